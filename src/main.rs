//! The `lumenaut` command.

fn main() -> std::process::ExitCode {
    // Outside a login session, Mesa's device chooser prints an error about Wayland although nothing is wrong.
    let is_unset = |name| std::env::var_os(name).is_none();
    if ["XDG_RUNTIME_DIR", "DRI_PRIME", "MESA_VK_DEVICE_SELECT"].into_iter().all(is_unset) {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    lumenaut::run()
}
