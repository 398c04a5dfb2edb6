//! A synthetic colon CT with known truth: the demo, and the ground truth of the tests.

mod axis;
mod body;
mod lesions;
mod meta;
mod paint;
mod spec;
mod wall;

pub use axis::AxisPoint;
pub use lesions::TruePolyp;
pub use spec::{PathPoint, Polyp, PolypShape, Spec, Stretch};

use crate::progress::{Cancelled, Progress};
use crate::volume::Volume;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// The values of [`Phantom::labels`]. Everything else is 0.
pub mod label {
    pub const GAS: u8 = 1;
    pub const FLUID: u8 = 2;
    pub const STOOL: u8 = 3;
    /// The first polyp; the others follow in order.
    pub const FIRST_POLYP: u8 = 10;
}

/// A generated scan and what is really in it.
#[derive(Debug, Clone)]
pub struct Phantom {
    /// Hounsfield units of a patient lying on the back.
    pub ct: Volume,
    /// See [`label`].
    pub labels: Volume,
    /// Rectum first, at most 1 mm apart, collapsed stretches included.
    pub axis: Vec<AxisPoint>,
    /// The placed polyps, then the random ones.
    pub polyps: Vec<TruePolyp>,
}

#[derive(Debug, thiserror::Error)]
pub enum GenerateError {
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

const MAX_VOXELS: f64 = 1e9;

/// The same spec always gives the same voxels.
pub fn generate(spec: &Spec, progress: &Progress) -> Result<Phantom, GenerateError> {
    progress.stage("Generating the phantom")?;
    spec.check().map_err(GenerateError::Invalid)?;
    let wall = wall::Wall::new(spec);
    let lesions = lesions::place(spec, &wall).map_err(GenerateError::Invalid)?;
    let body = body::Body::new(spec, &wall.axis);
    let size = ((body.bounds[1] - body.bounds[0]) / spec.spacing_mm).ceil() + 1.0;
    if size.element_product() > MAX_VOXELS {
        return Err(GenerateError::Invalid(format!(
            "{} x {} x {} voxels are too many: widen the spacing or shorten the path",
            size.x, size.y, size.z
        )));
    }
    let grid = crate::volume::Grid::axis_aligned(size.to_array().map(|n| n as usize), spec.spacing_mm, body.bounds[0]);
    let (ct, labels) = paint::paint(spec, grid, &body, &wall, &lesions, progress)?;
    let polyps = lesions.iter().filter_map(|lesion| lesion.truth.clone()).collect();
    Ok(Phantom { ct, labels, axis: wall.axis, polyps })
}

/// Each part draws from its own stream, so that editing one leaves the others as they were.
#[derive(Clone, Copy)]
enum Stream {
    Course,
    Folds,
    Polyps,
    Stool,
    Noise,
}

impl Stream {
    fn of(self, seed: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(self as u64);
        random
    }
}

/// Rises smoothly from 0 at `t` = 0 to 1 at `t` = 1.
fn smoothstep(t: f64) -> f64 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The larger of two signed distances, with the corner rounded over `blend_mm`.
fn smooth_max(a: f64, b: f64, blend_mm: f64) -> f64 {
    let overlap = (blend_mm - (a - b).abs()).max(0.0);
    a.max(b) + overlap * overlap / (4.0 * blend_mm)
}

/// Close to the signed distance from an axis-aligned ellipsoid at the origin, near its surface.
fn ellipsoid_distance(offset: glam::DVec3, radii: glam::DVec3) -> f64 {
    let scaled = offset / radii;
    let (level, slope) = (scaled.length(), (scaled / radii).length());
    if slope > 0.0 { level * (level - 1.0) / slope } else { -radii.min_element() }
}

#[cfg(test)]
mod tests;
