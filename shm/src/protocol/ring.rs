//! A ring of messages with one writer and any number of readers. The writer overwrites the oldest
//! messages without asking; a reader that was lapped finds out, and learns how many it lost.
//!
//! Positions count words and only grow. A message is a word with its number and length, then its bytes.

use super::{acquire, load_bytes, store_bytes};
use crate::atomic::{AtomicU64, Ordering, fence};

/// The end of the newest whole message.
const HEAD: usize = 0;
/// The start of the oldest whole message.
const TAIL: usize = 1;
pub(crate) const HEADER_WORDS: usize = 2;
const LEN_BITS: u32 = 24;

/// Where a reader or the writer goes on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    position: u64,
    /// The number of the message there.
    pub number: u64,
}

impl Cursor {
    fn after(position: u64, header: u64) -> Self {
        let position = position + 1 + len_of(header).div_ceil(8) as u64;
        Self {
            position,
            number: (header >> LEN_BITS) + 1,
        }
    }
}

fn len_of(header: u64) -> usize {
    (header & ((1 << LEN_BITS) - 1)) as usize
}

fn from(words: &[AtomicU64], position: u64) -> impl Iterator<Item = &AtomicU64> {
    let body = &words[HEADER_WORDS..];
    let (before, after) = body.split_at((position % body.len() as u64) as usize);
    after.iter().chain(before)
}

fn header_at(words: &[AtomicU64], position: u64) -> u64 {
    let index = (position % (words.len() - HEADER_WORDS) as u64) as usize;
    words[HEADER_WORDS + index].load(Ordering::Relaxed)
}

/// The longest message. Two fit, so the newest whole one outlasts a writer that dies in the next.
pub(crate) fn longest(words: &[AtomicU64]) -> usize {
    (8 * ((words.len() - HEADER_WORDS) / 2 - 1)).min((1 << LEN_BITS) - 1)
}

/// Where the writer goes on. Only the writer may ask.
pub(crate) fn end(words: &[AtomicU64]) -> Cursor {
    let mut cursor = Cursor {
        position: acquire(&words[TAIL]),
        number: 0,
    };
    while cursor.position < acquire(&words[HEAD]) {
        cursor = Cursor::after(cursor.position, header_at(words, cursor.position));
    }
    cursor
}

pub(crate) fn push(words: &[AtomicU64], end: &mut Cursor, message: &[u8]) {
    let header = end.number << LEN_BITS | message.len() as u64;
    let next = Cursor::after(end.position, header);
    let mut tail = words[TAIL].load(Ordering::Relaxed);
    while next.position - tail > (words.len() - HEADER_WORDS) as u64 {
        tail = Cursor::after(tail, header_at(words, tail)).position;
    }
    // Pairs with the first load in `pop`: a reader sent here finds the head beyond it.
    words[TAIL].store(tail, Ordering::Release);
    // Pairs with the fence in `pop`: whoever sees any of these bytes sees the tail that gave them up.
    fence(Ordering::Release);
    store_bytes(from(words, end.position), &header.to_ne_bytes());
    store_bytes(from(words, end.position + 1), message);
    // Pairs with the load of the head in `pop`.
    words[HEAD].store(next.position, Ordering::Release);
    *end = next;
}

/// Copies out the next message, and returns how many were lost before it.
pub(crate) fn pop(words: &[AtomicU64], cursor: &mut Cursor, message: &mut Vec<u8>) -> Option<u64> {
    loop {
        let position = cursor.position.max(acquire(&words[TAIL]));
        if position >= acquire(&words[HEAD]) {
            return None;
        }
        let header = header_at(words, position);
        // An overwritten header can hold any length. The check below throws the result away.
        message.resize(len_of(header).min(longest(words)), 0);
        load_bytes(from(words, position + 1), message);
        fence(Ordering::Acquire);
        if words[TAIL].load(Ordering::Relaxed) <= position {
            let lost = (header >> LEN_BITS) - cursor.number;
            *cursor = Cursor::after(position, header);
            return Some(lost);
        }
    }
}
