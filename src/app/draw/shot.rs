//! Everything that one picture shows, as a value that is cheap to clone and to compare.

use crate::app::engine::Same;
use crate::raycast::{Background, Camera, Lens, Ray, View};
use glam::Vec3;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// Names a picture from one frame to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(u64);

impl Key {
    pub fn of(name: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        // Variants of different enums hash alike.
        (std::any::type_name_of_val(&name), name).hash(&mut hasher);
        Self(hasher.finish())
    }

    pub fn with(self, part: impl Hash) -> Self {
        Self::of((self, part))
    }
}

/// Volumes, and the opaque things among them, in patient space.
#[derive(Clone, Default, PartialEq)]
pub struct Shot {
    pub view: View,
    pub lines: Vec<Lines>,
    pub panes: Vec<Pane>,
    /// Shows only the plane through the camera's target.
    pub is_slice: bool,
}

impl Shot {
    pub fn of(view: View) -> Self {
        Self { view, ..Self::default() }
    }

    pub fn seen_by(&self, camera: Camera) -> Self {
        let mut shot = self.clone();
        shot.view.camera = camera;
        shot
    }

    pub fn background(&self) -> [u8; 3] {
        self.view.style.background.colour()
    }

    /// What is added to a pane's picture, so that an empty pane stands out from the background.
    pub(super) fn haze(&self) -> Vec3 {
        if self.view.style.background == Background::Black { Vec3::new(0.055, 0.07, 0.09) } else { Vec3::splat(-0.06) }
    }

    /// Whether a draft differs in more than its size.
    pub(super) fn has_draft_form(&self) -> bool {
        self.view.style.cubic || self.lines.iter().any(|lines| lines.few != lines.all)
    }

    pub fn draft_form(&self) -> Self {
        let mut shot = self.clone();
        shot.view.style.cubic = false;
        shot.lines.iter_mut().for_each(|lines| lines.all = lines.few.clone());
        shot
    }
}

/// Coloured polylines.
#[derive(Default)]
pub struct Strands {
    pub points: Vec<Vec3>,
    pub colours: Vec<[u8; 4]>,
    /// One past each line's last point.
    pub ends: Vec<usize>,
}

impl Strands {
    /// Adds a line, unless it has fewer than two points.
    pub fn push(&mut self, line: impl IntoIterator<Item = (Vec3, Vec3)>) {
        let start = self.points.len();
        for (point, colour) in line {
            if self.points[start..].last() != Some(&point) {
                self.points.push(point);
                self.colours.push(colour.extend(1.0).to_array().map(|channel| (channel * 255.0 + 0.5) as u8));
            }
        }
        match self.points.len() - start {
            0 | 1 => {
                self.points.truncate(start);
                self.colours.truncate(start);
            }
            _ => self.ends.push(self.points.len()),
        }
    }

    /// The numbers of a line's points.
    pub fn line(&self, line: usize) -> std::ops::Range<usize> {
        line.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[line]
    }

    /// The unit direction of a line at one of its points.
    pub fn tangent(&self, line: &std::ops::Range<usize>, point: usize) -> Vec3 {
        let (before, after) = (point.saturating_sub(1).max(line.start), (point + 1).min(line.end - 1));
        (self.points[after] - self.points[before]).normalize_or(Vec3::Z)
    }
}

/// Strands as they are drawn.
#[derive(Clone, PartialEq)]
pub struct Lines {
    pub all: Same<Strands>,
    /// A sample of them, for drafts.
    pub few: Same<Strands>,
    /// The diameter of tubes. `None` draws flat lines.
    pub tube_mm: Option<f32>,
}

impl Lines {
    /// No line is thinner than this many pixels.
    pub(super) const LEAST_PIXELS: f32 = 1.2;
}

/// A framed rectangle that shows another shot.
#[derive(Clone, PartialEq)]
pub struct Pane {
    pub key: Key,
    pub shot: Arc<Shot>,
    /// The height of its picture.
    pub pixels: u32,
    /// The picture's top left corner, its top edge and its left edge.
    pub sheet: [Vec3; 3],
    /// Toward the only side from which it is drawn, so that it never hides what it faces.
    pub front: Vec3,
    pub rim: Vec3,
}

impl Pane {
    /// The frame's width, as a share of the sheet's.
    pub(super) const RIM: f32 = 0.008;

    pub(super) fn size(&self) -> [u32; 2] {
        let aspect = self.sheet[1].length() / self.sheet[2].length();
        [((self.pixels as f32 * aspect).round() as u32).clamp(1, 8 * self.pixels), self.pixels]
    }

    /// Whether a camera sees its front.
    pub fn faces(&self, lens: &Lens) -> bool {
        let middle = lens.project(self.point(glam::Vec2::splat(0.5)));
        middle.is_some_and(|(pixel, _)| lens.ray(pixel).direction.dot(self.front) < 0.0)
    }

    /// The point at a place of the picture, from 0, 0 at its top left to 1, 1.
    pub fn point(&self, at: glam::Vec2) -> Vec3 {
        self.sheet[0] + self.sheet[1] * at.x + self.sheet[2] * at.y
    }

    /// The place of the picture that lies straight across from a point.
    fn place_of(&self, point: Vec3) -> glam::Vec2 {
        let [corner, across, down] = self.sheet;
        glam::Vec2::from_array([across, down].map(|edge| edge.dot(point - corner) / edge.length_squared()))
    }

    /// How far along a ray it meets the pane's plane, and at which place of the picture.
    pub(super) fn meet(&self, ray: Ray) -> (f32, glam::Vec2) {
        let distance_mm = (self.sheet[0] - ray.origin).dot(self.front) / ray.direction.dot(self.front);
        (distance_mm, self.place_of(ray.at(distance_mm)))
    }

    /// The same, if it meets the pane's front.
    pub fn hit(&self, ray: Ray) -> Option<(f32, glam::Vec2)> {
        let (distance_mm, place) = (ray.direction.dot(self.front) < 0.0).then(|| self.meet(ray))?;
        (distance_mm > 0.0 && place.min_element() >= 0.0 && place.max_element() <= 1.0).then_some((distance_mm, place))
    }
}
