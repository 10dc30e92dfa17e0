//! The allocator of one segment's heap: best fit, with neighbours joined when freed.
//! Its books are private to the process, and a successor rebuilds them from the slot table.

use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::BorrowedFd;

use crate::Error;
use crate::layout::{CHUNK, Extent, GRAIN};
use crate::mapping::{full, release, reserve};

#[derive(Clone, Copy, PartialEq)]
enum Chunk {
    Hole,
    Reserved,
    /// Reserved, and wholly free since the last trim.
    Idle,
}

pub(crate) struct Heap {
    start: usize,
    /// Free blocks, as offset to length.
    by_offset: BTreeMap<usize, usize>,
    /// The same, as length and offset.
    by_len: BTreeSet<(usize, usize)>,
    chunks: Vec<Chunk>,
}

impl Heap {
    /// A heap in which only `used` is taken. The memory between is given back.
    pub fn new(file: BorrowedFd, start: usize, end: usize, mut used: Vec<Extent>) -> Self {
        let mut heap = Self {
            start,
            by_offset: BTreeMap::new(),
            by_len: BTreeSet::new(),
            chunks: Vec::new(),
        };
        used.sort_unstable_by_key(|extent| extent.offset);
        let mut at = start;
        for extent in used.into_iter().chain([Extent {
            offset: end,
            len: 0,
        }]) {
            if extent.offset > at {
                heap.insert(at, extent.offset - at);
                let (from, to) = (at.next_multiple_of(CHUNK), extent.offset / CHUNK * CHUNK);
                if from < to {
                    release(file, from, to - from);
                }
            }
            if extent.len > 0 {
                let chunks = heap.chunks_of(extent);
                heap.chunks[chunks].fill(Chunk::Reserved);
            }
            at = extent.end();
        }
        heap
    }

    pub fn allocate(&mut self, file: BorrowedFd, bytes: usize) -> Result<Extent, Error> {
        let len = bytes
            .max(1)
            .checked_next_multiple_of(GRAIN)
            .unwrap_or(usize::MAX);
        let &(room, offset) = self
            .by_len
            .range((len, 0)..)
            .next()
            .ok_or_else(|| full(file, len))?;
        let extent = Extent { offset, len };
        let chunks = self.chunks_of(extent);
        if self.chunks[chunks.clone()].contains(&Chunk::Hole) {
            reserve(
                file,
                self.start + chunks.start * CHUNK,
                chunks.len() * CHUNK,
            )?;
        }
        self.chunks[chunks].fill(Chunk::Reserved);
        self.remove(offset, room);
        if room > len {
            self.insert(offset + len, room - len);
        }
        Ok(extent)
    }

    pub fn free(
        &mut self,
        Extent {
            mut offset,
            mut len,
        }: Extent,
    ) {
        if let Some(&next) = self.by_offset.get(&(offset + len)) {
            self.remove(offset + len, next);
            len += next;
        }
        if let Some((&before, &before_len)) = self.by_offset.range(..offset).next_back()
            && before + before_len == offset
        {
            self.remove(before, before_len);
            (offset, len) = (before, len + before_len);
        }
        self.insert(offset, len);
    }

    /// Gives back the chunks that have lain free since the last call. Those in steady use, as for
    /// each frame's draw list, stay: touching fresh memory costs about a millisecond a megabyte.
    pub fn trim(&mut self, file: BorrowedFd) {
        for &(len, offset) in self.by_len.range((CHUNK, 0)..) {
            let first = (offset - self.start).div_ceil(CHUNK);
            let end = ((offset + len - self.start) / CHUNK).min(self.chunks.len());
            let mut at = self.start + first * CHUNK;
            for run in self.chunks[first.min(end)..end].chunk_by_mut(|a, b| a == b) {
                if run[0] == Chunk::Idle {
                    release(file, at, run.len() * CHUNK);
                }
                run.fill(if run[0] == Chunk::Reserved {
                    Chunk::Idle
                } else {
                    Chunk::Hole
                });
                at += run.len() * CHUNK;
            }
        }
    }

    fn chunks_of(&mut self, extent: Extent) -> std::ops::Range<usize> {
        let end = (extent.end() - self.start).div_ceil(CHUNK);
        if self.chunks.len() < end {
            self.chunks.resize(end, Chunk::Hole);
        }
        (extent.offset - self.start) / CHUNK..end
    }

    fn insert(&mut self, offset: usize, len: usize) {
        self.by_offset.insert(offset, len);
        self.by_len.insert((len, offset));
    }

    fn remove(&mut self, offset: usize, len: usize) {
        self.by_offset.remove(&offset);
        self.by_len.remove(&(len, offset));
    }
}
