//! The master's dealings with other hosts. It schedules their tasks like its own, but keeps one
//! pending list for each host, so a change crosses the network once. An order follows the changes
//! that it is to see in one stream, which keeps frames exact.

use anyhow::ensure;
use orrery_config::kind;

use super::Master;
use super::dependent::{Dependent, Stage};
use super::letters::{self, Changes, Down, Sent, Up};
use crate::events::Subscription;
use crate::ledger::{Own, Total};
use crate::message::{Commit, Held, Order, Report};
use crate::relay::{Envelope, Letter, News};
use crate::{Plan, Result};

/// What another host has been sent in this conversation.
#[derive(Default)]
pub(super) struct Host {
    serial: u64,
    /// By task.
    confirmed: Vec<u64>,
    /// None if it only culls and draws.
    events: Option<Subscription>,
    frames_allowed: u64,
    /// Changes that no order needed are on their way.
    is_awaited: bool,
    has_digest: bool,
    pub is_silent: bool,
}

impl Master {
    pub(super) fn hear_of(&mut self, host: usize, news: News<Envelope>) -> Result<()> {
        match news {
            News::Joined(conversation) => {
                self.part_with(host);
                self.desk.begin(host, conversation);
            }
            News::Left => self.part_with(host),
            News::Silent(is_silent) => self.hosts[host]
                .iter_mut()
                .for_each(|host| host.is_silent = is_silent),
            News::Letter(envelope) => {
                let letter = self.desk.open(envelope)?;
                for message in letters::read(&letter) {
                    match message.and_then(|message| self.read_up(host, message, &letter)) {
                        Err(error) if self.journal.is_open() => return Err(error),
                        Err(error) => tracing::warn!(
                            "host `{}`: {error:#}",
                            self.plan.topology.hosts[host].name
                        ),
                        // A follower's cut must be made before the next commit.
                        Ok(()) => drop(self.advance()?),
                    }
                }
            }
        }
        Ok(())
    }

    fn part_with(&mut self, host: usize) {
        self.desk.end(host);
        self.original.detach_host(host);
        self.hosts[host] = None;
        self.schedule
            .tasks_on(host)
            .for_each(|task| self.dependents[task] = None);
    }

    fn read_up(&mut self, host: usize, message: Up, letter: &Letter) -> Result<()> {
        if let Up::Report { task, .. } | Up::Attach { task, .. } | Up::Gone { task, .. } = message {
            let is_its_own = self
                .schedule
                .tasks_on(host)
                .any(|own| own == usize::from(task));
            ensure!(is_its_own, "it speaks for a task that is not its own");
        }
        match message {
            _ if !self.desk.is_talking_to(host) => {}
            Up::Here(serial) => self.welcome(host, serial)?,
            Up::Applied => self.hosts[host]
                .iter_mut()
                .for_each(|host| host.is_awaited = false),
            Up::Attach {
                task,
                life,
                session,
                reads,
            } => {
                self.dependents[usize::from(task)] =
                    Some(Dependent::on_host(host, life, session, reads));
            }
            Up::Gone {
                task,
                life,
                for_good,
            } => self.forget(task.into(), life, for_good),
            Up::Report {
                task,
                session,
                obeyed,
                done,
                commit,
            } => {
                let held = commit.map(|sent| self.naturalise(sent, letter)).transpose();
                let held = held.inspect_err(|error| self.refuse(task.into(), error))?;
                let commit = held.as_ref().map(|(number, changes, events)| Commit {
                    number: *number,
                    changes: changes.payload(),
                    events: events.payload(),
                });
                self.take_report(Report {
                    task,
                    session,
                    applied: obeyed,
                    commit,
                    buffers: None,
                    done,
                })?;
            }
        }
        Ok(())
    }

    fn naturalise(&mut self, sent: Sent, letter: &Letter) -> Result<(u64, Held, Held)> {
        let handles = letter
            .buffers
            .iter()
            .map(|(name, buffer)| (*name, buffer.handle()));
        let changes = self.original.naturalise(&sent.changes, handles)?;
        Ok((
            sent.number,
            Held::new(&self.arena, changes, usize::MAX)?,
            Held::new(&self.arena, sent.events, usize::MAX)?,
        ))
    }

    /// Sends a host the whole scene, and the events after the commit that it has reached.
    fn welcome(&mut self, host: usize, reached: u64) -> Result<()> {
        let tasks: Vec<_> = self.schedule.tasks_on(host).collect();
        let has_run = tasks
            .iter()
            .any(|&task| self.ledger.get(task, Own::Started) == 1);
        // A host that has been started again has forgotten which events its tasks have had.
        let reached = if reached == 0 && has_run {
            self.ledger.total(Total::Serial)
        } else {
            reached
        };
        let listens =
            |&task: &usize| ![kind::CULL, kind::DRAW].contains(&self.plan.task(task).kind.as_str());
        self.hosts[host] = Some(Host {
            confirmed: vec![0; self.dependents.len()],
            events: tasks
                .iter()
                .any(listens)
                .then(|| Subscription::after(reached)),
            ..Host::default()
        });
        tasks
            .iter()
            .for_each(|&task| self.schedule.is_gone[task] = false);
        let list = self
            .original
            .attach_host(host, tasks.into_iter().map(Plan::segment_of).collect());
        self.desk.mark_as_snapshot(host);
        self.send_changes(host, list, true, true)
    }

    fn send_changes(
        &mut self,
        host: usize,
        list: orrery_scene::sync::ChangeList,
        is_snapshot: bool,
        is_awaited: bool,
    ) -> Result<()> {
        let Some(known) = &mut self.hosts[host] else {
            return Ok(());
        };
        known.serial = self.ledger.total(Total::Serial);
        known.is_awaited |= is_awaited;
        let confirmed = self.schedule.tasks_on(host).filter_map(|task| {
            let number = self.ledger.get(task, Own::Confirmed);
            (std::mem::replace(&mut known.confirmed[task], number) != number)
                .then_some((task as u8, number))
        });
        let changes = Changes {
            serial: known.serial,
            is_awaited,
            confirmed: confirmed.collect(),
            events: known
                .events
                .as_mut()
                .map_or(Ok(Vec::new()), |events| events.take(&self.arena))?,
            is_snapshot,
            list: list.bytes,
        };
        self.desk.write(host, &Down::Changes(changes), list.buffers)
    }

    /// Sends a host its pending list, if there have been commits since the last.
    fn catch_up(&mut self, host: usize, is_awaited: bool) -> Result<()> {
        let serial = self.ledger.total(Total::Serial);
        if self.hosts[host]
            .as_ref()
            .is_none_or(|known| known.serial == serial)
        {
            return Ok(());
        }
        let list = self.original.take_pending_of_host(host);
        self.send_changes(host, list, false, is_awaited)
    }

    /// Sends an order to a task on another host, after the scene that it is to see.
    pub(super) fn order_abroad(&mut self, task: usize, order: Order) -> Result<()> {
        let Some(dependent) = &self.dependents[task] else {
            return Ok(());
        };
        let (host, session, reads) = (
            dependent.host,
            dependent.session,
            dependent.access.is_reading(),
        );
        let is_draw = self.plan.task(task).kind == kind::DRAW;
        // Catching up for a draw would only spoil the merging of changes until the next frame.
        if reads || !is_draw || !matches!(order, Order::Tick(..)) {
            self.catch_up(host, false)?;
        }
        let preface = match (order, &mut self.hosts[host]) {
            (Order::Start { .. }, _) => self
                .ledger
                .finished(task)
                .map(|tick| Down::Finished(task as u8, tick)),
            (Order::Check(_), Some(known)) if !known.has_digest => {
                known.has_digest = true;
                Some(Down::Digest(
                    *self
                        .digest
                        .get_or_insert_with(|| self.original.digest_across_hosts()),
                ))
            }
            _ => None,
        };
        for message in preface
            .into_iter()
            .chain([Down::Order(task as u8, session, order)])
        {
            self.desk.write(host, &message, Vec::new())?;
        }
        self.enqueue(
            task,
            Held::Inline(Vec::new()),
            Vec::new(),
            false,
            Some(order),
        );
        Ok(())
    }

    /// Sends what no order has: changes for tasks with a rate, confirmations, and the frames allowed.
    pub(super) fn serve_hosts(&mut self) -> Result<()> {
        for host in 1..self.hosts.len() {
            let Some(known) = &mut self.hosts[host] else {
                continue;
            };
            let waits = |task: usize| {
                let is_paced = self.schedule.upstream(task).is_none() && !self.plan.stepped;
                let is_running = self.dependents[task]
                    .as_ref()
                    .is_some_and(|task| task.stage < Stage::Checking);
                is_paced && is_running
                    || known.confirmed[task] != self.ledger.get(task, Own::Confirmed)
            };
            let is_due = !known.is_awaited && self.schedule.tasks_on(host).any(waits);
            let allowed = self.ledger.total(Total::FramesAllowed);
            let has_app = self
                .schedule
                .app()
                .is_some_and(|app| self.schedule.host_of(app) == host);
            if has_app && std::mem::replace(&mut known.frames_allowed, allowed) != allowed {
                self.desk
                    .write(host, &Down::FramesAllowed(allowed), Vec::new())?;
            }
            if is_due {
                self.catch_up(host, true)?;
            }
        }
        Ok(())
    }

    /// Whether the task is on a host with which there is no conversation.
    pub(super) fn is_away(&self, task: usize) -> bool {
        let host = self.schedule.host_of(task);
        host > 0 && !self.desk.is_talking_to(host)
    }
}
