//! What the threads of a relay share: the other hosts, and the ways to the master and the launcher.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crossbeam::channel::Sender;
use orrery_actors::Plan;
use orrery_actors::process::MasterLink;
use orrery_actors::relay::News;
use orrery_shm::mirror::Tap;
use orrery_shm::{Arena, Buffer};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::buffers::Store;
use crate::conversation::Errand;
use crate::lane::Lane;
use crate::ports::Exchange;

/// What a launcher hears from its relay.
pub enum Event {
    /// A conversation with a host has begun. Notes of an earlier one may have been lost.
    Joined(usize),
    /// A host has been silent for so long that it counts as gone.
    Absent(usize),
    /// From a host's launcher, with the buffer that came with it.
    Note(usize, Vec<u8>, Buffer<u8>),
    /// This host cannot go on, for this reason.
    Failed(String),
}

/// What has passed between this host and another, in bytes of payload.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Traffic {
    /// To it.
    pub sent_bytes: u64,
    /// From it.
    pub received_bytes: u64,
    /// How often it was sent the whole scene.
    pub snapshots: u64,
}

pub(crate) enum ForMaster {
    /// There is a new one.
    Connect(MasterLink),
    News(usize, News),
}

/// Another host.
pub(crate) struct Peer {
    pub parcels: Lane,
    /// Between the first host and another.
    pub partner: Option<Partner>,
    pub sent: Arc<AtomicU64>,
    pub received: AtomicU64,
    pub snapshots: AtomicU64,
}

/// A host with which this one has conversations.
pub(crate) struct Partner {
    pub talk: Lane,
    pub bulk: Lane,
    pub errands: Sender<Errand>,
    /// The ports that it is being sent.
    pub watched: Mutex<Vec<Tap>>,
    /// Whether an [`Errand::Sweep`] is waiting.
    pub is_sweep_due: AtomicBool,
}

pub(crate) struct Peers {
    pub arena: Arena,
    pub plan: Plan,
    /// By host. This one's own is None.
    pub all: Vec<Option<Peer>>,
    pub store: Store,
    pub ports: Exchange,
    pub master: Sender<ForMaster>,
    pub launcher: Box<dyn Fn(Event) + Send + Sync>,
    /// Tells a host's lives apart.
    pub life: u32,
    pub is_closing: AtomicBool,
}

impl Peers {
    pub fn here(&self) -> usize {
        self.plan.topology.here()
    }

    pub fn name_of(&self, host: usize) -> &str {
        &self.plan.topology.hosts[host].name
    }

    pub fn partner(&self, host: usize) -> Option<&Partner> {
        self.all.get(host)?.as_ref()?.partner.as_ref()
    }

    pub fn partners(&self) -> impl Iterator<Item = (usize, &Partner)> {
        (0..self.all.len()).filter_map(|host| Some((host, self.partner(host)?)))
    }

    /// Gives work to the thread that talks to a host.
    pub fn errand(&self, host: usize, errand: Errand) {
        if let Some(partner) = self.partner(host) {
            // That thread ends only with the relay.
            let _ = partner.errands.send(errand);
        }
    }

    pub fn tell_master(&self, host: usize, news: News) {
        let _ = self.master.send(ForMaster::News(host, news));
    }

    pub fn traffic(&self, host: usize) -> Traffic {
        self.all[host]
            .as_ref()
            .map_or_else(Traffic::default, |peer| Traffic {
                sent_bytes: peer.sent.load(Relaxed),
                received_bytes: peer.received.load(Relaxed),
                snapshots: peer.snapshots.load(Relaxed),
            })
    }

    pub fn is_open(&self) -> bool {
        !self.is_closing.load(Relaxed)
    }
}
