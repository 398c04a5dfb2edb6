//! Transfer function files: known samples, round trips and bad input.

use super::*;
use crate::transfer::tests::{assert_close, random_one_d, random_two_d};
use crate::transfer::{LightingHints, OneD, Outline, SuggestedMode, TwoD};
use crate::volume::Grid;
use glam::DVec3;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const TF1D: &str = "tf1d\n200 100\n2\n50 100\n200 25\n2\n0 255 0 0\n100 0 51 255\n";
const VP: &str = "1\n0\n0.8\n0.15\n0.25\n20\n4 100 0 500 0.5\n4 0 0 10 1\n8 0 1 0 0 400 0 0 1\n";
const TF2D: &str = "tf2d\n200 100\n3\n0 50 50 53 54 2\n255 0 0 255\n0 0 255 0\n1 1 3\n0 255 0 51\n0 0 0 0\n100 100\n\
    140 100\n120 0\n2 1\n255 255 0 255\n0 0 0 0\n150 100\n150 0\n200 0\n200 100\n200 100\n190 60\n160 60\n150 100\n-1\n";

/// Values from -1000 to 1000, and a gradient of 100 everywhere.
fn ramp() -> Volume {
    Volume::from_fn(Grid::axis_aligned([21, 2, 2], DVec3::ONE, DVec3::ZERO), |p| (p.x * 100.0 - 1000.0) as i16)
}

fn read_bytes(name: &str, bytes: impl AsRef<[u8]>) -> Result<Preset, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read(&folder.path().join(name), &ramp())
}

fn round_trip(name: &str, preset: &Preset) -> (Preset, Option<&'static str>) {
    let folder = tempfile::tempdir().unwrap();
    let warning = write(&folder.path().join(name), preset, &ramp()).unwrap();
    (read(&folder.path().join(name), &ramp()).unwrap(), warning)
}

fn two_d(preset: Preset) -> TwoD {
    let Transfer::TwoD(function) = preset.transfer else { panic!("not 2D") };
    function
}

#[test]
fn tf1d_pixels_span_the_volume_with_y_down() {
    let colours = [(-1000.0, [1.0, 0.0, 0.0]), (0.0, [0.0, 0.2, 1.0])];
    let expected = Transfer::from_points(&[(-500.0, 0.0), (1000.0, 0.75)], &colours);
    assert_eq!(read_bytes("a.tf1d", TF1D).unwrap().transfer, expected);
}

#[test]
fn tf2d_shapes_land_on_the_volume() {
    let function = two_d(read_bytes("a.tf2d", TF2D).unwrap());
    let top = function.second_range[1];
    let Outline::Circle { centre, radii } = function.shapes[0].outline else { panic!("not a circle") };
    assert_close([centre[0], centre[1] / top, radii[0], radii[1] / top], [-500.0, 0.5, 50.0, 0.05], 1e-3);
    let table = Transfer::TwoD(function).bake();
    assert_close(table.sample(200.0, 0.5 * top), [0.0, 1.0, 0.0, 0.2], 1e-6);
    // Midway, the banana's curves are at 30% and 75% of the height.
    assert_eq!([0.25, 0.35, 0.7, 0.8].map(|up| table.sample(750.0, up * top)[3]), [0.0, 1.0, 1.0, 0.0]);
}

#[test]
fn vp_gives_lighting_and_a_gradient_opacity() {
    let preset = read_bytes("a.vp", VP).unwrap();
    assert_eq!(
        preset.lighting,
        LightingHints { shade: false, diffuse: 0.8, ambient: 0.15, specular: 0.25, power: 20.0 }
    );
    assert_close(preset.transfer.bake().sample(300.0, 4.0), [0.25, 0.0, 0.75, 0.1], 1e-3);
}

fn vp_json(component: serde_json::Value) -> Result<Preset, Error> {
    read_bytes("a.vp.json", serde_json::json!({ "volumeProperties": [{ "components": [component] }] }).to_string())
}

#[test]
fn vp_json_holds_what_vp_does() {
    let preset = read_bytes("a.vp", VP).unwrap();
    assert_eq!(round_trip("a.vp.json", &preset), (preset, None));
    assert!(vp_json(serde_json::json!({})).unwrap_err().to_string().contains("no volume property"));
}

#[test]
fn vp_json_bends_its_curves_as_vtk_does() {
    let points = [[0.0, 0.0, 0.3, 0.4], [100.0, 1.0, 0.25, 0.0], [200.0, 0.0, 0.7, 1.0], [300.0, 0.5, 0.5, 0.0]];
    let points = points.map(|[x, y, m, s]| serde_json::json!({ "x": x, "y": y, "midpoint": m, "sharpness": s }));
    // From vtkPiecewiseFunction.
    let (values, expected) = (
        [10.0, 25.0, 35.0, 60.0, 110.0, 160.0, 240.0, 280.0],
        [0.0012, 0.1625, 0.6828, 0.9806, 0.8, 0.2667, 0.0, 0.5_f32],
    );
    for unit_mm in [1.0, 2.0] {
        let component =
            serde_json::json!({ "scalarOpacity": { "points": points }, "scalarOpacityUnitDistance": unit_mm });
        let Transfer::OneD(function) = vp_json(component).unwrap().transfer else { panic!("not 1D") };
        let over_unit = values.map(|value| 1.0 - (1.0 - function.rgba(value)[3]).powf(unit_mm));
        assert_close(over_unit, expected, 0.01);
    }
}

#[test]
fn version_1_files_stay_readable() {
    let preset = read_bytes("a.json", include_str!("../../../tests/fixtures/transfer-v1.tf.json")).unwrap();
    assert_eq!((&*preset.name, preset.mode, preset.lighting.power), ("Near the tumour", SuggestedMode::Mida, 8.0));
    let table = preset.transfer.bake();
    assert_eq!((table.second, table.sample(50.0, 0.0)), (SecondAxis::MaskDistance, [0.0, 1.0, 0.0, 0.25]));
    let preset = read_bytes("b.tf.json", include_str!("../../../tests/fixtures/transfer-1d-v1.tf.json")).unwrap();
    assert_eq!(preset.name, "b");
    assert_close(preset.transfer.bake().sample(300.0, 25.0), [1.0, 0.5, 0.5, 0.2], 1e-3);
}

#[test]
fn knots_written_out_of_order_are_sorted() {
    let knots = r#"[{"value": 100, "output": 1}, {"value": 0, "output": 0}]"#;
    let text = format!(r#"{{"version": 1, "transfer": {{"one_d": {{"opacity": {knots}}}}}}}"#);
    let Transfer::OneD(function) = read_bytes("a.json", text).unwrap().transfer else { panic!("not 1D") };
    assert_eq!(function.rgba(25.0)[3], 0.25);
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let own = include_str!("../../../tests/fixtures/transfer-v1.tf.json");
    for (extension, text) in [("tf1d", TF1D), ("tf2d", TF2D), ("vp", VP), ("json", own)] {
        let plain = read_bytes(&format!("a.{extension}"), text).unwrap();
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let windows = format!("\u{feff}{}\r\n \r\n", text.replace('\n', " \r\n"));
        for bytes in [utf16, windows.into_bytes(), text.replace('\n', "\r").into(), text.trim().into()] {
            assert_eq!(read_bytes(&format!("a.{}", extension.to_uppercase()), bytes).unwrap(), plain);
        }
    }
}

#[test]
fn bad_files_are_refused_with_their_line() {
    for (name, text, expected) in [
        ("a.tf1d", String::new(), "line 1: the file ends before the word tf1d"),
        ("a.tf1d", TF2D.into(), "line 1: expected the word tf1d"),
        ("a.tf1d", TF1D.replace("200 100", "0 100"), "line 2: the editor's width"),
        ("a.tf1d", TF1D.replace("50 100", "\n50,5 100"), "line 5: expected a point, x y, but '50,5' is not"),
        ("a.tf1d", TF1D.replacen("\n2\n", "\n4000000000\n", 1), "line 6: expected a point"),
        ("a.tf1d", TF1D.replace("51", "256"), "line 8: a colour runs from 0 to 255"),
        ("a.tf1d", format!("{TF1D}1 2 3 4"), "line 9: the file should have ended"),
        ("a.tf2d", TF2D.replace("1 1 3", "1 1 2"), "line 7: a polygon needs"),
        ("a.tf2d", TF2D.replace("\n2 1\n", "\n3 1\n"), "line 13: expected a shape"),
        ("a.vp", VP.replace("4 100", "6 100"), "line 7: the opacity list announces 6 numbers but has 4"),
        ("a.vp", VP.replace("0.15", "nan"), "line 4: expected the ambient light"),
        ("a.json", "{\"version\": 1,\n\"transfer\": 5}".into(), "line 2: "),
        ("a.json", "{\"version\": 1}".into(), "missing field `transfer`"),
        ("a.json", "{\"version\": 2, \"transfer\": 5}".into(), "format version 2"),
        ("a.txt", VP.into(), "ends in .tf.json"),
    ] {
        let message = read_bytes(name, text).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_file_cut_at_any_line_is_refused() {
    for (name, text) in [("a.tf1d", TF1D), ("a.tf2d", TF2D), ("a.vp", VP)] {
        assert!(text.trim().match_indices('\n').all(|(end, _)| read_bytes(name, &text[..end]).is_err()));
    }
}

#[test]
fn random_1d_functions_survive_each_format() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..100 {
        let function = random_one_d(&mut rng);
        let preset = Preset { name: "a".into(), ..Transfer::OneD(function.clone()).into() };
        assert_eq!(round_trip("a.tf.json", &preset).0, preset);
        assert_eq!(round_trip("a.vp", &preset).0, preset);
        let Transfer::OneD(back) = round_trip("a.tf1d", &preset).0.transfer else { panic!("not 1D") };
        for value in (-1000..=1000).step_by(37) {
            assert_close(back.rgba(value as f32), function.rgba(value as f32), 0.01);
        }
    }
}

#[test]
fn random_2d_functions_survive_each_format() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..100 {
        let function = random_two_d(&mut rng);
        let preset = Preset { name: "\"a\"".into(), ..Transfer::TwoD(function.clone()).into() };
        assert_eq!(round_trip("a.json", &preset).0, preset);
        let (back, warning) = round_trip("a.tf2d", &preset);
        let back = two_d(back);
        assert_eq!((back.shapes.len(), warning), (function.shapes.len(), None));
        for (a, b) in back.shapes.iter().zip(&function.shapes) {
            assert_close(a.colour, b.colour, 0.002);
            assert_close(a.second_colour.unwrap_or_default(), b.second_colour.unwrap_or_default(), 0.002);
            assert_eq!(a.outline.border().len(), b.outline.border().len());
            a.outline.border().into_iter().zip(b.outline.border()).for_each(|(a, b)| assert_close(a, b, 0.25));
        }
    }
}

#[test]
fn a_step_is_written_to_vp_as_two_distinct_values() {
    let Transfer::OneD(OneD { opacity, .. }) =
        round_trip("a.vp", &Transfer::from_thresholds(&[100.0]).into()).0.transfer
    else {
        panic!("not 1D")
    };
    assert!(opacity[0].value == 100.0 && opacity[1].value > 100.0 && opacity[1].value < 100.001);
}

#[test]
fn what_a_format_cannot_hold_is_refused_or_reported() {
    let folder = tempfile::tempdir().unwrap();
    let by_distance = TwoD { second: SecondAxis::MaskDistance, ..TwoD::default() };
    for name in ["a.vp", "a.tf1d", "a.tf2d"] {
        let result = write(&folder.path().join(name), &Transfer::TwoD(by_distance.clone()).into(), &ramp());
        assert!(matches!(result, Err(Error::CannotHold { .. })) && !folder.path().join(name).exists());
    }
    assert!(round_trip("a.tf1d", &read_bytes("a.vp", VP).unwrap()).1.unwrap().contains("gradient opacity"));
    let mut function = two_d(read_bytes("a.tf2d", TF2D).unwrap());
    function.shapes[1].outline = Outline::Circle { centre: [0.0, 50.0], radii: [500.0, 5.0] };
    assert!(round_trip("a.tf2d", &Transfer::TwoD(function).into()).1.unwrap().contains("polygons"));
}
