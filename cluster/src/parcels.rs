//! Parcels between hosts. Each crosses once to each host that has a receiver of it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use orrery_actors::Parcel;
use orrery_actors::relay::{ParcelReceiver, ParcelSender};
use orrery_shm::Buffer;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::blob::Blob;
use crate::lane::encode;
use crate::peers::Peers;

/// A body is held for its receivers for this long, or until this many bytes have come after it.
const HELD_FOR: Duration = Duration::from_secs(1);
const HELD_BYTES: usize = 128 << 20;

#[derive(Serialize, Deserialize)]
struct Shipped {
    from: u8,
    to: Vec<u8>,
    #[serde(with = "serde_bytes")]
    head: Vec<u8>,
    body: Option<Blob>,
}

/// Hands other hosts' parcels to this one's tasks.
pub(crate) struct Delivery(Mutex<(ParcelSender, Held)>);

/// Bodies, and since when they are held.
type Held = VecDeque<(Instant, Buffer<u8>)>;

impl Delivery {
    pub fn new(sender: ParcelSender) -> Self {
        Self(Mutex::new((sender, VecDeque::new())))
    }

    pub fn deliver(&self, peers: &Peers, host: usize, bytes: &[u8]) -> Result<()> {
        let Shipped {
            from,
            to,
            head,
            body,
        } = postcard::from_bytes(bytes)?;
        let to: Vec<_> = to.into_iter().map(usize::from).collect();
        let is_on = |task: usize, host| {
            task < peers.plan.topology.tasks.len() && peers.plan.host_of(task) == host
        };
        ensure!(
            is_on(from.into(), host) && to.iter().all(|&task| is_on(task, peers.here())),
            "a parcel is misaddressed"
        );
        let body = body
            .map(|body| body.into_buffer(&peers.arena))
            .transpose()?;
        let (sender, held) = &mut *self.0.lock();
        sender.send(from.into(), &to, &head, body.as_ref())?;
        held.extend(body.map(|body| (Instant::now(), body)));
        let_go(held);
        Ok(())
    }
}

fn let_go(held: &mut Held) {
    let mut later: usize = held.iter().skip(1).map(|(_, body)| body.len()).sum();
    while held
        .pop_front_if(|(since, _)| since.elapsed() > HELD_FOR || later > HELD_BYTES)
        .is_some()
    {
        later -= held.front().map_or(0, |(_, body)| body.len());
    }
}

/// Sends this host's parcels for others, until the relay closes.
pub(crate) fn ship(peers: &Peers, mut receiver: ParcelReceiver, delivery: &Delivery) {
    let mut receivers = Vec::new();
    while peers.is_open() {
        receivers.clear();
        let parcel = receiver.receive(HELD_FOR, |task| {
            receivers.push((peers.plan.host_of(task), task as u8))
        });
        let Some(Parcel { from, head, body }) = parcel else {
            let_go(&mut delivery.0.lock().1);
            continue;
        };
        receivers.sort_unstable();
        for same_host in receivers.chunk_by(|a, b| a.0 == b.0) {
            let to = same_host.iter().map(|&(_, task)| task).collect();
            let (head, body) = (head.clone(), body.clone());
            if let Some(peer) = &peers.all[same_host[0].0] {
                peer.parcels.send_with(
                    head.len() + body.as_deref().map_or(0, <[u8]>::len),
                    move || {
                        let body = body.as_deref().map(Blob::of);
                        encode(&Shipped {
                            from: from as u8,
                            to,
                            head,
                            body,
                        })
                    },
                );
            }
        }
    }
}
