//! `orrery bench frames`: a flight through a scene, with app, cull and draw as processes.
//! One run makes a frame at a time, to time each stage. Another keeps three in flight, to time frames.

mod flight;
mod stage;

use std::path::{Path, PathBuf};

use orrery_actors::Kind;
use orrery_config::{Options, Topology};
use orrery_input::Track;
use serde_json::{Value, json};

use super::usage;
use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Run, RunOptions};
use flight::Flight;
use stage::stage;

/// Frames of a scene along a camera's path, beside OpenSceneGraph
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery bench frames city.gltf flyover.txt --near 0.1 --far 2000"
)]
pub(crate) struct Args {
    /// A model
    scene: PathBuf,
    /// A track file with one pose for each frame
    camera_path: PathBuf,
    /// The nearest distance drawn
    #[arg(long, value_name = "M")]
    near: f32,
    /// The furthest distance drawn
    #[arg(long, value_name = "M")]
    far: f32,
    /// Time every Nth frame of the path [default: so that 30 are timed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    step: Option<u32>,
    /// The share of the scene's objects that turn in every frame
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0)]
    moving: f64,
    /// Lay this many copies of the scene side by side, around the first
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=100))]
    copies: u16,
    /// The error in pixels that the levels of detail of large meshes may show; 0 is full detail
    #[arg(long, value_name = "PIXELS", default_value_t = 1.0)]
    pixel_error: f32,
    /// Write the path's last frame here
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
}

pub(super) fn kinds() -> Vec<(&'static str, Kind)> {
    vec![(
        flight::KIND,
        Kind::made_by(|_, _| orrery_scene::Access::all(), flight::App::new),
    )]
}

pub(super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    if !(0.0..=1.0).contains(&args.moving) {
        return Err(Failure::input("--moving takes a fraction from 0 to 1"));
    }
    if !(args.near > 0.0 && args.near < args.far && args.far.is_finite()) {
        return Err(Failure::input(
            "--near must be above 0, and --far beyond it",
        ));
    }
    if !(args.pixel_error >= 0.0 && args.pixel_error.is_finite()) {
        return Err(Failure::input("--pixel-error takes 0 or more pixels"));
    }
    let path: Vec<_> = Track::open(&args.camera_path)
        .map_err(Failure::input)?
        .samples()
        .map(|(_, pose)| pose)
        .collect();
    let step = args
        .step
        .map_or(path.len().div_ceil(30), |step| step as usize);
    let (frames, timed) = flight::schedule(path.len(), step);
    let png = args.png.as_deref().map(Capture::beside).transpose()?;

    let launch = |depth: u32, capture: Option<PathBuf>| {
        let options = RunOptions {
            frames: Some(frames.len() as u64),
            headless: true,
            capture,
            ..RunOptions::default()
        };
        let text = format!(
            "frame = {{ phase = 'free', depth = {depth} }}
            viewer = {{ position = [0, 0, 0], near = {:?}, far = {:?}, background = [0.5, 0.7, 0.9] }}
            task.app = {{ kind = 'bench.flight', restart = 'never', hang_timeout = 0 }}
            task.cull = {{ restart = 'never' }}
            task.draw = {{ restart = 'never', hang_timeout = 0 }}
            screen.bench = {{ size = [1280, 720], fov = 60 }}",
            args.near, args.far
        );
        let flight = Flight {
            positions: frames
                .iter()
                .map(|&frame| path[frame as usize].position)
                .collect(),
            rotations: frames
                .iter()
                .map(|&frame| path[frame as usize].rotation)
                .collect(),
            frames: frames.clone(),
            ..Flight::default()
        };
        let topology = Topology::parse(
            &text,
            Path::new("."),
            &Options::default().kinds([flight::KIND]),
        )?;
        Run::new(program, topology, &options)
            .named("bench")
            .build(|scene| stage(scene, args, flight))
            .launch()
    };
    let stages = launch(1, None)?;
    let pipelined = launch(3, png.as_ref().map(|png| png.folder.clone()))?;
    png.map_or(Ok(()), |png| png.finish("bench.png"))?;

    let count = |report: &crate::run::Report, name: &str| {
        report
            .task("app")
            .and_then(|app| app.counts.get(name).copied())
            .unwrap_or(0) as f64
    };
    let ms = |report, name| (count(report, name) / 1e3).round() / 1e3;
    let peak_bytes = count(&stages, "memory")
        .max(count(&pipelined, "memory"))
        .max(usage::own_peak_bytes() as f64);
    Ok(json!({
        "frames": timed,
        "update_ms": ms(&stages, "update"),
        "cull_ms": ms(&stages, "cull"),
        "draw_ms": ms(&stages, "draw"),
        "frame_ms": ms(&pipelined, "frame"),
        "visible": (count(&stages, "visible") / timed as f64 * 10.0).round() / 10.0,
        "peak_rss_mb": (peak_bytes / f64::from(1 << 20) * 10.0).round() / 10.0,
    }))
}

/// A folder for a run to capture into, from which one picture is moved to its place.
struct Capture<'a> {
    folder: PathBuf,
    target: &'a Path,
}

impl<'a> Capture<'a> {
    fn beside(target: &'a Path) -> Result<Self, Failure> {
        let folder = target.with_added_extension(format!("{}.part", std::process::id()));
        std::fs::create_dir(&folder).map_err(|error| {
            Failure::input(format!("cannot write {}: {error}", target.display()))
        })?;
        Ok(Self { folder, target })
    }

    fn finish(self, name: &str) -> Result<(), Failure> {
        std::fs::rename(self.folder.join(name), self.target).map_err(|error| {
            Failure::running(format!("cannot write {}: {error}", self.target.display()))
        })
    }
}

impl Drop for Capture<'_> {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.folder);
    }
}
