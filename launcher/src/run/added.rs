//! Tasks that the launcher adds to a topology.

use orrery_config::{Named, Task, Topology};

/// Adds a task with default keys, in a process of its own. A name that is taken gets underscores.
pub(crate) fn add_task<'a>(
    topology: &'a mut Topology,
    name: &str,
    kind: &str,
) -> &'a mut Named<Task> {
    let is_free = |name: &String| {
        let mut tasks = topology.tasks.iter();
        tasks.all(|task| task.name != *name && task.process != *name)
    };
    let mut names = std::iter::successors(Some(name.to_owned()), |name| Some(format!("{name}_")));
    let name = names.find(is_free).unwrap_or_default();
    // Only the config crate can make a named table, so the master's is copied.
    let mut task = topology.tasks[0].clone();
    (task.name, task.keys) = (name.clone(), Default::default());
    (task.keys.kind, task.keys.process) = (kind.into(), name);
    topology.tasks.push_mut(task)
}
