//! Compressed frames. Each is checked against the DICOM header before a decoder sizes anything by it.

use super::{lossless_jpeg, lossy_jpeg};
use crate::io::error::{Fault, refuse};
use crate::io::stream::{Packing, Stream};
use dicom_encoding::adapters::{PixelDataObject, RawPixelData};
use dicom_transfer_syntax_registry::{TransferSyntax, TransferSyntaxIndex, TransferSyntaxRegistry};
use std::borrow::Cow;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The most pixels in one compressed frame.
const MAX_FRAME_PIXELS: usize = 1 << 28;

#[derive(Clone, Copy)]
pub enum Codec {
    Plain,
    Deflate,
    Rle,
    /// JPEG and JPEG-LS.
    Jpeg(&'static TransferSyntax),
    Jpeg2000(&'static TransferSyntax),
}

impl Codec {
    pub fn of(uid: &str) -> Result<Self, Fault> {
        let syntax = TransferSyntaxRegistry.get(uid);
        Ok(match (uid.strip_prefix("1.2.840.10008.1.2."), syntax) {
            (Some("1.98"), _) => Self::Plain,
            (Some("8.1"), _) => Self::Deflate,
            (Some("5"), _) => Self::Rle,
            (Some("4.50" | "4.51" | "4.57" | "4.70" | "4.80" | "4.81"), Some(syntax)) => Self::Jpeg(syntax),
            (Some("4.90" | "4.91" | "4.201" | "4.202" | "4.203"), Some(syntax)) => Self::Jpeg2000(syntax),
            _ => refuse!("its compression, {}, is not supported", syntax.map_or(uid, |syntax| syntax.name())),
        })
    }

    /// Whether one-bit pixels come out eight to a byte.
    pub fn keeps_bits_packed(self) -> bool {
        matches!(self, Self::Plain | Self::Deflate)
    }

    /// Fills `out` with little-endian pixels, whose `samples` lie together.
    pub fn decode(self, packed: &[u8], size: [usize; 2], samples: usize, out: &mut [u8]) -> Result<(), Fault> {
        let count = size[0] * size[1] * samples;
        let width = out.len() / count;
        if count > MAX_FRAME_PIXELS {
            refuse!("a compressed frame of {count} pixels is beyond the limit of {MAX_FRAME_PIXELS}");
        }
        let mut stream = Stream::new(packed, packed.len() as u64);
        let (syntax, found) = match self {
            Self::Plain => return Ok(stream.read_exact(out)?),
            Self::Deflate => return Ok(stream.unpack(Packing::Deflate).read_exact(out)?),
            Self::Rle => return rle(packed, width, samples, out).ok_or_else(|| "its RLE data is damaged".into()),
            Self::Jpeg(syntax) => (syntax, jpeg_frame(packed)),
            Self::Jpeg2000(syntax) => (syntax, jpeg_2000_frame(packed)),
        };
        let found = found.ok_or("its compressed pixels are damaged: they have no valid header")?;
        // The decoders fill in a missing end without complaint.
        let end = packed.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        if !packed[end.saturating_sub(64)..end].windows(2).any(|pair| pair == [0xFF, 0xD9]) {
            refuse!("its compressed pixels are cut short");
        } else if found.size != size || found.components != samples || width > 2 || found.bits.div_ceil(8) > width {
            refuse!("its compressed pixels do not have the size or depth that the header gives");
        }
        match found.marker {
            0xC3 if samples == 1 => return lossless_jpeg::decode(packed, size[0], width, out),
            0xC0 | 0xC1 if found.bits > 8 && samples == 1 => return lossy_jpeg::decode(packed, size, out),
            0xC0..=0xC2 if found.bits > 8 => refuse!("12-bit JPEG that is progressive or in colour is not supported"),
            _ => {}
        }
        let frame = Frame { packed, size, samples: samples as u16, bits: 8 * found.bits.div_ceil(8) as u16 };
        let reader = syntax.pixel_data_reader().ok_or_else(|| format!("{} is not supported", syntax.name()))?;
        let mut decoded = Vec::new();
        match catch_unwind(AssertUnwindSafe(|| reader.decode_frame(&frame, 0, &mut decoded))) {
            Ok(Ok(())) if decoded.len() == out.len() => out.copy_from_slice(&decoded),
            Ok(Ok(())) if decoded.len() == count => {
                let widen = |byte: u8| if found.is_signed { i16::from(byte as i8) } else { byte.into() }.to_le_bytes();
                out.as_chunks_mut().0.iter_mut().zip(decoded).for_each(|(out, byte)| *out = widen(byte));
            }
            Ok(Err(error)) => refuse!("its compressed pixels are damaged ({error})"),
            _ => refuse!("its compressed pixels are damaged"),
        }
        Ok(())
    }
}

/// What a compressed frame says about itself.
struct Declared {
    marker: u8,
    size: [usize; 2],
    bits: usize,
    is_signed: bool,
    components: usize,
}

/// The marker segments of a JPEG stream up to its first scan, each with all that follows it.
pub fn jpeg_segments(stream: &[u8]) -> impl Iterator<Item = (u8, &[u8], &[u8])> {
    let mut rest = stream.strip_prefix(&[0xFF, 0xD8]).unwrap_or_default();
    std::iter::from_fn(move || {
        let fill = rest.iter().take_while(|&&byte| byte == 0xFF).count().checked_sub(1)?;
        let &[_, marker, high, low] = rest[fill..].first_chunk()?;
        let (body, after) =
            rest[fill + 4..].split_at_checked(usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?)?;
        rest = if marker == 0xDA { &[] } else { after };
        Some((marker, body, after))
    })
}

pub fn big_endian(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |value, &byte| value << 8 | usize::from(byte))
}

fn jpeg_frame(stream: &[u8]) -> Option<Declared> {
    let (marker, body, _) = jpeg_segments(stream).find(|(marker, ..)| matches!(marker, 0xC0..=0xC3 | 0xF7))?;
    let body: &[u8; 6] = body.first_chunk()?;
    let size = [big_endian(&body[3..5]), big_endian(&body[1..3])];
    let declared = Declared { marker, size, bits: body[0].into(), is_signed: false, components: body[5].into() };
    Some(declared).filter(|declared| declared.bits > 1)
}

fn jpeg_2000_frame(stream: &[u8]) -> Option<Declared> {
    let start = stream.windows(4).position(|bytes| bytes == [0xFF, 0x4F, 0xFF, 0x51])?;
    let body: &[u8; 39] = stream.get(start + 6..)?.first_chunk()?;
    let [right, bottom, left, top, tile_x, tile_y] = std::array::from_fn(|n| big_endian(&body[2 + 4 * n..][..4]));
    let tiles = right.div_ceil(tile_x.max(1)).saturating_mul(bottom.div_ceil(tile_y.max(1)));
    // Every tile costs the decoder memory, and the stream at least its 14-byte header.
    (tiles <= stream.len() / 14 && body[37..] == [1, 1]).then_some(Declared {
        marker: 0x51,
        size: [right.checked_sub(left)?, bottom.checked_sub(top)?],
        bits: usize::from(body[36] & 0x7F) + 1,
        is_signed: body[36] > 0x7F,
        components: big_endian(&body[34..36]),
    })
}

/// One PackBits segment for each byte of each sample, the highest first.
fn rle(packed: &[u8], width: usize, samples: usize, out: &mut [u8]) -> Option<()> {
    let header: [u32; 16] = bytemuck::pod_read_unaligned(packed.get(..64)?);
    let segments = width * samples;
    (header[0] as usize == segments && segments < header.len()).then_some(())?;
    for segment in 0..segments {
        let end = if segment + 1 < segments { header[segment + 2] as usize } else { packed.len() };
        let mut input = packed.get(header[segment + 1] as usize..end)?;
        let mut targets = out[segment / width * width + width - 1 - segment % width..].iter_mut().step_by(segments);
        while targets.len() > 0 {
            match usize::from(*input.split_off_first()?) {
                count @ 0..128 => {
                    input.split_off(..=count)?.iter().zip(&mut targets).for_each(|(byte, out)| *out = *byte)
                }
                128 => {}
                count => {
                    let byte = *input.split_off_first()?;
                    targets.by_ref().take(257 - count).for_each(|out| *out = byte);
                }
            }
        }
    }
    Some(())
}

/// One frame, in the shape that the decoders of `dicom-rs` take.
struct Frame<'a> {
    packed: &'a [u8],
    size: [usize; 2],
    samples: u16,
    bits: u16,
}

impl PixelDataObject for Frame<'_> {
    fn transfer_syntax_uid(&self) -> &str {
        ""
    }
    fn rows(&self) -> Option<u16> {
        self.size[1].try_into().ok()
    }
    fn cols(&self) -> Option<u16> {
        self.size[0].try_into().ok()
    }
    fn samples_per_pixel(&self) -> Option<u16> {
        Some(self.samples)
    }
    fn bits_allocated(&self) -> Option<u16> {
        Some(self.bits)
    }
    fn bits_stored(&self) -> Option<u16> {
        Some(self.bits)
    }
    fn photometric_interpretation(&self) -> Option<&str> {
        Some(if self.samples == 1 { "MONOCHROME2" } else { "RGB" })
    }
    fn number_of_frames(&self) -> Option<u32> {
        Some(1)
    }
    fn number_of_fragments(&self) -> Option<u32> {
        Some(1)
    }
    fn fragment(&self, _: usize) -> Option<Cow<'_, [u8]>> {
        Some(self.packed.into())
    }
    fn offset_table(&self) -> Option<Cow<'_, [u32]>> {
        None
    }
    fn raw_pixel_data(&self) -> Option<RawPixelData> {
        Some(RawPixelData { fragments: [self.packed.to_vec()].into_iter().collect(), offset_table: Default::default() })
    }
}
