//! What the hosts of a cluster ask of a topology: who runs a task, who reads a file, and whether
//! two hosts have the same one.

use serde_json::Value;

use crate::{HapticsKeys, Task, Topology, document, kind};

/// Texts under these keys are chosen among a few, or name a part of the topology.
const CHOICES: [&str; 9] = [
    "after",
    "draw",
    "host",
    "process",
    "projection",
    "restart",
    "split",
    "stereo",
    "viewer",
];
/// Only the first host reads the files that these tables name, if they name any.
const FIRST_HOSTS_OWN: [&str; 4] = ["environment", "frame", "scene", "viewer"];

impl Topology {
    /// The place in [`hosts`](Self::hosts) of a task's host. Without a cluster it is 0.
    #[doc(hidden)]
    pub fn host_of(&self, task: &Task) -> usize {
        let place = |name: &String| self.hosts.iter().position(|host| host.name == *name);
        task.host.as_ref().and_then(place).unwrap_or(0)
    }

    /// The place of the host that has read this topology.
    #[doc(hidden)]
    pub fn here(&self) -> usize {
        self.here
    }

    /// Whether this host is one that uses what a key names, as in `["device", "wand", "source"]`.
    #[doc(hidden)]
    pub fn is_used_here(&self, key: &[&str]) -> bool {
        let is_here = |task: &str| {
            self.task(task)
                .is_some_and(|task| self.host_of(task) == self.here)
        };
        match *key {
            _ if self.hosts.is_empty() => true,
            ["task", task, ..] => is_here(task),
            ["screen", name, ..] => self.tasks_of(kind::DRAW).any(|draw| {
                is_here(&draw.name)
                    && self
                        .screens_of(&draw.name)
                        .any(|screen| screen.name == name)
            }),
            ["device", name, ..] => {
                let holds = |task: &&crate::Named<Task>| {
                    let keys = self.settings::<HapticsKeys>(&task.name);
                    keys.is_ok_and(|keys| keys.devices.iter().any(|device| device == name))
                };
                let input = self.device(name).and_then(|device| device.input.as_deref());
                let holder = self.tasks_of(kind::HAPTICS).find(holds);
                input.is_some_and(is_here) || holder.is_some_and(|task| is_here(&task.name))
            }
            _ => self.here == 0,
        }
    }

    /// The file's keys and values in order, without its comments, layout and overrides.
    #[doc(hidden)]
    pub fn essence(&self) -> String {
        let tree = document::read("topology", &self.places.text, &[]);
        tree.map(|(tree, _)| Value::Object(tree).to_string())
            .unwrap_or_default()
    }
}

/// Whether a host may take a `KEY=VALUE` from another: it cannot name a program, a file or an
/// address that the host would use.
#[doc(hidden)]
pub fn is_harmless_override(option: &str) -> bool {
    fn is_harmless(key: &str, value: &Value) -> bool {
        match value {
            Value::String(_) => CHOICES.contains(&key),
            Value::Array(items) => items.iter().all(|item| is_harmless(key, item)),
            Value::Object(table) => table.iter().all(|(key, value)| is_harmless(key, value)),
            _ => true,
        }
    }
    document::read("topology", "", &[option.to_owned()]).is_ok_and(|(tree, _)| {
        tree.iter().all(|(table, keys)| {
            FIRST_HOSTS_OWN.contains(&table.as_str()) || is_harmless(table, keys)
        })
    })
}
