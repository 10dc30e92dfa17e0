//! Stress control: from each frame's load to a level, by which cull coarsens all levels of detail.
//! It coarsens at once and by as much as the overload asks, and refines in small steps. A step that
//! brings the overload back is undone, and not tried again until the load has changed or long after.

/// Levels for each doubling of the coarseness.
const LEVELS: f32 = 4.0;
/// Loads are shares of the frame's period. Above this it coarsens, and aims for `EASY`.
const OVERLOAD: f32 = 0.95;
/// Below this it refines, once the load has eased.
const EASY: f32 = 0.7;
/// Below this it refines anyway. There is room for twice the work, as a finer level of detail often
/// has, and for the third by which a machine's own speed may swing.
const ROOMY: f32 = 0.35;
/// A load has eased when it falls to this share, which a busy machine's own swings seldom reach.
const EASED: f32 = 0.6;
/// Below this it tries a finer level now and then, in case the coarse one saves nothing.
const BEARABLE: f32 = 0.85;
/// So many frames decide on an overload, so that one slow frame does not.
const QUORUM: usize = 3;
const WINDOW_SECONDS: f32 = 0.25;
/// The wait before such a try, which doubles up to the second figure whenever one fails.
const PATIENCE_SECONDS: [f32; 2] = [8.0, 128.0];

/// By how much a level multiplies distances, and the errors allowed.
pub(crate) fn coarseness(level: u8) -> f32 {
    (f32::from(level) / LEVELS).exp2()
}

#[derive(Clone)]
pub(crate) struct Stress {
    rate: f32,
    highest: u8,
    /// A level that is chosen after frame N holds from frame N plus this.
    lead: u64,
    level: u8,
    /// The first frame of this level, and the latest loads since.
    since: u64,
    loads: Vec<f32>,
    /// The level before the last step to a finer one, and its load.
    refined_from: Option<(u8, f32)>,
    /// The load at which a finer level proved too much.
    refused_at: Option<f32>,
    /// The greatest steady load since the last overload, and whether it has eased from there.
    greatest: f32,
    has_eased: bool,
    /// The frame of the last overload.
    overloaded: u64,
    patience_seconds: f32,
}

impl Stress {
    pub fn new(rate: f64, most_coarseness: f32, lead: u64) -> Self {
        Self {
            rate: rate as f32,
            highest: (most_coarseness.log2() * LEVELS + 1e-3) as u8,
            lead,
            level: 0,
            since: 0,
            loads: Vec::new(),
            refined_from: None,
            refused_at: None,
            greatest: 0.0,
            has_eased: false,
            overloaded: 0,
            patience_seconds: PATIENCE_SECONDS[0],
        }
    }

    /// The same, going on from where another has got to.
    pub fn at(self, level: u8) -> Self {
        Self { level, ..self }
    }

    /// Takes the greatest load of any pipe in a frame, and gives the level for the frames to come.
    pub fn observe(&mut self, frame: u64, load: f32) -> u8 {
        if frame < self.since {
            return self.level;
        }
        let window = ((self.rate * WINDOW_SECONDS) as usize).clamp(2 * QUORUM, 100);
        if self.loads.len() == window {
            self.loads.remove(0);
        }
        self.loads.push(load);
        let seconds_since = |then: u64| frame.saturating_sub(then) as f32 / self.rate;
        let (level_seconds, calm_seconds) =
            (seconds_since(self.since), seconds_since(self.overloaded));
        let latest = self.loads.last_chunk::<QUORUM>();
        let lately = latest.map_or(0.0, |loads| loads.iter().copied().fold(f32::MAX, f32::min));
        let level = if lately > OVERLOAD {
            (self.overloaded, self.greatest, self.has_eased) = (frame, 0.0, false);
            self.coarser(lately, level_seconds < 1.0)
        } else if self.loads.len() == window && self.level > 0 {
            self.finer(calm_seconds > self.patience_seconds)
        } else {
            self.level
        };
        if level != self.level {
            (self.level, self.since) = (level, frame + self.lead);
            self.loads.clear();
        }
        self.level
    }

    fn coarser(&mut self, load: f32, is_level_new: bool) -> u8 {
        if let Some((level, load)) = self.refined_from.take().filter(|_| is_level_new) {
            self.refused_at = Some(load);
            self.patience_seconds = (2.0 * self.patience_seconds).min(PATIENCE_SECONDS[1]);
            return level;
        }
        (self.refused_at, self.patience_seconds) = (None, PATIENCE_SECONDS[0]);
        // Part of a frame's cost is the same at any level, so the rest must fall by more than the load.
        let rise = (1.5 * LEVELS * (load / EASY).log2()).ceil() as u8;
        self.level.saturating_add(rise).min(self.highest)
    }

    fn finer(&mut self, may_try: bool) -> u8 {
        let mut loads = self.loads.clone();
        loads.sort_by(f32::total_cmp);
        let load = loads[loads.len() / 2];
        self.greatest = self.greatest.max(load);
        self.has_eased |= load < EASED * self.greatest;
        let usual = if self.has_eased { EASY } else { ROOMY };
        let enough = self.refused_at.map_or(usual, |refused| EASED * refused);
        if load >= if may_try { BEARABLE } else { enough } {
            return self.level;
        }
        (self.refined_from, self.refused_at) = (Some((self.level, load)), None);
        // At worst the cost goes with the square of the detail.
        let fall = (0.5 * LEVELS * (ROOMY / load.max(0.01)).log2()) as u8;
        self.level.saturating_sub(1 + fall)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time, load and level of each frame at 60 Hz, where `cost` takes seconds and coarseness.
    fn run(seconds: f32, cost: impl Fn(f32, f32) -> f32) -> Vec<(f32, f32, u8)> {
        let (mut stress, mut random) = (Stress::new(60.0, 16.0, 3), fastrand::Rng::with_seed(1));
        let (mut levels, mut frames, mut now) = (vec![0; 3], Vec::new(), 0.0);
        while now < seconds {
            let level = levels[frames.len()];
            let load = cost(now, coarseness(level)) * (0.95 + 0.1 * random.f32());
            levels.push(stress.observe(frames.len() as u64, load));
            frames.push((now, load, level));
            now += load.ceil() / 60.0;
        }
        frames
    }

    fn step(now: f32) -> f32 {
        if (2.0..9.0).contains(&now) { 3.0 } else { 1.0 }
    }

    #[test]
    fn after_a_threefold_step_the_rate_is_back_within_a_second_and_the_detail_afterwards() {
        for (base, fixed, power) in [(0.5, 0.0, 1), (0.8, 0.2, 1), (0.8, 0.1, 2), (0.4, 0.5, 2)] {
            let frames = run(30.0, |now, coarseness| {
                base * step(now) * (fixed + (1.0 - fixed) / coarseness.powi(power))
            });
            let late = frames.iter().filter(|&&(_, load, _)| load > 1.0);
            let late: Vec<_> = late.map(|&(now, ..)| now).collect();
            assert!(!late.is_empty() && late.iter().all(|now| (2.0..3.0).contains(now)));
            let held = frames.iter().filter(|(now, ..)| (3.0..9.0).contains(now));
            assert!(held.map(|frame| frame.2).rev().is_sorted(), "it rose again");
            assert_eq!(frames.last().unwrap().2, 0, "{base} {fixed} {power}");
        }
    }

    #[test]
    fn levels_of_detail_that_halve_the_work_do_not_make_it_swing() {
        for base in [0.35, 0.4, 0.5, 0.6, 0.65] {
            let frames = run(12.0, |now, coarseness| {
                let halvings = (2.0 * coarseness.log2() + 0.6).floor();
                base * step(now) * (0.05 + 0.95 / halvings.exp2())
            });
            let levels = frames.iter().map(|frame| frame.2);
            let falling: Vec<_> = levels.skip_while(|&level| level == 0).collect();
            assert!(falling.iter().rev().is_sorted(), "{base}: it rose again");
            assert_eq!(falling.last(), Some(&0), "{base}");
        }
    }

    #[test]
    fn nor_does_a_machine_that_slows_by_a_quarter_now_and_then() {
        for base in (40..70).map(|percent| percent as f32 / 100.0) {
            let frames = run(9.0, |now, coarseness| {
                let halvings = (2.0 * coarseness.log2() + 0.6).floor();
                let slowness = if now % 1.0 < 0.5 { 1.0 } else { 1.25 };
                base * step(now) * slowness / halvings.exp2()
            });
            let held = frames.iter().filter(|(now, ..)| *now > 2.5);
            assert!(held.map(|frame| frame.2).rev().is_sorted(), "{base}");
        }
    }

    #[test]
    fn a_cliff_between_two_levels_of_detail_is_not_tried_again_and_again() {
        let frames = run(
            60.0,
            |_, coarseness| if coarseness < 2.0 { 1.5 } else { 0.3 },
        );
        let rises = frames.windows(2).filter(|pair| pair[1].2 > pair[0].2);
        assert!(rises.count() <= 4);
        let late = frames.iter().filter(|&&(_, load, _)| load > 1.0).count();
        assert!(late * 100 < frames.len(), "{late}");
    }

    #[test]
    fn single_slow_frames_change_nothing_and_the_limit_holds() {
        let mut stress = Stress::new(60.0, 4.0, 1);
        assert!((0..100).all(|frame| stress.observe(frame, [9.0, 0.5][frame as usize % 2]) == 0));
        let levels = (100..200).map(|frame| stress.observe(frame, 9.0));
        assert_eq!(levels.max().map(coarseness), Some(4.0));
    }
}
