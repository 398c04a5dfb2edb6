//! The diffusion weighting of a frame, from the standard tags or from each maker's own.
//!
//! The standard, Siemens and Philips give directions in the patient. United Imaging gives them along the image's axes,
//! and GE and Canon along the readout, phase-encoding and slice gradients.

use super::attributes::Attributes;
use super::dataset::DataSet;
use super::siemens::Siemens;
use super::vendor::{self, Private, Vendor, philips_frame};
use crate::io::Weighting;
use crate::io::gradients::gradient_of_matrix;
use dicom_dictionary_std::tags;
use glam::{DMat3, DVec3, dvec3};
use std::ops::Range;

/// Up to this b-value, in s/mm², an image counts as unweighted and needs no direction.
const UNWEIGHTED: f64 = 50.0;
/// Some of GE's software adds this to the b-value.
const GE_B_OFFSET: f64 = 1e9;
/// GE reaches lower shells with shorter gradients. Outside this range a length is taken for the rounding of 0 or 1.
const GE_SHORTENED: Range<f64> = 0.03..0.97;
/// The b-value of such a shell is rounded to this step, in s/mm², as dcm2niix rounds it.
const GE_B_STEP: f64 = 5.0;

const NO_PHASE_DIRECTION: &str =
    "the phase-encoding direction is missing; columns are assumed, so the diffusion gradients may be turned";

/// Whether an image is weighted but has no direction, as the mean over all directions has not.
pub fn is_trace(weighting: Weighting) -> bool {
    weighting.b_value > UNWEIGHTED && weighting.direction == DVec3::ZERO
}

/// `axes` are those of the image's columns and rows, and its normal.
pub fn weighting(
    attributes: &Attributes,
    siemens: &Siemens,
    axes: DMat3,
    warnings: &mut Vec<&'static str>,
) -> Option<Weighting> {
    let (set, philips) = (attributes.set, philips_frame(attributes));
    let holder = attributes.holder(tags::MR_DIFFUSION_SEQUENCE, tags::DIFFUSION_B_VALUE);
    let standard = standard_direction(holder);
    let mut logical = |(b_value, gradient): (f64, DVec3)| (b_value, from_logical(gradient, set, axes, warnings));
    let own = match Vendor::of(set) {
        _ if standard.is_some() => None,
        Vendor::Ge => of_ge(set).map(&mut logical),
        Vendor::Canon => of_canon(set).map(&mut logical),
        Vendor::Philips => None,
        Vendor::Other => of_united_imaging(set).map(|(b_value, gradient)| (b_value, axes * gradient)),
    };
    let (b_value, direction) = own.or_else(|| {
        let b_value = holder.number(tags::DIFFUSION_B_VALUE).or_else(|| siemens.b_value());
        let b_value = b_value.or_else(|| vendor::PHILIPS_B_VALUE.number(philips))?;
        let direction = standard
            .or_else(|| vector(&siemens.gradient()))
            .or_else(|| direction_of_matrix(holder.item(tags::DIFFUSION_B_MATRIX_SEQUENCE)))
            .or_else(|| private_vector(vendor::PHILIPS_GRADIENT, philips));
        Some((b_value, direction.unwrap_or_default()))
    })?;
    let has_direction = b_value > 0.0 && holder.text(tags::DIFFUSION_DIRECTIONALITY) != "ISOTROPIC";
    let direction = if has_direction { direction.normalize_or_zero() } else { DVec3::ZERO };
    b_value.is_finite().then_some(Weighting { b_value, direction })
}

pub fn vector(numbers: &[f64]) -> Option<DVec3> {
    numbers.first_chunk().copied().map(DVec3::from_array)
}

fn private_vector([x, y, z]: [Private; 3], set: &DataSet) -> Option<DVec3> {
    Some(dvec3(x.number(set)?, y.number(set)?, z.number(set)?))
}

fn standard_direction(holder: &DataSet) -> Option<DVec3> {
    let places = [holder.item(tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE), holder];
    places.into_iter().find_map(|place| vector(&place.numbers(tags::DIFFUSION_GRADIENT_ORIENTATION)))
}

fn direction_of_matrix(matrix: &DataSet) -> Option<DVec3> {
    use tags::{DIFFUSION_B_VALUE_XX as XX, DIFFUSION_B_VALUE_XY as XY, DIFFUSION_B_VALUE_XZ as XZ};
    use tags::{DIFFUSION_B_VALUE_YY as YY, DIFFUSION_B_VALUE_YZ as YZ, DIFFUSION_B_VALUE_ZZ as ZZ};
    let elements: Option<Vec<f64>> = [XX, XY, XZ, YY, YZ, ZZ].into_iter().map(|tag| matrix.number(tag)).collect();
    Some(gradient_of_matrix(elements?.try_into().ok()?))
}

/// Other sequences keep other things in the gradient's tags, but have no b-value.
fn of_ge(set: &DataSet) -> Option<(f64, DVec3)> {
    let private = vendor::GE_B_VALUE.number(set).map(|b_value| b_value % GE_B_OFFSET);
    let highest = private.filter(|&b_value| b_value > 0.0).or_else(|| set.number(tags::DIFFUSION_B_VALUE))?;
    let gradient = private_vector(vendor::GE_GRADIENT, set).unwrap_or_default();
    if highest <= 0.0 || !GE_SHORTENED.contains(&gradient.length()) {
        return Some((highest, gradient));
    }
    Some(((highest * gradient.length_squared() / GE_B_STEP).round().max(1.0) * GE_B_STEP, gradient))
}

/// From a comment such as `b=1500(0.445,0.000,0.895)`, which gives the phase-encoding axis first.
fn of_canon(set: &DataSet) -> Option<(f64, DVec3)> {
    let comment = set.text(tags::IMAGE_COMMENTS);
    let (b_value, rest) = comment.split_once("b=")?.1.split_once('(')?;
    let numbers: Option<Vec<f64>> = rest.split_once(')')?.0.split(',').map(|word| word.trim().parse().ok()).collect();
    let [phase, readout, slice] = numbers?[..] else { return None };
    let b_value = set.number(tags::DIFFUSION_B_VALUE).or_else(|| b_value.trim().parse().ok())?;
    Some((b_value, dvec3(readout, phase, slice)))
}

fn of_united_imaging(set: &DataSet) -> Option<(f64, DVec3)> {
    Some((vendor::UIH_B_VALUE.number(set)?, vector(&vendor::UIH_GRADIENT.numbers(set))?))
}

/// From the readout, phase-encoding and slice axes to the patient's. Their senses depend on the plane of the slices.
fn from_logical(gradient: DVec3, set: &DataSet, axes: DMat3, warnings: &mut Vec<&'static str>) -> DVec3 {
    const SAGITTAL_CORONAL_AXIAL: [DVec3; 3] = [dvec3(1.0, 1.0, -1.0), dvec3(-1.0, 1.0, 1.0), dvec3(-1.0, -1.0, 1.0)];
    let along_image = match set.text(tags::IN_PLANE_PHASE_ENCODING_DIRECTION).as_str() {
        "ROW" => dvec3(gradient.y, -gradient.x, gradient.z),
        "COL" | "COLUMN" => gradient,
        _ => {
            warnings.extend((gradient != DVec3::ZERO).then_some(NO_PHASE_DIRECTION));
            gradient
        }
    };
    axes * (along_image * SAGITTAL_CORONAL_AXIAL[axes.z_axis.abs().max_position()])
}
