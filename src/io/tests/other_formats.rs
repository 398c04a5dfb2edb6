//! MGH, VTK and pictures, as `tests/fixtures/formats/generate.py` has other programs write them.

use super::headers::{Files, opened};
use super::*;
use glam::dvec3;

/// The fixtures that hold [`levels`] in one frame.
const VOLUMES: [&str; 14] = [
    "turned.mgh",
    "turned.mgz",
    "turned-text.vti",
    "turned-inline.vti",
    "turned-zlib.vti",
    "turned-lz4.vti",
    "plain-text.vtk",
    "plain-bytes.vtk",
    "plain-cells.vtk",
    "pages-big.tif",
    "pages-tiles.tif",
    "pages-white.tif",
    "pages-rgb.tif",
    "pages-palette.tif",
];
const HYPERSTACKS: [&str; 2] = ["imagej.tif", "ome.tif"];
const SLICES: [&str; 3] = ["slice-16-bit.png", "slice-rgba.png", "slice-palette.png"];

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/formats").join(name)).unwrap()
}

pub fn levels() -> Vec<f32> {
    (0..60).map(|n| (7 * (n % 5) + 40 * (n / 5 % 4) + 3 * (n / 20)) as f32).collect()
}

pub fn samples() -> Vec<Files> {
    // Most of a file with a palette is that palette, which no damage makes wrong.
    let names = VOLUMES.into_iter().chain(HYPERSTACKS).chain(SLICES).filter(|&name| name != "pages-palette.tif");
    names.map(|name| vec![(name, fixture(name))]).collect()
}

pub fn png(size: [u32; 2], colour: png::ColorType, depth: png::BitDepth, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size[0], size[1]);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    bytes
}

/// A picture of one pixel.
pub fn dot(level: u8) -> Vec<u8> {
    png([1, 1], png::ColorType::Grayscale, png::BitDepth::Eight, &[level])
}

fn edited(name: &'static str, from: &str, to: &str) -> (&'static str, Vec<u8>) {
    let text = String::from_utf8(fixture(name)).unwrap();
    assert_mentions(&text, from);
    (name, text.replace(from, to).into_bytes())
}

#[test]
fn every_form_gives_the_same_values_in_their_place_whatever_its_name() {
    for name in VOLUMES {
        let series = opened(&[("scan", fixture(name))]).unwrap();
        let corner = match &name[..5] {
            "turne" => dvec3(2.0, 8.0, 11.0),
            "plain" => dvec3(7.0, 9.0, 11.0),
            _ => DVec3::ONE,
        };
        assert_eq!((series.frames.len(), values(&series.frames[0])), (1, levels()), "{name}");
        assert!(series.frames[0].grid.position([1; 3]).distance(corner) < 1e-5, "{name}");
        assert_eq!(series.warnings.is_empty(), !name.ends_with("tif"), "{name}");
        assert_eq!(series.low_is_bright, name == "pages-white.tif");
    }
    for name in SLICES {
        assert_eq!(values(&opened(&[(name, fixture(name))]).unwrap().into_volume()), levels()[..20], "{name}");
    }
}

#[test]
fn a_hyperstack_has_its_frames_its_spacing_and_its_true_values() {
    for name in HYPERSTACKS {
        let series = opened(&[(name, fixture(name))]).unwrap();
        let second: Vec<_> = levels().iter().map(|level| level + 1.0).collect();
        assert_eq!(series.frames.iter().map(values).collect::<Vec<_>>(), [levels(), second], "{name}");
        assert!(series.frames[0].grid.spacing_mm().distance(dvec3(2.0, 3.0, 4.0)) < 1e-6, "{name}");
    }
}

#[test]
fn an_mgh_file_without_a_placement_is_coronal_and_says_so() {
    let mut bytes = fixture("turned.mgh");
    bytes[29] = 0;
    let series = opened(&[("a.mgh", bytes)]).unwrap();
    assert_eq!(series.frames[0].grid.position([0; 3]), dvec3(-2.5, 1.5, 2.0));
    assert_mentions(&series.warnings[0], "no placement");
}

#[test]
fn each_array_of_a_vtk_image_is_a_series_and_components_are_frames() {
    let text = "# vtk DataFile Version 2.0\r\n\r\nascii\r\ndataset structured_points\r\ndimensions 2 1 1\r\n\
        point_data 2\r\nVECTORS flow float 1 2 3 4 5 6\r\nFIELD f 1\r\nthe%20dose 1 2 double\r\n7 8\r\n";
    let (folder, _) = laid_out(&[("a.vtk", text.into())]);
    let (path, progress) = (folder.path().join("a.vtk"), Progress::default());
    let names: Vec<_> = list(&path, &progress).unwrap().into_iter().map(|entry| entry.description).collect();
    assert_eq!(names, ["the dose", "flow"]);
    let flow = open(&path, &OpenOptions { series: Some("flow".into()), ..OpenOptions::default() }, &progress).unwrap();
    assert_eq!(flow.frames.iter().map(values).collect::<Vec<_>>(), [[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]]);
    assert_mentions(&flow.warnings[0], "1 mm");
}

/// A text as editors and other systems save it.
fn saved_again(text: &[u8]) -> [Vec<u8>; 7] {
    let text = std::str::from_utf8(text).unwrap();
    let marked = format!("\u{feff}{text}");
    [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\n \n{}", text.trim_end()).into(),
        text.replace('\n', " \t\n").into(),
    ]
}

#[test]
fn vtk_text_as_people_save_it_reads_like_the_clean_file() {
    for name in ["plain-text.vtk", "turned-text.vti", "turned-inline.vti"] {
        let grid = opened(&[(name, fixture(name))]).unwrap().into_volume().grid;
        for (form, bytes) in saved_again(&fixture(name)).into_iter().enumerate() {
            let volume = opened(&[("scan", bytes)]).unwrap_or_else(|error| panic!("{form}: {error}")).into_volume();
            assert_eq!((volume.grid, values(&volume)), (grid, levels()), "{name} in form {form}");
        }
    }
    for name in ["lines-text.vtk", "lines-text.vtp", "lines-inline.vtp"] {
        let points = |bytes: Vec<u8>| {
            let (_folder, path) = laid_out(&[(name, bytes)]);
            assert!(tracts::is_tractogram(&path), "{name}");
            tracts::read(&path, &Progress::default()).unwrap().points().to_vec()
        };
        assert_eq!(saved_again(&fixture(name)).map(points), [(); 7].map(|()| points(fixture(name))), "{name}");
    }
}

#[test]
fn numbered_pictures_stack_in_natural_order_from_their_folder_or_from_any_of_them() {
    let white = png([1, 1], png::ColorType::Grayscale, png::BitDepth::One, &[0x80]);
    let (folder, _) = laid_out(&[
        ("t1_10.png", white),
        ("t1_9.png", dot(9)),
        ("T1_8.PNG", dot(8)),
        ("t1_6.png", dot(6)),
        ("t2_8.png", dot(28)),
        ("t2_9.png", dot(29)),
        ("._t1_7.png", b"notes of macOS".into()),
        ("preview.png", dot(0)),
    ]);
    for path in [folder.path().to_owned(), folder.path().join("t1_9.png")] {
        let series = open_default(&path).unwrap();
        assert_eq!(values(&series.frames[0]), [6.0, 8.0, 9.0, 255.0]);
        assert_eq!(series.description, "t1_6.png to t1_10.png");
        assert_mentions(&series.warnings[0], "1 mm apart");
        assert_mentions(&series.warnings[1], "jump from 6 to 8");
    }
    assert_eq!(list(folder.path(), &Progress::default()).unwrap().len(), 2);
    assert_eq!(values(&open_default(&folder.path().join("t2_8.png")).unwrap().into_volume()), [28.0, 29.0]);
    assert_eq!(values(&open_default(&folder.path().join("preview.png")).unwrap().into_volume()), [0.0]);
    let (unnumbered, _) = laid_out(&[("b.png", dot(2)), ("a.png", dot(1))]);
    assert_eq!(values(&open_default(unnumbered.path()).unwrap().into_volume()), [1.0, 2.0]);
}

#[test]
fn a_screenshot_does_not_stand_in_for_the_scan_beside_it() {
    let (folder, _) = laid_out(&[("a.nrrd", b"NRRD0004".into()), ("shot.png", dot(1))]);
    assert_mentions(&refusal(folder.path()), "a.nrrd by itself");
    let (folder, _) = laid_out(&[
        ("a.dcm", super::dicom_file::File::axial(0.0).bytes()[..300].into()),
        ("1.png", dot(1)),
        ("2.png", dot(2)),
    ]);
    assert_mentions(&refusal(folder.path()), "a.dcm");
}

#[test]
fn what_is_not_read_is_named() {
    let red = png([1, 1], png::ColorType::Rgb, png::BitDepth::Eight, &[9, 0, 0]);
    let wide = png([2, 1], png::ColorType::Grayscale, png::BitDepth::Eight, &[0, 0]);
    let mut huge = fixture("turned.mgh");
    huge[4..16].copy_from_slice(&[1500u32; 3].map(u32::to_be_bytes).concat());
    for (files, cause) in [
        (vec![("1.png", dot(0)), ("2.png", red)], "2.png: it is a colour"),
        (vec![("1.png", dot(0)), ("2.png", wide)], "2.png: slice 2 is 2 x 1 of uint8, but the first"),
        (vec![("a.png", b"GIF89a".into())], "does not begin like a PNG or TIFF"),
        (vec![("a.mgz", gzipped(&huge))], "cannot unpack to the 6750000000 bytes"),
        (vec![edited("plain-text.vtk", "STRUCTURED_POINTS", "UNSTRUCTURED_GRID")], "UNSTRUCTURED_GRID"),
        (vec![edited("plain-text.vtk", "DIMENSIONS 5 4 3", "DIMENSIONS 5 4 2")], "do not match"),
        (vec![edited("turned-zlib.vti", "ZLib", "LZMA")], "vtkLZMADataCompressor"),
        (vec![edited("turned-zlib.vti", "1 5 0 3 -1 1", "1 1500 1 1500 1 1500")], "does not have the length"),
        (vec![edited("turned-text.vti", "1 5 0 3 -1 1", "1 99999 0 3 -1 1")], "beyond the limit"),
        (vec![("a.tar.xz", b"\xFD7zXZ\0".into())], "unpack it first"),
    ] {
        assert_mentions(&opened(&files).map(drop).unwrap_err().to_string(), cause);
    }
}
