//! Reads a stack's pixels straight into its volumes, on all cores.

use super::image::{Image, Labels};
use super::lattice::{Lattice, gaps};
use super::stack::{Slice, Stack, partition};
use super::suv;
use super::vendor::Vendor;
use crate::io::error::{Fault, Locate, refuse};
use crate::io::limits::{checked_grid, zeroed};
use crate::io::samples::VoxelType;
use crate::io::{Series, Weighting, is_sheared};
use crate::progress::Progress;
use crate::volume::{Grid, Rescale, Volume, Voxel, Voxels};
use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// CT padding above this would pass for metal, and is replaced by air.
const DENSEST_HU: f64 = 3071.0;
const AIR_HU: f64 = -1000.0;

pub fn read(stack: &Stack, in_suv: bool, progress: &Progress) -> Result<Series, Fault> {
    let image = &stack.first().image;
    let mut series = Series {
        modality: image.identity.modality.clone(),
        unit: if in_suv { "SUV" } else { &stack.first().plane().kind.unit }.to_owned(),
        warnings: stack.warnings.clone(),
        low_is_bright: image.low_is_bright,
        is_dicom: true,
        patient_name: image.identity.patient_name.clone(),
        patient_id: image.identity.patient_id.clone(),
        ..Series::default()
    };
    let notes: std::collections::BTreeSet<_> = stack.slices().flat_map(|slice| &slice.image.warnings).collect();
    series.warnings.extend(notes.into_iter().map(|&note| note.to_owned()));

    let mut rescales: Vec<_> = stack.slices().map(|slice| slice.plane().rescale).collect();
    let factors = suv::factors(stack.slices().map(|slice| &slice.plane().uptake));
    series.suv_possible = factors.is_ok();
    if in_suv {
        let (factors, notes) = factors.map_err(|reason| format!("it cannot be given in SUV: {reason}"))?;
        series.warnings.extend(notes.into_iter().map(str::to_owned));
        for (rescale, factor) in rescales.iter_mut().zip(factors) {
            *rescale = Rescale { slope: rescale.slope * factor, intercept: rescale.intercept * factor };
        }
    }

    let positions_mm = stack.positions_mm();
    let (lattice, grid) = place(stack, &positions_mm)?;
    let reader =
        Reader { stack, positions_mm, lattice, grid, rescales, progress, replaced_padding: AtomicBool::new(false) };
    reader.describe_geometry(&mut series);
    series.diffusion = diffusion(stack, &mut series.warnings);
    series.frames = match image.labels {
        Some(labels) => vec![reader.labels(labels, &mut series.warnings)?.with_segments(image.segments.clone())],
        None => reader.volumes()?,
    };
    if reader.replaced_padding.into_inner() {
        series.warnings.push("padding outside the scanned area had a dense value, and was set to air".to_owned());
    }
    Ok(series)
}

/// The even planes that a stack is read onto, and their grid in the patient.
pub fn place(stack: &Stack, positions_mm: &[f64]) -> Result<(Lattice, Grid), Fault> {
    let (first, slices) = (stack.first(), &stack.frames[0]);
    let (plane, [columns, rows]) = (first.plane(), first.image.identity.size);
    let span_mm = positions_mm[positions_mm.len() - 1] - positions_mm[0];
    // A segmentation leaves out its empty slices, so only its tags know the step.
    let tagged = || Lattice::through(positions_mm, (span_mm / plane.between_mm?.abs()).round() as usize);
    let lattice = match positions_mm {
        &[first_mm] => Lattice { first_mm, step_mm: plane.step_mm(), count: 1 },
        _ => first.image.labels.and_then(|_| tagged()).unwrap_or_else(|| Lattice::fit(positions_mm, columns * rows)),
    };
    let span = slices[slices.len() - 1].position() - first.position();
    // Less than a twentieth of a pixel over the whole stack is rounding, not tilt.
    let is_tilted = span_mm > 0.0 && span.reject_from(plane.normal()).length() > 0.05 * plane.pixel_mm().min_element();
    let lean = if is_tilted { span / span_mm } else { plane.normal() };
    let ([x, y], pixel_mm) = (plane.axes(), plane.pixel_mm());
    let origin = first.position() + lean * (lattice.first_mm - positions_mm[0]);
    let placement = DAffine3::from_cols(x * pixel_mm.x, y * pixel_mm.y, lean * lattice.step_mm, origin);
    let voxels = (columns * rows * stack.frames.len()).saturating_mul(lattice.count);
    if lattice.count > 16 * positions_mm.len() && voxels > 1 << 29 {
        refuse!("its {} slices are spread over {span_mm:.0} mm, too thinly to fill in", positions_mm.len());
    }
    Ok((lattice, checked_grid([columns, rows, lattice.count], stack.frames.len(), placement)?))
}

fn diffusion(stack: &Stack, warnings: &mut Vec<String>) -> Option<Vec<Weighting>> {
    let of = |slice: &Slice| match slice.plane().weighting.unwrap_or_default() {
        // Among directions, GE gives the unweighted images the b-value of the rest.
        Weighting { direction: DVec3::ZERO, .. } if slice.image.vendor == Vendor::Ge => Weighting::default(),
        weighting => weighting,
    };
    let table: Vec<_> = stack.frames.iter().map(|frame| of(&frame[0])).collect();
    let agrees = |a: Weighting, b: Weighting| {
        (a.b_value - b.b_value).abs() <= 10.0 + 0.05 * a.b_value
            && (a.b_value < 10.0 || a.direction.distance(b.direction) < 0.1)
    };
    if table.len() < 2 || table.iter().all(|weighting| weighting.direction == DVec3::ZERO) {
        return None;
    } else if !stack.frames.iter().all(|frame| frame.iter().all(|slice| agrees(of(&frame[0]), of(slice)))) {
        warnings.push("the slices of a frame differ in diffusion weighting, so no gradients are given".to_owned());
        return None;
    }
    Some(table)
}

struct Reader<'a> {
    stack: &'a Stack,
    positions_mm: Vec<f64>,
    lattice: Lattice,
    grid: Grid,
    /// For each of the stack's slices.
    rescales: Vec<Rescale>,
    progress: &'a Progress,
    replaced_padding: AtomicBool,
}

/// One slice to read, and where it goes.
struct Job<'a, T> {
    slice: &'a Slice,
    /// From the file's stored values to the volume's.
    map: Rescale,
    out: &'a mut [T],
}

impl Reader<'_> {
    /// Warns of what was assumed or resampled, and notes the slices that were filled in.
    fn describe_geometry(&self, series: &mut Series) {
        let (plane, slices) = (self.stack.first().plane(), &self.stack.frames[0]);
        let mut warn = |text: String| series.warnings.push(text);
        if plane.position.is_none() {
            warn(format!(
                "the images have no position; they are in the order of their numbers, {} mm apart",
                plane.step_mm()
            ));
        }
        if plane.axes.is_none() {
            warn("the images have no orientation; axial is assumed, so left and right may be swapped".to_owned());
        }
        if plane.pixel_mm.is_none() {
            warn("the images have no pixel spacing; 1 mm is assumed".to_owned());
        }
        if is_sheared(&self.grid) {
            let degrees = self.grid.patient_from_voxel().matrix3.z_axis.angle_between(plane.normal()).to_degrees();
            warn(format!("the slices are tilted by {degrees:.1} degrees; each is kept at its own position"));
        }
        if self.stack.first().image.labels.is_some() {
            return;
        }
        let holes = self.lattice.holes(&self.positions_mm, |at| slices[at].plane().thickness_mm.unwrap_or(0.0));
        let filled: usize = holes.iter().map(|(planes, _)| planes.len()).sum();
        let step_mm = self.lattice.step_mm;
        if !holes.is_empty() {
            let widths: Vec<_> = holes.iter().take(8).map(|(_, mm)| format!("{mm:.1}")).collect();
            let widths = widths.join(", ") + if holes.len() > 8 { ", ..." } else { "" };
            warn(format!(
                "slices are missing, leaving uneven steps of {widths} mm; {filled} slice(s) were interpolated"
            ));
        }
        let is_off = self.positions_mm.iter().any(|&mm| self.lattice.plane_at(mm).is_none());
        if is_off || slices.len() + filled != self.lattice.count {
            let gaps = gaps(&self.positions_mm).into_iter();
            let (low, high) = gaps.fold((f64::INFINITY, 0.0f64), |(low, high), gap| (low.min(gap), high.max(gap)));
            warn(format!("the slice spacing is uneven, from {low:.2} to {high:.2} mm; resampled to {step_mm:.2} mm"));
        }
        series.unscanned = holes.into_iter().map(|(planes, _)| planes).collect();
    }

    /// Keeps the stored type where the slices share it, and otherwise the smallest that holds the true values.
    fn volumes(&self) -> Result<Vec<Volume>, Fault> {
        let (stored, rescale) = (self.stack.first().image.storage.voxel_type, self.rescales[0]);
        let is_uniform = self.rescales.iter().all(|other| *other == rescale)
            && self.stack.slices().all(|slice| slice.image.storage.voxel_type == stored);
        let is_whole =
            self.rescales.iter().all(|rescale| rescale.slope.fract() == 0.0 && rescale.intercept.fract() == 0.0);
        let has_table = self.stack.slices().any(|slice| slice.image.lookup_table.is_some());
        let exact = match stored {
            _ if !is_uniform && is_whole => self.volumes_of::<i16>(VoxelType::Int16, None)?,
            _ if !is_uniform => None,
            _ if has_table => self.volumes_of::<u16>(VoxelType::Uint16, Some(rescale))?,
            VoxelType::Uint8 => self.volumes_of::<u8>(stored, Some(rescale))?,
            VoxelType::Int8 | VoxelType::Int16 => self.volumes_of::<i16>(VoxelType::Int16, Some(rescale))?,
            VoxelType::Uint16 => self.volumes_of::<u16>(stored, Some(rescale))?,
            VoxelType::Uint32 | VoxelType::Int32 => self.volumes_of::<i32>(VoxelType::Int32, Some(rescale))?,
            _ => None,
        };
        match exact {
            Some(volumes) => Ok(volumes),
            None => Ok(self.volumes_of::<f32>(VoxelType::Float32, None)?.unwrap_or_default()),
        }
    }

    /// Stored values under a `shared` rescale, or else true values. `None` if a whole-number `T` cannot hold them.
    fn volumes_of<T: Voxel>(&self, held: VoxelType, shared: Option<Rescale>) -> Result<Option<Vec<Volume>>, Fault>
    where
        Voxels: From<Vec<T>>,
    {
        let area = self.grid.size[0] * self.grid.size[1];
        let mut planes: Vec<_> = self.positions_mm.iter().map(|&mm| self.lattice.plane_at(mm)).collect();
        for at in (1..planes.len()).rev() {
            planes[at] = planes[at].filter(|_| planes[at] != planes[at - 1]);
        }
        let frames = self.stack.frames.len();
        let mut voxels = (0..frames).map(|_| zeroed::<T>(self.grid.len())).collect::<Result<Vec<_>, _>>()?;
        // Only the slices that lie between planes need room of their own.
        let mut spare = zeroed::<T>(area * frames * planes.iter().filter(|plane| plane.is_none()).count())?;
        let mut spare = spare.chunks_mut(area);
        let (mut sources, mut blanks) = (Vec::new(), Vec::new());
        for (frame, values) in voxels.iter_mut().enumerate() {
            let mut free: Vec<_> = values.chunks_mut(area).map(Some).collect();
            sources.extend(
                planes.iter().filter_map(|plane| plane.map_or_else(|| spare.next(), |plane| free[plane].take())),
            );
            blanks.extend(free.into_iter().enumerate().filter_map(|(plane, out)| Some((frame, plane, out?))));
        }

        let jobs = self.stack.slices().zip(&self.rescales).zip(&mut sources);
        let jobs = jobs.map(|((slice, &own), out)| Job { slice, map: shared.map_or(own, |_| Rescale::IDENTITY), out });
        if !self.run(jobs.collect(), held)? {
            return Ok(None);
        }
        blanks.into_par_iter().try_for_each(|(frame, plane, out)| {
            let mm = self.lattice.position_mm(plane);
            let above = self.positions_mm.partition_point(|&other| other < mm).clamp(1, planes.len() - 1);
            let (low, high) = (self.positions_mm[above - 1], self.positions_mm[above]);
            let t = ((mm - low) / (high - low)).clamp(0.0, 1.0);
            let pair = &sources[frame * planes.len() + above - 1..];
            for ((out, a), b) in out.iter_mut().zip(&*pair[0]).zip(&*pair[1]) {
                *out = T::from_f64(a.to_f64() + (b.to_f64() - a.to_f64()) * t);
            }
            self.progress.check()
        })?;
        let rescale = shared.unwrap_or(Rescale::IDENTITY);
        Ok(Some(voxels.into_iter().map(|values| Volume::new(self.grid, values).with_rescale(rescale)).collect()))
    }

    /// Returns whether every value was held as well as `T` can be expected to.
    fn run<T: Voxel>(&self, jobs: Vec<Job<T>>, held: VoxelType) -> Result<bool, Fault> {
        const FRAMES_PER_TASK: usize = 8;
        let (total, done) = (jobs.len(), AtomicUsize::new(0));
        let mut tasks = partition(jobs, |job| {
            let image = &job.slice.image;
            let can_seek = image.source.can_seek() && image.storage.can_seek();
            (
                image.source.name(),
                Arc::as_ptr(image),
                if can_seek { job.slice.plane().frame / FRAMES_PER_TASK } else { 0 },
            )
        });
        let read = |task: &mut Vec<Job<T>>| -> Result<bool, Fault> {
            task.sort_by_key(|job| job.slice.plane().frame);
            let image = task[0].slice.image.clone();
            let step = || Ok(self.progress.advance((done.fetch_add(1, Relaxed) + 1) as f32 / total as f32)?);
            Ok(self.read_frames(&image, task, held, step).in_file(&image.source.name())?)
        };
        tasks.par_iter_mut().map(read).try_reduce(|| true, |a, b| Ok(a && b))
    }

    fn read_frames<T: Voxel>(
        &self,
        image: &Image,
        jobs: &mut [Job<T>],
        held: VoxelType,
        step: impl Fn() -> Result<(), Fault>,
    ) -> Result<bool, Fault> {
        let (storage, columns) = (&image.storage, image.identity.size[0]);
        let (stored, mut reader) = (storage.voxel_type, storage.reader(&image.source)?);
        let (mut scratch, mut in_scratch, mut exact) = (Vec::new(), None, true);
        for Job { slice, map, out } in jobs {
            let plane = slice.plane();
            let is_dense = |stored: f64| image.identity.modality == "CT" && plane.rescale.apply(stored) > DENSEST_HU;
            let padding = storage.padding.clone().filter(|padding| is_dense(*padding.start()));
            let is_unchanged = *map == Rescale::IDENTITY && padding.is_none() && image.lookup_table.is_none();
            if is_unchanged && stored == held && storage.size == image.identity.size {
                reader.read(plane.frame, bytemuck::cast_slice_mut(out))?;
                step()?;
                continue;
            }
            if in_scratch.replace(plane.frame) != Some(plane.frame) {
                scratch = zeroed(storage.frame_bytes())?;
                reader.read(plane.frame, &mut scratch)?;
            }
            let air = ((AIR_HU - plane.rescale.intercept) / plane.rescale.slope).round();
            let value = |stored: f64| match (&image.lookup_table, &padding) {
                (Some(table), _) => map.apply(table.apply(stored)),
                (None, Some(padding)) if padding.contains(&stored) => {
                    self.replaced_padding.store(true, Relaxed);
                    map.apply(air)
                }
                _ => map.apply(stored),
            };
            for (row, out) in out.chunks_mut(columns).enumerate() {
                let start = (plane.corner[1] + row) * storage.size[0] + plane.corner[0];
                exact &= stored.convert(&scratch[start * stored.bytes()..], out, value);
            }
            step()?;
        }
        reader.finish().map(|()| exact || held == VoxelType::Float32)
    }

    /// One volume whose values are segment numbers.
    fn labels(&self, labels: Labels, warnings: &mut Vec<String>) -> Result<Volume, Fault> {
        let image = &self.stack.first().image;
        let is_small = image.storage.voxel_type == VoxelType::Uint8
            && self.stack.slices().all(|slice| slice.plane().segment < 256);
        let painted = if is_small { self.paint::<u8>(labels) } else { self.paint::<u16>(labels) };
        let (volume, overlaps) = painted.in_file(&image.source.name())?;
        if overlaps > 0 {
            warnings.push(format!("segments overlap in {overlaps} voxel(s), where the higher number is kept"));
        }
        Ok(volume)
    }

    /// The label volume, and how often segments overlapped.
    fn paint<T: Voxel>(&self, labels: Labels) -> Result<(Volume, usize), Fault>
    where
        Voxels: From<Vec<T>>,
    {
        let (first, area) = (self.stack.first(), self.grid.size[0] * self.grid.size[1]);
        let (storage, normal) = (&first.image.storage, first.plane().normal());
        let mut slices: Vec<_> = self.stack.slices().filter(|slice| Arc::ptr_eq(&slice.image, &first.image)).collect();
        slices.sort_by_key(|slice| slice.plane().frame);
        slices.dedup_by_key(|slice| slice.plane().frame);
        let mut reader = storage.reader(&first.image.source)?;
        let (mut voxels, mut bytes, mut values) =
            (zeroed::<T>(self.grid.len())?, zeroed(storage.frame_bytes())?, zeroed::<u16>(area)?);
        let mut overlaps = 0;
        for (done, slice) in slices.iter().enumerate() {
            self.progress.advance(done as f32 / slices.len() as f32)?;
            reader.read(slice.plane().frame, &mut bytes)?;
            storage.voxel_type.convert(&bytes, &mut values, |value| value);
            let plane = self.lattice.nearest(slice.position().dot(normal));
            for (out, &value) in voxels[plane * area..].iter_mut().zip(&values).filter(|(_, value)| **value > 0) {
                let label = match labels {
                    Labels::Stored => value,
                    Labels::From(lowest) if f64::from(value) >= lowest => slice.plane().segment,
                    Labels::From(_) => continue,
                };
                overlaps += usize::from(*out != T::default());
                *out = T::from_f64(out.to_f64().max(label.into()));
            }
        }
        reader.finish().map(|()| (Volume::new(self.grid, voxels), overlaps))
    }
}
