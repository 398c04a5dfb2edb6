//! Masses: a saddle on a part of the circumference, and a ring that leaves a narrow channel.

use super::draft::{Draft, Frame, Kind, Part};
use super::host::{Host, Stretch};
use glam::DVec3;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

/// From the wall to a mass's surface, at its thickest.
const THICKNESS_MM: RangeInclusive<f64> = 8.0..=15.0;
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
/// The centerline strays at most this far from a mass's straight axis.
const STRAY_MM: f64 = 4.0;
/// A mass needs a distended lumen of at least this radius.
const LEAST_RADIUS_MM: f64 = 8.0;
/// No ray across a lumen narrow enough for a mass is as long, unless it runs down a bend.
const FARTHEST_WALL_MM: f64 = 34.0;
/// A pouch may reach this far beyond the longest ray.
const POUCH_MM: f64 = 5.0;
const SPOKES: usize = 24;

/// A straight piece of colon; the third axis of its frame runs along it.
struct Sleeve {
    frame: Frame,
    /// From the axis to the wall, with the folds evened out.
    radii_mm: [f64; SPOKES],
    /// No part of this piece lies farther from the axis.
    outer_mm: f64,
}

/// A mass at a random place, if it suits that place.
pub(super) fn draft<'a>(host: &Host, kind: Kind, size_mm: f64, random: &mut ChaCha8Rng) -> Option<Draft<'a>> {
    let stretch = host.random_stretch(size_mm + 2.0 * SHOULDER_MM, random)?;
    let sleeve = Sleeve::new(host, &stretch, size_mm, random)?;
    let (frame, outer_mm) = (sleeve.frame, sleeve.outer_mm);
    let toward = frame.spoke(0.0);
    let anchor = frame.origin + toward * (host.hit_mm(frame.origin, toward, outer_mm)? - 1.5);
    let holds: Box<dyn Fn(DVec3) -> bool> = match kind {
        Kind::Annular => Box::new(ring(&sleeve, size_mm, random)?),
        _ => Box::new(saddle(sleeve, size_mm, random)?),
    };
    let half_mm = size_mm / 2.0 + LEAN_MM;
    let solid = move |position: DVec3| {
        let local = frame.local(position);
        let from_axis_mm = local.truncate().length();
        let is_inside = local.z.abs() <= half_mm && from_axis_mm <= outer_mm && holds(local);
        is_inside.then_some(if from_axis_mm > outer_mm - 1.0 { Part::Astray } else { Part::Body })
    };
    Some(Draft {
        kind,
        distance_mm: stretch.distance_mm,
        centre: frame.origin,
        reach_mm: outer_mm.hypot(half_mm),
        anchor,
        probes: vec![anchor],
        solid: Box::new(solid),
    })
}

impl Sleeve {
    fn new(host: &Host, stretch: &Stretch, length_mm: f64, random: &mut ChaCha8Rng) -> Option<Self> {
        const RAYS: usize = 5;
        let middle = stretch.points.iter().sum::<DVec3>() / stretch.points.len() as f64;
        let frame = Frame::random(middle, stretch.along, random);
        let is_straight = stretch.points.iter().all(|&point| frame.local(point).truncate().length() < STRAY_MM);
        if !is_straight || stretch.least_radius_mm < LEAST_RADIUS_MM {
            return None;
        }
        let (mut medians_mm, mut longest_mm) = ([0.0; SPOKES], 0f64);
        for (spoke, median_mm) in medians_mm.iter_mut().enumerate() {
            let way = frame.spoke(TAU * spoke as f64 / SPOKES as f64);
            let mut rays_mm = [0.0; RAYS];
            for (ray, mm) in rays_mm.iter_mut().enumerate() {
                let origin = frame.patient(DVec3::Z * length_mm * (ray as f64 / (RAYS - 1) as f64 - 0.5));
                *mm = host.hit_mm(origin, way, FARTHEST_WALL_MM)?;
            }
            rays_mm.sort_by(f64::total_cmp);
            (*median_mm, longest_mm) = (rays_mm[RAYS / 2], longest_mm.max(rays_mm[RAYS - 1]));
        }
        let evened =
            |spoke: usize| (0..5).map(|next| medians_mm[(spoke + SPOKES + next - 2) % SPOKES]).sum::<f64>() / 5.0;
        let radii_mm: [f64; SPOKES] = std::array::from_fn(evened);
        let on_tissue = (0..SPOKES).map(|spoke| frame.spoke(TAU * spoke as f64 / SPOKES as f64)).filter(|&way| {
            host.hit_mm(middle, way, FARTHEST_WALL_MM).is_some_and(|mm| host.is_tissue_behind(middle + way * mm, -way))
        });
        // A thin fold in fluid can read as dense, but the level of a pool that was left spans many spokes.
        (on_tissue.count() >= SPOKES - 2).then_some(Self { frame, radii_mm, outer_mm: longest_mm + POUCH_MM })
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
    if !THICKNESS_MM.contains(&(mean_radius_mm - channel_mm)) {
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
