//! `orrery bench haptics`: a haptics task follows a track over a model while two draw tasks load the cores.
//! `cyclictest` runs beside it, as the yardstick of how late this machine wakes any thread.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use orrery_actors::{Histogram, Percentiles};
use orrery_config::{Options, Topology, kind};
use orrery_input::Track;
use orrery_scene::glam::DVec3;
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Run, RunOptions};

const DRAWING: &str = r#"
[frame]
phase = "free"
[task.left]
kind = "draw"
[task.right]
kind = "draw"
[screen.left]
[screen.right]
"#;
/// Wake-ups later than this many µs count as this late.
const LATEST_US: u64 = 100_000;

/// The servo's work and lateness along a track, while drawing loads the cores
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery bench haptics big.ply stroke.txt --sliding 1 6.5 --json"
)]
pub(super) struct Args {
    /// The model to touch and to draw
    model: PathBuf,
    /// The device's track file
    track: PathBuf,
    /// The proxy's radius
    #[arg(long, value_name = "M", default_value_t = 0.001)]
    radius: f64,
    /// Ticks a second
    #[arg(long, value_name = "HZ", default_value_t = 1000)]
    rate: u32,
    /// Draw nothing, and leave the machine idle
    #[arg(long)]
    idle: bool,
    /// The seconds between which the proxy's distance and the force's steps are measured
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], default_values_t = [1.0, 6.5])]
    sliding: Vec<f64>,
}

pub(super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    let seconds = Track::open(&args.track)
        .map_err(Failure::input)?
        .duration()
        .max(0.001);
    let folder = crate::signals::Scratch::new().map_err(Failure::running)?;
    let log = folder.path().join("log.csv");
    let [model, track, log_name] =
        [&args.model, &args.track, &log].map(|path| json!(path.to_string_lossy()));
    let Args { radius, rate, .. } = args;
    let text = format!(
        "[scene.model]\nfile = {model}\n[device.stylus]\nsource = {track}\n\
         [task.haptics]\nradius = {radius:?}\nrate = {rate}\nlog = {log_name}\n{}",
        if args.idle { "" } else { DRAWING }
    );
    let topology = Topology::parse(&text, Path::new("."), &Options::default())?;
    let options = RunOptions {
        seconds: Some(seconds),
        headless: true,
        ..RunOptions::default()
    };

    let ended = AtomicBool::new(false);
    let (report, yardstick) = std::thread::scope(|scope| {
        let yardstick = scope.spawn(|| {
            // The log's first rows show that loading is over and the clock runs.
            while log.metadata().map_or(0, |log| log.len()) == 0 && !ended.load(Relaxed) {
                std::thread::sleep(Duration::from_millis(10));
            }
            (!ended.load(Relaxed))
                .then(|| cyclictest(*rate, seconds))
                .flatten()
        });
        let report = Run::new(program, topology, &options)
            .named("bench")
            .launch();
        ended.store(true, Relaxed);
        (report, yardstick.join().ok().flatten())
    });
    let report = report?;
    let task = report
        .task(kind::HAPTICS)
        .ok_or_else(|| Failure::running("the run has no haptics task"))?;
    if yardstick.is_none() {
        tracing::warn!(
            "cyclictest did not run: it needs the package rt-tests, and real-time rights"
        );
    }
    let ratio =
        |of: fn(&Percentiles) -> f64| yardstick.map(|yardstick| of(&task.late_us) / of(&yardstick));
    let rows = std::fs::read_to_string(&log).map_err(Failure::running)?;
    let [distance, step] = sliding(&rows, args.sliding[0]..=args.sliding[1]);
    Ok(json!({
        "ticks": task.ticks,
        "missed": task.missed,
        "frames": report.frames,
        "work_us": task.work_us,
        "late_us": task.late_us,
        "cyclictest_us": yardstick,
        "late_ratio": { "p50": ratio(|of| of.p50), "p99": ratio(|of| of.p99) },
        "proxy_distance_mm": distance * 1e3,
        "force_step_n": step,
    }))
}

/// How late a thread of the servo's priority wakes, over `seconds`.
fn cyclictest(rate: u32, seconds: f64) -> Option<Percentiles> {
    // An interval that differs a little keeps the two threads from waking together in every tick.
    let interval = 1_000_000 / rate + 7;
    let loops = (seconds * 1e6 / f64::from(interval)).ceil();
    let output = Command::new("cyclictest")
        .args(["--quiet", "--default-system", "--priority=80"])
        .args([
            format!("--interval={interval}"),
            format!("--loops={loops}"),
            format!("--histogram={LATEST_US}"),
        ])
        .stderr(Stdio::null())
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    let mut histogram = Histogram::default();
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let late_and_count = match line.strip_prefix("# Histogram Overflows:") {
            Some(count) => Some((Ok(LATEST_US), count)),
            None => line
                .split_once(' ')
                .map(|(late, count)| (late.parse(), count)),
        };
        if let Some((Ok(late), count)) = late_and_count {
            // It rounds down to whole microseconds.
            (0..count.trim().parse().ok()?).for_each(|_: u64| histogram.record(late * 1000 + 500));
        }
    }
    Some(histogram.percentiles(1e3)).filter(|late| late.max > 0.0)
}

/// The greatest distance from device to proxy, and the greatest change of force in a tick, within some seconds.
fn sliding(log: &str, seconds: std::ops::RangeInclusive<f64>) -> [f64; 2] {
    let numbers = |row: &str| {
        row.split(',')
            .map(|cell| cell.parse().ok())
            .collect::<Option<Vec<f64>>>()
    };
    let rows: Vec<_> = log
        .lines()
        .filter_map(numbers)
        .filter(|row| seconds.contains(&row[0]))
        .collect();
    let vector = |row: &[f64], column: usize| DVec3::from_slice(&row[column..]);
    let distances = rows
        .iter()
        .map(|row| vector(row, 1).distance(vector(row, 4)));
    let steps = rows
        .windows(2)
        .map(|pair| vector(&pair[0], 7).distance(vector(&pair[1], 7)));
    [distances.fold(0.0, f64::max), steps.fold(0.0, f64::max)]
}
