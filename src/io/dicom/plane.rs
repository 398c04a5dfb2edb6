//! What a DICOM file says about each of its slices: its place, its values and its turn among the frames.

use super::attributes::Attributes;
use super::contrast::Contrast;
use super::dataset::DataSet;
use super::lookup_table::LookupTable;
use super::siemens::Siemens;
use super::suv::{Reason, Uptake};
use super::turn::{DIMENSIONS, Turn};
use super::values::Values;
use super::weighting::weighting;
use crate::io::Weighting;
use crate::io::error::{Fault, refuse};
use crate::volume::Rescale;
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::{DMat3, DVec2, DVec3};

/// The lists that place each frame of a nuclear medicine image in other dimensions than space, the slowest first.
const VECTORS: [Tag; 7] = [
    tags::ENERGY_WINDOW_VECTOR,
    tags::DETECTOR_VECTOR,
    tags::PHASE_VECTOR,
    tags::ROTATION_VECTOR,
    tags::RR_INTERVAL_VECTOR,
    tags::TIME_SLOT_VECTOR,
    tags::TIME_SLICE_VECTOR,
];

/// One slice: a file's only frame, one of its many, or a tile of a mosaic.
#[derive(Debug, Clone)]
pub struct Plane {
    pub frame: usize,
    /// The column and row of the frame at which the slice begins.
    pub corner: [usize; 2],
    pub position: Option<DVec3>,
    /// Along the normal, from an origin of the scanner's choice.
    pub location_mm: Option<f64>,
    /// The directions in which the column and the row number grow.
    pub axes: Option<[DVec3; 2]>,
    pub pixel_mm: Option<DVec2>,
    pub between_mm: Option<f64>,
    pub thickness_mm: Option<f64>,
    pub rescale: Rescale,
    pub uptake: Result<Uptake, Reason>,
    pub kind: Kind,
    pub turn: Turn,
    pub weighting: Option<Weighting>,
    pub segment: u16,
}

/// Images of one position are frames of one series only if they are of the same kind.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    /// The types of the image and the frame, as the file gives them.
    types: String,
    pub contrast: Contrast,
    pub unit: String,
}

impl Plane {
    pub fn axes(&self) -> [DVec3; 2] {
        self.axes.unwrap_or([DVec3::X, DVec3::Y])
    }

    pub fn normal(&self) -> DVec3 {
        self.axes()[0].cross(self.axes()[1]).normalize()
    }

    pub fn pixel_mm(&self) -> DVec2 {
        self.pixel_mm.unwrap_or(DVec2::ONE)
    }

    /// The distance to the next slice, by the tags alone.
    pub fn step_mm(&self) -> f64 {
        self.between_mm.or(self.thickness_mm).map_or(1.0, f64::abs)
    }
}

fn axes(attributes: &Attributes) -> Result<Option<[DVec3; 2]>, Fault> {
    let cosines =
        attributes.exactly::<6>(tags::PLANE_ORIENTATION_SEQUENCE, tags::IMAGE_ORIENTATION_PATIENT, "orientation")?;
    let Some(cosines) = cosines.filter(|cosines| *cosines != [0.0; 6]) else { return Ok(None) };
    let [x, y] = [0, 3].map(|at| DVec3::from_slice(&cosines[at..]).normalize_or_zero());
    if x.cross(y).length() < 0.9 {
        refuse!("its orientation is impossible: rows and columns are not at right angles");
    }
    Ok(Some([x, y]))
}

fn pixel_mm(attributes: &Attributes) -> Result<Option<DVec2>, Fault> {
    for tag in [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING, tags::NOMINAL_SCANNED_PIXEL_SPACING] {
        match attributes.exactly(tags::PIXEL_MEASURES_SEQUENCE, tag, "pixel spacing")? {
            Some([rows, columns]) if rows > 0.0 && columns > 0.0 => return Ok(Some(DVec2::new(columns, rows))),
            None | Some([0.0, 0.0]) => {}
            Some(_) => refuse!("its pixel spacing is not positive"),
        }
    }
    Ok(None)
}

/// Reads the planes of one file, and gathers what holds for all of them.
pub struct PlaneReader<'a> {
    set: &'a DataSet,
    siemens: &'a Siemens<'a>,
    modality: &'a str,
    /// A real-world value mapping that is no single line.
    pub table: Option<LookupTable>,
    pub warnings: Vec<&'static str>,
}

impl<'a> PlaneReader<'a> {
    pub fn new(set: &'a DataSet, siemens: &'a Siemens<'a>, modality: &'a str) -> Self {
        Self { set, siemens, modality, table: None, warnings: Vec::new() }
    }

    /// One plane for each frame.
    pub fn planes(&mut self, frames: usize) -> Result<Vec<Plane>, Fault> {
        let groups = self.set.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE);
        if !groups.is_empty() && groups.len() < frames {
            refuse!("it has {frames} frame(s) but describes {}", groups.len());
        }
        let maps_each_frame = groups.iter().any(|own| !own.items(tags::REAL_WORLD_VALUE_MAPPING_SEQUENCE).is_empty());
        let mut values =
            Values::new(&Attributes::new(self.set, 0), frames == 1 || !maps_each_frame, &mut self.warnings)?;
        self.table = values.table.take();
        let first = self.plane(0, &values)?;
        if groups.is_empty() {
            return if frames == 1 { Ok(vec![first]) } else { older_frames(self.set, &first, frames) };
        }
        let mut planes = vec![first];
        for frame in 1..frames {
            if self.table.is_none() {
                values = Values::new(&Attributes::new(self.set, frame), false, &mut self.warnings)?;
            }
            planes.push(self.plane(frame, &values)?);
        }
        Ok(planes)
    }

    fn plane(&mut self, frame: usize, values: &Values) -> Result<Plane, Fault> {
        let (attributes, is_mr) = (Attributes::new(self.set, frame), self.modality == "MR");
        let measure =
            |tag| attributes.number(tags::PIXEL_MEASURES_SEQUENCE, tag).filter(|mm| (1e-6..1e6).contains(&mm.abs()));
        let position = attributes.exactly(tags::PLANE_POSITION_SEQUENCE, tags::IMAGE_POSITION_PATIENT, "position")?;
        let frame_type = attributes.holder(tags::MR_IMAGE_FRAME_TYPE_SEQUENCE, tags::FRAME_TYPE);
        let types = [tags::IMAGE_TYPE, tags::FRAME_TYPE, tags::COMPLEX_IMAGE_COMPONENT].map(|tag| frame_type.text(tag));
        let contrast = if is_mr { Contrast::new(&types, &values.unit, self.set) } else { Contrast::UNKNOWN };
        let segment = attributes.number(tags::SEGMENT_IDENTIFICATION_SEQUENCE, tags::REFERENCED_SEGMENT_NUMBER);
        let axes = axes(&attributes)?;
        let [across, down] = axes.unwrap_or([DVec3::X, DVec3::Y]);
        let patient_from_image = DMat3::from_cols(across, down, across.cross(down).normalize());
        let weighting = weighting(&attributes, self.siemens, patient_from_image, &mut self.warnings);
        Ok(Plane {
            frame,
            corner: [0, 0],
            position: position.map(DVec3::from_array),
            location_mm: attributes.plain_number(tags::SLICE_LOCATION).filter(|mm| mm.abs() < 1e6),
            axes,
            pixel_mm: pixel_mm(&attributes)?,
            between_mm: measure(tags::SPACING_BETWEEN_SLICES),
            thickness_mm: measure(tags::SLICE_THICKNESS),
            rescale: values.rescale,
            uptake: Uptake::new(&attributes, &values.unit),
            kind: Kind { types: types.concat(), contrast, unit: values.unit.clone() },
            turn: Turn::new(&attributes, frame, is_mr, weighting),
            weighting,
            segment: segment.unwrap_or(1.0) as u16,
        })
    }
}

/// Older multi-frame images, such as doses and SPECT, place only their first slice.
fn older_frames(set: &DataSet, first: &Plane, frames: usize) -> Result<Vec<Plane>, Fault> {
    let list = |tag, name: &str| {
        let numbers = set.numbers(tag);
        if !numbers.is_empty() && (numbers.len() < frames || numbers.iter().any(|number| !number.is_finite())) {
            refuse!("its {name} should be {frames} valid numbers");
        }
        Ok(numbers)
    };
    let offsets = list(tags::GRID_FRAME_OFFSET_VECTOR, "frame offsets")?;
    let slices = list(tags::SLICE_VECTOR, "slice numbers")?;
    // A list of one number stands for all frames, and so tells none apart.
    let vectors =
        VECTORS.map(|tag| Some(set.numbers(tag)).filter(|numbers| numbers.len() >= frames).unwrap_or_default());
    let is_planar = slices.is_empty()
        && set.bytes(tags::ANGULAR_VIEW_VECTOR).is_empty()
        && vectors.iter().any(|numbers| numbers.iter().any(|number| *number != numbers[0]));
    let step_mm = first.between_mm.or(first.thickness_mm);
    let plane = |frame: usize| {
        let slice = slices.get(frame).map_or(frame as f64, |number| number - 1.0);
        let offset = offsets.get(frame).map(|mm| mm - offsets[0]).or(step_mm.map(|mm| mm * slice));
        let offset = if is_planar { Some(0.0) } else { offset };
        let position = first.position.zip(offset).map(|(position, mm)| position + first.normal() * mm);
        let indices: [_; DIMENSIONS] = std::array::from_fn(|n| vectors.get(n)?.get(frame).copied());
        Plane { frame, position, turn: first.turn.of_frame(frame, indices), ..first.clone() }
    };
    Ok((0..frames).map(plane).collect())
}
