//! Delineates a bulge: a plane is lowered from its top, and tilted, until it cuts off the stoutest cap.

use super::Wall;
use super::curvature::{Seed, eigenvalues, outer};
use glam::{Mat2, Vec2, Vec3A};
use std::collections::BinaryHeap;
use std::f32::consts::PI;

/// No cap reaches farther from its seed.
const REACH_MM: f32 = 45.0;
/// The plane is lowered in steps of this.
const STEP_MM: f32 = 0.15;

/// The connected part of the wall that lies above a plane.
#[derive(Debug, Clone)]
pub(super) struct Cap {
    /// In the order in which the falling plane met them.
    pub vertices: Vec<u32>,
    /// The plane's normal, into the lumen.
    pub up: Vec3A,
    pub height_mm: f32,
    /// Between the cap and the plane.
    pub volume_mm3: f32,
    /// The half-axes of its widest section, the lesser first.
    pub radii_mm: [f32; 2],
}

impl Cap {
    /// The best cap round a seed, if the wall has a summit there.
    pub fn grow(wall: &Wall, (vertex, up): Seed) -> Option<Self> {
        let mut cutter = Cutter { wall, met: vec![0; wall.positions.len().div_ceil(64)], front: BinaryHeap::new() };
        let mut best = cutter.cut(vertex, up);
        for tilt in [0.45, 0.45, 0.2, 0.1] {
            let (start, up) = best.as_ref().map_or((vertex, up), |cap| (cap.top(wall), cap.up));
            let (u, v) = up.any_orthonormal_pair();
            let tilted = [u, -u, v, -v].into_iter().filter_map(|way| cutter.cut(start, (up + way * tilt).normalize()));
            best = tilted.chain(best).max_by(|a, b| a.merit().total_cmp(&b.merit()));
            // No further tilt makes a polyp of a mere ripple.
            best.as_ref().filter(|cap| cap.merit() > 0.2)?;
        }
        best
    }

    /// Rises as the plane goes down a bulge, and falls once the cut spreads over the wall or along a fold.
    pub fn merit(&self) -> f32 {
        merit(self.volume_mm3, self.radii_mm[1])
    }

    /// The highest vertex.
    pub fn top(&self, wall: &Wall) -> usize {
        let height = |&vertex: &usize| wall.positions[vertex].dot(self.up);
        self.indices().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default()
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.vertices.iter().map(|&vertex| vertex as usize)
    }

    /// Unit vectors all round, in the plane.
    pub fn compass(&self) -> impl Iterator<Item = Vec3A> + use<> {
        let (u, v) = self.up.any_orthonormal_pair();
        (0..24).map(move |turn| (turn as f32 * PI / 12.0).sin_cos()).map(move |(sin, cos)| u * cos + v * sin)
    }

    /// The largest width along the plane.
    pub fn diameter_mm(&self, wall: &Wall) -> f32 {
        let extent = |way: Vec3A| self.indices().map(|vertex| wall.positions[vertex].dot(way)).fold(f32::MIN, f32::max);
        self.compass().take(12).map(|way| extent(way) + extent(-way)).fold(0.0, f32::max)
    }
}

fn merit(volume_mm3: f32, radius_mm: f32) -> f32 {
    volume_mm3 / (radius_mm * radius_mm * radius_mm.sqrt())
}

/// Sums over the cap's shadow on the plane. Overhangs count negative, which leaves exactly the section.
struct Moments {
    area: f32,
    height: f32,
    first: Vec2,
    second: Mat2,
}

impl Moments {
    /// The half-axes of the ellipse with the section's moments.
    fn radii_mm(&self) -> [f32; 2] {
        let centre = self.first / self.area;
        let spread = self.second / self.area - outer(centre, centre);
        eigenvalues(spread).map(|variance| 2.0 * variance.max(0.0).sqrt())
    }
}

/// The working space of the cuts round one seed.
struct Cutter<'a> {
    wall: &'a Wall,
    /// One bit a vertex; clear between cuts.
    met: Vec<u64>,
    /// Heights in micrometres, and vertices.
    front: BinaryHeap<(i32, u32)>,
}

impl Cutter<'_> {
    /// Lowers a plane with the normal `up` from `start`, and keeps the cap of the highest merit.
    fn cut(&mut self, start: usize, up: Vec3A) -> Option<Cap> {
        let wall = self.wall;
        let (origin, (u, v)) = (wall.positions[start], up.any_orthonormal_pair());
        let mut vertices = Vec::new();
        let mut sums = Moments { area: 0.0, height: 0.0, first: Vec2::ZERO, second: Mat2::ZERO };
        let (mut top_mm, mut level_mm, mut surface_mm2) = (0.0f32, 0.0, 0.0);
        let (mut widest_mm, mut widest_mm2) = ([0.0; 2], 0.0);
        let mut best: Option<(usize, Cap)> = None;
        let mut most_mm2 = 60.0;
        self.meet(start as u32, 0.0);
        while let Some(&(_, vertex)) = self.front.peek() {
            let offset = wall.positions[vertex as usize] - origin;
            let height_mm = offset.dot(up);
            if wall.cut[vertex as usize] || surface_mm2 > most_mm2 || offset.length_squared() > REACH_MM * REACH_MM {
                break;
            }
            if height_mm < level_mm - STEP_MM && sums.area > 2.0 {
                level_mm = height_mm;
                let radii_mm = sums.radii_mm();
                if radii_mm[1] > widest_mm[1] {
                    (widest_mm, widest_mm2) = (radii_mm, sums.area);
                }
                let volume_mm3 = sums.height - sums.area * level_mm;
                if widest_mm[1] > 1.0 && merit(volume_mm3, widest_mm[1]) > best.as_ref().map_or(0.0, |b| b.1.merit()) {
                    let height_mm = top_mm - level_mm;
                    let cap = Cap { vertices: Vec::new(), up, height_mm, volume_mm3, radii_mm: widest_mm };
                    best = Some((vertices.len(), cap));
                    // Enough to pass from one lobe to the next.
                    most_mm2 = 2.5 * surface_mm2 + 40.0;
                }
                // Below a head, a stalk begins.
                if sums.area < 0.3 * widest_mm2 {
                    break;
                }
            }
            self.front.pop();
            vertices.push(vertex);
            let (area, flat) = (wall.areas[vertex as usize], Vec2::new(offset.dot(u), offset.dot(v)));
            let shadow_mm2 = area.dot(up);
            surface_mm2 += area.length();
            top_mm = top_mm.max(height_mm);
            sums.area += shadow_mm2;
            sums.height += shadow_mm2 * height_mm;
            sums.first += shadow_mm2 * flat;
            sums.second += outer(flat, flat * shadow_mm2);
            for next in wall.neighbours[vertex as usize] {
                self.meet(next, (wall.positions[next as usize] - origin).dot(up));
            }
        }
        for vertex in self.front.drain().map(|(_, vertex)| vertex).chain(vertices.iter().copied()) {
            self.met[vertex as usize / 64] = 0;
        }
        best.map(|(count, cap)| {
            vertices.truncate(count);
            Cap { vertices, ..cap }
        })
    }

    fn meet(&mut self, vertex: u32, height_mm: f32) {
        let (word, bit) = (&mut self.met[vertex as usize / 64], 1 << (vertex % 64));
        if *word & bit == 0 {
            *word |= bit;
            self.front.push(((height_mm * 1000.0) as i32, vertex));
        }
    }
}
