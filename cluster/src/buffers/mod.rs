//! Letters and their buffers on the wire. A buffer is known by the hash of its content.
//!
//! Small new buffers go with their letter. For the others the receiver looks in its arena and on
//! its disk, and asks for what it lacks. That comes in pieces on a lane of its own, only a few at a
//! time, so that nothing small ever queues behind much.

mod cache;
mod incoming;
mod outgoing;
mod store;

use orrery_shm::Handle;
use serde::{Deserialize, Serialize};

use crate::blob::Blob;
pub use cache::Cache;
pub(crate) use incoming::{Arrived, Incoming};
pub(crate) use outgoing::Outgoing;
pub(crate) use store::Store;

/// XXH3's 128 bits. Hosts trust each other, so it has only to rule out accidents.
pub(crate) type Hash = [u8; 16];

fn hash(bytes: &[u8]) -> Hash {
    xxhash_rust::xxh3::xxh3_128(bytes).to_le_bytes()
}

/// Who reads a letter.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reader {
    Master,
    /// The master, and its buffers are worth keeping on disk at once.
    MasterOfSnapshot,
    Launcher,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Packed {
    reader: Reader,
    text: Content,
    buffers: Vec<(Handle, Content)>,
}

#[derive(Serialize, Deserialize)]
enum Content {
    Here(Blob),
    /// With its length.
    Named(Hash, u64),
}

/// The next part of the buffer that has been wanted longest.
#[derive(Serialize, Deserialize)]
pub(crate) struct Piece {
    hash: Hash,
    offset: u64,
    bytes: Blob,
}

impl Piece {
    /// What a piece of this length counts for in the window.
    fn weight(len: usize) -> usize {
        len + 256
    }
}
