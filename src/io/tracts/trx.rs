//! TRX: a zip of little-endian arrays, each named with its type, such as `positions.3.float16`.

use super::tractogram::too_large;
use super::{FLIP, Float, Group, Tractogram, invalid, ras_rows, write_points};
use crate::volume::Grid;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

#[derive(serde::Deserialize)]
struct Header {
    #[serde(rename = "NB_VERTICES")]
    points: u64,
    #[serde(rename = "NB_STREAMLINES")]
    fibers: u64,
}

pub fn read(input: impl Read + Seek) -> io::Result<Tractogram> {
    let mut archive = ZipArchive::new(input).map_err(|error| invalid(format!("its zip is damaged: {error}")))?;
    let names: Vec<String> = archive.file_names().map(str::to_owned).collect();
    let find = |start: &str| {
        names.iter().find(|name| name.starts_with(start)).ok_or_else(|| invalid(format!("its zip has no {start}*")))
    };
    let header: Header = serde_json::from_reader(BufReader::new(archive.by_name(find("header.json")?)?.take(1 << 24)))
        .map_err(|error| invalid(format!("header.json: {error}")))?;
    let (mut tractogram, mut fiber) = (Tractogram::default(), Vec::new());
    if header.points == 0 && find("positions.").is_err() {
        return Ok(tractogram);
    }

    // Older writers leave out the offset that closes the last fiber.
    let mut offsets = read_indices(&mut archive, find("offsets.")?)?;
    if offsets.last().is_none_or(|&last| u64::from(last) != header.points) {
        offsets.push(header.points.try_into().map_err(|_| too_large())?);
    }
    if offsets[0] != 0 || !offsets.is_sorted() {
        return Err(invalid(format!("its offsets do not rise from 0 to its {} points", header.points)));
    }

    let name = find("positions.")?;
    let bytes = match name.as_str() {
        "positions.3.float16" => 2,
        "positions.3.float32" => 4,
        "positions.3.float64" => 8,
        _ => return Err(invalid(format!("{name} is not an array of 3D floating-point positions"))),
    };
    let float = Float { bytes, big_endian: false };
    let mut positions = BufReader::with_capacity(1 << 18, archive.by_name(name)?);
    for span in offsets.windows(2) {
        for _ in span[0]..span[1] {
            tractogram.add_point(&mut fiber, float.read_point(&mut positions)? * FLIP)?;
        }
        tractogram.end_fiber(&mut fiber)?;
    }
    // Reading to the end also checks the zip's checksum.
    if !positions.fill_buf()?.is_empty() {
        return Err(invalid(format!("it holds more than the {} points that its header counts", header.points)));
    }
    drop(positions);
    let count = tractogram.len();
    tractogram.compare_count(header.fibers);

    for entry in &names {
        let file = entry.strip_prefix("groups/").filter(|file| !file.starts_with('.'));
        let Some((name, _)) = file.and_then(|file| file.rsplit_once('.')) else { continue };
        let fibers = read_indices(&mut archive, entry)?;
        if let Some(fiber) = fibers.iter().find(|&&fiber| fiber as usize >= count) {
            return Err(invalid(format!("its group {name} names fiber {fiber}, but there are only {count}")));
        }
        tractogram.groups.push(Group { name: name.to_owned(), fibers });
    }
    Ok(tractogram)
}

fn read_indices(archive: &mut ZipArchive<impl Read + Seek>, name: &str) -> io::Result<Vec<u32>> {
    let (size, signed) = match name.rsplit('.').next().unwrap_or_default() {
        "uint8" => (1, false),
        "uint16" => (2, false),
        "uint32" => (4, false),
        "uint64" => (8, false),
        "int32" => (4, true),
        "int64" => (8, true),
        _ => return Err(invalid(format!("{name} is not an array of whole numbers"))),
    };
    let mut input = BufReader::new(archive.by_name(name)?);
    let mut indices = Vec::new();
    while !input.fill_buf()?.is_empty() {
        let mut bytes = [0; 8];
        input.read_exact(&mut bytes[..size])?;
        let index = u32::try_from(u64::from_le_bytes(bytes)).ok().filter(|_| !signed || bytes[size - 1] < 0x80);
        if indices.len() > Tractogram::MAX_COUNT {
            return Err(too_large());
        }
        indices.push(index.ok_or_else(|| invalid(format!("{name} holds a number that is out of range")))?);
    }
    Ok(indices)
}

pub fn write(out: &mut dyn Write, tractogram: &Tractogram, grid: &Grid) -> io::Result<()> {
    let mut zip = ZipWriter::new_stream(out);
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let header = serde_json::json!({
        "DIMENSIONS": grid.size,
        "VOXEL_TO_RASMM": ras_rows(grid),
        "NB_VERTICES": tractogram.point_count(),
        "NB_STREAMLINES": tractogram.len(),
    });
    zip.start_file("header.json", options)?;
    zip.write_all(header.to_string().as_bytes())?;

    zip.start_file("positions.3.float32", options.large_file(12 * tractogram.point_count() >= u32::MAX as usize))?;
    for fiber in tractogram.fibers() {
        write_points(&mut zip, fiber.iter().map(|&point| point * FLIP))?;
    }

    let ends = (0..tractogram.len()).map(|fiber| tractogram.span(fiber).end as u32);
    zip.start_file("offsets.uint32", options)?;
    zip.write_all(&std::iter::once(0).chain(ends).flat_map(u32::to_le_bytes).collect::<Vec<_>>())?;

    for group in tractogram.groups.iter().filter(|group| !group.fibers.is_empty()) {
        // Readers take a dot as the start of the array's shape, and a slash as a folder.
        zip.start_file(format!("groups/{}.uint32", group.name.replace(['.', '/', '\\'], "_")), options)?;
        zip.write_all(&group.fibers.iter().copied().flat_map(u32::to_le_bytes).collect::<Vec<_>>())?;
    }
    zip.finish()?;
    Ok(())
}
