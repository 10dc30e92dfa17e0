//! Trackers, actions and navigation in whole runs, and `orrery devices`.

use std::io::Write;
use std::net::{TcpListener, TcpStream, UdpSocket};

use serde_json::{Value, json};

use crate::rig::{Lab, data, number, until};

const CAPTURE: &[u8] = include_bytes!("../../../input/tests/input/captures/tracker-server.bin");

fn seen(lab: &Lab, start: &str) -> Vec<String> {
    let log = std::fs::read_to_string(lab.path("seen.txt")).unwrap_or_default();
    let lines = log.lines().filter_map(|line| line.strip_prefix(start));
    lines.map(str::to_owned).collect()
}

/// Sends VRPN's own bytes to the next client, and keeps the connection open.
fn serve(listener: &TcpListener) -> TcpStream {
    listener.set_nonblocking(true).unwrap();
    let (mut stream, _) = until("a client connects", || listener.accept().ok());
    stream.write_all(CAPTURE).unwrap();
    stream
}

#[test]
fn a_vrpn_wand_works_actions_outlives_its_server_and_the_input_task_and_is_replayed() {
    let (lab, listener) = (Lab::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let topology = format!(
        "device.wand = {{ source = 'Tracker0@{}', sensor = 1, buttons = 'Button0', analogs = 'Analog0', stale_after = 1000 }}
        viewer.room_position = [10, 0, 0]
        action.grab.bind = 'wand.button1'
        task.witness = {{ log = 'seen.txt', device = 'wand', action = 'grab' }}",
        listener.local_addr().unwrap()
    );
    let run = lab.launch(&topology, &["--record", "lab.rec"]);
    let shows = |state: &str| {
        let is_last = || (seen(&lab, "device ").last()? == state).then_some(());
        until(state, is_last);
        run.after_ticks("witness", 5);
    };
    let live = "live at 9.75 1.00 -0.50 buttons 4 analogs [1.00, -0.50]";
    let held = "stale at 9.75 1.00 -0.50 buttons 0 analogs [0.00, 0.00]";
    let stream = serve(&listener);
    shows(live);
    let address = listener.local_addr().unwrap();
    drop((listener, stream));
    shows(held);
    run.kill_task("input");
    shows(held);
    let _stream = serve(&TcpListener::bind(address).unwrap());
    shows(live);
    run.stop().expect(0);
    assert_eq!(
        number(&lab.report_in_sync()["tasks"]["input"]["counts"]["dropouts"]),
        1
    );
    let events = seen(&lab, "event grab ");
    assert_eq!(
        events,
        ["true at 9.75 0.20 -0.50", "false at 9.75 0.60 -0.50"].repeat(2)
    );

    std::fs::remove_file(lab.path("seen.txt")).unwrap();
    lab.orrery(&[
        "replay",
        "lab.rec",
        "--live",
        "lab.toml",
        "--stepped",
        "--name",
        lab.name(),
    ])
    .expect(0);
    assert_eq!(seen(&lab, "event grab "), events);
    let mut states = seen(&lab, "device ");
    states.retain(|state| [live, held].contains(&state.as_str()));
    assert_eq!(states, [live, held, live]);
}

#[test]
fn a_dtrack_head_that_comes_late_and_drops_out_leaves_the_wall_as_seen_from_its_last_pose() {
    let bind = || UdpSocket::bind("127.0.0.1:0").unwrap();
    let (lab, controller) = (Lab::new(), bind());
    let address = bind().local_addr().unwrap();
    lab.write(
        "pane.obj",
        "v 0 0 -1\nv 1 0 -1\nv 1 1 -1\nv 0 1 -1\nf 1 2 3 4\n",
    );
    let topology = format!(
        "scene.pane.file = 'pane.obj'
        device.head = {{ source = 'dtrack://{address}', sensor = 1, axes = 'x z -y', offset = [0, -0.1, 0] }}
        viewer = {{ head = 'head', position = [0, 0, 5] }}
        screen.wall = {{ size = [80, 80], lower_left = [-1, -1, 0], lower_right = [1, -1, 0], upper_left = [-1, 1, 0] }}
        task.witness = {{ log = 'seen.txt', device = 'head' }}"
    );
    let run = lab.launch(&topology, &["--capture", "out"]);
    run.after_ticks("draw", 2);
    let unturned = "[1 0 0 0 1 0 0 0 1]";
    let frame = format!(
        "fr 1\r\n6d 2 [0 1.0][9 9 9 0 0 0]{unturned} [1 1.0][-1000 -1000 600 0 0 0]{unturned}\r\n"
    );
    until("the head is seen", || {
        controller.send_to(frame.as_bytes(), address).unwrap();
        let is_there = |state: &String| state.contains("at -1.00 0.50 1.00");
        seen(&lab, "device ").into_iter().find(is_there)
    });
    until("it is stale", || {
        seen(&lab, "device ")
            .pop()
            .filter(|state| state.starts_with("stale"))
    });
    run.after_ticks("draw", 6);
    run.stop().expect(0);
    // The wall is halfway from the head to the pane, which so covers x from -0.5 to 0 and y from 0.25 to 0.75.
    for (x, y, pixel) in lab.picture("out/wall.png").enumerate_pixels() {
        let is_pane = (20..40).contains(&x) && (10..30).contains(&y);
        assert_eq!(pixel.0 != [0; 3], is_pane, "{x} {y}");
    }
}

#[test]
fn a_joystick_flies_where_the_wand_points_and_the_wand_comes_along() {
    let lab = Lab::new();
    // It points along -X, pushes forward for a second and back by half for another, and clicks.
    let rows = ["0 0 0.05", "0.5 0 1", "1.5 0 -0.55", "2.5 0 0", "3 1 0"];
    let track = rows.map(|row| format!("{row} 0 0.3 1 0 0 0.70711 0 0.70711\n"));
    let header = "time buttons analog1 analog0 x y z qx qy qz qw\n".to_owned();
    lab.write("wand.txt", header + &track.concat());
    lab.run(
        "device.wand.source = 'wand.txt'
        viewer = { navigation = 'wand', speed = 4 }
        action.grab.bind = 'wand.button0'
        task.witness = { log = 'seen.txt', action = 'fly' }",
        &["--stepped", "--seconds", "3.5"],
    );
    assert_eq!(seen(&lab, "value "), ["0.00", "1.00", "-0.50", "0.00"]);
    assert_eq!(seen(&lab, "event grab "), ["true at -1.70 1.00 0.00"]);
}

#[test]
fn devices_lists_all_that_a_server_sends_and_fails_if_nothing_comes() {
    let (lab, listener) = (Lab::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let source = format!("vrpn://{}", listener.local_addr().unwrap());
    let mut command = lab.command(&["devices", &source, "--json"]);
    let mut child = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let _stream = serve(&listener);
    let lines = std::io::BufRead::lines(std::io::BufReader::new(child.stdout.take().unwrap()));
    let mut listings = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let listing = listings.find(|listing| listing["devices"][3]["updates"] == 101);
    drop(listings);
    assert!(child.wait().unwrap().success());
    let devices = &listing.unwrap()["devices"];
    assert_eq!(devices[0]["analogs"], json!([1.0, -0.5]));
    assert_eq!(
        (&devices[1]["name"], &devices[1]["buttons"]),
        (&json!("Button0"), &json!([2]))
    );
    assert_eq!(devices[3]["position"], json!([-0.25, 1.0, -0.5]));

    lab.orrery(&["devices", "dtrack://127.0.0.1:0", "--seconds", "0.2"])
        .expect(1)
        .says_once(&["nothing came"]);
    lab.orrery(&["devices", "Tracker0"])
        .expect(2)
        .says_once(&["`Tracker0`", "NAME@HOST"]);
}

#[test]
fn a_gamepad_may_be_absent_and_a_build_without_gamepads_says_how_to_get_them() {
    let lab = Lab::new();
    let topology = "device.pad.source = 'gamepad'\naction.jump.bind = 'pad.south'";
    let outcome = lab.launch(topology, &["--seconds", "0.1"]).wait();
    match orrery_input::check(&orrery::config::Source::Gamepad) {
        Ok(()) => outcome.expect(0),
        Err(_) => outcome
            .expect(2)
            .says_once(&["libudev-dev", "--features gamepad"]),
    };
}

#[test]
fn on_a_real_recording_prediction_beats_lateness_and_the_filter_steadies() {
    let Some(track) = data("tracks/freiburg1_xyz-groundtruth.txt") else {
        return;
    };
    let args = ["bench", "tracking", track.to_str().unwrap(), "--json"];
    let figures: Value = serde_json::from_str(&Lab::new().orrery(&args).expect(0).stdout).unwrap();
    let millimetres = |name: &str| figures[name][0].as_f64().unwrap();
    assert!(millimetres("predicted_50ms") < millimetres("late_50ms") / 2.0);
    assert!(millimetres("at_rest_filtered") < millimetres("at_rest") / 2.0);
    // Noise of 1 mm along each of three axes.
    assert!((millimetres("noisy") - 3f64.sqrt()).abs() < 0.05);
}

#[test]
fn an_input_task_rests_only_if_it_has_no_device() {
    let lab = Lab::new();
    lab.write("still.txt", "0 0 0 0 0 0 0 1\n9 0 0 0 0 0 0 1\n");
    let periods = |topology| {
        let input = &lab.run(topology, &["--seconds", "2"])["tasks"]["input"];
        number(&input["ticks"]) + number(&input["missed"])
    };
    // Of the second second's 250 periods, a rest of 10 ms leaves out two in three.
    let (resting, reading) = (
        periods("[task.input]"),
        periods("device.wand.source = 'still.txt'"),
    );
    assert!(resting < 450 && reading > 450, "{resting}, {reading}");
}
