//! The buffers of this host's arena whose hashes are known. It holds none of them.

use std::collections::HashMap;

use anyhow::Result;
use orrery_shm::{Arena, Buffer, Handle};
use parking_lot::Mutex;

use super::cache::Shelf;
use super::{Cache, Hash, hash};

pub(crate) struct Store {
    arena: Arena,
    known: Mutex<Known>,
    pub(super) shelf: Shelf,
}

#[derive(Default)]
struct Known {
    hashes: HashMap<Handle, Hash>,
    handles: HashMap<Hash, Handle>,
    /// How many there were when the freed ones were last forgotten.
    living: usize,
}

impl Store {
    pub fn new(arena: &Arena, cache: Cache) -> Result<Self> {
        Ok(Self {
            arena: arena.clone(),
            known: Mutex::default(),
            shelf: Shelf::open(arena, cache)?,
        })
    }

    pub fn arena(&self) -> &Arena {
        &self.arena
    }

    pub(super) fn hash_of(&self, buffer: &Buffer<u8>) -> Hash {
        let known = self.known.lock().hashes.get(&buffer.handle()).copied();
        known.unwrap_or_else(|| self.note(hash(buffer), buffer))
    }

    /// The buffer with this content, from the arena or else from the disk.
    pub(super) fn find(&self, hash: Hash, len: u64) -> Result<Option<Buffer<u8>>> {
        if let Some(buffer) = self.in_arena(hash) {
            return Ok(Some(buffer));
        }
        Ok(self
            .shelf
            .read(&self.arena, hash, len)?
            .inspect(|buffer| _ = self.note(hash, buffer)))
    }

    /// A buffer with these bytes: one that is here already, or a new one.
    pub(super) fn add(&self, hash: Hash, bytes: &[u8]) -> Result<Buffer<u8>> {
        match self.in_arena(hash) {
            Some(buffer) => Ok(buffer),
            None => Ok(self
                .arena
                .buffer(bytes)
                .inspect(|buffer| _ = self.note(hash, buffer))?),
        }
    }

    /// Waits until all that is due for the disk is there.
    pub fn close(&self) {
        self.shelf.close();
    }

    fn in_arena(&self, hash: Hash) -> Option<Buffer<u8>> {
        let handle = *self.known.lock().handles.get(&hash)?;
        self.arena.open(handle).ok()
    }

    fn note(&self, hash: Hash, buffer: &Buffer<u8>) -> Hash {
        let Known {
            hashes,
            handles,
            living,
        } = &mut *self.known.lock();
        if hashes.len() > 2 * *living + 1024 {
            hashes.retain(|&handle, _| self.arena.is_alive(handle));
            handles.retain(|_, &mut handle| self.arena.is_alive(handle));
            *living = hashes.len();
        }
        hashes.insert(buffer.handle(), hash);
        handles.insert(hash, buffer.handle());
        hash
    }
}
