//! OpenXR: its actions become [`Controls`], and its eyes see the stage from where the [`Rig`] puts them.

use super::{Controls, Hand, Rig};
use crate::app::draw::{self, Backend, Pictures, Purpose, Shot, Stages};
use crate::app::engine::{Notice, Step, Waker};
use anyhow::anyhow;
use bevy::app::PluginGroupBuilder;
use bevy::prelude::*;
use bevy_mod_openxr::action_binding::{OxrSendActionBindings, OxrSuggestActionBinding};
use bevy_mod_openxr::action_set_attaching::OxrAttachActionSet;
use bevy_mod_openxr::action_set_syncing::{OxrActionSetSyncSet, OxrSyncActionSet};
use bevy_mod_openxr::features::handtracking::HandTrackingPlugin;
use bevy_mod_openxr::init::OxrInitPlugin;
use bevy_mod_openxr::openxr_session_running;
use bevy_mod_openxr::resources::OxrInstance;
use bevy_mod_openxr::session::OxrSession;
use bevy_mod_openxr::types::AppInfo;
use bevy_mod_xr::camera::XrCamera;
use bevy_mod_xr::session::{XrSessionCreated, XrTrackingRoot};
use bevy_mod_xr::spaces::XrSpaceLocationFlags;
use openxr::{Action, ActionSet, Path, Posef};
use std::time::Duration;

const SIDES: [&str; 2] = ["left", "right"];

/// Each controller's profile, and its inputs that grab, travel, pause and reverse. `|` parts left from right.
const PROFILES: [(&str, [&str; 4]); 4] = [
    ("oculus/touch_controller", ["squeeze/value", "thumbstick/y", "x/click|a/click", "y/click|b/click"]),
    ("valve/index_controller", ["trigger/click", "thumbstick/y", "a/click", "b/click"]),
    ("htc/vive_controller", ["trigger/click", "trackpad/y", "menu/click", "squeeze/click"]),
    ("khr/simple_controller", ["select/click", "", "menu/click", ""]),
];

/// Says what is missing if there is no headset to draw for.
pub fn find_headset() -> anyhow::Result<()> {
    // SAFETY: this loads the library that has the OpenXR loader's name, as bevy_mod_openxr does.
    let entry = unsafe { openxr::Entry::load() }
        .map_err(|_| anyhow!("The OpenXR loader is not installed (libopenxr-dev on Debian and Ubuntu)"))?;
    let program = openxr::ApplicationInfo { application_name: "Lumenaut", ..default() };
    let runtime =
        entry.create_instance(&program, &default(), &[]).map_err(|_| anyhow!("No OpenXR runtime is running"))?;
    runtime
        .system(openxr::FormFactor::HEAD_MOUNTED_DISPLAY)
        .map_err(|_| anyhow!("The OpenXR runtime has no headset"))?;
    Ok(())
}

/// The engine's plugins with OpenXR's, which draw on the device that the runtime names.
pub fn with_openxr(plugins: PluginGroupBuilder) -> PluginGroupBuilder {
    let app_info = AppInfo { name: "Lumenaut".into(), ..default() };
    bevy_mod_openxr::add_xr_plugins(plugins)
        .set(OxrInitPlugin { app_info, exts: default(), synchronous_pipeline_compilation: true, ..default() })
        .disable::<HandTrackingPlugin>()
}

pub(super) fn plugin(app: &mut App) {
    let actions = match app.world().get_resource::<OxrInstance>().map(Actions::new) {
        Some(Ok(actions)) => actions,
        Some(Err(error)) => {
            return app
                .world_mut()
                .trigger(Notice::error(format!("The OpenXR runtime refused the controllers: {error}")));
        }
        None => {
            return app.world_mut().trigger(Notice::error("The OpenXR runtime cannot draw with this Vulkan driver."));
        }
    };
    app.insert_resource(actions)
        .insert_resource(Backend::Gpu)
        .add_systems(OxrSendActionBindings, suggest_bindings)
        .add_systems(XrSessionCreated, attach)
        .add_systems(
            PreUpdate,
            (sync.before(OxrActionSetSyncSet), read.after(OxrActionSetSyncSet)).run_if(openxr_session_running),
        )
        .add_systems(Update, super::shot.pipe(show).in_set(Step::Show));
}

#[derive(Resource)]
struct Actions {
    set: ActionSet,
    hands: [Path; 2],
    aim: Action<Posef>,
    grab: Action<bool>,
    travel: Action<f32>,
    pause: Action<bool>,
    reverse: Action<bool>,
}

impl Actions {
    fn new(instance: &OxrInstance) -> openxr::Result<Self> {
        let set = instance.create_action_set("lumenaut", "Lumenaut", 0)?;
        let hands = [instance.string_to_path("/user/hand/left")?, instance.string_to_path("/user/hand/right")?];
        Ok(Self {
            aim: set.create_action("aim", "Point", &hands)?,
            grab: set.create_action("grab", "Grab the model or a mirror", &hands)?,
            travel: set.create_action("travel", "Travel", &hands)?,
            pause: set.create_action("pause", "Play or pause", &hands)?,
            reverse: set.create_action("reverse", "Turn round, or bring the model back", &hands)?,
            set,
            hands,
        })
    }
}

fn suggest_bindings(actions: Res<Actions>, mut suggestions: MessageWriter<OxrSuggestActionBinding>) {
    let Actions { aim, grab, travel, pause, reverse, .. } = &*actions;
    let raw = [grab.as_raw(), travel.as_raw(), pause.as_raw(), reverse.as_raw(), aim.as_raw()];
    for (profile, inputs) in PROFILES {
        for (action, input) in
            raw.into_iter().zip(inputs.into_iter().chain(["aim/pose"])).filter(|pair| !pair.1.is_empty())
        {
            let sides = SIDES.into_iter().zip(input.split('|').cycle());
            suggestions.write(OxrSuggestActionBinding {
                action,
                interaction_profile: format!("/interaction_profiles/{profile}").into(),
                bindings: sides.map(|(side, input)| format!("/user/hand/{side}/input/{input}").into()).collect(),
            });
        }
    }
}

/// Follows a controller, by its number in [`SIDES`].
#[derive(Component)]
struct Pointer(usize);

fn attach(
    actions: Res<Actions>,
    session: Res<OxrSession>,
    mut sets: MessageWriter<OxrAttachActionSet>,
    mut commands: Commands,
) {
    sets.write(OxrAttachActionSet(actions.set.clone()));
    for (number, &hand) in actions.hands.iter().enumerate() {
        match session.create_action_space(&actions.aim, hand, Isometry3d::IDENTITY) {
            Ok(space) => _ = commands.spawn((space, Pointer(number))),
            Err(error) => commands.trigger(Notice::warning(format!("A controller is not tracked: {error}"))),
        }
    }
}

fn sync(actions: Res<Actions>, mut sets: MessageWriter<OxrSyncActionSet>) {
    sets.write(OxrSyncActionSet(actions.set.clone()));
}

fn read(
    actions: Res<Actions>,
    session: Res<OxrSession>,
    time: Res<Time>,
    pointers: Query<(&Pointer, &Transform, &XrSpaceLocationFlags)>,
    eyes: Query<&Transform, With<XrCamera>>,
    mut controls: Single<&mut Controls>,
) {
    let hands = [0, 1].map(|number| {
        let hand = actions.hands[number];
        let button = |action: &Action<bool>| action.state(&session, hand).ok().filter(|state| state.current_state);
        let tracked = pointers.iter().find(|(pointer, _, flags)| pointer.0 == number && flags.position_tracked);
        Hand {
            pose: tracked.map(|found| *found.1),
            grabs: button(&actions.grab).is_some(),
            stick: actions.travel.state(&session, hand).map_or(0.0, |state| state.current_state),
            pauses: button(&actions.pause).is_some_and(|state| state.changed_since_last_sync),
            reverses: button(&actions.reverse).is_some_and(|state| state.changed_since_last_sync),
        }
    });
    // The eyes lie at the origin until they are first tracked.
    let head = eyes.iter().map(|eye| eye.translation).reduce(Vec3::midpoint).filter(|head| *head != Vec3::ZERO);
    **controls = Controls { head, hands, seconds: time.delta_secs().min(0.1) };
}

fn show(
    In(shot): In<Shot>,
    player: Single<(Entity, &Rig)>,
    mut roots: Query<&mut Transform, With<XrTrackingRoot>>,
    eyes: Query<Entity, With<XrCamera>>,
    mut pictures: Pictures,
    mut stages: Stages,
    waker: Res<Waker>,
    mut commands: Commands,
) {
    let (player, rig) = *player;
    waker.wake_in(Duration::ZERO);
    for mut root in &mut roots {
        *root = Transform::from_matrix(rig.patient_from_play.into());
    }
    let (panes, _) = pictures.request_panes(&shot, Backend::Gpu, Purpose::Display);
    let layers = stages.set(player, &shot, &panes);
    for eye in &eyes {
        draw::see_stage(&mut commands.entity(eye), layers.clone(), &shot);
    }
}
