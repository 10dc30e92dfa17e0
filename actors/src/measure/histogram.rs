//! Durations in buckets that are at most about 3% wide.

use serde::{Deserialize, Serialize};

const SUB_BITS: u32 = 5;
/// Enough for about 18 minutes in nanoseconds.
pub(super) const BUCKETS: usize = 36 << SUB_BITS;

#[inline]
pub(super) fn bucket_of(nanoseconds: u64) -> usize {
    let shift = (nanoseconds | 1 << SUB_BITS).ilog2() - SUB_BITS;
    ((u64::from(shift << SUB_BITS) + (nanoseconds >> shift)) as usize).min(BUCKETS - 1)
}

fn middle_of(bucket: usize) -> u64 {
    let shift = (bucket >> SUB_BITS).saturating_sub(1);
    (((bucket - (shift << SUB_BITS)) as u64) << shift) + (1 << shift) / 2
}

/// A distribution of durations.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Histogram {
    pub(super) buckets: Vec<u64>,
    pub(super) max: u64,
}

/// A distribution in a report.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Percentiles {
    pub p50: f64,
    pub p99: f64,
    pub p999: f64,
    pub max: f64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self {
            buckets: vec![0; BUCKETS],
            max: 0,
        }
    }
}

impl Histogram {
    /// Counts a duration.
    pub fn record(&mut self, nanoseconds: u64) {
        self.buckets[bucket_of(nanoseconds)] += 1;
        self.max = self.max.max(nanoseconds);
    }

    /// Counts all of another's.
    pub fn merge(&mut self, other: &Self) {
        self.buckets
            .iter_mut()
            .zip(&other.buckets)
            .for_each(|(own, other)| *own += other);
        self.max = self.max.max(other.max);
    }

    /// The percentiles, in units of this many nanoseconds.
    pub fn percentiles(&self, unit_ns: f64) -> Percentiles {
        let total: u64 = self.buckets.iter().sum();
        let at = |fraction: f64| {
            let mut left = (total as f64 * fraction).ceil() as u64;
            let bucket = self.buckets.iter().position(|&count| {
                left = left.saturating_sub(count);
                left == 0
            });
            bucket.map_or(0, middle_of).min(self.max) as f64 / unit_ns
        };
        Percentiles {
            p50: at(0.5),
            p99: at(0.99),
            p999: at(0.999),
            max: self.max as f64 / unit_ns,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Histogram;

    #[test]
    fn percentiles_are_within_two_percent_of_the_sorted_values() {
        let mut random = fastrand::Rng::with_seed(1);
        for scale in [7, 12, 20, 33] {
            let mut values: Vec<_> = (0..10_000).map(|_| random.u64(..1 << scale)).collect();
            let mut histogram = Histogram::default();
            values.iter().for_each(|&value| histogram.record(value));
            values.sort_unstable();
            let found = histogram.percentiles(1.0);
            for (found, rank) in [
                (found.p50, 5000),
                (found.p99, 9900),
                (found.p999, 9990),
                (found.max, 10_000),
            ] {
                assert!(
                    (found / values[rank - 1] as f64 - 1.0).abs() < 0.02,
                    "{found} at {rank}"
                );
            }
        }
    }
}
