//! A real window on a real X server, worked by a real pointer and keyboard, under validation.

use crate::desk::Desk;
use crate::pictures::{extent, is_mostly, write_cube};
use crate::rig::{Lab, until};

const TOPOLOGY: &str = "
scene.cube.file = 'cube.obj'
viewer = { position = [0, 0, 4], look_at = [0, 0, 0] }
device.stylus.source = 'mouse'
screen.desk = { size = [400, 300], fov = 90 }
frame.rate = 20
action.wave.bind = ['key.g', '-key.space']
task.witness = { log = 'seen.txt', action = 'wave' }
";

#[test]
fn a_window_shows_the_model_and_obeys_the_mouse_and_keyboard() {
    let lab = Lab::new();
    write_cube(&lab);
    let desk = Desk::new(&lab);
    let run = lab.spawn(lab.run_command(TOPOLOGY, &[]).env("DISPLAY", &desk.display));
    run.ready();
    // The red face is 1 m to each side and 3 m away, and 45 degrees are 150 pixels.
    let is_home =
        || (extent(&desk.screen(), is_mostly(0)) == Some([150, 100, 250, 200])).then_some(());
    until("the window shows the red face", is_home);
    assert_eq!(extent(&desk.screen(), is_mostly(1)), None);

    // Halfway to the cube's centre, 150 pixels to the right and 75 down are 2 m and 1 m.
    desk.xdotool("mousemove 350 225");
    until("the stylus is under the pointer", || {
        let position: [f32; 3] = serde_json::from_str(
            &lab.orrery(&["get", lab.name(), "stylus-pen.position"])
                .stdout,
        )
        .ok()?;
        glam::Vec3::from(position)
            .abs_diff_eq(glam::vec3(2.0, -1.0, 2.0), 0.02)
            .then_some(())
    });

    desk.xdotool("mousedown 1 mousemove 270 225 mouseup 1");
    let green = until("dragging left brings the right face round", || {
        extent(&desk.screen(), is_mostly(1))
    });
    assert!(green[2] > 200, "{green:?}");
    run.kill_task("input");
    assert!(
        extent(&desk.screen(), is_mostly(1)).is_some(),
        "the view outlasts the input task"
    );

    desk.xdotool("search --name desk windowfocus --sync key r");
    until("R returns to the first view", is_home);
    desk.xdotool("key g key h keydown space");
    until("keys work an action, however short the press", || {
        let seen = std::fs::read_to_string(lab.path("seen.txt")).ok()?;
        let events = seen
            .lines()
            .filter_map(|line| line.strip_prefix("event wave "));
        let downs = events.map(|event| event.starts_with("true"));
        (downs.eq([true, false, true]) && seen.contains("value -1.00")).then_some(())
    });
    desk.xdotool("keyup space key Escape");
    assert_eq!(run.wait().expect(0).lines_with(&["alidation"]), 0);
    lab.report_in_sync();
}
