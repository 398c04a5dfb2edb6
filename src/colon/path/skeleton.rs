//! A piece of lumen as a few lines of balls: its trunk, its long branches and its loops.

use super::curve;
use super::graph::{Ball, Graph, Link, Tree};
use crate::volume::regions::Sets;
use rayon::prelude::*;

/// A shorter way round is a bridge of mucosa or the edge of a fold, not a loop of bowel.
pub(super) const LOOP_MM: f64 = 100.0;
/// The search for the best way doubles in cost with each loop, so only the widest are kept.
const MAX_LOOPS: usize = 10;
/// Nodes that are this few steps apart are in one chamber, and a second way between them is no loop.
const LOOP_STEPS: usize = 7;
/// A branch reaches this far beyond the ball that it leaves, which a haustrum does not.
const BRANCH_MM: f64 = 50.0;
/// A branch holds at least this much.
const BRANCH_ML: f64 = 10.0;
/// A line stops where less than this is left beyond it.
const TIP_ML: f64 = 1.0;
/// A cell of a line is merged with a node that is nearer than this share of the radius of both. Lines that run side
/// by side in one lumen thus become one.
const MERGED_SHARE: f64 = 0.8;

/// A ball on the skeleton.
#[derive(Debug)]
pub(super) struct Node {
    pub ball: Ball,
    /// The cells of the lines that it stands for, its own first.
    pub cells: Vec<usize>,
    /// The lumen round it.
    pub ml: f64,
    pub on_loop: bool,
    /// The neighbouring nodes.
    pub next: Vec<usize>,
}

/// The skeleton of what `tree` reaches, which must be the whole graph.
pub(super) fn of(graph: &Graph, tree: &Tree) -> Vec<Node> {
    let rings = rings(graph, tree);
    let mut on_ring = vec![false; graph.balls.len()];
    rings.iter().flatten().for_each(|&cell| on_ring[cell] = true);
    let kept = lines(graph, tree, &on_ring);

    let mut nodes: Vec<Node> = Vec::new();
    let mut node_of = vec![0; kept.len()];
    for &cell in &tree.order {
        let (ball, parent) = (graph.balls[cell], node_of[tree.parents[cell]]);
        let node = if kept[cell] { merged_with(&nodes, ball).unwrap_or(nodes.len()) } else { parent };
        if node == nodes.len() {
            nodes.push(Node { ball, cells: Vec::new(), ml: 0.0, on_loop: true, next: Vec::new() });
            join(&mut nodes, node, parent);
        }
        nodes[node].cells.extend(kept[cell].then_some(cell));
        nodes[node].ml += graph.ml[cell];
        node_of[cell] = node;
    }
    let mut loops = 0;
    for pair in rings.iter().flat_map(|ring| ring.windows(2)) {
        let (a, b) = (node_of[pair[0]], node_of[pair[1]]);
        if loops < MAX_LOOPS && !is_within(&nodes, a, b, LOOP_STEPS) {
            join(&mut nodes, a, b);
            loops += 1;
        }
    }
    unflag_dead_ends(&mut nodes);
    nodes
}

fn is_within(nodes: &[Node], from: usize, to: usize, steps: usize) -> bool {
    from == to || steps > 0 && nodes[from].next.iter().any(|&next| is_within(nodes, next, to, steps - 1))
}

/// Leaves `on_loop` set only on the loops and between them.
fn unflag_dead_ends(nodes: &mut [Node]) {
    let mut open: Vec<usize> = (0..nodes.len()).collect();
    while let Some(node) = open.pop() {
        if nodes[node].on_loop && nodes[node].next.iter().filter(|&&next| nodes[next].on_loop).count() < 2 {
            nodes[node].on_loop = false;
            open.extend(&nodes[node].next);
        }
    }
}

fn merged_with(nodes: &[Node], ball: Ball) -> Option<usize> {
    let mm = |node: usize| nodes[node].ball.centre.distance(ball.centre);
    let near =
        (0..nodes.len()).filter(|&node| mm(node) < MERGED_SHARE * ball.radius_mm.min(nodes[node].ball.radius_mm));
    near.min_by(|&a, &b| mm(a).total_cmp(&mm(b)))
}

fn join(nodes: &mut [Node], a: usize, b: usize) {
    if a != b && !nodes[a].next.contains(&b) {
        nodes[a].next.push(b);
        nodes[b].next.push(a);
    }
}

/// Flags the cells of the loops, of the trunk and of the long branches. Each line goes on where the most lumen is.
fn lines(graph: &Graph, tree: &Tree, on_ring: &[bool]) -> Vec<bool> {
    let (mut beyond_ml, mut reach_mm, mut kept) = (graph.ml.clone(), vec![0.0; on_ring.len()], on_ring.to_vec());
    let mut heir: Vec<Option<usize>> = vec![None; on_ring.len()];
    for &cell in tree.order[1..].iter().rev() {
        let parent = tree.parents[cell];
        beyond_ml[parent] += beyond_ml[cell];
        reach_mm[parent] = f64::max(reach_mm[parent], reach_mm[cell] + graph.step_mm(parent, cell));
        kept[parent] |= kept[cell];
        if heir[parent].is_none_or(|heir| beyond_ml[heir] < beyond_ml[cell]) {
            heir[parent] = Some(cell);
        }
    }
    kept[tree.order[0]] = true;
    for &cell in &tree.order[1..] {
        let parent = tree.parents[cell];
        let goes_on = heir[parent] == Some(cell) && !on_ring[parent] && beyond_ml[cell] >= TIP_ML;
        let branches = beyond_ml[cell] >= BRANCH_ML && reach_mm[cell] >= graph.balls[parent].radius_mm + BRANCH_MM;
        kept[cell] |= kept[parent] && (goes_on || branches);
    }
    kept
}

/// A closed line of cells for each place where two arms of the tree meet again, the widest first.
fn rings(graph: &Graph, tree: &Tree) -> Vec<Vec<usize>> {
    let along_mm = tree.inherit(0.0, |mm: f64, parent, cell| mm + graph.step_mm(parent, cell));
    let is_long_way_round = |mut a: usize, mut b: usize| {
        let both_mm = along_mm[a] + along_mm[b];
        while a != b && both_mm - along_mm[a] - along_mm[b] < LOOP_MM {
            if along_mm[a] > along_mm[b] { a = tree.parents[a] } else { b = tree.parents[b] }
        }
        a != b
    };
    let ring = |link: Link| [tree.between(link.from, link.to), vec![link.from]].concat();
    widest_of_each_seam(graph, is_long_way_round).into_iter().map(ring).filter(|ring| is_loop(graph, ring)).collect()
}

/// The links that are `parted` lie in sheets across the lumen. This is the widest link of each sheet, widest first.
pub(super) fn widest_of_each_seam(graph: &Graph, parted: impl Fn(usize, usize) -> bool + Sync) -> Vec<Link> {
    let cells = (0..graph.balls.len()).into_par_iter();
    let parted_from = |cell| graph.links(cell).filter(|link| link.from < link.to && parted(link.from, link.to));
    let mut links: Vec<Link> = cells.flat_map_iter(parted_from).collect();
    let mut in_seam = vec![false; graph.balls.len()];
    links.iter().for_each(|link| (in_seam[link.from], in_seam[link.to]) = (true, true));
    let mut sets = Sets::new(in_seam.len());
    for link in (0..in_seam.len()).filter(|&cell| in_seam[cell]).flat_map(|cell| graph.links(cell)) {
        if in_seam[link.to] {
            sets.join(link.from, link.to);
        }
    }
    let (seams, count) = sets.labels();
    let mut seen = vec![false; count];
    links.sort_by(|a, b| b.radius_mm.total_cmp(&a.radius_mm));
    links.retain(|link| !std::mem::replace(&mut seen[seams[link.from] as usize], true));
    links
}

/// Whether a closed line of cells goes round something. Two lines side by side in one wide lumen do not: their balls
/// overlap all along.
pub(super) fn is_loop(graph: &Graph, ring: &[usize]) -> bool {
    let along = curve::distances_mm(&graph.centres(ring));
    let length_mm = along[along.len() - 1];
    let is_beside = |a: usize, b: usize| {
        let (apart_mm, round_mm) = (graph.step_mm(ring[a], ring[b]), (along[a] - along[b]).abs());
        let touch_mm = graph.balls[ring[a]].radius_mm + graph.balls[ring[b]].radius_mm;
        apart_mm < touch_mm && round_mm.min(length_mm - round_mm) > 1.5 * touch_mm
    };
    let alone = (1..ring.len()).filter(|&a| !(0..ring.len()).any(|b| is_beside(a, b)));
    alone.map(|at| along[at] - along[at - 1]).sum::<f64>() > (length_mm / 2.0).min(LOOP_MM)
}
