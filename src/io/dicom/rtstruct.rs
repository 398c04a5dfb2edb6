//! RT structure sets, as masks on the grid of the images that they were drawn on.

use super::contours::{self, Contour};
use super::dataset::DataSet;
use super::source::Source;
use super::stack::Stack;
use super::{Collection, assemble, charset};
use crate::files::folder_of;
use crate::io::Series;
use crate::io::error::{Fault, Locate, refuse};
use crate::io::segments::{Region, merge};
use crate::io::unread::Unread;
use crate::progress::Progress;
use crate::volume::{Grid, Segment};
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::DVec3;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

/// The sequences that the parser must keep.
pub const SEQUENCES: [Tag; 7] = [
    tags::REFERENCED_FRAME_OF_REFERENCE_SEQUENCE,
    tags::RT_REFERENCED_STUDY_SEQUENCE,
    tags::RT_REFERENCED_SERIES_SEQUENCE,
    tags::STRUCTURE_SET_ROI_SEQUENCE,
    tags::ROI_CONTOUR_SEQUENCE,
    tags::CONTOUR_SEQUENCE,
    tags::CONTOUR_IMAGE_SEQUENCE,
];

/// No scanner's coordinates reach this far, so a point beyond it is damage.
const FARTHEST_MM: f64 = 1e6;

#[derive(Clone)]
pub struct StructureSet {
    file: PathBuf,
    set: Arc<DataSet>,
}

/// How surely a stack is the one that a structure set was drawn on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    Named,
    SameFrameOfReference,
}

impl StructureSet {
    pub fn new(source: &Source, set: DataSet) -> Self {
        Self { file: source.name(), set: Arc::new(set) }
    }

    /// The mask alone, on images from its own folder or else from the folders beside that.
    pub fn with_its_images(self, progress: &Progress) -> Result<Collection, Fault> {
        let folder = std::path::absolute(folder_of(&self.file))?;
        let folder = if folder.ends_with("..") { folder.canonicalize()? } else { folder };
        let mut best: Option<(Tie, Unread)> = None;
        for around in folder.ancestors().take(2) {
            let (sources, _) = Source::in_folder(around, 2, progress)?;
            let stacks = Collection::new(&sources, None, progress).map(|found| found.stacks).unwrap_or_default();
            progress.check()?;
            best = best.into_iter().chain(self.best_mask(&stacks)).min_by_key(|(tie, _)| *tie);
            // Further out, only a series that it names could be better.
            if best.as_ref().is_some_and(|(tie, _)| *tie == Tie::Named || self.named_series().is_empty()) {
                break;
            }
        }
        let Some((_, mask)) = best else {
            refuse!("it is an RT structure set, and the images that it was drawn on are not in or beside its folder");
        };
        Ok(Collection { stacks: Vec::new(), masks: vec![mask], damaged: Vec::new(), notes: Vec::new() })
    }

    /// Its mask, if its images are among the stacks.
    pub fn mask_on(&self, stacks: &[(String, Stack)]) -> Option<Unread> {
        self.best_mask(stacks).map(|(_, mask)| mask)
    }

    fn best_mask(&self, stacks: &[(String, Stack)]) -> Option<(Tie, Unread)> {
        let (series, images, spaces) = (self.named_series(), self.named_images(), self.frames_of_reference());
        let tied = stacks.iter().filter_map(|(_, stack)| {
            let first = stack.first();
            first.plane().position?;
            if series.contains(&first.image.series_uid)
                || stack.slices().any(|slice| images.contains(&slice.image.instance_uid))
            {
                Some((Tie::Named, stack))
            } else {
                spaces.contains(&first.image.space[1]).then_some((Tie::SameFrameOfReference, stack))
            }
        });
        let (tie, stack) = tied.min_by_key(|(tie, _)| *tie)?;
        let (_, grid) = assemble::place(stack, &stack.positions_mm()).ok()?;
        let heights = scanned_heights(stack, &grid);
        let this = self.clone();
        let read = move |progress: &Progress| Ok(this.read(grid, &heights, tie, progress).in_file(&this.file)?);
        let mut mask = Unread::new(grid.size, 1, read).named(&self.key(), &self.description());
        "SEG".clone_into(&mut mask.entry.modality);
        if tie != Tie::Named && !series.is_empty() {
            let name = &stack.name;
            mask = mask
                .with_warnings(vec![format!("the series it was drawn on is missing; it is on the grid of \"{name}\"")]);
        }
        Some((tie, mask))
    }

    fn named_series(&self) -> BTreeSet<String> {
        let path = [
            tags::REFERENCED_FRAME_OF_REFERENCE_SEQUENCE,
            tags::RT_REFERENCED_STUDY_SEQUENCE,
            tags::RT_REFERENCED_SERIES_SEQUENCE,
        ];
        self.uids(&path, tags::SERIES_INSTANCE_UID)
    }

    fn named_images(&self) -> BTreeSet<String> {
        let path = [tags::ROI_CONTOUR_SEQUENCE, tags::CONTOUR_SEQUENCE, tags::CONTOUR_IMAGE_SEQUENCE];
        self.uids(&path, tags::REFERENCED_SOP_INSTANCE_UID)
    }

    fn frames_of_reference(&self) -> BTreeSet<String> {
        let mut uids = self.uids(&[tags::STRUCTURE_SET_ROI_SEQUENCE], tags::REFERENCED_FRAME_OF_REFERENCE_UID);
        if uids.is_empty() {
            uids = self.uids(&[tags::REFERENCED_FRAME_OF_REFERENCE_SEQUENCE], tags::FRAME_OF_REFERENCE_UID);
        }
        uids
    }

    /// The values of an element in all the items at the end of a path of sequences.
    fn uids(&self, path: &[Tag], tag: Tag) -> BTreeSet<String> {
        let mut items = vec![&*self.set];
        for &sequence in path {
            items = items.iter().flat_map(|item| item.items(sequence)).collect();
        }
        items.iter().map(|item| item.text(tag)).filter(|uid| !uid.is_empty()).collect()
    }

    fn key(&self) -> String {
        Some(self.set.text(tags::SOP_INSTANCE_UID))
            .filter(|uid| uid.contains('.'))
            .unwrap_or_else(|| self.description())
    }

    fn description(&self) -> String {
        let names = [tags::SERIES_DESCRIPTION, tags::STRUCTURE_SET_LABEL].map(|tag| charset::text(&self.set, tag));
        names.into_iter().find(|name| !name.is_empty()).unwrap_or_else(|| "RT structure set".to_owned())
    }

    fn read(&self, grid: Grid, heights: &[f64], tie: Tie, progress: &Progress) -> Result<Series, Fault> {
        let [patient_name, patient_id] =
            [tags::PATIENT_NAME, tags::PATIENT_ID].map(|tag| charset::text(&self.set, tag));
        let mut series = Series { is_dicom: true, patient_name, patient_id, ..Series::default() };
        let structures = self.structures(&grid, &mut series.warnings)?;
        if structures.is_empty() {
            refuse!("it has no closed contours that lie along the slices of its images");
        }
        // Contours that were drawn on thicker slices than these stand for several each.
        let distance = contours::plane_distance(structures.iter().flat_map(|(_, contours)| contours));
        let reach = distance.filter(|_| tie != Tie::Named).map_or(0.5, |slices| slices.max(1.0) / 2.0);
        let mut regions = Vec::new();
        for (segment, contours) in structures {
            progress.check()?;
            let leaves_images = contours.iter().any(|contour| contour.leaves(&grid));
            let runs = contours::fill(contours, &grid, heights, reach);
            if leaves_images {
                series.warnings.push(format!("\"{}\" reaches beyond the images, and is cut off there", segment.name));
            } else if runs.is_empty() {
                series.warnings.push(format!("\"{}\" holds no voxel's centre", segment.name));
            }
            regions.push(Region { segment, runs });
        }
        series.frames = vec![merge(grid, regions, &mut series.warnings)?];
        Ok(series)
    }

    /// Those that have closed contours along the slices. Their labels are their numbers, if those can be labels.
    fn structures(&self, grid: &Grid, warnings: &mut Vec<String>) -> Result<Vec<(Segment, Vec<Contour>)>, Fault> {
        let mut by_number = BTreeMap::<i64, (Segment, Vec<Contour>)>::new();
        for item in self.set.items(tags::ROI_CONTOUR_SEQUENCE) {
            let number = item.number(tags::REFERENCED_ROI_NUMBER).ok_or("a structure has no number")?;
            let segment = Segment { label: number as u32, name: self.name_of(number), colour: colour(item) };
            let all = item.items(tags::CONTOUR_SEQUENCE);
            let mut closed = Vec::new();
            for contour in all.iter().filter(|contour| contour.text(tags::CONTOUR_GEOMETRIC_TYPE).starts_with("CLOSED"))
            {
                closed.extend(Contour::new(&points(contour)?, grid));
            }
            if closed.len() < all.len() {
                let (count, name) = (all.len() - closed.len(), &segment.name);
                warnings.push(format!(
                    "left out: {count} contour(s) of \"{name}\" that are points, open or across the slices"
                ));
            }
            if !closed.is_empty() {
                by_number.entry(number as i64).or_insert((segment, Vec::new())).1.append(&mut closed);
            }
        }
        let are_labels = by_number.keys().all(|number| (1..=u16::MAX.into()).contains(number));
        let mut structures: Vec<_> = by_number.into_values().collect();
        if !are_labels {
            structures.iter_mut().zip(1..).for_each(|((segment, _), label)| segment.label = label);
        }
        Ok(structures)
    }

    fn name_of(&self, number: f64) -> String {
        let mut described = self.set.items(tags::STRUCTURE_SET_ROI_SEQUENCE).iter();
        let item = described.find(|item| item.number(tags::ROI_NUMBER) == Some(number));
        item.map(|item| charset::text_of_item(&self.set, item, tags::ROI_NAME)).unwrap_or_default()
    }
}

fn colour(item: &DataSet) -> Option<[f32; 3]> {
    let levels: [f64; 3] = item.numbers(tags::ROI_DISPLAY_COLOR).try_into().ok()?;
    levels.iter().all(|level| (0.0..=255.0).contains(level)).then(|| levels.map(|level| level as f32 / 255.0))
}

fn points(contour: &DataSet) -> Result<Vec<DVec3>, Fault> {
    let numbers = contour.numbers(tags::CONTOUR_DATA);
    match numbers.as_chunks() {
        (points @ [_, ..], []) if numbers.iter().all(|number| number.abs() < FARTHEST_MM) => {
            Ok(points.iter().copied().map(DVec3::from_array).collect())
        }
        _ => refuse!("the file is damaged: a contour is not a list of points"),
    }
}

/// For each slice of the grid, where the nearest scanned slice lies. They differ where slices were interpolated.
fn scanned_heights(stack: &Stack, grid: &Grid) -> Vec<f64> {
    let height = |position| grid.voxel_from_patient().transform_point3(position).z;
    let scanned: Vec<_> = stack.frames[0].iter().map(|slice| height(slice.position())).collect();
    let nearest = |z: f64| scanned.iter().copied().min_by(|a, b| (a - z).abs().total_cmp(&(b - z).abs())).unwrap_or(z);
    (0..grid.size[2]).map(|slice| nearest(slice as f64)).collect()
}
