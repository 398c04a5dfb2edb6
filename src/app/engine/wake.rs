//! The window sleeps until something asks for a frame.

use bevy::prelude::*;
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

pub(super) fn plugin(app: &mut App) {
    let waker = Waker::default();
    let wake: Box<dyn Fn() + Send + Sync> = match app.world().get_resource::<EventLoopProxyWrapper>() {
        Some(proxy) => {
            let proxy = (**proxy).clone();
            // Sending fails only once the window has closed.
            Box::new(move || _ = proxy.send_event(WinitUserEvent::WakeUp))
        }
        None => {
            let main = std::thread::current();
            Box::new(move || main.unpark())
        }
    };
    waker.0.wake.get_or_init(|| wake);
    app.insert_resource(waker).add_systems(Last, set_sleep);
}

/// Asks for a frame, from any thread.
#[derive(Resource, Clone, Default)]
pub struct Waker(Arc<Shared>);

#[derive(Default)]
struct Shared {
    wake: OnceLock<Box<dyn Fn() + Send + Sync>>,
    sleep: Mutex<Option<Duration>>,
}

impl Waker {
    pub fn wake(&self) {
        if let Some(wake) = self.0.wake.get() {
            wake();
        }
    }

    /// Limits the sleep that follows this frame.
    pub fn wake_in(&self, wait: Duration) {
        let mut sleep = self.0.sleep.lock().unwrap_or_else(PoisonError::into_inner);
        *sleep = Some(sleep.map_or(wait, |other| other.min(wait)));
    }
}

fn set_sleep(waker: Res<Waker>, settings: Option<ResMut<WinitSettings>>) {
    let wait = waker.0.sleep.lock().unwrap_or_else(PoisonError::into_inner).take();
    if let Some(mut settings) = settings {
        let mode = match wait {
            Some(Duration::ZERO) => UpdateMode::Continuous,
            _ => UpdateMode::reactive_low_power(wait.unwrap_or(Duration::from_secs(60))),
        };
        *settings = WinitSettings { focused_mode: mode, unfocused_mode: mode };
    }
}
