//! Editors made of egui alone: each edits a plain value and knows nothing of the engine.

pub mod controls;
pub mod phantom;
pub mod theme;
pub mod transfer;
#[cfg(test)]
pub mod user;
