//! From stored values to true ones and their unit: the rescale, or the real-world value mapping (PS3.3, C.7.6.16.2.11).
//!
//! Both start from the stored values, so only one applies. The rescale is kept where it has a unit of its own, or does
//! something while the mapping names no unit.

use super::attributes::Attributes;
use super::dataset::DataSet;
use super::lookup_table::LookupTable;
use crate::io::error::Fault;
use crate::volume::Rescale;
use dicom_core::Tag;
use dicom_dictionary_std::tags;

pub const CONCENTRATION: &str = "Bq/ml";
/// Each kind of SUV: its unit here, its SUV type, and what marks it in a UCUM code.
pub const SUV_UNITS: [(&str, &str, &str); 6] = [
    ("SUV", "BW", "{suvbw}"),
    ("SUVlbm", "LBM", "{suvlbm}"),
    ("SUVlbm(James128)", "LBMJAMES128", "{suvlbm(james128)}"),
    ("SUVlbm(Janma)", "LBMJANMA", "{suvlbm(janma)}"),
    ("SUVibw", "IBW", "{suvibw}"),
    ("SUVbsa", "BSA", "{suvbsa}"),
];

const NOT_APPLIED: &str = "the real-world value mapping cannot be used: the values may not be true ones";

pub struct Values {
    pub rescale: Rescale,
    pub unit: String,
    /// In place of the rescale, a mapping that is no single line.
    pub table: Option<LookupTable>,
}

impl Values {
    /// A table is made only if `may_tabulate`, since it must serve all the frames of a file.
    pub fn new(attributes: &Attributes, may_tabulate: bool, warnings: &mut Vec<&'static str>) -> Result<Self, Fault> {
        let plain = Self { rescale: rescale(attributes)?, unit: unit_of_rescale(attributes), table: None };
        let mappings = attributes.items(tags::REAL_WORLD_VALUE_MAPPING_SEQUENCE);
        // Of several quantities, one that leads to SUV is the most use.
        let leads_to_suv = |item: &&DataSet| [CONCENTRATION, SUV_UNITS[0].0].contains(&&*unit_of_mapping(item));
        let Some(chosen) = mappings.iter().find(leads_to_suv).or(mappings.first()) else { return Ok(plain) };
        let unit = unit_of_mapping(chosen);
        let is_rescaled = plain.rescale != Rescale::IDENTITY;
        let is_other_quantity = !plain.unit.is_empty() && plain.unit != unit;
        let has_table = !attributes.set.items(tags::MODALITY_LUT_SEQUENCE).is_empty();
        if has_table || is_other_quantity || is_rescaled && (unit.is_empty() || unit == plain.unit) {
            return Ok(plain);
        }
        let pieces: Vec<_> = mappings.iter().filter(|item| unit_of_mapping(item) == unit).collect();
        let first = |item: &DataSet| item.number(tags::REAL_WORLD_VALUE_FIRST_VALUE_MAPPED);
        let is_alternative = |piece: &&DataSet| line(piece) == line(chosen) || first(piece) == first(chosen);
        if let Some(rescale) = line(chosen).filter(|_| pieces.iter().all(is_alternative)) {
            return Ok(Self { rescale, unit, table: None });
        }
        let is_signed = attributes.set.number(tags::PIXEL_REPRESENTATION) == Some(1.0);
        let table = may_tabulate.then(|| tabulate(&pieces, is_signed)).flatten();
        if table.is_none() {
            warnings.push(NOT_APPLIED);
            return Ok(plain);
        }
        Ok(Self { rescale: Rescale::IDENTITY, unit, table })
    }
}

fn rescale(attributes: &Attributes) -> Result<Rescale, Fault> {
    let get = |tag, name| attributes.exactly(tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, tag, name);
    let slope = get(tags::DOSE_GRID_SCALING, "dose scaling")?.or(get(tags::RESCALE_SLOPE, "rescale slope")?);
    let [intercept] = get(tags::RESCALE_INTERCEPT, "rescale intercept")?.unwrap_or([0.0]);
    Ok(Rescale { slope: slope.map(|[slope]| slope).filter(|slope| slope.is_normal()).unwrap_or(1.0), intercept })
}

fn unit_of_rescale(attributes: &Attributes) -> String {
    let rescale_type = attributes.text(tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, tags::RESCALE_TYPE);
    let units = Some(attributes.plain_text(tags::UNITS)).filter(|units| !units.is_empty()).unwrap_or(rescale_type);
    let suv = |usual: &str| {
        let given = attributes.plain_text(tags::SUV_TYPE);
        let wanted = if given.is_empty() { usual } else { &given };
        SUV_UNITS.iter().find(|(_, code, _)| *code == wanted).map_or("g/ml", |(unit, ..)| unit)
    };
    let unit = match units.as_str() {
        "BQML" => CONCENTRATION,
        "GML" => suv("BW"),
        "CM2ML" => suv("BSA"),
        "HU" if attributes.set.text(tags::MODALITY) == "CT" => "HU",
        _ if attributes.set.text(tags::DOSE_UNITS) == "GY" => "Gy",
        _ => "",
    };
    unit.to_owned()
}

fn unit_of_mapping(item: &DataSet) -> String {
    let code = item.item(tags::MEASUREMENT_UNITS_CODE_SEQUENCE);
    let value = Some(code.text(tags::CODE_VALUE)).filter(|value| !value.is_empty());
    let value = value.unwrap_or_else(|| code.text(tags::LONG_CODE_VALUE));
    let lowercase = value.to_lowercase();
    if let Some((unit, ..)) = SUV_UNITS.iter().find(|(.., mark)| lowercase.contains(mark)) {
        return (*unit).to_owned();
    }
    match lowercase.as_str() {
        "bq/ml" => CONCENTRATION.to_owned(),
        "[hnsf'u]" => "HU".to_owned(),
        "1" => String::new(),
        _ if matches!(code.text(tags::CODING_SCHEME_DESIGNATOR).as_str(), "UCUM" | "") => value,
        _ => code.text(tags::CODE_MEANING),
    }
}

fn line(item: &DataSet) -> Option<Rescale> {
    let slope = item.number(tags::REAL_WORLD_VALUE_SLOPE).filter(|slope| slope.is_normal())?;
    Some(Rescale { slope, intercept: item.number(tags::REAL_WORLD_VALUE_INTERCEPT).unwrap_or(0.0) })
}

/// One table of pieces that each map a range of stored values, by a line or a list. Values between pieces are 0.
fn tabulate(pieces: &[&DataSet], is_signed: bool) -> Option<LookupTable> {
    /// Keeps the work small; a sound file has a few.
    const MAX_PIECES: usize = 256;
    // The sign of a range follows the pixels', whatever type the file gives it.
    let bound = |item: &DataSet, tag: Tag| {
        item.number(tag).map(|n| if is_signed { i32::from(n as i32 as i16) } else { i32::from(n as i32 as u16) })
    };
    let range = |item: &&DataSet| {
        let first = bound(item, tags::REAL_WORLD_VALUE_FIRST_VALUE_MAPPED)?;
        Some(first..bound(item, tags::REAL_WORLD_VALUE_LAST_VALUE_MAPPED)? + 1).filter(|range| !range.is_empty())
    };
    let ranges: Vec<_> = pieces.iter().map(range).collect::<Option<_>>().filter(|_| pieces.len() <= MAX_PIECES)?;
    let first = ranges.iter().map(|range| range.start).min()?;
    let mut entries = vec![0.0; (ranges.iter().map(|range| range.end).max()? - first) as usize];
    // Where pieces overlap, the first is kept.
    for (item, range) in pieces.iter().zip(ranges).rev() {
        let values: Vec<_> = match line(item) {
            Some(line) => range.clone().map(|stored| line.apply(stored.into())).collect(),
            None => item.numbers(tags::REAL_WORLD_VALUE_LUT_DATA),
        };
        (values.len() == range.len() && values.iter().all(|value| value.is_finite())).then_some(())?;
        let out = &mut entries[(range.start - first) as usize..];
        out.iter_mut().zip(values).for_each(|(out, value)| *out = value as f32);
    }
    Some(LookupTable::of(first.into(), entries))
}
