//! `orrery demo`.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};

use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::unistd::{AccessFlags, access};
use orrery_config::Topology;

use crate::demo;
use crate::failure::{Failure, print};
use crate::launcher::Program;
use crate::run::{Run, RunOptions};

/// What keeps it lively without a GPU.
const LIGHTER_SCREEN: &str = "screen.orrery-demo={size=[960,540],samples=1}";
/// How long it runs where nobody can watch it or close its window.
const UNWATCHED_SECONDS: f64 = 2.0;

const HELP: &str = "drag to orbit, turn the wheel to zoom, R to return, Escape to end";

/// Run all six kinds of task on a built-in scene: in a window, or to a PNG where there is no display
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  orrery demo\n  orrery demo --mouse\n  orrery demo --headless --seconds 5 --capture shots"
)]
pub(crate) struct Args {
    /// Move the stylus with the mouse, and push it in with Shift and the wheel
    #[arg(long)]
    mouse: bool,
    /// Keep the picture's size, multisampling, live reflections and vignette, even without a GPU
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    options: RunOptions,
}

pub(crate) fn run(
    Args {
        mouse,
        full,
        mut options,
    }: Args,
    program: &Program,
) -> Result<(), Failure> {
    // Finding out what draws takes about as long.
    let models = std::thread::spawn(demo::models);
    let stroke = stroke_file().map_err(Failure::running)?;
    let source = match mouse {
        true => "mouse".into(),
        false => format!("/proc/{}/fd/{}", std::process::id(), stroke.as_raw_fd()),
    };
    options
        .set
        .insert(0, format!("device.stylus.source={source}"));
    let is_light = !full && draws_in_software();
    if is_light {
        options.set.insert(0, LIGHTER_SCREEN.into());
    }
    let topology = Topology::parse(
        demo::TOPOLOGY,
        Path::new("."),
        &program.options(&options.set),
    )?;
    if options.is_headless() {
        options.capture.get_or_insert_with(picture_folder);
        if options.frames.is_none() {
            options.seconds.get_or_insert(UNWATCHED_SECONDS);
        }
    } else {
        tracing::info!("{HELP}");
    }
    let report = Run::new(program, topology.clone(), &options)
        .named("demo")
        .build(|scene| {
            if !options.is_headless() {
                demo::add_help(scene, HELP)?;
            }
            let models = models.join().unwrap_or_else(|panic| resume_unwind(panic));
            Ok(demo::build(&topology, scene, models, !is_light)?)
        })
        .launch()?;
    print(super::status::table("demo", &report))?;
    for (folder, screen) in options
        .capture
        .iter()
        .flat_map(|folder| topology.screens.iter().map(move |screen| (folder, screen)))
    {
        let picture = folder.join(format!("{}.png", screen.name));
        if picture.exists() {
            print(format_args!("wrote {}", picture.display()))?;
        }
    }
    Ok(())
}

/// The stylus's track, as a file in memory that ends with this process.
fn stroke_file() -> std::io::Result<File> {
    let mut file = File::from(memfd_create("stroke", MFdFlags::MFD_CLOEXEC)?);
    file.write_all(demo::stroke().as_bytes())?;
    Ok(file)
}

fn draws_in_software() -> bool {
    orrery_renderer::devices().is_ok_and(|devices| devices.iter().all(|device| device.software))
}

fn picture_folder() -> PathBuf {
    let here = std::env::current_dir()
        .ok()
        .filter(|here| access(here, AccessFlags::W_OK).is_ok());
    here.unwrap_or_else(std::env::temp_dir)
}
