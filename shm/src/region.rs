//! Mutable memory in a writer's own segment, which the next writer finds by its tag after a crash.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering, compiler_fence};

use crate::layout::{CHUNK, Extent, slot};
use crate::writer::{extent_of, publish};
use crate::{Arena, Error};

/// Growable bytes in the arena that only their writer uses. They start as zeros, aligned to 64.
#[doc(hidden)]
pub struct Region {
    arena: Arena,
    index: usize,
    bytes: NonNull<[u8]>,
}

// SAFETY: a region owns its bytes as a `Vec` does.
unsafe impl Send for Region {}
// SAFETY: as above.
unsafe impl Sync for Region {}

impl Region {
    /// Makes a region of at least `len` bytes.
    pub fn new(arena: &Arena, tag: u64, len: usize) -> Result<Self, Error> {
        let (maps, mut writer) = (arena.maps(), arena.writer());
        let extent = writer.allocate(maps, len)?;
        let index = writer
            .take_slot(maps)
            .inspect_err(|_| writer.heap.free(extent))?;
        let mut region = Self::at(arena, index, extent);
        region.fill(0);
        publish(maps.own_slot(index), slot::REGION, extent, tag);
        Ok(region)
    }

    /// Claims the regions with a wanted tag that the segment's previous writer left.
    pub fn inherit(arena: &Arena, wanted: impl Fn(u64) -> bool) -> Vec<(u64, Self)> {
        let slot = |index| arena.maps().own_slot(index);
        let tag = |index| slot(index)[slot::DETAIL].load(Ordering::Relaxed);
        let left = std::mem::take(&mut arena.writer().inherited_regions);
        let (claimed, rest): (Vec<_>, _) = left.into_iter().partition(|&index| wanted(tag(index)));
        arena.writer().inherited_regions.extend::<Vec<_>>(rest);
        claimed
            .into_iter()
            .map(|index| (tag(index), Self::at(arena, index, extent_of(slot(index)))))
            .collect()
    }

    /// Grows to at least `len` bytes. A crash leaves either the old region or the new.
    pub fn grow(&mut self, len: usize) -> Result<(), Error> {
        if len <= self.len() {
            return Ok(());
        }
        let (maps, mut writer) = (self.arena.maps(), self.arena.writer());
        let extent = writer.allocate(maps, len.max(self.len() * 3 / 2))?;
        let mut moved = bytes_of(&self.arena, extent);
        // SAFETY: the block is reserved and just allocated, so nothing else refers to it.
        let (kept, added) = unsafe { moved.as_mut() }.split_at_mut(self.len());
        kept.copy_from_slice(self);
        added.fill(0);
        let words = maps.own_slot(self.index);
        let old = extent_of(words);
        words[slot::EXTENT].store(extent.pack(), Ordering::Release);
        compiler_fence(Ordering::SeqCst);
        writer.heap.free(old);
        self.bytes = moved;
        Ok(())
    }

    /// Gives back most of what lies beyond `used` bytes, and asks for huge pages for the rest.
    pub fn tighten(&mut self, used: usize) {
        let len = (used + used / 32).next_multiple_of(CHUNK);
        let words = self.arena.maps().own_slot(self.index);
        let old = extent_of(words);
        if len < old.len {
            let (kept, offset) = (Extent { len, ..old }, old.offset + len);
            words[slot::EXTENT].store(kept.pack(), Ordering::Release);
            compiler_fence(Ordering::SeqCst);
            self.bytes = bytes_of(&self.arena, kept);
            let len = old.len - len;
            self.arena.writer().heap.free(Extent { offset, len });
        }
        self.arena.maps().own().prefer_huge_pages(extent_of(words));
    }

    /// Stores the `index`th 32-bit word in one instruction, after all earlier stores and before
    /// all later ones. A successor thus finds whatever this word vouches for complete.
    #[inline]
    pub fn commit_word(&mut self, index: usize, value: u32) {
        let word = &mut bytemuck::cast_slice_mut::<u8, u32>(self)[index];
        // SAFETY: the word is aligned and exclusively borrowed.
        unsafe { AtomicU32::from_ptr(word) }.store(value, Ordering::Release);
        compiler_fence(Ordering::SeqCst);
    }

    fn at(arena: &Arena, index: usize, extent: Extent) -> Self {
        Self {
            arena: arena.clone(),
            index,
            bytes: bytes_of(arena, extent),
        }
    }
}

fn bytes_of(arena: &Arena, extent: Extent) -> NonNull<[u8]> {
    NonNull::slice_from_raw_parts(
        arena.maps().own().pointer(extent.offset, extent.len),
        extent.len,
    )
}

impl std::ops::Deref for Region {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the block is reserved and belongs to this region alone.
        unsafe { self.bytes.as_ref() }
    }
}

impl std::ops::DerefMut for Region {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`, and the region is exclusively borrowed.
        unsafe { self.bytes.as_mut() }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // A panic is a crash like any other: the successor must find the region.
        if !std::thread::panicking() {
            self.arena.writer().free(self.arena.maps(), self.index);
        }
    }
}
