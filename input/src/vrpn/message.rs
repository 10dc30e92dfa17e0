//! The VRPN messages that Orrery understands, and their big-endian payloads.

use glam::{DQuat, DVec3, Mat3, Vec3, Vec4};

/// One message from or to a named device.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Message {
    /// A tracker's sensor has a new pose.
    Pose {
        /// Which sensor, from 0.
        sensor: i32,
        /// In metres.
        position: DVec3,
        /// As sent, so not always of unit length.
        rotation: DQuat,
    },
    /// One button changed.
    Button {
        /// Which button, from 0.
        button: i32,
        /// Whether it is now down.
        down: bool,
    },
    /// The state of every button.
    Buttons(Vec<bool>),
    /// The value of every analog channel.
    Analog(Vec<f64>),
    /// The force that a force device applies, in newtons.
    Force(DVec3),
    /// A force device's surface contact point, and the stylus's rotation.
    Contact(DVec3, DQuat),
    /// A client starts, moves or ends a force device's plane.
    Plane(Plane),
    /// A client starts, changes or ends a force device's field.
    Field(Field),
    /// A force device reports an error by number.
    ForceError(i32),
    /// A client asks whether the device is there.
    Ping,
    /// The answer to a ping.
    Pong,
}

/// A solid half-space. The default ends the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Plane {
    /// `(a, b, c, d)` of `ax + by + cz + d = 0`. Free space is where the left side is positive.
    pub equation: Vec4,
    /// Stiffness, as a fraction of the most that the device can hold.
    pub spring: f32,
    /// Damping, in the server's own unit.
    pub damping: f32,
    /// The friction ratio while sliding.
    pub dynamic_friction: f32,
    /// The friction ratio at which sliding starts.
    pub static_friction: f32,
}

/// The force `force + jacobian * (position - origin)` within `radius` of the origin.
/// The default ends the field.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// In metres.
    pub origin: Vec3,
    /// In newtons.
    pub force: Vec3,
    /// In N/m.
    pub jacobian: Mat3,
    /// In metres.
    pub radius: f32,
}

impl Default for Field {
    fn default() -> Self {
        Self {
            origin: Vec3::ZERO,
            force: Vec3::ZERO,
            jacobian: Mat3::ZERO,
            radius: 0.0,
        }
    }
}

/// A message's type, which each side of a connection numbers in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Pose,
    Button,
    Buttons,
    Analog,
    Force,
    Contact,
    Plane,
    Field,
    ForceError,
    Ping,
    Pong,
}

pub(super) const KINDS: [(Kind, &str); 11] = [
    (Kind::Pose, "vrpn_Tracker Pos_Quat"),
    (Kind::Button, "vrpn_Button Change"),
    (Kind::Buttons, "vrpn_Button States"),
    (Kind::Analog, "vrpn_Analog Channel"),
    (Kind::Force, "vrpn_ForceDevice Force"),
    (Kind::Contact, "vrpn_ForceDevice SCP"),
    (Kind::Plane, "vrpn_ForceDevice Plane"),
    (Kind::Field, "vrpn_ForceDevice Force_Field"),
    (Kind::ForceError, "vrpn_ForceDevice Force_Error"),
    (Kind::Ping, "vrpn_Base ping_message"),
    (Kind::Pong, "vrpn_Base pong_message"),
];

impl Message {
    /// Which of the first 32 buttons it speaks of, and which of them are down, a bit for each.
    pub(super) fn buttons(&self) -> Option<(u32, u32)> {
        match *self {
            Self::Button {
                button: button @ 0..32,
                down,
            } => Some((1 << button, u32::from(down) << button)),
            Self::Buttons(ref states) => {
                let states = states.iter().take(32);
                Some((
                    u32::MAX,
                    states.rfold(0, |bits, &down| bits << 1 | u32::from(down)),
                ))
            }
            _ => None,
        }
    }

    /// Appends the payload, and says of which kind it is.
    pub(super) fn write(&self, out: &mut Vec<u8>) -> Kind {
        let ints =
            |out: &mut Vec<u8>, v: &[i32]| out.extend(v.iter().flat_map(|v| v.to_be_bytes()));
        let floats =
            |out: &mut Vec<u8>, v: &[f32]| out.extend(v.iter().flat_map(|v| v.to_be_bytes()));
        let doubles =
            |out: &mut Vec<u8>, v: &[f64]| out.extend(v.iter().flat_map(|v| v.to_be_bytes()));
        match self {
            Self::Pose {
                sensor,
                position,
                rotation,
            } => {
                ints(out, &[*sensor, *sensor]);
                doubles(out, &position.to_array());
                doubles(out, &rotation.to_array());
                Kind::Pose
            }
            Self::Button { button, down } => {
                ints(out, &[*button, i32::from(*down)]);
                Kind::Button
            }
            Self::Buttons(states) => {
                ints(out, &[states.len() as i32]);
                out.extend(
                    states
                        .iter()
                        .flat_map(|&down| i32::from(down).to_be_bytes()),
                );
                Kind::Buttons
            }
            Self::Analog(channels) => {
                doubles(out, &[channels.len() as f64]);
                doubles(out, channels);
                Kind::Analog
            }
            Self::Force(force) => {
                doubles(out, &force.to_array());
                Kind::Force
            }
            Self::Contact(position, rotation) => {
                doubles(out, &position.to_array());
                doubles(out, &rotation.to_array());
                Kind::Contact
            }
            Self::Plane(plane) => {
                floats(out, &plane.equation.to_array());
                floats(
                    out,
                    &[
                        plane.spring,
                        plane.damping,
                        plane.dynamic_friction,
                        plane.static_friction,
                    ],
                );
                // The plane's index, and the cycles over which a server eases to it.
                ints(out, &[0, 1]);
                Kind::Plane
            }
            Self::Field(field) => {
                floats(out, &field.origin.to_array());
                floats(out, &field.force.to_array());
                floats(out, &field.jacobian.transpose().to_cols_array());
                floats(out, &[field.radius]);
                Kind::Field
            }
            Self::ForceError(code) => {
                ints(out, &[*code]);
                Kind::ForceError
            }
            Self::Ping => Kind::Ping,
            Self::Pong => Kind::Pong,
        }
    }

    /// Reads a payload, or gives `None` if it is too short.
    pub(super) fn read(kind: Kind, payload: &[u8]) -> Option<Self> {
        let mut from = Reader(payload);
        Some(match kind {
            Kind::Pose => {
                let (sensor, _padding) = (from.int()?, from.int()?);
                let position = DVec3::from(from.doubles()?);
                Self::Pose {
                    sensor,
                    position,
                    rotation: DQuat::from_array(from.doubles()?),
                }
            }
            Kind::Button => Self::Button {
                button: from.int()?,
                down: from.int()? != 0,
            },
            Kind::Buttons => Self::Buttons(
                (0..from.int()?)
                    .map(|_| Some(from.int()? != 0))
                    .collect::<Option<_>>()?,
            ),
            Kind::Analog => {
                let [count] = from.doubles()?;
                let channel = |_| from.take().map(f64::from_be_bytes);
                Self::Analog((0..count as u32).map(channel).collect::<Option<_>>()?)
            }
            Kind::Force => Self::Force(from.doubles()?.into()),
            Kind::Contact => {
                Self::Contact(from.doubles()?.into(), DQuat::from_array(from.doubles()?))
            }
            Kind::Plane => {
                let equation = from.floats()?.into();
                let [spring, damping, dynamic_friction, static_friction] = from.floats()?;
                Self::Plane(Plane {
                    equation,
                    spring,
                    damping,
                    dynamic_friction,
                    static_friction,
                })
            }
            Kind::Field => Self::Field(Field {
                origin: from.floats()?.into(),
                force: from.floats()?.into(),
                jacobian: Mat3::from_cols_array(&from.floats()?).transpose(),
                radius: f32::from_be_bytes(from.take()?),
            }),
            Kind::ForceError => Self::ForceError(from.int()?),
            Kind::Ping => Self::Ping,
            Kind::Pong => Self::Pong,
        })
    }
}

/// The bytes of a message that are still to be read.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    pub fn int(&mut self) -> Option<i32> {
        self.take().map(i32::from_be_bytes)
    }

    fn floats<const N: usize>(&mut self) -> Option<[f32; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = f32::from_be_bytes(self.take()?);
        }
        Some(values)
    }

    fn doubles<const N: usize>(&mut self) -> Option<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = f64::from_be_bytes(self.take()?);
        }
        Some(values)
    }
}
