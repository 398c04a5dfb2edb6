//! The flags that choose a scan, shared by the subcommands.

use crate::io::{self, ByteOrder, OpenOptions, RawLayout, Series, VoxelType};
use crate::progress::Progress;
use std::path::PathBuf;
use std::str::FromStr;

#[derive(Debug, Clone, clap::Args)]
pub struct Input {
    /// A folder or file of DICOM, PNG or TIFF; a NIfTI, Analyze, MetaImage, NRRD, MGH, VTK or raw file; or an archive
    pub path: PathBuf,
    #[command(flatten)]
    pub flags: OpenFlags,
}

/// The flags without the path, for a command that takes several paths or none.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct OpenFlags {
    /// The series to open: its number, key or description, as `lumenaut info` lists them
    #[arg(long)]
    series: Option<String>,
    /// Give PET in body-weight SUV
    #[arg(long)]
    suv: bool,
    /// Read the file as bare voxels of this size, x fastest
    #[arg(long, value_name = "X,Y,Z", value_parser = three::<usize>, requires = "raw_type")]
    raw_size: Option<[usize; 3]>,
    /// The type of bare voxels: uint8, int16, float32, ...
    #[arg(long, value_name = "TYPE", value_parser = voxel_type, requires = "raw_size")]
    raw_type: Option<VoxelType>,
    /// The spacing of bare voxels in mm [default: 1,1,1]
    #[arg(long, value_name = "X,Y,Z", value_parser = three::<f64>, requires = "raw_size")]
    raw_spacing: Option<[f64; 3]>,
    /// Bare voxels are big endian
    #[arg(long, requires = "raw_size")]
    raw_big_endian: bool,
    /// Bytes before the first bare voxel [default: 0]
    #[arg(long, value_name = "BYTES", requires = "raw_size")]
    raw_header: Option<u64>,
}

impl OpenFlags {
    pub fn options(&self) -> OpenOptions {
        let raw = self.raw_size.zip(self.raw_type).map(|(size, voxel_type)| RawLayout {
            size,
            voxel_type,
            spacing_mm: self.raw_spacing.unwrap_or([1.0; 3]),
            byte_order: if self.raw_big_endian { ByteOrder::Big } else { ByteOrder::Little },
            header_bytes: self.raw_header.unwrap_or(0),
        });
        OpenOptions { series: self.series.clone(), raw, suv: self.suv }
    }
}

impl Input {
    pub fn options(&self) -> OpenOptions {
        self.flags.options()
    }

    /// Opens the scan and prints its warnings.
    pub fn open(&self) -> anyhow::Result<Series> {
        let series = io::open(&self.path, &self.options(), &Progress::default())?;
        super::warn(&series.warnings);
        Ok(series)
    }
}

pub(super) fn three<T: FromStr>(text: &str) -> Result<[T; 3], String> {
    let numbers = text.split([',', 'x', 'X']).map(|number| number.trim().parse().ok()).collect::<Option<Vec<T>>>();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| "expected three numbers, as in 2,2,3".to_owned())
}

fn voxel_type(name: &str) -> Result<VoxelType, String> {
    VoxelType::from_name(name).ok_or_else(|| format!("expected {}", VoxelType::ALL.map(VoxelType::name).join(", ")))
}
