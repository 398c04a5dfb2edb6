//! Masks: what shows through them, and what they measure.

use super::*;

/// Label 1 is a thick ball in front of the small label 2.
fn label_at(p: DVec3) -> u8 {
    u8::from(p.distance(DVec3::NEG_Y * 6.0) < 9.0) + 2 * u8::from(p.distance(DVec3::Y * 12.0) < 4.0)
}

/// Two tumours behind a wall that is hotter than either, all opaque and white.
fn tumours(mode: Mode) -> View {
    let volume = cube(40, |p| if p.y < -17.0 { 100 } else { u8::from(label_at(p) > 0) * 80 });
    let labels = [(1, RED), (2, BLUE)].map(|(label, colour)| (label, LabelLook { visible: true, colour })).into();
    let look = MaskLook { labels, opacity: 0.5, k: 1.0, ..Default::default() };
    let mask = Some(Mask::new(PreparedMask::new(cube(40, label_at)), look));
    from_the_front([Layer { mask, ..layer(volume, Look { mode, ..plain(WHITE, 1.0) }) }])
}

fn look(view: &mut View) -> &mut MaskLook {
    &mut view.layers[0].mask.as_mut().unwrap().look
}

#[test]
fn a_hidden_second_tumour_shows_in_every_mode() {
    for mode in Mode::ALL {
        let mut view = tumours(mode);
        let both = middle(&view);
        look(&mut view).labels.get_mut(&2).unwrap().colour = GREEN;
        let recoloured = middle(&view);
        assert!(both.z - recoloured.z > 0.15, "{mode:?}: the second tumour is hidden: {both} and {recoloured}");
        look(&mut view).labels.get_mut(&1).unwrap().colour = GREEN;
        assert!(recoloured.x - middle(&view).x > 0.03, "{mode:?}: the first tumour is hidden");
    }
}

#[test]
fn a_label_has_the_colour_from_its_file_until_the_user_chooses_one() {
    let segment = |label, colour| crate::volume::Segment { label, name: String::new(), colour: Some(colour) };
    let coloured = cube(40, label_at).copy().with_segments(vec![segment(1, RED), segment(2, GREEN)]);
    let mut view = tumours(Mode::Dvr);
    let chosen = middle(&view);
    look(&mut view).labels.remove(&1);
    view.layers[0].mask = Some(Mask::new(PreparedMask::new(coloured.into()), look(&mut view).clone()));
    assert_eq!(middle(&view), chosen);
}

#[test]
fn each_passage_is_one_sample_whatever_its_length() {
    let mut view = tumours(Mode::Dvr);
    look(&mut view).show = MaskShow::Only;
    // Blue at 0.5 fades red to 0.6 of itself, and fills half of what is then clear.
    assert_near(middle(&view), [0.3, 0.0, 0.35, 0.65], 1e-3);
    look(&mut view).labels.get_mut(&1).unwrap().visible = false;
    assert_near(middle(&view), paint(BLUE, 0.5), 1e-3);
    look(&mut view).style = MaskStyle::Outline;
    assert_near(middle(&view), Vec4::ZERO, 1e-3);
    look(&mut view).show = MaskShow::Off;
    assert_near(middle(&view), Vec4::ONE, 1e-3);
}

#[test]
fn k_mixes_the_largest_value_inside_with_the_masks_colour() {
    let volume = cube(40, |p| if p.y > 10.0 { 100 } else { 20 + 40 * u8::from((1.0..4.0).contains(&p.y)) });
    let labels = PreparedMask::new(cube(40, |p| u8::from(p.length() < 8.0)));
    for k in [0.0, 0.25, 1.0] {
        let look = MaskLook { show: MaskShow::Only, colour: RED, opacity: 1.0, k, ..Default::default() };
        let view = from_the_front([Layer {
            mask: Some(Mask::new(labels.clone(), look)),
            ..layer(volume.clone(), grey(Mode::Dvr))
        }]);
        assert_near(middle(&view), Vec4::new(0.6, 0.6, 0.6, 1.0).lerp(paint(RED, 1.0), k), 2e-3);
    }
}

#[test]
fn a_tint_recolours_tissue_and_keeps_its_opacity() {
    let labels = PreparedMask::new(cube(40, |p| u8::from(p.x > -5.0)));
    let look = MaskLook { style: MaskStyle::Tint, colour: RED, opacity: 0.75, ..Default::default() };
    let mut view = from_the_front([Layer {
        mask: Some(Mask::new(labels, look)),
        ..layer(cube(20, |_| 100u8), plain(BLUE, 0.05))
    }]);
    let alpha = opacity_of(20.0, 0.05);
    assert_near(middle(&view), paint([0.75, 0.0, 0.25], alpha), 2e-3);
    (view.camera.eye.x, view.camera.target.x) = (-8.0, -8.0);
    assert_near(middle(&view), paint(BLUE, alpha), 2e-3);
}

#[test]
fn a_single_voxel_survives_smoothing_and_an_empty_mask_draws_nothing() {
    for (label, alpha) in [(7u8, 0.7), (0, 0.0)] {
        let labels = PreparedMask::new(cube(21, |p| label * u8::from(p.length() < 0.5)));
        let mask = Some(Mask::new(labels, MaskLook { show: MaskShow::Only, k: 1.0, ..Default::default() }));
        assert!(
            (middle(&from_the_front([Layer { mask, ..layer(cube(21, |_| 0u8), grey(Mode::Dvr)) }])).w - alpha).abs()
                < 1e-3
        );
    }
}

#[test]
fn labels_are_measured_on_any_grid() {
    let volume = cube(40, |p| (100.0 + p.x) as f32);
    // Voxels of 2 x 4 x 5 mm. Label 3 spans x from 0 to 10, and label 9 lies outside the volume.
    let grid = Grid::axis_aligned([20, 2, 2], DVec3::new(2.0, 4.0, 5.0), DVec3::new(1.0, 2.0, 2.5));
    let mask = Volume::from_fn(grid, |p| if p.x < 10.0 { 3i16 } else { 9 * i16::from(p.x > 36.0) });
    let measured = |nudge| label_statistics(&mask, &nudge, &volume);
    let inside = LabelStatistics { label: 3, volume_ml: 0.8, max: Some(109.5), mean: Some(105.0) };
    assert_eq!(
        measured(Nudge::default()),
        [inside, LabelStatistics { label: 9, volume_ml: 0.32, max: None, mean: None }]
    );
    assert_eq!(measured(Nudge { translation_mm: Vec3::NEG_X * 4.0, ..Default::default() })[0].mean, Some(101.0));
}

#[test]
fn overlap_is_the_share_of_the_smaller_box() {
    let at = |x| Grid::axis_aligned([12; 3], DVec3::ONE, DVec3::new(x + 0.5, 0.0, 0.0));
    let large = cube(40, |_| 0u8).grid;
    assert_eq!([0.0, 14.0, 21.0].map(|x| overlap(&large, &at(x))), [1.0, 0.5, 0.0]);
}
