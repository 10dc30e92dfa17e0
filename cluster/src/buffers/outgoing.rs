//! The sender's side of one conversation's buffers.

use std::collections::{HashMap, HashSet, VecDeque};

use anyhow::{Context as _, Result};
use orrery_actors::relay::Letter;
use orrery_shm::{Buffer, Handle};

use super::{Content, Hash, Packed, Piece, Reader, Store};
use crate::blob::Blob;

/// The most that goes with a letter, of its text and again of its new buffers.
const INLINE_BYTES: usize = 512 << 10;
const PIECE_BYTES: usize = 32 << 10;
/// The most that is on its way in pieces. On a link of 100 Mbit/s that delays others by 20 ms.
const WINDOW_BYTES: usize = 256 << 10;

#[derive(Default)]
pub(crate) struct Outgoing {
    /// Buffers that the other host has had. It may have freed them since.
    shared: HashSet<Handle>,
    living: usize,
    /// For each letter that names buffers and has not been read: those.
    offered: VecDeque<HashMap<Hash, Buffer<u8>>>,
    /// With how far each has been sent.
    wanted: VecDeque<(Hash, Buffer<u8>, usize)>,
    in_flight: usize,
}

impl Outgoing {
    pub fn pack(&mut self, store: &Store, reader: Reader, letter: Letter) -> Result<Packed> {
        let mut offered = HashMap::new();
        let mut offer = |buffer: Buffer<u8>| {
            let (hash, len) = (store.hash_of(&buffer), buffer.len() as u64);
            offered.insert(hash, buffer);
            Content::Named(hash, len)
        };
        let text = match letter.bytes.len() {
            ..=INLINE_BYTES => Content::Here(Blob::of(&letter.bytes)),
            _ => offer(store.arena().buffer(&letter.bytes)?),
        };
        let mut room = if reader == Reader::MasterOfSnapshot {
            0
        } else {
            INLINE_BYTES
        };
        let mut buffers = Vec::with_capacity(letter.buffers.len());
        for (name, buffer) in letter.buffers {
            let content = if self.share(store, &buffer) && buffer.len() <= room {
                room -= buffer.len();
                // So that it is known when it comes back.
                store.hash_of(&buffer);
                Content::Here(Blob::of(&buffer))
            } else {
                offer(buffer)
            };
            buffers.push((name, content));
        }
        self.offered
            .extend((!offered.is_empty()).then_some(offered));
        Ok(Packed {
            reader,
            text,
            buffers,
        })
    }

    /// Notes that the other host has a buffer. Returns whether that is news.
    pub fn share(&mut self, store: &Store, buffer: &Buffer<u8>) -> bool {
        if self.shared.len() > 2 * self.living + 1024 {
            self.shared.retain(|&handle| store.arena().is_alive(handle));
            self.living = self.shared.len();
        }
        self.shared.insert(buffer.handle())
    }

    /// The other host has looked at the oldest letter that names buffers, and lacks these.
    pub fn want(&mut self, hashes: Vec<Hash>) -> Result<()> {
        let mut offered = self
            .offered
            .pop_front()
            .context("buffers are wanted before they were offered")?;
        for hash in hashes {
            let buffer = offered
                .remove(&hash)
                .context("a buffer is wanted that was not offered")?;
            self.wanted.push_back((hash, buffer, 0));
        }
        Ok(())
    }

    /// A piece of this weight has arrived.
    pub fn credit(&mut self, weight: usize) {
        self.in_flight = self.in_flight.saturating_sub(weight);
    }

    /// The next piece, if the window has room.
    pub fn piece(&mut self) -> Option<Piece> {
        let (hash, buffer, sent) = self
            .wanted
            .front_mut()
            .filter(|_| self.in_flight < WINDOW_BYTES)?;
        let bytes = &buffer[*sent..buffer.len().min(*sent + PIECE_BYTES)];
        let piece = Piece {
            hash: *hash,
            offset: *sent as u64,
            bytes: Blob::of(bytes),
        };
        self.in_flight += Piece::weight(bytes.len());
        *sent += bytes.len();
        self.wanted
            .pop_front_if(|(_, buffer, sent)| *sent == buffer.len());
        Some(piece)
    }
}
