//! `orrery bench bodies`: the collision task's tick when every body moves and turns.

use glam::{Quat, Vec3};
use orrery_collision::{ContactWatch, Phase, TreeKeeper};
use orrery_config::CollisionKeys;
use orrery_scene::{Scene, Shape, Transform};
use serde_json::{Value, json};

use super::queries::timed;
use crate::failure::Failure;

/// Cubic metres of room for each body, whatever their number.
const ROOM: f32 = 20.0;
/// Seconds in a tick, at the task's default rate.
const STEP: f32 = 1.0 / 120.0;

/// Time the collision task's tick, with one-metre cubes that all fly and spin
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench bodies --json")]
pub(super) struct Args {
    /// How many bodies
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    count: u32,
    /// How many ticks
    #[arg(long, default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    ticks: u32,
}

pub(super) fn run(&Args { count, ticks }: &Args) -> Result<Value, Failure> {
    let mut scene = Scene::new()?;
    let cube = Shape::cuboid(Vec3::ONE).geometry(&scene)?;
    let (cube, side) = (scene.add(cube)?, (ROOM * count as f32).cbrt());
    let mut random = fastrand::Rng::with_seed(1);
    let mut vector = || Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0;
    let mut bodies = Vec::new();
    for _ in 0..count {
        let body = scene.add_node(scene.root(), "", Transform::default())?;
        scene.add_node_with(body, "", cube)?;
        bodies.push((body, vector() * side / 2.0, vector() * 2.0, vector() * 2.0));
    }
    let (mut keeper, mut watch) = (
        TreeKeeper::default(),
        ContactWatch::new(&CollisionKeys::default()),
    );
    let (mut times, mut contacts) = (Vec::new(), 0);
    for tick in 0..=ticks {
        let seconds = tick as f32 * STEP;
        for &(body, start, velocity, spin) in &bodies {
            let rotation = Quat::from_scaled_axis(spin * (10.0 + seconds));
            scene
                .edit::<Transform>(body)?
                .set_position(start + velocity * seconds)
                .set_rotation(rotation);
        }
        scene.commit()?;
        let (seconds, events) = timed(|| {
            keeper
                .update(&mut scene)
                .map(|()| watch.update(&scene, &[]))
        });
        contacts += events?
            .iter()
            .filter(|event| event.phase != Phase::End)
            .count();
        times.push(seconds * 1e3);
    }
    let first_ms = times.remove(0);
    times.sort_by(f64::total_cmp);
    Ok(json!({
        "bodies": count,
        "ticks": ticks,
        "contacts": contacts / (times.len() + 1),
        "first_ms": first_ms,
        "tick_ms": times[times.len() / 2],
        "worst_ms": times.last(),
    }))
}
