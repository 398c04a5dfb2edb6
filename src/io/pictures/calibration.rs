//! What a TIFF file says beyond its pixels: their size, their true values, and which page is which slice.
//! ImageJ, OME and `tifffile` each write it into the first page's description.

use crate::io::header_text::Fields;
use crate::io::nrrd::length_mm;
use crate::volume::Rescale;

/// Dots per inch that programs write when they know nothing of the subject's size.
const SCREEN_AND_PRINT_DPI: [f64; 8] = [1.0, 72.0, 96.0, 100.0, 150.0, 200.0, 300.0, 600.0];
const INCH_MM: f64 = 25.4;

#[derive(Default)]
pub struct Calibration {
    pub spacing_mm: [Option<f64>; 3],
    rescale: Option<Rescale>,
    order: Option<Order>,
    /// How many pictures the description tells of, if the file has another number.
    described: Option<usize>,
}

/// How the pages run through the slices and the frames.
#[derive(Clone, Copy)]
struct Order {
    /// The frames that have their turn within each slice, as channels mostly do.
    inner: usize,
    slices: usize,
    /// How often all that repeats.
    outer: usize,
}

impl Calibration {
    /// `resolution` is in pixels for each unit, which is 2 for an inch and 3 for a centimetre.
    pub fn new(description: &str, resolution: [Option<f64>; 2], resolution_unit: u16) -> Self {
        let pixel_mm = |unit_mm: Option<f64>| resolution.map(|pixels| Some(unit_mm? / pixels?));
        let is_nominal = |mm: &f64| SCREEN_AND_PRINT_DPI.iter().any(|dpi| (INCH_MM / mm / dpi - 1.0).abs() < 1e-3);
        let by_tags = match resolution_unit {
            2 => pixel_mm(Some(INCH_MM)),
            3 => pixel_mm(Some(10.0)),
            _ => [None; 2],
        };
        let [x, y] = if by_tags.iter().flatten().all(is_nominal) { [None; 2] } else { by_tags };
        let mut found = if description.starts_with("ImageJ=") {
            Self::of_image_j(description, pixel_mm)
        } else if let Some((_, rest)) = description.split_once("Pixels ").filter(|_| description.contains("OME")) {
            Self::of_ome(rest.split('>').next().unwrap_or_default())
        } else {
            Self { order: order_of_shape(description), ..Self::default() }
        };
        for (spacing, tagged) in found.spacing_mm.iter_mut().zip([x, y, None]) {
            *spacing = spacing.or(tagged).filter(|mm| mm.is_normal()).map(f64::abs);
        }
        found
    }

    fn of_image_j(description: &str, pixel_mm: impl Fn(Option<f64>) -> [Option<f64>; 2]) -> Self {
        const STRAIGHT_LINE: &str = "0";
        let mut fields = Fields::default();
        description
            .lines()
            .filter_map(|line| line.split_once('='))
            .for_each(|(name, value)| fields.insert(name, value));
        let unit_mm = |name| fields.get(name).and_then(|unit| unit_length_mm(&unit.replace("\\u00B5", "µ")));
        let [x, y] = pixel_mm(unit_mm("unit"));
        let z = unit_mm("zunit").or(unit_mm("unit")).zip(number(&fields, "spacing")).map(|(mm, step)| mm * step);
        // This is how signed values, such as those of CT, are kept.
        let line = number(&fields, "c0").zip(number(&fields, "c1")).filter(|_| fields.get("cf") == Some(STRAIGHT_LINE));
        let [channels, frames] = ["channels", "frames"].map(|name| count(&fields, name).unwrap_or(1));
        let of_images = || count(&fields, "images").map(|images| images / channels.saturating_mul(frames));
        Self {
            spacing_mm: [x, y, z],
            described: None,
            rescale: line.filter(|&(_, slope)| slope != 0.0).map(|(intercept, slope)| Rescale { slope, intercept }),
            order: count(&fields, "slices").or_else(of_images).map(|slices| Order {
                inner: channels,
                slices,
                outer: frames,
            }),
        }
    }

    /// From the attributes of the `Pixels` element.
    fn of_ome(attributes: &str) -> Self {
        let mut fields = Fields::default();
        for [name, value] in attributes.split(['"', '\'']).collect::<Vec<_>>().as_chunks().0 {
            fields.insert(name.trim().trim_end_matches('='), value);
        }
        let spacing_mm = ["X", "Y", "Z"].map(|axis| {
            let unit = fields.get(&format!("PhysicalSize{axis}Unit")).unwrap_or("µm").replace("&#181;", "µ");
            Some(unit_length_mm(&unit)? * number(&fields, &format!("PhysicalSize{axis}"))?)
        });
        let size = |axis: char| count(&fields, &format!("Size{axis}")).unwrap_or(1);
        let product = |axes: &str| axes.chars().map(size).fold(1, usize::saturating_mul);
        let axes = fields.get("DimensionOrder").and_then(|order| order.strip_prefix("XY")?.split_once('Z'));
        let order =
            axes.map(|(before, after)| Order { inner: product(before), slices: size('Z'), outer: product(after) });
        Self { spacing_mm, order, ..Self::default() }
    }

    pub fn rescale(&self) -> Rescale {
        self.rescale.unwrap_or(Rescale::IDENTITY)
    }

    /// Keeps the order only if it accounts for the pages of the file, whose pixels have `samples` each.
    pub fn fitted(mut self, pages: usize, samples: usize) -> Self {
        let Some(Order { inner, slices, outer }) = self.order else { return self };
        let described = inner.saturating_mul(slices).saturating_mul(outer);
        // Programs call the pages of a plain stack channels or time points if nobody tells them better.
        if described != pages || slices == 1 {
            self.order = None;
        }
        self.described = Some(described).filter(|&count| count != pages && count != pages * samples);
        self
    }

    /// For a file that is a whole stack.
    pub fn slices_and_frames(&self, pages: usize) -> (usize, usize) {
        self.order.map_or((pages, 1), |order| (order.slices, order.inner * order.outer))
    }

    pub fn page(&self, slice: usize, frame: usize) -> usize {
        self.order
            .map_or(slice, |Order { inner, slices, .. }| frame % inner + inner * (slice + slices * (frame / inner)))
    }

    /// A warning if the description tells of another number of pictures than were `found`.
    pub fn mismatch(&self, found: usize) -> Option<String> {
        let described = self.described.filter(|&described| described != found)?;
        Some(format!("its description tells of {described} pictures, but {found} were found and stacked in order"))
    }

    /// A warning on all that pictures do not tell.
    pub fn assumptions(&self) -> String {
        let spacing = match self.spacing_mm {
            [Some(_), Some(_), Some(_)] => "",
            [Some(_), Some(_), None] => ", 1 mm apart",
            _ => ", 1 mm apart with pixels of 1 mm",
        };
        format!("pictures have no place in the patient; they are taken as axial slices from the feet up{spacing}")
    }
}

/// `tifffile` notes the shape of its array. Of four axes, the first is taken for frames.
fn order_of_shape(description: &str) -> Option<Order> {
    let noted: serde_json::Value = serde_json::from_str(description).ok()?;
    let shape: Vec<usize> = serde_json::from_value(noted.get("shape")?.clone()).ok()?;
    match (&shape[..], noted.get("axes").and_then(|axes| axes.as_str())) {
        // A short last axis holds colours.
        (&[.., 0..=4], _) | (&[0, ..] | &[_, 0, ..], _) => None,
        (&[slices, inner, _, _], Some("ZCYX" | "ZTYX")) => Some(Order { inner, slices, outer: 1 }),
        (&[outer, slices, _, _], _) => Some(Order { inner: 1, slices, outer }),
        _ => None,
    }
}

fn unit_length_mm(unit: &str) -> Option<f64> {
    if unit == "inch" { Some(INCH_MM) } else { length_mm(&unit.to_lowercase()) }
}

fn number(fields: &Fields, name: &str) -> Option<f64> {
    fields.get(name)?.parse().ok().filter(|number: &f64| number.is_finite())
}

fn count(fields: &Fields, name: &str) -> Option<usize> {
    fields.get(name)?.parse().ok().filter(|&count| count > 0)
}
