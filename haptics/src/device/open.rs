//! Opens the device that a topology or a command line names.

use std::net::ToSocketAddrs;

use anyhow::{Context, Result, bail};
use orrery_config::{HapticsKeys, Source};
use orrery_input::Track;

use super::{Device, Hand, Playback, SimulatedDevice, UdpDevice, VrpnDevice, Workspace};
use crate::safety::Limits;
use crate::stylus::Settings;

pub(crate) const NOT_STEPPED: &str =
    "a real device needs the real clock: leave out --stepped, or use a track file or hand:TRACK";

/// A device that is ready for the servo.
pub(crate) struct Opened {
    pub device: Box<dyn Device>,
    pub settings: Settings,
    /// When its track ends, in seconds, if it has one that does.
    pub end: Option<f64>,
}

/// Whether the servo itself reads this source. The input task reads all others.
pub(crate) fn is_direct(source: &Source) -> bool {
    matches!(source, Source::Track(_) | Source::Hand(_)) || has_motor(source)
}

/// Whether the source is real hardware that takes forces, and so needs the real clock.
pub(crate) fn has_motor(source: &Source) -> bool {
    matches!(source, Source::Udp { .. } | Source::Vrpn { .. })
}

/// The settings of a device whose poses are in the world's coordinates already.
pub(crate) fn settings(keys: &HapticsKeys) -> Settings {
    let limits = Limits {
        force: keys.max_force,
        force_rate: keys.max_force_rate,
        torque: keys.max_torque,
        stiffness: keys.max_stiffness.unwrap_or(f64::INFINITY),
        ..Limits::NONE
    };
    Settings {
        radius: keys.radius,
        limits,
        timeout: keys.timeout,
        ..Settings::default()
    }
}

pub(crate) fn open(
    device: &orrery_config::Device,
    keys: &HapticsKeys,
    rate: f64,
) -> Result<Opened> {
    let mut end = None;
    let mut play = |path| {
        let track = Track::open(path)?;
        end = (!device.looped).then_some(track.duration());
        anyhow::Ok(Playback::of_track(track, device.looped))
    };
    let cannot_open = || format!("cannot open {}", device.source);
    let opened: Box<dyn Device> = match &device.source {
        Source::Track(path) => Box::new(play(path)?),
        Source::Hand(path) => Box::new(SimulatedDevice::new(
            Hand::default(),
            play(path)?,
            rate.recip(),
        )),
        Source::Udp { host, port, .. } => {
            let addresses = (host.as_str(), *port)
                .to_socket_addrs()
                .with_context(cannot_open)?;
            let address = addresses
                .min_by_key(|address| address.is_ipv6())
                .with_context(cannot_open)?;
            Box::new(UdpDevice::connect(address).with_context(cannot_open)?)
        }
        Source::Vrpn {
            host, port, name, ..
        } => Box::new(
            VrpnDevice::connect(host, *port, name, device.sensor, settings(keys).limits)
                .with_context(cannot_open)?,
        ),
        other => bail!(
            "`{other}` needs a topology with an input task; here use a track file, hand:TRACK, udp:// or vrpn://"
        ),
    };
    Ok(Opened {
        device: opened,
        settings: Settings {
            workspace: Workspace::of(device),
            ..settings(keys)
        },
        end,
    })
}
