//! The one place that turns users' text files into strings, whichever editor saved them.
//! Topologies, tracks and text models all pass through [`decode`].

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file, and ends its lines with `\n` whether they ended in CRLF, CR or LF.
///
/// A byte-order mark decides the encoding and is dropped. Without one, UTF-16 is recognised by its
/// zero bytes, and whatever is not valid UTF-8 is Windows-1252. Plain UTF-8 is not copied.
///
/// ```
/// use orrery_config::text::decode;
/// assert_eq!(decode(b"caf\xe9\r\n"), "café\n");
/// assert_eq!(decode(b"\xff\xfev\0 \x001\0"), "v 1");
/// ```
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = characters(bytes);
    if text.as_bytes().contains(&b'\r') {
        Cow::Owned(unify_line_ends(&text))
    } else {
        text
    }
}

/// Whether the bytes start as UTF-16 or UTF-32 text does, so that a search for ASCII in them fails.
pub fn is_wide(bytes: &[u8]) -> bool {
    utf32_reader(bytes).is_some() || encoding(bytes).0 != UTF_8
}

/// Reads and [`decode`]s a file. One longer than `limit` bytes is an error, also if it never ends.
pub fn read(path: &Path, limit: u64) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(limit.saturating_add(1))
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        let message = format!("it is larger than the limit of {} MiB", limit >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    Ok(decode(&bytes).into_owned())
}

/// Parses decoded XML.
#[doc(hidden)]
pub fn xml(text: &str) -> Result<roxmltree::Document<'_>, String> {
    // XML allows nothing before its declaration, but other readers do.
    let text = Some(text.trim_start())
        .filter(|rest| rest.starts_with("<?xml"))
        .unwrap_or(text)
        .trim_end_matches(['\0', '\u{1a}']);
    if nests_too_deep(text) {
        return Err(format!("its elements nest more than {DEEPEST_XML} deep"));
    }
    roxmltree::Document::parse(text).map_err(|cause| format!("this is not valid XML: {cause}"))
}

/// The parser takes stack for each level.
const DEEPEST_XML: usize = 64;

fn nests_too_deep(mut text: &str) -> bool {
    let mut depth = 0usize;
    while let Some((_, tag)) = text.split_once('<') {
        let mut others = [("!--", "-->"), ("![", "]]>"), ("?", "?>"), ("!", ">")].into_iter();
        if let Some((_, end)) = others.find(|(start, _)| tag.starts_with(start)) {
            text = tag.split_once(end).map_or("", |(_, rest)| rest);
            continue;
        }
        let mut quote = None;
        let ends = |c: char| {
            match quote {
                Some(open) if c == open => quote = None,
                None if c == '"' || c == '\'' => quote = Some(c),
                _ => {}
            }
            c == '>' && quote.is_none()
        };
        let (inside, rest) = tag.split_once(ends).unwrap_or((tag, ""));
        depth = match inside.starts_with('/') {
            true => depth.saturating_sub(1),
            false => depth + usize::from(!inside.ends_with('/')),
        };
        if depth > DEEPEST_XML {
            return true;
        }
        text = rest;
    }
    false
}

/// Escapes control characters, so that a user's text cannot steer the terminal that shows it.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(char::is_control) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    Cow::Owned(shown)
}

fn characters(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(word) = utf32_reader(bytes) {
        let (words, _) = bytes[4..].as_chunks::<4>();
        let character = |w: &[u8; 4]| char::from_u32(word(*w)).unwrap_or('\u{fffd}');
        return words.iter().map(character).collect();
    }
    let (encoding, mark) = encoding(bytes);
    let body = &bytes[mark..];
    if encoding == UTF_8 && mark == 0 {
        return UTF_8
            .decode_without_bom_handling_and_without_replacement(body)
            .unwrap_or_else(|| Cow::Owned(mend(body)));
    }
    encoding.decode_without_bom_handling(body).0
}

/// Keeps what is UTF-8, so that one stray byte does not garble every other accent in the file.
fn mend(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn utf32_reader(bytes: &[u8]) -> Option<fn([u8; 4]) -> u32> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => Some(u32::from_be_bytes),
        _ => None,
    }
}

/// The encoding that the first bytes show, and the length of its mark.
fn encoding(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

fn unify_line_ends(text: &str) -> String {
    let mut unified = String::with_capacity(text.len());
    let mut pieces = text.split('\r').peekable();
    let mut after_doubled_return = false;
    while let Some(piece) = pieces.next() {
        unified.push_str(piece);
        let Some(next) = pieces.peek() else { break };
        // CR CR LF, which a CRLF written in Windows' text mode becomes, is one line end.
        if after_doubled_return && piece.is_empty() && next.starts_with('\n') {
            unified.pop();
        }
        if !next.starts_with('\n') {
            unified.push('\n');
        }
        after_doubled_return = next.is_empty();
    }
    unified
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "# Größe €\nv 1 2 3\n";

    fn utf16(mark: bool, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        let mark = mark.then_some(0xfeff);
        let units = mark.into_iter().chain(SAMPLE.encode_utf16());
        units.flat_map(unit).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{SAMPLE}");
        let utf32 = marked.chars().flat_map(|c| u32::from(c).to_le_bytes());
        for bytes in [
            SAMPLE.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            b"# Gr\xf6\xdfe \x80\nv 1 2 3\n".to_vec(),
            b"# Gr\xc3\xb6\xdfe \x80\nv 1 2 3\n".to_vec(),
            utf16(true, u16::to_le_bytes),
            utf16(true, u16::to_be_bytes),
            utf16(false, u16::to_le_bytes),
            utf16(false, u16::to_be_bytes),
            utf32.collect(),
        ] {
            assert_eq!(decode(&bytes), SAMPLE, "{bytes:?}");
        }
    }

    #[test]
    fn every_line_end_counts_once() {
        assert_eq!(
            decode(b"a\r\nb\rc\n\r\nd\r\r\ne\r\rf\r"),
            "a\nb\nc\n\nd\ne\n\nf\n"
        );
    }

    #[test]
    fn plain_text_is_not_copied() {
        assert!(matches!(decode(SAMPLE.as_bytes()), Cow::Borrowed(_)));
    }

    #[test]
    fn a_file_without_end_is_refused() {
        let error = read(Path::new("/dev/zero"), 1 << 20).unwrap_err();
        assert_eq!(error.to_string(), "it is larger than the limit of 1 MiB");
    }

    #[test]
    fn escape_sequences_are_shown_and_not_obeyed() {
        assert_eq!(printable("a\x1b[2Jé\n"), "a\\u{1b}[2Jé\\n");
    }
}
