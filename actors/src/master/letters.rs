//! What the master and its deputies on other hosts write to each other, and their end of the line
//! to the relay. A letter holds all that one wake of its writer has to say.

use std::collections::BTreeMap;

use ipc_channel::ipc::IpcSender;
use orrery_shm::{Arena, Buffer, CountersWriter};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::events::Forwarded;
use crate::message::{Done, Order, Tick};
use crate::relay::{
    Conversation, Envelope, Letter, OPENED_BY_MASTER, OPENED_BY_RELAY, Posted, Tray,
};

/// From the master to a deputy.
#[derive(Serialize, Deserialize)]
pub(super) enum Down {
    /// For a task in this session, to be carried out on the scene as it now is.
    Order(u8, u32, Order),
    Changes(Changes),
    /// The last tick that a task has finished, before it is started.
    Finished(u8, Tick),
    /// The app may begin the frames below this.
    FramesAllowed(u64),
    Refused(u8, String),
    /// The master's digest at the end.
    Digest(u64),
}

/// The commits since the last of these, merged.
#[derive(Serialize, Deserialize)]
pub(super) struct Changes {
    pub serial: u64,
    /// Whether the master waits for [`Up::Applied`] before it sends more that no order needs.
    pub is_awaited: bool,
    /// The host's tasks that have had commits applied, with the number of the last.
    pub confirmed: Vec<(u8, u64)>,
    pub events: Vec<Forwarded>,
    pub is_snapshot: bool,
    #[serde(with = "serde_bytes")]
    pub list: Vec<u8>,
}

/// From a deputy to the master.
#[derive(Serialize, Deserialize)]
pub(super) enum Up {
    Report {
        task: u8,
        session: u32,
        /// Whether it has carried out its oldest order.
        obeyed: bool,
        done: Option<Done>,
        commit: Option<Sent>,
    },
    Applied,
    /// The first of a conversation: the serial number that the deputy has reached.
    Here(u64),
    Attach {
        task: u8,
        life: u32,
        session: u32,
        reads: bool,
    },
    Gone {
        task: u8,
        life: u32,
        for_good: bool,
    },
}

/// A task's commit.
#[derive(Serialize, Deserialize)]
pub(super) struct Sent {
    pub number: u64,
    #[serde(with = "serde_bytes")]
    pub changes: Vec<u8>,
    #[serde(with = "serde_bytes")]
    pub events: Vec<u8>,
}

/// The messages of a letter.
pub(super) fn read<M: DeserializeOwned>(letter: &Letter) -> impl Iterator<Item = Result<M>> {
    let mut rest = &letter.bytes[..];
    std::iter::from_fn(move || {
        let bytes = Some(std::mem::take(&mut rest)).filter(|bytes| !bytes.is_empty())?;
        Some(
            postcard::take_from_bytes(bytes)
                .map_err(Into::into)
                .map(|(message, after)| {
                    rest = after;
                    message
                }),
        )
    })
}

/// The conversations that a master has, and the letters that it is writing.
pub(super) struct Desk {
    arena: Arena,
    pub relay: Option<IpcSender<Posted>>,
    opened: CountersWriter,
    tray: Tray,
    /// By host.
    conversations: BTreeMap<usize, (Conversation, Letter)>,
}

impl Desk {
    pub fn new(arena: &Arena) -> Result<Self> {
        Ok(Self {
            arena: arena.clone(),
            relay: None,
            opened: arena.counters(OPENED_BY_MASTER, 1)?,
            tray: Tray::new(OPENED_BY_RELAY),
            conversations: BTreeMap::new(),
        })
    }

    pub fn begin(&mut self, host: usize, conversation: Conversation) {
        self.conversations
            .insert(host, (conversation, Letter::default()));
    }

    pub fn end(&mut self, host: usize) {
        self.conversations.remove(&host);
    }

    pub fn is_talking_to(&self, host: usize) -> bool {
        self.conversations.contains_key(&host)
    }

    pub fn open(&self, envelope: Envelope) -> Result<Letter> {
        envelope.open(&self.arena, &self.opened)
    }

    /// Adds to the letter for a host, if there is a conversation with it.
    pub fn write(
        &mut self,
        host: usize,
        message: &impl Serialize,
        buffers: Vec<Buffer<u8>>,
    ) -> Result<()> {
        if let Some((_, letter)) = self.conversations.get_mut(&host) {
            postcard::to_io(message, &mut letter.bytes)?;
            let buffers = buffers.into_iter().filter(|buffer| !buffer.is_empty());
            letter
                .buffers
                .extend(buffers.map(|buffer| (buffer.handle(), buffer)));
        }
        Ok(())
    }

    pub fn mark_as_snapshot(&mut self, host: usize) {
        if let Some((_, letter)) = self.conversations.get_mut(&host) {
            letter.is_snapshot = true;
        }
    }

    /// Hands the letters to the relay.
    pub fn post(&mut self) -> Result<()> {
        self.tray.clear(&self.arena);
        for (&host, (conversation, letter)) in &mut self.conversations {
            if let Some(relay) = self.relay.as_ref().filter(|_| !letter.bytes.is_empty()) {
                letter.buffers.sort_unstable_by_key(|&(handle, _)| handle);
                letter.buffers.dedup_by_key(|(handle, _)| *handle);
                let envelope = self.tray.seal(&self.arena, std::mem::take(letter))?;
                // The relay is in the launcher, without which the kernel is about to end this process.
                let _ = relay.send((host, *conversation, envelope));
            }
        }
        Ok(())
    }
}
