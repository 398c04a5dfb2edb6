//! Turns shots into pictures, with either backend. It knows nothing of what the pictures are for.
//!
//! Whoever shows a picture calls [`Pictures::request`] in every frame. Nothing is drawn while the shot stays the same. While
//! things move, drafts are drawn at whatever size keeps up, and the end of the interaction refines them.

mod cpu;
mod gpu;
mod pace;
mod raster;
mod shot;
#[cfg(test)]
mod tests;

pub use crate::scene::Backend;
pub use gpu::{Device, GraphicsLost, Stages, see_stage, survive_errors};
pub use shot::{Key, Lines, Pane, Shot, Strands};

use crate::app::engine::{Interaction, InteractionEnded, Lull, Step};
use crate::raycast::{self, Picture};
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use pace::Pace;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A still picture that takes longer than this is preceded by a draft.
const PATIENCE_SECONDS: f32 = 0.25;
const LEAST_DRAFT_SCALE: f32 = 0.2;
/// A picture that nobody asks for is kept this long, so that switching back to it is instant.
const KEPT: Duration = Duration::from_secs(20);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Screens>().init_resource::<Pace>();
    app.add_observer(allow_refining).add_observer(finish).add_observer(clear);
    app.add_observer(cpu::deliver).add_systems(Update, start_draws.in_set(Step::Draw));
    if app.world().contains_resource::<Device>() {
        app.add_plugins(gpu::plugin);
    }
}

/// What a picture is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To be looked at now: drafts are welcome.
    Display,
    /// To be part of another picture that must be perfect.
    Part,
    /// To be read from memory.
    Pixels,
}

#[derive(Clone, PartialEq)]
struct Order {
    shot: Shot,
    size: [u32; 2],
    backend: Backend,
    purpose: Purpose,
    panes: Vec<Option<Drawn>>,
}

/// A finished picture.
#[derive(Clone)]
pub struct Drawn {
    /// Absent without a graphics device. The GPU's is an sRGB texture, and the CPU's holds display values.
    pub image: Option<Handle<Image>>,
    /// Absent when the GPU drew it only for display.
    pub pixels: Option<Arc<Picture>>,
    /// The camera that it was taken with, which lags the wanted one while things move.
    pub camera: raycast::Camera,
    pub size: [u32; 2],
    pub seconds: f32,
    pub backend: Backend,
    /// How many pictures this key has had.
    pub number: u64,
}

impl PartialEq for Drawn {
    fn eq(&self, other: &Self) -> bool {
        (self.number, &self.image) == (other.number, &other.image)
    }
}

/// The answer to a request.
pub struct Answer {
    pub drawn: Option<Drawn>,
    /// Whether it is the picture that was asked for, at full quality.
    pub is_final: bool,
}

/// One draw.
#[derive(Clone)]
struct Pass {
    order: Order,
    /// The share of the size at which a draft is drawn. `None` is full quality.
    draft: Option<f32>,
}

impl Pass {
    fn shot(&self) -> Shot {
        if self.draft.is_some() { self.order.shot.draft_form() } else { self.order.shot.clone() }
    }

    fn size(&self) -> [u32; 2] {
        self.order.size.map(|side| ((side as f32 * self.draft.unwrap_or(1.0)).round() as u32).max(1))
    }
}

/// The state of one key's picture.
#[derive(Component)]
struct Screen {
    wanted: Order,
    /// Whether it has been asked for in this frame, and when it last was.
    asked: (bool, Instant),
    panes_final: bool,
    /// Set by a draft during an interaction, and cleared when that ends.
    held: bool,
    /// With the job by which it can be cancelled.
    running: Option<(Pass, Option<Entity>)>,
    done: Option<(Pass, Drawn)>,
    seconds_per_pixel: f32,
}

#[derive(Resource, Default)]
struct Screens(HashMap<Key, Entity>);

/// Asks for pictures.
#[derive(SystemParam)]
pub struct Pictures<'w, 's> {
    backend: Res<'w, Backend>,
    device: Option<Res<'w, Device>>,
    keys: ResMut<'w, Screens>,
    screens: Query<'w, 's, &'static mut Screen>,
    commands: Commands<'w, 's>,
}

impl Pictures<'_, '_> {
    /// Asks for a picture, and returns the latest one under that key. `None` is the backend in use.
    pub fn request(
        &mut self,
        key: Key,
        shot: Shot,
        size: [u32; 2],
        backend: Option<Backend>,
        purpose: Purpose,
    ) -> Answer {
        let on_gpu = backend.unwrap_or(*self.backend) == Backend::Gpu
            && self.device.as_ref().is_some_and(|device| device.can_draw(&shot, size));
        let backend = if on_gpu { Backend::Gpu } else { Backend::Cpu };
        let (panes, panes_final) = self.request_panes(&shot, backend, purpose);
        let wanted = Order { shot, size, backend, purpose, panes };
        let asked = (true, Instant::now());
        let Some(mut screen) = self.screen(key) else {
            let screen =
                Screen { wanted, asked, panes_final, held: false, running: None, done: None, seconds_per_pixel: 6e-7 };
            let spawn = || self.commands.spawn((screen, Transform::IDENTITY, Visibility::Visible)).id();
            self.keys.0.entry(key).or_insert_with(spawn);
            return Answer { drawn: None, is_final: false };
        };
        let is_final =
            panes_final && screen.done.as_ref().is_some_and(|(pass, _)| pass.draft.is_none() && pass.order == wanted);
        (screen.wanted, screen.asked, screen.panes_final) = (wanted, asked, panes_final);
        Answer { drawn: screen.done.as_ref().map(|(_, drawn)| drawn.clone()), is_final }
    }

    /// The pictures on a shot's panes, and whether all are final.
    pub fn request_panes(&mut self, shot: &Shot, backend: Backend, purpose: Purpose) -> (Vec<Option<Drawn>>, bool) {
        let purpose = if purpose == Purpose::Display { purpose } else { Purpose::Part };
        let ask = |pane: &Pane| {
            self.request(pane.key.with(backend), Shot::clone(&pane.shot), pane.size(), Some(backend), purpose)
        };
        let answers: Vec<Answer> = shot.panes.iter().map(ask).collect();
        let all_final = answers.iter().all(|answer| answer.is_final);
        (answers.into_iter().map(|answer| answer.drawn).collect(), all_final)
    }

    /// Drops a key's picture, so that the next request draws it even if the shot is the same.
    pub fn discard(&mut self, key: Key) {
        if let Some(mut screen) = self.screen(key) {
            (screen.done, screen.asked.0) = (None, false);
        }
    }

    fn screen(&mut self, key: Key) -> Option<Mut<'_, Screen>> {
        self.screens.get_mut(*self.keys.0.get(&key)?).ok()
    }
}

fn allow_refining(ended: On<InteractionEnded>, mut screens: Query<&mut Screen>) {
    for mut screen in &mut screens {
        screen.held &= ended.0 != Lull::Rest;
    }
}

impl Screen {
    /// The draw that should be running now, if it is not yet.
    fn next_pass(&mut self, moving: bool, pace: Pace) -> Option<Pass> {
        let wanted = &self.wanted;
        let full = || Some(Pass { order: wanted.clone(), draft: None });
        match &self.running {
            Some((pass, job)) if job.is_none() || pass.draft.is_some() || pass.order == *wanted => return None,
            _ => {}
        }
        let done = self.done.as_ref().map(|(pass, _)| pass).filter(|pass| pass.order == *wanted);
        let pixels = wanted.size[0] as f32 * wanted.size[1] as f32;
        let full_seconds = self.seconds_per_pixel * pixels;
        match done {
            Some(pass) if pass.draft.is_none() || self.held => None,
            Some(_) => full().filter(|_| self.panes_final),
            None if wanted.purpose != Purpose::Display => full().filter(|_| self.panes_final),
            None if !moving && self.panes_final && (full_seconds < PATIENCE_SECONDS) => full(),
            None => {
                self.held = moving;
                let scale = ((pace.draft_seconds(wanted.shot.is_slice) / full_seconds).sqrt() * 20.0).round() / 20.0;
                let is_full = scale >= 1.0 && !wanted.shot.has_draft_form();
                let draft = (!is_full).then(|| scale.clamp(LEAST_DRAFT_SCALE, 1.0));
                Some(Pass { order: wanted.clone(), draft })
            }
        }
    }
}

fn start_draws(
    interaction: Res<Interaction>,
    pace: Res<Pace>,
    mut keys: ResMut<Screens>,
    mut screens: Query<(Entity, &mut Screen)>,
    mut commands: Commands,
) {
    let (moving, mut round) = (!interaction.is_in(Lull::Rest), Vec::new());
    for (entity, mut screen) in &mut screens {
        if !std::mem::take(&mut screen.asked.0) {
            if screen.asked.1.elapsed() > KEPT {
                commands.entity(entity).despawn();
                keys.0.retain(|_, kept| *kept != entity);
            }
            continue;
        }
        let Some(pass) = screen.next_pass(moving, *pace) else { continue };
        if let Some((_, Some(outdated))) = screen.running.take() {
            commands.entity(outdated).try_despawn();
        }
        let job = match pass.order.backend {
            Backend::Cpu if moving && pass.order.purpose == Purpose::Display => {
                round.push((entity, pass.clone()));
                None
            }
            Backend::Cpu => Some(commands.spawn((cpu::still(entity, pass.clone()), ChildOf(entity))).id()),
            Backend::Gpu => {
                commands.trigger(gpu::Start { entity, pass: pass.clone() });
                None
            }
        };
        screen.running = Some((pass, job));
    }
    if !round.is_empty() {
        commands.spawn(cpu::round(round));
    }
}

/// Drops every picture, and with them the volumes that they keep alive.
#[derive(Event)]
pub struct ClearPictures;

fn clear(_: On<ClearPictures>, mut keys: ResMut<Screens>, mut commands: Commands) {
    for screen in std::mem::take(&mut keys.0).into_values() {
        commands.entity(screen).despawn();
    }
}

/// A screen's running draw has ended.
#[derive(EntityEvent)]
struct Finished {
    entity: Entity,
    image: Option<Handle<Image>>,
    pixels: Option<Arc<Picture>>,
    seconds: f32,
}

fn finish(finished: On<Finished>, mut screens: Query<&mut Screen>) {
    let Ok(mut screen) = screens.get_mut(finished.entity) else { return };
    let Some((pass, _)) = screen.running.take() else { return };
    let (size, seconds) = (pass.size(), finished.seconds);
    // One slow frame, such as the one that compiles a shader, should not make the next ten tiny.
    let cost = (seconds / (size[0] as f32 * size[1] as f32)).clamp(1e-10, 8.0 * screen.seconds_per_pixel);
    screen.seconds_per_pixel = screen.seconds_per_pixel.powf(0.6) * cost.powf(0.4);
    let number = screen.done.as_ref().map_or(0, |(_, drawn)| drawn.number) + 1;
    let (camera, backend) = (pass.order.shot.view.camera, pass.order.backend);
    let (image, pixels) = (finished.image.clone(), finished.pixels.clone());
    screen.done = Some((pass, Drawn { image, pixels, camera, size, seconds, backend, number }));
}
