//! Devices as tasks see them: the newest pose in a cell, and button presses as events.

use std::collections::HashMap;

use anyhow::anyhow;
use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};
use orrery_shm::{CellReader, CellWriter, RingWriter};
use serde::{Deserialize, Serialize};

use crate::{Clock, Context, Event, Result};

/// What a device last reported, in the scene's coordinates.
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
}

impl Sample {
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
    /// The newest sample of a `[device.NAME]`, once it has sent one.
    pub fn device(&mut self, name: &str) -> Result<Option<Sample>> {
        if let Some(reader) = self.devices.readers.get(name) {
            return Ok(reader.read());
        }
        let Some(reader) = self.arena().find_cell::<Sample>(&Sample::port(name))? else {
            let unknown = || anyhow!("the topology has no [device.{name}]");
            return self
                .plan
                .topology
                .device(name)
                .map(|_| None)
                .ok_or_else(unknown);
        };
        Ok(self
            .devices
            .readers
            .entry(name.into())
            .or_insert(reader)
            .read())
    }

    /// Publishes a device's sample at once, and sends a [`Button`] for each button that changed.
    /// One task in a run publishes each device: this is how to bring one that Orrery does not know.
    pub fn publish_device(
        &mut self,
        name: &str,
        position: Vec3,
        rotation: Quat,
        buttons: u32,
    ) -> Result<()> {
        if !self.devices.writers.contains_key(name) {
            let (arena, port) = (self.arena(), Sample::port(name));
            let history = self
                .plan
                .recorder
                .as_ref()
                .map(|_| arena.ring(&port, 1 << 20))
                .transpose()?;
            self.devices
                .writers
                .insert(name.into(), (arena.cell(&port)?, history));
        }
        let changed = self.device(name)?.map_or(0, |sample| sample.buttons) ^ buttons;
        let sample = Sample {
            rotation,
            position,
            buttons,
            time: self.time(),
            stamp_ns: Clock::stamp_ns(),
        };
        if let Some((cell, history)) = self.devices.writers.get_mut(name) {
            cell.write(&sample);
            history
                .iter_mut()
                .try_for_each(|ring| ring.push(bytemuck::bytes_of(&sample)))?;
        }
        for button in (0..32).filter(|button| changed >> button & 1 == 1) {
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
            .filter_map(|device| Some(self.device(&device.name).ok()??.stamp_ns))
            .max()
    }
}
