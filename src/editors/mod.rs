//! Editors made of egui alone: each edits a plain value and knows nothing of the engine.

pub mod phantom;

pub mod transfer;
