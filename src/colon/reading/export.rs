//! Findings in other programs' formats. Positions are LPS millimetres.

use super::{Finding, Morphology};
use crate::colon::path::SLICER_SCHEMA;
use crate::files::{self, WriteError};
use serde_json::json;
use std::path::Path;

/// One row for each finding, whatever its verdict.
pub fn write_csv(path: &Path, findings: &[Finding]) -> Result<(), WriteError> {
    files::write_with(path, |out| {
        out.write_all(
            b"number,l_mm,p_mm,s_mm,distance_mm,diameter_mm,size_class,volume_mm3,mean_hu,score,verdict,note,morphology\r\n",
        )?;
        for (number, finding) in (1..).zip(findings) {
            let Finding { position: at, distance_mm, diameter_mm, volume_mm3, score, .. } = finding;
            let (class, verdict) = (finding.size_class().name(), finding.verdict.name());
            let hu = finding.mean_hu.map_or_else(String::new, |hu| format!("{hu:.0}"));
            write!(out, "{number},{:.2},{:.2},{:.2},{distance_mm:.1},{diameter_mm:.1},", at.x, at.y, at.z)?;
            write!(out, "{class},{volume_mm3:.1},{hu},{score:.3},{verdict},{},", csv_text(&finding.note))?;
            write!(out, "{}\r\n", finding.morphology.map_or("", Morphology::name))?;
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
