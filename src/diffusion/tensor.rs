//! One diffusion tensor and its eigensystem.

use glam::{DVec3, Vec3, Vec3Swizzles};
use std::f64::consts::TAU;

/// A symmetric matrix in LPS axes, in mm²/s.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tensor {
    /// xx, yy and zz.
    pub diagonal: Vec3,
    /// xy, yz and zx.
    pub off_diagonal: Vec3,
}

impl Tensor {
    /// Diffusion of `axial` along a unit vector and of `radial` across it.
    pub fn cigar(axis: Vec3, axial: f32, radial: f32) -> Self {
        let excess = axis * (axial - radial);
        Self { diagonal: excess * axis + radial, off_diagonal: excess * axis.yzx() }
    }

    /// The diffusivity along a unit vector.
    pub fn along(&self, direction: Vec3) -> f32 {
        self.diagonal.dot(direction * direction) + 2.0 * self.off_diagonal.dot(direction * direction.yzx())
    }

    #[inline]
    pub fn mix(self, other: Self, t: f32) -> Self {
        Self {
            diagonal: self.diagonal + (other.diagonal - self.diagonal) * t,
            off_diagonal: self.off_diagonal + (other.off_diagonal - self.off_diagonal) * t,
        }
    }

    /// The fractional anisotropy, without finding the eigenvalues. It exceeds 1 for some tensors with a negative one.
    #[inline]
    pub(super) fn anisotropy(&self) -> f32 {
        let shear = 2.0 * self.off_diagonal.length_squared();
        let deviation = (self.diagonal - self.diagonal.element_sum() / 3.0).length_squared() + shear;
        (1.5 * deviation / (self.diagonal.length_squared() + shear).max(f32::MIN_POSITIVE)).sqrt()
    }

    /// The eigenvalues are `mean + radius × cos(angle + k × 120°)`; the largest has k = 0. The last part is the
    /// cosine of three times the angle.
    #[inline]
    fn mean_radius_cosine(&self) -> (f64, f64, f64) {
        let (diagonal, off) = (self.diagonal.as_dvec3(), self.off_diagonal.as_dvec3());
        let mean = diagonal.element_sum() / 3.0;
        let centred = diagonal - mean;
        let spread = ((centred.length_squared() + 2.0 * off.length_squared()) / 6.0).sqrt();
        let determinant = centred.element_product() + 2.0 * off.element_product() - centred.dot((off * off).yzx());
        let cosine = if spread > 0.0 { determinant / (2.0 * spread * spread * spread) } else { 1.0 };
        (mean, 2.0 * spread, cosine.clamp(-1.0, 1.0))
    }

    /// Largest first. Noise can make one negative, which counts as zero.
    pub(super) fn eigenvalues(&self) -> DVec3 {
        let (mean, radius, cosine) = self.mean_radius_cosine();
        let angle = cosine.acos() / 3.0;
        DVec3::from_array([0.0, -1.0, 1.0].map(|k| (mean + radius * (angle + k * TAU / 3.0).cos()).max(0.0)))
    }

    /// The unit eigenvector of the largest eigenvalue, with either sign. Zero if no one direction is the largest.
    #[inline]
    pub(super) fn main_direction(&self) -> Vec3 {
        let (mean, radius, cosine) = self.mean_radius_cosine();
        let (d, off) =
            (self.diagonal.as_dvec3() - (mean + radius * cosine_of_third(cosine)), self.off_diagonal.as_dvec3());
        let rows = [DVec3::new(d.x, off.x, off.z), DVec3::new(off.x, d.y, off.y), DVec3::new(off.z, off.y, d.z)];
        // The eigenvector is normal to every row; the longest cross product is the least rounded.
        let longer = |a: DVec3, b: DVec3| if a.length_squared() >= b.length_squared() { a } else { b };
        longer(longer(rows[0].cross(rows[1]), rows[1].cross(rows[2])), rows[2].cross(rows[0]))
            .normalize_or_zero()
            .as_vec3()
    }
}

/// `cos(acos(cosine) / 3)` to within 1e-7, several times as fast. Tracking needs it four times a step.
#[inline]
fn cosine_of_third(cosine: f64) -> f64 {
    /// A Chebyshev fit in the cosine of the half angle, lowest power first.
    const TERMS: [f64; 8] =
        [0.500000026, 0.577346917, -0.111038511, 0.052841409, -0.030235398, 0.01604728, -0.006089346, 0.001127636];
    let square = 0.5 + 0.5 * cosine;
    let half = square.sqrt();
    TERMS.as_chunks().0.iter().rfold(0.0, |sum, [even, odd]| sum * square + (even + odd * half))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_fit_matches_the_trigonometry() {
        for cosine in (-1000..=1000).map(|step| f64::from(step) / 1000.0) {
            assert!((super::cosine_of_third(cosine) - (cosine.acos() / 3.0).cos()).abs() < 1e-7);
        }
    }
}
