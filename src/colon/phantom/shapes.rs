//! Signed distances, and soft ways to join them.

use glam::DVec3;

/// Rises smoothly from 0 at `t` = 0 to 1 at `t` = 1.
pub(super) fn smoothstep(t: f64) -> f64 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The larger of two signed distances, with the corner rounded over `blend_mm`.
pub(super) fn smooth_max(a: f64, b: f64, blend_mm: f64) -> f64 {
    let overlap = (blend_mm - (a - b).abs()).max(0.0);
    a.max(b) + overlap * overlap / (4.0 * blend_mm)
}

/// Close to the signed distance from an axis-aligned ellipsoid at the origin, near its surface.
pub(super) fn ellipsoid_distance(offset: DVec3, radii: DVec3) -> f64 {
    let scaled = offset / radii;
    let (level, slope) = (scaled.length(), (scaled / radii).length());
    if slope > 0.0 { level * (level - 1.0) / slope } else { -radii.min_element() }
}
