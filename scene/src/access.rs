//! What a task reads and writes, and the check on its writes.

use serde::{Deserialize, Serialize};

use crate::aspect::Row;
use crate::extras::Extra;
use crate::{Error, FieldContainer, Id, Node, Result, Scene, TypeInfo};

/// The subtrees and types that a task reads and writes. It is sent only those, and a write outside
/// them is an error. A task reads whatever it writes.
///
/// A subtree is a named node, the nodes below it, and all that they refer to. The nodes above it
/// and their cores can be read too. A type stands for its heirs as well. Nodes are sent whatever
/// the types, but changing them takes the type `Node`.
///
/// ```
/// # use orrery_vr_scene::{Access, Transform};
/// let access = Access::read_only().writes(["robot"]).write_type::<Transform>();
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Access {
    reads: Selection,
    writes: Selection,
}

/// `None` stands for all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Selection {
    pub subtrees: Option<Vec<String>>,
    types: Option<Vec<String>>,
}

impl Selection {
    const ALL: Self = Self {
        subtrees: None,
        types: None,
    };
    const NOTHING: Self = Self {
        subtrees: Some(Vec::new()),
        types: None,
    };

    pub fn is_everything(&self) -> bool {
        self.subtrees.is_none() && self.types.is_none()
    }

    fn is_nothing(&self) -> bool {
        self.subtrees.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn has_type(&self, info: &TypeInfo) -> bool {
        self.types.as_ref().is_none_or(|types| {
            info.lineage()
                .any(|name| types.iter().any(|known| known == name))
        })
    }

    fn set_types(&mut self, types: Vec<String>) {
        if self.is_nothing() {
            self.subtrees = None;
        }
        self.types = Some(types);
    }
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Access {
    /// Reads and writes the whole scene.
    pub fn all() -> Self {
        Self {
            reads: Selection::ALL,
            writes: Selection::ALL,
        }
    }

    /// Reads the whole scene, and writes nothing.
    pub fn read_only() -> Self {
        Self {
            reads: Selection::ALL,
            writes: Selection::NOTHING,
        }
    }

    /// Has no use for the scene. Such a task can still send and receive events.
    pub fn none() -> Self {
        Self {
            reads: Selection::NOTHING,
            writes: Selection::NOTHING,
        }
    }

    /// Reads only these subtrees, and those that it is said to write.
    #[must_use]
    pub fn reads(mut self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.reads.subtrees = Some(strings(nodes));
        self
    }

    /// Writes only these subtrees.
    #[must_use]
    pub fn writes(mut self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.writes.subtrees = Some(strings(nodes));
        self
    }

    /// Reads only the types of these names, and those that it is said to write.
    #[must_use]
    pub fn read_types(mut self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.reads.set_types(strings(types));
        self
    }

    /// Writes only the types of these names.
    #[must_use]
    pub fn write_types(mut self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.writes.set_types(strings(types));
        self
    }

    /// Adds `T` to the only types that it reads.
    #[must_use]
    pub fn read_type<T: FieldContainer>(self) -> Self {
        let known = self.reads.types.clone().unwrap_or_default();
        self.read_types(known.into_iter().chain([T::NAME.into()]))
    }

    /// Adds `T` to the only types that it writes.
    #[must_use]
    pub fn write_type<T: FieldContainer>(self) -> Self {
        let known = self.writes.types.clone().unwrap_or_default();
        self.write_types(known.into_iter().chain([T::NAME.into()]))
    }

    /// Whether the task is sent any of the scene.
    #[doc(hidden)]
    pub fn is_reading(&self) -> bool {
        !self.reads.is_nothing() || !self.writes.is_nothing()
    }

    /// What the task is sent, if anything. Writes that are not narrowed go as far as the reads.
    pub(crate) fn received(&self) -> Option<Selection> {
        let both = |read: &Option<Vec<String>>, written: &Option<Vec<String>>| {
            read.as_ref()
                .map(|read| [read.as_slice(), written.as_deref().unwrap_or_default()].concat())
        };
        match (self.reads.is_nothing(), self.writes.is_nothing()) {
            (true, true) => None,
            (true, false) => Some(self.writes.clone()),
            (false, _) => Some(Selection {
                subtrees: both(&self.reads.subtrees, &self.writes.subtrees),
                types: both(&self.reads.types, &self.writes.types),
            }),
        }
    }
}

impl Default for Access {
    fn default() -> Self {
        Self::all()
    }
}

pub(crate) struct Guard {
    /// None where all may be written.
    writes: Option<Selection>,
    /// The aspect's `structure` when `within` was made.
    structure: Option<u64>,
    /// By place: whether the writable subtrees refer to it.
    within: Vec<bool>,
}

impl Guard {
    pub fn new(access: Access) -> Self {
        let received = access.received().unwrap_or(Selection::NOTHING);
        let writes = Selection {
            subtrees: access.writes.subtrees.or(received.subtrees),
            types: access.writes.types.or(received.types),
        };
        Self {
            writes: (!writes.is_everything()).then_some(writes),
            structure: None,
            within: Vec::new(),
        }
    }
}

impl Scene {
    pub(crate) fn check_create(&self, ty: u32) -> Result<()> {
        let info = &self.aspect.types.all[ty as usize];
        match &self.guard.writes {
            Some(writes)
                if writes.is_nothing() || !(writes.has_type(info) || info.is::<Extra>()) =>
            {
                Err(self.forbidden(&format!("make a {}", info.name())))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn check_write(&mut self, row: Row) -> Result<()> {
        if self.guard.writes.is_none() || self.may_write(row) {
            return Ok(());
        }
        Err(self.forbidden(&format!("write {}", self.describe(row.id))))
    }

    fn may_write(&mut self, mut row: Row) -> bool {
        // An attachment or added field is written as part of what it hangs on.
        if let Some(owner) = self
            .aspect
            .record(row)
            .cast::<Extra>()
            .and_then(|extra| self.aspect.find(extra.owner()))
        {
            row = owner;
        }
        let Some(writes) = &self.guard.writes else {
            return true;
        };
        if self.edits.is_created(row) || (row.id == Id::KEEPER && !writes.is_nothing()) {
            return true;
        }
        if !writes.has_type(self.aspect.info(row)) {
            return false;
        }
        let Some(names) = &writes.subtrees else {
            return true;
        };
        let mut tops: Vec<_> = names.iter().filter_map(|name| self.lookup(name)).collect();
        let inside = |node: Row| {
            self.aspect
                .upwards(node)
                .any(|above| tops.iter().any(|top| top.id == above.id))
        };
        if if self.aspect.info(row).is::<Node>() {
            inside(row)
        } else {
            self.aspect.users(row).any(inside)
        } {
            return true;
        }
        if self.guard.structure.replace(self.aspect.structure) != Some(self.aspect.structure) {
            let mut within = vec![false; self.aspect.places()];
            tops.extend(
                self.aspect
                    .extras(Id::KEEPER)
                    .filter(|kept| kept.id.maker() == self.ids.maker && !names.is_empty()),
            );
            while let Some(at) = tops.pop() {
                if !std::mem::replace(&mut within[at.place as usize], true) {
                    self.aspect.held_by(at, |held| tops.push(held));
                }
            }
            self.guard.within = within;
        }
        self.guard.within.get(row.place as usize) == Some(&true)
    }

    #[cold]
    fn forbidden(&self, deed: &str) -> Error {
        let writes = self.guard.writes.as_ref().unwrap_or(&Selection::ALL);
        let declared = match (&writes.subtrees, &writes.types) {
            _ if writes.is_nothing() => "nothing".into(),
            (Some(subtrees), Some(types)) => {
                format!("only the types {types:?} in the subtrees {subtrees:?}")
            }
            (Some(subtrees), None) => format!("only the subtrees {subtrees:?}"),
            (None, types) => format!("only the types {:?}", types.as_deref().unwrap_or_default()),
        };
        Error::Forbidden(format!(
            "cannot {deed}: this task writes {declared}. Widen its `writes` or `write_types`"
        ))
    }
}
