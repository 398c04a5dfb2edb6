//! The built-in presets. CT's are in Hounsfield units; the others are fitted to the volume.

use super::survey::{Kind, Survey};
use super::{Knot, LightingHints, OneD, Outline, Preset, SecondAxis, Shape, SuggestedMode, Transfer, TwoD, lerp, span};
use crate::volume::Volume;

/// Every built-in preset, those for this kind of volume first and the one that suits it best at their head.
pub fn presets(volume: &Volume) -> Vec<Preset> {
    let survey = Survey::of(volume);
    let mut families = [
        (Kind::Other, general(&survey)),
        (Kind::Mr, mr(&survey)),
        (Kind::Ct, ct(&survey)),
        (Kind::Pet, pet(&survey)),
        (Kind::Anisotropy, anisotropy()),
        (Kind::Labels, vec![labels(&survey)]),
    ];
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
    match survey.kind {
        Kind::Pet => pet_fusion(&survey),
        Kind::Mr => mr(&survey).into_iter().find(|preset| preset.name == "mr-glass").unwrap_or_default(),
        _ => suiting(volume),
    }
}

const UNLIT: LightingHints = LightingHints { shade: false, ambient: 1.0, diffuse: 0.0, specular: 0.0, power: 1.0 };
const WET: LightingHints = LightingHints { shade: true, ambient: 0.18, diffuse: 0.8, specular: 0.3, power: 40.0 };
const GLASS: LightingHints = LightingHints { shade: true, ambient: 0.4, diffuse: 0.75, specular: 0.4, power: 30.0 };
const MATT: LightingHints = LightingHints { shade: true, ambient: 0.35, diffuse: 0.7, specular: 0.08, power: 16.0 };
const SOFT: LightingHints = LightingHints { shade: true, ambient: 0.5, diffuse: 0.6, specular: 0.1, power: 16.0 };

fn rgb(hex: u32) -> [f32; 3] {
    [16, 8, 0].map(|shift| f32::from((hex >> shift) as u8) / 255.0)
}

fn curve(opacity: &[(f32, f32)], colours: &[(f32, u32)]) -> OneD {
    OneD::from_points(opacity, &colours.iter().map(|&(value, hex)| (value, rgb(hex))).collect::<Vec<_>>())
}

impl OneD {
    /// Moves what was at 0 and 1 to the ends of `range`.
    fn over(mut self, range: [f32; 2]) -> Self {
        let range = span(range);
        self.remap(|value| lerp(range, value));
        self
    }

    /// Clears even tissue and keeps boundaries: the opacity is in full only from a gradient of `to` up.
    fn on_edges(self, from: f32, to: f32) -> Self {
        Self { gradient_opacity: vec![Knot { value: from, output: 0.0 }, Knot { value: to, output: 1.0 }], ..self }
    }

    fn named(self, name: &str, description: &str) -> Preset {
        Transfer::OneD(self).named(name, description)
    }
}

impl Transfer {
    fn named(self, name: &str, description: &str) -> Preset {
        Preset { name: name.into(), description: description.into(), ..self.into() }
    }
}

impl Preset {
    fn lit(self, lighting: LightingHints) -> Self {
        Self { lighting, ..self }
    }

    fn projected(self) -> Self {
        Self { mode: SuggestedMode::Mip, lighting: UNLIT, ..self }
    }
}

fn shape(outline: Outline, hex: u32, opacity: f32, fade_to: Option<(u32, f32)>) -> Shape {
    let rgba = |(hex, opacity)| {
        let [r, g, b] = rgb(hex);
        [r, g, b, opacity]
    };
    Shape { outline, colour: rgba((hex, opacity)), second_colour: fade_to.map(rgba) }
}

fn ct(survey: &Survey) -> Vec<Preset> {
    let bone = [(150.0, 0xB8663F), (260.0, 0xEBC79E), (450.0, 0xFAEFD9), (1200.0, 0xFFFDF5)];
    let mut presets = vec![
        curve(
            &[(-700.0, 0.0), (-500.0, 0.11), (-300.0, 0.0), (160.0, 0.0), (300.0, 0.35), (600.0, 0.85)],
            &[&[(-700.0, 0x7FB2D9), (-300.0, 0xB5D6EB)], &bone[..]].concat(),
        )
        .named("ct-bone-and-skin", "Bones and contrast inside a glassy skin"),
        curve(&[(-620.0, 0.0), (-450.0, 0.25), (-280.0, 0.0)], &[(-620.0, 0xF2B48F), (-300.0, 0xFFF0DE)])
            .on_edges(40.0, 200.0)
            .named("ct-air", "Walls between gas and tissue, seen through one another, like a double-contrast enema")
            .lit(SOFT),
        curve(&[(160.0, 0.0), (300.0, 0.35), (600.0, 0.85)], &bone).named("ct-bone", "The skeleton, and contrast"),
        curve(
            &[(90.0, 0.0), (170.0, 0.2), (350.0, 0.7), (800.0, 0.9)],
            &[(90.0, 0x7A140F), (190.0, 0xD63A26), (330.0, 0xF2A36B), (520.0, 0xF7EBD1), (1200.0, 0xFFFFFF)],
        )
        .named("ct-vessels", "Vessels and organs filled with contrast in red, bones in ivory"),
        curve(
            &[(0.0, 0.0), (45.0, 0.1), (150.0, 0.3), (400.0, 0.85)],
            &[(0.0, 0x8C2B21), (50.0, 0xCC5C47), (130.0, 0xE8A078), (280.0, 0xF5E8CE), (1200.0, 0xFFFDF5)],
        )
        .named("ct-muscle", "Muscles, organs and bones, with the fat cleared"),
        curve(
            &[(-600.0, 0.0), (-350.0, 0.9)],
            &[(-600.0, 0xD9997A), (-200.0, 0xF2C4A6), (100.0, 0xC75C4A), (350.0, 0xF5E8CE)],
        )
        .named("ct-skin", "The body's surface; tissue colours where it is cut"),
        curve(
            &[(-930.0, 0.0), (-820.0, 0.006), (-600.0, 0.06), (-420.0, 0.1), (-300.0, 0.0)],
            &[(-930.0, 0x3F6FB5), (-700.0, 0x8FC4E8), (-400.0, 0xFFD9CC)],
        )
        .named("ct-lung", "Lung tissue as a blue haze, with its airways and vessels")
        .lit(SOFT),
        curve(
            &[(-620.0, 0.0), (-440.0, 1.0)],
            &[(-620.0, 0xE0786B), (-400.0, 0xF09E8C), (100.0, 0xF2AD99), (400.0, 0xFAE8C9)],
        )
        .named("colon-wall", "The bowel wall from inside, in the pink of mucosa; tagged fluid is cream")
        .lit(WET),
        colon_glass()
            .named("colon-glass", "2D: the bowel wall as glass; with the lumen as mask, all else fades")
            .lit(GLASS),
        curve(&[(-200.0, 1.0)], &[(-200.0, 0x000000), (1200.0, 0xFFFFFF)])
            .named("ct-mip", "The densest point on each ray, in grey")
            .projected(),
        ct_boundaries().named("ct-boundaries", "2D: the arcs where air meets tissue and where tissue meets bone"),
        ct_near_mask().named("ct-near-mask", "2D: the mask in orange, tissue within 10 mm of it in blue, and bones"),
    ];
    if survey.share(250.0, f32::INFINITY) < 5e-4 {
        presets.swap(0, 1);
    }
    presets
}

/// Without a mask everything is far from it, and all walls between gas and tissue show alike.
fn colon_glass() -> Transfer {
    let wall = |[near_mm, far_mm]: [f32; 2]| Outline::rectangle([-650.0, near_mm], [-300.0, far_mm]);
    let shapes = vec![
        shape(wall([4.0, 20.0]), 0x9CC3E0, 0.03, None),
        shape(wall([-10.0, 4.0]), 0xF5977F, 0.35, Some((0xFFD2B8, 0.35))),
    ];
    let (value_range, second_range) = ([-1024.0, 400.0], [-10.0, 20.0]);
    Transfer::TwoD(TwoD { second: SecondAxis::MaskDistance, value_range, second_range, shapes })
}

fn ct_boundaries() -> Transfer {
    let arc = [[-850.0, 40.0], [-750.0, 800.0], [-300.0, 800.0], [-200.0, 40.0], [-350.0, 110.0], [-700.0, 110.0]];
    let bone = vec![[200.0, 0.0], [1600.0, 0.0], [1600.0, 700.0], [600.0, 700.0], [230.0, 180.0]];
    let shapes = vec![
        shape(Outline::Banana(arc), 0x6BB0E0, 0.03, Some((0xC7E6F5, 0.07))),
        shape(Outline::Polygon(bone), 0xF2DDB8, 0.5, Some((0xFFFFFF, 0.95))),
    ];
    let (value_range, second_range) = ([-1024.0, 1600.0], [0.0, 700.0]);
    Transfer::TwoD(TwoD { second: SecondAxis::Gradient, value_range, second_range, shapes })
}

fn ct_near_mask() -> Transfer {
    let from = |value: f32, [near_mm, far_mm]: [f32; 2]| Outline::rectangle([value, near_mm], [1600.0, far_mm]);
    let shapes = vec![
        shape(from(-300.0, [0.0, 10.0]), 0x56B4E9, 0.025, None),
        shape(from(-300.0, [-30.0, 0.0]), 0xF29A2E, 0.4, None),
        shape(from(220.0, [0.0, 60.0]), 0xF5E8CE, 0.6, None),
    ];
    let (value_range, second_range) = ([-1024.0, 1600.0], [-30.0, 60.0]);
    Transfer::TwoD(TwoD { second: SecondAxis::MaskDistance, value_range, second_range, shapes })
}

/// From the background to the brightest tissue, outliers aside.
fn tissue_range(survey: &Survey) -> [f32; 2] {
    span([survey.background, survey.subject(99.0)])
}

fn mr(survey: &Survey) -> Vec<Preset> {
    let range = tissue_range(survey);
    let extent = range[1] - range[0];
    vec![
        curve(
            &[(0.12, 0.0), (0.3, 0.25), (0.7, 0.7)],
            &[(0.1, 0x8F5747), (0.35, 0xDBA68C), (0.7, 0xF5DEC7), (1.0, 0xFFFAF0)],
        )
        .over(range)
        .named("mr-tissue", "The surface of the anatomy, in warm tones")
        .lit(MATT),
        curve(&[(0.4, 0.0), (0.65, 0.5), (1.0, 0.9)], &[(0.35, 0x9E5C54), (0.6, 0xE8B5A3), (0.9, 0xFCF0E0)])
            .over(range)
            .named("mr-brain", "The folds of the cortex in a T1 scan without the skull"),
        curve(
            &[(0.1, 0.0), (0.4, 0.02), (1.0, 0.09)],
            &[(0.1, 0x2E5C9E), (0.5, 0x8CC7E6), (0.8, 0xFFE0A8), (1.0, 0xFFFFFF)],
        )
        .over(range)
        .on_edges(0.015 * extent, 0.1 * extent)
        .named("mr-glass", "Boundaries between tissues as glass, to show what lies inside")
        .lit(SOFT),
        curve(&[(0.0, 1.0)], &[(0.15, 0x000000), (0.7, 0x707070), (1.0, 0xFFFFFF)])
            .over([survey.background, survey.subject(99.95)])
            .named("mr-mip", "The brightest point on each ray, for angiography")
            .projected(),
    ]
}

/// From no uptake to that of a clear lesion. The bladder and the brain may lie far above it.
fn uptake_range(survey: &Survey) -> [f32; 2] {
    let zero = survey.background.max(0.0);
    [zero, survey.subject(99.7).min(zero + 10.0 * (survey.subject(50.0) - zero))]
}

const HOT: [(f32, u32); 6] =
    [(0.0, 0x000000), (0.1, 0x3B1A70), (0.28, 0xA32E73), (0.5, 0xED5A2B), (0.75, 0xFCB823), (1.0, 0xFFFBD1)];

fn pet(survey: &Survey) -> Vec<Preset> {
    let range = uptake_range(survey);
    vec![
        curve(&[(0.02, 0.0), (0.08, 0.003), (0.25, 0.012), (0.5, 0.1), (1.0, 0.5)], &HOT)
            .over(range)
            .named("pet-hot", "The highest uptake on each ray, from violet through orange to white")
            .projected(),
        curve(
            &[(0.02, 0.0), (0.06, 0.004), (0.2, 0.004), (0.35, 0.03), (0.55, 0.15), (1.0, 0.6)],
            &[(0.02, 0x3D6BC2), (0.16, 0x73A8E0), (0.3, 0xD9455C), (0.55, 0xFA8C26), (1.0, 0xFFF29E)],
        )
        .over(range)
        .named("pet-body", "Solid hot spots inside a blue haze of the body")
        .lit(SOFT),
        pet_fusion(survey),
        curve(&[(0.0, 1.0)], &[(0.0, 0x000000), (0.8, 0xFFFFFF)])
            .over(range)
            .named("pet-grey", "The highest uptake on each ray, in grey; black on white with the inverted background")
            .projected(),
    ]
}

fn pet_fusion(survey: &Survey) -> Preset {
    curve(&[(0.3, 0.0), (0.5, 0.08), (1.0, 0.5)], &[(0.3, 0xD1261A), (0.6, 0xFF8014), (1.0, 0xFFE866)])
        .over(uptake_range(survey))
        .named("pet-fusion", "Only raised uptake, glowing, to be shown inside a CT or MR")
        .lit(SOFT)
}

fn anisotropy() -> Vec<Preset> {
    vec![
        curve(
            &[(0.32, 0.0), (0.5, 0.15), (0.8, 0.7)],
            &[(0.3, 0x3873B8), (0.48, 0x8FD1D1), (0.65, 0xFAEBA8), (0.9, 0xFFFFFF)],
        )
        .named("fa-white-matter", "White matter by fractional anisotropy, from blue to white"),
        curve(
            &[(0.05, 0.0), (0.15, 0.006), (0.45, 0.01), (0.6, 0.4)],
            &[(0.1, 0x6B94CC), (0.42, 0x9EC2E6), (0.55, 0xF2992E), (0.85, 0xFFF0B3)],
        )
        .named("fa-cores", "The most ordered bundles inside a faint brain")
        .lit(SOFT),
    ]
}

fn general(survey: &Survey) -> Vec<Preset> {
    let range = tissue_range(survey);
    vec![
        curve(&[(0.15, 0.0), (0.45, 0.15), (1.0, 0.7)], &[(0.1, 0x8A5A4A), (0.45, 0xDEB094), (1.0, 0xFFF8EB)])
            .over(range)
            .named("warm", "Any volume: the brighter, the more solid"),
        Transfer::grey_ramp(range).named("grey", "Any volume: a plain ramp from clear black to white").lit(UNLIT),
    ]
}

fn labels(survey: &Survey) -> Preset {
    let transfer = match &survey.labels {
        Some(labels) => {
            Transfer::from_thresholds(&labels.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect::<Vec<_>>())
        }
        None => {
            let first = (survey.range[1] - survey.range[0]).recip().min(0.2) / 2.0;
            let colours = [(0.0, 0x56B4E9), (0.33, 0x009E73), (0.67, 0xF0E442), (1.0, 0xD55E00)];
            Transfer::OneD(curve(&[(first, 0.0), (2.0 * first, 0.4)], &colours).over(survey.range))
        }
    };
    transfer.named("labels", "One colour for each value of a mask or label map")
}
