//! `orrery stop`.

use crate::control::{Client, Request};
use crate::failure::Failure;
use crate::progress::Progress;

/// End a run in good order, and wait until it has
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery stop lab")]
pub(crate) struct Args {
    /// The run's name [default: your only run]
    name: Option<String>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let mut client = Client::connect(args.name.as_deref())?;
    let _progress = Progress::begin("ending the run");
    match client.ask(&Request::Stop) {
        // A small run can end before its answer is written.
        Ok(_) | Err(Failure::Running(_)) => client.wait_for_end(),
        Err(refusal) => Err(refusal),
    }
}
