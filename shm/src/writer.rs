//! The books of a segment's writer: its heap, its slots, and the buffers that it holds.
//! They are private to the process. Whatever a successor needs is also in the segment.

use std::collections::{HashSet, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::Error;
use crate::arena::Maps;
use crate::heap::Heap;
use crate::layout::{
    ENTRY_BYTES, ENTRY_WORDS, Extent, MAX_SLOTS, SLOT_COUNT_AT, heap_at, hold_at, hold_count_at,
    slot, slot_at,
};
use crate::mapping::reserve;
use crate::protocol::hold;

/// Tables grow by this many entries.
const TABLE_STEP: usize = 1024;
const TRIM_PERIOD: Duration = Duration::from_millis(500);

pub(crate) struct Writer {
    pub heap: Heap,
    free_slots: Vec<u32>,
    /// Own buffers that only others may still hold.
    unheld: VecDeque<u32>,
    /// Which own slots are in `unheld`.
    queued: Vec<bool>,
    /// By owner and slot: how many leases this process has.
    leases: Vec<Vec<u32>>,
    /// The holds that the previous writer of this segment left, as owner and slot.
    pub inherited_holds: Vec<(usize, usize)>,
    /// The slots of the regions that it left.
    pub inherited_regions: Vec<usize>,
    /// The ports that have a writer in this process.
    pub open_ports: HashSet<u64>,
    trimmed: Instant,
}

impl Writer {
    /// Takes up the segment as it is: new, or as a killed writer left it.
    pub fn adopt(maps: &Maps) -> Self {
        let own = maps.own();
        let slots = own.count(SLOT_COUNT_AT);
        let (mut free_slots, mut unheld, mut inherited_regions) = (vec![], VecDeque::new(), vec![]);
        let mut used: Vec<_> = crate::port::extents(own).collect();
        let mut queued = vec![false; slots];
        for index in (0..slots).rev() {
            let words = maps.own_slot(index);
            let kind = words[slot::STATE].load(Ordering::Relaxed) & 3;
            if kind == slot::FREE {
                free_slots.push(index as u32);
                continue;
            }
            used.push(extent_of(words));
            if kind == slot::REGION {
                inherited_regions.push(index);
            } else {
                unheld.push_back(index as u32);
                queued[index] = true;
            }
        }
        let held = |owner, index| {
            own.hold(owner, index)
                .map_or(0, |h| h.load(Ordering::Relaxed) % 2)
        };
        let leases: Vec<Vec<u32>> = (0..maps.all.len())
            .map(|owner| {
                (0..own.count(hold_count_at(owner)))
                    .map(|index| held(owner, index))
                    .collect()
            })
            .collect();
        let inherited_holds = (0..leases.len())
            .flat_map(|owner| (0..leases[owner].len()).map(move |index| (owner, index)))
            .filter(|&(owner, index)| leases[owner][index] > 0)
            .collect();
        Self {
            heap: Heap::new(maps.file(), heap_at(maps.all.len()), own.len(), used),
            free_slots,
            unheld,
            queued,
            leases,
            inherited_holds,
            inherited_regions,
            open_ports: HashSet::new(),
            trimmed: Instant::now(),
        }
    }

    /// A block of the heap. When memory is short, all that can be freed is freed first.
    pub fn allocate(&mut self, maps: &Maps, bytes: usize) -> Result<Extent, Error> {
        self.reclaim(maps, 4);
        self.heap.allocate(maps.file(), bytes).or_else(|_| {
            self.give_back(maps);
            self.heap.allocate(maps.file(), bytes)
        })
    }

    /// A free slot, which stays free in the segment until its state is stored.
    pub fn take_slot(&mut self, maps: &Maps) -> Result<usize, Error> {
        if self.free_slots.is_empty() {
            let count = self.queued.len();
            if count == MAX_SLOTS {
                return Err(Error::Limit(format!(
                    "a task can have at most {MAX_SLOTS} buffers"
                )));
            }
            reserve(maps.file(), slot_at(count), TABLE_STEP * ENTRY_BYTES)?;
            maps.own()
                .word(SLOT_COUNT_AT)
                .store((count + TABLE_STEP) as u64, Ordering::Release);
            self.queued.resize(count + TABLE_STEP, false);
            self.free_slots
                .extend((count..count + TABLE_STEP).rev().map(|index| index as u32));
        }
        Ok(self.free_slots.pop().expect("the table has just grown") as usize)
    }

    /// Undoes [`Writer::take_slot`].
    pub fn return_slot(&mut self, index: usize) {
        self.free_slots.push(index as u32);
    }

    /// Frees a slot and its memory.
    pub fn free(&mut self, maps: &Maps, index: usize) {
        let words = maps.own_slot(index);
        set_kind(words, slot::FREE);
        self.heap.free(extent_of(words));
        self.return_slot(index);
    }

    pub fn hold(&mut self, maps: &Maps, owner: usize, index: usize) -> Result<(), Error> {
        let leases = &mut self.leases[owner];
        if index >= leases.len() {
            let count = (index + 1).next_multiple_of(TABLE_STEP);
            reserve(
                maps.file(),
                hold_at(owner, leases.len()),
                4 * (count - leases.len()),
            )?;
            maps.own()
                .word(hold_count_at(owner))
                .store(count as u64, Ordering::Release);
            leases.resize(count, 0);
        }
        leases[index] += 1;
        if leases[index] == 1 {
            hold::flip(
                maps.own()
                    .hold(owner, index)
                    .expect("the table covers every lease"),
            );
        }
        Ok(())
    }

    pub fn release(&mut self, maps: &Maps, owner: usize, index: usize) {
        self.leases[owner][index] -= 1;
        if self.leases[owner][index] > 0 {
            return;
        }
        hold::flip(
            maps.own()
                .hold(owner, index)
                .expect("the table covers every lease"),
        );
        if owner == maps.me && !std::mem::replace(&mut self.queued[index], true) {
            self.unheld.push_back(index as u32);
        }
    }

    /// Frees those of the next `most` unheld buffers that nobody else holds either.
    pub fn reclaim(&mut self, maps: &Maps, most: usize) {
        for _ in 0..most.min(self.unheld.len()) {
            let Some(index) = self.unheld.pop_front() else {
                return;
            };
            let at = index as usize;
            let state = &maps.own_slot(at)[slot::STATE];
            let holds = || {
                maps.all
                    .iter()
                    .filter_map(|holder| holder.hold(maps.me, at))
            };
            let now = state.load(Ordering::Relaxed);
            // A failed attempt to open a stale handle also queues its slot.
            if matches!(now & 3, slot::FREE | slot::REGION) {
                self.queued[at] = false;
            } else if (now & 3 == slot::RETIRED || hold::retire(state, now | slot::RETIRED, holds))
                && hold::abandoned(holds())
            {
                self.queued[at] = false;
                self.free(maps, at);
            } else {
                self.unheld.push_back(index);
            }
        }
    }

    /// A tick's worth of freeing. Buffers that others keep for long are looked at in turns.
    pub fn collect(&mut self, maps: &Maps) {
        if self.trimmed.elapsed() < TRIM_PERIOD {
            return self.reclaim(maps, 32);
        }
        self.reclaim(maps, 8192);
        self.heap.trim(maps.file());
        self.trimmed = Instant::now();
    }

    pub fn give_back(&mut self, maps: &Maps) {
        self.reclaim(maps, usize::MAX);
        self.heap.trim(maps.file());
        self.heap.trim(maps.file());
    }
}

pub(crate) fn extent_of(words: &[AtomicU64]) -> Extent {
    Extent::unpack(words[slot::EXTENT].load(Ordering::Relaxed))
}

fn set_kind(words: &[AtomicU64], kind: u64) {
    let generation = words[slot::STATE].load(Ordering::Relaxed) >> 2;
    words[slot::STATE].store(slot::state(generation, kind), Ordering::Release);
}

/// Fills a free slot and returns its new generation.
pub(crate) fn publish(words: &[AtomicU64], kind: u64, extent: Extent, detail: u64) -> u64 {
    debug_assert_eq!(words.len(), ENTRY_WORDS);
    let generation =
        (words[slot::STATE].load(Ordering::Relaxed) >> 2) % crate::buffer::GENERATIONS + 1;
    words[slot::EXTENT].store(extent.pack(), Ordering::Relaxed);
    words[slot::DETAIL].store(detail, Ordering::Relaxed);
    // Pairs with `hold::confirm`: whoever sees this state sees the slot and the contents.
    words[slot::STATE].store(slot::state(generation, kind), Ordering::Release);
    generation
}
