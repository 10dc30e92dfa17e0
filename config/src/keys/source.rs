//! Where a device's poses come from, parsed from the text of its `source` key.
//! Parsing never looks up or contacts a host.

use std::fmt::{self, Display};
use std::path::PathBuf;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::suggest;

/// Where a device's poses come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Source {
    /// A track file.
    Track(PathBuf),
    /// `mouse`: a stylus that follows the pointer in a window.
    Mouse,
    /// `vrpn://HOST:PORT/NAME`, or `NAME@HOST:PORT` as VRPN's own programs write it.
    #[non_exhaustive]
    Vrpn {
        /// The server's name or address.
        host: String,
        /// The server's port, 3883 unless given.
        port: u16,
        /// The device's name on the server.
        name: String,
    },
    /// `dtrack://ADDRESS:PORT` for a body, and with `/flystick` after it for a Flystick.
    #[non_exhaustive]
    Dtrack {
        /// The local address that datagrams arrive at, loopback unless given.
        host: String,
        /// The local port, 5000 unless given.
        port: u16,
        /// Whether `sensor` counts Flysticks, and not bodies.
        flystick: bool,
    },
    /// `gamepad`: the buttons and sticks of a gamepad, which has no pose.
    Gamepad,
    /// `udp://HOST:PORT`: a force device behind a bridge.
    #[non_exhaustive]
    Udp {
        /// The bridge's name or address, loopback unless given.
        host: String,
        /// The bridge's port, 7370 unless given.
        port: u16,
    },
    /// `hand:FILE`: a simulated force device, whose hand means to follow the track file.
    Hand(PathBuf),
}

impl FromStr for Source {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(track) = text.strip_prefix("hand:") {
            return Ok(Self::Hand(track.into()));
        }
        if let Some((name, server)) = text.split_once('@') {
            let server = ["tcp://", "x-vrpn://", "vrpn://"]
                .into_iter()
                .find_map(|scheme| server.strip_prefix(scheme))
                .map_or(server, |server| server.trim_end_matches('/'));
            let file = name.contains('/') || server.contains('/') || has_track_suffix(server);
            if !file {
                return vrpn(server, name);
            }
        }
        match text.split_once("://") {
            Some(("vrpn", rest)) => {
                let (server, name) = rest.split_once('/').unwrap_or((rest, ""));
                vrpn(server, name)
            }
            Some(("dtrack", address)) => {
                let (address, flystick) = match address.split_once('/') {
                    Some((address, "flystick")) => (address, true),
                    Some((_, "")) | None => (address, false),
                    Some(_) => return Err("only `/flystick` may follow a DTrack address".into()),
                };
                let (host, port) = host_and_port(address, 5000)?;
                Ok(Self::Dtrack {
                    host,
                    port,
                    flystick,
                })
            }
            Some(("udp", address)) => {
                let (host, port) = host_and_port(address, 7370)?;
                Ok(Self::Udp { host, port })
            }
            Some((scheme, _)) => {
                let hint = suggest(scheme, ["vrpn", "dtrack", "udp"]).unwrap_or_default();
                Err(format!("unknown protocol `{scheme}`; {hint}"))
            }
            None if text == "mouse" => Ok(Self::Mouse),
            None if text == "gamepad" => Ok(Self::Gamepad),
            None if text.is_empty() => Err("name a track file, a tracker or \"mouse\"".into()),
            None => Ok(Self::Track(text.into())),
        }
    }
}

fn has_track_suffix(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    [".txt", ".csv", ".tsv", ".tum"]
        .iter()
        .any(|suffix| text.ends_with(suffix))
}

fn vrpn(server: &str, name: &str) -> Result<Source, String> {
    if name.is_empty() {
        return Err("name the VRPN device, as in vrpn://HOST:3883/Tracker0".into());
    }
    let (host, port) = host_and_port(server, 3883)?;
    Ok(Source::Vrpn {
        host,
        port,
        name: name.into(),
    })
}

/// Splits `HOST:PORT`, where either may be left out and an IPv6 address stands in brackets.
fn host_and_port(address: &str, usual: u16) -> Result<(String, u16), String> {
    let address = address.trim_end_matches('/');
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if !address.ends_with(']') => {
            let wrong = |_| format!("`{port}` is not a port from 0 to 65535");
            (host, port.parse().map_err(wrong)?)
        }
        _ => (address, usual),
    };
    let host = host.trim_matches(['[', ']']);
    Ok((
        if host.is_empty() { "127.0.0.1" } else { host }.into(),
        port,
    ))
}

impl Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let address = |host: &str, port| match host.contains(':') {
            true => format!("[{host}]:{port}"),
            false => format!("{host}:{port}"),
        };
        match self {
            Self::Track(path) => path.display().fmt(f),
            Self::Hand(path) => write!(f, "hand:{}", path.display()),
            Self::Udp { host, port } => write!(f, "udp://{}", address(host, port)),
            Self::Mouse => f.write_str("mouse"),
            Self::Gamepad => f.write_str("gamepad"),
            Self::Vrpn { host, port, name } => write!(f, "vrpn://{}/{name}", address(host, port)),
            Self::Dtrack {
                host,
                port,
                flystick,
            } => {
                let target = if *flystick { "/flystick" } else { "" };
                write!(f, "dtrack://{}{target}", address(host, port))
            }
        }
    }
}

impl TryFrom<String> for Source {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Source> for String {
    fn from(source: Source) -> Self {
        source.to_string()
    }
}
