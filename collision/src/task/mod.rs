//! The collision task: keeps the trees, sends contact events, and may serve the live scene.
//! Only these files know of actors.

mod ledger;
mod live;
mod names;

use orrery_actors::{Context, Event, Kind, Result, Task};
use orrery_config::{CollisionKeys, Topology, kind};
use orrery_scene::Access;

use crate::lines::{Listener, Token};
use crate::{ContactEvent, ContactWatch, TreeKeeper};
use ledger::{Ledger, OpenContacts};
use live::Live;

impl Event for ContactEvent {
    const TOPIC: &'static str = "orrery.Contact";
}

/// The built-in kind `collision`.
#[doc(hidden)]
pub fn collision_kind() -> Kind {
    Kind::made_by(
        |topology, name| {
            CollisionTask::new(topology, name).map_or(Access::all(), |task| task.access())
        },
        |cx| Ok(CollisionTask::new(&cx.plan().topology, cx.name())?),
    )
}

/// Finds what would keep a collision task from listening, before any process starts.
#[doc(hidden)]
pub fn check(topology: &Topology) -> Result<(), orrery_config::Error> {
    let tasks = topology.tasks_of(kind::COLLISION);
    for task in tasks.filter(|task| topology.is_used_here(&["task", &task.name])) {
        let Ok(CollisionKeys {
            listen: Some(address),
            token_file,
            ..
        }) = topology.settings(&task.name)
        else {
            continue;
        };
        let checked = Token::find(token_file.as_deref())
            .and_then(|token| Listener::check(&address, token.as_ref()));
        checked.map_err(|error| {
            topology.error_at(&["task", &task.name, "listen"], error.to_string())
        })?;
    }
    Ok(())
}

/// The task behind `[task.collision]`.
pub struct CollisionTask {
    keys: CollisionKeys,
    keeper: Option<TreeKeeper>,
    watch: ContactWatch,
    ledger: Ledger,
    live: Option<Live>,
    has_ticked: bool,
}

impl CollisionTask {
    /// The task of this name in a topology.
    pub fn new(topology: &Topology, name: &str) -> Result<Self, orrery_config::Error> {
        let keys: CollisionKeys = topology.settings(name)?;
        let keeper = (TreeKeeper::task(topology) == Some(name)).then(TreeKeeper::default);
        Ok(Self {
            watch: ContactWatch::new(&keys),
            keys,
            keeper,
            ledger: Ledger::default(),
            live: None,
            has_ticked: false,
        })
    }

    /// Where it listens, once it has started.
    pub fn address(&self) -> Option<std::net::SocketAddr> {
        self.live.as_ref().map(Live::address)
    }
}

impl Task for CollisionTask {
    fn access(&self) -> Access {
        if self.keeper.is_some() || self.keys.listen.is_some() {
            Access::all()
        } else {
            Access::read_only().write_type::<OpenContacts>()
        }
    }

    fn start(&mut self, cx: &mut Context) -> Result<()> {
        let name = cx.name().to_owned();
        self.ledger = Ledger::open(&mut cx.scene, &name)?;
        self.watch.resume(self.ledger.pairs());
        if let Some(keeper) = &mut self.keeper {
            keeper.update(&mut cx.scene)?;
        }
        self.live = Live::start(&self.keys)?;
        if let Some(address) = self.address() {
            tracing::info!("listening on {address}");
        }
        // Here, so that the first tick does not pay for the whole scene.
        self.watch.world.update(&cx.scene);
        self.watch.follow_world(&cx.scene);
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if !std::mem::replace(&mut self.has_ticked, true) {
            for error in self
                .keys
                .body
                .keys()
                .filter_map(|name| cx.scene.find(name).err())
            {
                tracing::warn!("`body` names a node that is not there yet: {error}");
            }
        }
        if let Some(keeper) = &mut self.keeper {
            keeper.update(&mut cx.scene)?;
        }
        match &mut self.live {
            Some(live) => live.publish(&cx.scene, &mut self.watch.world),
            None => _ = self.watch.world.update(&cx.scene),
        }
        let position = |name: &String| {
            let sample = cx.device(name)?.filter(|sample| sample.has_pose());
            Ok(sample.map(|sample| sample.position))
        };
        let devices = self
            .keys
            .devices
            .iter()
            .flatten()
            .map(position)
            .collect::<Result<Vec<_>>>()?;
        for (pair, event) in self.watch.events(&cx.scene, &devices) {
            self.ledger.note(&mut cx.scene, pair, event.phase)?;
            cx.send(&event)?;
        }
        if let Some(live) = &mut self.live {
            live.apply_edits(&mut cx.scene);
        }
        Ok(())
    }

    fn stop(&mut self, _cx: &mut Context) -> Result<()> {
        self.live = None;
        Ok(())
    }
}
