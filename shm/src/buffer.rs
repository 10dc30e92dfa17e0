//! Immutable buffers, and the handles by which other processes open them.

use std::ptr::NonNull;
use std::sync::atomic::Ordering;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use crate::layout::{GRAIN, MAX_SLOTS, slot};
use crate::lease::Lease;
use crate::protocol::hold;
use crate::writer::{extent_of, publish};
use crate::{Arena, Error};

/// Generations run from 1 to this, so that no handle of a buffer is zero.
pub(crate) const GENERATIONS: u64 = (1 << 36) - 1;

/// Names a buffer in every process of a run. It does not keep the buffer alive, and never comes to
/// name another, so it makes a good key for a cache. The default names the empty buffer.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Pod,
    Zeroable,
    Serialize,
    Deserialize,
)]
#[repr(transparent)]
pub struct Handle(u64);

impl Handle {
    /// The handle of the empty buffer.
    pub const EMPTY: Self = Self(0);

    fn new(owner: usize, index: usize, generation: u64) -> Self {
        Self(generation << 28 | (index as u64) << 8 | owner as u64)
    }

    pub(crate) fn owner(self) -> usize {
        self.0 as u8 as usize
    }

    pub(crate) fn index(self) -> usize {
        (self.0 >> 8) as usize % MAX_SLOTS
    }
}

/// An immutable array in the arena, aligned to 64 bytes. All tasks share the one copy, and it lives
/// while any of them has a clone, also after its maker has died. Dropping the last clone in a
/// process takes a lock of that process.
///
/// ```
/// let arena = orrery_vr_shm::Arena::private()?;
/// let squares = arena.buffer(&[1u32, 4, 9])?;
/// assert_eq!(arena.open::<u32>(squares.handle())?[2], 9);
/// # Ok::<(), orrery_vr_shm::Error>(())
/// ```
pub struct Buffer<T: Pod> {
    items: NonNull<[T]>,
    lease: Lease,
}

// SAFETY: the items are plain data that nobody changes while the lease lasts.
unsafe impl<T: Pod> Send for Buffer<T> {}
// SAFETY: as above.
unsafe impl<T: Pod> Sync for Buffer<T> {}

impl<T: Pod> Buffer<T> {
    /// The name under which other tasks can open this buffer.
    pub fn handle(&self) -> Handle {
        self.lease.handle()
    }

    /// The same memory as items of another type, whose size must divide the buffer's.
    pub fn cast<U: Pod>(&self) -> Result<Buffer<U>, Error> {
        match self.handle() {
            Handle::EMPTY => Ok(Buffer::default()),
            _ => Buffer::over(self.items.cast(), size_of_val(&**self), self.lease.clone()),
        }
    }

    fn over(start: NonNull<u8>, bytes: usize, lease: Lease) -> Result<Self, Error> {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= GRAIN) };
        if !bytes.is_multiple_of(size_of::<T>()) {
            return Err(Error::Shape(format!("a buffer of {bytes} bytes")));
        }
        let items = NonNull::slice_from_raw_parts(start.cast(), bytes / size_of::<T>());
        Ok(Self { items, lease })
    }
}

impl<T: Pod> std::ops::Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the items are aligned plain data, and the lease keeps the mapping alive and the
        // owner from reusing them. Without a lease the slice is empty.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Pod> Default for Buffer<T> {
    fn default() -> Self {
        Self {
            items: NonNull::slice_from_raw_parts(NonNull::dangling(), 0),
            lease: Lease::default(),
        }
    }
}

impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Self {
            items: self.items,
            lease: self.lease.clone(),
        }
    }
}

impl<T: Pod> std::fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Buffer({} items)", self.len())
    }
}

impl Arena {
    /// Copies `items` into a new buffer.
    pub fn buffer<T: Pod>(&self, items: &[T]) -> Result<Buffer<T>, Error> {
        self.filled(items.len(), |room| room.copy_from_slice(items))
    }

    /// Makes a buffer of `len` zeroed items, which `fill` may change before anyone else sees them.
    pub fn buffer_with<T: Pod>(
        &self,
        len: usize,
        fill: impl FnOnce(&mut [T]),
    ) -> Result<Buffer<T>, Error> {
        self.filled(len, |room| {
            bytemuck::fill_zeroes(room);
            fill(room);
        })
    }

    /// Makes a buffer of `len` bytes that are not zeroed first, so `fill` must write them all.
    #[doc(hidden)]
    pub fn buffer_filled(
        &self,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Buffer<u8>, Error> {
        self.filled(len, fill)
    }

    /// Opens a buffer of any task. Its sender must hold it until then, or the handle may be stale.
    pub fn open<T: Pod>(&self, handle: Handle) -> Result<Buffer<T>, Error> {
        if handle == Handle::EMPTY {
            return Ok(Buffer::default());
        }
        let segment = self.maps().all.get(handle.owner()).ok_or(Error::Stale)?;
        let words = segment.slot(handle.index()).ok_or(Error::Stale)?;
        self.writer()
            .hold(self.maps(), handle.owner(), handle.index())?;
        let lease = Lease::new(self, handle);
        if !hold::confirm(
            &words[slot::STATE],
            slot::state(handle.0 >> 28, slot::BUFFER),
        ) {
            return Err(Error::Stale);
        }
        let bytes = words[slot::DETAIL].load(Ordering::Relaxed) as usize;
        Buffer::over(
            segment.pointer(extent_of(words).offset, bytes),
            bytes,
            lease,
        )
    }

    /// Whether the buffer had not been freed a moment ago. It takes no hold and allocates nothing.
    pub fn is_alive(&self, handle: Handle) -> bool {
        let segment = self.maps().all.get(handle.owner());
        let words = segment.and_then(|segment| segment.slot(handle.index()));
        let state = words.map(|words| words[slot::STATE].load(Ordering::Relaxed));
        handle == Handle::EMPTY || state == Some(slot::state(handle.0 >> 28, slot::BUFFER))
    }

    /// The same items as a buffer of this arena: `buffer` itself, or a copy if it is another's.
    pub fn adopt<T: Pod>(&self, buffer: &Buffer<T>) -> Result<Buffer<T>, Error> {
        match buffer.lease.arena() {
            Some(arena) if !arena.same_writer(self) => self.buffer(buffer),
            _ => Ok(buffer.clone()),
        }
    }

    fn filled<T: Pod>(&self, len: usize, fill: impl FnOnce(&mut [T])) -> Result<Buffer<T>, Error> {
        const { assert!(align_of::<T>() <= GRAIN) };
        if len == 0 {
            return Ok(Buffer::default());
        }
        let (maps, bytes) = (self.maps(), len.saturating_mul(size_of::<T>()));
        let extent = self.writer().allocate(maps, bytes)?;
        let start = maps.own().pointer(extent.offset, bytes);
        // SAFETY: the block is aligned, reserved and just allocated, so nothing else refers to it,
        // and any bytes are a valid `T`.
        fill(unsafe { std::slice::from_raw_parts_mut(start.cast().as_ptr(), len) });
        let mut writer = self.writer();
        let held = writer.take_slot(maps).and_then(|index| {
            writer
                .hold(maps, maps.me, index)
                .inspect_err(|_| writer.return_slot(index))?;
            Ok(index)
        });
        let index = held.inspect_err(|_| writer.heap.free(extent))?;
        let generation = publish(maps.own_slot(index), slot::BUFFER, extent, bytes as u64);
        drop(writer);
        let handle = Handle::new(maps.me, index, generation);
        Buffer::over(start, bytes, Lease::new(self, handle))
    }
}
