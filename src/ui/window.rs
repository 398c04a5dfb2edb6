//! Joins the panels to the real window: its egui context, its title and its icon.

use super::{Egui, keys, painter};
use crate::app::cameras;
use crate::app::document::Saved;
use crate::app::engine::{Step, Waker};
use crate::app::scans::Scans;
use crate::editors::theme;
use bevy::ecs::system::NonSendMarker;
use bevy::prelude::*;
use bevy::window::WindowCreated;
use bevy::winit::WINIT_WINDOWS;
use bevy_egui::{EguiContext, EguiGlobalSettings, EguiPlugin, EnableMultipassForPrimaryContext, PrimaryEguiContext};

const ICON: &[u8] = include_bytes!("../../assets/icon.png");

pub(super) fn plugin(app: &mut App) {
    app.add_plugins((EguiPlugin { bindless_mode_array_size: None, ..default() }, cameras::input_plugin))
        .add_plugins((painter::plugin, keys::plugin))
        .add_systems(Update, (set_icon, set_title).after(Step::Show))
        .add_systems(Last, show_new_textures);
    let world = app.world_mut();
    // One pass a frame lets the panels run in ordinary systems, between the jobs and the drawing.
    world.remove_resource::<EnableMultipassForPrimaryContext>();
    world.resource_mut::<EguiGlobalSettings>().auto_create_primary_context = false;
    let mut window = world.spawn((painter::camera(), PrimaryEguiContext));
    if let Some(ctx) = window.get_mut::<EguiContext>().map(|mut context| context.get_mut().clone()) {
        theme::apply(&ctx);
        let waker = world.resource::<Waker>().clone();
        ctx.set_request_repaint_callback(move |request| waker.wake_in(request.delay));
        world.insert_resource(Egui(ctx));
    }
}

/// A new glyph or thumbnail reaches the device a frame late, and the window must not sleep before that.
fn show_new_textures(outputs: Query<&bevy_egui::EguiRenderOutput>, waker: Res<Waker>) {
    if outputs.iter().any(|output| !output.textures_delta.set.is_empty()) {
        waker.wake();
    }
}

fn set_title(saved: Res<Saved>, scans: Scans, mut window: Single<&mut Window>) {
    let file = saved.path.as_ref().and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
    let name = file.or_else(|| scans.all().first().map(|entry| entry.scan.name.clone()));
    let title = name.map_or("Lumenaut".into(), |name| format!("{} - Lumenaut", name.replace(char::is_control, " ")));
    if window.title != title {
        window.title = title;
    }
}

fn set_icon(mut created: MessageReader<WindowCreated>, _on_main_thread: NonSendMarker) {
    for created in created.read() {
        WINIT_WINDOWS
            .with_borrow(|windows| windows.get_window(created.window).map(|window| window.set_window_icon(icon())));
    }
}

fn icon() -> Option<winit::window::Icon> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(ICON)).read_info().ok()?;
    let mut rgba = vec![0; reader.output_buffer_size()?];
    let frame = reader.next_frame(&mut rgba).ok()?;
    winit::window::Icon::from_rgba(rgba, frame.width, frame.height).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_icon_is_one_that_the_window_takes() {
        assert!(super::icon().is_some());
    }
}
