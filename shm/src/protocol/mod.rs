//! The lock-free protocols, written over plain slices of atomics so that loom can run them as
//! they are. None makes a reader wait for a writer, which may be stopped or dead.

pub(crate) mod cell;
pub(crate) mod hold;
pub(crate) mod ring;

use crate::atomic::{AtomicU64, Ordering, fence};

/// An acquiring load that is allowed on read-only memory.
#[inline]
pub(crate) fn acquire(word: &AtomicU64) -> u64 {
    let value = word.load(Ordering::Relaxed);
    fence(Ordering::Acquire);
    value
}

fn store_bytes<'a>(words: impl Iterator<Item = &'a AtomicU64>, bytes: &[u8]) {
    for (piece, word) in bytes.chunks(8).zip(words) {
        let mut padded = [0; 8];
        padded[..piece.len()].copy_from_slice(piece);
        word.store(u64::from_ne_bytes(padded), Ordering::Relaxed);
    }
}

fn load_bytes<'a>(words: impl Iterator<Item = &'a AtomicU64>, bytes: &mut [u8]) {
    for (piece, word) in bytes.chunks_mut(8).zip(words) {
        piece.copy_from_slice(&word.load(Ordering::Relaxed).to_ne_bytes()[..piece.len()]);
    }
}
