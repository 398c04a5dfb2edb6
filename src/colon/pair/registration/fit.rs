//! The last alignment: it leans and squeezes each ring until wall lies on wall.
//!
//! Carrying a ring keeps its shape, but folds lean differently in each position, and neighbours flatten the lumen. So
//! each stretch gets a small affine motion, by iterating closest points that face the same way.

use crate::colon::pair::smoothing::blurred;
use crate::colon::reading::Spot;
use glam::{DVec3, DVec4};
use rayon::prelude::*;

/// The motion is kept at stations this far apart.
const STATION_MM: f64 = 6.0;
/// A stretch moves as one over about this length: half a haustrum.
const STRETCH_BLUR_MM: f64 = 10.0;
/// Facing 60 degrees apart is as unlike as lying this far apart. So a fold's face finds the face of a fold.
const FACING_MM: f64 = 12.0;
/// A spot that is this unlike counts half, as it may be wall that only one scan shows.
const TRUST_MM: f64 = 8.0;
/// Each term is held at rest as by this share of one probe, which decides what plain wall leaves open.
const STIFFNESS: f64 = 0.1;
/// The motion settles within this many rounds.
const ROUNDS: usize = 8;
/// Three components for each of the four terms of a motion.
const UNKNOWNS: usize = 12;

/// A spot of this wall, carried to the other scan.
pub(super) struct Probe<'a> {
    pub distance_mm: f64,
    /// Its offset from the axis in radii, and 1.
    pub terms: DVec4,
    pub position: DVec3,
    pub normal: DVec3,
    /// The spots of the other wall that it may be.
    pub candidates: Vec<&'a Spot>,
}

/// How far each of the four terms moves a place, at each station.
#[derive(Debug, Default)]
pub(super) struct Fit(Vec<[DVec3; 4]>);

impl Fit {
    pub fn new(probes: &[Probe], length_mm: f64) -> Self {
        let mut fit = Self(vec![[DVec3::ZERO; 4]; (length_mm / STATION_MM) as usize + 2]);
        for _ in 0..ROUNDS {
            let pulls: Vec<_> = probes.par_iter().filter_map(|probe| fit.pull(probe)).collect();
            let mut sums = vec![Equations::ZERO; fit.0.len()];
            for pull in pulls {
                sums[pull.station].add_row(&pull);
            }
            fit = Self(blurred(&sums, STRETCH_BLUR_MM / STATION_MM).into_iter().map(Equations::solved).collect());
        }
        fit
    }

    /// The motion of a place at a distance along the path.
    pub fn motion(&self, mm: f64, terms: DVec4) -> DVec3 {
        let stations = (mm / STATION_MM).max(0.0);
        let at = |station: usize| -> DVec3 {
            let motions = self.0.get(station).or(self.0.last()).into_iter().flatten();
            motions.zip(terms.to_array()).map(|(motion, term)| motion * term).sum()
        };
        at(stations as usize).lerp(at(stations as usize + 1), stations.fract())
    }

    /// What takes a probe to the plane of the likest spot.
    fn pull(&self, probe: &Probe) -> Option<Pull> {
        let position = probe.position + self.motion(probe.distance_mm, probe.terms);
        let unlike_mm2 = |spot: &Spot| {
            spot.position.distance_squared(position) + FACING_MM.powi(2) * spot.normal.distance_squared(probe.normal)
        };
        let measured = probe.candidates.iter().map(|spot| (unlike_mm2(spot), spot));
        let (unlike_mm2, spot) = measured.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Pull {
            station: ((probe.distance_mm / STATION_MM).round() as usize).min(self.0.len() - 1),
            row: std::array::from_fn(|unknown| probe.terms[unknown / 3] * spot.normal[unknown % 3]),
            wanted_mm: (spot.position - probe.position).dot(spot.normal),
            weight: 1.0 / (1.0 + unlike_mm2 / TRUST_MM.powi(2)),
        })
    }
}

/// One equation in the unknowns of a station.
struct Pull {
    station: usize,
    row: [f64; UNKNOWNS],
    wanted_mm: f64,
    weight: f64,
}

/// The normal equations of least squares, each with its right side last.
#[derive(Clone, Copy)]
struct Equations([[f64; UNKNOWNS + 1]; UNKNOWNS]);

impl Equations {
    const ZERO: Self = Self([[0.0; UNKNOWNS + 1]; UNKNOWNS]);

    fn add_row(&mut self, pull: &Pull) {
        for (equation, factor) in self.0.iter_mut().zip(pull.row) {
            let whole = pull.row.iter().chain([&pull.wanted_mm]);
            equation.iter_mut().zip(whole).for_each(|(sum, term)| *sum += pull.weight * factor * term);
        }
    }

    /// By elimination. The stiffness makes the matrix positive definite, so it needs no pivoting.
    fn solved(self) -> [DVec3; 4] {
        let mut equations = self.0;
        (0..UNKNOWNS).for_each(|unknown| equations[unknown][unknown] += STIFFNESS);
        for unknown in 0..UNKNOWNS {
            let pivot = equations[unknown].map(|term| term / equations[unknown][unknown]);
            for equation in &mut equations {
                let factor = equation[unknown];
                equation.iter_mut().zip(pivot).for_each(|(term, pivot)| *term -= factor * pivot);
            }
            equations[unknown] = pivot;
        }
        std::array::from_fn(|term| DVec3::from_array([0, 1, 2].map(|axis| equations[3 * term + axis][UNKNOWNS])))
    }
}

impl std::ops::Mul<f64> for Equations {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|equation| equation.map(|term| term * factor)))
    }
}

impl std::ops::Add for Equations {
    type Output = Self;

    fn add(mut self, more: Self) -> Self {
        self.0.as_flattened_mut().iter_mut().zip(more.0.as_flattened()).for_each(|(sum, term)| *sum += term);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_equations_give_back_the_motion_that_made_them() {
        let motion = [DVec3::new(1.0, -2.0, 3.0), DVec3::Z, DVec3::NEG_X, DVec3::new(0.5, 4.0, 0.0)];
        let unknowns = motion.map(|term| term.to_array());
        let mut equations = Equations::ZERO;
        for number in 0..500 {
            let row: [f64; UNKNOWNS] = std::array::from_fn(|at| ((number * (at + 1)) as f64).sin());
            let wanted_mm = row.iter().zip(unknowns.as_flattened()).map(|(factor, unknown)| factor * unknown).sum();
            equations.add_row(&Pull { station: 0, row, wanted_mm, weight: 1.0 });
        }
        let solved = equations.solved();
        assert!(solved.iter().zip(motion).all(|(found, made)| found.distance(made) < 0.01), "{solved:?}");
    }
}
