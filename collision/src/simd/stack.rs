//! A stack of fixed capacity that costs nothing to make: clearing one would take a good part
//! of a ray's time, and the servo thread may not allocate.

use std::mem::MaybeUninit;

pub(crate) struct Stack<T: Copy, const CAPACITY: usize> {
    items: [MaybeUninit<T>; CAPACITY],
    len: usize,
}

impl<T: Copy, const CAPACITY: usize> Stack<T, CAPACITY> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            items: [const { MaybeUninit::uninit() }; CAPACITY],
            len: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.push_if(true, item);
    }

    /// Without a branch.
    #[inline(always)]
    pub fn push_if(&mut self, wanted: bool, item: T) {
        self.items[self.len].write(item);
        self.len += usize::from(wanted);
    }

    #[inline(always)]
    pub fn last(&mut self) -> Option<&mut T> {
        let top = self.len.checked_sub(1)?;
        // SAFETY: `push` wrote every item below the length.
        Some(unsafe { self.items[top].assume_init_mut() })
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        // SAFETY: `push` wrote every item below the length.
        Some(unsafe { self.items[self.len].assume_init() })
    }
}
