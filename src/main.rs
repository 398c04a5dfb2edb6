//! The `lumenaut` command.

fn main() -> std::process::ExitCode {
    lumenaut::run()
}
