//! Composing a picture of the model and its mirrors: where they stand or lie, and what is written on them.

mod annotations;
mod captions;
mod staging;
#[cfg(test)]
mod tests;
mod tiles;

pub use annotations::Annotations;
pub use captions::{PLATE, Pen, ink_on, side_letter};
pub use staging::Stage;
pub use tiles::Tiling;
