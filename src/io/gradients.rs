//! FSL's `.bval` and `.bvec` files, which lie beside a diffusion scan.

use super::header_text::join;
use super::shear::square_axes;
use super::{Series, Weighting, format_extension};
use crate::files::{self, WriteError};
use crate::volume::Grid;
use glam::{DMat3, DVec3};
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
#[error("cannot use {}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: String,
}

/// Whether the scan's format fixes the order of its voxels, to which a `.bvec` file refers. For DICOM, each converter
/// chooses its own.
pub fn has_fixed_axes(scan: &Path) -> bool {
    matches!(&*format_extension(scan), "nii" | "hdr" | "img" | "mha" | "mhd" | "nrrd" | "nhdr" | "mgh" | "mgz")
}

/// The file beside a scan that has the scan's name and one of the extensions, or else is named just as the last of
/// them, such as `bvals`.
fn beside(scan: &Path, extensions: [&str; 2]) -> Option<PathBuf> {
    let gzipped = scan.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let plain = if gzipped { scan.with_extension("") } else { scan.to_owned() };
    let named = extensions.into_iter().flat_map(|e| [plain.with_extension(e), plain.with_extension(e.to_uppercase())]);
    named.chain([scan.with_file_name(extensions[1])]).find(|path| has_fixed_axes(scan) && path.is_file())
}

pub fn find_bval(scan: &Path) -> Option<PathBuf> {
    beside(scan, ["bval", "bvals"])
}

pub fn find_bvec(scan: &Path) -> Option<PathBuf> {
    beside(scan, ["bvec", "bvecs"])
}

/// Gives a 4D series with no gradients of its own those of the files beside it, or a warning if they do not fit.
pub fn attach(scan: &Path, series: &mut Series) {
    let (frames, grid) = (series.frames.len(), series.frames[0].grid);
    let (None, 2.., Some(bval), Some(bvec)) = (&series.diffusion, frames, find_bval(scan), find_bvec(scan)) else {
        return;
    };
    let weighting = |(b_value, gradient): (f64, DVec3)| {
        let is_scaled = gradient != DVec3::ZERO && (gradient.length() - 1.0).abs() > 0.01;
        let b_value = if is_scaled { b_value * gradient.length_squared() } else { b_value };
        Weighting { b_value, direction: gradient.normalize_or_zero() }
    };
    match read_bval(&bval, frames).and_then(|b_values| Ok(b_values.into_iter().zip(read_bvec(&bvec, frames, &grid)?))) {
        Ok(pairs) => series.diffusion = Some(pairs.map(weighting).collect()),
        Err(error) => series.warnings.push(error.to_string()),
    }
}

/// One b-value for each of `frames` volumes, in s/mm².
pub fn read_bval(path: &Path, frames: usize) -> Result<Vec<f64>, Error> {
    read(path, |rows| {
        let values = rows.concat();
        if values.len() != frames {
            return Err(format!("it has {} b-values, but the scan has {frames} volumes", values.len()));
        }
        match values.iter().find(|b| !(0.0..f64::INFINITY).contains(*b)) {
            Some(b) => Err(format!("{b} is not a b-value")),
            None => Ok(values),
        }
    })
}

/// One gradient in LPS for each of `frames` volumes, as long as the file has it. NaN, which some tools write for an
/// unweighted volume, becomes zero.
///
/// The file has three rows or three columns, in the axes that [`patient_from_bvec`] gives for `grid`.
pub fn read_bvec(path: &Path, frames: usize, grid: &Grid) -> Result<Vec<DVec3>, Error> {
    read(path, |rows| {
        let vectors: Vec<DVec3> = match rows.as_slice() {
            [x, y, z] if x.len() == y.len() && y.len() == z.len() => {
                (0..x.len()).map(|i| DVec3::new(x[i], y[i], z[i])).collect()
            }
            rows if rows.iter().all(|row| row.len() == 3) => rows.iter().map(|row| DVec3::from_slice(row)).collect(),
            _ => return Err("it has neither three equally long rows nor three columns".into()),
        };
        if vectors.len() != frames {
            return Err(format!("it has {} gradients, but the scan has {frames} volumes", vectors.len()));
        }
        let axes = patient_from_bvec(grid);
        let turn = |v: DVec3| if v.length().is_finite() { axes * v } else { DVec3::ZERO };
        Ok(vectors.into_iter().map(turn).collect())
    })
}

/// Writes the `.bval` and `.bvec` of a scan whose path, less its extensions, is `stem`.
pub(super) fn write(stem: &Path, grid: &Grid, table: &[Weighting]) -> Result<(), WriteError> {
    let axes = patient_from_bvec(grid);
    let line = |value: &dyn Fn(&Weighting) -> f64| join(table.iter().map(|w| value(w) as f32), " ") + "\n";
    let rows = [0, 1, 2].map(|axis| line(&|weighting| weighting.direction.dot(axes.col(axis))));
    files::write(&stem.with_added_extension("bval"), line(&|weighting| weighting.b_value).as_bytes())?;
    files::write(&stem.with_added_extension("bvec"), rows.concat().as_bytes())
}

/// The axes of a `.bvec` file: the grid's, with x negated when those are right-handed. A scanner's gradient axes are
/// at right angles, so on a sheared grid the third is the normal of the slices.
fn patient_from_bvec(grid: &Grid) -> DMat3 {
    let mut axes = square_axes(grid);
    axes.x_axis *= -axes.determinant().signum();
    axes
}

/// The vector whose outer product is the b-matrix with this upper triangle, up to sign.
pub(super) fn gradient_of_matrix([xx, xy, xz, yy, yz, zz]: [f64; 6]) -> DVec3 {
    let matrix = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
    let column = matrix.col(DVec3::new(xx, yy, zz).max_position());
    (matrix * (matrix * column)).normalize_or_zero() * (xx + yy + zz).max(0.0).sqrt()
}

fn read<T>(path: &Path, interpret: impl FnOnce(Vec<Vec<f64>>) -> Result<T, String>) -> Result<T, Error> {
    let text = files::read_text(path).map_err(|error| error.to_string());
    text.and_then(|text| rows(&text)).and_then(interpret).map_err(|cause| Error { path: path.to_owned(), cause })
}

/// The numbers of each line that has any. `#` starts a comment.
fn rows(text: &str) -> Result<Vec<Vec<f64>>, String> {
    let mut rows = Vec::new();
    for (index, line) in text.replace("\r\n", "\n").split(['\n', '\r']).enumerate() {
        let data = line.split('#').next().unwrap_or_default();
        // Commas part the numbers only where nothing else does: between blanks, "0,5" may be a half.
        let words: Vec<&str> = data.split(|c: char| c.is_whitespace() || c == ';').filter(|w| !w.is_empty()).collect();
        let words = if let [only] = words[..] { only.split(',').collect() } else { words };
        let numbers =
            words.into_iter().map(|word| word.trim_matches(',')).filter(|word| !word.is_empty()).map(|word| {
                let shown: String = word.chars().take(24).collect();
                word.parse().map_err(|_| format!("line {}: {shown:?} is not a number such as -0.5", index + 1))
            });
        rows.push(numbers.collect::<Result<Vec<f64>, _>>()?);
    }
    rows.retain(|row| !row.is_empty());
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{DAffine3, dvec3};

    fn file(text: &str) -> tempfile::NamedTempFile {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        file
    }

    fn grid(spacing: DVec3) -> Grid {
        Grid::axis_aligned([2; 3], spacing, DVec3::ZERO)
    }

    #[test]
    fn rows_and_columns_give_the_same_gradients_for_either_handedness() {
        for text in ["0 1\n0 0\n0 0.5\n", "\u{feff}# x y z\r\nnan nan nan\r\n\r\n1, 0, 5e-1", "0,0,0\r1,0,.5"] {
            for spacing in [dvec3(2.0, 1.0, 4.0), dvec3(-2.0, 1.0, 4.0)] {
                let gradients = read_bvec(file(text).path(), 2, &grid(spacing)).unwrap();
                assert_eq!(gradients[0], DVec3::ZERO);
                assert!(gradients[1].distance(dvec3(-1.0, 0.0, 0.5)) < 1e-12, "{text:?}");
            }
        }
    }

    #[test]
    fn gradients_turn_with_the_grid() {
        let sagittal = Grid::new([2; 3], DAffine3::from_cols(DVec3::Y * 2.0, DVec3::Z, DVec3::NEG_X, DVec3::ONE));
        assert_eq!(read_bvec(file("1 0\n0 0\n0 1").path(), 2, &sagittal).unwrap(), [DVec3::Y, DVec3::NEG_X]);
    }

    #[test]
    fn shear_does_not_bend_gradients_that_are_read_or_written() {
        let sheared = Grid::new([2; 3], DAffine3::from_cols(DVec3::X, DVec3::Y, dvec3(0.0, 1.0, 2.0), DVec3::ZERO));
        let direction = dvec3(-0.6, 0.0, 0.8);
        let folder = tempfile::tempdir().unwrap();
        write(&folder.path().join("a"), &sheared, &[Weighting { b_value: 1000.0, direction }]).unwrap();
        for path in [file("0.6\n0\n0.8").path(), &folder.path().join("a.bvec")] {
            assert!(read_bvec(path, 1, &sheared).unwrap()[0].distance(direction) < 1e-6);
        }
    }

    #[test]
    fn faults_are_named() {
        let bval = |text| read_bval(file(text).path(), 2).unwrap_err().to_string();
        assert!(bval("0 1000 1000").contains("3 b-values, but the scan has 2 volumes"));
        assert!(bval("0 -5").contains("-5 is not a b-value"));
        let bvec = |text| read_bvec(file(text).path(), 2, &grid(DVec3::ONE)).unwrap_err().to_string();
        assert!(bvec("1 0 0").contains("1 gradients, but the scan has 2 volumes"));
        assert!(bvec("1 0\n0 1\n0").contains("neither"));
        assert!(bvec("0 0\n0 0,5\n0 1").contains("line 2: \"0,5\""));
    }

    #[test]
    fn files_are_found_by_the_name_of_the_scan_first() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a.1.bval", "bvals", "bvecs"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let scan = folder.path().join("a.1.nii.gz");
        assert_eq!(find_bval(&scan), Some(folder.path().join("a.1.bval")));
        assert_eq!(find_bvec(&scan), Some(folder.path().join("bvecs")));
        assert_eq!(find_bvec(&folder.path().join("dicom")), None);
    }
}
