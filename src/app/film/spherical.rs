//! Marks an MP4 file as a 360 degree video, in the Spherical Video V1 form that headsets' players read.

use anyhow::{Context, Result, ensure};
use std::ops::Range;

const UUID: u128 = 0xffcc8263_f855_4a93_8814_587a02521fdd;

/// The bytes of the first box of a kind among those that fill `within`.
fn find_box(video: &[u8], within: Range<usize>, kind: &[u8; 4]) -> Option<Range<usize>> {
    let mut at = within.start;
    while at < within.end {
        let header = video.get(at..)?;
        let length = match u32::from_be_bytes(*header.first_chunk()?) {
            1 => usize::try_from(u64::from_be_bytes(*header.get(8..)?.first_chunk()?)).ok()?,
            length => length as usize,
        };
        let end = at.checked_add(length).filter(|&end| length >= 8 && end <= within.end)?;
        if &header[4..8] == kind {
            return Some(at..end);
        }
        at = end;
    }
    None
}

/// Adds the mark to the first track. The index must follow the media, as ffmpeg puts it, so that no offset moves.
pub fn mark(video: &mut Vec<u8>, over_under: bool) -> Result<()> {
    let index = find_box(video, 0..video.len(), b"moov").context("the video has no index")?;
    ensure!(index.end == video.len(), "the video's index is not at its end");
    let track = find_box(video, index.start + 8..index.end, b"trak").context("the video has no track")?;
    let facts = [
        ("Spherical", "true"),
        ("Stitched", "true"),
        ("StitchingSoftware", "Lumenaut"),
        ("ProjectionType", "equirectangular"),
        ("StereoMode", if over_under { "top-bottom" } else { "mono" }),
    ]
    .map(|(name, value)| format!("<GSpherical:{name}>{value}</GSpherical:{name}>"))
    .concat();
    let xml = format!(
        "<?xml version=\"1.0\"?><rdf:SphericalVideo xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" \
         xmlns:GSpherical=\"http://ns.google.com/videos/1.0/spherical/\">{facts}</rdf:SphericalVideo>"
    );
    let length = 24 + xml.len();
    let added = [&u32::try_from(length)?.to_be_bytes()[..], b"uuid", &UUID.to_be_bytes(), xml.as_bytes()].concat();
    video.splice(track.end..track.end, added);
    for parent in [index, track] {
        video[parent.start..][..4].copy_from_slice(&u32::try_from(parent.len() + length)?.to_be_bytes());
    }
    Ok(())
}
