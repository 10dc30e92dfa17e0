//! The protocols under loom, which tries the interleavings and the stale reads that the memory
//! model allows.

use loom::cell::UnsafeCell;
use loom::thread::spawn;
use std::sync::Arc;

use crate::atomic::{AtomicU32, AtomicU64};
use crate::protocol::{cell, hold, ring};

fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(test);
}

fn zeros(count: usize) -> Arc<Vec<AtomicU64>> {
    Arc::new((0..count).map(|_| AtomicU64::new(0)).collect())
}

#[test]
fn a_cell_never_gives_a_torn_value() {
    model(|| {
        let words = zeros(cell::words_for(16));
        let shared = words.clone();
        let writer = spawn(move || (1..=4).for_each(|value| cell::write(&shared, &[value; 16])));
        let mut value = [0; 16];
        let number = cell::read(&words, &mut value);
        assert_eq!(value, [number as u8; 16]);
        writer.join().unwrap();
    });
}

#[test]
fn a_ring_never_gives_an_overwritten_message() {
    model(|| {
        let words = zeros(ring::HEADER_WORDS + 4);
        let shared = words.clone();
        let writer = spawn(move || {
            let mut end = ring::Cursor::default();
            (1..=3).for_each(|value| ring::push(&shared, &mut end, &[value; 8]));
        });
        let (mut cursor, mut message) = (ring::Cursor::default(), Vec::new());
        if let Some(lost) = ring::pop(&words, &mut cursor, &mut message) {
            assert_eq!(message, [lost as u8 + 1; 8]);
        }
        writer.join().unwrap();
    });
}

const LIVE: u64 = 1;

struct Slot {
    state: AtomicU64,
    holds: [AtomicU32; 2],
    memory: UnsafeCell<()>,
}

// SAFETY: loom itself fails the test on any unordered access to `memory`.
#[allow(unsafe_code)]
unsafe impl Sync for Slot {}

impl Slot {
    fn new(holds: [u32; 2]) -> Arc<Self> {
        Arc::new(Self {
            state: AtomicU64::new(LIVE),
            holds: holds.map(AtomicU32::new),
            memory: UnsafeCell::new(()),
        })
    }

    fn reuse_if_free(&self) {
        if hold::retire(&self.state, 0, || self.holds.iter()) && hold::abandoned(self.holds.iter())
        {
            self.memory.with_mut(|_| {});
        }
    }
}

#[test]
fn a_buffer_handed_from_one_holder_to_another_stays_open() {
    model(|| {
        let slot = Slot::new([0, 1]);
        let owner = slot.clone();
        let owner = spawn(move || owner.reuse_if_free());
        hold::flip(&slot.holds[0]);
        assert!(hold::confirm(&slot.state, LIVE));
        hold::flip(&slot.holds[1]);
        assert!(hold::confirm(&slot.state, LIVE));
        slot.memory.with(|_| {});
        hold::flip(&slot.holds[0]);
        owner.join().unwrap();
    });
}

#[test]
fn a_late_reader_is_either_refused_or_safe() {
    model(|| {
        let slot = Slot::new([0, 0]);
        let owner = slot.clone();
        let owner = spawn(move || owner.reuse_if_free());
        hold::flip(&slot.holds[0]);
        if hold::confirm(&slot.state, LIVE) {
            slot.memory.with(|_| {});
        }
        hold::flip(&slot.holds[0]);
        owner.join().unwrap();
    });
}
