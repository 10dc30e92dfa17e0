//! Answering `orrery get`, `set`, `save` and the browser of `top` from the master's own aspect.

use std::time::Instant;

use orrery_scene::{Form, Id, Node, Scene};
use orrery_shm::Handle;
use serde_json::{Value, json};

use super::Master;
use crate::message::Held;
use crate::process::FromProcess;
use crate::{Answer, Question, Result};

/// The children in one answer of the browser.
const PAGE: usize = 500;
/// A longer value is only described by the browser.
const SHOWN_BYTES: usize = 256;
/// The largest value that is turned into JSON, which all tasks' commits wait for.
const GOT_BYTES: usize = 16 << 20;

impl Master {
    pub(super) fn answer(&mut self, number: u64, question: Handle) -> Result<()> {
        // The launcher lets go of a question whose asker has left.
        let Ok(question) = self.arena.open::<u8>(question) else {
            return Ok(());
        };
        let scene = self.original.scene();
        let answer: Answer = match postcard::from_bytes(&question)? {
            Question::Get(path) => scene
                .text_at_most(&path, GOT_BYTES)
                .map_err(|error| error.to_string()),
            Question::Browse(path, from) => {
                browse(scene, &path, from).map_err(|error| error.to_string())
            }
            Question::Save(file) => scene
                .save(scene.root(), file)
                .map(|()| "null".into())
                .map_err(|error| error.to_string()),
            Question::Set(..) if self.is_deputy => {
                Err("only the first host of a cluster takes `set`".into())
            }
            Question::Set(path, json) => self.set(&path, &json)?,
        };
        let buffer = self.arena.buffer(&postcard::to_stdvec(&answer)?);
        let buffer = buffer.or_else(|error| {
            self.arena
                .buffer(&postcard::to_stdvec(&Answer::Err(error.to_string())).unwrap_or_default())
        })?;
        self.launcher
            .tell(FromProcess::Answer(number, buffer.handle()));
        self.answers.push_back((Instant::now(), buffer));
        Ok(())
    }

    fn set(&mut self, path: &str, json: &str) -> Result<Answer> {
        let mut entry = self.own_entry(crate::message::Payload::Inline(Vec::new()));
        let mut undo = None;
        let assigned = self.original.assign(path, json, |list| {
            entry.commit.changes = undo.insert(Held::Arena(self.arena.buffer(list)?)).payload();
            self.journal.begin(&entry)
        });
        let list = match assigned {
            Ok(list) => list,
            Err(error) => {
                self.journal.end();
                return Ok(Err(error.to_string()));
            }
        };
        let changes = Held::new(&self.arena, list.bytes, usize::MAX)?;
        self.commit(self.own_entry(changes.payload()))?;
        Ok(Ok("null".into()))
    }
}

fn summary(scene: &Scene, id: Id) -> Value {
    let node = scene.try_get::<Node>(id);
    let type_of = |id| {
        scene
            .record(id)
            .ok()
            .map(|record| record.type_info().name())
    };
    json!({
        "id": id.to_string(),
        "type": type_of(id),
        "name": node.map(|node| node.name()),
        "core": node.and_then(|node| type_of(node.core()?)),
        "has_children": scene.children(id).next().is_some(),
    })
}

fn fields(scene: &Scene, id: Id) -> Result<Vec<Value>, orrery_scene::Error> {
    let describe = |field: orrery_scene::FieldInfo| {
        let bytes = scene.bytes(id, &field.name)?.len();
        let value = match field.kind.form != Form::Single && bytes > SHOWN_BYTES {
            true => format!("({bytes} bytes)"),
            false => scene.text(id, &field.name)?,
        };
        Ok(json!({"name": field.name, "kind": field.kind.to_string(), "value": value}))
    };
    scene.fields(id)?.into_iter().map(describe).collect()
}

fn browse(scene: &Scene, path: &str, from: usize) -> Result<String, orrery_scene::Error> {
    let id = if path.is_empty() {
        scene.root()
    } else {
        scene.container_at(path)?
    };
    let core = scene
        .try_get::<Node>(id)
        .and_then(|node| node.core())
        .filter(|&core| scene.contains(core));
    let mut all = summary(scene, id);
    all["fields"] = fields(scene, id)?.into();
    all["core_fields"] = core
        .map(|core| fields(scene, core))
        .transpose()?
        .unwrap_or_default()
        .into();
    all["child_count"] = scene.children(id).count().into();
    all["children"] = scene
        .children(id)
        .skip(from)
        .take(PAGE)
        .map(|child| summary(scene, child))
        .collect();
    Ok(all.to_string())
}
