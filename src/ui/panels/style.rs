//! What all volumes of a view share: light, sampling, and what is cut away.

use crate::app::room::Room;
use crate::editors::controls::{self, check, colour, optional, row, slider, switch};
use crate::editors::theme;
use crate::raycast::{Background, ClipPlane, Light, MAX_LIGHTS, Style};
use crate::scene::{Bearing, Cut, Desk, Mirror};
use crate::ui::focus::{Focus, ViewLooks};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, InMut, Res, ResMut};
use egui::{DragValue, Ui};
use glam::Vec3;

#[derive(SystemParam)]
pub struct LightPanel<'w, 's> {
    focus: Res<'w, Focus>,
    looks: ViewLooks<'w, 's>,
    desk: ResMut<'w, Desk>,
}

pub fn light(InMut(ui): InMut<Ui>, mut panel: LightPanel) {
    if let Some(look) = panel.focus.target.and_then(|target| panel.looks.get(target)) {
        let shading = &mut look.shading;
        slider(ui, "Ambient", &mut shading.ambient, 0.0..=1.0, "", "Light from everywhere, on the chosen volume");
        slider(ui, "Diffuse", &mut shading.diffuse, 0.0..=1.5, "", "Light that surfaces scatter");
        slider(ui, "Specular", &mut shading.specular, 0.0..=1.0, "", "Highlights");
        slider(ui, "Shininess", &mut shading.power, 1.0..=128.0, "", "Higher gives smaller highlights");
    }
    shared_light(ui, &mut panel.looks.viewer().style);
    let Some(stereo) = &mut panel.desk.stereo else { return };
    optional(
        ui,
        &mut stereo.eye_distance_mm,
        "Set the eye distance",
        "Otherwise it follows the distance to what is looked at",
        || 2.0,
    );
    if let Some(mm) = &mut stereo.eye_distance_mm {
        slider(ui, "Eyes apart", mm, 0.1..=100.0, " mm", "In the patient");
    }
}

fn shared_light(ui: &mut Ui, style: &mut Style) {
    row(ui, "Their colours", "Ambient, diffuse and specular", |ui| {
        [&mut style.ambient_colour, &mut style.diffuse_colour, &mut style.specular_colour]
            .into_iter()
            .for_each(|part| colour(ui, part));
    });
    row(ui, "Headlight", "The light at the eye; black turns it off", |ui| {
        colour(ui, &mut style.headlight);
        if style.lights.len() < MAX_LIGHTS && controls::button(ui, "Add a light", "A distant light that you can move") {
            style.lights.push(Light::default());
        }
    });
    let mut number = 0;
    style.lights.retain_mut(|light| {
        number += 1;
        let removed = row(ui, &format!("Light {number}"), "A distant light", |ui| {
            colour(ui, &mut light.colour);
            check(ui, &mut light.follows_camera, "With camera", "Otherwise it stays with the patient");
            controls::remove_button(ui)
        });
        // With the camera, the axes are right, up and toward the viewer, who is then "in front".
        let turn = if light.follows_camera {
            glam::Quat::from_rotation_x(std::f32::consts::FRAC_PI_2)
        } else {
            glam::Quat::IDENTITY
        };
        if let Some(direction) = direction(ui, "From", turn * light.direction) {
            light.direction = turn.inverse() * direction;
        }
        !removed
    });
    slider(ui, "Occlusion", &mut style.ambient_occlusion, 0.0..=1.0, "", "Ambient occlusion: how much hollows darken");
    slider(ui, "Contrast", &mut style.contrast, 0.4..=2.5, "", "Of the whole picture");
    let backgrounds = [(Background::Black, "Black"), (Background::White, "White"), (Background::Inverted, "Inverted")];
    switch(ui, "Background", &mut style.background, &backgrounds, "Inverted also turns the picture's lightness over");
    check(ui, &mut style.cubic, "Cubic sampling in still pictures", "Smoother, and slower");
    optional(ui, &mut style.step_mm, "Set the step", "Otherwise it follows the finest voxel spacing", || 0.5);
    if let Some(mm) = &mut style.step_mm {
        slider(ui, "Step", mm, 0.05..=5.0, " mm", "Between samples along a ray");
    }
}

/// A direction as a latitude and a longitude. Returns it if it was changed.
fn direction(ui: &mut Ui, label: &str, direction: Vec3) -> Option<Vec3> {
    let mut bearing = Bearing::toward(direction);
    // Adding zero turns -0 into 0.
    (bearing.latitude_deg, bearing.longitude_deg) =
        (bearing.latitude_deg.round() + 0.0, bearing.longitude_deg.round() + 0.0);
    let changed = row(ui, label, "0, 0 is in front", |ui| {
        let up = ui.add(DragValue::new(&mut bearing.latitude_deg).max_decimals(0).prefix("Up ").suffix("°"));
        up.changed()
            | ui.add(DragValue::new(&mut bearing.longitude_deg).max_decimals(0).prefix("Round ").suffix("°")).changed()
    });
    changed.then(|| Bearing::new(bearing.latitude_deg, bearing.longitude_deg).direction())
}

/// Of the chosen mirror, or else of the main view.
pub fn cut(InMut(ui): InMut<Ui>, room: Room, focus: Res<Focus>, mut commands: Commands) {
    let Some((bounds, pose)) = room.model.bounds().zip(room.model.pose()) else { return };
    let mut viewer = room.model.viewer().clone();
    if let Some((entity, mirror)) = focus.target.and_then(|target| Some((target.view, room.mirrors.get(target.view)?)))
    {
        let mut cut = Cut::of(&mirror.style(&viewer.style));
        ui.colored_label(theme::ACCENT, format!("In {} alone", mirror.name));
        cut_form(ui, &mut cut, bounds, -mirror.camera(&pose).axes()[2]);
        commands.entity(entity).insert_if_neq(Mirror { cut: Some(cut), ..mirror.clone() });
        return;
    }
    let mut cut = Cut::of(&viewer.style);
    cut_form(ui, &mut cut, bounds, pose.direction(viewer.bearing().direction()));
    cut.apply(&mut viewer.style);
    commands.entity(room.model.camera()).insert_if_neq(viewer);
}

fn cut_form(ui: &mut Ui, cut: &mut Cut, [low, high]: [Vec3; 2], toward_camera: Vec3) {
    optional(ui, &mut cut.crop, "Crop box", "Keep only a box", || [low, high]);
    if let Some([from, to]) = &mut cut.crop {
        for (axis, names) in [["Right", "Left"], ["Front", "Back"], ["Feet", "Head"]].into_iter().enumerate() {
            let range = low[axis]..=high[axis];
            slider(ui, names[0], &mut from[axis], range.clone(), " mm", "That face of the box, in patient coordinates");
            from[axis] = from[axis].min(to[axis]);
            slider(ui, names[1], &mut to[axis], range, " mm", "That face of the box, in patient coordinates");
            to[axis] = to[axis].max(from[axis]);
        }
    }
    let centre = low.midpoint(high);
    optional(ui, &mut cut.clip, "Clip plane", "Cut away one side of a plane", || ClipPlane {
        point: centre,
        normal: toward_camera,
    });
    let Some(clip) = &mut cut.clip else { return };
    let (mut offset_mm, reach_mm) = ((clip.point - centre).dot(clip.normal) + 0.0, low.distance(high) / 2.0);
    let slid = slider(ui, "Offset", &mut offset_mm, -reach_mm..=reach_mm, " mm", "From the centre").changed();
    let turned = direction(ui, "Facing", clip.normal);
    let turned = controls::button(ui, "Face the camera", "Cut away the near side").then_some(toward_camera).or(turned);
    if slid || turned.is_some() {
        clip.normal = turned.unwrap_or(clip.normal);
        clip.point = centre + clip.normal * offset_mm;
    }
}
