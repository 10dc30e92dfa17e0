//! How tasks share the scene: clocks, placement, pipelines, pools, parts and other programs.

use serde_json::Value;

use crate::rig::{Lab, number, tasks};

const TASKS: [&str; 5] = [
    "a = { kind = 'editor', rate = 100",
    "b = { kind = 'editor', rate = 70",
    "first = { kind = 'observer', after = 'a', follows = 'a'",
    "second = { kind = 'observer', after = 'first', follows = 'a', workers = 3",
    "free = { kind = 'observer', rate = 45",
];

fn placed(process: impl Fn(usize) -> &'static str) -> String {
    let line = |(at, task)| format!("task.{task}, process = '{}' }}\n", process(at));
    TASKS.into_iter().enumerate().map(line).collect()
}

#[test]
fn a_stepped_run_makes_every_tick_and_gives_the_same_results_in_any_placement() {
    let lab = Lab::new();
    let run = |topology: String, processes: usize| {
        let report = lab.run(&topology, &["--stepped", "--seconds", "2"]);
        assert_eq!(
            tasks(&report)
                .map(|(_, task)| number(&task["pid"]))
                .collect::<std::collections::HashSet<_>>()
                .len(),
            processes
        );
        assert_eq!(
            ["a", "b", "first", "second", "free"]
                .map(|task| number(&report["tasks"][task]["ticks"])),
            [200, 140, 200, 200, 90]
        );
        ["first", "second", "free"].map(|task| number(&report["tasks"][task]["counts"]["history"]))
    };
    let apart = run(placed(|at| ["p", "q", "r", "s", "t"][at]), 6);
    assert_eq!(apart, run(placed(|_| "all"), 1));
    assert_eq!(apart, run(placed(|at| ["master", "x"][at % 2]), 2));
}

#[test]
fn a_pipeline_sees_exactly_its_upstreams_ticks_and_a_slow_stage_delays_nobody() {
    let lab = Lab::new();
    let topology = "[task]\neditor.rate = 100\nquick = { kind = 'observer', after = 'editor', follows = 'editor', workers = 3 }\n\
        slow = { kind = 'observer', after = 'editor', follows = 'editor', sleep_ms = 200 }\nnoise = { kind = 'editor', rate = 300 }";
    let run = lab.launch(topology, &[]);
    run.after_ticks("slow", 8);
    run.stop().expect(0);
    let tasks = &lab.report_in_sync()["tasks"];
    assert_eq!(
        [
            &tasks["quick"]["counts"]["inexact"],
            &tasks["slow"]["counts"]["inexact"]
        ],
        [0, 0]
    );
    assert!(
        number(&tasks["editor"]["ticks"]) > 2 * number(&tasks["slow"]["ticks"])
            && tasks["slow"]["missed"] != 0
    );
    assert!(
        number(&tasks["quick"]["counts"]["threads"]) > 1 && tasks["slow"]["counts"]["threads"] == 1
    );
}

#[test]
fn a_task_receives_only_its_part_and_a_write_outside_it_names_task_and_node() {
    let lab = Lab::new();
    let scene = "[scene.shelf]\n[scene.vase]\n[task]\neditor = {}\n";
    let report = lab.run(
        &format!("{scene}observer.reads = ['shelf']"),
        &["--stepped", "--seconds", "1"],
    );
    // The root, the keeper, and the shelf with its transform.
    assert_eq!(report["tasks"]["observer"]["counts"]["containers"], 4);
    let trespass = format!(
        "{scene}faulty = {{ fault = 'none', spoils = 'vase', writes = ['shelf'], restart = 'never' }}"
    );
    lab.launch(&trespass, &[])
        .wait()
        .expect(1)
        .says_once(&["task `faulty`", "\"vase\"", "shelf"]);
}

#[test]
fn a_custom_tasks_wrong_key_exits_2_with_its_line() {
    let lab = Lab::new();
    let outcome = lab.launch("[task.editor]\nleafs = 3", &[]).wait().expect(2);
    assert!(
        outcome.stderr.contains("lab.toml:2") && outcome.stderr.contains("leaves"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn another_programs_type_is_carried_listed_and_saved_and_a_disagreement_is_named() {
    let lab = Lab::new();
    let topology = format!(
        "[task.editor]\n[task.stranger]\nprogram = '{}'\nrestart = 'never'\n",
        env!("CARGO_BIN_EXE_orrery-other")
    );
    let run = lab.launch(&topology, &[]);
    run.after_ticks("stranger", 2);
    lab.orrery(&["save", lab.name(), "saved.orrery"]).expect(0);
    run.stop().expect(0);
    lab.report_in_sync();

    let run = lab.launch("scene.saved.file = 'saved.orrery'\n[task.observer]", &[]);
    run.ready();
    assert_eq!(
        lab.orrery(&["get", lab.name(), "flag.colour"])
            .expect(0)
            .stdout,
        "[0.0,1.0,0.0]\n"
    );
    run.stop().expect(0);

    let outcome = lab
        .launch(&(topology + "tally = 'editor'"), &[])
        .wait()
        .expect(1);
    outcome.says_once(&["task `stranger`", "test.Tally", "count: u32", "count: f32"]);
}

#[test]
fn a_still_scene_sends_under_200_bytes_a_frame() {
    let lab = Lab::new();
    let topology = "[task]\napp.kind = 'observer'\ncull = {}\nleft.kind = 'draw'\nright.kind = 'draw'\n\
        [screen]\na = { draw = 'left', size = [16, 16] }\nb = { draw = 'right', size = [16, 16] }";
    let bytes = |frames: &str| number(&lab.run(topology, &["--frames", frames])["sync"]["bytes"]);
    let per_frame = (bytes("130") - bytes("10")) / 120;
    assert!(per_frame < 200, "{per_frame}");
}

/// `ORRERY_MINUTES` sets how long the longer run is.
#[test]
fn creating_editing_and_dropping_for_long_takes_no_more_arena_than_for_a_minute() {
    let lab = Lab::new();
    let minutes: u64 =
        std::env::var("ORRERY_MINUTES").map_or(5, |minutes| minutes.parse().unwrap());
    let run = |minutes: u64| -> Value {
        lab.run(
            "[task]\neditor.leaves = 10\nauditor.rate = 7",
            &["--stepped", "--seconds", &(60 * minutes).to_string()],
        )
    };
    let (first, last) = (
        number(&run(1)["arena_bytes"]),
        number(&run(minutes)["arena_bytes"]),
    );
    println!("arena after 1 minute: {first} bytes; after {minutes}: {last}");
    assert!(last <= first);
}

#[test]
fn a_draw_with_a_rate_of_its_own_leaves_out_frames_but_not_the_last() {
    let topology = "task.slow = { kind = 'draw', rate = 20 }\ntask.full.kind = 'draw'\n\
        screen.a = { draw = 'slow', size = [16, 16] }\nscreen.b = { draw = 'full', size = [16, 16] }";
    let report = Lab::new().run(topology, &["--stepped", "--frames", "60"]);
    assert_eq!(
        ["slow", "full"].map(|task| number(&report["tasks"][task]["ticks"])),
        [21, 60]
    );
}
