//! The zenoh session. It listens on this host's address and connects to those of the hosts before
//! it, and does nothing else: no scouting, no gossip, no other interface.

use std::io::ErrorKind;
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use base64::prelude::{BASE64_STANDARD, Engine};
use orrery_config::{Address, Topology};
use serde_json::json;
use zenoh::Wait;
use zenoh::pubsub::Publisher;
use zenoh::qos::{CongestionControl, Priority};

use crate::keys::Keys;

/// This host's connections to the others.
pub struct Network(zenoh::Session);

fn failed(error: zenoh::Error) -> anyhow::Error {
    anyhow!("{error}")
}

impl Network {
    /// Listens, and goes on trying to reach the earlier hosts for as long as it lives.
    pub fn open(topology: &Topology) -> Result<Self> {
        let keys = Keys::of(topology)?;
        let (earlier, own) = (
            &topology.hosts[..topology.here()],
            &topology.hosts[topology.here()],
        );
        let listening = || format!("host `{}` cannot listen on {}", own.name, own.address);
        // zenoh's own account of this is a list of its source lines.
        TcpListener::bind(own.address.to_string()).with_context(listening)?;
        let scheme = if keys.is_some() { "tls" } else { "tcp" };
        let endpoint = |address: &Address| format!("{scheme}/{address}");
        let tls = keys.map_or(json!({}), |keys| {
            let [authority, certificate, private] =
                [keys.authority, keys.certificate, keys.private]
                    .map(|pem| BASE64_STANDARD.encode(pem));
            json!({
                "root_ca_certificate_base64": authority,
                "listen_certificate_base64": certificate,
                "listen_private_key_base64": private,
                "connect_certificate_base64": certificate,
                "connect_private_key_base64": private,
                "enable_mtls": true,
                // zenoh also trusts the web's authorities when it connects, so the name must be checked.
                "verify_name_on_connect": true,
            })
        });
        let settings = json!({
            "mode": "peer",
            "listen": {"endpoints": [endpoint(&own.address)]},
            "connect": {
                "endpoints": earlier.iter().map(|host| endpoint(&host.address)).collect::<Vec<_>>(),
                "retry": {"period_init_ms": 50, "period_max_ms": 400, "period_increase_factor": 2},
            },
            "scouting": {"delay": 0, "multicast": {"enabled": false}, "gossip": {"enabled": false}},
            "open": {"return_conditions": {"connect_scouted": false, "declares": false}},
            "adminspace": {"enabled": false},
            "transport": {
                "unicast": {"open_timeout": 3000, "accept_timeout": 3000},
                "link": {"protocols": [scheme], "tx": {"lease": 4000}, "tls": tls},
            },
        });
        let config = zenoh::Config::from_json5(&settings.to_string()).map_err(failed)?;
        Ok(Self(
            zenoh::open(config)
                .wait()
                .map_err(failed)
                .with_context(listening)?,
        ))
    }

    /// Calls `hear` with each message under a key, on one of zenoh's threads, until the network closes.
    pub(crate) fn listen(
        &self,
        key: String,
        hear: impl Fn(&[u8]) + Send + Sync + 'static,
    ) -> Result<()> {
        let subscriber = self
            .0
            .declare_subscriber(key)
            .callback(move |sample| hear(&sample.payload().to_bytes()));
        subscriber.background().wait().map_err(failed)
    }

    /// Its `put` blocks while the link is full, and loses the message if there is no link.
    pub(crate) fn publisher(&self, key: String, priority: Priority) -> Result<Publisher<'static>> {
        let publisher = self
            .0
            .declare_publisher(key)
            .priority(priority)
            .express(true);
        publisher
            .congestion_control(CongestionControl::Block)
            .wait()
            .map_err(failed)
    }

    /// Sends a message that may be lost, without waiting.
    pub(crate) fn call(&self, key: &str, message: Vec<u8>) {
        let _ = self
            .0
            .put(key, message)
            .congestion_control(CongestionControl::Drop)
            .wait();
    }

    pub(crate) fn close(&self) {
        // The other hosts notice in any case.
        let _ = self.0.close().wait();
    }
}

/// Whether something listens at a host's address. None if its machine does not answer.
pub(crate) fn is_listening(address: &Address) -> Option<bool> {
    let mut answer = None;
    for address in address.to_string().to_socket_addrs().ok()? {
        match TcpStream::connect_timeout(&address, Duration::from_millis(200)) {
            Ok(_) => return Some(true),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => answer = Some(false),
            Err(_) => {}
        }
    }
    answer
}
