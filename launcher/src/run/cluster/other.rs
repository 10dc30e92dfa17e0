//! The dealings of any host but the first with that one's launcher.

use std::collections::BTreeMap;
use std::time::Instant;

use crossbeam::channel::Sender;

use super::census::{PATIENCE, own_report};
use super::link::{Heard, Link};
use super::notes::{Course, FINAL, Note, Standing};
use super::pictures::Outbox;
use crate::control::Reply;
use crate::failure::Failure;
use crate::run::Report;
use crate::run::supervisor::{Hosts, Supervisor};

const FIRST: usize = 0;

pub(super) struct Other {
    link: Link,
    /// None before the first conversation.
    is_linked: Option<bool>,
    /// The first host will not be heard of again.
    is_orphaned: bool,
    course: Course,
    told: Option<Standing>,
    /// Made once the processes have ended.
    pictures: Option<Outbox>,
    /// Clients that wait for the whole cluster's report, by the number of the question.
    askers: BTreeMap<u64, (Instant, Sender<Reply>)>,
    asked: u64,
}

impl Other {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            is_linked: None,
            is_orphaned: false,
            course: Course::default(),
            told: None,
            pictures: None,
            askers: BTreeMap::new(),
            asked: 0,
        }
    }

    fn hear(&mut self, run: &mut Supervisor, heard: Heard) {
        let first = &run.plan.topology.hosts[FIRST].name;
        match heard {
            Heard::Joined(_) => {
                if self.is_linked.replace(true) == Some(false) {
                    tracing::info!("the first host, `{first}`, is back");
                }
                self.told = None;
                self.pictures.iter_mut().for_each(Outbox::send_again);
            }
            Heard::Absent(_) => {
                if self.is_linked.replace(false) == Some(true) && !self.course.is_dismissed {
                    tracing::warn!("the first host, `{first}`, is silent; waiting for it");
                }
            }
            Heard::Failed(reason) => {
                self.is_orphaned = true;
                if !self.course.is_dismissed {
                    run.failure.get_or_insert(Failure::running(reason));
                }
                run.stop_without_master();
            }
            Heard::Note(_, Note::Course(course), _) => {
                if let Some(clock) = course.clock.filter(|_| run.clock.is_none()) {
                    run.go(clock);
                }
                match course {
                    Course { is_over: true, .. } => run.stop_without_master(),
                    Course {
                        is_stopping: true, ..
                    } => run.stop(),
                    _ => {}
                }
                self.course = course;
            }
            Heard::Note(_, Note::Ask(number), _) => self.send_report(run, number),
            Heard::Note(_, Note::Report(number, report), _) => {
                if let Some((_, reply)) = self.askers.remove(&number) {
                    let _ = reply.send(report.reply());
                }
            }
            Heard::Note(_, Note::Taken(file), _) => {
                self.pictures.iter_mut().for_each(|all| all.taken(&file))
            }
            Heard::Note(_, Note::Standing(_) | Note::Picture(_), _) => {}
        }
    }

    fn send_report(&self, run: &Supervisor, number: u64) {
        let report = Note::Report(number, own_report(run, &self.link).into());
        self.link.send(FIRST, &report);
    }

    /// Sends the next picture. Returns whether all have been taken.
    fn send_pictures(&mut self, run: &mut Supervisor) -> bool {
        let pictures = self.pictures.get_or_insert_with(|| Outbox::of(&run.plan));
        match pictures.next(&run.arena) {
            Ok(Some((file, bytes))) => {
                self.link
                    .send_with(FIRST, &Note::Picture(file), Some(bytes))
            }
            Ok(None) => {}
            Err(error) => run.fail(error.into()),
        }
        pictures.is_empty()
    }
}

impl Hosts for Other {
    fn attend(&mut self, run: &mut Supervisor) -> bool {
        self.link.follow_master(run);
        while let Some(heard) = self.link.next() {
            self.hear(run, heard);
        }
        let is_cut_off = self.is_linked != Some(true) || self.is_orphaned;
        if is_cut_off && run.stopped_ns.is_some() {
            run.stop_without_master();
        }
        let is_done = !run.has_processes() && self.send_pictures(run);
        let standing = Standing {
            is_ready: run.is_ready(),
            is_idle: run.is_idle() && !run.is_leaving,
            wants_end: run.stopped_ns.is_some() && !run.is_leaving,
            failure: run.failure.as_ref().and_then(Failure::cause),
            is_done,
        };
        if self.told.as_ref() != Some(&standing) {
            if is_done {
                self.send_report(run, FINAL);
            }
            self.link.send(FIRST, &Note::Standing(standing.clone()));
            self.told = Some(standing);
        }
        let is_overdue = |_: &u64, (since, _): &mut (Instant, _)| since.elapsed() > 3 * PATIENCE;
        for (_, (_, reply)) in self.askers.extract_if(.., is_overdue) {
            let _ = reply.send(own_report(run, &self.link).reply());
        }
        let must_stay = !is_cut_off && !self.course.is_dismissed;
        if let Some(failure) = &self.course.failure
            && !must_stay
            && !run.has_processes()
        {
            let failure = Failure::running(format!("the run failed: {failure}"));
            run.failure.get_or_insert(failure);
        }
        must_stay
    }

    fn ask_status(&mut self, reply: Sender<Reply>) {
        self.asked += 1;
        self.askers.insert(self.asked, (Instant::now(), reply));
        self.link.send(FIRST, &Note::Ask(self.asked));
    }

    fn report(&self, run: &Supervisor) -> Report {
        own_report(run, &self.link)
    }
}
