//! Cheapest paths between balls that fit in the lumen.

use glam::DVec3;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A step costs its length over this power of its width: going a metre round at a radius of 10 mm is cheaper than
/// 3 mm through a hole of radius 3 mm where two loops touch.
const STEEPNESS: i32 = 6;
/// The length of the stretch at each end of a path that is measured in a straight line.
const STRAIGHT_MM: f64 = 70.0;

/// A point and its distance to the wall.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Ball {
    pub centre: DVec3,
    pub radius_mm: f64,
}

#[derive(Debug)]
pub(super) struct Graph {
    pub balls: Vec<Ball>,
    /// Each ball's neighbours, and the radius of the passage to each.
    links: Vec<Vec<(u32, f32)>>,
}

/// The cheapest paths from one ball to all that it reaches.
#[derive(Debug)]
pub(super) struct Tree {
    /// The reached balls, each after its parent.
    pub order: Vec<usize>,
    /// The root is its own parent.
    pub parents: Vec<usize>,
}

impl Tree {
    /// The balls from the root to a reached ball.
    pub fn path(&self, to: usize) -> Vec<usize> {
        let parent = |&ball: &usize| Some(self.parents[ball]).filter(|&parent| parent != ball);
        let mut path: Vec<usize> = std::iter::successors(Some(to), parent).collect();
        path.reverse();
        path
    }

    /// Hands a value down from the root: `step(the parent's value, parent, ball)`.
    pub fn inherit<T: Copy>(&self, at_root: T, step: impl Fn(T, usize, usize) -> T) -> Vec<T> {
        let mut values = vec![at_root; self.parents.len()];
        for &ball in &self.order[1..] {
            values[ball] = step(values[self.parents[ball]], self.parents[ball], ball);
        }
        values
    }
}

impl Graph {
    pub fn new(balls: Vec<Ball>) -> Self {
        Self { links: vec![Vec::new(); balls.len()], balls }
    }

    /// Joins two balls, or widens the passage between them.
    pub fn link(&mut self, a: usize, b: usize, radius_mm: f32) {
        for (from, to) in [(a, b as u32), (b, a as u32)] {
            match self.links[from].iter_mut().find(|link| link.0 == to) {
                Some(link) if link.1 >= radius_mm => return,
                Some(link) => link.1 = radius_mm,
                None => self.links[from].push((to, radius_mm)),
            }
        }
    }

    pub fn step_mm(&self, a: usize, b: usize) -> f64 {
        self.balls[a].centre.distance(self.balls[b].centre)
    }

    pub fn centres(&self, path: &[usize]) -> Vec<DVec3> {
        path.iter().map(|&ball| self.balls[ball].centre).collect()
    }

    /// The ball among some with the highest score, or ball 0 among none.
    pub fn best(among: impl IntoIterator<Item = usize>, score: impl Fn(usize) -> f64) -> usize {
        among.into_iter().max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0)
    }

    /// Dijkstra's search.
    pub fn tree(&self, root: usize) -> Tree {
        let mut tree = Tree { order: Vec::new(), parents: (0..self.balls.len()).collect() };
        let mut costs = vec![f64::INFINITY; self.balls.len()];
        costs[root] = 0.0;
        // The bits of positive floats sort as the floats do.
        let mut queue = BinaryHeap::from([Reverse((0u64, root))]);
        while let Some(Reverse((bits, ball))) = queue.pop() {
            if bits != costs[ball].to_bits() {
                continue;
            }
            tree.order.push(ball);
            for &(next, radius_mm) in &self.links[ball] {
                let next = next as usize;
                let cost = costs[ball] + self.step_mm(ball, next) / f64::from(radius_mm).powi(STEEPNESS);
                if cost < costs[next] {
                    (costs[next], tree.parents[next]) = (cost, ball);
                    queue.push(Reverse((cost.to_bits(), next)));
                }
            }
        }
        tree
    }

    /// The radius below which a passage is a catheter, an appendix or a crevice rather than the organ itself.
    pub fn narrow_mm(&self) -> f64 {
        (0.3 * self.balls.iter().map(|ball| ball.radius_mm).fold(0.0, f64::max)).min(4.0)
    }

    /// The allowed ball farthest along the lumen from a tree's root.
    ///
    /// Narrow passages count against a ball, so the end is not up the rectal tube. Its radius counts for it, so the
    /// end is the centre of the last full ball and not a corner of the wall.
    pub fn far_end(&self, tree: &Tree, allowed: impl Fn(usize) -> bool) -> usize {
        let narrow_mm = self.narrow_mm();
        let gains = tree.inherit(0.0, |gain: f64, parent, ball| {
            let width = (2.0 * (self.balls[ball].radius_mm / narrow_mm - 1.0) + 0.5).clamp(-0.5, 1.0);
            gain + width * self.step_mm(parent, ball)
        });
        let farthest = |reach_mm: &dyn Fn(usize) -> f64| {
            let balls = tree.order.iter().copied().filter(|&ball| allowed(ball));
            Self::best(balls, |ball| reach_mm(ball) + 2.0 * self.balls[ball].radius_mm)
        };
        // The last stretch is measured in a straight line, or the path would gain by curling up at its end.
        let path = tree.path(farthest(&|ball| gains[ball]));
        let end_gain = gains[path[path.len() - 1]];
        let anchor = path.iter().copied().find(|&ball| gains[ball] >= end_gain - STRAIGHT_MM).unwrap_or(path[0]);
        let beyond = tree.inherit(anchor == path[0], |beyond, _, ball| beyond || ball == anchor);
        farthest(&|ball| {
            if beyond[ball] { self.step_mm(anchor, ball).min(gains[ball] - gains[anchor]) } else { f64::MIN }
        })
    }

    /// The path between the two ends of what a tree reaches.
    pub fn longest_path(&self, tree: &Tree) -> Vec<usize> {
        let back = self.tree(self.far_end(tree, |_| true));
        back.path(self.far_end(&back, |_| true))
    }
}
