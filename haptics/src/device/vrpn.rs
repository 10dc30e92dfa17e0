//! A VRPN force device as a source. Orrery reads its tracker and buttons, and sends a local force field,
//! which the server's own loop renders between messages. A thread keeps the socket away from the servo.

use std::os::fd::AsFd;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use glam::{DMat3, DVec3};
use nix::poll::{PollFd, PollFlags, ppoll};
use orrery_input::vrpn::{Connection, Error, Field, Message, Sensor};
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Command, Device, Sample};
use crate::safety::{Fault, Limits};

/// How far from its origin a field acts, in metres. A field that is not renewed thus cannot throw the hand.
const FIELD_RADIUS: f64 = 0.01;
/// The field is ended when the servo has been silent for this long.
const TIMEOUT: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(250);
const POLL: Duration = Duration::from_micros(250);
const QUEUE: usize = 256;
/// VRPN does not tell what a device can hold. Any desktop device can hold this.
const LIMITS: Limits = Limits {
    stiffness: 500.0,
    damping: 1.0,
    ..Limits::NONE
};

/// A force device on a VRPN server. The server may start late, or stop and come back.
pub struct VrpnDevice {
    /// `None` in place of a sample says that the connection is lost.
    samples: Consumer<Option<Sample>>,
    fields: Option<Producer<Field>>,
    newest: Result<Sample, Fault>,
    limits: Limits,
    link: Option<JoinHandle<()>>,
}

impl VrpnDevice {
    /// Follows sensor `sensor` of the device. `limits` are the user's: where they set no stiffness, it is 500 N/m.
    pub fn connect(
        host: &str,
        port: u16,
        device: &str,
        sensor: u32,
        limits: Limits,
    ) -> std::io::Result<Self> {
        let (to_servo, samples) = RingBuffer::new(QUEUE);
        let (fields, from_servo) = RingBuffer::new(QUEUE);
        let link = Link {
            host: host.into(),
            port,
            sensor: Sensor::new(device, sensor),
            samples: to_servo,
            fields: from_servo,
        };
        let link = thread::Builder::new()
            .name("vrpn-device".into())
            .spawn(|| link.run())?;
        let stiffness = Some(limits.stiffness)
            .filter(|given| given.is_finite())
            .unwrap_or(LIMITS.stiffness);
        let limits = Limits {
            stiffness,
            ..limits.and(LIMITS)
        };
        Ok(Self {
            samples,
            fields: Some(fields),
            newest: Err(Fault::LinkLost),
            limits,
            link: Some(link),
        })
    }
}

impl Device for VrpnDevice {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        for _ in 0..self.samples.slots() {
            let sample = self.samples.pop().ok().flatten();
            self.newest = sample
                .map(|sample| Sample {
                    time: now,
                    ..sample
                })
                .ok_or(Fault::LinkLost);
        }
        self.newest
    }

    fn write(&mut self, _: f64, command: &Command) {
        let mut field = Field::default();
        if let (Ok(sample), true) = (self.newest, command.force != DVec3::ZERO) {
            let normal = command.surface.normalize_or_zero();
            // Nowhere in the field may the force pass the limit.
            let steepest = (self.limits.force - command.force.length()).max(0.0) / FIELD_RADIUS;
            let along = command.surface.clamp_length_max(steepest);
            let slope = DMat3::from_cols(along * normal.x, along * normal.y, along * normal.z);
            field.origin = sample.position.as_vec3();
            field.force = command.force.as_vec3();
            field.jacobian = (-slope).as_mat3();
            field.radius = FIELD_RADIUS as f32;
        }
        // The queue is full only while the thread is connecting, and then there is no one to tell.
        let _ = self.fields.as_mut().map(|fields| fields.push(field));
    }

    fn limits(&self) -> Limits {
        self.limits
    }
}

impl Drop for VrpnDevice {
    /// Waits until the field has been ended.
    fn drop(&mut self) {
        self.fields = None;
        let _ = self.link.take().map(JoinHandle::join);
    }
}

struct Link {
    host: String,
    port: u16,
    sensor: Sensor,
    samples: Producer<Option<Sample>>,
    fields: Consumer<Field>,
}

impl Link {
    fn run(mut self) {
        let mut last_failure = String::new();
        while !self.fields.is_abandoned() {
            let Err(error) = Connection::open(&self.host, self.port, &self.sensor.device, RETRY)
                .and_then(|open| self.talk(open))
            else {
                return;
            };
            let failure = error.to_string();
            if failure != last_failure {
                let Self {
                    host,
                    port,
                    sensor: Sensor { device, .. },
                    ..
                } = &self;
                tracing::warn!("{device}@{host}:{port}: {failure}; trying again until it answers");
                last_failure = failure;
            }
            // If the queue is full, the last sample goes stale instead.
            let _ = self.samples.push(None);
            thread::sleep(RETRY);
        }
    }

    /// Returns when the servo has gone or the connection fails.
    fn talk(&mut self, mut connection: Connection) -> Result<(), Error> {
        let (mut sent, mut heard) = (Field::default(), Instant::now());
        while self.fields.pop().is_ok() {}
        loop {
            let readable = PollFd::new(connection.as_fd(), PollFlags::POLLIN);
            let _ = ppoll(&mut [readable], Some(POLL.into()), None);
            let mut fresh = false;
            connection.receive(|device, message| {
                fresh |=
                    self.sensor.hear(device, &message) && matches!(message, Message::Pose { .. });
            })?;
            if let Some((position, rotation)) = self.sensor.pose.filter(|_| fresh) {
                let _ = self.samples.push(Some(Sample {
                    time: 0.0,
                    position,
                    rotation,
                    buttons: self.sensor.buttons,
                }));
            }

            let ended = self.fields.is_abandoned();
            let mut field = sent;
            while let Ok(newer) = self.fields.pop() {
                (field, heard) = (newer, Instant::now());
            }
            if ended || heard.elapsed() > TIMEOUT {
                field = Field::default();
            }
            // Fields that queued behind a slow server would be played late.
            if field != sent && (connection.is_flushed() || field.radius == 0.0) {
                connection.push(&self.sensor.device, &Message::Field(field));
                sent = field;
            }
            connection.flush()?;
            if ended {
                return Ok(());
            }
        }
    }
}
