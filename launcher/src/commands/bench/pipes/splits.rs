//! `orrery bench splits`: two pipes on one picture against one pipe, and their balance on a lopsided view.

use std::path::PathBuf;

use orrery_scene::glam::{Quat, Vec3};
use orrery_scene::{Scene, Transform};
use serde_json::{Map, Value};

use super::{Figures, Frame, Watched, median, rounded};
use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::RunOptions;

/// The model's longest side is 1. This sees all of it, in the middle of the picture.
const EVEN: &str = "[0, 0, 1.3]";
/// From here its middle is at the picture's upper edge, so half of it is in view, near the top.
const LOPSIDED: &str = "[0, -0.75, 1.3]";
/// With data, this puts the other cut through it, since its ranges may lie along either.
const LOPSIDED_ACROSS: &str = "[-1.33, -0.75, 1.3]";

/// Two pipes on one picture of a model in full detail, against one pipe
#[derive(clap::Args)]
#[command(after_help = "Example:\n  LP_NUM_THREADS=0 orrery bench splits big.ply")]
pub(crate) struct Args {
    /// A model
    model: PathBuf,
    /// The frames of each run, of which the second half is timed
    #[arg(long, value_name = "N", default_value_t = 160, value_parser = clap::value_parser!(u64).range(12..=100_000))]
    frames: u64,
    /// The picture's height in pixels. It is 16 to 9
    #[arg(long, value_name = "PIXELS", default_value_t = 720, value_parser = clap::value_parser!(u32).range(9..=4320))]
    height: u32,
}

pub(super) fn figures(frames: &[Frame]) -> Figures {
    // Balancing moves nothing before the tenth frame, and the first two load the devices.
    let early = frames.get(2..frames.len().min(9)).unwrap_or_default();
    let late = &frames[frames.len() / 2..];
    let gap = |frames: &[Frame]| {
        let [a, b] = [0, 1].map(|pipe| median(frames.iter().map(|frame| frame.shares[pipe])));
        a.zip(b).map(|(a, b)| (a - b).abs() / a.max(b).max(1e-9))
    };
    // An even count of intervals, since alternate frames may come in pairs.
    let intervals = late.len().saturating_sub(1) / 2 * 2;
    let period = (intervals > 0).then(|| (late[intervals].end - late[0].end) / intervals as f64);
    let last = &late[late.len() / 2..];
    let borders = || last.iter().map(|frame| frame.border);
    let ends = borders().reduce(f64::min).zip(borders().reduce(f64::max));
    vec![
        ("period", period),
        ("took", median(late.iter().map(|frame| frame.took))),
        ("gap_before", gap(early)),
        ("gap_after", gap(last)),
        ("border", median(borders())),
        ("border_swing", ends.map(|(low, high)| high - low)),
    ]
}

pub(in super::super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    let pipe = "{ kind = 'draw', restart = 'never', hang_timeout = 0 }";
    let size = format!("size = [{}, {}]", args.height * 16 / 9, args.height);
    let alone = |name| format!("task.{name} = {pipe}\nscreen.{name} = {{ {size} }}\n");
    let shared = |split| {
        format!(
            "task.a = {pipe}\ntask.b = {pipe}
            screen.a = {{ {size}, draw = ['a', 'b'], split = '{split}' }}"
        )
    };
    let launch = |pipes: String, position: &str| {
        let text = format!(
            "frame = {{ phase = 'free', barrier = false, barrier_deadline = 60 }}
            viewer = {{ position = {position}, near = 0.1, far = 10 }}
            {pipes}"
        );
        let options = RunOptions {
            frames: Some(args.frames),
            ..RunOptions::default()
        };
        Watched::run(program, &text, options, |scene| stage(scene, args))
    };
    let period = |pipes| launch(pipes, EVEN)?.figure("period");
    let first = period(alone("a"))?;
    // Two pipes that share nothing show what the machine can give two at once.
    let mut periods = vec![("apart", period(alone("a") + &alone("b"))? / 2.0)];
    for split in ["tiles", "data", "frames"] {
        periods.push((split, period(shared(split))?));
    }
    // The quicker of two counts, so that a slow spell of the machine flatters no split.
    let (mut figures, one) = (Map::new(), first.min(period(alone("a"))?));
    let mut put = |name: String, value: f64| figures.insert(name, rounded(value).into());
    put("one_pipe_ms".into(), 1e3 * one);
    for (split, period) in periods {
        put(format!("{split}_ms"), 1e3 * period);
        put(format!("{split}_speedup"), one / period);
    }
    for (split, position) in [("tiles", LOPSIDED), ("data", LOPSIDED_ACROSS)] {
        let watched = launch(shared(split), position)?;
        for name in ["gap_before", "gap_after", "border", "border_swing"] {
            put(format!("{split}_{name}"), watched.figure(name)?);
        }
    }
    Ok(figures.into())
}

/// Loads the model about the origin, with a longest side of 1.
fn stage(scene: &mut Scene, args: &Args) -> Result<(), Failure> {
    let mut options = orrery_import::Options::default();
    (options.surfaces, options.pixel_error) = (false, 0.0);
    let node = scene.add_node(scene.root(), "model", Transform::default())?;
    orrery_import::load_into(scene, node, &args.model, &options).map_err(Failure::input)?;
    let bounds = scene.bounds(node)?;
    let scale = bounds.size().max_element().recip();
    if bounds.is_empty() || !scale.is_finite() {
        return Err(Failure::input(format!(
            "{} has nothing to draw",
            args.model.display()
        )));
    }
    // Its broadest side faces the viewer.
    let turn = Quat::from_rotation_arc(Vec3::AXES[bounds.size().min_position()], Vec3::Z);
    scene
        .edit::<Transform>(node)?
        .set_position(turn * -bounds.center() * scale)
        .set_rotation(turn)
        .set_scale(Vec3::splat(scale));
    Ok(())
}
