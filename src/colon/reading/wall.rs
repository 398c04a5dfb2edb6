//! The wall as a closed mesh, and lines of sight inside it.

use super::fluid::Fluid;
use crate::colon::path::{Colon, Settings};
use crate::progress::{Cancelled, Progress};
use crate::volume::regions::{Field, Region};
use crate::volume::{Modality, Volume};
use glam::{DVec3, Vec2, Vec3A};
use rayon::prelude::*;
use std::collections::HashSet;
use std::sync::Arc;

/// The wall's value in the picture made of a mask, whose lumen is twice this and whose tissue is 0.
const MASK_WALL_HU: f32 = -500.0;
/// Shorter than the thinnest fold.
const STEP_MM: f64 = 0.8;

/// The surface between lumen and tissue. It has a vertex at each voxel corner on the lumen's border.
#[derive(Debug)]
pub struct Wall {
    /// The scan as it was measured; none for a mask.
    pub(super) scan: Option<Arc<Volume>>,
    shown: Arc<Volume>,
    level_hu: f32,
    /// The side of a cube with a voxel's volume.
    pub(super) voxel_mm: f32,
    pub(super) positions: Vec<Vec3A>,
    /// Into the lumen, as long as the vertex's share of the area in mm².
    pub(super) areas: Vec<Vec3A>,
    /// Vertices of the lids that close the mesh where the lumen goes on, and of the rectal tube: no real wall.
    pub(super) cut: Vec<bool>,
    /// Anticlockwise as seen from the lumen.
    pub(super) quads: Vec<[u32; 4]>,
    /// Spare places hold the vertex itself.
    pub(super) neighbours: Vec<[u32; 6]>,
    pub(super) fluid: Fluid,
}

/// The side of a lumen voxel that faces out of the lumen.
struct Face {
    /// Indices into the lattice of voxel corners.
    corners: [usize; 4],
    crossing: Vec3A,
    cut: bool,
}

impl Wall {
    /// `scan` and `settings` are those that gave `colon`.
    pub fn new(scan: &Arc<Volume>, colon: &Colon, settings: &Settings, progress: &Progress) -> Result<Self, Cancelled> {
        progress.stage("Tracing the wall")?;
        let lumen = Region::above(&colon.lumen, 0.5);
        let (scan, shown, level_hu) = match settings.is_mask {
            true => (None, Arc::new(picture_of_mask(&lumen, &colon.lumen)), MASK_WALL_HU),
            false => {
                (Some(scan.clone()), colon.cleansed.clone().unwrap_or_else(|| scan.clone()), settings.wall_hu as f32)
            }
        };
        let faces = faces(&lumen, &shown, level_hu);
        progress.advance(0.5)?;
        // Each corner of the faces that look one way is already in order, which a merge sort makes use of.
        let uses_as =
            |corner: u32| faces.iter().zip(0..).map(move |(face, at)| (face.corners[corner as usize], 4 * at + corner));
        let mut uses: Vec<(usize, u32)> = Vec::with_capacity(4 * faces.len());
        (0..4).for_each(|corner| uses.extend(uses_as(corner)));
        uses.par_sort_by_key(|&(corner, _)| corner);
        let mut quads = vec![[0; 4]; faces.len()];
        let (mut positions, mut cut) = (Vec::new(), Vec::new());
        for corner in uses.chunk_by(|a, b| a.0 == b.0) {
            corner.iter().for_each(|&(_, slot)| quads.as_flattened_mut()[slot as usize] = positions.len() as u32);
            let round = corner.iter().map(|&(_, slot)| &faces[slot as usize / 4]);
            positions.push(round.clone().map(|face| face.crossing).sum::<Vec3A>() / corner.len() as f32);
            cut.push(round.clone().any(|face| face.cut));
        }
        if let Some(catheter) = &colon.catheter {
            cut.par_iter_mut().zip(&positions).for_each(|(cut, at)| *cut |= catheter.holds(at.as_dvec3()));
        }
        let mut areas = vec![Vec3A::ZERO; positions.len()];
        let mut neighbours: Vec<[u32; 6]> = (0..positions.len() as u32).map(|vertex| [vertex; 6]).collect();
        for quad in &quads {
            let [a, b, c, d] = quad.map(|vertex| positions[vertex as usize]);
            let share = (c - a).cross(d - b) / 8.0;
            for (side, &vertex) in quad.iter().enumerate() {
                areas[vertex as usize] += share;
                let next = quad[(side + 1) % 4];
                if let Some(slot) = neighbours[vertex as usize].iter_mut().find(|n| [vertex, next].contains(n)) {
                    *slot = next;
                }
            }
        }
        let voxel_mm = shown.grid.voxel_mm3().cbrt() as f32;
        let wall =
            Self { scan, shown, level_hu, voxel_mm, positions, areas, cut, quads, neighbours, fluid: Fluid::default() };
        Ok(Self { fluid: Fluid::find(&wall, &colon.centerline), ..wall })
    }

    /// The volume to draw from inside: the cleansed scan, or a smooth stand-in for a CT when the scan is a mask.
    pub fn shown(&self) -> &Arc<Volume> {
        &self.shown
    }

    /// The scan before cleansing, or the stand-in for a mask.
    pub(in crate::colon) fn measured(&self) -> &Arc<Volume> {
        self.scan.as_ref().unwrap_or(&self.shown)
    }

    /// The area of a vertex's share of real wall.
    pub(super) fn area_mm2(&self, vertex: usize) -> f64 {
        if self.cut[vertex] { 0.0 } else { self.areas[vertex].length().into() }
    }

    pub(super) fn normal(&self, vertex: usize) -> Vec3A {
        self.areas[vertex].normalize_or(Vec3A::Z)
    }

    /// The vertices reached from some, breadth first, through those that `claim` takes. It must take none twice.
    pub(super) fn spread(
        &self,
        from: impl IntoIterator<Item = usize>,
        mut claim: impl FnMut(usize) -> bool,
    ) -> Vec<usize> {
        let mut found: Vec<usize> = from.into_iter().filter(|&vertex| claim(vertex)).collect();
        let mut visited = 0;
        while let Some(&vertex) = found.get(visited) {
            found.extend(self.neighbours[vertex].into_iter().map(|next| next as usize).filter(|&next| claim(next)));
            visited += 1;
        }
        found
    }

    /// The real wall that `belongs` and is joined to one of `from` that does.
    pub(super) fn flood(&self, from: &[usize], belongs: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut met = HashSet::new();
        self.spread(from.iter().copied(), |at| !self.cut[at] && belongs(at) && met.insert(at))
    }

    /// How far a ray goes before it meets the wall or leaves the scan, if that is within `most_mm`.
    pub(in crate::colon) fn hit_mm(&self, origin: DVec3, direction: DVec3, most_mm: f64) -> Option<f64> {
        let grid = &self.shown.grid;
        let start = grid.voxel_from_patient().transform_point3(origin).as_vec3a();
        let per_step = grid.voxel_from_patient().transform_vector3(direction * STEP_MM).as_vec3a();
        let size = grid.last_voxel().as_vec3a() + 1.0;
        for step in 0..=(most_mm / STEP_MM) as u32 {
            let (voxel, mm) = (start + per_step * step as f32, f64::from(step) * STEP_MM);
            let from_edge = voxel + 0.5;
            if !(from_edge.cmpge(Vec3A::ZERO) & from_edge.cmplt(size)).all() {
                return Some(mm);
            }
            let nearest = from_edge.as_ivec3();
            // Nearly pure gas is too far from the wall to be worth interpolating.
            if self.shown.value(grid.index([nearest.x as usize, nearest.y as usize, nearest.z as usize]))
                <= self.level_hu - 350.0
            {
                continue;
            }
            let after = self.shown.sample_quickly(voxel);
            if after > self.level_hu {
                let before = self.shown.sample_quickly(voxel - per_step).min(self.level_hu);
                return Some((mm - STEP_MM * f64::from((after - self.level_hu) / (after - before))).max(0.0));
            }
        }
        None
    }

    /// The values in a plane, less the wall's: positive in tissue. Places are along two unit vectors from an origin.
    pub(super) fn section(&self, origin: Vec3A, x: Vec3A, y: Vec3A) -> impl Fn(Vec2) -> f32 {
        let voxel_from_patient = self.shown.grid.voxel_from_patient();
        let start = voxel_from_patient.transform_point3(origin.as_dvec3()).as_vec3a();
        let [x, y] = [x, y].map(|axis| voxel_from_patient.transform_vector3(axis.as_dvec3()).as_vec3a());
        move |place| self.shown.sample_quickly(start + x * place.x + y * place.y) - self.level_hu
    }

    /// Where a line leaves the tissue in the direction `up`, nearest to a place on it.
    pub(super) fn summit(&self, place: Vec3A, up: Vec3A) -> Option<Vec3A> {
        const STEP_MM: f32 = 0.5;
        /// The height of the largest polyp.
        const MOST_STEPS: usize = 40;
        let section = self.section(place, up, Vec3A::ZERO);
        let depth = |mm: f32| section(Vec2::new(mm, 0.0));
        let is_in_tissue = depth(0.0) > 0.0;
        let step_mm = if is_in_tissue { STEP_MM } else { -STEP_MM };
        let mut places_mm = (1..=MOST_STEPS).map(|steps| steps as f32 * step_mm);
        let beyond_mm = places_mm.find(|&mm| (depth(mm) > 0.0) != is_in_tissue)?;
        let (before, beyond) = (depth(beyond_mm - step_mm), depth(beyond_mm));
        Some(place + up * (beyond_mm - step_mm * beyond / (beyond - before)))
    }

    /// Whether a place on the wall faces an eye, with nothing in between.
    pub(super) fn is_seen_from(&self, eye: Vec3A, position: Vec3A, normal: Vec3A) -> bool {
        self.is_seen_from_clearing(eye, 0.0, position, normal)
    }

    /// The same, but quicker for knowing that no wall is within `clear_mm` of the eye.
    #[inline]
    pub(super) fn is_seen_from_clearing(&self, eye: Vec3A, clear_mm: f32, position: Vec3A, normal: Vec3A) -> bool {
        if (eye - position).dot(normal) <= 0.0 {
            return false;
        }
        // Marching from the wall finds a fold in the way soonest. It starts just clear of the wall's own blur.
        let start = position + normal * 0.3 + (eye - position).normalize() * 0.7;
        let (direction, length_mm) = (eye - start).normalize_and_length();
        self.hit_mm(start.as_dvec3(), direction.as_dvec3(), (length_mm - clear_mm).into()).is_none()
    }

    /// The unit direction into the lumen at a place on the wall.
    pub(super) fn normal_at(&self, position: DVec3) -> DVec3 {
        let value_at =
            |at| self.shown.sample_quickly(self.shown.grid.voxel_from_patient().transform_point3(at).as_vec3a());
        let fall = DVec3::AXES.map(|axis| f64::from(value_at(position - axis) - value_at(position + axis)));
        DVec3::from_array(fall).normalize_or_zero()
    }

    /// A place in the lumen to look at a point on the wall from.
    pub fn eye_for(&self, surface: DVec3) -> DVec3 {
        /// Near enough for a small polyp, and far enough to show the folds round it.
        const AWAY_MM: f64 = 18.0;
        self.vantage(surface, self.normal_at(surface).normalize_or(DVec3::Z), AWAY_MM)
    }

    /// A place in the lumen, up to `wanted_mm` away and if possible a little to one side, that has a clear view of a
    /// point on the wall.
    pub(super) fn vantage(&self, surface: DVec3, normal: DVec3, wanted_mm: f64) -> DVec3 {
        let (u, v) = normal.any_orthonormal_pair();
        let start = surface + normal;
        let options = [(0.5, 1.0), (0.0, 0.9), (1.3, 0.8)].into_iter().flat_map(|(tilt, liking)| {
            (0..12).map(move |turn| {
                let (sin, cos) = (f64::from(turn) * 30f64.to_radians()).sin_cos();
                let direction = (normal + (u * cos + v * sin) * tilt).normalize();
                let free_mm = self.hit_mm(start, direction, 2.0 * wanted_mm).unwrap_or(2.0 * wanted_mm);
                let away_mm = (0.7 * free_mm).min(wanted_mm);
                (liking * (away_mm + 0.1 * free_mm), start + direction * away_mm)
            })
        });
        options.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(start, |(_, eye)| eye)
    }
}

/// A mask as gas in tissue, blurred so that its voxels' steps do not show.
fn picture_of_mask(lumen: &Region, mask: &Volume) -> Volume {
    let mut field = Field::from_runs(mask.grid, lumen.dilated([3; 3]), |run| run.map(|index| mask.value(index)));
    for _ in 0..2 {
        field.blur(0.6 * mask.grid.spacing_mm().max_element());
    }
    let mut hu = vec![0i16; mask.grid.len()];
    for (index, share) in field.region().indices().zip(&field.values) {
        hu[index] = (2.0 * MASK_WALL_HU * share) as i16;
    }
    Volume::new(mask.grid, hu).with_modality(Modality::Ct)
}

/// Every voxel face between lumen and the rest, with the place where the scan crosses `level_hu` there.
fn faces(lumen: &Region, shown: &Volume, level_hu: f32) -> Vec<Face> {
    let grid = shown.grid;
    let [width, height, depth] = grid.size;
    // The mask only approximates the drawn surface. Slices with no lumen may be missing ones, and are not entered.
    let mut has_lumen = vec![false; depth];
    lumen.runs().iter().for_each(|run| has_lumen[run.start / (width * height)] = true);
    let is_gas = |index: usize| shown.value(index) < level_hu;
    let inside = lumen.filter(is_gas).grown(2, |index| is_gas(index) && has_lumen[index / (width * height)]);
    let mirrored = grid.patient_from_voxel().matrix3.determinant() < 0.0;
    let corner_strides = [1, width + 1, (width + 1) * (height + 1)];
    let facing = |side: usize| {
        let (axis, up) = (side / 2, side % 2 == 1);
        let sign = if up { 1 } else { -1 };
        let [u, v] = [1, 2].map(|turn| corner_strides[(axis + turn) % 3]);
        let offsets = if up == mirrored { [0, u, u + v, v] } else { [0, v, u + v, u] };
        let step = grid.patient_from_voxel().matrix3.col(axis) * sign as f64;
        let face = |index: usize| {
            let voxel = grid.voxel(index);
            let on_edge = voxel[axis] == if up { grid.size[axis] - 1 } else { 0 };
            let beyond =
                (!on_edge).then(|| shown.value(index.wrapping_add_signed(sign * inside.stride(axis) as isize)));
            let own = shown.value(index);
            let share = beyond.filter(|&hu| hu >= level_hu).map(|hu| (level_hu - own) / (hu - own));
            let share = share.filter(|share| share.is_finite());
            let first: usize = (0..3).map(|a| (voxel[a] + usize::from(up && a == axis)) * corner_strides[a]).sum();
            Face {
                corners: offsets.map(|offset| first + offset),
                crossing: (grid.position(voxel) + step * share.map_or(0.5, f64::from)).as_vec3a(),
                cut: share.is_none(),
            }
        };
        inside.without(&inside.shifted(axis, -sign)).indices().map(face).collect::<Vec<_>>()
    };
    (0..6).into_par_iter().flat_map_iter(facing).collect()
}
