//! A thread with one actix actor, and the loop that feeds its mailbox.
//!
//! actix's own timers are a millisecond coarse, and a thread that passed messages on would add a
//! wake-up to each. So the actor's own thread waits on its link, sleeps to its deadlines, and polls
//! the actor. With no runtime on that thread, a task may block on one of its own.

use std::pin::{Pin, pin};
use std::task::{Poll, Waker};
use std::time::Duration;

use actix::{Actor, AsyncContext, Handler, Message};
use anyhow::bail;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::link::Receiver;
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

/// Runs an actor on this thread until it ends or fails.
pub(crate) fn drive<D: Driven>(driven: D, inbox: &Receiver<D::Message>) -> Result<()> {
    let context = actix::Context::new();
    let (address, mut actor) = (context.address(), context.into_future(Host(driven)));
    let mut polling = std::task::Context::from_waker(Waker::noop());
    let (mut wake, mut traffic) = (Wake(None, false), Traffic::default());
    loop {
        let reply = pin!(address.send(wake));
        // The handler waits for nothing, so one poll brings its reply.
        let _ = Pin::new(&mut actor).poll(&mut polling);
        let Poll::Ready(Ok(next)) = reply.poll(&mut polling) else {
            bail!("the actor has gone");
        };
        let Wait::For { patience, deadline } = next? else {
            return Ok(());
        };
        wake = wait(inbox, patience, deadline, &mut traffic)?;
        traffic.has_message |= wake.0.is_some();
    }
}

/// What has lately come over an actor's link.
#[derive(Default)]
struct Traffic {
    /// The messages that have been taken since the present deadline passed.
    backlog: u32,
    /// Whether one has come since `heard_ns` was last brought up to date.
    has_message: bool,
    heard_ns: u64,
}

impl Traffic {
    /// After this long without a message, the next is not worth a second wake-up in every tick.
    const QUIET_NS: u64 = 500_000_000;
    /// The longest that it may then lie in the link, where it still goes before the tick.
    const LONGEST_NAP: Duration = Duration::from_millis(20);

    fn is_quiet(&mut self, now_ns: u64) -> bool {
        if std::mem::take(&mut self.has_message) {
            self.heard_ns = now_ns;
        }
        now_ns.saturating_sub(self.heard_ns) > Self::QUIET_NS
    }
}

fn wait<M: Serialize + DeserializeOwned>(
    inbox: &Receiver<M>,
    patience: Duration,
    deadline: Option<(Clock, u64)>,
    traffic: &mut Traffic,
) -> Result<Wake<M>> {
    let Some((clock, due_ns)) = deadline else {
        return Ok(Wake(inbox.receive(patience)?, false));
    };
    // The link's own timeout is coarse and may run over, so the last stretch is slept.
    let now_ns = clock.now_ns();
    let coarse = Duration::from_millis(due_ns.saturating_sub(now_ns + 200_000) / 1_000_000);
    let may_nap = traffic.is_quiet(now_ns) && coarse < patience.min(Traffic::LONGEST_NAP);
    if !coarse.is_zero() && !may_nap {
        return Ok(Wake(inbox.receive(coarse.min(patience))?, false));
    }
    clock.sleep_until(due_ns);
    // What came meanwhile goes before the tick, but a stream of messages must not keep it waiting.
    let message = if traffic.backlog < 2 {
        inbox.receive(Duration::ZERO)?
    } else {
        None
    };
    traffic.backlog = message.as_ref().map_or(0, |_| traffic.backlog + 1);
    let is_due = message.is_none();
    Ok(Wake(message, is_due))
}
