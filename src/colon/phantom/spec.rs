//! The small description that a phantom is generated from.

use super::{AxisPoint, Stream, axis};
use crate::colon::Position;
use glam::DVec3;
use rand::RngExt;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// An adult's colon from rectum to caecum: x, y, z and radius.
const COURSE: [[f64; 4]; 28] = [
    [0.0, 42.0, 22.0, 15.0],
    [0.0, 56.0, 52.0, 22.0],
    [2.0, 52.0, 88.0, 20.0],
    [-4.0, 24.0, 112.0, 16.0],
    [-22.0, -10.0, 128.0, 15.0],
    [-20.0, -40.0, 162.0, 15.0],
    [14.0, -52.0, 172.0, 15.0],
    [30.0, -54.0, 134.0, 15.0],
    [32.0, -46.0, 92.0, 14.0],
    [62.0, -24.0, 82.0, 14.0],
    [84.0, -8.0, 118.0, 15.0],
    [100.0, 12.0, 165.0, 16.0],
    [108.0, 28.0, 215.0, 17.0],
    [110.0, 36.0, 268.0, 17.0],
    [106.0, 38.0, 318.0, 18.0],
    [94.0, 20.0, 356.0, 20.0],
    [82.0, -18.0, 356.0, 21.0],
    [74.0, -46.0, 318.0, 22.0],
    [56.0, -62.0, 270.0, 22.0],
    [14.0, -68.0, 240.0, 23.0],
    [-32.0, -66.0, 250.0, 23.0],
    [-62.0, -52.0, 288.0, 23.0],
    [-82.0, -20.0, 316.0, 23.0],
    [-98.0, 18.0, 300.0, 24.0],
    [-102.0, 24.0, 254.0, 26.0],
    [-100.0, 14.0, 206.0, 28.0],
    [-94.0, -2.0, 166.0, 29.0],
    [-86.0, -14.0, 134.0, 26.0],
];

/// A point that the colon's axis passes through.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PathPoint {
    pub position: DVec3,
    pub radius_mm: f64,
}

/// A part of the axis, measured from the rectum.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stretch {
    pub from_mm: f64,
    pub to_mm: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PolypShape {
    /// A dome on the wall.
    #[default]
    Sessile,
    /// A ball on a stalk.
    Stalked,
    /// A plaque at most 3 mm high.
    Flat,
}

/// A polyp at a chosen place. It stays on the wall when the path is edited.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Polyp {
    pub shape: PolypShape,
    /// Along the axis, from the rectum.
    pub distance_mm: f64,
    /// Round the axis; see [`AxisPoint::outward`].
    pub angle_degrees: f64,
    pub diameter_mm: f64,
}

impl Default for Polyp {
    fn default() -> Self {
        Self { shape: PolypShape::Sessile, distance_mm: 100.0, angle_degrees: 0.0, diameter_mm: 10.0 }
    }
}

/// Everything that decides a phantom.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spec {
    /// Decides the folds, the random polyps, the stool and the noise.
    pub seed: u64,
    /// Rectum first.
    pub path: Vec<PathPoint>,
    pub spacing_mm: DVec3,
    /// The standard deviation of the noise.
    pub noise_hu: f64,
    /// The height of the haustral folds as a share of the radius; 0 gives a plain tube.
    pub fold_height: f64,
    pub fold_spacing_mm: f64,
    /// The depth of the pools of tagged fluid as a share of the diameter; 0 gives none.
    pub fluid_depth: f64,
    pub fluid_hu: f64,
    /// The number of lumps of tagged stool.
    pub stool: usize,
    /// The number of lumps that are as dense as a polyp, and lie on the lowest wall.
    #[serde(skip_serializing_if = "is_default")]
    pub untagged_stool: usize,
    pub collapsed: Vec<Stretch>,
    pub polyps: Vec<Polyp>,
    /// The number of further polyps, of 5 to 16 mm and every shape.
    pub random_polyps: usize,
    /// A catheter that joins the rectum's gas to the edge of the scan.
    pub rectal_tube: bool,
    /// A trunk with organs and air round it; without it, the colon lies in a block of fat.
    pub body: bool,
    /// The path and all distances are the supine colon's. Another position bends it, and moves its fluid and stool.
    #[serde(skip_serializing_if = "is_default")]
    pub position: Position,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Default for Spec {
    fn default() -> Self {
        Self::seeded(0)
    }
}

impl Spec {
    /// An adult's colon whose course and width vary with the seed, with fluid, stool and six random polyps.
    pub fn seeded(seed: u64) -> Self {
        let mut random = Stream::Course.of(seed);
        let mut vector = |reach: f64| DVec3::from_array([(); 3].map(|()| random.random_range(-reach..reach)));
        let (scale, width) = (1.0 + vector(0.07), 1.0 + vector(0.1).x);
        let path = COURSE.map(|[x, y, z, radius_mm]| PathPoint {
            position: (DVec3::new(x, y, z) * scale + vector(6.0)).round(),
            radius_mm: (2.0 * radius_mm * (width + vector(0.06).x)).round() / 2.0,
        });
        Self {
            seed,
            path: path.to_vec(),
            spacing_mm: DVec3::ONE,
            noise_hu: 12.0,
            fold_height: 0.33,
            fold_spacing_mm: 22.0,
            fluid_depth: 0.2,
            fluid_hu: 500.0,
            stool: 3,
            untagged_stool: 0,
            collapsed: Vec::new(),
            polyps: Vec::new(),
            random_polyps: 6,
            rectal_tube: false,
            body: true,
            position: Position::Supine,
        }
    }

    /// A smooth, empty, noiseless tube through the points, in a block of fat.
    pub fn plain(path: Vec<PathPoint>) -> Self {
        let bare = Self { noise_hu: 0.0, fold_height: 0.0, fluid_depth: 0.0, stool: 0, ..Self::default() };
        Self { path, random_polyps: 0, body: false, ..bare }
    }

    /// The smooth curve through the path, quick enough for a live preview. Empty while the path is not valid.
    pub fn axis(&self) -> Vec<AxisPoint> {
        if self.check_path().is_ok() { axis::through(&self.path, &self.collapsed) } else { Vec::new() }
    }

    /// Says what is out of range, if anything is.
    pub fn check(&self) -> Result<(), String> {
        self.check_path()?;
        for spacing_mm in self.spacing_mm.to_array() {
            within("spacing_mm", spacing_mm, 0.2..=10.0)?;
        }
        within("noise_hu", self.noise_hu, 0.0..=500.0)?;
        within("fold_height", self.fold_height, 0.0..=0.7)?;
        within("fold_spacing_mm", self.fold_spacing_mm, 10.0..=1000.0)?;
        within("fluid_depth", self.fluid_depth, 0.0..=1.0)?;
        within("fluid_hu", self.fluid_hu, -100.0..=3000.0)?;
        within("stool", self.stool as f64, 0.0..=200.0)?;
        within("untagged_stool", self.untagged_stool as f64, 0.0..=200.0)?;
        within("the number of polyps", self.polyps.len() as f64 + self.random_polyps as f64, 0.0..=200.0)?;
        let length_mm = self.axis().last().map_or(0.0, |end| end.distance_mm.ceil());
        for stretch in &self.collapsed {
            within("a collapsed stretch's from_mm", stretch.from_mm, 0.0..=length_mm)?;
            within("a collapsed stretch's to_mm", stretch.to_mm, stretch.from_mm..=length_mm)?;
        }
        for polyp in &self.polyps {
            within("a polyp's distance_mm", polyp.distance_mm, 0.0..=length_mm)?;
            within("a polyp's angle_degrees", polyp.angle_degrees, -360.0..=360.0)?;
            within("a polyp's diameter_mm", polyp.diameter_mm, 1.0..=60.0)?;
        }
        Ok(())
    }

    fn check_path(&self) -> Result<(), String> {
        for point in &self.path {
            within("a path point's radius_mm", point.radius_mm, 1.0..=100.0)?;
            for coordinate in point.position.to_array() {
                within("a path point's position", coordinate, -5000.0..=5000.0)?;
            }
        }
        if axis::distinct(&self.path).len() < 2 {
            return Err("the path needs two points at least 1 mm apart".into());
        }
        Ok(())
    }
}

fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), String> {
    if range.contains(&value) {
        Ok(())
    } else {
        Err(format!("{name} is {value}, and must be from {} to {}", range.start(), range.end()))
    }
}
