//! Deferred freeing without a shared count. Each writer has, in its own segment, a word for every
//! buffer of the arena: odd while it holds the buffer, and one higher at each change. The buffer's
//! owner reads all these words before it reuses the memory.

use super::acquire;
use crate::atomic::{AtomicU32, AtomicU64, Ordering, fence};

/// Begins or ends a hold.
pub(crate) fn flip(hold: &AtomicU32) {
    // Pairs with the fence in `sum_if_unheld`: reads of the buffer come before its reuse.
    hold.store(
        hold.load(Ordering::Relaxed).wrapping_add(1),
        Ordering::Release,
    );
}

/// After a hold has begun: whether it is on the buffer that the handle named.
pub(crate) fn confirm(state: &AtomicU64, expected: u64) -> bool {
    // Pairs with the fence in `retire`: either this sees the buffer retired, or that sees the hold.
    fence(Ordering::SeqCst);
    acquire(state) == expected
}

fn sum_if_unheld<'a>(holds: impl Iterator<Item = &'a AtomicU32>) -> Option<u64> {
    let mut sum = 0;
    for hold in holds {
        let changes = hold.load(Ordering::Relaxed);
        if changes % 2 == 1 {
            return None;
        }
        sum += u64::from(changes);
    }
    fence(Ordering::Acquire);
    Some(sum)
}

/// Makes the buffer's handle stale, if there was an instant at which nobody held it. One pass over
/// the holds would not do: the buffer could pass from a writer not yet read to one already read.
pub(crate) fn retire<'a, I>(state: &AtomicU64, retired: u64, holds: impl Fn() -> I) -> bool
where
    I: Iterator<Item = &'a AtomicU32>,
{
    let first = sum_if_unheld(holds());
    if first.is_none() || sum_if_unheld(holds()) != first {
        return false;
    }
    state.store(retired, Ordering::Relaxed);
    fence(Ordering::SeqCst);
    true
}

/// Whether a retired buffer's memory may be reused: nobody opened it at the last moment.
pub(crate) fn abandoned<'a>(holds: impl Iterator<Item = &'a AtomicU32>) -> bool {
    sum_if_unheld(holds).is_some()
}
