//! Virtual colonoscopy: from a CT to a path through the colon and what lies along it.

mod numbers;
mod position;
mod roll;

pub mod path;

pub mod phantom;

pub mod reading;

pub mod segments;

pub mod pair;

pub mod report;

pub use position::Position;
