//! Adds the tasks that a topology needs and leaves unsaid: the master, and what feeds its screens.

use serde_json::json;

use super::{MOST_TASKS, refuse};
use crate::{Error, Named, Task, Topology, kind};

pub(super) fn add_tasks(topology: &mut Topology) -> Result<(), Error> {
    let process = shared_process(topology);
    let has = |topology: &Topology, kind| topology.tasks_of(kind).next().is_some();
    if !topology.screens.is_empty() && !has(topology, kind::DRAW) {
        add(topology, kind::DRAW, &process)?;
    }
    if has(topology, kind::DRAW) && !has(topology, kind::CULL) {
        add(topology, kind::CULL, &process)?;
    }
    if has(topology, kind::CULL) && topology.app().is_none() {
        add(topology, kind::APP, &process)?;
    }
    if needs_input(topology) && !has(topology, kind::INPUT) {
        add(topology, kind::INPUT, &process)?;
    }
    if !has(topology, kind::MASTER) {
        add(topology, kind::MASTER, &process)?;
    }
    topology.tasks.sort_by_key(|task| task.kind != kind::MASTER);
    if topology.tasks[0].process.is_empty() {
        topology.tasks[0].process = process;
    }
    match topology.tasks.len() {
        1 => {
            let help = "add a [task.NAME], or a [screen.NAME] to look at the scene".to_owned();
            Err(topology
                .error_at(&["task"], "the topology has no tasks")
                .with_help(help))
        }
        count if count > MOST_TASKS => {
            let message = format!(
                "a topology has at most {MOST_TASKS} tasks, with the master and other implied ones"
            );
            Err(topology.error_at(&["task"], message))
        }
        _ => Ok(()),
    }
}

/// The process that every written task names, or nothing.
fn shared_process(topology: &Topology) -> String {
    let mut tasks = topology
        .tasks
        .iter()
        .filter(|task| task.kind != kind::MASTER);
    if topology.tasks.iter().any(|task| topology.host_of(task) > 0) {
        return String::new();
    }
    let first = tasks
        .next()
        .map(|task| task.process.clone())
        .unwrap_or_default();
    if tasks.all(|task| task.process == first) {
        first
    } else {
        String::new()
    }
}

/// A haptics task reads its own device, unless that is the mouse, DTrack or a gamepad. Any other needs an input task.
fn needs_input(topology: &Topology) -> bool {
    let held = super::devices::held_devices(topology);
    let unread = |device: &Named<crate::Device>| {
        super::devices::is_relayed(&device.source) || !held.contains(&device.name)
    };
    !topology.actions.is_empty()
        || topology.head_devices().next().is_some()
        || topology.devices.iter().any(unread)
}

fn add(topology: &mut Topology, kind: &str, process: &str) -> Result<(), Error> {
    if topology.task(kind).is_some() {
        let message =
            format!("the topology needs a task of kind {kind}, and this one has its name");
        return Err(refuse(
            topology,
            &["task", kind],
            message,
            "rename this task",
        ));
    }
    let beside = topology
        .tasks_of(kind::DRAW)
        .next()
        .filter(|_| kind == kind::CULL);
    let keys = Task {
        host: beside.and_then(|draw| draw.host.clone()),
        kind: kind.into(),
        process: process.into(),
        ..Task::default()
    };
    topology.tasks.push(Named {
        name: kind.into(),
        keys,
    });
    topology.settings.insert(kind.into(), json!({}));
    Ok(())
}
