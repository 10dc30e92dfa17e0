//! Keeping aspects equal, without the sending. For the `actors` crate only.
//!
//! A task's scene is a replica: it shows the task's own edits at once, and sends them as commits.
//! The master's [`Original`] applies commits in one order, so the last to arrive wins each field.
//! A replica that gets an update puts its own unconfirmed edits back on top, as the master will.

mod abroad;
mod apply;
mod column;
mod encode;
mod entry;
mod marks;
mod original;
mod part;
mod reach;
mod replica;

pub use encode::ChangeList;
pub(crate) use entry::bits;
pub(crate) use marks::{AHEAD, Mark, Marks};
pub use original::{Committed, Original};
pub(crate) use reach::Collector;
pub use replica::{
    Update, apply_update, commit_alone, digest, end_tick, has_edits, replica, snapshot, take_commit,
};
