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

/// Fills in the keys whose defaults depend on a device's source and use, and refuses those that could do nothing.
pub(super) fn complete(topology: &mut Topology) -> Result<(), Error> {
    let held = held_devices(topology);
    for index in 0..topology.devices.len() {
        let device = &topology.devices[index];
        let refuse = |key, message, help| {
            let key = ["device", device.name.as_str(), key];
            Err(refuse(topology, &key, message, help))
        };
        let is_written = |key: &&str| {
            let key = ["device", &device.name, key];
            topology.places.get(&key).is_some()
        };
        let is_held = held.contains(&device.name);
        if is_held && !is_relayed(&device.source) {
            let keys = ["offset", "offset_rotation", "filter", "predict"];
            if let Some(key) = keys.into_iter().find(is_written) {
                let message = "the servo takes this device's poses as they come";
                return refuse(key, message, "remove this key");
            }
        }
        if let Some(key) = ["min_cutoff", "beta"].into_iter().find(is_written)
            && !is_written(&"filter")
        {
            return refuse(key, "this tunes the filter", "add filter = true");
        }
        let is_head = topology.head_devices().any(|head| *head == device.name);
        let is_fixed = is_held || is_head || device.source == Source::Mouse;
        if is_fixed && device.carried == Some(true) {
            let message = "a head, the mouse or a device that haptics holds cannot be carried";
            return refuse("carried", message, "remove this key");
        }
        for (key, source) in device.sources().skip(1) {
            if device.input.is_none() || device.source == Source::Mouse {
                let message = "the mouse and force devices have only their own controls";
                return refuse(key, message, "make it a [device.NAME] of its own");
            }
            if matches!(source, Source::Mouse | Source::Udp { .. } | Source::Hand(_)) {
                let help = "name a VRPN device, a Flystick, a track file or \"gamepad\"";
                return refuse(key, "this source cannot lend its controls", help);
            }
        }
        let is_live = matches!(device.source, Source::Vrpn { .. } | Source::Dtrack { .. });
        let is_wand = topology.viewer.wand.as_ref() == Some(&device.name);
        let device = &mut topology.devices[index].keys;
        device
            .carried
            .get_or_insert(!is_fixed && (is_live || is_wand));
        for lent in device.buttons.iter_mut().chain(&mut device.analogs) {
            if let Some(source) = on_same_server(&device.source, lent) {
                *lent = source;
            }
        }
    }
    Ok(())
}

/// Beside a VRPN source, a bare name such as `Button0` is a device of that server.
fn on_same_server(source: &Source, lent: &Source) -> Option<Source> {
    let (Source::Vrpn { host, port, .. }, Source::Track(path)) = (source, lent) else {
        return None;
    };
    let name = path.to_str().filter(|name| !name.contains(['.', '/']))?;
    Some(Source::Vrpn {
        host: host.clone(),
        port: *port,
        name: name.into(),
    })
}

/// Whether only an input task can read this source, so that haptics gets its poses from there.
pub(super) fn is_relayed(source: &Source) -> bool {
    matches!(
        source,
        Source::Mouse | Source::Dtrack { .. } | Source::Gamepad
    )
}

/// The names of the devices that haptics tasks hold.
pub(super) fn held_devices(topology: &Topology) -> Vec<String> {
    let keys = topology
        .tasks_of(kind::HAPTICS)
        .map(|task| topology.settings::<HapticsKeys>(&task.name));
    keys.flatten().flat_map(|keys| keys.devices).collect()
}
