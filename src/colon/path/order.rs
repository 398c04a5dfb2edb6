//! Chooses which pieces are colon and puts them in anatomical order.
//!
//! A route earns the length of its pieces and pays for each jump, for starting high, and for ending narrow or on
//! the left. Worth and costs are in millimetres of good colon.

use super::tube::Tube;
use super::unscanned::{Cut, Unscanned};
use glam::DVec3;

/// The search is exact, and doubles in cost with each piece.
pub(super) const MAX_PIECES: usize = 14;
/// The worth of a piece that must be used.
const REQUIRED: f64 = 1e6;
/// An end of this radius is wide enough to be a caecum.
const CAECUM_RADIUS_MM: f64 = 21.0;

/// A piece on the route, by its number among the tubes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Visit {
    pub tube: usize,
    pub reversed: bool,
}

#[derive(Debug, Clone, Copy)]
struct End {
    position: DVec3,
    outward: DVec3,
    radius_mm: f64,
    /// The largest radius near the end, before it tapers.
    girth_mm: f64,
    /// It stops at missing slices or the scan's edge, so the bowel goes on, who knows which way.
    cut: Option<Cut>,
}

impl End {
    fn both(tube: &Tube, unscanned: &Unscanned) -> [Self; 2] {
        let (last, inward) = (tube.line.len() - 1, (tube.line.len() - 1).min(20));
        [(0, inward), (last, last - inward)].map(|(end, inner)| {
            let position = tube.line[end];
            let radius_mm = tube.depth.sample(position);
            let outward = (position - tube.line[inner]).normalize_or_zero();
            let near = tube.line.iter().enumerate().filter(|(at, _)| at.abs_diff(end) < 50);
            let girth_mm = near.map(|(_, &point)| tube.depth.sample(point)).fold(0.0, f64::max);
            Self { position, outward, radius_mm, girth_mm, cut: unscanned.cut_near(position, radius_mm) }
        })
    }

    /// Low and to the back is where the rectum is.
    fn height_mm(&self) -> f64 {
        self.position.z - 0.3 * self.position.y
    }

    /// The distance from wall to wall.
    fn gap_mm(&self, next: &Self) -> f64 {
        (self.position.distance(next.position) - self.radius_mm - next.radius_mm).max(0.0)
    }

    fn jump_cost(&self, next: &Self) -> f64 {
        let way = (next.position - self.position).normalize_or_zero();
        // Bowel that leaves by one side of the scan comes back by the same.
        let unseen = self.cut.is_some() && self.cut == next.cut;
        let turn = |end: &Self, way: DVec3| {
            if unseen || end.cut == Some(Cut::Missing) { 0.0 } else { (1.0 - end.outward.dot(way)) / 2.0 }
        };
        let (mm, turns) = (self.gap_mm(next), turn(self, way) + turn(next, -way));
        let cost =
            15.0 + 0.4 * mm + mm * mm / 250.0 + turns * (30.0 + mm) + 0.04 * mm * (self.girth_mm - next.girth_mm).abs();
        if unseen { cost / 2.0 } else { cost }
    }
}

/// The best route through some tubes, rectum first. It holds each tube whose flag in `required` is set.
pub(super) fn route(tubes: &[Tube], required: &[bool], unscanned: &Unscanned) -> Vec<Visit> {
    let total_ml: f64 = tubes.iter().map(Tube::ml).sum();
    let usual_mm = (tubes.iter().map(|tube| tube.calibre_mm() * tube.ml()).sum::<f64>() / total_ml).min(18.0);
    let worth = |number: usize| {
        // Small bowel is narrower than the colon round it.
        let tube = &tubes[number];
        let likeness = ((tube.calibre_mm() / usual_mm - 0.45) / 0.4).clamp(0.0, 1.0);
        likeness * (tube.length_mm() + tube.widest().radius_mm) + REQUIRED * f64::from(required[number])
    };
    let mut chosen: Vec<(usize, f64)> = (0..tubes.len()).map(|number| (number, worth(number))).collect();
    chosen.sort_by(|a, b| b.1.total_cmp(&a.1));
    chosen.truncate(MAX_PIECES);
    let ends: Vec<End> = chosen.iter().flat_map(|&(number, _)| End::both(&tubes[number], unscanned)).collect();
    let points = chosen.iter().flat_map(|&(number, _)| &tubes[number].line);
    let rightmost = points.map(|point| point.x).fold(f64::INFINITY, f64::min);
    let mut entries = search(&ends, &chosen.iter().map(|&(_, worth)| worth).collect::<Vec<_>>(), rightmost);

    let tube = |entry: usize| &tubes[chosen[entry / 2].0];
    let optional = |entry: usize| !required[chosen[entry / 2].0];
    // The rectal tube's balloon is a ball that all but touches the rectum.
    if let [first, second, ..] = entries[..]
        && optional(first)
        && tube(first).length_mm() < tube(first).widest().radius_mm
        && ends[first ^ 1].gap_mm(&ends[second]) < 8.0
    {
        entries.remove(0);
    }
    // The caecum is the widest part, so narrow pieces after the last wide one are small bowel.
    while let [.., before, last] = entries[..]
        && optional(last)
        && tube(last).calibre_mm() < 0.65 * tube(before).calibre_mm().max(usual_mm)
        && entries[..entries.len() - 1].iter().map(|&entry| tube(entry).length_mm()).sum::<f64>() > 600.0
    {
        entries.pop();
    }
    entries.into_iter().map(|entry| Visit { tube: chosen[entry / 2].0, reversed: entry % 2 == 1 }).collect()
}

/// The ends by which the best route enters its pieces; ends `2n` and `2n + 1` belong to piece `n` (Held and Karp).
/// `rightmost` is the least x of the pieces.
fn search(ends: &[End], worths: &[f64], rightmost: f64) -> Vec<usize> {
    let count = ends.len();
    let lowest = ends.iter().map(End::height_mm).fold(f64::INFINITY, f64::min);
    let jumps: Vec<Vec<f64>> =
        (0..count).map(|entry| ends.iter().map(|next| ends[entry ^ 1].jump_cost(next)).collect()).collect();
    // For each set of pieces and last entry: the best score, and the state before.
    let mut best: Vec<(f64, Option<usize>)> = vec![(f64::NEG_INFINITY, None); count << worths.len()];
    for (entry, end) in ends.iter().enumerate() {
        let height = end.height_mm() - lowest;
        best[(count << (entry / 2)) + entry].0 = worths[entry / 2] - 250.0 * (1.0 - (-height / 120.0).exp());
    }
    for state in 0..best.len() {
        let (set, entry, score) = (state / count, state % count, best[state].0);
        for next in (0..count).filter(|next| score.is_finite() && set >> (next / 2) & 1 == 0) {
            let score = score + worths[next / 2] - jumps[entry][next];
            let slot = &mut best[(set | 1 << (next / 2)) * count + next];
            if score > slot.0 {
                *slot = (score, Some(state));
            }
        }
    }
    // The caecum is wide, and in nearly everyone on the right.
    let widest_mm = ends.iter().map(|end| end.girth_mm).fold(0.0, f64::max).min(CAECUM_RADIUS_MM);
    let total = |state: usize| {
        let end = &ends[(state % count) ^ 1];
        best[state].0
            - (0.6 * (end.position.x - rightmost)).min(60.0)
            - (6.0 * (widest_mm - end.girth_mm)).clamp(0.0, 60.0)
    };
    let last = (0..best.len()).max_by(|&a, &b| total(a).total_cmp(&total(b)));
    let mut entries: Vec<usize> =
        std::iter::successors(last, |&state| best[state].1).map(|state| state % count).collect();
    entries.reverse();
    // Whatever the order, the lower end comes first.
    if let (Some(&first), Some(&last)) = (entries.first(), entries.last())
        && ends[last ^ 1].height_mm() < ends[first].height_mm()
    {
        return entries.into_iter().rev().map(|entry| entry ^ 1).collect();
    }
    entries
}
