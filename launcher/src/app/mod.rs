//! The built-in app task. It plays the models' animations and, where something is drawn, shows each
//! stylus and each contact.

mod contacts;
mod marker;
mod stylus;

use anyhow::Result;
use orrery_actors::{Context, Kind, Task};
use orrery_collision::ContactEvent;
use orrery_haptics::Touch;
use orrery_import::Player;
use orrery_input::{Home, Pose};
use orrery_scene::{Aabb, Access, Id, Mask, Node};
use orrery_shm::CellReader;

use self::contacts::Contacts;
use self::stylus::Stylus;

/// The node below which the app keeps all that it adds.
const MARKERS: &str = "orrery-markers";

pub(crate) fn kind() -> Kind {
    Kind::made_by(|_, _| Access::all(), App::new)
}

struct App {
    player: Player,
    /// The pen's length in metres, which suits the viewer's distance.
    size: f32,
    hands: Vec<Hand>,
    /// None until the first contact, so that a scene without any stays as it was loaded.
    contacts: Option<Contacts>,
}

/// A device that is not the head.
struct Hand {
    name: String,
    touch: Option<CellReader<Touch>>,
    stylus: Option<Stylus>,
}

impl App {
    fn new(cx: &mut Context) -> Result<Self> {
        let was_shown = cx
            .scene
            .find(MARKERS)
            .and_then(|markers| cx.scene.remove(markers))
            .is_ok();
        let topology = &cx.plan().topology;
        let bounds = |name: &str| cx.scene.bounds(cx.scene.find(name).ok()?).ok();
        let bounds = topology
            .models
            .iter()
            .filter_map(|model| bounds(&model.name))
            .fold(Aabb::EMPTY, Aabb::union);
        let home = Home::new(topology, Some((bounds.min, bounds.max)));
        let is_shown = |name: &String| {
            !topology.screens.is_empty() && topology.head_devices().all(|head| head != name)
        };
        let hands = topology
            .devices
            .iter()
            .map(|device| device.name.clone())
            .filter(is_shown);
        let mut app = Self {
            player: Player::default(),
            size: home.position.distance(home.pivot) * 0.2,
            hands: hands
                .map(|name| Hand {
                    name,
                    touch: None,
                    stylus: None,
                })
                .collect(),
            contacts: None,
        };
        if was_shown {
            app.contacts(cx)?;
        }
        Ok(app)
    }

    fn contacts(&mut self, cx: &mut Context) -> Result<&mut Contacts> {
        Ok(match &mut self.contacts {
            Some(contacts) => contacts,
            none => {
                let parent = markers(cx)?;
                none.insert(Contacts::new(&cx.scene, parent, self.size * 0.08))
            }
        })
    }
}

impl Task for App {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let time = cx.time();
        self.player.play(&mut cx.scene, time)?;
        self.hands
            .iter_mut()
            .try_for_each(|hand| hand.show(cx, self.size))?;
        let events = cx.events::<ContactEvent>()?;
        if self.contacts.is_some() || !events.is_empty() {
            self.contacts(cx)?.show(&mut cx.scene, events)?;
        }
        Ok(())
    }
}

impl Hand {
    fn show(&mut self, cx: &mut Context, size: f32) -> Result<()> {
        if self.touch.is_none() {
            self.touch = cx.arena().find_cell(&Touch::cell(&self.name))?;
        }
        let (touch, sample) = (
            self.touch.as_ref().and_then(CellReader::read),
            cx.device(&self.name)?.filter(|sample| sample.has_pose()),
        );
        if self.stylus.is_none() && (touch.is_some() || sample.is_some()) {
            let parent = markers(cx)?;
            self.stylus = Some(Stylus::new(&mut cx.scene, parent, &self.name, size)?);
        }
        match (&self.stylus, touch, sample) {
            (Some(stylus), Some(touch), _) => stylus.show_touch(&mut cx.scene, &touch),
            (Some(stylus), _, Some(sample)) => {
                stylus.show_pose(&mut cx.scene, Pose::new(sample.position, sample.rotation))
            }
            _ => Ok(()),
        }
    }
}

fn markers(cx: &mut Context) -> Result<Id> {
    if let Ok(markers) = cx.scene.find(MARKERS) {
        return Ok(markers);
    }
    let markers = cx.scene.add_node_with(cx.scene.root(), MARKERS, None)?;
    cx.scene.edit::<Node>(markers)?.set_mask(Mask::DRAW);
    Ok(markers)
}
