//! MRtrix tracks: a text header, then RAS points with NaN after each fiber and infinity at the end.

use super::{FLIP, Float, Tractogram, invalid, skip, write_points};
use glam::Vec3;
use std::io::{self, BufRead, Read, Write};

const MAX_HEADER_BYTES: u64 = 1 << 24;

pub fn read(mut input: impl BufRead) -> io::Result<Tractogram> {
    let (mut float, mut offset, mut count) = (None, None, None);
    let mut header = input.by_ref().take(MAX_HEADER_BYTES);
    loop {
        let mut line = Vec::new();
        if header.read_until(b'\n', &mut line)? == 0 {
            return Err(invalid("its header has no END line"));
        }
        let line = String::from_utf8_lossy(&line);
        if line.trim() == "END" {
            break;
        }
        let Some((key, value)) = line.split_once(':') else { continue };
        let value = value.trim();
        match key.trim().to_lowercase().as_str() {
            "datatype" => float = Some(parse_datatype(value)?),
            "count" => count = value.parse::<usize>().ok(),
            "file" => offset = value.strip_prefix('.').and_then(|offset| offset.trim().parse::<u64>().ok()),
            _ => {}
        }
    }
    let header_bytes = MAX_HEADER_BYTES - header.limit();
    let float = float.ok_or_else(|| invalid("its header has no datatype"))?;
    let padding = offset.and_then(|offset| offset.checked_sub(header_bytes));
    skip(&mut input, padding.ok_or_else(|| invalid("its header has no valid line \"file: . OFFSET\""))?)?;

    let (mut tractogram, mut fiber) = (Tractogram::default(), Vec::new());
    let mut closed = false;
    while !closed && !input.fill_buf()?.is_empty() {
        let point = float.read_point(&mut input)?;
        if point.is_nan_mask().all() {
            tractogram.end_fiber(&mut fiber)?;
        } else if point.abs() == Vec3::INFINITY {
            closed = true;
        } else {
            tractogram.add_point(&mut fiber, point * FLIP)?;
        }
    }
    if !closed && (!fiber.is_empty() || count != Some(tractogram.len())) {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    if !fiber.is_empty() {
        tractogram.end_fiber(&mut fiber)?;
    }
    if let Some(count) = count {
        tractogram.compare_count(count as u64);
    }
    Ok(tractogram)
}

fn parse_datatype(name: &str) -> io::Result<Float> {
    let (bytes, big_endian) = match name.to_lowercase().as_str() {
        "float32le" | "float32" => (4, false),
        "float32be" => (4, true),
        "float64le" | "float64" => (8, false),
        "float64be" => (8, true),
        _ => return Err(invalid(format!("its datatype {name:?} is not Float32 or Float64"))),
    };
    Ok(Float { bytes, big_endian })
}

pub fn write(out: &mut dyn Write, tractogram: &Tractogram) -> io::Result<()> {
    const OFFSET: usize = 80;
    let header =
        format!("mrtrix tracks\ncount: {:010}\ndatatype: Float32LE\nfile: . {OFFSET}\nEND\n", tractogram.len());
    write!(out, "{header:\0<OFFSET$}")?;
    for fiber in tractogram.fibers() {
        write_points(out, fiber.iter().map(|&point| point * FLIP).chain([Vec3::NAN]))?;
    }
    write_points(out, [Vec3::INFINITY].into_iter())
}
