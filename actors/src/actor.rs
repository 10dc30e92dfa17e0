//! A thread with one actix actor, and the loop that feeds its mailbox.
//!
//! actix's own timers are a millisecond coarse, and a thread that passed messages on would add a
//! wake-up to each. So the actor's own thread waits on its link and sleeps to its deadlines.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use actix::{Actor, Handler, Message, System};
use anyhow::Context as _;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::link::{Receiver, Sender};
use crate::{Clock, Result};

/// What an actor waits for next.
pub(crate) enum Wait {
    /// A message, for no longer than this, or a time on a clock.
    For {
        patience: Duration,
        deadline: Option<(Clock, u64)>,
    },
    End,
}

impl Wait {
    /// The longest that an actor waits without showing a sign of life.
    pub const HEARTBEAT: Duration = Duration::from_millis(100);
}

pub(crate) trait Driven: Unpin + 'static {
    type Message: Serialize + DeserializeOwned + Send + 'static;

    /// Handles a message, the deadline, or just the passing of time.
    fn wake(&mut self, message: Option<Self::Message>, is_due: bool) -> Result<Wait>;
}

struct Host<D>(D);

impl<D: Driven> Actor for Host<D> {
    type Context = actix::Context<Self>;
}

struct Wake<M>(Option<M>, bool);

impl<M> Message for Wake<M> {
    type Result = Result<Wait>;
}

impl<D: Driven> Handler<Wake<D::Message>> for Host<D> {
    type Result = Result<Wait>;

    fn handle(
        &mut self,
        Wake(message, is_due): Wake<D::Message>,
        _: &mut Self::Context,
    ) -> Result<Wait> {
        self.0.wake(message, is_due)
    }
}

/// An actor's link. While the actor waits on it without a deadline, a [`Pulse`] wakes it.
pub(crate) struct Inbox<M> {
    receiver: Receiver<M>,
    is_waiting: Arc<AtomicBool>,
}

/// Wakes an actor if it is waiting. One that is stuck gets nothing, so its link never fills.
pub(crate) type Pulse = Box<dyn Fn() + Send>;

impl<M: Serialize + Send + 'static> Inbox<M> {
    pub fn new(receiver: Receiver<M>, sender: Sender<M>, wake: fn() -> M) -> (Self, Pulse) {
        let is_waiting = Arc::new(AtomicBool::new(false));
        let inbox = Self {
            receiver,
            is_waiting: is_waiting.clone(),
        };
        let pulse = move || {
            if is_waiting.swap(false, Ordering::Relaxed) {
                sender.send(wake());
            }
        };
        (inbox, Box::new(pulse))
    }
}

/// Runs an actor on this thread until it ends or fails.
pub(crate) fn drive<D: Driven>(driven: D, inbox: &Inbox<D::Message>) -> Result<()> {
    System::new().block_on(async {
        let (address, mut wake, mut backlog) = (Host(driven).start(), Wake(None, false), 0);
        while let Wait::For { patience, deadline } =
            address.send(wake).await.context("the actor has gone")??
        {
            wake = wait(inbox, patience, deadline, &mut backlog)?;
        }
        Ok(())
    })
}

fn wait<M: Serialize + DeserializeOwned>(
    Inbox {
        receiver: inbox,
        is_waiting,
    }: &Inbox<M>,
    patience: Duration,
    deadline: Option<(Clock, u64)>,
    backlog: &mut u32,
) -> Result<Wake<M>> {
    let Some((clock, due_ns)) = deadline else {
        if patience < Wait::HEARTBEAT {
            return Ok(Wake(inbox.receive(patience)?, false));
        }
        is_waiting.store(true, Ordering::Relaxed);
        return Ok(Wake(inbox.wait()?, false));
    };
    // The link's own timeout is coarse and may run over, so the last stretch is slept.
    let coarse = Duration::from_millis(due_ns.saturating_sub(clock.now_ns() + 200_000) / 1_000_000);
    if !coarse.is_zero() {
        return Ok(Wake(inbox.receive(coarse.min(patience))?, false));
    }
    clock.sleep_until(due_ns);
    // What came meanwhile goes before the tick, but a stream of messages must not keep it waiting.
    let message = if *backlog < 2 {
        inbox.receive(Duration::ZERO)?
    } else {
        None
    };
    *backlog = if message.is_some() { *backlog + 1 } else { 0 };
    let is_due = message.is_none();
    Ok(Wake(message, is_due))
}
