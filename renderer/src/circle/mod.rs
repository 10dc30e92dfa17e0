//! How tasks on any hosts agree on each frame: the swap barrier, the head's sample and the level of
//! stress. One of them leads, and hears all the others; whoever finds it silent takes over.
//! This is only the rules. It is given words and the time, and leaves words to be sent.

mod leader;
mod stress;
#[cfg(test)]
mod tests;
mod words;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use self::leader::Leader;
pub(crate) use self::{
    stress::{Stress, coarseness},
    words::{Ballot, Sample, Step, Word},
};

/// Words get lost, so one that has no answer is said again this often.
const REPEAT: Duration = Duration::from_millis(50);
/// A leader that has not answered for this long is replaced.
const SILENCE: Duration = Duration::from_millis(300);
/// After a gap this long between calls it was this task that stood still, so it blames no other.
const STANDSTILL: Duration = Duration::from_millis(150);
/// Frames whose samples are remembered.
const REMEMBERED: usize = 32;

/// Who takes part. Tasks go by their places in the topology.
#[derive(Clone)]
pub(crate) struct Rules {
    pub me: usize,
    /// All who listen and may lead. The first leads at the start.
    pub tasks: Vec<usize>,
    /// Those that the barrier waits for.
    pub members: Vec<usize>,
    pub deadline: Duration,
    /// The deadline until a first frame has been shown, which also loads the devices.
    pub first_deadline: Duration,
    pub stress: Option<Stress>,
}

/// What a pipe at the barrier is told.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Go,
    /// The others have gone on without it, and are at `next`.
    Late {
        next: u64,
    },
    /// Another pipe has passed this frame over, so none shows it. They go on with `next`.
    Missed {
        next: u64,
    },
}

/// What is worth a line in the log, or a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum News {
    LeftOut {
        task: usize,
        frame: u64,
    },
    Rejoined {
        task: usize,
        frame: u64,
    },
    /// The barrier has opened for a frame, with this level of stress for those to come.
    Level {
        frame: u64,
        level: u8,
    },
}

/// What is left for the caller to pass on.
#[derive(Default)]
pub(crate) struct Outbox {
    /// To one task, or to all.
    pub words: VecDeque<(Option<usize>, Word)>,
    pub news: Vec<News>,
}

/// The samples of recent frames.
struct Samples {
    take: Box<dyn FnMut() -> Sample + Send>,
    known: VecDeque<(u64, Sample)>,
}

impl Samples {
    fn get(&self, frame: u64) -> Option<&Sample> {
        let found = self.known.iter().find(|(known, _)| *known == frame);
        found.map(|(_, sample)| sample)
    }

    fn put(&mut self, frame: u64, sample: Sample) {
        self.known.retain(|(known, _)| *known != frame);
        self.known.truncate(REMEMBERED - 1);
        self.known.push_front((frame, sample));
    }

    /// The frame's sample, which is taken now if it has none.
    fn settle(&mut self, frame: u64) -> Sample {
        let sample = self.get(frame).cloned().unwrap_or_else(&mut self.take);
        self.put(frame, sample.clone());
        sample
    }
}

/// One task's side.
pub(crate) struct Circle {
    rules: Rules,
    ballot: Ballot,
    leader: Option<Leader>,
    samples: Samples,
    /// The step that it stands at and its load, and then what it was told.
    arrival: Option<(Step, u16)>,
    verdict: Option<Verdict>,
    /// The frames that it has asked about, each with the sample that it would take itself.
    questions: Vec<(u64, Sample)>,
    /// The last step that it knows to have opened, and the level that came with it.
    opened: Option<(Step, u8)>,
    /// When the leader was last heard, or the wait for it began.
    heard: Instant,
    spoke: Instant,
    acted: Instant,
    pending: Outbox,
}

impl Circle {
    pub fn new(rules: Rules, take: impl FnMut() -> Sample + Send + 'static, now: Instant) -> Self {
        let ballot = Ballot::new(0, rules.tasks[0]);
        Self {
            leader: (ballot.leader() == rules.me).then(|| Leader::new(&rules, None)),
            samples: Samples {
                take: Box::new(take),
                known: VecDeque::new(),
            },
            rules,
            ballot,
            arrival: None,
            verdict: None,
            questions: Vec::new(),
            opened: None,
            heard: now,
            spoke: now,
            acted: now,
            pending: Outbox::default(),
        }
    }

    /// Comes to the barrier. `load` is the frame's work, in thousandths of the period.
    pub fn arrive(&mut self, step: Step, load: u16, now: Instant) {
        self.begin_waiting(now);
        (self.arrival, self.verdict) = (Some((step, load)), None);
        self.tell_leader(Word::Arrive { step, load });
    }

    /// Leaves the barrier, if it has been told what to do.
    pub fn verdict(&mut self) -> Option<Verdict> {
        self.verdict.take().inspect(|_| self.arrival = None)
    }

    /// Asks for a frame's sample. The first to ask has it taken, and waits for no other.
    /// Says whether there is a new question to send.
    pub fn ask(&mut self, frame: u64, now: Instant) -> bool {
        let is_new =
            self.samples.get(frame).is_none() && self.questions.iter().all(|(at, _)| *at != frame);
        if is_new {
            self.begin_waiting(now);
            let own = (self.samples.take)();
            let digest = own.digest();
            self.questions.push((frame, own));
            self.tell_leader(Word::Ask { frame, digest });
        }
        is_new
    }

    pub fn sample(&self, frame: u64) -> Option<&Sample> {
        self.samples.get(frame)
    }

    /// Says that nobody need wait for it any more.
    pub fn leave(&mut self) {
        self.pending.words.push_back((None, Word::Leave));
    }

    fn is_waiting(&self) -> bool {
        self.arrival.is_some() && self.verdict.is_none() || !self.questions.is_empty()
    }

    fn begin_waiting(&mut self, now: Instant) {
        if !self.is_waiting() {
            (self.heard, self.spoke) = (now, now);
        }
    }

    fn tell_leader(&mut self, word: Word) {
        let leader = self.ballot.leader();
        self.pending.words.push_back((Some(leader), word));
    }

    fn repeat(&mut self, now: Instant) {
        self.spoke = now;
        if let Some((step, load)) = self.arrival.filter(|_| self.verdict.is_none()) {
            self.tell_leader(Word::Arrive { step, load });
        }
        for index in 0..self.questions.len() {
            let (frame, own) = &self.questions[index];
            let (frame, digest) = (*frame, own.digest());
            self.tell_leader(Word::Ask { frame, digest });
        }
    }

    fn follow(&mut self, ballot: Ballot, now: Instant) {
        (self.ballot, self.heard) = (ballot, now);
        self.leader =
            (ballot.leader() == self.rules.me).then(|| Leader::new(&self.rules, self.opened));
        self.repeat(now);
    }

    /// Takes in a word. Nothing is decided until [`Self::act`], so hear all that has come first.
    pub fn hear(&mut self, from: usize, ballot: Ballot, word: Word, now: Instant) {
        if !self.rules.tasks.contains(&from) || !self.rules.tasks.contains(&ballot.leader()) {
            return;
        }
        if ballot < self.ballot {
            // It follows a leader that has been replaced, and the answer's ballot tells it so.
            return self.pending.words.push_back((Some(from), Word::Here));
        }
        if ballot > self.ballot {
            self.follow(ballot, now);
        }
        if from == ballot.leader() {
            self.heard = now;
        }
        match word {
            Word::Open {
                step,
                level,
                sample,
            } => self.opened(step, level, sample),
            Word::Missed { step, next } if self.arrival.is_some_and(|(at, _)| at == step) => {
                self.verdict.get_or_insert(Verdict::Missed { next });
            }
            Word::Late { step, next } if self.arrival.is_some_and(|(at, _)| at == step) => {
                self.verdict.get_or_insert(Verdict::Late { next });
            }
            Word::Answer { frame, sample } => {
                if let Some(index) = self.questions.iter().position(|(at, _)| *at == frame) {
                    let (_, own) = self.questions.swap_remove(index);
                    self.samples.put(frame, sample.unwrap_or(own));
                }
            }
            word => {
                if let Some(leader) = &mut self.leader {
                    leader.hear(from, word, now, &mut self.samples, &mut self.pending);
                }
            }
        }
    }

    fn opened(&mut self, step: Step, level: u8, sample: Option<Sample>) {
        let frame = step.frame();
        sample
            .into_iter()
            .for_each(|sample| self.samples.put(frame, sample));
        if self.opened.is_none_or(|(last, _)| last < step) {
            self.opened = Some((step, level));
            let news = step.is_swap().then_some(News::Level { frame, level });
            self.pending.news.extend(news);
        }
        match self.arrival {
            Some((at, _)) if at == step => _ = self.verdict.get_or_insert(Verdict::Go),
            // Even a `Go` no longer holds, if the pipe stood still before it could act on it.
            Some((at, _)) if at < step && step.is_swap() => {
                let next = frame + 1;
                self.verdict = Some(match self.verdict {
                    Some(Verdict::Missed { .. }) => Verdict::Missed { next },
                    _ => Verdict::Late { next },
                });
            }
            _ => {}
        }
    }

    /// Decides what is due, and passes each word to `send` with those that it is for.
    /// Call it after anything else, and every few milliseconds.
    pub fn act(
        &mut self,
        now: Instant,
        mut send: impl FnMut(&[usize], Ballot, &Word),
    ) -> Vec<News> {
        if now - std::mem::replace(&mut self.acted, now) > STANDSTILL {
            self.heard = now;
            self.leader.iter_mut().for_each(|leader| leader.excuse(now));
        }
        if self.is_waiting() && self.leader.is_none() {
            if now - self.heard > SILENCE {
                let silent = self.ballot.leader();
                self.pending.words.push_back((None, Word::Here));
                self.follow(self.ballot.next(self.rules.me), now);
                let frame = self.arrival.map_or(0, |(step, _)| step.frame());
                if let Some(leader) = &mut self.leader {
                    leader.leave_out(silent, frame, &mut self.pending);
                }
            } else if now - self.spoke > REPEAT {
                self.repeat(now);
            }
        }
        let me = self.rules.me;
        loop {
            while let Some((to, word)) = self.pending.words.pop_front() {
                let mut tasks = to.map_or_else(|| self.rules.tasks.clone(), |task| vec![task]);
                tasks.retain(|&task| task != me);
                if !tasks.is_empty() {
                    send(&tasks, self.ballot, &word);
                }
                if to.is_none_or(|task| task == me) {
                    self.hear(me, self.ballot, word, now);
                }
            }
            if let Some(leader) = &mut self.leader {
                leader.act(now, &mut self.samples, &mut self.pending);
            }
            if self.pending.words.is_empty() {
                return std::mem::take(&mut self.pending.news);
            }
        }
    }
}
