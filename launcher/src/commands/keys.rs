//! `orrery keys`.

use std::path::PathBuf;

use orrery_config::Topology;

use crate::failure::{Failure, print};
use crate::launcher::Program;
use crate::signals::Signals;

/// Make the file of keys with which a cluster's hosts encrypt their links and know each other
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery keys cave.toml && scp -p cluster.keys node2:cave/")]
pub(crate) struct Args {
    /// The topology file
    topology: PathBuf,
    /// Override a key of the topology, as in cluster.keys=/etc/orrery.keys
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub(crate) fn run(args: Args, program: &Program) -> Result<(), Failure> {
    let topology = Topology::load(&args.topology, &program.options(&args.set))?;
    let path = match &topology.cluster.keys {
        _ if topology.hosts.is_empty() => {
            Err("the topology has no [host.NAME], so it needs no keys".into())
        }
        None => Err(
            "hosts on loopback need no keys: to use some anyway, name a file as `cluster.keys`"
                .into(),
        ),
        Some(path) if path.exists() => Err(format!(
            "{} is there already: remove it to make new keys",
            path.display()
        )),
        Some(path) => Ok(path),
    };
    let path = path.map_err(Failure::input)?;
    let _whole = Signals::hold();
    orrery_cluster::keys::write(&topology, path).map_err(Failure::input)?;
    print(format!(
        "Wrote {}. Copy it to every host, and keep it secret: whoever has it can join.",
        path.display()
    ))
}
