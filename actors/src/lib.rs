//! Tasks, their clocks, and the master that they all talk to.
//!
//! Each [`Task`] is an actix actor on a thread of its own. That thread also waits on the task's
//! inbox and sleeps to its deadlines, so no message passes through a second thread. Tasks talk only
//! to the master: over ipc-channel, or over crossbeam when they share its process.
//!
//! - `runner` is a task's side: it paces the task, applies updates between ticks, and sends commits.
//! - `master` orders the commits, keeps a pending list for each dependent, tells tasks with `after`
//!   when to tick, and under the stepped clock tells all of them.
//!   In a cluster the other hosts have a deputy in its place, and [`relay`] joins them.
//! - [`process`] starts the tasks of one process and connects them to the launcher.
//!
//! No send may block. Messages are small, with anything larger passed by arena handle, and each
//! side has a fixed number in flight. What the other side need not be woken for (confirmations,
//! events, statistics) is not sent at all, but read from the arena.

mod action;
mod actor;
mod clock;
mod context;
mod device;
mod events;
mod harness;
mod ledger;
mod link;
mod master;
mod measure;
mod message;
mod parcels;
mod plan;
#[doc(hidden)]
pub mod process;
#[doc(hidden)]
pub mod relay;
mod runner;
mod scheduling;
mod task;
mod viewpoint;

pub use action::{ActionEvent, ActionState};
pub use anyhow::{Error, Result};
pub use clock::Clock;
pub use context::Context;
pub use device::{Button, Sample};
pub use events::{Event, RawEvent};
pub use harness::Harness;
pub use measure::{Counter, Histogram, Meter, Percentiles, Span, TaskFigures, TaskReport};
pub use message::{Answer, Question};
pub use parcels::{Parcel, Parcels};
pub use plan::Plan;
pub use scheduling::schedule_thread;
pub use task::{Kind, Task};
pub use viewpoint::Viewpoint;
