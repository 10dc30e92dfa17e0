//! `orrery get`.

use crate::control::{Client, Request};
use crate::failure::{Failure, print};

/// Print a field of a running scene as JSON
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery get lab bunny.position")]
pub(crate) struct Args {
    /// The run's name
    name: String,
    /// A node's name and a field, as in bunny.position or bunny/mesh.material.color
    path: String,
}

pub(crate) fn run(Args { name, path }: Args) -> Result<(), Failure> {
    print(Client::connect(Some(&name))?.ask(&Request::Get { path })?)
}
