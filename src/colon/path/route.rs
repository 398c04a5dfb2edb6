//! Decides which pieces are flown, from where to where, with the user's overrides.

use super::graph::Tree;
use super::order::{self, MAX_PIECES};
use super::pieces::{Mark, Pieces};
use super::remote::{self, Remote};
use super::tube::Tube;
use super::unscanned::Unscanned;
use super::{PathError, Settings, curve};
use crate::volume::Volume;
use crate::volume::regions::Region;
use glam::DVec3;
use rayon::prelude::*;

/// The caecum is at least this far from the rectum.
const CAECUM_FROM_MM: f64 = 500.0;
/// A whole colon is longer than this.
const WHOLE_COLON_MM: f64 = 700.0;
/// A pouch of a wide caecum can lie far from the path too, but holds less than this there.
const POUCH_ML: f64 = 12.0;
/// The user is told of a piece that is shaped like bowel, is this large, and is not used.
const NOTABLE_ML: f64 = 50.0;
/// The valve is within this distance of the end of the caecum.
const VALVE_WITHIN_MM: f64 = 150.0;
/// A false passage of a smaller radius is a pinhole in a thin wall, which any scan has and no path would take.
const NOTABLE_PASSAGE_MM: f64 = 2.5;
/// So many remote parts of a piece are named; the rest are summed.
const NAMED_PARTS: usize = 3;

/// The way through one piece.
#[derive(Debug)]
pub(super) struct Leg {
    pub piece: usize,
    pub tube: Tube,
    /// The cells passed, in order.
    pub path: Vec<usize>,
    /// Flags the cells that are not colon.
    dropped: Vec<bool>,
    /// The path before the user's points cut it.
    whole: Vec<usize>,
    /// The parts that are far from both.
    remote: Vec<Remote>,
}

impl Leg {
    pub fn region(&self) -> Region {
        self.tube.region_without(&self.dropped)
    }

    pub fn points(&self) -> Vec<DVec3> {
        self.tube.graph.centres(&self.path)
    }

    fn reroute(&mut self, from: Option<Mark>, to: Option<Mark>) {
        let cell = |mark: Option<Mark>, at: usize| {
            mark.and_then(|mark| self.tube.cell_at(mark.position)).unwrap_or(self.path[at])
        };
        let (from, to) = (cell(from, 0), cell(to, self.path.len() - 1));
        self.path = self.tube.graph.tree(from).path(to);
        if !self.remote.is_empty() {
            // The new way may lead into a remote part, and those beside a stretch that is cut off do not matter.
            self.remote = remote::parts(&self.tube.graph, &[&self.whole[..], &self.path].concat(), &self.dropped);
            self.remote.retain(|part| self.path.contains(&part.foot));
        }
    }

    fn find_remote(&mut self) {
        self.whole.clone_from(&self.path);
        self.remote = remote::parts(&self.tube.graph, &self.path, &self.dropped);
    }

    /// Ends in the caecum when the way leads on through the valve into the small bowel.
    fn stop_at_caecum(&mut self, flown_mm: f64) {
        let Some(valve) = self.tube.valve(&self.path, CAECUM_FROM_MM - flown_mm) else { return };
        let tree = self.tube.graph.tree(self.path[0]);
        self.drop_beyond(&tree, valve);
        // A branch that leaves earlier may be longer than the caecum.
        let points = self.points();
        let along = curve::distances_mm(&points);
        let valve_mm = along[curve::nearest(&points, self.tube.graph.balls[valve].centre)];
        let last_stretch = self.path[along.partition_point(|&mm| mm < valve_mm - VALVE_WITHIN_MM)];
        let is_late = tree.inherit(last_stretch == self.path[0], |late, _, cell| late || cell == last_stretch);
        self.path = tree.path(self.tube.graph.far_end(&tree, |cell| is_late[cell] && !self.dropped[cell]));
    }

    /// Drops the remote parts that lie behind a valve near the end of the way.
    fn drop_ileum(&mut self, flown_mm: f64) {
        if self.remote.is_empty() {
            return;
        }
        let tree = self.tube.graph.tree(self.path[0]);
        let skip_mm = (curve::length_mm(&self.points()) - VALVE_WITHIN_MM).max(CAECUM_FROM_MM - flown_mm);
        for part in std::mem::take(&mut self.remote) {
            let branch = tree.path(part.farthest);
            let shared = branch.iter().zip(&self.path).take_while(|(a, b)| a == b).count();
            let fork_mm = curve::length_mm(&self.tube.graph.centres(&branch[..shared]));
            let valve = self.tube.valve(&branch, fork_mm).filter(|valve| !self.path.contains(valve));
            match valve.filter(|_| fork_mm >= skip_mm) {
                Some(valve) => self.drop_beyond(&tree, valve),
                None => self.remote.push(part),
            }
        }
        self.remote.retain(|part| !self.dropped[part.widest]);
    }

    fn drop_beyond(&mut self, tree: &Tree, neck: usize) {
        let beyond = tree.inherit(false, |beyond, _, cell| beyond || cell == neck);
        self.dropped.iter_mut().zip(beyond).for_each(|(dropped, beyond)| *dropped |= beyond);
    }

    /// What the path passes by: false passages, and lumen that it does not come near.
    fn warnings(&self) -> Vec<String> {
        let place = |DVec3 { x, y, z }| format!("({x:.0}, {y:.0}, {z:.0})");
        let notable = self.tube.passages.iter().filter(|neck| neck.radius_mm >= NOTABLE_PASSAGE_MM);
        let passages = notable.map(|neck| {
            let (mm, place) = (2.0 * neck.radius_mm, place(neck.centre));
            format!(
                "a passage {mm:.0} mm wide at {place} joins two loops; it is taken as false, and the path goes round"
            )
        });
        let remote = &self.remote[..self.remote.partition_point(|part| part.ml >= POUCH_ML)];
        let (named, others) = remote.split_at(remote.len().min(NAMED_PARTS));
        let named = named.iter().map(|part| {
            let (ml, place) = (part.ml, place(self.tube.graph.balls[part.widest].centre));
            format!("{ml:.0} ml of lumen at {place} lies far from the path: a branch, a missed loop or small bowel")
        });
        let others_ml: f64 = others.iter().map(|part| part.ml).sum();
        let others =
            (others_ml > 0.0).then(|| format!("{others_ml:.0} ml more lies far from the path, in smaller parts"));
        passages.chain(named).chain(others).collect()
    }
}

/// The legs in the order flown; at least one.
pub(super) fn plan(
    volume: &Volume,
    pieces: &Pieces,
    unscanned: &Unscanned,
    settings: &Settings,
    warnings: &mut Vec<String>,
) -> Result<Vec<Leg>, PathError> {
    let mark = |role, point: Option<DVec3>| point.map(|point| pieces.mark(role, point)).transpose();
    let named = |role, points: &[DVec3]| -> Result<Vec<usize>, PathError> {
        points.iter().map(|&point| Ok(pieces.mark(role, point)?.piece)).collect()
    };
    let (seed, start, end) =
        (mark("seed", settings.seed)?, mark("start point", settings.start)?, mark("end point", settings.end)?);
    let (left_out, added) = (named("point to leave out", &settings.leave_out)?, named("point to add", &settings.add)?);
    let mut passed_over = Vec::new();
    let mut through = |required: Vec<usize>, search: bool| {
        let mut required: Vec<usize> = required.into_iter().chain(added.iter().copied()).collect();
        required.sort_unstable();
        required.dedup();
        required.retain(|piece| !left_out.contains(piece));
        let free = |piece: &usize| search && !required.contains(piece) && !left_out.contains(piece);
        let free: Vec<usize> = (0..pieces.regions.len()).filter(free).collect();
        let candidates = pieces.candidates(&free, volume, unscanned, settings);
        passed_over = candidates.iter().map(|(piece, tube)| (*piece, tube.ml(), tube.widest().centre)).collect();
        ordered(&required, candidates, pieces, unscanned)
    };
    let mut automatic = seed.is_none() && !settings.is_mask;
    let mut legs = match seed {
        Some(seed) => through(vec![seed.piece], false)?,
        None if settings.is_mask => {
            let large = |&piece: &usize| pieces.regions[piece].len() * 100 >= pieces.regions[0].len();
            through((0..pieces.regions.len()).take_while(large).take(MAX_PIECES).collect(), false)?
        }
        None => through(Vec::new(), true)?,
    };
    let place = |legs: &[Leg], mark: Mark| legs.iter().position(|leg| leg.piece == mark.piece);
    if let Some(start) = start.filter(|&start| seed.is_none() && place(&legs, start).is_none()) {
        // A start point off the colon names another organ, as a seed does.
        (legs, automatic) = (through(vec![start.piece], false)?, false);
    }
    if legs.is_empty() {
        return Err(PathError::NoColon(why_none(volume, pieces, settings)));
    }
    if automatic {
        let length_mm: f64 = legs.iter().map(|leg| leg.tube.length_mm()).sum();
        if start.is_none() && added.is_empty() && left_out.is_empty() {
            check_size(&legs, length_mm)?;
        }
        if length_mm < WHOLE_COLON_MM {
            warnings.push(format!("the lumen found is {length_mm:.0} mm long, which is less than a whole colon"));
        }
        passed_over.retain(|&(piece, ml, _)| ml >= NOTABLE_ML && legs.iter().all(|leg| leg.piece != piece));
        warnings.extend(passed_over.iter().map(|(_, ml, DVec3 { x, y, z })| {
            format!("{ml:.0} ml of gas at ({x:.0}, {y:.0}, {z:.0}) is off the path; add that piece if it is colon")
        }));
        legs[0].dropped = legs[0].tube.rectal_tube(&legs[0].path);
    }
    let flown_mm: f64 = legs[..legs.len() - 1].iter().map(|leg| leg.tube.length_mm()).sum();
    let last = legs.len() - 1;
    let ends_in_caecum = automatic && end.is_none() && !added.contains(&legs[last].piece);
    if ends_in_caecum {
        legs[last].stop_at_caecum(flown_mm);
    }
    legs.par_iter_mut().for_each(Leg::find_remote);
    if ends_in_caecum {
        legs[last].drop_ileum(flown_mm);
    }
    let locate = |role, mark: Option<Mark>, point: Option<DVec3>| {
        let problem = "cannot be reached: it is in a piece that is not on the way; add that piece to jump to it";
        let found =
            mark.zip(point).map(|(mark, point)| place(&legs, mark).ok_or(PathError::Point { role, point, problem }));
        found.transpose().map(|leg| leg.zip(mark))
    };
    let (start, end) = (locate("start point", start, settings.start)?, locate("end point", end, settings.end)?);
    let legs = between(legs, start, end);
    warnings.extend(legs.iter().flat_map(Leg::warnings));
    Ok(legs)
}

/// The legs through the required pieces and those candidates that are worth the jump.
fn ordered(
    required: &[usize],
    candidates: Vec<(usize, Tube)>,
    pieces: &Pieces,
    unscanned: &Unscanned,
) -> Result<Vec<Leg>, PathError> {
    if required.len() > MAX_PIECES {
        return Err(PathError::Settings("a path can join 14 pieces at most"));
    }
    let made: Result<Vec<Tube>, PathError> = required.par_iter().map(|&piece| pieces.tube(piece, unscanned)).collect();
    let (numbers, tubes): (Vec<usize>, Vec<Tube>) = required.iter().copied().zip(made?).chain(candidates).unzip();
    let flags: Vec<bool> = (0..tubes.len()).map(|number| number < required.len()).collect();
    let visits = order::route(&tubes, &flags, unscanned);
    let mut tubes: Vec<Option<Tube>> = tubes.into_iter().map(Some).collect();
    let leg = |visit: order::Visit| {
        let tube = tubes[visit.tube].take()?;
        let mut path = tube.spine.clone();
        if visit.reversed {
            path.reverse();
        }
        let dropped = vec![false; tube.graph.balls.len()];
        Some(Leg { piece: numbers[visit.tube], tube, path, dropped, whole: Vec::new(), remote: Vec::new() })
    };
    Ok(visits.into_iter().filter_map(leg).collect())
}

/// Refuses a bubble, a stomach or a windpipe: a colon is long for its width and for the scan that holds it.
fn check_size(legs: &[Leg], length_mm: f64) -> Result<(), PathError> {
    let [low, high] = legs[0].tube.depth.grid.bounds();
    let widest_mm = legs.iter().map(|leg| leg.tube.widest().radius_mm).fold(0.0, f64::max);
    let least_mm = (0.5 * (high - low).max_element()).clamp(40.0, 250.0).max(6.0 * widest_mm);
    // The line through a piece stops about a radius short of each end.
    let length_mm = length_mm + legs.iter().map(|leg| 2.0 * leg.tube.widest().radius_mm).sum::<f64>();
    if length_mm >= least_mm {
        return Ok(());
    }
    let ml: f64 = legs.iter().map(|leg| leg.tube.ml()).sum();
    Err(PathError::NoColon(format!(
        "the likeliest gas is {ml:.0} ml and {length_mm:.0} mm long, too short for one; give a seed to follow another organ"
    )))
}

/// The likeliest reason that no piece was chosen.
fn why_none(volume: &Volume, pieces: &Pieces, settings: &Settings) -> String {
    let least = volume.statistics().min;
    if !settings.leave_out.is_empty() {
        "nothing remains but the pieces left out".into()
    } else if settings.is_mask {
        "the mask is empty, or holds only specks".into()
    } else if least >= settings.gas_hu {
        format!("nothing is below {} HU (the lowest value is {least}); is this a CT, or a ready mask?", settings.gas_hu)
    } else if pieces.regions.is_empty() {
        "there is no gas inside the body".into()
    } else {
        "no gas inside the body is shaped like bowel; give a seed to follow another organ".into()
    }
}

/// Cuts the route to the user's points, each with the number of its leg.
///
/// It is flown backward when the end comes before the start, or a lone start is in the last fifth.
fn between(mut legs: Vec<Leg>, start: Option<(usize, Mark)>, end: Option<(usize, Mark)>) -> Vec<Leg> {
    let lengths: Vec<f64> = legs.iter().map(|leg| curve::length_mm(&leg.points())).collect();
    let along_mm = |(number, mark): (usize, Mark)| {
        let points = legs[number].points();
        let nearest = curve::nearest(&points, mark.position);
        lengths[..number].iter().sum::<f64>() + curve::length_mm(&points[..=nearest])
    };
    let backward = match (start, end) {
        (Some(start), Some(end)) => (end.0, along_mm(end)) < (start.0, along_mm(start)),
        (Some(start), None) => along_mm(start) > 0.8 * lengths.iter().sum::<f64>(),
        _ => false,
    };
    if backward {
        legs.reverse();
        legs.iter_mut().for_each(|leg| leg.path.reverse());
    }
    let last = legs.len() - 1;
    let number = |number: usize| if backward { last - number } else { number };
    if let Some((leg, mark)) = end {
        legs.truncate(number(leg) + 1);
        legs[number(leg)].reroute(None, Some(mark));
    }
    if let Some((leg, mark)) = start {
        legs.drain(..number(leg));
        legs[0].reroute(Some(mark), None);
    }
    legs
}
