//! The names and colours of a segmentation's segments.

use super::charset;
use super::dataset::DataSet;
use crate::volume::Segment;
use dicom_dictionary_std::tags;
use glam::{DMat3, DVec3};

/// The white of sRGB (D65) in XYZ. A stored colour is taken as relative to it.
const WHITE: DVec3 = DVec3::new(0.950_47, 1.0, 1.088_83);
const LINEAR_RGB_FROM_XYZ: DMat3 =
    DMat3::from_cols_array(&[3.2406, -0.9689, 0.0557, -1.5372, 1.8758, -0.2040, -0.4986, 0.0415, 1.0570]);

/// Empty for any other image.
pub fn segments(set: &DataSet) -> Vec<Segment> {
    let segment = |item: &DataSet| {
        let label = item.number(tags::SEGMENT_NUMBER).filter(|&number| number >= 1.0)? as u32;
        let stored = item.numbers(tags::RECOMMENDED_DISPLAY_CIE_LAB_VALUE).try_into().ok().map(DVec3::from_array);
        let colour = stored.filter(|stored| stored.is_finite()).map(srgb);
        Some(Segment { label, name: charset::text_of_item(set, item, tags::SEGMENT_LABEL), colour })
    };
    set.items(tags::SEGMENT_SEQUENCE).iter().filter_map(segment).collect()
}

/// From CIELab, whose lightness of 0 to 100 and whose a and b of -128 to 127 are each stored as 0 to 65535.
fn srgb(stored: DVec3) -> [f32; 3] {
    const KNEE: f64 = 6.0 / 29.0;
    let [lightness, a, b] = (stored / 65535.0 * DVec3::new(100.0, 255.0, 255.0)).to_array();
    let roots = (lightness + 16.0) / 116.0 + DVec3::new((a - 128.0) / 500.0, 0.0, (128.0 - b) / 200.0);
    let xyz =
        WHITE * roots.map(|root| if root > KNEE { root.powi(3) } else { 3.0 * KNEE * KNEE * (root - 4.0 / 29.0) });
    let encoded = |light: f64| if light > 0.003_130_8 { 1.055 * light.powf(1.0 / 2.4) - 0.055 } else { 12.92 * light };
    (LINEAR_RGB_FROM_XYZ * xyz).map(encoded).clamp(DVec3::ZERO, DVec3::ONE).as_vec3().to_array()
}
