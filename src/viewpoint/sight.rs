//! How much is really seen from a direction, under a view's transfer functions and cuts.

use super::entropy::entropy;
use crate::progress::{Cancelled, Progress};
use crate::raycast::{self, Background, Camera, Hull, Layer, Mode, Picture, Projection, Subject, View};
use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

/// The side of the picture that is judged. Every direction has the same frame, so none gains by its framing.
const PIXELS: u32 = 48;
/// The most samples across what is visible.
const MOST_STEPS: f32 = 200.0;
/// Colours are told apart by this many of the highest bits of each channel.
const COLOUR_BITS: usize = 4;
/// Where tissue hides a subject wholly, the view through tissue this much thinner decides, with this small weight.
const THINNED: f32 = 0.02;
const THINNED_WEIGHT: f64 = 1e-3;

/// A view, ready to be judged from any side.
#[derive(Debug, Clone)]
pub struct Sight {
    view: View,
    subject: Option<Subject>,
    /// Of the ball that every picture just holds.
    centre: Vec3,
    diameter_mm: f32,
}

impl Sight {
    pub fn new(view: &View, subject: Option<Subject>, progress: &Progress) -> Result<Self, super::Error> {
        let mut view = view.clone();
        (view.style.cubic, view.style.background) = (false, Background::Black);
        let (centre, diameter_mm) = if let Some(subject) = &subject {
            view.layers = view.visible_layers().filter_map(as_obstacle).collect();
            (subject.centre(), 2.0 * subject.radius_mm())
        } else {
            let hull = Hull::of(&[view.bare()], &[], progress)?.ok_or(super::Error::NothingVisible)?;
            let finest = view.visible_layers().map(|layer| layer.grid().spacing_mm().min_element() as f32);
            view.style.step_mm = Some(finest.fold(f32::MAX, f32::min).max(hull.diameter_mm / MOST_STEPS));
            (hull.centre, hull.diameter_mm)
        };
        Ok(Self { view, subject, centre, diameter_mm })
    }

    /// With a subject, the share of its light that reaches the eye. Without, the bits that an average pixel tells.
    pub fn visibility(&self, direction: DVec3, progress: &Progress) -> Result<f64, Cancelled> {
        let direction = direction.as_vec3().normalize_or(Vec3::NEG_Y);
        let reach_mm = self.view.bounds().map_or(0.0, |[low, high]| low.distance(high)) + self.diameter_mm;
        let (eye, up) = (self.centre + direction * reach_mm, if direction.z.abs() < 0.99 { Vec3::Z } else { Vec3::Y });
        let projection = Projection::Orthographic { height_mm: self.diameter_mm };
        let view = View { camera: Camera { eye, target: self.centre, up, projection }, ..self.view.clone() };
        match &self.subject {
            Some(subject) => unhidden(view, subject, progress),
            None => Ok(information(&raycast::render(&view, [PIXELS; 2], None, progress)?)),
        }
    }
}

/// A layer as far as it hides what lies behind it. A projection hides nothing.
fn as_obstacle(layer: &Layer) -> Option<Layer> {
    let mut layer = Some(layer).filter(|layer| !layer.look.mode.projects() && layer.shows_tissue())?.clone();
    layer.look.shading.shade = false;
    if layer.look.mode == Mode::Mida {
        layer.look.mode = Mode::Dvr;
    }
    if let Some(mask) = &mut layer.mask {
        mask.look.show = raycast::MaskShow::Off;
    }
    Some(layer)
}

/// The share of the picture that shows anything, times the entropy of the colours there.
fn information(picture: &Picture) -> f64 {
    let mut counts = vec![0u32; 1 << (3 * COLOUR_BITS)];
    for pixel in &picture.rgba {
        let code =
            pixel[..3].iter().fold(0, |code, &level| code << COLOUR_BITS | usize::from(level) >> (8 - COLOUR_BITS));
        counts[code] += 1;
    }
    let shown = &counts[1..];
    f64::from(shown.iter().sum::<u32>()) / picture.rgba.len() as f64 * entropy(shown)
}

fn unhidden(mut view: View, subject: &Subject, progress: &Progress) -> Result<f64, Cancelled> {
    let lens = view.camera.lens([PIXELS; 2]);
    let entry_mm =
        |pixel: u32| subject.entry_mm(lens.ray(Vec2::new((pixel % PIXELS) as f32, (pixel / PIXELS) as f32) + 0.5));
    let entries_mm: Vec<Option<f32>> = (0..PIXELS * PIXELS).into_par_iter().map(entry_mm).collect();
    let limits_mm: Vec<f32> = entries_mm.iter().map(|mm| mm.unwrap_or(0.0)).collect();
    let passed = |view: &View| -> Result<f64, Cancelled> {
        let before = raycast::render(view, [PIXELS; 2], Some(&limits_mm), progress)?;
        let on_subject = before.rgba.iter().zip(&entries_mm).filter(|(_, entry)| entry.is_some());
        let shares: Vec<f64> = on_subject.map(|(pixel, _)| 1.0 - f64::from(pixel[3]) / 255.0).collect();
        Ok(shares.iter().sum::<f64>() / shares.len().max(1) as f64)
    };
    let as_shown = passed(&view)?;
    view.layers.iter_mut().for_each(|layer| layer.look.weight *= THINNED);
    Ok((1.0 - THINNED_WEIGHT) * as_shown + THINNED_WEIGHT * passed(&view)?)
}
