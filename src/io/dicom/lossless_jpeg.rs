//! Lossless JPEG (ITU T.81, annex H) with one component, the usual compression of archives.
//!
//! `jpeg-decoder` returns wrong values for it after a restart marker or with a point transform.

use super::codecs::{big_endian, jpeg_segments};
use crate::io::error::Fault;

/// Codes up to this long are found in one step.
const QUICK_BITS: u32 = 10;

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
        let (mut tables, mut precision, mut interval) = ([None; 4], 0, 0);
        for (marker, mut body, data) in jpeg_segments(stream) {
            match marker {
                0xC3 => precision = u32::from(*body.first()?),
                0xDD => interval = big_endian(body.get(..2)?),
                0xC4 => {
                    while let Some(&slot) = body.split_off_first() {
                        let counts = body.split_off(..16)?;
                        let symbols = body.split_off(..counts.iter().map(|&count| usize::from(count)).sum())?;
                        if let Some(table) = tables.get_mut(usize::from(slot)) {
                            *table = Some((counts, symbols));
                        }
                    }
                }
                0xDA => {
                    let &[1, _, slot, predictor @ 1..=7, _, low] = body else { return None };
                    let (counts, symbols) = (*tables.get(usize::from(slot >> 4))?)?;
                    let (table, point_transform) = (Table::new(counts, symbols)?, u32::from(low & 15));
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
            let mut bits = Bits { data: &data, position: 0 };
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
            // Damage puts the codes out of step, so that they end too early or too late.
            ((data.len() - Bits::SLACK).checked_sub(bits.position.div_ceil(8))? <= 4).then_some(())?;
        }
        Some(())
    }
}

/// Moves the coded bytes before the next marker into `data`.
fn unstuff(rest: &mut &[u8], data: &mut Vec<u8>) -> Option<()> {
    data.clear();
    loop {
        data.extend_from_slice(rest.split_off(..rest.iter().position(|&byte| byte == 0xFF)?)?);
        rest.split_off(..rest.iter().position(|&byte| byte != 0xFF)?)?;
        if *rest.split_off_first()? != 0 {
            data.extend([0; Bits::SLACK]);
            return Some(());
        }
        data.push(0xFF);
    }
}

/// A Huffman table whose symbols are the bit counts of differences.
struct Table {
    /// The length and symbol of the code that begins each bit pattern; length 0 if it is longer.
    quick: [(u8, u8); 1 << QUICK_BITS],
    /// The longer codes, with their length and symbol.
    long: Vec<(u32, u8, u8)>,
}

impl Table {
    fn new(counts: &[u8], symbols: &[u8]) -> Option<Self> {
        let mut table = Self { quick: [(0, 0); _], long: Vec::new() };
        let (mut code, mut symbols) = (0u32, symbols.iter());
        for (length, &count) in (1u8..).zip(counts) {
            for &symbol in symbols.by_ref().take(count.into()) {
                (code >> length == 0).then_some(())?;
                match QUICK_BITS.checked_sub(length.into()) {
                    Some(spare) => table.quick[(code << spare) as usize..][..1 << spare].fill((length, symbol)),
                    None => table.long.push((code, length, symbol)),
                }
                code += 1;
            }
            code <<= 1;
        }
        Some(table)
    }
}

struct Bits<'a> {
    data: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    /// Zeros after the data, so that a whole word can always be loaded.
    const SLACK: usize = 8;

    /// The next difference, modulo 65536.
    #[inline]
    fn difference(&mut self, table: &Table) -> Option<u16> {
        let word = u64::from_be_bytes(*self.data.get(self.position / 8..)?.first_chunk()?) << (self.position % 8);
        let (length, size) = match table.quick[(word >> (64 - QUICK_BITS)) as usize] {
            (0, _) => {
                let found = table.long.iter().find(|&&(code, length, _)| word >> (64 - length) == u64::from(code))?;
                (found.1, found.2)
            }
            found => found,
        };
        self.position += usize::from(length);
        if size >= 16 {
            return (size == 16).then_some(0x8000);
        }
        self.position += usize::from(size);
        let value = (word << length >> 48 >> (16 - size)) as u16;
        let full = (1u16 << size) - 1;
        Some(if value > full / 2 { value } else { value.wrapping_sub(full) })
    }
}
