//! One report for the whole cluster. The other hosts are asked only when somebody wants it, so a
//! run that nobody watches sends nothing.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;

use super::first::Known;
use super::link::Link;
use super::notes::Note;
use crate::control::Reply;
use crate::run::Report;
use crate::run::report::HostReport;
use crate::run::supervisor::Supervisor;

/// A host that takes longer than this to answer is reported as it last was.
pub(super) const PATIENCE: Duration = Duration::from_millis(500);

pub(super) enum Asker {
    Client(Sender<Reply>),
    /// With the number of its question.
    Host(usize, u64),
}

pub(super) struct Census {
    asked: u64,
    waiting: VecDeque<(u64, Instant, Asker)>,
    /// By host: its last report, and the question that it answered.
    reports: Vec<(u64, Report)>,
    /// The last question that has been answered, whether or not by all.
    closed: u64,
}

impl Census {
    pub fn new(hosts: usize) -> Self {
        Self {
            asked: 0,
            waiting: VecDeque::new(),
            reports: vec![Default::default(); hosts],
            closed: 0,
        }
    }

    pub fn begin(&mut self, asker: Asker, hosts: &[Known], link: &Link) {
        self.asked += 1;
        for host in (0..hosts.len()).filter(|&host| hosts[host].is_active()) {
            link.send(host, &Note::Ask(self.asked));
        }
        self.waiting.push_back((self.asked, Instant::now(), asker));
    }

    /// A host has begun a conversation, perhaps in a new life.
    pub fn renew(&mut self, host: usize) {
        self.reports[host].0 = self.closed;
    }

    pub fn take(&mut self, host: usize, number: u64, report: Report) {
        self.reports[host] = (number, report);
    }

    /// Answers those who have all they waited for, or have waited long enough.
    pub fn answer(&mut self, run: &Supervisor, hosts: &[Known], link: &Link) {
        let answers = hosts.iter().zip(&self.reports);
        let answered = answers.filter(|(known, _)| known.is_active());
        let answered = answered.map(|(_, (number, _))| *number).min();
        while let Some((number, _, asker)) = self.waiting.pop_front_if(|(number, since, _)| {
            answered.is_none_or(|answered| answered >= *number) || since.elapsed() > PATIENCE
        }) {
            self.closed = number;
            let report = self.report(run, hosts, link);
            match asker {
                Asker::Client(reply) => drop(reply.send(report.reply())),
                Asker::Host(host, number) => link.send(host, &Note::Report(number, report.into())),
            }
        }
    }

    pub fn report(&self, run: &Supervisor, hosts: &[Known], link: &Link) -> Report {
        let (mut whole, topology) = (own_report(run, link), &run.plan.topology);
        for (index, host) in topology.hosts.iter().enumerate().skip(1) {
            let (known, (answered, part)) = (&hosts[index], &self.reports[index]);
            let state = match known {
                _ if !known.has_come => "awaited",
                _ if known.standing.is_done => "stopped",
                _ if !known.is_present || *answered < self.closed => "silent",
                _ => "running",
            };
            let mut figures = part.hosts.first().cloned().unwrap_or_default().1;
            let traffic = link.relay.traffic(index);
            (figures.state, figures.snapshots) = (state.into(), traffic.snapshots);
            whole.hosts.push((host.name.clone(), figures));

            let is_gone = !known.is_present && !known.standing.is_done;
            let tasks = topology.tasks.iter();
            let tasks = tasks.filter(|task| topology.host_of(task) == index);
            let tasks = tasks.map(|task| (task.name.clone(), &task.kind));
            for (name, kind) in tasks.chain([(deputy_of(&host.name), &topology.tasks[0].kind)]) {
                let mut task = part.task(&name).cloned().unwrap_or_default();
                (task.kind, task.host) = (kind.clone(), Some(host.name.clone()));
                if is_gone || task.state.is_empty() {
                    task.state = "absent".into();
                }
                whole.tasks.push((name, task));
            }
            whole.frames = whole.frames.max(part.frames);
            if run.plan.stepped {
                whole.seconds = whole.seconds.max(part.seconds);
            }
            let (worst, other) = (&mut whole.input_to_frame_ms, part.input_to_frame_ms);
            (worst.p50, worst.p99) = (worst.p50.max(other.p50), worst.p99.max(other.p99));
        }
        whole
            .tasks
            .sort_by_cached_key(|(name, _)| topology.index_of(name).unwrap_or(usize::MAX));
        whole
    }
}

fn deputy_of(host: &str) -> String {
    format!("{}@{host}", orrery_config::kind::MASTER)
}

/// The report of this host alone.
pub(super) fn own_report(run: &Supervisor, link: &Link) -> Report {
    let (mut report, topology) = (run.report(), &run.plan.topology);
    let here = &topology.hosts[topology.here()].name;
    for (_, task) in &mut report.tasks {
        task.host = Some(here.clone());
    }
    if topology.here() > 0 {
        report.tasks[0].0 = deputy_of(here);
    }
    let traffic = || (0..topology.hosts.len()).map(|host| link.relay.traffic(host));
    let (offset_ns, trip_ns) = link.relay.clock_offset_and_trip_ns().unwrap_or_default();
    let figures = HostReport {
        state: if run.has_processes() {
            "running"
        } else {
            "stopped"
        }
        .into(),
        clock_offset_us: offset_ns as f64 / 1e3,
        round_trip_us: trip_ns as f64 / 1e3,
        sent_bytes: traffic().map(|traffic| traffic.sent_bytes).sum(),
        received_bytes: traffic().map(|traffic| traffic.received_bytes).sum(),
        snapshots: 0,
        arena_bytes: report.arena_bytes,
    };
    report.hosts.push((here.clone(), figures));
    report
}
