//! The master's record of one attached task, and the updates on their way to it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use orrery_scene::Access;
use orrery_shm::Buffer;

use crate::link::Sender;
use crate::message::{Attach, Held, Order, Tick, ToTask, Update};

/// An update, with the holds that keep what it names until it has been applied.
pub(super) struct Made {
    pub changes: Held,
    pub _buffers: Vec<Buffer<u8>>,
    pub is_snapshot: bool,
    pub serial: u64,
    pub confirmed: u64,
    pub order: Option<Order>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Stage {
    Attached,
    Starting,
    Running,
    Stopping,
    Stopped,
    Checking,
    Checked,
}

pub(super) struct Dependent {
    pub life: u32,
    pub session: u32,
    pub access: Access,
    /// None if it is on another host.
    inbox: Option<Sender<ToTask>>,
    /// That host, or 0.
    pub host: usize,
    pub stage: Stage,
    /// The first is in flight. Only a task with `after` has more: its upstream's finished ticks.
    pub queue: VecDeque<Made>,
    /// How many updates have been made for it.
    pub made: u64,
    /// Its next update is a snapshot, and until then it has no pending list.
    pub needs_snapshot: bool,
    /// One more than the number of the last tick that it was given.
    pub given: u64,
    /// When the update in flight was sent.
    pub sent: Instant,
    /// How long its ticks have lately taken at most.
    pub usual: Option<Duration>,
    /// Its tick is overdue, and frames go on without it until that is done.
    pub is_stalled: bool,
}

impl Dependent {
    pub fn new(
        Attach {
            life,
            session,
            access,
            inbox,
            ..
        }: Attach,
    ) -> Self {
        Self {
            access,
            inbox: Some(inbox),
            ..Self::on_host(0, life, session, false)
        }
    }

    /// A task on another host. Its queue has only orders, each of which has been sent already.
    pub fn on_host(host: usize, life: u32, session: u32, reads: bool) -> Self {
        Self {
            life,
            session,
            access: if reads {
                Access::read_only()
            } else {
                Access::none()
            },
            inbox: None,
            host,
            stage: Stage::Attached,
            queue: VecDeque::new(),
            made: 0,
            needs_snapshot: true,
            given: 0,
            sent: Instant::now(),
            usual: None,
            is_stalled: false,
        }
    }

    pub fn tell(&self, message: ToTask) {
        if let Some(inbox) = &self.inbox {
            inbox.send(message);
        }
    }

    /// Sends the first of the queue, and returns the bytes that this moves.
    pub fn send_first(&mut self) -> usize {
        let Some(Made {
            changes,
            is_snapshot,
            serial,
            confirmed,
            order,
            ..
        }) = self.queue.front()
        else {
            return 0;
        };
        let (session, is_snapshot, serial, confirmed, order) =
            (self.session, *is_snapshot, *serial, *confirmed, *order);
        let message = ToTask::Update(Update {
            session,
            changes: changes.payload(),
            is_snapshot,
            serial,
            confirmed,
            order,
        });
        let bytes = crate::message::wire_bytes(&message) + changes.bytes_in_arena();
        self.tell(message);
        self.sent = Instant::now();
        bytes
    }

    /// The tick that it is making.
    pub fn ticking(&self) -> Option<Tick> {
        match self.queue.front()?.order? {
            Order::Tick(tick, _) => Some(tick),
            _ => None,
        }
    }

    /// Takes the update in flight as applied.
    pub fn applied(&mut self) {
        if self.ticking().is_some() {
            // A stall is not taken as usual, but a task that has become slow is believed in time.
            let taken = self.sent.elapsed().min(self.patience());
            self.usual = Some(taken.max(self.usual.unwrap_or_default() * 7 / 8));
        }
        self.queue.pop_front();
        self.is_stalled = false;
    }

    /// How long a tick may take before frames go on without it. The first also loads the device.
    pub fn patience(&self) -> Duration {
        self.usual.map_or(Duration::from_secs(5), |usual| {
            (usual * 4).max(Duration::from_millis(250))
        })
    }
}
