//! The forms of NRRD, MetaImage, NIfTI and Analyze that other programs and people write.

use super::*;
use crate::volume::Grid;
use glam::dvec3;
use std::io::Read;

const VALUES: [i16; 8] = [-300, -2, 0, 1, 10, 13, 2570, 32_000];
const NRRD: &str = "NRRD0004\ntype: short\ndimension: 3\nspace: right-anterior-superior\nsizes: 2 2 2\n\
    space directions: (0,-2,0) (3,0,0) (0,0,4)\nspace origin: (-5,-6,7)\nendian: big\n";
const META: &str = "ObjectType = Image\nNDims = 3\nDimSize = 2 2 2\nElementType = MET_SHORT\n\
    TransformMatrix = 0 1 0 -1 0 0 0 0 1\nElementSpacing = 2 3 4\nOffset = 5 6 7\nElementByteOrderMSB = True\n";

fn data() -> Vec<u8> {
    VALUES.map(i16::to_be_bytes).concat()
}

/// Files by name, the one to open first.
pub type Files = Vec<(&'static str, Vec<u8>)>;

pub fn opened(files: &[(&str, Vec<u8>)]) -> Result<Series, ReadError> {
    let (_folder, path) = laid_out(files);
    open_default(&path)
}

#[track_caller]
fn assert_is_the_sample(files: &[(&str, Vec<u8>)]) {
    let header = String::from_utf8_lossy(&files[0].1);
    let volume = opened(files).unwrap_or_else(|error| panic!("{error}\n{header}")).into_volume();
    assert_eq!(values(&volume), VALUES.map(f32::from), "{header}");
    assert!(volume.grid.position([1; 3]).distance(dvec3(2.0, 8.0, 11.0)) < 1e-5, "{header}");
}

fn nrrd(lines: &str, data: &[u8]) -> (&'static str, Vec<u8>) {
    ("a.nrrd", [NRRD.as_bytes(), lines.as_bytes(), data].concat())
}

fn meta(lines: &str, data: &[u8]) -> (&'static str, Vec<u8>) {
    ("a.mha", [META.as_bytes(), lines.as_bytes(), data].concat())
}

fn drained(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

/// The sample in every encoding and arrangement of data files.
pub fn storage_forms() -> Vec<Files> {
    let (data, text) = (data(), header_text::join(VALUES, " \n"));
    let hex: String = data.iter().map(|byte| format!("{byte:02x}")).collect();
    let zlib = drained(flate2::read::ZlibEncoder::new(&data[..], flate2::Compression::fast()));
    let bzip2 = drained(bzip2::read::BzEncoder::new(&data[..], bzip2::Compression::fast()));
    let after_junk = [b"a\nb\n", &data[..]].concat();
    let halves = |header| vec![header, ("s01", data[..8].to_vec()), ("s02", data[8..].to_vec())];
    vec![
        vec![nrrd("encoding: raw\n\n", &data)],
        vec![nrrd("encoding: gz\n\n", &gzipped(&data))],
        vec![nrrd("encoding: bzip2\n\n", &bzip2)],
        vec![nrrd("encoding: ascii\n\n", text.as_bytes())],
        vec![nrrd("encoding: hex\n\n", hex.as_bytes())],
        vec![nrrd("encoding: raw\nline skip: 2\n\n", &after_junk)],
        vec![nrrd("encoding: gzip\nbyte skip: 4\n\n", &gzipped(&after_junk))],
        vec![nrrd("encoding: gzip\nbyte skip: -1\n\n", &gzipped(&after_junk))],
        vec![nrrd("encoding: raw\nbyteskip: -1\ndatafile: ./d\n", &[]), ("d", after_junk.clone())],
        halves(nrrd("encoding: raw\ndata file: s%02d 1 2 1\n", &[])),
        halves(nrrd("encoding: raw\ndata file: LIST\ns01\ns02\n", &[])),
        vec![meta("ElementDataFile = LOCAL\n", &data)],
        vec![meta("CompressedData = True\nCompressedDataSize = 3\nElementDataFile = LOCAL\n", &zlib)],
        vec![meta("BinaryData = False\nElementDataFile = LOCAL\n", text.as_bytes())],
        vec![meta("HeaderSize = 4\nElementDataFile = C:\\old\\D.RAW\n", &[]), ("d.raw", after_junk.clone())],
        vec![meta("HeaderSize = -1\nElementDataFile = d", &[]), ("d", after_junk)],
        halves(meta("ElementDataFile = s%02d 1 2 1\n", &[])),
        halves(meta("ElementDataFile = LIST 2D\ns01\ns02\n", &[])),
    ]
}

#[test]
fn every_storage_form_gives_the_same_volume() {
    storage_forms().iter().for_each(|files| assert_is_the_sample(files));
}

#[test]
fn headers_as_people_save_them_read_like_clean_ones() {
    let edits: [fn(&str) -> String; 8] = [
        |text| format!("\u{feff}{text}"),
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "\r"),
        |text| text.to_uppercase(),
        |text| text.to_lowercase(),
        |text| format!("\n{}", text.replacen('\n', "\n\n \n", 5)),
        |text| text.replace('\n', " \t\n").replace(" = ", "=").replace(": ", " :\t ").replace(',', ", "),
        |text| text.replacen('\n', "\n# noté: a = b\n", 2),
    ];
    let [attached, detached] = [["encoding: raw\n\n", "LOCAL"], ["encoding: raw\ndata file: têt e.raw\n", "têt e.raw"]]
        .map(|[nrrd, meta]| {
            [("a.nhdr", format!("{NRRD}{nrrd}")), ("a.mhd", format!("{META}ElementDataFile = {meta}\n"))]
        });
    for (name, text) in &attached {
        edits.iter().for_each(|edit| assert_is_the_sample(&[(name, [edit(text).into_bytes(), data()].concat())]));
    }
    for (name, text) in &detached {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin1 = text.chars().map(|c| c as u8).collect();
        for bytes in edits.iter().map(|edit| edit(text).into_bytes()).chain([utf16, latin1]) {
            assert_is_the_sample(&[(name, bytes), ("têt e.raw", data())]);
        }
    }
}

#[test]
fn only_voxels_in_text_survive_utf16() {
    let saved = |encoding: &str| {
        let text = format!("\u{feff}{NRRD}encoding: {encoding}\n\n{}\n", header_text::join(VALUES, " "));
        [("a.nrrd", text.encode_utf16().flat_map(u16::to_be_bytes).collect())]
    };
    assert_is_the_sample(&saved("ascii"));
    assert_mentions(&opened(&saved("raw")).unwrap_err().to_string(), "saved as UTF-16");
}

#[test]
fn voxels_that_look_like_line_ends_are_kept() {
    let header = "NRRD0004\ntype: uchar\ndimension: 1\nsizes: 3\nencoding: raw\n\n";
    for file in [format!("{header}\n\r\x07"), format!("{header}\n\n\n\r\x07")] {
        assert_eq!(values(&opened(&[("a.nrrd", file.into())]).unwrap().frames[0]), [10.0, 13.0, 7.0]);
    }
}

#[test]
fn a_list_axis_anywhere_gives_frames_and_the_measurement_frame_turns_gradients() {
    for (axes, first) in
        [("none X Y Z", [1., 3., 5., 7.]), ("X none Y Z", [1., 2., 5., 6.]), ("X Y none Z", [1., 2., 3., 4.])]
    {
        let directions = axes.replace('X', "(1,0,0)").replace('Y', "(0,1,0)").replace('Z', "(0,0,1)");
        let text = format!(
            "NRRD0005\ntype: double\ndimension: 4\nspace: RAS\nsizes: 2 2 2 1\nspace directions: {directions}\n\
             measurement frame: (0,1,0) (0,0,1) (1,0,0)\nDWMRI_b-value:=800\nDWMRI_gradient_0000:=0 0 0.5\n\
             DWMRI_gradient_0001:=1 0 0\nencoding: text\n\n1 2 3 4 5 6 7 8"
        );
        let series = opened(&[("a.nrrd", text.into())]).unwrap();
        assert_eq!(values(&series.frames[0]), first);
        let table: Vec<_> = series.diffusion.unwrap().iter().map(|w| (w.b_value, w.direction)).collect();
        assert_eq!(table, [(200.0, DVec3::NEG_X), (800.0, DVec3::NEG_Y)]);
    }
}

#[test]
fn nrrd_units_apply_to_each_axis_and_what_is_assumed_is_a_warning() {
    let directions = "space directions: (2,0,0) (0,3,0) (0,0,4)\nspace units:";
    for (lines, expected_mm, warning) in [
        (format!(r#"{directions} "nm" "cm" "Meters""#), [2e-6, 30.0, 4000.0], ""),
        (format!("{directions} microns"), [2e-3, 3e-3, 4e-3], ""),
        (format!(r#"{directions} "px" "px" "px""#), [2.0, 3.0, 4.0], r#"the unit "px" is not known; mm is assumed"#),
        ("spacings: 2 3 4\nunits: \"cm\" \"\" \"cm\"".to_owned(), [20.0, 3.0, 40.0], ""),
        ("spacings: 2 3 nan".to_owned(), [2.0, 3.0, 1.0], NO_SPACING),
    ] {
        let text = format!("NRRD0005\ntype: uchar\ndimension: 3\nsizes: 1 1 2\n{lines}\nencoding: text\n\n1 2");
        let series = opened(&[("a.nrrd", text.into())]).unwrap();
        assert!(
            (series.frames[0].grid.spacing_mm() / DVec3::from(expected_mm)).abs_diff_eq(DVec3::ONE, 1e-9),
            "{lines}"
        );
        assert_eq!(series.warnings.concat(), warning);
    }
}

#[test]
fn whole_numbers_too_large_for_32_bits_become_floats() {
    let header = "NRRD0004\ntype: int64\ndimension: 2\nsizes: 1024 300\nencoding: raw\nendian: little\n\n";
    let numbers = (1..1024 * 300).chain([1i64 << 40]);
    let bytes = header.bytes().chain(numbers.clone().flat_map(i64::to_le_bytes)).collect();
    assert!(values(&opened(&[("a.nrrd", bytes)]).unwrap().frames[0]).into_iter().eq(numbers.map(|n| n as f32)));
}

#[test]
fn impossible_headers_are_refused_by_their_cause() {
    let sized = |sizes: &str, encoding: &str, data: &[u8]| {
        let text = format!("{}encoding: {encoding}\n\n", NRRD.replace("2 2 2", sizes));
        ("a.nrrd", [text.as_bytes(), data].concat())
    };
    let mut wrong_checksum = gzipped(&data());
    *wrong_checksum.iter_mut().nth_back(6).unwrap() ^= 1;
    for (file, cause) in [
        (sized("2 2 3", "raw", &data()), "24 more bytes are needed and 16 are left"),
        (sized("2 0 2", "raw", &data()), "holds no voxels"),
        (sized("2 -2 2", "raw", &data()), "\"sizes\" should be 3 valid number(s)"),
        (sized("2 2", "raw", &data()), "\"dimension\" does not match"),
        (sized("60000 60000 60000", "raw", &data()), "beyond the limit"),
        (sized("1500 1500 1500", "gzip", &gzipped(&data())), "cannot unpack to the 6750000000 bytes"),
        (sized("2 2 2", "gzip", &wrong_checksum), "checksum"),
        (sized("2 2 2", "zstd", &data()), "\"zstd\" is not supported"),
        (sized("2 2 2", "ascii", b"1 2 x"), "\"x\" is not a number"),
        (nrrd("encoding: raw\nspace directions: (1,0,0) (2,0,0) (0,0,1)\n\n", &data()), "impossible"),
        (nrrd("encoding: raw\nkinds: complex domain domain\n\n", &data()), "complex numbers"),
        (meta("ElementDataFile = gone.raw\n", &[]), "\"gone.raw\" is missing"),
        (meta("ElementDataFile = .\n", &[]), "not a regular file"),
        (meta("ElementSpacing = 0,5 0,5 1\nElementDataFile = LOCAL\n", &data()), "but is \"0,5 0,5 1\""),
    ] {
        assert_mentions(&opened(&[file]).unwrap_err().to_string(), cause);
    }
}

/// The sample's values as `a.nii`, on 2 x 3 x 4 mm voxels, with some bytes of the header replaced.
fn nifti(patches: &[(usize, &[u8])]) -> Vec<u8> {
    let (folder, grid) = (tempfile::tempdir().unwrap(), Grid::axis_aligned([2; 3], dvec3(2.0, 3.0, 4.0), DVec3::ONE));
    write(&folder.path().join("a.nii"), &Volume::new(grid, VALUES.to_vec())).unwrap();
    let mut bytes = std::fs::read(folder.path().join("a.nii")).unwrap();
    patches.iter().for_each(|(at, patch)| bytes[*at..][..patch.len()].copy_from_slice(patch));
    bytes
}

#[test]
fn an_analyze_pair_opens_from_either_file_plain_or_gzipped() {
    let bytes = nifti(&[(108, &[0; 4]), (253, &[1, 0, 2, 0, 1, 0]), (344, &[0; 4])]);
    let (header, image) = (bytes[..348].to_vec(), bytes[352..].to_vec());
    for mut pair in [
        [("a.b.hdr", header.clone()), ("a.b.img", image.clone())],
        [("a.nii.hdr", header.clone()), ("a.nii.img", image.clone())],
        [("A.HDR", header.clone()), ("a.img.gz", gzipped(&image))],
        [("a.hdr.gz", gzipped(&header)), ("a.img.gz", gzipped(&image))],
    ] {
        for _ in 0..2 {
            let series = opened(&pair).unwrap();
            assert_eq!(values(&series.frames[0]), VALUES.map(f32::from));
            assert_eq!(series.frames[0].grid.position([1, 0, 1]), dvec3(2.0, 3.0, 4.0));
            assert_mentions(&series.warnings[0], "left and right");
            pair.reverse();
        }
    }
    assert_mentions(
        &opened(&[("a.hdr", header)]).unwrap_err().to_string(),
        ".img file that holds its voxels is missing",
    );
}

#[test]
fn nifti_units_apply_unless_they_are_implausible() {
    let spacing = |bytes| opened(&[("a.nii", bytes)]).unwrap().frames[0].grid.spacing_mm().x;
    assert_eq!(spacing(nifti(&[(123, &[3])])), 0.002);
    assert_eq!(spacing(nifti(&[(123, &[1])])), 2.0);
    assert_eq!(spacing(nifti(&[(123, &[1]), (280, &(1.0f32 / 512.0).to_le_bytes())])), 1000.0 / 512.0);
}
