use super::*;
use crate::app::cameras::MoveCamera;
use crate::app::engine::{Job, Notices, Same};
use crate::app::opening::Fresh;
use crate::app::room::{Framing, Room};
use crate::app::scans::Scans;
use crate::app::testing::{Bench, GREEN_BACK, RED_FRONT, colour_at, cube};
use crate::raycast::{
    Background, Blend, Camera, ClipPlane, Layer, Light, Look, Mask, MaskStyle, Mode, Prepared, PreparedMask,
    Projection, View,
};
use crate::scene::{Bearing, Id, Mirror, Stereo, Viewer};
use crate::transfer::{self, LightingHints, Transfer};
use crate::volume::{Grid, Modality, Volume};
use bevy::math::{DAffine3, DQuat, DVec3, dvec3};

const BACKENDS: [Backend; 2] = [Backend::Cpu, Backend::Gpu];
const SIZE: [u32; 2] = [120, 90];

/// A soft ball with a cavity and a dense core, in HU, on a tilted grid with uneven spacing.
fn ball() -> Arc<Prepared> {
    let spacing = dvec3(1.0, 1.2, 1.6);
    let placement = DAffine3::from_quat(DQuat::from_rotation_z(0.3))
        * DAffine3::from_scale_rotation_translation(spacing, DQuat::IDENTITY, DVec3::splat(-32.0));
    let inside =
        |at: DVec3, centre: DVec3, radius_mm: f64| ((radius_mm - at.distance(centre)) / 3.0 + 0.5).clamp(0.0, 1.0);
    let hu = |at| {
        let tissue = inside(at, DVec3::ZERO, 27.0) - inside(at, dvec3(-9.0, 0.0, 4.0), 10.0);
        (-1000.0 + 1050.0 * tissue + 800.0 * inside(at, dvec3(11.0, 4.0, -5.0), 8.0)) as i16
    };
    Prepared::new(Arc::new(Volume::from_fn(Grid::new([64, 54, 40], placement), hu).with_modality(Modality::Ct)))
}

fn outside() -> Camera {
    Camera { eye: Vec3::new(40.0, -120.0, 30.0), ..default() }
}

#[test]
fn the_shader_agrees_with_the_ray_caster_in_every_mode() {
    let mut bench = Bench::new(Some(Backend::Gpu));
    let volume = ball();
    let transfer = Transfer::from_points(
        &[(-700.0, 0.0), (0.0, 0.02), (200.0, 0.02), (800.0, 0.6)],
        &[(-700.0, [0.1, 0.2, 0.8]), (0.0, [0.9, 0.4, 0.3]), (800.0, [1.0, 1.0, 0.8])],
    );
    let plain = View {
        camera: outside(),
        layers: vec![Layer::new(volume.clone(), Look { transfer, ..default() })],
        ..default()
    };
    let blob = |centre: DVec3| move |at: DVec3| (-at.distance_squared(centre) / 90.0).exp() as f32;
    let labels = Volume::from_fn(cube(50), |at| {
        u8::from(at.distance(dvec3(8.0, 12.0, 9.0)) < 7.0) + 2 * u8::from(at.distance(dvec3(-6.0, -9.0, -12.0)) < 6.0)
    });
    let mask = Mask::new(PreparedMask::new(Arc::new(labels)), default());
    let glow = Transfer::from_points(&[(0.2, 0.0), (1.0, 0.5)], &[(0.0, [0.1, 1.0, 0.3])]);
    let pet = Layer::new(
        Prepared::new(Arc::new(Volume::from_fn(cube(40), blob(dvec3(4.0, -8.0, 6.0))))),
        Look { transfer: glow, ..default() },
    );
    let preset = |name: &str| Look::from(transfer::resolve(name, volume.volume()).unwrap());

    let mut cases = Vec::new();
    let mut case = |name: &str, change: &dyn Fn(&mut View)| {
        let mut view = plain.clone();
        change(&mut view);
        cases.push((name.to_owned(), view));
    };
    for mode in Mode::ALL {
        case(mode.name(), &|view| {
            view.layers[0].look.mode = mode;
            // Air would be the least value on every ray that met it.
            view.style.crop =
                matches!(mode, Mode::Minip | Mode::Mean).then_some([Vec3::splat(-15.0), Vec3::splat(15.0)]);
        });
    }
    case("toward MIP, masked", &|view| {
        (view.layers[0].look.mode, view.layers[0].look.gamma, view.layers[0].mask) =
            (Mode::Mida, 0.5, Some(mask.clone()))
    });
    for style in [MaskStyle::Solid, MaskStyle::Outline, MaskStyle::Tint] {
        case(&format!("{style:?}"), &|view| {
            view.layers[0].mask = Some(Mask { look: raycast::MaskLook { style, ..default() }, ..mask.clone() })
        });
    }
    for blend in [Blend::Weight, Blend::Priority, Blend::Add] {
        case(&format!("{blend:?}"), &|view| (view.style.blend, _) = (blend, view.layers.push(pet.clone())));
    }
    for wild in [1e6, -1e9] {
        let volume = Volume::from_fn(cube(40), |at| if at.min_element() > 19.0 { wild } else { blob(DVec3::ZERO)(at) });
        let layer = Layer::new(Prepared::new(Arc::new(volume)), pet.look.clone());
        case(&format!("a voxel of {wild}"), &|view| view.layers[0] = layer.clone());
    }
    case("2D", &|view| view.layers[0].look = preset("ct-boundaries"));
    case("by distance", &|view| {
        (view.layers[0].look, view.layers[0].mask) = (preset("ct-near-mask"), Some(mask.clone()))
    });
    case("inside at 130 degrees", &|view| {
        view.layers[0].look = preset("colon-wall");
        view.camera =
            Camera { eye: Vec3::new(-9.0, 3.0, 4.0), projection: Projection::perspective(130.0), ..default() };
    });
    case("lopsided", &|view| {
        view.camera.projection = Projection::Perspective { fov_deg: 40.0, shift: Vec2::new(0.2, -0.1) }
    });
    case("orthographic and cut", &|view| {
        view.camera.projection = Projection::Orthographic { height_mm: 70.0 };
        view.style.clip = Some(ClipPlane { point: Vec3::ZERO, normal: Vec3::new(0.0, -0.8, 0.6) });
    });
    case("finest", &|view| {
        (view.style.cubic, view.style.ambient_occlusion, view.style.contrast) = (true, 0.8, 1.2);
        (view.style.lights, view.style.background) = (vec![Light::default()], Background::Inverted);
    });

    let mut faults = Vec::new();
    for (name, view) in cases {
        let shot = Shot::of(view);
        let [cpu, gpu] = BACKENDS.map(|backend| bench.draw(&shot, SIZE, backend).rgba);
        let shown = cpu.iter().filter(|pixel| (0..3).any(|c| pixel[c].abs_diff(shot.background()[c]) > 10)).count();
        let mut errors: Vec<_> =
            cpu.iter().zip(&gpu).flat_map(|(a, b)| [0, 1, 2].map(|c| a[c].abs_diff(b[c]))).collect();
        errors.sort_unstable();
        let mean = errors.iter().copied().map(f64::from).sum::<f64>() / errors.len() as f64;
        let high = errors[errors.len() * 99 / 100];
        println!("{name}: {shown} pixels, mean {mean:.3}, 99th percentile {high}");
        if shown < 300 || mean > 0.1 || high > 1 {
            faults.push(name);
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn tissue_in_front_dims_a_line_and_tissue_behind_does_not() {
    let mut bench = Bench::new(Some(Backend::Gpu));
    let fog = Transfer::from_points(&[(0.0, 0.05)], &[(0.0, [0.0; 3])]);
    let look = Look { transfer: fog, shading: LightingHints { shade: false, ..default() }, ..default() };
    let layers = vec![Layer::new(Prepared::new(Arc::new(Volume::from_fn(cube(40), |_| 1u8))), look)];
    let camera =
        Camera { eye: Vec3::NEG_Y * 100.0, projection: Projection::Orthographic { height_mm: 45.0 }, ..default() };
    // The fog starts at y = -20.
    let places = [Vec3::new(0.0, -25.0, 10.25), Vec3::new(0.0, -10.0, 0.25), Vec3::new(0.0, 10.0, -9.75)];
    let mut strands = Strands::default();
    places.iter().for_each(|&at| strands.push([(at - Vec3::X * 15.0, Vec3::ONE), (at + Vec3::X * 15.0, Vec3::ONE)]));
    let strands = Same::from(strands);
    let lines = vec![Lines { all: strands.clone(), few: strands, tube_mm: None }];
    let shot = Shot { lines, ..Shot::of(View { camera, layers, ..default() }) };
    for backend in BACKENDS {
        let picture = bench.draw(&shot, SIZE, backend);
        for (at, fog_mm) in places.into_iter().zip([0, 10, 30]) {
            let (seen, expected) = (colour_at(&picture, &shot, at)[0], 255.0 * 0.95f32.powi(fog_mm));
            assert!((f32::from(seen) - expected).abs() < 3.0, "{backend:?} behind {fog_mm} mm: {seen}, not {expected}");
        }
    }
}

#[test]
fn a_mirror_shows_each_point_straight_across_and_from_its_own_side() {
    let mut bench = Bench::with_markers(Some(Backend::Gpu));
    let wall_mm = 0.9 * 64.0 * 3f32.sqrt();
    let places = [
        (Bearing::new(0.0, 180.0), Vec3::Y),
        (Bearing::new(0.0, -90.0), Vec3::NEG_X),
        (Bearing::new(-90.0, 0.0), Vec3::NEG_Z),
    ];
    let mirrors = places.map(|(bearing, _)| bench.add_mirror(Mirror { bearing, distance: 0.9, ..default() }));
    let orbit = bench
        .run(|room: Room| room.framed(Bearing::new(30.0, 40.0), Framing { with_panes: true, aspect: 1.0 }).unwrap());
    bench.trigger(MoveCamera::Jump(orbit));
    let hue = |[r, g, ..]: [u8; 4]| (r > 200, g > 200);
    let (red, green, nothing) = ((true, false), (false, true), (false, false));
    for (backend, projects) in BACKENDS.into_iter().flat_map(|backend| [(backend, false), (backend, true)]) {
        mirrors.iter().for_each(|&mirror| bench.world().get_mut::<Mirror>(mirror).unwrap().projects = projects);
        let shot = bench.shot(true);
        let picture = bench.draw(&shot, [300; 2], backend);
        let across = |point: Vec3, outward: Vec3| {
            hue(colour_at(&picture, &shot, point.reject_from(outward) + outward * wall_mm))
        };
        let case = format!("{backend:?}, projects: {projects}");
        assert_eq!(across(RED_FRONT, Vec3::Y), if projects { red } else { green }, "{case}");
        for outward in [Vec3::NEG_X, Vec3::NEG_Z] {
            assert_eq!([across(RED_FRONT, outward), across(GREEN_BACK, outward)], [red, green], "{case}");
        }
        assert!(places.iter().all(|&(_, outward)| across(-RED_FRONT, outward) == nothing), "{case}");
    }
}

/// How many pictures each mirror has had, once the main view is final.
fn redraws(bench: &mut Bench) -> Vec<u64> {
    let shot = bench.shot(true);
    bench.ask_until(|pictures| {
        let is_final = pictures.request(Key::of("main"), shot.clone(), [64; 2], None, Purpose::Display).is_final;
        let panes = pictures.request_panes(&shot, Backend::Cpu, Purpose::Display).0;
        panes.into_iter().map(|drawn| Some(drawn.filter(|_| is_final)?.number)).collect()
    })
}

#[test]
fn mirrors_are_drawn_again_only_when_what_they_show_changes() {
    let mut bench = Bench::with_markers(None);
    let mirrors =
        [180.0, -90.0].map(|longitude| bench.add_mirror(Mirror { bearing: Bearing::new(0.0, longitude), ..default() }));
    let first = redraws(&mut bench);
    bench.trigger(MoveCamera::LookFrom(Bearing::new(20.0, 50.0)));
    assert_eq!(redraws(&mut bench), first, "the camera moved");

    bench.world().get_mut::<Mirror>(mirrors[1]).unwrap().looks.values_mut().for_each(|look| look.mode = Mode::Mip);
    let edited = redraws(&mut bench);
    assert!(edited[0] == first[0] && edited[1] > first[1], "one mirror was edited: {first:?}, {edited:?}");

    // With cubic sampling, a draft differs from the full picture however fast the machine is.
    let viewer = bench.only::<Viewer>();
    (viewer.rotation, viewer.style.cubic) = (Quat::from_rotation_z(0.5), true);
    bench.world().resource_mut::<Interaction>().dragging = true;
    let shot = bench.shot(true);
    let drafted = |pictures: &mut Pictures| {
        let (panes, all_final) = pictures.request_panes(&shot, Backend::Cpu, Purpose::Display);
        panes.iter().flatten().zip(&edited).all(|(drawn, before)| drawn.number > *before).then_some(all_final)
    };
    assert!(!bench.ask_until(drafted));
    bench.world().resource_mut::<Interaction>().dragging = false;
    assert_eq!(
        redraws(&mut bench),
        [edited[0] + 2, edited[1] + 2],
        "a draft during the drag, and a full picture after"
    );
}

#[test]
fn a_moving_picture_arrives_although_every_frame_asks_for_another() {
    let mut bench = Bench::with_markers(Some(Backend::Cpu));
    let shot = bench.shot(false);
    bench.world().resource_mut::<Interaction>().dragging = true;
    // So small that it is drawn at full quality.
    let mut frame = 0.0;
    let mut ask = |pictures: &mut Pictures| {
        frame += 1.0;
        let camera = Camera { eye: shot.view.camera.eye + Vec3::X * 0.01 * frame, ..shot.view.camera };
        pictures.request(Key::of("moving"), shot.seen_by(camera), [64; 2], None, Purpose::Display).drawn
    };
    let mut ask_and_start = |bench: &mut Bench| {
        let mut pictures = bevy::ecs::system::SystemState::<Pictures>::new(bench.world());
        ask(&mut pictures.get_mut(bench.world()).unwrap());
        pictures.apply(bench.world());
        bench.run(start_draws);
        bench.all::<Job>()
    };
    let first_jobs = ask_and_start(&mut bench);
    assert!(!first_jobs.is_empty() && ask_and_start(&mut bench) == first_jobs);
    assert_eq!(bench.ask_until(ask).size, [64; 2]);
}

#[test]
fn a_points_disparity_follows_the_closed_form() {
    let mut bench = Bench::with_markers(Some(Backend::Gpu));
    let mut shot = bench.shot(false);
    let target = GREEN_BACK.with_y(30.0);
    shot.view.camera = Camera { eye: target - Vec3::Y * 120.0, target, ..default() };
    let eyes = Stereo { eye_distance_mm: Some(6.0), ..default() }.eyes(&shot.view.camera);
    let (focal_pixels, depth_mm) = (100.0 / 15f32.to_radians().tan(), RED_FRONT.y - 3.0 - shot.view.camera.eye.y);
    for backend in BACKENDS {
        let [left, right] = eyes.map(|eye| {
            let pixels = bench.draw(&shot.seen_by(eye), [200; 2], backend).rgba;
            let red = pixels.iter().enumerate().filter(|(_, pixel)| pixel[0] > 128);
            let columns: Vec<f32> = red.map(|(index, _)| (index % 200) as f32).collect();
            columns.iter().sum::<f32>() / columns.len() as f32
        });
        let expected = focal_pixels * 6.0 * (1.0 / depth_mm - 1.0 / 120.0);
        assert!((left - right - expected).abs() < 1.0, "{backend:?}: {}, not {expected}", left - right);
    }
}

#[test]
fn a_volume_beyond_the_devices_limit_is_reduced_with_a_notice_and_measured_whole() {
    let mut bench = Bench::new(Some(Backend::Gpu));
    bench.world().resource_mut::<Device>().max_side = 32;
    bench.open("large.nii", &Volume::from_fn(cube(64), |at| if at.length() < 20.0 { 200u8 } else { 0 }), Fresh::Volume);
    let shot = bench.shot(false);
    assert_eq!(shot.view.layers[0].volume.volume().grid.size, [32; 3]);
    assert_eq!(bench.run(|scans: Scans| scans.volume(Id(1)).unwrap().grid.size), [64; 3]);
    assert!(bench.world().resource::<Notices>().list.iter().any(|notice| notice.text.contains("32 × 32 × 32")));
    assert!(
        colour_at(&bench.draw(&shot, SIZE, Backend::Gpu), &shot, Vec3::ZERO)[..3].iter().any(|&channel| channel > 60)
    );
}

#[test]
fn editing_a_function_changes_the_picture_and_uploads_no_volume() {
    let mut bench = Bench::with_markers(Some(Backend::Gpu));
    let mut shot = bench.shot(false);
    let volume = shot.view.layers[0].volume.volume().clone();
    assert_eq!(colour_at(&bench.draw(&shot, SIZE, Backend::Gpu), &shot, RED_FRONT), [255, 0, 0, 255]);
    let uploaded = move |mut uploads: gpu::uploads::Uploads| uploads.volume(&volume, false).0.id();
    let texture = bench.run(uploaded.clone());
    shot.view.layers[0].look.transfer = Transfer::from_points(&[(20.0, 0.0), (30.0, 1.0)], &[(0.0, [0.0, 0.502, 1.0])]);
    assert_eq!(colour_at(&bench.draw(&shot, SIZE, Backend::Gpu), &shot, RED_FRONT), [0, 128, 255, 255]);
    assert_eq!(bench.run(uploaded), texture);
}

/// A GPU picture of the markers, from an application that goes on after errors as the window does.
fn surviving() -> (Bench, Shot, bevy::render::renderer::RenderDevice) {
    let mut bench = Bench::with_markers(Some(Backend::Gpu));
    survive_errors(&mut bench.app);
    let (shot, device) = (bench.shot(false), bench.world().resource::<bevy::render::renderer::RenderDevice>().clone());
    assert_eq!(colour_at(&bench.draw(&shot, SIZE, Backend::Gpu), &shot, RED_FRONT), [255, 0, 0, 255]);
    (bench, shot, device)
}

#[test]
fn after_a_graphics_error_the_cpu_draws_the_same_picture() {
    let (mut bench, shot, device) = surviving();
    let usage = wgpu::BufferUsages::empty();
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size: 4, usage, mapped_at_creation: false });
    bench.settle();
    let drawn = bench.ask_until(|pictures| {
        pictures.request(Key::of("after"), shot.clone(), SIZE, Some(Backend::Gpu), Purpose::Pixels).drawn
    });
    assert_eq!((drawn.backend, *bench.world().resource::<Backend>()), (Backend::Cpu, Backend::Cpu));
    assert_eq!(colour_at(&drawn.pixels.unwrap(), &shot, RED_FRONT), [255, 0, 0, 255]);
    assert!(bench.world().resource::<Notices>().list.iter().any(|notice| notice.text.contains("the CPU draws")));
}

#[test]
fn a_lost_device_leaves_the_work_and_the_reason_for_the_next_start() {
    use crate::app::document::recovery::{self, Slot};
    let (mut bench, _, device) = surviving();
    let root = bench.folder.path().join("recovery");
    recovery::keep_in(&mut bench.app, root.clone());
    bench.add_mirror(Mirror { name: "Unsaved".into(), ..default() });
    bench.settle();
    device.wgpu_device().destroy();
    let _ = device.poll(wgpu::PollType::wait_indefinitely());
    bench.app.update();
    assert!(bench.app.should_exit().is_some_and(|exit| exit.is_error()));
    let Bench { app, folder: _kept } = bench;
    drop(app);
    let slot = Slot::abandoned(&root).pop().unwrap();
    assert_eq!(slot.about().reason.unwrap(), "the graphics device was lost");
    assert_eq!(crate::scene::Scene::read(&slot.scene_path()).unwrap().mirrors[0].name, "Unsaved");
}
