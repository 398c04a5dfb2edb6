//! NRRD: `.nrrd`, and `.nhdr` with its data files.

use super::data_files::{data_file_for, data_files, name_in_header};
use super::error::{Fault, refuse};
use super::gradients::gradient_of_matrix;
use super::header_text::{Fields, Text, join, normalise, one_line};
use super::limits::checked_grid;
use super::output::{Content, write_with_header};
use super::payload::{Encoding, Header, Payload};
use super::samples::VoxelType;
use super::seg_nrrd::{self, Segmentation};
use super::stream::Packing;
use super::{FLIP_RAS, IS_COLOUR, IS_COMPLEX, NO_SPACING, Series, Weighting, gzip, modality};
use crate::files::WriteError;
use crate::volume::Rescale;
use glam::{DAffine3, DMat3, DVec3};
use std::path::Path;

const FIELD_NAMES: &str = "dimension type encoding endian content sizes spacings thicknesses axismins axismaxs \
    centers centerings labels units kinds space spacedimension spaceunits spaceorigin spacedirections min max \
    measurementframe oldmin oldmax datafile lineskip byteskip sampleunits number blocksize";

/// What the header says: its fields, and its `key:=value` pairs.
#[derive(Default)]
struct Parsed {
    fields: Fields,
    pairs: Fields,
    payload: Payload,
}

fn is_header_line(line: &str) -> bool {
    line.split_once(':').is_some_and(|(name, value)| {
        let is_key = name.len() > 2 && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-. ".contains(c));
        is_key && value.starts_with('=') || FIELD_NAMES.split_whitespace().any(|known| known == normalise(name))
    })
}

fn parse(path: &Path) -> Result<Parsed, Fault> {
    let text = Text::load(path)?;
    let has_content = |(line, _): &(String, u64)| !line.is_empty() && !line.starts_with('#');
    let mut lines = text.lines();
    if !lines.find(has_content).is_some_and(|(line, _)| normalise(&line).starts_with("nrrd00")) {
        refuse!("it does not begin with \"NRRD000\"");
    }
    let mut parsed = Parsed::default();
    while let Some((mut line, next)) = lines.next() {
        if line.is_empty() && parsed.payload.files.is_empty() {
            // A blank line ends the header, unless more of it plainly follows.
            match lines.find(has_content).filter(|(line, _)| is_header_line(line)) {
                Some((following, _)) => line = following,
                None => {
                    parsed.payload = Payload::after_header(path, &text, next);
                    break;
                }
            }
        }
        let Some((name, value)) = line.split_once(':').filter(|_| !line.starts_with('#')) else { continue };
        if let Some(value) = value.strip_prefix('=') {
            parsed.pairs.insert(name, value);
        } else if normalise(name) == "datafile" {
            parsed.payload.files = data_files(path, value.trim(), lines.clone().map(|(line, _)| line))?;
        } else {
            parsed.fields.insert(name, value);
        }
    }
    if parsed.payload.files.is_empty() {
        refuse!("the file is cut short: the header names no data file and no voxels follow it");
    }
    Ok(parsed)
}

pub fn header(path: &Path) -> Result<Header, Fault> {
    let Parsed { fields, pairs, mut payload } = parse(path)?;
    let sides = fields.sides("dimension", "sizes")?;
    let mut about = Series::default();
    describe_storage(&fields, &mut payload, &mut about.warnings)?;

    let directions = vectors(&fields, "space directions")?;
    if !directions.is_empty() && directions.len() != sides.len() {
        refuse!("it has {} axes but {} space directions", sides.len(), directions.len());
    }
    let kinds = fields.get("kinds").unwrap_or_default().to_lowercase();
    if kinds.contains("color") {
        refuse!("{IS_COLOUR}");
    } else if kinds.contains("complex") {
        refuse!("{IS_COMPLEX}");
    }
    let kinds: Vec<_> = kinds.split_whitespace().collect();
    let is_spatial = |&axis: &usize| match directions.get(axis) {
        Some(direction) => direction.is_some_and(|direction| direction != DVec3::ZERO),
        None => kinds.get(axis).is_none_or(|kind| ["domain", "space", "???", "none"].contains(kind)),
    };
    let spatial: Vec<_> = (0..sides.len()).filter(is_spatial).take(3).collect();
    let others: Vec<_> = (0..sides.len()).filter(|axis| !spatial.contains(axis) && sides[*axis] != 1).collect();
    if others.windows(2).any(|pair| spatial.iter().any(|axis| (pair[0]..pair[1]).contains(axis))) {
        refuse!("it has lists on both sides of a spatial axis, which is not supported");
    }
    let size = [0, 1, 2].map(|n| spatial.get(n).map_or(1, |&axis| sides[axis]));
    let frames = others.iter().map(|&axis| sides[axis]).fold(1, usize::saturating_mul);

    let patient_from_space = patient_from_space(&fields);
    let in_space = placement(&fields, &spatial, &directions, sides.len(), &mut about.warnings)?;
    let scale = DAffine3::from_scale(patient_from_space * mm_per_unit(&fields, &spatial, &mut about.warnings));
    let grid = checked_grid(size, frames, scale * in_space)?;
    let run = others.first().map_or(grid.len(), |&axis| sides[..axis].iter().product());

    let segmentation = Segmentation::new(&pairs, frames)?;
    about.description = fields.get("content").unwrap_or_default().to_owned();
    about.modality = match pairs.keyword("modality").to_uppercase().as_str() {
        "DWMRI" => "MR".to_owned(),
        code @ ("CT" | "MR" | "PT" | "SEG") => code.to_owned(),
        _ if segmentation.is_some() => "SEG".to_owned(),
        _ => String::new(),
    };
    about.unit = fields.get("sample units").unwrap_or_default().trim_matches('"').to_owned();
    about.diffusion = diffusion(&fields, &pairs, frames, patient_from_space)?.filter(|_| segmentation.is_none());
    Ok(Header { run, segmentation, about, ..Header::new(grid, frames, payload) })
}

fn describe_storage(fields: &Fields, payload: &mut Payload, warnings: &mut Vec<String>) -> Result<(), Fault> {
    let name = fields.require("type")?;
    payload.voxel_type =
        VoxelType::from_name(name).ok_or_else(|| format!("its type \"{name:.40}\" is not supported"))?;
    payload.encoding = match normalise(fields.require("encoding")?).as_str() {
        "raw" => Encoding::Raw,
        "gzip" | "gz" => Encoding::Packed(Packing::Gzip),
        "bzip2" | "bz2" => Encoding::Packed(Packing::Bzip2),
        "ascii" | "text" | "txt" => Encoding::Text,
        "hex" => Encoding::Hex,
        other => refuse!("its encoding \"{other:.40}\" is not supported"),
    };
    match fields.keyword("endian").as_str() {
        "big" => payload.big_endian = true,
        "" if payload.voxel_type.bytes() > 1 && payload.encoding != Encoding::Text => {
            warnings.push("the header gives no byte order; little endian is assumed".to_owned());
        }
        "little" | "" => {}
        other => refuse!("\"endian\" should be little or big, but is \"{other:.40}\""),
    }
    payload.skip_lines = fields.number("line skip")?.unwrap_or(0);
    match fields.number::<i64>("byte skip")?.unwrap_or(0) {
        -1 => payload.at_end = true,
        bytes => payload.skip_bytes = bytes.try_into().map_err(|_| "\"byte skip\" is negative")?,
    }
    Ok(())
}

/// A list such as `none (1,0,0) (0, 1, 0)`. Short vectors are filled with zeros, and a time component is dropped.
fn vectors(fields: &Fields, name: &str) -> Result<Vec<Option<DVec3>>, Fault> {
    let value = fields.keyword(name).replace("none", "(nan)");
    let vector = |text: &str| {
        let numbers = text.strip_prefix('(')?.strip_suffix(')')?.split(',').map(|number| number.parse().ok());
        let numbers = numbers.collect::<Option<Vec<f64>>>().filter(|numbers| numbers.len() <= 4)?;
        let vector = DVec3::from_array([0, 1, 2].map(|n| numbers.get(n).copied().unwrap_or(0.0)));
        Some((!vector.is_nan()).then_some(vector))
    };
    let all = value.split_inclusive(')').map(vector).collect::<Option<_>>();
    all.ok_or_else(|| format!("\"{name}\" should be vectors such as (1,0,0), but is \"{value:.80}\"").into())
}

/// The sign that takes each axis of the header's space to LPS.
fn patient_from_space(fields: &Fields) -> DVec3 {
    match fields.keyword("space").replace(['-', '_'], "").trim_end_matches("time") {
        "rightanteriorsuperior" | "ras" | "rast" => FLIP_RAS,
        "leftanteriorsuperior" | "las" | "last" => DVec3::new(1.0, -1.0, 1.0),
        _ => DVec3::ONE,
    }
}

/// For each axis of the space, from `space units`, or else from the `units` of the spatial axes that have `spacings`.
fn mm_per_unit(fields: &Fields, spatial: &[usize], warnings: &mut Vec<String>) -> DVec3 {
    let listed = |name: &str| -> Vec<String> {
        match fields.get(name).unwrap_or_default() {
            quoted if quoted.contains('"') => quoted.split('"').skip(1).step_by(2).map(normalise).collect(),
            bare => bare.split_whitespace().map(normalise).collect(),
        }
    };
    let mut units = listed("space units");
    if units.is_empty() && fields.get("space directions").is_none() {
        let by_axis = listed("units");
        units = spatial.iter().filter_map(|&axis| by_axis.get(axis).cloned()).collect();
    }
    DVec3::from_array([0, 1, 2].map(|axis| {
        let unit = units.get(axis).or(units.first()).map_or("", String::as_str);
        length_mm(unit).unwrap_or_else(|| {
            let warning = format!("the unit \"{unit:.40}\" is not known; mm is assumed");
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
            1.0
        })
    }))
}

/// The length of a unit that is named in lower case. No name means millimetres.
pub fn length_mm(unit: &str) -> Option<f64> {
    Some(match unit.replace("meter", "metre").replace("metres", "metre").as_str() {
        "m" | "metre" => 1000.0,
        "cm" | "centimetre" => 10.0,
        "" | "mm" | "millimetre" => 1.0,
        "um" | "µm" | "μm" | "micron" | "microns" | "micrometre" => 1e-3,
        "nm" | "nanometre" => 1e-6,
        _ => return None,
    })
}

/// From voxels to the header's own space and unit.
fn placement(
    fields: &Fields,
    spatial: &[usize],
    directions: &[Option<DVec3>],
    rank: usize,
    warnings: &mut Vec<String>,
) -> Result<DAffine3, Fault> {
    let along = |name: &str| -> Result<[Option<f64>; 3], Fault> {
        let values = fields.numbers::<f64>(name, rank)?.unwrap_or_default();
        Ok([0, 1, 2].map(|n| values.get(*spatial.get(n)?).copied().filter(|value| !value.is_nan())))
    };
    let origin = match vectors(fields, "space origin")?.first() {
        Some(&Some(origin)) => origin,
        _ => DVec3::from_array(along("axis mins")?.map(|low| low.unwrap_or(0.0))),
    };
    let axes = if directions.is_empty() {
        let spacings = along("spacings")?;
        if spacings[..spatial.len().max(1)].contains(&None) {
            warnings.push(NO_SPACING.to_owned());
        }
        DMat3::from_diagonal(DVec3::from_array(spacings.map(|spacing| spacing.unwrap_or(1.0))))
    } else {
        let direction = |n: usize| directions[*spatial.get(n)?];
        let x = direction(0).unwrap_or(DVec3::X);
        let y = direction(1).unwrap_or_else(|| x.any_orthogonal_vector().normalize_or_zero());
        DMat3::from_cols(x, y, direction(2).unwrap_or_else(|| x.cross(y).normalize_or_zero()))
    };
    Ok(DAffine3::from_mat3_translation(axes, origin))
}

/// The convention of Slicer and Teem: one b-value, scaled for each frame by the square of its gradient's length.
fn diffusion(fields: &Fields, pairs: &Fields, frames: usize, signs: DVec3) -> Result<Option<Vec<Weighting>>, Fault> {
    let Some(b_value) = pairs.number::<f64>("DWMRI_b-value")? else { return Ok(None) };
    let space_from_gradient = match vectors(fields, "measurement frame")?[..] {
        [Some(x), Some(y), Some(z)] => DMat3::from_cols(x, y, z),
        [] => DMat3::IDENTITY,
        _ => refuse!("\"measurement frame\" should be three vectors"),
    };
    let mut gradients = Vec::new();
    while gradients.len() < frames {
        let index = gradients.len();
        let gradient = match pairs.numbers::<f64>(&format!("DWMRI_gradient_{index:04}"), 3)? {
            Some(gradient) => DVec3::from_slice(&gradient),
            None => match pairs.numbers::<f64>(&format!("DWMRI_B-matrix_{index:04}"), 6)? {
                Some(m) => gradient_of_matrix([m[0], m[1], m[2], m[3], m[4], m[5]]),
                None => return Ok(None),
            },
        };
        let repeats = pairs.number::<usize>(&format!("DWMRI_NEX_{index:04}"))?.unwrap_or(1);
        gradients.resize(index + repeats.clamp(1, frames - index), gradient);
    }
    let longest = gradients.iter().map(|gradient| gradient.length_squared()).fold(f64::MIN_POSITIVE, f64::max);
    let weighting = |gradient: &DVec3| Weighting {
        b_value: b_value * gradient.length_squared() / longest,
        direction: (signs * (space_from_gradient * *gradient)).normalize_or_zero(),
    };
    let table: Vec<_> = gradients.iter().map(weighting).collect();
    Ok(table.iter().all(|weighting| weighting.b_value.is_finite()).then_some(table))
}

pub fn write(path: &Path, content: Content, detached: bool) -> Result<(), WriteError> {
    let (grid, stored, frames) = (content.grid(), content.true_type(), content.frames.len());
    let vector = |vector: DVec3| format!("({})", join((vector + 0.0).to_array(), ","));
    let list = |text: &str| if frames > 1 { format!(" {text}") } else { String::new() };
    let placement = grid.patient_from_voxel();
    let type_name = if stored == VoxelType::Float32 { "float" } else { stored.name() };
    let data = data_file_for(path, "raw.gz");
    let mut lines = vec![
        format!("NRRD0005\ntype: {type_name}\ndimension: {}", if frames > 1 { 4 } else { 3 }),
        "space: left-posterior-superior".to_owned(),
        format!("sizes: {}{}", join(grid.size, " "), list(&frames.to_string())),
        format!("space directions: {}{}", join((0..3).map(|n| vector(placement.matrix3.col(n))), " "), list("none")),
        format!("kinds: domain domain domain{}", list("list")),
        format!("endian: little\nencoding: gzip\nspace origin: {}", vector(placement.translation)),
    ];
    for (name, text) in [("content", content.description), ("sample units", content.unit)] {
        if !text.trim().is_empty() {
            lines.push(format!("{name}: {}", one_line(text)));
        }
    }
    if let Some(table) = content.diffusion {
        let highest = table.iter().map(|weighting| weighting.b_value).fold(0.0, f64::max);
        lines.push(format!("measurement frame: (1,0,0) (0,1,0) (0,0,1)\nmodality:=DWMRI\nDWMRI_b-value:={highest}"));
        for (index, weighting) in table.iter().enumerate() {
            let gradient = weighting.direction * (weighting.b_value / highest).max(0.0).sqrt();
            lines.push(format!("DWMRI_gradient_{index:04}:={}", join(gradient.to_array(), " ")));
        }
    } else if let code @ ("CT" | "MR" | "PT" | "SEG") = modality::code(content.frames[0].modality) {
        lines.push(format!("modality:={code}"));
    }
    if let [mask] = content.frames {
        lines.extend(seg_nrrd::header_lines(&mask.segments));
    }
    lines.push(if detached { format!("data file: {}\n", name_in_header(&data)) } else { "\n".to_owned() });
    write_with_header(path, &lines.join("\n"), detached.then_some(&data), |out| {
        gzip::compress(out, |out| content.write_values(out, stored, Rescale::IDENTITY))
    })
}
