//! Frame control: depths and groupings, phases, the swap barrier, the latched head, and stress control.

use std::collections::BTreeMap;

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::rig::{Lab, Running, number, signal, until};

/// Pipes that each show the counter, one pixel for each bit.
pub fn counting(pipes: &[&str], frame: &str) -> String {
    let wall =
        "size = [24, 1], lower_left = [0, 0, 0], lower_right = [24, 0, 0], upper_left = [0, 1, 0]";
    let pipe = |name| {
        format!(
            "task.{name} = {{ kind = 'draw', hang_timeout = 0 }}\nscreen.{name} = {{ {wall} }}\n"
        )
    };
    format!(
        "frame = {{ {frame} }}\nviewer = {{ position = [12, 0.5, 20], near = 1, far = 100 }}\ntask.app.kind = 'counter'\n{}",
        pipes.iter().map(pipe).collect::<String>()
    )
}

pub fn launch_witnessed<'a>(lab: &'a Lab, topology: &str, args: &[&str]) -> Running<'a> {
    let mut command = lab.run_command(topology, args);
    lab.spawn(
        command
            .env("ORRERY_TEST_LOG", lab.path("log"))
            .env_remove("ORRERY_VALIDATE"),
    )
}

/// What the pipes have drawn and shown, in the one order in which it happened.
pub struct Log(Vec<(u32, bool, u32)>);

impl Log {
    pub fn read(lab: &Lab) -> Self {
        let text = std::fs::read_to_string(lab.path("log")).unwrap_or_default();
        let whole = text
            .split_inclusive('\n')
            .filter_map(|line| line.strip_suffix('\n'));
        let event = |line: &str| {
            let words: Vec<_> = line.split(' ').collect();
            (
                words[0].parse().unwrap(),
                words[1] == "shown",
                words[2].parse().unwrap(),
            )
        };
        Self(whole.map(event).collect())
    }

    /// The counts that each pipe has shown.
    pub fn shown(&self) -> Vec<Vec<u32>> {
        let mut shown = BTreeMap::<_, Vec<_>>::new();
        for &(pipe, _, count) in self.0.iter().filter(|event| event.1) {
            shown.entry(pipe).or_default().push(count);
        }
        shown.into_values().collect()
    }

    /// The first count that a pipe showed while one of `pipes` had yet to draw it, or had yet to
    /// show the one before.
    pub fn first_out_of_step(&self, pipes: usize) -> Option<u32> {
        // By pipe: the greatest count drawn, and how many it has shown.
        let mut states = BTreeMap::<u32, (u32, usize)>::new();
        self.0.iter().find_map(|&(pipe, is_shown, count)| {
            let own = states.entry(pipe).or_default();
            *own = (count, own.1 + usize::from(is_shown));
            let shown = own.1;
            let is_ready = |&&(drawn, other): &&(u32, usize)| drawn >= count && other + 1 >= shown;
            (is_shown && states.values().filter(is_ready).count() < pipes).then_some(count)
        })
    }
}

#[test]
fn under_random_delays_no_two_pipes_show_different_frames_in_ten_thousand() {
    let topology = counting(&["a", "b"], "phase = 'free', barrier_deadline = 60");
    let lab = Lab::new();
    let running = launch_witnessed(&lab, &topology, &[]);
    for thousands in 1..=10 {
        until("a thousand more frames are shown", || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            let shown = Log::read(&lab).shown();
            (shown.len() == 2 && shown.iter().all(|pipe| pipe.len() >= 1000 * thousands))
                .then_some(())
        });
    }
    let log = Log::read(&lab);
    assert_eq!(running.stop().expect(0).lines_with(&["left out"]), 0);
    let shown = log.shown();
    assert!(shown[0][..10_000] == shown[1][..10_000] && shown[0].is_sorted_by(|a, b| a < b));
    assert_eq!(log.first_out_of_step(2), None);
    let counts = &lab.report_in_sync()["tasks"]["a"]["counts"];
    assert!(
        number(&counts["barrier_p99_us"]) > 0 && counts["late_frames"] == 0,
        "{counts}"
    );

    let lab = Lab::new();
    let args = ["--frames", "200", "--set", "frame.barrier=false"];
    launch_witnessed(&lab, &topology, &args).wait().expect(0);
    assert!(
        Log::read(&lab).first_out_of_step(2).is_some(),
        "the check sees nothing"
    );
}

#[test]
fn frozen_and_killed_pipes_are_named_and_left_out_and_then_rejoin() {
    let lab = Lab::new();
    let topology = counting(&["a", "b", "c"], "rate = 100, barrier_deadline = 1");
    let running = launch_witnessed(&lab, &topology, &[]);
    running.after_ticks("a", 5);
    let back_in_step = || {
        until("the last frames were shown by all three", || {
            let log = Log::read(&lab);
            let shown: Vec<_> = log
                .0
                .iter()
                .rev()
                .filter(|event| event.1)
                .take(60)
                .collect();
            let by_all = shown
                .chunk_by(|a, b| a.2 == b.2)
                .filter(|same| same.len() == 3);
            (by_all.count() >= 19).then_some(())
        })
    };
    // The first pipe also leads the others.
    for (frozen, other) in [("c", "a"), ("a", "b")] {
        let pid = running.signal_task(frozen, Signal::SIGSTOP);
        running.await_log(&format!("pipe `{frozen}` is late"));
        running.after_ticks(other, 30);
        signal(pid, Signal::SIGCONT);
        running.await_log(&format!("pipe `{frozen}` has rejoined"));
        back_in_step();
    }
    running.kill_task("b");
    running.after_ticks("b", 30);
    back_in_step();
    running.stop().expect(0);
}

#[test]
fn every_depth_and_grouping_and_a_cull_for_each_pipe_give_identical_frames() {
    let frames = |depth: u32, [app, cull, a, b]: [&str; 4], has_own_culls: bool| {
        let (lab, second) = (Lab::new(), if has_own_culls { "other" } else { "cull" });
        let topology = format!(
            "frame = {{ depth = {depth}, phase = 'free', barrier_deadline = 9 }}
            viewer = {{ position = [0, 0, 3.5], near = 0.1, far = 20 }}
            task.app = {{ kind = 'carousel', process = '{app}' }}
            task.cull = {{ process = '{cull}' }}
            task.a = {{ kind = 'draw', process = '{a}', after = 'cull' }}
            task.b = {{ kind = 'draw', process = '{b}', after = '{second}' }}
            screen.a = {{ size = [48, 32] }}
            screen.b = {{ size = [48, 32], fov = 40 }}
            {}",
            if has_own_culls {
                "task.other.kind = 'cull'"
            } else {
                ""
            }
        );
        lab.run(
            &topology,
            &["--frames", "6", "--capture", "out", "--capture-every", "1"],
        );
        let files = std::fs::read_dir(lab.path("out"))
            .unwrap()
            .map(|file| file.unwrap());
        let files = files.map(|file| (file.file_name(), std::fs::read(file.path()).unwrap()));
        files.collect::<BTreeMap<_, _>>()
    };
    let expected = frames(1, ["one"; 4], false);
    let different: std::collections::BTreeSet<_> = expected.values().collect();
    assert!(different.len() > 6, "the scene stands still");
    for (depth, processes, has_own_culls) in [
        (1, ["app", "cull", "a", "b"], false),
        (2, ["app", "app", "a", "b"], false),
        (2, ["a", "b", "a", "b"], false),
        (3, ["app", "a", "a", "b"], true),
        (3, ["app", "cull", "a", "a"], false),
    ] {
        // On a loaded machine frames may go on without a stalled pipe, so some may be missing.
        let found = frames(depth, processes, has_own_culls);
        let both: Vec<_> = found
            .iter()
            .filter_map(|(name, file)| Some(expected.get(name)? == file))
            .collect();
        assert!(
            both.len() >= 6 && !both.contains(&false),
            "{depth} {processes:?}: {both:?}"
        );
    }
}

#[test]
fn after_a_late_frame_each_phase_goes_on_in_its_own_way() {
    const PERIOD: u64 = 100_000;
    let times = |frame: &str| {
        let topology =
            format!("frame = {{ {frame} }}\ntask.app.kind = 'stumbler'\nscreen.a.size = [4, 4]");
        let report = Lab::new().run(&topology, &["--frames", "6"]);
        let at = |tick| report["tasks"]["app"]["counts"][format!("at_{tick}")].as_u64();
        let times: Vec<_> = (0..6).map(|tick| at(tick).unwrap_or(0)).collect();
        assert!(times[2] - times[1] >= 250_000, "{frame}: {times:?}");
        times
    };
    let locked = times("rate = 10, phase = 'locked'");
    assert!(locked.iter().all(|at| at % PERIOD == 0), "{locked:?}");
    let floating = times("rate = 10, phase = 'floating'");
    assert!(
        floating[2] % PERIOD != 0 && floating.is_sorted_by(|a, b| a + PERIOD <= b + 1),
        "{floating:?}"
    );
    // All six frames come within one period.
    let free = times("rate = 0.01, phase = 'free'");
    assert!(free[5] < 100_000_000, "{free:?}");
}

#[test]
fn frames_that_waited_after_cull_show_a_later_head_and_the_same_on_both_pipes() {
    const METRES_A_SECOND: f64 = 0.005;
    let lab = Lab::new();
    lab.write(
        "edge.obj",
        "v -9 -1 0\nv 0.25 -1 0\nv 0.25 1 0\nv -9 1 0\nf 1 2 3 4\n",
    )
    .write("head.txt", "0 0 0 1 0 0 0 1\n100 0.5 0 1 0 0 0 1\n")
    .write("hold", "");
    let topology = "
        frame = { depth = 3, barrier_deadline = 60 }
        scene.edge.file = 'edge.obj'
        device.head.source = 'head.txt'
        viewer = { head = 'head', position = [0, 0, 1], near = 0.1, far = 9, background = [0, 0, 1] }
        task = { a = { kind = 'draw', hang_timeout = 0 }, b = { kind = 'draw', hang_timeout = 0 } }
        screen = { a = { size = [1024, 64], fov = 2 }, b = { size = [1024, 64], fov = 2 } }";
    let args = ["--frames", "3", "--capture", "out", "--capture-every", "1"];
    let mut command = lab.run_command(topology, &args);
    let running = lab.spawn(command.env("ORRERY_TEST_HOLD", lab.path("hold")));
    let seconds = |report: &Value| report["seconds"].as_f64().unwrap();
    let culled = running.report_when("all frames are culled", |report| {
        report["tasks"]["cull"]["ticks"] == 3
    });
    let later = seconds(&culled) + 1.0;
    running.report_when("the head has gone on", |report| seconds(report) > later);
    running.after_ticks("input", 3);
    std::fs::remove_file(lab.path("hold")).unwrap();
    running.wait().expect(0);

    let [a, b] = ["a", "b"].map(|screen| lab.picture(&format!("out/{screen}-000002.png")));
    assert!(a == b);
    let edge = (0..1024).filter(|&x| a.get_pixel(x, 32).0 != [0, 0, 255]);
    let pixel = 2.0 * 1f64.to_radians().tan() / 64.0;
    let head = 0.25 - (edge.count() as f64 - 512.0) * pixel;
    let most = seconds(&lab.report_in_sync());
    assert!(
        (later - 0.2..most + 0.2).contains(&(head / METRES_A_SECOND)),
        "{head} m between {later} and {most} s"
    );
}

#[test]
fn stress_control_coarsens_every_cull_in_the_same_frame_and_gives_the_detail_back() {
    let lab = Lab::new();
    let topology = "
        frame = { rate = 10, stress = true, max_stress = 2, barrier_deadline = 9 }
        viewer = { position = [0, 0, 1], near = 0.1, far = 20 }
        task = { app.kind = 'levels', one.kind = 'cull', two.kind = 'cull', a = { kind = 'draw', after = 'one' }, b = { kind = 'draw', after = 'two' } }
        screen = { a.size = [4, 4], b.size = [4, 4] }";
    let mut command = lab.run_command(topology, &["--capture", "out", "--capture-every", "1"]);
    let running = lab.spawn(command.env("ORRERY_TEST_BURDEN", lab.path("burden")));
    running.after_ticks("a", 2);
    let stress = |report: &Value| report["tasks"]["b"]["counts"]["stress_percent"].as_u64();
    lab.write("burden", "");
    running.report_when("the stress is at its most", |report| {
        stress(report) == Some(200)
    });
    running.after_ticks("a", 6);
    std::fs::remove_file(lab.path("burden")).unwrap();
    running.report_when("the stress is over", |report| stress(report) == Some(100));
    running.after_ticks("a", 6);
    running.stop().expect(0);

    let is_fine = |screen: &str, frame: u64| {
        let name = format!("out/{screen}-{frame:06}.png");
        lab.path(&name)
            .exists()
            .then(|| lab.picture(&name).get_pixel(0, 0)[0] > 128)
    };
    let frames = 0..number(&lab.report_in_sync()["frames"]);
    let mut both: Vec<_> = frames
        .filter_map(|frame| is_fine("a", frame).zip(is_fine("b", frame)))
        .collect();
    both.dedup();
    assert!(both.iter().all(|(a, b)| a == b), "{both:?}");
    assert!(
        both.starts_with(&[(true, true), (false, false), (true, true)]),
        "{both:?}"
    );
}
