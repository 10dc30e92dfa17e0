//! The part of the pipe that shows a shared screen: it waits for each frame's pieces, and orders
//! new layouts when times are uneven, when a pipe is lost or back, and when the window changes size.
//!
//! A pipe is lost when it is silent, not when it is slow: a slow one is what balancing is for.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use orrery_actors::{Context, Result};

use super::{Inbox, Shared, inbox::Contents};
use crate::{
    Screen,
    split::{Area, Balancer, Layout, Piece, Share},
    tasks::{
        barrier::{FIRST_DEADLINE, Naming},
        post::{Note, Post},
    },
};

/// How often the pipes that are waited for are called.
const CALL: Duration = Duration::from_millis(40);
/// The least silence by which a pipe is lost, whatever the barrier's deadline.
const SILENCE: Duration = Duration::from_millis(200);
/// After a gap this long it was this task that stood still, so it blames no other.
const STANDSTILL: Duration = Duration::from_millis(150);
/// Once all shares are drawn, pieces that have not come after so many silences were lost on the way.
const SILENCES_IN_TRANSIT: u32 = 8;

/// A whole frame of a screen.
pub(in crate::tasks) struct Gathered {
    /// What is still to be drawn over the pieces.
    pub rest: Screen,
    pub pieces: Vec<Piece>,
    /// The longest that a pipe worked on it, for each frame of its turn.
    pub work: Duration,
}

enum Outcome {
    Whole,
    /// A pipe has passed the frame over, or a piece has gone astray.
    Incomplete,
    /// A pipe's cull went by another layout.
    AtOdds,
    Silent(Vec<usize>),
}

pub(in crate::tasks) struct Director {
    shared: Shared,
    /// The screen's number in the lists, and its place among their layouts.
    pub number: usize,
    place: usize,
    name: String,
    post: Post,
    inbox: Arc<Inbox>,
    culls: Vec<usize>,
    lead: u64,
    /// The last that was ordered.
    layout: Layout,
    balancer: Option<Balancer>,
    /// By task: its name, and when it was lost.
    pipes: Vec<(String, Naming, Instant)>,
    /// It is longer until a first frame has been whole.
    silence: Duration,
    usual_silence: Duration,
    /// For a pipe that answers but never finishes. It ends before this task would count as hung.
    longest_wait: Duration,
    /// Pipes then wait for their turns to tick.
    is_stepped: bool,
}

impl Director {
    /// One for each shared screen that the task shows.
    pub fn all(cx: &Context, cull: &str, post: &Post, inbox: &Arc<Inbox>) -> Result<Vec<Self>> {
        let shared = Shared::of_cull(&cx.plan().topology, cull)?
            .into_iter()
            .enumerate();
        let own = shared.filter_map(|(place, (shared, seats))| {
            let number = seats.rest.filter(|_| shared.shower() == post.me)?;
            Some(Self::new(cx, shared, [number, place], post, inbox))
        });
        own.collect()
    }

    fn new(
        cx: &Context,
        shared: Shared,
        [number, place]: [usize; 2],
        post: &Post,
        inbox: &Arc<Inbox>,
    ) -> Result<Self> {
        let (plan, tasks) = (cx.plan(), shared.tree.tasks());
        let (topology, keys) = (&plan.topology, &plan.topology.screens[shared.index]);
        let mut culls: Vec<_> = tasks
            .iter()
            .filter_map(|&task| plan.upstream(task))
            .collect();
        culls.sort_unstable();
        culls.dedup();
        let deadline = Duration::from_secs_f64(topology.frame.barrier_deadline);
        let usual_silence = deadline.max(if plan.stepped {
            FIRST_DEADLINE
        } else {
            SILENCE
        });
        let hang_timeout = topology.tasks[post.me].hang_timeout;
        Ok(Self {
            number,
            place,
            name: keys.name.clone(),
            post: post.clone(),
            inbox: inbox.clone(),
            culls,
            lead: super::lead(topology),
            layout: shared.first_layout(),
            balancer: (keys.balance && !plan.stepped).then(|| Balancer::new(&shared.tree)),
            pipes: (topology.tasks.iter())
                .map(|task| (task.name.clone(), Naming::default(), Instant::now()))
                .collect(),
            silence: usual_silence.max(FIRST_DEADLINE),
            usual_silence,
            longest_wait: match hang_timeout > 0.0 && !plan.stepped {
                true => Duration::from_secs_f64(0.8 * hang_timeout),
                false => Duration::MAX,
            },
            is_stepped: plan.stepped,
            shared,
        })
    }

    /// The pieces of `frame`, which was culled by `layouts`, unless it cannot be completed.
    /// `size` is the screen's for the frames to come.
    pub fn gather(&mut self, frame: u64, layouts: &[Layout], size: [u32; 2]) -> Option<Gathered> {
        let layout = layouts.get(self.place)?;
        if layout.from > self.layout.from {
            // It was ordered by this task's predecessor.
            self.layout = layout.clone();
        }
        let (shares, mut next) = (self.shared.shares(layout, frame), self.layout.clone());
        let outcome = match shares
            .iter()
            .any(|share| next.lost.contains(&(share.task as u8)))
        {
            true => Outcome::Incomplete,
            false => self.wait(frame, layout.from, &shares),
        };
        // An order that is due and not followed has been lost, or its cull was restarted.
        let is_due = next.from <= frame;
        let must_repeat =
            is_due && (layout.from != next.from || matches!(outcome, Outcome::AtOdds));
        let gathered = match &outcome {
            Outcome::Whole => self.take(frame, layout, &shares, &mut next),
            _ => None,
        };
        if let Outcome::Silent(tasks) = outcome {
            tasks
                .into_iter()
                .for_each(|task| self.lose(task, frame, &mut next));
        }
        self.tidy(frame, &mut next);
        next.size = size;
        if next != self.layout || must_repeat {
            next.from = (frame + self.lead).max(next.from + 1);
            self.post.send(
                &self.culls,
                &Note::Layout(self.shared.index, next.clone()),
                None,
            );
            self.balancer.iter_mut().for_each(Balancer::restart);
            self.layout = next;
        }
        gathered
    }

    fn wait(&self, frame: u64, layout: u64, shares: &[Share]) -> Outcome {
        let (mut contents, began) = (self.inbox.lock(), Instant::now());
        let (mut heard, mut called, mut looked, mut drawn) =
            (vec![began; shares.len()], began, began, began);
        loop {
            let now = Instant::now();
            if now - std::mem::replace(&mut looked, now) > STANDSTILL {
                heard.fill(now);
            }
            let Contents {
                trays,
                answers,
                is_closed,
            } = &mut *contents;
            let tray = trays.entry(self.shared.index).or_default();
            let (mut awaited, mut silent) = (Vec::new(), Vec::new());
            for (
                &Share {
                    task, area, strip, ..
                },
                heard,
            ) in shares.iter().zip(&mut heard)
            {
                let delivery = tray.frames.get(&frame).and_then(|pipes| pipes.get(&task));
                if delivery.is_some_and(|delivery| delivery.layout != layout) {
                    return Outcome::AtOdds;
                }
                let has_drawn = delivery.is_some_and(|delivery| delivery.took.is_some());
                let piece = delivery.and_then(|delivery| delivery.piece.as_ref());
                let owed = Some(strip.unwrap_or(area)).filter(|owed| !owed.is_empty());
                if has_drawn && piece.map(|piece| piece.area) == owed {
                    continue;
                }
                let answer = answers.get(&task);
                let is_past = answer.is_some_and(|answer| answer.next > frame)
                    || tray.done.get(&task).is_some_and(|&(_, last)| last > frame);
                if !has_drawn && is_past || *is_closed {
                    return Outcome::Incomplete;
                }
                // One that idles when it should draw has lost its cull, which is as bad as silence.
                let answer =
                    answer.filter(|answer| answer.is_drawing || has_drawn || self.is_stepped);
                *heard = answer.map_or(*heard, |answer| answer.at.max(*heard));
                drawn = if has_drawn { drawn } else { now };
                let is_stuck = !has_drawn && now - began > self.longest_wait;
                if task != self.post.me && (now - *heard > self.silence || is_stuck) {
                    silent.push(task);
                }
                awaited.push(task);
            }
            if awaited.is_empty() {
                return Outcome::Whole;
            } else if !silent.is_empty() {
                return Outcome::Silent(silent);
            } else if now - drawn > (SILENCES_IN_TRANSIT * self.silence).min(self.longest_wait) {
                return Outcome::Incomplete;
            } else if now - called >= CALL {
                self.post.send(&awaited, &Note::Call, None);
                called = now;
            }
            self.inbox.wait(&mut contents, CALL);
        }
    }

    /// Takes a whole frame from the inbox, and lets its times change the weights of `next`.
    fn take(
        &mut self,
        frame: u64,
        layout: &Layout,
        shares: &[Share],
        next: &mut Layout,
    ) -> Option<Gathered> {
        let deliveries = self
            .inbox
            .lock()
            .trays
            .get_mut(&self.shared.index)?
            .frames
            .remove(&frame)?;
        let took = |share: &Share| Some((*share, deliveries.get(&share.task)?.took?));
        let times: Vec<_> = shares.iter().filter_map(took).collect();
        if let Some(balancer) = self.balancer.as_mut().filter(|_| layout == next) {
            let seconds = times
                .iter()
                .map(|(share, took)| (share.task, took.as_secs_f32()));
            if let Some(weights) = balancer.observe(&self.shared.tree, layout, seconds) {
                next.weights = weights;
            }
        }
        self.silence = self.usual_silence;
        let rest = self.shared.rest(layout);
        let pieces = deliveries
            .into_values()
            .filter_map(|delivery| delivery.piece);
        let whole = Area::whole(rest.sheet_size());
        Some(Gathered {
            rest,
            pieces: pieces.filter(|piece| whole.holds(piece.area)).collect(),
            work: times
                .iter()
                .map(|&(share, took)| took / share.period as u32)
                .max()?,
        })
    }

    fn lose(&mut self, task: usize, frame: u64, next: &mut Layout) {
        let ((name, naming, since), screen) = (&mut self.pipes[task], &self.name);
        if naming.goes() {
            tracing::warn!(
                "pipe `{name}` is lost at frame {frame}, and the others take its share of `{screen}`"
            );
        }
        *since = Instant::now();
        next.lost.push(task as u8);
    }

    /// Forgets the frames up to this one, and takes back the lost pipes that keep up again.
    fn tidy(&mut self, frame: u64, next: &mut Layout) {
        let mut contents = self.inbox.lock();
        let tray = contents.trays.entry(self.shared.index).or_default();
        tray.frames.retain(|&other, _| other > frame);
        next.lost.retain(|&task| {
            let Some((name, naming, since)) = self.pipes.get_mut(usize::from(task)) else {
                return false;
            };
            let done = tray.done.get(&task.into());
            let is_back = done.is_some_and(|&(at, last)| at > *since && last + self.lead >= frame);
            if is_back && naming.comes() {
                tracing::warn!(
                    "pipe `{name}` is back, and has its share of `{}` again",
                    self.name
                );
            }
            !is_back
        });
    }
}
