//! Checks what actions and navigation name, and gives a wand's joystick its usual actions.

use super::{check_reference, names, refuse, the_only};
use crate::{ActionKeys, Binding, Control, Error, Named, Navigation, Topology};

const MOST_BINDINGS: usize = 64;

pub(super) fn resolve(topology: &mut Topology) -> Result<(), Error> {
    let (devices, key) = (names(&topology.devices), ["viewer", "wand"]);
    if topology.viewer.navigation == Navigation::Wand && topology.viewer.wand.is_none() {
        let mut hands = devices.clone();
        hands.retain(|name| !topology.head_devices().any(|head| head == name));
        topology.viewer.wand = Some(the_only(topology, &key, "[device.NAME]", &hands)?);
    }
    if let Some(wand) = topology.viewer.wand.clone() {
        check_reference(topology, &key, "device", &wand, &devices)?;
        for (name, channel) in [("turn", 0), ("fly", 1)] {
            if topology.action(name).is_none() {
                topology.actions.push(on_joystick(name, &wand, channel));
            }
        }
    }
    for action in &topology.actions {
        let key = |key| ["action", action.name.as_str(), key];
        if action.bind.len() > MOST_BINDINGS {
            let message = format!("an action has at most {MOST_BINDINGS} controls");
            return Err(refuse(topology, &key("bind"), message, "remove some"));
        }
        let bound = action.bind.iter().flat_map(|binding| &binding.device);
        let bound = bound.map(|device| ("bind", device));
        for (name, device) in bound.chain(action.pose.iter().map(|device| ("pose", device))) {
            check_reference(topology, &key(name), "device", device, &devices)?;
        }
    }
    Ok(())
}

fn on_joystick(name: &str, device: &str, channel: usize) -> Named<ActionKeys> {
    let binding = Binding {
        device: Some(device.into()),
        control: Control::Analog(channel),
        sign: 1.0,
    };
    Named {
        name: name.into(),
        keys: ActionKeys {
            bind: vec![binding],
            ..ActionKeys::default()
        },
    }
}
