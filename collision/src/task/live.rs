//! Serves a running scene. Clients' threads answer queries from the world of the last tick, and
//! hand their edits to the task, which commits them like any of its own.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use orrery_actors::{Error, Result};
use orrery_config::CollisionKeys;
use orrery_import::Options;
use orrery_scene::{Id, Node, Scene, Seen, Transform};
use parking_lot::{Condvar, Mutex};

use super::names;
use crate::lines::{Answer, Handler, Listener, Request, Root, Stance, Token, limits};
use crate::service::catalog::{Catalog, Snapshot};
use crate::service::{Content, Edit, Store, answer};
use crate::{Collider, SceneWorld};

type Reply = Sender<Result<(), String>>;

/// The task's side.
pub(super) struct Live {
    listener: Listener,
    shared: Arc<Shared>,
    edits: Receiver<(Edit, Reply)>,
    /// Edits of the last tick, which the next snapshot will show.
    applied: Vec<Reply>,
    catalog: Arc<Catalog<Id>>,
    seen: Seen,
}

/// The clients' side.
struct Shared {
    root: Root,
    /// `None` until the first tick.
    current: Mutex<Option<Snapshot<Id>>>,
    published: Condvar,
    edits: Sender<(Edit, Reply)>,
}

impl Live {
    /// `None` if the keys name no address.
    pub fn start(keys: &CollisionKeys) -> Result<Option<Self>> {
        let Some(address) = &keys.listen else {
            return Ok(None);
        };
        let (sender, edits) = channel();
        let root = Root::new(keys.root.as_deref().unwrap_or(".".as_ref()))?;
        let shared = Arc::new(Shared {
            root,
            current: Mutex::default(),
            published: Condvar::new(),
            edits: sender,
        });
        let listener = Listener::start(
            address,
            Token::find(keys.token_file.as_deref())?,
            shared.clone(),
        )?;
        Ok(Some(Self {
            listener,
            shared,
            edits,
            applied: Vec::new(),
            catalog: Arc::default(),
            seen: Seen::default(),
        }))
    }

    pub fn address(&self) -> std::net::SocketAddr {
        self.listener.address()
    }

    /// Updates the world. It is copied only if a request is still using the last one.
    pub fn publish(&mut self, scene: &Scene, world: &mut SceneWorld) {
        let mut current = self.shared.current.lock();
        *current = None;
        world.update(scene);
        if names::are_stale(&self.catalog, scene, world, &mut self.seen) {
            names::renew(Arc::make_mut(&mut self.catalog), scene, &world.world);
        }
        *current = Some(Snapshot {
            world: world.world.clone(),
            catalog: self.catalog.clone(),
        });
        self.shared.published.notify_all();
        self.applied
            .drain(..)
            .for_each(|reply| _ = reply.send(Ok(())));
    }

    pub fn apply_edits(&mut self, scene: &mut Scene) {
        for (edit, reply) in self.edits.try_iter().take(limits::CLIENTS) {
            match apply(scene, &self.catalog, edit) {
                Ok(()) => self.applied.push(reply),
                Err(error) => _ = reply.send(Err(error.to_string())),
            }
        }
    }
}

fn apply(scene: &mut Scene, catalog: &Catalog<Id>, edit: Edit) -> Result<()> {
    let object = |scene: &Scene, wanted: &str| {
        names::objects(scene)
            .find(|(name, _)| name == wanted)
            .map(|(_, node)| node)
    };
    let no_object = |name: &str| Error::msg(catalog.no_object(name));
    match edit {
        Edit::Remove(name) => {
            scene.remove(object(scene, &name).ok_or_else(|| no_object(&name))?)?
        }
        Edit::Move(change) => {
            let part = || {
                scene
                    .find(&change.object)
                    .ok()
                    .filter(|_| change.object.contains('/'))
            };
            let node = object(scene, &change.object)
                .or_else(part)
                .ok_or_else(|| no_object(&change.object))?;
            let old = scene.get::<Transform>(node)?;
            let old = Stance {
                position: old.position().into(),
                rotation: old.rotation().as_dquat(),
                scale: old.scale().into(),
            };
            set_stance(scene, node, change.applied_to(old))?;
        }
        Edit::Put {
            object: name,
            content,
            stance,
            mask,
        } => {
            let (old, triangles) = (
                object(scene, &name),
                catalog
                    .objects()
                    .map(|object| object.triangles)
                    .sum::<u64>(),
            );
            if old.is_none()
                && (catalog.objects().count() >= limits::OBJECTS
                    || triangles >= limits::TRIANGLES as u64)
            {
                return Err(Error::msg(format!(
                    "the scene has its limit of {} objects or {} triangles",
                    limits::OBJECTS,
                    limits::TRIANGLES
                )));
            }
            let node = scene.add_node(scene.root(), &name, Transform::default())?;
            let filled = fill(scene, node, content, stance, mask);
            if let Some(unwanted) = if filled.is_ok() { old } else { Some(node) } {
                scene.remove(unwanted)?;
            }
            filled?;
        }
    }
    Ok(())
}

fn fill(scene: &mut Scene, node: Id, content: Content, stance: Stance, mask: u32) -> Result<()> {
    set_stance(scene, node, stance)?;
    scene.edit::<Node>(node)?.set_mask(mask);
    match content {
        Content::Shape(shape) => {
            _ = scene.add_node(node, "", Collider::of_shape(scene, &shape)?)?
        }
        Content::Model(model) => {
            // Making levels of detail would hold up the tick for seconds.
            let mut options = Options::default();
            options.prepare = Some(false);
            model.place(scene, node, &options)?;
        }
    }
    Ok(crate::scene::prepare_below(scene, node)?)
}

fn set_stance(scene: &mut Scene, node: Id, stance: Stance) -> Result<()> {
    let mut transform = scene.edit::<Transform>(node)?;
    transform.set_position(stance.position.as_vec3());
    transform.set_rotation(stance.rotation.as_quat());
    transform.set_scale(stance.scale.as_vec3());
    Ok(())
}

impl Handler for Shared {
    fn answer(&self, request: &mut Request) -> Answer {
        answer(self, &self.root, request)
    }
}

impl Store for Shared {
    type Node = Id;

    fn snapshot(&self) -> Result<Snapshot<Id>, String> {
        let mut current = self.current.lock();
        self.published.wait_while_for(
            &mut current,
            |current| current.is_none(),
            limits::STALL_TIME,
        );
        current
            .clone()
            .ok_or_else(|| "the run has not begun".into())
    }

    fn edit(&self, edit: Edit) -> Result<(), String> {
        let (reply, outcome) = channel();
        let outcome = self
            .edits
            .send((edit, reply))
            .ok()
            .and_then(|()| outcome.recv().ok());
        outcome.unwrap_or_else(|| Err("the run has ended".into()))
    }
}
