//! What every view needs: pictures, the pointer's tool, and the means to act on the scene.

use super::canvas::Canvas;
use crate::app::cameras::{Drag, Grip};
use crate::app::draw::{Backend, Pictures};
use crate::app::engine::Interaction;
use crate::raycast::Camera;
use crate::scene::{Desk, Marks, Orbit, StereoLayout};
use crate::ui::focus::Focus;
use crate::ui::tools::{Tool, UseTool};
use bevy::ecs::system::SystemParam;
use bevy::prelude::{Commands, Entity, MouseButton, Res, ResMut};
use bevy_egui::EguiUserTextures;
use egui::{Color32, PointerButton, Rect};
use glam::{Vec2, Vec3};

#[derive(SystemParam)]
pub struct Easel<'w, 's> {
    pub pictures: Pictures<'w, 's>,
    /// Absent without a window.
    pub textures: Option<ResMut<'w, EguiUserTextures>>,
    pub desk: Res<'w, Desk>,
    pub marks: Res<'w, Marks>,
    pub focus: ResMut<'w, Focus>,
    pub interaction: ResMut<'w, Interaction>,
    pub commands: Commands<'w, 's>,
}

/// One of the pictures in a canvas.
pub(super) struct Exposure {
    pub rect: Rect,
    pub camera: Camera,
    pub backend: Option<Backend>,
    pub tint: Color32,
}

impl Easel<'_, '_> {
    /// Uses the tool that is held at a point. Returns false if none is.
    pub fn use_tool(&mut self, point: Vec3) -> bool {
        self.commands.trigger(UseTool(point));
        self.focus.tool != Tool::None
    }

    /// Gives the pointer to an orbiting camera while it is in that camera's view. `turn` is the drag that turns.
    pub fn orbit(&mut self, canvas: &Canvas, camera: Entity, goal: Orbit, turn: Option<egui::Vec2>) {
        let response = &canvas.response;
        if !(response.hovered() || response.dragged()) {
            return;
        }
        let buttons = [
            (PointerButton::Primary, MouseButton::Left),
            (PointerButton::Secondary, MouseButton::Right),
            (PointerButton::Middle, MouseButton::Middle),
        ];
        let moved = turn.unwrap_or(response.drag_delta());
        let held = buttons.into_iter().find(|(button, _)| response.dragged_by(*button));
        let drag = held.map(|(_, button)| Drag { button, moved: Vec2::new(moved.x, moved.y), turns: turn.is_some() });
        self.commands.trigger(Grip { entity: camera, goal, view_height: canvas.rect.height(), drag });
    }

    /// The width over the height of each picture that [`Canvas::main`] would show.
    pub fn aspect(&self, rect: Rect) -> f32 {
        self.exposures(rect, Camera::default(), true)[0].rect.aspect_ratio()
    }

    pub(super) fn exposures(&self, rect: Rect, camera: Camera, is_main: bool) -> Vec<Exposure> {
        let plain = |rect, camera| Exposure { rect, camera, backend: None, tint: Color32::WHITE };
        let (left, right) = rect.split_left_right_at_fraction(0.5);
        if is_main && self.focus.compares_backends {
            let on = |rect, backend| Exposure { backend: Some(backend), ..plain(rect, camera) };
            return vec![on(left, Backend::Gpu), on(right, Backend::Cpu)];
        }
        let Some(stereo) = self.desk.stereo.filter(|_| is_main) else { return vec![plain(rect, camera)] };
        let [first, second] = stereo.eyes(&camera);
        match stereo.layout {
            StereoLayout::SideBySide => vec![plain(left, first), plain(right, second)],
            StereoLayout::OverUnder => {
                let (top, bottom) = rect.split_top_bottom_at_fraction(0.5);
                vec![plain(top, first), plain(bottom, second)]
            }
            StereoLayout::Anaglyph => vec![
                Exposure { tint: Color32::RED, ..plain(rect, first) },
                Exposure { tint: Color32::from_rgb_additive(0, 255, 255), ..plain(rect, second) },
            ],
        }
    }
}
