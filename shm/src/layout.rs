//! Where things lie in a segment: a header, the port directory, the slot table, a hold table for
//! each segment of the arena, and the heap. The file is sparse, so unused room costs nothing.

/// The most writers that an arena can have.
pub const MAX_SEGMENTS: usize = 256;
/// The most buffers and regions that one writer can have at once.
pub(crate) const MAX_SLOTS: usize = 1 << 20;
pub(crate) const MAX_PORTS: usize = 2048;

/// Heap blocks start and end on multiples of this: a cache line, and the widest vector.
pub(crate) const GRAIN: usize = 64;
/// Heap memory is reserved and given back in pieces of this size, a multiple of any page size.
pub(crate) const CHUNK: usize = 64 << 10;
/// The largest heap whose offsets fit an [`Extent`].
pub(crate) const MAX_HEAP: usize = 128 << 30;

/// Changes whenever the layout or a protocol does.
pub(crate) const MAGIC: u64 = u64::from_le_bytes(*b"orrery\0\x01");

// The header. Each count is raised only after the memory that it covers has been reserved.
pub(crate) const MAGIC_AT: usize = 0;
pub(crate) const SLOT_COUNT_AT: usize = 8;
pub(crate) const PORT_COUNT_AT: usize = 16;
const HOLD_COUNTS_AT: usize = 64;
pub(crate) const HEADER_BYTES: usize = 4096;

/// A slot and a port are each this many 64-bit words.
pub(crate) const ENTRY_WORDS: usize = 3;
pub(crate) const ENTRY_BYTES: usize = 8 * ENTRY_WORDS;
const SLOTS_AT: usize = CHUNK;
const HOLDS_AT: usize = SLOTS_AT + MAX_SLOTS * ENTRY_BYTES;
const _: () = assert!(port_at(MAX_PORTS) <= SLOTS_AT);

pub(crate) const fn port_at(port: usize) -> usize {
    HEADER_BYTES + port * ENTRY_BYTES
}

pub(crate) const fn slot_at(slot: usize) -> usize {
    SLOTS_AT + slot * ENTRY_BYTES
}

pub(crate) const fn hold_count_at(owner: usize) -> usize {
    HOLD_COUNTS_AT + 8 * owner
}

pub(crate) const fn hold_at(owner: usize, slot: usize) -> usize {
    HOLDS_AT + 4 * (owner * MAX_SLOTS + slot)
}

pub(crate) const fn heap_at(segments: usize) -> usize {
    hold_at(segments, 0)
}

/// The words of a slot.
pub(crate) mod slot {
    /// The generation, shifted left by two, and the kind.
    pub const STATE: usize = 0;
    pub const EXTENT: usize = 1;
    /// A buffer's length in bytes, or a region's tag.
    pub const DETAIL: usize = 2;

    pub const FREE: u64 = 0;
    pub const BUFFER: u64 = 1;
    pub const REGION: u64 = 2;
    /// A buffer that can no longer be opened, but that a late reader may still hold.
    pub const RETIRED: u64 = 3;

    pub const fn state(generation: u64, kind: u64) -> u64 {
        generation << 2 | kind
    }
}

/// A block of a segment. It packs into one word, so that one store moves a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub offset: usize,
    pub len: usize,
}

impl Extent {
    pub fn pack(self) -> u64 {
        ((self.offset / GRAIN) as u64) << 32 | (self.len / GRAIN) as u64
    }

    pub fn unpack(word: u64) -> Self {
        Self {
            offset: (word >> 32) as usize * GRAIN,
            len: word as u32 as usize * GRAIN,
        }
    }

    pub fn end(self) -> usize {
        self.offset + self.len
    }
}
