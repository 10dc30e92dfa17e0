//! `orrery info`: the counts and the bounds of a model.

use std::path::PathBuf;

use orrery_import::{Options, Summary, is_saved_scene, load_into, load_with};
use orrery_scene::{Arena, Scene};

use crate::failure::{Failure, print};
use crate::launcher::Program;
use crate::progress::Progress;

/// Count and measure a model: its default scene at rest, each instance counted
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery info bunny.ply --json")]
pub(crate) struct Args {
    /// A glTF, PLY, OBJ or STL file, or a saved scene
    model: PathBuf,
    /// Which of a glTF file's scenes to describe, from 0
    #[arg(long, value_name = "N")]
    scene: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args, program: &Program) -> Result<(), Failure> {
    let mut options = Options::default();
    options.scene = args.scene;
    let progress = Progress::loading(&args.model);
    let summary = if is_saved_scene(&args.model) {
        let mut scene = Scene::with(&Arena::private()?, program.factory.clone())?;
        let root = scene.root();
        load_into(&mut scene, root, &args.model, &options).map_err(Failure::input)?;
        Summary::below(&scene, root)
    } else {
        let model = load_with(&args.model, &options)
            .map_err(|error| super::mix_up::explain(Failure::input(error), "info", &args.model))?;
        let name = args.model.to_string_lossy();
        for warning in &model.warnings {
            tracing::warn!("{}: {warning}", orrery_config::text::printable(&name));
        }
        model.summary()
    };
    drop(progress);
    match args.json {
        true => print(serde_json::to_string(&summary).map_err(Failure::running)?),
        false => print(table(&summary)),
    }
}

fn table(summary: &Summary) -> String {
    let Summary {
        nodes,
        triangles,
        lines,
        points,
        materials,
        bounds,
        ..
    } = summary;
    let counts = format!(
        "nodes      {nodes}\ntriangles  {triangles}\nlines      {lines}\npoints     {points}\nmaterials  {materials}"
    );
    match bounds {
        Some(bounds) => format!(
            "{counts}\nmin        {}\nmax        {}\nsize       {}",
            bounds.min,
            bounds.max,
            bounds.max - bounds.min
        ),
        None => format!("{counts}\nit draws nothing"),
    }
}
