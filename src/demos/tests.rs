//! Each demo shows what it is there to show.

use super::*;
use crate::diffusion::{self, Dwi, Extent, GradientFiles, Region, Role, Tensors};
use crate::progress::Progress;
use crate::viewpoint::{self, Labelling};
use glam::{Vec3, vec3};

fn volume(demo: Demo) -> Volume {
    demo.series().into_volume()
}

#[test]
fn the_torso_has_its_organs_on_the_right_sides() {
    let ct = volume(Demo::TorsoCt);
    let places = [
        ("liver", dvec3(-60.0, 20.0, 60.0), 100.0..150.0),
        ("heart", dvec3(40.0, -42.0, 126.0), 240.0..300.0),
        ("lung opposite the heart", dvec3(-70.0, -50.0, 140.0), -900.0..-700.0),
        ("hip", dvec3(92.0, -2.0, -250.0), 300.0..1000.0),
        ("air", dvec3(200.0, -110.0, 0.0), -1001.0..-999.0),
    ];
    for (name, place, hu) in places {
        assert!(hu.contains(&ct.sample(place).unwrap()), "{name}: {:?}", ct.sample(place));
    }
}

#[test]
fn tumours_are_hot_and_the_bladder_hides_the_last_from_the_front() {
    let (pet, mask) = (volume(Demo::TorsoPet), volume(Demo::TorsoTumours));
    assert_eq!(pet.voxels(), volume(Demo::TorsoPet).voxels());
    assert_eq!(mask.statistics().max, 5.0);
    for label in 1..=5 {
        let voxels = (0..mask.grid.len()).filter(|&index| mask.value(index) == label as f32);
        let hottest = voxels.max_by(|&a, &b| pet.value(a).total_cmp(&pet.value(b))).unwrap();
        assert!(pet.value(hottest) > 5.0, "{label}");
        let place = pet.grid.position(pet.grid.voxel(hottest));
        let in_front = (20..100).filter_map(|mm| pet.sample(place - DVec3::Y * f64::from(mm))).fold(0.0, f32::max);
        assert_eq!(in_front > pet.value(hottest), label == 5, "{label}");
    }
}

#[test]
fn the_boxes_get_five_labels() {
    let search = Labelling::search(&volume(Demo::Boxes), &viewpoint::Settings::default(), &Progress::default());
    let thresholds = search.unwrap().thresholds;
    assert_eq!([0.0, 25.0, 116.0, 242.0, 255.0].map(|v| thresholds.partition_point(|&t| t <= v)), [0, 1, 2, 3, 4]);
}

#[test]
fn fibers_join_the_hemispheres_rise_from_the_stem_and_stay_in_the_head() {
    let (head, progress) = (volume(Demo::HeadMr), Progress::default());
    let dwi = Dwi::of_series("".as_ref(), Demo::HeadDwi.series(), &GradientFiles::default()).unwrap();
    let tensors = Tensors::fit(&dwi, Extent::Tissue, &progress).unwrap();
    let settings = diffusion::Settings { seeds: 2000, ..Default::default() };
    let fibers = diffusion::track(&tensors, &settings, &[], None, &progress).unwrap();
    assert!(fibers.points().iter().all(|point| head.sample(point.as_dvec3()).unwrap() > 50.0));
    for ends in [[vec3(18.0, 0.0, 55.0), vec3(-18.0, 0.0, 55.0)], [vec3(5.0, 20.0, -65.0), vec3(33.0, 0.0, 45.0)]] {
        let ball =
            |centre| Region { role: Role::Include, centre, half_size_mm: Vec3::splat(14.0), ..Region::default() };
        let joining = diffusion::passing(&fibers, &ends.map(ball)).into_iter().filter(|&passes| passes).count();
        assert!(joining > 20, "{joining} fibers join {ends:?}");
    }
}
