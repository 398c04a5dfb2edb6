//! The legacy format: sections that each begin with a line of text, and go on in text or in big-endian binary.

use super::array::{Array, Coding};
use super::{Attribute, Cells, DataSet, Image, Piece, Space, unsupported};
use crate::io::error::{Fault, refuse};
use crate::io::header_text::one_line;
use crate::io::samples::VoxelType;
use crate::io::stream::Stream;
use glam::DVec3;
use std::io::{BufRead, Read};
use std::path::Path;
use std::str::FromStr;

/// The longest word, and the longest line that is read as a whole.
const MAX_LINE_BYTES: u64 = 1 << 16;
const MAX_ARRAYS: usize = 4096;

pub fn parse(path: &Path) -> Result<DataSet, Fault> {
    let mut parser = Parser { path, stream: Stream::open_text(path)?, is_text: true, line_end: b'\n', space: None };
    parser.pass_while(|&byte| byte != b'#')?;
    parser.pass_while(|byte| !b"\r\n".contains(byte))?;
    if matches!(parser.stream.peek(2)?, [b'\r', next] if *next != b'\n') {
        parser.line_end = b'\r';
    }
    parser.line()?;
    let title = parser.line()?;
    parser.space = title.split_once("SPACE=").and_then(|(_, name)| Space::named(name.as_bytes()));
    parser.is_text = match &*parser.keyword()? {
        "ASCII" => true,
        "BINARY" => false,
        _ => refuse!("its third line should be ASCII or BINARY"),
    };
    if parser.keyword()? != "DATASET" {
        refuse!("its fourth line should begin with DATASET");
    }
    match &*parser.keyword()? {
        "STRUCTURED_POINTS" => parser.image().map(DataSet::Image),
        "POLYDATA" => Ok(DataSet::Lines(Vec::from_iter(parser.lines()?), parser.space)),
        kind => Err(unsupported(kind)),
    }
}

struct Parser<'a> {
    path: &'a Path,
    stream: Stream<'static>,
    is_text: bool,
    /// As the first line has it.
    line_end: u8,
    space: Option<Space>,
}

/// An array with its name and its number of components.
type Named = (String, usize, Array);

impl Parser<'_> {
    fn image(&mut self) -> Result<Image, Fault> {
        let mut image = Image::default();
        // How many points or cells the attributes that follow are for.
        let (mut tuples, mut is_on_cells) = (None, false);
        loop {
            let keyword = self.keyword()?;
            match (&*keyword, tuples) {
                ("", _) => break,
                ("DIMENSIONS", _) => {
                    let [x, y, z] = self.numbers::<i32, 3>()?.map(|points| points.saturating_sub(1));
                    image.extent = Some([0, x, 0, y, 0, z]);
                }
                ("EXTENT", _) => image.extent = Some(self.numbers()?),
                ("SPACING" | "ASPECT_RATIO", _) => image.spacing = Some(DVec3::from_array(self.numbers()?)),
                ("ORIGIN", _) => image.origin = DVec3::from_array(self.numbers()?),
                ("DIRECTION", _) => image.direction = Some(self.numbers()?),
                ("POINT_DATA" | "CELL_DATA", _) => {
                    (tuples, is_on_cells) = (Some(self.number()?), keyword == "CELL_DATA")
                }
                ("FIELD", None) => drop(self.field()?),
                (_, None) => return Err(unexpected(&keyword)),
                (_, Some(tuples)) => {
                    let attribute = |(name, components, array)| Attribute { name, components, is_on_cells, array };
                    image.attributes.extend(self.attributes(&keyword, tuples)?.into_iter().map(attribute));
                }
            }
            if image.attributes.len() > MAX_ARRAYS {
                refuse!("it has more than the limit of {MAX_ARRAYS} arrays");
            }
        }
        image.attributes.sort_by_key(|attribute| (attribute.components > 1, attribute.is_on_cells));
        Ok(image)
    }

    fn attributes(&mut self, keyword: &str, tuples: usize) -> Result<Vec<Named>, Fault> {
        if keyword == "FIELD" {
            return self.field();
        }
        let name = self.name()?;
        let (components, type_name) = match keyword {
            "SCALARS" => {
                let type_name = self.word()?;
                let components = match self.line()?.trim() {
                    "" => 1,
                    count => count.parse().map_err(|_| not_a_number(count))?,
                };
                if self.follows("LOOKUP_TABLE")? {
                    self.line()?;
                }
                let array = self.values(voxel_type(&type_name)?, tuples.saturating_mul(components))?;
                return Ok(vec![(name, components, array)]);
            }
            "COLOR_SCALARS" => (self.number()?, "unsigned_char".to_owned()),
            "LOOKUP_TABLE" => {
                let colours: usize = self.number()?;
                return self.array("unsigned_char", colours.saturating_mul(4)).map(|_| Vec::new());
            }
            "TEXTURE_COORDINATES" => (self.number()?, self.word()?),
            "GLOBAL_IDS" | "PEDIGREE_IDS" => (1, self.word()?),
            "VECTORS" | "NORMALS" => (3, self.word()?),
            "TENSORS6" => (6, self.word()?),
            "TENSORS" => (9, self.word()?),
            _ => return Err(unexpected(keyword)),
        };
        let mut array = self.array(&type_name, tuples.saturating_mul(components))?;
        if keyword == "COLOR_SCALARS" && self.is_text {
            array.coding = Coding::Shares;
        }
        Ok(vec![(name, components, array)])
    }

    /// The numeric arrays of a field. Of its strings only Slicer's note on the space is of use.
    fn field(&mut self) -> Result<Vec<Named>, Fault> {
        self.word()?;
        let mut arrays = Vec::new();
        for _ in 0..self.number::<usize>()?.min(MAX_ARRAYS) {
            let name = self.name()?;
            if name == "NULL_ARRAY" {
                continue;
            }
            let ([components, tuples], type_name) = (self.numbers::<usize, 2>()?, self.word()?);
            let count = components.saturating_mul(tuples);
            if !type_name.ends_with("string") {
                arrays.push((name, components, self.array(&type_name, count)?));
                continue;
            }
            self.line()?;
            for _ in 0..count {
                let text = self.string()?;
                self.space = self.space.or(Space::named(&text).filter(|_| name == "SPACE"));
            }
            self.pass_metadata()?;
        }
        Ok(arrays)
    }

    /// Reads as far as the lines, if there are any.
    fn lines(&mut self) -> Result<Option<Piece>, Fault> {
        let mut points = None;
        loop {
            match &*self.keyword()? {
                "FIELD" => drop(self.field()?),
                "POINTS" => {
                    let (count, type_name) = (self.number::<usize>()?, self.word()?);
                    points = Some(self.array(&type_name, count.saturating_mul(3))?);
                }
                "VERTICES" | "POLYGONS" | "TRIANGLE_STRIPS" => drop(self.cells()?),
                "LINES" => return Ok(Some(Piece { cells: self.cells()?, points: points.ok_or("it has no points")? })),
                "" | "POINT_DATA" | "CELL_DATA" => return Ok(None),
                keyword => return Err(unexpected(keyword)),
            }
        }
    }

    fn cells(&mut self) -> Result<Cells, Fault> {
        let [first, second] = self.numbers()?;
        self.end_header()?;
        if !self.follows("OFFSETS")? {
            return self.values(VoxelType::Int32, second).map(Cells::Counted);
        }
        let mut part = |count| {
            let (_keyword, type_name) = (self.word()?, self.word()?);
            self.array(&type_name, count)
        };
        Ok(Cells::Ended { ends: part(first)?, indices: part(second)? })
    }

    /// The array after the header line whose words have just been read.
    fn array(&mut self, type_name: &str, count: usize) -> Result<Array, Fault> {
        self.end_header()?;
        self.values(voxel_type(type_name)?, count)
    }

    /// Binary data begins on the next line. Text may begin on the same.
    fn end_header(&mut self) -> Result<(), Fault> {
        if self.is_text { Ok(()) } else { self.line().map(drop) }
    }

    /// Passes over the values that begin here, and says where they are.
    fn values(&mut self, voxel_type: VoxelType, count: usize) -> Result<Array, Fault> {
        let start = self.stream.position();
        if self.is_text {
            for _ in 0..count {
                self.pass_while(u8::is_ascii_whitespace)?;
                if self.pass_while(|byte| !byte.is_ascii_whitespace())? == 0 {
                    refuse!("the file is cut short: an array has fewer than its {count} values");
                }
            }
        } else {
            self.stream.pass((count as u64).saturating_mul(voxel_type.bytes() as u64))?;
        }
        let within = start..self.stream.position();
        self.pass_metadata()?;
        let coding = if self.is_text { Coding::Text } else { Coding::Bare };
        Ok(Array { file: self.path.to_owned(), within, coding, voxel_type, big_endian: true, count: Some(count) })
    }

    /// Notes on an array, which end with a blank line.
    fn pass_metadata(&mut self) -> Result<(), Fault> {
        self.pass_while(u8::is_ascii_whitespace)?;
        if self.follows("METADATA")? {
            while !self.line()?.trim().is_empty() {}
        }
        Ok(())
    }

    /// In binary, the top two bits of its length say how many bytes that has.
    fn string(&mut self) -> Result<Vec<u8>, Fault> {
        let [first] = *self.stream.peek(1)? else { refuse!("the file is cut short") };
        if self.is_text {
            return self.line().map(String::into_bytes);
        }
        let mut length = self.stream.take_bytes(8 >> (first >> 6))?;
        length[0] &= 0x3F;
        self.stream.take_bytes(length.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// Whether a word comes next. In a binary file only text is passed over to see it, never what may be data.
    fn follows(&mut self, word: &str) -> Result<bool, Fault> {
        const MAX_BLANKS: usize = 64;
        let ahead = self.stream.peek(MAX_BLANKS + word.len())?;
        let blanks = ahead.len() - ahead.trim_ascii_start().len();
        let is_next = ahead[blanks..].get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        self.stream.consume(if is_next { blanks } else { 0 });
        Ok(is_next)
    }

    /// Returns how many bytes were passed.
    fn pass_while(&mut self, is_passed: impl Fn(&u8) -> bool) -> Result<usize, Fault> {
        let mut passed = 0;
        loop {
            let count = self.stream.fill_buf()?.iter().take_while(|byte| is_passed(byte)).count();
            if count == 0 {
                return Ok(passed);
            }
            self.stream.consume(count);
            passed += count;
        }
    }

    fn line(&mut self) -> Result<String, Fault> {
        let mut line = Vec::new();
        self.stream.by_ref().take(MAX_LINE_BYTES).read_until(self.line_end, &mut line)?;
        Ok(crate::files::decode_text(&line))
    }

    /// The next word, or nothing at the end of the file.
    fn next_word(&mut self) -> Result<String, Fault> {
        self.pass_while(u8::is_ascii_whitespace)?;
        let mut word = Vec::new();
        while let [byte] = *self.stream.peek(1)?
            && !byte.is_ascii_whitespace()
            && (word.len() as u64) < MAX_LINE_BYTES
        {
            word.push(byte);
            self.stream.consume(1);
        }
        Ok(crate::files::decode_text(&word))
    }

    fn keyword(&mut self) -> Result<String, Fault> {
        Ok(self.next_word()?.to_ascii_uppercase())
    }

    fn word(&mut self) -> Result<String, Fault> {
        Some(self.next_word()?).filter(|word| !word.is_empty()).ok_or_else(|| "the file is cut short".into())
    }

    fn name(&mut self) -> Result<String, Fault> {
        Ok(one_line(&self.word()?.replace("%20", " ")))
    }

    fn number<T: FromStr>(&mut self) -> Result<T, Fault> {
        let word = self.word()?;
        word.parse().map_err(|_| not_a_number(&word))
    }

    fn numbers<T: FromStr + Default + Copy, const N: usize>(&mut self) -> Result<[T; N], Fault> {
        let mut numbers = [T::default(); N];
        for number in &mut numbers {
            *number = self.number()?;
        }
        Ok(numbers)
    }
}

fn voxel_type(name: &str) -> Result<VoxelType, Fault> {
    match name.to_ascii_lowercase().replace('_', "").trim_start_matches("vtktype") {
        "long" => Ok(VoxelType::Int64),
        "unsignedlong" => Ok(VoxelType::Uint64),
        "vtkidtype" => Ok(VoxelType::Int32),
        other => VoxelType::from_name(other).ok_or_else(|| format!("its type \"{name:.40}\" is not supported").into()),
    }
}

fn not_a_number(word: &str) -> Fault {
    format!("the file is damaged: \"{word:.20}\" is not the number that should stand there").into()
}

fn unexpected(keyword: &str) -> Fault {
    let shown: String = keyword.chars().take(20).collect();
    format!("the file is damaged: {shown:?} stands where a section should begin").into()
}
