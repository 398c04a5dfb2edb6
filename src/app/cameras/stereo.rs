//! The eye rig that the window and the films share.

use crate::raycast::{Camera, Picture};
use crate::scene::{Stereo, StereoLayout};

impl Stereo {
    /// The left and the right eye. A thirtieth of the distance to the target is comfortable at any scale.
    pub fn eyes(&self, camera: &Camera) -> [Camera; 2] {
        let apart_mm = self.eye_distance_mm.unwrap_or(camera.eye.distance(camera.target) / 30.0);
        [-0.5, 0.5].map(|side| camera.stereo_eye(side * apart_mm))
    }

    /// The size of each eye's part of a picture.
    pub fn eye_size(&self, [width, height]: [u32; 2]) -> [u32; 2] {
        match self.layout {
            StereoLayout::SideBySide => [width.div_ceil(2), height],
            StereoLayout::OverUnder => [width, height.div_ceil(2)],
            StereoLayout::Anaglyph => [width, height],
        }
    }

    /// One picture of `size` from the two eyes'.
    pub fn join(&self, [left, right]: [&Picture; 2], size: [u32; 2]) -> Picture {
        let [eye_width, eye_height] = left.size;
        let at = |picture: &Picture, x: u32, y: u32| picture.rgba[(y * eye_width + x) as usize];
        let pixel = |x, y| match self.layout {
            StereoLayout::Anaglyph => {
                let [_, green, blue, alpha] = at(right, x, y);
                [at(left, x, y)[0], green, blue, alpha]
            }
            _ => at(if x < eye_width && y < eye_height { left } else { right }, x % eye_width, y % eye_height),
        };
        Picture { rgba: (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| pixel(x, y))).collect(), size }
    }
}
