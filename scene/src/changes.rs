//! What changed in an aspect from one tick to the next, for code that keeps data derived from it.

use crate::field::Record;
use crate::sync::{Mark, Marks};
use crate::{Id, Result, Scene, TypeInfo};

#[derive(Default)]
pub(crate) struct Notes {
    pub marks: Marks,
    /// Rises with everything that is noted.
    pub revision: u64,
    /// The revision at which `marks` were last empty.
    since: u64,
}

/// How far a follower of one scene has followed it. The default has seen nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seen(Option<u64>);

/// What changed between the start of the last tick and the start of this one: the task's own edits
/// and others' commits, merged. Handle [`dropped`](Changes::dropped) first, as places are reused.
#[derive(Clone, Copy)]
pub struct Changes<'a> {
    scene: &'a Scene,
    marks: Option<&'a Marks>,
}

/// A container that is new or has changed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Change<'a> {
    /// The container as it is now.
    pub record: Record<'a>,
    /// Whether it is new to this aspect.
    pub created: bool,
    /// Bit `i` is set if the `i`th of its type's fields may have changed.
    pub fields: u64,
}

impl Change<'_> {
    /// Whether the field of this name may have changed.
    pub fn touches(&self, field: &str) -> bool {
        self.record
            .info
            .index_of(field)
            .is_some_and(|index| self.fields & 1 << index != 0)
    }
}

impl<'a> Changes<'a> {
    /// Whether nothing changed.
    pub fn is_empty(&self) -> bool {
        self.marks.is_none_or(Marks::is_empty)
    }

    /// The containers that are new or have changed, each once.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Change<'a>> + use<'a> {
        let (aspect, marks) = (&self.scene.aspect, &self.scene.notes.marks);
        self.marks().iter().filter_map(|mark| {
            Some(Change {
                record: aspect.record(marks.row(aspect, mark)?),
                created: mark.created,
                fields: mark.fields,
            })
        })
    }

    /// False if no container of a `wanted` type is new or has changed. It is far quicker than a look at each.
    #[doc(hidden)]
    pub fn may_have(&self, wanted: impl Fn(&TypeInfo) -> bool) -> bool {
        self.marks
            .is_some_and(|marks| marks.may_have(&self.scene.aspect, wanted))
    }

    pub(crate) fn marks(&self) -> &'a [Mark] {
        self.marks.map_or(&[], |marks| marks.list())
    }

    /// The containers that are gone, each with the [`place`](Record::place) that it had.
    pub fn dropped(&self) -> impl Iterator<Item = (Id, usize)> + use<'a> {
        self.marks
            .into_iter()
            .flat_map(|marks| &marks.gone)
            .map(|gone| (gone.id, gone.place as usize))
    }
}

impl Scene {
    /// What changed since the last tick. At a task's start, all that it reads is new.
    pub fn changes(&self) -> Changes<'_> {
        Changes {
            scene: self,
            marks: Some(&self.notes.marks),
        }
    }

    /// What changed since `seen`, which is brought up to date. `None` means that the follower is
    /// new or has skipped a tick with changes, and must read the scene afresh.
    pub fn changes_since(&self, seen: &mut Seen) -> Option<Changes<'_>> {
        let revision = seen
            .0
            .replace(self.notes.revision)
            .filter(|&revision| revision >= self.notes.since)?;
        Some(Changes {
            scene: self,
            marks: (revision != self.notes.revision).then_some(&self.notes.marks),
        })
    }

    pub(crate) fn end_tick(&mut self) -> Result<()> {
        self.notes.marks.clear(&self.aspect);
        self.notes.since = self.notes.revision;
        self.note_edits()
    }

    pub(crate) fn note_edits(&mut self) -> Result<()> {
        let outcome = self.settle();
        self.notes.marks.add_all(&self.edits, &self.aspect);
        self.notes.revision += u64::from(!self.edits.is_empty());
        outcome
    }
}
