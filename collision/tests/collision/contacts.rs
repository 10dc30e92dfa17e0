//! Contact events from a scene that is stepped by hand.

use std::collections::BTreeSet;

use fastrand::Rng;
use glam::{Quat, Vec3};
use orrery_collision::Phase::{Begin, End, Stay};
use orrery_collision::{Body, ContactEvent, ContactWatch, Party, Phase};
use orrery_scene::{Id, Scene, Transform};
use serde_json::{Value, json};

use crate::meshes::{assert_near, point};
use crate::scenes::add_box;

struct Bench {
    scene: Scene,
    watch: ContactWatch,
}

impl Bench {
    fn new(keys: Value) -> Self {
        Self {
            scene: Scene::new().unwrap(),
            watch: ContactWatch::new(&serde_json::from_value(keys).unwrap()),
        }
    }

    fn add(&mut self, name: &str, position: Vec3, size: Vec3) -> Id {
        add_box(&mut self.scene, name, position, size).0
    }

    fn tick(&mut self, device: Option<Vec3>) -> Vec<ContactEvent> {
        self.scene.commit().unwrap();
        self.watch.update(&self.scene, &[device])
    }

    fn shift(&mut self, body: Id, position: Vec3) -> Vec<ContactEvent> {
        self.scene
            .edit::<Transform>(body)
            .unwrap()
            .set_position(position);
        self.tick(None)
    }
}

fn phases(events: &[ContactEvent]) -> Vec<Phase> {
    events.iter().map(|event| event.phase).collect()
}

#[test]
fn a_contact_begins_stays_while_moving_is_silent_at_rest_and_ends() {
    let mut bench = Bench::new(json!({}));
    let floor = bench.add("floor", Vec3::ZERO, Vec3::new(10.0, 1.0, 10.0));
    let block = bench.add("block", Vec3::Y * 2.0, Vec3::ONE);
    assert_eq!(bench.tick(None), []);
    let events = bench.shift(block, Vec3::Y * 0.9);
    assert_eq!(
        (phases(&events), events[0].body, events[0].other_than(floor)),
        (vec![Begin], floor, Some(block))
    );
    assert_eq!((events[0].normal, events[0].point.y), (Vec3::Y, 0.5));
    assert_near(events[0].depth.into(), 0.1, 1e-6);
    assert_eq!(phases(&bench.shift(block, Vec3::Y * 0.8)), [Stay]);
    assert_eq!((bench.tick(None), bench.tick(None)), (vec![], vec![]));
    assert_eq!(phases(&bench.shift(block, Vec3::Y * 1.1)), [End]);
    assert_eq!(phases(&bench.shift(block, Vec3::Y)), [Begin]);
    bench.scene.remove(floor).unwrap();
    assert_eq!(phases(&bench.tick(None)), [End]);
}

#[test]
fn a_bullet_through_a_sheet_is_reported_and_one_past_its_edge_is_not() {
    for (continuous, aside, hit) in [
        (true, 0.0, true),
        (true, 0.5049, true),
        (true, 0.5051, false),
        (false, 0.0, false),
    ] {
        let mut bench = Bench::new(json!({"continuous": continuous}));
        let sheet = bench.add("sheet", Vec3::ZERO, Vec3::new(1e-4, 1.0, 1.0));
        let bullet = bench.add("bullet", Vec3::new(-7.0, aside, 0.0), Vec3::splat(0.01));
        assert_eq!(bench.tick(None), []);
        bench
            .scene
            .edit::<Transform>(sheet)
            .unwrap()
            .set_position(Vec3::X * -2.0);
        let events = bench.shift(bullet, Vec3::new(3.0, aside, 0.0));
        assert_eq!(phases(&events), [Begin][..hit.into()], "{aside}");
        assert_eq!(phases(&bench.tick(None)), [End][..hit.into()]);
        if let Some(event) = events.first() {
            assert_near(event.point.x.into(), -2.0 * 6.995 / 12.0, 1e-3);
            assert_near(event.normal.x.into(), -1.0, 1e-3);
        }
    }
}

#[test]
fn a_blade_that_turns_through_a_post_is_reported() {
    let mut bench = Bench::new(json!({}));
    bench.add(
        "post",
        Vec3::new(0.0, 0.0, 0.95),
        Vec3::new(0.001, 1.0, 0.001),
    );
    let blade = bench.add("blade", Vec3::ZERO, Vec3::new(2.0, 0.1, 0.001));
    for (degrees, expected) in [(20f32, vec![]), (170.0, vec![Begin]), (190.0, vec![End])] {
        bench
            .scene
            .edit::<Transform>(blade)
            .unwrap()
            .set_rotation(Quat::from_rotation_y(degrees.to_radians()));
        assert_eq!(phases(&bench.tick(None)), expected);
    }
}

#[test]
fn layers_choose_the_pairs() {
    let mut bench = Bench::new(json!({"body": {"ghost": {"layer": 1, "meets": [2]}}}));
    let ghost = bench.add("ghost", Vec3::ZERO, Vec3::ONE);
    let outer = bench.add("outer", Vec3::X * 0.5, Vec3::ONE);
    let (inner, mesh) = add_box(&mut bench.scene, "inner", Vec3::Y * 0.5, Vec3::ONE);
    bench.scene.set_parent(inner, outer).unwrap();
    assert_eq!(bench.tick(None), [], "parts of one body do not meet");
    let own = bench
        .scene
        .add_node(
            inner,
            "own",
            Body::new(Transform::default(), 1 << 2, 1 << 1),
        )
        .unwrap();
    bench.scene.set_parent(mesh, own).unwrap();
    assert_eq!(
        bench
            .tick(None)
            .iter()
            .map(|event| event.other_than(own))
            .collect::<Vec<_>>(),
        [Some(ghost)]
    );
    bench.scene.edit::<Body>(own).unwrap().set_meets(1);
    let events: Vec<_> = bench
        .tick(None)
        .iter()
        .map(|event| (event.phase, event.other_than(own)))
        .collect();
    assert_eq!(events, [(End, Some(ghost)), (Begin, Some(outer))]);
}

#[test]
fn a_device_touches_while_it_overlaps_or_is_sunk_and_when_it_shoots_through() {
    let mut bench = Bench::new(json!({"devices": ["wand"], "radius": 0.125}));
    let block = bench.add("block", Vec3::ZERO, Vec3::ONE);
    bench.add("room", Vec3::ZERO, Vec3::splat(20.0));
    let mut at = |y: f32| bench.tick(Some(Vec3::Y * y));
    assert_eq!(at(1.0), []);
    let events = at(0.5625);
    assert_eq!(
        (phases(&events), &events[0].by, events[0].body),
        (vec![Begin], &Party::Device("wand".into()), block)
    );
    assert_eq!((events[0].depth, events[0].normal), (0.0625, Vec3::Y));
    let events = at(0.25);
    assert_eq!(
        (events[0].phase, events[0].depth, events[0].normal),
        (Stay, 0.375, Vec3::Y)
    );
    for (y, expected) in [
        (0.25, vec![]),
        (1.0, vec![End]),
        (-5.0, vec![Begin]),
        (-5.0, vec![End]),
        (-9.9, vec![Begin]),
        (-9.0, vec![End]),
    ] {
        assert_eq!(phases(&at(y)), expected, "at {y}");
    }
    bench
        .scene
        .edit::<Transform>(block)
        .unwrap()
        .set_position(Vec3::Y * -9.0);
    let events = bench.tick(Some(Vec3::Y * -9.0));
    assert_eq!(
        (phases(&events), events[0].body),
        (vec![Begin], block),
        "the block came to the device"
    );
    assert_eq!(phases(&bench.tick(None)), [End]);
}

#[test]
fn open_contacts_always_equal_the_boxes_that_overlap() {
    let (mut bench, mut rng) = (Bench::new(json!({"continuous": false})), Rng::with_seed(8));
    let (mut blocks, mut open): (Vec<(Id, Vec3)>, _) = (Vec::new(), BTreeSet::new());
    let mut begun = 0;
    for _ in 0..300 {
        for _ in 0..rng.usize(..12) {
            let (position, which) = ((point(&mut rng) * 4.0).as_vec3(), rng.usize(..120));
            match blocks.get_mut(which) {
                None => blocks.push((bench.add("block", position, Vec3::ONE), position)),
                Some(_) if rng.u8(..4) == 0 => {
                    bench.scene.remove(blocks.swap_remove(which).0).unwrap()
                }
                Some(block) => {
                    block.1 = position;
                    bench
                        .scene
                        .edit::<Transform>(block.0)
                        .unwrap()
                        .set_position(position);
                }
            }
        }
        for event in bench.tick(None) {
            let pair = (event.other_than(event.body).unwrap(), event.body);
            begun += usize::from(event.phase == Begin);
            assert!(match event.phase {
                Begin => open.insert(pair),
                Stay => open.contains(&pair),
                _ => open.remove(&pair),
            });
        }
        let pairs = blocks
            .iter()
            .flat_map(|a| blocks.iter().map(move |b| (a, b)));
        let overlapping =
            pairs.filter(|(a, b)| a.0 > b.0 && (a.1 - b.1).abs().max_element() <= 1.0);
        assert_eq!(open, overlapping.map(|(a, b)| (a.0, b.0)).collect());
    }
    assert!(begun > 500);
}
