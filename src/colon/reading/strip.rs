//! The whole wall in one picture, opened flat.

use super::{Finding, Wall, opaque, tint_look};
use crate::colon::path::Flight;
use crate::progress::{Cancelled, Progress};
use crate::raycast::Picture;
use crate::volume::Volume;
use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

const MUCOSA: Vec3 = Vec3::new(0.95, 0.6, 0.52);

/// The colon cut along its length and opened flat: the rectum on the left, and a full turn from top to bottom.
#[derive(Debug, Clone, PartialEq)]
pub struct Strip {
    /// Clear in gaps, and where no wall is within reach.
    pub picture: Picture,
    places: Vec<Option<Vec3>>,
    length_mm: f64,
}

impl Strip {
    const ROWS: usize = 240;
    const COLUMN_MM: f64 = 0.5;
    /// The widest texture that graphics drivers are sure to take.
    const MOST_COLUMNS: usize = 4096;

    /// `tinted` is a volume from [`super::tint`] and the findings that it was made of.
    pub fn new(
        wall: &Wall,
        flight: &Flight,
        tinted: Option<(&Volume, &[Finding])>,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        progress.stage("Opening the colon flat")?;
        let length_mm = flight.length_mm();
        let width = ((length_mm / Self::COLUMN_MM) as usize).clamp(1, Self::MOST_COLUMNS);
        let rings: Vec<_> = (0..width).map(|x| ring(flight, (x as f64 + 0.5) / width as f64 * length_mm)).collect();
        let tinted = tinted.map(|(labels, findings)| (labels, tint_look(findings)));
        let pixel = |index: usize| {
            progress.check().ok()?;
            let [centre, tangent, up] = rings[index % width]?;
            let turn = ((index / width) as f64 + 0.5) / Self::ROWS as f64;
            let (sin, cos) = (turn * std::f64::consts::TAU).sin_cos();
            let outward = up * cos + tangent.cross(up) * sin;
            let place = centre + outward * wall.hit_mm(centre, outward, 80.0)?;
            let colour = tinted.as_ref().and_then(|(labels, look)| {
                let label = look.labels.get(&(labels.value(labels.grid.index_at(place)?) as u32))?;
                label.visible.then(|| MUCOSA.lerp(label.colour.into(), look.k))
            });
            // A light from one side shows which way the wall slopes.
            let lit = wall.normal_at(place).dot((-outward - 0.35 * tangent).normalize()).max(0.0) as f32;
            Some((place.as_vec3(), colour.unwrap_or(MUCOSA) * (0.2 + 0.75 * lit) + 0.12 * lit.powi(24)))
        };
        let (places, rgba) = (0..width * Self::ROWS)
            .into_par_iter()
            .map(|index| pixel(index).map_or((None, [0; 4]), |(place, colour)| (Some(place), opaque(colour))))
            .unzip();
        progress.check()?;
        Ok(Self { picture: Picture { rgba, size: [width as u32, Self::ROWS as u32] }, places, length_mm })
    }

    /// The distance from the rectum of a position in pixels, and the wall that is shown there.
    pub fn place(&self, pixel: Vec2) -> (f64, Option<DVec3>) {
        let width = self.picture.size[0] as usize;
        let index = (pixel.y as usize).min(Self::ROWS - 1) * width + (pixel.x as usize).min(width - 1);
        let distance_mm = (f64::from(pixel.x) / width as f64).clamp(0.0, 1.0) * self.length_mm;
        (distance_mm, self.places[index].map(|place| place.as_dvec3()))
    }

    /// The pixel that shows the wall nearest to a position.
    pub fn pixel(&self, position: DVec3) -> Vec2 {
        let away = self
            .places
            .iter()
            .enumerate()
            .filter_map(|(at, p)| Some((at, p.as_ref()?.distance_squared(position.as_vec3()))));
        let index = away.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        let width = self.picture.size[0] as usize;
        Vec2::new((index % width) as f32, (index / width) as f32) + 0.5
    }
}

/// The centre, tangent and up of a column. The tangent is a long chord, so that neighbouring rings seldom cross.
fn ring(flight: &Flight, mm: f64) -> Option<[DVec3; 3]> {
    if flight.gap_at(mm).is_some() {
        return None;
    }
    let pose = flight.pose(mm, false);
    let reach = |sign: f64| {
        let open = (0..=16).map(|step| mm + sign * f64::from(step)).take_while(|&mm| flight.gap_at(mm).is_none());
        flight.pose(open.last().unwrap_or(mm), false).position
    };
    let tangent = (reach(1.0) - reach(-1.0)).normalize_or(pose.forward);
    Some([pose.position, tangent, glam::DQuat::from_rotation_arc(pose.forward, tangent) * pose.up])
}
