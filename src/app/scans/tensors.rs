//! The tensors of a diffusion scan, from which its maps and its fibers come.

use super::loading::{Loaded, Opened};
use crate::app::document::MadeFrom;
use crate::app::engine::{Derive, Derived, Same};
use crate::diffusion::{Dwi, Extent, GradientFiles, Tensors};
use crate::io::Series;
use crate::progress::Progress;
use crate::scene::{Scan, Source};
use crate::volume::Volume;
use anyhow::{Context, Result};
use bevy::prelude::*;
use std::path::PathBuf;

/// On a scan whose tensors something needs.
#[derive(Component)]
pub struct NeedsTensors;

/// The tensors of the diffusion scan on the same entity.
#[derive(Component)]
pub struct Fitted(pub Same<Tensors>);

impl Derived for Fitted {
    type Key = (Same<Opened>, PathBuf, GradientFiles);

    fn title(_: &Self::Key) -> String {
        "Fitting tensors".into()
    }

    fn compute((opened, path, gradients): &Self::Key, progress: &Progress) -> Result<Self> {
        let series =
            Series { frames: opened.frames.iter().map(|frame| Volume::clone(frame)).collect(), ..opened.facts.clone() };
        let tensors =
            Dwi::of_series(path, series, gradients).and_then(|dwi| Tensors::fit(&dwi, Extent::Tissue, progress));
        Ok(Self(tensors.with_context(|| format!("cannot fit tensors to {}", path.display()))?.into()))
    }
}

pub(super) fn ask_for_maps(scans: Query<(&Scan, &MadeFrom)>, mut commands: Commands) {
    for (_, dwi) in scans.iter().filter(|(scan, _)| matches!(scan.source, Source::Map { .. })) {
        commands.entity(dwi.0).insert_if_new(NeedsTensors);
    }
}

pub(super) fn fit(scans: Query<(Entity, &Scan, &Loaded), With<NeedsTensors>>, mut fitted: Derive<Fitted>) {
    for (entity, scan, loaded) in &scans {
        let path = if let Source::File { path, .. } = &scan.source { path.clone() } else { scan.name.clone().into() };
        fitted.ensure(entity, (loaded.0.clone(), path, scan.gradients.clone()));
    }
}
