//! Recordings. The recorder is a task that comes after the app, so it sees each frame's exact
//! state and, like any reader, can delay nobody. A replay runs a player in the app's place.

mod displays;
mod feeder;
mod format;
mod player;
mod recorder;
#[cfg(test)]
mod versions;

use std::path::Path;

use anyhow::Context as _;
use orrery_actors::{Kind, Plan, TaskReport};
use orrery_scene::Access;

use crate::failure::Failure;
use crate::run::add_task;
pub(crate) use displays::{player_topology, stored_displays};
pub(crate) use feeder::feed;
pub(crate) use format::{Reader, Summary};

pub(crate) const RECORDER: &str = "replay.recorder";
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
    let after = topology.app().map(|app| app.name.clone());
    let rate = after.is_none().then_some(topology.frame.rate);
    let task = add_task(topology, "recorder", RECORDER);
    (task.keys.after, task.keys.rate) = (after, rate);
    // Writing a large scene to a slow disk is no hang.
    task.hang_timeout = 600.0;
    plan.recorder = Some(task.name.clone());
    plan.recording = Some(std::path::absolute(path).map_err(Failure::input)?);
    Ok(())
}

/// Opens the recording that a run replays.
fn open_replayed(plan: &Plan) -> anyhow::Result<Reader> {
    Reader::open(
        plan.recording
            .as_ref()
            .context("there is no recording to play")?,
    )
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
