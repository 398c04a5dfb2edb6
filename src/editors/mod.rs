//! Editors made of egui alone: each edits a plain value and knows nothing of the engine.

pub mod controls;
pub mod theme;

pub mod phantom;

pub mod transfer;
