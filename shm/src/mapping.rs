//! One segment, mapped whole. It never moves, so growth needs no remapping in any process.

use std::num::NonZeroUsize;
use std::os::fd::BorrowedFd;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, AtomicU64};

use nix::errno::Errno;
use nix::fcntl::{FallocateFlags, fallocate};
use nix::sys::mman::{MapFlags, MmapAdvise, ProtFlags, madvise, mmap, mmap_anonymous, munmap};
use nix::sys::statvfs::fstatvfs;

use crate::Error;
use crate::layout::{ENTRY_WORDS, Extent, SLOT_COUNT_AT, hold_at, hold_count_at, slot_at};
use crate::protocol::acquire;

const HUGE_PAGE: usize = 2 << 20;

pub(crate) struct Mapping {
    base: NonNull<u8>,
    len: usize,
    /// The addresses that it has taken, which are a huge page more than `len`.
    range: NonNull<std::ffi::c_void>,
}

// SAFETY: a mapping belongs to the process, and its methods hand out only atomics and raw pointers.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub fn new(file: BorrowedFd, writable: bool) -> Result<Self, Error> {
        let failed = Error::system("map the arena");
        let len = nix::sys::stat::fstat(file).map_err(&failed)?.st_size as usize;
        let length = NonZeroUsize::new(len).ok_or_else(|| failed(Errno::EINVAL))?;
        let mut access = ProtFlags::PROT_READ;
        access.set(ProtFlags::PROT_WRITE, writable);
        let flags = MapFlags::MAP_SHARED | MapFlags::MAP_NORESERVE;
        // Huge pages need an address that is a multiple of their size, so that is cut from a longer range.
        let (longer, private) = (length.saturating_add(HUGE_PAGE), MapFlags::MAP_PRIVATE);
        // SAFETY: the kernel picks the address, so no memory in use is replaced.
        let range = unsafe { mmap_anonymous(None, longer, ProtFlags::PROT_NONE, private) };
        let range = range.map_err(&failed)?;
        let start = range.addr().get().next_multiple_of(HUGE_PAGE);
        let mut mapping = Self {
            base: range.cast(),
            len,
            range,
        };
        let (start, flags) = (NonZeroUsize::new(start), flags | MapFlags::MAP_FIXED);
        // SAFETY: it replaces only a part of that range, which nothing uses.
        let base = unsafe { mmap(start, length, access, flags, file, 0) }.map_err(&failed)?;
        mapping.base = base.cast();
        // SAFETY: the advice changes no contents. A core dump would fill every hole of the file.
        unsafe { madvise(base, len, MmapAdvise::MADV_DONTDUMP) }.map_err(failed)?;
        Ok(mapping)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The address of `len` bytes at `offset`.
    #[inline]
    pub fn pointer(&self, offset: usize, len: usize) -> NonNull<u8> {
        assert!(
            offset <= self.len && len <= self.len - offset,
            "outside the segment"
        );
        // SAFETY: the offset is inside the mapping.
        unsafe { self.base.add(offset) }
    }

    /// Moves what it can of a reserved block to huge pages. Linux does so from version 6.1.
    pub fn prefer_huge_pages(&self, block: Extent) {
        const MADV_COLLAPSE: i32 = 25;
        let start = block.offset.next_multiple_of(HUGE_PAGE);
        let len = block.end().saturating_sub(start) / HUGE_PAGE * HUGE_PAGE;
        if len > 0 {
            let start = self.pointer(start, len).as_ptr().cast();
            // SAFETY: the advice changes no contents, and if it fails the block is only slower.
            unsafe { nix::libc::madvise(start, len, MADV_COLLAPSE) };
        }
    }

    /// Words of a table or a port.
    #[inline]
    pub fn words(&self, offset: usize, count: usize) -> &[AtomicU64] {
        assert!(offset.is_multiple_of(8));
        // SAFETY: in bounds and aligned, and every process uses tables and ports as atomics only.
        // Those of other writers get only relaxed loads, which read-only memory allows.
        unsafe {
            std::slice::from_raw_parts(self.pointer(offset, 8 * count).cast().as_ptr(), count)
        }
    }

    #[inline]
    pub fn word(&self, offset: usize) -> &AtomicU64 {
        &self.words(offset, 1)[0]
    }

    /// A count in the header. Pairs with the release store that follows a reservation.
    #[inline]
    pub fn count(&self, offset: usize) -> usize {
        acquire(self.word(offset)) as usize
    }

    /// A slot, if the table has grown that far. Reading further would fill a hole of the file.
    pub fn slot(&self, slot: usize) -> Option<&[AtomicU64]> {
        (slot < self.count(SLOT_COUNT_AT)).then(|| self.words(slot_at(slot), ENTRY_WORDS))
    }

    /// This writer's hold on a slot of `owner`, if its table has grown that far.
    pub fn hold(&self, owner: usize, slot: usize) -> Option<&AtomicU32> {
        (slot < self.count(hold_count_at(owner))).then(|| {
            // SAFETY: in bounds and aligned, and used as an atomic only, as in `words`.
            unsafe { self.pointer(hold_at(owner, slot), 4).cast().as_ref() }
        })
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: all that points into the mapping holds the arena that owns it.
        let _ = unsafe { munmap(self.range, self.len + HUGE_PAGE) };
    }
}

/// Backs a range with memory now, so that a shortage is an error here and not SIGBUS later.
pub(crate) fn reserve(file: BorrowedFd, offset: usize, len: usize) -> Result<(), Error> {
    loop {
        return match fallocate(file, FallocateFlags::empty(), offset as i64, len as i64) {
            Err(Errno::EINTR) => continue,
            Err(Errno::ENOSPC | Errno::ENOMEM) => Err(full(file, len)),
            other => other.map_err(Error::system("reserve memory in the arena")),
        };
    }
}

/// Gives a range's memory back to the system.
pub(crate) fn release(file: BorrowedFd, offset: usize, len: usize) {
    let punch = FallocateFlags::FALLOC_FL_PUNCH_HOLE | FallocateFlags::FALLOC_FL_KEEP_SIZE;
    // Failing only leaves the memory reserved.
    let _ = fallocate(file, punch, offset as i64, len as i64);
}

pub(crate) fn full(file: BorrowedFd, needed: usize) -> Error {
    let (free, total) = fstatvfs(file).map_or((0, 0), |shm| {
        (
            shm.blocks_available() * shm.fragment_size(),
            shm.blocks() * shm.fragment_size(),
        )
    });
    Error::Full {
        needed: needed as u64,
        free,
        total,
    }
}
