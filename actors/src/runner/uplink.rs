//! A task's conversation with the master: attaching, applying updates, and sending commits.
//! Commits are kept until the master is known to have them, and sent again to a new master.

use std::collections::VecDeque;

use orrery_scene::{Access, sync};
use orrery_shm::Buffer;

use crate::ledger::{LedgerView, Own};
use crate::link::Sender;
use crate::message::{Attach, Commit, Done, Held, Order, Report, ToMaster, ToTask, Update};
use crate::{Context, Result};

struct Unconfirmed {
    number: u64,
    changes: Held,
    events: Held,
    _buffers: Vec<Buffer<u8>>,
    /// Their handles, if the commit is to go to another host.
    handles: Option<Held>,
    /// What it completed, if the master can make sense of that without having ordered it.
    done: Option<Done>,
}

pub(super) struct Uplink {
    task: usize,
    life: u32,
    access: Access,
    inbox: Sender<ToTask>,
    master: Option<Sender<ToMaster>>,
    pub ledger: LedgerView,
    session: u32,
    /// The updates of this session so far. Nothing is sent before the first, the snapshot.
    updates: u64,
    committed: u64,
    unconfirmed: VecDeque<Unconfirmed>,
    /// What the next report says.
    applied: bool,
    pub done: Option<Done>,
}

impl Uplink {
    pub fn new(cx: &Context, life: u32, access: Access, inbox: Sender<ToTask>) -> Self {
        Self {
            task: cx.task,
            life,
            access,
            inbox,
            master: None,
            ledger: LedgerView::find(cx.arena()),
            session: 0,
            updates: 0,
            committed: 0,
            unconfirmed: VecDeque::new(),
            applied: false,
            done: None,
        }
    }

    pub fn connect(&mut self, master: Sender<ToMaster>) {
        self.master = Some(master);
        self.attach();
    }

    pub fn attach(&mut self) {
        (self.session, self.updates, self.applied) = (self.session + 1, 0, false);
        // The new session's master will give the order again, and be told that it is done.
        self.done = self.done.filter(|done| matches!(done, Done::Tick(_)));
        let (task, life, session) = (self.task as u8, self.life, self.session);
        let attach = Attach {
            task,
            life,
            session,
            access: self.access.clone(),
            inbox: self.inbox.clone(),
        };
        self.send(ToMaster::Attach(Box::new(attach)));
    }

    fn send(&self, message: ToMaster) {
        self.master
            .iter()
            .zip([message])
            .for_each(|(master, message)| master.send(message));
    }

    /// Applies an update, and returns its order.
    pub fn apply(&mut self, cx: &mut Context, update: Update) -> Result<Option<Order>> {
        if update.session != self.session {
            return Ok(None);
        }
        let outcome = Held::open(cx.arena(), update.changes)
            .map_err(Into::into)
            .and_then(|changes| {
                let list = if update.is_snapshot {
                    sync::Update::Snapshot(&changes)
                } else {
                    sync::Update::Changes(&changes)
                };
                let unapplied = self
                    .unconfirmed
                    .iter()
                    .filter(|commit| commit.number > update.confirmed);
                sync::apply_update(
                    &mut cx.scene,
                    list,
                    unapplied.map(|commit| &*commit.changes),
                )
            });
        if let Err(orrery_scene::Error::Arena(orrery_shm::Error::Stale)) = outcome {
            // It came from a master that has died since, and its buffers have been freed.
            self.attach();
            return Ok(None);
        }
        outcome?;
        self.unconfirmed
            .retain(|commit| commit.number > update.confirmed);
        cx.mailbox.visible = cx.mailbox.visible.max(update.serial);
        (self.updates, self.applied) = (self.updates + 1, true);
        if self.updates == 1 {
            self.ledger = LedgerView::find(cx.arena());
            self.committed = self.committed.max(update.confirmed);
            // The master has dealt with all that this task's predecessor sent.
            cx.arena().release_inherited();
            self.unconfirmed
                .iter()
                .for_each(|commit| self.report(Some(commit), commit.done, false));
        }
        Ok(update.order)
    }

    /// Sends what there is to say. Edits wait, and merge, while too many commits are on their way.
    pub fn flush(&mut self, cx: &mut Context) -> Result<()> {
        if self.updates == 0 {
            return Ok(());
        }
        let confirmed = self.ledger.get(self.task, Own::Confirmed);
        // An update that was made before a commit was applied needs that commit on top of it.
        if self.ledger.get(self.task, Own::UpdatesBefore) <= self.updates {
            self.unconfirmed.retain(|commit| commit.number > confirmed);
        }
        let has_commit = Self::has_commit(cx);
        if has_commit && self.committed.saturating_sub(confirmed) >= cx.plan.window() {
            return Ok(());
        }
        let (applied, done) = (std::mem::take(&mut self.applied), self.done.take());
        if has_commit {
            let list = sync::take_commit(&mut cx.scene)?;
            let events = Held::new(
                cx.scene.arena(),
                std::mem::take(&mut cx.mailbox.outbox),
                400,
            )?;
            let changes = Held::new(
                cx.arena(),
                list.bytes,
                1024 - (events.len() - events.bytes_in_arena()),
            )?;
            let is_abroad = cx.plan.topology.here() > 0 && !list.buffers.is_empty();
            let handles = is_abroad.then(|| {
                let handles: Vec<_> = list.buffers.iter().map(Buffer::handle).collect();
                Held::new(cx.arena(), bytemuck::cast_slice(&handles).to_vec(), 64)
            });
            self.committed += 1;
            let done = done.filter(|done| matches!(done, Done::Start | Done::Tick(_)));
            self.unconfirmed.push_back(Unconfirmed {
                number: self.committed,
                changes,
                events,
                handles: handles.transpose()?,
                _buffers: list.buffers,
                done,
            });
        }
        if has_commit || applied || done.is_some() {
            self.report(
                self.unconfirmed.back().filter(|_| has_commit),
                done,
                applied,
            );
        }
        Ok(())
    }

    /// Whether a commit is waiting for the window to open.
    pub fn is_held_back(&self, cx: &Context) -> bool {
        self.updates > 0 && Self::has_commit(cx)
    }

    fn has_commit(cx: &Context) -> bool {
        sync::has_edits(&cx.scene) || !cx.mailbox.outbox.is_empty()
    }

    fn report(&self, commit: Option<&Unconfirmed>, done: Option<Done>, applied: bool) {
        let buffers = commit.and_then(|commit| Some(commit.handles.as_ref()?.payload()));
        let commit = commit.map(|commit| Commit {
            number: commit.number,
            changes: commit.changes.payload(),
            events: commit.events.payload(),
        });
        self.send(ToMaster::Report(Report {
            task: self.task as u8,
            session: self.session,
            applied,
            commit,
            buffers,
            done,
        }));
    }
}
