//! What the labels of a mask stand for.

use serde::Serialize;

/// One label of a mask, as its file describes it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Segment {
    /// The value of its voxels.
    pub label: u32,
    /// Empty if the file gives none.
    pub name: String,
    /// Red, green and blue from 0 to 1.
    pub colour: Option<[f32; 3]>,
}
