//! The launcher's loop: it starts the processes, starts the clock when all are ready, restarts
//! those that end or hang, and ends the run.

mod endings;
mod requests;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender};
use nix::sys::signal::Signal;
use orrery_actors::process::{FromProcess, MasterLink, ToProcess};
use orrery_actors::{Clock, Plan};
use orrery_shm::{Arena, Buffer, Segments};

use super::member::Member;
use super::signals::Signals;
use super::trace::Trace;
use super::{Report, spawn};
use crate::control::{Listener, Reply, Request};
use crate::failure::Failure;

/// How often heartbeats, signals and the trace are looked at.
const ROUND: Duration = Duration::from_millis(50);

pub(crate) enum Event {
    /// From the process with this index.
    Said(usize, FromProcess),
    Exited(usize),
    Asked(Request, Sender<Reply>),
}

pub(crate) type Events = Sender<Event>;

pub(super) struct Supervisor {
    pub plan: Plan,
    pub segments: Segments,
    pub arena: Arena,
    /// The master's is the first.
    pub members: Vec<Member>,
    pub clock: Option<Clock>,
    /// When, on that clock, the run was told to end.
    pub stopped_ns: Option<u64>,
    /// The scene as it was loaded, until the master has it.
    loaded: Vec<Buffer<u8>>,
    master: Option<MasterLink>,
    trace: Option<Trace>,
    events: (Events, Receiver<Event>),
    /// Questions that the master has yet to answer, by number.
    questions: HashMap<u64, (Buffer<u8>, Sender<Reply>, Instant)>,
    asked: u64,
    failure: Option<Failure>,
    /// Set once there is no master, and will be none.
    is_masterless: bool,
}

impl Supervisor {
    pub fn new(
        plan: Plan,
        segments: Segments,
        arena: Arena,
        loaded: Vec<Buffer<u8>>,
        trace: Option<Trace>,
    ) -> Self {
        Self {
            members: Member::all(&plan.topology),
            plan,
            segments,
            arena,
            clock: None,
            stopped_ns: None,
            loaded,
            master: None,
            trace,
            events: crossbeam::channel::unbounded(),
            questions: HashMap::new(),
            asked: 0,
            failure: None,
            is_masterless: false,
        }
    }

    /// Returns when every process has ended.
    pub fn supervise(mut self, listener: Listener) -> (Report, Result<(), Failure>) {
        let signals = Signals::catch();
        let _serving = listener.serve(self.events.0.clone());
        let (mut round, before) = (Instant::now(), signals.received());
        while self
            .members
            .iter()
            .any(|member| member.life.is_some() || member.due.is_some())
        {
            self.start_due();
            let next_start = self.members.iter().filter_map(|member| member.due).min();
            match self
                .events
                .1
                .recv_deadline(next_start.into_iter().fold(round + ROUND, Instant::min))
            {
                Ok(Event::Said(index, message)) => self.hear(index, message),
                Ok(Event::Exited(index)) => self.exited(index),
                Ok(Event::Asked(request, reply)) => self.serve(request, reply),
                Err(_) => {}
            }
            if round.elapsed() >= ROUND {
                round = Instant::now();
                self.make_round(signals.received() - before);
            }
        }
        let traced = self
            .trace
            .take()
            .map_or(Ok(()), |trace| trace.finish(&self.arena));
        (self.report(), self.failure.map_or(traced, Err))
    }

    fn start_due(&mut self) {
        for index in 0..self.members.len() {
            if self.members[index]
                .due
                .take_if(|due| *due <= Instant::now())
                .is_some()
            {
                match spawn::spawn(
                    index,
                    &self.members[index],
                    &self.plan,
                    &self.segments,
                    &self.events.0,
                ) {
                    Ok(child) => self.members[index].begin(child),
                    Err(error) => self.give_up(index, Failure::running(error)),
                }
            }
        }
    }

    fn make_round(&mut self, signals: u32) {
        let has_run_out = self
            .clock
            .zip(self.plan.end_ns())
            .is_some_and(|(clock, end)| !self.plan.stepped && clock.now_ns() >= end);
        if signals > 0 || has_run_out {
            self.stop();
        }
        if signals > 1 {
            self.abort(Failure::running(
                "interrupted twice: the tasks were not given time to stop",
            ));
        }
        self.find_hung(ROUND);
        self.expire_questions();
        if let Some(trace) = &mut self.trace {
            trace.drain(&self.arena);
        }
        self.arena.collect();
    }

    fn hear(&mut self, index: usize, message: FromProcess) {
        let member = &mut self.members[index];
        let Some(life) = &mut member.life else { return };
        match message {
            FromProcess::Hello(link, master) => match life.connect(link) {
                Ok(()) => self.greet(index, master),
                Err(error) => {
                    self.abort(Failure::running(format!("cannot start a thread: {error}")))
                }
            },
            FromProcess::Ready(task) => {
                life.starting = life.starting.saturating_sub(1);
                if life.starting == 0 {
                    life.ready_at = Some(Instant::now());
                    member.down_since.take().into_iter().for_each(|since| {
                        member.recovery.record(since.elapsed().as_nanos() as u64)
                    });
                }
                if task == 0 && !std::mem::take(&mut self.loaded).is_empty() {
                    self.arena.give_back();
                }
                self.go_if_ready();
            }
            FromProcess::Failed(task, message) => {
                let fault = if message.starts_with("panicked") {
                    message
                } else {
                    format!("failed: {message}")
                };
                life.fault.get_or_insert((task, fault));
            }
            FromProcess::EndRun => self.stop(),
            FromProcess::Answer(number, answer) => self.take_answer(number, answer),
        }
    }

    /// Tells a new process all that the others have been told.
    fn greet(&mut self, index: usize, master: Option<MasterLink>) {
        let member = &self.members[index];
        self.clock
            .into_iter()
            .for_each(|clock| member.tell(ToProcess::Go(clock)));
        match (master, &self.master) {
            (Some(link), _) => {
                let ended = self
                    .members
                    .iter()
                    .filter(|other| other.life.is_none() && other.due.is_none());
                ended.for_each(|other| self.tell_master_of(other, true));
                self.tell_all(&ToProcess::Master(link.clone()));
                self.master = Some(link);
            }
            (None, Some(link)) => member.tell(ToProcess::Master(link.clone())),
            (None, None) => {}
        }
        if self.stopped_ns.is_some() {
            member.tell(ToProcess::Stop {
                in_order: !self.is_masterless,
            });
        }
    }

    fn go_if_ready(&mut self) {
        let is_ready =
            |member: &Member| member.is_ready() || member.life.is_none() && member.due.is_none();
        if self.clock.is_none() && self.stopped_ns.is_none() && self.members.iter().all(is_ready) {
            let clock = match Clock::starting_now().publish(&self.arena) {
                Ok(clock) => *self.clock.insert(clock),
                Err(error) => return self.abort(error.into()),
            };
            self.tell_all(&ToProcess::Go(clock));
            tracing::debug!("all {} processes are ready", self.members.len());
        }
    }

    fn tell_all(&self, order: &ToProcess) {
        self.members
            .iter()
            .for_each(|member| member.tell(order.clone()));
    }

    fn tell_master_of(&self, member: &Member, for_good: bool) {
        for &task in &member.tasks {
            self.members[0].tell(ToProcess::Gone {
                task,
                life: member.restarts,
                for_good,
            });
        }
    }

    /// Begins to end the run in good order.
    fn stop(&mut self) {
        if self.stopped_ns.is_some() {
            return;
        }
        self.stopped_ns = Some(self.clock.map_or(0, Clock::now_ns));
        for index in 1..self.members.len() {
            if self.members[index].due.take().is_some() {
                self.tell_master_of(&self.members[index], true);
            }
        }
        self.tell_all(&ToProcess::Stop {
            in_order: !self.is_masterless,
        });
        // A task that was stopped by a signal can still end well.
        self.members
            .iter()
            .for_each(|member| member.signal(Signal::SIGCONT));
    }

    /// Ends every process at once.
    fn abort(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
        (self.is_masterless, self.members[0].due) = (true, None);
        self.stop();
        self.members
            .iter()
            .for_each(|member| member.signal(Signal::SIGKILL));
    }
}
