//! The leader's part: it counts who has come to the barrier, opens it, and leaves late pipes out.
//! It keeps nothing that a successor could not learn again from the next frame's words.

use std::time::{Duration, Instant};

use super::{News, Outbox, Rules, Samples, Step, Stress, Word};

struct Member {
    task: usize,
    /// Whether the barrier waits for it.
    is_in: bool,
    /// The step that it stands at, and its load.
    arrival: Option<(Step, u16)>,
}

pub(super) struct Leader {
    members: Vec<Member>,
    deadline: Duration,
    /// What `deadline` becomes once a frame has been shown.
    usual_deadline: Duration,
    /// When the first of those who wait came.
    since: Option<Instant>,
    opened: Option<Step>,
    stress: Option<Stress>,
    level: u8,
}

impl Leader {
    /// `opened` is the last step known to have opened, with its level.
    pub fn new(rules: &Rules, opened: Option<(Step, u8)>) -> Self {
        let member = |&task| Member {
            task,
            is_in: true,
            arrival: None,
        };
        let level = opened.map_or(0, |(_, level)| level);
        Self {
            members: rules.members.iter().map(member).collect(),
            deadline: opened.map_or(rules.first_deadline, |_| rules.deadline),
            usual_deadline: rules.deadline,
            since: None,
            opened: opened.map(|(step, _)| step),
            stress: rules.stress.clone().map(|stress| stress.at(level)),
            level,
        }
    }

    fn member(&mut self, task: usize) -> Option<&mut Member> {
        self.members.iter_mut().find(|member| member.task == task)
    }

    /// Gives those who are awaited the whole deadline again.
    pub fn excuse(&mut self, now: Instant) {
        self.since = self.since.map(|_| now);
    }

    pub fn leave_out(&mut self, task: usize, frame: u64, out: &mut Outbox) {
        if let Some(member) = self.member(task).filter(|member| member.is_in) {
            member.is_in = false;
            out.news.push(News::LeftOut { task, frame });
        }
    }

    pub fn hear(
        &mut self,
        from: usize,
        word: Word,
        now: Instant,
        samples: &mut Samples,
        out: &mut Outbox,
    ) {
        let answer = match word {
            Word::Arrive { step, load } => self.arrive(from, (step, load), now, samples, out),
            Word::Ask { frame, digest } => {
                let sample = Some(samples.settle(frame)).filter(|ours| ours.digest() != digest);
                Some(Word::Answer { frame, sample })
            }
            Word::Leave => {
                self.member(from)
                    .into_iter()
                    .for_each(|member| (member.is_in, member.arrival) = (false, None));
                None
            }
            _ => None,
        };
        out.words.extend(answer.map(|word| (Some(from), word)));
    }

    fn arrive(
        &mut self,
        task: usize,
        (step, load): (Step, u16),
        now: Instant,
        samples: &mut Samples,
        out: &mut Outbox,
    ) -> Option<Word> {
        let (opened, frame) = (self.opened, step.frame());
        let member = self.member(task)?;
        if !std::mem::replace(&mut member.is_in, true) {
            out.news.push(News::Rejoined { task, frame });
        }
        let Some(opened) = opened.filter(|&opened| step <= opened) else {
            let is_repeated = member.arrival.replace((step, load)) == Some((step, load));
            self.since.get_or_insert(now);
            return is_repeated.then_some(Word::Here);
        };
        // It is late, but until the others show another frame it may still show theirs.
        let next = opened.frame() + u64::from(opened.is_swap());
        Some(
            match step == opened || step.is_swap() && frame + 1 == next {
                true => self.opening(step, samples),
                false => Word::Late { step, next },
            },
        )
    }

    fn opening(&self, step: Step, samples: &mut Samples) -> Word {
        Word::Open {
            step,
            level: self.level,
            sample: (!step.is_swap()).then(|| samples.settle(step.frame())),
        }
    }

    pub fn act(&mut self, now: Instant, samples: &mut Samples, out: &mut Outbox) {
        let arrivals = self.members.iter().filter_map(|member| member.arrival);
        let Some((step, _)) = arrivals.max() else {
            self.since = None;
            return;
        };
        // A frame that one pipe has passed over is shown by none.
        let next = step.frame();
        for member in &mut self.members {
            if let Some((step, _)) = member.arrival.take_if(|(at, _)| *at < step) {
                let word = Word::Missed { step, next };
                out.words.push_back((Some(member.task), word));
                self.since = Some(now);
            }
        }
        let is_awaited = |member: &&Member| member.is_in && member.arrival.is_none();
        let awaited = self.members.iter().filter(is_awaited);
        let awaited: Vec<_> = awaited.map(|member| member.task).collect();
        if !awaited.is_empty() && self.since.is_some_and(|since| now - since < self.deadline) {
            return;
        }
        for task in awaited {
            self.leave_out(task, step.frame(), out);
        }
        let arrivals = self.members.iter_mut();
        let loads = arrivals.filter_map(|member| Some(member.arrival.take()?.1));
        let load = f32::from(loads.max().unwrap_or(0)) / 1000.0;
        if step.is_swap() {
            self.deadline = self.usual_deadline;
            let stress = self.stress.as_mut();
            self.level = stress.map_or(0, |stress| stress.observe(step.frame(), load));
        }
        (self.opened, self.since) = (Some(step), None);
        out.words.push_back((None, self.opening(step, samples)));
    }
}
