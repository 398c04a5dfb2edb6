//! Sessile, stalked and flat polyps, each on a piece of wall that suits it.

use super::draft::{Draft, Frame, Kind, Part, directions};
use super::host::Host;
use glam::{DVec2, DVec3};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

/// A lumen of less radius is hardly distended.
const LEAST_RADIUS_MM: f64 = 6.0;
/// The wall farthest from the centerline, in a wide pouch.
const FARTHEST_WALL_MM: f64 = 45.0;
/// Free lumen above a polyp, so that it does not touch the wall opposite.
const HEADROOM_MM: f64 = 6.0;
/// The share of a polyp above its base that must stand in the lumen. With less it is sunk in a fold.
const LEAST_FREE: f64 = 0.85;
/// The relief of the wall is taken at least this far from a foot, which is past the sides of a fold.
const RELIEF_MM: f64 = 4.0;
/// Wall that rises or falls less than this over its distance from a foot is plain; a pouch's own curve stays within it.
const PLAIN_SLOPE: f64 = 0.4;
/// The wall falls at least as steeply on both sides of a fold's crest.
const FOLD_SLOPE: f64 = 0.7;
const SPOKES: usize = 12;

/// A place on the wall; the third axis of its frame points into the lumen.
struct Foot {
    frame: Frame,
    distance_mm: f64,
}

/// In a foot's frame.
#[derive(Debug, Clone, Copy)]
struct Ellipsoid {
    centre: DVec3,
    radii_mm: DVec3,
}

impl Ellipsoid {
    fn holds(&self, local: DVec3) -> bool {
        ((local - self.centre) / self.radii_mm).length_squared() <= 1.0
    }

    fn reach_mm(&self) -> f64 {
        self.centre.length() + self.radii_mm.max_element()
    }

    /// Points in it that lie clear above the foot.
    fn probes(self, frame: Frame) -> impl Iterator<Item = DVec3> {
        let shells = [0.6, 0.9].into_iter().flat_map(|share| directions(40).map(move |way| way * share));
        let locals = shells.map(move |unit| self.centre + unit * self.radii_mm);
        locals.filter(|local| local.z > 0.5).map(move |local| frame.patient(local))
    }
}

/// A polyp at a random place, if it suits that place.
pub(super) fn draft<'a>(host: &'a Host, kind: Kind, size_mm: f64, random: &mut ChaCha8Rng) -> Option<Draft<'a>> {
    let foot = Foot::random(host, size_mm, random)?;
    let radius_mm = size_mm / 2.0;
    let slopes = foot.slopes(host, radius_mm.max(RELIEF_MM));
    let is_crest = (0..SPOKES / 2).any(|spoke| slopes[spoke].max(slopes[spoke + SPOKES / 2]) < -FOLD_SLOPE);
    match kind {
        Kind::Flat if slopes.iter().all(|slope| slope.abs() < PLAIN_SLOPE) => flat(host, &foot, radius_mm, random),
        Kind::Sessile if slopes.iter().all(|&slope| slope > -FOLD_SLOPE) => {
            sessile(host, &foot, kind, radius_mm, random)
        }
        Kind::OnFold if is_crest => sessile(host, &foot, kind, radius_mm, random),
        Kind::Stalked => stalked(host, &foot, radius_mm, random),
        _ => None,
    }
}

impl Foot {
    /// Where a random ray from the centerline meets the wall.
    fn random(host: &Host, size_mm: f64, random: &mut ChaCha8Rng) -> Option<Self> {
        let stretch = host.random_stretch(size_mm, random)?;
        if stretch.radius_mm < LEAST_RADIUS_MM.max(0.6 * size_mm) {
            return None;
        }
        let across = Frame::random(stretch.middle, stretch.along, random).spoke(0.0);
        // A slanting ray reaches the sides of folds too.
        let way = (across + stretch.along * random.random_range(-0.5..0.5)).normalize();
        let surface = stretch.middle + way * host.hit_mm(stretch.middle, way, FARTHEST_WALL_MM)?;
        let inward = host.normal_at(surface)?;
        let frame = Frame::random(surface, inward, random);
        host.is_tissue_behind(surface, inward).then_some(Self { frame, distance_mm: stretch.distance_mm })
    }

    /// The height of the wall on a circle round the foot, over the circle's radius: from -1 to 1.
    fn slopes(&self, host: &Host, radius_mm: f64) -> [f64; SPOKES] {
        let up = self.frame.axes.z_axis;
        std::array::from_fn(|spoke| {
            let above = self.frame.origin + (self.frame.spoke(TAU * spoke as f64 / SPOKES as f64) + up) * radius_mm;
            host.hit_mm(above, -up, 2.0 * radius_mm).map_or(-1.0, |down_mm| 1.0 - down_mm / radius_mm)
        })
    }

    /// The draft of a solid in this frame, unless it would be sunk in the wall or fill the lumen.
    fn draft<'a>(
        &self,
        host: &Host,
        kind: Kind,
        reach_mm: f64,
        mut probes: Vec<DVec3>,
        solid: impl Fn(DVec3) -> Option<Part> + 'a,
    ) -> Option<Draft<'a>> {
        let frame = self.frame;
        let anchor = frame.patient(DVec3::Z * 0.8);
        let height_mm = probes.iter().map(|&probe| frame.local(probe).z).fold(0.0, f64::max);
        let planned = probes.len() as f64;
        probes.retain(|&probe| host.is_open(probe));
        let is_free = probes.len() as f64 >= LEAST_FREE * planned
            && host.hit_mm(anchor, frame.axes.z_axis, height_mm + HEADROOM_MM).is_none();
        is_free.then(|| Draft {
            kind,
            distance_mm: self.distance_mm,
            centre: frame.origin,
            reach_mm,
            anchor,
            probes,
            solid: Box::new(move |position| solid(frame.local(position))),
        })
    }
}

/// From half an ellipsoid to three quarters of a ball's height. Some are elongated, and some have lobes.
fn sessile<'a>(host: &Host, foot: &Foot, kind: Kind, radius_mm: f64, random: &mut ChaCha8Rng) -> Option<Draft<'a>> {
    let width = if random.random_bool(0.3) { random.random_range(0.6..0.8) } else { random.random_range(0.85..1.0) };
    let lift = random.random_range(0.0..0.5);
    // Those that stand higher are rounder; none is as low as a flat one.
    let height_mm = (width * random.random_range(0.7 + 0.6 * lift..=1.0) * radius_mm).max(3.0 / (1.0 + lift));
    let radii_mm = DVec3::new(radius_mm, width * radius_mm, height_mm);
    let whole = Ellipsoid { centre: DVec3::Z * lift * height_mm, radii_mm };
    let mut lumps = vec![whole];
    if random.random_bool(0.3) {
        lumps[0].radii_mm *= DVec3::new(0.8, 0.8, 0.95);
        let count = random.random_range(2..=4);
        lumps.extend((0..count).map(|lobe| {
            let (sin, cos) = (TAU * f64::from(lobe) / f64::from(count)).sin_cos();
            let offset = DVec3::new(0.45 * cos, 0.45 * sin, random.random_range(0.0..0.45));
            Ellipsoid { centre: whole.centre + offset * radii_mm, radii_mm: 0.55 * radii_mm }
        }));
    }
    let reach_mm = lumps.iter().map(Ellipsoid::reach_mm).fold(0.0, f64::max);
    let solid = move |local: DVec3| lumps.iter().any(|lump| lump.holds(local)).then_some(Part::Body);
    foot.draft(host, kind, reach_mm, whole.probes(foot.frame).collect(), solid)
}

/// A nearly round head on a leaning stalk.
fn stalked<'a>(host: &Host, foot: &Foot, radius_mm: f64, random: &mut ChaCha8Rng) -> Option<Draft<'a>> {
    let stalk_radius_mm = (radius_mm * random.random_range(0.3..0.45)).max(1.3);
    let lean = DVec3::new(random.random_range(0.0..1.2), 0.0, 1.0).normalize();
    let length_mm = radius_mm + random.random_range(3.0..10.0);
    let radii_mm = radius_mm * DVec3::new(1.0, random.random_range(0.85..1.0), random.random_range(0.85..1.0));
    let head = Ellipsoid { centre: lean * length_mm, radii_mm };
    let is_clear = |way: DVec3| host.is_open(foot.frame.patient(head.centre + way * radii_mm));
    let is_joined = host.hit_mm(foot.frame.patient(lean), foot.frame.axes * lean, length_mm).is_none();
    if !is_joined || !directions(40).all(is_clear) {
        return None;
    }
    let solid = move |local: DVec3| {
        let on_stalk = lean * local.dot(lean).clamp(-1.0, length_mm);
        let is_stalk = local.distance(on_stalk) <= stalk_radius_mm;
        head.holds(local).then_some(Part::Body).or(is_stalk.then_some(Part::Stalk))
    };
    foot.draft(host, Kind::Stalked, head.reach_mm(), head.probes(foot.frame).collect(), solid)
}

/// A plateau with a rounded edge, of one thickness above the wall however that curves.
fn flat<'a>(host: &'a Host, foot: &Foot, radius_mm: f64, random: &mut ChaCha8Rng) -> Option<Draft<'a>> {
    let frame = foot.frame;
    let radii_mm = DVec2::new(radius_mm, radius_mm * random.random_range(0.7..1.0));
    // A small one as high as a large one would be a dome.
    let height_mm = random.random_range(1.5..=(0.6 * radius_mm).clamp(1.5, 3.0));
    let bend_mm = PLAIN_SLOPE * radius_mm + 1.0;
    let solid = move |local: DVec3| {
        let outward = (local.truncate() / radii_mm).length();
        if outward >= 1.0 || !(-bend_mm..bend_mm + height_mm).contains(&local.z) {
            return None;
        }
        let thickness_mm = height_mm * (1.0 - outward.powi(4)).sqrt();
        host.hit_mm(frame.patient(local), -frame.axes.z_axis, thickness_mm).map(|_| Part::Body)
    };
    let on_top = |way: DVec3| frame.patient((0.7 * radii_mm * way.truncate()).extend(height_mm));
    foot.draft(host, Kind::Flat, radius_mm.hypot(bend_mm + height_mm), directions(20).map(on_top).collect(), solid)
}
