//! What every process of a run is told about it.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use orrery_config::{Named, Topology, kind};
use orrery_shm::Handle;
use serde::{Deserialize, Serialize};

/// A topology, and the options that it is run with.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The tasks, scene, devices and screens.
    pub topology: Topology,
    /// The run ends after this many frames.
    pub frames: Option<u64>,
    /// The run ends after this long.
    pub seconds: Option<f64>,
    /// No windows are opened.
    pub headless: bool,
    /// The clock is virtual: tasks tick one at a time, each at every one of its times.
    pub stepped: bool,
    /// The folder for pictures of the screens.
    pub capture: Option<PathBuf>,
    /// Every frame whose number is a multiple of this is captured too.
    pub capture_every: Option<u64>,
    /// Ticks are traced.
    #[doc(hidden)]
    pub trace: bool,
    /// The name of the task that records, if one does.
    #[doc(hidden)]
    pub recorder: Option<String>,
    /// The recording that is written, or replayed.
    #[doc(hidden)]
    pub recording: Option<PathBuf>,
    /// The change list that makes the scene as the launcher loaded it.
    #[doc(hidden)]
    pub scene: Handle,
    /// Sets this run's abstract sockets apart from those of any other on the machine.
    pub(crate) nonce: u64,
}

impl Plan {
    /// A run without end, on the real clock, with no windows.
    pub fn new(topology: Topology) -> Self {
        Self {
            topology,
            frames: None,
            seconds: None,
            headless: true,
            stepped: false,
            capture: None,
            capture_every: None,
            trace: false,
            recorder: None,
            recording: None,
            scene: Handle::EMPTY,
            nonce: RandomState::new().hash_one(std::process::id()),
        }
    }

    /// The segment that a task writes, which is also the number in its ids. The launcher has 0.
    #[doc(hidden)]
    pub fn segment_of(task: usize) -> u8 {
        task as u8 + 1
    }

    /// The place of a task's host in the topology.
    #[doc(hidden)]
    pub fn host_of(&self, task: usize) -> usize {
        self.topology.host_of(self.task(task))
    }

    /// Whether a task runs on this host. Each host has the master, or its deputy.
    #[doc(hidden)]
    pub fn is_here(&self, task: usize) -> bool {
        task == 0 || self.host_of(task) == self.topology.here()
    }

    pub(crate) fn task(&self, task: usize) -> &Named<orrery_config::Task> {
        &self.topology.tasks[task]
    }

    /// The task whose ticks are the frames.
    #[doc(hidden)]
    pub fn app(&self) -> Option<usize> {
        self.topology.index_of(&self.topology.app()?.name)
    }

    /// The task after which this one ticks.
    #[doc(hidden)]
    pub fn upstream(&self, task: usize) -> Option<usize> {
        self.topology.index_of(self.task(task).after.as_ref()?)
    }

    /// Whether a task is one of the stages that `frame.depth` counts, after the app.
    pub(crate) fn is_frame_stage(&self, task: usize) -> bool {
        let mut chain = std::iter::successors(self.upstream(task), |&task| self.upstream(task));
        [kind::CULL, kind::DRAW].contains(&self.task(task).kind.as_str())
            && chain.any(|task| Some(task) == self.app())
    }

    /// When the run ends, unless the frames end it first.
    #[doc(hidden)]
    pub fn end_ns(&self) -> Option<u64> {
        let by_frames = self
            .frames
            .filter(|_| self.app().is_none())
            .map(|frames| frames as f64 / self.topology.frame.rate);
        self.seconds
            .into_iter()
            .chain(by_frames)
            .map(|seconds| (seconds * 1e9).round() as u64)
            .min()
    }

    /// How many ticks a task makes at most.
    pub(crate) fn tick_limit(&self, task: usize) -> u64 {
        self.frames
            .filter(|_| self.app() == Some(task))
            .unwrap_or(u64::MAX)
    }

    /// How many of a task's commits may be on their way to the master. All tasks share one socket
    /// to it, which holds about 90 of the largest messages.
    pub(crate) fn window(&self) -> u64 {
        (80 / self.topology.tasks.len() as u64).clamp(1, 4)
    }
}
