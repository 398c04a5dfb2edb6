//! What an endoscope sees.

use super::{Centerline, Findings, Studies, Study, Surface, Tinted};
use crate::app::draw::{Lines, Shot, Strands};
use crate::app::engine::{Derive, Derived, Same, Step};
use crate::app::scans::Drawable;
use crate::colon::path::{Flight, Pose};
use crate::colon::reading;
use crate::progress::Progress;
use crate::raycast::{self, Background, Layer, Mask, Style, View};
use crate::scene::{Endoscope, Station, Viewer};
use crate::transfer;
use bevy::ecs::system::SystemParam;
use bevy::math::DQuat;
use bevy::prelude::*;

/// How far ahead the camera's target lies, which is where a stereo pair coincides.
const FOCUS_MM: f32 = 30.0;
const HEADLIGHT_REACH_MM: f32 = 55.0;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, (give_look, lay_guides).in_set(Step::Derive));
}

/// The camera at a pose, turned right and up.
pub fn camera(pose: &Pose, gaze_deg: Vec2, fov_deg: f32) -> raycast::Camera {
    let (eye, forward, up) = (pose.position.as_vec3(), pose.forward.as_vec3(), pose.up.as_vec3());
    let turn = Quat::from_axis_angle(up, -gaze_deg.x.to_radians())
        * Quat::from_axis_angle(forward.cross(up), gaze_deg.y.to_radians());
    let projection = raycast::Projection::perspective(fov_deg);
    raycast::Camera { eye, target: eye + turn * forward * FOCUS_MM, up: turn * up, projection }
}

/// Where the endoscope is and which way it points, before the user turns the view.
pub fn pose(flight: &Flight, station: &Station) -> Pose {
    let on_line = flight.pose(station.at_mm, station.backward);
    let [position, target] = station.closeup.unwrap_or([on_line.position; 2]);
    let forward = (target - position).normalize_or(on_line.forward);
    let roll = DQuat::from_axis_angle(forward, f64::from(station.roll_deg).to_radians());
    Pose { position, forward, up: roll * DQuat::from_rotation_arc(on_line.forward, forward) * on_line.up }
}

/// Reads the endoscopes, and the walls that they see.
#[derive(SystemParam)]
pub struct Endoscopes<'w, 's> {
    cameras: Query<'w, 's, &'static Endoscope>,
    centerlines: Query<'w, 's, (&'static Centerline, Option<&'static Guide>)>,
    walls: Query<'w, 's, (&'static Drawable, Option<&'static Tinted>)>,
    pub findings: Findings<'w, 's>,
    viewer: Single<'w, 's, &'static Viewer>,
}

impl Endoscopes<'_, '_> {
    /// An endoscope and the centerline that it travels, once that is found.
    pub fn get(&self, study: Study) -> Option<(&Endoscope, &Centerline)> {
        Some((self.cameras.get(study.endoscope).ok()?, self.centerlines.get(study.centerline).ok()?.0))
    }

    pub fn camera(&self, study: Study) -> Option<raycast::Camera> {
        let (Endoscope { station, fov_deg, .. }, centerline) = self.get(study)?;
        Some(camera(&pose(&centerline.flight, station), station.gaze_deg, *fov_deg))
    }

    /// What an endoscope sees, once its wall is ready.
    pub fn shot(&self, study: Study) -> Option<Shot> {
        let ((endoscope, _), (wall, tinted)) = (self.get(study)?, self.walls.get(study.colon).ok()?);
        let mut layer = Layer::new(wall.prepared.clone(), endoscope.look.clone()?);
        layer.mask =
            tinted.map(|tinted| Mask::new(tinted.0.clone(), reading::tint_look(&self.findings.copies(study.colon))));
        let shared = self.viewer.style.clone();
        let headlight_reach_mm = shared.headlight_reach_mm.or(Some(HEADLIGHT_REACH_MM));
        let style = Style { crop: None, clip: None, background: Background::Black, headlight_reach_mm, ..shared };
        let mut shot = Shot::of(View { camera: self.camera(study)?, style, layers: vec![layer] });
        if let Some(Guide(line)) =
            self.centerlines.get(study.centerline).ok()?.1.filter(|_| endoscope.centerline_inside)
        {
            shot.lines.push(Lines { all: line.clone(), few: line.clone(), tube_mm: Some(endoscope.centerline_mm) });
        }
        Some(shot)
    }
}

/// The centerline as the endoscope sees it: a little below the camera, which would otherwise be inside it.
#[derive(Component)]
struct Guide(Same<Strands>);

impl Derived for Guide {
    type Key = Same<Flight>;

    fn title(_: &Self::Key) -> String {
        String::new()
    }

    fn compute(flight: &Self::Key, _: &Progress) -> anyhow::Result<Self> {
        let stations: Vec<f64> = (0..=flight.length_mm() as u32).map(f64::from).collect();
        let mut strands = Strands::default();
        for piece in stations.split(|&mm| flight.gap_at(mm).is_some()) {
            strands.push(piece.iter().map(|&mm| {
                let pose = flight.pose(mm, false);
                (
                    (pose.position - pose.up * (0.4 * flight.radius_at(mm)).min(3.0)).as_vec3(),
                    Vec3::new(0.43, 0.9, 0.59),
                )
            }));
        }
        Ok(Self(strands.into()))
    }
}

fn lay_guides(centerlines: Query<(Entity, &Centerline)>, mut guides: Derive<Guide>) {
    for (entity, centerline) in &centerlines {
        guides.ensure(entity, centerline.flight.clone());
    }
}

fn give_look(studies: Studies, surfaces: Query<&Surface>, mut endoscopes: Query<&mut Endoscope>) {
    for study in studies.all() {
        if let (Ok(surface), Ok(mut endoscope)) = (surfaces.get(study.colon), endoscopes.get_mut(study.endoscope))
            && endoscope.look.is_none()
        {
            let mut presets = transfer::presets(surface.wall.shown()).into_iter();
            endoscope.look = presets.find(|preset| preset.name == "colon-wall").map(Into::into);
        }
    }
}
