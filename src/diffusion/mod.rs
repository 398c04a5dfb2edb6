//! Diffusion tensors and fibers.
//!
//! A [`Dwi`] is fitted to [`Tensors`], which give each [`Map`] as a volume. [`track`] follows fibers through them,
//! [`passing`] filters any tractogram by [`Region`]s, and [`cluster`] sorts one into bundles.

mod bundles;
mod dwi;
mod fit;
mod maps;
mod mask;
mod regions;
mod tensor;
#[cfg(test)]
mod tests;
mod tracking;

pub use bundles::{Clustering, cluster};
pub use dwi::{Dwi, GradientFiles};
pub use fit::{Extent, Tensors};
pub use maps::Map;
pub use regions::{Region, Role, Shape, passing};
pub use tensor::Tensor;
pub use tracking::{Settings, track};

use crate::io::gradients;
use crate::progress::Cancelled;

/// Why a scan gives no tensors. The caller knows which scan it is.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it is a single volume with no diffusion gradients; a tensor needs at least seven volumes")]
    OneVolume,
    #[error("it has no diffusion gradients: none in its header, and no {0} file of the same name beside it")]
    NoGradients(&'static str),
    #[error("replacing the gradients in its header takes a {0} file too, and none is named or lies beside it")]
    HalfReplaced(&'static str),
    #[error("it has {frames} volumes but {gradients} diffusion gradients")]
    Mismatch { frames: usize, gradients: usize },
    #[error("a tensor needs at least six different gradient directions, and the scan has {0}")]
    TooFewDirections(usize),
    #[error("its gradient directions lie in a plane or on a cone, which does not determine a tensor")]
    FlatDirections,
    #[error("a tensor needs an unweighted (b = 0) volume or a second b-value, and the scan has only b = {0:.0}")]
    OneShell(f64),
    #[error("its volumes do not all lie on one grid")]
    MixedGrids,
    #[error("no voxel to fit has any signal")]
    NoSignal,
    #[error(transparent)]
    Gradients(#[from] gradients::Error),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
