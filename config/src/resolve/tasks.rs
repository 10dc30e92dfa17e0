//! Gives each task its kind and its process, and checks the keys that belong to built-in kinds.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{check_name, refuse};
use crate::{Error, HapticsKeys, Named, Options, Task, Topology, kind, schema, suggest};

const MASTER_KEYS: [&str; 7] = [
    "kind",
    "process",
    "cpu",
    "priority",
    "restart",
    "max_restarts",
    "hang_timeout",
];

#[derive(Deserialize, JsonSchema)]
struct NoKeys {}

pub(super) fn check_kinds(topology: &mut Topology, options: &Options) -> Result<(), Error> {
    for task in topology
        .tasks
        .iter_mut()
        .filter(|task| task.kind.is_empty())
    {
        task.keys.kind = task.name.clone();
    }
    for task in &topology.tasks {
        if task.name == kind::MASTER || task.kind == kind::MASTER {
            check_master(topology, task)?;
        }
        match task.kind.as_str() {
            _ if is_custom(task, options) => {}
            kind::COLLISION => check_settings::<crate::CollisionKeys>(topology, task)?,
            kind::DRAW => check_settings::<crate::DrawKeys>(topology, task)?,
            kind::HAPTICS => check_settings::<HapticsKeys>(topology, task)?,
            name if kind::BUILT_IN.contains(&name) => check_settings::<NoKeys>(topology, task)?,
            _ => return Err(unknown_kind(topology, task, options)),
        }
    }
    if let Some(second) = topology.tasks_of(kind::APP).nth(1) {
        let help = "give the other work a kind of its own, with `after` if it follows the frames";
        return Err(refuse(
            topology,
            &["task", &second.name],
            "only one task can be the app",
            help,
        ));
    }
    Ok(())
}

/// Whether the task's code is the user's, so that only the user's program knows its keys.
pub(super) fn is_custom(task: &Task, options: &Options) -> bool {
    let built_in = kind::BUILT_IN.contains(&task.kind.as_str());
    options.kinds.contains(&task.kind)
        || (task.program.is_some() && (!built_in || task.kind == kind::APP))
}

fn check_settings<T: DeserializeOwned + JsonSchema>(
    topology: &Topology,
    task: &Named<Task>,
) -> Result<(), Error> {
    topology.settings::<T>(&task.name)?;
    let (keys, path) = (&topology.settings[&task.name], ["task", &task.name]);
    schema::check_ranges(keys, &schema::table::<T>(), &path, &topology.places)
}

fn check_master(topology: &Topology, task: &Named<Task>) -> Result<(), Error> {
    if task.name != task.kind {
        let key = ["task", &task.name, "kind"];
        return Err(refuse(
            topology,
            &key,
            "the one master is [task.master]",
            "rename this task",
        ));
    }
    for key in schema::keys(&schema::table::<Task>()) {
        let path = ["task", kind::MASTER, &key];
        if topology.places.get(&path).is_some() && !MASTER_KEYS.contains(&key.as_str()) {
            let help = format!("it takes {}", MASTER_KEYS[1..].join(", "));
            return Err(refuse(topology, &path, "the master has no such key", help));
        }
    }
    Ok(())
}

fn unknown_kind(topology: &Topology, task: &Named<Task>, options: &Options) -> Error {
    // A misspelt `kind` or `program` is the real fault, and the name is then innocent.
    let mut keys = topology.settings[&task.name]
        .as_object()
        .into_iter()
        .flatten();
    let meant = |key| crate::suggest::nearest(key, ["kind", "program"].into_iter());
    if let Some((key, meant)) = keys.find_map(|(key, _)| Some((key, meant(key)?))) {
        let (path, help) = (
            ["task", &task.name, key],
            format!("did you mean `{meant}`?"),
        );
        return refuse(topology, &path, format!("unknown key `{key}`"), help);
    }
    let custom = options.kinds.iter().map(String::as_str);
    let known = kind::BUILT_IN[1..].iter().copied().chain(custom);
    let mut help = suggest(&task.kind, known).unwrap_or_default();
    if !help.ends_with('?') {
        help = format!(
            "set `kind` ({help}); for a kind of your own, run your own program or name it with `program`"
        );
    }
    let message = format!("no kind of task is named `{}`", task.kind);
    refuse(topology, &["task", &task.name, "kind"], message, help)
}

pub(super) fn assign_processes(topology: &mut Topology) -> Result<(), Error> {
    for task in topology
        .tasks
        .iter_mut()
        .filter(|task| task.process.is_empty())
    {
        task.keys.process = task.name.clone();
    }
    // A process is one binary, so one task's `program` is that of all beside it.
    for index in 0..topology.tasks.len() {
        let task = topology.tasks[index].clone();
        check_name(&task.process)
            .map_err(|message| topology.error_at(&["task", &task.name, "process"], message))?;
        let Some(program) = &task.program else {
            continue;
        };
        for other in 0..topology.tasks.len() {
            let neighbour = &mut topology.tasks[other];
            if neighbour.process == task.process
                && neighbour.program.get_or_insert(program.clone()) != program
            {
                let name = neighbour.name.clone();
                let message = format!(
                    "`{}` is in the same process with another program",
                    task.name
                );
                return Err(refuse(
                    topology,
                    &["task", &name, "program"],
                    message,
                    "give each its own process",
                ));
            }
        }
    }
    Ok(())
}
