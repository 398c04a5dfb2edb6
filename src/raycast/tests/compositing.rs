//! Modes, light, cuts and fusion, where the answer is known.

use super::*;
use crate::transfer::{Outline, SecondAxis, Shape, TwoD};

fn full() -> Arc<Volume> {
    cube(20, |_| 100u8)
}

/// 100 between two depths and 0 elsewhere, so that it crosses 50 exactly at them.
fn slab(from_mm: f64, to_mm: f64) -> Arc<Volume> {
    cube(40, |p| if (from_mm..to_mm).contains(&p.y) { 100u8 } else { 0 })
}

#[test]
fn a_slab_is_as_opaque_at_every_step_and_angle() {
    let mut view = from_the_front([layer(full(), plain(RED, 0.05))]);
    for step_mm in [0.1, 0.37, 0.5, 1.0, 3.0, 50.0] {
        view.style.step_mm = Some(step_mm);
        for slope in [0.0, 0.5] {
            view.camera.eye = Vec3::new(slope, -1.0, 0.0) * 100.0;
            assert_near(middle(&view), paint(RED, opacity_of(20.0 * slope.hypot(1.0), 0.05)), 1e-3);
        }
    }
}

#[test]
fn a_slab_inside_a_volume_has_no_wood_grain() {
    let mut view = from_the_front([layer(slab(-3.0, 4.0), plain(WHITE, 0.1))]);
    view.style.step_mm = Some(0.5);
    let expected = 255.0 * opacity_of(7.0, 0.1);
    // Each face is found to within an eighth of a step, whatever the pixel's shift.
    assert!(drawn(&view, [16, 16]).rgba.iter().all(|pixel| (f32::from(pixel[3]) - expected).abs() < 2.2));
}

#[test]
fn projections_give_the_extremes_and_the_mean() {
    // A ramp from 21 to 59, level in the outer half voxels, and a plateau of 90 that is three voxels wide.
    let ramp = cube(20, |p| (40.0 + 2.0 * p.y) as f32);
    let peaked = cube(20, |p| if (2.0..5.0).contains(&p.y) { 90i16 } else { 10 });
    for (volume, mode, value) in [
        (&ramp, Mode::Mip, 59.0),
        (&ramp, Mode::Minip, 21.0),
        (&ramp, Mode::Mean, 40.0),
        (&peaked, Mode::Mip, 90.0),
        (&peaked, Mode::Minip, 10.0),
        (&peaked, Mode::Mean, 10.0 + 80.0 * 3.0 / 20.0),
    ] {
        let mut view = from_the_front([layer(volume.clone(), grey(mode))]);
        view.style.step_mm = Some(0.25);
        assert_near(middle(&view), Vec3::splat(value / 100.0).extend(1.0), 1e-3);
    }
}

fn hot_spot(mode: Mode, gamma: f32) -> View {
    let volume = cube(40, |p| {
        (40.0 * (-p.length_squared() / 300.0).exp() + 60.0 * (-p.distance(DVec3::Y * 9.0) / 4.0).exp()) as f32
    });
    let transfer = Transfer::from_points(&[(5.0, 0.0), (30.0, 0.4)], &[(0.0, BLUE), (90.0, RED)]);
    from_the_front([layer(volume, Look { mode, gamma, transfer, ..Default::default() })])
}

#[test]
fn mida_runs_from_dvr_to_mip() {
    let picture = |mode, gamma| drawn(&hot_spot(mode, gamma), [24, 24]);
    assert_eq!(picture(Mode::Mida, -1.0), picture(Mode::Dvr, 0.0));
    assert_eq!(picture(Mode::Mida, 1.0), picture(Mode::Mip, 0.0));
    let [dvr, mida, half, mip] = [-1.0, 0.0, 0.5, 1.0].map(|gamma| middle(&hot_spot(Mode::Mida, gamma)));
    assert_near(half, mida.midpoint(mip), 1e-5);
    assert!(mida.x > dvr.x + 0.1, "the hot spot shows through: {mida} and {dvr}");
}

#[test]
fn mida_fades_what_lies_before_a_new_maximum() {
    // An opaque blue wall of 40 hides a red one of 100. They are far enough apart for the steps not to matter.
    let volume = cube(40, |p| if p.y < -5.0 { 40u8 } else { u8::from(p.y > 5.0) * 100 });
    let opacity =
        [(0.0, 0.0), (39.0, 0.0), (39.0, 1.0), (41.0, 1.0), (41.0, 0.0), (99.0, 0.0), (99.0, 1.0), (100.0, 0.99)];
    let transfer = Transfer::from_points(&opacity, &[(0.0, GREEN), (30.0, BLUE), (50.0, BLUE), (60.0, RED)]);
    for (gamma, faded) in [(0.0, 0.6), (-0.5, 0.3)] {
        let mut view =
            from_the_front([layer(volume.clone(), Look { mode: Mode::Mida, gamma, ..unlit(transfer.clone()) })]);
        view.style.step_mm = Some(2.0);
        assert_near(middle(&view), [faded, 0.0, 1.0 - faded, 1.0], 0.01);
    }
}

#[test]
fn an_isosurface_lies_at_its_value_and_is_lit_by_the_cosine() {
    let shading = LightingHints { shade: true, ambient: 0.1, diffuse: 0.8, specular: 0.0, power: 1.0 };
    let look = Look { mode: Mode::Iso, iso_value: Some(60.0), shading, ..plain(WHITE, 0.01) };
    let mut view = from_the_front([layer(cube(40, |p| (100.0 - 4.0 * p.length()) as f32), look)]);
    view.style.step_mm = Some(0.25);
    // The sphere's radius is 10 mm.
    for (x, cosine) in [(0.0, 1.0), (6.0, 0.8), (8.0, 0.6)] {
        (view.camera.eye.x, view.camera.target.x) = (x, x);
        assert_near(middle(&view), Vec3::splat(0.1 + 0.8 * cosine).extend(1.0), 0.01);
        let hit = pick(&view, view.camera.lens([1, 1]).ray(Vec2::splat(0.5))).unwrap();
        assert!(hit.distance(Vec3::new(x, -10.0 * cosine, 0.0)) < 0.15, "{hit}");
    }
    (view.camera.eye.x, view.camera.target.x) = (10.5, 10.5);
    assert_eq!(middle(&view), Vec4::ZERO);
}

#[test]
fn lights_follow_blinn_and_phong() {
    let shading = LightingHints { shade: true, ambient: 0.1, diffuse: 0.4, specular: 0.3, power: 2.0 };
    let mut view = from_the_front([layer(slab(0.0, 20.0), Look { shading, ..plain(WHITE, 1.0) })]);
    let angle = 60f32.to_radians();
    let light = Light { direction: Vec3::new(angle.sin(), -angle.cos(), 0.0), follows_camera: false, colour: GREEN };
    (view.style.headlight, view.style.headlight_reach_mm, view.style.lights) = (RED, Some(100.0), vec![light]);
    let green = 0.1 + 0.4 * angle.cos() + 0.3 * (angle / 2.0).cos().powi(8);
    assert_near(middle(&view), [0.1 + 0.7 / 2.0, green, 0.1, 1.0], 0.005);
}

#[test]
fn ambient_occlusion_darkens_a_pit_more_than_a_plain() {
    let brightness = |radius_mm: f64, ambient_occlusion| {
        let volume = cube(40, |p| if p.y > 0.0 || p.x.hypot(p.z) > radius_mm { 100u8 } else { 0 });
        let mut view = from_the_front([layer(volume, Look { shading: Default::default(), ..plain([0.5; 3], 1.0) })]);
        view.style.ambient_occlusion = ambient_occlusion;
        middle(&view).x
    };
    assert!(brightness(1.6, 1.0) / brightness(1.6, 0.0) < 0.9 * brightness(15.0, 1.0) / brightness(15.0, 0.0));
}

#[test]
fn a_2d_function_tells_gradients_apart() {
    let band = |low, high, [r, g, b]: [f32; 3]| Shape {
        outline: Outline::rectangle([-200.0, low], [200.0, high]),
        colour: [r, g, b, 0.05],
        second_colour: None,
    };
    let shapes = vec![band(1.0, 3.0, RED), band(4.0, 6.0, GREEN)];
    let function =
        TwoD { second: SecondAxis::Gradient, value_range: [-200.0, 200.0], second_range: [0.0, 10.0], shapes };
    let alpha = opacity_of(20.0, 0.05);
    for (per_mm, expected) in [(2.0, paint(RED, alpha)), (5.0, paint(GREEN, alpha)), (8.0, Vec4::ZERO)] {
        let volume = cube(20, |p| (per_mm * (0.6 * p.x + 0.8 * p.y)) as f32);
        assert_near(middle(&from_the_front([layer(volume, unlit(Transfer::TwoD(function.clone())))])), expected, 2e-3);
    }
}

#[test]
fn the_crop_box_the_clip_plane_and_a_depth_limit_shorten_rays() {
    let whole = from_the_front([layer(full(), plain(RED, 0.05))]);
    let with = |crop, clip| middle(&View { style: Style { crop, clip, ..Default::default() }, ..whole.clone() });
    let crop = Some([Vec3::new(-5.0, -4.0, -5.0), Vec3::splat(5.0)]);
    let plane = |normal| Some(ClipPlane { point: Vec3::Y * 2.0, normal });
    assert_near(with(crop, None), paint(RED, opacity_of(9.0, 0.05)), 1e-3);
    assert_near(with(None, plane(Vec3::NEG_Y)), paint(RED, opacity_of(8.0, 0.05)), 1e-3);
    assert_near(with(crop, plane(Vec3::new(1.0, 1.0, 0.0))), paint(RED, opacity_of(6.0, 0.05)), 1e-3);
    assert_eq!(with(Some([Vec3::ONE, Vec3::splat(5.0)]), None), Vec4::ZERO);
    assert_eq!(with(None, Some(ClipPlane { point: Vec3::NEG_X, normal: Vec3::X })), Vec4::ZERO);

    let mut narrow = whole;
    narrow.camera.projection = Projection::Orthographic { height_mm: 1.0 };
    let limited = render(&narrow, [3, 1], Some(&[80.0, 97.0, f32::INFINITY]), &Progress::default()).unwrap();
    let alphas: Vec<u8> = limited.rgba.iter().map(|pixel| pixel[3]).collect();
    assert_eq!(alphas, [0.0, 7.0, 20.0].map(|mm| (255.0 * opacity_of(mm, 0.05)).round() as u8));
}

#[test]
fn the_patients_left_is_on_the_right_from_the_front() {
    // One voxel order runs against x, as in a file with another orientation.
    for x_step in [1.0, -1.0] {
        let spacing = DVec3::new(x_step, 1.0, 1.0);
        let grid = Grid::axis_aligned([20; 3], spacing, -9.5 * spacing);
        let left_front_top = Volume::from_fn(grid, |p| u8::from(p.x > 2.0 && p.y < -2.0 && p.z > 2.0) * 100);
        let mut view = from_the_front([layer(Arc::new(left_front_top), plain(WHITE, 1.0))]);
        let (top_left, top_right) = (0, 1);
        for (side, quarter) in [
            (Anatomical::Anterior, top_right),
            (Anatomical::Posterior, top_left),
            (Anatomical::Left, top_left),
            (Anatomical::Right, top_right),
            (Anatomical::Inferior, top_right),
            (Anatomical::Superior, top_left),
        ] {
            view.camera = Camera::anatomical(side, view.bounds().unwrap(), 1.0);
            let lit: Vec<_> = drawn(&view, [2, 2]).rgba.iter().map(|pixel| pixel[0] > 0).collect();
            assert_eq!(lit, [0, 1, 2, 3].map(|pixel| pixel == quarter), "{side:?}");
        }
    }
}

#[test]
fn fused_volumes_are_in_order_of_depth() {
    // Blue lies inside red's box, between two red slabs, on a grid of its own.
    let red = cube(40, |p| u8::from((8.0..12.0).contains(&p.y.abs())) * 100);
    let blue =
        Volume::from_fn(Grid::axis_aligned([5, 4, 7], DVec3::new(3.0, 1.5, 2.0), DVec3::new(-6.0, -2.0, -6.0)), |_| {
            100i16
        });
    let mut layers = [layer(red, plain(RED, 0.1)), layer(Arc::new(blue), plain(BLUE, 0.2))];
    let (red, blue) = (paint(RED, opacity_of(4.0, 0.1)), paint(BLUE, opacity_of(6.0, 0.2)));
    let in_order = |colours: [Vec4; 3]| colours.iter().fold(Vec4::ZERO, |front, &back| front + (1.0 - front.w) * back);
    let colour = |layers: &[Layer], blend| {
        middle(&View { style: Style { blend, step_mm: Some(0.1), ..Default::default() }, ..from_the_front(layers) })
    };
    for blend in [Blend::Weight, Blend::Priority, Blend::Add] {
        assert_near(colour(&layers, blend), in_order([red, blue, red]), 3e-3);
        layers.reverse();
    }
    layers[0].nudge.translation_mm.y = -30.0;
    assert_near(colour(&layers, Blend::Weight), in_order([blue, red, red]), 3e-3);
}

#[test]
fn volumes_at_one_place_blend_by_weight_by_priority_or_additively() {
    let mut view = from_the_front([layer(full(), plain(RED, 0.03)), layer(full(), plain(BLUE, 0.03))]);
    (view.layers[0].look.priority, view.layers[1].look.weight, view.style.step_mm) = (1, 0.5, Some(0.1));
    let both = opacity_of(30.0, 0.03);
    assert_near(middle(&view), [both * 2.0 / 3.0, 0.0, both / 3.0, both], 2e-3);
    view.style.blend = Blend::Priority;
    assert_near(middle(&view), paint(RED, opacity_of(20.0, 0.03)), 2e-3);
    view.style.blend = Blend::Add;
    view.layers = vec![layer(cube(20, |_| 30u8), grey(Mode::Mip)), layer(cube(10, |_| 45u8), grey(Mode::Mip))];
    assert_near(middle(&view), [0.75, 0.75, 0.75, 1.0], 2e-3);
}

#[test]
fn contrast_and_inversion_act_on_the_finished_colour() {
    let mut view = from_the_front([layer(cube(8, |_| 70u8), grey(Mode::Mip))]);
    view.style.contrast = 2.0;
    assert_near(middle(&view), [0.9, 0.9, 0.9, 1.0], 2e-3);
    view.style.background = Background::Inverted;
    assert_near(middle(&view), [0.1, 0.1, 0.1, 1.0], 2e-3);
}

#[test]
fn a_slice_shows_its_window_and_its_mask() {
    let window = Some(Window { level: 0.0, width: 40.0 });
    let mut view = from_the_front([layer(cube(40, |p| (p.x + p.y) as f32), Look { window, ..Default::default() })]);
    view.camera.target.y = 5.0;
    let greys: Vec<u8> = slice(&view, [4, 4]).rgba[..4].iter().map(|pixel| pixel[0]).collect();
    assert_eq!(greys, [-10.0, 0.0, 10.0, 20.0].map(|value: f32| (255.0 * (value + 20.0) / 40.0).round() as u8));

    let labels = PreparedMask::new(cube(40, |p| u8::from(p.abs().max_element() < 10.0)));
    view.layers[0].mask =
        Some(Mask::new(labels, MaskLook { colour: RED, style: MaskStyle::Outline, ..Default::default() }));
    let border = slice(&view, [40, 40]).rgba.iter().filter(|&&pixel| pixel == [255, 0, 0, 255]).count();
    assert_eq!(border, 20 * 20 - 18 * 18);
}
