//! A latest-value cell: a count of writes, then copies of the value that are written in turn.
//! The newest copy is never the one being written, so a writer that dies leaves it readable.

use super::{acquire, load_bytes, store_bytes};
use crate::atomic::{AtomicU64, Ordering, fence};

const COPIES: u64 = 3;

pub(crate) const fn words_for(bytes: usize) -> usize {
    1 + COPIES as usize * bytes.div_ceil(8)
}

fn copy(words: &[AtomicU64], write: u64, bytes: usize) -> std::slice::Iter<'_, AtomicU64> {
    words[1 + (write % COPIES) as usize * bytes.div_ceil(8)..].iter()
}

pub(crate) fn write(words: &[AtomicU64], value: &[u8]) {
    let write = words[0].load(Ordering::Relaxed) + 1;
    // Pairs with the fence in `read`: whoever sees any of these bytes sees the count before them.
    fence(Ordering::Release);
    store_bytes(copy(words, write, value.len()), value);
    // Pairs with the first load in `read`.
    words[0].store(write, Ordering::Release);
}

/// Copies out the newest value and returns its number, or 0 if none has been written.
pub(crate) fn read(words: &[AtomicU64], value: &mut [u8]) -> u64 {
    loop {
        let write = acquire(&words[0]);
        load_bytes(copy(words, write, value.len()), value);
        fence(Ordering::Acquire);
        // This copy is next touched once the count is `COPIES - 1` further on.
        if words[0].load(Ordering::Relaxed) - write < COPIES - 1 {
            return write;
        }
    }
}
