//! A PLY file's body as a stream of numbers, whichever encoding it has.

use super::header::{Element, Scalar};
use crate::error::{Error, Result, quoted, refuse};
use crate::formats::words::{Words, not_a_number};

pub(super) trait Body {
    /// The next number. Every PLY type but the 64-bit integers fits a double exactly.
    fn number(&mut self, scalar: Scalar) -> Result<f64>;
    /// Whether the rest is long enough for this many values, which are `bytes` long in binary.
    fn holds(&self, values: usize, bytes: usize) -> bool;
    /// Where the last number was.
    fn place(&self) -> String;
    /// Whether anything but blanks is left.
    fn has_more(&self) -> bool;

    /// Takes `count` rows that are `stride` bytes each, if they are little-endian binary.
    fn packed_rows(&mut self, _count: usize, _stride: usize) -> Option<&[u8]> {
        None
    }

    /// Takes up to `most` rows that are a byte of 3 and three little-endian 32-bit indices below
    /// `vertices`, which is what nearly all of a large file is made of. Returns how many.
    fn packed_triangles(&mut self, _most: usize, _vertices: u32, _indices: &mut Vec<u32>) -> usize {
        0
    }

    /// The length of a list.
    #[inline]
    fn length(&mut self, length: Scalar, item: Scalar) -> Result<usize> {
        let value = self.number(length)?;
        let count = value as usize;
        if count as f64 != value {
            refuse!("{value} is not the length of a list");
        }
        if !self.holds(count, count.saturating_mul(item.bytes())) {
            refuse!("the file is cut short: a list of {count} does not fit in the rest of it");
        }
        Ok(count)
    }

    /// Refuses an element that cannot fit, before memory is set aside for it.
    fn check_room(&self, element: &Element) -> Result<()> {
        let bytes: usize = element
            .properties
            .iter()
            .map(|p| p.length.unwrap_or(p.scalar).bytes())
            .sum();
        let count = element.count;
        if self.holds(
            count.saturating_mul(element.properties.len()),
            count.saturating_mul(bytes),
        ) {
            return Ok(());
        }
        let cause = format!(
            "the file is cut short: it is too small for {count} of {}",
            quoted(&element.name)
        );
        Err(Error::new(cause).at(format_args!("line {}", element.line)))
    }
}

pub(super) struct Text<'a> {
    pub words: Words<'a>,
    pub header_lines: usize,
}

impl Body for Text<'_> {
    #[inline]
    fn number(&mut self, _: Scalar) -> Result<f64> {
        let Some(word) = self.words.next() else {
            refuse!("the file is cut short");
        };
        match word.parse::<u32>() {
            Ok(whole) => Ok(whole.into()),
            Err(_) => word.parse().map_err(|_| not_a_number(word)),
        }
    }

    fn holds(&self, values: usize, _: usize) -> bool {
        values <= self.words.rest().len().div_ceil(2)
    }

    fn place(&self) -> String {
        format!("line {}", self.header_lines + self.words.line())
    }

    fn has_more(&self) -> bool {
        self.words.clone().next().is_some()
    }
}

pub(super) struct Binary<'a, const BIG_ENDIAN: bool> {
    pub rest: &'a [u8],
    pub file_bytes: usize,
}

impl<const BIG_ENDIAN: bool> Binary<'_, BIG_ENDIAN> {
    /// The next bytes, least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some((&(mut bytes), rest)) = self.rest.split_first_chunk::<N>() else {
            refuse!("the file is cut short");
        };
        self.rest = rest;
        if BIG_ENDIAN {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<const BIG_ENDIAN: bool> Body for Binary<'_, BIG_ENDIAN> {
    #[inline]
    fn number(&mut self, scalar: Scalar) -> Result<f64> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::U64 => u64::from_le_bytes(self.take()?) as f64,
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    fn holds(&self, _: usize, bytes: usize) -> bool {
        bytes <= self.rest.len()
    }

    fn place(&self) -> String {
        format!("byte {}", self.file_bytes - self.rest.len())
    }

    fn has_more(&self) -> bool {
        self.rest.iter().any(|&byte| byte > b' ')
    }

    fn packed_rows(&mut self, count: usize, stride: usize) -> Option<&[u8]> {
        let (rows, rest) = self
            .rest
            .split_at_checked(count * stride)
            .filter(|_| !BIG_ENDIAN)?;
        self.rest = rest;
        Some(rows)
    }

    fn packed_triangles(&mut self, most: usize, vertices: u32, indices: &mut Vec<u32>) -> usize {
        let mut taken = 0;
        for row in self
            .rest
            .as_chunks::<13>()
            .0
            .iter()
            .take(if BIG_ENDIAN { 0 } else { most })
        {
            let corners = bytemuck::pod_read_unaligned::<[u32; 3]>(&row[1..]).map(u32::from_le);
            if row[0] != 3 || corners.iter().any(|&corner| corner >= vertices) {
                break;
            }
            indices.extend(corners);
            taken += 1;
        }
        self.rest = &self.rest[13 * taken..];
        taken
    }
}

/// One row of an element, read without knowing what its properties mean.
pub(super) struct Row {
    /// The single values, by property.
    pub singles: Vec<f64>,
    /// The lists, by property.
    pub lists: Vec<Vec<f64>>,
}

impl Row {
    pub(super) fn new(element: &Element) -> Self {
        let count = element.properties.len();
        Self {
            singles: vec![0.0; count],
            lists: vec![Vec::new(); count],
        }
    }

    /// Reads row `index` and hands it to `take`. An error of either names the place.
    #[inline]
    pub(super) fn read(
        &mut self,
        body: &mut impl Body,
        (element, index): (&Element, usize),
        take: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<()> {
        self.fill(body, element)
            .and_then(|()| take(self))
            .map_err(|error| error.at(format_args!("{}, {} {index}", body.place(), element.name)))
    }

    #[inline]
    fn fill(&mut self, body: &mut impl Body, element: &Element) -> Result<()> {
        for (index, property) in element.properties.iter().enumerate() {
            let Some(length) = property.length else {
                self.singles[index] = body.number(property.scalar)?;
                continue;
            };
            let list = &mut self.lists[index];
            list.clear();
            for _ in 0..body.length(length, property.scalar)? {
                list.push(body.number(property.scalar)?);
            }
        }
        Ok(())
    }
}
