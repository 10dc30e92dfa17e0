//! `orrery bench idle`: what each process uses of a core while nothing moves.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use nix::unistd::Pid;
use orrery_config::{Options, Topology};
use serde_json::{Map, Value, json};

use super::usage::processor_ns;
use crate::control::{Client, Request};
use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Report, Run, RunOptions};

/// The frames after which loading and compiling are over.
const WARM_FRAMES: u64 = 60;

/// The share of a core that each task takes in a still scene, at the default rates
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench idle bunny.ply")]
pub(crate) struct Args {
    /// A model
    model: PathBuf,
    /// How long it is measured
    #[arg(long, value_name = "S", default_value_t = 10.0, value_parser = crate::run::seconds)]
    seconds: f64,
}

pub(super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    let text = format!(
        "scene.model.file = {}\nscreen.bench.size = [320, 180]\n\
         [task.input]\n[task.app]\n[task.collision]\n[task.cull]\n[task.draw]",
        json!(args.model.to_string_lossy())
    );
    let topology = Topology::parse(&text, Path::new("."), &Options::default())?;
    let name = format!("bench-{}", std::process::id());
    let options = RunOptions {
        headless: true,
        name: Some(name.clone()),
        ..RunOptions::default()
    };
    let ended = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let watcher = scope.spawn(|| {
            let shares = when_warm(&name, &ended).map(|run| shares(&run, args.seconds, &ended));
            // The run may have ended by itself, which is reported below.
            let _ = Client::connect(Some(&name)).and_then(|mut run| run.ask(&Request::Stop));
            shares.flatten()
        });
        let report = Run::new(program, topology, &options).launch();
        ended.store(true, Relaxed);
        report?;
        let shares = watcher.join().ok().flatten();
        shares.ok_or_else(|| Failure::running("the run ended before it had been measured"))
    })
}

fn when_warm(name: &str, ended: &AtomicBool) -> Option<Report> {
    while !ended.load(Relaxed) {
        match Client::connect(Some(name)).and_then(|mut run| run.report()) {
            Ok(report) if report.frames >= WARM_FRAMES => return Some(report),
            _ => std::thread::sleep(Duration::from_millis(100)),
        }
    }
    None
}

/// In percent of one core, by task.
fn shares(run: &Report, seconds: f64, ended: &AtomicBool) -> Option<Value> {
    let used = || {
        let pids = run.tasks.iter().map(|(_, task)| task.pid as i32);
        pids.map(|pid| processor_ns(Pid::from_raw(pid)))
    };
    let (before, began): (Vec<_>, _) = (used().collect(), Instant::now());
    while began.elapsed().as_secs_f64() < seconds {
        std::thread::sleep(Duration::from_millis(100));
        (!ended.load(Relaxed)).then_some(())?;
    }
    let percent = |(after, before): (u64, u64)| {
        (1e4 * after.saturating_sub(before) as f64 / began.elapsed().as_nanos() as f64).round()
            / 1e2
    };
    let names = run.tasks.iter().map(|(name, _)| format!("{name}_percent"));
    let percents = used().zip(before).map(percent).map(Value::from);
    Some(names.zip(percents).collect::<Map<_, _>>().into())
}
