//! The slice method: maxima of the distance map in each slice, linked into chains and joined into the longest.

use super::graph::{Ball, Graph, Link};
use super::{Chain, Method, Settings, curve};
use crate::volume::regions::Field;
use glam::{DVec3, IVec3};
use std::collections::BTreeMap;

/// Maxima closer to the wall than this lie in crevices.
const MIN_RADIUS_MM: f32 = 2.0;

/// The chains along each axis, and the longest line through their maxima, which may be empty.
pub(super) fn trace(depth: &Field, settings: &Settings) -> (Vec<Chain>, Vec<DVec3>) {
    let linked = |a: &Ball, b: &Ball| passage_mm(depth, a, b, settings.connection_mm);
    let (mut chains, mut balls) = (Vec::new(), Vec::new());
    for axis in 0..3 {
        // Each chain with the slice of its last maximum.
        let mut growing: Vec<(usize, Vec<Ball>)> = Vec::new();
        for (slice, maxima) in maxima(depth, axis, settings.method) {
            for ball in maxima {
                let open = growing.iter_mut().filter(|(last, _)| last + 1 == slice);
                let near = open.filter_map(|chain| {
                    let tip = *chain.1.last()?;
                    linked(&tip, &ball).map(|_| (tip.centre.distance(ball.centre), chain))
                });
                match near.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((_, chain)) => {
                        chain.0 = slice;
                        chain.1.push(ball);
                    }
                    None => growing.push((slice, vec![ball])),
                }
            }
        }
        for (_, chain) in growing.into_iter().filter(|(_, chain)| chain.len() > 1) {
            chains.push(Chain { axis, points: chain.iter().map(|ball| ball.centre).collect() });
            balls.extend(chain);
        }
    }
    balls.sort_by(|a, b| a.centre.z.total_cmp(&b.centre.z));
    let mut links = Vec::new();
    for (a, ball) in balls.iter().enumerate() {
        let above = balls.iter().enumerate().skip(a + 1);
        for (b, other) in above.take_while(|(_, other)| other.centre.z - ball.centre.z <= settings.connection_mm) {
            if let Some(radius_mm) = linked(ball, other) {
                links.push(Link { from: a, to: b, radius_mm: radius_mm as f32 });
            }
        }
    }
    let no_volumes = vec![0.0; balls.len()];
    (chains, longest(&Graph::new(balls, no_volumes, &links)))
}

/// The maxima of each slice across an axis, highest first. None lies in the ball of a higher one.
fn maxima(depth: &Field, axis: usize, method: Method) -> BTreeMap<usize, Vec<Ball>> {
    let in_plane = [(axis + 1) % 3, (axis + 2) % 3];
    let mut beaten: Vec<bool> = depth.values.iter().map(|&mm| mm < MIN_RADIUS_MM).collect();
    for across in in_plane {
        depth.neighbours(across, |a, b| {
            beaten[a] |= depth.values[a] < depth.values[b];
            beaten[b] |= depth.values[b] < depth.values[a];
        });
    }
    let mut numbers: Vec<usize> = (0..beaten.len()).filter(|&number| !beaten[number]).collect();
    numbers.sort_by(|&a, &b| depth.values[b].total_cmp(&depth.values[a]));
    let [u, v] = in_plane.map(|across| IVec3::AXES[across]);
    let mut slices: BTreeMap<usize, Vec<Ball>> = BTreeMap::new();
    for number in numbers {
        let (voxel, mm) = (depth.voxel(number), depth.values[number]);
        let here = IVec3::from_array(voxel.map(|c| c as i32));
        let (centre, found) = (depth.grid.position(voxel), slices.entry(voxel[axis]).or_default());
        if (method == Method::SliceMaxima || found.is_empty())
            && found.iter().all(|higher| higher.centre.distance(centre) > higher.radius_mm)
            && [u + v, u - v, v - u, -u - v].into_iter().all(|diagonal| depth.at(here + diagonal) <= mm)
        {
            found.push(Ball { centre, radius_mm: mm.into() });
        }
    }
    slices
}

/// About the least radius on the straight way between two maxima; `None` when it is too long or meets the wall.
fn passage_mm(depth: &Field, a: &Ball, b: &Ball, connection_mm: f64) -> Option<f64> {
    let apart = a.centre.distance(b.centre);
    if apart > connection_mm {
        return None;
    }
    let (mut least, mut along) = (a.radius_mm.min(b.radius_mm), a.radius_mm / 2.0);
    while along < apart - b.radius_mm / 2.0 && least >= 1.0 {
        let radius_mm = depth.sample(a.centre.lerp(b.centre, along / apart));
        (least, along) = (least.min(radius_mm), along + radius_mm / 2.0);
    }
    (least >= 1.0).then_some(least)
}

/// The longest path in any connected part of a graph.
fn longest(graph: &Graph) -> Vec<DVec3> {
    let mut reached = vec![false; graph.balls.len()];
    let mut longest = Vec::new();
    while let Some(root) = reached.iter().position(|&reached| !reached) {
        let tree = graph.tree(root);
        tree.order.iter().for_each(|&ball| reached[ball] = true);
        let line = graph.centres(&graph.longest_path(&tree, |_| true));
        if curve::length_mm(&line) > curve::length_mm(&longest) {
            longest = line;
        }
    }
    longest
}
