//! The same colon in another position: its loops sag and shift, and it twists about its axis.

use super::{AxisPoint, Spec, Stream};
use crate::colon::Position;
use glam::{DQuat, DVec3};
use rand::RngExt;
use std::f64::consts::TAU;

/// The loops move by waves of this height along each axis: some 15 mm in all, as in a patient.
const SHIFT_MM: f64 = 13.0;
/// The waves' length: about the abdomen's width, so that loops which touch move together.
const SHIFT_WAVE_MM: f64 = 300.0;
/// The greatest twist, and the length of colon over which it comes and goes.
const TWIST_DEGREES: f64 = 35.0;
const TWIST_WAVE_MM: f64 = 900.0;
/// Gas rises, so the lumen widens by this share for each millimetre that it lies higher than it did.
const WIDENING_PER_MM: f64 = 0.0006;

/// The axis as it lies in the spec's position. Each point keeps its `distance_mm`, which so names a piece of wall.
pub(super) fn turned(spec: &Spec, mut axis: Vec<AxisPoint>) -> Vec<AxisPoint> {
    if spec.position == Position::Supine {
        return axis;
    }
    let mut random = Stream::Turning.of(spec.seed.wrapping_add(spec.position as u64));
    let [x, y, z, twist] = [(); 4].map(|()| random.random_range(0.0..TAU));
    // Each coordinate is moved by the others alone, which squeezes nothing.
    let moved = |at: DVec3| {
        let phase = at * TAU / SHIFT_WAVE_MM;
        at + SHIFT_MM * DVec3::new((phase.z + x).sin(), (phase.x + y).sin(), (phase.y + phase.x / 2.0 + z).sin())
    };
    let middle = axis.iter().map(|point| point.position).sum::<DVec3>() / axis.len() as f64;
    let rise = Position::Supine.down() - spec.position.down();
    for point in &mut axis {
        let position = moved(point.position);
        let tangent = (moved(point.position + point.tangent) - position).normalize();
        let twist = TWIST_DEGREES.to_radians() * (point.distance_mm * TAU / TWIST_WAVE_MM + twist).sin();
        let normal =
            DQuat::from_axis_angle(tangent, twist) * DQuat::from_rotation_arc(point.tangent, tangent) * point.normal;
        let widening = (WIDENING_PER_MM * (point.position - middle).dot(rise)).tanh();
        *point = AxisPoint { position, tangent, normal, radius_mm: point.radius_mm * (1.0 + widening), ..*point };
    }
    axis
}
