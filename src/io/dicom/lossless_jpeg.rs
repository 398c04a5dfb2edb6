//! Lossless JPEG (ITU T.81, annex H) with one component, the usual compression of archives.
//!
//! `jpeg-decoder` returns wrong values for it after a restart marker or with a point transform.

use super::codecs::{big_endian, jpeg_segments};
use super::huffman::{Bits, Table, Tables, unstuff};
use crate::io::error::Fault;

/// Fills `out` with rows of `columns` little-endian pixels, each of `width` bytes.
pub fn decode(stream: &[u8], columns: usize, width: usize, out: &mut [u8]) -> Result<(), Fault> {
    let decoded = Scan::new(stream).and_then(|scan| scan.decode(columns, width, out));
    decoded.ok_or_else(|| "its lossless JPEG data is damaged".into())
}

struct Scan<'a> {
    table: Table,
    precision: u32,
    predictor: u8,
    point_transform: u32,
    /// Pixels between restart markers, or 0.
    interval: usize,
    data: &'a [u8],
}

impl<'a> Scan<'a> {
    fn new(stream: &'a [u8]) -> Option<Self> {
        let (mut tables, mut precision, mut interval) = (Tables::default(), 0, 0);
        for (marker, body, data) in jpeg_segments(stream) {
            match marker {
                0xC3 => precision = u32::from(*body.first()?),
                0xDD => interval = big_endian(body.get(..2)?),
                0xC4 => tables.define(body)?,
                0xDA => {
                    let &[1, _, slot, predictor @ 1..=7, _, low] = body else { return None };
                    let (table, point_transform) = (tables.get(slot >> 4)?, u32::from(low & 15));
                    let scan = Self { table, precision, predictor, point_transform, interval, data };
                    return (point_transform < precision && precision <= 16).then_some(scan);
                }
                _ => {}
            }
        }
        None
    }

    fn decode(&self, columns: usize, width: usize, out: &mut [u8]) -> Option<()> {
        self.interval.is_multiple_of(columns).then_some(())?;
        let run_bytes = if self.interval == 0 { out.len() } else { self.interval * width };
        let (mut above, mut row) = (vec![0u16; columns], vec![0u16; columns]);
        let (mut rest, mut data) = (self.data, Vec::new());
        for run in out.chunks_mut(run_bytes) {
            unstuff(&mut rest, &mut data)?;
            let mut bits = Bits::new(&data);
            for (y, out) in run.chunks_mut(columns * width).enumerate() {
                let first = if y == 0 { 1 << (self.precision - self.point_transform - 1) } else { above[0] };
                row[0] = first.wrapping_add(bits.difference(&self.table)?);
                for x in 1..columns {
                    let [a, b, c] = [row[x - 1], above[x], above[x - 1]].map(i32::from);
                    let prediction = match if y == 0 { 1 } else { self.predictor } {
                        1 => a,
                        2 => b,
                        3 => c,
                        4 => a + b - c,
                        5 => a + ((b - c) >> 1),
                        6 => b + ((a - c) >> 1),
                        _ => (a + b) >> 1,
                    };
                    row[x] = (prediction as u16).wrapping_add(bits.difference(&self.table)?);
                }
                let values = row.iter().map(|value| value << self.point_transform);
                match width {
                    1 => out.iter_mut().zip(values).for_each(|(out, value)| *out = value as u8),
                    _ => {
                        out.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, value)| *out = value.to_le_bytes())
                    }
                }
                std::mem::swap(&mut above, &mut row);
            }
            bits.is_at_end().then_some(())?;
        }
        Some(())
    }
}
