//! `orrery run`.

use std::path::PathBuf;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use orrery_config::Topology;

use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Run, RunOptions};

/// Launch a topology
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery run lab.toml --seconds 10 --capture shots --report report.json\n  orrery run cave.toml --host left"
)]
pub(crate) struct Args {
    /// The topology file
    topology: PathBuf,
    /// Run this host's share of a cluster [default: the first host]
    #[arg(long, value_name = "NAME")]
    host: Option<String>,
    /// Start the other hosts of a cluster by ssh
    #[arg(long)]
    ssh: bool,
    /// End when standard input does, as a host that `--ssh` has started must
    #[arg(long, hide = true)]
    attended: bool,
    /// Allow the kinds of task that only Orrery's own commands use
    #[arg(long, hide = true)]
    own_kinds: bool,
    #[command(flatten)]
    options: RunOptions,
}

pub(crate) fn run(args: Args, program: &Program) -> Result<(), Failure> {
    let load = |overrides: &[String]| {
        let own_kinds = program.kinds.keys().filter(|_| args.own_kinds);
        let mut reading = program.options(overrides).kinds(own_kinds);
        if let Some(host) = &args.host {
            reading = reading.host(host);
        }
        Topology::load(&args.topology, &reading)
    };
    let topology = load(&args.options.set)
        .map_err(|error| super::mix_up::explain(error, "run", &args.topology))?;
    let name = args
        .topology
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    if args.ssh && topology.hosts.len() < 2 {
        return Err(Failure::input(
            "--ssh needs a topology with several [host.NAME]",
        ));
    }
    if args.attended {
        std::thread::spawn(|| {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            kill(Pid::this(), Signal::SIGTERM)
        });
    }
    #[cfg(feature = "cluster")]
    if topology.hosts.len() > 1 {
        let launch = crate::run::cluster::Launch {
            file: &args.topology,
            load: &load,
            name: &name,
            by_ssh: args.ssh,
        };
        return crate::run::cluster::run(program, topology, &args.options, &launch);
    }
    Run::new(program, topology, &args.options)
        .named(&name)
        .launch()
        .map(drop)
}
