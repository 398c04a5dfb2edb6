//! A synthetic colon CT with known truth: the demo, and the ground truth of the tests.

mod axis;
mod body;
mod file;
mod lesions;
mod meta;
mod paint;
mod shapes;
mod spec;
mod turning;
mod wall;

pub mod plant;

pub use axis::AxisPoint;
pub use lesions::TruePolyp;
pub use spec::{PathPoint, Polyp, PolypShape, Spec, Stretch};

use crate::progress::{Cancelled, Progress};
use crate::volume::{Grid, Volume};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const MAX_VOXELS: f64 = 1e9;

/// The values of [`Phantom::labels`]. Everything else is 0.
mod label {
    pub const GAS: u8 = 1;
    pub const FLUID: u8 = 2;
    pub const STOOL: u8 = 3;
    /// The first polyp; the others follow in order.
    pub const FIRST_POLYP: u8 = 10;
}

/// A generated scan and what is really in it.
#[derive(Debug, Clone)]
pub struct Phantom {
    /// Hounsfield units of a patient lying in the spec's position.
    pub ct: Volume,
    /// Gas, fluid, stool and each polyp, by the values in `label`.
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
    let grid = Grid::axis_aligned(size.to_array().map(|n| n as usize), spec.spacing_mm, body.bounds[0]);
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
    UntaggedStool,
    Turning,
}

impl Stream {
    fn of(self, seed: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(self as u64);
        random
    }
}

#[cfg(test)]
mod tests;
