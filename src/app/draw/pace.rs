//! How long a draft may take, if moving pictures are to reach the screen often enough.

use bevy::prelude::*;

/// From asking for a moving picture to having it. With the panels' own work, that makes 18 or so a second.
const ROUND_SECONDS: f32 = 0.05;
/// Less time for a draft than this would blur it for little gain.
const LEAST_SECONDS: f32 = 0.01;
const MOST_SECONDS: f32 = 0.042;
/// Slices mostly magnify their voxels, so they lose least by being drawn small.
const SLICE_SHARE: f32 = 0.2;

/// The time for a draft. It is what the other views and the window, which may share the cores, leave of a round.
#[derive(Resource, Clone, Copy)]
pub struct Pace(f32);

impl Default for Pace {
    fn default() -> Self {
        Self(MOST_SECONDS)
    }
}

impl Pace {
    pub fn draft_seconds(self, is_slice: bool) -> f32 {
        self.0 * if is_slice { SLICE_SHARE } else { 1.0 }
    }

    /// Takes in how long a round of moving pictures took to arrive. One stall changes little.
    pub fn learn(&mut self, round_seconds: f32) {
        let change = (ROUND_SECONDS / round_seconds).clamp(0.5, 2.0).powf(0.4);
        self.0 = (self.0 * change).clamp(LEAST_SECONDS, MOST_SECONDS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drafts_get_what_the_window_leaves_of_a_round() {
        for (window_seconds, expected) in [(0.0, MOST_SECONDS), (0.02, ROUND_SECONDS - 0.02), (0.2, LEAST_SECONDS)] {
            let mut pace = Pace::default();
            for _ in 0..100 {
                pace.learn(window_seconds + pace.draft_seconds(false));
            }
            assert!((pace.draft_seconds(false) - expected).abs() < 1e-4, "beside {window_seconds} s: {}", pace.0);
        }
    }
}
