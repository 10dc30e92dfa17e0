//! What changed in a scene from one frame to the next, as recordings store it. Unlike a change
//! list it carries its buffers, and can be played into another run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::restore::{Names, StoredTypes, is_stored};
use crate::field::Definition;
use crate::sync::bits;
use crate::{Buffer, Error, Form, Handle, Id, Map, Node, Record, Result, Scene, Seen};

/// In its values, ids and buffers have the eight bytes that they had in the recorded run.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Delta {
    /// It holds the whole scene, and all that came before it is void.
    is_whole: bool,
    /// Numbered on from those before.
    types: Vec<Definition>,
    gone: Vec<Id>,
    freed_buffers: Vec<u64>,
    buffers: BTreeMap<u64, ByteBuf>,
    containers: BTreeMap<Id, Changed>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Changed {
    ty: u32,
    is_new: bool,
    fields: BTreeMap<u8, Value>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Value {
    Whole(ByteBuf),
    /// A length in bytes, and the pieces that changed, each at its offset.
    Pieces(u32, Vec<(u32, ByteBuf)>),
}

impl Value {
    /// The whole value, given the one before.
    fn over(&self, before: &[u8]) -> Result<Vec<u8>> {
        let (len, pieces) = match self {
            Self::Whole(bytes) => return Ok(bytes.to_vec()),
            Self::Pieces(len, pieces) => (*len as usize, pieces),
        };
        let mut bytes = before.to_vec();
        bytes.resize(
            len.min(before.len() + pieces.iter().map(|(_, piece)| piece.len()).sum::<usize>()),
            0,
        );
        for (offset, piece) in pieces {
            let room = bytes.get_mut(*offset as usize..*offset as usize + piece.len());
            room.ok_or_else(|| Error::damaged("items beyond their field"))?
                .copy_from_slice(piece);
        }
        Ok(bytes)
    }
}

impl Delta {
    /// Makes this delta, which holds a whole scene, hold the scene after `next`.
    pub fn absorb(&mut self, next: Self) -> Result<()> {
        if next.is_whole {
            *self = next;
            return Ok(());
        }
        self.types.extend(next.types);
        next.gone
            .iter()
            .for_each(|id| drop(self.containers.remove(id)));
        next.freed_buffers
            .iter()
            .for_each(|number| drop(self.buffers.remove(number)));
        self.buffers.extend(next.buffers);
        for (id, changed) in next.containers {
            match self.containers.get_mut(&id).filter(|_| !changed.is_new) {
                None => drop(self.containers.insert(id, changed)),
                Some(known) => {
                    for (index, value) in changed.fields {
                        let before = known
                            .fields
                            .get(&index)
                            .map_or(Ok(Vec::new()), |before| before.over(&[]))?;
                        known
                            .fields
                            .insert(index, Value::Whole(value.over(&before)?.into()));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Makes the deltas of one scene. The first holds all of it.
#[derive(Default)]
pub struct Differ {
    seen: Seen,
    types: usize,
    buffers: foldhash::HashSet<Handle>,
}

impl Differ {
    /// What has changed since the last call, which was in the last tick.
    pub fn next(&mut self, scene: &Scene) -> Delta {
        let changes = scene.changes_since(&mut self.seen);
        let mut delta = Delta {
            is_whole: changes.is_none(),
            ..Delta::default()
        };
        if delta.is_whole {
            (self.types, self.buffers) = Default::default();
            scene
                .records()
                .for_each(|record| self.add(&mut delta, scene, record, None));
        }
        if let Some(changes) = changes.filter(|changes| !changes.is_empty()) {
            delta.gone = changes.dropped().map(|(id, _)| id).collect();
            let known = self.buffers.len();
            changes.iter().for_each(|change| {
                self.add(
                    &mut delta,
                    scene,
                    change.record,
                    (!change.created).then_some(change.fields),
                )
            });
            if !delta.gone.is_empty() || self.buffers.len() > known {
                let freed = self
                    .buffers
                    .extract_if(|&handle| scene.aspect.buffer(handle).is_none());
                delta.freed_buffers = freed.map(bytemuck::cast).collect();
            }
        }
        delta.types = scene.aspect.types.all[self.types..]
            .iter()
            .map(|info| info.definition.clone())
            .collect();
        self.types = scene.aspect.types.all.len();
        delta
    }

    fn add(&mut self, delta: &mut Delta, scene: &Scene, record: Record, changed: Option<u64>) {
        let mut fields = BTreeMap::new();
        for index in bits(changed.unwrap_or(u64::MAX) & record.info.all()) {
            let (field, bytes) = (&record.info.fields()[index], record.raw(index));
            if !is_stored(record, field) {
                continue;
            }
            if let Some(buffer) = (field.kind.form == Form::Buffer)
                .then(|| record.buffer(index))
                .flatten()
                && self.buffers.insert(buffer.handle())
            {
                delta
                    .buffers
                    .insert(bytemuck::cast(buffer.handle()), buffer.to_vec().into());
            }
            // Ids and choices are renamed when they are played, so no piece of them could be fitted in.
            let may_be_in_pieces =
                changed.is_some() && !field.kind.holds_ids() && field.choices.is_empty();
            let size = field.kind.item_bytes() as u32;
            let piece = |items: std::ops::Range<u32>| {
                (
                    items.start * size,
                    bytes[(items.start * size) as usize..(items.end * size) as usize]
                        .to_vec()
                        .into(),
                )
            };
            let value = match scene
                .notes
                .marks
                .ranges
                .get(&(record.id(), index))
                .filter(|_| may_be_in_pieces)
            {
                Some(ranges) => Value::Pieces(
                    bytes.len() as u32,
                    ranges
                        .within(bytes.len() as u32 / size)
                        .into_iter()
                        .map(piece)
                        .collect(),
                ),
                None => Value::Whole(bytes.to_vec().into()),
            };
            fields.insert(index as u8, value);
        }
        delta.containers.insert(
            record.id(),
            Changed {
                ty: record.row.ty,
                is_new: changed.is_none(),
                fields,
            },
        );
    }
}

/// Plays deltas into a scene, as edits.
#[derive(Default)]
pub struct Patcher {
    types: StoredTypes,
    ids: Map<Id, Id>,
    buffers: Map<u64, Buffer<u8>>,
}

impl Patcher {
    /// Applies the next delta. One that holds a whole scene first empties this one.
    pub fn apply(&mut self, scene: &mut Scene, delta: &Delta) -> Result<()> {
        if delta.is_whole {
            *self = Self {
                ids: [Id::ROOT, Id::KEEPER]
                    .into_iter()
                    .map(|id| (id, id))
                    .collect(),
                ..Self::default()
            };
            scene.clear()?;
        }
        self.types.add(scene, &delta.types)?;
        let mut moved: Vec<_> = delta
            .gone
            .iter()
            .filter_map(|id| self.ids.remove(id))
            .collect();
        delta
            .freed_buffers
            .iter()
            .for_each(|number| drop(self.buffers.remove(number)));
        for (&number, bytes) in &delta.buffers {
            self.buffers.insert(number, scene.buffer(bytes)?);
        }
        for (&id, changed) in &delta.containers {
            let is_parent = |field: &crate::FieldInfo| field.name == "parent";
            let fields = self.types.fields(changed.ty)?;
            if changed.is_new && id != Id::ROOT && id != Id::KEEPER {
                moved.extend(self.ids.insert(id, self.types.create(scene, changed.ty)?));
            } else if changed
                .fields
                .keys()
                .any(|&index| fields.get(index as usize).is_some_and(is_parent))
            {
                moved.extend(self.ids.get(&id));
            }
        }
        // All are taken out before any is put back, or two that swap places would form a loop.
        for id in moved {
            scene.unhook(id)?;
        }
        let names = Names {
            id: &|id| self.ids.get(&bytemuck::cast(id)).copied(),
            buffer: &|number| self.buffers.get(&number),
        };
        for (id, changed) in &delta.containers {
            let Some(row) = self.ids.get(id).and_then(|&id| scene.aspect.find(id)) else {
                continue;
            };
            for (&index, value) in &changed.fields {
                let field = self
                    .types
                    .fields(changed.ty)?
                    .get(index as usize)
                    .ok_or_else(|| Error::damaged("an undefined field"))?;
                let before = if matches!(value, Value::Pieces(..)) {
                    scene.bytes(row.id, &field.name)?
                } else {
                    &[]
                };
                scene.restore_field(row, field, &value.over(before)?, &names)?;
            }
        }
        Ok(())
    }
}

impl Scene {
    /// Takes a node from its parent, or an attachment or added field from its owner.
    fn unhook(&mut self, id: Id) -> Result<()> {
        match self.aspect.find(id).map(|row| (row, self.aspect.info(row))) {
            Some((_, info)) if info.is::<Node>() => self.remove(id),
            Some((row, info)) if info.is::<crate::extras::Extra>() => self
                .editor(row)?
                .try_set(crate::extras::Extra::OWNER, &[0; 8]),
            _ => Ok(()),
        }
    }

    fn clear(&mut self) -> Result<()> {
        let extras = [Id::ROOT, Id::KEEPER]
            .into_iter()
            .flat_map(|owner| self.aspect.extras(owner))
            .map(|extra| extra.id);
        let all: Vec<_> = self.children(Id::ROOT).chain(extras).collect();
        all.into_iter().try_for_each(|id| self.unhook(id))
    }
}
