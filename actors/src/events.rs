//! Events. They travel to the master inside commits, and it appends each to its topic's ring.
//! Receivers read the rings themselves, as far as the commits that their aspects have reached.

mod subscription;

use std::collections::HashMap;

use anyhow::{Context as _, ensure};
use orrery_shm::{Arena, CountersWriter, RingReader, RingWriter};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Context, Result};
pub(crate) use subscription::{Forwarded, Subscription};

const RING_BYTES: usize = 1 << 20;
const MAX_EVENT_BYTES: usize = 64 << 10;
const MAX_TOPIC_BYTES: usize = 200;
const MAX_TOPICS: usize = 256;
/// The most that may wait for the master to take a commit.
const OUTBOX_BYTES: usize = 4 << 20;
/// The ring that lists the topics.
const TOPICS: &str = "host/topics";

/// A message from one task to all that ask for its type. Each gets it once, in the order of the
/// commits, and not before the edits of the tick that sent it.
///
/// Events are encoded with postcard, so serde's untagged and internally tagged enums do not work.
///
/// ```
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Goal { team: u8 }
///
/// # use orrery_vr_actors as orrery;
/// impl orrery::Event for Goal {
///     const TOPIC: &'static str = "lab.Goal";
/// }
/// ```
pub trait Event: Serialize + DeserializeOwned {
    /// Names the type among all programs of a run.
    const TOPIC: &'static str;
}

/// An event of any topic, still encoded.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RawEvent {
    /// Its topic.
    pub topic: String,
    /// Its value in postcard.
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// An event in a ring: the serial number of its commit, its place in that, and its value.
type Posted<'a> = ((u64, u32), &'a serde_bytes::Bytes);
/// An event in a commit.
type Sent<'a> = (&'a str, &'a serde_bytes::Bytes);

fn ring_of(topic: &str) -> String {
    format!("host/events/{topic}")
}

/// The master's side.
#[derive(Default)]
pub(crate) struct PostOffice {
    /// By topic: the ring, and the last event in it.
    rings: HashMap<String, (RingWriter, (u64, u32))>,
    topics: Option<RingWriter>,
}

impl PostOffice {
    /// Posts a commit's events. Those that a killed master had posted already are left out.
    pub fn post(&mut self, arena: &Arena, serial: u64, mut sent: &[u8]) -> Result<()> {
        for place in 0.. {
            if sent.is_empty() {
                break;
            }
            let (topic, bytes): Sent;
            ((topic, bytes), sent) = postcard::take_from_bytes(sent).context("damaged events")?;
            if !self.rings.contains_key(topic) {
                self.open(arena, topic)?;
            }
            if let Some((ring, last)) = self
                .rings
                .get_mut(topic)
                .filter(|(_, last)| *last < (serial, place))
            {
                *last = (serial, place);
                ring.push(&postcard::to_stdvec::<Posted>(&(*last, bytes))?)?;
            }
        }
        Ok(())
    }

    fn open(&mut self, arena: &Arena, topic: &str) -> Result<()> {
        ensure!(
            self.rings.len() < MAX_TOPICS,
            "a run has at most {MAX_TOPICS} types of event"
        );
        let mut last = (0, 0);
        if let Some(mut earlier) = arena.find_ring(&ring_of(topic)) {
            while let Some(posted) = earlier.pop() {
                last = postcard::from_bytes::<Posted>(posted)?.0;
            }
        } else {
            let topics = match &mut self.topics {
                Some(topics) => topics,
                empty => empty.insert(arena.ring(TOPICS, 2 * MAX_TOPICS * (MAX_TOPIC_BYTES + 16))?),
            };
            topics.push(topic.as_bytes())?;
        }
        self.rings.insert(
            topic.into(),
            (arena.ring(&ring_of(topic), RING_BYTES)?, last),
        );
        Ok(())
    }
}

/// A task's side.
pub(crate) struct Mailbox {
    arena: Arena,
    task: String,
    /// The events of the next commit.
    pub outbox: Vec<u8>,
    /// The serial number of the last commit whose events may be read.
    pub visible: u64,
    /// Events that were dropped on the way out or overwritten on the way in, not yet reported.
    pub lost: u64,
    topics: HashMap<String, Topic>,
}

struct Topic {
    ring: Option<RingReader>,
    /// The number of the next event to hand out. It is in the arena, so that none comes twice.
    next: CountersWriter,
    /// An event that was taken from the ring before its commit arrived.
    early: Option<(u64, Vec<u8>)>,
    /// Whether events that are missing now are ones that the task was waiting for.
    listening: bool,
}

impl Mailbox {
    pub fn new(arena: &Arena, task: &str) -> Self {
        Self {
            arena: arena.clone(),
            task: task.into(),
            outbox: Vec::new(),
            visible: 0,
            lost: 0,
            topics: HashMap::new(),
        }
    }

    pub fn send(&mut self, topic: &str, bytes: &[u8]) -> Result<()> {
        ensure!(
            topic.len() <= MAX_TOPIC_BYTES,
            "an event's topic has at most {MAX_TOPIC_BYTES} bytes"
        );
        ensure!(
            bytes.len() <= MAX_EVENT_BYTES,
            "an event has at most 64 KiB: put the data of a {topic} in the scene"
        );
        if self.outbox.len() > OUTBOX_BYTES {
            self.lost += 1;
        } else {
            postcard::to_io::<Sent, _>(&(topic, serde_bytes::Bytes::new(bytes)), &mut self.outbox)?;
        }
        Ok(())
    }

    pub fn receive(
        &mut self,
        name: &str,
        mut each: impl FnMut((u64, u32), &[u8]) -> Result<()>,
    ) -> Result<()> {
        if !self.topics.contains_key(name) {
            let next = self
                .arena
                .counters(&format!("next/{}/{name}", self.task), 1)?;
            self.topics.insert(
                name.into(),
                Topic {
                    ring: None,
                    listening: next.get(0) > 0,
                    next,
                    early: None,
                },
            );
        }
        let Some(topic) = self.topics.get_mut(name) else {
            return Ok(());
        };
        let listening = std::mem::replace(&mut topic.listening, true);
        if topic.ring.is_none() {
            topic.ring = self.arena.find_ring(&ring_of(name));
        }
        let mut pop = || {
            topic
                .ring
                .as_mut()?
                .pop_numbered()
                .map(|(number, posted)| (number, posted.to_vec()))
        };
        while let Some((number, posted)) = topic.early.take().or_else(&mut pop) {
            let (order, bytes): Posted = postcard::from_bytes(&posted)?;
            if order.0 > self.visible {
                topic.early = Some((number, posted));
                break;
            }
            if let Some(missed) = number.checked_sub(topic.next.get(0)) {
                self.lost += if listening { missed } else { 0 };
                topic.next.set(0, number + 1);
                each(order, bytes)?;
            }
        }
        Ok(())
    }

    pub fn receive_as<E: Event>(&mut self) -> Result<Vec<E>> {
        let mut events = Vec::new();
        self.receive(E::TOPIC, |_, bytes| {
            let whole = postcard::take_from_bytes(bytes)
                .ok()
                .filter(|(_, rest)| rest.is_empty());
            let disagreement = || {
                format!(
                    "cannot read an event {:?}: two programs disagree on its type",
                    E::TOPIC
                )
            };
            events.push(whole.with_context(disagreement)?.0);
            Ok(())
        })?;
        Ok(events)
    }
}

impl Context {
    /// Sends an event with this tick's commit.
    pub fn send<E: Event>(&mut self, event: &E) -> Result<()> {
        self.mailbox.send(E::TOPIC, &postcard::to_stdvec(event)?)
    }

    /// The events of one type that have arrived since the last call, oldest first, the task's own
    /// included. Each type's queue holds 1 MiB. What a task loses by falling further behind is
    /// counted in the report as `events_lost`.
    pub fn events<E: Event>(&mut self) -> Result<Vec<E>> {
        self.mailbox.receive_as()
    }

    /// Sends an event that is encoded already.
    #[doc(hidden)]
    pub fn send_raw(&mut self, event: &RawEvent) -> Result<()> {
        self.mailbox.send(&event.topic, &event.bytes)
    }

    /// The events of every type, in the order of their commits.
    #[doc(hidden)]
    pub fn all_events(&mut self) -> Result<Vec<RawEvent>> {
        let (mut topics, mut events) = (self.arena().find_ring(TOPICS), Vec::new());
        while let Some(topic) = topics.as_mut().and_then(RingReader::pop) {
            let topic = String::from_utf8_lossy(topic);
            self.mailbox.receive(&topic, |order, bytes| {
                events.push((
                    order,
                    RawEvent {
                        topic: topic.to_string(),
                        bytes: bytes.into(),
                    },
                ));
                Ok(())
            })?;
        }
        events.sort_by_key(|&(order, _)| order);
        Ok(events.into_iter().map(|(_, event)| event).collect())
    }
}
