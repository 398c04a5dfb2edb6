//! Lumenaut is a medical volume viewer and virtual colonoscope for research and teaching.
//! It is not a medical device.
//!
//! The supported interface is the command line; see the README.
#![cfg_attr(
    not(feature = "app"),
    allow(dead_code, unused_imports, reason = "the window is the only user of some items")
)]

mod files;
mod progress;

mod volume;

mod io;

mod transfer;

mod raycast;

mod colon;

mod viewpoint;

mod diffusion;

mod demos;

mod scene;

mod editors;

mod figure;

#[cfg(feature = "app")]
mod app;

#[cfg(feature = "app")]
mod ui;

mod cli;

#[cfg(test)]
mod real_scans;

pub use cli::run;

/// The notice shown wherever results are.
const NOTICE: &str = "For research and teaching. Not a medical device; not for diagnosis.";
