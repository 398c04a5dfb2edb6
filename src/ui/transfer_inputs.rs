//! What the transfer function editor shows of a scan: its histograms, and the presets fitted to it.

use crate::app::engine::{Derive, Derived, Same};
use crate::editors::transfer::{Needs, THUMBNAIL_SIDE};
use crate::progress::Progress;
use crate::raycast::{self, Anatomical, Layer, Prepared, PreparedMask, View};
use crate::transfer::{self, Preset, SecondAxis};
use crate::volume::Volume;
use crate::volume::histogram::{Crop, Histogram, Histogram2d};
use anyhow::Result;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use egui::TextureHandle;
use std::sync::Arc;

#[derive(Component)]
pub struct Counted(pub Histogram);

impl Derived for Counted {
    type Key = (Same<Volume>, Crop);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        "Counting values".into()
    }

    fn compute((volume, crop): &Self::Key, progress: &Progress) -> Result<Self> {
        Ok(Self(Histogram::of(volume, *crop, progress)?))
    }
}

/// Over the distance to this mask, or else over the gradient.
#[derive(Component)]
pub struct Counted2d(pub Histogram2d, pub Option<Arc<PreparedMask>>);

impl Derived for Counted2d {
    type Key = (Same<Volume>, Crop, Option<Arc<PreparedMask>>);
    const LIVE: bool = true;

    fn title(_: &Self::Key) -> String {
        "Counting values".into()
    }

    fn compute((volume, crop, mask): &Self::Key, progress: &Progress) -> Result<Self> {
        let counts = match mask {
            Some(mask) => Histogram2d::of_distance(volume, mask.distance(), *crop, progress)?,
            None => Histogram2d::of_gradient(volume, *crop, progress)?,
        };
        Ok(Self(counts, mask.clone()))
    }
}

/// The presets, fitted to the scan on the same entity.
#[derive(Component)]
pub struct Library {
    pub presets: Same<Vec<Preset>>,
    problems: Vec<String>,
}

impl Derived for Library {
    type Key = Same<Volume>;

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute(volume: &Self::Key, _: &Progress) -> Result<Self> {
        let (own, errors) = transfer::user_presets(volume);
        Ok(Self {
            presets: [transfer::presets(volume), own].concat().into(),
            problems: errors.iter().map(ToString::to_string).collect(),
        })
    }

    fn warnings(&self) -> Vec<String> {
        self.problems.clone()
    }
}

#[derive(Component)]
pub struct Thumbnails(pub Vec<TextureHandle>);

impl Derived for Thumbnails {
    type Key = (Same<Volume>, Same<Vec<Preset>>, egui::Context);

    fn title(_: &Self::Key) -> String {
        "Drawing the presets".into()
    }

    fn compute((volume, presets, ctx): &Self::Key, progress: &Progress) -> Result<Self> {
        let small = Prepared::new(raycast::reduce(volume, 256, 5_000_000).map_or_else(|| volume.0.clone(), Arc::new));
        let camera =
            raycast::Camera::anatomical(Anatomical::Anterior, volume.grid.bounds().map(|corner| corner.as_vec3()), 1.0);
        let side = (THUMBNAIL_SIDE * 1.5) as u32;
        let draw = |(number, preset): (usize, &Preset)| {
            progress.advance(number as f32 / presets.len() as f32)?;
            let view = View { camera, layers: vec![Layer::new(small.clone(), preset.clone().into())], ..default() };
            let picture = raycast::render(&view, [side; 2], None, progress)?.on([0; 3]);
            let image = egui::ColorImage::from_rgba_premultiplied([side as usize; 2], picture.rgba.as_flattened());
            Ok(ctx.load_texture(&preset.name, image, default()))
        };
        presets.iter().enumerate().map(draw).collect::<Result<_>>().map(Self)
    }
}

#[derive(SystemParam)]
pub struct EditorInputs<'w, 's> {
    pub counted: Derive<'w, 's, Counted>,
    pub counted_2d: Derive<'w, 's, Counted2d>,
    pub library: Derive<'w, 's, Library>,
    pub thumbnails: Derive<'w, 's, Thumbnails>,
}

impl EditorInputs<'_, '_> {
    /// Starts the jobs for what the editor needs now.
    pub fn ensure(
        &mut self,
        ctx: &egui::Context,
        (scan, volume): (Entity, &Same<Volume>),
        mask: Option<Arc<PreparedMask>>,
        crop: Option<[Vec3; 2]>,
        needs: Needs,
    ) {
        let crop = crop.filter(|_| needs.crop_only).map(|corners| corners.map(|corner| corner.as_dvec3()));
        self.counted.ensure(scan, (volume.clone(), crop));
        self.library.ensure(scan, volume.clone());
        match (needs.second, mask) {
            (SecondAxis::Gradient, _) => _ = self.counted_2d.ensure(scan, (volume.clone(), crop, None)),
            (SecondAxis::MaskDistance, mask @ Some(_)) => {
                _ = self.counted_2d.ensure(scan, (volume.clone(), crop, mask))
            }
            _ => {}
        }
        if let Some(library) = self.library.get(scan).filter(|_| needs.thumbnails) {
            self.thumbnails.ensure(scan, (volume.clone(), library.presets.clone(), ctx.clone()));
        }
    }
}
