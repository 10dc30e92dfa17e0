//! The haptics task on a scene, under the stepped clock.

use glam::{DVec3, Quat, Vec3};
use orrery_actors::{Context, Harness, Result, Task};
use orrery_config::{Options, Topology};
use orrery_haptics::{HapticEffect, HapticsTask, Hold, Reaction, Touch};
use orrery_scene::{Geometry, Id, Mask, Material, Node, Scene, Transform};
use tempfile::TempDir;

use crate::rig::{RADIUS, STIFFNESS, assert_near};

/// Comes down to 3 mm below the origin in 0.3 s, and stays until 2 s.
const PRESS: &str = "0 0 0.01 0 0 0 0 1\n0.3 0 -0.003 0 0 0 0 1\n2 0 -0.003 0 0 0 0 1\n";
const FULL: f64 = (0.003 + RADIUS) * STIFFNESS;

#[derive(Default)]
struct Haptics(Option<HapticsTask>);

impl Task for Haptics {
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.0.insert(HapticsTask::new(cx)?).start(cx)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.0.as_mut().unwrap().tick(cx)
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        self.0.as_mut().unwrap().stop(cx)
    }
}

fn topology(track: &str, keys: &str) -> (Topology, TempDir) {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("track.txt"), track).unwrap();
    let text = format!("[device.pen]\nsource = 'track.txt'\n[task.haptics]\n{keys}");
    (
        Topology::parse(&text, folder.path(), &Options::default()).unwrap(),
        folder,
    )
}

fn harness(track: &str, keys: &str) -> (Harness<Haptics>, TempDir) {
    let (topology, folder) = topology(track, keys);
    (
        Harness::in_topology(Haptics::default(), "haptics", topology).unwrap(),
        folder,
    )
}

/// A transform named `name` above a square of 2 cm. Returns it, the geometry's node, and its material.
fn tile(scene: &mut Scene, name: &str, position: Vec3) -> [Id; 3] {
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
        .map(|(x, z)| Vec3::new(x, 0.0, z) * 0.01);
    let mut geometry = Geometry::mesh(scene, &corners, &[], &[[0, 1, 2], [0, 2, 3]]).unwrap();
    let material = scene.add(Material::default()).unwrap();
    geometry.drawable.material = material.into();
    let top = scene
        .add_node(scene.root(), name, Transform::at(position))
        .unwrap();
    [top, scene.add_node(top, "", geometry).unwrap(), material]
}

fn touch_after(harness: &mut Harness<Haptics>, ticks: u64, device: &str) -> Touch {
    harness.step(ticks).unwrap();
    harness
        .scene()
        .arena()
        .find_cell(&Touch::cell(device))
        .unwrap()
        .unwrap()
        .read()
        .unwrap()
}

#[track_caller]
fn assert_force_after(harness: &mut Harness<Haptics>, ticks: u64, upwards: f64) {
    assert_near(
        touch_after(harness, ticks, "pen").force.as_dvec3(),
        DVec3::Y * upwards,
        1e-3,
    );
}

#[test]
fn changes_of_material_pose_and_mask_are_felt() {
    let (mut harness, _folder) = harness(PRESS, "");
    let [top, node, material] = tile(harness.scene(), "floor", Vec3::ZERO);
    assert_force_after(&mut harness, 400, FULL);
    assert_eq!(touch_after(&mut harness, 1, "pen").node, node);
    harness
        .scene()
        .edit::<Material>(material)
        .unwrap()
        .set_stiffness(1000.0);
    assert_force_after(&mut harness, 10, 4.0);
    harness
        .scene()
        .edit::<Transform>(top)
        .unwrap()
        .set_position(Vec3::Y * 0.002);
    assert_force_after(&mut harness, 50, 5.0);
    assert_force_after(&mut harness, 100, 6.0);
    harness
        .scene()
        .edit::<Node>(top)
        .unwrap()
        .set_mask(Mask::DRAW);
    assert_force_after(&mut harness, 1, 0.0);
}

#[test]
fn the_log_has_a_row_for_each_tick_and_the_force_ends_with_the_track() {
    let (mut harness, folder) = harness(PRESS, "log = 'touch.csv'\nplot = 'touch.svg'");
    tile(harness.scene(), "floor", Vec3::ZERO);
    harness.step(2100).unwrap();
    harness.stop().unwrap();
    let log = std::fs::read_to_string(folder.path().join("touch.csv")).unwrap();
    let rows: Vec<_> = log.lines().collect();
    assert_eq!(
        (rows[0], rows.len()),
        ("time,x,y,z,proxy_x,proxy_y,proxy_z,fx,fy,fz,contact", 2101)
    );
    let numbers = |row: &str| {
        row.split(',')
            .map(|cell| (cell.parse::<f64>().unwrap() * 1e5).round() / 1e5)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        numbers(rows[1001]),
        [1.0, 0.0, -0.003, 0.0, 0.0, RADIUS, 0.0, 0.0, FULL, 0.0, 1.0]
    );
    assert_eq!(numbers(rows[2060])[7..], [0.0; 4]);
    let plot = std::fs::read_to_string(folder.path().join("touch.svg")).unwrap();
    assert!(plot.contains("force (N), at most 2.00") && plot.contains("depth (mm), at most 4.00"));
}

#[test]
fn reactions_add_up_to_the_opposite_of_what_the_hand_felt() {
    let (mut harness, _folder) = harness(PRESS, "");
    let [_, node, _] = tile(harness.scene(), "floor", Vec3::ZERO);
    let felt: DVec3 = (0..600)
        .map(|_| touch_after(&mut harness, 1, "pen").force.as_dvec3() / 1000.0)
        .sum();
    let reactions = harness.events::<Reaction>().unwrap();
    assert!(felt.y > 0.6 && reactions.iter().all(|reaction| reaction.node == node));
    assert_near(
        reactions.iter().map(|reaction| reaction.linear).sum(),
        -felt,
        1e-6,
    );
}

#[test]
fn effects_come_from_the_topology_and_from_the_scene() {
    let (mut harness, _folder) = harness(
        PRESS,
        "effect.spring = { node = 'anchor', position = [0, 0.002, 0], stiffness = 100 }",
    );
    let root = harness.scene().root();
    let anchor = harness
        .scene()
        .add_node(root, "anchor", Transform::at(Vec3::Y * 0.005))
        .unwrap();
    assert_force_after(&mut harness, 400, 1.0);
    let field = harness
        .scene()
        .add_node(root, "lift", HapticEffect::new("field"))
        .unwrap();
    assert_force_after(&mut harness, 300, 2.0);
    harness
        .scene()
        .edit::<HapticEffect>(field)
        .unwrap()
        .set_force(0.25);
    assert_force_after(&mut harness, 1, 1.25);
    harness.scene().remove(anchor).unwrap();
    assert_force_after(&mut harness, 1, 0.25);
    harness
        .scene()
        .edit::<HapticEffect>(field)
        .unwrap()
        .set_force(f32::NAN);
    assert_force_after(&mut harness, 1, 0.0);
}

#[test]
fn a_hold_couples_the_stylus_to_its_nodes_parent_until_it_is_removed() {
    let (mut harness, _folder) = harness(PRESS, "");
    let [top, ..] = tile(harness.scene(), "lid", Vec3::X);
    let hold = harness.scene().add_node(top, "", Hold::by("pen")).unwrap();
    assert_force_after(&mut harness, 400, 0.013 * Hold::default().stiffness);
    harness.scene().remove(hold).unwrap();
    assert_force_after(&mut harness, 1, 0.0);
}

#[test]
fn a_floor_of_thousands_of_tiles_is_felt_all_the_way_across() {
    let (mut harness, _folder) = harness(
        "0 0 0.01 0 0 0 0 1\n0.3 0 -0.003 0 0 0 0 1\n1.3 0.97 -0.003 0.93 0 0 0 1\n",
        "",
    );
    for place in 0..2500 {
        tile(
            harness.scene(),
            "",
            Vec3::new((place % 50) as f32, 0.0, (place / 50) as f32) * 0.02,
        );
    }
    harness.step(300).unwrap();
    (0..1000).for_each(|_| assert_force_after(&mut harness, 1, FULL));
}

#[test]
fn a_second_device_has_its_own_workspace_and_log() {
    let keys = "devices = ['pen', 'other']\nlog = 'touch.csv'\n[device.other]\nsource = 'track.txt'\nscale = 2\nposition = [0.005, 0, 0]";
    let (mut harness, folder) = harness(PRESS, keys);
    tile(harness.scene(), "floor", Vec3::ZERO);
    assert_force_after(&mut harness, 400, FULL);
    let other = touch_after(&mut harness, 0, "other");
    assert_near(other.proxy.as_dvec3(), DVec3::new(0.005, RADIUS, 0.0), 1e-6);
    assert_near(other.force.as_dvec3(), DVec3::Y * 0.007 * STIFFNESS, 1e-3);
    assert_eq!(
        std::fs::read_to_string(folder.path().join("touch-other.csv"))
            .unwrap()
            .lines()
            .count(),
        401
    );
}

#[test]
fn a_slow_device_of_the_input_task_is_smoothed_and_goes_stale_with_it() {
    let (mut harness, _folder) = harness(PRESS, "device = 'mouse'\n[device.mouse]");
    tile(harness.scene(), "floor", Vec3::ZERO);
    let mut forces = Vec::new();
    for tick in 0..600 {
        if tick % 10 == 0 {
            harness
                .set_device(
                    "mouse",
                    Vec3::Y * (0.004 - 1e-5 * tick as f32),
                    Quat::IDENTITY,
                    0,
                )
                .unwrap();
        }
        forces.push(touch_after(&mut harness, 1, "mouse").force.y);
    }
    assert!(
        forces[599] > 1.3
            && forces
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 1.2e-5 * STIFFNESS as f32)
    );
    assert_eq!(touch_after(&mut harness, 50, "mouse").force, Vec3::ZERO);
}

#[test]
fn a_mistaken_effect_or_a_stepped_real_device_is_refused_with_its_line() {
    for (keys, expected) in [
        (
            "[task.haptics.effect.drag]\nkind = 'viscosty'",
            ":5:8: effect `drag`: no kind of effect is named `viscosty`; did you mean `viscosity`?",
        ),
        (
            "device = 'arm'\n[device.arm]\nsource = 'udp://127.0.0.1:1'",
            ":6:10: a real device needs the real clock",
        ),
    ] {
        let (topology, _folder) = topology(PRESS, keys);
        let error = orrery_haptics::check(&topology, "haptics")
            .and(orrery_haptics::check_stepped(&topology))
            .unwrap_err()
            .to_string();
        assert!(error.contains(expected), "{error}");
    }
}
