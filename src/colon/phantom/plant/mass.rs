//! Masses: a saddle on a part of the circumference, and a ring that leaves a narrow channel.

use super::draft::{Draft, Frame, Kind, Part};
use super::host::{Host, Stretch};
use glam::DVec3;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

/// From the wall to a saddle's surface, at its thickest.
const THICKNESS_MM: RangeInclusive<f64> = 8.0..=15.0;
/// The same for a ring, on average. The colon's width decides it.
const RING_THICKNESS_MM: RangeInclusive<f64> = 8.0..=17.0;
/// The radius of what a ring leaves open.
const CHANNEL_MM: RangeInclusive<f64> = 2.5..=4.5;
/// A saddle leaves at least this between itself and the middle of the lumen.
const BESIDE_SADDLE_MM: f64 = 3.0;
/// The radius by which a ring's shoulders are rounded.
const SHOULDER_MM: f64 = 5.0;
/// A ring's ends are tilted, by at most this much at their rims.
const LEAN_MM: f64 = 3.0;
/// The height of the nodules on a mass, and the distance from one to the next.
const NODULE_MM: f64 = 0.9;
const NODULES_APART_MM: f64 = 13.0;
/// The centerline strays at most this far from a straight line along a mass, so that both its ends face the lumen.
const STRAY_MM: f64 = 5.5;
/// A mass needs an open lumen of at least this radius between the folds.
const LEAST_RADIUS_MM: f64 = 5.0;
/// No ray across a lumen narrow enough for a mass is as long, unless it runs down a bend.
const FARTHEST_WALL_MM: f64 = 38.0;
/// A pouch may reach this far beyond the longest ray.
const POUCH_MM: f64 = 5.0;
const SPOKES: usize = 24;

/// A piece of the centerline, as the axis of coordinates that bend with it.
struct Axis {
    /// Its third axis runs from the first point to the last.
    frame: Frame,
    /// In that frame; at least two.
    points: Vec<DVec3>,
}

/// The wall round an [`Axis`].
struct Sleeve {
    /// From the axis to the wall, with the folds evened out.
    radii_mm: [f64; SPOKES],
    /// No part of this piece of colon lies farther from the axis.
    outer_mm: f64,
}

/// A mass at a random place, if it suits that place.
pub(super) fn draft<'a>(host: &Host, kind: Kind, size_mm: f64, random: &mut ChaCha8Rng) -> Option<Draft<'a>> {
    let stretch = host.random_stretch(size_mm + 2.0 * LEAN_MM, random)?;
    let axis = Axis::new(&stretch, random)?;
    let sleeve = Sleeve::new(host, &axis, size_mm)?;
    let (middle, toward, outer_mm) = (axis.at(0.0), axis.frame.spoke(0.0), sleeve.outer_mm);
    let anchor = middle + toward * (host.hit_mm(middle, toward, outer_mm)? - 1.5);
    let holds: Box<dyn Fn(DVec3) -> bool> = match kind {
        Kind::Annular => Box::new(ring(&sleeve, size_mm, random)?),
        _ => Box::new(saddle(sleeve, size_mm, random)?),
    };
    let (centre, half_mm) = (axis.frame.origin, size_mm / 2.0 + LEAN_MM);
    let solid = move |position: DVec3| {
        let local = Some(axis.frame.local(position)).filter(|local| local.z.abs() <= half_mm)?;
        let straightened = local - axis.offset(local.z);
        let from_axis_mm = straightened.truncate().length();
        let is_inside = from_axis_mm <= outer_mm && holds(straightened);
        is_inside.then_some(if from_axis_mm > outer_mm - 1.0 { Part::Astray } else { Part::Body })
    };
    Some(Draft {
        kind,
        distance_mm: stretch.distance_mm,
        centre,
        reach_mm: (outer_mm + STRAY_MM).hypot(half_mm),
        anchor,
        probes: vec![anchor],
        solid: Box::new(solid),
    })
}

impl Axis {
    /// None if the stretch is narrow or bends sharply.
    fn new(stretch: &Stretch, random: &mut ChaCha8Rng) -> Option<Self> {
        let mean = stretch.points.iter().sum::<DVec3>() / stretch.points.len() as f64;
        let frame = Frame::random(mean, stretch.along, random);
        let points: Vec<DVec3> = stretch.points.iter().map(|&point| frame.local(point)).collect();
        let is_gentle =
            points.is_sorted_by(|a, b| a.z < b.z) && points.iter().all(|at| at.truncate().length() < STRAY_MM);
        (is_gentle && stretch.radius_mm >= LEAST_RADIUS_MM).then_some(Self { frame, points })
    }

    /// From the frame's third axis across to the centerline.
    fn offset(&self, along_mm: f64) -> DVec3 {
        let next = self.points.partition_point(|point| point.z < along_mm).clamp(1, self.points.len() - 1);
        let (before, after) = (self.points[next - 1], self.points[next]);
        before.lerp(after, ((along_mm - before.z) / (after.z - before.z)).clamp(0.0, 1.0)).with_z(0.0)
    }

    fn at(&self, along_mm: f64) -> DVec3 {
        self.frame.patient(self.offset(along_mm).with_z(along_mm))
    }
}

impl Sleeve {
    /// None if the wall is out of reach somewhere, or is not tissue.
    fn new(host: &Host, axis: &Axis, length_mm: f64) -> Option<Self> {
        const RAYS: usize = 5;
        let (mut medians_mm, mut longest_mm, mut off_tissue) = ([0.0; SPOKES], 0f64, 0);
        for (spoke, median_mm) in medians_mm.iter_mut().enumerate() {
            let way = axis.frame.spoke(TAU * spoke as f64 / SPOKES as f64);
            let mut rays_mm = [0.0; RAYS];
            for (ray, mm) in rays_mm.iter_mut().enumerate() {
                let origin = axis.at(length_mm * (ray as f64 / (RAYS - 1) as f64 - 0.5));
                *mm = host.hit_mm(origin, way, FARTHEST_WALL_MM)?;
                off_tissue += usize::from(!host.is_tissue_behind(origin + way * *mm, -way));
            }
            rays_mm.sort_by(f64::total_cmp);
            (*median_mm, longest_mm) = (rays_mm[RAYS / 2], longest_mm.max(rays_mm[RAYS - 1]));
        }
        let evened =
            |spoke: usize| (0..5).map(|next| medians_mm[(spoke + SPOKES + next - 2) % SPOKES]).sum::<f64>() / 5.0;
        // A thin fold in fluid can read as dense, but the level of a pool that was left stops many rays.
        let is_tissue = off_tissue <= SPOKES * RAYS / 15;
        is_tissue.then(|| Self { radii_mm: std::array::from_fn(evened), outer_mm: longest_mm + POUCH_MM })
    }

    fn radius_mm(&self, radians: f64) -> f64 {
        let spoke = radians.rem_euclid(TAU) / TAU * SPOKES as f64;
        let [before, after] = [0, 1].map(|next| self.radii_mm[(spoke as usize + next) % SPOKES]);
        before + (after - before) * spoke.fract()
    }
}

/// An oval cushion over a third to two thirds of the circumference.
fn saddle(sleeve: Sleeve, size_mm: f64, random: &mut ChaCha8Rng) -> Option<impl Fn(DVec3) -> bool + use<>> {
    let half_angle = PI * random.random_range(1.0 / 3.0..2.0 / 3.0);
    let thickness_mm = random.random_range(THICKNESS_MM);
    let widest = half_angle.min(PI / 2.0);
    let width_mm = (sleeve.radius_mm(widest) + sleeve.radius_mm(-widest)) * widest.sin();
    if width_mm > size_mm || thickness_mm + BESIDE_SADDLE_MM > sleeve.radius_mm(0.0) {
        return None;
    }
    // Its largest diameter runs aslant, so it is a little shorter than that.
    let half_mm = size_mm / 2.0 * random.random_range(0.85..1.0);
    let nodules = nodules(random);
    Some(move |local: DVec3| {
        let radians = local.y.atan2(local.x);
        let outward = (local.z / half_mm).hypot(radians / half_angle);
        let raised_mm = (thickness_mm + nodules(local)) * (1.0 - outward.powi(4)).max(0.0).sqrt();
        outward < 1.0 && local.truncate().length() > (sleeve.radius_mm(radians) - raised_mm).max(BESIDE_SADDLE_MM)
    })
}

/// Tissue all round, from the wall to a channel that flares at two steep shoulders.
fn ring(sleeve: &Sleeve, length_mm: f64, random: &mut ChaCha8Rng) -> Option<impl Fn(DVec3) -> bool + use<>> {
    let channel_mm = random.random_range(CHANNEL_MM);
    let mean_radius_mm = sleeve.radii_mm.iter().sum::<f64>() / SPOKES as f64;
    if !RING_THICKNESS_MM.contains(&(mean_radius_mm - channel_mm)) {
        return None;
    }
    let lean = random.random_range(0.0..LEAN_MM) / sleeve.outer_mm;
    let nodules = nodules(random);
    Some(move |local: DVec3| {
        let from_end_mm = length_mm / 2.0 - (local.z - lean * local.x).abs();
        let into_shoulder = (1.0 - from_end_mm / SHOULDER_MM).clamp(0.0, 1.0);
        let flare_mm = SHOULDER_MM * (1.0 - (1.0 - into_shoulder * into_shoulder).sqrt());
        from_end_mm > 0.0 && local.truncate().length() > channel_mm + flare_mm + nodules(local).abs()
    })
}

/// A smooth, random unevenness in millimetres.
fn nodules(random: &mut ChaCha8Rng) -> impl Fn(DVec3) -> f64 + use<> {
    let phases = DVec3::from_array(std::array::from_fn(|_| random.random_range(0.0..TAU)));
    move |local| NODULE_MM / 2.0 * (local * TAU / NODULES_APART_MM + phases).map(f64::sin).element_sum()
}
