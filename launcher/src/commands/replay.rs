//! `orrery replay`.

use std::path::PathBuf;

use orrery_config::Topology;

use crate::failure::Failure;
use crate::launcher::Program;
use crate::progress::Progress;
use crate::recording::{Reader, Summary, feed, player_topology, stored_displays};
use crate::run::{Run, RunOptions};

/// Play a recording that `--record` made
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery replay lab.rec --from 12 --speed 0.5\n  orrery replay lab.rec --live lab.toml --stepped"
)]
pub(crate) struct Args {
    /// The recording
    file: PathBuf,
    /// Begin this many seconds into it
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = from)]
    from: f64,
    /// Play this many times as fast
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = speed)]
    speed: f64,
    /// Show it on the screens of this topology, and not on those that it was recorded with
    #[arg(long, value_name = "TOPOLOGY")]
    screens: Option<PathBuf>,
    /// Run this topology's own tasks, and only feed them the recorded devices and viewer
    #[arg(long, value_name = "TOPOLOGY", conflicts_with_all = ["from", "speed", "screens"])]
    live: Option<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

fn from(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.0..=1e9).contains(seconds))
        .ok_or("expected seconds, from 0")
}

fn speed(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (1e-3..=1e3).contains(factor))
        .ok_or("expected a factor from 0.001 to 1000")
}

pub(crate) fn run(args: Args, program: &Program) -> Result<(), Failure> {
    let (file, mut options) = (args.file.display(), args.options);
    let progress = Progress::loading(&args.file);
    let Summary {
        displays,
        moments,
        is_cut_short,
        ..
    } = Reader::open(&args.file)
        .and_then(Reader::summary)
        .map_err(|error| super::mix_up::explain(Failure::input(error), "replay", &args.file))?;
    drop(progress);
    let last = *moments
        .last()
        .ok_or_else(|| Failure::input(format!("{file}: it ends before its first frame")))?;
    let seconds = last.time_ns as f64 / 1e9;
    if is_cut_short {
        tracing::warn!("{file} was cut short: it plays to its last whole frame, at {seconds:.2} s");
    }
    let most_frames = options.frames.unwrap_or(u64::MAX);
    let topology = if let Some(path) = &args.live {
        options.frames = Some(most_frames.min(last.frame.saturating_add(1)));
        let mut topology = Topology::load(path, &program.options(&options.set))?;
        feed(&mut topology);
        topology
    } else {
        let first = moments
            .iter()
            .find(|moment| moment.time_ns as f64 >= (args.from * 1e9).round());
        let first = first.ok_or_else(|| {
            Failure::input(format!(
                "{file} lasts {seconds:.2} s, so --from {} is beyond its end",
                args.from
            ))
        })?;
        // A series is of the recorded frames, whatever the machine's speed.
        if options.stepped || options.capture_every.is_some() {
            let frames =
                (last.frame.saturating_sub(first.frame) as f64 / args.speed).ceil() as u64 + 1;
            (options.frames, options.stepped) = (Some(most_frames.min(frames)), true);
        }
        let displays = match &args.screens {
            Some(path) => stored_displays(&Topology::load(path, &program.options(&[]))?)?,
            None => displays,
        };
        let numbers = [
            ("first", first.frame),
            ("first_ns", first.time_ns),
            ("last", last.frame),
        ];
        let keys = numbers
            .into_iter()
            .map(|(key, number)| (key.into(), (number as i64).into()))
            .chain([("speed".into(), args.speed.into())]);
        player_topology(&displays, keys.collect(), program.options(&options.set))?
    };
    let (path, name) = (
        std::path::absolute(&args.file).map_err(Failure::input)?,
        args.file.file_stem().unwrap_or_default().to_string_lossy(),
    );
    Run::new(program, topology, &options)
        .named(&name)
        .replaying(path)
        .launch()
        .map(drop)
}
