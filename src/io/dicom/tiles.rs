//! Frames that hold a whole volume as a grid of tiles: Siemens' mosaics and United Imaging's grids.

use super::dataset::DataSet;
use super::moment::Moment;
use super::plane::Plane;
use super::siemens::Siemens;
use super::turn::Turn;
use super::vendor::UIH_TILES;
use super::weighting::vector;
use crate::io::error::{Fault, refuse};
use dicom_dictionary_std::tags;
use glam::DVec3;

const MAX_TILES: usize = 4096;

/// The size of a tile, and the slices that the tiles are.
pub type Tiles = ([usize; 2], Vec<Plane>);

/// The tiles lie row by row in so many columns and rows.
struct Layout {
    across: usize,
    tile: [usize; 2],
}

impl Layout {
    fn new(size: [usize; 2], count: usize, rows: fn(usize, usize) -> usize) -> Result<Self, Fault> {
        let across = (count as f64).sqrt().ceil() as usize;
        let down = rows(count, across);
        if count > MAX_TILES || !size[0].is_multiple_of(across) || !size[1].is_multiple_of(down) {
            refuse!("a mosaic of {} x {} cannot hold {count} slices", size[0], size[1]);
        }
        Ok(Self { across, tile: [size[0] / across, size[1] / down] })
    }

    fn corner(&self, number: usize) -> [usize; 2] {
        [number % self.across * self.tile[0], number / self.across * self.tile[1]]
    }
}

/// A Siemens mosaic is as many tiles high as wide.
pub fn of_mosaic(
    whole: &Plane,
    size: [usize; 2],
    siemens: &Siemens,
    warnings: &mut Vec<&'static str>,
) -> Result<Tiles, Fault> {
    let count =
        siemens.mosaic_slices().ok_or("it is a Siemens mosaic, but the private tags that lay it out are gone")?;
    let layout = Layout::new(size, count, |_, across| across)?;
    // The position given is that of a slice as large as the whole mosaic, with the same centre.
    let inset = |n: usize| whole.axes()[n] * whole.pixel_mm()[n] * (size[n] - layout.tile[n]) as f64 / 2.0;
    let sense =
        vector(&siemens.slice_normal()).map(|normal| normal.dot(whole.normal())).filter(|sense| sense.is_normal());
    if sense.is_none() {
        warnings.push("the mosaic does not give the order of its slices, which may be reversed");
    }
    let step = whole.normal() * whole.step_mm() * sense.map_or(1.0, f64::signum);
    let plane = |n: usize| Plane {
        corner: layout.corner(n),
        position: whole.position.map(|position| position + (inset(0) + inset(1)) + step * n as f64),
        ..whole.clone()
    };
    Ok((layout.tile, (0..count).map(plane).collect()))
}

/// United Imaging's grid has no more rows than it needs, and lists each tile's position and time.
pub fn of_grid(whole: &Plane, size: [usize; 2], set: &DataSet) -> Result<Tiles, Fault> {
    let items = set.items(UIH_TILES.0);
    if items.is_empty() {
        refuse!("it is a United Imaging grid of slices, but the private tags that lay it out are gone");
    }
    let layout = Layout::new(size, items.len(), usize::div_ceil)?;
    let plane = |(n, item): (usize, &DataSet)| {
        let is_sound = |position: &DVec3| position.abs().cmplt(DVec3::splat(1e30)).all();
        let position = vector(&item.numbers(tags::IMAGE_POSITION_PATIENT)).filter(is_sound);
        let acquired = Moment::new(&item.text(tags::ACQUISITION_DATE), &item.text(tags::ACQUISITION_TIME));
        Ok(Plane {
            corner: layout.corner(n),
            position: Some(position.ok_or("a tile of its grid of slices has no valid position")?),
            turn: Turn { acquired: acquired.map_or(whole.turn.acquired, Moment::microseconds), ..whole.turn },
            ..whole.clone()
        })
    };
    Ok((layout.tile, items.iter().enumerate().map(plane).collect::<Result<_, Fault>>()?))
}
