//! Screens from a topology: tiles on several pipes, stereo, curves, viewers, navigation and the test pattern.

use glam::{Affine3A, Quat, Vec2, Vec3, vec2, vec3};
use image::{Rgb, RgbImage, imageops};

use crate::hall::{WALL, assert_shows, capture, eyes, hold, in_fisheye, on_wall, traced};
use crate::pictures::extent;
use crate::rig::{Lab, until};

/// The share of pixels that differ by more than `most` of 255 in some channel.
fn difference(a: &RgbImage, b: &RgbImage, most: u8) -> f32 {
    let differs = |(a, b): &(&Rgb<u8>, &Rgb<u8>)| (0..3).any(|c| a[c].abs_diff(b[c]) > most);
    assert_eq!(a.dimensions(), b.dimensions());
    a.pixels().zip(b.pixels()).filter(differs).count() as f32 / a.pixels().len() as f32
}

const SHOWROOM: &str = "
task.app = { kind = 'showroom', roughness = 0.25, casts_shadows = true }
environment = { sun = [-0.4, 1, -0.9], sky = [0.2, 0.25, 0.4], fog_density = 0.08, shadow_size = 512 }
";

/// A screen that shows from (`left`, `bottom`) in the plane Z = 0, at 80 pixels a metre.
fn flat(name: &str, draw: &str, [left, bottom]: [f32; 2], [width, height]: [f32; 2]) -> String {
    let (right, top) = (left + width, bottom + height);
    format!(
        "screen.{name} = {{ draw = '{draw}', size = [{}, {}], samples = 4, lower_left = [{left}, {bottom}, 0], \
         lower_right = [{right}, {bottom}, 0], upper_left = [{left}, {top}, 0] }}\n",
        width * 80.0,
        height * 80.0
    )
}

const TWO_CULLS: &str = "
task.a-cull.kind = 'cull'
task.b-cull.kind = 'cull'
task.a = { kind = 'draw', after = 'a-cull' }
task.b = { kind = 'draw', after = 'b-cull' }
";

#[test]
fn four_tiles_on_two_pipes_equal_one_screen_with_shine_fog_shadows_and_reflections() {
    let lab = Lab::new();
    let scene = format!("{SHOWROOM}viewer.position = [0.3, 0.6, 3]\n");
    let whole = |scene: &str| {
        let screen = flat("whole", "draw", [-2.0, -1.5], [4.0, 3.0]);
        capture(&lab, &format!("{scene}{screen}task.draw = {{}}"));
        lab.picture("out/whole.png")
    };
    let one = whole(&scene);
    for (with, without) in [("0.25, c", "1, c"), ("0.08", "0"), ("true", "false")] {
        let share = difference(&one, &whole(&scene.replace(with, without)), 8);
        assert!(share > 0.01, "`{with}` changes only {share} of the picture");
    }

    let tiles = [(0u8, 0u8, "a"), (1, 0, "b"), (0, 1, "b"), (1, 1, "a")];
    let screens = tiles.map(|(column, row, pipe)| {
        let corner = [2.0 * f32::from(column) - 2.0, -1.5 * f32::from(row)];
        flat(&format!("{column}-{row}"), pipe, corner, [2.0, 1.5])
    });
    for tasks in ["task.a.kind = 'draw'\ntask.b.kind = 'draw'\n", TWO_CULLS] {
        std::fs::remove_dir_all(lab.path("out")).unwrap();
        capture(&lab, &format!("{scene}{tasks}{}", screens.concat()));
        let mut joined = RgbImage::new(320, 240);
        for (column, row, _) in tiles {
            let (x, y) = (160 * i64::from(column), 120 * i64::from(row));
            let tile = lab.picture(&format!("out/{column}-{row}.png"));
            imageops::replace(&mut joined, &tile, x, y);
        }
        let share = difference(&one, &joined, 2);
        eprintln!("{share} of the pixels differ");
        assert!(share <= 0.002, "{share}");
    }
}

#[test]
fn each_eye_of_each_viewer_matches_traced_rays_in_every_stereo_mode_and_on_every_surface() {
    let lab = Lab::new();
    let (head, turn) = (vec3(0.3, -0.2, 0.4), Quat::from_rotation_z(0.4));
    let (guest, guest_turn) = (vec3(0.8, 0.3, 0.2), Quat::from_rotation_y(0.5));
    hold(&lab, "head.txt", head, turn);
    hold(&lab, "guest.txt", guest, guest_turn);
    let modes = "side-by-side top-bottom left right anaglyph rows columns checkerboard quad-buffer";
    let mut topology = format!(
        "task.app.kind = 'hall'
        task.a = {{ kind = 'draw', gpu = '0' }}
        task.b.kind = 'draw'
        device = {{ head.source = 'head.txt', guest.source = 'guest.txt' }}
        [viewer]
        head = 'head'
        eye_separation = 0.6
        room_position = [0.5, 0.2, -0.3]
        room_rotation = [0, 90, 0]
        guest = {{ head = 'guest', eye_separation = 0.3 }}
        [screen]
        guest = {{ draw = 'a', size = [32, 24], viewer = 'guest', stereo = 'right', {WALL} }}
        visor = {{ draw = 'a', size = [32, 24], follows_head = true, stereo = 'left', {WALL} }}
        angles = {{ draw = 'a', size = [32, 24], angles = [0, 45, -45, 45], rotation = [0, 90, 0] }}
        dome = {{ draw = 'b', size = [64, 64], projection = 'fisheye', fov = 200, radius = 2, center = [0, -0.5, 0], rotation = [90, 0, 0], cube_size = 128 }}
        drum = {{ draw = 'b', size = [96, 48], projection = 'cylindrical', angles = [-90, 180, -45, 45], radius = 2, cube_size = 128, stereo = 'rows' }}
        globe = {{ draw = 'a', size = [64, 32], projection = 'equirectangular', cube_size = 128 }}\n"
    );
    let stereo = modes.split(' ').flat_map(|mode| [(mode, "a"), (mode, "b")]);
    for (mode, pipe) in stereo.clone() {
        let keys = format!("size = [32, 24], swap_eyes = {}, {WALL}", pipe == "b");
        topology += &format!("{mode}-{pipe} = {{ draw = '{pipe}', stereo = '{mode}', {keys} }}\n");
    }
    capture(&lab, &topology);

    let quarter = Quat::from_rotation_y(90f32.to_radians());
    let room = Affine3A::from_rotation_translation(quarter, vec3(0.5, 0.2, -0.3));
    let toward =
        |eye: Vec3, point: Vec3| traced(room.transform_point3(eye), quarter * (point - eye));
    let check = |name: &str, light: &dyn Fn(Vec2, [u32; 2]) -> Vec3| {
        assert_shows(&lab.picture(&format!("out/{name}.png")), name, light)
    };
    let both = eyes(head, turn, 0.6);
    for (mode, pipe) in stereo {
        let see =
            |eye: u32, at| toward(both[usize::from((eye == 1) != (pipe == "b"))], on_wall(at));
        check(&format!("{mode}-{pipe}"), &|at, [x, y]| match mode {
            "side-by-side" => see(x / 16, at.with_x((at.x * 2.0).fract())),
            "top-bottom" => see(y / 12, at.with_y((at.y * 2.0).fract())),
            "quad-buffer" => see(y / 24, at.with_y((at.y * 2.0).fract())),
            "left" => see(0, at),
            "right" => see(1, at),
            "anaglyph" => see(1, at).with_x(see(0, at).x),
            "rows" => see(y % 2, at),
            "columns" => see(x % 2, at),
            _ => see((x + y) % 2, at),
        });
    }
    let guests_right = eyes(guest, guest_turn, 0.3)[1];
    check("guest", &|at, _| toward(guests_right, on_wall(at)));
    check("visor", &|at, _| toward(both[0], head + turn * on_wall(at)));
    check("angles", &|at, _| {
        let direction = turn * quarter * vec3(at.x, 2.0 * at.y - 1.0, -1.0);
        toward(head, head + direction)
    });
    check("dome", &|at, _| {
        let overhead = |ahead: Vec3| vec3(ahead.x, -ahead.z, ahead.y) * 2.0 - Vec3::Y * 0.5;
        in_fisheye(at, 200.0).map_or(Vec3::ZERO, |ahead| toward(head, overhead(ahead)))
    });
    let around = |degrees: f32| Quat::from_rotation_y(-degrees.to_radians());
    check("drum", &|at, [_, y]| {
        let point = around(270.0 * at.x - 90.0) * vec3(0.0, 4.0 * at.y - 2.0, -2.0);
        toward(both[y as usize % 2], point)
    });
    check("globe", &|at, _| {
        let angles = (at - 0.5) * vec2(360.0, 180.0);
        let raised = Quat::from_rotation_x(angles.y.to_radians()) * Vec3::NEG_Z;
        toward(head, head + turn * around(angles.x) * raised)
    });
}

/// Writes the track of a wand that points along -X, with rows of a time and the analogs that turn and fly.
fn steer(lab: &Lab, rows: &[&str]) {
    let rows = rows
        .iter()
        .map(|row| format!("{row} 0 0 0 0 0.707107 0 0.707107\n"));
    let header = "time analog0 analog1 x y z qx qy qz qw\n".to_owned();
    lab.write("wand.txt", header + &rows.collect::<String>());
}

#[test]
fn navigation_carries_the_walls_and_every_viewer_through_the_scene() {
    let lab = Lab::new();
    steer(&lab, &["0 0 0", "0.1 0 1", "0.3 0 0"]);
    let topology = format!(
        "task.app.kind = 'hall'{TWO_CULLS}frame.rate = 10
        device.wand.source = 'wand.txt'
        viewer = {{ position = [0, 0, 0], navigation = 'wand', speed = 5, guest.position = [1, 0, 0] }}
        screen.a = {{ size = [32, 24], {WALL} }}
        screen.b = {{ size = [32, 24], viewer = 'guest', {WALL} }}"
    );
    lab.run(
        &topology,
        &["--stepped", "--frames", "5", "--capture", "out"],
    );
    for (name, eye) in [("a", Vec3::ZERO), ("b", Vec3::X)] {
        assert_shows(&lab.picture(&format!("out/{name}.png")), name, |at, _| {
            traced(eye - Vec3::X, on_wall(at) - eye)
        });
    }
}

#[test]
fn pipes_with_their_own_culls_show_the_same_place_in_every_frame_of_a_flight() {
    let lab = Lab::new();
    steer(&lab, &["0 1 0"]);
    let topology = format!(
        "task.app.kind = 'hall'{TWO_CULLS}task.input.rate = 2000
        frame.barrier_deadline = 5
        device.wand.source = 'wand.txt'
        viewer = {{ position = [0, 0, 0], navigation = 'wand', turn_speed = 3000 }}
        screen.a = {{ size = [32, 24], {WALL} }}
        screen.b = {{ size = [32, 24], {WALL} }}"
    );
    let args = ["--frames", "90", "--capture", "out", "--capture-every", "1"];
    lab.run(&topology, &args);
    let seen = |screen, frame| std::fs::read(lab.path(&format!("out/{screen}-{frame:06}.png")));
    let mut both: Vec<_> = (0..90)
        .filter_map(|frame| seen("a", frame).ok().zip(seen("b", frame).ok()))
        .collect();
    assert_eq!(both.iter().filter(|(a, b)| a != b).count(), 0);
    both.dedup();
    assert!(both.len() > 10, "the view changed {} times", both.len());
}

#[test]
fn the_test_pattern_has_a_grid_the_name_the_frame_number_and_a_mark_for_each_eye() {
    let lab = Lab::new();
    let keys = "size = [320, 320], stereo = 'top-bottom', test_pattern = true";
    let topology =
        format!("screen = {{ north = {{ {keys} }}, south = {{ {keys}, swap_eyes = true }} }}");
    let args = [
        "--stepped",
        "--frames",
        "2",
        "--capture",
        "out",
        "--capture-every",
        "1",
    ];
    lab.run(&topology, &args);
    let eye = |file: &str, half: u32| {
        let both = lab.picture(&format!("out/{file}.png"));
        imageops::crop_imm(&both, 0, 160 * half, 320, 160).to_image()
    };
    let (left, right) = (eye("north-000000", 0), eye("north-000000", 1));
    let is = |color: [u8; 3]| move |pixel: &Rgb<u8>| pixel.0 == color;
    let white = |x: &u32| is([255; 3])(left.get_pixel(*x, 10));
    let lines: Vec<_> = (1..8).flat_map(|line| [40 * line - 1, 40 * line]).collect();
    assert_eq!((0..320).filter(white).collect::<Vec<_>>(), lines);
    assert_eq!(extent(&left, is([255, 255, 0])), Some([0, 0, 320, 160]));
    let marks = |eye| [[255, 0, 0], [0, 255, 255]].map(|color| extent(eye, is(color)));
    assert!(matches!(marks(&left), [Some([.., ..160, _]), None]));
    assert!(matches!(marks(&right), [None, Some([160..320, ..])]));

    // The name stands just above the middle, and the number just below it.
    let changed = |other: RgbImage| {
        let same = |x, y| left.get_pixel(x, y) == other.get_pixel(x, y);
        let changes = RgbImage::from_fn(320, 160, |x, y| Rgb([u8::from(!same(x, y)); 3]));
        extent(&changes, is([1; 3])).map(|[_, top, _, bottom]| (top, bottom))
    };
    assert!(matches!(
        changed(eye("south-000000", 1)),
        Some((56.., ..=82))
    ));
    assert!(matches!(
        changed(eye("north-000001", 0)),
        Some((78.., ..=104))
    ));
}

#[test]
fn a_programs_core_and_its_callbacks_run_in_the_cull_and_draw_processes() {
    let lab = Lab::new();
    let topology = format!(
        "task = {{ app = {{ kind = 'keeper', until = 0.25 }}, draw = {{}} }}
        frame.rate = 10
        viewer = {{ position = [0, 0, 4], near = 1, far = 10 }}\n{}",
        flat("wall", "draw", [0.0, 0.0], [4.0, 4.0])
    );
    let run = |folder| {
        let mut command = lab.run_command(&topology, &["--stepped", "--frames", "4"]);
        command.args(["--set", "task.draw.restart=never"]);
        lab.spawn(command.env("ORRERY_TEST_FRAMES", lab.path(folder)))
            .wait()
    };
    run("").expect(0);
    let green = |frame| extent(&lab.picture(&format!("{frame}.png")), |pixel| pixel[1] > 0);
    let square = |side: u32| Some([0, 320 - side, side, 320]);
    assert_eq!(
        [0, 1, 2, 3].map(green),
        [square(80), square(160), square(240), None]
    );
    let graph = std::fs::read_to_string(lab.path("graph.txt")).unwrap();
    assert!(
        graph.starts_with("flowchart") && graph.contains("picture, 320x320"),
        "{graph}"
    );

    let failed = run("missing").expect(1);
    assert!(
        failed.lines_with(&["cannot write", "missing/0.png"]) > 0,
        "{}",
        failed.stderr
    );
}

#[test]
fn the_statistics_overlay_of_a_run_has_bars_for_app_cull_and_draw() {
    let lab = Lab::new();
    let topology = "environment.statistics = true\nscreen.desk.size = [340, 100]\nframe.rate = 20";
    let run = lab.launch(topology, &["--capture", "out", "--capture-every", "1"]);
    let is_colorful = |Rgb([red, _, blue]): &Rgb<u8>| red.abs_diff(*blue) > 100;
    until("a frame has a bar in each stage's row", || {
        std::fs::read_dir(lab.path("out")).ok()?.find(|file| {
            image::open(file.as_ref().unwrap().path()).is_ok_and(|picture| {
                let picture = picture.into_rgb8();
                let has_bar = |y| (0..340).any(|x| is_colorful(picture.get_pixel(x, y)));
                [50, 66, 82].into_iter().all(has_bar)
            })
        })
    })
    .unwrap();
    run.stop().expect(0);
}

#[test]
fn a_screen_whose_views_do_not_fit_the_device_stops_the_run_at_its_key() {
    let lab = Lab::new();
    let topology = "[screen.dome]\nprojection = 'fisheye'\nstereo = 'rows'\ncube_size = 8192";
    let failed = lab.launch(topology, &["--frames", "1"]).wait().expect(1);
    failed.says_once(&["lab.toml:4", "24576 x 32768 pixels"]);
}
