//! Real scans.

use super::*;
use crate::{io, real_scans, transfer};

fn open(relative: &str) -> Arc<Volume> {
    let path = real_scans::path(&format!("formats/{relative}"));
    Arc::new(io::open(&path, &Default::default(), &Progress::default()).unwrap().into_volume())
}

#[test]
#[ignore = "needs the public scans"]
fn the_sarcoma_mask_has_its_known_volume_and_uptake() {
    let mask = open("ibsi_sts/nifti/PET_mask.nii.gz");
    for pet in ["ibsi_sts/nifti/PET_image.nii.gz", "ibsi_sts/pet_suv"] {
        let [tumour] = label_statistics(&mask, &Nudge::default(), &open(pet))[..] else { panic!("not one label") };
        let text = format!("{:.0} {:.2} {:.2}", tumour.volume_ml, tumour.max.unwrap(), tumour.mean.unwrap());
        assert_eq!(text, "366 7.91 2.56", "{pet}");
    }
}

#[test]
#[ignore = "needs the public scans"]
fn packets_follow_the_reference_through_ct_pet_and_mask() {
    let (ct, pet) = (open("ibsi_sts/ct"), open("ibsi_sts/pet_suv"));
    let mask = Some(Mask::new(PreparedMask::new(open("ibsi_sts/nifti/PET_mask.nii.gz")), MaskLook::default()));
    let pet = Layer { mask, ..layer(pet.clone(), transfer::suiting_overlay(&pet).into()) };
    let mut view = from_the_front([layer(ct.clone(), Look::default()), pet]);
    view.camera = Camera::anatomical(Anatomical::Left, view.bounds().unwrap(), 1.0);
    for preset in transfer::presets(&ct).into_iter().filter(|preset| preset.name.starts_with("ct-")) {
        let name = preset.name.clone();
        view.layers[0].look = preset.into();
        let picture = drawn(&view, [64, 64]);
        assert!(picture.rgba.iter().filter(|pixel| pixel[1] > 50).count() > 200, "{name}");
        assert_alike(&drawn_singly(&Frame::new(&view), &view.camera, [64, 64], None), &picture, &name);
    }
}
