//! Checks the devices and files that collision tasks name.

use serde_json::json;

use super::{check_reference, files, names, refuse, tasks};
use crate::{CollisionKeys, Error, Options, Topology, kind};

pub(super) fn resolve(topology: &mut Topology, options: &Options) -> Result<(), Error> {
    let devices = names(&topology.devices);
    let built_in = topology
        .tasks_of(kind::COLLISION)
        .filter(|task| !tasks::is_custom(task, options));
    for task in names(built_in) {
        let mut keys: CollisionKeys = topology.settings(&task)?;
        let hands = || {
            devices
                .iter()
                .filter(|&name| topology.head_devices().all(|head| head != name))
                .cloned()
                .collect()
        };
        for name in keys.devices.get_or_insert_with(hands) {
            check_reference(
                topology,
                &["task", &task, "devices"],
                "device",
                name,
                &devices,
            )?;
        }
        if let Some(file) = &mut keys.token_file {
            *file = files::input(topology, &["task", &task, "token_file"], file)?;
        }
        if let Some(root) = &mut keys.root {
            let key = ["task", &task, "root"];
            *root = files::absolute(topology, &key, root)?;
            if !root.is_dir() {
                let message = format!("`{}` is not a folder", root.display());
                return Err(refuse(
                    topology,
                    &key,
                    message,
                    "a path is relative to the file that has it",
                ));
            }
        }
        topology.settings.insert(task, json!(keys));
    }
    Ok(())
}
