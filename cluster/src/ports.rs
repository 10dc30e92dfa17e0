//! Cells and rings across hosts. One is copied to a host once a task there has looked for it, by
//! way of the first host. In a stepped run all are, so that no tick can see the difference.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use orrery_shm::RingReader;
use orrery_shm::mirror::{Mirror, Outline, Tap};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::conversation::Errand;
use crate::peers::{Partner, Peers};

/// Writers wake nobody, so ports are looked at this often while they change, and else ten times less.
const BRISK: Duration = Duration::from_millis(1);
const LULL: Duration = Duration::from_secs(1);

/// What one sweep has found.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Update {
    /// The keys of ports that tasks look for.
    sought: Vec<u64>,
    /// Ports that are copied from now on. They are numbered in this order.
    opened: Vec<Outline>,
    /// A port's number, the number of the write, and its bytes.
    writes: Vec<(usize, u64, serde_bytes::ByteBuf)>,
}

/// What all conversations of a host share.
#[derive(Default)]
pub(crate) struct Exchange {
    /// Keys that were looked for in vain, each with the host that did.
    sought: Mutex<Vec<(u64, usize)>>,
    copies: Mutex<HashMap<u64, Copied>>,
}

struct Copied {
    /// None if this host has a port of its own under the name.
    mirror: Option<Mirror>,
    /// The host that it comes from, and that one's life.
    source: (usize, u32),
    /// The number of the next write there.
    next: u64,
}

impl Exchange {
    fn seek(&self, key: u64, host: usize) {
        let mut sought = self.sought.lock();
        if !sought.contains(&(key, host)) {
            sought.push((key, host));
        }
    }
}

/// The ports of one conversation.
#[derive(Default)]
pub(crate) struct Ports {
    /// How many of the sought keys have been passed on.
    asked: usize,
    /// The keys that the other host seeks and has not been sent.
    wanted: HashSet<u64>,
    /// How many ports the arena had, when none of those was among them.
    searched: usize,
    sending: Vec<Tap>,
    receiving: Vec<Outline>,
}

impl Ports {
    /// What is new for a host.
    pub fn sweep(&mut self, peers: &Peers, host: usize, partner: &Partner) -> Option<Update> {
        let mut update = Update::default();
        {
            let sought = peers.ports.sought.lock();
            let new = sought[std::mem::replace(&mut self.asked, sought.len())..].iter();
            update.sought.extend(
                new.filter(|&&(_, seeker)| seeker != host)
                    .map(|&(key, _)| key),
            );
        }
        let count = peers.arena.port_count();
        if std::mem::replace(&mut self.searched, count) != count {
            let copies = peers.ports.copies.lock();
            for tap in peers.arena.taps() {
                let key = tap.outline().key;
                let is_wanted = self.wanted.remove(&key) || peers.plan.stepped;
                // A copy must not go back, where it could take the place of a restarted writer's own.
                let is_theirs = copies.get(&key).is_some_and(|copy| copy.source.0 == host);
                if is_wanted
                    && !is_theirs
                    && self.sending.iter().all(|sent| sent.outline().key != key)
                {
                    update.opened.push(tap.outline());
                    self.sending.push(tap);
                }
            }
            partner.watched.lock().clone_from(&self.sending);
        }
        for (port, tap) in self.sending.iter_mut().enumerate() {
            let is_ring = tap.outline().is_ring;
            while let Some((number, bytes)) = tap.pop() {
                // A cell's number means nothing to the receiver, and would only cost bytes.
                update.writes.push((
                    port,
                    if is_ring { number } else { 0 },
                    bytes.to_vec().into(),
                ));
                if !is_ring {
                    break;
                }
            }
        }
        let Update {
            sought,
            opened,
            writes,
        } = &update;
        (sought.len() + opened.len() + writes.len() > 0).then_some(update)
    }

    /// Takes in what a host in this life has found.
    pub fn apply(&mut self, peers: &Peers, source: (usize, u32), update: Update) -> Result<()> {
        for key in update.sought {
            self.wanted.insert(key);
            self.searched = 0;
            peers.ports.seek(key, source.0);
        }
        let mut copies = peers.ports.copies.lock();
        for outline in update.opened {
            self.receiving.push(outline);
            match copies.entry(outline.key) {
                Entry::Occupied(mut known) if known.get().source != source => {
                    (known.get_mut().source, known.get_mut().next) = (source, 0);
                }
                Entry::Occupied(_) => {}
                Entry::Vacant(unknown) => {
                    let refused = |error: &_| {
                        tracing::warn!(
                            "cannot copy a cell or ring of host `{}`: {error}",
                            peers.name_of(source.0)
                        )
                    };
                    let mirror = peers.arena.mirror(outline).inspect_err(refused).ok();
                    unknown.insert(Copied {
                        mirror,
                        source,
                        next: 0,
                    });
                }
            }
        }
        for (port, number, bytes) in update.writes {
            let outline = self
                .receiving
                .get(port)
                .context("a write to a port that was not opened")?;
            let Some(Copied {
                mirror: Some(mirror),
                next,
                ..
            }) = copies.get_mut(&outline.key)
            else {
                continue;
            };
            // A new conversation begins with all that is still in a ring.
            if let Some(lost) = if outline.is_ring {
                number.checked_sub(*next)
            } else {
                Some(0)
            } {
                mirror.write(lost, &bytes)?;
                *next = number.saturating_add(1);
            }
        }
        Ok(())
    }
}

/// Until the relay closes: notes what tasks look for, and has conversations swept when there is news.
pub(crate) fn watch(peers: &Peers) {
    let segments = peers.plan.topology.tasks.len() + 1;
    let mut lists: Vec<Option<RingReader>> = (0..segments).map(|_| None).collect();
    let (mut ports, mut seen, mut changed) = (0, vec![0; peers.all.len()], Instant::now());
    while peers.is_open() {
        let count = peers.arena.port_count();
        let has_new = std::mem::replace(&mut ports, count) != count;
        for (segment, list) in lists.iter_mut().enumerate() {
            if list.is_none() && has_new {
                *list = peers.arena.misses_of(segment);
            }
            while let Some(Ok(key)) = list
                .as_mut()
                .and_then(RingReader::pop)
                .map(<[u8; 8]>::try_from)
            {
                peers.ports.seek(u64::from_le_bytes(key), peers.here());
            }
        }
        let common = (count + peers.ports.sought.lock().len()) as u64;
        for (host, partner) in peers.partners() {
            let sum = partner
                .watched
                .lock()
                .iter()
                .map(Tap::version)
                .fold(common, u64::wrapping_add);
            if std::mem::replace(&mut seen[host], sum) != sum {
                changed = Instant::now();
                if !partner.is_sweep_due.swap(true, Relaxed) {
                    peers.errand(host, Errand::Sweep);
                }
            }
        }
        std::thread::sleep(if changed.elapsed() < LULL {
            BRISK
        } else {
            10 * BRISK
        });
    }
}
