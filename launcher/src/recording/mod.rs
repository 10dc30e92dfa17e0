//! Recordings. The recorder is a task that comes after the app, so it sees each frame's exact
//! state and, like any reader, can delay nobody. A replay runs a player in the app's place.

mod displays;
mod feeder;
mod format;
mod player;
mod recorder;

use std::path::Path;

use orrery_actors::{Kind, Plan, TaskReport};
use orrery_scene::Access;

use crate::failure::Failure;
pub(crate) use displays::{player_topology, stored_displays};
pub(crate) use feeder::feed;
pub(crate) use format::{Reader, Summary};

const RECORDER: &str = "replay.recorder";
const PLAYER: &str = "replay.player";

pub(crate) fn kinds() -> Vec<(&'static str, Kind)> {
    vec![
        (
            RECORDER,
            Kind::made_by(|_, _| Access::read_only(), recorder::Recorder::new),
        ),
        (
            PLAYER,
            Kind::made_by(|_, _| Access::all(), player::Player::new),
        ),
    ]
}

/// The kind that takes the place of `input`, the built-in or a program's own, in a run that replays.
pub(crate) fn input_kind(plan: &Plan) -> Option<Kind> {
    (plan.recording.is_some() && plan.recorder.is_none())
        .then(|| Kind::made_by(|_, _| Access::none(), feeder::Feeder::new))
}

/// Adds a task that records the run to a file.
pub(crate) fn add_recorder(plan: &mut Plan, path: &Path) -> Result<(), Failure> {
    if plan.recording.is_some() {
        return Err(Failure::input(
            "a replay cannot be recorded: leave out --record",
        ));
    }
    let topology = &mut plan.topology;
    let is_free = |name: &String| {
        topology
            .tasks
            .iter()
            .all(|task| task.name != *name && task.process != *name)
    };
    let names = std::iter::successors(Some("recorder".to_owned()), |name| Some(format!("{name}_")));
    let mut task = topology.tasks[0].clone();
    (task.name, task.keys) = (
        names.into_iter().find(is_free).unwrap_or_default(),
        Default::default(),
    );
    (task.keys.kind, task.keys.process) = (RECORDER.into(), task.name.clone());
    task.after = topology.app().map(|app| app.name.clone());
    task.rate = task.after.is_none().then_some(topology.frame.rate);
    // Writing a large scene to a slow disk is no hang.
    task.hang_timeout = 600.0;
    plan.recorder = Some(task.name.clone());
    plan.recording = Some(std::path::absolute(path).map_err(Failure::input)?);
    topology.tasks.push(task);
    Ok(())
}

/// A recorder that cannot write lets the run go on, and fails it at its end.
pub(crate) fn check_recorder(recorder: Option<&TaskReport>) -> Result<(), Failure> {
    match recorder.and_then(|recorder| recorder.counts.get(recorder::UNWRITTEN)) {
        Some(&frames) if frames > 0 => Err(Failure::running(format!(
            "the recording lacks its last {frames} frames"
        ))),
        _ => Ok(()),
    }
}
