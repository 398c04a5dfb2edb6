//! Baked tables against their functions, the choice of presets, and the library.

use super::library::{presets_in, resolve_in, save_in};
use super::*;
use crate::volume::{Grid, Modality, Volume, histogram::gradient_magnitude};
use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::path::Path;

#[track_caller]
pub fn assert_close<const N: usize>(actual: [f32; N], expected: [f32; N], tolerance: f32) {
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{actual:?} is not {expected:?}");
}

/// Knots at least 40 apart, from -1200 to at most 1400.
pub fn random_one_d(rng: &mut ChaCha8Rng) -> OneD {
    let values = |rng: &mut ChaCha8Rng| -> Vec<f32> {
        (0..rng.random_range(0..8)).map(|i| i as f32 * 380.0 - 1200.0 + rng.random_range(0.0..340.0)).collect()
    };
    let opacity: Vec<_> = values(rng).into_iter().map(|value| (value, rng.random())).collect();
    let colours: Vec<_> = values(rng).into_iter().map(|value| (value, rng.random())).collect();
    OneD::from_points(&opacity, &colours)
}

pub fn random_two_d(rng: &mut ChaCha8Rng) -> TwoD {
    let point = |rng: &mut ChaCha8Rng| [rng.random_range(-1000.0..1000.0), rng.random_range(0.0..100.0)];
    let proportion = rng.random_range(0.02..0.3);
    let shape = |rng: &mut ChaCha8Rng| Shape {
        outline: match (rng.random_range(0..3), rng.random_range(20.0..300.0)) {
            (0, radius) => Outline::Circle { centre: point(rng), radii: [radius, radius * proportion] },
            (1, _) => Outline::Polygon((0..rng.random_range(3..8)).map(|_| point(rng)).collect()),
            _ => Outline::Banana(std::array::from_fn(|_| point(rng))),
        },
        colour: rng.random(),
        second_colour: rng.random::<bool>().then(|| rng.random()),
    };
    let shapes = (0..rng.random_range(0..5)).map(|_| shape(rng)).collect();
    TwoD { value_range: [-1000.0, 1000.0], second_range: [0.0, 100.0], shapes, ..TwoD::default() }
}

fn painted(shapes: &[(Outline, [f32; 4], Option<[f32; 4]>)]) -> Table {
    let shapes =
        shapes.iter().cloned().map(|(outline, colour, second_colour)| Shape { outline, colour, second_colour });
    Transfer::TwoD(TwoD { shapes: shapes.collect(), ..TwoD::default() }).bake()
}

/// A volume whose value depends on the distance from its centre, which is 20 mm from its faces.
fn ball(value_at: impl Fn(f32) -> f32 + Sync) -> Volume {
    Volume::from_fn(Grid::axis_aligned([41; 3], DVec3::ONE, DVec3::splat(-20.0)), |p| value_at(p.length() as f32))
}

#[test]
fn a_table_follows_its_curves_and_holds_their_ends() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..50 {
        let function = random_one_d(&mut rng);
        let table = function.bake();
        assert_eq!((table.height, table.second), (1, SecondAxis::None));
        for value in (-2000..2000).step_by(13) {
            assert_close(table.sample(value as f32, 0.0), function.rgba(value as f32), 0.01);
        }
    }
    assert_close(Transfer::grey_ramp([100.0, 300.0]).bake().sample(150.0, 0.0), [0.25, 0.25, 0.25, 0.05], 1e-5);
}

#[test]
fn thresholds_give_flat_distinct_labels_over_a_clear_lowest() {
    let table = Transfer::from_thresholds(&[10.0, 20.0, 30.0]).bake();
    assert_eq!([-50.0, 9.9].map(|value| table.sample(value, 0.0)[3]), [0.0; 2]);
    for (label, value) in [10.1, 20.1, 30.1].into_iter().enumerate() {
        let rgba = table.sample(value, 0.0);
        assert!(rgba[3] > 0.0 && rgba[..3] == DISTINCT_COLOURS[label] && rgba == table.sample(value + 9.8, 0.0));
    }
}

#[test]
fn painting_changes_its_range_and_nothing_else() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for _ in 0..50 {
        let mut function = random_one_d(&mut rng);
        for [low, high] in [[-300.0, 200.0], [200.0, 450.0], [-700.0, -300.0], [-300.0, 0.0]] {
            let (before, brush) = (function.clone(), rng.random());
            function.paint([low, high], brush);
            for value in (-1500..1500).step_by(7).map(|value| value as f32 + 0.5) {
                let expected = if (low..high).contains(&value) { brush } else { before.rgba(value) };
                assert_close(function.rgba(value), expected, 1e-5);
            }
        }
    }
}

#[test]
fn shapes_are_painted_in_order_source_over() {
    let red = (Outline::rectangle([10.0, 10.0], [100.0, 50.0]), [1.0, 0.0, 0.0, 0.5], None);
    let blue = (Outline::rectangle([60.0, 10.0], [200.0, 50.0]), [0.0, 0.0, 1.0, 0.5], None);
    let table = painted(&[red, blue]);
    assert_close(table.sample(80.0, 30.0), [1.0 / 3.0, 0.0, 2.0 / 3.0, 0.75], 1e-6);
    assert_eq!([[5.0, 30.0], [80.0, 60.0], [250.0, 30.0]].map(|[x, y]| table.sample(x, y)[3]), [0.0; 3]);
    // The rim fades in opacity only, not toward black.
    let mut rim = (0..100).map(|step| table.sample(9.0 + step as f32 * 0.02, 30.0));
    assert!(rim.all(|rgba| rgba[3] == 0.0 || rgba[0] == 1.0));
}

#[test]
fn two_colours_fade_outward_in_a_circle_and_along_the_values_elsewhere() {
    let (from, to) = ([1.0, 0.0, 0.0, 1.0], Some([0.0, 1.0, 0.0, 0.0]));
    let circle = painted(&[(Outline::Circle { centre: [100.0, 60.0], radii: [50.0, 20.0] }, from, to)]);
    assert_close(circle.sample(115.0, 68.0), [0.5, 0.5, 0.0, 0.5], 0.01);
    let band = painted(&[(Outline::rectangle([100.0, 0.0], [200.0, 50.0]), from, to)]);
    assert_close(band.sample(125.0, 40.0), [0.75, 0.25, 0.0, 0.75], 0.01);
}

#[test]
fn a_shape_on_the_edge_of_the_canvas_reaches_beyond_it() {
    let table = painted(&[(Outline::rectangle([200.0, 0.0], [255.0, 128.0]), [1.0; 4], None)]);
    assert_eq!([[9000.0, 0.0], [220.0, 9000.0], [190.0, 9000.0]].map(|[x, y]| table.sample(x, y)[3]), [1.0, 1.0, 0.0]);
}

#[test]
fn a_flattened_shape_holds_beyond_either_edge_of_the_canvas() {
    let band = |low: f32, high: f32, colour| Shape {
        outline: Outline::rectangle([low, 0.0], [high, 128.0]),
        colour,
        second_colour: None,
    };
    let (red, blue) = ([1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
    let shapes = vec![band(220.0, 400.0, red), band(0.0, 50.0, red), band(200.0, 255.0, blue)];
    let flat = TwoD { shapes, ..TwoD::default() }.flattened();
    assert_eq!([-9000.0, 25.0, 230.0, 300.0, 9000.0].map(|value| flat.rgba(value)), [red, red, blue, blue, blue]);
    assert_eq!(flat.rgba(100.0)[3], 0.0);
}

#[test]
fn a_2d_function_separates_two_boundaries_that_share_their_values() {
    // A shell of 200 on 0, whose inner boundary is 8 mm wide and whose outer one is 2 mm.
    let volume = ball(|r| (25.0 * (r - 3.0)).min(100.0 * (18.0 - r)).clamp(0.0, 200.0));
    let table = painted(&[
        (Outline::rectangle([60.0, 10.0], [140.0, 40.0]), [1.0, 0.0, 0.0, 1.0], None),
        (Outline::rectangle([60.0, 55.0], [140.0, 128.0]), [0.0, 0.0, 1.0, 1.0], None),
    ]);
    let mut values = [Vec::new(), Vec::new()];
    for index in (0..volume.grid.len()).filter(|&index| (65.0..135.0).contains(&volume.value(index))) {
        let outer = volume.grid.position(volume.grid.voxel(index)).length() > 14.0;
        let expected = if outer { [0.0, 0.0, 1.0, 1.0] } else { [1.0, 0.0, 0.0, 1.0] };
        assert_eq!(table.sample(volume.value(index), gradient_magnitude(&volume, index)), expected);
        values[usize::from(outer)].push(volume.value(index));
    }
    // The very same value occurs in both, so no function of the value alone can tell them apart.
    assert!(values.iter().all(|boundary| boundary.len() > 500 && boundary.contains(&100.0)));
}

#[test]
fn absurd_functions_bake_to_sound_tables() {
    let absurd = [f32::NAN, f32::INFINITY, f32::MAX, f32::MIN, 0.0, -0.0, 1e-44, -3.0, 7.0];
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    for _ in 0..40 {
        let mut n = || absurd[rng.random_range(0..absurd.len())];
        let mut knots = || (0..3).map(|_| Knot { value: n(), output: n() }).collect();
        let one_d = OneD { opacity: knots(), gradient_opacity: knots(), colours: Vec::new() };
        let outlines = [
            Outline::Circle { centre: [n(), n()], radii: [n(), n()] },
            Outline::Banana(std::array::from_fn(|_| [n(), n()])),
            Outline::Polygon(Vec::new()),
        ];
        let shapes = outlines.map(|outline| Shape { outline, colour: [n(); 4], second_colour: Some([n(); 4]) }).into();
        let two_d = TwoD { value_range: [n(), n()], second_range: [n(), n()], shapes, ..TwoD::default() };
        for table in [one_d.bake(), two_d.bake()] {
            assert!([table.value_range, table.second_range].iter().all(|[a, b]| a < b && (b - a).is_finite()));
            assert!(table.rgba.as_flattened().iter().all(|share| (0.0..=1.0).contains(share)));
        }
    }
}

fn body(outside: f32, tissue: f32, core: f32) -> Volume {
    ball(|r| if r > 16.0 { outside } else { (if r > 4.0 { tissue } else { core }) * (1.0 + 0.01 * r) })
}

#[test]
fn a_new_volume_gets_a_preset_by_its_modality_or_else_its_values() {
    for (volume, expected) in [
        (body(-1000.0, 40.0, 900.0), "ct-bone-and-skin"),
        (body(-1000.0, 40.0, -900.0).with_modality(Modality::Ct), "ct-air"),
        (body(0.0, 9000.0, 20000.0).with_modality(Modality::Ct), "warm"),
        (body(0.0, 300.0, 700.0).with_modality(Modality::Mr), "mr-tissue"),
        (body(0.0, 1.0, 2.0).with_modality(Modality::Pet), "pet-hot"),
        (body(0.0, 2000.0, 50000.0), "pet-hot"),
        (body(0.0, 0.2, 0.8), "fa-white-matter"),
        (ball(|r| f32::from(r < 9.0)), "labels"),
        (ball(|r| (36.0 - 2.0 * r).max(0.0).floor()), "labels"),
    ] {
        let preset = suiting(&volume);
        assert_eq!(preset.name, expected);
        assert_eq!(preset.transfer.bake().sample(volume.value(0), 0.0)[3], 0.0, "{expected} fogs the background");
    }
    assert_eq!(suiting_overlay(&body(0.0, 2000.0, 50000.0)).name, "pet-fusion");
}

#[test]
fn labels_of_one_voxel_get_their_own_colours() {
    let grid = Grid::axis_aligned([200; 3], DVec3::ONE, DVec3::ZERO);
    let mut values = vec![0u8; grid.len()];
    values[4_000_000..].fill(10);
    (values[1234], values[5_000_001]) = (1, 2);
    let table = suiting(&Volume::new(grid, values)).transfer.bake();
    for (label, colour) in [1.0, 2.0, 10.0].into_iter().zip(DISTINCT_COLOURS) {
        let rgba = table.sample(label, 0.0);
        assert!(rgba[3] > 0.0 && rgba[..3] == colour, "label {label}: {rgba:?}");
    }
}

#[test]
fn fitted_presets_ignore_the_unit_and_a_stray_voxel() {
    let scaled = |scale: f32, stray: f32| ball(|r| if r == 0.0 { stray } else { (18.0 - r).max(0.0) * scale });
    for name in ["mr-tissue", "pet-body", "grey"] {
        let [a, b] = [scaled(1.0, 18.0), scaled(500.0, 1e9)].map(|v| resolve(name, &v).unwrap().transfer.bake());
        (0..18).for_each(|value| assert_close(a.sample(value as f32, 0.0), b.sample(value as f32 * 500.0, 0.0), 0.01));
    }
}

#[test]
fn every_preset_is_found_by_name_and_shows_something_even_for_a_blank_volume() {
    for volume in [body(-1000.0, 40.0, 900.0), ball(|_| 0.0), ball(|_| f32::NAN)] {
        assert!(presets(&volume).len() >= 12);
        for preset in presets(&volume) {
            assert!(preset.transfer.bake().rgba.iter().any(|rgba| rgba[3] > 0.0), "{}", preset.name);
            assert_eq!(resolve_in(None, Path::new(&preset.name.to_uppercase()), &volume).unwrap(), preset);
        }
    }
}

#[test]
fn the_docs_list_every_preset() {
    let docs = include_str!("../../docs/transfer-functions.md");
    for Preset { name, description, .. } in presets(&ball(|r| r)) {
        assert!(docs.contains(&format!("| `{name}` | {description} |")), "{name}");
    }
}

#[test]
fn the_users_presets_are_kept_listed_and_found_beside_a_broken_one() {
    let (folder, volume) = (tempfile::tempdir().unwrap(), ball(|r| r));
    let folder = folder.path();
    let mine = Preset { name: "../My liver".into(), ..Transfer::grey_ramp([1.0, 2.0]).into() };
    assert_eq!(save_in(folder, &mine, &volume).unwrap(), folder.join("my-liver.tf.json"));
    save_in(folder, &Preset { name: "ct-bone".into(), ..mine.clone() }, &volume).unwrap();
    std::fs::write(folder.join("broken.vp"), "1\nx").unwrap();
    let (found, faults) = presets_in(folder, &volume);
    assert_eq!((&*found[0].name, &found[1], faults.len()), ("my-ct-bone", &mine, 1));
    let find = |name: &str| resolve_in(Some(folder), Path::new(name), &volume).map_err(|error| error.to_string());
    assert_eq!(find("my liver"), Ok(mine));
    assert!(find("broken").unwrap_err().contains("broken.vp, line 2"));
    assert!(find("bones").unwrap_err().contains("ct-bone, "));
    assert!(find("missing.vp").unwrap_err().contains("cannot read missing.vp"));
}

#[test]
fn a_head_and_a_bare_brain_are_known_without_a_modality() {
    let grid = crate::volume::Grid::axis_aligned([56; 3], glam::DVec3::splat(4.0), glam::DVec3::splat(-110.0));
    let first_look = |radius_mm: f64, noise: f64| {
        let value = |at: glam::DVec3| {
            if at.length() < radius_mm { 500.0 + at.x + at.y / 3.0 } else { noise * at.x.sin().abs() }
        };
        suiting(&Volume::from_fn(grid, |at| value(at) as f32)).name
    };
    // 1.4, 3.6 and 0.1 litres.
    let names = [first_look(70.0, 0.0), first_look(95.0, 9.0), first_look(30.0, 0.0)];
    assert_eq!(names, ["mr-brain", "mr-tissue", "warm"]);
}
