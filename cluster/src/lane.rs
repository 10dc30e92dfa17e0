//! One kind of traffic to one host. zenoh blocks a sender while the receiver is frozen, so each lane
//! has a thread to be blocked, and nobody else is.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use anyhow::Result;
use crossbeam::channel::Sender;
use serde::Serialize;
use zenoh::Wait;
use zenoh::qos::Priority;

use crate::network::Network;

/// With this much waiting, further messages are lost.
const BACKLOG_BYTES: usize = 128 << 20;

/// A lane's messages overtake those of the lanes below it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// The conversation, and the pulse.
    Talk,
    Parcels,
    /// Pieces of buffers.
    Bulk,
}

impl Kind {
    pub fn key(self, run: u64, from: usize, to: usize) -> String {
        format!("orrery/{run:x}/{to}/{from}/{self:?}")
    }
}

type Encode = Box<dyn FnOnce() -> Vec<u8> + Send>;

pub(crate) struct Lane {
    queue: Sender<(usize, Encode)>,
    backlog: Arc<AtomicUsize>,
}

impl Lane {
    /// `sent` counts its bytes.
    pub fn new(network: &Network, kind: Kind, key: String, sent: Arc<AtomicU64>) -> Result<Self> {
        let priority = [
            Priority::RealTime,
            Priority::InteractiveHigh,
            Priority::Background,
        ][kind as usize];
        let publisher = network.publisher(key, priority)?;
        let (queue, queued) = crossbeam::channel::unbounded::<(usize, Encode)>();
        let backlog = Arc::new(AtomicUsize::new(0));
        let waiting = backlog.clone();
        crate::spawn("lane", move || {
            for (weight, encode) in queued {
                let bytes = encode();
                sent.fetch_add(bytes.len() as u64, Relaxed);
                // The receiver notices what is lost, by its numbers.
                let _ = publisher.put(bytes).wait();
                waiting.fetch_sub(weight, Relaxed);
            }
        })?;
        Ok(Self { queue, backlog })
    }

    pub fn send(&self, message: &impl Serialize) {
        let bytes = encode(message);
        self.send_with(bytes.len(), move || bytes);
    }

    /// Sends about `bytes`, and leaves the work of making them to the lane's thread.
    pub fn send_with(&self, bytes: usize, encode: impl FnOnce() -> Vec<u8> + Send + 'static) {
        let weight = bytes + size_of::<(usize, Encode)>();
        if self.backlog.load(Relaxed) < BACKLOG_BYTES {
            self.backlog.fetch_add(weight, Relaxed);
            let _ = self.queue.send((weight, Box::new(encode)));
        }
    }

    pub fn is_idle(&self) -> bool {
        self.backlog.load(Relaxed) == 0
    }
}

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("messages have known lengths, and a `Vec` grows")
}
