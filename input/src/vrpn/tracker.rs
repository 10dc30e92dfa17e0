//! A VRPN tracker as a source of readings. The server may start late, or stop and come back.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Connection, Error, Sensor};
use crate::{Calibration, Pose, Reading, Tracker};

const RETRY: Duration = Duration::from_millis(250);

pub(crate) struct VrpnTracker {
    server: (String, u16),
    sensor: Sensor,
    calibration: Calibration,
    connection: Option<Connection>,
    /// Looking up and connecting may wait, so a thread does it.
    attempt: Option<JoinHandle<Result<Connection, Error>>>,
    last_failure: Option<String>,
}

impl VrpnTracker {
    pub fn new(host: &str, port: u16, sensor: Sensor, calibration: Calibration) -> Self {
        Self {
            server: (host.into(), port),
            sensor,
            calibration,
            connection: None,
            attempt: None,
            last_failure: None,
        }
    }

    fn listen(&mut self, each: &mut dyn FnMut(Reading)) -> Result<(), Error> {
        if let Some(attempt) = self.attempt.take_if(|attempt| attempt.is_finished()) {
            self.connection = Some(attempt.join().unwrap_or(Err(Error::Closed))?);
        }
        let Some(connection) = &mut self.connection else {
            return self.connect();
        };
        connection.receive(|device, message| {
            if self.sensor.hear(device, &message)
                && let Some((position, rotation)) = self.sensor.pose
            {
                let pose = Pose {
                    position: position.as_vec3(),
                    rotation: (rotation / rotation.length()).as_quat(),
                };
                if pose.position.is_finite() && pose.rotation.is_finite() {
                    each(Reading::new(
                        self.calibration.apply(pose),
                        self.sensor.buttons,
                    ));
                }
            }
        })?;
        connection.flush()
    }

    fn connect(&mut self) -> Result<(), Error> {
        if self.attempt.is_none() {
            let ((host, port), device) = (self.server.clone(), self.sensor.device.clone());
            let pause = if self.last_failure.is_some() {
                RETRY
            } else {
                Duration::ZERO
            };
            self.attempt = Some(thread::Builder::new().name("vrpn-connect".into()).spawn(
                move || {
                    thread::sleep(pause);
                    Connection::open(&host, port, &device, 4 * RETRY)
                },
            )?);
        }
        Ok(())
    }
}

impl Tracker for VrpnTracker {
    fn poll(&mut self, _: f64, each: &mut dyn FnMut(Reading)) {
        let Err(error) = self.listen(each) else {
            return;
        };
        self.connection = None;
        let failure = error.to_string();
        if self.last_failure.as_ref() != Some(&failure) {
            let (host, port) = &self.server;
            tracing::warn!(
                "{}@{host}:{port}: {failure}; trying again until it answers",
                self.sensor.device
            );
        }
        self.last_failure = Some(failure);
    }
}
