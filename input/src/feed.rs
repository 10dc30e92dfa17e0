//! One interface to every source, and the place where a source is opened.

use orrery_config::Source;

use crate::dtrack::Dtrack;
use crate::vrpn::Client;
use crate::{Pose, Track, TrackError, gamepad};

/// What a source says about one of its parts, in its own coordinates and units. What it leaves out stays as it was.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Update<'a> {
    /// A VRPN device, or the sort of thing that `sensor` counts.
    pub name: &'a str,
    /// None for what belongs to every sensor of that name, as VRPN's buttons do.
    pub sensor: Option<u32>,
    pub pose: Option<Pose>,
    /// When the pose was measured, in seconds on the source's own clock.
    pub stamp: Option<f64>,
    /// The buttons that it speaks of, and those of them that are down.
    pub buttons: Option<(u32, u32)>,
    pub analogs: Option<&'a [f32]>,
    /// The part has gone, so none of its controls is held. With no name, the whole source has.
    pub is_lost: bool,
}

impl Update<'_> {
    pub fn all_lost() -> Self {
        Self {
            is_lost: true,
            ..Self::default()
        }
    }

    pub fn is_about(&self, name: &str, sensor: Option<u32>) -> bool {
        let is_other_sensor = self.sensor.zip(sensor).is_some_and(|(a, b)| a != b);
        self.name.is_empty() && self.is_lost || self.name == name && !is_other_sensor
    }

    pub fn change_buttons(&self, buttons: &mut u32) {
        let (which, down) = self.buttons.unwrap_or_default();
        *buttons = if self.is_lost {
            0
        } else {
            *buttons & !which | down
        };
    }
}

/// A connection, port or file, which any number of devices share.
pub(crate) trait Feed: Send {
    /// Hands `each` what has come since the last call, oldest first, and never waits.
    /// `seconds` is the run's clock.
    fn poll(&mut self, seconds: f64, each: &mut dyn FnMut(&Update));

    /// Says that the part of this name is wanted.
    fn ask_for(&mut self, _name: &str) {}
}

/// Why a source cannot be opened.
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
    /// The build lacks the feature `gamepad`.
    #[error(
        "this Orrery was built without gamepads: install `libudev-dev` and `pkg-config`, and build it again with `--features gamepad`"
    )]
    NoGamepadFeature,
    /// The system's gamepads cannot be listed.
    #[error("cannot look for gamepads: {0}")]
    Gamepads(String),
    /// It is not something that can be polled.
    #[error(
        "`{0}` cannot be read as a tracker: the mouse needs a window, and a force device a haptics task"
    )]
    NotATracker(Source),
}

/// Checks what can be known of a source without looking up, contacting or listening to anything.
pub fn check(source: &Source) -> Result<(), OpenError> {
    match source {
        Source::Track(path) | Source::Hand(path) => Ok(Track::open(path).map(drop)?),
        Source::Gamepad if !cfg!(feature = "gamepad") => Err(OpenError::NoGamepadFeature),
        _ => Ok(()),
    }
}

const TRACK: &str = "track";

/// The name under which a source's updates come.
pub(crate) fn part(source: &Source) -> &str {
    match source {
        Source::Vrpn { name, .. } => name,
        Source::Dtrack { flystick, .. } => Dtrack::part(*flystick),
        Source::Gamepad => gamepad::PART,
        _ => TRACK,
    }
}

/// Whether two sources are parts of one feed.
pub(crate) fn is_shared(a: &Source, b: &Source) -> bool {
    match (a, b) {
        (
            Source::Vrpn { host, port, .. },
            Source::Vrpn {
                host: h, port: p, ..
            },
        )
        | (
            Source::Dtrack { host, port, .. },
            Source::Dtrack {
                host: h, port: p, ..
            },
        ) => (host, port) == (h, p),
        _ => matches!((a, b), (Source::Gamepad, Source::Gamepad)),
    }
}

pub(crate) fn open(source: &Source, looped: bool) -> Result<Box<dyn Feed>, OpenError> {
    Ok(match source {
        Source::Track(path) => Box::new(Playback {
            track: Track::open(path)?,
            looped,
        }),
        Source::Vrpn { host, port, .. } => Box::new(Client::new(host, *port)),
        Source::Dtrack { host, port, .. } => Box::new(
            Dtrack::open(host, *port).map_err(|cause| OpenError::Listen(source.clone(), cause))?,
        ),
        Source::Gamepad => gamepad::open()?,
        other => return Err(OpenError::NotATracker(other.clone())),
    })
}

struct Playback {
    track: Track,
    looped: bool,
}

impl Feed for Playback {
    fn poll(&mut self, seconds: f64, each: &mut dyn FnMut(&Update)) {
        let seconds = if self.looped {
            self.track.looped(seconds)
        } else {
            seconds
        };
        each(&Update {
            name: TRACK,
            pose: Some(self.track.pose_at(seconds)),
            buttons: Some((u32::MAX, self.track.buttons_at(seconds))),
            analogs: Some(self.track.analogs_at(seconds)),
            ..Update::default()
        });
    }
}
