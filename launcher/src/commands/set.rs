//! `orrery set`.

use crate::control::{Client, Request};
use crate::failure::Failure;

/// Write a field of a running scene
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery set lab bunny.position '[0,1,0]'")]
pub(crate) struct Args {
    /// The run's name
    name: String,
    /// A node's name and a field, as in bunny.position
    path: String,
    /// The value, as `get` prints it
    #[arg(allow_hyphen_values = true)]
    json: String,
}

pub(crate) fn run(Args { name, path, json }: Args) -> Result<(), Failure> {
    Client::connect(Some(&name))?
        .ask(&Request::Set { path, json })
        .map(drop)
}
