//! The draw task: one pipe, with a window for each of its screens unless the run is headless.
//! It keeps no scene, so after a restart it simply goes on with cull's newest list.

use std::{collections::VecDeque, path::Path};

use anyhow::Context as _;
use orrery_actors::{Clock, Context, Result, Task};
use orrery_config::DrawKeys;
use orrery_shm::{RingReader, RingWriter};

use super::{
    latch::Latch,
    outputs::Outputs,
    ports::{self, Awaited, Culled, Drawn},
    viewpoint::Viewpoints,
};
use crate::{DrawList, Error, Extensions, Pipe, PipeOptions};

pub(super) struct Draw {
    /// None only while a lost device is being replaced.
    pipe: Option<Pipe>,
    options: PipeOptions,
    extensions: Extensions,
    outputs: Outputs,
    list: DrawList,
    culled: Awaited<RingReader>,
    waiting: VecDeque<Culled>,
    latch: Option<Latch>,
    viewpoints: Viewpoints,
    drawn: RingWriter,
    last_input_ns: u64,
    has_drawn: bool,
}

impl Draw {
    pub fn new(cx: &mut Context, extensions: Extensions) -> Result<Self> {
        let (plan, arena) = (cx.plan(), cx.arena());
        let topology = &plan.topology;
        let cull = topology
            .task(cx.name())
            .and_then(|keys| keys.after.as_deref())
            .context("it has no cull task")?;
        let keys = topology.settings::<DrawKeys>(cx.name())?;
        let options = PipeOptions {
            device: keys.gpu,
            multiview: keys.multiview,
            keep_depth: topology
                .screens_of(cx.name())
                .any(|keys| keys.capture_depth),
            ..PipeOptions::default()
        };
        let mut pipe = Pipe::new(arena, &options)?;
        let mut outputs = Outputs::new(cx, cull, pipe.largest_side())?;
        outputs.attach(&mut pipe)?;
        Ok(Self {
            pipe: Some(pipe),
            options,
            extensions,
            outputs,
            list: DrawList::default(),
            culled: Awaited::new(Culled::ring(cull)),
            waiting: VecDeque::new(),
            latch: (topology.viewer.head.is_some() && !plan.stepped)
                .then(|| Latch::new(cx))
                .transpose()?,
            drawn: ports::ring(arena, &Drawn::ring(cx.name()))?,
            viewpoints: Viewpoints::new(cx)?,
            last_input_ns: 0,
            has_drawn: false,
        })
    }

    /// Reads the list of `frame`, or if that is gone, the newest. Says whether there was one.
    fn take_list(&mut self, cx: &Context, frame: u64) -> Result<bool, Error> {
        self.waiting
            .extend(std::iter::from_fn(|| self.culled.pop::<Culled>(cx.arena())));
        let due = self
            .waiting
            .iter()
            .rposition(|culled| culled.frame == frame);
        for index in due.into_iter().chain(self.waiting.len().checked_sub(1)) {
            if let Ok(bytes) = cx.arena().open::<u8>(self.waiting[index].list) {
                self.waiting.drain(..=index);
                return self.list.read(&bytes).map(|()| true);
            }
        }
        self.waiting.clear();
        Ok(false)
    }

    fn draw(&mut self, cx: &Context) -> Result<(), Error> {
        let mut pipe = match self.pipe.take() {
            Some(pipe) => pipe,
            None => {
                let mut pipe = Pipe::new(cx.arena(), &self.options)?;
                self.outputs.attach(&mut pipe)?;
                pipe
            }
        };
        self.outputs.follow_windows(&mut pipe)?;
        let (frame, latch) = (self.list.frame(), self.latch.as_mut());
        self.has_drawn = false;
        pipe.draw_latched(&self.list, &self.outputs.screens, |viewer| {
            let stamp = latch.and_then(|latch| latch.apply(cx.arena(), frame, viewer));
            self.viewpoints.of_draw(cx, frame, viewer, stamp.is_some());
            stamp
        })?;
        if cx.plan().topology.frame.depth == 1 {
            pipe.wait()?;
        }
        self.extensions.drawn(frame, &mut pipe)?;
        (self.pipe, self.has_drawn) = (Some(pipe), true);
        Ok(())
    }

    fn report_finished(&mut self, cx: &mut Context) -> Result<()> {
        for finished in self.pipe.iter().flat_map(Pipe::finished) {
            let since_ns = finished.at.elapsed().as_nanos() as u64;
            let drawn = Drawn {
                frame: finished.frame,
                took_ns: finished.took.as_nanos() as u64,
                end_ns: Clock::stamp_ns() - since_ns,
                process: std::process::id().into(),
            };
            self.drawn.push(bytemuck::bytes_of(&drawn))?;
            // Only the first frame that shows a sample says how long that sample took.
            if finished.input_ns > self.last_input_ns {
                self.last_input_ns = finished.input_ns;
                cx.frame_shown(finished.input_ns + since_ns)?;
            }
        }
        Ok(())
    }

    fn capture(&mut self, folder: &Path, suffix: &str) -> Result<(), Error> {
        let Some(pipe) = self.pipe.as_mut().filter(|_| self.has_drawn) else {
            return Ok(());
        };
        self.has_drawn = self.outputs.capture(pipe, &self.list, folder, suffix)?;
        Ok(())
    }
}

impl Task for Draw {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if self.outputs.is_closed() {
            cx.end_run();
            return Ok(());
        }
        if !self.take_list(cx, cx.tick_number())? {
            return Ok(());
        }
        match self.draw(cx) {
            Err(lost @ Error::DeviceLost(_)) => {
                tracing::warn!("{lost}; opening it again");
                self.draw(cx)?;
            }
            result => result?,
        }
        let (plan, frame) = (cx.plan(), self.list.frame());
        if let (Some(folder), Some(every)) = (&plan.capture, plan.capture_every)
            && frame.is_multiple_of(every)
        {
            self.capture(folder, &format!("-{frame:06}"))?;
        }
        self.report_finished(cx)
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        if !self.has_drawn
            && cx.plan().capture.is_some()
            && (!self.list.screens.is_empty() || self.take_list(cx, u64::MAX)?)
        {
            self.draw(cx)?;
        }
        self.pipe.iter_mut().try_for_each(Pipe::wait)?;
        self.report_finished(cx)?;
        Ok(cx
            .plan()
            .capture
            .iter()
            .try_for_each(|folder| self.capture(folder, ""))?)
    }
}
