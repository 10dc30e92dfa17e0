//! The two datagrams of the UDP protocol, as docs/haptics-devices.md lays them out, and their numbering.

use glam::{DQuat, DVec3};

use super::{Command, Sample};
use crate::safety::Limits;

/// Either end takes the link as lost after this many seconds without a new datagram.
pub(super) const TIMEOUT: f64 = 0.05;
/// Larger than either datagram, so that one which is too long is seen to be.
pub(super) const BUFFER: usize = 128;
/// Datagrams read in one tick, so that a flood cannot hold the loop.
pub(super) const MAX_READS: usize = 64;

/// The last byte of each tag is the protocol's version.
const POSE: [u8; 4] = *b"ORP1";
const FORCE: [u8; 4] = *b"ORF1";
/// The flag that says that the bridge is applying the forces that it gets.
const LIVE: u32 = 1;

type Word = [u8; 4];

fn word(value: f64) -> Word {
    (value as f32).to_le_bytes()
}

fn number(word: Word) -> f64 {
    f32::from_le_bytes(word).into()
}

fn words<const N: usize>(bytes: &[u8], tag: Word) -> Option<[Word; N]> {
    let (words, []) = bytes.as_chunks() else {
        return None;
    };
    words
        .try_into()
        .ok()
        .filter(|words: &[Word; N]| words[0] == tag)
}

/// From the bridge to Orrery.
pub(super) struct PoseDatagram {
    pub number: u32,
    pub live: bool,
    pub sample: Sample,
    pub limits: Limits,
}

impl PoseDatagram {
    pub fn encode(&self) -> [Word; 15] {
        let Self { sample, limits, .. } = self;
        let flags = if self.live { LIVE } else { 0 };
        let [number, flags, buttons] = [self.number, flags, sample.buttons].map(u32::to_le_bytes);
        let [x, y, z] = sample.position.to_array().map(word);
        let [i, j, k, w] = sample.rotation.to_array().map(word);
        let [force, torque, stiffness, damping] = [
            limits.force,
            limits.torque,
            limits.stiffness,
            limits.damping,
        ]
        .map(word);
        [
            POSE, number, flags, buttons, x, y, z, i, j, k, w, force, torque, stiffness, damping,
        ]
    }

    pub fn decode(bytes: &[u8], now: f64) -> Option<Self> {
        let [_, count, flags, buttons, values @ ..] = words::<15>(bytes, POSE)?;
        let [x, y, z, i, j, k, w, force, torque, stiffness, damping] = values.map(number);
        let pose = Sample::new(now, DVec3::new(x, y, z), DQuat::from_xyzw(i, j, k, w));
        Some(Self {
            number: u32::from_le_bytes(count),
            live: u32::from_le_bytes(flags) & LIVE != 0,
            sample: Sample {
                buttons: u32::from_le_bytes(buttons),
                ..pose
            },
            limits: Limits {
                force,
                torque,
                stiffness,
                damping,
                ..Limits::NONE
            },
        })
    }
}

/// From Orrery to the bridge.
pub(super) struct ForceDatagram {
    pub number: u32,
    pub command: Command,
}

impl ForceDatagram {
    pub fn encode(&self) -> [Word; 8] {
        let [x, y, z] = self.command.force.to_array().map(word);
        let [i, j, k] = self.command.torque.to_array().map(word);
        [FORCE, self.number.to_le_bytes(), x, y, z, i, j, k]
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let [_, count, values @ ..] = words::<8>(bytes, FORCE)?;
        let [x, y, z, i, j, k] = values.map(number);
        let command = Command {
            force: DVec3::new(x, y, z),
            torque: DVec3::new(i, j, k),
            ..Command::default()
        };
        Some(Self {
            number: u32::from_le_bytes(count),
            command,
        })
    }
}

/// The receiving side of the numbering.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    /// The newest datagram's number, and when it came.
    newest: Option<(u32, f64)>,
}

impl Link {
    pub fn is_up(&self, now: f64) -> bool {
        self.newest.is_some_and(|(_, came)| now - came <= TIMEOUT)
    }

    /// Whether a datagram is newer than all before it. After a time-out any number starts the link again.
    pub fn accept(&mut self, number: u32, now: f64) -> bool {
        let newer = |(newest, _): (u32, f64)| number.wrapping_sub(newest).cast_signed() > 0;
        let accepted = !self.is_up(now) || self.newest.is_some_and(newer);
        if accepted {
            self.newest = Some((number, now));
        }
        accepted
    }
}
