//! The messages between tasks and the master.

use anyhow::Result;
use ipc_channel::ipc::IpcSender;
use orrery_scene::Access;
use orrery_shm::{Arena, Buffer, Handle};
use serde::{Deserialize, Serialize};

use crate::Clock;
use crate::link::Sender;
use crate::relay::{Envelope, News, Posted};

/// With its envelope, a message of this size takes one 2 KiB block of a socket's buffer.
const INLINE_BYTES: usize = 1024;

/// One tick of a task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tick {
    pub number: u64,
    pub time_ns: u64,
    /// For a frame: the real time, from the run's start, of the newest input that the app had.
    pub input_ns: Option<u64>,
}

/// Bytes in a message, or in the arena if they are many.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Payload {
    Inline(#[serde(with = "serde_bytes")] Vec<u8>),
    Arena(Handle),
}

/// A payload's bytes, and the hold that keeps them if they are in the arena.
#[derive(Clone)]
pub(crate) enum Held {
    Inline(Vec<u8>),
    Arena(Buffer<u8>),
}

impl Held {
    pub fn new(arena: &Arena, bytes: Vec<u8>, room: usize) -> Result<Self> {
        Ok(if bytes.len() <= room.min(INLINE_BYTES) {
            Self::Inline(bytes)
        } else {
            Self::Arena(arena.buffer(&bytes)?)
        })
    }

    pub fn open(arena: &Arena, payload: Payload) -> Result<Self, orrery_shm::Error> {
        Ok(match payload {
            Payload::Inline(bytes) => Self::Inline(bytes),
            Payload::Arena(handle) => Self::Arena(arena.open(handle)?),
        })
    }

    pub fn payload(&self) -> Payload {
        match self {
            Self::Inline(bytes) => Payload::Inline(bytes.clone()),
            Self::Arena(buffer) => Payload::Arena(buffer.handle()),
        }
    }

    /// The bytes that do not go through the socket.
    pub fn bytes_in_arena(&self) -> usize {
        if let Self::Arena(buffer) = self {
            buffer.len()
        } else {
            0
        }
    }
}

impl std::ops::Deref for Held {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Inline(bytes) => bytes,
            Self::Arena(buffer) => buffer,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Commit {
    /// Counts the task's commits from 1, on through its restarts.
    pub number: u64,
    pub changes: Payload,
    pub events: Payload,
}

/// What a task has completed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Done {
    Start,
    /// A tick on its own clock.
    Tick(Tick),
    /// The tick that it was last told to make.
    GivenTick,
    Stop,
    Check,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    pub task: u8,
    pub session: u32,
    /// Whether it has applied the update in flight.
    pub applied: bool,
    pub commit: Option<Commit>,
    /// For a deputy: the handles of the buffers that the commit names.
    pub buffers: Option<Payload>,
    pub done: Option<Done>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Attach {
    pub task: u8,
    /// How often its process has been restarted.
    pub life: u32,
    /// Counts its attachments in this life. Messages of an earlier one are ignored.
    pub session: u32,
    pub access: Access,
    pub inbox: Sender<ToTask>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum ToMaster {
    Report(Report),
    Attach(Box<Attach>),
    /// A task's process has ended, and will or will not be started again.
    Gone {
        task: u8,
        life: u32,
        for_good: bool,
    },
    Go(Clock),
    /// The run is ending. With `false`, there is no way to end it in good order.
    Stop(bool),
    Ask(u64, Handle),
    /// Where letters for other hosts go.
    Relay(IpcSender<Posted>),
    News(usize, News<Envelope>),
}

/// What a task is to do once it has applied an update.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Order {
    Start {
        is_restart: bool,
    },
    /// The tick, and the real time from the run's start at which it fell due.
    Tick(Tick, u64),
    Stop,
    /// Compare the aspect with this digest, and end.
    Check(u64),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Update {
    pub session: u32,
    pub changes: Payload,
    pub is_snapshot: bool,
    /// How many commits the master had applied, of all tasks and of this one.
    pub serial: u64,
    pub confirmed: u64,
    pub order: Option<Order>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum ToTask {
    Update(Update),
    /// The app may begin another frame.
    Wake,
    /// The master will not apply the task's commit, for this reason.
    Refused(String),
    /// There is a new master.
    Master(Sender<ToMaster>),
    /// The deputy has a new conversation with the master, so the task needs a new session.
    Attach,
    Go(Clock),
    /// The run is ending. With `false`, there is no master to end it in good order.
    Stop(bool),
}

/// What the launcher asks the master about the scene.
#[doc(hidden)]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    /// The JSON of the field at a path.
    Get(String),
    /// Sets the field at a path from JSON.
    Set(String, String),
    /// The container at a path or id, with its fields and a page of children from this one on.
    Browse(String, usize),
    /// Saves the scene to a file.
    Save(std::path::PathBuf),
}

/// The master's answer: JSON, or what was wrong with the question.
#[doc(hidden)]
pub type Answer = Result<String, String>;

/// The bytes that a message takes on a socket.
pub(crate) fn wire_bytes(message: &impl Serialize) -> usize {
    postcard::serialize_with_flavor(message, postcard::ser_flavors::Size::default()).unwrap_or(0)
}
