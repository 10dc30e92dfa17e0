//! One sensor of one VRPN device, with that device's buttons, picked out of a stream of messages.

use glam::{DQuat, DVec3};

use super::Message;

/// What a device has last said about one of its sensors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sensor {
    /// The device's name on its server.
    pub device: String,
    number: u32,
    /// As sent, so perhaps not finite.
    pub pose: Option<(DVec3, DQuat)>,
    /// Bit N is set while button N is down.
    pub buttons: u32,
}

impl Sensor {
    /// Sensor `number` of `device`, of which nothing is known yet.
    pub fn new(device: &str, number: u32) -> Self {
        Self {
            device: device.into(),
            number,
            pose: None,
            buttons: 0,
        }
    }

    /// Takes a message from `device`, and says whether it was about this sensor or its buttons.
    pub fn hear(&mut self, device: &str, message: &Message) -> bool {
        match *message {
            _ if device != self.device => return false,
            Message::Pose {
                sensor,
                position,
                rotation,
            } if sensor.cast_unsigned() == self.number => {
                self.pose = Some((position, rotation));
            }
            _ => match message.buttons() {
                Some((which, down)) => self.buttons = self.buttons & !which | down,
                None => return false,
            },
        }
        true
    }
}
