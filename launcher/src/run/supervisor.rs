//! The launcher's loop: it starts the processes, starts the clock when all are ready, restarts
//! those that end or hang, and ends the run.

mod activity;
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
use super::trace::Trace;
use super::{Report, spawn};
use crate::control::{Listener, Reply, Request};
use crate::failure::Failure;
use crate::signals::Signals;

/// How often heartbeats, signals and the trace are looked at.
const ROUND: Duration = Duration::from_millis(50);

pub(crate) enum Event {
    /// From the process with this index.
    Said(usize, FromProcess),
    Exited(usize),
    Asked(Request, Sender<Reply>),
    /// There is news of other hosts.
    #[cfg(feature = "cluster")]
    Abroad,
}

/// The launchers of a cluster's other hosts.
pub(super) trait Hosts {
    /// Acts on their news, and tells them how things stand here. This is called after every event.
    /// Returns whether the launcher must stay for them, even with no process left.
    fn attend(&mut self, run: &mut Supervisor) -> bool;
    /// Replies with the whole cluster's report, once that has been gathered.
    fn ask_status(&mut self, reply: Sender<Reply>);
    /// The report with all that is known of them.
    fn report(&self, run: &Supervisor) -> Report;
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
    pub master: Option<MasterLink>,
    /// How many there have been.
    pub masters: u32,
    trace: Option<Trace>,
    events: (Events, Receiver<Event>),
    /// Questions that the master has yet to answer, by number.
    questions: HashMap<u64, (Buffer<u8>, Sender<Reply>, Instant)>,
    asked: u64,
    pub failure: Option<Failure>,
    /// Set once there is no master, and will be none.
    pub is_masterless: bool,
    /// This host ends, and leaves the run to the others.
    pub is_leaving: bool,
    /// Nothing is waited for any more.
    pub is_aborted: bool,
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
            members: Member::all(&plan),
            plan,
            segments,
            arena,
            clock: None,
            stopped_ns: None,
            loaded,
            master: None,
            masters: 0,
            trace,
            events: crossbeam::channel::unbounded(),
            questions: HashMap::new(),
            asked: 0,
            failure: None,
            is_masterless: false,
            is_leaving: false,
            is_aborted: false,
        }
    }

    #[cfg(feature = "cluster")]
    pub fn events(&self) -> Events {
        self.events.0.clone()
    }

    /// Whether any process runs, or is yet to.
    pub fn has_processes(&self) -> bool {
        !self.members.iter().all(Member::is_gone)
    }

    /// Whether every task has started, or has gone for good.
    pub fn is_ready(&self) -> bool {
        let mut members = self.members.iter();
        members.all(|member| member.is_ready() || member.is_gone())
    }

    /// Whether no task is left but the master.
    pub fn is_idle(&self) -> bool {
        self.members[1..].iter().all(Member::is_gone) && self.members[0].tasks == [0]
    }

    fn is_alone(&self) -> bool {
        self.plan.topology.hosts.len() < 2
    }

    /// Returns when every process has ended.
    pub fn supervise(
        mut self,
        listener: Listener,
        mut hosts: Option<Box<dyn Hosts>>,
        signals: &Signals,
    ) -> (Report, Result<(), Failure>) {
        let _serving = listener.serve(self.events.0.clone());
        let (mut round, mut progress) = (Instant::now(), None);
        loop {
            self.start_due();
            let must_stay = hosts.as_mut().is_some_and(|hosts| hosts.attend(&mut self));
            if !self.has_processes() && (!must_stay || self.is_aborted) {
                break;
            }
            let next_start = self.members.iter().filter_map(|member| member.due).min();
            match self
                .events
                .1
                .recv_deadline(next_start.into_iter().fold(round + ROUND, Instant::min))
            {
                Ok(Event::Said(index, message)) => self.hear(index, message),
                Ok(Event::Exited(index)) => self.exited(index),
                Ok(Event::Asked(Request::Status, reply)) if let Some(hosts) = &mut hosts => {
                    hosts.ask_status(reply)
                }
                Ok(Event::Asked(request, reply)) => self.serve(request, reply),
                #[cfg(feature = "cluster")]
                Ok(Event::Abroad) => {}
                Err(_) => {}
            }
            if round.elapsed() >= ROUND {
                round = Instant::now();
                self.make_round(signals.received());
                self.show_progress(&mut progress);
            }
        }
        let traced = self
            .trace
            .take()
            .map_or(Ok(()), |trace| trace.finish(&self.arena));
        let report = hosts.map_or_else(|| self.report(), |hosts| hosts.report(&self));
        (report, self.failure.map_or(traced, Err))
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
        if signals > 0 && self.plan.topology.here() > 0 && self.stopped_ns.is_none() {
            self.is_leaving = true;
            self.stop_without_master();
        } else if signals > 0 || has_run_out {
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
                let ended = self.members.iter().filter(|other| other.is_gone());
                ended.for_each(|other| self.tell_master_of(other, true));
                self.tell_all(&ToProcess::Master(link.clone()));
                (self.master, self.masters) = (Some(link), self.masters + 1);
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
        if self.is_alone() && self.clock.is_none() && self.stopped_ns.is_none() && self.is_ready() {
            self.start_clock(Clock::starting_now());
        }
    }

    pub fn start_clock(&mut self, clock: Clock) {
        match clock.publish(&self.arena) {
            Ok(clock) => self.go(clock),
            Err(error) => self.abort(error.into()),
        }
    }

    /// Tells the processes of a clock that is in the arena.
    pub fn go(&mut self, clock: Clock) {
        self.clock = Some(clock);
        self.tell_all(&ToProcess::Go(clock));
        tracing::debug!("the clock runs");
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
    pub fn stop(&mut self) {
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

    /// Has every task stop by itself.
    pub fn stop_without_master(&mut self) {
        if !std::mem::replace(&mut self.is_masterless, true) {
            self.members[0].due = None;
            self.tell_all(&ToProcess::Stop { in_order: false });
        }
        self.stop();
    }

    /// Ends the run in good order, as one that has failed. The first failure is the run's.
    pub fn fail(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
        self.stop();
    }

    /// Ends every process at once.
    fn abort(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
        (self.is_masterless, self.is_aborted, self.members[0].due) = (true, true, None);
        self.stop();
        self.members
            .iter()
            .for_each(|member| member.signal(Signal::SIGKILL));
    }
}
