//! The lumen that lies far from a path: a branch, a missed loop, or small bowel.

use super::graph::Graph;
use crate::volume::regions::Sets;

/// Lumen is remote beyond this distance from the balls of the path. Haustra and the caecal pole are nearer.
const REMOTE_MM: f64 = 30.0;
/// Less than this is an appendix or a diverticulum.
const LEAST_ML: f64 = 5.0;

/// A connected part of the lumen that is far from the path.
#[derive(Debug)]
pub(super) struct Remote {
    pub ml: f64,
    /// The cell of its largest ball.
    pub widest: usize,
    /// The cell farthest from the path.
    pub farthest: usize,
    /// The cell of the path from which it is reached.
    pub foot: usize,
}

/// The remote parts among the cells that are not dropped, largest first.
pub(super) fn parts(graph: &Graph, path: &[usize], dropped: &[bool]) -> Vec<Remote> {
    let (forest, beyond_mm) = graph.beyond(path);
    let is_remote = |cell: usize| !dropped[cell] && beyond_mm[cell] > REMOTE_MM;
    let mut cells: Vec<usize> = forest.order.iter().copied().filter(|&cell| is_remote(cell)).collect();
    let mut sets = Sets::new(dropped.len());
    let links = cells.iter().flat_map(|&cell| graph.links(cell));
    links.filter(|link| is_remote(link.to)).for_each(|link| sets.join(link.from, link.to));
    let (labels, _) = sets.labels();

    cells.sort_by_key(|&cell| labels[cell]);
    let part = |cells: &[usize]| Remote {
        ml: cells.iter().map(|&cell| graph.ml[cell]).sum(),
        widest: Graph::best(cells.iter().copied(), |cell| graph.balls[cell].radius_mm),
        farthest: cells[cells.len() - 1],
        foot: forest.path(cells[0])[0],
    };
    let mut parts: Vec<Remote> = cells.chunk_by(|&a, &b| labels[a] == labels[b]).map(part).collect();
    parts.retain(|part| part.ml >= LEAST_ML);
    parts.sort_by(|a, b| b.ml.total_cmp(&a.ml));
    parts
}
