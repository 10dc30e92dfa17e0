//! What a task writes about itself: its ticks, and its signs of life.

use bytemuck::{Pod, Zeroable};
use orrery_shm::{Arena, CountersReader, CountersWriter, RingReader, RingWriter};

use super::Histogram;
use super::histogram::{BUCKETS, bucket_of};

pub(super) const TICKS: usize = 0;
pub(super) const MISSED: usize = 1;
/// Each histogram is its greatest value, its sum, and its buckets.
pub(super) const WORK: usize = 2;
pub(super) const LATE: usize = WORK + 2 + BUCKETS;

/// One tick, for the trace.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Span {
    /// The tick's number.
    pub number: u64,
    /// When it began.
    pub stamp_ns: u64,
    /// How long it took.
    pub work_ns: u64,
    /// How late it began.
    pub late_ns: u64,
    /// For a frame, the stamp of its input, or 0.
    pub input_stamp_ns: u64,
}

impl Span {
    /// The ring with a task's spans.
    pub fn ring(arena: &Arena, task: &str) -> Option<RingReader> {
        arena.find_ring(&format!("spans/{task}"))
    }
}

/// Counts a task's ticks. It neither allocates nor locks.
#[doc(hidden)]
pub struct Meter {
    counters: CountersWriter,
    spans: Option<RingWriter>,
}

impl Meter {
    /// The meter of a task, as its predecessor left it.
    pub fn new(arena: &Arena, task: &str, traced: bool) -> Result<Self, orrery_shm::Error> {
        let spans = traced
            .then(|| arena.ring(&format!("spans/{task}"), 1 << 20))
            .transpose()?;
        Ok(Self {
            counters: arena.counters(&format!("meter/{task}"), LATE + 2 + BUCKETS)?,
            spans,
        })
    }

    /// Counts a tick that began at a [stamp](crate::Clock::stamp_ns).
    pub fn record(&mut self, stamp_ns: u64, work_ns: u64, late_ns: u64) {
        self.record_span(&Span {
            number: self.counters.get(TICKS),
            stamp_ns,
            work_ns,
            late_ns,
            input_stamp_ns: 0,
        });
    }

    /// Counts ticks that were left out.
    pub fn miss(&self, ticks: u64) {
        self.counters.add(MISSED, ticks);
    }

    pub(crate) fn record_span(&mut self, span: &Span) {
        for (histogram, value) in [(WORK, span.work_ns), (LATE, span.late_ns)] {
            self.counters
                .set(histogram, self.counters.get(histogram).max(value));
            self.counters.add(histogram + 1, value);
            self.counters.add(histogram + 2 + bucket_of(value), 1);
        }
        self.counters.add(TICKS, 1);
        if let Some(spans) = &mut self.spans {
            // A span always fits the ring.
            let _ = spans.push(bytemuck::bytes_of(span));
        }
    }

    /// The name under which a draw task meters the age of its frames' input.
    pub(crate) fn shown_by(task: &str) -> String {
        format!("{task}/shown")
    }

    pub(super) fn find(arena: &Arena, task: &str) -> Option<CountersReader> {
        arena.find_counters(&format!("meter/{task}"))
    }

    pub(super) fn histogram(counters: &CountersReader, at: usize) -> Histogram {
        Histogram {
            max: counters.get(at),
            buckets: (0..BUCKETS)
                .map(|bucket| counters.get(at + 2 + bucket))
                .collect(),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Vital {
    /// Rises at least ten times a second, except within a tick.
    Heartbeat,
    /// One more than the number of the last tick that it began.
    Begun,
    EventsLost,
    /// 1 if its aspect equalled the master's at the end, 2 if not.
    InSync,
}

/// The counters that a task's actor keeps, whichever thread has its meter.
pub(crate) struct Vitals(CountersWriter);

impl Vitals {
    pub fn new(arena: &Arena, task: &str) -> Result<Self, orrery_shm::Error> {
        arena.counters(&format!("vitals/{task}"), 8).map(Self)
    }

    pub fn get(&self, vital: Vital) -> u64 {
        self.0.get(vital as usize)
    }

    pub fn set(&self, vital: Vital, value: u64) {
        self.0.set(vital as usize, value);
    }

    pub fn add(&self, vital: Vital, amount: u64) {
        self.0.add(vital as usize, amount);
    }

    pub(super) fn find(arena: &Arena, task: &str) -> Option<CountersReader> {
        arena.find_counters(&format!("vitals/{task}"))
    }
}
