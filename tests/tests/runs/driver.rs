//! A pipe on a driver that loses its device, offers stereo windows and counts calls: a Vulkan layer,
//! `driver.c`, makes the machine's own driver into one.

use image::{GrayImage, Luma};

use crate::desk::Desk;
use crate::pictures::{extent, is_mostly, write_cube};
use crate::rig::{Lab, Running, until};

const MANIFEST: &str = r#"{"file_format_version": "1.0.0", "layer": {
    "name": "VK_LAYER_ORRERY_test", "type": "GLOBAL", "library_path": "./driver.so",
    "api_version": "1.3.0", "implementation_version": "1", "description": "for tests",
    "functions": {"vkGetInstanceProcAddr": "instance_function", "vkGetDeviceProcAddr": "device_function"},
    "disable_environment": {"ORRERY_TEST_NO_LAYER": "1"}}}"#;

/// A lab that has the layer where the loader will look for it.
fn lab() -> Lab {
    let (lab, folder) = (Lab::new(), "vulkan/implicit_layer.d");
    std::fs::create_dir_all(lab.path(folder)).unwrap();
    lab.write(&format!("{folder}/driver.json"), MANIFEST);
    lab.write("driver.c", include_str!("driver.c"));
    let library = format!("{folder}/driver.so");
    let mut compiler = lab.program("cc", &["-shared", "-fPIC", "driver.c", "-o", &library]);
    lab.spawn(&mut compiler).wait().expect(0);
    write_cube(&lab);
    lab
}

fn launch<'a>(lab: &'a Lab, desk: Option<&Desk>, topology: &str, args: &[&str]) -> Running<'a> {
    let mut command = lab.run_command(topology, args);
    command.envs(desk.map(|desk| ("DISPLAY", &desk.display)));
    lab.spawn(command.env("XDG_DATA_HOME", lab.path("")))
}

/// The numbers that the layer has noted after this word.
fn noted(lab: &Lab, word: &str) -> Vec<u32> {
    let notes = std::fs::read_to_string(lab.path("calls.txt")).unwrap_or_default();
    let number = |line: &str| line.strip_prefix(word)?.trim().parse().ok();
    notes.lines().filter_map(number).collect()
}

/// The screen lies 2 m from the eyes, and the cube's red face 4 m: a metre of it is 10 pixels.
const WALL: &str = "
scene.cube.file = 'cube.obj'
frame.rate = 20
viewer = { position = [0, 0, 5], eye_separation = 1 }
window.wall.position = [0, 0]
[screen.wall]
size = [80, 80]
lower_left = [-2, -2, 3]
lower_right = [2, -2, 3]
upper_left = [-2, 2, 3]
";

fn until_red_within(desk: &Desk, edges: [u32; 4]) {
    until(&format!("the window is red within {edges:?}"), || {
        (extent(&desk.screen(), is_mostly(0)) == Some(edges)).then_some(())
    });
}

#[test]
fn a_pipe_opens_a_lost_device_again_with_its_meshes_mask_and_window() {
    let lab = lab();
    let upper_half = GrayImage::from_fn(80, 80, |_, y| Luma([255 * u8::from(y < 40)]));
    upper_half.save(lab.path("mask.png")).unwrap();
    let desk = Desk::new(&lab);
    let run = launch(
        &lab,
        Some(&desk),
        &format!("{WALL}blend_mask = 'mask.png'"),
        &[],
    );
    run.ready();
    until_red_within(&desk, [30, 30, 50, 40]);
    for (losses, call) in [(1, "vkQueueSubmit2"), (2, "vkWaitSemaphores")] {
        lab.write(&format!("lose-in-{call}"), "");
        until("the device is opened again", || {
            (noted(&lab, "device").len() > losses).then_some(())
        });
        let (place, left) = (
            format!("[{},0,0]", losses as f32 / 2.0),
            30 + 5 * losses as u32,
        );
        lab.orrery(&["set", lab.name(), "cube.position", &place])
            .expect(0);
        until_red_within(&desk, [left, 30, left + 20, 40]);
    }
    let outcome = run.stop().expect(0);
    let said = [&["was lost", "opening it again"][..], &["alidation"]];
    assert_eq!(
        said.map(|parts| outcome.lines_with(parts)),
        [2, 0],
        "{}",
        outcome.stderr
    );
    assert_eq!(lab.report_in_sync()["tasks"]["draw"]["restarts"], 0);
}

#[test]
fn quad_buffer_stereo_fills_a_second_layer_where_there_is_one_and_else_warns() {
    let lab = lab();
    let (desk, topology) = (Desk::new(&lab), format!("{WALL}stereo = 'quad-buffer'"));
    // Half a metre to the side, an eye sees the face 5 pixels to that side.
    for (left, warnings) in [(25, 1), (35, 0)] {
        let run = launch(&lab, Some(&desk), &topology, &[]);
        run.ready();
        until_red_within(&desk, [left, 30, left + 20, 50]);
        let outcome = run.stop().expect(0);
        let said = ["no quad-buffer stereo", "alidation"].map(|part| outcome.lines_with(&[part]));
        assert_eq!(said, [warnings, 0], "{}", outcome.stderr);
        lab.write("show-second-layer", "");
    }
}

#[test]
fn forty_materials_of_four_kinds_in_turn_bind_four_pipelines() {
    let lab = lab();
    let topology = "task.app.kind = 'patchwork'\nscreen.desk.size = [128, 32]";
    launch(&lab, None, topology, &["--stepped", "--frames", "3"])
        .wait()
        .expect(0);
    assert_eq!(noted(&lab, "pipelines"), [4; 3]);
}

#[test]
fn multiview_binds_them_once_for_both_eyes_and_gives_the_same_picture() {
    let lab = lab();
    let pictures = [false, true].map(|multiview| {
        let topology = format!(
            "task = {{ app.kind = 'patchwork', draw.multiview = {multiview} }}
            viewer.eye_separation = 2
            screen.desk = {{ size = [512, 256], stereo = 'side-by-side' }}"
        );
        let args = ["--stepped", "--frames", "1", "--capture", "out"];
        launch(&lab, None, &topology, &args).wait().expect(0);
        lab.picture("out/desk.png")
    });
    // Each eye's layer is then copied to its place, and the capture binds nothing.
    assert_eq!(noted(&lab, "pipelines"), [8, 0, 4 + 2, 0]);
    assert!(pictures[0] == pictures[1] && extent(&pictures[1], is_mostly(1)).is_some());
}
