//! Fibers in memory.
//!
//! The first eight million points are kept exactly. Later fibers are packed to three bytes a point, which moves a
//! point along each axis by at most a 250th of its fiber's longest step.

use super::invalid;
use glam::{Vec3, Vec3A};
use std::borrow::Cow;
use std::io;

/// No scanner's coordinates reach this far, so a point beyond it is damage.
const FARTHEST_MM: f32 = 1e6;
/// Fibers are packed once there are this many points.
const EXACT_POINTS: usize = 8_000_000;

/// A named set of fibers, such as a bundle. Groups may overlap and need not cover every fiber.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub name: String,
    /// Indices into the tractogram.
    pub fibers: Vec<u32>,
}

/// Polylines in LPS millimetres. Every point is finite.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tractogram {
    entries: Vec<Entry>,
    /// The points of the first fibers.
    exact: Vec<Vec3>,
    /// One for each of the other fibers.
    lattices: Vec<Lattice>,
    /// For each point of those, the move on its fiber's lattice from the point before.
    moves: Vec<[i8; 3]>,
    pub groups: Vec<Group>,
    /// What was odd about the file.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Entry {
    /// The number of points up to and with this fiber.
    end: u32,
    bounds: [Vec3; 2],
}

/// The positions that a packed fiber's points are rounded to, so that errors do not add up along it.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Lattice {
    origin: Vec3,
    pitch_mm: f32,
}

impl Tractogram {
    /// The most points that a tractogram holds.
    pub const MAX_POINTS: usize = 1 << 30;
    /// The most fibers that are read from a file, and the most points in one of them.
    pub(super) const MAX_COUNT: usize = 1 << 25;

    /// The number of fibers.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The number of points in all fibers.
    pub fn point_count(&self) -> usize {
        self.exact.len() + self.moves.len()
    }

    /// Where a fiber lies among the points of all fibers, one fiber after another.
    pub fn span(&self, fiber: usize) -> std::ops::Range<usize> {
        fiber.checked_sub(1).map_or(0, |before| self.entries[before].end as usize)..self.entries[fiber].end as usize
    }

    pub fn fiber(&self, fiber: usize) -> Cow<'_, [Vec3]> {
        let span = self.span(fiber);
        let Some(packed) = (fiber + self.lattices.len()).checked_sub(self.len()) else {
            return Cow::Borrowed(&self.exact[span]);
        };
        let Lattice { origin, pitch_mm } = self.lattices[packed];
        let mut at = Vec3::ZERO;
        let unpack = |step: &[i8; 3]| {
            at += Vec3::from(step.map(f32::from));
            origin + at * pitch_mm
        };
        self.moves[span.start - self.exact.len()..][..span.len()].iter().map(unpack).collect()
    }

    pub fn fibers(&self) -> impl ExactSizeIterator<Item = Cow<'_, [Vec3]>> {
        (0..self.len()).map(|fiber| self.fiber(fiber))
    }

    /// The low and high corner of the box round a fiber. They are the wrong way round if it has no points.
    pub fn fiber_bounds(&self, fiber: usize) -> [Vec3; 2] {
        self.entries[fiber].bounds
    }

    /// The low and high corner of the box round the points, if there are any.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        (self.point_count() > 0).then(|| enclose(self.entries.iter().map(|entry| entry.bounds)))
    }

    /// Adds a fiber. The caller keeps the total within [`Self::MAX_POINTS`].
    pub fn push(&mut self, fiber: &[Vec3]) {
        if self.exact.len() < EXACT_POINTS {
            self.exact.extend_from_slice(fiber);
        } else {
            self.pack(fiber);
        }
        let bounds = enclose(fiber.iter().map(|&point| [point; 2]));
        self.entries.push(Entry { end: self.point_count() as u32, bounds });
    }

    fn pack(&mut self, fiber: &[Vec3]) {
        let longest = fiber.windows(2).fold(Vec3A::ZERO, |most, ends| most.max(Vec3A::from(ends[1] - ends[0]).abs()));
        // Rounding both ends can lengthen a move by one.
        let pitch_mm = (longest.max_element() / 126.0).max(1e-9);
        let origin = fiber.first().copied().unwrap_or_default();
        let mut at = Vec3A::ZERO;
        self.moves.extend(fiber.iter().map(|&point| {
            let step = ((Vec3A::from(point - origin) / pitch_mm).round() - at).as_i8vec3();
            at += step.as_vec3a();
            step.to_array()
        }));
        self.lattices.push(Lattice { origin, pitch_mm });
    }

    /// A copy with only the fibers whose flag is set. The groups keep their order, even when emptied.
    pub fn select(&self, keep: &[bool]) -> Self {
        let mut kept = Self::default();
        let mut new_index = vec![None; self.len()];
        for fiber in (0..self.len()).filter(|&fiber| keep[fiber]) {
            new_index[fiber] = Some(kept.len() as u32);
            kept.push(&self.fiber(fiber));
        }
        let renumber = |group: &Group| Group {
            name: group.name.clone(),
            fibers: group.fibers.iter().filter_map(|&fiber| new_index[fiber as usize]).collect(),
        };
        Self { groups: self.groups.iter().map(renumber).collect(), ..kept }
    }

    /// Checks a point from a file and adds it to the fiber being read.
    #[inline]
    pub(super) fn add_point(&self, fiber: &mut Vec<Vec3>, point: Vec3) -> io::Result<()> {
        if !point.abs().cmple(Vec3::splat(FARTHEST_MM)).all() {
            return Err(invalid(format!("fiber {} has a point at {point}, which is no position", self.len() + 1)));
        }
        if fiber.len() == Self::MAX_COUNT {
            return Err(too_large());
        }
        fiber.push(point);
        Ok(())
    }

    /// Takes the fiber being read. Memory follows the data that is really there, never a count in a header.
    pub(super) fn end_fiber(&mut self, fiber: &mut Vec<Vec3>) -> io::Result<()> {
        let fits = self.len() < Self::MAX_COUNT && self.point_count() + fiber.len() <= Self::MAX_POINTS;
        if !fits || self.entries.try_reserve(1).is_err() || self.moves.try_reserve(fiber.len()).is_err() {
            return Err(too_large());
        }
        self.push(fiber);
        fiber.clear();
        Ok(())
    }

    /// Notes a header whose count of fibers is not the true one.
    pub(super) fn compare_count(&mut self, counted: u64) {
        if counted != self.len() as u64 {
            self.warnings.push(format!("the header counts {counted} fibers, but the file holds {}", self.len()));
        }
    }
}

#[cfg(test)]
impl Tractogram {
    pub fn points(&self) -> Vec<Vec3> {
        self.fibers().collect::<Vec<_>>().concat()
    }
}

fn enclose(boxes: impl Iterator<Item = [Vec3; 2]>) -> [Vec3; 2] {
    let nothing = [Vec3A::INFINITY, Vec3A::NEG_INFINITY];
    boxes.fold(nothing, |[low, high], [from, to]| [low.min(from.into()), high.max(to.into())]).map(Vec3::from)
}

pub(super) fn too_large() -> io::Error {
    invalid("it is too large: the limits are 33 million fibers, a billion points and the free memory")
}
