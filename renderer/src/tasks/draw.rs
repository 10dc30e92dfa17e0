//! The draw task: one pipe, which draws its shares of shared screens and shows its own screens.
//! It keeps no scene, so after a restart it simply goes on with cull's newest list.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use anyhow::Context as _;
use orrery_actors::{Clock, Context, Result, Task};
use orrery_config::DrawKeys;
use orrery_shm::{Arena, RingReader};

use super::{
    barrier::Barrier,
    latch::{self, Latch},
    ports::{Awaited, Culled},
    post::{Letter, Listener, Note, Post},
    show::{Job, Show, Shown},
    split::{Director, Hand, Inbox, Presenter, Progress, Strips},
};
use crate::{Extensions, PipeOptions, split::Piece};

enum Showing {
    /// The task only helps with other tasks' screens.
    Nothing,
    InTicks(Box<Show>),
    /// It has shares to draw, and shows each frame while it draws those of the next.
    Apart(Presenter),
}

pub(super) struct Draw {
    showing: Showing,
    hand: Option<Hand>,
    /// It outlives `showing`, which may be waiting for what it hears.
    _listener: Option<Listener>,
    barrier: Arc<Barrier>,
    latch: Arc<Latch>,
    progress: Arc<Progress>,
    culled: Awaited<RingReader>,
    waiting: VecDeque<Culled>,
}

impl Draw {
    pub fn new(cx: &mut Context, extensions: Extensions) -> Result<Self> {
        let topology = &cx.plan().topology;
        let cull = topology
            .task(cx.name())
            .and_then(|keys| keys.after.as_deref())
            .context("it has no cull task")?;
        let keys = topology.settings::<DrawKeys>(cx.name())?;
        let options = PipeOptions {
            device: keys.gpu,
            multiview: keys.multiview,
            ..PipeOptions::default()
        };
        let (post, inbox, progress) = (Post::new(cx)?, Arc::default(), Arc::default());
        let barrier = Arc::new(Barrier::new(cx, &post, latch::sampler(cx))?);
        let listener = (!barrier.is_alone).then(|| listen(cx, &post, &barrier, &inbox, &progress));
        let (listener, latch) = (listener.transpose()?, Arc::new(Latch::new(cx, &barrier)?));
        let hand = Hand::new(cx, cull, options.clone(), &post, &latch)?;
        let showing = if topology.screens_of(cx.name()).next().is_some() {
            let directors = Director::all(cx, cull, &post, &inbox)?;
            let show = Show::new(cx, cull, options, extensions, (&barrier, &latch), directors)?;
            match hand.is_none() {
                true => Showing::InTicks(show.into()),
                false => Showing::Apart(Presenter::new(cx, show, inbox)?),
            }
        } else {
            Showing::Nothing
        };
        Ok(Self {
            showing,
            hand,
            _listener: listener,
            barrier,
            latch,
            progress,
            culled: Awaited::new(Culled::ring(cull)),
            waiting: VecDeque::new(),
        })
    }

    /// The job of `frame`, or if that is gone, the newest.
    fn take_job(&mut self, arena: &Arena, frame: u64) -> Option<Job> {
        self.waiting
            .extend(std::iter::from_fn(|| self.culled.pop::<Culled>(arena)));
        let due = self
            .waiting
            .iter()
            .rposition(|culled| culled.frame == frame);
        let open = |index: usize| {
            let culled = self.waiting[index];
            let layouts = match self.hand {
                Some(_) => postcard::from_bytes(&arena.open(culled.layouts).ok()?).ok()?,
                None => Vec::new(),
            };
            let job = Job {
                frame: culled.frame,
                list: arena.open(culled.list).ok()?,
                layouts,
                culling: Duration::from_nanos(culled.cull_ns),
            };
            Some((index, job))
        };
        let found = (due.into_iter().chain(self.waiting.len().checked_sub(1))).find_map(open);
        let taken = found
            .as_ref()
            .map_or(self.waiting.len(), |(index, _)| index + 1);
        self.waiting.drain(..taken);
        found.map(|(_, job)| job)
    }

    fn draw(&mut self, job: &Job) -> Result<Shown> {
        self.latch.begin(job.frame);
        if let Showing::Apart(presenter) = &mut self.showing {
            presenter.begin(job.clone())?;
        }
        if let Some(hand) = &mut self.hand {
            hand.draw(&job.list, &job.layouts)?;
        }
        match &mut self.showing {
            Showing::Nothing => Ok(Shown::default()),
            Showing::InTicks(show) => show.frame(job),
            Showing::Apart(presenter) => presenter.end(),
        }
    }
}

/// Hands each note to the part of the task that it is for.
fn listen(
    cx: &Context,
    post: &Post,
    barrier: &Arc<Barrier>,
    inbox: &Arc<Inbox>,
    progress: &Arc<Progress>,
) -> Result<Listener> {
    let (barrier, inbox, progress) = (barrier.clone(), inbox.clone(), progress.clone());
    let (mut strips, answers) = (Strips::new(cx, post)?, post.clone());
    post.listen(move |letter| {
        let Some(Letter { from, note, body }) = letter else {
            return barrier.attend();
        };
        match note {
            Note::Circle(ballot, word) => barrier.hear(from, ballot, word),
            Note::Call => answers.send(&[from], &progress.note(), None),
            Note::Layer {
                leaf,
                area,
                strip,
                count,
            } => {
                let layer = body.and_then(|body| Piece::open(area, &body));
                if let Some((strips, layer)) = strips.as_mut().zip(layer) {
                    strips.add(leaf, strip, count, layer);
                }
            }
            note => inbox.put(Letter { from, note, body }),
        }
    })
}

fn tell(cx: &mut Context, shown: Shown) -> Result<()> {
    if shown.is_closed {
        cx.end_run();
    }
    (shown.ages.into_iter()).try_for_each(|age| cx.frame_shown(Clock::stamp_ns() - age))
}

impl Task for Draw {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.progress.begin();
        let job = self.take_job(cx.arena(), cx.tick_number());
        let shown = job.map(|job| self.draw(&job)).transpose()?;
        self.progress.end(cx.tick_number() + 1);
        tell(cx, shown.unwrap_or_default())
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        self.progress.end(u64::MAX);
        if let Showing::Apart(presenter) = &mut self.showing {
            let (show, shown) = presenter.finish()?;
            self.showing = Showing::InTicks(show.into());
            tell(cx, shown)?;
        }
        self.barrier.leave();
        let newest = self.take_job(cx.arena(), u64::MAX);
        match &mut self.showing {
            Showing::InTicks(show) => tell(cx, show.stop(newest)?),
            _ => Ok(()),
        }
    }
}
