//! The heap of an aspect: rows, and the blocks of text and `Vec` fields, in one region.
//! Blocks are numbered in units of 16 bytes, and 0 is no block.

use orrery_shm::{Region, prefetch};

use crate::{Error, Result};

const UNIT: usize = 16;
/// Before a field's contents lie their length and the block's size in bytes, a word each.
const HEADER: usize = UNIT;
/// Small blocks of one size are cut from a run of up to so many units. Rows of one type then lie
/// together, and a sweep over them touches fewer pages.
const RUN: usize = 4096;
/// The most bytes in a text or `Vec` field.
const MAX_CONTENTS: usize = 1 << 30;

pub(super) struct Heap {
    region: Region,
    /// The first unit that has never been used.
    top: usize,
    /// Free blocks, by class.
    free: Vec<Vec<u32>>,
}

/// Sizes up to 8 units are each a class. Above that there are four classes to each doubling.
fn class_of(units: usize) -> usize {
    if units <= 8 {
        return units;
    }
    let shift = (units - 1).ilog2() as usize - 2;
    4 * shift + units.div_ceil(1 << shift)
}

fn units_of(class: usize) -> usize {
    if class <= 8 {
        return class;
    }
    let shift = (class - 5) / 4;
    (class - 4 * shift) << shift
}

fn class_for(bytes: usize) -> usize {
    class_of(bytes.div_ceil(UNIT).max(1))
}

impl Heap {
    pub fn over(region: Region) -> Self {
        Self {
            region,
            top: 1,
            free: vec![Vec::new(); class_of(u32::MAX as usize) + 1],
        }
    }

    /// Rebuilds the free lists from the blocks in use, each with its size in bytes.
    pub fn free_all_but(&mut self, mut used: Vec<(u32, usize)>) {
        used.sort_unstable();
        for (block, bytes) in used {
            while self.top < block as usize {
                let class = class_of(block as usize - self.top + 1) - 1;
                self.free[class].push(self.top as u32);
                self.top += units_of(class);
            }
            self.top = block as usize + units_of(class_for(bytes));
        }
    }

    /// A block of at least `bytes`, the first `zeroed` of which are zero.
    pub fn allocate(&mut self, bytes: usize, zeroed: usize) -> Result<u32> {
        let class = class_for(bytes);
        let block = match self.free[class].pop() {
            Some(block) => block,
            None => {
                let units = units_of(class);
                let count = ((self.top / 64).min(RUN) / units).max(1);
                let count = if class <= 8 { count } else { 1 };
                let end = self.top + count * units;
                if end > u32::MAX as usize {
                    return Err(Error::Invalid(
                        "the fields of a scene can take at most 64 GiB".into(),
                    ));
                }
                self.region.grow(end * UNIT)?;
                let first = std::mem::replace(&mut self.top, end);
                let later = (1..count).rev().map(|at| (first + at * units) as u32);
                self.free[class].extend(later);
                first as u32
            }
        };
        self.bytes_mut(block, 0, zeroed).fill(0);
        Ok(block)
    }

    pub fn free(&mut self, block: u32, bytes: usize) {
        self.free[class_for(bytes)].push(block);
    }

    #[inline]
    pub fn bytes(&self, block: u32, offset: usize, len: usize) -> &[u8] {
        &self.region[block as usize * UNIT + offset..][..len]
    }

    #[inline]
    pub fn bytes_mut(&mut self, block: u32, offset: usize, len: usize) -> &mut [u8] {
        &mut self.region[block as usize * UNIT + offset..][..len]
    }

    #[inline]
    pub fn prefetch(&self, block: u32, offset: usize) {
        prefetch(&self.region, block as usize * UNIT + offset);
    }

    pub fn tighten(&mut self) {
        self.region.tighten(self.top * UNIT);
    }

    pub fn commit_word(&mut self, block: u32, offset: usize, value: u32) {
        self.region
            .commit_word((block as usize * UNIT + offset) / 4, value);
    }

    #[inline]
    fn header(&self, block: u32) -> [usize; 2] {
        bytemuck::pod_read_unaligned::<[u32; 2]>(self.bytes(block, 0, 8)).map(|word| word as usize)
    }

    /// A field's contents. Unit 0 is never written, so it reads as an empty block.
    #[inline]
    pub fn contents(&self, block: u32) -> &[u8] {
        self.bytes(block, HEADER, self.header(block)[0])
    }

    pub fn contents_mut(&mut self, block: u32) -> &mut [u8] {
        self.bytes_mut(block, HEADER, self.header(block)[0])
    }

    /// A field's block and its size in bytes, if it has one.
    pub fn extent(&self, block: u32) -> Option<(u32, usize)> {
        (block != 0).then(|| (block, self.header(block)[1]))
    }

    /// Gives a field's contents a new length, padding with zeros. Returns the block that now holds
    /// them; if that is another, the caller frees the old one once the row names the new.
    pub fn resize(&mut self, block: u32, len: usize) -> Result<u32> {
        if len > MAX_CONTENTS {
            return Err(Error::Invalid(
                "a text or `Vec` field holds at most 1 GiB: use a `Buffer`".into(),
            ));
        }
        if len == 0 {
            return Ok(0);
        }
        let ([old_len, size], needed) = (self.header(block), HEADER + len);
        let mut target = block;
        if needed > size || needed * 8 < size {
            let wanted = if needed > size {
                needed.max(size * 3 / 2)
            } else {
                needed
            };
            let size = units_of(class_for(wanted)) * UNIT;
            target = self.allocate(size, 0)?;
            let from = block as usize * UNIT + HEADER;
            self.region.copy_within(
                from..from + old_len.min(len),
                target as usize * UNIT + HEADER,
            );
            self.commit_word(target, 4, size as u32);
        }
        self.bytes_mut(
            target,
            HEADER + old_len.min(len),
            len.saturating_sub(old_len),
        )
        .fill(0);
        self.commit_word(target, 0, len as u32);
        Ok(target)
    }
}

#[cfg(test)]
mod tests {
    use super::{class_of, units_of};

    #[test]
    fn each_size_gets_the_least_class_that_holds_it() {
        for units in 1..100_000 {
            let class = class_of(units);
            assert!(
                units_of(class - 1) < units && units <= units_of(class),
                "{units}"
            );
        }
    }
}
