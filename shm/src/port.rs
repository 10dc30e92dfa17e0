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

struct Entry {
    key: u64,
    size: usize,
    extent: Extent,
}

fn entries(segment: &Mapping) -> impl Iterator<Item = Entry> {
    (0..segment.count(PORT_COUNT_AT)).map(|port| {
        let word =
            |index: usize| segment.words(port_at(port), ENTRY_WORDS)[index].load(Ordering::Relaxed);
        Entry {
            key: word(0),
            size: word(1) as usize,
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
        arena
            .maps()
            .all
            .iter()
            .enumerate()
            .find_map(|(segment, mapping)| {
                let Entry { size, extent, .. } = entries(mapping).find(|entry| entry.key == key)?;
                Some(Self {
                    arena: arena.clone(),
                    segment,
                    extent,
                    size,
                })
            })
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
        let (key, mut writer) = (key(name, shape.kind), arena.writer());
        let (maps, own) = (arena.maps(), arena.maps().own());
        let port = match Port::find(arena, name, shape.kind) {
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
                for (word, value) in entry.iter().zip([key, shape.size as u64, extent.pack()]) {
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
