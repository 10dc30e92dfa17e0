//! Rings: one writer appends messages, and each reader gets them in order at its own pace.
//! The writer never waits. A reader that falls a whole ring behind loses the oldest, and counts them.

use crate::port::{Kind, OwnPort, Port, Shape};
use crate::protocol::ring::{self, Cursor};
use crate::{Arena, Error};

/// The writing end of a ring.
pub struct RingWriter {
    own: OwnPort,
    end: Cursor,
}

impl RingWriter {
    pub(crate) fn over(own: OwnPort) -> Self {
        Self {
            end: ring::end(own.port.words()),
            own,
        }
    }

    /// Appends a message after `lost` others that never came, which readers count as lost.
    #[doc(hidden)]
    pub fn push_after(&mut self, lost: u64, message: &[u8]) -> Result<(), Error> {
        self.end.number += lost.min(u32::MAX.into());
        self.push(message)
    }

    /// Appends a message of up to half the ring's size, less 8 bytes. It allocates only to fail.
    pub fn push(&mut self, message: &[u8]) -> Result<(), Error> {
        let words = self.own.port.words();
        let longest = ring::longest(words);
        if message.len() > longest {
            let len = message.len();
            return Err(Error::Limit(format!(
                "a message of {len} bytes is over the ring's limit of {longest}"
            )));
        }
        ring::push(words, &mut self.end, message);
        Ok(())
    }

    /// How many messages the ring has ever been given.
    pub fn count(&self) -> u64 {
        self.end.number
    }
}

/// A reading end of a ring. It starts at the oldest message that is still there.
#[derive(Clone)]
pub struct RingReader {
    port: Port,
    cursor: Cursor,
    message: Vec<u8>,
    lost: u64,
}

impl RingReader {
    /// The next message, if there is one. The bytes may have any alignment.
    pub fn pop(&mut self) -> Option<&[u8]> {
        self.pop_numbered().map(|(_, message)| message)
    }

    /// The next message, after its number. The ring's first message has the number 0.
    pub fn pop_numbered(&mut self) -> Option<(u64, &[u8])> {
        self.lost += ring::pop(self.port.words(), &mut self.cursor, &mut self.message)?;
        Some((self.cursor.number - 1, &self.message))
    }

    /// Passes over all that has been written so far, without counting it as lost.
    pub fn skip_to_end(&mut self) {
        while ring::pop(self.port.words(), &mut self.cursor, &mut self.message).is_some() {}
    }

    /// How many messages were overwritten before this reader got to them.
    pub fn lost(&self) -> u64 {
        self.lost
    }
}

impl Arena {
    /// Becomes the writer of the ring `name`, of `bytes` in all. After a restart it is the same ring.
    #[doc(hidden)]
    pub fn ring(&self, name: &str, bytes: usize) -> Result<RingWriter, Error> {
        let words = ring::HEADER_WORDS + bytes.div_ceil(8).max(8);
        let own = OwnPort::open(
            self,
            name,
            Shape {
                kind: Kind::Ring,
                size: words,
            },
            words,
        )?;
        Ok(RingWriter::over(own))
    }

    /// Finds the ring `name`, if its writer has made it yet.
    #[doc(hidden)]
    pub fn find_ring(&self, name: &str) -> Option<RingReader> {
        let port = Port::find(self, name, Kind::Ring)?;
        Some(RingReader {
            port,
            cursor: Cursor::default(),
            message: Vec::new(),
            lost: 0,
        })
    }
}
