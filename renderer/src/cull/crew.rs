//! Shares a long sweep among the processor's cores, where that pays. Whether it does depends on what
//! else they have to do, so both ways are timed now and then. The result is the same either way.

use std::time::Instant;

use rayon::prelude::*;

/// A shorter sweep is over before other threads have woken.
const LEAST_SHARED: usize = 1 << 15;
/// What a thread takes at a time.
const SHARE: usize = 1 << 12;
/// One sweep in so many goes the way that was the slower, to see whether it still is.
const TRIAL_EVERY: u32 = 16;

#[derive(Default)]
pub(super) struct Crew {
    /// The recent seconds for each item alone, and shared. Zero until that way has been tried.
    seconds: [f64; 2],
    sweeps: u32,
}

impl Crew {
    /// Sets each of `out` to the `item` of its number.
    #[inline]
    pub fn fill<T: Send>(&mut self, out: &mut [T], item: impl Fn(usize) -> T + Sync) {
        let (len, fill) = (out.len(), |(share, out): (usize, &mut [T])| {
            for (index, place) in (share * SHARE..).zip(out) {
                *place = item(index);
            }
        });
        if len < LEAST_SHARED || rayon::current_num_threads() == 1 {
            return fill((0, out));
        }
        let (shared, began) = (self.shares_next(), Instant::now());
        if shared {
            out.par_chunks_mut(SHARE).enumerate().for_each(fill);
        } else {
            fill((0, out));
        }
        self.record(shared, began.elapsed().as_secs_f64() / len as f64);
    }

    fn shares_next(&mut self) -> bool {
        self.sweeps = self.sweeps.wrapping_add(1);
        // The first sweeps take turns, as they also pay for fresh memory and for starting threads.
        let is_trial = self.sweeps.is_multiple_of(TRIAL_EVERY) || self.sweeps == 4;
        (self.seconds[1] < self.seconds[0]) != is_trial
    }

    /// A sweep can be held up by chance but never hurried, so a shorter time is believed at once.
    fn record(&mut self, shared: bool, seconds: f64) {
        let known = &mut self.seconds[usize::from(shared)];
        *known = if *known == 0.0 {
            seconds
        } else {
            seconds.min(0.75 * *known + 0.25 * seconds)
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sweeps_go_the_faster_way_and_follow_when_that_changes() {
        let mut crew = Crew::default();
        for (cost_when_shared, expected) in [(0.5, 60), (3.0, 4), (0.5, 60)] {
            let mut sweep = || {
                let shared = crew.shares_next();
                crew.record(shared, if shared { cost_when_shared } else { 1.0 });
                shared
            };
            (0..32).for_each(|_| _ = sweep());
            assert_eq!((0..64).filter(|_| sweep()).count(), expected);
        }
    }

    #[test]
    fn both_ways_give_the_items_in_order() {
        let (mut crew, mut out) = (Crew::default(), vec![0; LEAST_SHARED + 5]);
        for turn in 1..=2 {
            crew.fill(&mut out, |at| turn + at);
            assert!(out.iter().copied().eq(turn..turn + out.len()));
        }
    }
}
