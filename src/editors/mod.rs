//! Editors made of egui alone: each edits a plain value and knows nothing of the engine.

pub mod controls;
mod history;
pub mod theme;
#[cfg(test)]
mod user;

pub mod phantom;

pub mod transfer;
