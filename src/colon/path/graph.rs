//! Cheapest paths between balls that fit in the lumen.

use glam::DVec3;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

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

/// The passage between two balls.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    pub radius_mm: f32,
}

#[derive(Debug)]
pub(super) struct Graph {
    pub balls: Vec<Ball>,
    /// The volume that each ball stands for.
    pub ml: Vec<f64>,
    /// The steps from each ball in turn.
    steps: Vec<Step>,
    /// Where each ball's steps are.
    spans: Vec<Range<u32>>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Step {
    to: u32,
    radius_mm: f32,
    length_mm: f32,
}

/// The cheapest paths from one ball, or from the nearest of several, to all that are reached.
#[derive(Debug)]
pub(super) struct Tree {
    /// The reached balls, each after its parent.
    pub order: Vec<usize>,
    /// A root is its own parent.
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

    /// The balls from one to another of the same root.
    pub fn between(&self, from: usize, to: usize) -> Vec<usize> {
        let (up, down) = (self.path(from), self.path(to));
        let shared = up.iter().zip(&down).take_while(|(a, b)| a == b).count();
        up[shared..].iter().rev().chain(&down[shared - 1..]).copied().collect()
    }

    /// For each ball, the place of its root in the list of the roots.
    pub fn roots_among(&self, roots: &[usize]) -> Vec<usize> {
        let mut places = vec![0; self.parents.len()];
        roots.iter().enumerate().for_each(|(place, &root)| places[root] = place);
        self.order.iter().for_each(|&ball| places[ball] = places[self.parents[ball]]);
        places
    }

    /// Hands a value down from the root: `step(the parent's value, parent, ball)`.
    pub fn inherit<T: Copy>(&self, at_root: T, step: impl Fn(T, usize, usize) -> T) -> Vec<T> {
        let mut values = vec![at_root; self.parents.len()];
        for &ball in self.order.iter().filter(|&&ball| self.parents[ball] != ball) {
            values[ball] = step(values[self.parents[ball]], self.parents[ball], ball);
        }
        values
    }
}

impl Graph {
    /// `links` names each pair of neighbours once.
    pub fn new(balls: Vec<Ball>, ml: Vec<f64>, links: &[Link]) -> Self {
        let mut counts = vec![0; balls.len()];
        links.iter().flat_map(|link| [link.from, link.to]).for_each(|ball| counts[ball] += 1);
        let mut total = 0;
        let empty_span = |count: u32| {
            total += count;
            total - count..total - count
        };
        let mut spans: Vec<Range<u32>> = counts.into_iter().map(empty_span).collect();
        let mut steps = vec![Step::default(); 2 * links.len()];
        for &Link { from, to, radius_mm } in links {
            let length_mm = balls[from].centre.distance(balls[to].centre) as f32;
            for (from, to) in [(from, to as u32), (to, from as u32)] {
                steps[spans[from].end as usize] = Step { to, radius_mm, length_mm };
                spans[from].end += 1;
            }
        }
        Self { balls, ml, steps, spans }
    }

    fn steps(&self, from: usize) -> &[Step] {
        &self.steps[self.spans[from].start as usize..self.spans[from].end as usize]
    }

    pub fn links(&self, from: usize) -> impl Iterator<Item = Link> + '_ {
        self.steps(from).iter().map(move |step| Link { from, to: step.to as usize, radius_mm: step.radius_mm })
    }

    /// Removes the links between the balls that are `parted`.
    pub fn unlink(&mut self, parted: impl Fn(usize, usize) -> bool) {
        for (from, span) in self.spans.iter_mut().enumerate() {
            for at in span.clone().rev().map(|at| at as usize) {
                if parted(from, self.steps[at].to as usize) {
                    span.end -= 1;
                    self.steps.swap(at, span.end as usize);
                }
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

    pub fn tree(&self, root: usize) -> Tree {
        self.forest(&[root])
    }

    /// The cheapest paths from any of the roots.
    pub fn forest(&self, roots: &[usize]) -> Tree {
        let cost = |step: &Step| f64::from(step.length_mm) / f64::from(step.radius_mm).powi(STEEPNESS);
        self.search(roots.iter().map(|&root| (root, 0.0)), cost).0
    }

    /// The shortest paths from the surfaces of some balls, and their lengths.
    pub fn beyond(&self, roots: &[usize]) -> (Tree, Vec<f64>) {
        let widest_mm = roots.iter().map(|&root| self.balls[root].radius_mm).fold(0.0, f64::max);
        let outsets = roots.iter().map(|&root| (root, widest_mm - self.balls[root].radius_mm));
        let (tree, costs) = self.search(outsets, |step| step.length_mm.into());
        (tree, costs.into_iter().map(|mm| mm - widest_mm).collect())
    }

    /// Dijkstra's search from roots that each begin at a cost, which is not negative.
    fn search(&self, roots: impl Iterator<Item = (usize, f64)>, cost_of: impl Fn(&Step) -> f64) -> (Tree, Vec<f64>) {
        let mut tree = Tree { order: Vec::new(), parents: (0..self.balls.len()).collect() };
        let mut costs = vec![f64::INFINITY; self.balls.len()];
        // The bits of positive floats sort as the floats do, and one wide number compares faster than a pair.
        let entry = |cost: f64, ball: usize| Reverse(u128::from(cost.to_bits()) << 64 | ball as u128);
        let mut queue = BinaryHeap::new();
        for (root, cost) in roots {
            if cost < costs[root] {
                costs[root] = cost;
                queue.push(entry(cost, root));
            }
        }
        while let Some(Reverse(least)) = queue.pop() {
            let (bits, ball) = ((least >> 64) as u64, least as u64 as usize);
            if bits != costs[ball].to_bits() {
                continue;
            }
            tree.order.push(ball);
            for step in self.steps(ball) {
                let (next, cost) = (step.to as usize, costs[ball] + cost_of(step));
                if cost < costs[next] {
                    (costs[next], tree.parents[next]) = (cost, ball);
                    queue.push(entry(cost, next));
                }
            }
        }
        (tree, costs)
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

    /// The path between the two ends of what a tree reaches, among the allowed balls.
    pub fn longest_path(&self, tree: &Tree, allowed: impl Fn(usize) -> bool) -> Vec<usize> {
        let back = self.tree(self.far_end(tree, &allowed));
        back.path(self.far_end(&back, &allowed))
    }
}
