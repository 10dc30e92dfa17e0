//! `orrery bench start`: the time that the demo takes to start, draw one frame and end.

use std::process::{Command, Stdio};
use std::time::Instant;

use nix::sys::signal::{Signal, kill};
use nix::sys::wait::waitpid;
use nix::unistd::Pid;
use serde_json::{Value, json};

use super::median;
use crate::failure::Failure;
use crate::signals::{Cleanup, Scratch};

/// The seconds that `orrery demo --frames 1` takes, once a first run has warmed the caches
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench start --runs 9")]
pub(crate) struct Args {
    /// How many runs are timed
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    /// More options for the demo, such as --headless
    #[arg(last = true, value_name = "OPTION")]
    options: Vec<String>,
}

pub(super) fn run(args: &Args) -> Result<Value, Failure> {
    let folder = Scratch::new().map_err(Failure::running)?;
    let once = |_| {
        let began = Instant::now();
        let mut demo = Command::new(std::env::current_exe()?)
            .args(["demo", "--frames", "1"])
            .args(&args.options)
            .current_dir(folder.path())
            .env("ORRERY_LOG", "error")
            .stdout(Stdio::null())
            .spawn()?;
        let pid = Pid::from_raw(demo.id() as i32);
        let ending = Cleanup::new(move || {
            let _ = kill(pid, Signal::SIGTERM);
            let _ = waitpid(pid, None);
        });
        let status = demo.wait();
        ending.cancel();
        let status = status?;
        anyhow::ensure!(status.success(), "the demo ended with {status}");
        Ok((1e3 * began.elapsed().as_secs_f64()).round() / 1e3)
    };
    let seconds: Vec<_> = (0..=args.runs).map(once).collect::<anyhow::Result<_>>()?;
    Ok(json!({"first_s": seconds[0], "warm_s": median(seconds[1..].iter().copied())}))
}
