//! The lattice of a volume and its place in the patient.

use glam::{DAffine3, DMat3, DVec3};

/// A lattice of voxel centres. It may be rotated, mirrored or sheared (gantry tilt).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    pub size: [usize; 3],
    patient_from_voxel: DAffine3,
    voxel_from_patient: DAffine3,
    spacing_mm: DVec3,
}

impl Grid {
    /// `patient_from_voxel` must be invertible.
    pub fn new(size: [usize; 3], patient_from_voxel: DAffine3) -> Self {
        let axes = &patient_from_voxel.matrix3;
        let spacing_mm = DVec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length());
        Self { size, patient_from_voxel, voxel_from_patient: patient_from_voxel.inverse(), spacing_mm }
    }

    pub fn axis_aligned(size: [usize; 3], spacing_mm: DVec3, origin: DVec3) -> Self {
        Self::new(size, DAffine3::from_mat3_translation(DMat3::from_diagonal(spacing_mm), origin))
    }

    pub fn patient_from_voxel(&self) -> &DAffine3 {
        &self.patient_from_voxel
    }

    pub fn voxel_from_patient(&self) -> &DAffine3 {
        &self.voxel_from_patient
    }

    /// The number of voxels.
    pub fn len(&self) -> usize {
        self.size.iter().product()
    }

    pub fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.size[0] * (y + self.size[1] * z)
    }

    /// The inverse of [`Self::index`].
    pub fn voxel(&self, index: usize) -> [usize; 3] {
        let row = index / self.size[0];
        [index % self.size[0], row % self.size[1], row / self.size[1]]
    }

    /// The patient position of a voxel's centre.
    pub fn position(&self, voxel: [usize; 3]) -> DVec3 {
        self.patient_from_voxel.transform_point3(DVec3::from_array(voxel.map(|c| c as f64)))
    }

    /// The voxel that contains continuous voxel coordinates, if any does.
    pub fn nearest(&self, voxel: DVec3) -> Option<[usize; 3]> {
        let from_edge = voxel + 0.5;
        (from_edge.cmpge(DVec3::ZERO).all() && from_edge.cmplt(self.last_voxel() + 1.0).all())
            .then(|| from_edge.to_array().map(|c| c as usize))
    }

    /// The flat index of the voxel that contains a patient position, if any does.
    pub fn index_at(&self, position: DVec3) -> Option<usize> {
        self.nearest(self.voxel_from_patient.transform_point3(position)).map(|voxel| self.index(voxel))
    }

    /// The coordinates of the voxel opposite the origin.
    pub fn last_voxel(&self) -> DVec3 {
        DVec3::from_array(self.size.map(|n| n as f64)) - 1.0
    }

    /// The distance between neighbouring voxel centres along each axis.
    pub fn spacing_mm(&self) -> DVec3 {
        self.spacing_mm
    }

    /// The distance between slices at right angles to them, which after a gantry tilt is less than their spacing.
    pub fn slice_distance_mm(&self) -> f64 {
        let axes = &self.patient_from_voxel.matrix3;
        axes.z_axis.dot(axes.x_axis.cross(axes.y_axis).normalize()).abs()
    }

    pub fn voxel_mm3(&self) -> f64 {
        self.patient_from_voxel.matrix3.determinant().abs()
    }

    /// The low and high corner of the patient-aligned box round the outer voxels' edges.
    pub fn bounds(&self) -> [DVec3; 2] {
        let centre = self.patient_from_voxel.transform_point3(self.last_voxel() / 2.0);
        let half = self.patient_from_voxel.matrix3.abs() * (self.last_voxel() + 1.0) / 2.0;
        [centre - half, centre + half]
    }
}
