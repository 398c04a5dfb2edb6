//! The Bevy plugins. The scene's parts are entities, and everything else is derived from their components.
//!
//! A module imports only those above it. To reach one below, it triggers an event that the other observes.

pub mod engine;

pub mod draw;

pub mod document;

pub mod scans;

pub mod fibers;

pub mod cameras;

pub mod colon;

pub mod mirrors;

pub mod viewpoints;

pub mod room;

pub mod opening;

pub mod film;

mod vr;

pub mod start;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
