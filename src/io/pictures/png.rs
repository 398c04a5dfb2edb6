//! One PNG file.

use super::page::{self, Page, Samples, Shape};
use crate::io::error::Fault;
use crate::io::samples::{VoxelType, swap_bytes};
use png::{BitDepth, ColorType, DecodingError, Reader};
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";

fn open(path: &Path) -> Result<(Reader<BufReader<File>>, Shape), Fault> {
    let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
    decoder.set_ignore_text_chunk(true);
    let reader = decoder.read_info().map_err(damaged)?;
    let info = reader.info();
    let voxel_type = if info.bit_depth == BitDepth::Sixteen { VoxelType::Uint16 } else { VoxelType::Uint8 };
    let shape = Shape { size: [info.width as usize, info.height as usize], voxel_type, low_is_bright: false };
    Ok((reader, shape))
}

pub fn shape(path: &Path) -> Result<Shape, Fault> {
    open(path).map(|(_, shape)| shape)
}

pub fn page(path: &Path) -> Result<Page, Fault> {
    let (mut reader, shape) = open(path)?;
    let mut bytes = page::buffer(shape, reader.output_buffer_size().unwrap_or(usize::MAX))?;
    reader.next_frame(&mut bytes).map_err(damaged)?;
    reader.finish().map_err(damaged)?;
    swap_bytes(&mut bytes, shape.voxel_type.bytes());
    let info = reader.info();
    let bits = info.bit_depth as usize;
    let mut page = Page::new(shape, &Samples { bits, channels: info.color_type.samples(), is_planar: false }, bytes)?;
    if info.color_type == ColorType::Indexed {
        page = page.with_palette(info.palette.as_deref().unwrap_or_default().as_chunks().0);
    } else if bits < 8 {
        // Optimisers store some slices of a stack in fewer bits, with the same white.
        let step = u8::MAX / ((1 << bits) - 1);
        page.bytes.iter_mut().for_each(|level| *level *= step);
    }
    Ok(page)
}

fn damaged(error: DecodingError) -> Fault {
    match error {
        DecodingError::IoError(error) => error.into(),
        error => format!("the PNG file is damaged ({error})").into(),
    }
}
