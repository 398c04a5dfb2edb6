//! Polyps and lumps of stool on the wall.

use super::shapes::{ellipsoid_distance, smooth_max};
use super::wall::Wall;
use super::{Polyp, PolypShape, Spec, Stream, label};
use crate::colon::Position;
use glam::{DMat3, DVec3};
use rand::RngExt;
use serde::Serialize;

/// A polyp's value, which untagged stool shares.
const TISSUE_HU: f64 = 45.0;
/// Stool slides this far along the colon when the patient turns: a few haustra.
const SLIDE_MM: f64 = 70.0;
/// The sizes of untagged stool: large enough to be taken for a polyp.
const UNTAGGED_MM: std::ops::Range<f64> = 8.0..12.0;

/// A polyp as it was generated.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TruePolyp {
    /// The centre of its head; on the wall unless it is stalked.
    pub position: DVec3,
    /// The largest diameter, without the stalk.
    pub diameter_mm: f64,
    pub shape: PolypShape,
    /// Along the axis, from the rectum.
    pub distance_mm: f64,
    /// Whether its centre lies under fluid.
    pub submerged: bool,
    /// Its value in the label volume.
    pub label: u8,
}

/// An ellipsoid on the wall, perhaps on a stalk.
pub(super) struct Lesion {
    pub centre: DVec3,
    /// Along the axis, round it, and into the lumen.
    radii_mm: DVec3,
    local_from_patient: DMat3,
    /// Where the stalk leaves the wall.
    root: Option<DVec3>,
    pub hu: f64,
    /// Stool has none.
    pub truth: Option<TruePolyp>,
    /// Its shape and its place on the wall.
    site: Polyp,
}

impl Lesion {
    fn new(polyp: &Polyp, wall: &Wall, label: u8) -> Self {
        let index = wall.index_at(polyp.distance_mm);
        let point = &wall.axis[index];
        let inward = -point.outward(polyp.angle_degrees);
        let foot = wall.surface(point, -inward);
        let radius_mm = polyp.diameter_mm / 2.0;
        let (centre, radii_mm, root) = match polyp.shape {
            PolypShape::Sessile => (foot, DVec3::new(0.9, 1.0, 1.0) * radius_mm, None),
            PolypShape::Flat => (foot, DVec3::new(0.9 * radius_mm, radius_mm, (0.55 * radius_mm).min(3.0)), None),
            PolypShape::Stalked => {
                let head = foot + (inward + 0.4 * point.tangent).normalize() * (radius_mm * 1.4 + 2.0);
                (head, DVec3::splat(radius_mm), Some(foot - inward))
            }
        };
        let truth = TruePolyp {
            position: centre,
            diameter_mm: polyp.diameter_mm,
            shape: polyp.shape,
            distance_mm: point.distance_mm,
            submerged: wall.under_fluid_mm(index, centre) > 0.0,
            label,
        };
        let local_from_patient = DMat3::from_cols(point.tangent, inward.cross(point.tangent), inward).transpose();
        Self { centre, radii_mm, local_from_patient, root, hu: TISSUE_HU, truth: Some(truth), site: *polyp }
    }

    /// A lump of stool on the lowest wall at a site's distance.
    fn fallen(site: Polyp, wall: &Wall, hu: f64) -> Self {
        let point = &wall.axis[wall.index_at(site.distance_mm)];
        let site = Polyp { angle_degrees: point.angle_degrees(point.position + wall.down), ..site };
        Self { hu, truth: None, ..Self::new(&site, wall, label::STOOL) }
    }

    pub fn label(&self) -> u8 {
        self.truth.as_ref().map_or(label::STOOL, |truth| truth.label)
    }

    /// Where it is attached.
    pub fn foot(&self) -> DVec3 {
        self.root.unwrap_or(self.centre)
    }

    /// The radius of a ball round the centre that holds all of it.
    pub fn reach_mm(&self) -> f64 {
        self.radii_mm.max_element().max(self.root.map_or(0.0, |root| root.distance(self.centre) + self.stalk_mm()))
    }

    fn stalk_mm(&self) -> f64 {
        (0.35 * self.radii_mm.x).max(1.2)
    }

    /// The signed distance to its surface, negative inside.
    pub fn distance_mm(&self, position: DVec3) -> f64 {
        let offset = position - self.centre;
        let head_mm = ellipsoid_distance(self.local_from_patient * offset, self.radii_mm);
        let Some(root) = self.root else { return head_mm };
        let stalk = root - self.centre;
        let nearest = stalk * (offset.dot(stalk) / stalk.length_squared()).clamp(0.0, 1.0);
        -smooth_max(-head_mm, self.stalk_mm() - offset.distance(nearest), 1.5)
    }

    /// Whether it has room at `distance_mm`: an open lumen, no neighbour, and no other loop pressing on its wall.
    fn fits(&self, distance_mm: f64, wall: &Wall, others: &[Lesion]) -> bool {
        let own = &wall.axis[wall.index_at(distance_mm)];
        own.radius_mm > 1.1 * self.reach_mm()
            && others.iter().all(|other| other.centre.distance(self.centre) > other.reach_mm() + self.reach_mm() + 8.0)
            && wall.axis.iter().all(|point| {
                (point.distance_mm - distance_mm).abs() < 2.0 * own.radius_mm
                    || point.position.distance(self.foot()) > wall.reach_mm(point) + 4.0
            })
    }
}

/// The placed polyps, the random ones, then the stool. In every position a polyp is on the same piece of wall.
pub(super) fn place(spec: &Spec, wall: &Wall) -> Result<Vec<Lesion>, String> {
    if spec.position == Position::Supine {
        return place_supine(spec, wall);
    }
    let supine = Spec { position: Position::Supine, ..spec.clone() };
    let mut lesions: Vec<Lesion> = Vec::new();
    for Lesion { site, hu, truth, .. } in place_supine(&supine, &Wall::new(&supine))? {
        let slid = |share: f64| {
            let site = Polyp { distance_mm: site.distance_mm + share * SLIDE_MM, ..site };
            Some(Lesion::fallen(site, wall, hu)).filter(|lump| lump.fits(site.distance_mm, wall, &lesions))
        };
        lesions.push(match truth {
            Some(truth) => Lesion::new(&site, wall, truth.label),
            None => [1.0, -1.0, 1.5, -1.5].into_iter().find_map(slid).unwrap_or_else(|| Lesion::fallen(site, wall, hu)),
        });
    }
    Ok(lesions)
}

fn place_supine(spec: &Spec, wall: &Wall) -> Result<Vec<Lesion>, String> {
    let next_label = |lesions: &[Lesion]| label::FIRST_POLYP.saturating_add(lesions.len().min(255) as u8);
    let mut lesions = Vec::new();
    for polyp in &spec.polyps {
        lesions.push(Lesion::new(polyp, wall, next_label(&lesions)));
    }
    let length_mm = wall.axis[wall.axis.len() - 1].distance_mm;
    for (stream, count) in [(Stream::Polyps, spec.random_polyps), (Stream::Stool, spec.stool)] {
        let is_stool = matches!(stream, Stream::Stool);
        let mut random = stream.of(spec.seed);
        for number in 0..count {
            let shape = match random.random_range(0..20) {
                0..4 if !is_stool => PolypShape::Stalked,
                4..7 => PolypShape::Flat,
                _ => PolypShape::Sessile,
            };
            let attempt = |tries: u32| {
                // Each has its own part of the colon, so that a flight meets one early, unless that part is full.
                let anywhere: f64 = random.random();
                let share = if tries < 30 { (number as f64 + anywhere) / count as f64 } else { anywhere };
                let polyp = Polyp {
                    shape,
                    distance_mm: length_mm * (0.03 + 0.94 * share),
                    angle_degrees: random.random_range(-180.0..180.0),
                    diameter_mm: (50.0 * 3.2f64.powf(random.random())).round() / 10.0,
                };
                let lesion = Lesion::new(&polyp, wall, next_label(&lesions));
                lesion.fits(polyp.distance_mm, wall, &lesions).then_some(lesion)
            };
            let what = if is_stool { "lumps of stool" } else { "random polyps" };
            let lesion =
                (0..300).find_map(attempt).ok_or_else(|| format!("the colon has no room for {count} {what}"))?;
            lesions.push(match is_stool {
                true => Lesion { hu: random.random_range(300.0..800.0), truth: None, ..lesion },
                false => lesion,
            });
        }
    }
    let mut random = Stream::UntaggedStool.of(spec.seed);
    for _ in 0..spec.untagged_stool {
        let attempt = |_| {
            let (distance_mm, diameter_mm) =
                (length_mm * random.random_range(0.1..0.9), random.random_range(UNTAGGED_MM));
            let lump = Lesion::fallen(Polyp { distance_mm, diameter_mm, ..Polyp::default() }, wall, TISSUE_HU);
            lump.fits(distance_mm, wall, &lesions).then_some(lump)
        };
        let no_room = || format!("the colon has no room for {} lumps of untagged stool", spec.untagged_stool);
        let lump = (0..300).find_map(attempt).ok_or_else(no_room)?;
        lesions.push(lump);
    }
    Ok(lesions)
}
