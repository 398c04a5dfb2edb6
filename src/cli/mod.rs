//! The command line: one file per subcommand.

mod colon;
mod convert;
mod dti;
#[cfg(feature = "app")]
mod fly;
mod info;
mod input;
mod phantom;
mod pictures;
mod render;
mod tracts;
mod viewpoint;
#[cfg(feature = "app")]
mod window;

use clap::{Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;

/// A medical volume viewer and virtual colonoscope.
#[derive(Debug, Parser)]
#[command(version, after_help = crate::NOTICE, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[cfg(feature = "app")]
    #[command(flatten)]
    window: window::Args,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Describe a scan or a tractogram
    Info(info::Args),
    /// Write a scan in another format, chosen by the extension
    Convert(convert::Args),
    /// Draw a volume or a scene to PNG, with no window
    Render(render::Args),
    /// Find the colon, its centerline and polyp candidates in a CT
    Colon(colon::Args),
    /// Film a flight, a turntable or a tour
    #[cfg(feature = "app")]
    Fly(fly::Args),
    /// Generate a synthetic colon CT with known truth, or plant lesions in a real one
    Phantom(phantom::Args),
    /// Rank view directions by excess entropy
    Viewpoint(viewpoint::Args),
    /// Fit diffusion tensors and track fibers
    Dti(dti::Args),
}

/// Runs the program on the process's arguments. The code is 0 for success, 1 for bad input and 2 for bad usage.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Convert(args)) => convert::run(args),
        Some(Command::Render(args)) => render::run(args),
        Some(Command::Colon(args)) => colon::run(args),
        #[cfg(feature = "app")]
        Some(Command::Fly(args)) => fly::run(args),
        Some(Command::Phantom(args)) => phantom::run(args),
        Some(Command::Viewpoint(args)) => viewpoint::run(args),
        Some(Command::Dti(args)) => dti::run(args),
        #[cfg(feature = "app")]
        None => window::run(cli.window),
        #[cfg(not(feature = "app"))]
        None => Err(anyhow::anyhow!("this build has no window: it lacks the feature `app`. See --help")),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// Prints a result. A reader that has stopped listening, such as `head`, is no error.
fn print(text: &str) -> anyhow::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn warn(warnings: &[String]) {
    for warning in warnings {
        eprintln!("warning: {warning}");
    }
}

/// Parses a flag's value that must be a finite number above zero.
fn above_zero<T: std::str::FromStr + Copy + Into<f64>>(text: &str) -> Result<T, &'static str> {
    let usable = |&number: &T| number.into() > 0.0 && number.into().is_finite();
    text.parse().ok().filter(usable).ok_or("expected a number above zero")
}
