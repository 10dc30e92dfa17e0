//! What the master tells tasks to do, and when: start, tick, stop, and check their aspects.
//!
//! Each decision is made afresh from the ledger and the attached tasks, so it does not matter in
//! which order messages came, or whether this master made the earlier decisions.

use orrery_config::kind;

use super::Master;
use super::dependent::{Dependent, Stage};
use crate::clock::time_of;
use crate::ledger::{Own, Total};
use crate::message::{Order, Tick, ToTask};
use crate::process::FromProcess;
use crate::{Plan, Result};

/// How many of its upstream's ticks wait for a task, each exact, before further ones merge.
const QUEUE: usize = 4;
const RECORDER_QUEUE: usize = 256;

pub(super) struct Schedule {
    is_stepped: bool,
    /// The tasks in the order in which they tick at one instant: input, haptics, collision, users'
    /// own, the app. Each is followed by those that come after it.
    order: Vec<usize>,
    upstream: Vec<Option<usize>>,
    /// By task.
    hosts: Vec<usize>,
    frame_stages: Vec<usize>,
    app: Option<usize>,
    recorder: Option<usize>,
    end_ns: Option<u64>,
    /// By task: the serial number as it was when its last tick finished.
    pub finished_at: Vec<Option<u64>>,
    /// By task: it has ended, and will not be started again.
    pub is_gone: Vec<bool>,
    pub is_stopping: bool,
    has_reported_end: bool,
}

impl Schedule {
    pub fn new(plan: &Plan) -> Self {
        let count = plan.topology.tasks.len();
        let upstream: Vec<_> = (0..count).map(|task| plan.upstream(task)).collect();
        let rank = |task: usize| match plan.task(task).kind.as_str() {
            _ if plan.app() == Some(task) => 4,
            kind::INPUT => 0,
            kind::HAPTICS => 1,
            kind::COLLISION => 2,
            _ => 3,
        };
        let mut order: Vec<_> = (1..count).collect();
        order.sort_by_cached_key(|&task| {
            let mut chain: Vec<_> = std::iter::successors(Some(task), |&task| upstream[task])
                .map(|task| (rank(task), task))
                .collect();
            chain.reverse();
            chain
        });
        Self {
            is_stepped: plan.stepped,
            frame_stages: (1..count)
                .filter(|&task| plan.is_frame_stage(task))
                .collect(),
            order,
            hosts: (0..count).map(|task| plan.host_of(task)).collect(),
            upstream,
            app: plan.app(),
            recorder: plan
                .recorder
                .as_deref()
                .and_then(|name| plan.topology.index_of(name)),
            end_ns: plan.end_ns(),
            finished_at: vec![None; count],
            is_gone: vec![false; count],
            is_stopping: false,
            has_reported_end: false,
        }
    }

    pub fn upstream(&self, task: usize) -> Option<usize> {
        self.upstream[task]
    }

    pub fn host_of(&self, task: usize) -> usize {
        self.hosts[task]
    }

    pub fn tasks_on(&self, host: usize) -> impl Iterator<Item = usize> {
        (1..self.hosts.len()).filter(move |&task| self.hosts[task] == host)
    }

    pub fn app(&self) -> Option<usize> {
        self.app
    }

    /// Whether the task comes after the app, directly or not.
    fn shows_frames(&self, task: usize) -> bool {
        std::iter::successors(self.upstream[task], |&task| self.upstream[task])
            .any(|task| Some(task) == self.app)
    }

    /// Whether a task would be given an update right after this commit.
    pub fn takes_as_it_is(
        &self,
        task: usize,
        dependent: &Dependent,
        writer: Option<usize>,
        ends_tick: bool,
    ) -> bool {
        let has_room = !dependent.is_stalled && dependent.queue.len() < QUEUE;
        match self.upstream[task] {
            _ if self.is_stepped => false,
            Some(upstream) => ends_tick && Some(upstream) == writer && has_room,
            None => dependent.queue.is_empty(),
        }
    }
}

impl Master {
    /// Sends whatever can be sent now. Returns whether the run is over.
    pub(super) fn advance(&mut self) -> Result<bool> {
        if self.schedule.is_stepped {
            self.step()?;
        } else {
            for at in 0..self.schedule.order.len() {
                self.serve(self.schedule.order[at])?;
            }
            self.allow_frames();
            if self.frames_are_done() {
                self.report_end();
            }
        }
        if !self.schedule.is_stopping || !self.all(|dependent| dependent.stage >= Stage::Stopped) {
            return Ok(false);
        }
        for task in 1..self.dependents.len() {
            if self.dependents[task]
                .as_ref()
                .is_some_and(|dependent| dependent.stage == Stage::Stopped)
            {
                self.make_update(task, Some(Order::Check(0)))?;
            }
        }
        Ok(self.all(|dependent| dependent.stage == Stage::Checked))
    }

    /// Whether every task that is not gone for good is attached, and passes the test.
    fn all(&self, test: impl Fn(&Dependent) -> bool) -> bool {
        self.remaining()
            .all(|task| self.dependents[task].as_ref().is_some_and(&test))
    }

    fn remaining(&self) -> impl Iterator<Item = usize> {
        self.schedule
            .order
            .iter()
            .copied()
            .filter(|&task| !self.is_lost(task))
    }

    /// Whether the run will end without the task.
    fn is_lost(&self, task: usize) -> bool {
        self.schedule.is_gone[task] || self.schedule.is_stopping && self.is_away(task)
    }

    fn start(&mut self, task: usize) -> Result<()> {
        self.make_update(
            task,
            Some(Order::Start {
                is_restart: self.ledger.get(task, Own::Started) == 1,
            }),
        )
    }

    fn report_end(&mut self) {
        if !std::mem::replace(&mut self.schedule.has_reported_end, true) {
            self.launcher.tell(FromProcess::EndRun);
        }
    }

    /// Under the real clock: gives one task what it is due.
    fn serve(&mut self, task: usize) -> Result<()> {
        self.check_lag(task);
        let Some(dependent) = &mut self.dependents[task] else {
            return Ok(());
        };
        if dependent.stage == Stage::Attached {
            return self.start(task);
        }
        let Some(upstream) = self.schedule.upstream[task] else {
            return self.keep_current(task);
        };
        let is_abroad = dependent.host > 0;
        let has_pending = match is_abroad {
            true => dependent.access.is_reading(),
            false => dependent.needs_snapshot || self.original.pending(Plan::segment_of(task)) > 0,
        };
        if dependent.stage != Stage::Running {
            return Ok(());
        }
        let is_silent = is_abroad
            && self.hosts[dependent.host]
                .as_ref()
                .is_some_and(|host| host.is_silent);
        if !dependent.queue.is_empty()
            && (is_silent || dependent.sent.elapsed() > dependent.patience())
        {
            dependent.is_stalled = true;
        }
        let given = dependent.given;
        let is_over = self.is_lost(upstream)
            || self.dependents[upstream]
                .as_ref()
                .is_some_and(|up| up.stage >= Stage::Stopped);
        let Some(tick) = self
            .ledger
            .finished(upstream)
            .filter(|tick| tick.number >= given)
        else {
            return if is_over && self.schedule.is_stopping {
                self.make_update(task, Some(Order::Stop))
            } else {
                Ok(())
            };
        };
        // The pending list leads to the upstream's tick only if no commit has come since. If one
        // has, the task waits for the next tick, unless there will be none.
        let is_exact = !has_pending
            || self.schedule.finished_at[upstream] == Some(self.ledger.total(Total::Serial));
        let is_last = is_over
            || self.plan.frames.is_some_and(|frames| {
                tick.number + 1 >= frames && self.schedule.shows_frames(task)
            });
        let room = if self.schedule.recorder == Some(task) {
            RECORDER_QUEUE
        } else {
            QUEUE
        };
        let Some(dependent) = &mut self.dependents[task] else {
            return Ok(());
        };
        // A task that is behind makes only the newest of the ticks that change nothing for it.
        let is_behind = dependent.is_stalled || dependent.queue.len() >= room;
        let is_spare = |made: &super::Made| made.changes.is_empty() && !made.is_snapshot;
        while is_behind
            && !is_abroad
            && dependent.queue.len() > 1
            && dependent.queue.pop_back_if(|made| is_spare(made)).is_some()
        {
            dependent.made -= 1;
        }
        if dependent.queue.len() < room && (is_exact || is_last) {
            self.make_update(task, Some(Order::Tick(tick, self.now_ns())))?;
        }
        Ok(())
    }

    /// Gives a task that has a rate its pending list, once it has applied the last.
    pub(super) fn keep_current(&mut self, task: usize) -> Result<()> {
        let is_idle = |task: &&Dependent| {
            task.host == 0 && task.queue.is_empty() && task.stage < Stage::Checking
        };
        let Some(dependent) = self.dependents[task].as_ref().filter(is_idle) else {
            return Ok(());
        };
        if dependent.needs_snapshot || self.original.pending(Plan::segment_of(task)) > 0 {
            return self.make_update(task, None);
        }
        self.ledger
            .set(task, Own::Current, self.ledger.total(Total::Serial));
        Ok(())
    }

    /// Lets the app run `frame.depth` frames ahead of the slowest cull or draw that is keeping up.
    fn allow_frames(&mut self) {
        let Some(app) = self
            .schedule
            .app
            .filter(|_| !self.schedule.frame_stages.is_empty())
        else {
            return;
        };
        let oldest_in_flight = self.schedule.frame_stages.iter().filter_map(|&task| {
            Some(
                self.dependents[task]
                    .as_ref()
                    .filter(|stage| !stage.is_stalled)?
                    .ticking()?
                    .number,
            )
        });
        let (made, before) = (
            self.ledger.get(app, Own::Finished),
            self.ledger.total(Total::FramesAllowed),
        );
        let allowed =
            oldest_in_flight.min().unwrap_or(made) + u64::from(self.plan.topology.frame.depth);
        if allowed > before {
            self.ledger.set_total(Total::FramesAllowed, allowed);
            if let Some(waiting) = self.dependents[app].as_ref().filter(|_| made >= before) {
                waiting.tell(ToTask::Wake);
                self.ledger.count_traffic(app, 1);
            }
        }
    }

    /// Whether `--frames` have been made, and drawn by every stage that has not stalled.
    fn frames_are_done(&self) -> bool {
        let (Some(frames), Some(app)) = (self.plan.frames, self.schedule.app) else {
            return false;
        };
        let is_done = |task: usize| {
            self.ledger.get(task, Own::Finished) >= frames || self.schedule.is_gone[task]
        };
        let is_stalled = |task: usize| {
            self.dependents[task]
                .as_ref()
                .is_some_and(|stage| stage.is_stalled)
        };
        let is_cut_off = |task| {
            std::iter::successors(Some(task), |&task| self.schedule.upstream[task])
                .any(|task| is_stalled(task) || self.schedule.is_gone[task] || self.is_away(task))
        };
        is_done(app)
            && self
                .schedule
                .frame_stages
                .iter()
                .all(|&task| is_done(task) || is_cut_off(task))
    }

    /// Under the stepped clock: gives the next order, once the last has been carried out.
    fn step(&mut self) -> Result<()> {
        if !self.all(|dependent| dependent.queue.is_empty()) {
            return Ok(());
        }
        let at_stage = |stage| {
            self.remaining().find(|&task| {
                self.dependents[task]
                    .as_ref()
                    .is_some_and(|dependent| dependent.stage == stage)
            })
        };
        if let Some(task) = at_stage(Stage::Attached) {
            return self.start(task);
        }
        let running = at_stage(Stage::Running);
        let finished = |task| self.ledger.get(task, Own::Finished);
        let following = self.remaining().find_map(|task| {
            let tick = self.ledger.finished(self.schedule.upstream[task]?)?;
            (tick.number >= finished(task)
                && self.dependents[task].as_ref()?.stage == Stage::Running)
                .then_some((task, tick))
        });
        let paced = self.remaining().filter_map(|task| {
            let number = self.schedule.upstream[task]
                .is_none()
                .then(|| finished(task))?;
            Some((
                task,
                Tick {
                    number,
                    time_ns: time_of(number, self.plan.task(task).rate?),
                    input_ns: None,
                },
            ))
        });
        let has_frames_left = self
            .schedule
            .app
            .is_none_or(|app| finished(app) < self.plan.tick_limit(app));
        let paced = paced.min_by_key(|(_, tick)| tick.time_ns);
        let paced = paced.filter(|(_, tick)| {
            has_frames_left && self.schedule.end_ns.is_none_or(|end| tick.time_ns < end)
        });
        match (
            following.or(paced.filter(|_| !self.schedule.is_stopping)),
            running,
        ) {
            (Some((task, tick)), _) if self.clock.is_some() => {
                self.make_update(task, Some(Order::Tick(tick, 0)))
            }
            (_, Some(task)) if self.schedule.is_stopping => {
                self.make_update(task, Some(Order::Stop))
            }
            (None, _) if self.clock.is_some() => {
                self.report_end();
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
