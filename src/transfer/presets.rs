//! The built-in presets. CT's are in Hounsfield units; the others are fitted to the volume.

use super::recipe::{Lighting, Range, Recipe, rgb};
use super::survey::{Kind, Survey};
use super::{OneD, Preset, Transfer, lerp};
use crate::volume::Volume;
use std::sync::LazyLock;

/// With less than this share of voxels as dense as bone, a CT is shown by its gas.
const LEAST_BONE_SHARE: f32 = 5e-4;
const BONE_HU: f32 = 250.0;

/// In each family, the first suits its kind of volume best.
static FAMILIES: LazyLock<[(Kind, Vec<Recipe>); 5]> = LazyLock::new(|| {
    let families = [
        (Kind::Other, include_str!("../../assets/presets/general.json")),
        (Kind::Mr, include_str!("../../assets/presets/mr.json")),
        (Kind::Ct, include_str!("../../assets/presets/ct.json")),
        (Kind::Pet, include_str!("../../assets/presets/pet.json")),
        (Kind::Anisotropy, include_str!("../../assets/presets/anisotropy.json")),
    ];
    families.map(|(kind, text)| (kind, serde_json::from_str(text).expect("the tests read every built-in preset")))
});

/// Every built-in preset, those for this kind of volume first and the one that suits it best at their head.
pub fn presets(volume: &Volume) -> Vec<Preset> {
    fitted(&Survey::of(volume))
}

fn fitted(survey: &Survey) -> Vec<Preset> {
    let family = |(kind, recipes): &(Kind, Vec<Recipe>)| {
        let mut presets: Vec<_> = recipes.iter().map(|recipe| recipe.fitted(survey)).collect();
        match kind {
            Kind::Other => presets.push(grey(survey)),
            Kind::Ct if survey.share(BONE_HU, f32::INFINITY) < LEAST_BONE_SHARE => presets.swap(0, 1),
            Kind::Mr if survey.is_bare_brain() => presets.swap(0, 1),
            _ => {}
        }
        (*kind, presets)
    };
    let mut families: Vec<_> = FAMILIES.iter().map(family).chain([(Kind::Labels, vec![labels(survey)])]).collect();
    families.sort_by_key(|(kind, _)| *kind != survey.kind);
    families.into_iter().flat_map(|(_, presets)| presets).collect()
}

/// The preset for a newly opened volume. Without a stated modality, its values decide.
pub fn suiting(volume: &Volume) -> Preset {
    presets(volume).swap_remove(0)
}

/// The preset for a volume that is shown inside another, such as PET over CT: it hides little of the other.
pub fn suiting_overlay(volume: &Volume) -> Preset {
    let survey = Survey::of(volume);
    let name = match survey.kind {
        Kind::Pet => Some("pet-fusion"),
        Kind::Mr => Some("mr-glass"),
        _ => None,
    };
    fitted(&survey).into_iter().find(|preset| name.is_none_or(|name| preset.name == name)).unwrap_or_default()
}

fn named(transfer: Transfer, name: &str, description: &str) -> Preset {
    Preset { name: name.into(), description: description.into(), ..transfer.into() }
}

fn grey(survey: &Survey) -> Preset {
    let ramp = Transfer::grey_ramp(Range::Tissue.of(survey));
    Preset {
        lighting: Lighting::Unlit.hints(),
        ..named(ramp, "grey", "Any volume: a plain ramp from clear black to white")
    }
}

fn labels(survey: &Survey) -> Preset {
    let transfer = match &survey.labels {
        Some(labels) => {
            Transfer::from_thresholds(&labels.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect::<Vec<_>>())
        }
        None => {
            let first = (survey.range[1] - survey.range[0]).recip().min(0.2) / 2.0;
            let colours = [(0.0, 0x56B4E9), (0.33, 0x009E73), (0.67, 0xF0E442), (1.0, 0xD55E00)];
            let mut curve =
                OneD::from_points(&[(first, 0.0), (2.0 * first, 0.4)], &colours.map(|(at, hex)| (at, rgb(hex))));
            curve.remap(|value| lerp(survey.range, value));
            Transfer::OneD(curve)
        }
    };
    named(transfer, "labels", "One colour for each value of a mask or label map")
}
