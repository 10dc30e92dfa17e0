//! Named actions as tasks see them. Each is published as if it were a device, so whatever records
//! or relays devices carries actions too: its value is analog 0, and it is down while button 0 is.

use anyhow::anyhow;
use glam::{Quat, Vec3};
use orrery_config::{Topology, suggest};
use serde::{Deserialize, Serialize};

use crate::{Context, Event, Result, Sample};

/// The value at which an action goes down, and that below which it comes up again. The gap keeps
/// a trembling trigger from clicking.
const PRESS: f32 = 0.5;
const RELEASE: f32 = 0.4;

/// An `[action.NAME]` as it is now.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ActionState {
    /// From -1 to 1. A button or key gives 1.
    pub value: f32,
    /// Whether the value has reached a half, either way.
    pub is_down: bool,
    /// Where the hand that does it is, in the scene.
    pub position: Vec3,
    /// How that hand is turned. It points down its -Z.
    pub rotation: Quat,
}

/// An action went down or up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ActionEvent {
    /// The action's name.
    pub action: String,
    /// Whether it is down now.
    pub down: bool,
    /// Where the hand was then, in the scene.
    pub position: Vec3,
    /// How it was turned.
    pub rotation: Quat,
}

impl Event for ActionEvent {
    const TOPIC: &'static str = "orrery.Action";
}

impl Context {
    /// The state of an `[action.NAME]`, whichever devices the topology binds to it.
    pub fn action(&mut self, name: &str) -> Result<ActionState> {
        if let Some(sample) = self.published(&Topology::action_device(name))? {
            return Ok(ActionState {
                value: sample.analogs[0],
                is_down: sample.is_down(0),
                position: sample.position,
                rotation: sample.rotation,
            });
        }
        let topology = &self.plan.topology;
        let known = topology.action(name).map(|_| ActionState::default());
        known.ok_or_else(|| {
            let hint = suggest(name, topology.actions.iter().map(|action| &action.name));
            let hint = hint.as_deref().unwrap_or("add one, with its `bind`");
            anyhow!("the topology has no [action.{name}]; {hint}")
        })
    }

    /// Publishes an action at once, and sends an [`ActionEvent`] if it went down or up.
    #[doc(hidden)]
    pub fn publish_action(
        &mut self,
        name: &str,
        value: f32,
        position: Vec3,
        rotation: Quat,
    ) -> Result<()> {
        let device = Topology::action_device(name);
        let was_down = self.published(&device)?.is_some_and(|last| last.is_down(0));
        let mut sample = Sample::new(Some((position, rotation)));
        sample.analogs[0] = value;
        sample.buttons = u32::from(value.abs() >= if was_down { RELEASE } else { PRESS });
        self.publish_sample(&device, sample)
    }

    pub(crate) fn announce_action(&mut self, name: &str, sample: &Sample) -> Result<()> {
        self.send(&ActionEvent {
            action: name.into(),
            down: sample.is_down(0),
            position: sample.position,
            rotation: sample.rotation,
        })
    }
}
