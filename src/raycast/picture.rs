//! Pixels in memory, and as PNG.

use crate::files::{self, WriteError};
use std::io;
use std::path::Path;

/// Display (sRGB) values, premultiplied by opacity, row by row from the top.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Picture {
    pub rgba: Vec<[u8; 4]>,
    /// Width and height.
    pub size: [u32; 2],
}

impl Picture {
    /// A picture with nothing in it.
    pub fn clear(size: [u32; 2]) -> Self {
        Self { rgba: vec![[0; 4]; size[0] as usize * size[1] as usize], size }
    }

    /// The opaque picture that this one makes in front of a plain colour.
    pub fn on(mut self, [r, g, b]: [u8; 3]) -> Self {
        if [r, g, b] != [0; 3] {
            return self.over(std::iter::repeat([r, g, b, 255]));
        }
        // Black adds nothing, and this way is vectorised.
        let opaque = u32::from_ne_bytes([0, 0, 0, 255]);
        self.rgba.iter_mut().for_each(|pixel| *pixel = (u32::from_ne_bytes(*pixel) | opaque).to_ne_bytes());
        self
    }

    /// The picture that this one makes in front of other pixels.
    pub fn over(mut self, behind: impl IntoIterator<Item = [u8; 4]>) -> Self {
        for (pixel, behind) in self.rgba.iter_mut().zip(behind) {
            let clear = u16::from(255 - pixel[3]);
            *pixel =
                std::array::from_fn(|c| pixel[c].saturating_add(((u16::from(behind[c]) * clear + 127) / 255) as u8));
        }
        self
    }

    /// A PNG file's bytes: RGB if the picture is opaque, otherwise RGBA. Fails if it has no pixels.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let opaque = self.rgba.iter().all(|pixel| pixel[3] == 255);
        let straight = |&[r, g, b, a]: &[u8; 4]| {
            let [r, g, b] =
                [r, g, b].map(|c| ((u32::from(c) * 255 + u32::from(a / 2)) / u32::from(a.max(1))).min(255) as u8);
            [r, g, b, a]
        };
        let samples: Vec<u8> = if opaque {
            self.rgba.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect()
        } else {
            self.rgba.iter().flat_map(straight).collect()
        };
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0], self.size[1]);
        encoder.set_color(if opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&samples)?;
        writer.finish()?;
        Ok(bytes)
    }

    /// Writes a PNG file, whole or not at all.
    pub fn save(&self, path: &Path) -> Result<(), WriteError> {
        files::write_with(path, |out| out.write_all(&self.png()?))
    }
}

/// Rounds a colour to bytes.
pub(super) fn bytes(colour: glam::Vec4) -> [u8; 4] {
    colour.to_array().map(|c| (c * 255.0 + 0.5) as u8)
}
