//! Where a glTF file's bytes come from: the GLB container, data URIs and files beside it; and the
//! views into them, decompressed.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;

use super::json::{self, Root, Whole};
use super::{each, meshopt};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits;
use crate::source::Source;

/// The JSON and the binary chunk of a GLB file.
pub(super) fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let cut = |needed: usize| {
        Error::new(format_args!(
            "the file is cut short: it should have {needed} bytes"
        ))
        .at(format_args!("byte {}", bytes.len()))
    };
    let word = |at: usize| match bytes.get(at..).and_then(|rest| rest.first_chunk()) {
        Some(&word) => Ok(u32::from_le_bytes(word) as usize),
        None => Err(cut(at + 4)),
    };
    let (version, length) = (word(4)?, word(8)?);
    if version != 2 {
        return Err(Error::new(format_args!(
            "this is GLB version {version}, but only 2 is read"
        ))
        .at("byte 4"));
    }
    if length > bytes.len() {
        return Err(cut(length));
    }
    let (mut json, mut binary, mut at) = (None, None, 12);
    while at + 8 <= length {
        let end = at + 8 + word(at)?;
        let chunk = bytes.get(at + 8..end).ok_or_else(|| cut(end))?;
        match &bytes[at + 4..at + 8] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        at = end;
    }
    Ok((
        json.ok_or_else(|| Error::new("it has no JSON chunk").at("byte 12"))?,
        binary,
    ))
}

/// The bytes that a URI holds or names. Nothing is fetched from a network.
pub(super) fn read_uri(source: &Source, uri: &str) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let Some((kind, data)) = data.split_once(',') else {
            refuse!("the data URI has no comma");
        };
        let data: Cow<[u8]> = percent_decode_str(data).into();
        if !kind.ends_with(";base64") {
            return Ok(data.into_owned());
        }
        let lenient =
            GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
        let decoded = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(data);
        return decoded
            .map_err(|error| Error::new(format_args!("the data URI is not base64: {error}")));
    }
    let path = uri.strip_prefix("file://").unwrap_or(uri);
    if path.contains("://") {
        refuse!(
            "{} is not a local file; download it and name it by a relative path",
            quoted(uri)
        );
    }
    // Exporters that forget to escape names leave a literal percent sign.
    source
        .read(&percent_decode_str(path).decode_utf8_lossy())
        .or_else(|error| source.read(path).map_err(|_| error))
}

pub(super) fn read_buffers<'a>(
    source: &Source,
    root: &Root,
    glb: Option<&'a [u8]>,
) -> Result<Vec<Cow<'a, [u8]>>> {
    // Many buffers may name one large file, so their sum counts against the largest.
    let (mut total, mut largest) = (0, source.bytes().len());
    each("buffers", &root.buffers, |index, buffer| {
        let bytes: Cow<[u8]> = match (&buffer.uri, glb) {
            _ if buffer.extensions.meshopt.fallback => return Ok(Cow::Borrowed(&[][..])),
            (Some(uri), _) => read_uri(source, uri)?.into(),
            (None, Some(chunk)) if index == 0 => chunk.into(),
            (None, _) => return Ok(Cow::Borrowed(&[][..])),
        };
        let promised = buffer.byte_length.0;
        if bytes.len() < promised {
            let name = buffer
                .uri
                .as_deref()
                .map_or("the binary chunk".to_owned(), quoted);
            refuse!(
                "{name} is cut short: it has {} bytes of {promised}",
                bytes.len()
            );
        }
        (total, largest) = (total + bytes.len(), largest.max(bytes.len()));
        if total > limits::decoded_bytes(largest) {
            refuse!("the buffers are larger than the limit for a file of this size");
        }
        Ok(bytes)
    })
}

/// What is left of the memory that a file may decode to.
pub(super) struct Allowance(AtomicUsize);

impl Allowance {
    pub(super) fn for_file(bytes: usize) -> Self {
        Self(AtomicUsize::new(limits::decoded_bytes(bytes)))
    }

    pub(super) fn left(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    /// Takes the memory for `count` things, before it is allocated.
    pub(super) fn take(&self, count: usize, each_bytes: usize) -> Result<()> {
        let spend = |left: usize| left.checked_sub(count.checked_mul(each_bytes)?);
        match self
            .0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend)
        {
            Ok(_) => Ok(()),
            Err(_) => refuse!("a count of {count} is beyond the limit for a file of this size"),
        }
    }
}

pub(super) struct View<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Zero if the elements are packed.
    pub stride: usize,
}

pub(super) fn read_views<'a>(
    root: &Root,
    buffers: &'a [Cow<[u8]>],
    allowance: &Allowance,
) -> Result<Vec<View<'a>>> {
    let slice = |buffer: Whole, Whole(offset), Whole(length)| {
        let bytes = buffer.of("buffer", buffers)?;
        match bytes.get(offset..offset + length) {
            Some(slice) => Ok(slice),
            None => refuse!(
                "it ends at byte {}, but buffer {} has {}",
                offset + length,
                buffer.0,
                bytes.len()
            ),
        }
    };
    each("bufferViews", &root.buffer_views, |_, view: &json::View| {
        let stride = view.byte_stride.0;
        if stride > 4096 {
            refuse!("a stride of {stride} bytes is more than glTF allows");
        }
        let bytes = match &view.extensions.meshopt {
            None => slice(view.buffer, view.byte_offset, view.byte_length)?.into(),
            Some(packed) => {
                allowance.take(packed.count.0, packed.byte_stride.0)?;
                meshopt::decode(
                    packed,
                    slice(packed.buffer, packed.byte_offset, packed.byte_length)?,
                )?
                .into()
            }
        };
        Ok(View { bytes, stride })
    })
}
