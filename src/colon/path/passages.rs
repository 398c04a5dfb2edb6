//! Finds the false passages of a piece, where two loops have fused, and closes them.
//!
//! The colon is one unbranched tube, so its way is the line through the skeleton that passes the most lumen and
//! squeezes through the fewest necks. Whatever joins two distant places of that line is false.

use super::curve;
use super::graph::{Ball, Graph, Tree};
use super::skeleton::{self, LOOP_MM, Node};
use std::f64::consts::PI;

/// A neck is compared with the widest ball within this distance along the skeleton: about one haustrum.
const NECK_REACH_MM: f64 = 25.0;
/// A millimetre of neck, narrower by a factor of e, costs as much as so many of the lumen beside it earns.
/// A pinhole then costs some 5 cm of bowel, and a fold next to nothing.
const NECK_COST: f64 = 2.5;
/// A way that ends on a loop cuts the lumen there, which costs as much as this length of it earns.
const CUT_COST_MM: f64 = 40.0;
/// The path may end this far from the ends of the skeleton's way, which are rough.
const END_SLACK_MM: f64 = 80.0;

/// The piece as one tube.
#[derive(Debug)]
pub(super) struct Untangled {
    /// The cells from one end to the other.
    pub spine: Vec<usize>,
    /// The neck of each passage that was closed, widest first.
    pub passages: Vec<Ball>,
}

/// Removes the links across false passages from a connected graph.
pub(super) fn untangle(graph: &mut Graph) -> Untangled {
    let tree = graph.tree(Graph::best(0..graph.balls.len(), |cell| graph.balls[cell].radius_mm));
    let nodes = skeleton::of(graph, &tree);
    if nodes.iter().all(|node| node.next.len() <= 2 && !node.on_loop) {
        return Untangled { spine: graph.longest_path(&tree, |_| true), passages: Vec::new() };
    }
    let worths_ml: Vec<f64> = (0..nodes.len()).map(|node| nodes[node].ml - neck_cost_ml(&nodes, node)).collect();
    let chosen = best_way(&nodes, &worths_ml);
    let way: Vec<usize> = chosen.iter().map(|&node| nodes[node].cells[0]).collect();
    let forest = graph.forest(&way);
    let along = curve::distances_mm(&graph.centres(&way));
    let places = forest.roots_among(&way);

    let mut passages = Vec::new();
    if nodes.iter().any(|node| node.on_loop) {
        let parted = |a: usize, b: usize| (along[places[a]] - along[places[b]]).abs() > LOOP_MM;
        passages = necks(graph, &forest, &way, &places, parted);
        graph.unlink(parted);
    }

    // The stump of a passage is no end of the colon, and nor is a branch from its middle.
    let mut is_neck = vec![false; graph.balls.len()];
    let is_by_passage =
        |node: &Node| passages.iter().any(|neck| neck.centre.distance(node.ball.centre) < LOOP_MM / 2.0);
    let is_closed = |&node: &usize| nodes[node].on_loop && worths_ml[node] < 0.0 && !chosen.contains(&node);
    let closed = (0..nodes.len()).filter(is_closed).filter(|&node| is_by_passage(&nodes[node]));
    closed.flat_map(|node| &nodes[node].cells).for_each(|&cell| is_neck[cell] = true);
    let in_stump = forest.inherit(false, |in_stump, _, cell| in_stump || is_neck[cell]);
    let from_end_mm = |cell: usize| along[places[cell]].min(along[way.len() - 1] - along[places[cell]]);
    let may_end = |cell: usize| !in_stump[cell] && from_end_mm(cell) < END_SLACK_MM;
    let tree = if passages.is_empty() { tree } else { graph.tree(way[0]) };
    Untangled { spine: graph.longest_path(&tree, may_end), passages }
}

/// The narrowest place of each passage between `parted` cells. `places` holds each cell's root in `way`.
fn necks(
    graph: &Graph,
    forest: &Tree,
    way: &[usize],
    places: &[usize],
    parted: impl Fn(usize, usize) -> bool + Sync,
) -> Vec<Ball> {
    let seams = skeleton::widest_of_each_seam(graph, parted).into_iter().filter_map(|link| {
        let (first, last) =
            if places[link.from] < places[link.to] { (link.from, link.to) } else { (link.to, link.from) };
        let mut across = forest.path(last);
        across.extend(forest.path(first).into_iter().rev());
        let ring = [&way[places[first]..places[last]], &across].concat();
        let narrowest = Graph::best(across, |cell| -graph.balls[cell].radius_mm);
        skeleton::is_loop(graph, &ring).then_some(graph.balls[narrowest])
    });
    seams.collect()
}

fn step_mm(nodes: &[Node], a: usize, b: usize) -> f64 {
    nodes[a].ball.centre.distance(nodes[b].ball.centre)
}

/// The radii of the nodes within a distance of one, going on only from those that are `passed`.
fn radii_near(nodes: &[Node], node: usize, reach_mm: f64, passed: impl Fn(&Node) -> bool) -> Vec<f64> {
    let (mut radii_mm, mut open) = (Vec::new(), vec![(node, node, 0.0)]);
    while let Some((at, from, mm)) = open.pop() {
        radii_mm.push(nodes[at].ball.radius_mm);
        if at == node || passed(&nodes[at]) {
            let onward = nodes[at].next.iter().map(|&next| (next, at, mm + step_mm(nodes, at, next)));
            open.extend(onward.filter(|&(next, _, mm)| next != from && mm <= reach_mm));
        }
    }
    radii_mm
}

fn pipe_ml(radius_mm: f64, length_mm: f64) -> f64 {
    PI * radius_mm.powi(2) * length_mm / 1000.0
}

/// What it costs to pass a node that is narrower than the lumen near it.
fn neck_cost_ml(nodes: &[Node], node: usize) -> f64 {
    let widest_mm = radii_near(nodes, node, NECK_REACH_MM, |_| true).into_iter().fold(0.0, f64::max);
    let length_mm = nodes[node].next.iter().take(2).map(|&next| step_mm(nodes, node, next)).sum::<f64>() / 2.0;
    let narrowing = (widest_mm / nodes[node].ball.radius_mm).ln();
    pipe_ml(widest_mm, NECK_COST * narrowing.powi(2) * length_mm)
}

/// What it is worth to end at a node: its ball, as rectum and caecum are wide, less the cut through a loop beside it.
fn end_worth_ml(nodes: &[Node], node: usize) -> f64 {
    let radius_mm = nodes[node].ball.radius_mm;
    let beside = radii_near(nodes, node, radius_mm + NECK_REACH_MM, |node| node.next.len() <= 2);
    let cut_mm = if nodes[node].on_loop { beside.into_iter().fold(radius_mm, f64::min) } else { 0.0 };
    pipe_ml(radius_mm, 4.0 / 3.0 * radius_mm) - pipe_ml(cut_mm, CUT_COST_MM)
}

/// The line of nodes, none twice, that is worth the most.
fn best_way(nodes: &[Node], worths_ml: &[f64]) -> Vec<usize> {
    let ends_ml: Vec<f64> = (0..nodes.len()).map(|node| end_worth_ml(nodes, node)).collect();
    let (mut best_ml, mut best) = (f64::NEG_INFINITY, vec![0]);
    for outset in 0..nodes.len() {
        let (mut trail, mut on_trail) = (Vec::new(), vec![false; nodes.len()]);
        // A node to enter, its place in the trail, and the worth of the trail before it.
        let mut open = vec![(outset, 0, ends_ml[outset])];
        while let Some((node, place, before_ml)) = open.pop() {
            trail.drain(place..).for_each(|left| on_trail[left] = false);
            trail.push(node);
            on_trail[node] = true;
            let ml = before_ml + worths_ml[node];
            if ml + ends_ml[node] > best_ml {
                best_ml = ml + ends_ml[node];
                best.clone_from(&trail);
            }
            open.extend(nodes[node].next.iter().filter(|&&next| !on_trail[next]).map(|&next| (next, place + 1, ml)));
        }
    }
    best
}
