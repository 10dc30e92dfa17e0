//! When a task with a rate ticks next, under the real clock.

use orrery_config::Phase;

use crate::clock::time_of;

pub(super) struct Pace {
    rate: f64,
    /// The app's. Other tasks make their latest tick at once when they are late.
    phase: Option<Phase>,
    /// The time from which periods are counted, and how many lie between it and the next tick.
    origin_ns: u64,
    periods: u64,
}

impl Pace {
    /// A pace whose first tick is the latest that was due at `now_ns`.
    pub fn new(rate: f64, phase: Option<Phase>, now_ns: u64) -> Self {
        let mut pace = Self {
            rate,
            phase,
            origin_ns: 0,
            periods: 0,
        };
        pace.periods = pace.periods_by(now_ns);
        pace
    }

    pub fn due_ns(&self) -> u64 {
        self.origin_ns + time_of(self.periods, self.rate)
    }

    fn periods_by(&self, now_ns: u64) -> u64 {
        (now_ns.saturating_sub(self.origin_ns) as f64 * self.rate / 1e9) as u64
    }

    /// Takes the tick that is due at `now_ns`. Returns its time, and how many were left out for it.
    pub fn take(&mut self, now_ns: u64) -> (u64, u64) {
        let missed = self.periods_by(now_ns).saturating_sub(self.periods);
        self.periods += missed;
        let due_ns = self.due_ns();
        self.periods += 1;
        (
            due_ns,
            if self.phase == Some(Phase::Free) {
                0
            } else {
                missed
            },
        )
    }

    /// Leaves out the ticks that are due up to `time_ns`.
    pub fn rest_until(&mut self, time_ns: u64) {
        self.periods = self.periods.max(self.periods_by(time_ns) + 1);
    }

    /// The task has become able to tick again. Returns how many ticks the phase leaves out.
    pub fn resume(&mut self, now_ns: u64) -> u64 {
        let overdue = self.periods_by(now_ns).saturating_sub(self.periods);
        match self.phase {
            Some(Phase::Free) => (self.origin_ns, self.periods) = (now_ns, 0),
            _ if now_ns <= self.due_ns() => {}
            Some(Phase::Locked) => {
                self.periods += overdue + 1;
                return overdue + 1;
            }
            Some(_) => {
                (self.origin_ns, self.periods) = (now_ns, 0);
                return overdue;
            }
            None => {}
        }
        0
    }
}

#[cfg(test)]
mod tests {
    use super::{Pace, Phase};

    /// The times in ms of the ticks at 100 Hz that take these times, and how many are missed.
    fn ticks(phase: Option<Phase>, work_ms: [u64; 4]) -> ([u64; 4], u64) {
        let (mut pace, mut now, mut missed) = (Pace::new(100.0, phase, 0), 0, 0);
        let times = work_ms.map(|work| {
            now = pace.due_ns().max(now);
            let (time, left_out) = pace.take(now);
            now += work * 1_000_000;
            missed += left_out + pace.resume(now);
            time / 1_000_000
        });
        (times, missed)
    }

    #[test]
    fn ticks_that_a_rest_leaves_out_are_not_missed() {
        let mut pace = Pace::new(100.0, None, 0);
        pace.take(0);
        pace.rest_until(25_000_000);
        assert_eq!(pace.take(pace.due_ns()), (30_000_000, 0));
    }

    #[test]
    fn each_phase_goes_on_from_a_late_tick_in_its_own_way() {
        let work = [1, 25, 1, 1];
        assert_eq!(ticks(Some(Phase::Locked), work), ([0, 10, 40, 50], 2));
        assert_eq!(ticks(Some(Phase::Floating), work), ([0, 10, 35, 45], 1));
        assert_eq!(ticks(Some(Phase::Free), work), ([0, 1, 26, 27], 0));
        assert_eq!(ticks(None, work), ([0, 10, 30, 40], 1));
    }
}
