//! Showing a frame: a pipe draws its screens, waits at the barrier, and presents and captures them.
//! Of a shared screen it draws only what goes over the gathered pieces.

use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use orrery_actors::{Clock, Context, Counter, Result};
use orrery_shm::{Arena, Buffer, RingWriter};

use super::{
    barrier::Barrier,
    latch::Latch,
    outputs::Outputs,
    ports::{self, Drawn},
    split::{Director, Gathered},
};
use crate::{
    DrawList, Error, Extensions, Pipe, PipeOptions, Screen,
    circle::Verdict,
    split::{Area, Layout},
};

/// A frame as cull has left it.
#[derive(Clone)]
pub(super) struct Job {
    pub frame: u64,
    pub list: Buffer<u8>,
    pub layouts: Vec<Layout>,
    pub culling: Duration,
}

/// What the task is to know after a frame.
#[derive(Default)]
pub(super) struct Shown {
    /// For frames that have finished: the nanoseconds since their input was sampled.
    pub ages: Vec<u64>,
    /// The user has closed a window.
    pub is_closed: bool,
}

pub(super) struct Show {
    /// None only while a lost device is being replaced.
    pipe: Option<Pipe>,
    options: PipeOptions,
    arena: Arena,
    extensions: Extensions,
    outputs: Outputs,
    barrier: Arc<Barrier>,
    latch: Arc<Latch>,
    directors: Vec<Director>,
    /// With shared screens: the frames that could not be completed.
    dropped: Option<Counter>,
    list: DrawList,
    screens: Vec<(usize, Screen)>,
    /// Whether only one frame is in flight.
    is_serial: bool,
    /// The other pipes are past the frames before this one.
    next: u64,
    capture: Option<PathBuf>,
    capture_every: Option<u64>,
    drawn: RingWriter,
    last_input_ns: u64,
    /// Whether the pipe holds the last frame's pictures.
    has_drawn: bool,
}

impl Show {
    pub fn new(
        cx: &Context,
        cull: &str,
        mut options: PipeOptions,
        extensions: Extensions,
        (barrier, latch): (&Arc<Barrier>, &Arc<Latch>),
        directors: Vec<Director>,
    ) -> Result<Self> {
        let (plan, arena) = (cx.plan(), cx.arena());
        options.keep_depth = (plan.topology.screens_of(cx.name())).any(|keys| keys.capture_depth);
        let mut pipe = Pipe::new(arena, &options)?;
        let mut outputs = Outputs::new(cx, cull, pipe.largest_side())?;
        outputs.attach(&mut pipe)?;
        Ok(Self {
            pipe: Some(pipe),
            options,
            arena: arena.clone(),
            extensions,
            outputs,
            barrier: barrier.clone(),
            latch: latch.clone(),
            dropped: (!directors.is_empty())
                .then(|| cx.counter("dropped_frames"))
                .transpose()?,
            directors,
            list: DrawList::default(),
            screens: Vec::new(),
            is_serial: plan.topology.frame.depth == 1,
            next: 0,
            capture: plan.capture.clone(),
            capture_every: plan.capture_every,
            drawn: ports::ring(arena, &Drawn::ring(cx.name()))?,
            last_input_ns: 0,
            has_drawn: false,
        })
    }

    pub fn frame(&mut self, job: &Job) -> Result<Shown> {
        let mut shown = Shown {
            is_closed: self.outputs.is_closed(),
            ..Shown::default()
        };
        if shown.is_closed {
            return Ok(shown);
        }
        if let Some(pipe) = &mut self.pipe {
            self.outputs.follow_windows(pipe)?;
        }
        let Some(gathered) = self.gather(job) else {
            self.dropped.iter().for_each(|dropped| dropped.add(1));
            return Ok(shown);
        };
        self.list.read(&job.list)?;
        if job.frame < self.next && gathered.is_empty() {
            self.has_drawn = false;
            return Ok(shown);
        }
        match self.show(job, &gathered, &mut shown) {
            Err(lost @ Error::DeviceLost(_)) => {
                tracing::warn!("{lost}; opening it again");
                self.show(job, &gathered, &mut shown)?;
            }
            result => result?,
        }
        Ok(shown)
    }

    /// The pieces of every shared screen, or none if one of them is not whole.
    fn gather(&mut self, job: &Job) -> Option<Vec<Gathered>> {
        let gather = |director: &mut Director| {
            let found = self
                .outputs
                .screens
                .iter()
                .find(|&&(number, _)| number == director.number);
            director.gather(job.frame, &job.layouts, found?.1.size)
        };
        // Each must see the frame, whatever became of the others.
        let all: Vec<_> = self.directors.iter_mut().map(gather).collect();
        all.into_iter().collect()
    }

    fn show(&mut self, job: &Job, gathered: &[Gathered], shown: &mut Shown) -> Result<(), Error> {
        let mut pipe = self.submit(gathered, true)?;
        // A pipe that has nobody to wait for records its next frame while this one is drawn.
        if self.is_serial || self.barrier.swaps || !gathered.is_empty() {
            pipe.wait()?;
        }
        let began = Instant::now();
        self.extensions.drawn(job.frame, &mut pipe)?;
        let drawing = began.elapsed() + self.report(&pipe, shown)?;
        let sharing = gathered.iter().map(|screen| screen.work).max();
        let stages = [job.culling, sharing.unwrap_or_default(), drawing].into_iter();
        let work = match self.is_serial {
            true => stages.sum(),
            false => stages.max().unwrap_or_default(),
        };
        let verdict = self.barrier.swap(job.frame, work);
        if let Verdict::Late { next } | Verdict::Missed { next } = verdict {
            self.next = next;
        }
        self.has_drawn = true;
        if !matches!(verdict, Verdict::Missed { .. }) {
            pipe.present()?;
            self.extensions.shown(job.frame);
            if (self.capture_every).is_some_and(|every| job.frame.is_multiple_of(every)) {
                self.capture(&mut pipe, &format!("-{:06}", job.frame))?;
            }
        }
        self.pipe = Some(pipe);
        Ok(())
    }

    /// Submits the list. The pipe is the caller's to put back, unless it fails.
    fn submit(&mut self, gathered: &[Gathered], latches: bool) -> Result<Pipe, Error> {
        let mut pipe = match self.pipe.take() {
            Some(pipe) => pipe,
            None => {
                let mut pipe = Pipe::new(&self.arena, &self.options)?;
                self.outputs.attach(&mut pipe)?;
                pipe
            }
        };
        self.has_drawn = false;
        self.screens.clone_from(&self.outputs.screens);
        for (director, Gathered { rest, pieces, .. }) in self.directors.iter().zip(gathered) {
            let own = self
                .screens
                .iter_mut()
                .filter(|(number, _)| *number == director.number);
            own.for_each(|(_, screen)| *screen = *rest);
            let whole = Area::whole(rest.sheet_size());
            let [color, depth] = pipe
                .exchange
                .planes_to_load(director.number, whole.size())?;
            pieces
                .iter()
                .for_each(|piece| piece.lay(whole, color, depth));
        }
        let (frame, latch) = (self.list.frame(), latches.then_some(&self.latch));
        pipe.submit_latched(&self.list, &self.screens, |viewers| {
            latch?.apply(frame, viewers)
        })?;
        Ok(pipe)
    }

    /// Tells of the frames that have finished, and gives the time that the last of them took.
    fn report(&mut self, pipe: &Pipe, shown: &mut Shown) -> Result<Duration, Error> {
        let mut took = Duration::ZERO;
        for finished in pipe.finished() {
            let end_ns = Clock::stamp_ns() - finished.at.elapsed().as_nanos() as u64;
            took = finished.took;
            self.drawn.push(bytemuck::bytes_of(&Drawn {
                frame: finished.frame,
                took_ns: took.as_nanos() as u64,
                end_ns,
                input_ns: finished.input_ns,
                process: std::process::id().into(),
            }))?;
            // Only the first frame that shows a sample says how long that sample took.
            if finished.input_ns > self.last_input_ns {
                self.last_input_ns = finished.input_ns;
                shown.ages.push(end_ns.saturating_sub(finished.input_ns));
            }
        }
        Ok(took)
    }

    fn capture(&mut self, pipe: &mut Pipe, suffix: &str) -> Result<(), Error> {
        if let Some(folder) = self.capture.as_ref().filter(|_| self.has_drawn) {
            self.has_drawn = self.outputs.capture(pipe, &self.list, folder, suffix)?;
        }
        Ok(())
    }

    /// Captures the last frame. `newest` is cull's last, for a pipe that has not had any.
    pub fn stop(&mut self, newest: Option<Job>) -> Result<Shown> {
        let mut shown = Shown::default();
        if !self.has_drawn && self.capture.is_some() && self.directors.is_empty() {
            if let Some(job) = newest.filter(|_| self.list.screens.is_empty()) {
                self.list.read(&job.list)?;
            }
            if !self.list.screens.is_empty() {
                (self.pipe, self.has_drawn) = (Some(self.submit(&[], false)?), true);
            }
        }
        if let Some(mut pipe) = self.pipe.take() {
            pipe.wait()?;
            self.report(&pipe, &mut shown)?;
            self.capture(&mut pipe, "")?;
            self.pipe = Some(pipe);
        }
        Ok(shown)
    }
}
