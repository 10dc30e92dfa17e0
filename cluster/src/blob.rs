//! Bytes on the wire, compressed without loss where that makes them fewer.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use orrery_shm::{Arena, Buffer};
use serde::{Deserialize, Serialize};

/// Fewer bytes than this are not worth a try.
const LEAST: usize = 128;
/// No LZ4 block grows by more.
const GREATEST_RATIO: usize = 256;

#[derive(Serialize, Deserialize)]
pub(crate) struct Blob {
    /// The length before compression, or 0 if there was none.
    plain_len: usize,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

impl Blob {
    pub fn of(plain: &[u8]) -> Self {
        let packed = (plain.len() >= LEAST).then(|| lz4_flex::block::compress(plain));
        match packed.filter(|packed| packed.len() < plain.len()) {
            Some(bytes) => Self {
                plain_len: plain.len(),
                bytes,
            },
            None => Self {
                plain_len: 0,
                bytes: plain.into(),
            },
        }
    }

    pub fn plain(&self) -> Result<Cow<'_, [u8]>> {
        if self.plain_len == 0 {
            return Ok(Cow::Borrowed(&self.bytes));
        }
        let mut plain = vec![0; self.checked_len()?];
        self.unpack(&mut plain)?;
        Ok(Cow::Owned(plain))
    }

    /// The same without a copy on the way.
    pub fn into_buffer(self, arena: &Arena) -> Result<Buffer<u8>> {
        if self.plain_len == 0 {
            return Ok(arena.buffer(&self.bytes)?);
        }
        let mut unpacked = Ok(());
        let buffer = arena.buffer_with(self.checked_len()?, |room| unpacked = self.unpack(room))?;
        unpacked.map(|()| buffer)
    }

    fn checked_len(&self) -> Result<usize> {
        ensure!(
            self.plain_len / GREATEST_RATIO <= self.bytes.len(),
            "compressed bytes are damaged"
        );
        Ok(self.plain_len)
    }

    fn unpack(&self, room: &mut [u8]) -> Result<()> {
        let len = lz4_flex::block::decompress_into(&self.bytes, room)?;
        ensure!(len == room.len(), "compressed bytes are cut short");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Blob;

    #[test]
    fn bytes_come_back_and_a_false_length_is_an_error() {
        let mut random = fastrand::Rng::with_seed(1);
        for (len, variety) in [(0, 1), (100, 1), (100_000, 1), (100_000, 3), (100_000, 255)] {
            let plain: Vec<_> = (0..len).map(|_| random.u8(..variety)).collect();
            assert_eq!(*Blob::of(&plain).plain().unwrap(), plain);
        }
        let Blob { plain_len, bytes } = Blob::of(&[7; 100_000]);
        assert!(bytes.len() < 1000);
        for plain_len in [plain_len - 1, plain_len + 1, usize::MAX] {
            assert!(
                Blob {
                    plain_len,
                    bytes: bytes.clone()
                }
                .plain()
                .is_err()
            );
        }
    }
}
