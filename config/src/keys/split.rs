//! A screen's `draw` and `split`: which pipes make its picture, and how they share the work.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// The name of a draw task, or a list of those that share a picture. A list may hold lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a draw task's name, or a list of them")]
#[non_exhaustive]
pub enum Pipes {
    /// One draw task.
    One(String),
    /// Those among which a split divides the work.
    Several(#[schemars(with = "Vec<serde_json::Value>")] Vec<Pipes>),
}

impl Pipes {
    /// The draw task that shows the picture: the first that is named.
    pub fn first(&self) -> &str {
        match self {
            Self::One(name) => name,
            Self::Several(parts) => parts.first().map_or("", Self::first),
        }
    }

    /// Every draw task, in the order written.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::One(name) => vec![name],
            Self::Several(parts) => parts.iter().flat_map(Self::names).collect(),
        }
    }

    /// Whether there is more than one.
    pub fn are_several(&self) -> bool {
        self.names().len() > 1
    }

    pub(crate) fn is_unsaid(&self) -> bool {
        *self == Self::default()
    }
}

impl Default for Pipes {
    fn default() -> Self {
        Self::One(String::new())
    }
}

impl From<&str> for Pipes {
    fn from(name: &str) -> Self {
        Self::One(name.into())
    }
}

/// How several pipes share one picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Split {
    /// Each draws a part of the picture.
    Tiles,
    /// Each draws a part of the scene, and depth decides what is seen.
    Data,
    /// The first draws the left eye, and the second the right.
    Eyes,
    /// They draw whole frames in turn.
    Frames,
}

/// A split, or one for each depth of list in `draw`, the outermost first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[schemars(with = "Written")]
pub struct Splits(pub(crate) Vec<Split>);

#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it only gives the schema its shape")]
enum Written {
    One(Split),
    Nested(Vec<Split>),
}

impl Splits {
    /// The outermost first. There are none where one pipe draws.
    pub fn as_slice(&self) -> &[Split] {
        &self.0
    }

    pub(crate) fn is_unsaid(&self) -> bool {
        self.0.is_empty()
    }
}

/// By hand, because an untagged enum would hide which name was meant by a misspelt one.
impl<'de> Deserialize<'de> for Splits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OneOrMore;
        impl<'de> Visitor<'de> for OneOrMore {
            type Value = Vec<Split>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("the name of a split, or a list of them")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
                Split::deserialize(name.into_deserializer()).map(|split| vec![split])
            }

            fn visit_seq<A: SeqAccess<'de>>(self, names: A) -> Result<Self::Value, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(names))
            }
        }
        deserializer.deserialize_any(OneOrMore).map(Self)
    }
}
