//! The commonest entry, a change of plain single fields, read and written without serde, which
//! takes several times as long for it. The bytes are postcard's all the same.

use crate::Id;

/// The number of `Entry::Change`.
const CHANGE: u8 = 0;

#[inline]
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    // A tenth byte is left to postcard, which knows which of its bits may be set.
    for shift in (0..63).step_by(7) {
        let &byte = bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

#[inline]
fn push_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// If the list begins with a change: its id, mask and values, and the rest of the list.
#[inline]
pub(super) fn take_change(mut bytes: &[u8]) -> Option<(Id, u64, &[u8], &[u8])> {
    let &[CHANGE, maker] = bytes.split_off(..2)? else {
        return None;
    };
    let (index, generation) = (take_varint(&mut bytes)?, take_varint(&mut bytes)?);
    let id = Id::from_parts(maker, index.try_into().ok()?, generation.try_into().ok()?)?;
    let (fields, len) = (take_varint(&mut bytes)?, take_varint(&mut bytes)?);
    let (values, rest) = bytes.split_at_checked(len as usize)?;
    Some((id, fields, values, rest))
}

/// Begins a change whose values, of `len` bytes, are appended next.
#[inline]
pub(super) fn push_change(bytes: &mut Vec<u8>, id: Id, fields: u64, len: usize) {
    let (maker, index, generation) = id.parts();
    bytes.extend_from_slice(&[CHANGE, maker]);
    for number in [index.into(), generation.into(), fields, len as u64] {
        push_varint(bytes, number);
    }
}

/// Calls `copy` with a value. For the usual sizes the compiler then knows its length, and needs no `memcpy`.
#[inline(always)]
pub(super) fn with_known_len(value: &[u8], copy: impl FnOnce(&[u8])) {
    match value.len() {
        4 => copy(&value[..4]),
        12 => copy(&value[..12]),
        16 => copy(&value[..16]),
        _ => copy(value),
    }
}

#[cfg(test)]
mod tests {
    use super::super::entry::Entry;
    use super::{Id, push_change, take_change};

    #[test]
    fn the_bytes_are_postcards() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut number = |bits: u32| random.u64(..1 << bits) >> random.u32(..bits);
            let id = Id::from_parts(number(8) as u8, number(24) as u32, number(31) as u32).unwrap();
            let (fields, values) = (number(63), &vec![7; number(9) as usize][..]);
            let expected = postcard::to_stdvec(&Entry::Change { id, fields, values }).unwrap();
            let mut bytes = Vec::new();
            push_change(&mut bytes, id, fields, values.len());
            assert_eq!([&bytes[..], values].concat(), expected);
            assert_eq!(take_change(&expected), Some((id, fields, values, &[][..])));
        }
    }
}
