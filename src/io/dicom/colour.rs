//! Grey images that are stored with three samples a pixel.

use super::dataset::DataSet;
use dicom_dictionary_std::tags;

pub const SAMPLES: usize = 3;
/// Both chrominances of a grey pixel of 8 bits.
const NEUTRAL: [u8; 1] = [128];

/// Whether the header says that the pixels are colours.
pub fn is_colour(set: &DataSet) -> bool {
    set.number(tags::SAMPLES_PER_PIXEL).is_some_and(|samples| samples > 1.0)
        || set.text(tags::PHOTOMETRIC_INTERPRETATION) == "PALETTE COLOR" && set.text(tags::MODALITY) != "SEG"
}

/// How three samples are laid out.
#[derive(Debug, Clone, Copy)]
pub struct Colour {
    /// One whole plane after another, rather than pixel by pixel.
    is_planar: bool,
    /// Luminance and chrominance, which some decoders turn into RGB and others do not.
    is_ybr: bool,
}

impl Colour {
    pub fn new(set: &DataSet, is_compressed: bool) -> Option<Self> {
        (set.number(tags::SAMPLES_PER_PIXEL) == Some(SAMPLES as f64)).then(|| Self {
            is_planar: !is_compressed && set.number(tags::PLANAR_CONFIGURATION) == Some(1.0),
            is_ybr: set.text(tags::PHOTOMETRIC_INTERPRETATION).starts_with("YBR"),
        })
    }

    /// Fills `out` with the first sample of each pixel, of `width` bytes. Returns whether every pixel is grey.
    pub fn to_grey(self, samples: &[u8], width: usize, out: &mut [u8]) -> bool {
        let (to_next_pixel, to_next_sample) =
            if self.is_planar { (width, out.len()) } else { (SAMPLES * width, width) };
        let (mut are_equal, mut are_neutral) = (true, self.is_ybr);
        for (pixel, out) in out.chunks_exact_mut(width).enumerate() {
            let [a, b, c] = [0, 1, 2].map(|n| &samples[pixel * to_next_pixel + n * to_next_sample..][..width]);
            are_equal &= a == b && a == c;
            are_neutral &= b == NEUTRAL && c == NEUTRAL;
            if !are_equal && !are_neutral {
                return false;
            }
            out.copy_from_slice(a);
        }
        true
    }
}
