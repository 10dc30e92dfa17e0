//! Orrery's input: track files, trackers, and the mouse and keyboard of its windows.
//!
//! A [`Tracker`] turns one source into calibrated readings. Draw tasks pass their windows' events on as
//! [`WindowEvent`]s, from which [`Desktop`] moves the viewer and a stylus. The viewer starts at its
//! [`Home`], and cull and draw learn where it is now from its [`Head`].
//!
//! Everything here is a plain library, and only the task file knows of actors.
#![forbid(unsafe_code)]

mod calibration;
mod desktop;
mod dtrack;
mod head;
mod home;
mod pose;
mod task;
mod track;
mod tracker;
pub mod vrpn;
mod window_event;

pub use calibration::Calibration;
pub use desktop::Desktop;
pub use head::Head;
pub use home::Home;
pub use pose::Pose;
pub use task::input_kind;
pub use track::{Track, TrackError};
pub use tracker::{OpenError, Reading, Tracker, open};
pub use window_event::{Button, Key, WindowEvent};
