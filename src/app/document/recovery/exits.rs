//! The ways in which a program ends without being asked.

use super::Keeper;

/// Writes the recovery scene at once on a panic, which a job's thread may survive.
pub(super) fn watch_panics(keeper: Keeper) {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        keeper.write_in_panic();
    }));
}

/// Writes it on Ctrl+C, a logout or a closed terminal, and then ends as the signal would have ended the program.
#[cfg(unix)]
pub(super) fn watch_signals(keeper: Keeper) -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            keeper.write_at_exit(if signal == SIGINT { "it was interrupted" } else { "the system ended it" });
            // It fails only for a signal that does not exist.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}

/// Elsewhere Bevy turns Ctrl+C into an exit, which drops the resource that writes the scene.
#[cfg(not(unix))]
pub(super) fn watch_signals(_: Keeper) -> std::io::Result<()> {
    Ok(())
}
