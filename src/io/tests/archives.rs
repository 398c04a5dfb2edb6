//! Tar and zip archives and Slicer's bundles: what they open as, and what they cannot do.

use super::dicom_file::{File, assert_holds_field, zipped};
use super::headers::{Files, opened};
use super::other_formats::{dot, fixture, levels};
use super::*;
use glam::dvec3;
use std::io::Write;

/// The header of a member, with its name just as given.
fn tar_header(name: &str, bytes: u64, kind: tar::EntryType) -> tar::Header {
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_size(bytes);
    header.set_entry_type(kind);
    header.set_cksum();
    header
}

fn tarred(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        builder.append(&tar_header(name, bytes.len() as u64, tar::EntryType::Regular), &bytes[..]).unwrap();
    }
    builder.into_inner().unwrap()
}

fn zip_of(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    zipped(members.iter().map(|(name, bytes)| (name.to_string(), bytes.clone())))
}

fn study() -> Files {
    ["study/a", "study/b", "study/c"].into_iter().zip([0.0, 2.0, 4.0].map(|z| File::axial(z).bytes())).collect()
}

fn bundle() -> Vec<u8> {
    let scene = r#"<?xml version="1.0" encoding="UTF-8"?><MRML version="Slicer4.4.0">
        <VolumeArchetypeStorage id="s1" fileName="Data/a%20b.mgz"></VolumeArchetypeStorage>
        <VolumeArchetypeStorage id="s2" fileName="Data/a.mgh"/><VolumeArchetypeStorage id="s3" fileName="Data/c.mgz"/>
        <LabelMapVolume id="v2" name="Organs" references="display:d1;storage:s2;transform:t2;"/>
        <Volume id="v1" name="Head &amp; neck" references="display:d1 d2;storage:s1;"/>
        <Volume id="v3" name="Warped" storageNodeRef="s3" transformNodeRef="t3"/>
        <LinearTransform id="t1" matrixTransformToParent="0 -1 0 0  1 0 0 0  0 0 1 0  0 0 0 1"/>
        <LinearTransform id="t2" references="transform:t1;" matrixTransformToParent="1 0 0 10 0 1 0 0 0 0 1 1 0 0 0 1"/>
        <GridTransform id="t3"/><SceneView id="w"><Volume id="v1" name="Old" references="storage:s1;"/></SceneView>
        </MRML>"#;
    zip_of(&[
        ("s/s.mrml", scene.into()),
        ("s/s.png", dot(0)),
        ("s/Data/a.mgh", fixture("turned.mgh")),
        ("s/Data/a b.mgz", fixture("turned.mgz")),
        ("s/Data/c.mgz", fixture("turned.mgz")),
        ("s/Data/field.mgz", fixture("turned.mgz")),
    ])
}

pub fn samples() -> Vec<Files> {
    let volume = [("a.mgh", fixture("turned.mgh"))];
    let archives = [
        ("a.tar", tarred(&[("1.png", dot(1)), ("2.png", dot(2))])),
        ("a.tar.gz", gzipped(&tarred(&study()))),
        ("a.zip", zip_of(&volume)),
        ("a.mrb", bundle()),
    ];
    archives.map(|archive| vec![archive]).into()
}

#[test]
fn a_tar_of_dicom_opens_plain_or_packed_whatever_its_name() {
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(&tarred(&study())).unwrap();
    for bytes in [tarred(&study()), gzipped(&tarred(&study())), bzip2.finish().unwrap()] {
        let volume = opened(&[("download", bytes)]).unwrap().into_volume();
        assert_eq!(volume.grid.size[2], 3);
        assert_holds_field(&volume, 0.0);
    }
}

#[test]
fn an_archive_lists_its_volumes_with_masks_last_and_names_its_members() {
    let header = "NDims = 3\nDimSize = 9 9 9\nElementType = MET_UCHAR\nElementDataFile = mask.raw\n";
    let members = [
        ("a/mask.mhd", header.into()),
        ("a/mask.raw", vec![1; 729]),
        ("a/t1.mgz", fixture("turned.mgz")),
        ("__MACOSX/a/._t1.mgz", vec![0, 5, 22, 7]),
        ("a/broken.nii", vec![1; 400]),
        ("a/stack/1.png", dot(1)),
        ("a/stack/2.png", dot(2)),
        ("README", b"Scans".into()),
    ];
    for archive in [("all.zip", zip_of(&members)), ("all.tar", tarred(&members))] {
        let (_folder, path) = laid_out(&[archive]);
        let keys: Vec<_> = list(&path, &Progress::default()).unwrap().into_iter().map(|entry| entry.key).collect();
        assert_eq!(keys, ["a/t1.mgz", "a/stack/1.png", "a/mask.mhd"]);
        let series = open_default(&path).unwrap();
        assert_eq!(values(&series.frames[0]), levels());
        assert_mentions(&series.warnings[0], &path.join("a").join("broken.nii").to_string_lossy());
    }
}

#[test]
fn a_bundle_gives_its_volumes_their_names_and_their_linear_transforms() {
    let ((_folder, path), options, progress) =
        (laid_out(&[("a.mrb", bundle())]), OpenOptions::default(), Progress::default());
    let catalog = Catalog::new(&path, &options, &progress).unwrap();
    let [plain, warped, moved] = [0, 1, 2].map(|index| catalog.open(index, &progress).unwrap());
    assert_eq!(catalog.entries().len(), 3);
    assert_eq!([&plain.description, &warped.description, &moved.description], ["Head & neck", "Warped", "Organs"]);
    assert_eq!((plain.frames[0].grid.position([0; 3]), plain.warnings.len()), (dvec3(5.0, 6.0, 7.0), 0));
    assert_mentions(&warped.warnings[0], "not applied");
    // RAS (-5, -6, 7) is shifted to (5, -6, 8) and turned to (6, 5, 8).
    assert_eq!((moved.frames[0].grid.position([0; 3]), &*moved.modality), (dvec3(-6.0, -5.0, 8.0), "SEG"));
}

#[test]
fn no_name_and_no_link_leads_out_of_the_folder() {
    let outside = tempfile::tempdir().unwrap();
    let absolute = outside.path().join("a.mgz").to_string_lossy().into_owned();
    let climbing = format!("../{}/a.mgz", outside.path().file_name().unwrap().display());
    let volume = fixture("turned.mgz");
    let mut link = tar_header("link", 0, tar::EntryType::Symlink);
    link.set_link_name(outside.path()).unwrap();
    link.set_cksum();
    let mut archives = vec![[link.as_bytes(), &tarred(&[("link/a.mgz", volume.clone())])[..]].concat()];
    for name in [&absolute, &climbing, &climbing.replace('/', "\\")] {
        archives.extend([tarred(&[(name, volume.clone())]), zip_of(&[(name, volume.clone())])]);
    }
    for archive in archives {
        assert_eq!(values(&opened(&[("archive", archive)]).unwrap().into_volume()), levels());
        assert_eq!(outside.path().read_dir().unwrap().count(), 0);
    }

    std::fs::write(&absolute, [7]).unwrap();
    let header = format!("NDims = 3\nDimSize = 1 1 1\nElementType = MET_UCHAR\nElementDataFile = {absolute}\n");
    let error = opened(&[("a.zip", zip_of(&[("a.mhd", header.into())]))]).map(drop).unwrap_err();
    assert_mentions(&error.to_string(), "outside the archive");
}

#[test]
fn what_would_unpack_without_bound_or_holds_no_scan_is_refused() {
    let huge = tar_header("a.nii", 2 << 30, tar::EntryType::Regular);
    let mut understated = zip_of(&[("a.nii", vec![0; 1 << 20])]);
    let directory = understated.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    understated[directory + 24..][..4].copy_from_slice(&400u32.to_le_bytes());
    for (archive, cause) in [
        (gzipped(huge.as_bytes()), "more than the limit of 1024 MiB"),
        (understated, "longer than it claims"),
        (zip_of(&[(&("a/".repeat(100) + "b"), vec![1])]), "nested deeper"),
        (zip_of(&[("inner.tar", tarred(&study()))]), "within an archive"),
        (zip_of(&[("notes.txt", b"Nothing".into())]), "no scan among its 1 file(s)"),
        (tarred(&[("a.mgh", fixture("turned.mgh"))])[..1024].into(), "cut short"),
    ] {
        assert_mentions(&opened(&[("archive", archive)]).map(drop).unwrap_err().to_string(), cause);
    }
}
