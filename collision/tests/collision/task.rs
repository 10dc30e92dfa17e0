//! The collision task in a harness: its events, its restart, and the live scene over TCP.

use std::path::Path;

use glam::{Quat, Vec3};
use orrery_actors::{Harness, Task};
use orrery_collision::{CollisionTask, ContactEvent, Phase};
use orrery_config::{Options, Topology};
use orrery_scene::Transform;
use serde_json::json;

use crate::scenes::add_box;
use crate::server::Client;
use crate::service::add_cube;

fn topology(text: &str) -> Topology {
    Topology::parse(text, Path::new("."), &Options::default()).unwrap()
}

/// Starts afresh when told to, as a killed task does.
struct Mortal(Topology, CollisionTask, bool);

impl Task for Mortal {
    fn tick(&mut self, cx: &mut orrery_actors::Context) -> orrery_actors::Result<()> {
        if std::mem::take(&mut self.2) {
            self.1 = CollisionTask::new(&self.0, "collision")?;
            self.1.start(cx)?;
        }
        self.1.tick(cx)
    }
}

#[test]
fn a_restarted_task_begins_nothing_twice_and_ends_what_is_over() {
    let topology = topology("[device.wand]\nsource = 'mouse'\n[task.collision]");
    let task = Mortal(
        topology.clone(),
        CollisionTask::new(&topology, "collision").unwrap(),
        true,
    );
    let mut harness = Harness::in_topology(task, "collision", topology).unwrap();
    let blocks =
        [0.0, 0.75, 1.5].map(|x| add_box(harness.scene(), "block", Vec3::X * x, Vec3::ONE).0);
    let step = |harness: &mut Harness<Mortal>, wand: f32| {
        harness
            .set_device("wand", Vec3::Y * wand, Quat::IDENTITY, 0)
            .unwrap();
        harness.step(2).unwrap();
        let events = harness
            .events::<ContactEvent>()
            .unwrap()
            .into_iter()
            .filter(|event| event.phase != Phase::Stay);
        events
            .map(|event| (event.phase, event.body))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        step(&mut harness, 1.0),
        [(Phase::Begin, blocks[0]), (Phase::Begin, blocks[1])]
    );
    assert_eq!(step(&mut harness, 0.3), [(Phase::Begin, blocks[0])]);
    harness
        .scene()
        .edit::<Transform>(blocks[0])
        .unwrap()
        .set_position(Vec3::X * -0.3);
    harness.task().2 = true;
    assert_eq!(step(&mut harness, 0.3), [(Phase::End, blocks[0])]);
    harness.task().2 = true;
    assert_eq!(step(&mut harness, 0.3), []);
    assert_eq!(step(&mut harness, 1.0), [(Phase::End, blocks[0])]);
}

#[test]
fn clients_query_and_edit_the_live_scene() {
    let topology = topology("[task.collision]\nlisten = '0'");
    let task = CollisionTask::new(&topology, "collision").unwrap();
    let mut harness = Harness::in_topology(task, "collision", topology).unwrap();
    add_box(harness.scene(), "a", Vec3::ZERO, Vec3::ONE);
    harness.step(1).unwrap();
    let mut client = Client::at(harness.task().address().unwrap());
    let script = std::thread::spawn(move || {
        let gap = json!({"op": "distance", "a": "a", "b": "b"});
        assert_eq!(
            client.ask(json!({"op": "closest", "point": [0, 2, 0]}))["object"],
            "a"
        );
        assert_eq!(client.ask(add_cube("b", 3.0)), json!({"ok": true}));
        assert_eq!(client.ask(gap.clone())["distance"], 2.0);
        client.ask(json!({"op": "add", "object": "b", "shape": {"box": {"size": [2, 1, 1]}}, "position": [3, 0, 0]}));
        assert_eq!(client.ask(gap.clone())["distance"], 1.5);
        client.ask(json!({"op": "move", "object": "a", "position": [-1, 0, 0]}));
        assert_eq!(client.ask(gap.clone())["distance"], 2.5);
        assert_eq!(
            client.ask(json!({"op": "remove", "object": "b"})),
            json!({"ok": true})
        );
        assert!(
            client.ask(gap)["error"]
                .as_str()
                .unwrap()
                .contains("no object `b`")
        );
        assert!(client.ask(json!({"op": "move", "object": "b"}))["error"].is_string());
    });
    while !script.is_finished() {
        harness.step(1).unwrap();
        std::thread::yield_now();
    }
    script.join().unwrap();
    let a = harness.scene().find("a").unwrap();
    assert_eq!(
        harness.scene().get::<Transform>(a).unwrap().position(),
        Vec3::NEG_X
    );
}

#[test]
fn a_topology_that_cannot_be_served_is_refused() {
    let error =
        orrery_collision::check(&topology("[task.collision]\nlisten = 'no port'")).unwrap_err();
    assert!(error.to_string().contains("no address"), "{error}");
    for (key, expected) in [
        ("devices = ['wnad']", "no device is named"),
        ("body.a.layer = 32", "from 0 to 31"),
        ("body.a.meets = [40]", "from 0 to 31"),
        ("root = 'nowhere'", "not a folder"),
    ] {
        let error = Topology::parse(
            &format!("[task.collision]\n{key}"),
            Path::new("."),
            &Options::default(),
        )
        .unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
