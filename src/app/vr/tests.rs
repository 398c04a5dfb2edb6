//! The controllers' actions, with simulated input.

use super::*;
use crate::app::colon::{Centerline, Playing};
use crate::app::testing::Bench;
use crate::scene::Viewer;

const HEAD: Vec3 = Vec3::new(0.1, 1.6, 0.2);

fn seated(mut bench: Bench) -> Bench {
    rig_plugin(&mut bench.app);
    frame(&mut bench, Hand::default());
    bench
}

/// A tenth of a second, with the right hand doing something.
fn frame(bench: &mut Bench, hand: Hand) -> Affine3A {
    let now = Controls { head: Some(HEAD), hands: [Hand::default(), hand], seconds: 0.1 };
    *bench.only::<Controls>() = now;
    bench.app.update();
    bench.only::<Rig>().patient_from_play
}

#[test]
fn the_stick_travels_along_the_centerline_with_a_level_horizon() {
    let mut bench = seated(Bench::in_bent_tube());
    let flight = bench.only::<Centerline>().flight.clone();
    let mut ahead = frame(&mut bench, Hand::default()).transform_vector3(Vec3::NEG_Z);
    let first_ahead = ahead;
    for steps in 1..=45 {
        let patient_from_play = frame(&mut bench, Hand { stick: 1.0, ..default() });
        // 20 mm a second.
        let on_line = flight.pose(2.0 * f64::from(steps), false).position.as_vec3();
        assert!(patient_from_play.transform_point3(HEAD).distance(on_line) < 0.01);
        assert!(patient_from_play.transform_vector3(Vec3::Y).normalize().abs_diff_eq(Vec3::NEG_Y, 1e-5));
        assert!(patient_from_play.matrix3.determinant() > 0.0, "the picture would be mirrored");
        let before = std::mem::replace(&mut ahead, patient_from_play.transform_vector3(Vec3::NEG_Z));
        assert!(ahead.angle_between(before).to_degrees() < 3.05);
    }
    assert!(ahead.angle_between(first_ahead).to_degrees() > 30.0, "the player follows the bend");
    // The tube's radius of 12 mm seems 1.2 m.
    assert!((ahead.length() - 10.0).abs() < 1.5, "{}", ahead.length());
}

#[test]
fn the_buttons_pause_and_turn_round() {
    let mut bench = seated(Bench::in_bent_tube());
    let ahead = frame(&mut bench, Hand { stick: 1.0, ..default() }).transform_vector3(Vec3::NEG_Z);
    for plays in [true, false] {
        frame(&mut bench, Hand { pauses: true, ..default() });
        assert_eq!(!bench.all::<Playing>().is_empty(), plays);
    }
    let behind = frame(&mut bench, Hand { reverses: true, ..default() }).transform_vector3(Vec3::NEG_Z);
    assert!(ahead.angle_between(behind).to_degrees() > 150.0);
}

#[test]
fn a_grabbed_model_turns_and_moves_with_the_hand() {
    let mut bench = seated(Bench::with_markers(None));
    let holding = |pose| Hand { pose: Some(pose), grabs: true, ..default() };
    let before = frame(&mut bench, holding(Transform::from_translation(HEAD))).inverse();
    // The patient faces the player, upright, 0.9 m ahead.
    assert!(before.transform_point3(Vec3::ZERO).abs_diff_eq(HEAD - Vec3::Z * 0.9, 1e-4));
    assert!(before.transform_vector3(Vec3::NEG_Y).normalize().abs_diff_eq(Vec3::Z, 1e-4));
    let (shift, turn) = (Vec3::new(0.2, 0.1, 0.0), Quat::from_rotation_y(0.7));
    let after = frame(&mut bench, holding(Transform::from_translation(HEAD + shift).with_rotation(turn))).inverse();
    assert!(after.transform_point3(Vec3::ZERO).abs_diff_eq(before.transform_point3(Vec3::ZERO) + shift, 1e-4));
    assert!(after.transform_vector3(Vec3::X).abs_diff_eq(turn * before.transform_vector3(Vec3::X), 1e-5));
}

#[test]
fn a_hand_that_points_at_a_mirror_carries_it_and_leaves_the_model() {
    let mut bench = seated(Bench::with_markers(None));
    let mirror = bench.add_mirror(Mirror { distance: 1.0, ..default() });
    let holding = |at| Hand { pose: Some(Transform::from_translation(at)), grabs: true, ..default() };
    let above_model = HEAD + Vec3::Y * 0.35;
    frame(&mut bench, holding(above_model));
    // One diagonal to the player's right, which is the patient's left.
    frame(&mut bench, holding(above_model + Vec3::X * 0.8));
    let Mirror { bearing, distance, .. } = bench.world().get::<Mirror>(mirror).unwrap().clone();
    assert!((bearing.longitude_deg - 135.0).abs() < 0.1 && bearing.latitude_deg.abs() < 0.1, "{bearing:?}");
    assert!((distance - 2f32.sqrt()).abs() < 1e-3);
    assert_eq!(bench.only::<Viewer>().rotation, Quat::IDENTITY);
}
