//! Deals the images of repeated positions into frames.
//!
//! Any tag may be absent, restart, stray or be shuffled. But the frames of a series are the same at every position, so
//! a tag labels frames only if it takes the same values at each. Images that the labels leave tied go by their times,
//! and only then by their numbers.

use super::moment::DAY_S;
use super::stack::{Slice, partition};
use super::turn::{COUNTERS, DIMENSIONS, SETTINGS, Turn};

const ACQUISITION: usize = SETTINGS + COUNTERS;
const CREATED: usize = ACQUISITION + 2;
const LABELS: usize = CREATED + 1;
/// Times on one date that lie this far apart are taken to lie on both sides of a midnight: a series is far shorter.
const ACROSS_MIDNIGHT_HOURS: i64 = 20;
const DAY_US: i64 = DAY_S as i64 * 1_000_000;

const UNSURE: &str = "neither times nor regular numbers order the images of each position, so frames may be mixed up";

/// Settings, counters, the acquisition number and the times: the surest first.
type Labels = [i64; LABELS];

fn labels(turn: &Turn) -> Labels {
    let mut labels = [0; LABELS];
    labels[..SETTINGS].copy_from_slice(&turn.settings);
    labels[SETTINGS..ACQUISITION].copy_from_slice(&turn.counters);
    labels[ACQUISITION..].copy_from_slice(&[turn.acquisition, turn.acquired, turn.created]);
    labels
}

/// Which of the labels all positions agree on.
struct Agreed([bool; LABELS]);

impl Agreed {
    /// Takes each label in turn, if together with those already taken it makes the same list at every position.
    fn among(places: &[Vec<Turn>]) -> Self {
        let all: Vec<Vec<_>> = places.iter().map(|place| place.iter().map(labels).collect()).collect();
        let mut agreed = Self([false; LABELS]);
        for label in (0..LABELS).filter(|&label| all.iter().flatten().any(|other| other[label] != all[0][0][label])) {
            agreed.0[label] = true;
            let list = |place: &Vec<Labels>| {
                let mut list: Vec<_> = place.iter().map(|&labels| agreed.only(labels)).collect();
                list.sort_unstable();
                list
            };
            let first = list(&all[0]);
            agreed.0[label] = all[1..].iter().all(|place| list(place) == first);
        }
        agreed
    }

    fn only(&self, labels: Labels) -> Labels {
        std::array::from_fn(|label| if self.0[label] { labels[label] } else { 0 })
    }

    fn of(&self, turn: &Turn) -> Labels {
        self.only(labels(turn))
    }
}

/// What can be believed of the numbers of a series.
struct Order {
    agreed: Agreed,
    /// Each frame has an acquisition number of its own.
    counts_acquisitions: bool,
    /// The instance numbers differ, and by the same steps at every position.
    counts_instances: bool,
}

impl Order {
    fn new(places: &[Vec<Turn>]) -> Self {
        let agreed = Agreed::among(places);
        let steps = |place: &[Turn], number: fn(&Turn) -> i64| {
            let mut numbers: Vec<_> = place.iter().map(number).collect();
            numbers.sort_unstable();
            numbers.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect::<Vec<_>>()
        };
        let is_regular = |number| {
            let first = steps(&places[0], number);
            !first.contains(&0) && places.iter().all(|place| steps(place, number) == first)
        };
        Self {
            counts_acquisitions: agreed.0[ACQUISITION] && is_regular(|turn| turn.acquisition),
            counts_instances: is_regular(|turn| turn.instance),
            agreed,
        }
    }

    /// What orders images with some certainty.
    fn sequence(&self, turn: &Turn) -> [i64; 7] {
        let only_if = |is_believed: bool, number: i64| if is_believed { number } else { 0 };
        [
            turn.acquired,
            only_if(self.counts_acquisitions, turn.acquisition),
            turn.delay,
            only_if(self.agreed.0[CREATED], turn.created),
            only_if(self.counts_instances, turn.instance),
            only_if(self.agreed.0[ACQUISITION], turn.acquisition),
            turn.created,
        ]
    }

    fn within_place(&self, turn: &Turn) -> (Labels, [i64; 7]) {
        (self.agreed.of(turn), self.sequence(turn))
    }

    fn among_frames(&self, turn: &Turn) -> impl Ord + use<> {
        let labels = self.agreed.of(turn);
        (labels[SETTINGS..ACQUISITION].to_vec(), self.sequence(turn), turn.frame, labels, turn.instance)
    }
}

/// The turns of the images at each position, with times that run on past midnight.
fn turns(places: &[impl AsRef<[Slice]>]) -> Vec<Vec<Turn>> {
    let of_place = |place: &[Slice]| place.iter().map(|slice| slice.plane().turn).collect();
    let mut turns: Vec<Vec<Turn>> = places.iter().map(|place| of_place(place.as_ref())).collect();
    run_past_midnight(turns.iter_mut().flatten().map(|turn| &mut turn.acquired).collect());
    run_past_midnight(turns.iter_mut().flatten().map(|turn| &mut turn.created).collect());
    turns
}

fn run_past_midnight(times_us: Vec<&mut i64>) {
    let (first, last) = times_us.iter().fold((i64::MAX, i64::MIN), |(low, high), us| (low.min(**us), high.max(**us)));
    if first / DAY_US == last / DAY_US && last - first > DAY_US / 24 * ACROSS_MIDNIGHT_HOURS {
        times_us.into_iter().filter(|us| **us % DAY_US < DAY_US / 2).for_each(|us| *us += DAY_US);
    }
}

/// The frames of positions that each have the same number of images, and a warning if they are a guess.
pub fn deal(places: &[Vec<Slice>]) -> (Vec<Vec<Slice>>, Option<String>) {
    let turns = turns(places);
    let order = Order::new(&turns);
    let mut is_unsure = false;
    let mut sorted = Vec::new();
    for (turns, slices) in turns.iter().zip(places) {
        let mut place: Vec<_> = turns.iter().zip(slices).collect();
        place.sort_by_cached_key(|(turn, _)| (order.within_place(turn), **turn));
        // The frames of one file are in its own order.
        let are_tied = |a: &Turn, b: &Turn| a.frame == b.frame && order.within_place(a) == order.within_place(b);
        is_unsure |= place.windows(2).any(|pair| are_tied(pair[0].0, pair[1].0));
        sorted.push(place);
    }
    let mut numbers: Vec<_> = (0..places[0].len()).collect();
    numbers.sort_by_cached_key(|&n| order.among_frames(sorted[0][n].0));
    let frame = |n: usize| sorted.iter().map(|place| place[n].1.clone()).collect();
    (numbers.into_iter().map(frame).collect(), is_unsure.then(|| UNSURE.to_owned()))
}

/// Parts the images of positions that have unequal numbers of them, by the labels that the usual positions agree on.
/// The images stay in the order of their positions.
pub fn part(places: &[Vec<Slice>]) -> Vec<Vec<Slice>> {
    let by_count = partition(places, |place| place.len());
    let usual = by_count.into_iter().max_by_key(Vec::len).unwrap_or_default();
    let agreed = if usual.len() > 1 && usual[0].len() > 1 {
        Agreed::among(&turns(&usual))
    } else {
        // There is nothing to compare, and times and dimensions may differ from slice to slice.
        Agreed(std::array::from_fn(|label| label < ACQUISITION - DIMENSIONS || label == ACQUISITION))
    };
    let parts = partition(places.iter().flatten().cloned(), |slice| agreed.of(&slice.plane().turn));
    if parts.len() > 1 { parts } else { rounds(places).unwrap_or(parts) }
}

/// The rounds of a scan that visits its positions in the same order again and again, and was stopped during the last.
fn rounds(places: &[Vec<Slice>]) -> Option<Vec<Vec<Slice>>> {
    let mut visits = Vec::new();
    for (place, (turns, slices)) in turns(places).into_iter().zip(places).enumerate() {
        let when = |turn: Turn| (turn.acquired, turn.instance, turn.frame);
        visits.extend(turns.into_iter().zip(slices).map(|(turn, slice)| (when(turn), place, slice)));
    }
    visits.sort_by_key(|&(when, ..)| when);
    let is_ordered = visits.windows(2).all(|pair| pair[0].0 < pair[1].0);
    let repeats = visits.iter().zip(&visits[places.len()..]).all(|(earlier, later)| earlier.1 == later.1);
    let round = |visits: &mut [(_, usize, &Slice)]| {
        visits.sort_by_key(|&(_, place, _)| place);
        visits.iter().map(|&(.., slice)| slice.clone()).collect()
    };
    (is_ordered && repeats).then(|| visits.chunks_mut(places.len()).map(round).collect())
}

/// Puts whole frames in their order.
pub fn sort(frames: Vec<Vec<Slice>>) -> Vec<Vec<Slice>> {
    let turns = turns(&[frames.iter().map(|frame| frame[0].clone()).collect::<Vec<_>>()]);
    let order = Order::new(&turns);
    let mut frames: Vec<_> = turns[0].iter().zip(frames).collect();
    frames.sort_by_cached_key(|(turn, _)| order.among_frames(turn));
    frames.into_iter().map(|(_, frame)| frame).collect()
}
