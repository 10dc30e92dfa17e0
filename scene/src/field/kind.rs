//! What a field holds, in terms that any process understands without the field's Rust type.
//! Saved scenes store these enums by number: add variants at the end only.

use serde::{Deserialize, Serialize};

/// The smallest part of a field's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Scalar {
    Bool,
    U8,
    U16,
    U32,
    U64,
    I32,
    I64,
    F32,
    F64,
    /// A variant of an enum that derives `Choice`.
    Choice,
    /// An [`Id`](crate::Id).
    Id,
    /// A [`Ref`](crate::Ref).
    Ref,
}

/// How many items a field has, and where they are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Form {
    /// One item.
    Single,
    /// A `Vec` in each aspect, whose items can be edited singly.
    Multi,
    /// A `String`.
    Text,
    /// An immutable [`Buffer`](crate::Buffer) that all aspects share.
    Buffer,
}

/// The type of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Kind {
    /// What an item is made of.
    pub scalar: Scalar,
    /// Scalars in an item: 3 for a `Vec3`.
    pub width: u8,
    /// How many items there are.
    pub form: Form,
}

impl Scalar {
    pub(crate) const fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::U8 => 1,
            Self::U16 => 2,
            Self::U32 | Self::I32 | Self::F32 | Self::Choice => 4,
            Self::U64 | Self::I64 | Self::F64 | Self::Id | Self::Ref => 8,
        }
    }
}

impl Kind {
    pub(crate) const fn item_bytes(self) -> usize {
        self.scalar.bytes() * self.width as usize
    }

    pub(crate) const fn holds_ids(self) -> bool {
        matches!(self.scalar, Scalar::Id | Scalar::Ref)
    }

    /// Ids in a buffer could be neither counted nor renamed on loading.
    pub(crate) const fn is_valid(self) -> bool {
        self.width > 0
            && match self.form {
                Form::Text => matches!(self.scalar, Scalar::U8) && self.width == 1,
                Form::Buffer => !self.holds_ids(),
                Form::Single | Form::Multi => true,
            }
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let scalar = format!("{:?}", self.scalar).to_lowercase();
        let item = if self.width == 1 {
            scalar
        } else {
            format!("[{scalar}; {}]", self.width)
        };
        match self.form {
            Form::Single => write!(f, "{item}"),
            Form::Multi => write!(f, "Vec<{item}>"),
            Form::Text => write!(f, "String"),
            Form::Buffer => write!(f, "Buffer<{item}>"),
        }
    }
}
