//! What the task and the service both do beside a running servo: write its files, and say why force was cut.

use anyhow::Result;
use glam::DVec3;
use orrery_config::{HapticsKeys, text::printable};

use super::Driver;
use crate::output::Outputs;
use crate::safety::Fault;
use crate::stylus::State;

/// A device's faults are logged at most this often, in seconds. The report counts them all.
const QUIET: f64 = 1.0;

struct Attended {
    name: String,
    state: State,
    /// The fault that was last logged, and when.
    told: (Option<Fault>, f64),
}

pub(crate) struct Attendant {
    pub driver: Driver,
    outputs: Outputs,
    devices: Vec<Attended>,
}

impl Attendant {
    pub fn new(driver: Driver, outputs: Outputs, keys: &HapticsKeys) -> Self {
        let attend = |name: &String| Attended {
            name: printable(name).to_string(),
            state: State::default(),
            told: (None, -QUIET),
        };
        Self {
            driver,
            outputs,
            devices: keys.devices.iter().map(attend).collect(),
        }
    }

    /// Each device's state after its latest tick that has been collected.
    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.devices.iter().map(|device| &device.state)
    }

    pub fn proxies(&self) -> Vec<DVec3> {
        self.states().map(|state| state.proxy).collect()
    }

    /// Takes the ticks since the last call, and shows `each` the device's number, and its state before and after.
    pub fn collect(
        &mut self,
        mut each: impl FnMut(usize, &State, &State) -> Result<()>,
    ) -> Result<()> {
        for record in self.driver.records() {
            self.outputs.add(&record);
            let device = &mut self.devices[record.device];
            each(record.device, &device.state, &record.state)?;
            device.follow(record.state);
        }
        self.outputs.flush()
    }

    /// Cuts the force, and completes the files.
    pub fn finish(&mut self) -> Result<()> {
        let stopped = self.driver.stop();
        self.collect(|_, _, _| Ok(()))?;
        self.outputs.finish().and(stopped)
    }
}

impl Attended {
    fn follow(&mut self, state: State) {
        let (told, when) = self.told;
        // A link takes some ticks to come up, which is not worth a warning.
        let starting = state.rotation == glam::DQuat::IDENTITY
            && state.position == DVec3::ZERO
            && state.time < QUIET;
        if state.fault != told && state.time >= when + QUIET && !starting {
            match state.fault {
                Some(fault) => tracing::warn!(
                    "`{}` has no force from {:.3} s: {fault}",
                    self.name,
                    state.time
                ),
                None => tracing::info!("`{}` has force again", self.name),
            }
            self.told = (state.fault, state.time);
        }
        self.state = state;
    }
}
