//! The master: it applies all commits in one order, and passes them on.
//!
//! It has at most one update in flight to each task, and merges the rest into that task's pending
//! list. Everything that must outlast it is in the arena: its aspect, the journal, the ledger and
//! the events. Its successor sends every task a snapshot, and they send again what it lacks.

mod answers;
mod dependent;
mod deputy;
mod hosts;
mod journal;
mod letters;
mod schedule;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Context as _;
use orrery_scene::sync::Original;
use orrery_shm::{Arena, Buffer};

use crate::actor::{Driven, Wait};
use crate::events::PostOffice;
use crate::ledger::{Ledger, Own, Total};
use crate::measure::{Vital, Vitals};
use crate::message::{
    Attach, Commit, Done, Held, Order, Payload, Report, ToMaster, ToTask, wire_bytes,
};
use crate::process::{FromProcess, Launcher};
use crate::{Clock, Meter, Plan, Result};
use dependent::{Dependent, Made, Stage};
use hosts::Host;
use journal::{Entry, Journal};
use letters::{Desk, Down, Up};
use schedule::Schedule;

/// A task that has not answered for this long, and has a quarter of the scene pending, loses its
/// pending list and is sent a snapshot when it is back.
const LAG_LIMIT: Duration = Duration::from_secs(1);

pub(crate) struct Master {
    plan: Arc<Plan>,
    arena: Arena,
    original: Original,
    journal: Journal,
    ledger: Ledger,
    post: PostOffice,
    launcher: Launcher,
    vitals: Vitals,
    meter: Meter,
    /// By task. The master's own is never filled.
    dependents: Vec<Option<Dependent>>,
    schedule: Schedule,
    clock: Option<Clock>,
    /// Answers that the launcher may not have read yet.
    answers: std::collections::VecDeque<(Instant, Buffer<u8>)>,
    desk: Desk,
    /// By host: those that have been sent the scene in their present conversation.
    hosts: Vec<Option<Host>>,
    /// The digest for other hosts, once all tasks have stopped.
    digest: Option<u64>,
    is_deputy: bool,
}

impl Master {
    pub fn resume(plan: Arc<Plan>, arena: Arena, launcher: Launcher) -> Result<Self> {
        let (journal, unfinished) = Journal::resume(&arena)?;
        let (tasks, name) = (plan.topology.tasks.len(), &plan.task(0).name);
        let mut master = Self {
            original: Original::resume(&arena)?,
            journal,
            ledger: Ledger::open(&arena, tasks)?,
            post: PostOffice::default(),
            launcher,
            vitals: Vitals::new(&arena, name)?,
            // A deputy has the master's name, and so would claim its line of the trace.
            meter: Meter::new(&arena, name, plan.trace && plan.topology.here() == 0)?,
            dependents: (0..tasks).map(|_| None).collect(),
            schedule: Schedule::new(&plan),
            clock: None,
            answers: Default::default(),
            desk: Desk::new(&arena)?,
            hosts: plan.topology.hosts.iter().map(|_| None).collect(),
            digest: None,
            is_deputy: plan.topology.here() > 0,
            arena,
            plan,
        };
        if master.is_deputy {
            // The snapshot of its first conversation mends whatever its predecessor left.
        } else if let Some(entry) = unfinished {
            master
                .commit(entry)
                .context("cannot finish the last master's commit")?;
        } else if master.ledger.total(Total::Serial) == 0 {
            master
                .commit(master.own_entry(Payload::Arena(master.plan.scene)))
                .context("cannot take up the scene")?;
        } else {
            // Frees whatever the last master was about to.
            master.original.commit(None, &[], |_| false, || Ok(()))?;
        }
        master.arena.release_inherited();
        master.arena.give_back();
        let keys = master.plan.task(0);
        crate::schedule_thread(keys.cpu, keys.priority)
            .iter()
            .for_each(|refusal| tracing::warn!("{refusal}"));
        master.launcher.tell(FromProcess::Ready(0));
        Ok(master)
    }

    /// The next commit, for changes that come from no task.
    fn own_entry(&self, changes: Payload) -> Entry {
        let commit = Commit {
            number: 0,
            changes,
            events: Payload::Inline(Vec::new()),
        };
        Entry {
            writer: None,
            serial: self.ledger.total(Total::Serial) + 1,
            commit,
            done: None,
        }
    }

    /// Applies a commit. Every step can be done twice, so a successor just does them all again.
    fn commit(&mut self, entry: Entry) -> Result<()> {
        let changes = Held::open(&self.arena, entry.commit.changes.clone())?;
        let events = Held::open(&self.arena, entry.commit.events.clone())?;
        let writer = entry.writer.map(usize::from);
        let ends_tick = matches!(entry.done, Some(Done::Tick(_)));
        let is_ready = |segment: u8| {
            let task = segment as usize - 1;
            let dependent = self.dependents[task]
                .as_ref()
                .filter(|dependent| dependent.stage == Stage::Running);
            dependent.is_some_and(|dependent| {
                self.schedule
                    .takes_as_it_is(task, dependent, writer, ends_tick)
            })
        };
        let committed =
            self.original
                .commit(writer.map(Plan::segment_of), &changes, is_ready, || {
                    self.journal.begin(&entry)
                })?;
        // The scene has changed, so a fault in the events is the writer's, and no reason to stop here.
        let posted = self.post.post(&self.arena, entry.serial, &events);
        self.ledger.set_total(Total::Serial, entry.serial);
        if let Some(task) = writer {
            self.record(task, entry.done);
            self.confirm(task, entry.commit.number);
            self.ledger
                .count_traffic(task, changes.bytes_in_arena() + events.bytes_in_arena());
        }
        self.journal.end();
        for task in committed
            .forward_to
            .iter()
            .map(|&segment| segment as usize - 1)
        {
            let order = self
                .schedule
                .upstream(task)
                .and_then(|upstream| self.ledger.finished(upstream));
            self.enqueue(
                task,
                changes.clone(),
                committed.buffers.clone(),
                false,
                order.map(|tick| Order::Tick(tick, self.now_ns())),
            );
        }
        if let (Err(error), Some(task)) = (posted, writer) {
            self.refuse(task, &error);
        }
        Ok(())
    }

    /// Enters in the ledger what a task has completed.
    fn record(&mut self, task: usize, done: Option<Done>) {
        if let Some(Done::Start | Done::Tick(_)) = done {
            self.ledger.set(task, Own::Started, 1);
        }
        if let Some(Done::Tick(tick)) = done {
            self.ledger.set_finished(task, tick);
            self.schedule.finished_at[task] = Some(self.ledger.total(Total::Serial));
        }
    }

    fn refuse(&mut self, task: usize, error: &anyhow::Error) {
        let reason: String = format!("{error:#}").chars().take(900).collect();
        match &self.dependents[task] {
            Some(dependent) if dependent.host > 0 => {
                // Text always fits a letter.
                let _ = self.desk.write(
                    dependent.host,
                    &Down::Refused(task as u8, reason),
                    Vec::new(),
                );
            }
            Some(dependent) => dependent.tell(ToTask::Refused(reason)),
            None => {}
        }
    }

    fn attach(&mut self, attach: Attach) -> Result<()> {
        let Attach {
            task,
            life,
            session,
            ..
        } = attach;
        let reads = attach.access.is_reading();
        self.original.detach(Plan::segment_of(task.into()));
        self.dependents[usize::from(task)] = Some(Dependent::new(attach));
        self.tell_master(&Up::Attach {
            task,
            life,
            session,
            reads,
        })
    }

    /// A task's process has ended.
    fn forget(&mut self, task: usize, life: u32, for_good: bool) {
        if self.dependents[task]
            .take_if(|dependent| dependent.life <= life)
            .is_some()
        {
            self.original.detach(Plan::segment_of(task));
        }
        self.schedule.is_gone[task] |= for_good;
    }

    fn take_report(&mut self, report: Report) -> Result<()> {
        let (task, bytes) = (report.task as usize, 1 + wire_bytes(&report));
        let dependent = self.dependents.get_mut(task).and_then(Option::as_mut);
        let Some(dependent) = dependent.filter(|dependent| dependent.session == report.session)
        else {
            return Ok(());
        };
        self.ledger.count_traffic(task, bytes);
        let done = match report.done {
            Some(Done::GivenTick) => dependent.ticking().map(Done::Tick),
            done => done,
        };
        dependent.stage = match (done, dependent.stage) {
            (Some(Done::Start | Done::Tick(_)), Stage::Starting) => Stage::Running,
            (
                Some(Done::Stop),
                Stage::Attached | Stage::Starting | Stage::Running | Stage::Stopping,
            ) => Stage::Stopped,
            (Some(Done::Check), _) => Stage::Checked,
            (_, stage) => stage,
        };
        let obeyed = report.applied
            && dependent
                .queue
                .front()
                .is_some_and(|made| made.order.is_some());
        if report.applied {
            let was_snapshot = dependent.queue.front().is_some_and(|made| made.is_snapshot);
            dependent.applied();
            if was_snapshot {
                self.arena.give_back();
            }
            self.ledger.count_traffic(task, dependent.send_first());
        }
        if self.is_deputy {
            return self.pass_up(report, obeyed);
        }
        let next = self.ledger.get(task, Own::Confirmed) + 1;
        match report.commit.filter(|commit| commit.number >= next) {
            None => self.record(task, done),
            // One before it was refused, and the task is ending.
            Some(commit) if commit.number > next => {}
            Some(commit) => {
                let entry = Entry {
                    writer: Some(report.task),
                    serial: self.ledger.total(Total::Serial) + 1,
                    commit,
                    done,
                };
                match self.commit(entry) {
                    Err(error) if self.journal.is_open() => return Err(error),
                    Err(error) => self.refuse(task, &error),
                    Ok(()) => {}
                }
            }
        }
        Ok(())
    }

    /// Turns a task's pending list into an update.
    fn make_update(&mut self, task: usize, order: Option<Order>) -> Result<()> {
        let (segment, Some(dependent)) = (Plan::segment_of(task), &mut self.dependents[task])
        else {
            return Ok(());
        };
        let is_snapshot = std::mem::take(&mut dependent.needs_snapshot);
        if dependent.host > 0 {
            return order.map_or(Ok(()), |order| self.order_abroad(task, order));
        }
        let list = if is_snapshot {
            self.original.attach(segment, &dependent.access)
        } else {
            self.original.take_pending(segment)
        };
        let order = order.map(|order| {
            if let Order::Check(_) = order {
                Order::Check(self.original.digest(segment))
            } else {
                order
            }
        });
        self.enqueue(
            task,
            Held::new(&self.arena, list.bytes, usize::MAX)?,
            list.buffers,
            is_snapshot,
            order,
        );
        Ok(())
    }

    fn enqueue(
        &mut self,
        task: usize,
        changes: Held,
        buffers: Vec<Buffer<u8>>,
        is_snapshot: bool,
        order: Option<Order>,
    ) {
        let Some(dependent) = &mut self.dependents[task] else {
            return;
        };
        match order {
            Some(Order::Start { .. }) => dependent.stage = Stage::Starting,
            Some(Order::Tick(tick, _)) => dependent.given = tick.number + 1,
            Some(Order::Stop) => dependent.stage = Stage::Stopping,
            Some(Order::Check(_)) => dependent.stage = Stage::Checking,
            None => {}
        }
        let (serial, confirmed) = (
            self.ledger.total(Total::Serial),
            self.ledger.get(task, Own::Confirmed),
        );
        dependent.queue.push_back(Made {
            changes,
            _buffers: buffers,
            is_snapshot,
            serial,
            confirmed,
            order,
        });
        dependent.made += 1;
        if dependent.queue.len() == 1 {
            self.ledger.count_traffic(task, dependent.send_first());
        }
    }

    /// Drops the pending list of a task that lags too far.
    fn check_lag(&mut self, task: usize) {
        let (segment, Some(dependent)) = (Plan::segment_of(task), &mut self.dependents[task])
        else {
            return;
        };
        let most = (self.original.scene().container_count() / 4).max(256);
        if !dependent.queue.is_empty()
            && self.original.pending(segment) > most
            && dependent.sent.elapsed() > LAG_LIMIT
        {
            self.original.detach(segment);
            dependent.needs_snapshot = true;
            self.ledger.set(
                task,
                Own::Snapshots,
                self.ledger.get(task, Own::Snapshots) + 1,
            );
        }
    }

    fn now_ns(&self) -> u64 {
        self.clock
            .or_else(|| Clock::find(&self.arena))
            .map_or(0, Clock::now_ns)
    }
}

impl Driven for Master {
    type Message = ToMaster;

    fn wake(&mut self, message: Option<ToMaster>, _: bool) -> Result<Wait> {
        self.vitals.add(Vital::Heartbeat, 1);
        let began = message.is_some().then(Clock::stamp_ns);
        match message {
            None => {}
            Some(ToMaster::Report(report)) => self.take_report(report)?,
            Some(ToMaster::Attach(attach)) => self.attach(*attach)?,
            Some(ToMaster::Gone {
                task,
                life,
                for_good,
            }) => {
                self.forget(task.into(), life, for_good);
                self.tell_master(&Up::Gone {
                    task,
                    life,
                    for_good,
                })?;
            }
            Some(ToMaster::Go(clock)) => self.clock = Some(clock),
            Some(ToMaster::Stop(false)) if self.is_deputy => return Ok(Wait::End),
            Some(ToMaster::Stop(_)) => self.schedule.is_stopping = true,
            Some(ToMaster::Ask(number, question)) => self.answer(number, question)?,
            Some(ToMaster::Relay(relay)) => self.desk.relay = Some(relay),
            Some(ToMaster::News(_, news)) if self.is_deputy => self.hear_as_deputy(news)?,
            Some(ToMaster::News(host, news)) => self.hear_of(host, news)?,
        }
        let has_ended = if self.is_deputy {
            self.advance_as_deputy()?
        } else {
            self.advance()?
        };
        self.serve_hosts()?;
        self.desk.post()?;
        self.answers
            .retain(|(made, _)| made.elapsed() < Duration::from_secs(5));
        if let Some(began) = began {
            self.meter.record(began, Clock::stamp_ns() - began, 0);
        }
        self.arena.collect();
        if has_ended {
            if !self.is_deputy {
                self.vitals.set(Vital::InSync, 1);
            }
            return Ok(Wait::End);
        }
        Ok(Wait::For {
            patience: Wait::HEARTBEAT,
            deadline: None,
        })
    }
}
