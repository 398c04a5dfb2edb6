//! The trunk round the colon, with the gas and bone that a segmentation must not take for it.

use super::{AxisPoint, Spec};
use glam::{DVec2, DVec3, Vec3Swizzles};

pub(super) const AIR_HU: f64 = -1000.0;
pub(super) const FAT_HU: f64 = -100.0;
pub(super) const SOFT_TISSUE_HU: f64 = 40.0;

/// The half-widths of the trunk that the organs below are drawn for.
const ADULT_MM: DVec2 = DVec2::new(165.0, 120.0);

/// An ellipsoid of one tissue. Later organs cover earlier ones.
pub(super) struct Organ {
    pub centre: DVec3,
    pub radii_mm: DVec3,
    pub hu: f64,
}

pub(super) struct Body {
    /// The corners of the scan.
    pub bounds: [DVec3; 2],
    pub organs: Vec<Organ>,
    /// The centre and half-widths of the trunk's cross-section.
    trunk: Option<(DVec2, DVec2)>,
}

impl Body {
    /// Fits a trunk round the axis, whatever its course.
    pub fn new(spec: &Spec, axis: &[AxisPoint]) -> Self {
        let padded = |point: &AxisPoint| 1.3 * point.radius_mm + 8.0;
        let low = axis.iter().map(|point| point.position - padded(point)).fold(DVec3::INFINITY, DVec3::min);
        let high = axis.iter().map(|point| point.position + padded(point)).fold(DVec3::NEG_INFINITY, DVec3::max);
        if !spec.body {
            return Self { bounds: [low.floor(), high], organs: Vec::new(), trunk: None };
        }
        let centre = low.midpoint(high).xy() + DVec2::new(0.0, 10.0);
        let mut half = ((high - low).xy() / 2.0).max(ADULT_MM * 0.6);
        while axis.iter().any(|point| skin_mm(point.position.xy() - centre, half) > -padded(point) - 8.0) {
            half += 2.0;
        }
        let bounds = [(centre - half - 8.0).extend(low.z - 8.0).floor(), (centre + half + 8.0).extend(high.z + 30.0)];
        let scale = (half / ADULT_MM).extend((bounds[1].z - bounds[0].z) / 450.0);
        let fit = |organ: Organ| Organ {
            centre: centre.extend(bounds[0].z) + organ.centre * scale,
            radii_mm: organ.radii_mm * scale,
            hu: organ.hu,
        };
        Self { bounds, organs: adult_organs().into_iter().map(fit).collect(), trunk: Some((centre, half)) }
    }

    /// Air, fat and muscle, which are the same in every slice. `inside` blurs a signed distance to a share.
    pub fn section_hu(&self, position: DVec2, inside: impl Fn(f64) -> f64) -> f64 {
        let Some((centre, half)) = self.trunk else { return FAT_HU };
        let skin_mm = skin_mm(position - centre, half);
        let muscle = inside((skin_mm + 14.0).abs() - 4.0);
        AIR_HU + (FAT_HU - AIR_HU) * inside(skin_mm) + (SOFT_TISSUE_HU - FAT_HU) * muscle
    }
}

/// Roughly the signed distance to the skin, a superellipse.
fn skin_mm(offset: DVec2, half: DVec2) -> f64 {
    let level = (offset / half).abs().powf(3.0).element_sum().cbrt();
    if level > 0.0 { offset.length() * (level - 1.0) / level } else { -half.min_element() }
}

/// In a scan 450 mm long, from the middle of its lowest slice.
fn adult_organs() -> Vec<Organ> {
    let mut organs = Vec::new();
    let mut add = |centre: [f64; 3], radii_mm: [f64; 3], hu: f64| {
        organs.push(Organ { centre: centre.into(), radii_mm: radii_mm.into(), hu });
    };
    for side in [-1.0, 1.0] {
        add([side * 72.0, 8.0, 470.0], [62.0, 80.0, 85.0], -860.0); // lung
        add([side * 58.0, 48.0, 290.0], [22.0, 24.0, 52.0], 35.0); // kidney
        add([side * 36.0, 76.0, 250.0], [24.0, 18.0, 170.0], 50.0); // back muscle
        add([side * 92.0, 58.0, 120.0], [30.0, 9.0, 55.0], 450.0); // ilium
        add([side * 92.0, 5.0, 30.0], [23.0, 23.0, 23.0], 380.0); // head of the femur
    }
    add([-62.0, -2.0, 378.0], [70.0, 72.0, 48.0], 60.0); // liver
    add([84.0, 30.0, 385.0], [42.0, 46.0, 32.0], 50.0); // spleen
    add([22.0, -42.0, 372.0], [34.0, 28.0, 30.0], 30.0); // stomach
    add([22.0, -48.0, 372.0], [27.0, 17.0, 23.0], AIR_HU);
    add([10.0, 18.0, 320.0], [10.0, 10.0, 190.0], 45.0); // aorta
    for level in 0..14 {
        let z = 62.0 + 30.0 * f64::from(level);
        let sacral = ((190.0 - z) / 128.0).max(0.0);
        let (y, width) = (50.0 + 42.0 * sacral.sqrt(), 1.0 - 0.55 * sacral);
        add([0.0, y, z], [22.0 * width, 18.0 * width, 14.5], 700.0); // vertebra
        add([0.0, y, z], [19.0 * width, 15.0 * width, 12.0], 220.0);
        if sacral == 0.0 {
            add([0.0, y + 36.0, z - 6.0], [4.0, 14.0, 8.0], 600.0);
            add([0.0, y + 24.0, z], [30.0, 4.0, 6.0], 600.0);
        }
    }
    for (radius_mm, hu) in [(9.5, SOFT_TISSUE_HU), (7.0, AIR_HU)] {
        for step in 0..30 {
            let (sin, cos) = (0.12 * f64::from(step)).sin_cos();
            add([24.0 + 24.0 * cos, -18.0 + 6.0 * sin, 222.0 + 22.0 * sin], [radius_mm; 3], hu); // small bowel
        }
    }
    organs
}
