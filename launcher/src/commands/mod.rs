//! The subcommands, a file each.

pub(crate) mod bench;
mod check;
mod completions;
#[cfg(feature = "graphics")]
mod convert;
#[cfg(feature = "graphics")]
mod demo;
mod devices;
mod doctor;
mod get;
mod info;
#[cfg(feature = "cluster")]
mod keys;
mod mix_up;
mod new;
mod replay;
mod run;
mod save;
mod schema;
mod serve;
mod set;
mod status;
mod stop;
mod top;
#[cfg(feature = "graphics")]
mod view;

use clap::{Parser, Subcommand};

use crate::failure::Failure;
use crate::launcher::Program;

/// Runs virtual environments as tasks, each at its own rate and in its own process
#[derive(Parser)]
#[command(name = "orrery", version, arg_required_else_help = true)]
#[command(after_help = "Examples:\n  orrery demo\n  orrery run lab.toml\n  orrery run --help")]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[cfg(feature = "graphics")]
    Demo(demo::Args),
    Run(run::Args),
    Info(info::Args),
    #[cfg(feature = "graphics")]
    View(view::Args),
    Check(check::Args),
    #[cfg(feature = "graphics")]
    Convert(convert::Args),
    Replay(replay::Args),
    Status(status::Args),
    Top(top::Args),
    Get(get::Args),
    Set(set::Args),
    Save(save::Args),
    Stop(stop::Args),
    #[cfg(feature = "cluster")]
    Keys(keys::Args),
    Serve(serve::Args),
    New(new::Args),
    Bench(bench::Args),
    Devices(devices::Args),
    Doctor(doctor::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

pub(crate) fn run(program: &Program) -> Result<(), Failure> {
    let command = Cli::parse().command;
    crate::logging::start("orrery", Vec::new());
    orrery_import::on_progress(crate::progress::advance);
    // A benchmark whose run was cut short would go on to its next, and print false figures.
    let may_wait = !matches!(command, Command::Bench(_));
    crate::signals::watch(may_wait)
        .map_err(|error| Failure::running(format!("cannot watch for signals: {error}")))?;
    match command {
        #[cfg(feature = "graphics")]
        Command::Demo(args) => demo::run(args, program),
        #[cfg(feature = "graphics")]
        Command::View(args) => view::run(args, program),
        Command::Check(args) => check::run(args, program),
        #[cfg(feature = "graphics")]
        Command::Convert(args) => convert::run(args),
        Command::Top(args) => top::run(args),
        Command::New(args) => new::run(args),
        Command::Devices(args) => devices::run(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Schema(args) => schema::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Run(args) => run::run(args, program),
        Command::Info(args) => info::run(args, program),
        Command::Replay(args) => replay::run(args, program),
        Command::Status(args) => status::run(args),
        Command::Get(args) => get::run(args),
        Command::Set(args) => set::run(args),
        Command::Save(args) => save::run(args),
        Command::Stop(args) => stop::run(args),
        #[cfg(feature = "cluster")]
        Command::Keys(args) => keys::run(args, program),
        Command::Serve(args) => serve::run(args),
        Command::Bench(args) => bench::run(args, program),
    }
}
