//! The main camera and the model that it looks at, and the rig that drives every orbiting camera.

mod model;
mod rig;
mod stereo;

pub use model::{Model, Outline};
pub use rig::{Drag, Glide, Grip, Orbited, Rigs, input_plugin};

use crate::scene::{Bearing, Orbit, Viewer};
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.add_observer(keep_orbit).add_observer(turn_model).add_observer(place_model);
}

/// Moves the main camera.
#[derive(Event, Debug, Clone, Copy)]
pub enum MoveCamera {
    /// Glides to where it shows everything from its present bearing. In a scene that fits, it keeps doing so.
    Frame,
    /// The same from another bearing.
    LookFrom(Bearing),
    Glide(Orbit),
    Jump(Orbit),
    Orthographic(bool),
    /// Stays where it is, and no longer follows the model and the mirrors to keep them in the frame.
    Hold,
}

/// Sets the model's turn in the room.
#[derive(Event)]
pub struct TurnModel(pub Quat);

/// Sets how far the model is moved in the room, and its size there in doublings.
#[derive(Event, Default)]
pub struct PlaceModel {
    pub shift_mm: Vec3,
    pub enlargement: f32,
}

fn keep_orbit(orbited: On<Orbited>, mut viewers: Query<&mut Viewer>) {
    if let Ok(mut viewer) = viewers.get_mut(orbited.entity) {
        (viewer.orbit, viewer.framed) = (Some(orbited.orbit), false);
    }
}

fn turn_model(turn: On<TurnModel>, mut viewer: Single<&mut Viewer>) {
    viewer.rotation = turn.0;
}

fn place_model(place: On<PlaceModel>, mut viewer: Single<&mut Viewer>) {
    viewer.shift_mm = place.shift_mm;
    viewer.enlargement = place.enlargement.clamp(*Viewer::ENLARGEMENTS.start(), *Viewer::ENLARGEMENTS.end());
}
