//! `orrery bench`: the work that the peers do, through the code that real runs use.

mod bodies;
#[cfg(all(feature = "cluster", feature = "graphics"))]
mod cluster;
#[cfg(feature = "graphics")]
mod frames;
mod haptics;
#[cfg(feature = "graphics")]
mod idle;
mod load;
#[cfg(feature = "graphics")]
mod pipes;
mod queries;
#[cfg(feature = "graphics")]
mod start;
mod sync;
mod terrain;
mod tracking;
#[cfg(feature = "graphics")]
mod usage;

use clap::Subcommand;
use orrery_actors::Kind;
use serde_json::Value;

use crate::failure::{Failure, print};
use crate::launcher::Program;
use crate::progress::Progress;

/// Measure one kind of work
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench sync --json")]
pub(crate) struct Args {
    #[command(subcommand)]
    work: Work,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Work {
    Haptics(haptics::Args),
    /// Cast rays. A row is an origin and a unit direction; its answer, the distance to the first hit
    #[command(after_help = "Example:\n  orrery bench rays bunny.ply rays.f32")]
    Rays(queries::Args),
    /// Find closest points. A row is a point; its answer, the distance to the mesh
    #[command(after_help = "Example:\n  orrery bench closest bunny.ply points.f32")]
    Closest(queries::Args),
    /// Test a mesh against its copy. A row is a translation and a quaternion; its answer, 1 or 0
    #[command(after_help = "Example:\n  orrery bench collide bunny.ply poses.f32")]
    Collide(queries::Args),
    /// Measure from a mesh to its copy. A row is a translation and a quaternion; its answer, the gap
    #[command(after_help = "Example:\n  orrery bench distance bunny.ply poses.f32")]
    Distance(queries::Args),
    Bodies(bodies::Args),
    #[cfg(feature = "graphics")]
    Frames(frames::Args),
    #[cfg(feature = "graphics")]
    Pacing(pipes::pacing::Args),
    #[cfg(feature = "graphics")]
    Splits(pipes::splits::Args),
    #[cfg(feature = "graphics")]
    Start(start::Args),
    #[cfg(feature = "graphics")]
    Idle(idle::Args),
    Sync(sync::Args),
    #[cfg(all(feature = "cluster", feature = "graphics"))]
    Cluster(cluster::Args),
    Load(load::Args),
    Terrain(terrain::Args),
    Tracking(tracking::Args),
}

/// The kinds of task that benchmarks run.
pub(crate) fn kinds() -> Vec<(&'static str, Kind)> {
    let kinds = [
        #[cfg(feature = "graphics")]
        frames::kinds(),
        #[cfg(feature = "graphics")]
        pipes::kinds(),
        sync::kinds(),
        #[cfg(all(feature = "cluster", feature = "graphics"))]
        cluster::kinds(),
    ];
    kinds.concat()
}

#[cfg(feature = "graphics")]
fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

pub(crate) fn run(Args { work, json }: Args, program: &Program) -> Result<(), Failure> {
    if cfg!(debug_assertions) {
        tracing::warn!("this is a debug build: measure with --release");
    }
    let progress = Progress::begin("measuring");
    let figures = match work {
        Work::Haptics(args) => haptics::run(&args, program)?,
        Work::Rays(args) => queries::run(queries::Query::Rays, &args)?,
        Work::Closest(args) => queries::run(queries::Query::Closest, &args)?,
        Work::Collide(args) => queries::run(queries::Query::Collide, &args)?,
        Work::Distance(args) => queries::run(queries::Query::Distance, &args)?,
        Work::Bodies(args) => bodies::run(&args)?,
        #[cfg(feature = "graphics")]
        Work::Frames(args) => frames::run(&args, program)?,
        #[cfg(feature = "graphics")]
        Work::Pacing(args) => pipes::pacing::run(&args, program)?,
        #[cfg(feature = "graphics")]
        Work::Splits(args) => pipes::splits::run(&args, program)?,
        #[cfg(feature = "graphics")]
        Work::Start(args) => start::run(&args)?,
        #[cfg(feature = "graphics")]
        Work::Idle(args) => idle::run(&args, program)?,
        Work::Sync(args) => sync::run(&args, program)?,
        #[cfg(all(feature = "cluster", feature = "graphics"))]
        Work::Cluster(args) => cluster::run(&args)?,
        Work::Load(args) => load::run(&args, program)?,
        Work::Tracking(args) => tracking::run(&args)?,
        Work::Terrain(args) => terrain::run(&args)?,
    };
    drop(progress);
    match (&figures, json) {
        (Value::Object(figures), false) => figures
            .iter()
            .try_for_each(|(key, value)| print(format!("{key:24} {value}"))),
        _ => print(figures),
    }
}
