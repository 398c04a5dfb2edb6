//! The editor driven as a user drives it, by pointer and keys.

use super::*;
use crate::editors::user::{User, stroke};
use crate::progress::Progress;
use crate::transfer::{OneD, Outline, Shape, TwoD, presets};
use crate::volume::{Grid, Volume};
use egui::{Event, Key, Modifiers, PointerButton, Pos2, pos2};
use glam::DVec3;

/// Stands in for the window.
struct Window {
    editor: TransferEditor,
    transfer: Transfer,
    histogram: Histogram,
    gradient: Option<Histogram2d>,
    distance: Option<Histogram2d>,
    marked: Option<Marked>,
    library: Vec<Preset>,
    requests: Vec<Request>,
}

const RED: [f32; 3] = [1.0, 0.0, 0.0];
const BLUE: [f32; 3] = [0.0, 0.0, 1.0];

fn ramp() -> Transfer {
    Transfer::from_points(&[(200.0, 0.0), (800.0, 0.64)], &[(200.0, RED), (800.0, BLUE)])
}

fn plane(second_range: [f32; 2]) -> Option<Histogram2d> {
    Some(Histogram2d { value_range: [0.0, 1000.0], second_range, size: [2, 2], counts: vec![9, 1, 0, 4] })
}

fn blank_2d() -> Transfer {
    Transfer::TwoD(TwoD { value_range: [0.0, 1000.0], second_range: [0.0, 100.0], ..TwoD::default() })
}

/// The editor on a volume whose values run from 0 to 1000.
fn open(transfer: Transfer) -> User<Window> {
    let volume = Volume::from_fn(Grid::axis_aligned([1001, 1, 1], DVec3::ONE, DVec3::ZERO), |p| p.x as i16);
    let window = Window {
        editor: TransferEditor::default(),
        transfer,
        histogram: Histogram::of(&volume, None, &Progress::default()).unwrap(),
        gradient: plane([0.0, 100.0]),
        distance: None,
        marked: None,
        library: presets(&volume),
        requests: Vec::new(),
    };
    User::new(vec2(900.0, 230.0), window, |ui, window| {
        let inputs = Inputs {
            unit: " HU",
            histogram: Some(&window.histogram),
            gradient_histogram: window.gradient.as_ref(),
            distance_histogram: window.distance.as_ref(),
            has_mask: window.distance.is_some(),
            marked: window.marked,
            library: &window.library,
            thumbnails: &[],
        };
        let before = window.transfer.clone();
        let outcome = window.editor.show(ui, &mut window.transfer, &inputs);
        assert_eq!(outcome.changed, window.transfer != before);
        window.requests.extend(outcome.request);
    })
}

impl User<Window> {
    fn plot(&self) -> plot::Plot {
        self.0.state().editor.plot.unwrap()
    }

    fn at(&self, value: f32, second: f32) -> Pos2 {
        let is_1d = matches!(self.transfer(), Transfer::OneD(_));
        self.plot().position([value, if is_1d { second.sqrt() } else { second }])
    }

    fn on_bar(&self, value: f32) -> Pos2 {
        self.at(value, 0.0) + vec2(0.0, 20.0)
    }

    fn transfer(&self) -> Transfer {
        self.0.state().transfer.clone()
    }

    fn curves(&self) -> OneD {
        let Transfer::OneD(function) = self.transfer() else { panic!("not 1D") };
        function
    }

    fn points(&self) -> Vec<(f32, f32)> {
        self.curves().opacity.iter().map(|knot| (knot.value, knot.output)).collect()
    }

    fn shapes(&self) -> Vec<Shape> {
        let Transfer::TwoD(function) = self.transfer() else { panic!("not 2D") };
        function.shapes
    }

    fn handles(&self) -> Vec<[f32; 2]> {
        self.shapes()[0].outline.handles()
    }

    fn move_between(&mut self, from: [f32; 2], to: [f32; 2]) {
        self.drag(self.at(from[0], from[1]), self.at(to[0], to[1]));
    }

    fn draw(&mut self, tool: &str, from: [f32; 2], to: [f32; 2]) {
        self.press(tool);
        self.move_between(from, to);
    }
}

#[test]
fn points_are_added_moved_and_deleted() {
    let mut user = open(ramp());
    user.click(user.at(400.0, 0.5));
    assert_eq!(user.points(), [(200.0, 0.0), (400.0, 0.5), (800.0, 0.64)]);
    user.move_between([400.0, 0.5], [650.0, 0.04]);
    assert_eq!(user.points()[1], (650.0, 0.04));
    // It stops at its neighbour and at the top.
    user.drag(user.at(650.0, 0.04), pos2(890.0, 0.0));
    assert_eq!(user.points()[1], (800.0, 1.0));
    user.right_click(user.at(800.0, 1.0));
    assert_eq!(user.transfer(), ramp());
}

#[test]
fn a_drag_shows_on_every_frame_and_also_counts_within_a_single_frame() {
    let mut user = open(ramp());
    let events = stroke(PointerButton::Primary, user.at(200.0, 0.0), user.at(400.0, 0.0));
    user.send(events[..3].to_vec());
    assert_eq!(user.points()[0], (300.0, 0.0));
    let mut user = open(ramp());
    user.0.input_mut().events.extend(events);
    user.0.step();
    assert_eq!(user.points()[0], (400.0, 0.0));
}

#[test]
fn selecting_a_point_leaves_it_exactly_where_it_is() {
    let odd = Transfer::from_points(&[(212.3456, 0.123456), (800.0, 0.5)], &[]);
    let mut user = open(odd.clone());
    user.click(user.at(212.0, 0.12) + vec2(3.0, -2.0));
    user.enter("Value", "");
    assert!(user.sees("212.3"));
    assert_eq!(user.transfer(), odd);
}

#[test]
fn typed_values_are_exact_and_may_pass_a_neighbour() {
    let mut user = open(ramp());
    user.click(user.at(200.0, 0.0));
    user.enter("Value", "912.5");
    user.enter("Opacity", "0.0035");
    assert_eq!(user.points(), [(800.0, 0.64), (912.5, 0.0035)]);
    user.enter("Opacity", "7");
    user.enter("Value", "nan");
    assert_eq!(user.points()[1], (912.5, 1.0));
    // Text left in a field does not land on the point that is clicked next.
    user.type_at(user.widget("Value").rect().center(), "950");
    user.click(user.at(800.0, 0.64));
    assert_eq!(user.points(), [(800.0, 0.64), (950.0, 1.0)]);
}

#[test]
fn keys_nudge_and_delete_only_while_the_pointer_is_on_the_editor() {
    let mut user = open(ramp());
    user.click(user.at(800.0, 0.64));
    user.key(Modifiers::SHIFT, Key::ArrowRight);
    let (value, opacity) = user.points()[1];
    assert!((value - 800.0 - 10.0 * user.plot().per_point()[0]).abs() < 1.0 && opacity == 0.64);
    user.key(Modifiers::NONE, Key::ArrowDown);
    assert!(user.points()[1].0 == value && user.points()[1].1 < 0.64);
    user.send([Event::PointerGone]);
    user.key(Modifiers::NONE, Key::Delete);
    assert_eq!(user.points().len(), 2);
    user.send([Event::PointerMoved(user.at(500.0, 0.9))]);
    user.key(Modifiers::NONE, Key::Delete);
    assert_eq!(user.points(), [(200.0, 0.0)]);
}

#[test]
fn colour_stops_are_added_moved_recoloured_and_deleted() {
    let mut user = open(ramp());
    let stops = |user: &User<Window>| user.curves().colours.iter().map(|s| (s.value, s.output)).collect::<Vec<_>>();
    user.drag(user.on_bar(500.0), user.on_bar(900.0));
    assert_eq!(stops(&user), [(200.0, RED), (800.0, BLUE), (900.0, [0.5, 0.0, 0.5])]);
    user.press("Colour");
    user.click(user.widget("Colour").rect().left_center() + vec2(75.0, 0.0));
    assert!(egui::Popup::is_any_open(&user.0.ctx));
    let picker = user.0.ctx.memory(|memory| memory.area_rect(memory.areas().top_layer_id(egui::Order::Foreground)?.id));
    user.click(picker.unwrap().center());
    assert_ne!(stops(&user)[2].1, [0.5, 0.0, 0.5]);
    // The click that closes the picker adds nothing.
    user.click(user.at(100.0, 0.5));
    user.right_click(user.on_bar(900.0));
    assert_eq!(user.transfer(), ramp());
}

#[test]
fn a_range_is_painted_by_dragging_or_by_typing() {
    let mut user = open(ramp());
    let before = user.curves();
    user.press("Paint");
    user.enter("Brush opacity", "0.3");
    user.move_between([600.0, 0.5], [400.0, 0.5]);
    user.enter("From", "50");
    user.enter("To", "75");
    user.press("Fill");
    for (value, painted) in [(49.0, false), (51.0, true), (76.0, false), (399.0, false), (401.0, true), (599.0, true)] {
        let expected = if painted { [0.9, 0.62, 0.0, 0.3] } else { before.rgba(value) };
        assert!(user.curves().rgba(value).iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{value}");
    }
}

#[test]
fn one_drag_shifts_and_stretches_the_whole_function() {
    let mut user = open(ramp());
    let knots = |user: &User<Window>| user.curves().knot_values().collect::<Vec<_>>();
    user.press("Shift");
    user.drag(user.at(500.0, 0.1), user.at(600.0, 0.1) + vec2(0.0, 5.0));
    assert_eq!(knots(&user), [300.0, 900.0, 300.0, 900.0]);
    user.drag(user.at(500.0, 0.9), user.at(400.0, 0.9) + vec2(0.0, 68.0));
    assert_eq!(knots(&user).into_iter().map(f32::round).collect::<Vec<_>>(), [300.0, 600.0, 300.0, 600.0]);
    user.enter("Width", "100");
    user.enter("Centre", "-40");
    assert_eq!(knots(&user).into_iter().map(f32::round).collect::<Vec<_>>(), [-90.0, 10.0, -90.0, 10.0]);
}

#[test]
fn zooming_and_panning_move_the_view_and_not_the_function() {
    let mut user = open(ramp());
    let (first, at) = (user.plot(), user.at(300.0, 0.5));
    user.send([Event::PointerMoved(at), Event::Zoom(4.0)]);
    assert!((first.per_point()[0] / user.plot().per_point()[0] - 4.0).abs() < 1e-3);
    assert!(user.at(300.0, 0.5).distance(at) < 0.01);
    user.send(stroke(PointerButton::Secondary, at, at + vec2(100.0, 30.0)));
    assert!(user.at(300.0, 0.5).distance(at + vec2(100.0, 0.0)) < 0.01);
    user.press("Fit");
    assert_eq!((user.plot(), user.transfer()), (first, ramp()));
}

#[test]
fn new_and_open_ask_only_when_there_are_edits_to_lose() {
    let mut user = open(ramp());
    user.press("Open…");
    assert_eq!(std::mem::take(&mut user.0.state_mut().requests), [Request::Open]);
    user.click(user.at(400.0, 0.5));
    let edited = user.transfer();
    for action in ["New", "Open…"] {
        user.press(action);
        user.press("Keep editing");
    }
    assert_eq!((user.transfer(), user.0.state().requests.len()), (edited.clone(), 0));
    user.press("Open…");
    user.press("Discard");
    // A cancelled dialog or a refused file leaves the function as it was.
    assert_eq!((&user.transfer(), &user.0.state().requests[..]), (&edited, &[Request::Open][..]));
    user.0.state_mut().editor.mark_saved(&edited);
    user.press("New");
    assert_eq!(user.transfer(), Transfer::grey_ramp([0.0, 1000.0]));
}

#[test]
fn the_window_is_asked_for_what_the_editor_cannot_do() {
    let mut user = open(ramp());
    for label in ["Crop box", "Save…", "Automatic", "4 materials", "Library", "grey"] {
        user.press(label);
    }
    let grey = user.0.state().library.iter().find(|preset| preset.name == "grey").unwrap().clone();
    assert!(user.transfer() == grey.transfer && user.sees(&grey.description));
    user.type_at(user.widget("Automatic").rect().right_center() + vec2(50.0, 0.0), "Mine ");
    user.press("Add to library");
    let window = user.0.state();
    assert_eq!(window.editor.needs(), Needs { crop_only: true, second: SecondAxis::None, thumbnails: true });
    let show = Request::Show { lighting: grey.lighting, mode: grey.mode };
    let add = Request::AddToLibrary { name: "Mine".into(), description: String::new() };
    assert_eq!(window.requests, [Request::Save, Request::Automatic { labels: 4 }, show, add]);
}

#[test]
fn both_editors_mark_a_value_and_the_first_gives_statistics() {
    assert!(open(ramp()).sees("1001 voxels 0 to 1000 HU Mean 500 ± 289 HU Median 500 HU"));
    for mut user in [open(ramp()), open(blank_2d())] {
        user.0.state_mut().marked = Some(Marked { value: 437.0, gradient: Some(20.0), distance_mm: None });
        user.send([]);
        assert!(user.sees("437 HU"));
    }
}

#[test]
fn a_circle_is_drawn_moved_reshaped_and_faded() {
    let mut user = open(blank_2d());
    user.draw("Circle", [200.0, 20.0], [400.0, 60.0]);
    assert_eq!(user.shapes()[0].outline, Outline::Circle { centre: [300.0, 40.0], radii: [100.0, 20.0] });
    user.move_between([300.0, 40.0], [600.0, 50.0]);
    user.move_between([700.0, 50.0], [800.0, 55.0]);
    user.move_between([600.0, 70.0], [600.0, 90.0]);
    assert_eq!(user.shapes()[0].outline, Outline::Circle { centre: [600.0, 50.0], radii: [200.0, 40.0] });
    user.enter("Opacity", "0.8");
    user.press("Fade");
    user.enter("Second opacity", "0.4");
    assert!((user.transfer().bake().sample(700.0, 50.0)[3] - 0.6).abs() < 0.01);
}

#[test]
fn a_polygon_gains_and_loses_points_but_keeps_three() {
    let mut user = open(blank_2d());
    user.draw("Polygon", [600.0, 60.0], [200.0, 20.0]);
    user.drag(user.at(400.0, 60.0), pos2(user.at(400.0, 0.0).x, 0.0));
    assert_eq!(user.handles(), [[200.0, 20.0], [600.0, 20.0], [600.0, 60.0], [400.0, 100.0], [200.0, 60.0]]);
    user.enter("Height", "88");
    for corner in [[600.0, 60.0], [200.0, 60.0], [200.0, 20.0]] {
        user.right_click(user.at(corner[0], corner[1]));
    }
    assert_eq!(user.handles(), [[200.0, 20.0], [600.0, 20.0], [400.0, 88.0]]);
    user.move_between([400.0, 40.0], [500.0, 30.0]);
    assert_eq!(user.handles()[0].map(f32::round), [300.0, 10.0]);
    user.right_click(user.at(500.0, 30.0));
    assert_eq!(user.shapes(), []);
}

#[test]
fn a_banana_arches_over_its_box_and_bends_by_its_controls() {
    let mut user = open(blank_2d());
    let painted =
        |user: &User<Window>| [10.0, 30.0, 50.0, 65.0].map(|up| user.transfer().bake().sample(500.0, up)[3] > 0.0);
    user.draw("Banana", [200.0, 0.0], [800.0, 60.0]);
    assert_eq!(painted(&user), [false, true, true, false]);
    user.move_between(user.handles()[4], [600.0, 70.0]);
    assert_eq!((user.handles()[4], painted(&user)), ([600.0, 70.0], [false, false, true, false]));
}

#[test]
fn the_order_of_shapes_decides_which_shows() {
    let mut user = open(blank_2d());
    for _ in 0..2 {
        user.draw("Polygon", [200.0, 20.0], [600.0, 60.0]);
        user.enter("Opacity", "1");
    }
    let [first, second] = [0, 1].map(|index| user.shapes()[index].colour);
    assert!(first != second && user.transfer().bake().sample(400.0, 40.0) == second);
    user.press("1");
    user.press("Raise");
    assert_eq!(user.transfer().bake().sample(400.0, 40.0), first);
    user.press("Delete");
    assert_eq!(user.transfer().bake().sample(400.0, 40.0), second);
}

#[test]
fn two_drawn_shapes_render_two_boundaries_of_equal_values_in_their_own_colours() {
    use crate::raycast::{Anatomical, Camera, Layer, Look, Prepared, View, render};
    // Both halves rise from 0 to 200 toward the back: the patient's right over 10 mm, the left over 2.5 mm.
    let volume = Volume::from_fn(Grid::axis_aligned([40; 3], DVec3::splat(0.5), DVec3::splat(-9.75)), |p| {
        (100.0 + p.y * if p.x < 0.0 { 20.0 } else { 80.0 }).clamp(0.0, 200.0) as f32
    });
    let mut user = open(blank_2d());
    for gradients in [[10.0, 30.0], [65.0, 95.0]] {
        user.draw("Polygon", [50.0, gradients[0]], [150.0, gradients[1]]);
        user.enter("Opacity", "1");
    }
    let camera = Camera::anatomical(Anatomical::Anterior, volume.grid.bounds().map(|corner| corner.as_vec3()), 1.0);
    let shading = LightingHints { shade: false, ..LightingHints::default() };
    let layer =
        Layer::new(Prepared::new(volume.into()), Look { transfer: user.transfer(), shading, ..Look::default() });
    let view = View { camera, layers: vec![layer], ..View::default() };
    let picture = render(&view, [16; 2], None, &Progress::default()).unwrap();
    for (column, shape) in [4, 11].into_iter().zip(user.shapes()) {
        let pixel = picture.rgba[8 * 16 + column];
        assert!(pixel.iter().zip(shape.colour).all(|(&a, b)| (f32::from(a) - 255.0 * b).abs() < 4.0), "{pixel:?}");
    }
}

#[test]
fn switching_to_2d_waits_for_its_histogram_and_keeps_the_picture() {
    let mut user = open(ramp());
    user.0.state_mut().gradient = None;
    user.press("2D");
    assert_eq!((user.transfer(), user.0.state().editor.needs().second), (ramp(), SecondAxis::Gradient));
    assert!(user.sees("Counting…"));
    user.0.state_mut().gradient = plane([0.0, 100.0]);
    user.send([]);
    let (raised, flat) = (user.transfer(), ramp().bake());
    let Transfer::TwoD(function) = &raised else { panic!("not 2D") };
    for table in [raised.bake(), Transfer::OneD(function.flattened()).bake()] {
        for (value, gradient) in [(100.0, 5.0), (350.0, 0.0), (700.0, 900.0), (5000.0, 50.0)] {
            assert!((table.sample(value, gradient)[3] - flat.sample(value, 0.0)[3]).abs() < 0.01, "{value}");
        }
    }
    user.press("1D");
    assert_eq!(user.transfer(), ramp());
    user.press("2D");
    assert_eq!(user.transfer(), raised);
}

#[test]
fn the_second_axis_becomes_the_distance_once_there_is_a_mask() {
    let mut user = open(blank_2d());
    user.draw("Circle", [200.0, 0.0], [400.0, 50.0]);
    user.press("Mask distance");
    assert_eq!(user.0.state().editor.needs().second, SecondAxis::Gradient);
    user.0.state_mut().distance = plane([-20.0, 60.0]);
    user.send([]);
    user.press("Mask distance");
    assert_eq!(user.transfer().bake().second, SecondAxis::MaskDistance);
    assert_eq!(user.shapes()[0].outline, Outline::Circle { centre: [300.0, 0.0], radii: [100.0, 20.0] });
    assert!(user.sees("Distance to the mask (mm)"));
}

#[test]
fn random_use_at_any_size_leaves_a_sound_function() {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(6);
    for (transfer, size) in
        [(ramp(), vec2(900.0, 230.0)), (blank_2d(), vec2(900.0, 230.0)), (ramp(), vec2(200.0, 90.0))]
    {
        let mut user = open(transfer);
        user.0.set_size(size);
        for _ in 0..150 {
            let [from, to] = [(); 2].map(|()| (size * vec2(rng.random(), rng.random::<f32>().powi(2))).to_pos2());
            match rng.random_range(0..8) {
                0..3 => user.click(from),
                3..5 => user.drag(from, to),
                5 => user.right_click(from),
                6 => user.key(Modifiers::COMMAND, Key::Z),
                _ => user.key(Modifiers::NONE, [Key::Delete, Key::ArrowLeft, Key::Escape][rng.random_range(0..3)]),
            }
            match user.transfer() {
                Transfer::OneD(function) => assert_eq!(function.clone().tidied(), function),
                Transfer::TwoD(function) => assert!(function.shapes.iter().all(|s| s.outline.handles().len() >= 3)),
            }
        }
    }
}
