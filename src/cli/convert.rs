//! `lumenaut convert`.

use super::input::Input;
use crate::io::{self, Content, Format};
use anyhow::Context;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// A .nii, .nii.gz, .mha, .mhd, .nrrd or .nhdr file, or a new folder for a DICOM series; for fibers, .tck, .trk or .trx
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write only this frame of a 4D series, counted from 1
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    frame: Option<u32>,
    /// Resample tilted slices onto right angles, which many programs need [default: if reading or writing DICOM]
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    straighten: Option<bool>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if io::tracts::is_tractogram(&args.input.path) {
        return super::tracts::convert(&args.input.path, &args.output);
    }
    let format = Format::of(&args.output)?;
    let to_dicom = format == Format::Dicom;
    let mut series = args.input.open()?;
    series.warnings.clear();
    io::gradients::attach(&args.input.path, &mut series);
    let mut warnings = std::mem::take(&mut series.warnings);
    if let Some(number) = args.frame {
        let (index, count) = (number as usize - 1, series.frames.len());
        anyhow::ensure!(index < count, "there is no frame {number}: {} has {count}", args.input.path.display());
        series.frames = vec![series.frames.swap_remove(index)];
        series.diffusion = None;
    }
    if io::is_sheared(&series.frames[0].grid) {
        if args.straighten.unwrap_or(to_dicom || series.is_dicom) {
            for frame in &mut series.frames {
                *frame =
                    io::straighten(frame).context("the volume is too large to straighten; give --straighten no")?;
            }
            warnings.push("the tilted slices were resampled onto right angles (--straighten no keeps them)".to_owned());
        } else {
            warnings
                .push("the axes are not at right angles, which some programs misread (see --straighten)".to_owned());
        }
    }
    let content = Content::from(&series);
    if to_dicom && io::is_lossy_in_dicom(content) {
        warnings.push("the values were rounded to the 65536 levels that DICOM holds".to_owned());
    }
    if content.diffusion.is_some() && matches!(format, Format::MetaImage { .. }) {
        warnings.push("the diffusion gradients are left out: MetaImage cannot hold them".to_owned());
    }
    io::write_content(&args.output, content)?;
    super::warn(&warnings);
    Ok(())
}
