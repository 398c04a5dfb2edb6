//! Sequential lossy JPEG (ITU T.81, annex F) with one component, for the 12-bit pixels that `jpeg-decoder` refuses.

use super::codecs::{big_endian, jpeg_segments};
use super::huffman::{Bits, Table, Tables, unstuff};
use crate::io::error::Fault;
use std::f32::consts::{FRAC_1_SQRT_2, PI};

/// Eight rows of eight.
type Block = [[f32; 8]; 8];

/// Fills `out` with `size` little-endian pixels of two bytes.
pub fn decode(stream: &[u8], size: [usize; 2], out: &mut [u8]) -> Result<(), Fault> {
    let decoded = Scan::new(stream).and_then(|scan| scan.decode(size, out.as_chunks_mut().0));
    decoded.ok_or_else(|| "its 12-bit JPEG data is damaged".into())
}

struct Scan<'a> {
    /// The codes for the first coefficient of a block, and for the others.
    dc: Table,
    ac: Table,
    /// For each coefficient in the order of the stream: its row, its column and its quantisation step.
    coefficients: Vec<(usize, usize, f32)>,
    precision: u8,
    /// Blocks between restart markers, or 0.
    interval: usize,
    data: &'a [u8],
}

impl<'a> Scan<'a> {
    fn new(stream: &'a [u8]) -> Option<Self> {
        let (mut tables, mut steps) = (Tables::default(), [None; 4]);
        let (mut precision, mut steps_slot, mut interval) = (0, 0, 0);
        for (marker, mut body, data) in jpeg_segments(stream) {
            match marker {
                0xC0 | 0xC1 => (precision, steps_slot) = (*body.first()?, usize::from(*body.get(8)?)),
                0xC4 => tables.define(body)?,
                0xDD => interval = big_endian(body.get(..2)?),
                0xDB => {
                    while let Some(&slot) = body.split_off_first() {
                        let width = if slot >> 4 == 0 { 1 } else { 2 };
                        *steps.get_mut(usize::from(slot & 15))? = Some((body.split_off(..64 * width)?, width));
                    }
                }
                0xDA => {
                    // The rest of this header means nothing to a sequential scan, and some encoders get it wrong.
                    let &[1, _, slots, ..] = body else { return None };
                    let (dc, ac) = (tables.get(slots >> 4)?, tables.get(0x10 | slots & 15)?);
                    let (steps, width) = (*steps.get(steps_slot)?)?;
                    let with_step = |((row, column), step)| (row, column, big_endian(step) as f32);
                    let coefficients = zigzag().zip(steps.chunks(width)).map(with_step).collect();
                    let scan = Self { dc, ac, coefficients, precision, interval, data };
                    return (9..=16).contains(&precision).then_some(scan);
                }
                _ => {}
            }
        }
        None
    }

    fn decode(&self, [columns, rows]: [usize; 2], out: &mut [[u8; 2]]) -> Option<()> {
        let across = columns.div_ceil(8);
        let blocks = across * rows.div_ceil(8);
        let interval = if self.interval == 0 { blocks } else { self.interval };
        let (middle, highest) = ((1u32 << (self.precision - 1)) as f32, ((1u32 << self.precision) - 1) as f32);
        let (cosines, mut rest, mut data) = (cosines(), self.data, Vec::new());
        for first in (0..blocks).step_by(interval) {
            unstuff(&mut rest, &mut data)?;
            let (mut bits, mut level) = (Bits::new(&data), 0);
            for block in first..blocks.min(first + interval) {
                let spectrum = self.spectrum(&mut bits, &mut level)?;
                let pixels = transformed(&transformed(&spectrum, &cosines), &cosines);
                let (left, top) = (block % across * 8, block / across * 8);
                for (y, row) in (top..rows).zip(pixels) {
                    for (x, value) in (left..columns).zip(row) {
                        out[y * columns + x] = (((value + middle).clamp(0.0, highest) + 0.5) as u16).to_le_bytes();
                    }
                }
            }
            bits.is_at_end().then_some(())?;
        }
        Some(())
    }

    /// The next block's coefficients. `level` is the first of them, which is coded as a change from block to block.
    fn spectrum(&self, bits: &mut Bits, level: &mut i16) -> Option<Block> {
        const SIXTEEN_ZEROS: u8 = 0xF0;
        let mut spectrum = Block::default();
        *level = level.wrapping_add(bits.difference(&self.dc)? as i16);
        spectrum[0][0] = f32::from(*level) * self.coefficients[0].2;
        let mut next = 1;
        while next < 64 {
            let (symbol, value) = bits.coefficient(&self.ac)?;
            if symbol & 15 == 0 && symbol != SIXTEEN_ZEROS {
                break;
            }
            next += usize::from(symbol >> 4);
            let &(row, column, step) = self.coefficients.get(next)?;
            spectrum[row][column] = f32::from(value) * step;
            next += 1;
        }
        Some(spectrum)
    }
}

/// Rows and columns along the diagonals of a block, up and down in turn.
fn zigzag() -> impl Iterator<Item = (usize, usize)> {
    let diagonal = |sum: usize| (0..=sum).map(move |n| if sum % 2 == 1 { (n, sum - n) } else { (sum - n, n) });
    (0..15).flat_map(diagonal).filter(|&(row, column)| row < 8 && column < 8)
}

/// What each frequency adds to each pixel.
fn cosines() -> Block {
    std::array::from_fn(|frequency| {
        let scale = if frequency == 0 { FRAC_1_SQRT_2 / 2.0 } else { 0.5 };
        std::array::from_fn(|pixel| scale * ((2 * pixel + 1) as f32 * frequency as f32 * PI / 16.0).cos())
    })
}

/// The inverse cosine transform of each column, as a row. Done twice, it transforms the block.
fn transformed(block: &Block, cosines: &Block) -> Block {
    let mut out = Block::default();
    for (row, wave) in block.iter().zip(cosines) {
        for (amount, out) in row.iter().zip(&mut out) {
            out.iter_mut().zip(wave).for_each(|(out, cosine)| *out += amount * cosine);
        }
    }
    out
}
