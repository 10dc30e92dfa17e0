use std::collections::HashSet;

use fastrand::Rng;
use orrery_vr_scene::glam::{Quat, Vec3};
use orrery_vr_scene::{Access, Error, Id, Material, Node, Placements, Scene, Switch, Transform};

use crate::Probe;
use crate::star::Star;

pub fn two_arms(scene: &mut Scene) {
    let base = scene
        .add_node(scene.root(), "base", Transform::default())
        .unwrap();
    for name in ["left", "right"] {
        let arm = scene.add_node(base, name, Probe::default()).unwrap();
        scene
            .add_node(arm, &format!("{name} hand"), Probe::default())
            .unwrap();
    }
}

/// One random edit. Those that the task's access or the tree forbids are refused, which is fine.
pub fn edit_at_random(scene: &mut Scene, random: &mut Rng) -> Result<(), Error> {
    let nodes: Vec<Id> = scene.descendants(scene.root()).collect();
    let (node, other) = (
        nodes[random.usize(..nodes.len())],
        nodes[random.usize(..nodes.len())],
    );
    let is_landmark =
        |node| !scene.get::<Node>(node).unwrap().name().is_empty() || node == scene.root();
    let core = scene.get::<Probe>(other).map(|probe| probe.id());
    match random.u32(..16) {
        0 | 1 => drop(scene.add_node(node, "", Probe::default())?),
        2 => drop(scene.add_node(node, "", Switch::on(random.i32(-2..2)))?),
        3 if !is_landmark(node) => scene.remove(node)?,
        4 | 5 if node != scene.root() && (random.u32(..8) == 0 || !is_landmark(node)) => {
            scene.set_parent(node, other)?
        }
        6 => drop(scene.add_node_with(node, "", core?)?),
        7 => drop(scene.edit::<Probe>(node)?.set_friend(core?)),
        8 => scene.edit::<Probe>(node)?.others_mut().push(Some(core?)),
        9 => scene
            .edit::<Probe>(node)?
            .samples_mut()
            .resize(random.usize(..12)),
        10 | 11 => {
            let mut probe = scene.edit::<Probe>(node)?;
            let mut samples = probe.samples_mut();
            match samples.len() {
                0 => samples.push(random.u32(..)),
                len => samples.set(random.usize(..len), random.u32(..)),
            }
        }
        12 => {
            let cloud = scene.buffer(&vec![Vec3::splat(random.f32()); random.usize(..4)])?;
            scene
                .edit::<Probe>(node)?
                .set_cloud(&cloud)
                .set_others(&[])
                .set_samples(&[1, 2, 3][..random.usize(..4)]);
        }
        13 => scene.add_field(node, "extra", random.u32(..))?,
        14 => drop(scene.edit::<Switch>(node)?.set_choice(random.i32(-2..2))),
        _ => {
            // Always written together, so a reader that sees them differ has seen half a commit.
            let stamp = f64::from(random.u32(1..));
            let mut probe = scene.edit::<Probe>(node)?;
            probe.set_gain(stamp).set_label(&stamp.to_string());
            probe
                .set_position(Vec3::splat(random.f32()))
                .set_rotation(Quat::from_rotation_y(random.f32()));
        }
    }
    Ok(())
}

fn check_placements(scene: &Scene, kept: &mut Placements) {
    kept.update(scene);
    let mut fresh = Placements::of::<Probe>();
    fresh.update(scene);
    let listed = |placements: &Placements| {
        let mut all: Vec<_> = placements.iter().map(|(_, placement)| placement).collect();
        all.sort_by_key(|placement| placement.node);
        all
    };
    assert_eq!(listed(kept), listed(&fresh));
}

#[test]
fn random_edits_writers_and_delays_end_in_equal_aspects_and_never_show_half_a_commit() {
    let accesses = [
        Access::all(),
        Access::all(),
        Access::none().writes(["left"]),
        Access::all().reads(["right"]),
        Access::read_only(),
        Access::read_only().read_type::<Switch>(),
    ];
    for seed in 0..150 {
        println!("seed {seed}");
        let (mut star, mut random) = (Star::new(&accesses, two_arms), Rng::with_seed(seed));
        let mut placements: Vec<_> = accesses.iter().map(|_| Placements::of::<Probe>()).collect();
        for _ in 0..600 {
            let task = random.usize(..accesses.len());
            match random.u32(..400) {
                0 => star.restart_master(),
                1..140 => {
                    check_placements(&star.tasks[task].scene, &mut placements[task]);
                    for _ in 0..random.u32(1..5) {
                        let _refused = edit_at_random(&mut star.tasks[task].scene, &mut random);
                    }
                    // A task whose window is full ends its tick without a commit.
                    if random.u32(..4) == 0 {
                        orrery_vr_scene::sync::end_tick(&mut star.tasks[task].scene).unwrap();
                    } else {
                        star.commit(task);
                    }
                }
                140..250 => drop(star.upload(task)),
                250..320 => star.send(task),
                _ => drop(star.receive(task)),
            }
            for probe in star.tasks[task]
                .scene
                .records()
                .filter_map(|record| record.cast::<Probe>())
            {
                assert_eq!(probe.label().parse().unwrap_or(0.0), probe.gain());
            }
        }
        star.settle();
        assert_eq!(
            star.tasks[4].scene.container_count(),
            star.master.scene().container_count()
        );

        // A master that starts afresh works out the same parts as the one that followed each change.
        let ids = |star: &Star| -> Vec<HashSet<Id>> {
            star.tasks
                .iter()
                .map(|task| task.scene.descendants(task.scene.root()).collect())
                .collect()
        };
        let followed = ids(&star);
        star.restart_master();
        star.settle();
        assert_eq!(followed, ids(&star));
    }
}

#[test]
fn of_two_writers_of_one_field_the_later_at_the_master_wins() {
    let mut star = Star::new(&[Access::all(), Access::all()], two_arms);
    let left = star.tasks[0].scene.find("left").unwrap();
    for (task, gain) in [(0, 1.0), (1, 2.0)] {
        star.tasks[task]
            .scene
            .edit::<Probe>(left)
            .unwrap()
            .set_gain(gain);
        star.commit(task);
    }
    star.upload(1);
    star.upload(0);
    star.settle();
    assert_eq!(star.tasks[1].scene.get::<Probe>(left).unwrap().gain(), 1.0);
}

#[test]
fn two_moves_that_would_make_a_loop_leave_the_first() {
    let mut star = Star::new(&[Access::all(), Access::all()], two_arms);
    let [left, right, base] =
        ["left", "right", "base"].map(|name| star.tasks[0].scene.find(name).unwrap());
    star.tasks[0].scene.set_parent(left, right).unwrap();
    star.tasks[1].scene.set_parent(right, left).unwrap();
    star.settle();
    assert_eq!(
        [left, right].map(|node| star.tasks[1].scene.parent(node)),
        [Some(right), Some(base)]
    );
}

#[test]
fn a_task_gets_only_its_part_and_cannot_write_outside_it() {
    let access = Access::read_only()
        .reads(["left"])
        .writes(["left hand"])
        .write_type::<Transform>();
    let mut star = Star::new(&[access, Access::all(), Access::none()], two_arms);
    let right = star.tasks[1].scene.find("right").unwrap();
    star.tasks[1]
        .scene
        .edit::<Probe>(right)
        .unwrap()
        .set_gain(1.0);
    star.commit(1);
    star.upload(1);
    assert_eq!(
        [
            star.master.pending(2),
            star.master.pending(4),
            star.tasks[2].scene.container_count()
        ],
        [0; 3]
    );

    let scene = &mut star.tasks[0].scene;
    assert!(matches!(scene.get::<Probe>(right), Err(Error::Stale(_))));
    let [base, left, hand] = ["base", "left", "left hand"].map(|name| scene.find(name).unwrap());
    assert!(scene.get::<Transform>(base).is_ok() && scene.edit::<Transform>(hand).is_ok());
    let refusal = scene.edit::<Transform>(left).err().unwrap().to_string();
    assert!(
        refusal.contains("node \"left\"") && refusal.contains("left hand"),
        "{refusal}"
    );
    assert!(matches!(scene.remove(hand), Err(Error::Forbidden(_))));
    assert!(matches!(
        scene.create::<Material>(),
        Err(Error::Forbidden(_))
    ));

    star.tasks[1].scene.set_parent(right, hand).unwrap();
    star.settle();
    assert_eq!(star.tasks[0].scene.get::<Probe>(right).unwrap().gain(), 1.0);
}

#[test]
fn editing_a_few_items_of_a_large_field_sends_only_those() {
    let mut star = Star::new(&[Access::all(), Access::read_only()], two_arms);
    let left = star.tasks[0].scene.find("left").unwrap();
    star.tasks[0]
        .scene
        .edit::<Probe>(left)
        .unwrap()
        .set_samples(&vec![1; 1_000_000]);
    star.settle();
    star.send(1);
    for at in [5, 900_000, 6] {
        star.tasks[0]
            .scene
            .edit::<Probe>(left)
            .unwrap()
            .samples_mut()
            .set(at, 2);
        assert!(star.commit(0) < 32);
        star.upload(0);
    }
    star.receive(1);
    star.send(1);
    assert!((12..48).contains(&star.receive(1)));
    assert_eq!(
        star.tasks[1]
            .scene
            .get::<Probe>(left)
            .unwrap()
            .samples()
            .iter()
            .sum::<u32>(),
        1_000_003
    );
}

#[test]
fn a_stopped_reader_costs_bounded_memory_and_keeps_its_buffers() {
    let mut star = Star::new(&[Access::all(), Access::read_only()], two_arms);
    let left = star.tasks[0].scene.find("left").unwrap();
    let mut levels = Vec::new();
    for round in 0..3000 {
        let scene = &mut star.tasks[0].scene;
        let cloud = scene.buffer(&[Vec3::splat(round as f32); 500]).unwrap();
        scene.edit::<Probe>(left).unwrap().set_cloud(&cloud);
        let node = scene
            .add_node(
                left,
                "passing",
                Probe {
                    cloud,
                    ..Probe::default()
                },
            )
            .unwrap();
        star.commit(0);
        star.tasks[0].scene.remove(node).unwrap();
        star.commit(0);
        while star.upload(0) {}
        star.send(0);
        star.receive(0);
        if round == 0 {
            star.settle();
            star.send(1);
        }
        levels.push((star.master.pending(3), star.segments.bytes()));
    }
    assert_eq!(levels[100], levels[2999]);
    assert_eq!(
        star.tasks[1].scene.get::<Probe>(left).unwrap().cloud()[499],
        Vec3::ZERO
    );
    star.settle();
}

#[test]
fn a_reader_lists_and_saves_a_type_that_it_does_not_know_and_is_told_of_a_different_one() {
    #[derive(orrery_vr_scene::FieldContainer, Default)]
    #[container(crate = orrery_vr_scene, name = "lab.Probe")]
    struct Other {
        #[base]
        pose: Transform,
        label: u32,
    }
    let mut star = Star::new(&[Access::all()], two_arms);
    let scene = &mut star.tasks[0].scene;
    let left = scene.find("left").unwrap();
    scene.set_text(left, "mood", "\"very-cross\"").unwrap();
    for error in [
        scene.get::<Other>(left).err(),
        scene.add(Other::default()).err(),
    ] {
        let message = error.unwrap().to_string();
        assert!(
            ["lab.Probe", "label: String", "label: u32"]
                .iter()
                .all(|part| message.contains(part)),
            "{message}"
        );
    }
    star.settle();
    let file = tempfile::NamedTempFile::new().unwrap();
    star.master.scene().save(left, file.path()).unwrap();
    let mut loaded = Scene::new().unwrap();
    let left = loaded.load(loaded.root(), file.path()).unwrap();
    assert_eq!(
        loaded.get::<Probe>(left).unwrap().mood(),
        crate::Mood::VeryCross
    );
}
