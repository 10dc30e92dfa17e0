//! The first host's dealings with the launchers of the others.

use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use orrery_actors::Clock;
use orrery_config::Topology;

use super::census::{Asker, Census};
use super::link::{Heard, Link};
use super::notes::{Course, Note, Standing};
use super::pictures;
use super::ssh::Logins;
use crate::control::Reply;
use crate::failure::Failure;
use crate::run::Report;
use crate::run::supervisor::{Hosts, Supervisor};

/// Hosts that come sooner than this were not waited for.
const WORTH_SAYING: Duration = Duration::from_millis(300);

/// Another host, as the first knows it.
#[derive(Default)]
pub(super) struct Known {
    pub has_come: bool,
    pub is_present: bool,
    pub standing: Standing,
    told: Option<Course>,
    is_announced: bool,
}

impl Known {
    /// Whether more is to be heard from it.
    pub fn is_active(&self) -> bool {
        self.is_present && !self.standing.is_done
    }
}

pub(super) struct First {
    link: Link,
    /// By host. The first's own stays as it is.
    hosts: Vec<Known>,
    census: Census,
    began: Instant,
    /// Last, so that the other hosts are dismissed before their logins are closed.
    logins: Logins,
}

impl First {
    pub fn new(link: Link, logins: Logins, topology: &Topology) -> Self {
        Self {
            link,
            hosts: topology.hosts.iter().map(|_| Known::default()).collect(),
            census: Census::new(topology.hosts.len()),
            began: Instant::now(),
            logins,
        }
    }

    fn hear(&mut self, run: &mut Supervisor, heard: Heard) {
        let name = |host: usize| run.plan.topology.hosts[host].name.clone();
        match heard {
            Heard::Failed(reason) => run.fail(Failure::running(reason)),
            Heard::Joined(host) => {
                let known = &mut self.hosts[host];
                match (known.is_active(), known.has_come) {
                    (true, _) => {}
                    (_, true) => tracing::info!("host `{}` is back", name(host)),
                    (_, false) => tracing::info!("host `{}` has joined", name(host)),
                }
                (known.has_come, known.is_present, known.told) = (true, true, None);
                known.standing = Standing::default();
                self.census.renew(host);
            }
            Heard::Absent(host) => {
                if self.hosts[host].is_active() {
                    tracing::warn!("host `{}` is silent; it may join again", name(host));
                }
                self.hosts[host].is_present = false;
            }
            Heard::Note(host, Note::Standing(standing), _) => {
                if standing.is_done && !standing.wants_end && run.stopped_ns.is_none() {
                    tracing::info!("host `{}` has left; it may join again", name(host));
                }
                if let Some(failure) = &standing.failure {
                    let failure = Failure::running(format!("host `{}`: {failure}", name(host)));
                    run.fail(failure);
                } else if standing.wants_end {
                    run.stop();
                }
                self.hosts[host].standing = standing;
            }
            Heard::Note(host, Note::Ask(number), _) => self.count(Asker::Host(host, number)),
            Heard::Note(host, Note::Report(number, report), _) => {
                self.census.take(host, number, *report)
            }
            Heard::Note(host, Note::Picture(file), bytes) => {
                if let Err(error) = pictures::keep(&run.plan, &file, &bytes) {
                    run.fail(Failure::running(format!(
                        "host `{}`: {error:#}",
                        name(host)
                    )));
                }
                self.link.send(host, &Note::Taken(file));
            }
            Heard::Note(_, Note::Course(_) | Note::Taken(_), _) => {}
        }
    }

    fn count(&mut self, asker: Asker) {
        self.census.begin(asker, &self.hosts, &self.link);
    }

    /// Starts the clock once every host that is here or required is ready.
    fn begin(&mut self, run: &mut Supervisor) {
        let mut is_ready = run.is_ready();
        for (known, host) in self.hosts.iter_mut().zip(&run.plan.topology.hosts).skip(1) {
            let is_awaited = host.required && !known.is_active();
            is_ready &= !is_awaited && (known.standing.is_ready || !known.is_active());
            let is_due = is_awaited && self.began.elapsed() > WORTH_SAYING;
            if !std::mem::replace(&mut known.is_announced, is_due) && is_due {
                tracing::info!("waiting for host `{}` at {}", host.name, host.address);
            }
        }
        if is_ready {
            let clock = Clock::starting_now();
            // The others must have the clock before the master's first order.
            self.tell(run, Some(clock));
            run.start_clock(clock);
        }
    }

    fn tell(&mut self, run: &Supervisor, clock: Option<Clock>) {
        let has_ended = !run.has_processes();
        let is_last = run.is_aborted || has_ended && !self.hosts.iter().any(Known::is_active);
        for (host, known) in self.hosts.iter_mut().enumerate() {
            let course = Course {
                clock,
                is_stopping: run.stopped_ns.is_some(),
                is_over: has_ended || run.is_masterless,
                failure: run.failure.as_ref().and_then(Failure::cause),
                is_dismissed: is_last || known.standing.is_done && run.stopped_ns.is_none(),
            };
            if known.is_present && known.told.as_ref() != Some(&course) {
                self.link.send(host, &Note::Course(course.clone()));
                known.told = Some(course);
            }
        }
    }
}

impl Hosts for First {
    fn attend(&mut self, run: &mut Supervisor) -> bool {
        self.link.follow_master(run);
        while let Some(heard) = self.link.next() {
            self.hear(run, heard);
        }
        while let Some((host, status)) = self.logins.ended() {
            let host = &run.plan.topology.hosts[host];
            let what = format!("ssh to host `{}` ended ({status})", host.name);
            match (run.clock, run.stopped_ns) {
                (None, None) if host.required => run.fail(Failure::running(what)),
                (_, None) => tracing::warn!("{what}"),
                _ => {}
            }
        }
        if run.clock.is_none() && run.stopped_ns.is_none() {
            self.begin(run);
        }
        if run.is_idle() && self.hosts[1..].iter().all(|known| known.standing.is_idle) {
            run.stop();
        }
        self.tell(run, run.clock);
        self.census.answer(run, &self.hosts, &self.link);
        self.hosts.iter().any(Known::is_active)
    }

    fn ask_status(&mut self, reply: Sender<Reply>) {
        self.count(Asker::Client(reply));
    }

    fn report(&self, run: &Supervisor) -> Report {
        self.census.report(run, &self.hosts, &self.link)
    }
}
