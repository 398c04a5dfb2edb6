//! The XML formats, whose arrays stand within their elements or are appended after them all.

use super::array::{Array, Coding, Compressor};
use super::{Attribute, Cells, DataSet, Image, Piece, Space, sides, unsupported};
use crate::io::error::{Fault, refuse};
use crate::io::header_text::one_line;
use crate::io::samples::VoxelType;
use crate::io::stream::Stream;
use crate::io::xml::{self, Element};
use crate::progress::Progress;
use crate::volume::Voxels;
use glam::DVec3;
use std::io::BufRead;
use std::path::Path;

const APPENDED: &str = "AppendedData";

pub fn parse(path: &Path) -> Result<DataSet, Fault> {
    let elements = xml::elements(path, Some(APPENDED))?;
    let mut children = vec![Vec::new(); elements.len()];
    for (index, element) in elements.iter().enumerate() {
        element.parent.into_iter().for_each(|parent| children[parent].push(index));
    }
    let document = Document { path, elements, children };
    let kind = document.root().get("type").unwrap_or_default();
    match (kind, document.children(0, kind).next()) {
        ("ImageData", Some(data_set)) => document.image(data_set).map(DataSet::Image),
        ("PolyData", Some(data_set)) => Ok(DataSet::Lines(document.pieces(data_set)?, document.space())),
        _ => Err(unsupported(kind)),
    }
}

/// Elements are known by their index. The root has 0.
struct Document<'a> {
    path: &'a Path,
    elements: Vec<Element>,
    children: Vec<Vec<usize>>,
}

impl Document<'_> {
    fn root(&self) -> &Element {
        &self.elements[0]
    }

    fn children(&self, parent: usize, name: &str) -> impl Iterator<Item = usize> {
        self.children[parent].iter().copied().filter(move |&child| self.elements[child].name == name)
    }

    /// The arrays in a part of a piece, such as its `Points`.
    fn arrays(&self, piece: usize, part: &str) -> impl Iterator<Item = &Element> {
        self.children(piece, part).flat_map(|part| self.children(part, "DataArray")).map(|index| &self.elements[index])
    }

    fn image(&self, data_set: usize) -> Result<Image, Fault> {
        let [piece] = self.children(data_set, "Piece").collect::<Vec<_>>()[..] else {
            refuse!("its image is not in one piece, which is not supported");
        };
        let extent = self.elements[piece].numbers("Extent")?.ok_or("its image has no extent")?;
        let mut attributes = Vec::new();
        for (part, is_on_cells) in [("PointData", false), ("CellData", true)] {
            let active = self.children(piece, part).find_map(|part| self.elements[part].get("Scalars"));
            let mut elements: Vec<_> = self.arrays(piece, part).collect();
            elements.sort_by_key(|element| element.get("Name") != active);
            for element in elements {
                let [components] = element.numbers("NumberOfComponents")?.unwrap_or([1]);
                let count = sides(extent, is_on_cells).into_iter().fold(components, usize::saturating_mul);
                let name = one_line(element.get("Name").unwrap_or_default());
                attributes.push(Attribute { name, components, is_on_cells, array: self.array(element, Some(count))? });
            }
        }
        let whole = &self.elements[data_set];
        Ok(Image {
            extent: Some(extent),
            origin: whole.numbers("Origin")?.map_or(DVec3::ZERO, DVec3::from_array),
            spacing: whole.numbers("Spacing")?.map(DVec3::from_array),
            direction: whole.numbers("Direction")?,
            attributes,
        })
    }

    /// Those that have lines.
    fn pieces(&self, data_set: usize) -> Result<Vec<Piece>, Fault> {
        let mut pieces = Vec::new();
        for piece in self.children(data_set, "Piece") {
            let count = |name| self.elements[piece].numbers::<usize, 1>(name).map(|count| count.map_or(0, |[n]| n));
            let (point_count, line_count) = (count("NumberOfPoints")?, count("NumberOfLines")?);
            if line_count == 0 {
                continue;
            }
            let of_lines = |name| {
                let found = self.arrays(piece, "Lines").find(|element| element.get("Name") == Some(name));
                found.ok_or_else(|| format!("its lines have no {name}"))
            };
            let points = self.arrays(piece, "Points").next().ok_or("it has no points")?;
            let ends = self.array(of_lines("offsets")?, Some(line_count))?;
            let cells = Cells::Ended { ends, indices: self.array(of_lines("connectivity")?, None)? };
            pieces.push(Piece { points: self.array(points, Some(point_count.saturating_mul(3)))?, cells });
        }
        Ok(pieces)
    }

    /// Slicer notes it as a string of three letters and a zero.
    fn space(&self) -> Option<Space> {
        let element = self.elements.iter().find(|element| element.get("Name") == Some("SPACE"))?;
        match self.array(element, Some(4)).ok()?.read(VoxelType::Uint8, &Progress::default()) {
            Ok(Voxels::U8(letters)) => Space::named(&letters),
            _ => None,
        }
    }

    fn array(&self, element: &Element, count: Option<usize>) -> Result<Array, Fault> {
        let voxel_type = match element.get("type").unwrap_or_default() {
            "String" => VoxelType::Uint8,
            name => VoxelType::from_name(name).ok_or_else(|| format!("its type \"{name:.40}\" is not supported"))?,
        };
        let (within, coding) = match element.get("format").unwrap_or_default() {
            "ascii" => (element.text.clone(), Coding::Text),
            "binary" => (element.text.clone(), self.framing(true)?),
            "appended" => {
                let [offset] = element.numbers::<u64, 1>("offset")?.ok_or("an appended array has no offset")?;
                let (start, in_base64) = self.appended()?;
                (start.saturating_add(offset)..u64::MAX, self.framing(in_base64)?)
            }
            other => refuse!("the format \"{other:.40}\" of an array is not supported"),
        };
        let big_endian = self.root().get("byte_order") == Some("BigEndian");
        Ok(Array { file: self.path.to_owned(), within, coding, voxel_type, big_endian, count })
    }

    /// Where the appended data begins, after an underscore, and whether it is in base64.
    fn appended(&self) -> Result<(u64, bool), Fault> {
        let element = self.elements.last().filter(|last| last.name == APPENDED).ok_or("it has no appended data")?;
        let mut stream = Stream::open_text(self.path)?;
        stream.pass(element.text.start)?;
        stream.skip_until(b'_')?;
        Ok((stream.position(), element.get("encoding") == Some("base64")))
    }

    fn framing(&self, in_base64: bool) -> Result<Coding, Fault> {
        let is_wide = self.root().get("header_type") == Some("UInt64");
        let compressor = match self.root().get("compressor").unwrap_or_default() {
            "" => None,
            "vtkZLibDataCompressor" => Some(Compressor::Zlib),
            "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
            other => refuse!("its compression, {other:.40}, is not supported; save it with zlib"),
        };
        let length_type = if is_wide { VoxelType::Uint64 } else { VoxelType::Uint32 };
        Ok(Coding::Framed { in_base64, length_type, compressor })
    }
}
