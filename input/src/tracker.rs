//! One interface to every source of poses, and the place where a device's source is opened.

use orrery_config::{Device, Source};

use crate::dtrack::{Dtrack, Target};
use crate::vrpn::{Sensor, VrpnTracker};
use crate::{Calibration, Pose, Track, TrackError};

/// What a device says at one moment, in the room's coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Where it is.
    pub pose: Pose,
    /// Bit N is set while button N is down.
    pub buttons: u32,
}

impl Reading {
    /// A reading from its parts.
    pub fn new(pose: Pose, buttons: u32) -> Self {
        Self { pose, buttons }
    }
}

/// A source of readings.
pub trait Tracker: Send {
    /// Hands `each` the readings since the last call, oldest first, and never waits.
    /// `seconds` is the run's clock.
    fn poll(&mut self, seconds: f64, each: &mut dyn FnMut(Reading));
}

/// Why a device's source cannot be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// Its track file is unreadable.
    #[error(transparent)]
    Track(#[from] TrackError),
    /// Its port cannot be listened on.
    #[error(
        "cannot listen for `{0}` ({1}): give an address of this machine, and read all devices of one port in one input task"
    )]
    Listen(Source, std::io::Error),
    /// It is not something that can be polled.
    #[error("`{0}` cannot be read as a tracker")]
    NotATracker(Source),
}

/// Opens a device's source. The mouse is no tracker: [`Desktop`](crate::Desktop) moves it.
pub fn open(device: &Device) -> Result<Box<dyn Tracker>, OpenError> {
    let calibration = Calibration::of(device);
    match &device.source {
        Source::Track(path) => Ok(Box::new(Playback {
            track: Track::open(path)?,
            looped: device.looped,
            calibration,
        })),
        Source::Vrpn { host, port, name } => {
            let sensor = Sensor::new(name, device.sensor);
            Ok(Box::new(VrpnTracker::new(host, *port, sensor, calibration)))
        }
        Source::Dtrack {
            host,
            port,
            flystick,
        } => {
            let target = Target {
                flystick: *flystick,
                id: device.sensor,
            };
            let tracker = Dtrack::open(host, *port, target, calibration);
            Ok(Box::new(tracker.map_err(|cause| {
                OpenError::Listen(device.source.clone(), cause)
            })?))
        }
        other => Err(OpenError::NotATracker(other.clone())),
    }
}

struct Playback {
    track: Track,
    looped: bool,
    calibration: Calibration,
}

impl Tracker for Playback {
    fn poll(&mut self, seconds: f64, each: &mut dyn FnMut(Reading)) {
        let seconds = if self.looped {
            self.track.looped(seconds)
        } else {
            seconds
        };
        each(Reading::new(
            self.calibration.apply(self.track.pose_at(seconds)),
            self.track.buttons_at(seconds),
        ));
    }
}
