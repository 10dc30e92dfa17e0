//! What the launchers of a cluster tell each other, as JSON.
//!
//! A note is lost with its conversation. So each end tells its whole state, again whenever that
//! changes or a conversation begins.

use orrery_actors::Clock;
use serde::{Deserialize, Serialize};

use crate::run::Report;

#[derive(Serialize, Deserialize)]
pub(super) enum Note {
    /// From the first host.
    Course(Course),
    /// To the first host.
    Standing(Standing),
    /// Asks for a report: the first host for another's own, and another for the whole cluster's.
    Ask(u64),
    /// With the number of the question, or [`FINAL`].
    Report(u64, Box<Report>),
    /// A captured file with this name comes with the note.
    Picture(String),
    /// The first host has dealt with that file.
    Taken(String),
}

/// The number of a host's last report.
pub(super) const FINAL: u64 = u64::MAX;

/// How the run goes.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Course {
    pub clock: Option<Clock>,
    pub is_stopping: bool,
    /// There is no master, and will be none.
    pub is_over: bool,
    pub failure: Option<String>,
    /// The first host needs nothing more of this one.
    pub is_dismissed: bool,
}

/// How one host does.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Standing {
    /// All its tasks have started.
    pub is_ready: bool,
    /// All its tasks have ended for good.
    pub is_idle: bool,
    pub wants_end: bool,
    pub failure: Option<String>,
    /// Its processes have ended, and its pictures and last report have been sent.
    pub is_done: bool,
}
