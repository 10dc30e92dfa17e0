//! The haptics task. Its actor follows the scene and hands the servo snapshots, and passes on what the
//! servo has done. Under the stepped clock it also makes the servo's ticks, one in each of its own.

mod check;
mod cores;
mod relay;
mod surfaces;
mod survey;

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, bail};
use glam::DVec3;
use orrery_actors::{Context, Counter, Event, Kind, Sample, Task};
use orrery_collision::TreeKeeper;
use orrery_config::HapticsKeys;
use orrery_scene::{Access, Id};
use orrery_shm::CellReader;
use rtrb::Producer;
use serde::{Deserialize, Serialize};

pub use check::{check, check_stepped};
pub use cores::{HapticEffect, HapticEffectEdit, HapticEffectView, Hold, HoldEdit, HoldView};
use relay::Relay;
use survey::Survey;

use crate::device::open;
use crate::output::Outputs;
use crate::servo::{Attendant, Driver, Pace, Servo, Witness};
use crate::stylus::State;
use crate::touch::Touch;

/// How often the actor ticks beside a servo thread, at most, in Hz.
const ACTOR_RATE: f64 = 250.0;

/// The impulse that devices have given a geometry since its last reaction, by touching or holding it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reaction {
    /// The geometry's node.
    pub node: Id,
    /// In N·s, in world space.
    pub linear: DVec3,
    /// About the world's origin, in N·m·s.
    pub angular: DVec3,
}

impl Reaction {
    /// The angular impulse about a point, such as a body's centre of mass.
    pub fn angular_about(&self, point: DVec3) -> DVec3 {
        self.angular - point.cross(self.linear)
    }
}

impl Event for Reaction {
    const TOPIC: &'static str = "orrery.Reaction";
}

/// The built-in kind `haptics`.
#[doc(hidden)]
pub fn haptics_kind() -> Kind {
    Kind::made_by(
        |topology, task| {
            if TreeKeeper::task(topology) == Some(task) {
                Access::all()
            } else {
                Access::read_only()
            }
        },
        HapticsTask::new,
    )
}

/// The task of kind `haptics`, for a [`Harness`](orrery_actors::Harness).
#[doc(hidden)]
pub struct HapticsTask {
    keys: HapticsKeys,
    survey: Survey,
    /// In a run with no collision task, this one builds the trees of new meshes.
    keeper: Option<TreeKeeper>,
    attendant: Attendant,
    /// The devices whose cells the servo still waits for.
    relays: Vec<(String, Producer<CellReader<Sample>>)>,
    /// For each device, whether this task publishes it, since no input task does.
    publishes: Vec<bool>,
    /// For each of the servo's counts, where the report reads it, and what earlier lives of the task left there.
    counters: Vec<(Counter, u64)>,
    launched: bool,
}

impl HapticsTask {
    /// Opens the devices and the files of the task that `cx` belongs to.
    pub fn new(cx: &mut Context) -> Result<Self> {
        let meter = cx.take_meter().context("the task has started already")?;
        let (topology, name) = (&cx.plan().topology, cx.name());
        let keys: HapticsKeys = topology.settings(name)?;
        let Some(rate) = topology.task(name).and_then(|task| task.rate) else {
            bail!("haptics needs a `rate`")
        };

        let (mut devices, mut relays, mut publishes, mut cells) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for device in keys.devices.iter().filter_map(|name| topology.device(name)) {
            if open::is_direct(&device.source) {
                let opened = open::open(device, &keys, rate)?;
                devices.push((opened.device, opened.settings));
            } else {
                let (relay, sender) = Relay::new();
                devices.push((Box::new(relay), open::settings(&keys)));
                relays.push((device.name.clone(), sender));
            }
            publishes.push(device.input.is_none());
            cells.push(cx.arena().cell::<Touch>(&Touch::cell(&device.name))?);
        }
        let mut servo = Servo::new(rate, devices);
        for (index, device) in keys.devices.iter().enumerate() {
            // After a restart the hand may be below a surface, and its proxy must not start there.
            let last = cx
                .arena()
                .find_cell::<Touch>(&Touch::cell(device))?
                .and_then(|cell| cell.read());
            if let Some(touch) = last.filter(|touch| touch.proxy != touch.position) {
                servo.start_proxy_at(index, touch.proxy.as_dvec3());
            }
        }
        let driver = Driver::new(servo, Witness { meter, cells });
        let counter = |(name, _)| {
            cx.counter(name)
                .map(|counter| (counter.get(), counter))
                .map(|(before, counter)| (counter, before))
        };
        let counters = driver
            .counts()
            .into_iter()
            .map(counter)
            .collect::<Result<_>>()?;
        let attendant = Attendant::new(driver, Outputs::create(&keys, cx.is_restart())?, &keys);
        let keeper = (TreeKeeper::task(topology) == Some(name)).then(TreeKeeper::default);
        cx.set_real_rate(rate.min(ACTOR_RATE));
        Ok(Self {
            survey: Survey::new(&keys)?,
            keeper,
            keys,
            attendant,
            relays,
            publishes,
            counters,
            launched: false,
        })
    }

    fn hand_over(&mut self, cx: &Context) -> Result<()> {
        if let Some(world) = self.survey.update(&cx.scene, &self.attendant.proxies()) {
            self.attendant.driver.offer(world);
        }
        for (device, sender) in &mut self.relays {
            let _ = cx
                .arena()
                .find_cell(&Sample::port(device))?
                .map(|cell| sender.push(cell));
        }
        self.relays.retain(|(_, sender)| sender.slots() == 1);
        Ok(())
    }

    /// Tells other tasks of the devices, the reactions and the counts.
    fn pass_on(&mut self, cx: &mut Context) -> Result<()> {
        let mut publish =
            |device: usize, state: &State| match self.publishes[device] && state.fault.is_none() {
                true => cx.publish_device(
                    &self.keys.devices[device],
                    state.position.as_vec3(),
                    state.rotation.as_quat(),
                    state.buttons,
                ),
                false => Ok(()),
            };
        let mut ticked = false;
        // A click may be shorter than one of the actor's ticks.
        self.attendant.collect(|device, before, state| {
            ticked = true;
            if state.buttons == before.buttons {
                Ok(())
            } else {
                publish(device, state)
            }
        })?;
        self.attendant
            .states()
            .enumerate()
            .filter(|_| ticked)
            .try_for_each(|(device, state)| publish(device, state))?;

        let mut reactions = BTreeMap::new();
        for impulse in self.attendant.driver.impulses() {
            let node = bytemuck::cast(impulse.body);
            let sum = reactions.entry(node).or_insert(Reaction {
                node,
                ..Reaction::default()
            });
            sum.linear += impulse.linear;
            sum.angular += impulse.angular;
        }
        reactions
            .values()
            .try_for_each(|reaction| cx.send(reaction))?;
        for ((counter, before), (_, count)) in
            self.counters.iter().zip(self.attendant.driver.counts())
        {
            counter.set(before + count);
        }
        Ok(())
    }
}

impl Task for HapticsTask {
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.hand_over(cx)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.hand_over(cx)?;
        if let Some(clock) = cx
            .clock()
            .filter(|_| !std::mem::replace(&mut self.launched, true))
        {
            let keys = cx
                .plan()
                .topology
                .task(cx.name())
                .context("the task is not in its topology")?;
            let start_ns = if cx.is_restart() { clock.now_ns() } else { 0 };
            let span_ns = [start_ns, cx.plan().end_ns().unwrap_or(u64::MAX)];
            self.attendant.driver.launch(Pace {
                clock: Some(clock),
                span_ns,
                cpu: keys.cpu,
                priority: keys.priority,
            })?;
        }
        self.attendant.driver.step(cx.time())?;
        self.keeper
            .iter_mut()
            .try_for_each(|keeper| keeper.update(&mut cx.scene))?;
        self.pass_on(cx)
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        self.attendant.driver.stop()?;
        self.pass_on(cx)?;
        self.attendant.finish()
    }
}
