//! Turns messages into one direction of a VRPN stream, naming each device and type before its first use.

use std::time::{SystemTime, UNIX_EPOCH};

use super::message::{KINDS, Message};
use super::{COOKIE, HEADER, SENDER_DESCRIPTION, TYPE_DESCRIPTION};

/// The sending half of a connection. Its bytes start with VRPN's greeting.
#[derive(Debug)]
pub struct Encoder {
    bytes: Vec<u8>,
    devices: Vec<String>,
    sequence: i32,
}

impl Default for Encoder {
    fn default() -> Self {
        let mut encoder = Self {
            bytes: COOKIE.to_vec(),
            devices: Vec::new(),
            sequence: 0,
        };
        for (kind, name) in KINDS {
            encoder.describe(TYPE_DESCRIPTION, kind as i32, name);
        }
        encoder
    }
}

impl Encoder {
    /// Appends a message from or to `device`.
    pub fn push(&mut self, device: &str, message: &Message) {
        let known = self.devices.iter().position(|known| known == device);
        let sender = known.unwrap_or(self.devices.len()) as i32;
        if known.is_none() {
            self.devices.push(device.to_owned());
            self.describe(SENDER_DESCRIPTION, sender, device);
        }
        self.frame(sender, |out| message.write(out) as i32);
    }

    /// The bytes that are still to be sent.
    pub fn pending(&self) -> &[u8] {
        &self.bytes
    }

    /// Forgets the first `count` pending bytes, which have been sent.
    pub fn consume(&mut self, count: usize) {
        self.bytes.drain(..count);
    }

    fn describe(&mut self, description: i32, id: i32, name: &str) {
        self.frame(id, |out| {
            out.extend((name.len() as i32 + 1).to_be_bytes());
            out.extend(name.bytes().chain([0]));
            description
        });
    }

    /// Wraps what `payload` appends in a header with the type that it returns.
    fn frame(&mut self, sender: i32, payload: impl FnOnce(&mut Vec<u8>) -> i32) {
        let start = self.bytes.len();
        self.bytes.resize(start + HEADER, 0);
        let kind = payload(&mut self.bytes);
        let length = self.bytes.len() - start;
        self.bytes.resize(start + length.next_multiple_of(8), 0);

        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        let (seconds, micros) = (now.as_secs() as i32, now.subsec_micros() as i32);
        let words = [length as i32, seconds, micros, sender, kind, self.sequence];
        for (place, word) in self.bytes[start..].chunks_exact_mut(4).zip(words) {
            place.copy_from_slice(&word.to_be_bytes());
        }
        self.sequence = self.sequence.wrapping_add(1);
    }
}
