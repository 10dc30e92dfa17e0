//! The options that `run`, `demo`, `view` and `replay` share.

use std::path::PathBuf;

use orrery_actors::Plan;
use orrery_config::Topology;

use crate::failure::Failure;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Run options")]
pub(crate) struct RunOptions {
    /// Stop after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    pub frames: Option<u64>,
    /// Stop after this many seconds
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub seconds: Option<f64>,
    /// Open no windows; the default where there is no display
    #[arg(long)]
    pub headless: bool,
    /// Use a virtual clock: every task makes every tick, as fast as it can, repeatably
    #[arg(long)]
    pub stepped: bool,
    /// Write the last frame of each screen to DIR/SCREEN.png
    #[arg(long, value_name = "DIR")]
    pub capture: Option<PathBuf>,
    /// Also capture every Nth frame
    #[arg(long, value_name = "N", requires = "capture", value_parser = clap::value_parser!(u64).range(1..))]
    pub capture_every: Option<u64>,
    /// Write each task's rates and times as JSON at the end
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write a timeline of every tick, for Perfetto
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Record the run, for `orrery replay`
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// The name that `status`, `get`, `set` and `stop` use [default: the topology's]
    #[arg(long, value_parser = crate::control::parse_name)]
    pub name: Option<String>,
    /// Override a key of the topology, as in frame.rate=90
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

pub(crate) fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| (1e-9..=1e9).contains(seconds));
    seconds.ok_or_else(|| "expected seconds above 0, and at most 1e9".into())
}

impl RunOptions {
    /// Whether the run opens no windows.
    pub fn is_headless(&self) -> bool {
        self.headless
            || ["DISPLAY", "WAYLAND_DISPLAY"]
                .iter()
                .all(|name| std::env::var_os(name).is_none_or(|value| value.is_empty()))
    }

    pub(super) fn plan(&self, topology: Topology) -> Result<Plan, Failure> {
        let mut plan = Plan::new(topology);
        (plan.frames, plan.seconds, plan.headless, plan.stepped) =
            (self.frames, self.seconds, self.is_headless(), self.stepped);
        (plan.capture, plan.capture_every, plan.trace) = (
            self.capture.clone(),
            self.capture_every,
            self.trace.is_some(),
        );
        if plan.capture.is_some() && plan.topology.screens.is_empty() {
            return Err(Failure::input(
                "--capture needs a screen, and the topology has no draw task",
            ));
        }
        Ok(plan)
    }
}
