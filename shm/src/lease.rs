//! A process's hold on a buffer, which the buffer's clones share. Each thread keeps a few ended
//! leases for the next buffers, so a task that makes or opens one in every tick allocates nothing.

use std::cell::RefCell;
use std::sync::Arc;

use crate::{Arena, Handle};

const SPARES: usize = 8;

struct Hold {
    arena: Arena,
    handle: Handle,
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.arena
            .writer()
            .release(self.arena.maps(), self.handle.owner(), self.handle.index());
    }
}

thread_local! {
    static ENDED: RefCell<Vec<Arc<Option<Hold>>>> = const { RefCell::new(Vec::new()) };
}

/// The hold ends with the last clone. The default holds nothing.
#[derive(Clone, Default)]
pub(crate) struct Lease(Option<Arc<Option<Hold>>>);

impl Lease {
    /// Takes over a hold that the arena's writer has just counted.
    pub fn new(arena: &Arena, handle: Handle) -> Self {
        let spare = ENDED.try_with(|ended| ended.borrow_mut().pop());
        let mut shared = spare.ok().flatten().unwrap_or_default();
        *Arc::get_mut(&mut shared).expect("a spare has no clones") = Some(Hold {
            arena: arena.clone(),
            handle,
        });
        Self(Some(shared))
    }

    #[inline]
    fn hold(&self) -> Option<&Hold> {
        self.0.as_deref()?.as_ref()
    }

    #[inline]
    pub fn handle(&self) -> Handle {
        self.hold().map_or(Handle::EMPTY, |hold| hold.handle)
    }

    pub fn arena(&self) -> Option<&Arena> {
        self.hold().map(|hold| &hold.arena)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        // If two threads drop the last clones at once, the hold ends with its `Arc` instead.
        if let Some(mut shared) = self.0.take_if(|shared| Arc::strong_count(shared) == 1)
            && let Some(hold) = Arc::get_mut(&mut shared)
        {
            *hold = None;
            let _ = ENDED.try_with(|ended| {
                let mut ended = ended.borrow_mut();
                if ended.len() < SPARES {
                    ended.push(shared);
                }
            });
        }
    }
}
