//! `orrery bench`: the work that the peers do, through the code that real runs use.

mod haptics;
mod load;
mod sync;
mod terrain;

use clap::Subcommand;
use orrery_actors::Kind;
use serde_json::Value;

use crate::failure::{Failure, print};
use crate::launcher::Program;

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
    Sync(sync::Args),
    Load(load::Args),
    Terrain(terrain::Args),
}

/// The kinds of task that benchmarks run.
pub(crate) fn kinds() -> Vec<(&'static str, Kind)> {
    [sync::kinds()].concat()
}

pub(crate) fn run(Args { work, json }: Args, program: &Program) -> Result<(), Failure> {
    if cfg!(debug_assertions) {
        tracing::warn!("this is a debug build: measure with --release");
    }
    let figures = match work {
        Work::Haptics(args) => haptics::run(&args, program)?,
        Work::Sync(args) => sync::run(&args, program)?,
        Work::Load(args) => load::run(&args, program)?,
        Work::Terrain(args) => terrain::run(&args)?,
    };
    match (&figures, json) {
        (Value::Object(figures), false) => figures
            .iter()
            .try_for_each(|(key, value)| print(format!("{key:24} {value}"))),
        _ => print(figures),
    }
}
