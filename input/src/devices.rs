//! Turns what sources say into each device's samples: picks its sensor and controls, calibrates and
//! smooths its poses, and marks it stale when they stop.

use orrery_actors::Sample;
use orrery_config::{ANALOGS, Device, Source};

use crate::feed::{self, Feed, Update};
use crate::{Calibration, OpenError, Smoother};

/// The step, in seconds, that a pose gets if neither clock has moved since the last.
const SHORTEST_STEP: f64 = 1e-3;

/// A set of devices. Those of one server or port share one connection.
pub struct Devices {
    feeds: Vec<(Source, Box<dyn Feed>, Vec<Tap>)>,
    devices: Vec<State>,
}

/// What one device takes from one part of a feed.
struct Tap {
    device: usize,
    part: String,
    sensor: u32,
    is_main: bool,
    takes_buttons: bool,
    takes_analogs: bool,
}

struct State {
    calibration: Calibration,
    smoother: Smoother,
    stale_after: f64,
    /// None until the device has said anything.
    sample: Option<Sample>,
    /// When the last pose came, by the run's clock and by the source's.
    posed_at: f64,
    stamp: Option<f64>,
}

impl Devices {
    /// Opens the devices' sources, and does not wait for any to answer.
    pub fn open<'a>(devices: impl IntoIterator<Item = &'a Device>) -> Result<Self, OpenError> {
        let (mut feeds, mut states) = (Vec::<(_, Box<dyn Feed>, Vec<_>)>::new(), Vec::new());
        for device in devices {
            for (key, source) in device.sources() {
                let shared = feeds
                    .iter()
                    .position(|feed| feed::is_shared(&feed.0, source));
                let index = shared.unwrap_or(feeds.len());
                if shared.is_none() {
                    let feed = feed::open(source, device.looped)?;
                    feeds.push((source.clone(), feed, Vec::new()));
                }
                let ((_, feed, taps), is_main) = (&mut feeds[index], key == "source");
                feed.ask_for(feed::part(source));
                taps.push(Tap {
                    device: states.len(),
                    part: feed::part(source).into(),
                    sensor: if is_main { device.sensor } else { 0 },
                    is_main,
                    takes_buttons: key == "buttons" || is_main && device.buttons.is_none(),
                    takes_analogs: key == "analogs" || is_main && device.analogs.is_none(),
                });
            }
            states.push(State {
                calibration: Calibration::of(device),
                smoother: Smoother::of(device),
                stale_after: device.stale_after.into(),
                sample: None,
                posed_at: 0.0,
                stamp: None,
            });
        }
        Ok(Self {
            feeds,
            devices: states,
        })
    }

    /// Makes a device hold the sample that an earlier reader left, until its source says otherwise.
    pub fn resume(&mut self, device: usize, sample: Sample) {
        let state = &mut self.devices[device];
        state.posed_at = sample.time - f64::from(sample.pose_age);
        state.sample = Some(sample);
    }

    /// Hands `each` the samples since the last call, oldest first, with the device's place in the
    /// list that was opened. It never waits. `seconds` is the run's clock.
    pub fn poll(&mut self, seconds: f64, mut each: impl FnMut(usize, Sample)) {
        for (_, feed, taps) in &mut self.feeds {
            feed.poll(seconds, &mut |update| {
                let is_meant = |tap: &&Tap| update.is_about(&tap.part, Some(tap.sensor));
                for tap in taps.iter().filter(is_meant) {
                    if let Some(sample) = self.devices[tap.device].hear(tap, update, seconds) {
                        each(tap.device, sample);
                    }
                }
            });
        }
        for (index, state) in self.devices.iter_mut().enumerate() {
            let age = seconds - state.posed_at;
            if let Some(sample) = &mut state.sample
                && sample.has_pose()
                && !sample.is_stale()
                && age > state.stale_after
            {
                sample.set_stale(true);
                sample.pose_age = age as f32;
                each(index, *sample);
            }
        }
    }
}

impl State {
    /// Gives the new sample, if the update has a pose or changes anything.
    fn hear(&mut self, tap: &Tap, update: &Update, seconds: f64) -> Option<Sample> {
        let mut sample = self.sample.unwrap_or(Sample::new(None));
        let (before, pose) = (sample, update.pose.filter(|_| tap.is_main));
        if let Some(pose) = pose {
            let step = self.step(update.stamp, seconds);
            let pose = self.smoother.next(self.calibration.apply(pose), step);
            sample = Sample::new(Some((pose.position, pose.rotation)));
            (sample.buttons, sample.analogs) = (before.buttons, before.analogs);
        } else if tap.is_main && (update.is_lost || !sample.has_pose()) {
            sample.set_stale(update.is_lost);
        }
        if tap.takes_buttons {
            update.change_buttons(&mut sample.buttons);
        }
        if tap.takes_analogs && (update.is_lost || update.analogs.is_some()) {
            let given = update.analogs.unwrap_or_default();
            sample.analogs = [0.0; ANALOGS];
            for (analog, value) in sample.analogs.iter_mut().zip(given) {
                *analog = *value;
            }
        }
        let has_controls = update.buttons.is_some() || update.analogs.is_some();
        let is_news = match self.sample {
            Some(_) => sample != before,
            None => has_controls && !update.is_lost,
        };
        if sample.has_pose() {
            sample.pose_age = (seconds - self.posed_at) as f32;
        }
        (pose.is_some() || is_news).then(|| *self.sample.insert(sample))
    }

    /// The seconds since the last pose. Poses arrive in bunches, so the source's own clock counts if it runs.
    fn step(&mut self, stamp: Option<f64>, seconds: f64) -> f32 {
        let by_arrival = (seconds - self.posed_at).max(SHORTEST_STEP);
        let by_source = stamp.zip(self.stamp).map(|(now, before)| now - before);
        (self.posed_at, self.stamp) = (seconds, stamp);
        by_source.filter(|&step| step >= 1e-4).unwrap_or(by_arrival) as f32
    }
}
