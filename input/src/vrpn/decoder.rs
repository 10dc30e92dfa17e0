//! Turns one direction of a VRPN stream, in pieces of any size, into messages from named devices.

use std::collections::HashMap;

use super::message::{KINDS, Kind, Message, Reader};
use super::{COOKIE, DISCONNECT, Error, HEADER, SENDER_DESCRIPTION, TYPE_DESCRIPTION};

/// VRPN's own TCP buffer holds no longer message.
const MAX_MESSAGE: usize = 64_000;
const MAX_IDS: i32 = 4096;
const MAX_NAME: usize = 256;

/// The receiving half of a connection. It skips types that [`Message`] does not have.
#[derive(Debug, Default)]
pub struct Decoder {
    unread: Vec<u8>,
    greeted: bool,
    devices: HashMap<i32, String>,
    kinds: HashMap<i32, Kind>,
}

impl Decoder {
    /// Takes the next bytes, and calls `each` with the device and message of all that are now whole.
    /// After an error the stream is of no more use.
    pub fn feed(&mut self, bytes: &[u8], mut each: impl FnMut(&str, Message)) -> Result<(), Error> {
        self.feed_stamped(bytes, |device, message, _| each(device, message))
    }

    /// The same, with each message's time in seconds on the sender's clock.
    pub(super) fn feed_stamped(
        &mut self,
        bytes: &[u8],
        mut each: impl FnMut(&str, Message, f64),
    ) -> Result<(), Error> {
        let mut unread = std::mem::take(&mut self.unread);
        unread.extend_from_slice(bytes);
        let mut used = 0;
        while let Some(length) = self.step(&unread[used..], &mut each)? {
            used += length;
        }
        unread.drain(..used);
        self.unread = unread;
        Ok(())
    }

    /// Reads the greeting or message at the front, and gives its length if it is whole.
    fn step(
        &mut self,
        bytes: &[u8],
        each: &mut impl FnMut(&str, Message, f64),
    ) -> Result<Option<usize>, Error> {
        let Some(header) = bytes.first_chunk::<HEADER>() else {
            return Ok(None);
        };
        if !self.greeted {
            let major = "vrpn: ver. 07.".len();
            if header[..major] != COOKIE[..major] {
                return Err(Error::Cookie(
                    String::from_utf8_lossy(header)
                        .trim_end_matches('\0')
                        .into(),
                ));
            }
            self.greeted = true;
            return Ok(Some(COOKIE.len()));
        }
        let word = |index: usize| i32::from_be_bytes(header.as_chunks().0[index]);
        let (length, sender, kind) = (word(0) as usize, word(3), word(4));
        if !(HEADER..=MAX_MESSAGE).contains(&length) {
            return Err(Error::Damaged(
                "a message's length is outside 24 to 64,000 bytes",
            ));
        }
        let Some(padded) = bytes.get(..length.next_multiple_of(8)) else {
            return Ok(None);
        };
        let payload = &padded[HEADER..length];
        match kind {
            SENDER_DESCRIPTION => {
                self.devices.insert(sender, described(sender, payload)?);
            }
            TYPE_DESCRIPTION => {
                let name = described(sender, payload)?;
                match KINDS.iter().find(|(_, known)| *known == name) {
                    Some(&(kind, _)) => self.kinds.insert(sender, kind),
                    None => self.kinds.remove(&sender),
                };
            }
            DISCONNECT => return Err(Error::Closed),
            _ => {
                if let (Some(&kind), Some(device)) =
                    (self.kinds.get(&kind), self.devices.get(&sender))
                {
                    let short = Error::Damaged("a message is too short for its type");
                    let stamp = f64::from(word(1)) + f64::from(word(2)) / 1e6;
                    each(device, Message::read(kind, payload).ok_or(short)?, stamp);
                }
            }
        }
        Ok(Some(padded.len()))
    }
}

/// The name that a description gives to `id`.
fn described(id: i32, payload: &[u8]) -> Result<String, Error> {
    if !(0..MAX_IDS).contains(&id) {
        return Err(Error::Damaged("a description's id is outside 0 to 4,095"));
    }
    let mut from = Reader(payload);
    let length = from
        .int()
        .map(|length| length as usize)
        .filter(|&length| length <= MAX_NAME);
    let name = length.and_then(|length| from.0.get(..length));
    let name = name.ok_or(Error::Damaged("a name is cut short or over 256 bytes"))?;
    Ok(String::from_utf8_lossy(name)
        .trim_end_matches('\0')
        .to_owned())
}
