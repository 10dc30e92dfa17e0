//! Types as a running process knows them, whether or not it was compiled with them.

use serde::{Deserialize, Serialize};

use super::container::{MAX_FIELDS, hash, hash_field};
use super::{FieldContainer, Form, Kind, Scalar, Schema};
use crate::extras::Extra;
use crate::{Error, Node, Result};

/// One field of a type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldInfo {
    /// Its name.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
    /// The names of a choice's variants.
    pub choices: Vec<String>,
    /// The type that a reference must name, or nothing for any.
    pub target: String,
}

/// A type as it travels in change lists and saved scenes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub name: String,
    pub base: Option<String>,
    /// Those that are not inherited.
    pub fields: Vec<FieldInfo>,
}

impl Definition {
    pub fn of(schema: &Schema) -> Self {
        Self {
            name: schema.name.into(),
            base: schema.base.map(|base| base.name.into()),
            fields: schema.fields.iter().map(FieldInfo::of).collect(),
        }
    }

    /// Says how two definitions of one name differ.
    #[cold]
    pub fn disagreement(&self, other: &Self) -> Error {
        let describe = |field: Option<&FieldInfo>| {
            field.map_or("no field".into(), |field| {
                format!("`{}: {}`", field.name, field.kind)
            })
        };
        let pairs = (0..MAX_FIELDS).map(|at| {
            (
                describe(self.fields.get(at)),
                describe(other.fields.get(at)),
            )
        });
        let base = |of: &Self| {
            of.base
                .as_ref()
                .map_or("no base".into(), |base| format!("the base {base:?}"))
        };
        let (one, another) = pairs
            .into_iter()
            .find(|(a, b)| a != b)
            .unwrap_or((base(self), base(other)));
        Error::WrongType(format!(
            "two programs disagree on the type {:?}: the scene's has {one} where the other has \
             {another}. Build both from the same definition, or rename one",
            self.name
        ))
    }
}

impl FieldInfo {
    pub(crate) fn of(schema: &super::container::FieldSchema) -> Self {
        Self {
            name: schema.name.into(),
            kind: schema.kind,
            choices: schema.choices.iter().map(|&choice| choice.into()).collect(),
            target: schema.target.into(),
        }
    }
}

/// What else must happen when a field is written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Plain,
    /// It keeps the containers that it names alive.
    Holds,
    Buffer,
    Name,
    Parent,
    Order,
    Core,
    /// The container that an attachment or an added field hangs on.
    Owner,
}

/// Where a field lies in its container's row.
#[derive(Clone, Copy)]
pub(crate) struct Storage {
    pub offset: u32,
    pub item_bytes: u16,
    pub form: Form,
    pub role: Role,
}

impl Storage {
    /// Whether the row holds the number of a block with the value, and not the value.
    #[inline]
    pub fn in_block(self) -> bool {
        matches!(self.form, Form::Multi | Form::Text)
    }

    #[inline]
    pub fn row_bytes(self) -> usize {
        match self.form {
            Form::Single => self.item_bytes as usize,
            Form::Multi | Form::Text => 4,
            Form::Buffer => 8,
        }
    }
}

/// A container type: its name, what it inherits from, and its fields.
pub struct TypeInfo {
    pub(crate) definition: Definition,
    /// The hash of the name, by which change lists name the type.
    pub(crate) key: u64,
    /// The layouts and names of this type and its bases, this one first.
    pub(crate) layouts: Vec<u64>,
    names: Vec<String>,
    fields: Vec<FieldInfo>,
    pub(crate) storage: Vec<Storage>,
    pub(crate) row_bytes: usize,
    /// The fields that are single, and have no role.
    pub(crate) simple: u64,
}

impl TypeInfo {
    pub(crate) fn new(definition: Definition, base: Option<&Self>) -> Result<Self> {
        let mut fields = base.map_or(Vec::new(), |base| base.fields.clone());
        for field in &definition.fields {
            if fields.len() == MAX_FIELDS
                || !field.kind.is_valid()
                || fields.iter().any(|f| f.name == field.name)
            {
                let (field, name) = (&field.name, &definition.name);
                return Err(Error::Invalid(format!(
                    "the type {name:?} cannot have the field {field:?}"
                )));
            }
            fields.push(field.clone());
        }
        if base.is_some_and(|base| base.layouts.len() >= MAX_FIELDS) {
            return Err(Error::Invalid(format!(
                "the type {:?} has over 63 bases",
                definition.name
            )));
        }
        let seed = hash(
            base.map_or(0, |base| base.layouts[0]),
            definition.name.as_bytes(),
        );
        let mut info = Self {
            key: Self::key_of(&definition.name),
            layouts: vec![
                definition
                    .fields
                    .iter()
                    .fold(seed, |all, f| hash_field(all, &f.name, f.kind)),
            ],
            names: vec![definition.name.clone()],
            definition,
            fields,
            storage: Vec::new(),
            row_bytes: 0,
            simple: 0,
        };
        if let Some(base) = base {
            info.layouts.extend(&base.layouts);
            info.names.extend_from_slice(&base.names);
        }
        for (index, field) in info.fields.iter().enumerate() {
            let role = match (index, field.kind) {
                (Node::NAME_FIELD, _) if info.is::<Node>() => Role::Name,
                (Node::PARENT, _) if info.is::<Node>() => Role::Parent,
                (Node::ORDER, _) if info.is::<Node>() => Role::Order,
                (Node::CORE, _) if info.is::<Node>() => Role::Core,
                (Extra::OWNER, _) if info.is::<Extra>() => Role::Owner,
                (
                    _,
                    Kind {
                        form: Form::Buffer, ..
                    },
                ) => Role::Buffer,
                (
                    _,
                    Kind {
                        scalar: Scalar::Ref,
                        ..
                    },
                ) => Role::Holds,
                _ => Role::Plain,
            };
            let (item_bytes, form) = (field.kind.item_bytes() as u16, field.kind.form);
            let storage = Storage {
                offset: info.row_bytes as u32,
                item_bytes,
                form,
                role,
            };
            info.row_bytes += storage.row_bytes().next_multiple_of(4);
            info.simple |= u64::from(role == Role::Plain && form == Form::Single) << index;
            info.storage.push(storage);
        }
        Ok(info)
    }

    pub(crate) fn key_of(name: &str) -> u64 {
        hash(0, name.as_bytes())
    }

    /// The type's name.
    pub fn name(&self) -> &str {
        &self.definition.name
    }

    /// The names of this type, its base, that one's base and so on.
    pub fn lineage(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The fields, the inherited ones first.
    pub fn fields(&self) -> &[FieldInfo] {
        &self.fields
    }

    /// Whether this is `T`, or inherits from it.
    #[inline]
    pub fn is<T: FieldContainer>(&self) -> bool {
        // `contains` is tuned for long slices.
        #[allow(clippy::manual_contains)]
        self.layouts
            .iter()
            .any(|&layout| layout == T::SCHEMA.layout)
    }

    pub(crate) fn index_of(&self, field: &str) -> Option<usize> {
        self.fields.iter().position(|known| known.name == field)
    }

    /// The bytes of these fields' values, if all are single and have no role.
    #[inline]
    pub(crate) fn plain_bytes(&self, fields: u64) -> Option<usize> {
        let bytes = |index: usize| usize::from(self.storage[index].item_bytes);
        (fields & !self.simple == 0).then(|| crate::sync::bits(fields).map(bytes).sum())
    }

    /// The mask with a bit for every field.
    #[inline]
    pub(crate) fn all(&self) -> u64 {
        u64::MAX
            .checked_shr((MAX_FIELDS - self.storage.len()) as u32)
            .unwrap_or(0)
    }
}

impl std::fmt::Debug for TypeInfo {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.definition.fmt(f)
    }
}
