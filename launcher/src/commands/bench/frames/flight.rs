//! The benchmark's app: it moves the camera and the objects, and gathers what cull and draw report.

use std::time::{Duration, Instant};

use anyhow::{Context as _, ensure};
use nix::unistd::Pid;
use orrery_actors::{Context, Result, Task};
use orrery_renderer::{Culled, Drawn};
use orrery_scene::glam::{Quat, Vec3};
use orrery_scene::{FieldContainer, Id, Transform};
use orrery_shm::RingReader;

use super::usage;

pub(super) const KIND: &str = "bench.flight";
pub(super) const NODE: &str = "bench.camera";
const RADIANS_A_FRAME: f32 = 0.01;
const LONGEST_FRAME: Duration = Duration::from_secs(120);
/// Untimed frames warm the driver up and fill the pipeline.
const FRAMES_BEFORE: usize = 3;
/// By the last of these, draw has reported every timed frame.
const FRAMES_AFTER: usize = 5;

/// The camera's transform, with what it is to be in each tick.
#[derive(FieldContainer, Default)]
#[container(crate = orrery_scene, name = "bench.Flight")]
pub(super) struct Flight {
    #[base]
    pub pose: Transform,
    pub positions: Vec<Vec3>,
    pub rotations: Vec<Quat>,
    /// The path's frame that each tick shows.
    pub frames: Vec<u32>,
    pub movers: Vec<Id>,
}

/// The frame that each tick shows of a path with `len` poses, and how many ticks are timed.
pub(super) fn schedule(len: usize, step: usize) -> (Vec<u32>, usize) {
    let timed = (0..len as u32).step_by(step);
    let frames = [0; FRAMES_BEFORE]
        .into_iter()
        .chain(timed.clone())
        .chain([len as u32 - 1; FRAMES_AFTER]);
    (frames.collect(), timed.len())
}

pub(super) struct App {
    camera: Id,
    /// Each transform that turns, and its rotation at rest.
    movers: Vec<(Id, Quat)>,
    rings: Option<[RingReader; 2]>,
    culled: Vec<Culled>,
    drawn: Vec<Drawn>,
    processes: Vec<Pid>,
    /// For each tick, the processor time of all processes but draw, when it began and when its work did.
    /// What the tick spent on polling for the last frame counts as lying between the two.
    clocks: Vec<[u64; 2]>,
    peak_bytes: u64,
}

impl App {
    pub fn new(cx: &mut Context) -> Result<Self> {
        let camera = cx.scene.find(NODE)?;
        let rest = |&node: &Id| {
            cx.scene
                .get::<Transform>(node)
                .map(|transform| (transform.id(), transform.rotation()))
        };
        let movers = cx
            .scene
            .get::<Flight>(camera)?
            .movers()
            .iter()
            .map(rest)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            camera,
            movers,
            rings: None,
            culled: Vec::new(),
            drawn: Vec::new(),
            processes: Vec::new(),
            clocks: Vec::new(),
            peak_bytes: 0,
        })
    }

    /// Takes in what cull and draw have reported, and waits until few enough frames are in flight.
    /// The master would go on without a draw task whose frame takes far longer than its last ones.
    fn catch_up(&mut self, cx: &Context) -> Result<()> {
        if self.rings.is_none() {
            let [culled, drawn] =
                [Culled::ring("cull"), Drawn::ring("draw")].map(|name| cx.arena().find_ring(&name));
            (self.rings, self.processes) = (culled.zip(drawn).map(Into::into), usage::family());
        }
        let [culled, drawn] = self
            .rings
            .as_mut()
            .context("cull and draw have not started")?;
        // With frames in flight, draw reports each in its next tick.
        let depth = u64::from(cx.plan().topology.frame.depth);
        let (due, began) = (
            cx.tick_number().checked_sub(depth + u64::from(depth > 1)),
            Instant::now(),
        );
        loop {
            self.drawn.extend(std::iter::from_fn(|| {
                drawn.pop().map(bytemuck::pod_read_unaligned::<Drawn>)
            }));
            self.culled.extend(std::iter::from_fn(|| {
                culled.pop().map(bytemuck::pod_read_unaligned::<Culled>)
            }));
            if self.drawn.last().map(|drawn| drawn.frame) >= due {
                return Ok(());
            }
            ensure!(
                began.elapsed() < LONGEST_FRAME,
                "a frame took over {LONGEST_FRAME:?}"
            );
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn measure(&mut self, cx: &Context, polled_ns: u64, is_last: bool) {
        let draw = self.drawn.first().map(|drawn| drawn.process as i32);
        let clock = || {
            self.processes
                .iter()
                .filter(|pid| Some(pid.as_raw()) != draw)
                .map(|&pid| usage::processor_ns(pid))
                .sum()
        };
        let began = u64::saturating_sub(clock(), polled_ns);
        // Reading the memory maps would slow frames that are in flight.
        if cx.plan().topology.frame.depth == 1 || is_last {
            self.peak_bytes = self.peak_bytes.max(
                self.processes
                    .iter()
                    .map(|&pid| usage::proportional_bytes(pid))
                    .sum(),
            );
        }
        self.clocks.push([began, clock()]);
    }

    fn report(&self, cx: &Context) -> Result<()> {
        let timed = FRAMES_BEFORE..self.clocks.len() - FRAMES_AFTER;
        let set = |name, value| cx.counter(name).map(|counter| counter.set(value));
        set("memory", self.peak_bytes)?;
        if cx.plan().topology.frame.depth > 1 {
            let ends = self
                .drawn
                .windows(2)
                .filter(|pair| pair[1].frame >= timed.start as u64);
            return set(
                "frame",
                median(
                    ends.take(timed.len())
                        .map(|pair| pair[1].end_ns.saturating_sub(pair[0].end_ns)),
                )?,
            );
        }
        let reported = self
            .culled
            .get(timed.clone())
            .zip(self.drawn.get(timed.clone()));
        let (culled, drawn) = reported.context("cull and draw did not report every frame")?;
        let update = |(tick, culled): (usize, &Culled)| {
            self.clocks[tick + 1][0].saturating_sub(self.clocks[tick][1] + culled.processor_ns)
        };
        set("update", median(timed.zip(culled).map(update))?)?;
        set("cull", median(culled.iter().map(|culled| culled.cull_ns))?)?;
        set("draw", median(drawn.iter().map(|drawn| drawn.took_ns))?)?;
        set("visible", culled.iter().map(|culled| culled.visible).sum())
    }
}

fn median(values: impl Iterator<Item = u64>) -> Result<u64> {
    let mut values: Vec<_> = values.collect();
    ensure!(!values.is_empty(), "no frame was timed");
    values.sort_unstable();
    Ok(values[(values.len() - 1) / 2].midpoint(values[values.len() / 2]))
}

impl Task for App {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let (flight, tick) = (
            cx.scene.get::<Flight>(self.camera)?,
            cx.tick_number() as usize,
        );
        let (position, rotation, frame) = (
            flight.positions()[tick],
            flight.rotations()[tick],
            flight.frames()[tick],
        );
        let is_last = tick + 1 == flight.frames().len();
        let before_ns = usage::thread_ns();
        self.catch_up(cx)?;
        self.measure(cx, usage::thread_ns() - before_ns, is_last);
        cx.scene
            .edit::<Transform>(self.camera)?
            .set_position(position)
            .set_rotation(rotation);
        let spin = Quat::from_rotation_y(RADIANS_A_FRAME * frame as f32);
        for &(mover, rest) in &self.movers {
            cx.scene.edit::<Transform>(mover)?.set_rotation(spin * rest);
        }
        if is_last { self.report(cx) } else { Ok(()) }
    }
}
