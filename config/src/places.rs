//! Where each key was written, so that a fault found at any later step can name its line.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Error;

/// The text of a topology and the origin of each key in it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Places {
    pub name: String,
    pub text: String,
    keys: BTreeMap<String, Place>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Place {
    File {
        key: Range<usize>,
        value: Range<usize>,
    },
    /// The `KEY=VALUE` of a `--set` option.
    Override(String),
}

/// Which half of `key = value` is at fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Half {
    Key,
    Value,
}

impl Places {
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            keys: BTreeMap::new(),
        }
    }

    pub fn insert(&mut self, path: &[impl AsRef<str>], place: Place) {
        self.keys.insert(joined(path), place);
    }

    /// Where the key was written, or `None` if it has its default.
    pub fn get(&self, path: &[impl AsRef<str>]) -> Option<&Place> {
        self.keys.get(&joined(path))
    }

    /// An error at the key, or at the nearest table around it if the key was not written.
    pub fn error(&self, path: &[impl AsRef<str>], half: Half, message: impl Display) -> Error {
        let error = Error::new(message);
        let written = (1..=path.len())
            .rev()
            .find_map(|n| Some((n, self.get(&path[..n])?)));
        match written {
            Some((n, Place::File { key, value })) => {
                let span = if n == path.len() && half == Half::Value {
                    value
                } else {
                    key
                };
                error.in_file(&self.name, &self.text, span.clone())
            }
            Some((_, Place::Override(text))) => error.in_whole(&format!("--set {text}")),
            None => error.in_whole(&self.name),
        }
    }
}

fn joined(path: &[impl AsRef<str>]) -> String {
    let parts: Vec<&str> = path.iter().map(AsRef::as_ref).collect();
    parts.join("\0")
}
