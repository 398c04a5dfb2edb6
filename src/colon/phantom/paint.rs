//! Turns the shapes into voxels, one slice at a time.

use super::body::{AIR_HU, Body, FAT_HU, SOFT_TISSUE_HU};
use super::lesions::Lesion;
use super::shapes::{ellipsoid_distance, smooth_max, smoothstep};
use super::wall::Wall;
use super::{AxisPoint, Spec, Stream, label};
use crate::progress::{Cancelled, Progress};
use crate::volume::{Grid, Modality, Volume, Voxel};
use glam::{DVec3, FloatExt, Vec3Swizzles};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

const WALL_MM: f64 = 2.2;
/// The wall and the fat round it displace other organs this far from the lumen.
const SLEEVE_MM: f64 = 7.0;
const TUBE_HU: f64 = 150.0;
/// The rectal tube's inner and outer radius.
const TUBE_MM: [f64; 2] = [2.5, 4.5];

/// The CT and its labels.
pub(super) fn paint(
    spec: &Spec,
    grid: Grid,
    body: &Body,
    wall: &Wall,
    lesions: &[Lesion],
    progress: &Progress,
) -> Result<(Volume, Volume), Cancelled> {
    let blur_mm = 1.3 * spec.spacing_mm.element_product().cbrt();
    let painter = Painter { spec, grid, origin: body.bounds[0], wall, blur_mm };
    let [width, height, depth] = grid.size;
    let section: Vec<f64> = (0..width * height)
        .map(|at| body.section_hu(grid.position(grid.voxel(at)).xy(), |distance_mm| painter.inside(distance_mm)))
        .collect();
    let mut random = Stream::Noise.of(spec.seed);
    // Each row reads one long table from a random place, which is many times quicker than drawing per voxel.
    let noise: Vec<f32> =
        (0..(1 << 18) + width).map(|_| spec.noise_hu as f32 * random.sample::<f32, _>(StandardNormal)).collect();
    let noise_starts: Vec<usize> = (0..height * depth).map(|_| random.random_range(0..1u32 << 18) as usize).collect();

    let (mut ct, mut labels) = (vec![0i16; grid.len()], vec![0u8; grid.len()]);
    let done = AtomicUsize::new(0);
    let slices = ct.par_chunks_mut(section.len()).zip(labels.par_chunks_mut(section.len())).enumerate();
    slices.try_for_each_init(Slice::default, |slice, (z, (ct, labels))| {
        slice.z = painter.origin.z + z as f64 * spec.spacing_mm.z;
        slice.hu.clone_from(&section);
        painter.organs(slice, body);
        painter.colon(slice, lesions, labels);
        for ((row, hu), &start) in ct.chunks_mut(width).zip(slice.hu.chunks(width)).zip(&noise_starts[z * height..]) {
            for ((voxel, hu), &noise) in row.iter_mut().zip(hu).zip(&noise[start..]) {
                *voxel = i16::from_f64(hu + f64::from(noise));
            }
        }
        progress.advance(done.fetch_add(1, Ordering::Relaxed) as f32 / depth as f32)
    })?;
    Ok((Volume::new(grid, ct).with_modality(Modality::Ct), Volume::new(grid, labels).with_modality(Modality::Mask)))
}

#[derive(Default)]
struct Slice {
    z: f64,
    hu: Vec<f64>,
    /// Each pixel once for every part of the colon that it is near.
    hits: Vec<Hit>,
}

struct Hit {
    pixel: usize,
    axis_index: usize,
    wall_mm: f64,
}

struct Painter<'a> {
    spec: &'a Spec,
    grid: Grid,
    origin: DVec3,
    wall: &'a Wall,
    /// Half the width of an edge, as the scanner would blur it.
    blur_mm: f64,
}

impl Painter<'_> {
    /// The share of a voxel that lies inside a surface at a signed distance.
    fn inside(&self, distance_mm: f64) -> f64 {
        smoothstep(0.5 - 0.5 * distance_mm / self.blur_mm)
    }

    /// The voxels along an axis whose centres lie between two coordinates.
    fn span(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let voxel = |coordinate: f64| (coordinate - self.origin[axis]) / self.spec.spacing_mm[axis];
        voxel(low).ceil() as usize..((voxel(high) + 1.0) as usize).min(self.grid.size[axis])
    }

    /// Visits the pixels of the slice at `z` within an ellipsoid and in front of each plane (a point and a normal).
    fn each_pixel(
        &self,
        z: f64,
        centre: DVec3,
        radii_mm: DVec3,
        planes: &[(DVec3, DVec3)],
        mut visit: impl FnMut(usize, DVec3),
    ) {
        let left = 1.0 - ((z - centre.z) / radii_mm.z).powi(2);
        if left <= 0.0 {
            return;
        }
        for row in self.span(1, centre.y - radii_mm.y, centre.y + radii_mm.y) {
            let y = self.origin.y + row as f64 * self.spec.spacing_mm.y;
            let half = radii_mm.x * (left - ((y - centre.y) / radii_mm.y).powi(2)).max(0.0).sqrt();
            let (mut low, mut high) = (centre.x - half, centre.x + half);
            for (point, normal) in planes {
                // The tolerance leaves no crack between neighbours that share a plane.
                let height_at_zero = (DVec3::new(0.0, y, z) - *point).dot(*normal) + 1e-6;
                if normal.x > 0.0 {
                    low = low.max(-height_at_zero / normal.x);
                } else if normal.x < 0.0 {
                    high = high.min(-height_at_zero / normal.x);
                } else if height_at_zero < 0.0 {
                    high = f64::NEG_INFINITY;
                }
            }
            for column in self.span(0, low, high) {
                let x = self.origin.x + column as f64 * self.spec.spacing_mm.x;
                visit(row * self.grid.size[0] + column, DVec3::new(x, y, z));
            }
        }
    }

    fn organs(&self, slice: &mut Slice, body: &Body) {
        for organ in &body.organs {
            let core = (1.0 - 2.0 * self.blur_mm / organ.radii_mm.min_element()).max(0.0).powi(2);
            let per_mm = organ.radii_mm.recip();
            self.each_pixel(slice.z, organ.centre, organ.radii_mm + self.blur_mm, &[], |pixel, position| {
                let offset = position - organ.centre;
                slice.hu[pixel] = match (offset * per_mm).length_squared() < core {
                    true => organ.hu,
                    false => slice.hu[pixel].lerp(organ.hu, self.inside(ellipsoid_distance(offset, organ.radii_mm))),
                };
            });
        }
    }

    /// Cuts the colon into wedges between the planes across its axis, with a cap at each end.
    fn find_hits(&self, slice: &mut Slice) {
        let axis = &self.wall.axis;
        let last = axis.len() - 1;
        let reach = |point| DVec3::splat(self.wall.reach_mm(point) + SLEEVE_MM + self.blur_mm + 2.0);
        slice.hits.clear();
        for (axis_index, outward) in [(0, -1.0), (last, 1.0)] {
            let end = &axis[axis_index];
            self.each_pixel(
                slice.z,
                end.position,
                reach(end),
                &[(end.position, end.tangent * outward)],
                |pixel, at| {
                    slice.hits.push(Hit { pixel, axis_index, wall_mm: self.wall.distance_mm(end, at) });
                },
            );
        }
        for axis_index in (0..last).step_by(2) {
            let (a, b) = (&axis[axis_index], &axis[last.min(axis_index + 2)]);
            let planes = [(a.position, a.tangent), (b.position, -b.tangent)];
            self.each_pixel(slice.z, a.position, reach(a), &planes, |pixel, position| {
                let [past_a, before_b] = planes.map(|(point, normal)| (position - point).dot(normal).max(1e-9));
                let t = past_a / (past_a + before_b);
                let point = AxisPoint {
                    position: a.position.lerp(b.position, t),
                    radius_mm: a.radius_mm.lerp(b.radius_mm, t),
                    distance_mm: a.distance_mm.lerp(b.distance_mm, t),
                    tangent: a.tangent.lerp(b.tangent, t),
                    normal: a.normal.lerp(b.normal, t),
                };
                slice.hits.push(Hit { pixel, axis_index, wall_mm: self.wall.distance_mm(&point, position) });
            });
        }
        slice.hits.sort_by_key(|hit| hit.pixel);
    }

    /// The nearest hit and the distance to the wall. Loops that overlap are pressed flat, with a wall between them.
    fn resolve<'h>(&self, hits: &'h [Hit]) -> (&'h Hit, f64) {
        let nearest = hits.iter().fold(&hits[0], |best, hit| if hit.wall_mm < best.wall_mm { hit } else { best });
        let own = &self.wall.axis[nearest.axis_index];
        let wall_mm = hits.iter().fold(nearest.wall_mm, |wall_mm, hit| {
            let other = &self.wall.axis[hit.axis_index];
            let apart = (other.distance_mm - own.distance_mm).abs() / (other.radius_mm + own.radius_mm + 1.0);
            if apart < 1.0 {
                return wall_mm;
            }
            // The shared wall thins out to nothing toward the inside of a sharp bend.
            let half_mm = (-2.0 - self.blur_mm).lerp(self.blur_mm.max(1.3), smoothstep(apart - 1.0));
            smooth_max(wall_mm, (nearest.wall_mm - hit.wall_mm) / 2.0 + half_mm, 2.0)
        });
        (nearest, wall_mm)
    }

    fn colon(&self, slice: &mut Slice, lesions: &[Lesion], labels: &mut [u8]) {
        self.find_hits(slice);
        let reach_mm = |lesion: &Lesion| lesion.reach_mm() + self.blur_mm + 2.0;
        let lesions: Vec<_> = lesions
            .iter()
            .map(|lesion| (lesion, reach_mm(lesion)))
            .filter(|(lesion, reach_mm)| (lesion.centre.z - slice.z).abs() < *reach_mm)
            .collect();
        for hits in slice.hits.chunk_by(|a, b| a.pixel == b.pixel) {
            let (hit, wall_mm) = self.resolve(hits);
            let position = self.grid.position(self.grid.voxel(hit.pixel)).with_z(slice.z);
            let under_mm = self.wall.under_fluid_mm(hit.axis_index, position);
            let mut content = AIR_HU.lerp(self.spec.fluid_hu, self.inside(-under_mm));
            let mut content_label = if under_mm > 0.0 { label::FLUID } else { label::GAS };
            let mut tissue = slice.hu[hit.pixel].lerp(FAT_HU, self.inside(wall_mm - SLEEVE_MM));
            // A collapsed stretch is a cord of tissue.
            let cord_mm = (6.0 - self.wall.axis[hit.axis_index].radius_mm).max(0.0);
            tissue = tissue.lerp(SOFT_TISSUE_HU, self.inside(wall_mm - WALL_MM - 0.7 * cord_mm));
            let mut surface_mm = wall_mm;
            let near =
                lesions.iter().filter(|(lesion, reach)| lesion.centre.distance_squared(position) < reach * reach);
            for (lesion, _) in near {
                let lesion_mm = lesion.distance_mm(position);
                if lesion.truth.is_some() {
                    surface_mm = smooth_max(surface_mm, -lesion_mm, 1.0);
                } else {
                    content = content.lerp(lesion.hu, self.inside(lesion_mm));
                }
                if lesion_mm < 0.0 {
                    content_label = lesion.label();
                }
            }
            slice.hu[hit.pixel] = tissue.lerp(content, self.inside(surface_mm));
            if wall_mm < 0.0 {
                labels[hit.pixel] = content_label;
            }
        }
        if self.spec.rectal_tube {
            self.rectal_tube(slice);
        }
    }

    /// A hollow tube that comes up from below the scan and ends in the rectum, off its axis.
    fn rectal_tube(&self, slice: &mut Slice) {
        let start = &self.wall.axis[0];
        let tip = start.position + start.radius_mm * DVec3::new(0.4, 0.0, 0.6);
        let [bore_mm, outer_mm] = TUBE_MM;
        let reach = DVec3::splat(outer_mm + self.blur_mm);
        self.each_pixel(slice.z, tip.with_z(slice.z), reach, &[], |pixel, position| {
            let from_axis_mm = position.xy().distance(tip.xy());
            let hu = TUBE_HU.lerp(AIR_HU, self.inside(from_axis_mm - bore_mm));
            slice.hu[pixel] = slice.hu[pixel].lerp(hu, self.inside((from_axis_mm - outer_mm).max(slice.z - tip.z)));
        });
    }
}
