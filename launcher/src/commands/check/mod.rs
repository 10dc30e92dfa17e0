//! `orrery check`.

mod plan;

use std::path::PathBuf;

use orrery_config::Topology;
use orrery_shm::Arena;

use crate::failure::{Failure, print};
use crate::launcher::Program;
use crate::prepare::prepare;

/// Check a topology and the files that it names, and print its processes and links
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery check lab.toml\n  orrery check lab.toml --mermaid > lab.mmd"
)]
pub(crate) struct Args {
    /// The topology file
    topology: PathBuf,
    /// Print JSON, with every default filled in
    #[arg(long, conflicts_with = "mermaid")]
    json: bool,
    /// Print a Mermaid flowchart
    #[arg(long)]
    mermaid: bool,
    /// Override a key of the topology, as in frame.rate=90
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub(crate) fn run(args: Args, program: &Program) -> Result<(), Failure> {
    let topology = Topology::load(&args.topology, &program.options(&args.set))?;
    prepare(program, &topology, &Arena::private()?, None)?;
    let text = match (args.json, args.mermaid) {
        (true, _) => format!("{:#}", plan::json(&topology)),
        (_, true) => plan::Mermaid(&topology).to_string(),
        _ => plan::Table(&topology).to_string(),
    };
    print(text.trim_end())
}
