//! The way of a packet's rays through one grid.

use super::lanes::{F, V};

/// The rays in one field's voxel coordinates.
#[derive(Clone, Copy)]
pub struct Course {
    pub origin: V,
    pub pace: V,
    pub mm_per_voxel: V,
    /// 1 along the axes that a ray goes up, and -1 along the others.
    pub heading: V,
    pub enter: F,
    pub exit: F,
}

impl Course {
    pub const NONE: Self =
        Self { origin: V::ZERO, pace: V::ZERO, mm_per_voxel: V::ZERO, heading: V::ZERO, enter: F::ZERO, exit: F::ZERO };

    vectorised!(
        /// Through the box between two corners.
        #[inline]
        pub fn new(origin: V, pace: V, [low, high]: [V; 2]) -> Self {
            let reciprocal = |c: F| 1.0 / c.abs().lt(1e-12).select(1e-12, c);
            let mm_per_voxel = V { x: reciprocal(pace.x), y: reciprocal(pace.y), z: reciprocal(pace.z) };
            let sign = |c: F| c.gt(0.0).select(1.0, -1.0);
            let heading = V { x: sign(mm_per_voxel.x), y: sign(mm_per_voxel.y), z: sign(mm_per_voxel.z) };
            let (a, b) = ((low - origin) * mm_per_voxel, (high - origin) * mm_per_voxel);
            Self { origin, pace, mm_per_voxel, heading, enter: a.min(b).most(), exit: a.max(b).least() }
        }
    );

    /// Not clamped.
    #[inline(always)]
    pub fn at(&self, t: F) -> V {
        self.pace.mul_add(t, self.origin)
    }

    #[inline(always)]
    pub fn at_each<const N: usize>(&self, ts: [F; N]) -> [V; N] {
        let mut voxels = [V::ZERO; N];
        for (voxel, t) in voxels.iter_mut().zip(ts) {
            *voxel = self.at(t);
        }
        voxels
    }

    /// See [`crate::raycast::Blocks::exit_mm`].
    #[inline(always)]
    pub fn exit_mm(&self, voxel: V, cell: V, edge: usize, reach: impl Into<F>) -> F {
        let to_middle = (cell + 0.5) * edge as f32 - voxel;
        (self.heading.mul_add((reach.into() - 0.5) * edge as f32, to_middle) * self.mm_per_voxel).least().max(0.0)
    }
}
