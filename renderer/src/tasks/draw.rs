//! The draw task: one pipe, with a window for each of its screens unless the run is headless.
//! It keeps no scene, so after a restart it simply goes on with cull's newest list.

use std::{
    collections::VecDeque,
    path::Path,
    sync::{Arc, Mutex, PoisonError},
};

use anyhow::Context as _;
use orrery_actors::{Clock, Context, Result, Task};
use orrery_config::DrawKeys;
use orrery_input::WindowEvent;
use orrery_shm::{CellWriter, RingReader, RingWriter};

use super::{
    latch::Latch,
    ports::{self, Awaited, Culled, Drawn},
    screens_of,
    viewpoint::Viewpoints,
    window::OpenWindow,
};
use crate::{DrawList, Error, Extensions, Pipe, PipeOptions, Screen};

const POSTER_TILE: u32 = 4096;

/// What a screen has besides its place in the list.
struct Output {
    name: String,
    capture_depth: bool,
    window: Option<(Arc<OpenWindow>, CellWriter<[u32; 2]>)>,
}

pub(super) struct Draw {
    /// None only while a lost device is being replaced.
    pipe: Option<Pipe>,
    options: PipeOptions,
    extensions: Extensions,
    screens: Vec<(usize, Screen)>,
    outputs: Vec<Output>,
    /// The screens that are too large to draw at once. They are drawn only to be captured.
    posters: Vec<(usize, Screen, String)>,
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
        let options = PipeOptions {
            device: topology.settings::<DrawKeys>(cx.name())?.gpu,
            keep_depth: topology
                .screens_of(cx.name())
                .any(|keys| keys.capture_depth),
            ..PipeOptions::default()
        };
        let pipe = Pipe::new(arena, &options)?;
        let largest_side = pipe.largest_side();
        let events = Arc::new(Mutex::new(ports::ring(
            arena,
            &WindowEvent::ring(cx.name()),
        )?));
        let (mut screens, mut outputs, mut posters) = (Vec::new(), Vec::new(), Vec::new());
        for (number, (index, screen)) in screens_of(topology, cull).enumerate() {
            let keys = &topology.screens[index];
            if keys.draw.first() != cx.name() {
                continue;
            }
            if screen.size.iter().any(|&side| side > largest_side) {
                posters.push((number, screen, keys.name.clone()));
                continue;
            }
            let events = events.clone();
            let sink = move |event: WindowEvent| {
                _ = events
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push(bytemuck::bytes_of(&event))
            };
            let window = match plan.headless {
                true => None,
                false => Some((
                    OpenWindow::new(format!("Orrery: {}", keys.name), screen.size, index, sink)?,
                    arena.cell(&ports::size_cell(index))?,
                )),
            };
            screens.push((number, screen));
            outputs.push(Output {
                name: keys.name.clone(),
                capture_depth: keys.capture_depth,
                window,
            });
        }
        if let Some(folder) = &plan.capture {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
        }
        let mut draw = Self {
            pipe: None,
            options,
            extensions,
            screens,
            outputs,
            posters,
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
        };
        draw.pipe = Some(draw.with_windows(pipe)?);
        Ok(draw)
    }

    fn with_windows(&self, mut pipe: Pipe) -> Result<Pipe, Error> {
        for (&(number, _), output) in self.screens.iter().zip(&self.outputs) {
            output
                .window
                .iter()
                .try_for_each(|(window, _)| pipe.show_in(number, window.handle.clone()))?;
        }
        Ok(pipe)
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
            None => self.with_windows(Pipe::new(cx.arena(), &self.options)?)?,
        };
        let (frame, latch) = (self.list.frame(), self.latch.as_mut());
        self.has_drawn = false;
        pipe.draw_latched(&self.list, &self.screens, |viewer| {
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
        for (&(number, _), output) in self.screens.iter().zip(&self.outputs) {
            pipe.picture(number)?
                .save(&folder.join(format!("{}{suffix}.png", output.name)))?;
            if output.capture_depth {
                pipe.depth(number)?
                    .save(&folder.join(format!("{}{suffix}.pfm", output.name)))?;
            }
        }
        for (number, screen, name) in &self.posters {
            self.has_drawn = false;
            pipe.poster(&self.list, *number, *screen, POSTER_TILE)?
                .save(&folder.join(format!("{name}{suffix}.png")))?;
        }
        Ok(())
    }
}

impl Task for Draw {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        for ((_, screen), output) in self.screens.iter_mut().zip(&mut self.outputs) {
            let Some((window, cell)) = &mut output.window else {
                continue;
            };
            if window.is_closed() {
                cx.end_run();
                return Ok(());
            }
            screen.size = window.size();
            cell.write(&screen.size);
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
