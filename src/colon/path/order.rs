//! Chooses which pieces are colon and puts them in anatomical order.
//!
//! A route earns the length of its pieces. It pays for each jump, for winding backward round the abdomen, for starting
//! high, and for ending narrow or on the left. Worth and costs are in millimetres of good colon.

use super::curve;
use super::graph::Ball;
use super::lie::Lie;
use super::tube::Tube;
use super::unscanned::{Cut, Unscanned};
use glam::DVec3;
use rayon::prelude::*;

/// The search is exact, and doubles in cost with each piece.
pub(super) const MAX_PIECES: usize = 14;
/// The worth of a piece that must be used.
const REQUIRED: f64 = 1e6;
/// An end of this radius is wide enough to be a caecum.
const CAECUM_RADIUS_MM: f64 = 21.0;
/// The most that starting above the lowest end costs, and the height at which it costs two thirds of that: a pelvis's.
const HIGH_START: f64 = 250.0;
const PELVIS_MM: f64 = 120.0;
/// The cost of leaving a piece by the lowest end, which is most likely the anus, and the height over which it fades.
const TO_ANUS: f64 = 150.0;
const ANUS_MM: f64 = 20.0;
/// A jump that winds as the colon does is this much cheaper, since collapsed colon lies that way.
const ALONG_COLON: f64 = 0.5;
/// The most that ending on the left costs, and ending narrow. It is low, since the right colon may be collapsed.
const WRONG_END: f64 = 60.0;
/// Where the rectum is missing, the sigmoid may begin this far above the caecum.
const LOW_CAECUM_MM: f64 = 50.0;

/// A piece on the route, by its number among the tubes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Visit {
    pub tube: usize,
    pub reversed: bool,
}

/// What the search knows of a piece.
pub(super) struct Stretch {
    /// About a millimetre apart.
    line: Vec<Ball>,
    ends: [End; 2],
    worth_mm: f64,
}

impl Stretch {
    pub fn new(line: Vec<Ball>, worth_mm: f64, cut_near: impl Fn(Ball) -> Option<Cut>) -> Self {
        let (last, inward) = (line.len() - 1, (line.len() - 1).min(20));
        let ends = [(0, inward), (last, last - inward)].map(|(end, inner)| {
            let Ball { centre: position, radius_mm } = line[end];
            let outward = (position - line[inner].centre).normalize_or_zero();
            let near = line.iter().enumerate().filter(|(at, _)| at.abs_diff(end) < 50);
            let girth_mm = near.map(|(_, ball)| ball.radius_mm).fold(0.0, f64::max);
            End { position, outward, radius_mm, girth_mm, cut: cut_near(line[end]) }
        });
        Self { line, ends, worth_mm }
    }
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
    /// Low and to the back is where the rectum is.
    fn height_mm(&self, lie: &Lie) -> f64 {
        let upright = lie.upright(self.position);
        upright.z - 0.3 * upright.y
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
    let stretch = |&(number, worth_mm): &(usize, f64)| {
        let Tube { line, depth, .. } = &tubes[number];
        let balls = line.iter().map(|&centre| Ball { centre, radius_mm: depth.sample(centre) });
        Stretch::new(balls.collect(), worth_mm, |ball| unscanned.cut_near(ball.centre, ball.radius_mm))
    };
    let stretches: Vec<Stretch> = chosen.iter().map(stretch).collect();
    let mut entries = entries(&stretches);

    let tube = |entry: usize| &tubes[chosen[entry / 2].0];
    let end = |number: usize| &stretches[number / 2].ends[number % 2];
    let optional = |entry: usize| !required[chosen[entry / 2].0];
    // The rectal tube's balloon is a ball that all but touches the rectum.
    if let [first, second, ..] = entries[..]
        && optional(first)
        && tube(first).length_mm() < tube(first).widest().radius_mm
        && end(first ^ 1).gap_mm(end(second)) < 8.0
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

/// The ends by which the best route enters its pieces, however the colon lies. Ends `2n` and `2n + 1` are piece `n`'s.
pub(super) fn entries(stretches: &[Stretch]) -> Vec<usize> {
    let lines = || stretches.iter().filter(|stretch| stretch.worth_mm > 0.0).map(|stretch| &stretch.line);
    let length_mm = |line: &Vec<Ball>| curve::length_mm(&line.iter().map(|ball| ball.centre).collect::<Vec<_>>());
    let lies = Lie::all(&lines().flatten().copied().collect::<Vec<_>>(), lines().map(length_mm).sum());
    let routes = lies.par_iter().map(|lie| {
        let (entries, score) = Scores::new(stretches, lie).best();
        (lower_end_first(entries, stretches, lie), score - lie.doubt_mm)
    });
    routes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(entries, _)| entries).unwrap_or_default()
}

/// Turns a route round if it plainly ends below its start, whatever its order.
fn lower_end_first(entries: Vec<usize>, stretches: &[Stretch], lie: &Lie) -> Vec<usize> {
    let height_mm = |end: usize| stretches[end / 2].ends[end % 2].height_mm(lie);
    let slack_mm = if lie.is_anatomical() { LOW_CAECUM_MM } else { 0.0 };
    match entries.first().zip(entries.last()) {
        Some((&first, &last)) if height_mm(last ^ 1) < height_mm(first) - slack_mm => {
            entries.into_iter().rev().map(|entry| entry ^ 1).collect()
        }
        _ => entries,
    }
}

/// What a route earns and pays, by the end at which a piece is entered.
struct Scores {
    worths: Vec<f64>,
    starts: Vec<f64>,
    /// From leaving one piece to entering the next.
    jumps: Vec<Vec<f64>>,
    finishes: Vec<f64>,
}

impl Scores {
    fn new(stretches: &[Stretch], lie: &Lie) -> Self {
        let ends: Vec<End> = stretches.iter().flat_map(|stretch| stretch.ends).collect();
        let exits = || (0..ends.len()).map(|entry| &ends[entry ^ 1]);
        let lowest_mm = ends.iter().map(|end| end.height_mm(lie)).fold(f64::INFINITY, f64::min);
        let lowness = |end: &End, fade_mm: f64| ((lowest_mm - end.height_mm(lie)) / fade_mm).exp();
        let worths = |stretch: &Stretch| {
            let steps = stretch.line.windows(2).map(|two| [two[0].centre, two[1].centre]);
            let winding_mm: f64 = steps.map(|step| lie.winding_mm(step)).sum();
            [winding_mm, -winding_mm].map(|mm| stretch.worth_mm + mm.min(0.0))
        };
        let leaving = |exit: &End| if lie.is_anatomical() { TO_ANUS * lowness(exit, ANUS_MM) } else { 0.0 };
        let jump = |exit: &End, next: &End| {
            let along = lie.winding_mm([exit.position, next.position]) / exit.position.distance(next.position).max(1.0);
            leaving(exit) + exit.jump_cost(next) * (1.0 - ALONG_COLON * along.max(0.0))
        };

        // The caecum is wide, and in nearly everyone on the right.
        let balls = stretches.iter().flat_map(|stretch| &stretch.line);
        let rightmost = balls.map(|ball| lie.upright(ball.centre).x).fold(f64::INFINITY, f64::min);
        let widest_mm = ends.iter().map(|end| end.girth_mm).fold(0.0, f64::max).min(CAECUM_RADIUS_MM);
        let finish = |exit: &End| {
            let (leftward_mm, narrower_mm) = (lie.upright(exit.position).x - rightmost, widest_mm - exit.girth_mm);
            leaving(exit) + (0.6 * leftward_mm).min(WRONG_END) + (6.0 * narrower_mm).clamp(0.0, WRONG_END)
        };
        Self {
            worths: stretches.iter().flat_map(worths).collect(),
            starts: ends.iter().map(|end| HIGH_START * (1.0 - lowness(end, PELVIS_MM))).collect(),
            jumps: exits().map(|exit| ends.iter().map(|next| jump(exit, next)).collect()).collect(),
            finishes: exits().map(finish).collect(),
        }
    }

    /// The entries of the best route, and its score (Held and Karp).
    fn best(&self) -> (Vec<usize>, f64) {
        let count = self.worths.len();
        // For each set of pieces and last entry: the best score, and the state before.
        let mut best: Vec<(f64, Option<usize>)> = vec![(f64::NEG_INFINITY, None); count << (count / 2)];
        for entry in 0..count {
            best[(count << (entry / 2)) + entry].0 = self.worths[entry] - self.starts[entry];
        }
        for state in 0..best.len() {
            let (set, entry, score) = (state / count, state % count, best[state].0);
            for next in (0..count).filter(|next| score.is_finite() && set >> (next / 2) & 1 == 0) {
                let score = score + self.worths[next] - self.jumps[entry][next];
                let slot = &mut best[(set | 1 << (next / 2)) * count + next];
                if score > slot.0 {
                    *slot = (score, Some(state));
                }
            }
        }
        let total = |state: usize| best[state].0 - self.finishes[state % count];
        let last = (0..best.len()).max_by(|&a, &b| total(a).total_cmp(&total(b)));
        let mut entries: Vec<usize> =
            std::iter::successors(last, |&state| best[state].1).map(|state| state % count).collect();
        entries.reverse();
        (entries, last.map_or(0.0, total))
    }
}
