//! Runs every example as its users do, on the stepped clock, and looks at what it drew.

use std::path::Path;
use std::process::Command;

use image::RgbImage;
use serde_json::Value;
use tempfile::TempDir;

const RED: usize = 0;
const GREEN: usize = 1;
const BLUE: usize = 2;
/// Pixels along each side of a picture. The field of view is 90 degrees.
const SIDE: u32 = 240;
/// In the sites' topologies, in metres.
const GEM_RADIUS: f32 = 0.36;
/// Lights the gem's shaded side too.
const EVEN_LIGHT: &str = "--set environment={sky=[1,1,1],ground=[1,1,1],sun_intensity=0}";

struct Run(TempDir);

impl Run {
    fn new(program: &str, topology: &str, screen: &str, options: &str) -> Self {
        let options = format!("--set screen.{screen}.fov=90 {options}");
        Self::resized(program, topology, &options, &[screen])
    }

    fn resized(program: &str, topology: &str, options: &str, screens: &[&str]) -> Self {
        let size = |screen| format!("--set=screen.{screen}.size=[{SIDE},{SIDE}]");
        let folder = tempfile::tempdir().unwrap();
        let output = Command::new(program)
            .current_dir(folder.path())
            .env("ORRERY_VALIDATE", "1")
            .arg("run")
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(topology))
            .args("--stepped --headless --capture . --report report.json".split(' '))
            .args(screens.iter().map(size))
            .args(options.split(' '))
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{log}");
        let run = Self(folder);
        for (name, task) in run.report()["tasks"].as_object().unwrap() {
            assert!(
                task["in_sync"] == true && task["restarts"] == 0,
                "{name}: {task:#}\n{log}"
            );
        }
        run
    }

    fn report(&self) -> Value {
        serde_json::from_slice(&std::fs::read(self.0.path().join("report.json")).unwrap()).unwrap()
    }

    fn picture(&self, screen: &str) -> RgbImage {
        image::open(self.0.path().join(format!("{screen}.png")))
            .unwrap()
            .into_rgb8()
    }

    /// The box around what has mostly one colour: left, bottom, right and top, each as the tangent
    /// of its angle from the middle.
    fn extent(&self, screen: &str, channel: usize) -> [f32; 4] {
        let picture = self.picture(screen);
        let leads = |pixel: &image::Rgb<u8>| {
            (1..3).all(|other| {
                i32::from(pixel[channel]) > i32::from(pixel[(channel + other) % 3]) + 30
            })
        };
        let pixels = picture
            .enumerate_pixels()
            .filter(|(_, _, pixel)| leads(pixel));
        let boxes = pixels.map(|(x, y, _)| [x, SIDE - 1 - y, x + 1, SIDE - y]);
        let all = boxes.reduce(|a, b| {
            [
                a[0].min(b[0]),
                a[1].min(b[1]),
                a[2].max(b[2]),
                a[3].max(b[3]),
            ]
        });
        all.expect("nothing has that colour")
            .map(|edge| 2.0 * edge as f32 / SIDE as f32 - 1.0)
    }

    fn middle(&self, channel: usize) -> [f32; 2] {
        let [left, bottom, right, top] = self.extent("window", channel);
        [left.midpoint(right), bottom.midpoint(top)]
    }
}

#[track_caller]
fn assert_near(found: f32, expected: f32, tolerance: f32) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

#[test]
fn spin_turns_the_gem_from_its_long_side_to_its_short_one() {
    let options = "--set frame.rate=1 --set task.spin.speed=1.5708 --set viewer.position=[0,0.055,0.2] --frames";
    let half_width = |frames| {
        Run::new(
            env!("CARGO_BIN_EXE_spin"),
            "spin/topology.toml",
            "window",
            &format!("{options} {frames}"),
        )
        .extent("window", GREEN)[2]
    };
    assert_near(half_width(1), 0.06 * 1.6 / 0.2, 0.02);
    assert_near(half_width(2), 0.06 * 0.7 / 0.2, 0.02);
}

#[test]
fn the_mobile_settles_where_its_moments_say() {
    let run = Run::new(
        env!("CARGO_BIN_EXE_custom-core"),
        "custom-core/topology.toml",
        "window",
        "--set frame.rate=3 --frames 15",
    );
    // The upper beam's tilt t equals its moment. With the lower one's tilt u, both are fixed points.
    let (mut t, mut u) = (0f32, 0f32);
    for _ in 0..50 {
        u = -0.1 * (t + u).cos();
        t = 0.2 * t.cos() - 0.2 * t.sin() + u;
    }
    let [x, y] = run.middle(RED);
    assert_near(x, -0.4 * t.cos(), 0.015);
    assert_near(y, -0.4 * t.sin(), 0.01);
}

#[test]
fn the_wand_carries_the_gem_and_lets_go() {
    let options = "--set frame.rate=20 --seconds 4.1 --set viewer={position=[0,0.055,0.5],look_at=[0,0.055,0]}";
    let run = Run::new(
        env!("CARGO_BIN_EXE_grab"),
        "grab/topology.toml",
        "window",
        options,
    );
    assert_near(run.middle(GREEN)[0], 0.2 / 0.5, 0.02);
}

#[test]
fn the_fountain_is_as_high_as_asked_and_moves_every_particle() {
    let run = Run::new(
        env!("CARGO_BIN_EXE_particles"),
        "particles/topology.toml",
        "window",
        "--frames 5",
    );
    let picture = run.picture("window");
    let top = picture
        .enumerate_pixels()
        .find(|(_, _, pixel)| pixel[BLUE] > 100)
        .unwrap()
        .1;
    assert_near(
        1.0 - 2.0 * top as f32 / SIDE as f32,
        (2.0 - 1.0) / 3.0,
        0.04,
    );
    assert!(run.report()["tasks"]["app"]["bytes"].as_u64().unwrap() > 5 * 15_000 * 12);
}

#[test]
fn the_lab_shows_the_gem_on_both_screens_and_pushes_back_by_stiffness_times_depth() {
    let options = "--set frame.rate=4 --seconds 2 --set screen.wall.size=[240,240] --set task.haptics.log=forces.csv";
    let run = Run::new(
        env!("CARGO_BIN_EXE_spin"),
        "lab/topology.toml",
        "monitor",
        options,
    );
    assert_eq!(run.report()["tasks"].as_object().unwrap().len(), 9);
    let [left, _, right, _] = run.extent("monitor", GREEN);
    assert_near(left.midpoint(right), 0.0, 0.03);
    let [left, _, right, _] = run.extent("wall", GREEN);
    assert!(
        left < -0.5 && right > 0.5,
        "each eye has the gem in the middle of its half"
    );
    let log = std::fs::read_to_string(run.0.path().join("forces.csv")).unwrap();
    let upwards: f32 = log
        .lines()
        .last()
        .unwrap()
        .split(',')
        .nth(8)
        .unwrap()
        .parse()
        .unwrap();
    assert_near(upwards, 800.0 * (0.002 + 0.001), 0.05);
}

#[test]
fn the_palpation_trainer_marks_each_landing_and_sees_the_servos_force() {
    let options = "--set frame.rate=2 --seconds 5.5 --set screen.wall.size=[64,32]";
    let run = Run::new(
        env!("CARGO_BIN_EXE_palpation"),
        "palpation/topology.toml",
        "monitor",
        options,
    );
    let counts = &run.report()["tasks"]["trainer"]["counts"];
    // The stylus lands every four seconds, and presses its ball of 1 mm in by 2 mm more.
    assert_eq!(counts["landings"], 2);
    let most = counts["most_millinewtons"].as_f64().unwrap() as f32 / 1000.0;
    assert_near(most, 800.0 * (0.002 + 0.001), 0.1);
}

#[test]
fn one_program_grabs_at_a_desk_and_flies_through_a_cave_with_what_it_holds() {
    let grab = env!("CARGO_BIN_EXE_grab");
    let options = format!("{EVEN_LIGHT} --set task.grab.movable=['gem'] --set frame.rate=4");
    let desk = Run::new(
        grab,
        "sites/desk.toml",
        "desk",
        &format!("{options} --frames 1"),
    );
    let [left, _, right, _] = desk.extent("desk", GREEN);
    assert_near(right, GEM_RADIUS / 3.0, 0.015);
    assert_near(left, -GEM_RADIUS / 3.0, 0.015);

    // Had the gem stayed, the wand would have flown the head to within a metre of it.
    let options = format!(
        "{options} --seconds 4.1 --set device.head.loop=false --set device.head.scale=0.001 --set device.head.position=[0,1.23,0]"
    );
    let cave = Run::resized(
        grab,
        "sites/cave.toml",
        &options,
        &["left", "front", "right", "floor", "ceiling"],
    );
    let [left, _, right, _] = cave.extent("front", GREEN);
    assert_near(right, GEM_RADIUS / 2.0, 0.015);
    assert_near(left, -GEM_RADIUS / 2.0, 0.015);
}

#[test]
fn the_wall_shows_the_gem_off_axis_and_the_dome_near_its_front_edge() {
    let spin = env!("CARGO_BIN_EXE_spin");
    // The wall is 2 m from the head and 4 m wide, and the gem 2.5 m away.
    let still = format!("{EVEN_LIGHT} --frames 1");
    let options = format!("{still} --set viewer.eye_separation=1 --set screen.wall.stereo=left");
    let [left, _, right, _] =
        Run::resized(spin, "sites/wall.toml", &options, &["wall"]).extent("wall", GREEN);
    assert_near(left.midpoint(right), (-0.5 + 0.5 * 2.0 / 2.5) / 2.0, 0.015);

    // The dome's middle is 60 degrees above the horizon, and its edge 90 degrees from there.
    let dome = Run::resized(spin, "sites/dome.toml", &still, &["dome"]);
    let [_, bottom, right, _] = dome.extent("dome", GREEN);
    let below = ((1.2f32 - 0.9) / 2.0).atan().to_degrees();
    assert_near(bottom, -(60.0 + below) / 90.0, 0.03);
    assert!(right > 0.1);
}

fn sharing(topology: &str) -> Run {
    let options = "--set frame.rate=4 --frames 2";
    Run::new(
        env!("CARGO_BIN_EXE_sharing"),
        &format!("sharing/{topology}.toml"),
        "window",
        options,
    )
}

/// Where the red ball is seen in the second frame.
fn swung() -> f32 {
    0.6 * (2.0f32 * 0.25).sin() / 1.2
}

#[test]
fn in_a_pipeline_and_a_fork_each_follower_sees_its_leaders_own_tick() {
    for topology in ["pipeline", "fork"] {
        let run = sharing(topology);
        for (task, color) in [("green", GREEN), ("blue", BLUE)] {
            assert_eq!(
                run.report()["tasks"][task]["counts"]["out_of_step"],
                0,
                "{topology}"
            );
            assert_near(run.middle(color)[0], swung(), 0.015);
        }
    }
}

#[test]
fn in_a_star_a_slow_follower_falls_behind_alone() {
    let run = sharing("star");
    assert_near(run.middle(RED)[0], swung(), 0.015);
    assert_near(run.middle(BLUE)[0], 0.0, 0.015);
    assert_ne!(run.report()["tasks"]["green"]["counts"]["out_of_step"], 0);
}

#[test]
fn a_pools_workers_raise_the_pins_below_the_ball() {
    let run = sharing("pool");
    assert_near(run.middle(GREEN)[0], swung(), 0.03);
    assert_near(run.extent("window", GREEN)[3], 0.0, 0.015);
}

#[cfg(feature = "bodies")]
#[test]
fn the_stylus_pushes_one_block_and_lifts_another() {
    let options =
        "--set frame.rate=1 --frames 8 --set viewer={position=[0,0.03,0.5],look_at=[0,0.03,0]}";
    let run = Run::new(
        env!("CARGO_BIN_EXE_bodies"),
        "bodies/topology.toml",
        "window",
        options,
    );
    // The red block's left face ends at the stylus, less what it slid on. The force's arrow is red too.
    assert_near(run.extent("window", RED)[0], -0.076 / 0.47, 0.03);
    assert_near(run.middle(GREEN)[1], 0.145 / 0.5, 0.03);
    assert_near(run.middle(BLUE)[1], 0.0, 0.01);
}
