//! What `lumenaut info` and `lumenaut convert` do with a tractogram.

use crate::io::tracts::{self, Tractogram};
use crate::progress::Progress;
use serde_json::json;
use std::path::Path;

fn open(path: &Path) -> anyhow::Result<Tractogram> {
    let fibers = tracts::read(path, &Progress::default())?;
    super::warn(&fibers.warnings);
    Ok(fibers)
}

pub fn info(path: &Path, as_json: bool) -> anyhow::Result<()> {
    let fibers = open(path)?;
    let (streamlines, points, bounds) = (fibers.len(), fibers.point_count(), fibers.bounds());
    if as_json {
        let groups: Vec<_> = fibers
            .groups
            .iter()
            .map(|group| json!({ "name": group.name, "streamlines": group.fibers.len() }))
            .collect();
        let summary = json!({
            "streamlines": streamlines, "points": points, "bounds": bounds, "groups": groups, "warnings": fibers.warnings,
        });
        return super::print(&format!("{summary:#}"));
    }
    let mut lines = vec![format!("{streamlines} fibers, {points} points")];
    lines.extend(bounds.map(|[low, high]| format!("  bounds    {low:.1} to {high:.1} mm (LPS)")));
    lines
        .extend(fibers.groups.iter().map(|group| format!("  group     {}: {} fibers", group.name, group.fibers.len())));
    super::print(&lines.join("\n"))
}

pub fn convert(path: &Path, output: &Path) -> anyhow::Result<()> {
    let fibers = open(path)?;
    tracts::write(output, &fibers, None)?;
    if !fibers.groups.is_empty() && !tracts::keeps_groups(output) {
        super::warn(&["the groups are left out: only .trx holds them".to_owned()]);
    }
    Ok(())
}
