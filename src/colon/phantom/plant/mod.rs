//! Lesions of known size, planted in a real scan. `docs/phantom.md` explains the rules.
//!
//! A [`Draft`] is a solid at a place on the wall. The part of it that stands in the lumen is its [`Cast`], which is
//! measured, blurred as the scanner would, and mixed into the scan.

mod blur;
mod cast;
mod draft;
mod host;
mod mass;
mod noise;
mod polyp;

use super::{Stream, label};
use crate::colon::path::{self, Centerline, PathError, Settings};
use crate::progress::Progress;
use crate::volume::regions::Region;
use crate::volume::{Modality, Volume, Voxel, Voxels, with_voxels};
use cast::Cast;
use draft::{Immersion, Kind};
use glam::DVec3;
use host::Host;
use noise::Noise;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use std::ops::Range;

/// The labels of more lesions would not fit in a byte, nor the lesions in a colon.
pub const MOST_LESIONS: usize = 200;
/// Places tried for each wish. Most are turned down by a few rays, and a pool may be a hundredth of the wall.
const TRIES: usize = 6000;
/// Of those, the most that are cast, which is the slow step.
const CASTS: usize = 60;
/// Between the balls that hold two lesions, so that a mark belongs to one of them alone.
const APART_MM: f64 = 10.0;
/// Along the centerline, while there is room: or the lesions would gather in the widest stretch, where most fit.
const SPREAD_MM: f64 = 25.0;
/// A mass's draft reaches farther than this, but only to be sure of holding the deepest pouch.
const HALF_MASS_MM: f64 = 20.0;
/// Unenhanced adenomas and cancers.
const TISSUE_HU: Range<f64> = 30.0..60.0;
/// Scatter from dense fluid makes the tissue in it read higher.
const RAISED_IN_FLUID_HU: f64 = 30.0;

/// The polyps repeat in this order, so that even a few are of several kinds.
const MIX: [(Kind, Immersion); 12] = [
    (Kind::Sessile, Immersion::Dry),
    (Kind::Stalked, Immersion::Dry),
    (Kind::Flat, Immersion::Dry),
    (Kind::Sessile, Immersion::Submerged),
    (Kind::OnFold, Immersion::Dry),
    (Kind::Sessile, Immersion::Waterline),
    (Kind::Flat, Immersion::Dry),
    (Kind::Sessile, Immersion::Dry),
    (Kind::Stalked, Immersion::Wet),
    (Kind::OnFold, Immersion::Any),
    (Kind::Flat, Immersion::Wet),
    (Kind::Sessile, Immersion::Dry),
];

/// What to plant. The same order and scan always give the same voxels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Order {
    pub seed: u64,
    pub polyps: usize,
    pub masses: usize,
}

impl Default for Order {
    fn default() -> Self {
        Self { seed: 0, polyps: MIX.len(), masses: 1 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Sessile,
    Stalked,
    Flat,
    /// A saddle on a part of the circumference.
    Mass,
    Annular,
}

/// A lesion as it stands in the scan.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Lesion {
    /// The centre of what stands in the lumen, without the stalk.
    pub position: DVec3,
    /// The largest diameter of the same.
    pub diameter_mm: f64,
    pub volume_mm3: f64,
    pub shape: Shape,
    /// Along the centerline of the scan as it was, from the rectum.
    pub distance_mm: f64,
    /// Whether most of it lies in tagged fluid.
    pub submerged: bool,
    /// The share of it that does.
    pub in_fluid: f64,
    pub on_fold: bool,
    /// The standard deviation of the noise that it was given.
    pub noise_hu: f64,
    /// Its value in the label volume.
    pub label: u8,
}

/// A scan with lesions in it.
#[derive(Debug)]
pub struct Planted {
    pub ct: Volume,
    /// Masses first.
    pub lesions: Vec<Lesion>,
    /// Of the scan as it was.
    pub centerline: Centerline,
    /// The standard deviation of the scan's blur along each voxel axis.
    pub blur_mm: DVec3,
    pub warnings: Vec<String>,
    labelled: Vec<(u8, Region)>,
}

impl Planted {
    /// Gas, tagged fluid and each lesion, by the values of a phantom's labels.
    pub fn labels(&self) -> Volume {
        let mut labels = vec![0; self.ct.grid.len()];
        for (label, region) in &self.labelled {
            region.runs().iter().for_each(|run| labels[run.clone()].fill(*label));
        }
        Volume::new(self.ct.grid, labels).with_modality(Modality::Mask)
    }
}

/// Finds the colon and plants what has room in it; a warning counts what has none.
pub fn plant(
    scan: &Volume,
    unscanned: &[Range<usize>],
    order: Order,
    progress: &Progress,
) -> Result<Planted, PathError> {
    let settings = Settings::default();
    let colon = path::analyse(scan, unscanned, &settings, progress)?;
    let host = Host::new(scan, colon.cleansed.as_deref().unwrap_or(scan), &colon, settings.wall_hu as f32);
    let lumen = Region::above(&colon.lumen, 0.5);
    let blur_mm = blur::measure(scan, &lumen);

    progress.stage("Planting lesions")?;
    let mut random = Stream::Polyps.of(order.seed);
    let mut casts: Vec<Cast> = Vec::new();
    for wishes in wishes(order).take(MOST_LESIONS) {
        let cast = wishes.into_iter().find_map(|(kind, immersion)| place(&host, kind, immersion, &casts, &mut random));
        casts.extend(cast);
        progress.check()?;
    }

    let mut random = Stream::Noise.of(order.seed);
    let mut voxels = scan.voxels().clone();
    let fluid = lumen.filter(|index| scan.value(index) > host::FLUID_HU);
    let mut labelled = vec![(label::GAS, lumen), (label::FLUID, fluid)];
    let mut lesions = Vec::new();
    for (cast, label) in casts.iter().zip(label::FIRST_POLYP..) {
        let noise = Noise::near(scan, cast.draft.centre, &mut random);
        let tissue_hu = random.random_range(TISSUE_HU) + cast.in_fluid * RAISED_IN_FLUID_HU;
        mix_in(&mut voxels, scan, &cast.shares(&host, blur_mm), tissue_hu, &noise);
        labelled.push((label, cast.voxels_of(&scan.grid)));
        lesions.push(Lesion {
            position: cast.centre,
            diameter_mm: cast.diameter_mm,
            volume_mm3: cast.volume_mm3,
            shape: cast.draft.kind.shape(),
            distance_mm: cast.draft.distance_mm,
            submerged: cast.in_fluid > 0.5,
            in_fluid: cast.in_fluid,
            on_fold: cast.draft.kind == Kind::OnFold,
            noise_hu: noise.deviation_hu,
            label,
        });
    }
    Ok(Planted {
        ct: Volume::new(scan.grid, voxels).with_rescale(scan.rescale).with_modality(scan.modality),
        warnings: shortfalls(order, &lesions),
        lesions,
        centerline: colon.centerline.clone(),
        blur_mm,
        labelled,
    })
}

/// For each lesion, what it should be and then what will do. Masses need the most room, so they come first.
fn wishes(order: Order) -> impl Iterator<Item = [(Kind, Immersion); 2]> {
    let mass = move |number: usize| {
        let is_even = (number % 2) as u64 == order.seed % 2;
        let kinds = if is_even { [Kind::Saddle, Kind::Annular] } else { [Kind::Annular, Kind::Saddle] };
        kinds.map(|kind| (kind, Immersion::Any))
    };
    let polyp = |(kind, immersion)| {
        let easier = if kind == Kind::OnFold { Kind::Sessile } else { kind };
        [(kind, immersion), (easier, Immersion::Any)]
    };
    (0..order.masses).map(mass).chain(MIX.into_iter().cycle().take(order.polyps).map(polyp))
}

/// The first random lesion of a kind that fits.
fn place<'a>(
    host: &'a Host,
    kind: Kind,
    immersion: Immersion,
    others: &[Cast],
    random: &mut ChaCha8Rng,
) -> Option<Cast<'a>> {
    // The size is kept for many tries, or the small would crowd out the large, which fit less often.
    const TRIES_A_SIZE: usize = TRIES / 4;
    let is_apart = |centre: DVec3, reach_mm: f64| {
        others.iter().all(|other| other.centre.distance(centre) > other.reach_mm + reach_mm + APART_MM)
    };
    let mut size_mm = 0.0;
    let drafts = (0..TRIES).filter_map(|tries| {
        if tries % TRIES_A_SIZE == 0 {
            size_mm = kind.random_size_mm(random);
        }
        let draft = match kind {
            Kind::Saddle | Kind::Annular => mass::draft(host, kind, size_mm, random),
            _ => polyp::draft(host, kind, size_mm, random),
        }?;
        let is_alone = others.iter().all(|other| (other.draft.distance_mm - draft.distance_mm).abs() > SPREAD_MM);
        (is_alone || tries >= TRIES / 2).then_some(draft)
    });
    drafts
        .filter(|draft| {
            is_apart(draft.centre, draft.reach_mm / 2.0) && immersion.allows(host.share_in_fluid(&draft.probes))
        })
        .filter(|draft| !host.is_cut_near(draft.anchor, draft.reach_mm.min(HALF_MASS_MM) + APART_MM))
        .take(CASTS)
        .filter_map(|draft| Cast::new(host, draft))
        .filter(|cast| is_apart(cast.centre, cast.reach_mm))
        .find(|cast| kind.diameters_mm().contains(&cast.diameter_mm) && immersion.allows(cast.in_fluid))
}

/// Replaces a share of each voxel by tissue. The noise that is mixed away is made up for, so its variance stays.
fn mix_in(voxels: &mut Voxels, scan: &Volume, shares: &[(usize, f64)], tissue_hu: f64, noise: &Noise) {
    with_voxels!(voxels, stored => {
        for &(index, share) in shares {
            let kept = 1.0 - share;
            let noise_hu = (1.0 - kept * kept).sqrt() * noise.at(scan.grid.voxel(index));
            let hu = kept * f64::from(scan.value(index)) + share * tissue_hu + noise_hu;
            stored[index] = Voxel::from_f64((hu - scan.rescale.intercept) / scan.rescale.slope);
        }
    });
}

fn shortfalls(order: Order, lesions: &[Lesion]) -> Vec<String> {
    let masses = lesions.iter().filter(|lesion| matches!(lesion.shape, Shape::Mass | Shape::Annular)).count();
    [("polyps", lesions.len() - masses, order.polyps), ("masses", masses, order.masses)]
        .into_iter()
        .filter(|(_, planted, wanted)| planted < wanted)
        .map(|(what, planted, wanted)| format!("the colon has room for only {planted} of {wanted} {what}"))
        .collect()
}

#[cfg(test)]
mod tests;
