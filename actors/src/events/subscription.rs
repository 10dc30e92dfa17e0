//! Events on their way to another host. They keep their numbers, so a deputy can tell which it has
//! had, and its tasks count those that never came as lost.

use anyhow::ensure;
use orrery_shm::{Arena, RingReader};
use serde::{Deserialize, Serialize};

use super::{MAX_TOPIC_BYTES, PostOffice, Posted, TOPICS, ring_of};
use crate::Result;

/// Some events of one topic, as they are in its ring.
#[derive(Serialize, Deserialize)]
pub(crate) struct Forwarded {
    topic: String,
    events: Vec<(u64, serde_bytes::ByteBuf)>,
}

/// How far a host has been sent the events of each topic.
pub(crate) struct Subscription {
    /// Events up to the commit with this serial number are left out.
    reached: u64,
    topics: Option<RingReader>,
    rings: Vec<(String, RingReader)>,
}

impl Subscription {
    pub fn after(reached: u64) -> Self {
        Self {
            reached,
            topics: None,
            rings: Vec::new(),
        }
    }

    /// The events that have been posted since the last call.
    pub fn take(&mut self, arena: &Arena) -> Result<Vec<Forwarded>> {
        self.topics = self.topics.take().or_else(|| arena.find_ring(TOPICS));
        while let Some(topic) = self.topics.as_mut().and_then(RingReader::pop) {
            let topic = String::from_utf8_lossy(topic).into_owned();
            self.rings
                .extend(arena.find_ring(&ring_of(&topic)).map(|ring| (topic, ring)));
        }
        let mut all = Vec::new();
        for (topic, ring) in &mut self.rings {
            let mut events = Vec::new();
            while let Some((number, posted)) = ring.pop_numbered() {
                let ((serial, _), _) = postcard::from_bytes::<Posted>(posted)?;
                events.extend((serial > self.reached).then(|| (number, posted.to_vec().into())));
            }
            all.extend((!events.is_empty()).then(|| Forwarded {
                topic: topic.clone(),
                events,
            }));
        }
        Ok(all)
    }
}

impl PostOffice {
    /// On a deputy: posts the master's events, but for those that it has had.
    pub fn repost(&mut self, arena: &Arena, forwarded: &[Forwarded]) -> Result<()> {
        for Forwarded { topic, events } in forwarded {
            ensure!(
                topic.len() <= MAX_TOPIC_BYTES,
                "an event's topic is too long"
            );
            if !self.rings.contains_key(topic) {
                self.open(arena, topic)?;
            }
            let Some((ring, _)) = self.rings.get_mut(topic) else {
                continue;
            };
            for (number, posted) in events {
                if let Some(lost) = number.checked_sub(ring.count()) {
                    ring.push_after(lost, posted)?;
                }
            }
        }
        Ok(())
    }
}
