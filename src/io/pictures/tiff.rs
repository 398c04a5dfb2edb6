//! The pages of one TIFF file.

use super::calibration::Calibration;
use super::page::{self, Page, Samples, Shape};
use crate::io::IS_COLOUR;
use crate::io::error::{Fault, refuse};
use crate::io::limits::MAX_SIDE;
use crate::io::samples::VoxelType;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use tiff::TiffError;
use tiff::decoder::{Decoder, ifd::Value};
use tiff::tags::{ByteOrder, Tag};

const MAX_PAGES: usize = 1 << 20;

/// The values of PhotometricInterpretation.
const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;

pub struct File {
    decoder: Decoder<Patched>,
    is_big_tiff: bool,
}

impl From<TiffError> for Fault {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) => error.into(),
            TiffError::UnsupportedError(what) => format!("this kind of TIFF is not supported: {what}").into(),
            error => format!("the TIFF file is damaged ({:.200})", error.to_string()).into(),
        }
    }
}

/// `tiff` has assertions that some damaged files break.
fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the TIFF file is damaged".into()))
}

impl File {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let mut file = BufReader::new(std::fs::File::open(path)?);
        let mut signature = [0; 4];
        file.read_exact(&mut signature)?;
        file.rewind()?;
        let decoder = guarded(|| Ok(Decoder::new(Patched { file, position: 0, patch: None })?))?;
        Ok(Self { decoder, is_big_tiff: signature.contains(&43) })
    }

    /// The shape of the first page, the numbers of the pages that are not thumbnails, and what the tags say of them.
    pub fn survey(&mut self) -> Result<(Shape, Vec<usize>, Calibration), Fault> {
        guarded(|| {
            let pages = self.full_pages()?;
            self.decoder.seek_to_image(pages[0])?;
            let description = match self.decoder.find_tag(Tag::ImageDescription) {
                Ok(Some(Value::Ascii(text))) => text,
                Err(TiffError::IoError(error)) => return Err(error.into()),
                _ => String::new(),
            };
            let resolution = [self.fraction(Tag::XResolution)?, self.fraction(Tag::YResolution)?];
            let calibration = Calibration::new(&description, resolution, self.number(Tag::ResolutionUnit, 2)?);
            let (shape, samples) = self.layout()?;
            let calibration = calibration.fitted(pages.len(), samples.channels);
            Ok((shape, pages, calibration))
        })
    }

    /// At least one.
    fn full_pages(&mut self) -> Result<Vec<usize>, Fault> {
        const REDUCED: u32 = 1;
        let mut pages = Vec::new();
        for number in 0..MAX_PAGES {
            if self.decoder.find_tag_unsigned::<u32>(Tag::NewSubfileType)?.unwrap_or(0) & REDUCED == 0 {
                pages.push(number);
            }
            if !self.decoder.more_images() {
                return Ok(if pages.is_empty() { vec![0] } else { pages });
            }
            self.decoder.next_image()?;
        }
        refuse!("it has more than the limit of {MAX_PAGES} pages")
    }

    /// The page of a file that is one slice of a stack.
    pub fn only_page(&mut self) -> Result<Page, Fault> {
        match guarded(|| self.full_pages())?[..] {
            [number] => self.page(number),
            _ => refuse!("it has several pages, but the first file of its stack has one"),
        }
    }

    pub fn page(&mut self, number: usize) -> Result<Page, Fault> {
        guarded(|| {
            self.decoder.inner().patch = None;
            self.decoder.seek_to_image(number)?;
            let (shape, samples) = self.layout()?;
            let photometric = self.number(Tag::PhotometricInterpretation, BLACK_IS_ZERO)?;
            if matches!(photometric, WHITE_IS_ZERO | PALETTE) {
                self.pass_off_as_grey(number)?;
            }
            let (tile_width, tile_height) = self.decoder.chunk_dimensions();
            if tile_width as usize > MAX_SIDE || tile_width == 0 || tile_height == 0 {
                refuse!("the TIFF file is damaged: its tiles are {tile_width} x {tile_height}");
            }
            let mut bytes = page::buffer(shape, self.decoder.image_buffer_layout()?.complete_len)?;
            self.decoder.read_image_bytes(&mut bytes)?;
            let channels = self.decoder.colortype()?.num_samples().into();
            let page = Page::new(shape, &Samples { channels, ..samples }, bytes)?;
            if photometric != PALETTE {
                return Ok(page);
            }
            // All the reds come first, then the greens, then the blues.
            let map = self.decoder.get_tag_u16_vec(Tag::ColorMap)?;
            let count = map.len() / 3;
            let colour = |index: usize| [0, 1, 2].map(|channel| (map[channel * count + index] >> 8) as u8);
            Ok(page.with_palette(&(0..count).map(colour).collect::<Vec<_>>()))
        })
    }

    /// Of the current page.
    fn layout(&mut self) -> Result<(Shape, Samples), Fault> {
        let (columns, rows) = self.decoder.dimensions()?;
        let (bits, channels) = (self.number(Tag::BitsPerSample, 1)?, self.number(Tag::SamplesPerPixel, 1)?);
        let photometric = self.number(Tag::PhotometricInterpretation, BLACK_IS_ZERO)?;
        if !matches!((photometric, channels), (WHITE_IS_ZERO | PALETTE, 1) | (BLACK_IS_ZERO, 1..=4) | (RGB, 3 | 4)) {
            refuse!("{IS_COLOUR}");
        }
        let voxel_type = match (self.number(Tag::SampleFormat, 1)?, bits) {
            (1, 1 | 2 | 4) => Some(VoxelType::Uint8),
            (1, _) => VoxelType::from_name(&format!("uint{bits}")),
            (2, _) => VoxelType::from_name(&format!("int{bits}")),
            (3, _) => VoxelType::from_name(&format!("float{bits}")),
            _ => None,
        };
        let voxel_type = voxel_type.ok_or_else(|| format!("its kind of {bits}-bit samples is not supported"))?;
        let size = [columns as usize, rows as usize];
        let is_planar = self.number(Tag::PlanarConfiguration, 1)? == 2;
        let samples = Samples { bits: bits.into(), channels: channels.into(), is_planar };
        Ok((Shape { size, voxel_type, low_is_bright: photometric == WHITE_IS_ZERO }, samples))
    }

    /// The first number of a tag of the current page.
    fn number(&mut self, tag: Tag, default: u16) -> Result<u16, Fault> {
        Ok(self.decoder.find_tag_unsigned_vec(tag)?.and_then(|numbers| numbers.first().copied()).unwrap_or(default))
    }

    fn fraction(&mut self, tag: Tag) -> Result<Option<f64>, Fault> {
        Ok(match self.decoder.find_tag(tag)? {
            Some(Value::Rational(above, below)) => Some(f64::from(above) / f64::from(below)),
            _ => None,
        })
    }

    /// `tiff` refuses palettes and inverts values where 0 is white. Told that a page is plain grey, it gives what
    /// is stored.
    fn pass_off_as_grey(&mut self, number: usize) -> Result<(), Fault> {
        let directory = self.decoder.ifd_pointer().ok_or("the TIFF file is damaged")?.0;
        let (first_entry, entry_bytes, value_at) = if self.is_big_tiff { (8, 20, 12) } else { (2, 12, 8) };
        let lowest_byte = u64::from(self.decoder.byte_order() == ByteOrder::BigEndian);
        for entry in (0..u64::from(u16::MAX)).map(|index| directory + first_entry + index * entry_bytes) {
            self.decoder.goto_offset_u64(entry)?;
            if self.decoder.read_short()? == Tag::PhotometricInterpretation.to_u16() {
                self.decoder.inner().patch = Some((entry + value_at + lowest_byte, BLACK_IS_ZERO as u8));
                break;
            }
        }
        Ok(self.decoder.seek_to_image(number)?)
    }
}

/// A file in which one byte may read differently.
struct Patched {
    file: BufReader<std::fs::File>,
    position: u64,
    patch: Option<(u64, u8)>,
}

impl Read for Patched {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(out)?;
        let range = self.position..self.position + count as u64;
        if let Some((at, byte)) = self.patch.filter(|(at, _)| range.contains(at)) {
            out[(at - range.start) as usize] = byte;
        }
        self.position = range.end;
        Ok(count)
    }
}

impl Seek for Patched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}
