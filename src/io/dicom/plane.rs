//! What a DICOM file says about each of its slices: its place, its rescale and its turn among the frames.

use super::dataset::DataSet;
use super::siemens::Siemens;
use crate::io::Weighting;
use crate::io::error::{Fault, refuse};
use crate::io::gradients::gradient_of_matrix;
use crate::volume::Rescale;
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::{DVec2, DVec3};

/// One slice: a file's only frame, one of its many, or a tile of a mosaic.
#[derive(Debug, Clone)]
pub struct Plane {
    pub frame: usize,
    /// The column and row of the frame at which the slice begins.
    pub corner: [usize; 2],
    pub position: Option<DVec3>,
    /// The directions in which the column and the row number grow.
    pub axes: Option<[DVec3; 2]>,
    pub pixel_mm: Option<DVec2>,
    pub between_mm: Option<f64>,
    pub thickness_mm: Option<f64>,
    pub rescale: Rescale,
    /// Magnitude, phase and so on.
    pub kind: String,
    pub turn: Turn,
    pub weighting: Option<Weighting>,
    pub segment: u16,
}

/// What orders the images of one position, the weightiest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    pub time_point: i64,
    pub echo: i64,
    pub acquisition: i64,
    pub instance: i64,
    pub trigger: i64,
    pub clock: i64,
    pub frame: usize,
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

/// The places where a frame's attributes may be, the most specific first.
struct Attributes<'a> {
    /// The frame's own functional groups.
    own: Option<&'a DataSet>,
    set: &'a DataSet,
}

impl Attributes<'_> {
    /// The data set that has a tag, which enhanced images keep in the functional group `group`.
    fn holder(&self, group: Tag, tag: Tag) -> &DataSet {
        let shared = self.set.item(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE);
        let groups = self.own.into_iter().chain([shared]).map(|groups| groups.item(group));
        let mut holders = groups.chain([self.set, self.set.item(tags::DETECTOR_INFORMATION_SEQUENCE)]);
        holders.find(|holder| !holder.bytes(tag).is_empty()).unwrap_or(self.set)
    }

    fn number(&self, group: Tag, tag: Tag) -> Option<f64> {
        self.holder(group, tag).number(tag)
    }

    /// An attribute that may be absent, but must not be garbled.
    fn exactly<const N: usize>(&self, group: Tag, tag: Tag, name: &str) -> Result<Option<[f64; N]>, Fault> {
        let numbers = self.holder(group, tag).numbers(tag);
        match numbers.first_chunk::<N>() {
            None if numbers.is_empty() => Ok(None),
            Some(numbers) if numbers.iter().all(|number| number.abs() < 1e30) => Ok(Some(*numbers)),
            _ => refuse!("its {name} should be {N} valid number(s)"),
        }
    }

    fn axes(&self) -> Result<Option<[DVec3; 2]>, Fault> {
        let cosines =
            self.exactly::<6>(tags::PLANE_ORIENTATION_SEQUENCE, tags::IMAGE_ORIENTATION_PATIENT, "orientation")?;
        let Some(cosines) = cosines.filter(|cosines| *cosines != [0.0; 6]) else { return Ok(None) };
        let [x, y] = [0, 3].map(|at| DVec3::from_slice(&cosines[at..]).normalize_or_zero());
        if x.cross(y).length() < 0.9 {
            refuse!("its orientation is impossible: rows and columns are not at right angles");
        }
        Ok(Some([x, y]))
    }

    fn pixel_mm(&self) -> Result<Option<DVec2>, Fault> {
        for tag in [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING, tags::NOMINAL_SCANNED_PIXEL_SPACING] {
            match self.exactly(tags::PIXEL_MEASURES_SEQUENCE, tag, "pixel spacing")? {
                Some([rows, columns]) if rows > 0.0 && columns > 0.0 => return Ok(Some(DVec2::new(columns, rows))),
                None | Some([0.0, 0.0]) => {}
                Some(_) => refuse!("its pixel spacing is not positive"),
            }
        }
        Ok(None)
    }

    fn rescale(&self) -> Result<Rescale, Fault> {
        let get = |tag, name| self.exactly(tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, tag, name);
        let slope = get(tags::DOSE_GRID_SCALING, "dose scaling")?.or(get(tags::RESCALE_SLOPE, "rescale slope")?);
        let [intercept] = get(tags::RESCALE_INTERCEPT, "rescale intercept")?.unwrap_or([0.0]);
        Ok(Rescale { slope: slope.map(|[slope]| slope).filter(|slope| slope.is_normal()).unwrap_or(1.0), intercept })
    }

    fn weighting(&self, siemens: &Siemens) -> Option<Weighting> {
        let holder = self.holder(tags::MR_DIFFUSION_SEQUENCE, tags::DIFFUSION_B_VALUE);
        let b_value = holder.number(tags::DIFFUSION_B_VALUE).or_else(|| siemens.b_value()).filter(|b| b.is_finite())?;
        let standard = [holder.item(tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE), holder];
        let standard = standard.map(|holder| holder.numbers(tags::DIFFUSION_GRADIENT_ORIENTATION));
        let direction = standard.into_iter().chain([siemens.gradient()]).find_map(|numbers| vector(&numbers));
        let direction = direction.or_else(|| direction_of_matrix(holder.item(tags::DIFFUSION_B_MATRIX_SEQUENCE)));
        let direction = direction.filter(|_| b_value > 0.0).unwrap_or_default().normalize_or_zero();
        Some(Weighting { b_value, direction })
    }

    fn turn(&self, frame: usize) -> Turn {
        let whole = |number: Option<f64>| (number.unwrap_or(0.0) * 1000.0) as i64;
        let plain = |tag| self.set.number(tag);
        let time_point = self.number(tags::FRAME_CONTENT_SEQUENCE, tags::TEMPORAL_POSITION_INDEX);
        let echo = self.number(tags::MR_ECHO_SEQUENCE, tags::EFFECTIVE_ECHO_TIME);
        Turn {
            time_point: whole(time_point.or_else(|| plain(tags::TEMPORAL_POSITION_IDENTIFIER))),
            echo: whole(echo.or_else(|| plain(tags::ECHO_NUMBERS))),
            acquisition: whole(plain(tags::ACQUISITION_NUMBER)),
            instance: whole(plain(tags::IMAGE_INDEX).or_else(|| plain(tags::INSTANCE_NUMBER))),
            trigger: whole(plain(tags::TRIGGER_TIME)),
            clock: whole(plain(tags::ACQUISITION_TIME)),
            frame,
        }
    }

    fn plane(&self, frame: usize, siemens: &Siemens) -> Result<Plane, Fault> {
        let measure =
            |tag| self.number(tags::PIXEL_MEASURES_SEQUENCE, tag).filter(|mm| (1e-6..1e6).contains(&mm.abs()));
        let position = self.exactly(tags::PLANE_POSITION_SEQUENCE, tags::IMAGE_POSITION_PATIENT, "position")?;
        let frame_type = self.holder(tags::MR_IMAGE_FRAME_TYPE_SEQUENCE, tags::FRAME_TYPE);
        let kind = [tags::IMAGE_TYPE, tags::FRAME_TYPE, tags::COMPLEX_IMAGE_COMPONENT].map(|tag| frame_type.text(tag));
        let segment = self.number(tags::SEGMENT_IDENTIFICATION_SEQUENCE, tags::REFERENCED_SEGMENT_NUMBER);
        Ok(Plane {
            frame,
            corner: [0, 0],
            position: position.map(DVec3::from_array),
            axes: self.axes()?,
            pixel_mm: self.pixel_mm()?,
            between_mm: measure(tags::SPACING_BETWEEN_SLICES),
            thickness_mm: measure(tags::SLICE_THICKNESS),
            rescale: self.rescale()?,
            kind: kind.concat(),
            turn: self.turn(frame),
            weighting: self.weighting(siemens),
            segment: segment.unwrap_or(1.0) as u16,
        })
    }
}

fn vector(numbers: &[f64]) -> Option<DVec3> {
    numbers.first_chunk().copied().map(DVec3::from_array)
}

fn direction_of_matrix(matrix: &DataSet) -> Option<DVec3> {
    use tags::{DIFFUSION_B_VALUE_XX as XX, DIFFUSION_B_VALUE_XY as XY, DIFFUSION_B_VALUE_XZ as XZ};
    use tags::{DIFFUSION_B_VALUE_YY as YY, DIFFUSION_B_VALUE_YZ as YZ, DIFFUSION_B_VALUE_ZZ as ZZ};
    let elements: Option<Vec<f64>> = [XX, XY, XZ, YY, YZ, ZZ].into_iter().map(|tag| matrix.number(tag)).collect();
    Some(gradient_of_matrix(elements?.try_into().ok()?))
}

/// One plane for each frame of a file.
pub fn planes(set: &DataSet, frames: usize, siemens: &Siemens) -> Result<Vec<Plane>, Fault> {
    let groups = set.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE);
    if let Some(groups) = groups.get(..frames) {
        let plane = |(frame, own)| Attributes { own: Some(own), set }.plane(frame, siemens);
        return groups.iter().enumerate().map(plane).collect();
    } else if !groups.is_empty() {
        refuse!("it has {frames} frame(s) but describes {}", groups.len());
    }
    // Older multi-frame images, such as doses and SPECT, place only their first frame.
    let first = Attributes { own: None, set }.plane(0, siemens)?;
    let offsets = set.numbers(tags::GRID_FRAME_OFFSET_VECTOR);
    if !offsets.is_empty() && (offsets.len() < frames || offsets.iter().any(|mm| !mm.is_finite())) {
        refuse!("its frame offsets should be {frames} valid numbers");
    }
    let step_mm = first.between_mm.or(first.thickness_mm);
    let plane = |frame: usize| {
        let offset = offsets.get(frame).map(|mm| mm - offsets[0]).or(step_mm.map(|mm| mm * frame as f64));
        let offset = offset.or((frames == 1).then_some(0.0));
        let position = first.position.zip(offset).map(|(position, mm)| position + first.normal() * mm);
        Plane { frame, position, turn: Turn { frame, ..first.turn }, ..first.clone() }
    };
    Ok((0..frames).map(plane).collect())
}

/// The size of a mosaic's tiles, and the slices that they are.
pub fn tiles(
    whole: &Plane,
    size: [usize; 2],
    siemens: &Siemens,
    warnings: &mut Vec<&'static str>,
) -> Result<([usize; 2], Vec<Plane>), Fault> {
    let count =
        siemens.mosaic_slices().ok_or("it is a Siemens mosaic, but the private tags that lay it out are gone")?;
    let across = (count as f64).sqrt().ceil() as usize;
    if count > 4096 || size.iter().any(|side| !side.is_multiple_of(across)) {
        refuse!("a mosaic of {} x {} cannot hold {count} slices", size[0], size[1]);
    }
    let tile = size.map(|side| side / across);
    // The position given is that of a slice as large as the whole mosaic, with the same centre.
    let inset: DVec3 = (0..2).map(|n| whole.axes()[n] * whole.pixel_mm()[n] * (size[n] - tile[n]) as f64 / 2.0).sum();
    let sense =
        vector(&siemens.slice_normal()).map(|normal| normal.dot(whole.normal())).filter(|sense| sense.is_normal());
    if sense.is_none() {
        warnings.push("the mosaic does not give the order of its slices, which may be reversed");
    }
    let step = whole.normal() * whole.step_mm() * sense.map_or(1.0, f64::signum);
    let plane = |n: usize| Plane {
        corner: [n % across * tile[0], n / across * tile[1]],
        position: whole.position.map(|position| position + inset + step * n as f64),
        ..whole.clone()
    };
    Ok((tile, (0..count).map(plane).collect()))
}
