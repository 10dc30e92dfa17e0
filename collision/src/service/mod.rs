//! The collision service's requests. They are the same whether the objects are the service's own
//! or a running scene's: a [`Store`] hides which.

mod batch;
pub(crate) mod catalog;
mod edits;
mod headless;
mod queries;
mod replies;

use orrery_import::Model;

use catalog::Snapshot;
pub use headless::Service;

use crate::lines::{Answer, Move, Request, Root, Stance};
use crate::{Key, Shape};

/// Where the objects are kept.
pub(crate) trait Store {
    type Node: Key + Send + Sync;
    /// The objects as they stand. Holding it delays no edit.
    fn snapshot(&self) -> Result<Snapshot<Self::Node>, String>;
    /// Returns when snapshots show the edit.
    fn edit(&self, edit: Edit) -> Result<(), String>;
}

pub(crate) enum Edit {
    Put {
        object: String,
        content: Content,
        stance: Stance,
        mask: u32,
    },
    Move(Move),
    Remove(String),
}

pub(crate) enum Content {
    Model(Box<Model>),
    Shape(Shape),
}

const OPS: [&str; 15] = [
    "ray", "segments", "closest", "sweep", "inside", "collide", "contacts", "distance", "batch",
    "list", "load", "add", "move", "remove", "hello",
];

pub(crate) fn answer(store: &impl Store, root: &Root, request: &mut Request) -> Answer {
    let edit = match request.op() {
        "ray" => return store.snapshot()?.ray(request),
        "segments" => return store.snapshot()?.segments(request),
        "closest" => return store.snapshot()?.closest(request),
        "sweep" => return store.snapshot()?.sweep(request),
        "inside" => return store.snapshot()?.inside(request),
        "collide" => return store.snapshot()?.collide(request),
        "contacts" => return store.snapshot()?.contacts(request),
        "distance" => return store.snapshot()?.distance(request),
        "batch" => return store.snapshot()?.batch(request),
        "list" => return store.snapshot()?.list(request),
        "load" => edits::load(request, root)?,
        "add" => edits::add(request)?,
        "move" => Edit::Move(Move::take(request)?),
        "remove" => Edit::Remove(request.required("object")?),
        _ => return Err(request.unknown_op(&OPS)),
    };
    request.finish()?;
    store.edit(edit)?;
    Ok(serde_json::json!({ "ok": true }))
}
