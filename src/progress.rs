//! Progress reports and cancellation for long work.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// The user stopped the work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// A handle shared by a worker and whoever watches it. Clones refer to the same work.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stage: Mutex<String>,
    fraction_bits: AtomicU32,
    cancelled: AtomicBool,
}

impl Progress {
    /// Begins a stage, named as the user should read it: "Reading slices".
    pub fn stage(&self, name: &str) -> Result<(), Cancelled> {
        name.clone_into(&mut self.0.stage.lock().unwrap_or_else(PoisonError::into_inner));
        self.advance(0.0)
    }

    /// Records how much of the current stage is done, from 0 to 1.
    pub fn advance(&self, fraction: f32) -> Result<(), Cancelled> {
        self.0.fraction_bits.store(fraction.to_bits(), Ordering::Relaxed);
        self.check()
    }

    /// Fails once the work has been cancelled.
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.0.cancelled.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    /// The current stage and the fraction of it that is done.
    pub fn status(&self) -> (String, f32) {
        let stage = self.0.stage.lock().unwrap_or_else(PoisonError::into_inner).clone();
        (stage, f32::from_bits(self.0.fraction_bits.load(Ordering::Relaxed)))
    }
}
