//! The packets draw what the reference draws, and leaping changes neither's picture.

use super::*;
use crate::transfer::{Outline, SecondAxis, Shape, TwoD};
use crate::volume::Rescale;
use glam::{DAffine3, DQuat};

/// Leaves part-filled packets and tiles at two edges.
const SIZE: [u32; 2] = [53, 43];

/// From 0 to 250: a rippled shell round a hollow with two balls in it, in empty space.
fn anatomy(p: DVec3) -> f64 {
    let ripple = (p.x * 0.9).sin() * (p.y * 0.7).cos() + (p.z * 1.1).sin();
    let shell = 120.0 * (-(p.length() - 19.0 + ripple).powi(2) / 4.0).exp();
    let ball = |centre: DVec3, radius: f64| (radius - p.distance(centre)).clamp(-1.0, 1.0) / 2.0 + 0.5;
    shell.max(250.0 * ball(DVec3::new(6.0, 4.0, 2.0), 4.0)).max(180.0 * ball(DVec3::new(-7.0, -3.0, -4.0), 5.0))
}

/// Turned, and with uneven spacing.
fn grid(size: [usize; 3], turn: f64) -> Grid {
    let counts = DVec3::from_array(size.map(|n| n as f64));
    let rotation = DQuat::from_axis_angle(DVec3::new(0.6, 0.0, 0.8), turn);
    let placed = DAffine3::from_scale_rotation_translation(64.0 / counts, rotation, DVec3::ZERO);
    Grid::new(size, placed * DAffine3::from_translation((1.0 - counts) / 2.0))
}

fn stored<T: Voxel>(slope: f64, intercept: f64) -> Arc<Volume>
where
    Voxels: From<Vec<T>>,
{
    let volume = Volume::from_fn(grid([70, 61, 45], 0.3), |p| T::from_f64((anatomy(p) - intercept) / slope));
    Arc::new(volume.with_rescale(Rescale { slope, intercept }))
}

fn glassy(mode: Mode) -> Look {
    let opacity = [(30.0, 0.0), (100.0, 0.15), (130.0, 0.0), (150.0, 0.0), (220.0, 0.9)];
    let transfer = Transfer::from_points(&opacity, &[(0.0, BLUE), (120.0, GREEN), (250.0, RED)]);
    match mode {
        Mode::Mean => grey(mode),
        _ => Look { mode, transfer, ..Default::default() },
    }
}

fn mask(style: MaskStyle, labels: u8) -> Option<Mask> {
    let label = |p: DVec3| match p {
        _ if p.distance(DVec3::new(5.0, 4.0, 2.0)) < 12.0 => 1,
        _ => labels * u8::from(p.distance(DVec3::new(-9.0, -9.0, -4.0)) < 10.0),
    };
    let labels = PreparedMask::new(Arc::new(Volume::from_fn(grid([66, 60, 50], -0.5), label)));
    Some(Mask::new(labels, MaskLook { style, ..Default::default() }))
}

/// From outside, from inside, along an axis with parallel rays, all round, and close up.
fn cameras() -> [Camera; 5] {
    let camera = |eye: [f32; 3], projection| Camera { eye: eye.into(), target: Vec3::ZERO, up: Vec3::Z, projection };
    [
        camera([60.0, -90.0, 30.0], Projection::perspective(35.0)),
        camera([2.0, -9.0, 7.0], Projection::perspective(110.0)),
        camera([0.0, 80.0, 0.0], Projection::Orthographic { height_mm: 50.0 }),
        camera([1.0, -3.0, 8.0], Projection::Equirectangular { eye_offset_mm: 1.0 }),
        camera([-50.0, -70.0, -20.0], Projection::perspective(5.0)),
    ]
}

/// The same frame with maps that allow no leap.
fn without_leaps(view: &View) -> Frame {
    let filled = |blocks: &Blocks<u8>| Arc::new(Blocks { cells: vec![0; blocks.cells.len()], ..blocks.clone() });
    let mut frame = Frame::new(view);
    for layer in &mut frame.layers {
        Arc::make_mut(&mut layer.ranges).blocks.cells.fill([0, u16::MAX]);
        Arc::make_mut(&mut layer.classes).leaps = filled(&layer.classes.leaps);
        if let Some(mask) = &mut layer.mask {
            mask.leaps = filled(&mask.leaps);
        }
    }
    frame
}

#[cfg(target_arch = "x86_64")]
#[track_caller]
fn check_each_width(frame: &Frame, camera: &Camera, reference: &Picture, what: &str) {
    let widths = usize::from(is_x86_feature_detected!("avx2")) + usize::from(is_x86_feature_detected!("avx512bw"));
    assert_eq!(packet::casters(frame).count(), widths, "{what} takes the slow path");
    for (number, caster) in packet::casters(frame).enumerate() {
        let mut picture = Picture::clear(SIZE);
        caster.draw(&camera.lens(SIZE), 0, SIZE[0] as usize, None, &mut picture.rgba);
        assert_alike(reference, &picture, &format!("{what}, caster {number}"));
    }
}

#[track_caller]
fn check(layers: impl Into<Vec<Layer>>, style: Style, what: &str) {
    let mut view = View { style, ..from_the_front(layers) };
    let mut seen = 0;
    for (number, camera) in cameras().into_iter().enumerate() {
        view.camera = camera;
        let (frame, what) = (Frame::new(&view), format!("{what}, camera {number}"));
        let reference = drawn_singly(&frame, &camera, SIZE, None);
        seen += usize::from(reference.rgba.iter().any(|pixel| *pixel != reference.rgba[0]));
        assert_alike(&reference, &drawn(&view, SIZE), &what);
        #[cfg(target_arch = "x86_64")]
        check_each_width(&frame, &camera, &reference, &what);
        if number < 2 {
            assert_alike(
                &reference,
                &drawn_singly(&without_leaps(&view), &camera, SIZE, None),
                &format!("{what}, no leaps"),
            );
        }
    }
    assert!(seen >= 2, "{what}: the pictures are blank");
}

#[test]
fn in_every_mode() {
    let volume = Prepared::new(stored::<i16>(0.01, 100.0));
    let negative = Volume::clone(volume.volume()).with_rescale(Rescale { slope: -0.01, intercept: 150.0 });
    let negative = Prepared::new(Arc::new(negative));
    for mode in Mode::ALL {
        let volume = if mode == Mode::Minip { &negative } else { &volume };
        for cubic in [false, true] {
            check(
                [Layer::new(volume.clone(), glassy(mode))],
                Style { cubic, ..Default::default() },
                &format!("{mode:?}"),
            );
        }
    }
    for gamma in [-0.5, 0.5] {
        check([Layer::new(volume.clone(), Look { gamma, ..glassy(Mode::Mida) })], Style::default(), "gamma");
    }
}

#[test]
fn for_every_voxel_type() {
    for (name, volume) in [
        ("u8", stored::<u8>(1.0, 0.0)),
        ("i16, negated", stored::<i16>(-0.004, 125.0)),
        ("u16", stored::<u16>(0.004, 0.0)),
        ("i32", stored::<i32>(0.001, 50.0)),
        ("f32", stored::<f32>(1e6, 0.0)),
    ] {
        for mode in [Mode::Dvr, Mode::Mip] {
            check([layer(volume.clone(), glassy(mode))], Style::default(), &format!("{name} {mode:?}"));
        }
    }
}

#[test]
fn with_lights_and_cuts() {
    let style = Style {
        lights: vec![Light::default(), Light { direction: Vec3::X, follows_camera: false, colour: [0.3, 0.1, 0.0] }],
        headlight_reach_mm: Some(80.0),
        ambient_occlusion: 0.8,
        contrast: 1.2,
        background: Background::Inverted,
        crop: Some([Vec3::new(-15.0, -30.0, -12.0), Vec3::splat(17.0)]),
        clip: Some(ClipPlane { point: Vec3::NEG_Y * 12.0, normal: Vec3::new(0.3, -1.0, 0.2) }),
        step_mm: Some(0.3),
        ..Default::default()
    };
    for mode in [Mode::Dvr, Mode::Mip, Mode::Iso] {
        check([layer(stored::<u8>(1.0, 0.0), glassy(mode))], style.clone(), &format!("{mode:?}"));
    }
}

#[test]
fn with_masks() {
    let volume = Prepared::new(stored::<f32>(1.0, 0.0));
    for mode in [Mode::Dvr, Mode::Mida, Mode::Mip] {
        for (style, labels) in
            [(MaskStyle::Solid, 1), (MaskStyle::Solid, 2), (MaskStyle::Outline, 2), (MaskStyle::Tint, 2)]
        {
            let layer = Layer { mask: mask(style, labels), ..Layer::new(volume.clone(), glassy(mode)) };
            check([layer], Style::default(), &format!("{mode:?} {style:?} {labels}"));
        }
    }
    let mut alone = Layer { mask: mask(MaskStyle::Solid, 2), ..Layer::new(volume, glassy(Mode::Dvr)) };
    let look = &mut alone.mask.as_mut().unwrap().look;
    (look.show, look.labels) = (MaskShow::Only, [(2, LabelLook { visible: false, colour: RED })].into());
    check([alone], Style::default(), "only the mask");
}

#[test]
fn through_thick_labels_that_touch_and_are_cut_open() {
    let label = |p: DVec3| u8::from(p.length() < 29.0) * (1 + u8::from(p.x + p.y > 6.0));
    let labels = PreparedMask::new(Arc::new(Volume::from_fn(grid([90, 80, 70], 0.8), label)));
    assert!(labels.cores().cells.iter().any(|&distance| distance >= 2));
    let mask = Some(Mask::new(labels, MaskLook { k: 0.4, ..Default::default() }));
    let style =
        Style { crop: Some([Vec3::new(-14.0, -40.0, -40.0), Vec3::new(40.0, 17.0, 40.0)]), ..Default::default() };
    for mode in [Mode::Dvr, Mode::Mida] {
        let layer = Layer { mask: mask.clone(), ..layer(stored::<u8>(1.0, 0.0), glassy(mode)) };
        check([layer], style.clone(), &format!("{mode:?}"));
    }
}

#[test]
fn with_2d_functions() {
    for (second, second_range) in [(SecondAxis::Gradient, [0.0, 80.0]), (SecondAxis::MaskDistance, [-5.0, 12.0])] {
        let [low, high] = second_range;
        let outline = Outline::Circle { centre: [130.0, f32::midpoint(low, high)], radii: [110.0, (high - low) / 2.5] };
        let shapes = vec![Shape { outline, colour: [1.0, 0.8, 0.2, 0.5], second_colour: Some([0.0, 0.3, 1.0, 0.0]) }];
        let transfer = Transfer::TwoD(TwoD { second, value_range: [0.0, 250.0], second_range, shapes });
        let layer = layer(stored::<i16>(0.1, 0.0), Look { transfer, ..Default::default() });
        check([Layer { mask: mask(MaskStyle::Outline, 1), ..layer }], Style::default(), &format!("{second:?}"));
    }
}

#[test]
fn with_four_fused_volumes() {
    let shifted =
        |size, turn, shift: DVec3| Arc::new(Volume::from_fn(grid(size, turn), |p| anatomy(1.4 * p + shift) as f32));
    let mut layers = [
        layer(stored::<i16>(0.1, 0.0), glassy(Mode::Dvr)),
        Layer {
            mask: mask(MaskStyle::Solid, 2),
            ..layer(shifted([30, 33, 41], 1.0, DVec3::X * 9.0), glassy(Mode::Dvr))
        },
        layer(shifted([40, 25, 30], 2.0, DVec3::Z * 7.0), Look { weight: 0.4, priority: 1, ..glassy(Mode::Dvr) }),
        layer(shifted([24, 24, 24], 0.0, DVec3::ZERO), Look { weight: 0.3, ..glassy(Mode::Dvr) }),
    ];
    layers[2].nudge = Nudge { translation_mm: Vec3::new(9.0, -20.0, 3.0), rotation_deg: Vec3::new(10.0, 0.0, 40.0) };
    for blend in [Blend::Weight, Blend::Priority, Blend::Add] {
        for modes in [[Mode::Dvr, Mode::Dvr], [Mode::Mida, Mode::Mip]] {
            [layers[1].look.mode, layers[3].look.mode] = modes;
            check(layers.clone(), Style { blend, ..Default::default() }, &format!("{blend:?} {modes:?}"));
        }
    }
}

#[test]
fn with_depth_limits() {
    let limit_mm = |pixel: u32| if pixel.is_multiple_of(7) { f32::INFINITY } else { 80.0 + (pixel % 61) as f32 };
    let limits_mm: Vec<f32> = (0..SIZE[0] * SIZE[1]).map(limit_mm).collect();
    for mode in [Mode::Dvr, Mode::Mip, Mode::Mean] {
        let layer = Layer { mask: mask(MaskStyle::Solid, 2), ..layer(stored::<u8>(1.0, 0.0), glassy(mode)) };
        let view = View { camera: cameras()[0], ..from_the_front([layer]) };
        let reference = drawn_singly(&Frame::new(&view), &view.camera, SIZE, Some(&limits_mm));
        assert_alike(
            &reference,
            &render(&view, SIZE, Some(&limits_mm), &Progress::default()).unwrap(),
            &format!("{mode:?}"),
        );
        assert_ne!(reference, drawn(&view, SIZE));
    }
}

#[test]
fn thin_volumes_and_broken_cameras_draw_without_fault() {
    for size in [[1, 1, 1], [9, 9, 1], [2, 3, 9], [4, 4, 4]] {
        let grid = Grid::axis_aligned(size, DVec3::splat(2.0), DVec3::ZERO);
        let look = Look { shading: Default::default(), ..plain(RED, 0.1) };
        let mut view = from_the_front([layer(Arc::new(Volume::from_fn(grid, |_| 100u8)), look)]);
        assert!((middle(&view).w - opacity_of(2.0 * size[1] as f32, 0.1)).abs() < 1e-3, "{size:?}");
        for eye in [Vec3::NAN, Vec3::INFINITY, Vec3::splat(1e30), Vec3::splat(3e7), Vec3::ZERO] {
            for mode in Mode::ALL {
                (view.camera.eye, view.layers[0].look.mode) = (eye, mode);
                view.layers[0].mask = Some(Mask::new(PreparedMask::new(cube(6, |_| 1u8)), MaskLook::default()));
                assert_eq!(drawn(&view, [5, 3]).rgba.len(), 15);
            }
        }
    }
    assert_eq!(drawn(&View::default(), [3, 2]), Picture::clear([3, 2]));
    assert_eq!(drawn(&View::default(), [0, 0]), Picture::clear([0, 0]));
}

/// Untouched pages of zeros take no memory.
#[test]
#[ignore = "reads 2.4 billion voxels"]
fn past_two_billion_voxels_in_five_thousand_slices() {
    let grid = Grid::axis_aligned([700, 690, 5000], DVec3::ONE, DVec3::new(-350.0, -345.0, -4970.0));
    let mut values = vec![0u16; grid.len()];
    let ball = cube(50, |_| 0u8).grid;
    for place in (0..ball.len()).map(|index| ball.position(ball.voxel(index)) + 0.5) {
        values[grid.index_at(place).unwrap()] = anatomy(place) as u16;
    }
    let volume = Prepared::new(Arc::new(Volume::new(grid, values)));
    for mode in [Mode::Dvr, Mode::Mip] {
        check([Layer::new(volume.clone(), glassy(mode))], Style::default(), &format!("{mode:?}"));
    }
}
