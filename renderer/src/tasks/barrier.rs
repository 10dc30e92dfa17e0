//! A draw task's place in the circle: it waits at the swap barrier, learns each frame's sample of
//! the heads, names the pipes that are left out, and passes the level of stress on to its cull.

use std::time::{Duration, Instant};

use orrery_actors::{Context, Counter, Histogram, Result};
use orrery_config::{DrawKeys, Topology, kind};
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{
    post::{Note, Post, place_of},
    split,
};
use crate::circle::{Ballot, Circle, News, Rules, Sample, Step, Stress, Verdict, Word, coarseness};

/// The least deadline for the first frame, which also loads the devices.
pub(super) const FIRST_DEADLINE: Duration = Duration::from_secs(4);
/// A pipe that keeps being left out is named no more often than this.
const NAMED_EVERY: Duration = Duration::from_secs(5);
/// The report's percentiles are worked out once in so many frames.
const FIGURES_EVERY: u64 = 32;

/// Keeps the log short when a pipe comes and goes.
#[derive(Clone, Copy, Default)]
pub(super) struct Naming {
    last: Option<Instant>,
    is_named: bool,
}

impl Naming {
    /// Whether to say that it has gone.
    pub fn goes(&mut self) -> bool {
        self.is_named = self.last.is_none_or(|last| last.elapsed() > NAMED_EVERY);
        self.last = self.is_named.then(Instant::now).or(self.last);
        self.is_named
    }

    /// Whether to say that it is back.
    pub fn comes(&mut self) -> bool {
        std::mem::take(&mut self.is_named)
    }
}

struct State {
    circle: Circle,
    /// By task.
    names: Vec<(String, Naming)>,
    waits: Histogram,
    swaps: u64,
}

pub(super) struct Barrier {
    state: Mutex<State>,
    changed: Condvar,
    post: Post,
    /// Whether this pipe stops at the barrier, and whether it also does before it submits.
    pub swaps: bool,
    latches: bool,
    /// Whether no other task takes part, so that nobody need listen.
    pub is_alone: bool,
    period: Duration,
    /// With stress control: the task's cull, by how many frames a level is ahead, and its counter.
    stress: Option<(usize, u64, Counter)>,
    /// The median wait, its 99th percentile, and the frames for which this pipe came too late.
    counts: Option<[Counter; 3]>,
}

/// The draw tasks that wait for each other.
fn members(topology: &Topology) -> Result<Vec<usize>> {
    let mut members = Vec::new();
    for draw in topology.tasks_of(kind::DRAW) {
        let shows = topology.screens_of(&draw.name).next().is_some();
        let keeps_pace = draw.rate.is_none()
            && (draw.after.as_deref())
                .and_then(|cull| topology.task(cull))
                .is_some_and(|cull| cull.rate.is_none());
        let wants = topology.frame.barrier && topology.settings::<DrawKeys>(&draw.name)?.barrier;
        members.extend((shows && keeps_pace && wants).then(|| place_of(topology, &draw.name)));
    }
    Ok(members)
}

impl Barrier {
    /// `take` samples the heads. A stepped run makes one tick at a time, so nobody waits in it.
    pub fn new(
        cx: &Context,
        post: &Post,
        take: impl FnMut() -> Sample + Send + 'static,
    ) -> Result<Self> {
        let (plan, me) = (cx.plan(), post.me);
        let (topology, frame) = (&plan.topology, &plan.topology.frame);
        let mut members = members(topology)?;
        members.retain(|_| !plan.stepped);
        let mut tasks: Vec<_> = (topology.tasks_of(kind::DRAW))
            .map(|draw| place_of(topology, &draw.name))
            .collect();
        tasks.sort_by_key(|task| !members.contains(task));
        let has_stress = frame.stress && !members.is_empty();
        let swaps = members.contains(&me) && (members.len() > 1 || has_stress);
        let (deadline, lead) = (
            Duration::from_secs_f64(frame.barrier_deadline),
            split::lead(topology),
        );
        let counts = || -> Result<_> {
            let [median, rare] = ["barrier_p50_us", "barrier_p99_us"].map(|name| cx.counter(name));
            Ok([median?, rare?, cx.counter("late_frames")?])
        };
        let cull = plan.upstream(me).filter(|_| has_stress);
        Ok(Self {
            // The pipe that shows a shared screen begins only when the shares have been drawn.
            latches: swaps
                && !topology
                    .screens
                    .iter()
                    .any(|screen| screen.draw.are_several()),
            swaps,
            is_alone: tasks.len() == 1,
            period: Duration::from_secs_f64(1.0 / frame.rate),
            stress: match cull {
                Some(cull) => Some((cull, lead, cx.counter("stress_percent")?)),
                None => None,
            },
            counts: swaps.then(counts).transpose()?,
            post: post.clone(),
            changed: Condvar::new(),
            state: Mutex::new(State {
                circle: Circle::new(
                    Rules {
                        me,
                        tasks,
                        members,
                        deadline,
                        first_deadline: deadline.max(FIRST_DEADLINE),
                        stress: has_stress.then(|| Stress::new(frame.rate, frame.max_stress, lead)),
                    },
                    take,
                    Instant::now(),
                ),
                names: (topology.tasks.iter())
                    .map(|task| (task.name.clone(), Naming::default()))
                    .collect(),
                waits: Histogram::default(),
                swaps: 0,
            }),
        })
    }

    pub fn hear(&self, from: usize, ballot: Ballot, word: Word) {
        self.state
            .lock()
            .circle
            .hear(from, ballot, word, Instant::now());
    }

    /// Acts on what has been heard, and on the time.
    pub fn attend(&self) {
        self.act(&mut self.state.lock());
    }

    fn act(&self, state: &mut State) {
        let send = |to: &[usize], ballot, word: &Word| {
            self.post
                .send(to, &Note::Circle(ballot, word.clone()), None);
        };
        for news in state.circle.act(Instant::now(), send) {
            match news {
                News::LeftOut { task, frame } => {
                    let (name, naming) = &mut state.names[task];
                    if naming.goes() {
                        tracing::warn!(
                            "pipe `{name}` is late for frame {frame}, and is left out of the barrier"
                        );
                    }
                }
                News::Rejoined { task, frame } => {
                    let (name, naming) = &mut state.names[task];
                    if naming.comes() {
                        tracing::warn!(
                            "pipe `{name}` has rejoined the barrier after frame {frame}"
                        );
                    }
                }
                News::Level { frame, level } => {
                    if let Some((cull, lead, counter)) = &self.stress {
                        let from = frame + lead;
                        self.post.send(&[*cull], &Note::Level { from, level }, None);
                        counter.set((100.0 * coarseness(level)).round() as u64);
                    }
                }
            }
        }
        self.changed.notify_all();
    }

    /// The circle answers in the end, if need be by making this task its leader.
    fn wait_for<T>(
        &self,
        mut state: MutexGuard<State>,
        mut answer: impl FnMut(&mut State) -> Option<T>,
    ) -> T {
        self.act(&mut state);
        loop {
            if let Some(answer) = answer(&mut state) {
                return answer;
            }
            self.changed.wait(&mut state);
        }
    }

    fn meet(&self, step: Step, load: u16) -> Verdict {
        let mut state = self.state.lock();
        state.circle.arrive(step, load, Instant::now());
        self.wait_for(state, |state| state.circle.verdict())
    }

    /// The heads for a frame that is about to be submitted. Where it can, it first waits until the
    /// other pipes are as far, so that the sample is fresh on all of them.
    pub fn latch(&self, frame: u64) -> Sample {
        if self.latches {
            self.meet(Step::latch(frame), 0);
        }
        self.wait_for(self.state.lock(), |state| {
            if state.circle.ask(frame, Instant::now()) {
                self.act(state);
            }
            state.circle.sample(frame).cloned()
        })
    }

    /// Waits until all pipes have drawn `frame`. `work` is what the frame took of its period.
    pub fn swap(&self, frame: u64, work: Duration) -> Verdict {
        let Some([.., late]) = &self.counts else {
            return Verdict::Go;
        };
        let (began, load) = (Instant::now(), 1000.0 * work.div_duration_f32(self.period));
        let verdict = self.meet(Step::swap(frame), load as u16);
        late.add(matches!(verdict, Verdict::Late { .. }).into());
        let mut state = self.state.lock();
        state.waits.record(began.elapsed().as_nanos() as u64);
        state.swaps += 1;
        if state.swaps.is_multiple_of(FIGURES_EVERY) {
            self.report(&state);
        }
        verdict
    }

    fn report(&self, state: &State) {
        if let Some([median, rare, _]) = &self.counts {
            let waits = state.waits.percentiles(1e3);
            median.set(waits.p50.round() as u64);
            rare.set(waits.p99.round() as u64);
        }
    }

    /// Says that this pipe will draw no more. It still answers the others.
    pub fn leave(&self) {
        let mut state = self.state.lock();
        state.circle.leave();
        self.act(&mut state);
        self.report(&state);
    }
}
