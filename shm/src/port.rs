//! Ports: named words in a segment, behind cells, rings and counters. A port lasts as long as the
//! arena, so its readers go on working when its writer is restarted.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::layout::{ENTRY_BYTES, ENTRY_WORDS, Extent, MAX_PORTS, PORT_COUNT_AT, port_at};
use crate::mapping::{Mapping, reserve};
use crate::{Arena, Error};

/// What kind of port it is, and of what size: bytes of a cell's value, else words.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub kind: Kind,
    pub size: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Cell,
    Ring,
    Counters,
}

/// A port whose name begins so is never copied to another host.
const HOSTS_OWN: &str = "host/";
/// An entry's size has above it 0 for a port that stays on its host, or one more than its kind.
const TRAVELS_AT: u32 = 56;

fn travels(name: &str, kind: Kind) -> bool {
    kind != Kind::Counters && !name.starts_with(HOSTS_OWN)
}

struct Entry {
    key: u64,
    travels_as: Option<Kind>,
    size: usize,
    extent: Extent,
}

pub(crate) fn count(segment: &Mapping) -> usize {
    segment.count(PORT_COUNT_AT)
}

fn entries(segment: &Mapping) -> impl Iterator<Item = Entry> {
    (0..count(segment)).map(|port| {
        let word =
            |index: usize| segment.words(port_at(port), ENTRY_WORDS)[index].load(Ordering::Relaxed);
        Entry {
            key: word(0),
            travels_as: [None, Some(Kind::Cell), Some(Kind::Ring)]
                [(word(1) >> TRAVELS_AT) as usize % 3],
            size: (word(1) % (1 << TRAVELS_AT)) as usize,
            extent: Extent::unpack(word(2)),
        }
    })
}

pub(crate) fn extents(segment: &Mapping) -> impl Iterator<Item = Extent> {
    entries(segment).map(|entry| entry.extent)
}

fn key(name: &str, kind: Kind) -> u64 {
    xxhash_rust::xxh3::xxh3_64_with_seed(name.as_bytes(), kind as u64)
}

#[derive(Clone)]
pub(crate) struct Port {
    arena: Arena,
    segment: usize,
    extent: Extent,
    pub size: usize,
}

impl Port {
    /// The port of this name in any segment, once its writer has made it.
    pub fn find(arena: &Arena, name: &str, kind: Kind) -> Option<Self> {
        let key = key(name, kind);
        let found = Self::with_key(arena, key);
        if found.is_none() && travels(name, kind) {
            arena.note_miss(key);
        }
        found
    }

    fn with_key(arena: &Arena, key: u64) -> Option<Self> {
        let found = Self::entries(arena).find(|(_, entry)| entry.key == key);
        found.map(|(segment, entry)| Self::of(arena, segment, &entry))
    }

    /// The ports that may be copied to other hosts, with their keys.
    pub fn travelling(arena: &Arena) -> impl Iterator<Item = (u64, Kind, Self)> {
        Self::entries(arena).filter_map(|(segment, entry)| {
            Some((
                entry.key,
                entry.travels_as?,
                Self::of(arena, segment, &entry),
            ))
        })
    }

    fn entries(arena: &Arena) -> impl Iterator<Item = (usize, Entry)> {
        let segments = arena.maps().all.iter().enumerate();
        segments.flat_map(|(segment, mapping)| entries(mapping).map(move |entry| (segment, entry)))
    }

    fn of(arena: &Arena, segment: usize, entry: &Entry) -> Self {
        Self {
            arena: arena.clone(),
            segment,
            extent: entry.extent,
            size: entry.size,
        }
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        self.arena.maps().all[self.segment].words(self.extent.offset, self.extent.len / 8)
    }
}

/// The right to write a port, which one value in the whole arena has at a time.
pub(crate) struct OwnPort {
    pub port: Port,
    key: u64,
}

impl OwnPort {
    /// Makes the port, or takes up the one that this segment already has under the name.
    pub fn open(arena: &Arena, name: &str, shape: Shape, words: usize) -> Result<Self, Error> {
        Self::open_key(arena, name, key(name, shape.kind), shape, words)
    }

    /// The same under a given key.
    pub fn open_key(
        arena: &Arena,
        name: &str,
        key: u64,
        shape: Shape,
        words: usize,
    ) -> Result<Self, Error> {
        let mut writer = arena.writer();
        let (maps, own) = (arena.maps(), arena.maps().own());
        let port = match Port::with_key(arena, key) {
            Some(port) if port.segment != maps.me || writer.open_ports.contains(&key) => {
                return Err(Error::Limit(format!("{name:?} already has a writer")));
            }
            Some(port) if port.size != shape.size => return Err(Error::Shape(format!("{name:?}"))),
            Some(port) => port,
            None => {
                let count = own.count(PORT_COUNT_AT);
                if count == MAX_PORTS {
                    let limit = format!("a task can have at most {MAX_PORTS} cells and rings");
                    return Err(Error::Limit(limit));
                }
                reserve(maps.file(), port_at(count), ENTRY_BYTES)?;
                let extent = writer.allocate(maps, words.saturating_mul(8))?;
                let port = Port {
                    arena: arena.clone(),
                    segment: maps.me,
                    extent,
                    size: shape.size,
                };
                port.words()
                    .iter()
                    .for_each(|word| word.store(0, Ordering::Relaxed));
                let entry = own.words(port_at(count), ENTRY_WORDS);
                let travels_as = u64::from(travels(name, shape.kind)) * (shape.kind as u64 + 1);
                let size = shape.size as u64 | travels_as << TRAVELS_AT;
                for (word, value) in entry.iter().zip([key, size, extent.pack()]) {
                    word.store(value, Ordering::Relaxed);
                }
                // Pairs with `Mapping::count`.
                own.word(PORT_COUNT_AT)
                    .store(count as u64 + 1, Ordering::Release);
                port
            }
        };
        writer.open_ports.insert(key);
        Ok(Self { port, key })
    }
}

impl Drop for OwnPort {
    fn drop(&mut self) {
        self.port.arena.writer().open_ports.remove(&self.key);
    }
}
