//! Opens the network, around a fault of zenoh 1.10: it reads and writes a TLS stream from two threads
//! with no lock between them, which now and then breaks the link or crashes the process
//! (eclipse-zenoh/zenoh#2557). Only a variable of the environment can put both on one thread.

#![allow(unsafe_code)]

use std::process::Command;

use orrery_cluster::Network;
use orrery_config::Topology;

use crate::failure::Failure;

const VARIABLE: &str = "ZENOH_RUNTIME";
/// No callback of the relay waits for a send, so none can hold this thread up.
const ONE_THREAD: &str = "(rx: (handover: tx), tx: (worker_threads: 1))";

pub(super) fn open(topology: &Topology) -> Result<Network, Failure> {
    if topology.cluster.keys.is_some() {
        // SAFETY: the launcher's threads so far read the environment only through `std`, which locks it.
        unsafe { std::env::set_var(VARIABLE, ONE_THREAD) };
    }
    Network::open(topology).map_err(Failure::input)
}

/// Keeps the setting from a task, which may use zenoh in its own way.
pub(in crate::run) fn spare(command: &mut Command) {
    if std::env::var_os(VARIABLE).is_some_and(|value| value == ONE_THREAD) {
        command.env_remove(VARIABLE);
    }
}
