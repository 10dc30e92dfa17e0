//! `orrery check`.

mod drawing;
mod plan;
mod room;

use std::path::{Path, PathBuf};

use orrery_config::Topology;
use orrery_input::Home;
use orrery_scene::Scene;
use orrery_shm::Arena;

use crate::failure::{Failure, print};
use crate::launcher::Program;
use crate::prepare::{check, prepare};
use crate::signals::Signals;

/// Check a topology and the files that it names, and print its processes and links
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery check lab.toml\n  orrery check lab.toml --mermaid > lab.mmd\n  orrery check cave.toml --room cave.svg"
)]
pub(crate) struct Args {
    /// The topology file
    topology: PathBuf,
    /// Print JSON, with every default filled in
    #[arg(long, conflicts_with = "mermaid")]
    json: bool,
    /// Print a Mermaid flowchart
    #[arg(long)]
    mermaid: bool,
    /// Also draw the room: screens, viewers and frusta
    #[arg(long, value_name = "FILE.svg", value_parser = svg)]
    room: Option<PathBuf>,
    /// In a cluster, check the files that this host needs, and not the first host's
    #[arg(long, value_name = "NAME", conflicts_with = "room")]
    host: Option<String>,
    /// Override a key of the topology, as in frame.rate=90
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

fn svg(text: &str) -> Result<PathBuf, &'static str> {
    match text.to_lowercase().ends_with(".svg") {
        true => Ok(text.into()),
        false => Err("the drawing is an SVG, so name it .svg"),
    }
}

pub(crate) fn run(args: Args, program: &Program) -> Result<(), Failure> {
    let mut reading = program.options(&args.set);
    if let Some(host) = &args.host {
        reading = reading.host(host);
    }
    let topology = Topology::load(&args.topology, &reading)
        .map_err(|error| super::mix_up::explain(error, "check", &args.topology))?;
    if topology.here() == 0 {
        let scene = prepare(program, &topology, &Arena::private()?, None)?;
        if let Some(path) = &args.room {
            draw_room(&topology, &scene, path)?;
        }
    } else {
        check(program, &topology)?;
    }
    let text = match (args.json, args.mermaid) {
        (true, _) => format!("{:#}", plan::json(&topology)),
        (_, true) => plan::Mermaid(&topology).to_string(),
        _ => plan::Table(&topology).to_string(),
    };
    print(text.trim_end())
}

fn draw_room(topology: &Topology, scene: &Scene, path: &Path) -> Result<(), Failure> {
    let bounds = scene.world_bounds(scene.root())?;
    let home = Home::new(topology, Some((bounds.min, bounds.max)));
    let drawing = drawing::Drawing(&room::Room::of(topology, &home)).to_string();
    let _whole = Signals::hold();
    std::fs::write(path, drawing)
        .map_err(|error| Failure::input(format!("cannot write {}: {error}", path.display())))?;
    tracing::info!("wrote {}", path.display());
    Ok(())
}
