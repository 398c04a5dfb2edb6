//! The report's figures, as inline SVG round embedded pictures.

use crate::colon::path::{Centerline, curve};
use crate::colon::reading::{Finding, Overview, Strip, Valve};
use crate::colon::segments::{Segment, Segments};
use crate::raycast::Picture;
use base64::Engine;
use glam::Vec2;
use std::io;

/// The distance between the marks of the strip's scale.
const SCALE_MM: u16 = 50;

/// The radius of a finding's mark on the strip.
const RING_PIXELS: f32 = 26.0;

/// A finding and its lesion's number.
pub(super) type Numbered<'a> = (usize, &'a Finding);

pub(super) fn data_address(picture: &Picture) -> io::Result<String> {
    Ok(format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(picture.png()?)))
}

fn image(picture: &Picture) -> io::Result<String> {
    let [width, height] = picture.size;
    Ok(format!(r#"<image width="{width}" height="{height}" href="{}"/>"#, data_address(picture)?))
}

/// A numbered ring that links to the finding's section.
fn mark((number, finding): Numbered, Vec2 { x, y }: Vec2, radius: f32) -> String {
    let [r, g, b] = finding.colour.map(|channel| (channel * 255.0) as u8);
    let label_y = if y > radius + 22.0 { y - radius - 5.0 } else { y + radius + 17.0 };
    format!(
        r##"<a class="mark" href="#finding-{number}"><circle cx="{x:.1}" cy="{y:.1}" r="{radius}" stroke="rgb({r},{g},{b})"/><text x="{x:.1}" y="{label_y:.1}">{number}</text></a>"##
    )
}

fn points(points: impl Iterator<Item = Vec2>) -> String {
    points.map(|Vec2 { x, y }| format!("{x:.1},{y:.1} ")).collect()
}

pub(super) fn overview(
    overview: &Overview,
    line: &Centerline,
    segments: &Segments,
    findings: &[Numbered],
    valve: Option<&Valve>,
) -> io::Result<String> {
    let [width, height] = overview.picture.size;
    let mut svg = format!(
        r#"<svg viewBox="0 0 {width} {height}" style="max-height:640px" role="img" aria-label="The colon from the front">"#
    );
    svg += &image(&overview.picture)?;
    let distances_mm = line.distances_mm();
    let gap_ends = line.gaps.iter().flat_map(|gap| [gap.from_mm, gap.to_mm]);
    let ends: Vec<f64> = [0.0].into_iter().chain(gap_ends).chain([line.length_mm]).collect();
    for (stretch, class) in ends.windows(2).zip(["course", "course gap"].into_iter().cycle()) {
        let inside = line.points.iter().zip(&distances_mm).filter(|(_, mm)| (stretch[0]..=stretch[1]).contains(mm));
        let pixels = points(inside.map(|(&point, _)| overview.pixel(point)));
        svg += &format!(r#"<polyline class="{class}" points="{pixels}"/>"#);
    }
    for [from_mm, _] in Segment::ALL.into_iter().skip(1).filter_map(|segment| segments.span_mm(segment)) {
        let Vec2 { x, y } = overview.pixel(curve::interpolate(&line.points, &distances_mm, from_mm));
        svg += &format!(r#"<circle class="boundary" cx="{x:.1}" cy="{y:.1}" r="5"/>"#);
    }
    for (x, side) in [(12, "R"), (width.saturating_sub(12), "L")] {
        svg += &format!(r#"<text class="side" x="{x}" y="{}">{side}</text>"#, height.saturating_sub(12));
    }
    if let Some(Vec2 { x, y }) = valve.map(|valve| overview.pixel(valve.position)) {
        svg += &format!(r#"<g class="mark valve"><path d="M{x:.1} {y:.1}m0 -8l8 8l-8 8l-8 -8z"/>"#);
        svg += &format!(r#"<text x="{x:.1}" y="{:.1}">Valve</text></g>"#, y + 26.0);
    }
    svg.extend(findings.iter().map(|&numbered| mark(numbered, overview.pixel(numbered.1.position), 13.0)));
    Ok(svg + "</svg>")
}

/// The strip in rows of a page's width, each with a scale of millimetres. `side` tells it from the other scan's.
pub(super) fn strip(strip: &Strip, side: usize, findings: &[Numbered]) -> io::Result<String> {
    let [width, height] = strip.picture.size;
    let per_mm = f64::from(width) / strip.place(Vec2::new(width as f32, 0.0)).0;
    // Rows begin at a mark of the scale, so that no number is cut in two.
    let step = f64::from(SCALE_MM) * per_mm;
    let row_width = (f64::from(width.div_ceil(width.div_ceil(1200)).max(600)) / step).ceil() * step;
    let mut whole = format!(r##"<rect width="{width}" height="{height}" fill="#3a404a"/>{}"##, image(&strip.picture)?);
    for (mm, x) in (0..)
        .step_by(SCALE_MM.into())
        .map(|mm: u32| (mm, f64::from(mm) * per_mm))
        .take_while(|mark| mark.1 < f64::from(width))
    {
        whole += &format!(
            r#"<path class="tick" d="M{x:.1} {height}v16"/><text class="scale" x="{:.1}" y="{}">{mm}</text>"#,
            x + 4.0,
            height + 15
        );
    }
    for &numbered in findings {
        // The ring stays on the picture, and still holds a finding at its edge.
        let at = strip.pixel(numbered.1.position);
        whole += &mark(numbered, at.with_y(at.y.min(height as f32 - RING_PIXELS).max(RING_PIXELS)), RING_PIXELS);
    }
    let mut html =
        format!(r#"<svg style="height:0" aria-hidden="true"><defs><g id="strip-{side}">{whole}</g></defs></svg>"#);
    for left in (0..).map(|row| f64::from(row) * row_width).take_while(|&left| left + 1.0 < f64::from(width)) {
        let view = format!("{left:.1} 0 {row_width:.1} {}", height + 24);
        html += &format!(
            r##"<svg viewBox="{view}" role="img" aria-label="The wall opened flat"><use href="#strip-{side}"/></svg>"##
        );
    }
    Ok(html)
}

/// The distance from the centerline to the wall against the distance from the rectum.
pub(super) fn radius_plot(line: &Centerline, segments: &Segments, findings: &[Numbered]) -> String {
    let most_mm = (line.radii_mm.iter().copied().fold(1.0, f64::max) / 10.0).ceil() * 10.0;
    let at = |along_mm: f64, radius_mm: f64| {
        Vec2::new((40.0 + 940.0 * along_mm / line.length_mm) as f32, (170.0 - 160.0 * radius_mm / most_mm) as f32)
    };
    let mut svg = String::from(r#"<svg viewBox="0 -14 1000 209" role="img" aria-label="Radius along the colon">"#);
    for mm in (0..=most_mm as u32).step_by(10) {
        let y = at(0.0, mm.into()).y;
        svg += &format!(r#"<path class="rule" d="M40 {y}H980"/><text x="22" y="{}">{mm}</text>"#, y + 4.0);
    }
    for mm in (0..=line.length_mm as u32).step_by(100 * (1 + line.length_mm as usize / 2200)) {
        svg += &format!(r#"<text x="{:.1}" y="188">{mm}</text>"#, at(mm.into(), 0.0).x);
    }
    let distances_mm = line.distances_mm();
    let curve = distances_mm.iter().zip(&line.radii_mm).map(|(&along_mm, &radius_mm)| at(along_mm, radius_mm));
    let outline = points(curve.chain([at(line.length_mm, 0.0), at(0.0, 0.0)]));
    svg += &format!(r#"<polygon class="radius" points="{outline}"/>"#);
    for (segment, span_mm) in Segment::ALL.into_iter().filter_map(|it| Some((it, segments.span_mm(it)?))) {
        let [left, right] = span_mm.map(|mm| at(mm, 0.0).x);
        let (middle, name) = (left.midpoint(right), segment.name());
        svg += &format!(r#"<path class="tick" d="M{left:.1} 4V170"/><text x="{middle:.1}" y="0">{name}</text>"#);
    }
    for gap in &line.gaps {
        let [left, right] = [gap.from_mm, gap.to_mm].map(|mm| at(mm, 0.0).x);
        svg += &format!(r#"<rect class="gap" x="{left:.1}" y="10" width="{:.1}" height="160"/>"#, right - left);
    }
    svg.extend(findings.iter().map(|&numbered| mark(numbered, at(numbered.1.distance_mm, 0.0) - Vec2::Y * 8.0, 4.0)));
    svg + "</svg>"
}
