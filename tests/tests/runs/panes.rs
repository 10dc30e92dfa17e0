//! Windows on a real X server: their places, their screens, and a change of size.

use image::RgbImage;

use crate::desk::Desk;
use crate::pictures::{extent, is_mostly, write_cube};
use crate::rig::{Lab, until};

/// A screen that shows the cube's red face in its middle half, each way.
const FRONT: &str = "lower_left = [-2, -2, 1], lower_right = [2, -2, 1], upper_left = [-2, 2, 1]";
/// The same for its green face.
const SIDE: &str =
    "viewer = 'side', lower_left = [1, -2, 2], lower_right = [1, -2, -2], upper_left = [1, 2, 2]";
const SCENE: &str = "
scene.cube.file = 'cube.obj'
environment.sky = [1, 1, 1]
environment.ground = [1, 1, 1]
frame.rate = 20
viewer = { position = [0, 0, 4], background = [0, 0, 1], side.position = [4, 0, 0] }
";

fn part(desk: &Desk, [left, top, width, height]: [u32; 4]) -> RgbImage {
    image::imageops::crop_imm(&desk.screen(), left, top, width, height).to_image()
}

/// Waits until a part of the desktop has red, green and blue within these edges.
fn until_shown(desk: &Desk, area: [u32; 4], edges: [Option<[u32; 4]>; 3]) {
    until(&format!("{area:?} shows {edges:?}"), || {
        let part = part(desk, area);
        ([0, 1, 2].map(|channel| extent(&part, is_mostly(channel))) == edges).then_some(())
    });
}

#[test]
fn windows_of_two_pipes_stand_where_they_are_put_and_their_screens_follow_their_size() {
    let lab = Lab::new();
    write_cube(&lab);
    let desk = Desk::new(&lab);
    let topology = format!(
        "{SCENE}task = {{ a.kind = 'draw', b.kind = 'draw' }}
        window.pair = {{ monitor = '0', position = [20, 10], border = false }}
        window.lone = {{ position = [300, 200], size = [80, 40] }}
        screen.front = {{ draw = 'a', window = 'pair', size = [80, 40], {FRONT} }}
        screen.side = {{ draw = 'a', window = 'pair', position = [80, 20], size = [40, 40], {SIDE} }}
        screen.lone = {{ draw = 'b', {FRONT} }}"
    );
    let run = lab.spawn(
        lab.run_command(&topology, &[])
            .env("DISPLAY", &desk.display),
    );
    run.ready();
    let (pair, lone) = ([0, 0, 300, 200], [300, 200, 100, 100]);
    let edges = [[40, 20, 80, 40], [110, 40, 130, 60], [20, 10, 140, 70]];
    until_shown(&desk, pair, edges.map(Some));
    until_shown(
        &desk,
        lone,
        [Some([20, 10, 60, 30]), None, Some([0, 0, 80, 40])],
    );
    until_shown(&desk, [100, 10, 40, 20], [None; 3]);

    // The third of Motif's hints is the decorations.
    let has_border = |window: &str| {
        let id = desk.client("xdotool", &format!("search --name {window}"));
        let hints = desk.client("xprop", &format!("-id {} _MOTIF_WM_HINTS", id.trim()));
        hints.split(", ").nth(2).unwrap() != "0x0"
    };
    assert_eq!(["pair", "lone"].map(has_border), [false, true]);

    desk.xdotool("search --name pair windowsize 240 180");
    let edges = [[60, 40, 140, 100], [200, 100, 240, 160], [20, 10, 260, 190]];
    until_shown(&desk, pair, edges.map(Some));
    assert_eq!(run.stop().expect(0).lines_with(&["alidation"]), 0);
    assert_eq!(lab.report_in_sync()["tasks"]["a"]["restarts"], 0);
}

#[test]
fn a_full_screen_window_fills_its_monitor_and_an_unknown_monitor_is_named() {
    let lab = Lab::new();
    write_cube(&lab);
    let desk = Desk::new(&lab);
    let topology = format!(
        "{SCENE}window.wall.full_screen = true\nscreen.wall = {{ size = [64, 64], {FRONT} }}"
    );
    let launch = |args| {
        lab.spawn(
            lab.run_command(&topology, args)
                .env("DISPLAY", &desk.display),
        )
    };
    let (run, whole) = (launch(&[]), [0, 0, 400, 300]);
    run.ready();
    until_shown(&desk, whole, [Some([100, 75, 300, 225]), None, Some(whole)]);
    assert_eq!(run.stop().expect(0).lines_with(&["alidation"]), 0);

    let failed = launch(&["--set", "window.wall.monitor=attic"])
        .wait()
        .expect(1);
    let parts = ["\"attic\" in [window.wall]", "one of 0 ("];
    assert!(failed.lines_with(&parts) > 0, "{}", failed.stderr);
}
