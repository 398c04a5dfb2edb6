//! Cameras, looks and the CPU ray caster.
//!
//! A [`View`] names what is drawn. [`Frame::new`] turns it into the plain numbers and arrays that both backends
//! read, and `reference.rs` defines, one ray at a time, the picture that they must draw from those.

mod blocks;
mod camera;
mod classify;
mod field;
mod frame;
mod look;
mod mask;
#[cfg(target_arch = "x86_64")]
mod packet;
mod picture;
mod prepared;
mod reference;
mod render;
mod resample;
mod slice;
mod style;
#[cfg(test)]
mod tests;
mod view;

pub use blocks::Blocks;
pub use camera::{Anatomical, Camera, Lens, Projection, Ray};
pub use classify::{Axis, Classification};
pub use field::Field;
pub use frame::{FAR, Frame, FrameLayer, FrameMask};
pub use look::{LabelLook, Look, MaskLook, MaskShow, MaskStyle, Mode, Window};
pub use mask::{LabelStatistics, PreparedMask, label_statistics};
pub use picture::Picture;
pub use prepared::{Prepared, Ranges};
pub use render::{pick, render};
pub use resample::{reduce, smoothed};
pub use slice::slice;
pub use style::{Background, Blend, ClipPlane, Light, MAX_LIGHTS, Style};
pub use view::{Layer, MAX_LAYERS, Mask, Nudge, View, overlap};
