//! The commit that the master is in the middle of, kept in the arena so that its successor can
//! finish it. Nobody thus ever sees half a commit, even if its writer has died too.

use orrery_shm::{Arena, Region};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::message::{Commit, Done};

const TAG: u64 = 100;

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    /// None for the launcher.
    pub writer: Option<u8>,
    pub serial: u64,
    pub commit: Commit,
    pub done: Option<Done>,
}

/// A word with the entry's length, or 0, and then the entry.
pub(super) struct Journal(Region);

impl Journal {
    /// The journal, and the entry that a killed master left in it.
    pub fn resume(arena: &Arena) -> Result<(Self, Option<Entry>)> {
        let Some((_, region)) = Region::inherit(arena, |tag| tag == TAG).pop() else {
            return Ok((Self(Region::new(arena, TAG, 4096)?), None));
        };
        let len = bytemuck::pod_read_unaligned::<u32>(&region[..4]) as usize;
        let entry = (len > 0)
            .then(|| postcard::from_bytes(&region[4..][..len]))
            .transpose()?;
        Ok((Self(region), entry))
    }

    pub fn begin(&mut self, entry: &Entry) -> Result<(), orrery_scene::Error> {
        self.end();
        let written = postcard::to_slice(entry, &mut self.0[4..]);
        let len = written
            .map_err(|_| {
                orrery_scene::Error::Invalid("a commit is too large for its message".into())
            })?
            .len();
        self.0.commit_word(0, len as u32);
        Ok(())
    }

    /// Whether a commit has been begun and not ended.
    pub fn is_open(&self) -> bool {
        self.0[..4] != [0; 4]
    }

    pub fn end(&mut self) {
        self.0.commit_word(0, 0);
    }
}
