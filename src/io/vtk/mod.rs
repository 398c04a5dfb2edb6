//! VTK's images and lines, in the legacy format (`.vtk`) and in XML (`.vti`, `.vtp`).
//!
//! `vtkio` drops an image's directions and allocates whatever size a file claims, so the files are parsed here.

mod array;
mod legacy;
mod xml;

use super::error::{Fault, refuse};
use super::limits::checked_grid;
use super::payload::deinterleave;
use super::samples::VoxelType;
use super::stream::Stream;
use super::unread::Unread;
use super::{IS_COLOUR, NO_SPACING, Series};
use crate::progress::Progress;
use crate::volume::{Volume, Voxels};
use array::Array;
use glam::{DAffine3, DMat3, DVec3};
use std::path::Path;

/// The kind of data set is named within this many bytes.
const START_BYTES: usize = 4096;

enum DataSet {
    Image(Image),
    Lines(Vec<Piece>, Option<Space>),
}

#[derive(Default)]
struct Image {
    /// The first and last index of the points along x, then y, then z.
    extent: Option<[i32; 6]>,
    origin: DVec3,
    spacing: Option<DVec3>,
    /// Row by row.
    direction: Option<[f64; 9]>,
    /// The default first.
    attributes: Vec<Attribute>,
}

/// Values for each point of an image, or for each cell between its points.
struct Attribute {
    name: String,
    components: usize,
    is_on_cells: bool,
    array: Array,
}

/// Points, and the lines through them.
struct Piece {
    points: Array,
    cells: Cells,
}

enum Cells {
    /// Each line is its number of points, followed by their indices.
    Counted(Array),
    /// Where each line ends among the indices, perhaps after a first 0.
    Ended { ends: Array, indices: Array },
}

/// The axes that 3D Slicer notes in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Space {
    Ras,
    Lps,
}

impl Space {
    fn named(text: &[u8]) -> Option<Self> {
        match text.get(..3)? {
            b"RAS" => Some(Self::Ras),
            b"LPS" => Some(Self::Lps),
            _ => None,
        }
    }
}

fn is_legacy(start: &[u8]) -> bool {
    lowercase_start(start).split_whitespace().take(3).eq(["#", "vtk", "datafile"])
}

fn lowercase_start(start: &[u8]) -> String {
    crate::files::decode_text(&start[..start.len().min(START_BYTES)]).to_ascii_lowercase()
}

/// Whether a file with these first bytes is in either format.
pub fn recognises(start: &[u8]) -> bool {
    is_legacy(start) || lowercase_start(start).contains("<vtkfile")
}

/// Whether a file holds lines or surfaces.
pub fn is_poly_data(path: &Path) -> bool {
    let names_it = |start: &[u8]| {
        let text = lowercase_start(start);
        let words: Vec<_> = text.split_whitespace().collect();
        words.windows(2).any(|pair| pair == ["dataset", "polydata"]) || text.contains("<polydata")
    };
    Stream::open(path)
        .is_ok_and(|mut file| file.peek(START_BYTES).is_ok_and(|start| recognises(start) && names_it(start)))
}

fn parse(path: &Path) -> Result<DataSet, Fault> {
    match Stream::open(path)?.peek(START_BYTES)? {
        start if is_legacy(start) => legacy::parse(path),
        start if recognises(start) => xml::parse(path),
        _ => refuse!("it does not begin like a VTK file"),
    }
}

fn unsupported(kind: &str) -> Fault {
    format!("it is a VTK data set of the kind \"{kind:.40}\"; only images and lines are read").into()
}

/// A series for each array of an image that is not a colour. There is at least one.
pub fn images(path: &Path) -> Result<Vec<Unread>, Fault> {
    let DataSet::Image(mut image) = parse(path)? else { refuse!("it holds lines, not an image") };
    let mut attributes = std::mem::take(&mut image.attributes);
    if attributes.is_empty() {
        refuse!("the file is cut short: its image has no values");
    }
    attributes
        .retain(|attribute| !(attribute.array.voxel_type == VoxelType::Uint8 && matches!(attribute.components, 3 | 4)));
    if attributes.is_empty() {
        refuse!("{IS_COLOUR}");
    }
    let is_alone = attributes.len() == 1;
    let series = |(attribute, number): (Attribute, usize)| {
        // The name of a lone array says less than that of its file.
        let description = if is_alone { String::new() } else { attribute.name.clone() };
        Ok(image.series(attribute)?.named(&number.to_string(), &description))
    };
    attributes.into_iter().zip(1..).map(series).collect()
}

impl Image {
    fn series(&self, attribute: Attribute) -> Result<Unread, Fault> {
        let Attribute { components: frames, is_on_cells, array, .. } = attribute;
        let extent = self.extent.ok_or("its image has no dimensions")?;
        let size = sides(extent, is_on_cells);
        let is_flat = sides(extent, false).map(|points| points == 1);
        let first = |axis: usize| f64::from(extent[2 * axis]) + if is_on_cells && !is_flat[axis] { 0.5 } else { 0.0 };
        let directions = self.direction.map_or(DMat3::IDENTITY, |rows| DMat3::from_cols_array(&rows).transpose());
        let axes = directions * DMat3::from_diagonal(self.spacing.unwrap_or(DVec3::ONE));
        let origin = self.origin + axes * DVec3::from_array([0, 1, 2].map(first));
        let grid = checked_grid(size, frames, DAffine3::from_mat3_translation(axes, origin))?;
        if array.count != Some(grid.len() * frames) {
            refuse!("its dimensions do not match the number of its values");
        }
        let warnings = Vec::from_iter(self.spacing.is_none().then(|| NO_SPACING.to_owned()));
        let read = move |progress: &Progress| {
            let all = array.read(array.voxel_type, progress)?;
            let voxels = if frames == 1 { vec![all] } else { deinterleave(&all, frames, 1) };
            Ok(Series {
                frames: voxels.into_iter().map(|voxels| Volume::new(grid, voxels)).collect(),
                ..Series::default()
            })
        };
        Ok(Unread::new(size, frames, read).with_warnings(warnings))
    }
}

/// The number of points, or of cells, along each axis.
fn sides(extent: [i32; 6], of_cells: bool) -> [usize; 3] {
    [0, 2, 4].map(|at| {
        let points = usize::try_from(i64::from(extent[at + 1]) - i64::from(extent[at]) + 1).unwrap_or(0);
        if of_cells && points > 1 { points - 1 } else { points }
    })
}

/// Hands each line's points to `visit`, with their space if the file names it. Returns that space.
pub fn read_lines(
    path: &Path,
    progress: &Progress,
    mut visit: impl FnMut(&[[f32; 3]], Option<Space>) -> std::io::Result<()>,
) -> Result<Option<Space>, Fault> {
    let DataSet::Lines(pieces, space) = parse(path)? else { refuse!("it holds an image, not fibers") };
    if pieces.is_empty() {
        refuse!("it has no lines: it is a surface or a set of points, not fibers");
    }
    let mut line = Vec::new();
    for Piece { points, cells } in pieces {
        let Voxels::F32(coordinates) = points.read(VoxelType::Float32, progress)? else { refuse!("{BAD_LINES}") };
        let points: &[[f32; 3]] = coordinates.as_chunks().0;
        cells.each(progress, |indices| {
            line.clear();
            for &index in indices {
                line.push(*usize::try_from(index).ok().and_then(|index| points.get(index)).ok_or(BAD_LINES)?);
            }
            visit(&line, space).map_err(|error| error.to_string().into())
        })?;
    }
    Ok(space)
}

const BAD_LINES: &str = "the file is damaged: its lines do not fit its points";

impl Cells {
    fn each(&self, progress: &Progress, mut visit: impl FnMut(&[i32]) -> Result<(), Fault>) -> Result<(), Fault> {
        let whole_numbers = |array: &Array| match array.read(VoxelType::Int32, progress)? {
            Voxels::I32(numbers) => Ok(numbers),
            _ => Err(Fault::from(BAD_LINES)),
        };
        let position = |number: i32| usize::try_from(number).map_err(|_| BAD_LINES);
        match self {
            Self::Counted(array) => {
                let numbers = whole_numbers(array)?;
                let mut rest = &numbers[..];
                while let Some(&count) = rest.split_off_first() {
                    visit(rest.split_off(..position(count)?).ok_or(BAD_LINES)?)?;
                }
            }
            Self::Ended { ends, indices } => {
                let ends = whole_numbers(ends)?;
                let count = indices.count.unwrap_or(position(ends.last().copied().unwrap_or(0))?);
                let indices = whole_numbers(&Array { count: Some(count), ..indices.clone() })?;
                let mut start = 0;
                for &end in ends.strip_prefix(&[0]).unwrap_or(&ends) {
                    visit(indices.get(start..position(end)?).ok_or(BAD_LINES)?)?;
                    start = position(end)?;
                }
            }
        }
        Ok(())
    }
}
