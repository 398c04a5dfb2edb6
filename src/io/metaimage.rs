//! MetaImage: `.mha`, and `.mhd` with its data files.

use super::data_files::{data_file_for, data_files, name_in_header};
use super::error::{Fault, refuse};
use super::header_text::{Fields, Text, join, normalise};
use super::limits::checked_grid;
use super::output::{Content, write_with_header};
use super::payload::{Encoding, Header, Payload};
use super::samples::VoxelType;
use super::stream::Packing;
use super::{IS_COLOUR, NO_SPACING, Series, modality};
use crate::files::WriteError;
use crate::volume::Rescale;
use glam::{DAffine3, DMat3, DVec3};
use std::path::Path;

/// The names after `MET_`, in the order of [`VoxelType::ALL`].
const TYPE_NAMES: [&str; 10] =
    ["UCHAR", "CHAR", "USHORT", "SHORT", "UINT", "INT", "ULONG_LONG", "LONG_LONG", "FLOAT", "DOUBLE"];

pub fn header(path: &Path) -> Result<Header, Fault> {
    let text = Text::load(path)?;
    let (mut fields, mut lines) = (Fields::default(), text.lines());
    let mut payload = Payload::default();
    while let Some((line, next)) = lines.next() {
        let Some((name, value)) = line.split_once(['=', ':']).filter(|_| !line.starts_with('#')) else { continue };
        fields.insert(name, value);
        if normalise(name) != "elementdatafile" {
            continue;
        } else if normalise(value) != "local" {
            // The format wants this field last, but in a detached header nothing stops people from adding more.
            payload.files = data_files(path, value.trim(), lines.clone().map(|(line, _)| line))?;
        } else {
            payload = Payload::after_header(path, &text, next);
            break;
        }
    }
    let sides = fields.sides("NDims", "DimSize")?;
    fields.require("ElementDataFile")?;
    describe_storage(&fields, &mut payload)?;

    let channels = fields.number::<usize>("ElementNumberOfChannels")?.unwrap_or(1);
    let later = sides.iter().skip(3).copied().fold(1, usize::saturating_mul);
    if matches!(channels, 3 | 4) && payload.voxel_type == VoxelType::Uint8 {
        refuse!("{IS_COLOUR}");
    } else if channels > 1 && later > 1 {
        refuse!("it has both channels and a fourth dimension, which is not supported");
    }
    let (size, frames) = ([0, 1, 2].map(|axis| sides.get(axis).copied().unwrap_or(1)), later.saturating_mul(channels));
    let mut about = Series::default();
    let grid = checked_grid(size, frames, placement(&fields, sides.len(), &mut about.warnings)?)?;
    about.modality = match fields.keyword("Modality").as_str() {
        "met_mod_ct" => "CT".to_owned(),
        "met_mod_mr" => "MR".to_owned(),
        _ => String::new(),
    };
    let slope = fields.number::<f64>("ElementToIntensityFunctionSlope")?.filter(|slope| slope.is_normal());
    let intercept = fields.number::<f64>("ElementToIntensityFunctionOffset")?.filter(|offset| offset.is_finite());
    let rescale = Rescale { slope: slope.unwrap_or(1.0), intercept: intercept.unwrap_or(0.0) };
    let run = if channels > 1 { 1 } else { grid.len() };
    Ok(Header { run, rescale, about, ..Header::new(grid, frames, payload) })
}

fn describe_storage(fields: &Fields, payload: &mut Payload) -> Result<(), Fault> {
    let flag = |name: &str| match fields.keyword(name).as_str() {
        "" => Ok(None),
        "true" | "t" | "1" => Ok(Some(true)),
        "false" | "f" | "0" => Ok(Some(false)),
        other => refuse!("\"{name}\" should be True or False, but is \"{other:.40}\""),
    };
    let element = fields.require("ElementType")?.to_ascii_uppercase();
    payload.voxel_type = match element.trim_start_matches("MET_").trim_end_matches("_ARRAY") {
        "LONG" => VoxelType::Int32,
        "ULONG" => VoxelType::Uint32,
        name => match TYPE_NAMES.iter().position(|&known| known == name) {
            Some(index) => VoxelType::ALL[index],
            None => refuse!("its ElementType \"{element:.40}\" is not supported"),
        },
    };
    payload.big_endian = flag("BinaryDataByteOrderMSB")?.or(flag("ElementByteOrderMSB")?) == Some(true);
    // CompressedDataSize is often wrong, and the stream knows where it ends.
    payload.encoding = match (flag("CompressedData")?, flag("BinaryData")?) {
        (Some(true), _) => Encoding::Packed(Packing::Zlib),
        (_, Some(false)) => Encoding::Text,
        _ => Encoding::Raw,
    };
    match fields.number::<i64>("HeaderSize")? {
        Some(bytes @ 1..) => payload.offset = bytes as u64,
        Some(-1) => payload.at_end = payload.encoding == Encoding::Raw,
        _ => {}
    }
    Ok(())
}

fn placement(fields: &Fields, rank: usize, warnings: &mut Vec<String>) -> Result<DAffine3, Fault> {
    let first_of = |names: &[&str], count| match names.iter().find(|name| fields.get(name).is_some()) {
        Some(name) => fields.numbers::<f64>(name, count),
        None => Ok(None),
    };
    let vector = |values: &[f64], rest: DVec3| DVec3::from_array([0, 1, 2].map(|n| *values.get(n).unwrap_or(&rest[n])));
    let spacing = first_of(&["ElementSpacing", "ElementSize"], rank.min(3))?.unwrap_or_else(|| {
        warnings.push(NO_SPACING.to_owned());
        Vec::new()
    });
    let origin = first_of(&["Offset", "Position", "Origin"], rank.min(3))?.unwrap_or_default();
    let matrix = first_of(&["TransformMatrix", "Orientation", "Rotation"], rank * rank)?.unwrap_or_default();
    let [x, y, z] = [0, 1, 2].map(|axis| vector(matrix.chunks(rank).nth(axis).unwrap_or(&[]), DVec3::AXES[axis]));
    let axes = DMat3::from_cols(x, y, z) * DMat3::from_diagonal(vector(&spacing, DVec3::ONE));
    Ok(DAffine3::from_mat3_translation(axes, vector(&origin, DVec3::ZERO)))
}

pub fn write(path: &Path, content: Content, detached: bool) -> Result<(), WriteError> {
    let (grid, stored) = (content.grid(), content.true_type());
    let rank = if content.frames.len() > 1 { 4 } else { 3 };
    let (placement, spacing) = (grid.patient_from_voxel(), grid.spacing_mm());
    let directions = glam::DMat4::from_mat3(placement.matrix3 * DMat3::from_diagonal(spacing.recip()));
    let numbers = |vector: glam::DVec4| join(vector.to_array().iter().take(rank).map(|value| value + 0.0), " ");
    let data = data_file_for(path, "raw");
    let mut lines = vec![
        "ObjectType = Image".to_owned(),
        format!("NDims = {rank}"),
        "BinaryData = True\nBinaryDataByteOrderMSB = False\nCompressedData = False".to_owned(),
        format!("TransformMatrix = {}", join((0..rank).map(|axis| numbers(directions.col(axis))), " ")),
        format!("Offset = {}", numbers(placement.translation.extend(0.0))),
        format!("ElementSpacing = {}", numbers(spacing.extend(1.0))),
        format!("DimSize = {}", join(grid.size.iter().chain([&content.frames.len()]).take(rank), " ")),
    ];
    if let code @ ("CT" | "MR") = modality::code(content.frames[0].modality) {
        lines.push(format!("Modality = MET_MOD_{code}"));
    }
    lines.push(format!("ElementType = MET_{}", TYPE_NAMES[stored as usize]));
    lines.push(format!("ElementDataFile = {}\n", if detached { name_in_header(&data) } else { "LOCAL".to_owned() }));
    write_with_header(path, &lines.join("\n"), detached.then_some(&data), |out| {
        content.write_values(out, stored, Rescale::IDENTITY)
    })
}
