//! `orrery view`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use orrery_config::Topology;
use orrery_scene::Scene;

use crate::failure::Failure;
use crate::launcher::Program;
use crate::progress::Progress;
use crate::run::{Run, RunOptions};
use crate::signals::{Scratch, Signals};

const SCREEN: &str = "view";

/// Show models, framed and lit: in a window, or to a PNG
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery view bunny.ply\n  orrery view part.stl --out part.png --size 800x600 --set scene.part.up=z"
)]
pub(crate) struct Args {
    /// glTF, PLY, OBJ or STL files. Each becomes a [scene.NAME] with its stem as the name
    #[arg(required = true, value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// Write a picture instead of opening a window [default where there is no display: orrery-view.png]
    #[arg(long, value_name = "FILE.png")]
    out: Option<PathBuf>,
    /// The picture's or window's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = size)]
    size: [u32; 2],
    #[command(flatten)]
    options: RunOptions,
}

pub(super) fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|side| (1..=16384).contains(side))
    };
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("expected a width and a height from 1 to 16384, as in 1280x720")
}

pub(crate) fn run(
    Args {
        models,
        mut out,
        size,
        mut options,
    }: Args,
    program: &Program,
) -> Result<(), Failure> {
    let names = node_names(&models);
    let topology = Topology::parse(
        &topology(&names, size),
        Path::new("."),
        &program.options(&options.set),
    )?;
    options.headless |= out.is_some();
    let is_endless = options.frames.is_none() && options.seconds.is_none();
    // A named run is there to be asked and stopped.
    if options.is_headless() && is_endless && options.name.is_none() {
        (options.frames, options.stepped) = (Some(1), true);
        if options.capture.is_none() {
            out.get_or_insert("orrery-view.png".into());
        }
    }
    let mut scratch = None;
    if let Some(out) = &out {
        check_writable(out)?;
        if options.capture.is_none() {
            options.capture = Some(
                scratch
                    .insert(Scratch::new().map_err(Failure::running)?)
                    .path()
                    .into(),
            );
        }
    }
    let load = |scene: &mut Scene| {
        names
            .iter()
            .zip(&models)
            .try_for_each(|(name, file)| load(scene, program, &topology, name, file))
    };
    Run::new(program, topology.clone(), &options)
        .named(SCREEN)
        .build(load)
        .launch()?;
    if let Some((out, folder)) = out.zip(options.capture) {
        let _whole = Signals::hold();
        let picture = std::fs::read(folder.join(format!("{SCREEN}.png")));
        let picture =
            picture.map_err(|_| Failure::running("the run ended before its first frame"))?;
        std::fs::write(&out, picture).map_err(|error| {
            Failure::running(format!("cannot write {}: {error}", out.display()))
        })?;
        tracing::info!("wrote {}", out.display());
    }
    Ok(())
}

fn topology(names: &[String], size: [u32; 2]) -> String {
    let mut text = format!(
        "[viewer]\nbackground = [0.13, 0.14, 0.17]\n[task.input]\n[screen.{SCREEN}]\nsize = {size:?}\nfov = 40\nsamples = 4\n"
    );
    for name in names {
        let _ = writeln!(text, "[scene.\"{name}\"]");
    }
    text
}

/// Each file's stem, made fit for a key and told apart from those before it.
fn node_names(models: &[PathBuf]) -> Vec<String> {
    let mut names = Vec::new();
    for model in models {
        let stem = model
            .file_stem()
            .unwrap_or("model".as_ref())
            .to_string_lossy();
        let stem = stem.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let stem = &stem[..stem.floor_char_boundary(56)];
        let mut choices =
            std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}-{number}")));
        names.extend(choices.find(|name| !names.contains(name)));
    }
    names
}

fn load(
    scene: &mut Scene,
    program: &Program,
    topology: &Topology,
    name: &str,
    file: &Path,
) -> Result<(), Failure> {
    let _progress = Progress::loading(file);
    let keys = topology.models.iter().find(|model| model.name == name);
    let mut options = keys
        .map(|model| orrery_import::Options::from(&model.keys))
        .unwrap_or_default();
    options.surfaces = crate::prepare::needs_surfaces(program, topology);
    let loaded =
        orrery_import::load_into(scene, scene.find(name)?, file, &options).map_err(|error| {
            match error.is_arena_full() {
                true => Failure::running(error),
                false => super::mix_up::explain(Failure::input(error), "view", file),
            }
        })?;
    loaded
        .warnings
        .iter()
        .for_each(|warning| tracing::warn!("{warning}"));
    Ok(())
}

/// Finds now what would otherwise fail after the work is done.
fn check_writable(out: &Path) -> Result<(), Failure> {
    let folder = out
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let cause = match nix::unistd::access(
        if out.exists() { out } else { folder },
        nix::unistd::AccessFlags::W_OK,
    ) {
        _ if out.is_dir() => "it is a folder",
        _ if out
            .extension()
            .is_some_and(|suffix| !suffix.eq_ignore_ascii_case("png")) =>
        {
            "the picture is a PNG, so name it .png"
        }
        Err(errno) => errno.desc(),
        Ok(()) => return Ok(()),
    };
    Err(Failure::input(format!(
        "cannot write {}: {cause}",
        out.display()
    )))
}
