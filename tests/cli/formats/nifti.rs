//! A reader of plain NIfTI-1 that shares no code with the program's, to check what it writes.

use glam::{DAffine3, DMat4, DVec3, dvec3};
use std::path::Path;

pub struct Nifti {
    pub size: [usize; 3],
    pub frames: usize,
    pub lps_from_voxel: DAffine3,
    /// The true values of the first frame.
    pub values: Vec<f64>,
}

impl Nifti {
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let short = |at: usize| i16::from_le_bytes([bytes[at], bytes[at + 1]]);
        let word = |at: usize| *bytes[at..].first_chunk().unwrap();
        let float = |at: usize| f64::from(f32::from_le_bytes(word(at)));
        assert_eq!((&bytes[344..348], short(254)), (&b"n+1\0"[..], 1));
        let [x, y, z, frames] = [42, 44, 46, 48].map(|at| short(at) as usize);
        let (start, width) = (float(108) as usize, short(72) as usize / 8);
        assert_eq!(bytes.len(), start + x * y * z * frames * width);
        let stored = |at: usize| match short(70) {
            2 => f64::from(bytes[at]),
            4 => short(at).into(),
            8 => i32::from_le_bytes(word(at)).into(),
            16 => float(at),
            512 => (short(at) as u16).into(),
            other => panic!("datatype {other}"),
        };
        let values = (0..x * y * z).map(|n| stored(start + n * width) * float(112) + float(116)).collect();
        let rows = DMat4::from_cols_array(&std::array::from_fn(|n| if n < 12 { float(280 + 4 * n) } else { 0.0 }));
        let lps_from_voxel = DAffine3::from_scale(dvec3(-1.0, -1.0, 1.0)) * DAffine3::from_mat4(rows.transpose());
        Self { size: [x, y, z], frames, lps_from_voxel, values }
    }

    /// The mean voxel coordinates, weighted by the height of each value above the lowest.
    pub fn centroid(&self, lowest: f64) -> DVec3 {
        let [nx, ny, _] = self.size;
        let place = |n: usize| dvec3((n % nx) as f64, (n / nx % ny) as f64, (n / nx / ny) as f64);
        let sum: glam::DVec4 = self.values.iter().enumerate().map(|(n, v)| place(n).extend(1.0) * (v - lowest)).sum();
        sum.truncate() / sum.w
    }

    /// The trilinear value at voxel coordinates, which must lie in the volume.
    pub fn sample(&self, voxel: DVec3) -> f64 {
        let last = DVec3::from(self.size.map(|n| n as f64 - 1.0));
        let inside = voxel.clamp(DVec3::ZERO, last);
        assert!(inside.abs_diff_eq(voxel, 0.51), "{voxel} is outside {last}");
        let corner = |bits: usize| {
            let at = inside.floor() + DVec3::from([0, 1, 2].map(|axis| (bits >> axis & 1) as f64));
            let [x, y, z] = at.min(last).to_array().map(|c| c as usize);
            (1.0 - (at - inside).abs()).element_product() * self.values[x + self.size[0] * (y + self.size[1] * z)]
        };
        (0..8).map(corner).sum()
    }
}
