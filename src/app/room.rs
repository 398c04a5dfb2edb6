//! The main view: the model with the mirrors or planes that stand round it, and the camera that frames them.

use crate::app::cameras::{Glide, Model, MoveCamera, Orbited, Pose, Rigs};
use crate::app::draw::{Pane, Shot};
use crate::app::mirrors::Mirrors;
use crate::app::viewpoints::Planes;
use crate::scene::{Bearing, Desk, Orbit, box_corners};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.insert_resource(MainView { aspect: 1.0 }).add_observer(move_camera);
}

/// The window's main view, as it was last shown.
#[derive(Resource, PartialEq)]
pub struct MainView {
    pub aspect: f32,
}

/// What a picture of the room has to hold.
#[derive(Clone, Copy)]
pub struct Framing {
    pub with_panes: bool,
    /// Its width over its height.
    pub aspect: f32,
}

impl Framing {
    pub const MODEL_ALONE: Self = Self { with_panes: false, aspect: 1.0 };
}

/// Reads what stands in the room.
#[derive(SystemParam)]
pub struct Room<'w, 's> {
    pub model: Model<'w, 's>,
    pub mirrors: Mirrors<'w, 's>,
    pub planes: Planes<'w, 's>,
    rigs: Rigs<'w, 's>,
    desk: Res<'w, Desk>,
    main_view: Res<'w, MainView>,
}

impl Room<'_, '_> {
    /// With the panes if the workspace has them.
    pub fn framing(&self, aspect: f32) -> Framing {
        Framing { with_panes: self.desk.shows_panes(), aspect }
    }

    /// The viewpoint planes while they are shown, or else the mirrors, each with its entity.
    pub fn panes(&self, pose: &Pose) -> Vec<(Entity, Pane)> {
        self.planes.panes(&self.model, pose).unwrap_or_else(|| self.mirrors.panes(&self.model, pose))
    }

    /// The orbit that shows everything from a bearing.
    pub fn framed(&self, bearing: Bearing, framing: Framing) -> Option<Orbit> {
        let pose = self.model.pose()?;
        let mut points = box_corners(pose.bounds).to_vec();
        let toward_camera = pose.patient_from_room.transform_vector3(bearing.direction());
        let panes = if framing.with_panes { self.panes(&pose) } else { Vec::new() };
        for (_, pane) in panes.iter().filter(|(_, pane)| pane.front.dot(toward_camera) > -0.3) {
            points.extend([Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|corner| pane.point(corner)));
        }
        let room_from_patient = pose.patient_from_room.inverse();
        points.iter_mut().for_each(|point| *point = room_from_patient.transform_point3(*point));
        let orthographic = self.model.viewer().orbit.is_some_and(|orbit| orbit.orthographic);
        Some(Orbit { orthographic, ..Orbit::framing(&points, bearing, framing.aspect) })
    }

    /// Where the camera is going.
    pub fn goal(&self, framing: Framing) -> Option<Orbit> {
        self.model.viewer().orbit.or_else(|| self.framed(Bearing::default(), framing))
    }

    /// Where the camera is now.
    pub fn orbit(&self, framing: Framing) -> Option<Orbit> {
        Some(self.rigs.now(self.model.camera(), self.goal(framing)?))
    }

    /// Where it is in the window's main view.
    pub fn orbit_in_window(&self) -> Option<Orbit> {
        self.orbit(self.framing(self.main_view.aspect))
    }

    /// What the main camera sees.
    pub fn shot(&self, framing: Framing) -> Option<Shot> {
        let pose = self.model.pose()?;
        let mut view = self.model.view(&self.model.viewer().looks);
        view.camera = self.orbit(framing)?.camera(pose.patient_from_room, 2.0 * pose.diagonal_mm);
        let panes = if framing.with_panes { self.panes(&pose) } else { Vec::new() };
        let panes = panes.into_iter().map(|(_, pane)| pane).collect();
        Some(Shot { view, lines: self.model.fibers.lines(), panes, is_slice: false })
    }
}

fn move_camera(order: On<MoveCamera>, room: Room, mut commands: Commands) {
    let (entity, framing, now) = (room.model.camera(), room.framing(room.main_view.aspect), room.orbit_in_window());
    let (goal, glides) = match *order {
        MoveCamera::Frame => (room.framed(room.model.viewer().bearing(), framing), true),
        MoveCamera::LookFrom(bearing) => (room.framed(bearing, framing), true),
        MoveCamera::Glide(orbit) => (Some(orbit), true),
        MoveCamera::Jump(orbit) => (Some(orbit), false),
        MoveCamera::Orthographic(orthographic) => (now.map(|now| Orbit { orthographic, ..now }), false),
        MoveCamera::Hold => (now, false),
    };
    let Some(orbit) = goal else { return };
    commands.trigger(Orbited { entity, orbit });
    if let Some(from) = now.filter(|_| glides) {
        commands.trigger(Glide { entity, from, to: orbit });
    }
}
