//! `orrery run`.

use std::path::PathBuf;

use orrery_config::Topology;

use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Run, RunOptions};

/// Launch a topology
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery run lab.toml --seconds 10 --capture shots --report report.json"
)]
pub(crate) struct Args {
    /// The topology file
    topology: PathBuf,
    #[command(flatten)]
    options: RunOptions,
}

pub(crate) fn run(
    Args {
        topology: path,
        options,
    }: Args,
    program: &Program,
) -> Result<(), Failure> {
    let topology = Topology::load(&path, &program.options(&options.set))?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Run::new(program, topology, &options)
        .named(&name)
        .launch()
        .map(drop)
}
