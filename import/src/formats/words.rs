//! Text as words between blanks, for the formats that are written so.

use crate::error::{Result, quoted, refuse};

/// The words of a text, and the line that the last one was on.
#[derive(Clone)]
pub(super) struct Words<'a> {
    text: &'a str,
    end: usize,
}

/// Spaces, control characters (among them NUL and DOS's end-of-file mark) and nothing else.
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, end: 0 }
    }

    /// The line of the last word, from 1. It is counted anew each time, which suits errors.
    pub(super) fn line(&self) -> usize {
        1 + memchr::memchr_iter(b'\n', &self.text.as_bytes()[..self.end]).count()
    }

    /// All that follows the last word.
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.end..]
    }

    /// Takes the rest of the line, without the blanks around it.
    pub(super) fn rest_of_line(&mut self) -> &'a str {
        let rest = self.rest();
        let line = &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())];
        self.end += line.len();
        line.trim()
    }

    /// Takes a word, which must be a finite number.
    pub(super) fn number(&mut self) -> Result<f32> {
        match self.next() {
            Some(word) => number(word),
            None => refuse!("a number is missing: the text ends here"),
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let bytes = self.text.as_bytes();
        let mut start = self.end;
        while is_blank(*bytes.get(start)?) {
            start += 1;
        }
        let mut end = start + 1;
        while bytes.get(end).is_some_and(|&byte| !is_blank(byte)) {
            end += 1;
        }
        self.end = end;
        Some(&self.text[start..end])
    }
}

/// Reads a finite number.
#[inline]
pub(super) fn number(word: &str) -> Result<f32> {
    match word.parse::<f32>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => refuse!("{} is not a finite number", quoted(word)),
        Err(_) => Err(not_a_number(word)),
    }
}

#[cold]
pub(super) fn not_a_number(word: &str) -> crate::Error {
    let comma = word.replacen(',', ".", 1).parse::<f64>().is_ok();
    let advice = if comma {
        "; export it with decimal points, not commas"
    } else {
        ""
    };
    crate::Error::new(format_args!("{} is not a number{advice}", quoted(word)))
}
