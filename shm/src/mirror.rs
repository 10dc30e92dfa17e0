//! Cells and rings as the relay of a cluster sees them: by key and as bytes, to copy to other hosts.
//!
//! A port is copied once somebody on another host looks for it. In a cluster each writer therefore
//! lists the ports that it looked for in vain, and the relay reads those lists.

use std::sync::PoisonError;

use serde::{Deserialize, Serialize};

use crate::port::{self, Kind, OwnPort, Port, Shape};
use crate::protocol::{acquire, cell, ring};
use crate::{Arena, Error, RingReader, RingWriter};

const LIST_BYTES: usize = 64 << 10;
/// The largest port that is copied.
const MOST_BYTES: usize = 64 << 20;

/// A cell or ring, as it is on every host.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// The hash of its name and kind.
    pub key: u64,
    /// Whether it is a ring.
    pub is_ring: bool,
    size: usize,
}

/// The ports that one writer has missed.
pub(crate) struct Misses {
    list: RingWriter,
    listed: std::collections::HashSet<u64>,
}

fn list_of(segment: usize) -> String {
    format!("host/missed/{segment}")
}

/// Reads a port's news.
#[derive(Clone)]
pub struct Tap {
    port: Port,
    outline: Outline,
    cursor: ring::Cursor,
    written: u64,
    bytes: Vec<u8>,
}

impl Tap {
    /// The port.
    pub fn outline(&self) -> Outline {
        self.outline
    }

    /// A number that changes with every write.
    pub fn version(&self) -> u64 {
        acquire(&self.port.words()[0])
    }

    /// A cell's value if it is new, or a ring's next message, after its number.
    pub fn pop(&mut self) -> Option<(u64, &[u8])> {
        if self.outline.is_ring {
            ring::pop(self.port.words(), &mut self.cursor, &mut self.bytes)?;
            return Some((self.cursor.number - 1, &self.bytes));
        }
        if self.version() == self.written {
            return None;
        }
        self.bytes.resize(self.outline.size, 0);
        self.written = cell::read(self.port.words(), &mut self.bytes);
        Some((self.written, &self.bytes))
    }
}

/// Writes the copy of another host's port.
pub struct Mirror(Copied);

enum Copied {
    Cell(OwnPort),
    Ring(RingWriter),
}

impl Mirror {
    /// Replaces a cell's value. Or appends a message to a ring, after `lost` that never came.
    pub fn write(&mut self, lost: u64, bytes: &[u8]) -> Result<(), Error> {
        match &mut self.0 {
            Copied::Cell(own) if own.port.size == bytes.len() => {
                cell::write(own.port.words(), bytes);
                Ok(())
            }
            Copied::Cell(_) => Err(Error::Shape("another host's cell".into())),
            Copied::Ring(ring) => ring.push_after(lost, bytes),
        }
    }
}

impl Arena {
    /// From now on, lists the ports that this writer looks for in vain. The arena then stays mapped
    /// until the process ends.
    #[doc(hidden)]
    pub fn list_misses(&self) -> Result<(), Error> {
        let list = self.ring(&list_of(self.segment()), LIST_BYTES)?;
        *self.misses().lock().unwrap_or_else(PoisonError::into_inner) = Some(Misses {
            list,
            listed: Default::default(),
        });
        Ok(())
    }

    pub(crate) fn note_miss(&self, key: u64) {
        let mut misses = self.misses().lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(Misses { list, listed }) = &mut *misses
            && listed.insert(key)
        {
            // A key always fits the ring.
            let _ = list.push(&key.to_le_bytes());
        }
    }

    /// The keys that a segment's writer has missed, eight bytes each, if it lists them.
    #[doc(hidden)]
    pub fn misses_of(&self, segment: usize) -> Option<RingReader> {
        self.find_ring(&list_of(segment))
    }

    /// How many ports there are. It rises whenever there is a new one to find.
    #[doc(hidden)]
    pub fn port_count(&self) -> usize {
        self.maps().all.iter().map(port::count).sum()
    }

    /// All cells and rings that may be copied to other hosts.
    #[doc(hidden)]
    pub fn taps(&self) -> impl Iterator<Item = Tap> {
        Port::travelling(self).map(|(key, kind, port)| Tap {
            outline: Outline {
                key,
                is_ring: kind == Kind::Ring,
                size: port.size,
            },
            port,
            cursor: ring::Cursor::default(),
            written: 0,
            bytes: Vec::new(),
        })
    }

    /// Becomes the writer of a copy of another host's port.
    #[doc(hidden)]
    pub fn mirror(&self, Outline { key, is_ring, size }: Outline) -> Result<Mirror, Error> {
        if size > MOST_BYTES / if is_ring { 8 } else { 1 }
            || is_ring && size < ring::HEADER_WORDS + 8
        {
            return Err(Error::Limit(format!(
                "a cell or ring has at most {MOST_BYTES} bytes in a cluster"
            )));
        }
        let (kind, words) = match is_ring {
            true => (Kind::Ring, size),
            false => (Kind::Cell, cell::words_for(size)),
        };
        let own = OwnPort::open_key(
            self,
            "another host's port",
            key,
            Shape { kind, size },
            words,
        )?;
        Ok(Mirror(match is_ring {
            true => Copied::Ring(RingWriter::over(own)),
            false => Copied::Cell(own),
        }))
    }
}
