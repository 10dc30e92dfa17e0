//! The thread on which a pipe with shares shows its screens, so that putting a frame together and
//! waiting at the barrier overlap drawing the next one's share.

use std::{
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
    thread::JoinHandle,
};

use anyhow::Context as _;
use orrery_actors::{Context, Result};

use super::Inbox;
use crate::tasks::show::{Job, Show, Shown};

const FAILED: &str = "the thread that shows its screens has failed";

pub(in crate::tasks) struct Presenter {
    running: Option<(Sender<Job>, JoinHandle<Show>)>,
    results: Receiver<Result<Shown>>,
    inbox: Arc<Inbox>,
    unfinished: u64,
    lag: u64,
    /// Whether a tick lasts until its frame has been shown.
    is_serial: bool,
    shown: Shown,
}

impl Presenter {
    pub fn new(cx: &Context, mut show: Show, inbox: Arc<Inbox>) -> Result<Self> {
        let ((sender, jobs), (done, results), plan) = (channel(), channel(), cx.plan());
        let serve = move || {
            jobs.iter().for_each(|job| _ = done.send(show.frame(&job)));
            show
        };
        let thread = std::thread::Builder::new()
            .name("present".into())
            .spawn(serve)?;
        Ok(Self {
            running: Some((sender, thread)),
            results,
            inbox,
            unfinished: 0,
            lag: super::lag(&plan.topology),
            // On the stepped clock the other pipes tick only after this one has.
            is_serial: plan.topology.frame.depth == 1 && !plan.stepped,
            shown: Shown::default(),
        })
    }

    fn wait_until(&mut self, unfinished: u64) -> Result<()> {
        while self.unfinished > 0 {
            let result = match self.unfinished > unfinished {
                true => Some(self.results.recv().context(FAILED)?),
                false => self.results.try_recv().ok(),
            };
            let Some(Shown { ages, is_closed }) = result.transpose()? else {
                break;
            };
            self.unfinished -= 1;
            self.shown.ages.extend(ages);
            self.shown.is_closed |= is_closed;
        }
        Ok(())
    }

    /// Hands a frame over, once there is room. The task then draws its share.
    pub fn begin(&mut self, job: Job) -> Result<()> {
        self.wait_until(self.lag)?;
        let sent = self
            .running
            .as_ref()
            .and_then(|(jobs, _)| jobs.send(job).ok());
        self.unfinished += 1;
        sent.context(FAILED)
    }

    /// What has been shown since the last call.
    pub fn end(&mut self) -> Result<Shown> {
        self.wait_until(if self.is_serial { 0 } else { u64::MAX })?;
        Ok(std::mem::take(&mut self.shown))
    }

    /// Waits for the frames in hand, and ends the thread.
    pub fn finish(&mut self) -> Result<(Show, Shown)> {
        self.wait_until(0)?;
        Ok((
            self.join().context(FAILED)?,
            std::mem::take(&mut self.shown),
        ))
    }

    fn join(&mut self) -> Option<Show> {
        let (jobs, thread) = self.running.take()?;
        drop(jobs);
        thread.join().ok()
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.inbox.close();
        self.join();
    }
}
