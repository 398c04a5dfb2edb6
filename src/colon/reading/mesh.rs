//! The wall as an STL or PLY file, in LPS millimetres.

use super::Wall;
use crate::files::{self, WriteError};
use std::io::{self, Write};
use std::path::Path;

/// Writes binary `.stl` or `.ply` by the extension: a closed surface whose normals point out of the lumen.
pub fn write_mesh(path: &Path, wall: &Wall) -> Result<(), WriteError> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let write = match extension.to_str() {
        Some("stl") => stl,
        Some("ply") => ply,
        _ => {
            return Err(WriteError {
                path: path.to_owned(),
                cause: io::Error::other("the name must end in .stl or .ply"),
            });
        }
    };
    files::write_with(path, |out| write(wall, out))
}

fn triangles(wall: &Wall) -> impl Iterator<Item = [u32; 3]> {
    wall.quads.iter().flat_map(|&[a, b, c, d]| [[a, c, b], [a, d, c]])
}

fn stl(wall: &Wall, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{:80}", "Lumenaut colon wall in millimetres. SPACE=LPS")?;
    out.write_all(&(2 * wall.quads.len() as u32).to_le_bytes())?;
    for triangle in triangles(wall) {
        let [a, b, c] = triangle.map(|vertex| wall.positions[vertex as usize]);
        let vectors = [(b - a).cross(c - a).normalize_or_zero(), a, b, c];
        out.write_all(vectors.map(|vector| vector.to_array().map(f32::to_le_bytes)).as_flattened().as_flattened())?;
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

fn ply(wall: &Wall, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\ncomment SPACE=LPS")?;
    writeln!(out, "element vertex {}\nproperty float x\nproperty float y\nproperty float z", wall.positions.len())?;
    writeln!(out, "element face {}\nproperty list uchar int vertex_indices\nend_header", 2 * wall.quads.len())?;
    for position in &wall.positions {
        out.write_all(position.to_array().map(f32::to_le_bytes).as_flattened())?;
    }
    for triangle in triangles(wall) {
        out.write_all(&[3])?;
        out.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
    }
    Ok(())
}
