//! `orrery schema`.

use crate::failure::{Failure, print};

/// Print the JSON Schema of topology files, for editors
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery schema > orrery.schema.json\n\nEditors that use Taplo then follow a first line of: #:schema ./orrery.schema.json"
)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<(), Failure> {
    print(format_args!("{:#}", orrery_config::schema()))
}
