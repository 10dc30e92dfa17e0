//! How a host joins the first. These messages are JSON that every version must be able to read, so
//! that a host of another version is told so.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use crossbeam::channel::Receiver;
use orrery_config::text::printable;
use orrery_config::{Topology, is_harmless_override};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::FIRST;
use crate::network::{Network, is_listening};

const HELLO: &str = "orrery/hello";
const VERSION: &str = env!("CARGO_PKG_VERSION");
const AGAIN: Duration = Duration::from_millis(50);
/// A host that listens and has not answered for this long is not just slow.
const SUSPICIOUS: Duration = Duration::from_secs(4);

/// What the first host lays down for the run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Terms {
    /// Its `--set` options.
    pub overrides: Vec<String>,
    /// Its other options, as the launcher writes them.
    pub options: serde_json::Value,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Hello {
    version: String,
    host: String,
    /// The hash of its topology.
    topology: String,
    overrides: Vec<String>,
    /// Where the answer goes.
    caller: u64,
    /// The run that it has joined, if it asks whether that one still goes on.
    run: Option<u64>,
}

#[derive(Serialize, Deserialize)]
enum Answer {
    Welcome { run: u64, terms: Terms },
    Refused(String),
}

/// A host's place in a run.
pub struct Admission {
    /// What the first host has laid down.
    pub terms: Terms,
    pub(crate) run: u64,
    hello: Hello,
    answers: Receiver<Answer>,
}

fn answer_to(caller: u64) -> String {
    format!("orrery/answer/{caller:x}")
}

impl Hello {
    fn of(topology: &Topology, overrides: &[String]) -> Self {
        Self {
            version: VERSION.into(),
            host: topology.hosts[topology.here()].name.clone(),
            topology: format!("{:032x}", xxh3_128(topology.essence().as_bytes())),
            overrides: overrides.into(),
            caller: fastrand::u64(..),
            run: None,
        }
    }

    /// Why this host cannot join `first`.
    fn objection(&self, first: &Self) -> Option<String> {
        let (own, theirs) = (&self.overrides, &first.overrides);
        let cause = if self.version != first.version {
            format!(
                "it has Orrery {}, and `{}` has {}",
                self.version, first.host, first.version
            )
        } else if self.topology != first.topology {
            format!(
                "its topology differs from that of `{}`: copy the file again",
                first.host
            )
        } else if let Some(option) = own.iter().find(|option| !theirs.contains(option)) {
            format!("it has --set {option}, and `{}` has not", first.host)
        } else {
            let option = theirs
                .iter()
                .find(|option| !own.contains(option) && !is_harmless_override(option))?;
            format!(
                "`{}` has --set {option}, which may name a file or a program: give it on every host",
                first.host
            )
        };
        Some(printable(&format!("host `{}` is refused: {cause}", self.host)).to_string())
    }
}

/// Waits, however long, until the first host lets this one in or refuses it.
pub fn join(network: &Network, topology: &Topology, overrides: &[String]) -> Result<Admission> {
    let (hello, first) = (Hello::of(topology, overrides), &topology.hosts[FIRST]);
    let (answered, answers) = crossbeam::channel::bounded(8);
    network.listen(answer_to(hello.caller), move |answer| {
        // The next hello brings another.
        let _ = serde_json::from_slice(answer).map(|answer| answered.try_send(answer));
    })?;
    let (mut looked, mut listens) = (Instant::now(), false);
    for round in 0.. {
        network.call(HELLO, serde_json::to_vec(&hello)?);
        match answers.recv_timeout(AGAIN) {
            Ok(Answer::Refused(reason)) => bail!("{reason}"),
            Ok(Answer::Welcome { run, terms }) => {
                // What keeps this host safe is not left to the other.
                let theirs = Hello {
                    host: first.name.clone(),
                    overrides: terms.overrides.clone(),
                    ..hello.clone()
                };
                if let Some(reason) = hello.objection(&theirs) {
                    bail!("{reason}");
                }
                return Ok(Admission {
                    terms,
                    run,
                    hello: Hello {
                        run: Some(run),
                        ..hello
                    },
                    answers,
                });
            }
            Err(_) if round == 6 => {
                tracing::info!("waiting for host `{}` at {}", first.name, first.address)
            }
            Err(_) if looked.elapsed() > SUSPICIOUS => {
                let listened =
                    std::mem::replace(&mut listens, is_listening(&first.address) == Some(true));
                if listened && listens {
                    tracing::warn!(
                        "host `{}` listens but does not answer: do both have the same keys?",
                        first.name
                    );
                }
                looked = Instant::now();
            }
            Err(_) => {}
        }
    }
    unreachable!("the rounds have no end")
}

impl Admission {
    /// Asks the first host whether it is still in this run. The answer is for the next call.
    pub(crate) fn is_outdated(&self, network: &Network) -> bool {
        network.call(HELLO, serde_json::to_vec(&self.hello).unwrap_or_default());
        self.answers
            .try_iter()
            .any(|answer| !matches!(answer, Answer::Welcome { run, .. } if run == self.run))
    }
}

/// On the first host: answers hellos from now on.
pub(crate) fn admit(
    network: &Arc<Network>,
    topology: &Topology,
    run: u64,
    terms: Terms,
) -> Result<()> {
    let (own, answerer) = (
        Hello::of(topology, &terms.overrides),
        Arc::downgrade(network),
    );
    let last_refused = Mutex::new(0);
    network.listen(HELLO.into(), move |hello| {
        let (Ok(hello), Some(network)) =
            (serde_json::from_slice::<Hello>(hello), answerer.upgrade())
        else {
            return;
        };
        let answer = match hello.objection(&own) {
            None => Answer::Welcome {
                run,
                terms: terms.clone(),
            },
            Some(reason) => {
                if hello.run.is_none()
                    && std::mem::replace(&mut *last_refused.lock(), hello.caller) != hello.caller
                {
                    tracing::warn!("{reason}");
                }
                Answer::Refused(reason)
            }
        };
        network.call(
            &answer_to(hello.caller),
            serde_json::to_vec(&answer).unwrap_or_default(),
        );
    })
}

#[cfg(test)]
mod tests {
    use super::Hello;

    #[test]
    fn a_host_of_another_version_is_refused_by_name() {
        let hello = |json: &str| serde_json::from_str::<Hello>(json).unwrap();
        let first = hello(r#"{"version": "0.1.0", "host": "a"}"#);
        let later = hello(r#"{"version": "7.0.0", "host": "b\u001b", "novelty": 1}"#);
        let reason = later.objection(&first).unwrap();
        assert!(
            reason.starts_with("host `b") && !reason.contains('\u{1b}'),
            "{reason}"
        );
        assert!(
            reason.ends_with("it has Orrery 7.0.0, and `a` has 0.1.0"),
            "{reason}"
        );
        assert_eq!(first.objection(&first), None);
    }
}
