//! TrackVis: a 1000-byte header, then points in millimetres from the corner of the first voxel.

use super::{FLIP_RAS, Float, Tractogram, invalid, ras_rows, skip, write_points};
use crate::volume::Grid;
use glam::{DAffine3, DMat3, DMat4, DVec3};
use std::io::{self, BufRead, Write};

const HEADER_BYTES: usize = 1000;
// Where the fields start.
const DIMENSIONS: usize = 6;
const VOXEL_SIZE: usize = 12;
const SCALARS: usize = 36;
const PROPERTIES: usize = 238;
const RAS_FROM_VOXEL: usize = 440;
const VOXEL_ORDER: usize = 948;
const COUNT: usize = 988;
const VERSION: usize = 992;
const HEADER_SIZE: usize = 996;

/// For each RAS axis, the letters of its positive and its negative direction.
const LETTERS: [[u8; 2]; 3] = [*b"RL", *b"AP", *b"SI"];

struct Header {
    bytes: [u8; HEADER_BYTES],
    float: Float,
}

impl Header {
    fn whole(&self, bytes: [u8; 4]) -> i32 {
        if self.float.big_endian { i32::from_be_bytes(bytes) } else { i32::from_le_bytes(bytes) }
    }

    fn i32(&self, at: usize) -> i32 {
        self.whole(std::array::from_fn(|i| self.bytes[at + i]))
    }

    fn i16(&self, at: usize) -> i16 {
        let bytes = [self.bytes[at], self.bytes[at + 1]];
        if self.float.big_endian { i16::from_be_bytes(bytes) } else { i16::from_le_bytes(bytes) }
    }

    fn floats<const N: usize>(&self, at: usize) -> [f64; N] {
        std::array::from_fn(|i| self.float.decode(&self.bytes[at + 4 * i..]).into())
    }

    fn patient_from_stored(&self, warnings: &mut Vec<String>) -> io::Result<DAffine3> {
        let spacing = DVec3::from_array(self.floats(VOXEL_SIZE));
        if !(spacing.is_finite() && spacing.min_element() > 0.0) {
            return Err(invalid(format!("its voxel size {spacing} is not positive")));
        }
        let matrix = DMat4::from_cols_array(&self.floats(RAS_FROM_VOXEL)).transpose();
        let ras_from_voxel = if self.i32(VERSION) == 1 || matrix.w_axis.w == 0.0 {
            warnings.push("the file does not say where its voxels lie, so the fibers may not match a scan".into());
            DAffine3::from_scale(spacing)
        } else {
            DAffine3::from_mat4(matrix)
        };
        if !(ras_from_voxel.is_finite() && ras_from_voxel.matrix3.determinant() != 0.0) {
            return Err(invalid("its voxel-to-RAS matrix is not invertible"));
        }
        let mut order = self.bytes[VOXEL_ORDER..][..3].to_ascii_uppercase();
        if order[0] == 0 {
            warnings.push("the file has no voxel order; LPS, the default of TrackVis, is assumed".into());
            order = b"LPS".to_vec();
        }
        // The points follow the header's voxel order, which need not be that of the matrix.
        let matrix_order = axis_letters(&ras_from_voxel.matrix3);
        let mut reorder = DAffine3::ZERO;
        for (stored, letter) in order.iter().enumerate() {
            let same_axis = |other: &u8| LETTERS.iter().any(|pair| pair.contains(letter) && pair.contains(other));
            let Some(axis) = matrix_order.iter().position(same_axis) else { continue };
            let flipped = matrix_order[axis] != *letter;
            reorder.matrix3.col_mut(stored)[axis] = if flipped { -1.0 } else { 1.0 };
            if flipped {
                reorder.translation[axis] = f64::from(self.i16(DIMENSIONS + 2 * stored)) - 1.0;
            }
        }
        if reorder.matrix3.determinant() == 0.0 {
            return Err(invalid(format!("its voxel order {:?} is not valid", String::from_utf8_lossy(&order))));
        }
        Ok(DAffine3::from_scale(FLIP_RAS) * ras_from_voxel * reorder * voxel_from_stored(spacing))
    }
}

fn voxel_from_stored(spacing: DVec3) -> DAffine3 {
    DAffine3::from_mat3_translation(DMat3::from_diagonal(spacing.recip()), DVec3::splat(-0.5))
}

/// The anatomical direction nearest to each voxel axis, using no anatomical axis twice.
fn axis_letters(ras_from_voxel: &DMat3) -> [u8; 3] {
    let mut free = DVec3::ONE;
    [0, 1, 2].map(|axis| {
        let column = ras_from_voxel.col(axis);
        let nearest = (column.abs() * free + free - 1.0).max_position();
        free[nearest] = 0.0;
        LETTERS[nearest][usize::from(column[nearest] < 0.0)]
    })
}

pub fn read(mut input: impl BufRead) -> io::Result<Tractogram> {
    let mut header = Header { bytes: [0; HEADER_BYTES], float: Float { bytes: 4, big_endian: false } };
    input.read_exact(&mut header.bytes)?;
    header.float.big_endian = header.i32(HEADER_SIZE) != HEADER_BYTES as i32;
    if header.i32(HEADER_SIZE) != HEADER_BYTES as i32 {
        return Err(invalid("its header does not give its size as 1000 bytes"));
    }
    if !(1..=3).contains(&header.i32(VERSION)) {
        return Err(invalid(format!("TRK version {} is not supported", header.i32(VERSION))));
    }
    let counted = |count: i32, what| u64::try_from(count).map_err(|_| invalid(format!("it counts {count} {what}")));
    let scalars = counted(header.i16(SCALARS).into(), "scalars")?;
    let properties = counted(header.i16(PROPERTIES).into(), "properties")?;
    let count = counted(header.i32(COUNT), "fibers")? as usize;

    let (mut tractogram, mut fiber) = (Tractogram::default(), Vec::new());
    let patient_from_stored = header.patient_from_stored(&mut tractogram.warnings)?;
    while !input.fill_buf()?.is_empty() {
        let mut length = [0; 4];
        input.read_exact(&mut length)?;
        for _ in 0..counted(header.whole(length), "points in a fiber")? {
            let stored = header.float.read_point(&mut input)?;
            tractogram.add_point(&mut fiber, patient_from_stored.transform_point3(stored.as_dvec3()).as_vec3())?;
            skip(&mut input, 4 * scalars)?;
        }
        skip(&mut input, 4 * properties)?;
        tractogram.end_fiber(&mut fiber)?;
    }
    // A count of zero means that the writer did not know it.
    if tractogram.len() < count {
        return Err(invalid(format!("the file is cut short after {} of {count} fibers", tractogram.len())));
    }
    if count != 0 {
        tractogram.compare_count(count as u64);
    }
    Ok(tractogram)
}

pub fn write(out: &mut dyn Write, tractogram: &Tractogram, grid: &Grid) -> io::Result<()> {
    let mut header = [0; HEADER_BYTES];
    let mut put = |at: usize, bytes: &[u8]| header[at..][..bytes.len()].copy_from_slice(bytes);
    let floats = |values: &[f64]| values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect::<Vec<_>>();
    put(0, b"TRACK");
    put(DIMENSIONS, grid.size.map(|n| i16::try_from(n).unwrap_or(i16::MAX).to_le_bytes()).as_flattened());
    put(VOXEL_SIZE, &floats(&grid.spacing_mm().to_array()));
    put(RAS_FROM_VOXEL, &floats(ras_rows(grid).as_flattened()));
    put(VOXEL_ORDER, &axis_letters(&(DMat3::from_diagonal(FLIP_RAS) * grid.patient_from_voxel().matrix3)));
    put(COUNT, &(tractogram.len() as i32).to_le_bytes());
    put(VERSION, &2i32.to_le_bytes());
    put(HEADER_SIZE, &(HEADER_BYTES as i32).to_le_bytes());
    out.write_all(&header)?;

    let stored_from_patient = voxel_from_stored(grid.spacing_mm()).inverse() * *grid.voxel_from_patient();
    for fiber in tractogram.fibers() {
        out.write_all(&(fiber.len() as i32).to_le_bytes())?;
        write_points(out, fiber.iter().map(|point| stored_from_patient.transform_point3(point.as_dvec3()).as_vec3()))?;
    }
    Ok(())
}
