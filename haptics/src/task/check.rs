//! What would keep a haptics task from starting, found before any process does.

use orrery_config::{Error, HapticsKeys, Topology, kind};

use crate::device::open;
use crate::effect::Described;
use crate::servo::{RATES, WRONG_RATE};

/// Checks the effects and the rate of the haptics task `task`.
#[doc(hidden)]
pub fn check(topology: &Topology, task: &str) -> Result<(), Error> {
    for (name, effect) in &topology.settings::<HapticsKeys>(task)?.effect {
        let place = |error| {
            topology.error_at(
                &["task", task, "effect", name, "kind"],
                format!("effect `{name}`: {error:#}"),
            )
        };
        Described::new(name, effect).map_err(place)?;
    }
    match topology.task(task).and_then(|task| task.rate) {
        Some(rate) if !RATES.contains(&rate) => {
            Err(topology.error_at(&["task", task, "rate"], WRONG_RATE))
        }
        _ => Ok(()),
    }
}

/// Refuses to drive a real device by the stepped clock.
#[doc(hidden)]
pub fn check_stepped(topology: &Topology) -> Result<(), Error> {
    let keys = topology
        .tasks_of(kind::HAPTICS)
        .filter_map(|task| topology.settings::<HapticsKeys>(&task.name).ok());
    let mut held = keys
        .flat_map(|keys| keys.devices)
        .filter_map(|name| topology.device(&name));
    match held.find(|device| open::has_motor(&device.source)) {
        Some(device) => {
            Err(topology.error_at(&["device", &device.name, "source"], open::NOT_STEPPED))
        }
        None => Ok(()),
    }
}
