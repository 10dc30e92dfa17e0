//! `orrery save`.

use std::path::PathBuf;

use crate::control::{Client, Request};
use crate::failure::Failure;

/// Save a running scene to a file that topologies can load as a model
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery save lab lab.orrery")]
pub(crate) struct Args {
    /// The run's name
    name: String,
    /// The file, whose suffix must be .orrery for it to load
    file: PathBuf,
}

pub(crate) fn run(Args { name, file }: Args) -> Result<(), Failure> {
    let file = std::path::absolute(file).map_err(Failure::input)?;
    Client::connect(Some(&name))?
        .ask(&Request::Save { file })
        .map(drop)
}
