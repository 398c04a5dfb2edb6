//! Dynamic time warping of two lists of rings, which may also turn against each other.

use std::ops::Range;

/// A ring of each colon, and by how many notches the second is turned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Step {
    pub rings: [usize; 2],
    pub turn: usize,
}

/// The question to [`Self::solve`]. Costs are for each ring that is passed, in either colon.
pub(super) struct Warp<'a> {
    /// For each ring of the first colon, the rings of the second that it may meet.
    pub band: &'a [Range<usize>],
    /// For each ring of each colon, the cost of waiting there while the other goes on by one.
    pub waiting: [&'a [f32]; 2],
    /// The number of notches in a full turn.
    pub turns: usize,
    /// The cost of turning by one.
    pub turning: f32,
    /// The cost of leaving a ring at an end without a partner.
    pub skipping: f32,
}

/// The moves into a cell, as the rings that they pass.
const MOVES: [[usize; 2]; 3] = [[1, 1], [1, 0], [0, 1]];

/// How the cheapest way reaches a state.
#[derive(Clone, Copy, Default)]
struct Origin {
    /// One of [`MOVES`], or none where the way begins.
    moved: Option<u8>,
    /// The turn with which it entered the cell.
    entered: u8,
}

impl Warp<'_> {
    /// The cheapest way from a first ring to a last one, and its cost. `costs` fills in a cell's cost at each turn.
    /// The band must hold such a way.
    pub fn solve(&self, mut costs: impl FnMut([usize; 2], &mut [f32])) -> (Vec<Step>, f32) {
        let (turns, last) = (self.turns, self.waiting.map(|rings| rings.len() - 1));
        let mut origins: Vec<Vec<Origin>> = Vec::with_capacity(self.band.len());
        let (mut above, mut cell, mut entering) = (Vec::new(), vec![0.0; turns], vec![(0.0, None); turns]);
        let mut best = (Step { rings: [0, 0], turn: 0 }, f32::INFINITY);
        for (first, seconds) in self.band.iter().enumerate() {
            let (mut totals, mut row) = (Vec::with_capacity(seconds.len() * turns), Vec::new());
            for second in seconds.clone() {
                let rings = [first, second];
                costs(rings, &mut cell);
                let begin = if rings.contains(&0) { self.skipping * (first + second) as f32 } else { f32::INFINITY };
                entering.iter_mut().zip(&cell).for_each(|(entering, cost)| *entering = (begin + 2.0 * cost, None));
                for (number, passed) in (0..).zip(MOVES) {
                    let Some(at) = self.index_before(rings, passed) else { continue };
                    let before: &[f32] = if passed[0] == 1 { &above[at..] } else { &totals[at..] };
                    let waited = passed.iter().position(|&rings| rings == 0);
                    let (weight, extra) = waited.map_or((2.0, 0.0), |side| (1.0, self.waiting[side][rings[side]]));
                    for ((entering, before), cost) in entering.iter_mut().zip(before).zip(&cell) {
                        let total = before + weight * cost + extra;
                        if total < entering.0 {
                            *entering = (total, Some(number));
                        }
                    }
                }
                let left = (last[0] - first, last[1] - second);
                for turn in 0..turns {
                    let (total, origin) = self.turned(&entering, turn);
                    totals.push(total);
                    row.push(origin);
                    let finished = total + self.skipping * (left.0 + left.1) as f32;
                    if (left.0 == 0 || left.1 == 0) && finished < best.1 {
                        best = (Step { rings, turn }, finished);
                    }
                }
            }
            above = totals;
            origins.push(row);
        }
        (self.trace(&origins, best.0), best.1)
    }

    /// Where in its row the cell that a move comes from begins, if it is in the band.
    fn index_before(&self, rings: [usize; 2], passed: [usize; 2]) -> Option<usize> {
        let (seconds, second) = (&self.band[rings[0].checked_sub(passed[0])?], rings[1].checked_sub(passed[1])?);
        seconds.contains(&second).then(|| (second - seconds.start) * self.turns)
    }

    /// The cheapest way to leave a cell at a turn: as it was entered, or a notch to either side.
    fn turned(&self, entering: &[(f32, Option<u8>)], turn: usize) -> (f32, Origin) {
        let before = turn.checked_sub(1).unwrap_or(self.turns - 1);
        let after = if turn + 1 < self.turns { turn + 1 } else { 0 };
        let side = if entering[before].0 < entering[after].0 { before } else { after };
        let turned = entering[side].0 + self.turning;
        let (total, entered) = if turned < entering[turn].0 { (turned, side) } else { (entering[turn].0, turn) };
        (total, Origin { moved: entering[entered].1, entered: entered as u8 })
    }

    fn trace(&self, origins: &[Vec<Origin>], end: Step) -> Vec<Step> {
        let before = |&Step { rings, turn }: &Step| {
            let origin = origins[rings[0]][self.index_before(rings, [0, 0])? + turn];
            let passed = MOVES[usize::from(origin.moved?)];
            Some(Step { rings: [rings[0] - passed[0], rings[1] - passed[1]], turn: origin.entered.into() })
        };
        let mut steps: Vec<Step> = std::iter::successors(Some(end), before).collect();
        steps.reverse();
        steps
    }
}
