//! Cull and draw as tasks: restarts, the tracked head, captures, the environment, and `bench frames`.

use image::{Rgb, RgbImage};
use serde_json::Value;

use crate::rig::{Lab, number};

/// A 1 m square that faces +Z.
const SQUARE: &str = "v -0.5 -0.5 0\nv 0.5 -0.5 0\nv 0.5 0.5 0\nv -0.5 0.5 0\nf 1 2 3 4\n";
/// The square fills the middle half of the screen's height.
const DESK: &str = r#"
scene.square = { file = "square.obj" }
viewer = { position = [0, 0, 1], background = [0, 0, 1] }
screen.desk = { size = [96, 64], fov = 90 }
"#;
const BLUE: Rgb<u8> = Rgb([0, 0, 255]);

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("square.obj", SQUARE);
    lab
}

/// The left, top, right and bottom of all that is not background.
fn silhouette(picture: &RgbImage) -> [u32; 4] {
    let covered = picture
        .enumerate_pixels()
        .filter(|&(_, _, &pixel)| pixel != BLUE);
    covered.fold(
        [u32::MAX, u32::MAX, 0, 0],
        |[left, top, right, bottom], (x, y, _)| {
            [left.min(x), top.min(y), right.max(x + 1), bottom.max(y + 1)]
        },
    )
}

#[test]
fn killed_cull_and_draw_tasks_go_on_from_the_present_scene() {
    let lab = lab();
    let running = lab.launch(DESK, &["--capture", "out"]);
    running.after_ticks("draw", 3);
    running.kill_task("draw");
    lab.orrery(&["set", lab.name(), "square.position", "[0.5,0,0]"])
        .expect(0);
    running.after_ticks("draw", 3);
    running.kill_task("cull");
    lab.orrery(&["set", lab.name(), "square.scale", "[1,0.5,1]"])
        .expect(0);
    running.after_ticks("draw", 10);
    running.stop().expect(0);
    let report = lab.report_in_sync();
    assert_eq!(
        ["cull", "draw"].map(|task| number(&report["tasks"][task]["restarts"])),
        [1, 1]
    );
    assert_eq!(silhouette(&lab.picture("out/desk.png")), [48, 24, 80, 40]);
}

#[test]
fn two_pipes_latch_the_same_sample_of_a_moving_head_and_report_its_age() {
    let lab = lab();
    lab.write(
        "head.txt",
        "0 -0.5 0 1 0 0 0 1\n0.5 0.5 0 1 0 0 0 1\n1 -0.5 0 1 0 0 0 1\n",
    );
    let topology = r#"
        scene.square = { file = "square.obj" }
        device.head = { source = "head.txt", loop = true }
        viewer = { head = "head", position = [0, 0, 1], background = [0, 0, 1] }
        task.a = { kind = "draw" }
        task.b = { kind = "draw" }
        screen.a = { size = [512, 128], fov = 40 }
        screen.b = { size = [512, 128], fov = 40 }
    "#;
    let report = lab.run(
        topology,
        &[
            "--frames",
            "120",
            "--capture",
            "out",
            "--capture-every",
            "1",
        ],
    );
    assert!(report["input_to_frame_ms"]["p50"].as_f64().unwrap() > 0.0);
    let seen = |screen: &str, frame: u32| {
        let name = format!("out/{screen}-{frame:06}.png");
        lab.path(&name)
            .exists()
            .then(|| silhouette(&lab.picture(&name)))
    };
    // On a loaded machine the run may go on without a pipe, which then skips frames and is late for one.
    let both: Vec<_> = (0..120)
        .filter_map(|frame| seen("a", frame).zip(seen("b", frame)))
        .collect();
    let apart = both.iter().filter(|(a, b)| a != b).count();
    let skips = |screen| {
        (1..120)
            .filter(|&frame| seen(screen, frame - 1).is_some() && seen(screen, frame).is_none())
            .count()
    };
    assert!(apart <= 2 * (skips("a") + skips("b")), "{both:?}");
    assert!(
        both.iter().any(|&other| other != both[0]),
        "the head never moved"
    );
}

#[test]
fn the_environment_table_lights_fogs_and_filters_the_picture() {
    let lab = lab();
    let encoded = |light: f32| (255.0 * (1.055 * light.powf(1.0 / 2.4) - 0.055)).round() as u8;
    RgbImage::from_pixel(8, 4, Rgb([0, encoded(0.5), 0]))
        .save(lab.path("sky.png"))
        .unwrap();
    lab.write(
        "swap.wgsl",
        "fn effect(pixel: vec2f) -> vec4f {\n    return picture(pixel).grba;\n}",
    );
    let environment = r#"environment = { panorama = "sky.png", filters = ["swap.wgsl"], fog_end = 4, fog_color = [0, 0, 1], sun = [0, 0, 1], sun_intensity = 0 }"#;
    let topology = format!("{DESK}{environment}");
    lab.run(
        &topology,
        &["--frames", "1", "--stepped", "--capture", "out"],
    );
    let picture = lab.picture("out/desk.png");
    let (sky, square) = (picture.get_pixel(2, 2), picture.get_pixel(48, 32));
    assert!(
        sky[0].abs_diff(encoded(0.5)) <= 1 && sky.0[1..] == [0, 0],
        "{sky:?}"
    );
    assert!(
        square[0] > 100 && square[1] == 0 && square[2].abs_diff(encoded(0.25)) <= 1,
        "{square:?}"
    );

    lab.write(
        "swap.wgsl",
        "fn effect(pixel: vec2f) -> vec4f {\n    return pictur(pixel);\n}",
    );
    let outcome = lab.launch(&topology, &[]).wait().expect(2);
    assert!(outcome.stderr.contains("swap.wgsl:2"), "{}", outcome.stderr);
    lab.write("sky.png", "not an image");
    let outcome = lab.launch(&topology, &[]).wait().expect(2);
    assert!(
        outcome.lines_with(&["lab.toml:5", "sky.png"]) == 1,
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_screen_beyond_the_devices_limit_and_a_depth_image_are_captured() {
    let lab = lab();
    let wall = "screen.poster = { size = [40000, 8], lower_left = [-1, -1, 0], lower_right = [1, -1, 0], upper_left = [-1, 1, 0] }";
    lab.run(
        &format!("{DESK}{wall}"),
        &[
            "--frames",
            "2",
            "--capture",
            "out",
            "--set",
            "screen.desk.capture_depth=true",
        ],
    );
    assert_eq!(
        silhouette(&lab.picture("out/poster.png")),
        [10_000, 2, 30_000, 6]
    );
    let file = std::fs::read(lab.path("out/desk.pfm")).unwrap();
    let metres = file
        .strip_prefix(b"Pf\n96 64\n-1.0\n")
        .unwrap()
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f32::from_le_bytes(bytes));
    let near: Vec<_> = metres.filter(|metres| metres.is_finite()).collect();
    assert!(near.len() == 32 * 32 && near.iter().all(|metres| (metres - 1.0).abs() < 1e-4));
}

#[test]
fn vulkan_failures_name_their_cause_and_remedy() {
    let lab = lab();
    let mut command = lab.run_command(DESK, &["--frames", "1"]);
    let outcome = lab
        .spawn(
            command
                .env("VK_ICD_FILENAMES", "none.json")
                .env("VK_DRIVER_FILES", "none.json")
                .env_remove("ORRERY_VALIDATE"),
        )
        .wait()
        .expect(1);
    assert!(
        outcome.lines_with(&["no Vulkan driver", "mesa-vulkan-drivers"]) > 0,
        "{}",
        outcome.stderr
    );
    let outcome = lab
        .launch(DESK, &["--frames", "1", "--set", "task.draw.gpu=abacus"])
        .wait()
        .expect(1);
    assert!(
        outcome.lines_with(&["abacus", "one of 0 ("]) > 0,
        "{}",
        outcome.stderr
    );
}

#[test]
fn bench_frames_lays_copies_of_the_scene_side_by_side() {
    let lab = lab();
    lab.write("path.txt", "0 0 0 9 0 0 0 1\n1 4 0 0.5 0 0 0 1\n");
    lab.write("tile.obj", "v -2 0 0\nv 2 0 0\nv 0 1 -2\nf 1 2 3\n");
    let line = "bench frames tile.obj path.txt --near 0.1 --far 20 --copies 5 --json";
    let printed = lab.orrery(&line.split(' ').collect::<Vec<_>>()).expect(0);
    let figures: Value = serde_json::from_str(&printed.stdout).unwrap();
    // From afar all five are in sight. From before the right one, the left and the front one are not.
    assert_eq!(figures["visible"], 4.0, "{figures}");
}

#[test]
fn bench_idle_gives_each_task_a_share_of_a_core() {
    let arguments = ["bench", "idle", "square.obj", "--seconds", "1", "--json"];
    let figures: Value = serde_json::from_str(&lab().orrery(&arguments).expect(0).stdout).unwrap();
    for task in ["master", "input", "app", "collision", "cull"] {
        // Each has ticked, and has one busy thread at most.
        let percent = figures[format!("{task}_percent")].as_f64().unwrap();
        assert!(percent > 0.0 && percent <= 100.0, "{figures}");
    }
}

#[test]
fn bench_start_times_the_demo_and_fails_if_that_does() {
    let (lab, bench) = (lab(), ["bench", "start", "--runs", "1", "--json", "--"]);
    let small = ["--headless", "--set", "screen.orrery-demo.size=[32,18]"];
    let began = std::time::Instant::now();
    let stdout = lab.orrery(&[&bench[..], &small].concat()).expect(0).stdout;
    let figures: Value = serde_json::from_str(&stdout).unwrap();
    let [first, warm] = ["first_s", "warm_s"].map(|key| figures[key].as_f64().unwrap());
    assert!(first > 0.0 && warm > 0.0 && first + warm < began.elapsed().as_secs_f64());
    lab.orrery(&[&bench[..], &["--no-such-option"]].concat())
        .expect(1);
}

#[test]
fn bench_frames_prints_the_peers_keys_and_draws_the_last_pose_by_its_formula() {
    let lab = lab();
    lab.write(
        "path.txt",
        "0 0 0 9 0 0 0 1\n1 0 0 -9 0 0 0 1\n2 0 0 5 0 0 0 1\n3 0 0 2 0 0 0 1\n",
    );
    let arguments = [
        "bench",
        "frames",
        "square.obj",
        "path.txt",
        "--near",
        "0.1",
        "--far",
        "20",
        "--step",
        "1",
        "--png",
        "last.png",
        "--json",
    ];
    let figures: Value = serde_json::from_str(&lab.orrery(&arguments).expect(0).stdout).unwrap();
    assert!(
        figures["frames"] == 4 && figures["visible"] == 0.8,
        "{figures}"
    );
    for key in ["update_ms", "cull_ms", "draw_ms", "frame_ms", "peak_rss_mb"] {
        assert!(figures[key].as_f64().unwrap() > 0.0, "{figures}");
    }
    let picture = lab.picture("last.png");
    let lit = 255.0 * 0.8 * (0.2 + 0.8 * 2.0 / 14f32.sqrt());
    let edge = 640 + (0.25 * 360.0 / 30f32.to_radians().tan()) as u32;
    for (x, expected) in [(edge - 1, [lit; 3]), (edge + 2, [127.5, 178.5, 229.5])] {
        let pixel = picture.get_pixel(x, 360);
        assert!(
            (0..3).all(|channel| (f32::from(pixel[channel]) - expected[channel]).abs() <= 1.0),
            "{pixel:?} at {x}"
        );
    }
}
