//! All that a task is given: the scene, the time, events and devices.

use std::sync::{Arc, OnceLock};

use anyhow::Context as _;
use orrery_scene::Scene;
use orrery_shm::Arena;
use rayon::prelude::*;

use crate::device::Devices;
use crate::events::Mailbox;
use crate::message::Tick;
use crate::{Clock, Counter, Meter, Plan, Result};

/// What a task works with.
#[non_exhaustive]
pub struct Context {
    /// The task's aspect of the scene.
    pub scene: Scene,
    pub(crate) plan: Arc<Plan>,
    pub(crate) task: usize,
    pub(crate) tick: Tick,
    pub(crate) step_ns: u64,
    pub(crate) clock: Option<Clock>,
    pub(crate) mailbox: Mailbox,
    pub(crate) devices: Devices,
    /// None once the task has taken it.
    pub(crate) meter: Option<Meter>,
    pub(crate) shown: Option<Meter>,
    pub(crate) is_restart: bool,
    pub(crate) ends_run: bool,
    pub(crate) real_rate: Option<f64>,
    pub(crate) rest_ns: u64,
    pool: OnceLock<rayon::ThreadPool>,
}

impl Context {
    pub(crate) fn new(scene: Scene, plan: Arc<Plan>, task: usize) -> Result<Self> {
        let name = &plan.task(task).name;
        Ok(Self {
            meter: Some(Meter::new(scene.arena(), name, plan.trace)?),
            mailbox: Mailbox::new(scene.arena(), name),
            scene,
            plan,
            task,
            tick: Tick::default(),
            step_ns: 0,
            clock: None,
            devices: Devices::default(),
            shown: None,
            is_restart: false,
            ends_run: false,
            real_rate: None,
            rest_ns: 0,
            pool: OnceLock::new(),
        })
    }

    /// The task's name in the topology.
    pub fn name(&self) -> &str {
        &self.plan.task(self.task).name
    }

    /// The time of this tick since the run began. A task with `after` has its upstream's time.
    pub fn seconds(&self) -> f32 {
        self.time() as f32
    }

    /// The same in full precision, which matters after some hours.
    pub fn time(&self) -> f64 {
        self.tick.time_ns as f64 / 1e9
    }

    /// The seconds since the task's last tick. In its first, the period of its rate.
    pub fn step(&self) -> f32 {
        self.step_ns as f32 / 1e9
    }

    /// This tick's number, from 0, counted on through restarts. A task with `after` has its
    /// upstream's number, so for app, cull and draw it is the frame's.
    pub fn tick_number(&self) -> u64 {
        self.tick.number
    }

    /// Whether the task ran before in this run, and the scene has what it committed then.
    pub fn is_restart(&self) -> bool {
        self.is_restart
    }

    /// The topology and the run's options.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The real clock, from the first tick on. A stepped run has none.
    pub fn clock(&self) -> Option<Clock> {
        self.clock.filter(|_| !self.plan.stepped)
    }

    /// The arena, for cells and buffers that other tasks find by name or handle.
    pub fn arena(&self) -> &Arena {
        self.scene.arena()
    }

    /// Ends the whole run in good order after this tick.
    pub fn end_run(&mut self) {
        self.ends_run = true;
    }

    /// Calls `work` for each item on the task's `workers` threads, which all read this one aspect.
    /// The results are in the items' order.
    pub fn pool<I: Sync, R: Send>(
        &self,
        items: &[I],
        work: impl Fn(&Scene, &I) -> R + Sync,
    ) -> Result<Vec<R>> {
        let (scene, workers) = (&self.scene, self.plan.task(self.task).workers);
        if workers == 1 {
            return Ok(items.iter().map(|item| work(scene, item)).collect());
        }
        let pool = match self.pool.get() {
            Some(pool) => pool,
            None => {
                let name = self.name().to_owned();
                let builder = rayon::ThreadPoolBuilder::new()
                    .num_threads(workers)
                    .thread_name(move |_| name.clone());
                let pool = builder.build().context("cannot start the workers")?;
                self.pool.get_or_init(|| pool)
            }
        };
        Ok(pool.install(|| items.par_iter().map(|item| work(scene, item)).collect()))
    }

    /// A number that appears under the task's `counts` in the report. It lasts through restarts.
    pub fn counter(&self, name: &str) -> Result<Counter> {
        Counter::new(self.arena(), self.name(), name)
    }

    /// For a task whose real work is on a thread of its own: that thread's ticks become the ones in
    /// the report, and the task's `priority` is left for it.
    #[doc(hidden)]
    pub fn take_meter(&mut self) -> Option<Meter> {
        self.meter.take()
    }

    /// In `start`: makes the task tick at this rate under the real clock, whatever its `rate`.
    #[doc(hidden)]
    pub fn set_real_rate(&mut self, rate: f64) {
        self.real_rate = Some(rate);
    }

    /// Under the real clock, leaves out the ticks of so long after this one. They do not count as missed.
    #[doc(hidden)]
    pub fn rest(&mut self, time: std::time::Duration) {
        self.rest_ns = time.as_nanos() as u64;
    }

    /// Changes this tick's time, for the task and for those that come after it.
    #[doc(hidden)]
    pub fn set_time_ns(&mut self, time_ns: u64) {
        self.tick.time_ns = time_ns;
    }

    /// The stamp of the newest device sample that the app had when it began this frame.
    #[doc(hidden)]
    pub fn input_stamp(&self) -> Option<u64> {
        Some(self.clock?.epoch_ns() + self.tick.input_ns?)
    }

    /// Counts a frame that has just been finished, made from input with this stamp, in the
    /// report's `input_to_frame_ms`.
    #[doc(hidden)]
    pub fn frame_shown(&mut self, input_stamp_ns: u64) -> Result<()> {
        let meter = match &mut self.shown {
            Some(meter) => meter,
            empty => empty.insert(Meter::new(
                self.scene.arena(),
                &Meter::shown_by(&self.plan.task(self.task).name),
                false,
            )?),
        };
        meter.record(
            input_stamp_ns,
            Clock::stamp_ns().saturating_sub(input_stamp_ns),
            0,
        );
        Ok(())
    }

    pub(crate) fn begin_tick(&mut self, tick: Tick, is_first: bool) {
        let mut paced = std::iter::successors(Some(self.task), |&task| self.plan.upstream(task));
        self.step_ns = match is_first {
            true => paced
                .find_map(|task| self.plan.task(task).rate)
                .map_or(0, |rate| crate::clock::time_of(1, rate)),
            false => tick.time_ns.saturating_sub(self.tick.time_ns),
        };
        self.tick = tick;
    }
}
