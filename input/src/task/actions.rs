//! Works out each named action from the controls that are bound to it, and publishes it.

use orrery_actors::{Context, Result};
use orrery_config::{ActionKeys, Binding, Control, Named, Topology};

use crate::{Desktop, Pose};

pub(super) struct Actions(Vec<Action>);

struct Action {
    keys: Named<ActionKeys>,
    /// The bound device that was last used.
    hand: Option<String>,
    published: Option<(f32, Pose)>,
}

impl Actions {
    pub fn new(topology: &Topology) -> Self {
        let action = |keys: &Named<ActionKeys>| Action {
            hand: keys.bind.iter().find_map(|binding| binding.device.clone()),
            keys: keys.clone(),
            published: None,
        };
        Self(topology.actions.iter().map(action).collect())
    }

    /// Publishes the actions whose values or poses have changed.
    pub fn publish(&mut self, cx: &mut Context, desktop: &Desktop) -> Result<()> {
        for action in &mut self.0 {
            let now = (action.value(cx, desktop)?, action.pose(cx, desktop)?);
            if action.published.replace(now) != Some(now) {
                let (value, pose) = now;
                cx.publish_action(&action.keys.name, value, pose.position, pose.rotation)?;
            }
        }
        Ok(())
    }

    /// The value of an action, or 0 if the topology has none of that name.
    pub fn value(&self, name: &str) -> f32 {
        let action = self.0.iter().find(|action| action.keys.name == name);
        action
            .and_then(|action| action.published)
            .map_or(0.0, |(value, _)| value)
    }
}

impl Action {
    fn value(&mut self, cx: &mut Context, desktop: &Desktop) -> Result<f32> {
        let mut sum = 0.0;
        for binding in &self.keys.bind {
            let value = read(binding, cx, desktop)?;
            let dead_zone = self.keys.dead_zone;
            let beyond = (value.abs().min(1.0) - dead_zone) / (1.0 - dead_zone);
            if beyond > 0.0 {
                sum += binding.sign * beyond.copysign(value);
                if binding.device.is_some() {
                    self.hand.clone_from(&binding.device);
                }
            }
        }
        Ok(sum.clamp(-1.0, 1.0))
    }

    fn pose(&self, cx: &mut Context, desktop: &Desktop) -> Result<Pose> {
        let head = desktop.head(0);
        let Some(hand) = self.keys.pose.as_ref().or(self.hand.as_ref()) else {
            return Ok(head.in_world());
        };
        let is_in_room = cx.plan().topology.head_devices().any(|name| name == hand);
        Ok(match super::pose_of(cx.device(hand)?) {
            Some(pose) if is_in_room => head.room() * pose,
            pose => pose.unwrap_or(head.in_world()),
        })
    }
}

fn read(binding: &Binding, cx: &mut Context, desktop: &Desktop) -> Result<f32> {
    let device = binding.device.as_ref();
    let sample = device.map(|name| cx.published(name)).transpose()?.flatten();
    Ok(match (binding.control, sample) {
        (Control::Key(key), _) => desktop.holds(key).into(),
        (Control::Button(button), Some(sample)) => sample.is_down(button).into(),
        (Control::Analog(channel), Some(sample)) => sample.analogs[channel],
        _ => 0.0,
    })
}
