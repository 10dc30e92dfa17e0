//! `orrery save`.

use std::path::PathBuf;

use crate::control::{Client, Request};
use crate::failure::Failure;
use crate::progress::Progress;

/// Save a running scene to a file that topologies can load as a model
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery save lab lab.orrery")]
pub(crate) struct Args {
    /// The run's name
    name: String,
    /// The file, with the suffix .orrery
    file: PathBuf,
}

pub(crate) fn run(Args { name, file }: Args) -> Result<(), Failure> {
    if !orrery_import::is_saved_scene(&file) {
        let named = file.with_extension("orrery");
        return Err(Failure::input(format!(
            "a scene is saved in Orrery's own format, which loads only by its suffix: name it {}",
            named.display()
        )));
    }
    let file = std::path::absolute(file).map_err(Failure::input)?;
    let _progress = Progress::begin("saving");
    Client::connect(Some(&name))?
        .ask(&Request::Save { file })
        .map(drop)
}
