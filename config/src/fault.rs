//! Serde's complaints about a value, in the words of someone who writes TOML.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use crate::places::Half;
use crate::suggest;

#[derive(Debug)]
pub(crate) struct Fault {
    pub message: String,
    pub help: Option<String>,
    pub path: Option<Vec<String>>,
    pub half: Half,
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self {
            message: message.to_string(),
            help: None,
            path: None,
            half: Half::Value,
        }
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "a table".into(),
            Unexpected::Str(text) => format!("the text {text:?}"),
            Unexpected::Float(number) => format!("{number:?}"),
            Unexpected::Signed(number) => number.to_string(),
            other => other.to_string(),
        };
        Self::custom(format!("expected {}, found {found}", plain(expected)))
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::custom(format!("expected {}, found {length}", plain(expected)))
    }

    fn unknown_variant(typed: &str, known: &'static [&'static str]) -> Self {
        Self {
            help: suggest(typed, known),
            ..Self::custom(format!("unknown value `{typed}`"))
        }
    }

    fn missing_field(key: &'static str) -> Self {
        let help = Some(format!("add `{key} = ...`"));
        Self {
            help,
            ..Self::custom(format!("the key `{key}` is missing"))
        }
    }
}

/// Rust's names for types, in the words of someone who writes TOML.
fn plain(expected: &dyn Expected) -> String {
    let expected = expected.to_string();
    match expected.as_str() {
        "f32" | "f64" => "a number".into(),
        "u8" => "a whole number from 0 to 255".into(),
        "u16" => "a whole number from 0 to 65535".into(),
        "u32" => "a whole number from 0 to 4294967295".into(),
        "u64" | "usize" => "a whole number, 0 or more".into(),
        "i8" | "i16" | "i32" | "i64" | "isize" => "a whole number".into(),
        "a boolean" => "true or false".into(),
        "a string" | "path string" => "text in quotes".into(),
        "a sequence" => "a list".into(),
        "a map" => "a table".into(),
        name if name.starts_with("struct ") || name.starts_with("unit struct ") => "a table".into(),
        name if name.starts_with("enum ") => "a name in quotes".into(),
        _ => expected.replace("an array of length", "a list of"),
    }
}
