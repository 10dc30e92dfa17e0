//! Connects devices to those who use them: the viewer's head, haptics tasks and input tasks.

use serde_json::json;

use super::{check_reference, files, names, refuse, tasks, the_only};
use crate::{Error, HapticsKeys, Options, Source, Topology, kind};

pub(super) fn resolve(topology: &mut Topology, options: &Options) -> Result<(), Error> {
    let devices = names(&topology.devices);
    if let Some(head) = &topology.viewer.head {
        check_reference(topology, &["viewer", "head"], "device", head, &devices)?;
    }
    let mut hands = devices.clone();
    hands.retain(|name| topology.head_devices().all(|head| head != name));
    let built_in = topology
        .tasks_of(kind::HAPTICS)
        .filter(|task| !tasks::is_custom(task, options));
    let mut held: Vec<(String, String)> = Vec::new();
    for task in names(built_in) {
        let mut keys: HapticsKeys = topology.settings(&task)?;
        let key = [
            "task",
            &task,
            if keys.devices.is_empty() {
                "device"
            } else {
                "devices"
            },
        ];
        match (keys.device.is_empty(), keys.devices.len()) {
            (true, 0) => keys.devices = vec![the_only(topology, &key, "[device.NAME]", &hands)?],
            (false, 0) => keys.devices = vec![keys.device.clone()],
            (true, 1..=8) => {}
            _ => {
                let help = "write one `device`, or up to 8 `devices`";
                return Err(refuse(
                    topology,
                    &key,
                    "too many devices for one task",
                    help,
                ));
            }
        }
        keys.device = keys.devices[0].clone();
        for name in &keys.devices {
            check_reference(topology, &key, "device", name, &devices)?;
            if let Some((_, other)) = held.iter().find(|(device, _)| device == name) {
                let message = format!("`{other}` already drives the device `{name}`");
                return Err(refuse(topology, &key, message, "name each device once"));
            }
            held.push((name.clone(), task.clone()));
        }
        for (key, file) in [("log", &mut keys.log), ("plot", &mut keys.plot)] {
            if let Some(file) = file {
                *file = files::output(topology, &["task", &task, key], file)?;
            }
        }
        topology.settings.insert(task, json!(keys));
    }
    Ok(())
}

pub(super) fn assign_inputs(topology: &mut Topology) -> Result<(), Error> {
    let (inputs, held) = (
        names(topology.tasks_of(kind::INPUT)),
        held_devices(topology),
    );
    for index in 0..topology.devices.len() {
        let device = &topology.devices[index];
        let key = ["device", &device.name, "input"];
        let takes_force = matches!(device.source, Source::Udp { .. } | Source::Hand(_));
        if takes_force && (device.input.is_some() || !held.contains(&device.name)) {
            let help = "name it as a haptics task's `device`, and give it no `input`";
            return Err(refuse(
                topology,
                &key[..2],
                "only a haptics task can read this source",
                help,
            ));
        }
        if let Some(input) = &device.input {
            check_reference(topology, &key, "input task", input, &inputs)?;
            if device.source == Source::Mouse && *input != inputs[0] {
                return Err(refuse(
                    topology,
                    &key,
                    "the first input task reads the mouse",
                    "remove `input`",
                ));
            }
        } else if !takes_force {
            topology.devices[index].input = inputs.first().cloned();
        }
    }
    Ok(())
}

/// The names of the devices that haptics tasks hold.
pub(super) fn held_devices(topology: &Topology) -> Vec<String> {
    let keys = topology
        .tasks_of(kind::HAPTICS)
        .map(|task| topology.settings::<HapticsKeys>(&task.name));
    keys.flatten().flat_map(|keys| keys.devices).collect()
}
