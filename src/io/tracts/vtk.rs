//! The lines of a VTK file as fibers.

use super::{FLIP, Tractogram, invalid};
use crate::io::error::Fault;
use crate::io::vtk::{Space, read_lines};
use crate::progress::Progress;
use glam::Vec3;
use std::io;
use std::path::Path;

/// Fibers in a file that names no space are in RAS, as SlicerDMRI takes them.
pub fn read(path: &Path, progress: &Progress) -> io::Result<Tractogram> {
    let (mut tractogram, mut fiber) = (Tractogram::default(), Vec::new());
    let reading = read_lines(path, progress, |line, space| {
        let signs = if space == Some(Space::Lps) { Vec3::ONE } else { FLIP };
        line.iter().try_for_each(|&point| tractogram.add_point(&mut fiber, Vec3::from_array(point) * signs))?;
        tractogram.end_fiber(&mut fiber)
    });
    match reading {
        Ok(None) => {
            tractogram.warnings.push("the file does not say whether it is in RAS or LPS; RAS is assumed".into())
        }
        Ok(Some(_)) => {}
        Err(Fault::Cause(cause)) => return Err(invalid(cause)),
        Err(Fault::Located(error)) => return Err(io::Error::other(error)),
    }
    Ok(tractogram)
}
