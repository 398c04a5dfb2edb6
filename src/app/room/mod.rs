//! The main view: the model with the mirrors or planes that stand round it, and the camera that frames them.

mod composing;
mod slices;
mod tiles;

pub use composing::{AddMirror, ArrangeByRanking, SetTiled};
pub use tiles::Tile;

use crate::app::cameras::{Glide, Model, MoveCamera, Orbited, Rigs};
use crate::app::draw::{Pane, Shot};
use crate::app::engine::Step;
use crate::app::mirrors::Mirrors;
use crate::app::viewpoints::Planes;
use crate::scene::{Bearing, Desk, Mirror, Orbit, Pose, Slices, Viewer};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub(super) fn plugin(app: &mut App) {
    app.insert_resource(MainView { aspect: 1.0 })
        .add_systems(Update, (composing::outline, hold_while_editing).chain().in_set(Step::Derive))
        .add_observer(move_camera)
        .add_observer(composing::add_mirror)
        .add_observer(composing::arrange_by_ranking)
        .add_observer(composing::set_tiled);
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
    slices: Query<'w, 's, &'static Slices, With<Viewer>>,
    desk: Res<'w, Desk>,
    main_view: Res<'w, MainView>,
}

impl Room<'_, '_> {
    /// With the panes if the workspace has them, and they are not tiles.
    pub fn framing(&self, aspect: f32) -> Framing {
        Framing { with_panes: self.desk.shows_panes() && !self.is_tiled(), aspect }
    }

    /// For one who stands in the room, and has no use for tiles.
    pub fn surroundings(&self) -> Framing {
        Framing { with_panes: self.desk.shows_panes(), aspect: 1.0 }
    }

    /// The viewpoint planes while they are shown, or else the mirrors, each with its entity.
    pub fn panes(&self, pose: &Pose) -> Vec<(Entity, Pane)> {
        self.planes.panes(&self.model, pose).unwrap_or_else(|| self.mirrors.panes(&self.model, pose))
    }

    /// A mirror, or a viewpoint plane as one.
    pub fn mirror(&self, entity: Entity) -> Option<Mirror> {
        self.mirrors.get(entity).cloned().or_else(|| self.planes.mirror(entity, self.model.viewer()))
    }

    /// The points of the room that a camera with this bearing has to show.
    fn points(&self, pose: &Pose, bearing: Bearing, framing: Framing) -> Vec<Vec3> {
        let (toward_camera, room_from_patient) =
            (pose.direction(bearing.direction()), pose.patient_from_room.inverse());
        let panes = if framing.with_panes { self.panes(pose) } else { Vec::new() };
        let seen = panes.iter().filter(|(_, pane)| pane.front.dot(toward_camera) > -0.3);
        let corners = seen.flat_map(|(_, pane)| [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|at| pane.point(at)));
        let sphere = self.planes.sphere().filter(|_| framing.with_panes && self.model.viewer().fits);
        let dots = sphere.into_iter().flat_map(|ranking| ranking.dots(pose)).map(|(_, place)| place);
        let points = corners.chain(dots).chain(self.slice_corners()).chain(pose.outline.iter().copied());
        points.map(|point| room_from_patient.transform_point3(point)).collect()
    }

    /// The orbit that shows everything from a bearing.
    pub fn framed(&self, bearing: Bearing, framing: Framing) -> Option<Orbit> {
        /// The model alone has this much more room, for its letters and for being turned.
        const ELBOW_ROOM: f32 = 1.1;
        let (pose, viewer) = (self.model.pose()?, self.model.viewer());
        let (points, orthographic) = (self.points(&pose, bearing, framing), viewer.is_orthographic());
        if !viewer.fits {
            return Some(Orbit { orthographic, ..Orbit::framing(&points, bearing, framing.aspect) });
        }
        let orbit =
            Orbit { focus: pose.centre, bearing, distance_mm: 1.0, orthographic }.fitted(&points, framing.aspect);
        let is_alone = points.len() == pose.outline.len();
        Some(Orbit { distance_mm: orbit.distance_mm * if is_alone { ELBOW_ROOM } else { 1.0 }, ..orbit })
    }

    /// The orbit from which to go once round the room. A camera that frames everything does so all the way.
    pub fn turning_orbit(&self, framing: Framing) -> Option<Orbit> {
        const STOPS: u8 = 24;
        let (orbit, pose, viewer) = (self.orbit(framing)?, self.model.pose()?, self.model.viewer());
        if !(viewer.fits && viewer.keeps_framing()) {
            return Some(orbit);
        }
        let needed_mm = (0..STOPS).map(|stop| {
            let bearing = Bearing::new(orbit.bearing.latitude_deg, 360.0 * f32::from(stop) / f32::from(STOPS));
            let turned = Orbit { focus: pose.centre, bearing, ..orbit };
            turned.stepped_back(&self.points(&pose, bearing, framing), framing.aspect).distance_mm
        });
        Some(Orbit { focus: pose.centre, distance_mm: needed_mm.fold(0.0, f32::max), ..orbit })
    }

    /// Where the camera is going.
    pub fn goal(&self, framing: Framing) -> Option<Orbit> {
        let viewer = self.model.viewer();
        if viewer.keeps_framing() { self.framed(viewer.bearing(), framing) } else { viewer.orbit }
    }

    /// Where the camera is now.
    pub fn orbit(&self, framing: Framing) -> Option<Orbit> {
        Some(self.rigs.now(self.model.camera(), self.goal(framing)?))
    }

    /// Where it is in the window's main view.
    pub fn orbit_in_window(&self) -> Option<Orbit> {
        self.orbit(self.framing(self.main_view.aspect))
    }

    /// What the main camera sees. The mirrors or planes come first among its panes.
    pub fn shot(&self, framing: Framing) -> Option<Shot> {
        let pose = self.model.pose()?;
        let mut view = self.model.view(&self.model.viewer().looks);
        view.camera = self.orbit(framing)?.camera(pose.patient_from_room, 2.0 * pose.reach_mm);
        let panes = if framing.with_panes { self.panes(&pose) } else { Vec::new() };
        let panes = panes.into_iter().map(|(_, pane)| pane).chain(self.slice_panes()).collect();
        Some(Shot { view, lines: self.model.fibers.lines(), panes, is_slice: false })
    }
}

fn move_camera(order: On<MoveCamera>, room: Room, mut commands: Commands) {
    let (entity, framing, now) = (room.model.camera(), room.framing(room.main_view.aspect), room.orbit_in_window());
    let viewer = room.model.viewer();
    let (goal, glides, frames) = match *order {
        MoveCamera::Frame => (room.framed(viewer.bearing(), framing), true, true),
        MoveCamera::LookFrom(bearing) => (room.framed(bearing, framing), true, true),
        MoveCamera::Glide(orbit) => (Some(orbit), true, false),
        MoveCamera::Jump(orbit) => (Some(orbit), false, false),
        MoveCamera::Orthographic(orthographic) => {
            (now.map(|now| Orbit { orthographic, ..now }), false, viewer.keeps_framing())
        }
        MoveCamera::Hold => (now, false, false),
    };
    let Some(orbit) = goal else { return };
    commands.trigger(Orbited { entity, orbit });
    if frames && viewer.fits {
        commands.entity(entity).entry::<Viewer>().and_modify(|mut viewer| viewer.framed = true);
    }
    if let Some(from) = now.filter(|_| glides) {
        commands.trigger(Glide { entity, from, to: orbit });
    }
}

/// A camera that followed each stroke in the transfer function editor would make the model jump.
fn hold_while_editing(room: Room, mut commands: Commands) {
    let (viewer, entity) = (room.model.viewer(), room.model.camera());
    let is_edited = room.desk.editor_open && !room.desk.shows_panes();
    if is_edited && viewer.fits && viewer.keeps_framing() && !room.model.awaits_outline() {
        let goal = room.goal(room.framing(room.main_view.aspect));
        goal.into_iter().for_each(|orbit| commands.trigger(Orbited { entity, orbit }));
    }
}
