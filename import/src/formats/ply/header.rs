//! A PLY file's header: its encoding, and the elements and properties that its body holds.

use crate::error::{Error, Result, quoted, refuse};
use crate::formats::words::Words;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    fn named(name: &str) -> Result<Self> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => refuse!("{} is not one of PLY's types", quoted(name)),
        })
    }

    pub(super) fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

#[derive(Debug)]
pub(super) struct Property {
    /// In lower case.
    pub name: String,
    /// The type of a list's length; none for a single value.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
}

#[derive(Debug)]
pub(super) struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
    /// The header's line that declares it.
    pub line: usize,
}

impl Element {
    /// The first single value with one of these names.
    pub(super) fn single(&self, names: &[&str]) -> Option<usize> {
        self.properties
            .iter()
            .position(|p| p.length.is_none() && names.contains(&p.name.as_str()))
    }

    /// The first list with one of these names.
    pub(super) fn list(&self, names: &[&str]) -> Option<usize> {
        self.properties
            .iter()
            .position(|p| p.length.is_some() && names.contains(&p.name.as_str()))
    }
}

#[derive(Debug, Default)]
pub(super) struct Header {
    pub encoding: Option<Encoding>,
    pub elements: Vec<Element>,
    /// The images that "comment TextureFile" lines name.
    pub textures: Vec<String>,
    /// The number of the line "end_header".
    pub lines: usize,
}

const END: &[u8] = b"end_header";

/// Where the line "end_header" ends, which is where a binary body starts.
pub(super) fn body_start(bytes: &[u8]) -> Option<usize> {
    let starts_line = |&at: &usize| {
        let before = bytes[..at]
            .iter()
            .rfind(|byte| !matches!(byte, b' ' | b'\t'));
        matches!(before, Some(b'\n' | b'\r'))
    };
    let word_end = memchr::memmem::find_iter(bytes, END).find(starts_line)? + END.len();
    let blanks = bytes[word_end..]
        .iter()
        .take_while(|byte| matches!(byte, b' ' | b'\t'));
    let line_end = word_end + blanks.count();
    // The body may itself start with a line feed, so only the header's own line end is taken.
    let has_line_feeds = bytes[..word_end].contains(&b'\n');
    Some(match &bytes[line_end..] {
        [b'\r', b'\n', ..] if has_line_feeds => line_end + 2,
        [b'\r' | b'\n', ..] => line_end + 1,
        _ => line_end,
    })
}

impl Header {
    /// Reads the header at the start of `text`, and returns it with what follows it.
    pub(super) fn parse(text: &str) -> Result<(Self, &str)> {
        let mut header = Self::default();
        let (mut taken, mut signed) = (0, false);
        for line in text.split_inclusive('\n') {
            taken += line.len();
            header.lines += 1;
            let mut words = Words::new(line);
            let outcome = match words.next() {
                None => Ok(()),
                Some(word) if !signed && word.eq_ignore_ascii_case("ply") => {
                    signed = true;
                    Ok(())
                }
                Some(_) if !signed => Err(Error::new(
                    "this is not a PLY file: it does not start with \"ply\"",
                )),
                Some("end_header") if header.encoding.is_some() => {
                    return Ok((header, &text[taken..]));
                }
                Some("end_header") => Err(Error::new("the header has no \"format\" line")),
                Some(keyword) => header.declare(keyword, words),
            };
            outcome.map_err(|error| error.at(format_args!("line {}", header.lines)))?;
        }
        Err(
            Error::new("the file is cut short: \"end_header\" is missing")
                .at(format_args!("line {}", header.lines)),
        )
    }

    fn declare(&mut self, keyword: &str, mut words: Words) -> Result<()> {
        let mut word = || {
            words.next().ok_or_else(|| {
                Error::new(format_args!("the {} line is cut short", quoted(keyword)))
            })
        };
        match keyword {
            "format" => {
                self.encoding = Some(match word()? {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    other => refuse!("{} is not one of PLY's formats", quoted(other)),
                });
            }
            "element" => {
                let (name, count) = (word()?.to_ascii_lowercase(), word()?);
                let Ok(count) = count.parse() else {
                    refuse!("{} is not a count", quoted(count));
                };
                self.elements.push(Element {
                    name,
                    count,
                    properties: Vec::new(),
                    line: self.lines,
                });
            }
            "property" => {
                let (length, scalar) = match word()? {
                    "list" => (Some(Scalar::named(word()?)?), Scalar::named(word()?)?),
                    scalar => (None, Scalar::named(scalar)?),
                };
                let name = word()?.to_ascii_lowercase();
                let Some(element) = self.elements.last_mut() else {
                    refuse!("a property comes before any element");
                };
                element.properties.push(Property {
                    name,
                    length,
                    scalar,
                });
            }
            "comment" => {
                if word().is_ok_and(|word| word.eq_ignore_ascii_case("TextureFile")) {
                    self.textures.push(words.rest_of_line().to_owned());
                }
            }
            // Some exporters sign the header without saying "comment".
            _ if keyword == "obj_info" || self.elements.is_empty() => {}
            _ => refuse!("{} has no meaning in a PLY header", quoted(keyword)),
        }
        Ok(())
    }
}
