//! Changing an aspect. Edits and change lists both come through here, which keeps the links, the
//! holds on buffers and the edges in step with the fields.

use std::collections::hash_map::Entry;
use std::ops::Range;

use super::links::name_hash;
use super::{Aspect, Edge, Row};
use crate::field::{Role, Storage};
use crate::{Handle, Id, Result};

impl Aspect {
    /// Adds a container whose fields are all zero. No other may live under its key.
    pub fn insert(&mut self, id: Id, ty: u32) -> Result<Row> {
        let place = self.slots.make_place(id)?;
        let bytes = self.types.all[ty as usize].row_bytes;
        let row = Row {
            id,
            place,
            ty,
            block: self.heap.allocate(bytes, bytes)?,
        };
        self.slots.fill(row);
        self.len += 1;
        Ok(row)
    }

    /// The container that lives under the id's key, whatever its generation.
    pub fn occupant(&self, id: Id) -> Option<Row> {
        self.at(self.slots.place(id)?)
    }

    /// Notes that an id that never lived here has been freed. Gives its place, if that is news.
    pub fn spend(&mut self, id: Id) -> Result<Option<u32>> {
        if self.occupant(id).is_some() || self.is_spent(id) {
            return Ok(None);
        }
        let place = self.slots.make_place(id)?;
        self.slots.clear(place, id.generation());
        Ok(Some(place))
    }

    /// Takes a container out: for good if it is `spent`, else until it is sent again.
    pub fn remove(&mut self, row: Row, spent: bool) {
        self.slots
            .clear(row.place, row.id.generation() - u32::from(!spent));
        (self.len, self.removals) = (self.len - 1, self.removals + 1);
        for index in 0..self.info(row).storage.len() {
            let storage = self.info(row).storage[index];
            let buffer = self.handle_in(row, storage);
            self.leave(row, storage);
            self.release(buffer);
            if storage.in_block() {
                self.free_block(self.block_of(row, storage));
            }
        }
        self.heap.free(row.block, self.info(row).row_bytes);
    }

    /// Replaces a field's value with bytes of a fitting length.
    pub fn write(&mut self, row: Row, storage: Storage, bytes: &[u8]) -> Result<()> {
        let replaced = self.handle_in(row, storage);
        if storage.role == Role::Buffer {
            // Held before the row names it, and the old one until the row no longer does.
            self.hold(bytemuck::pod_read_unaligned(bytes))?;
            self.in_row_mut(row, storage.offset, 8)
                .copy_from_slice(bytes);
            self.release(replaced);
            return Ok(());
        }
        self.leave(row, storage);
        let written = if storage.in_block() {
            self.resize_block(row, storage, bytes.len())
                .map(|()| self.items_mut(row, storage).copy_from_slice(bytes))
        } else {
            self.in_row_mut(row, storage.offset, bytes.len())
                .copy_from_slice(bytes);
            Ok(())
        };
        self.enter(row, storage).and(written)
    }

    /// Gives a `Vec` field a new count of items. New ones are zero.
    pub fn resize(&mut self, row: Row, storage: Storage, items: usize) -> Result<()> {
        let (len, old) = (
            items.saturating_mul(storage.item_bytes as usize),
            self.value(row, storage).len(),
        );
        self.note_held(row, storage, len.min(old)..old, false);
        self.resize_block(row, storage, len)
    }

    /// Replaces items of a `Vec` field from `start` on, as far as it reaches.
    pub fn overwrite(&mut self, row: Row, storage: Storage, start: usize, bytes: &[u8]) {
        let len = self.value(row, storage).len();
        let from = (start * storage.item_bytes as usize).min(len);
        let range = from..(from + bytes.len()).min(len);
        self.note_held(row, storage, range.clone(), false);
        self.items_mut(row, storage)[range.clone()].copy_from_slice(&bytes[..range.len()]);
        self.note_held(row, storage, range, true);
    }

    pub fn items_mut(&mut self, row: Row, storage: Storage) -> &mut [u8] {
        self.heap.contents_mut(self.block_of(row, storage))
    }

    fn resize_block(&mut self, row: Row, storage: Storage, len: usize) -> Result<()> {
        let old = self.block_of(row, storage);
        let new = self.heap.resize(old, len)?;
        if new != old {
            self.heap
                .commit_word(row.block, storage.offset as usize, new);
            self.free_block(old);
        }
        Ok(())
    }

    fn free_block(&mut self, block: u32) {
        if let Some((block, bytes)) = self.heap.extent(block) {
            self.heap.free(block, bytes);
        }
    }

    /// Makes all that follows from a field's value.
    pub(super) fn enter(&mut self, row: Row, storage: Storage) -> Result<()> {
        match storage.role {
            Role::Plain => return Ok(()),
            Role::Buffer => return self.hold(self.handle_in(row, storage)),
            Role::Parent | Role::Order => {
                self.unlink_child(row);
                self.link_child(row)?;
            }
            Role::Core => self.link_user(row)?,
            Role::Holds | Role::Name | Role::Owner => {}
        }
        self.index(row, storage, true);
        Ok(())
    }

    /// Undoes [`Aspect::enter`], but for the hold on a buffer.
    fn leave(&mut self, row: Row, storage: Storage) {
        match storage.role {
            Role::Plain | Role::Buffer => return,
            Role::Parent | Role::Order => self.unlink_child(row),
            Role::Core => self.unlink_user(row),
            Role::Holds | Role::Name | Role::Owner => {}
        }
        self.index(row, storage, false);
    }

    fn index(&mut self, row: Row, storage: Storage, added: bool) {
        fn toggle<T: Ord>(set: &mut std::collections::BTreeSet<T>, item: T, added: bool) {
            let _ = if added {
                set.insert(item)
            } else {
                set.remove(&item)
            };
        }
        self.structure += 1;
        let value = self.value(row, storage);
        match storage.role {
            Role::Name if !value.is_empty() => {
                let hash = name_hash(value);
                toggle(&mut self.links.names, (hash, row.id), added);
            }
            Role::Parent | Role::Owner => {
                let Some(from) = Id::from_bytes(value).some() else {
                    return;
                };
                if storage.role == Role::Owner {
                    toggle(&mut self.links.extras, (from, row.id), added);
                }
                if let Some(edges) = &mut self.edges {
                    edges.push(Edge {
                        from,
                        to: row.id,
                        added,
                    });
                }
            }
            _ => self.note_held(row, storage, 0..value.len(), added),
        }
    }

    fn note_held(&mut self, row: Row, storage: Storage, bytes: Range<usize>, added: bool) {
        if !matches!(storage.role, Role::Holds | Role::Core) {
            return;
        }
        self.structure += 1;
        if let Some(mut edges) = self.edges.take() {
            let held = self.value(row, storage)[bytes]
                .chunks_exact(8)
                .filter_map(|id| Id::from_bytes(id).some());
            edges.extend(held.map(|to| Edge {
                from: row.id,
                to,
                added,
            }));
            self.edges = Some(edges);
        }
    }

    fn handle_in(&self, row: Row, storage: Storage) -> Handle {
        match storage.role {
            Role::Buffer => bytemuck::pod_read_unaligned(self.value(row, storage)),
            _ => Handle::EMPTY,
        }
    }

    fn hold(&mut self, handle: Handle) -> Result<()> {
        if handle != Handle::EMPTY {
            match self.buffers.entry(handle) {
                Entry::Occupied(mut held) => held.get_mut().1 += 1,
                Entry::Vacant(vacant) => drop(vacant.insert((self.arena.open(handle)?, 1))),
            }
        }
        Ok(())
    }

    fn release(&mut self, handle: Handle) {
        if handle != Handle::EMPTY
            && let Entry::Occupied(mut held) = self.buffers.entry(handle)
        {
            held.get_mut().1 -= 1;
            if held.get().1 == 0 {
                held.remove();
            }
        }
    }
}
