//! The input task: publishes its devices' samples. The first one in a topology also reads the
//! windows' mouse and keyboard, works out the actions, and publishes the viewer's head.

mod actions;
mod viewer;

use std::time::Duration;

use orrery_actors::{Context, Counter, Kind, Result, Sample, Task};
use orrery_config::{Source, kind};

use self::viewer::Viewer;
use crate::{Devices, Pose, Stance};

/// The seconds after which a device that has said nothing is worth a warning.
const PATIENCE: f64 = 3.0;
/// After so many seconds in which nothing has stirred, it rests for a while after each tick.
const CALM: f64 = 1.0;
const REST: Duration = Duration::from_millis(10);

/// The built-in kind of task `input`.
#[doc(hidden)]
pub fn input_kind() -> Kind {
    Kind::made_by(Stance::access, Input::new)
}

struct Input {
    names: Vec<String>,
    devices: Devices,
    samples: Vec<(usize, Sample)>,
    dropouts: Counter,
    has_warned: bool,
    /// Whether only windows give it anything, and nothing ticks after it.
    may_rest: bool,
    viewer: Option<Viewer>,
}

impl Input {
    fn new(cx: &mut Context) -> Result<Self> {
        let topology = &cx.plan().topology;
        let (mice, trackers): (Vec<_>, Vec<_>) = (topology.devices.iter())
            .filter(|device| device.input.as_deref() == Some(cx.name()))
            .partition(|device| device.source == Source::Mouse);
        let is_first = topology
            .tasks_of(kind::INPUT)
            .next()
            .is_some_and(|task| task.name == cx.name());
        let is_followed =
            (topology.tasks.iter()).any(|task| task.after.as_deref() == Some(cx.name()));
        let may_rest = mice.is_empty() && trackers.is_empty() && !is_followed;
        let mice = mice.iter().map(|mouse| mouse.name.clone()).collect();
        let mut input = Self {
            names: trackers.iter().map(|device| device.name.clone()).collect(),
            devices: Devices::open(trackers.iter().map(|device| &device.keys))?,
            samples: Vec::new(),
            dropouts: cx.counter("dropouts")?,
            has_warned: false,
            may_rest,
            viewer: is_first.then(|| Viewer::new(cx, mice)).transpose()?,
        };
        for (index, name) in input.names.iter().enumerate() {
            if let Some(sample) = cx.published(name)? {
                input.devices.resume(index, sample);
            }
        }
        Ok(input)
    }

    fn warn_of_silence(&self, cx: &mut Context) -> Result<()> {
        for name in &self.names {
            let sample = cx.published(name)?;
            if let Some(device) = cx.plan().topology.device(name).filter(|_| sample.is_none()) {
                tracing::warn!(
                    "the device `{name}` has sent nothing yet; `orrery devices {}` lists what its source sends",
                    orrery_config::text::printable(&device.source.to_string())
                );
            }
        }
        Ok(())
    }
}

impl Task for Input {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.devices.poll(cx.time(), |index, sample| {
            self.samples.push((index, sample))
        });
        for (index, sample) in self.samples.drain(..) {
            let before = cx
                .published(&self.names[index])?
                .unwrap_or(Sample::new(None));
            cx.publish_sample(&self.names[index], sample)?;
            self.dropouts
                .add((sample.is_stale() && !before.is_stale()).into());
            // A click may be shorter than a tick.
            if let Some(viewer) = &mut self.viewer
                && (sample.buttons, sample.analogs) != (before.buttons, before.analogs)
            {
                viewer.publish_actions(cx)?;
            }
        }
        if cx.time() > PATIENCE && !std::mem::replace(&mut self.has_warned, true) {
            self.warn_of_silence(cx)?;
        }
        let Some(viewer) = &mut self.viewer else {
            return Ok(());
        };
        viewer.tick(cx)?;
        if self.may_rest && cx.time() > viewer.stirred_at + CALM {
            cx.rest(REST);
        }
        Ok(())
    }
}

fn pose_of(sample: Option<Sample>) -> Option<Pose> {
    let sample = sample.filter(Sample::has_pose)?;
    Some(Pose::new(sample.position, sample.rotation))
}
