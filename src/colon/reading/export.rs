//! Findings and the wall in other programs' formats. Positions are LPS millimetres.

use super::{Finding, Wall};
use crate::colon::path::SLICER_SCHEMA;
use crate::files::{self, WriteError};
use serde_json::json;
use std::io::{self, Write};
use std::path::Path;

/// One row for each finding, whatever its verdict.
pub fn write_csv(path: &Path, findings: &[Finding]) -> Result<(), WriteError> {
    files::write_with(path, |out| {
        out.write_all(
            b"number,l_mm,p_mm,s_mm,distance_mm,diameter_mm,size_class,volume_mm3,mean_hu,score,verdict,note\r\n",
        )?;
        for (number, finding) in (1..).zip(findings) {
            let Finding { position: at, distance_mm, diameter_mm, volume_mm3, score, .. } = finding;
            let (class, verdict) = (finding.size_class().name(), finding.verdict.name());
            let hu = finding.mean_hu.map_or_else(String::new, |hu| format!("{hu:.0}"));
            write!(out, "{number},{:.2},{:.2},{:.2},{distance_mm:.1},{diameter_mm:.1},", at.x, at.y, at.z)?;
            write!(out, "{class},{volume_mm3:.1},{hu},{score:.3},{verdict},{}\r\n", csv_text(&finding.note))?;
        }
        Ok(())
    })
}

/// Quoted, and with an apostrophe before what a spreadsheet would run as a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

/// A point list for 3D Slicer (`.mrk.json`). Hidden and rejected findings are in it, but not visible.
pub fn write_markups(path: &Path, findings: &[Finding]) -> Result<(), WriteError> {
    let point = |(number, finding): (usize, &Finding)| {
        json!({
            "id": number.to_string(),
            "label": format!("{number}: {:.0} mm", finding.diameter_mm),
            "description": format!("{} {}", finding.verdict.name(), finding.note).trim_end(),
            "position": finding.position,
            "visibility": finding.is_shown(),
            "positionStatus": "defined",
        })
    };
    let points: Vec<_> = (1..).zip(findings).map(point).collect();
    let markups =
        json!({ "type": "Fiducial", "coordinateSystem": "LPS", "coordinateUnits": "mm", "controlPoints": points });
    files::write_json(path, &json!({ "@schema": SLICER_SCHEMA, "markups": [markups] }))
}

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
