//! What the relay of a cluster needs of this crate. It carries [`Letter`]s between the master and
//! its deputies on other hosts, without knowing what they say.
//!
//! Between a relay and its host's master a letter goes by arena handle. The sender holds all that
//! the letter names until the receiver's counter says that it has been opened.

use std::collections::VecDeque;
use std::sync::Arc;

use ipc_channel::ipc::{self, IpcReceiver, IpcSender};
use orrery_shm::{Arena, Buffer, CountersWriter, Handle};
use serde::{Deserialize, Serialize};

use crate::message::{Held, Payload, ToMaster};
pub use crate::parcels::{ParcelReceiver, ParcelSender, ends as parcel_ends};
use crate::process::{MasterLink, messages};
use crate::{Clock, Result};

pub(crate) const OPENED_BY_MASTER: &str = "opened/master";
pub(crate) const OPENED_BY_RELAY: &str = "opened/relay";

/// Bytes for the other end of a conversation, and the buffers that they name.
#[derive(Default)]
pub struct Letter {
    /// What it says.
    pub bytes: Vec<u8>,
    /// Each buffer, after the handle that it has on the writer's host.
    pub buffers: Vec<(Handle, Buffer<u8>)>,
    /// Whether the buffers are a whole scene's, which the reader may have from an earlier run.
    pub is_snapshot: bool,
}

/// Counts a host's conversations with the first. In each, all letters arrive, in order.
pub type Conversation = u32;

/// What a master hears of another host.
#[derive(Serialize, Deserialize)]
pub enum News<L = Letter> {
    /// A conversation has begun. Any earlier one has ended.
    Joined(Conversation),
    /// The conversation has ended.
    Left,
    /// Whether the host has been silent for a while.
    Silent(bool),
    /// The conversation's next letter.
    Letter(L),
}

/// A letter between two processes.
#[derive(Serialize, Deserialize)]
pub(crate) struct Envelope {
    number: u64,
    content: Payload,
}

/// A letter's bytes, its buffers' handles on the writer's host and on this one, and `is_snapshot`.
type Content<'a> = (&'a serde_bytes::Bytes, Vec<(Handle, Handle)>, bool);

/// From a master to its relay: the host and the conversation.
pub(crate) type Posted = (usize, Conversation, Envelope);

impl Envelope {
    /// Fails if the sender has died, and its buffers have been freed.
    pub fn open(self, arena: &Arena, opened: &CountersWriter) -> Result<Letter> {
        let read = || {
            let content = Held::open(arena, self.content)?;
            let (bytes, handles, is_snapshot): Content = postcard::from_bytes(&content)?;
            let buffers = handles
                .into_iter()
                .map(|(name, handle)| Ok((name, arena.open(handle)?)));
            Ok(Letter {
                bytes: bytes.to_vec(),
                buffers: buffers.collect::<Result<_>>()?,
                is_snapshot,
            })
        };
        let letter = read();
        opened.set(0, self.number);
        letter
    }
}

/// The letters that the receiver may not have opened yet.
pub(crate) struct Tray {
    counter: &'static str,
    last: u64,
    held: VecDeque<(u64, Vec<Buffer<u8>>)>,
}

impl Tray {
    pub fn new(counter: &'static str) -> Self {
        Self {
            counter,
            last: 0,
            held: VecDeque::new(),
        }
    }

    pub fn seal(&mut self, arena: &Arena, letter: Letter) -> Result<Envelope> {
        // By the clock, so that the numbers go on rising through restarts.
        self.last = Clock::own_ns().max(self.last + 1);
        let handles = letter
            .buffers
            .iter()
            .map(|(name, buffer)| (*name, buffer.handle()));
        let content: Content = (
            serde_bytes::Bytes::new(&letter.bytes),
            handles.collect(),
            letter.is_snapshot,
        );
        let content = Held::new(arena, postcard::to_stdvec(&content)?, usize::MAX)?;
        let envelope = Envelope {
            number: self.last,
            content: content.payload(),
        };
        let mut holds: Vec<_> = letter
            .buffers
            .into_iter()
            .map(|(_, buffer)| buffer)
            .collect();
        if let Held::Arena(buffer) = content {
            holds.push(buffer);
        }
        if !holds.is_empty() {
            self.held.push_back((self.last, holds));
        }
        Ok(envelope)
    }

    /// Lets go of what has been opened.
    pub fn clear(&mut self, arena: &Arena) {
        if !self.held.is_empty() {
            let opened = arena
                .find_counters(self.counter)
                .map_or(0, |counter| counter.get(0));
            while self
                .held
                .pop_front_if(|(number, _)| *number <= opened)
                .is_some()
            {}
        }
    }
}

/// A relay's way to its host's master, whichever process that is now.
pub struct MasterLine {
    arena: Arena,
    opened: Arc<CountersWriter>,
    master: Option<MasterLink>,
    tray: Tray,
}

impl MasterLine {
    /// A line with no master yet.
    pub fn new(arena: &Arena) -> Result<Self> {
        Ok(Self {
            arena: arena.clone(),
            opened: Arc::new(arena.counters(OPENED_BY_RELAY, 1)?),
            master: None,
            tray: Tray::new(OPENED_BY_MASTER),
        })
    }

    /// Turns to a new master, and gives its letters, which end when it does.
    pub fn connect(&mut self, master: MasterLink) -> Result<Letters> {
        let (sender, posted): (IpcSender<Posted>, _) = ipc::channel()?;
        master.send(ToMaster::Relay(sender));
        (self.master, self.tray) = (Some(master), Tray::new(OPENED_BY_MASTER));
        Ok(Letters {
            posted,
            arena: self.arena.clone(),
            opened: self.opened.clone(),
        })
    }

    /// Tells the master of a host. This blocks while a stopped master's inbox is full.
    pub fn tell(&mut self, host: usize, news: News) -> Result<()> {
        let news = match news {
            News::Joined(conversation) => News::Joined(conversation),
            News::Left => News::Left,
            News::Silent(is_silent) => News::Silent(is_silent),
            News::Letter(letter) => News::Letter(self.tray.seal(&self.arena, letter)?),
        };
        if let Some(master) = &self.master {
            master.send(ToMaster::News(host, news));
        }
        Ok(())
    }

    /// Lets go of the letters that the master has opened.
    pub fn clear(&mut self) {
        self.tray.clear(&self.arena);
    }
}

/// The letters of one master.
pub struct Letters {
    posted: IpcReceiver<Posted>,
    arena: Arena,
    opened: Arc<CountersWriter>,
}

impl Letters {
    /// Calls `post` with each letter, its host and its conversation, until the master ends.
    pub fn for_each(self, mut post: impl FnMut(usize, Conversation, Letter)) {
        for (host, conversation, envelope) in messages(&self.posted) {
            let Ok(letter) = envelope.open(&self.arena, &self.opened) else {
                return;
            };
            post(host, conversation, letter);
        }
    }
}
