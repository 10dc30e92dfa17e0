//! Several pipes on one screen. [`Case`] and [`assert_alike`] serve for pipes on several hosts too.

use std::fmt::Write;

use image::RgbImage;
use nix::sys::signal::Signal;
use serde_json::Value;

use crate::cluster::Cluster;
use crate::desk::Desk;
use crate::frames::{Log, counting, launch_witnessed};
use crate::pictures::{extent, is_mostly, write_cube};
use crate::rig::{Lab, Running, number, signal, until};

/// Writes `hills.obj`: a bumpy sheet of so many squares a side, 3 m wide, that faces +Z.
pub fn write_hills(lab: &Lab, squares: u32) {
    let (mut text, side) = (String::new(), squares + 1);
    for vertex in 0..side * side {
        let [x, y] =
            [vertex % side, vertex / side].map(|at| 3.0 * at as f32 / squares as f32 - 1.5);
        writeln!(
            text,
            "v {x} {y} {}",
            0.3 * (5.0 * x).sin() * (4.0 * y).cos()
        )
        .unwrap();
    }
    for at in (0..squares * squares).map(|square| square / squares * side + square % squares + 1) {
        writeln!(text, "f {at} {} {} {}", at + 1, at + side + 1, at + side).unwrap();
    }
    lab.write("hills.obj", text);
}

/// A screen that the pipes `a`, `b` and so on share, and its twin `whole`, which the pipe `one` draws.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub draw: &'static str,
    pub split: &'static str,
    /// Keys of both screens.
    pub keys: &'static str,
}

const fn case(draw: &'static str, split: &'static str, keys: &'static str) -> Case {
    Case { draw, split, keys }
}

const TWO: &str = "['a', 'b']";
const STEREO: &str = "stereo = 'side-by-side'";

pub const OF_TWO_PIPES: [Case; 8] = [
    case(TWO, "'tiles'", "samples = 4"),
    case(TWO, "'data'", "capture_depth = true"),
    case(TWO, "'frames'", ""),
    case(TWO, "'tiles'", STEREO),
    case(TWO, "'data'", STEREO),
    case(TWO, "'frames'", STEREO),
    case(TWO, "'eyes'", STEREO),
    case(TWO, "'eyes'", "stereo = 'anaglyph'"),
];

/// A topology with a screen `sharedN` and a screen `wholeN` for each case. It needs [`write_hills`].
/// Each task is a table of its own, so `--set task.b.host=NAME` moves a pipe.
pub fn topology(cases: &[Case]) -> String {
    let mut text = "
        frame = { rate = 30, barrier_deadline = 30 }
        scene.hills = { file = 'hills.obj', prepare = true }
        viewer = { position = [0.2, 0.3, 3.5], near = 0.1, far = 20, background = [0.2, 0.3, 0.4] }
        environment = { sun = [1, 2, 3], sky = [0.2, 0.2, 0.3], fog_end = 12, shadow_size = 128 }
        task.app.kind = 'carousel'\n"
        .to_owned();
    let is_named = |pipe: &&str| {
        cases
            .iter()
            .any(|case| case.draw.contains(&format!("'{pipe}'")))
    };
    for pipe in ["a", "b", "c", "d"]
        .into_iter()
        .filter(is_named)
        .chain(["one"])
    {
        writeln!(text, "[task.{pipe}]\nkind = 'draw'\nhang_timeout = 120").unwrap();
    }
    for (index, Case { draw, split, keys }) in cases.iter().enumerate() {
        let keys = format!("size = [150, 90]\n{keys}");
        writeln!(
            text,
            "[screen.shared{index}]\ndraw = {draw}\nsplit = {split}\n{keys}"
        )
        .unwrap();
        writeln!(text, "[screen.whole{index}]\ndraw = 'one'\n{keys}").unwrap();
    }
    text
}

/// Checks that all but 0.2% of the pixels are equal, to within the rounding of 2 in 255.
#[track_caller]
pub fn assert_alike(shared: &RgbImage, whole: &RgbImage, what: &str) {
    assert_eq!(shared.dimensions(), whole.dimensions(), "{what}");
    let colors: std::collections::HashSet<_> = whole.pixels().collect();
    assert!(colors.len() > 100, "{what}: the picture is all but empty");
    let pairs = shared.pixels().zip(whole.pixels());
    let differ = pairs
        .filter(|(a, b)| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 2))
        .count();
    assert!(
        differ * 500 <= whole.pixels().len(),
        "{what}: {differ} pixels differ"
    );
}

/// Compares the frames in `out` that both screens of each case have, and gives their least number.
pub fn compare_frames(lab: &Lab, cases: &[Case], frames: std::ops::Range<u64>) -> usize {
    let compare = |(index, case): (usize, &Case)| {
        let names = frames.clone().map(|frame| {
            ["shared", "whole"].map(|screen| format!("out/{screen}{index}-{frame:06}.png"))
        });
        let both = names.filter(|names| names.iter().all(|name| lab.path(name).exists()));
        both.inspect(|[shared, whole]| {
            assert_alike(
                &lab.picture(shared),
                &lab.picture(whole),
                &format!("{case:?}, {shared}"),
            )
        })
        .count()
    };
    cases.iter().enumerate().map(compare).min().unwrap()
}

/// Waits until the pipe `a` has such a share, and then until three new frames have been compared.
pub fn await_right_frames(
    lab: &Lab,
    running: &Running,
    cases: &[Case],
    what: &str,
    is_share: fn(u64) -> bool,
) {
    let share = |report: &Value| report["tasks"]["a"]["counts"]["share_permille"].as_u64();
    let report = running.report_when(what, |report| share(report).is_some_and(is_share));
    let first = number(&report["frames"]);
    until(what, || {
        (compare_frames(lab, cases, first..first + 2000) >= 3).then_some(())
    });
}

pub const CAPTURE: [&str; 4] = ["--capture", "out", "--capture-every", "1"];

fn lab() -> Lab {
    let lab = Lab::new();
    write_hills(&lab, 48);
    lab
}

fn count(report: &Value, pipe: &str, name: &str) -> u64 {
    report["tasks"][pipe]["counts"][name].as_u64().unwrap_or(0)
}

#[test]
fn every_split_of_two_pipes_equals_one_pipes_picture_in_mono_and_stereo() {
    let lab = lab();
    lab.run(
        &topology(&OF_TWO_PIPES),
        &[&CAPTURE[..], &["--frames", "3", "--stepped"]].concat(),
    );
    assert_eq!(compare_frames(&lab, &OF_TWO_PIPES, 0..3), 3);
    let [shared, whole] = ["shared1", "whole1"]
        .map(|name| std::fs::read(lab.path(&format!("out/{name}.pfm"))).unwrap());
    let differ = shared
        .rchunks(4)
        .zip(whole.rchunks(4))
        .filter(|(a, b)| a != b)
        .count();
    assert!(
        shared.len() == whole.len() && differ * 500 <= 150 * 90,
        "{differ} depths differ"
    );
}

#[test]
fn nested_splits_with_a_filter_and_curved_screens_equal_one_pipes_picture() {
    const FOUR: &str = "[['a', 'b'], ['c', 'd']]";
    let cases = [
        case(FOUR, "['eyes', 'tiles']", "stereo = 'top-bottom'"),
        case(FOUR, "['tiles', 'data']", "stereo = 'rows'"),
        case(FOUR, "['data', 'tiles']", "test_pattern = false"),
        case(
            "[['d', ['c', 'b']], 'a']",
            "['frames', 'tiles', 'tiles']",
            "",
        ),
        case(
            "['b', 'c', 'd']",
            "'data'",
            "projection = 'fisheye'\nfov = 120",
        ),
    ];
    let lab = lab();
    lab.write("smear.wgsl", "fn effect(pixel: vec2f) -> vec4f {\n    return (picture(pixel) + picture(pixel + vec2f(0.0, 20.0))) / 2.0;\n}");
    let args = [
        "--frames",
        "2",
        "--stepped",
        "--set",
        "environment.filters=['smear.wgsl']",
    ];
    lab.run(&topology(&cases), &[&CAPTURE[..], &args].concat());
    assert_eq!(compare_frames(&lab, &cases, 0..2), 2);
}

#[test]
fn pipes_with_culls_of_their_own_share_a_paged_model() {
    let (lab, cases) = (Lab::new(), [case(TWO, "'data'", "")]);
    write_hills(&lab, 150);
    let culls = "[task.near]\nkind = 'cull'\n[task.far]\nkind = 'cull'";
    let args = "--frames 1 --stepped --set scene.hills.budget=16 --set scene.hills.pixel_error=0.1 \
                --set task.a.after=near --set task.b.after=far --set task.one.after=near";
    let args: Vec<_> = args.split(' ').chain(CAPTURE).collect();
    lab.run(&(topology(&cases) + culls), &args);
    assert_eq!(compare_frames(&lab, &cases, 0..1), 1);
}

#[test]
fn a_lost_pipes_share_goes_to_the_others_until_it_is_back_and_the_head_is_the_same_on_all() {
    let lab = lab();
    lab.write(
        "head.txt",
        "0 -0.5 0 3.5 0 0 0 1\n1 0.5 0 3.5 0 0 0 1\n2 -0.5 0 3.5 0 0 0 1\n",
    );
    let cases = [
        case(TWO, "'data'", ""),
        case(TWO, "'frames'", ""),
        case(TWO, "'eyes'", STEREO),
        case(TWO, "'tiles'", ""),
    ];
    let keys = [
        "frame.barrier_deadline=2",
        "device.head.source=head.txt",
        "device.head.loop=true",
        "viewer.head=head",
    ];
    let args: Vec<_> = keys
        .into_iter()
        .flat_map(|key| ["--set", key])
        .chain(CAPTURE)
        .collect();
    let running = lab.launch(&topology(&cases), &args);
    let new_frames_are_right = |what: &str, is_share: fn(u64) -> bool| {
        await_right_frames(&lab, &running, &cases, what, is_share);
    };
    new_frames_are_right("both pipes draw", |share| (1..1000).contains(&share));
    let pid = running.signal_task("b", Signal::SIGSTOP);
    running.await_log("pipe `b` is lost");
    new_frames_are_right("one pipe draws all", |share| share == 1000);
    signal(pid, Signal::SIGCONT);
    running.await_log("pipe `b` is back");
    new_frames_are_right("both pipes draw again", |share| share < 1000);
    for task in ["b", "a", "cull"] {
        running.kill_task(task);
        new_frames_are_right(&format!("{task} has been restarted"), |share| share < 1000);
    }
    running.stop().expect(0);
}

#[test]
fn a_shared_screen_follows_the_size_of_its_window() {
    let lab = Lab::new();
    write_cube(&lab);
    let topology = "
        frame.rate = 20
        scene.cube.file = 'cube.obj'
        viewer = { position = [0, 0, 4], look_at = [0, 0, 0] }
        task = { a.kind = 'draw', b.kind = 'draw' }
        screen.shared = { size = [120, 60], fov = 90, draw = ['a', 'b'] }";
    let desk = Desk::new(&lab);
    let running = lab.spawn(lab.run_command(topology, &[]).env("DISPLAY", &desk.display));
    // The red face is 1 m to each side and 3 m away, so it has a third of the height.
    let shows = |face| {
        until("the window shows the face", || {
            (extent(&desk.screen(), is_mostly(0)) == Some(face)).then_some(())
        })
    };
    shows([50, 20, 70, 40]);
    desk.xdotool("search --name shared windowsize 400 300");
    shows([150, 100, 250, 200]);
    assert_eq!(running.stop().expect(0).lines_with(&["alidation"]), 0);
}

/// The counter on the screen `a`, which the pipes `a`, `b` and `c` share.
fn shared_counter(split: &str) -> String {
    let text = counting(&["a"], "phase = 'free', barrier_deadline = 9");
    let shared = format!("{{ draw = ['a', 'b', 'c'], split = '{split}', size");
    text.replace("{ size", &shared) + "task.b.kind = 'draw'\ntask.c.kind = 'draw'\n"
}

#[test]
fn alternate_frames_are_shown_in_order() {
    let lab = Lab::new();
    launch_witnessed(&lab, &shared_counter("frames"), &["--frames", "300"])
        .wait()
        .expect(0);
    let (shown, report) = (&Log::read(&lab).shown()[0], lab.report_in_sync());
    assert!(shown.is_sorted_by(|a, b| a < b), "{shown:?}");
    // Every pipe had its turns. A machine that stands still may cost some frames.
    for turn in 0..3 {
        let drawn = shown.iter().filter(|&count| count % 3 == turn).count();
        assert!(drawn > 50, "{shown:?}");
    }
    let shares = ["a", "b", "c"].map(|pipe| count(&report, pipe, "share_permille"));
    assert_eq!(shares, [333; 3]);
}

#[test]
fn the_next_frames_shares_are_drawn_while_a_frame_is_put_together() {
    let lab = Lab::new();
    lab.write("hold", "");
    // The third pipe has a screen of its own, too.
    let topology = shared_counter("data") + "screen.c.size = [4, 4]";
    let mut command = lab.run_command(&topology, &CAPTURE);
    let running = lab.spawn(command.env("ORRERY_TEST_HOLD", lab.path("hold")));
    running.report_when("every pipe has drawn two frames", |report| {
        let ticks = |pipe| report["tasks"][pipe]["ticks"].as_u64();
        ["a", "b", "c"]
            .map(ticks)
            .iter()
            .all(|&made| made >= Some(2))
    });
    let first = lab.path("out/a-000000.png");
    assert!(!first.exists());
    std::fs::remove_file(lab.path("hold")).unwrap();
    until("the first frame is shown", || first.exists().then_some(()));
    running.stop().expect(0);
}

/// The hills alone, in full detail.
const HILLS: &str = "
    frame = { phase = 'free', barrier_deadline = 9 }
    scene.hills = { file = 'hills.obj', prepare = true, pixel_error = 0 }
    viewer = { position = [0, 0, 4], near = 0.1, far = 20 }
    task = { a.kind = 'draw', b.kind = 'draw' }
    screen.shared = { size = [64, 64], draw = ['a', 'b'] }";

#[test]
fn split_by_data_each_pipe_holds_about_its_share_and_tiles_move_towards_the_work() {
    let lab = Lab::new();
    write_hills(&lab, 250);
    let held = |split: &str| {
        let report = lab.run(HILLS, &["--frames", "1", "--stepped", "--set", split]);
        ["a", "b"].map(|pipe| count(&report, pipe, "share_mesh_bytes"))
    };
    // The whole mesh has at least 12 bytes for each vertex, and 6 for each triangle.
    let ([whole, _], [a, b]) = (
        held("screen.shared.split=frames"),
        held("screen.shared.split=data"),
    );
    assert!(
        a + b > 250 * 250 * 24 && a.max(b) < (a + b) * 6 / 10,
        "{a} {b}"
    );
    assert!(a.max(b) < whole / 2, "{a} {b} of {whole}");

    // From here the hills lie in the top third of the picture.
    let running = lab.launch(HILLS, &["--set", "viewer.position=[0, -3, 8]"]);
    running.report_when("the upper tile has shrunk", |report| {
        (1..300).contains(&count(report, "a", "share_permille"))
    });
    running.stop().expect(0);
}

#[test]
fn between_hosts_a_share_costs_less_than_its_covered_pixels() {
    const FRAMES: u64 = 4;
    for (split, pixel_bytes) in [("tiles", 4), ("data", 8)] {
        let cluster = Cluster::new(2, HILLS);
        write_hills(cluster.first(), 48);
        let args = format!(
            "--frames {FRAMES} --stepped --capture out --set task.b.host=b \
             --set screen.shared.split={split} --set screen.shared.size=[1200,400]"
        );
        let report = cluster.run(&args.split(' ').collect::<Vec<_>>());
        // The second pipe delivers the lower half. With data it also sends its layer of the upper.
        let picture = cluster.first().picture("out/shared.png");
        let lower = picture.rows().skip(200).flatten();
        let covered = lower.filter(|&pixel| pixel != picture.get_pixel(0, 0));
        let (covered, sent) = (
            covered.count() as u64,
            number(&report["hosts"]["b"]["sent_bytes"]),
        );
        assert!((20_000..60_000).contains(&covered), "{covered}");
        assert!(
            (covered / 10..pixel_bytes * covered).contains(&(sent / FRAMES)),
            "{split}: {sent} bytes for {covered} pixels"
        );
    }
}

#[test]
fn the_benchmark_times_every_split_against_one_pipe() {
    let lab = Lab::new();
    write_hills(&lab, 20);
    let args = "bench splits hills.obj --frames 12 --height 18 --json";
    let mut command = lab.command(&args.split(' ').collect::<Vec<_>>());
    let outcome = lab.spawn(command.env_remove("ORRERY_VALIDATE")).wait();
    let figures: Value = serde_json::from_str(&outcome.expect(0).stdout).unwrap();
    let figure = |name: &str| figures[name].as_f64().unwrap();
    for split in ["tiles", "data", "frames"] {
        let speedup = figure("one_pipe_ms") / figure(&format!("{split}_ms"));
        assert!(
            (speedup / figure(&format!("{split}_speedup")) - 1.0).abs() < 0.05,
            "{figures}"
        );
    }
    for name in ["tiles_border", "data_border"] {
        assert!(figure(name) > 0.0 && figure(name) < 1.0, "{figures}");
    }
}
