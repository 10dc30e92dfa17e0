//! Orrery's input: track files, trackers, gamepads, and the mouse and keyboard of its windows.
//!
//! [`Devices`] turns sources into calibrated, smoothed samples. Draw tasks pass their windows' events on as
//! [`WindowEvent`]s, from which, and from the named actions, [`Desktop`] moves the viewer and a stylus.
//! The viewer starts at its [`Home`], and cull and draw learn where it is now from its [`Head`].
//!
//! Everything here is a plain library, and only `task` runs as an actor.
#![forbid(unsafe_code)]

mod calibration;
mod desktop;
mod devices;
mod dtrack;
mod feed;
mod gamepad;
mod head;
mod home;
mod pose;
mod smoother;
mod stance;
mod survey;
mod task;
mod track;
pub mod vrpn;
mod window_event;

pub use calibration::Calibration;
pub use desktop::{Desktop, Steering, Stylus};
pub use devices::Devices;
pub use feed::{OpenError, check};
pub use head::Head;
pub use home::Home;
pub use orrery_config::Key;
pub use pose::Pose;
pub use smoother::Smoother;
pub use stance::Stance;
pub use survey::{Part, Survey};
pub use task::input_kind;
pub use track::{Track, TrackError};
pub use window_event::{Button, WindowEvent};
