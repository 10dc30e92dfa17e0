//! What a topology means when it leaves things unsaid.

use orrery_config::{HapticsKeys, Source, Topology};
use serde::Deserialize;

use crate::{example, load};

fn processes(topology: &Topology) -> Vec<String> {
    let describe = |p: orrery_config::Process| format!("{}: {}", p.name, p.tasks.join(" "));
    topology.processes().into_iter().map(describe).collect()
}

#[test]
fn six_kinds_with_two_draws_are_eight_processes_in_file_order() {
    let topology = load(example(), &[]).unwrap();
    let names: Vec<_> = topology.processes().into_iter().map(|p| p.name).collect();
    assert_eq!(
        names,
        [
            "master",
            "input",
            "app",
            "collision",
            "haptics",
            "cull",
            "left",
            "right"
        ]
    );
    assert_eq!(
        topology.task("right").unwrap().after.as_deref(),
        Some("cull")
    );
    assert_eq!(topology.task("cull").unwrap().after.as_deref(), Some("app"));
    assert_eq!(topology.task("haptics").unwrap().rate, Some(1000.0));
    assert_eq!(
        topology.settings::<HapticsKeys>("haptics").unwrap().device,
        "stylus"
    );
    assert_eq!(
        topology.models[0].file,
        Some(topology.folder.join("bunny.ply"))
    );
    assert!(topology.folder.is_absolute());
}

#[test]
fn the_master_and_implied_tasks_join_the_only_process() {
    let topology = load(
        "[task.draw]\nprocess = 'all'\n[task.spin]\nprocess = 'all'",
        &[],
    )
    .unwrap();
    assert_eq!(processes(&topology), ["all: master draw spin cull app"]);
    let topology = load("[task.app]\nprocess = 'a'\n[task.spin]", &[]).unwrap();
    assert_eq!(
        processes(&topology),
        ["master: master", "a: app", "spin: spin"]
    );
}

#[test]
fn a_custom_task_named_app_makes_the_frames() {
    let topology = load("[task.app]\nkind = 'spin'\nrate = 30\n[screen.desk]", &[]).unwrap();
    assert_eq!(topology.app().unwrap().kind, "spin");
    assert_eq!(topology.frame.rate, 30.0);
    assert_eq!(topology.tasks.len(), 4);
}

#[test]
fn overrides_replace_and_add_keys() {
    let overrides = [
        "frame.rate=90",
        "frame.phase=free",
        "screen.desk.size=[64, 48]",
        "task.spin.rate = 5",
    ];
    let topology = load(example(), &overrides).unwrap();
    assert_eq!(topology.task("app").unwrap().rate, Some(90.0));
    assert_eq!(topology.frame.phase, orrery_config::Phase::Free);
    assert_eq!(topology.screens[0].size, [64, 48]);
    assert_eq!(topology.screens[0].draw.first(), "left");
    assert_eq!(topology.task("spin").unwrap().rate, Some(5.0));
}

#[test]
fn a_topology_reaches_other_processes_whole() {
    #[derive(Deserialize, Debug, PartialEq)]
    struct Spin {
        target: String,
        speed: f32,
    }
    let overrides = [
        "task.spin = { target = 'bunny', speed = 2 }",
        "device.stylus = { axes = 'x z -y', rotation = [10, 20, 30] }",
        "device.head.source = Head@[::1]",
        "viewer.head = 'head'",
    ];
    let sent = load(example(), &overrides).unwrap();
    let got: Topology = serde_json::from_str(&serde_json::to_string(&sent).unwrap()).unwrap();
    assert_eq!(format!("{got:?}"), format!("{sent:?}"));
    assert_eq!(
        got.settings::<Spin>("spin").unwrap(),
        Spin {
            target: "bunny".into(),
            speed: 2.0
        }
    );
    assert_eq!(
        got.devices[0].axes.rows(),
        [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]]
    );
}

#[test]
fn degrees_turn_about_x_first() {
    let topology = load("[task.app]\n[scene.a]\nrotation = [90, 90, 0]", &[]).unwrap();
    // (0, s, 0, s) * (s, 0, 0, s) with s = sqrt(1/2).
    for (got, expected) in topology.models[0]
        .rotation
        .to_array()
        .iter()
        .zip([0.5, 0.5, -0.5, 0.5])
    {
        assert!((got - expected).abs() < 1e-6);
    }
}

#[test]
fn sources_are_read_as_sites_write_them() {
    for (written, meant) in [
        ("Tracker0@cave", "vrpn://cave:3883/Tracker0"),
        ("Tracker0@tcp://cave:4000", "vrpn://cave:4000/Tracker0"),
        ("vrpn://[::1]/Wand", "vrpn://[::1]:3883/Wand"),
        ("dtrack://:5001", "dtrack://127.0.0.1:5001"),
        ("run@2.txt", "run@2.txt"),
    ] {
        assert_eq!(written.parse::<Source>().unwrap().to_string(), meant);
    }
}
