//! Tracks, calibration and the desktop's controls, through the public API.

mod calibration;
mod desktop;
mod dtrack;
mod tracks;
mod vrpn;

use orrery_config::{Options, Topology};

fn topology(text: &str) -> Topology {
    Topology::parse(text, ".".as_ref(), &Options::default()).unwrap()
}
