//! The benchmark's app: it moves the camera and the objects, and gathers what cull and draw report.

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

    fn measure(&mut self, cx: &Context, is_last: bool) {
        if self.rings.is_none() {
            let [culled, drawn] =
                [Culled::ring("cull"), Drawn::ring("draw")].map(|name| cx.arena().find_ring(&name));
            (self.rings, self.processes) = (culled.zip(drawn).map(Into::into), usage::family());
        }
        if let Some([culled, drawn]) = &mut self.rings {
            self.culled.extend(std::iter::from_fn(|| {
                culled.pop().map(bytemuck::pod_read_unaligned::<Culled>)
            }));
            self.drawn.extend(std::iter::from_fn(|| {
                drawn.pop().map(bytemuck::pod_read_unaligned::<Drawn>)
            }));
        }
        let draw = self.drawn.first().map(|drawn| drawn.process as i32);
        let clock = || {
            self.processes
                .iter()
                .filter(|pid| Some(pid.as_raw()) != draw)
                .map(|&pid| usage::processor_ns(pid))
                .sum()
        };
        let began = clock();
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
        let complete = self.culled.len().min(self.drawn.len()) >= timed.end;
        anyhow::ensure!(complete, "cull and draw did not report every frame");
        let median = |value: &dyn Fn(usize) -> u64| {
            let mut values: Vec<_> = timed.clone().map(value).collect();
            values.sort_unstable();
            values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
        };
        let update = |tick: usize| {
            self.clocks[tick + 1][0]
                .saturating_sub(self.clocks[tick][1] + self.culled[tick].processor_ns)
        };
        let figures = [
            ("update", median(&update)),
            ("cull", median(&|tick| self.culled[tick].cull_ns)),
            ("draw", median(&|tick| self.drawn[tick].took_ns)),
            (
                "frame",
                median(&|tick| {
                    self.drawn[tick]
                        .end_ns
                        .saturating_sub(self.drawn[tick - 1].end_ns)
                }),
            ),
            (
                "visible",
                self.culled[timed.clone()]
                    .iter()
                    .map(|culled| culled.visible)
                    .sum(),
            ),
            ("memory", self.peak_bytes),
        ];
        figures
            .into_iter()
            .try_for_each(|(name, value)| cx.counter(name).map(|counter| counter.set(value)))
    }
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
        self.measure(cx, is_last);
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
