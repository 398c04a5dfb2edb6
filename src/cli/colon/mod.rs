//! `lumenaut colon`.

mod scan;
mod summary;

use super::input::Input;
use super::warn;
use crate::colon::pair::{self, Registration};
use crate::colon::path::{Method, PathError, Settings};
use crate::colon::reading;
use crate::colon::report::{self, Study};
use crate::progress::Progress;
use crate::{files, io};
use glam::DVec3;
use scan::{Scan, timed};
use std::path::PathBuf;
use summary::Summary;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The same patient in another position, whose files go to DIR/other [default: looked for in the first folder]
    second: Option<PathBuf>,
    /// The folder for the lumen, the centerline, the findings and the reports
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Do not write report.html
    #[arg(long)]
    no_pictures: bool,
    /// Also write the wall as wall.stl or wall.ply
    #[arg(long, value_name = "FORMAT", value_parser = ["stl", "ply"], ignore_case = true)]
    mesh: Option<String>,
    /// Also write the scan with tagged fluid and stool turned to gas, as cleansed.nii.gz
    #[arg(long, conflicts_with_all = ["no_cleansing", "lumen"])]
    cleansed: bool,
    /// Put the patient's name and ID in the reports
    #[arg(long)]
    identify: bool,
    /// The angle of view that coverage is measured for; 360 sees all round
    #[arg(long, value_name = "DEGREES", default_value_t = 100.0, value_parser = angle_of_view)]
    fov: f64,
    #[command(flatten)]
    search: Search,
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Finding the lumen (points are LPS millimetres in the first scan)")]
struct Search {
    /// The volume is already a mask of the lumen
    #[arg(long)]
    lumen: bool,
    /// Follow the hollow organ that holds this point, rather than search for a colon
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    seed: Option<DVec3>,
    /// Begin the path here
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    start: Option<DVec3>,
    /// End the path here
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    end: Option<DVec3>,
    /// Leave out the piece that holds this point; may be repeated (report.json lists the pieces)
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    leave_out: Vec<DVec3>,
    /// Add the piece that holds this point; may be repeated
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    add: Vec<DVec3>,
    /// Values below this are gas
    #[arg(long, value_name = "HU", default_value_t = Settings::default().gas_hu, allow_negative_numbers = true)]
    gas: f64,
    /// The lumen ends at this value
    #[arg(long, value_name = "HU", default_value_t = Settings::default().wall_hu, allow_negative_numbers = true)]
    wall: f64,
    /// Values above this, next to gas, are tagged fluid or stool
    #[arg(long, value_name = "HU", default_value_t = Settings::default().tagged_hu, allow_negative_numbers = true)]
    tagged: f64,
    /// Leave tagged fluid and stool in place
    #[arg(long)]
    no_cleansing: bool,
    /// How the centerline is drawn
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// The slice method links maxima that are at most this far apart
    #[arg(long, value_name = "MM", default_value_t = Settings::default().connection_mm)]
    #[arg(value_parser = super::above_zero::<f64>)]
    connection: f64,
}

impl From<Search> for Settings {
    fn from(flags: Search) -> Self {
        Self {
            gas_hu: flags.gas,
            wall_hu: flags.wall,
            tagged_hu: flags.tagged,
            cleanse: !flags.no_cleansing,
            is_mask: flags.lumen,
            seed: flags.seed,
            start: flags.start,
            end: flags.end,
            leave_out: flags.leave_out,
            add: flags.add,
            method: flags.method,
            connection_mm: flags.connection,
        }
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (progress, mut scans) = (Progress::default(), read(&args)?);
    let [first, second] = &mut scans[..] else {
        return write(&args, &scans, &Study::of_one(scans[0].exam()));
    };
    let (registration, register) =
        timed(|| Registration::new([first.chart.clone(), second.chart.clone()], &[], &progress));
    let registration = registration?;
    warn(&registration.warnings());
    let seen = [&first.survey.both, &second.survey.both];
    let joined = |side: usize, scan: &Scan| pair::either_position(&registration, side, &scan.wall, &scan.flight, seen);
    let (either, joining) = timed(|| [joined(0, first), joined(1, second)]);
    for scan in [first, second] {
        (scan.seconds.register, scan.seconds.either_position) = (Some(register), Some(joining));
    }
    write(&args, &scans, &Study::of_two([scans[0].exam(), scans[1].exam()], &registration, either.each_ref()))
}

/// One scan, or two that are a pair.
fn read(args: &Args) -> anyhow::Result<Vec<Scan>> {
    let (settings, is_asked_for) = (Settings::from(args.search.clone()), args.second.is_some());
    let mut choice =
        pair::choose(&args.input.path, args.second.as_deref(), &args.input.options(), &Progress::default())?;
    // A seed follows some organ of the first scan, which the other position knows nothing of.
    let second = choice.second.take().filter(|_| is_asked_for || settings.seed.is_none());
    let first = Scan::read(&choice.first, &settings, args.fov, "");
    let mut scans = match (first, second) {
        (first, None) => vec![first?],
        (Err(error), Some(_)) if !has_no_colon(&error) => return Err(error),
        (first, Some(second)) => {
            // Points are in the first scan's space.
            let (seed, start, end, leave_out, add) = Default::default();
            let settings = Settings { seed, start, end, leave_out, add, ..settings };
            match Scan::read(&second, &settings, args.fov, "second scan: ") {
                Err(error) if is_asked_for && !has_no_colon(&error) => return Err(error),
                second => paired(first, second, is_asked_for)?,
            }
        }
    };
    choice.warnings.into_iter().for_each(|warning| scans[0].warn(warning));
    Ok(scans)
}

fn has_no_colon(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(PathError::NoColon(_)))
}

/// Both scans if they are a pair, or else the one to read alone, with a warning that says why.
fn paired(first: anyhow::Result<Scan>, second: anyhow::Result<Scan>, is_asked_for: bool) -> anyhow::Result<Vec<Scan>> {
    let (mut alone, why) = match (first, second) {
        (Err(error), Err(_)) => return Err(error),
        (Err(error), Ok(second)) => {
            (second, format!("the second scan is read alone, in the first one's place: {error:#}"))
        }
        (Ok(first), Err(error)) => (first, format!("the first scan is read alone, without the second: {error:#}")),
        (Ok(first), Ok(second)) => {
            let Some(why) = pair::refusal([&first.chart, &second.chart], [first.lying, second.lying], is_asked_for)
            else {
                return Ok(vec![first, second]);
            };
            (first, format!("the first scan is read alone, since the two are no pair: {why}"))
        }
    };
    alone.warn(why);
    Ok(vec![alone])
}

fn write(args: &Args, scans: &[Scan], study: &Study) -> anyhow::Result<()> {
    let folders = [args.output.clone(), args.output.join("other")];
    let patient = scans.iter().find_map(|scan| scan.patient.as_deref()).filter(|_| args.identify);
    let mut lines = Vec::new();
    for (side, (scan, folder)) in scans.iter().zip(&folders).enumerate() {
        let (summary, rows) = (Summary::new(study, side, patient, scan.seconds), study.rows(side));
        io::write(&folder.join("lumen.nii.gz"), &scan.colon.lumen)?;
        files::write_json(&folder.join("centerline.mrk.json"), &scan.colon.centerline.to_markups())?;
        files::write_json(&folder.join("report.json"), &summary)?;
        report::write_csv(&folder.join("findings.csv"), &rows)?;
        report::write_markups(&folder.join("findings.mrk.json"), &rows)?;
        if let Some(format) = &args.mesh {
            reading::write_mesh(&folder.join(format!("wall.{}", format.to_lowercase())), &scan.wall)?;
        }
        if args.cleansed {
            io::write(&folder.join("cleansed.nii.gz"), scan.wall.shown())?;
        }
        lines.extend((scans.len() > 1).then(|| format!("Scan: {}, in {}", study.title(side), folder.display())));
        lines.extend(summary.lines());
    }
    let html = args.output.join("report.html");
    if !args.no_pictures {
        study.write_html(&html, patient, &Progress::default())?;
    }
    let unwritten = [args.no_pictures.then_some(&html), folders.get(scans.len())].into_iter().flatten();
    for stale in unwritten.filter(|path| path.exists()) {
        warn(&[format!("{} is from an earlier run", stale.display())]);
    }
    if scans.len() > 1 {
        lines.push(format!("Wall seen in at least one position: {:.1}%", 100.0 * study.either_position(0).share));
    }
    if args.search.seed.is_none() {
        lines.push(format!("Suggested C-RADS category: {}", study.suggestion().summary()));
    }
    lines.push(crate::NOTICE.to_owned());
    super::print(&lines.join("\n"))
}

fn point(text: &str) -> Result<DVec3, String> {
    let point = DVec3::from_array(super::input::three(text)?);
    if point.is_finite() { Ok(point) } else { Err("expected three finite numbers".to_owned()) }
}

fn angle_of_view(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|degrees| (10.0..=360.0).contains(degrees)).ok_or("expected 10 to 360")
}
