//! Cameras, looks and the CPU ray caster.
//!
//! A [`View`] names what is drawn. [`Frame::new`] turns it into the plain numbers and arrays that both backends
//! read, and `reference.rs` defines, one ray at a time, the picture that they must draw from those.

mod blocks;
mod camera;
mod classify;
mod field;
mod frame;
mod hull;
mod look;
mod mask;
#[cfg(target_arch = "x86_64")]
mod packet;
mod picture;
mod prepared;
mod ranges;
mod reference;
mod render;
mod resample;
mod slice;
mod statistics;
mod style;
mod subject;
#[cfg(test)]
mod tests;
mod view;
mod window;

pub use blocks::Blocks;
pub use camera::{Anatomical, Camera, Lens, Projection, Ray, half_tangent};
pub use classify::{Axis, Classification};
pub use field::Field;
pub use frame::{Frame, FrameLayer};
pub use hull::Hull;
pub use look::{LabelLook, Look, MaskLook, MaskShow, MaskStyle, Mode};
pub use mask::PreparedMask;
pub use picture::Picture;
pub use prepared::Prepared;
pub use render::{pick, render};
pub use resample::{reduce, smoothed};
pub use slice::slice;
pub use statistics::{LabelStatistics, label_statistics};
pub use style::{Background, Blend, ClipPlane, Light, MAX_LIGHTS, Style};
pub use subject::Subject;
pub use view::{Layer, MAX_LAYERS, Mask, Nudge, View, overlap};
pub use window::Window;

use frame::{FAR, FrameMask};
use ranges::Ranges;
