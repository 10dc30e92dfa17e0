//! Recording a run and playing it again.

use std::fmt::Write;

use nix::sys::signal::Signal;

use crate::rig::{Lab, number, signal};

/// A stylus pokes a box while a tracked head circles it, and two editors churn the scene.
const TOPOLOGY: &str = "
frame.rate = 30
scene.box = { file = 'box.obj', scale = 0.1 }
viewer.head = 'head'
device.head.source = 'head.txt'
device.stylus.source = 'poke.txt'
screen.main.size = [160, 120]
[task]
input = {}
app = {}
collision = {}
haptics.device = 'stylus'
draw = {}
editor.leaves = 5
observer.device = 'stylus'
";

fn lab() -> Lab {
    let (lab, mut head, mut poke) = (
        Lab::new(),
        String::new(),
        "time tx ty tz qx qy qz qw buttons\n".to_owned(),
    );
    for step in 0..=6000 {
        let time = f64::from(step) / 10.0;
        writeln!(head, "{time} {} 0.1 0.5 0 0 0 1", 0.1 * time.sin()).unwrap();
        writeln!(
            poke,
            "{time} 0 0 {} 0 0 0 1 {}",
            0.12 + 0.05 * (4.0 * time).cos(),
            step / 3 % 2
        )
        .unwrap();
    }
    let corners: String = (0..8)
        .map(|at| {
            format!(
                "v {} {} {}\n",
                (at & 1) * 2 - 1,
                (at & 2) - 1,
                (at & 4) / 2 - 1
            )
        })
        .collect();
    lab.write(
        "box.obj",
        corners + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n",
    );
    lab.write("head.txt", head).write("poke.txt", poke);
    lab
}

fn replay(lab: &Lab, args: &[&str]) -> crate::rig::Outcome {
    lab.orrery(
        &[
            &[
                "replay",
                "lab.rec",
                "--name",
                lab.name(),
                "--report",
                "report.json",
            ],
            args,
        ]
        .concat(),
    )
}

#[track_caller]
fn assert_same(lab: &Lab, one: &str, other: &str) {
    assert!(
        lab.picture(one) == lab.picture(other),
        "{one} differs from {other}"
    );
}

#[test]
fn a_replay_gives_the_same_pictures_without_the_files_and_can_seek_hurry_and_change_screens() {
    let lab = lab();
    let live = lab.run(
        TOPOLOGY,
        &[
            "--stepped",
            "--frames",
            "41",
            "--record",
            "lab.rec",
            "--capture",
            "live",
            "--capture-every",
            "10",
        ],
    );
    assert!(lab.picture("live/main-000010.png") != lab.picture("live/main-000020.png"));

    replay(&lab, &["--live", "lab.toml", "--stepped"]).expect(0);
    let counts = |report: &serde_json::Value| report["tasks"]["observer"]["counts"].clone();
    assert!(
        number(&counts(&live)["presses"]) == 2
            && counts(&lab.report_in_sync())["history"] == counts(&live)["history"]
    );

    ["box.obj", "head.txt", "poke.txt"]
        .iter()
        .for_each(|file| std::fs::remove_file(lab.path(file)).unwrap());
    replay(&lab, &["--capture", "again", "--capture-every", "10"]).expect(0);
    assert_eq!(lab.report_in_sync()["frames"], 41);
    for name in [
        "main-000000",
        "main-000010",
        "main-000020",
        "main-000030",
        "main",
    ] {
        assert_same(
            &lab,
            &format!("live/{name}.png"),
            &format!("again/{name}.png"),
        );
    }
    replay(
        &lab,
        &[
            "--stepped",
            "--from",
            "1",
            "--frames",
            "1",
            "--capture",
            "sought",
        ],
    )
    .expect(0);
    assert_same(&lab, "live/main-000030.png", "sought/main.png");
    replay(
        &lab,
        &[
            "--stepped",
            "--speed",
            "4",
            "--frames",
            "6",
            "--capture",
            "hurried",
        ],
    )
    .expect(0);
    assert_same(&lab, "live/main-000020.png", "hurried/main.png");

    lab.write(
        "wall.toml",
        "task.draw = {}\nscreen.twin.size = [160, 120]\nscreen.wide.size = [300, 50]",
    );
    replay(
        &lab,
        &[
            "--speed",
            "3",
            "--screens",
            "wall.toml",
            "--capture",
            "other",
        ],
    )
    .expect(0);
    assert_same(&lab, "live/main.png", "other/twin.png");
    assert_eq!(lab.picture("other/wide.png").dimensions(), (300, 50));
    replay(&lab, &["--from", "99"])
        .expect(2)
        .says_once(&["beyond its end"]);
}

#[test]
fn a_real_time_run_replays_exactly_though_its_recorder_was_suspended_and_killed() {
    let lab = lab();
    let run = lab.launch(TOPOLOGY, &["--record", "lab.rec", "--capture", "live"]);
    run.after_ticks("draw", 5);
    let recorder = run.signal_task("recorder", Signal::SIGSTOP);
    run.after_ticks("draw", 10);
    signal(recorder, Signal::SIGCONT);
    run.after_ticks("recorder", 5);
    run.kill_task("recorder");
    run.after_ticks("recorder", 10);
    run.stop().expect(0);
    replay(&lab, &["--stepped", "--speed", "5", "--capture", "again"]).expect(0);
    assert_same(&lab, "live/main.png", "again/main.png");
}

#[test]
fn a_restarted_recorder_keeps_the_frames_before_a_damaged_one() {
    let lab = Lab::new();
    let run = lab.launch("task.app.kind = 'editor'", &["--record", "lab.rec"]);
    run.after_ticks("recorder", 20);
    let kept = std::fs::read(lab.path("lab.rec")).unwrap();
    run.after_ticks("recorder", 10);
    let file = std::fs::File::options()
        .write(true)
        .open(lab.path("lab.rec"));
    let at = kept.len() as u64;
    std::os::unix::fs::FileExt::write_all_at(&file.unwrap(), &[0xff; 8], at).unwrap();
    run.kill_task("recorder");
    run.after_ticks("recorder", 5);
    run.stop().expect(0).says_once(&["damaged", "goes on"]);
    let half = &kept[..kept.len() / 2];
    assert!(
        std::fs::read(lab.path("lab.rec"))
            .unwrap()
            .starts_with(half)
    );
    replay(&lab, &["--stepped"]).expect(0);
}

#[test]
fn a_recording_cut_short_plays_to_its_last_whole_frame_and_a_damaged_one_is_refused() {
    let lab = Lab::new();
    lab.run(
        "task.app = { kind = 'editor', leaves = 3 }",
        &["--stepped", "--frames", "30", "--record", "lab.rec"],
    );
    let (whole, mut random) = (
        std::fs::read(lab.path("lab.rec")).unwrap(),
        fastrand::Rng::with_seed(1),
    );
    let frames_in = |len: usize| {
        lab.write("lab.rec", &whole[..len]);
        replay(&lab, &["--stepped"])
            .expect(0)
            .says_once(&["cut short"]);
        number(&lab.report_in_sync()["frames"])
    };
    assert_eq!(frames_in(whole.len() - 1), 30);
    assert!((5..25).contains(&frames_in(whole.len() / 2)));
    for _ in 0..150 {
        let (mut damaged, at) = (whole.clone(), random.usize(..whole.len() - 100));
        match random.u32(..3) {
            0 => damaged[at] ^= 1 << random.u32(..8),
            1 => drop(damaged.splice(at..at, [0xff; 8])),
            _ => drop(damaged.drain(at..at + 3)),
        }
        lab.write("lab.rec", damaged);
        replay(&lab, &["--stepped"])
            .expect(2)
            .says_once(&["lab.rec"]);
    }
}

#[test]
fn a_recorder_without_room_says_so() {
    let lab = Lab::new();
    lab.launch(
        "task.app.kind = 'editor'",
        &["--frames", "5", "--record", "/dev/full"],
    )
    .wait()
    .expect(1)
    .says_once(&["/dev/full", "No space left"]);
}

/// The fixture is frames 0 to 9 of [`TOPOLOGY`] as format version 1 wrote them.
#[test]
fn a_recording_of_format_version_1_plays() {
    let lab = lab();
    lab.run(
        TOPOLOGY,
        &[
            "--stepped",
            "--frames",
            "10",
            "--capture",
            "live",
            "--record",
            "new.rec",
        ],
    );
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/runs/version-1.rec");
    std::fs::copy(fixture, lab.path("lab.rec")).unwrap();
    replay(&lab, &["--stepped", "--capture", "again"]).expect(0);
    assert_eq!(lab.report_in_sync()["frames"], 10);
    let lit = |name| {
        lab.picture(name)
            .pixels()
            .filter(|pixel| pixel.0 != [0; 3])
            .count() as f64
    };
    assert!(
        lit("live/main.png") > 1000.0
            && (lit("again/main.png") / lit("live/main.png") - 1.0).abs() < 0.05
    );
}

#[test]
fn the_trace_has_every_tick_and_arrows_from_input_to_draw() {
    let lab = lab();
    let report = lab.run(TOPOLOGY, &["--frames", "12", "--trace", "trace.json"]);
    assert!(report["input_to_frame_ms"]["p50"].as_f64().unwrap() > 0.0);
    let trace = lab.json("trace.json");
    let events = |phase: &'static str| {
        trace["traceEvents"]
            .as_array()
            .unwrap()
            .iter()
            .filter(move |event| event["ph"] == phase)
    };
    for (name, task) in crate::rig::tasks(&report) {
        assert_eq!(
            events("X").filter(|span| span["name"] == **name).count() as u64,
            number(&task["ticks"]),
            "{name}"
        );
    }
    // An arrow's end belongs to the span that encloses it.
    let task_at = |end: &serde_json::Value| {
        let time = |event: &serde_json::Value, key| event[key].as_f64().unwrap();
        let encloses = |span: &&serde_json::Value| {
            span["tid"] == end["tid"]
                && (0.0..=time(span, "dur")).contains(&(time(end, "ts") - time(span, "ts")))
        };
        events("X").find(encloses).unwrap()["name"]
            .as_str()
            .unwrap()
    };
    let arrows: std::collections::BTreeSet<_> = events("s")
        .map(|start| {
            (
                task_at(start),
                task_at(events("f").find(|end| end["id"] == start["id"]).unwrap()),
            )
        })
        .collect();
    assert_eq!(
        Vec::from_iter(arrows),
        [("app", "cull"), ("cull", "draw"), ("input", "app")]
    );
}
