//! What `bench pacing` and `bench splits` share: runs whose app notes what becomes of each frame.

pub(super) mod pacing;
pub(super) mod splits;

use std::path::Path;

use orrery_actors::{Context, Kind, Result, Task, TaskFigures};
use orrery_config::{Options, Topology, kind};
use orrery_renderer::{Culled, Drawn};
use orrery_scene::{Scene, Switch};
use orrery_shm::RingReader;
use serde::Deserialize;

use super::median;
use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Report, Run, RunOptions};

const KIND: &str = "bench.watcher";
/// A switch that is on between the times in `heavy`.
const HEAVY: &str = "bench.heavy";

pub(super) fn kinds() -> Vec<(&'static str, Kind)> {
    vec![(KIND, Kind::of::<Watcher>())]
}

/// What the watcher knows of a frame that the first pipe has finished. Times are in seconds.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// In the run's time.
    end: f64,
    took: f64,
    /// From the sample of the head to its end, if it shows one.
    age: Option<f64>,
    coarseness: f64,
    /// The last shares of the first two pipes.
    shares: [f64; 2],
    /// The first pipe's part of the work, from 0 to 1.
    border: f64,
}

/// The app. At the end it leaves the figures of the frames as its counts, in millionths.
#[derive(Deserialize)]
struct Watcher {
    heavy: Option<[f64; 2]>,
    #[serde(skip)]
    rings: Option<[RingReader; 2]>,
    #[serde(skip)]
    coarseness: f64,
    #[serde(skip)]
    frames: Vec<Frame>,
}

impl Watcher {
    fn watch(&mut self, cx: &Context) {
        let draws: Vec<_> = cx.plan().topology.tasks_of(kind::DRAW).collect();
        if self.rings.is_none() {
            let names = [Culled::ring(kind::CULL), Drawn::ring(&draws[0].name)];
            let [culled, drawn] = names.map(|name| cx.arena().find_ring(&name));
            self.rings = culled.zip(drawn).map(Into::into);
        }
        let (Some([culled, drawn]), Some(clock)) = (&mut self.rings, cx.clock()) else {
            return;
        };
        while let Some(bytes) = culled.pop() {
            self.coarseness = bytemuck::pod_read_unaligned::<Culled>(bytes).coarseness;
        }
        let is_shared = cx.plan().topology.screens[0].draw.are_several();
        let count = |pipe: usize, name: &str| {
            let draw = draws.get(pipe).filter(|_| is_shared)?;
            let counts = TaskFigures(cx.arena()).report(0, &draw.name).counts;
            Some(*counts.get(name)? as f64)
        };
        while let Some(drawn) = drawn.pop().map(bytemuck::pod_read_unaligned::<Drawn>) {
            self.frames.push(Frame {
                end: drawn.end_ns.saturating_sub(clock.epoch_ns()) as f64 / 1e9,
                took: drawn.took_ns as f64 / 1e9,
                age: (drawn.input_ns > 0)
                    .then(|| drawn.end_ns.saturating_sub(drawn.input_ns) as f64 / 1e9),
                coarseness: self.coarseness,
                shares: [0, 1].map(|pipe| count(pipe, "share_us").unwrap_or(0.0) / 1e6),
                border: count(0, "share_permille").unwrap_or(0.0) / 1e3,
            });
        }
    }
}

impl Task for Watcher {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.watch(cx);
        if let Some([from, to]) = self.heavy {
            let node = cx.scene.find(HEAVY)?;
            let choice = if (from..to).contains(&cx.time()) {
                Switch::ALL
            } else {
                Switch::NONE
            };
            if cx.scene.get::<Switch>(node)?.choice() != choice {
                cx.scene.edit::<Switch>(node)?.set_choice(choice);
            }
        }
        Ok(())
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        self.watch(cx);
        let mut figures = splits::figures(&self.frames);
        figures.extend(pacing::latencies(&self.frames));
        let rate = cx.plan().topology.frame.rate;
        figures.extend(
            self.heavy
                .into_iter()
                .flat_map(|heavy| pacing::figures(&self.frames, heavy, rate)),
        );
        for (name, value) in figures
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
        {
            cx.counter(name)?.set((value * 1e6).round() as u64);
        }
        Ok(())
    }
}

type Figures = Vec<(&'static str, Option<f64>)>;

fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

/// A finished run.
struct Watched(Report);

impl Watched {
    /// Runs a topology whose app is yet to be given its kind. `build` adds to the scene.
    fn run(
        program: &Program,
        text: &str,
        options: RunOptions,
        build: impl FnOnce(&mut Scene) -> Result<(), Failure>,
    ) -> Result<Self, Failure> {
        let text = format!("task.app.kind = '{KIND}'\ntask.cull.hang_timeout = 0\n{text}");
        let topology = Topology::parse(&text, Path::new("."), &Options::default().kinds([KIND]))?;
        let options = RunOptions {
            headless: true,
            ..options
        };
        let run = Run::new(program, topology, &options).named("bench");
        run.build(build).launch().map(Self)
    }

    fn find(&self, name: &str) -> Option<f64> {
        Some(*self.0.task(kind::APP)?.counts.get(name)? as f64 / 1e6)
    }

    fn figure(&self, name: &str) -> Result<f64, Failure> {
        self.find(name).ok_or_else(|| {
            Failure::running("too few frames were drawn to measure: let it run longer")
        })
    }
}
