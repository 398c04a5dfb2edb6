//! A volume with what the ray casters work out from it only once.

use super::classify::Recipe;
use super::{Classification, Look, Mode, Ranges};
use crate::volume::{Volume, Voxels};
use rayon::prelude::*;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Enough for the main view, the endoscope and the mirrors to differ.
const CACHED_CLASSIFICATIONS: usize = 12;

/// A volume that is ready to draw. Share it in an `Arc`; it equals only itself.
#[derive(Debug)]
pub struct Prepared {
    volume: Arc<Volume>,
    /// For trilinear and for cubic sampling.
    ranges: [OnceLock<Arc<Ranges>>; 2],
    /// The most recently used comes last.
    classifications: Mutex<Vec<(Recipe, Arc<Classification>)>>,
}

impl PartialEq for Prepared {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Prepared {
    /// Reads every voxel, so call it off the main thread.
    pub fn new(volume: Arc<Volume>) -> Arc<Self> {
        let prepared = Self { volume: finite(volume), ranges: Default::default(), classifications: Mutex::default() };
        prepared.ranges(false);
        Arc::new(prepared)
    }

    /// The voxels that are drawn: those given, with any that were not finite set to the minimum.
    pub fn volume(&self) -> &Arc<Volume> {
        &self.volume
    }

    /// See [`Ranges::has_wild_values`].
    pub fn has_wild_values(&self) -> bool {
        self.ranges(false).has_wild_values
    }

    pub(super) fn ranges(&self, cubic: bool) -> &Arc<Ranges> {
        once(&self.ranges[usize::from(cubic)], || Arc::new(Ranges::new(&self.volume, usize::from(cubic))))
    }

    /// The tables and leaps of a look. Asking again gives the same `Arc`, so uploads can be keyed by it.
    pub fn classify(&self, look: &Look, cubic: bool) -> Arc<Classification> {
        let iso = (look.mode == Mode::Iso).then_some(look.iso_value);
        let recipe = Recipe { transfer: look.transfer.clone(), iso, cubic };
        let lock = || self.classifications.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cache = lock();
        if let Some(at) = cache.iter().position(|(known, _)| *known == recipe) {
            let found = cache[at].1.clone();
            cache[at..].rotate_left(1);
            return found;
        }
        let alike: Vec<_> = cache.iter().filter(|(known, _)| known.cubic == cubic).map(|(_, c)| c.clone()).collect();
        drop(cache);
        let made = Arc::new(Classification::new(&self.volume, self.ranges(cubic), &recipe, &alike));
        let mut cache = lock();
        if cache.len() >= CACHED_CLASSIFICATIONS {
            cache.remove(0);
        }
        cache.push((recipe, made.clone()));
        made
    }
}

/// Like `get_or_init`, but holds no lock while it works: a rayon thread that waits may take up a job that asks again.
pub(super) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

/// The volume itself, or a copy with its minimum in place of each value that is not finite.
fn finite(volume: Arc<Volume>) -> Arc<Volume> {
    match volume.voxels() {
        Voxels::F32(values) if values.par_iter().any(|value| !value.is_finite()) => {
            let lowest = ((volume.statistics().min - volume.rescale.intercept) / volume.rescale.slope) as f32;
            let values: Vec<f32> = values.par_iter().map(|&v| if v.is_finite() { v } else { lowest }).collect();
            Arc::new(Volume::new(volume.grid, values).with_rescale(volume.rescale).with_modality(volume.modality))
        }
        _ => volume,
    }
}
