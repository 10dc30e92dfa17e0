//! The subcommands, a file each.

pub(crate) mod bench;
mod get;
mod info;
mod run;
mod save;
mod serve;
mod set;
mod status;
mod stop;

use clap::{Parser, Subcommand};

use crate::failure::Failure;
use crate::launcher::Program;

/// Runs virtual environments as tasks, each at its own rate and in its own process
#[derive(Parser)]
#[command(name = "orrery", version, arg_required_else_help = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Info(info::Args),
    Status(status::Args),
    Get(get::Args),
    Set(set::Args),
    Save(save::Args),
    Stop(stop::Args),
    Serve(serve::Args),
    Bench(bench::Args),
}

pub(crate) fn run(program: &Program) -> Result<(), Failure> {
    let command = Cli::parse().command;
    crate::logging::start("orrery", Vec::new());
    match command {
        Command::Run(args) => run::run(args, program),
        Command::Info(args) => info::run(args, program),
        Command::Status(args) => status::run(args),
        Command::Get(args) => get::run(args),
        Command::Set(args) => set::run(args),
        Command::Save(args) => save::run(args),
        Command::Stop(args) => stop::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Bench(args) => bench::run(args, program),
    }
}
