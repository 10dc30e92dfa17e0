//! Devices as tasks see them: the newest pose in a cell, and button presses as events.

use std::collections::HashMap;

use anyhow::ensure;
use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};
use orrery_config::{ANALOGS, BUTTONS, Topology};
use orrery_shm::{CellReader, CellWriter, RingWriter};
use serde::{Deserialize, Serialize};

use crate::{Clock, Context, Event, Result};

const STALE: u32 = 1;
const POSELESS: u32 = 2;

/// What a device last reported.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Sample {
    /// A unit quaternion.
    pub rotation: Quat,
    /// Metres.
    pub position: Vec3,
    /// Bit N is set while button N is down.
    pub buttons: u32,
    /// The run's time of the tick that published it, in seconds.
    pub time: f64,
    /// [`Clock::stamp_ns`] when it was published.
    pub stamp_ns: u64,
    /// Its sticks, triggers and dials, which mostly go from -1 to 1.
    pub analogs: [f32; ANALOGS],
    /// How many seconds older than `time` the pose is, as when only a button has changed.
    pub pose_age: f32,
    flags: u32,
    padding: u64,
}

impl Sample {
    /// A fresh pose, or none, with no button down and all analogs at 0.
    pub fn new(pose: Option<(Vec3, Quat)>) -> Self {
        let (position, rotation) = pose.unwrap_or_default();
        Self {
            rotation,
            position,
            flags: if pose.is_some() { 0 } else { POSELESS },
            ..Self::zeroed()
        }
    }

    /// False for a device such as a gamepad, and for a wand that has so far sent only buttons.
    pub fn has_pose(&self) -> bool {
        self.flags & POSELESS == 0
    }

    /// Whether the device is out of sight or out of reach, so that this is its last known pose.
    pub fn is_stale(&self) -> bool {
        self.flags & STALE != 0
    }

    /// Marks it as stale, or as fresh.
    pub fn set_stale(&mut self, is_stale: bool) {
        self.flags = self.flags & !STALE | if is_stale { STALE } else { 0 };
    }

    /// Whether a button is down.
    pub fn is_down(&self, button: u32) -> bool {
        self.buttons
            .checked_shr(button)
            .is_some_and(|bits| bits & 1 == 1)
    }

    /// The name of a device's cell. While a run is recorded, a ring of that name has every sample.
    #[doc(hidden)]
    pub fn port(device: &str) -> String {
        format!("device/{device}")
    }
}

/// A device's button went down or up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Button {
    /// The device's name.
    pub device: String,
    /// The button's number, from 0.
    pub button: u32,
    /// Whether it is down now.
    pub down: bool,
}

impl Event for Button {
    const TOPIC: &'static str = "orrery.Button";
}

#[derive(Default)]
pub(crate) struct Devices {
    readers: HashMap<String, CellReader<Sample>>,
    writers: HashMap<String, (CellWriter<Sample>, Option<RingWriter>)>,
}

impl Context {
    /// The newest sample of a `[device.NAME]`, once it has sent one. It is in the scene's
    /// coordinates, but for a viewer's head, which is in the room's.
    pub fn device(&mut self, name: &str) -> Result<Option<Sample>> {
        let mut sample = self.device_in_room(name)?;
        let keys = self.plan.topology.device(name);
        if keys.is_some_and(|keys| keys.carried == Some(true))
            && let Some(sample) = &mut sample
            && let Some(room) = self.published(Topology::ROOM_DEVICE)?
        {
            sample.position = room.position + room.rotation * sample.position;
            sample.rotation = room.rotation * sample.rotation;
        }
        Ok(sample)
    }

    /// The same sample as its source gave it, wherever navigation has carried the room.
    pub fn device_in_room(&mut self, name: &str) -> Result<Option<Sample>> {
        let sample = self.published(name)?;
        ensure!(
            sample.is_some() || self.plan.topology.device(name).is_some(),
            "the topology has no [device.{name}]"
        );
        Ok(sample)
    }

    /// The newest sample under any of the topology's `device_names`.
    #[doc(hidden)]
    pub fn published(&mut self, name: &str) -> Result<Option<Sample>> {
        if let Some(reader) = self.devices.readers.get(name) {
            return Ok(reader.read());
        }
        let found = self.arena().find_cell::<Sample>(&Sample::port(name))?;
        let readers = &mut self.devices.readers;
        Ok(found.and_then(|reader| readers.entry(name.into()).or_insert(reader).read()))
    }

    /// Publishes a device's pose and buttons, as [`publish_sample`](Self::publish_sample) does.
    pub fn publish_device(
        &mut self,
        name: &str,
        position: Vec3,
        rotation: Quat,
        buttons: u32,
    ) -> Result<()> {
        let sample = Sample::new(Some((position, rotation)));
        self.publish_sample(name, Sample { buttons, ..sample })
    }

    /// Stamps and publishes a device's sample at once, and sends a [`Button`] for each button that changed.
    /// One task in a run publishes each device: this is how to bring one that Orrery does not know.
    pub fn publish_sample(&mut self, name: &str, sample: Sample) -> Result<()> {
        if !self.devices.writers.contains_key(name) {
            let (arena, port) = (self.arena(), Sample::port(name));
            let history = self
                .plan
                .recorder
                .as_ref()
                .map(|_| arena.ring(&port, 2 << 20))
                .transpose()?;
            self.devices
                .writers
                .insert(name.into(), (arena.cell(&port)?, history));
        }
        let changed = self.published(name)?.map_or(0, |sample| sample.buttons) ^ sample.buttons;
        let sample = Sample {
            time: self.time(),
            stamp_ns: Clock::stamp_ns(),
            ..sample
        };
        if let Some((cell, history)) = self.devices.writers.get_mut(name) {
            cell.write(&sample);
            history
                .iter_mut()
                .try_for_each(|ring| ring.push(bytemuck::bytes_of(&sample)))?;
        }
        if let Some(action) = name.strip_prefix(Topology::ACTION_DEVICES)
            && changed != 0
        {
            return self.announce_action(action, &sample);
        }
        for button in (0..BUTTONS).filter(|button| changed >> button & 1 == 1) {
            self.send(&Button {
                device: name.into(),
                button,
                down: sample.is_down(button),
            })?;
        }
        Ok(())
    }

    /// The stamp of the newest sample of any device.
    pub(crate) fn newest_input(&mut self) -> Option<u64> {
        let plan = self.plan.clone();
        plan.topology
            .devices
            .iter()
            .filter_map(|device| Some(self.published(&device.name).ok()??.stamp_ns))
            .max()
    }
}
