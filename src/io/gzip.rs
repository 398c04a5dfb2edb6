//! Gzip compression on all cores.

use flate2::{Compress, Compression, Crc, FlushCompress};
use rayon::prelude::*;
use std::io::{self, Write};

const BLOCK_BYTES: usize = 1 << 20;
const LEVEL: u32 = 2;

/// Writes what `fill` produces as a single gzip member, which every reader accepts.
pub fn compress(out: &mut dyn Write, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    out.write_all(&[0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF])?;
    let mut writer = Blocks { out, pending: Vec::new(), crc: Crc::new(), length: 0 };
    fill(&mut writer)?;
    writer.flush()?;
    let empty_last_block = [3, 0];
    let trailer = [&empty_last_block[..], &writer.crc.sum().to_le_bytes(), &(writer.length as u32).to_le_bytes()];
    writer.out.write_all(&trailer.concat())
}

/// Deflates blocks independently. Each ends on a byte boundary, so they join into one stream.
struct Blocks<'a> {
    out: &'a mut dyn Write,
    pending: Vec<u8>,
    crc: Crc,
    length: u64,
}

impl Write for Blocks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let batch = BLOCK_BYTES * 4 * rayon::current_num_threads();
        let taken = bytes.len().min(batch - self.pending.len());
        self.pending.extend_from_slice(&bytes[..taken]);
        if self.pending.len() == batch {
            self.flush()?;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        let deflate = |block: &[u8]| {
            let mut packed = Vec::with_capacity(block.len() + block.len() / 4 + 256);
            let mut deflater = Compress::new(Compression::new(LEVEL), false);
            deflater.compress_vec(block, &mut packed, FlushCompress::Sync)?;
            if deflater.total_in() != block.len() as u64 || packed.len() == packed.capacity() {
                return Err(io::Error::other("compression ran out of room"));
            }
            Ok(packed)
        };
        let (blocks, ()) = rayon::join(
            || self.pending.par_chunks(BLOCK_BYTES).map(deflate).collect::<io::Result<Vec<_>>>(),
            || self.crc.update(&self.pending),
        );
        self.length += self.pending.len() as u64;
        self.pending.clear();
        blocks?.iter().try_for_each(|block| self.out.write_all(block))
    }
}
