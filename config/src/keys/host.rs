//! `[host.NAME]` and `[cluster]`: the machines of a cluster, and how they trust each other.

use std::net::IpAddr;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One machine of a cluster. The first runs the master, and the tasks that name no host.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Host {
    /// Where it listens, and where the others reach it: `"IP:PORT"` or `"NAME:PORT"`.
    #[schemars(with = "String")]
    pub address: Address,
    /// Whether the run waits for it before it begins. Otherwise it joins when it comes.
    #[serde(default = "yes")]
    pub required: bool,
    /// The `[USER@]HOST` that `--ssh` logs in to. By default the machine of its address.
    pub ssh: Option<String>,
    /// The X display of its windows when `--ssh` starts it, such as `":0"`.
    pub display: Option<String>,
}

fn yes() -> bool {
    true
}

/// What all hosts of a cluster share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Cluster {
    /// The file that `orrery keys` writes. Beyond loopback it is `cluster.keys` by default.
    pub keys: Option<PathBuf>,
    /// Seconds for which a host that is cut off from the first goes on trying, before it ends.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub patience: f64,
}

impl Default for Cluster {
    fn default() -> Self {
        Self {
            keys: None,
            patience: 60.0,
        }
    }
}

/// A machine, by IP address or name, and a TCP port. Reading one looks nothing up.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Address {
    machine: String,
    port: u16,
}

impl Address {
    /// The IP address, without brackets, or the name.
    pub fn machine(&self) -> &str {
        &self.machine
    }

    /// Whether it can be reached from its own machine only.
    pub fn is_loopback(&self) -> bool {
        let ip = self.machine.parse::<IpAddr>();
        ip.map_or(self.machine == "localhost", |ip| ip.is_loopback())
    }
}

impl TryFrom<String> for Address {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        const FORM: &str = "expected an address and a port, such as \"10.0.0.2:7400\"";
        let (machine, port) = text.rsplit_once(':').ok_or(FORM)?;
        let port = port.parse().ok().filter(|&port| port > 0).ok_or(FORM)?;
        let inner = machine.strip_prefix('[').and_then(|m| m.strip_suffix(']'));
        let is_label = |label: &str| {
            !label.is_empty()
                && !label.starts_with('-')
                && label
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        };
        let machine = match inner.unwrap_or(machine).parse::<IpAddr>() {
            Ok(ip) if ip.is_unspecified() || ip.is_multicast() => {
                return Err(
                    "this must be the address of one machine, by which the others reach it",
                );
            }
            Ok(ip) if ip.is_ipv6() == inner.is_some() => ip.to_string(),
            Err(_)
                if machine.split('.').all(is_label)
                    && machine.contains(|c: char| c.is_ascii_alphabetic()) =>
            {
                machine.to_ascii_lowercase()
            }
            _ => return Err(FORM),
        };
        Ok(Self { machine, port })
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.machine.contains(':') {
            true => write!(f, "[{}]:{}", self.machine, self.port),
            false => write!(f, "{}:{}", self.machine, self.port),
        }
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.to_string()
    }
}
