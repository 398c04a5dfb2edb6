//! Starts Bevy in one of three ways: with a window, with a device but no window, or with no graphics at all.

use crate::app::draw::{self, Backend, Device};
use crate::app::engine::{self, Job, Notice, Notices};
use crate::app::{cameras, colon, document, fibers, film, mirrors, opening, room, scans, viewpoints, vr};
use anyhow::{Result, bail};
use bevy::app::{PanicHandlerPlugin, PluginGroupBuilder};
use bevy::ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy::gizmos_render::GizmoRenderPlugin;
use bevy::log::{Level, LogPlugin};
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::renderer::RenderDevice;
use bevy::render::{ExtractSchedule, RenderPlugin};
use bevy::window::{ExitCondition, PresentMode, WindowResizeConstraints};
use bevy::winit::WinitPlugin;
use std::time::Duration;

const NO_DRIVER: &str = "no graphics driver was found. Install your card's Vulkan driver, or the software one \
    (mesa-vulkan-drivers on Debian and Ubuntu). `render` and `fly` work without one, with --backend cpu";

fn features(app: &mut App) {
    app.add_plugins((engine::plugin, draw::plugin, document::plugin, scans::plugin, fibers::plugin, cameras::plugin))
        .add_plugins((colon::plugin, mirrors::plugin, viewpoints::plugin, room::plugin, opening::plugin, film::plugin));
}

/// The graphics adapter that Bevy would choose. Asking first turns its panic into a message.
fn probe() -> Option<Device> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::from_env().unwrap_or(wgpu::Backends::PRIMARY);
    let options = wgpu::RequestAdapterOptions { power_preference: wgpu::PowerPreference::HighPerformance, ..default() };
    let adapter = bevy::tasks::block_on(wgpu::Instance::new(descriptor).request_adapter(&options)).ok()?;
    Some(Device::of(&adapter))
}

fn graphics_plugins() -> PluginGroupBuilder {
    DefaultPlugins
        .set(LogPlugin { level: Level::ERROR, filter: "rfd=off".into(), ..default() })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .set(PbrPlugin {
            add_default_deferred_lighting_plugin: false,
            use_gpu_instance_buffer_builder: false,
            ..default()
        })
        .disable::<PanicHandlerPlugin>()
        .disable::<GizmoRenderPlugin>()
        // A picture must be on the screen in the frame that asks for it, since the next frame may be a minute away.
        .disable::<PipelinedRenderingPlugin>()
}

/// The engine's systems are many and each has next to nothing to do, so handing them to other threads takes longer
/// than running them.
fn run_systems_in_turn(app: &mut App) {
    for part in app.sub_apps_mut().iter_mut() {
        for (label, schedule) in part.world_mut().get_resource_or_init::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
            // The executor holds this setting, and the renderer applies the extraction's commands itself.
            schedule.set_apply_final_deferred(label != &ExtractSchedule as &dyn ScheduleLabel);
        }
    }
}

/// An application with a window, and with a headset too if `vr` is set and a runtime is there.
pub fn windowed(vr: bool, size: [u32; 2]) -> Result<App> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(target_os = "linux") && !is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY") {
        bail!("there is no display to open a window on. `lumenaut render` and `lumenaut fly` work without one");
    }
    let Some(device) = probe() else { bail!(NO_DRIVER) };
    let headset = vr.then(vr::find_headset);
    let vr = matches!(headset, Some(Ok(())));
    let window = Window {
        title: "Lumenaut".into(),
        name: Some("lumenaut".into()),
        resolution: size.into(),
        resize_constraints: WindowResizeConstraints { min_width: 900.0, min_height: 560.0, ..default() },
        present_mode: if vr { PresentMode::AutoNoVsync } else { PresentMode::AutoVsync },
        ..default()
    };
    let mut plugins = graphics_plugins();
    if vr {
        plugins = vr::with_openxr(plugins);
    }
    // The recovery scene's own handler takes Ctrl+C, even while the window sleeps.
    #[cfg(unix)]
    let plugins = plugins.disable::<bevy::app::TerminalCtrlCHandlerPlugin>();
    let plugins = plugins.set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() });
    let mut app = App::new();
    // Bevy panics when the display refuses the connection.
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let started = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| _ = app.add_plugins(plugins)));
    std::panic::set_hook(hook);
    if let Err(cause) = started {
        bail!("cannot open a window: {}", cause.downcast_ref::<String>().map_or("the display refused", String::as_str));
    }
    app.insert_resource(device.preferred_backend())
        .insert_resource(device)
        .add_plugins((features, draw::survive_errors));
    match headset {
        Some(Ok(())) => _ = app.add_plugins(vr::plugin),
        Some(Err(cause)) => {
            app.world_mut().trigger(Notice::warning(format!("{cause}, so this goes on in the window.")))
        }
        None => {}
    }
    run_systems_in_turn(&mut app);
    Ok(app)
}

/// An application that its caller steps. With no backend named, it takes the faster one.
pub fn headless(backend: Option<Backend>) -> Result<App> {
    let device = if backend == Some(Backend::Cpu) { None } else { probe() };
    let backend = backend.unwrap_or_else(|| device.as_ref().map_or(Backend::Cpu, Device::preferred_backend));
    let mut app = App::new();
    match (backend, device) {
        (Backend::Cpu, _) => app.add_plugins(MinimalPlugins),
        (Backend::Gpu, None) => bail!(NO_DRIVER),
        (Backend::Gpu, Some(device)) if !device.has_room_for_layers => {
            bail!("{} cannot bind enough textures for the shader; use --backend cpu", device.name)
        }
        (Backend::Gpu, Some(device)) => {
            let no_window = WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() };
            app.add_plugins(graphics_plugins().set(no_window).disable::<WinitPlugin>()).insert_resource(device)
        }
    };
    app.insert_resource(backend).add_plugins(features);
    app.world_mut().resource_mut::<Notices>().errors_are_fatal = true;
    app.finish();
    run_systems_in_turn(&mut app);
    app.cleanup();
    Ok(app)
}

fn has_jobs(world: &mut World) -> bool {
    world.query::<&Job>().iter(world).next().is_some()
}

/// Steps a headless application until `done` has an answer or something fails.
pub fn run_until<T>(app: &mut App, mut done: impl FnMut(&mut World) -> Option<T>) -> Result<T> {
    app.world_mut().flush();
    loop {
        app.update();
        if app.should_exit().is_some() {
            bail!("the graphics driver failed; try --backend cpu");
        }
        let world = app.world_mut();
        if let Some(device) = world.get_resource::<RenderDevice>() {
            device.poll(wgpu::PollType::wait_indefinitely())?;
        }
        if let Some(error) = world.resource::<Notices>().first_error() {
            bail!("{error}");
        }
        if let Some(answer) = done(world) {
            return Ok(answer);
        }
        if has_jobs(world) {
            // A finished job unparks this thread.
            std::thread::park_timeout(Duration::from_millis(100));
        }
    }
}

/// Steps a headless application until everything that its scene calls for has been computed.
pub fn settle(app: &mut App) -> Result<()> {
    let mut quiet_frames = 0;
    run_until(app, |world| {
        // What one frame adds to the scene, the next starts to work on.
        quiet_frames = if has_jobs(world) { 0 } else { quiet_frames + 1 };
        (quiet_frames == 3).then_some(())
    })
}
