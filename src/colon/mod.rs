//! Virtual colonoscopy: from a CT to a path through the colon and what lies along it.

mod numbers;
pub mod path;

pub mod phantom;

pub mod reading;
