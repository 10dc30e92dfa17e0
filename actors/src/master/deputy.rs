//! The master of every host but the first is a deputy. It decides nothing: it passes its tasks'
//! commits up, and applies only what comes down, so all hosts see one order. It keeps its tasks'
//! pending lists, and hands them the master's orders.

use super::Master;
use super::dependent::{Dependent, Stage};
use super::letters::{self, Changes, Down, Sent, Up};
use crate::Result;
use crate::ledger::{Own, Total};
use crate::measure::Vital;
use crate::message::{Held, Report, ToTask};
use crate::relay::{Envelope, Letter, News};

const FIRST: usize = 0;

impl Master {
    pub(super) fn hear_as_deputy(&mut self, news: News<Envelope>) -> Result<()> {
        match news {
            News::Joined(conversation) => {
                self.desk.begin(FIRST, conversation);
                self.tell_master(&Up::Here(self.ledger.total(Total::Serial)))?;
                for task in 1..self.dependents.len() {
                    // In a new session it sends again the commits that are not confirmed.
                    self.dependents[task]
                        .iter()
                        .for_each(|dependent| dependent.tell(ToTask::Attach));
                    if self.schedule.is_gone[task] {
                        self.tell_master(&Up::Gone {
                            task: task as u8,
                            life: u32::MAX,
                            for_good: true,
                        })?;
                    }
                }
            }
            News::Left => self.desk.end(FIRST),
            News::Silent(_) => {}
            News::Letter(envelope) => {
                let letter = self.desk.open(envelope)?;
                // One that was meant for its predecessor would not fit the scene.
                if self.desk.is_talking_to(FIRST) {
                    letters::read(&letter)
                        .try_for_each(|message| self.read_down(message?, &letter))?;
                }
            }
        }
        Ok(())
    }

    /// Does nothing on the first host, which has no conversation with itself.
    pub(super) fn tell_master(&mut self, message: &Up) -> Result<()> {
        self.desk.write(FIRST, message, Vec::new())
    }

    fn read_down(&mut self, message: Down, letter: &Letter) -> Result<()> {
        match message {
            Down::Changes(changes) => self.follow(changes, letter)?,
            Down::Order(task, session, order) => {
                if self
                    .attached(task)
                    .is_some_and(|dependent| dependent.session == session)
                {
                    self.make_update(task.into(), Some(order))?;
                }
            }
            Down::Finished(task, tick) => {
                if self.attached(task).is_some() {
                    self.ledger.set_finished(task.into(), tick);
                }
            }
            Down::FramesAllowed(frames) => {
                self.ledger.set_total(Total::FramesAllowed, frames);
                let app = self.schedule.app().and_then(|app| self.attached(app as u8));
                // An app that is behind with its messages has one that will wake it.
                app.filter(|app| app.queue.is_empty())
                    .into_iter()
                    .for_each(|app| app.tell(ToTask::Wake));
            }
            Down::Refused(task, reason) => self
                .attached(task)
                .into_iter()
                .for_each(|task| task.tell(ToTask::Refused(reason.clone()))),
            Down::Digest(digest) => {
                let is_equal = digest == self.original.digest_across_hosts();
                self.vitals.set(Vital::InSync, if is_equal { 1 } else { 2 });
            }
        }
        Ok(())
    }

    fn attached(&self, task: u8) -> Option<&Dependent> {
        self.dependents.get(usize::from(task))?.as_ref()
    }

    fn follow(&mut self, changes: Changes, letter: &Letter) -> Result<()> {
        let handles = letter
            .buffers
            .iter()
            .map(|(name, buffer)| (*name, buffer.handle()));
        self.original
            .follow(&changes.list, handles, changes.is_snapshot)?;
        if changes.is_snapshot {
            self.dependents
                .iter_mut()
                .flatten()
                .for_each(|dependent| dependent.needs_snapshot = true);
        }
        self.post.repost(&self.arena, &changes.events)?;
        self.ledger.set_total(Total::Serial, changes.serial);
        for (task, number) in changes.confirmed {
            anyhow::ensure!(
                usize::from(task) < self.dependents.len(),
                "the master confirms a task that there is not"
            );
            self.confirm(task.into(), number);
        }
        if changes.is_awaited {
            self.tell_master(&Up::Applied)?;
        }
        Ok(())
    }

    /// Passes on a task's report, of which the deputy has taken note.
    pub(super) fn pass_up(&mut self, report: Report, obeyed: bool) -> Result<()> {
        let Report {
            task,
            session,
            commit,
            buffers,
            done,
            ..
        } = report;
        if !obeyed && commit.is_none() && done.is_none() {
            return Ok(());
        }
        let open = |payload| Held::open(&self.arena, payload);
        let commit = commit.map(|commit| -> Result<_> {
            Ok(Sent {
                number: commit.number,
                changes: open(commit.changes)?.to_vec(),
                events: open(commit.events)?.to_vec(),
            })
        });
        let handles = buffers.map(open).transpose()?;
        let handles = handles.iter().flat_map(|handles| handles.chunks_exact(8));
        let buffers = handles.map(|handle| self.arena.open(bytemuck::pod_read_unaligned(handle)));
        let buffers = buffers.collect::<Result<_, _>>()?;
        let report = Up::Report {
            task,
            session,
            obeyed,
            done,
            commit: commit.transpose()?,
        };
        self.desk.write(FIRST, &report, buffers)
    }

    /// Gives the tasks that have a rate their changes. Returns whether the run is over on this host.
    pub(super) fn advance_as_deputy(&mut self) -> Result<bool> {
        let mut is_over = self.schedule.is_stopping;
        for task in 1..self.dependents.len() {
            let stage = self.dependents[task]
                .as_ref()
                .map(|dependent| dependent.stage);
            is_over &= self.schedule.host_of(task) != self.plan.topology.here()
                || self.schedule.is_gone[task]
                || stage == Some(Stage::Checked);
            if stage > Some(Stage::Attached) && !self.plan.stepped {
                self.check_lag(task);
                if self.schedule.upstream(task).is_none() {
                    self.keep_current(task)?;
                }
            }
        }
        Ok(is_over)
    }

    /// Sets a task's last commit as applied. Updates that were made before lack it.
    pub(super) fn confirm(&mut self, task: usize, number: u64) {
        let made = self.dependents[task]
            .as_ref()
            .map_or(0, |dependent| dependent.made);
        self.ledger.set(task, Own::UpdatesBefore, made);
        self.ledger.set(task, Own::Confirmed, number);
    }
}
