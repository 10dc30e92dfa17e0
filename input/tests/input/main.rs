//! Tracks, trackers, calibration, smoothing and the desktop's controls, through the public API.

mod calibration;
mod desktop;
mod dtrack;
mod smoothing;
mod steering;
mod tracks;
mod vrpn;

use std::time::{Duration, Instant};

use orrery_actors::Sample;
use orrery_config::{Options, Topology};
use orrery_input::Devices;

fn topology(text: &str) -> Topology {
    Topology::parse(text, ".".as_ref(), &Options::default()).unwrap()
}

/// A topology's devices, and all that each has given. The run's clock moves only when a test sets it.
struct Bench {
    devices: Devices,
    seconds: f64,
    samples: Vec<Vec<Sample>>,
}

impl Bench {
    fn new(text: &str) -> Self {
        let devices = topology(text).devices;
        Self {
            devices: Devices::open(devices.iter().map(|device| &device.keys)).unwrap(),
            seconds: 0.0,
            samples: vec![Vec::new(); devices.len()],
        }
    }

    fn poll(&mut self) {
        let keep = |device: usize, sample| self.samples[device].push(sample);
        self.devices.poll(self.seconds, keep);
        std::thread::sleep(Duration::from_millis(1));
    }

    /// Polls until a device's newest sample passes a test.
    #[track_caller]
    fn until(&mut self, device: usize, test: impl Fn(&Sample) -> bool) -> Sample {
        let began = Instant::now();
        loop {
            self.poll();
            let newest = self.samples[device].last();
            if let Some(sample) = newest.filter(|&sample| test(sample)) {
                return *sample;
            }
            assert!(began.elapsed() < Duration::from_secs(60), "{newest:?}");
        }
    }
}
