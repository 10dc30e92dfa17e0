//! Memory for a tree that is not in the arena. Large trees ask for huge pages: their queries
//! wait mostly for memory, and much of that wait is address translation.

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct CacheLine([u8; 64]);

/// Bytes at an address that is a multiple of 64.
pub(super) enum Block {
    Heap(Vec<CacheLine>),
    Mapped(MmapMut, std::ops::Range<usize>),
}

impl Block {
    /// The parts end to end. Each must be a whole number of cache lines.
    pub fn concat(parts: &[&[u8]]) -> Self {
        let len = parts.iter().map(|part| part.len()).sum::<usize>();
        let mut block = (len >= HUGE_PAGE / 2)
            .then(|| Self::mapped(len))
            .flatten()
            .unwrap_or_else(|| Self::Heap(vec![CacheLine::zeroed(); len / size_of::<CacheLine>()]));
        let mut rest = match &mut block {
            Self::Heap(lines) => bytemuck::cast_slice_mut(lines),
            Self::Mapped(map, range) => &mut map[range.clone()],
        };
        for part in parts {
            let (head, tail) = rest.split_at_mut(part.len());
            head.copy_from_slice(part);
            rest = tail;
        }
        block
    }

    fn mapped(len: usize) -> Option<Self> {
        let map = MmapMut::map_anon(len.next_multiple_of(HUGE_PAGE) + HUGE_PAGE).ok()?;
        // Without huge pages the tree is only slower.
        map.advise(memmap2::Advice::HugePage).ok();
        let start = map.as_ptr().align_offset(HUGE_PAGE);
        Some(Self::Mapped(map, start..start + len))
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap(lines) => bytemuck::cast_slice(lines),
            Self::Mapped(map, range) => &map[range.clone()],
        }
    }
}
