//! Stacks of pictures: numbered PNG or TIFF files, and TIFF files of many pages.

mod calibration;
mod names;
mod page;
mod png;
mod tiff;

use super::error::{Fault, Locate, ReadError, refuse};
use super::found::{name_below, visible_files};
use super::limits::checked_grid;
use super::samples::VoxelType;
use super::stream::Stream;
use super::unread::Unread;
use super::{Series, format_extension};
use crate::files::folder_of;
use crate::progress::Progress;
use crate::volume::{Grid, Volume, Voxels, with_voxels};
use calibration::Calibration;
use glam::{DAffine3, DVec3};
use page::{Page, Shape};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// Whether a file with these first bytes is PNG, TIFF or BigTIFF.
pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(png::SIGNATURE) || matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

fn has_picture_name(path: &Path) -> bool {
    matches!(&*format_extension(path), "png" | "tif" | "tiff")
}

/// The stacks among the files of a folder, the largest first.
pub fn in_folder(folder: &Path, files: &[PathBuf], progress: &Progress) -> Result<Vec<Unread>, Fault> {
    let pictures: Vec<_> = files.iter().filter(|file| has_picture_name(file)).cloned().collect();
    let (mut stacks, mut loose, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for numbered in names::numbered_sets(&pictures) {
        progress.check()?;
        for stack in Stack::of_set(numbered) {
            match stack {
                Ok(stack) if stack.slices == 1 && stack.frames == 1 => loose.push(stack),
                Ok(stack) => stacks.push(stack),
                Err(error) => errors.push(error),
            }
        }
    }
    // Lone pictures beside anything else are previews and screenshots.
    if stacks.is_empty() && errors.is_empty() && pictures.len() == files.len() {
        let are_alike =
            |pair: &[Stack]| pair[0].shape == pair[1].shape && pair[0].files[0].parent() == pair[1].files[0].parent();
        let is_one_stack = loose.len() > 1 && loose.windows(2).all(are_alike);
        stacks = if is_one_stack { vec![Stack::new(names::in_natural_order(pictures))?] } else { loose };
    }
    if let Some(error) = errors.first().filter(|_| stacks.is_empty()) {
        return Err(error.clone().into());
    }
    let notes = Vec::from_iter(errors.first().map(|error| format!("left out: {error}")));
    let named = |stack: Stack| {
        let key = name_below(folder, &stack.files[0]);
        let description = stack.describe(&key);
        stack.unread().named(&key, &description).with_warnings(notes.clone())
    };
    let mut unread: Vec<_> = stacks.into_iter().map(named).collect();
    unread.sort_by_key(|unread| Reverse(unread.voxel_count()));
    Ok(unread)
}

/// The stack that a file is or belongs to.
pub fn around_file(path: &Path, progress: &Progress) -> Result<Vec<Unread>, Fault> {
    let mut stack = Stack::new(vec![path.to_owned()])?;
    if stack.slices * stack.frames == 1 {
        let mut beside = visible_files(folder_of(path), 1, progress)?;
        beside.retain(|file| has_picture_name(file));
        let holds_file = |set: &Vec<PathBuf>| set.iter().any(|file| file.file_name() == path.file_name());
        if let Some(set) = names::numbered_sets(&beside).into_iter().find(holds_file) {
            stack = Stack::new(set)?;
        }
    }
    let description = stack.describe(&name_below(folder_of(&stack.files[0]), &stack.files[0]));
    Ok(vec![stack.unread().named("1", &description)])
}

/// One file of many pages, or many files of one.
struct Stack {
    files: Vec<PathBuf>,
    /// That of the first page, which all must have.
    shape: Shape,
    /// The pages of a file that are slices, by their number in it.
    pages: Vec<usize>,
    calibration: Calibration,
    slices: usize,
    frames: usize,
    grid: Grid,
}

impl Stack {
    /// The stack of numbered files, or one for each if they have many pages.
    fn of_set(files: Vec<PathBuf>) -> Vec<Result<Self, ReadError>> {
        let alone = |file: &PathBuf| Self::new(vec![file.clone()]);
        match alone(&files[0]) {
            Ok(first) if first.pages.len() > 1 => files.iter().map(alone).collect(),
            _ => vec![Self::new(files)],
        }
    }

    fn new(files: Vec<PathBuf>) -> Result<Self, ReadError> {
        let first = files[0].clone();
        Self::from_first_header(files).in_file(&first)
    }

    fn from_first_header(files: Vec<PathBuf>) -> Result<Self, Fault> {
        let (shape, pages, calibration) = match Picture::open(&files[0])? {
            Picture::Png(path) => (png::shape(&path)?, vec![0], Calibration::default()),
            Picture::Tiff(mut file) => file.survey()?,
        };
        let (slices, frames) = match (files.len(), pages.len()) {
            (1, pages) => calibration.slices_and_frames(pages),
            (files, _) => (files, 1),
        };
        let spacing_mm = DVec3::from_array(calibration.spacing_mm.map(|known| known.unwrap_or(1.0)));
        let grid = checked_grid([shape.size[0], shape.size[1], slices], frames, DAffine3::from_scale(spacing_mm))?;
        Ok(Self { files, shape, pages, calibration, slices, frames, grid })
    }

    /// `first` is the name to show for the first file.
    fn describe(&self, first: &str) -> String {
        match &self.files[..] {
            [_, .., last] => format!("{first} to {}", last.file_name().unwrap_or_default().display()),
            _ => first.to_owned(),
        }
    }

    fn unread(self) -> Unread {
        Unread::new(self.grid.size, self.frames, move |progress| self.read(progress))
    }

    fn read(&self, progress: &Progress) -> Result<Series, Fault> {
        let mut series = Series { low_is_bright: self.shape.low_is_bright, ..Series::default() };
        let (done, mut notes) = (AtomicUsize::new(0), BTreeSet::new());
        let advance = || progress.advance(done.fetch_add(1, Relaxed) as f32 / (self.slices * self.frames) as f32);
        for frame in 0..self.frames {
            let mut read_as = |voxel_type| self.read_frame(frame, voxel_type, &mut notes, &|| Ok(advance()?));
            let voxels = match read_as(self.shape.voxel_type)? {
                (_, false) if self.shape.voxel_type != VoxelType::Float64 => read_as(VoxelType::Float32)?.0,
                (voxels, _) => voxels,
            };
            series.frames.push(Volume::new(self.grid, voxels).with_rescale(self.calibration.rescale()));
        }
        series.warnings.push(self.calibration.assumptions());
        series.warnings.extend(self.calibration.mismatch(self.slices * self.frames));
        series.warnings.extend(names::gap_in(&self.files));
        series.warnings.extend(notes.into_iter().map(str::to_owned));
        Ok(series)
    }

    /// The voxels of a frame, and whether their type held every value exactly.
    fn read_frame(
        &self,
        frame: usize,
        voxel_type: VoxelType,
        notes: &mut BTreeSet<&'static str>,
        advance: &(dyn Fn() -> Result<(), Fault> + Sync),
    ) -> Result<(Voxels, bool), Fault> {
        let mut voxels = voxel_type.allocate(self.grid.len())?;
        let (area, is_exact) = (self.shape.size[0] * self.shape.size[1], AtomicBool::new(true));
        let noted: Result<Vec<_>, Fault> = with_voxels!(&mut voxels, values => {
            let slices = values.par_chunks_mut(area).enumerate();
            let read_slice = |open: &mut Option<Picture>, (slice, out): (usize, &mut [_])| {
                advance()?;
                let page = self.page(open, slice, frame)?;
                let is_same = page.shape.voxel_type.convert(&page.bytes, out, |value| value);
                is_exact.fetch_and(is_same || voxel_type == VoxelType::Float32, Relaxed);
                Ok(page.note)
            };
            slices.map_init(|| None, read_slice).collect()
        });
        notes.extend(noted?.into_iter().flatten());
        Ok((voxels, is_exact.into_inner()))
    }

    /// `open` keeps a file of many pages from one call to the next.
    fn page(&self, open: &mut Option<Picture>, slice: usize, frame: usize) -> Result<Page, ReadError> {
        let is_one_file = self.files.len() == 1;
        let file = &self.files[if is_one_file { 0 } else { slice }];
        let mut attempt = || {
            let mut picture = open.take().filter(|_| is_one_file).map_or_else(|| Picture::open(file), Ok)?;
            let page = match &mut picture {
                Picture::Png(path) => png::page(path)?,
                Picture::Tiff(tiff) if is_one_file => tiff.page(self.pages[self.calibration.page(slice, frame)])?,
                Picture::Tiff(tiff) => tiff.only_page()?,
            };
            *open = Some(picture);
            if page.shape != self.shape {
                refuse!("slice {} is {}, but the first of its stack is {}", slice + 1, page.shape, self.shape);
            }
            Ok(page)
        };
        attempt().in_file(file)
    }
}

enum Picture {
    Png(PathBuf),
    Tiff(Box<tiff::File>),
}

impl Picture {
    fn open(path: &Path) -> Result<Self, Fault> {
        match Stream::open(path)?.peek(png::SIGNATURE.len())? {
            png::SIGNATURE => Ok(Self::Png(path.to_owned())),
            start if recognises(start) => Ok(Self::Tiff(Box::new(tiff::File::open(path)?))),
            _ => refuse!("it does not begin like a PNG or TIFF file"),
        }
    }
}
