//! Touch through the real command: the task among other processes, and the service.

use std::fmt::Write;
use std::net::UdpSocket;
use std::time::Duration;

use glam::DVec3;
use nix::sys::signal::Signal;

use crate::rig::{Lab, data, number, signal, until};

/// Comes down to 3 mm below the floor in 0.3 s, and then slides 5 cm along X in a second.
const SLIDE: &str = "0 0 0.01 0 0 0 0 1\n0.3 0 -0.003 0 0 0 0 1\n1.3 0.05 -0.003 0 0 0 0 1\n";
/// The same descent, and then a long rest.
const PRESS: &str =
    "0 0 0.01 0 0 0 0 1\n2 0 0.01 0 0 0 0 1\n2.3 0 -0.003 0 0 0 0 1\n1000 0 -0.003 0 0 0 0 1\n";
const TOPOLOGY: &str = r#"
[scene.floor]
file = "floor.obj"
stiffness = 800
friction = 0.25
[device.pen]
source = "track.txt"
[task.haptics]
log = "log.csv"
[task.collision]
"#;
const SERVE: [&str; 5] = ["serve", "haptics", "floor.obj", "--log", "log.csv"];

/// A folder with a track, and a floor of 3,200 triangles that share no vertices.
fn lab(track: &str) -> Lab {
    let mut floor = String::new();
    for cell in 0..1600 {
        for corners in [[(0, 0), (0, 1), (1, 0)], [(1, 1), (1, 0), (0, 1)]] {
            for (x, z) in corners {
                let [x, z] =
                    [cell % 40 + x, cell / 40 + z].map(|step| f64::from(step) * 0.005 - 0.1);
                writeln!(floor, "v {x} 0 {z}").unwrap();
            }
            floor += "f -3 -2 -1\n";
        }
    }
    let lab = Lab::new();
    lab.write("floor.obj", floor).write("track.txt", track);
    lab
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Row {
    time: f64,
    device: DVec3,
    proxy: DVec3,
    force: DVec3,
}

/// The log's whole rows so far.
fn rows(lab: &Lab) -> Vec<Row> {
    let log = std::fs::read_to_string(lab.path("log.csv")).unwrap_or_default();
    let row = |line: &str| {
        let cells: Vec<f64> = line
            .trim_end()
            .split(',')
            .map(|cell| cell.parse().unwrap())
            .collect();
        let [device, proxy, force] = [1, 4, 7].map(|column| DVec3::from_slice(&cells[column..]));
        Row {
            time: cells[0],
            device,
            proxy,
            force,
        }
    };
    log.split_inclusive('\n')
        .skip(1)
        .filter(|line| line.ends_with('\n'))
        .map(row)
        .collect()
}

/// Waits for a row after `time` with the full force of the floor on the pressing pen.
fn until_pressed(lab: &Lab, time: f64) -> Row {
    until("the floor is felt", || {
        rows(lab)
            .pop()
            .filter(|row| row.time > time && (row.force.y - 3.2).abs() < 1e-3)
    })
}

#[test]
fn processes_one_process_and_the_service_give_the_same_stepped_forces() {
    let lab = lab(SLIDE);
    let report = lab.run(TOPOLOGY, &["--stepped", "--seconds", "1.2"]);
    assert_eq!(report["tasks"]["haptics"]["ticks"], 1200);
    let apart = rows(&lab);
    assert!(
        apart[400..]
            .iter()
            .all(|row| row.force.abs_diff_eq(DVec3::new(-0.8, 3.2, 0.0), 1e-3))
    );

    let grouped = [
        "--set",
        "task.haptics.process=all",
        "--set",
        "task.collision.process=all",
    ];
    lab.run(
        TOPOLOGY,
        &[&grouped[..], &["--stepped", "--seconds", "1.2"]].concat(),
    );
    assert_eq!(rows(&lab), apart);

    let options = [
        "--device",
        "track.txt",
        "--stiffness",
        "800",
        "--friction",
        "0.25",
        "--stepped",
        "--report",
        "served.json",
    ];
    lab.orrery(&[&SERVE[..], &options].concat()).expect(0);
    assert_eq!(rows(&lab)[..1200], apart);
    assert_eq!(lab.json("served.json")["tasks"]["haptics"]["ticks"], 1301);
}

#[test]
fn the_servo_goes_on_while_the_master_is_stopped_or_dead() {
    let lab = lab(PRESS);
    let running = lab.launch(TOPOLOGY, &[]);
    let pressed = until_pressed(&lab, 0.0);
    let master = running.signal_task("master", Signal::SIGSTOP);
    until_pressed(&lab, pressed.time + 0.5);
    signal(master, Signal::SIGKILL);
    running.kill_task("collision");
    running.after_ticks("haptics", 100);
    running.stop().expect(0);

    let (report, rows) = (lab.report_in_sync(), rows(&lab));
    let haptics = &report["tasks"]["haptics"];
    assert_eq!(
        (number(&haptics["restarts"]), number(&haptics["ticks"])),
        (0, rows.len() as u64)
    );
    let deadlines = (rows[rows.len() - 1].time * 1000.0).round() as u64 + 1;
    assert_eq!(
        number(&haptics["ticks"]) + number(&haptics["missed"]),
        deadlines
    );
}

#[test]
fn a_restarted_servo_keeps_the_proxy_on_the_surface_and_fades_in() {
    let lab = lab(PRESS);
    let running = lab.launch(TOPOLOGY, &[]);
    until_pressed(&lab, 0.0);
    let suspended = running.signal_task("haptics", Signal::SIGSTOP);
    std::thread::sleep(Duration::from_millis(100));
    let before = rows(&lab);
    signal(suspended, Signal::SIGKILL);
    running.report_when("haptics is back", |report| {
        let haptics = &report["tasks"]["haptics"];
        haptics["pid"] != suspended && haptics["state"] == "running"
    });
    until_pressed(&lab, before[before.len() - 1].time);
    running.stop().expect(0);

    let after = rows(&lab).split_off(before.len());
    assert!(after.iter().all(|row| (row.proxy.y - 0.001).abs() < 1e-6));
    assert!(
        after
            .iter()
            .all(|row| row.force.y <= 3.2 * (row.time - after[0].time) / 0.25 + 1e-3)
    );
}

#[test]
fn sigterm_stops_the_servo_before_the_process_dies_of_it() {
    let lab = lab(PRESS);
    let running = lab.launch(TOPOLOGY, &["--set", "task.haptics.restart=never"]);
    until_pressed(&lab, 0.0);
    running.signal_task("haptics", Signal::SIGTERM);
    running.wait().expect(1);
    // The run ends with the process, which outlives the signal by 2 s.
    let ended = lab.json("report.json")["seconds"].as_f64().unwrap();
    assert!(rows(&lab).pop().unwrap().time < ended - 0.5);
}

#[test]
fn the_service_stays_outside_the_bunny_and_plots_its_run() {
    let Some(bunny) = data("models/ply/bun_zipper.ply") else {
        return;
    };
    let lab = lab(
        "0 0 0.2 0.01 0 0 0 1\n0.3 0 0.2 0.01 0 0 0 1\n0.305 0 0.1 0.01 0 0 0 1\n1 0.02 0.09 0.02 0 0 0 1\n",
    );
    let options = [
        "--device",
        "track.txt",
        "--stepped",
        "--max-force",
        "3",
        "--log",
        "log.csv",
        "--plot",
        "plot.png",
    ];
    lab.orrery(&[&["serve", "haptics", bunny.to_str().unwrap()], &options[..]].concat())
        .expect(0);
    for row in &rows(&lab)[310..] {
        assert!(
            row.proxy.distance(row.device) > 0.015 && row.force.y > 0.0,
            "{row:?}"
        );
        assert!((row.force.length() - 3.0).abs() < 1e-5, "{row:?}");
    }
    // The force's trace is red: at the foot of its chart early on, and at the top in the end.
    let plot = lab.picture("plot.png");
    let trace = |x| {
        (0..plot.height())
            .find(|&y| plot[(x, y)].0[0] > 150 && plot[(x, y)].0[2] < 80)
            .unwrap()
    };
    assert!(trace(200) > trace(900) + 100);
}

#[test]
fn a_simulated_hand_rests_where_its_spring_and_the_floors_balance() {
    let lab = lab(PRESS);
    lab.orrery(
        &[
            &SERVE[..],
            &["--device", "hand:track.txt", "--stepped", "--seconds", "4"],
        ]
        .concat(),
    )
    .expect(0);
    let force = rows(&lab).pop().unwrap().force.y;
    assert!(
        (force - 0.004 * 500.0 * 300.0 / 800.0).abs() < 0.01,
        "{force}"
    );
}

#[test]
fn a_bridge_gets_force_within_its_limits_and_zero_at_the_end() {
    let (lab, bridge) = (lab(PRESS), UdpSocket::bind("127.0.0.1:0").unwrap());
    bridge
        .set_read_timeout(Some(Duration::from_secs(180)))
        .unwrap();
    let source = format!("udp://{}", bridge.local_addr().unwrap());
    let running = lab.spawn(
        &mut lab.command(
            &[
                &SERVE[..],
                &["--device", &source, "--report", "served.json"],
            ]
            .concat(),
        ),
    );
    let hear = || {
        let mut bytes = [0; 32];
        let (_, from) = bridge.recv_from(&mut bytes).ok()?;
        Some((f32::from_le_bytes(bytes[12..16].try_into().unwrap()), from))
    };
    for count in 1u32.. {
        let (force, orrery) = hear().unwrap();
        assert!(force <= 1.5 && count < 100_000);
        if force == 1.5 {
            break;
        }
        let seen_above = count > 50 && rows(&lab).iter().any(|row| row.device.y > 0.0);
        let floats = [
            0.0,
            if seen_above { -0.01f32 } else { 0.01 },
            0.0,
            0.0,
            0.0,
            0.0,
            1.0,
            1.5,
            0.0,
            2000.0,
            1.0,
        ];
        let words = [*b"ORP1", count.to_le_bytes(), 1u32.to_le_bytes(), [0; 4]]
            .into_iter()
            .chain(floats.map(f32::to_le_bytes));
        bridge
            .send_to(&words.flatten().collect::<Vec<_>>(), orrery)
            .unwrap();
    }
    assert_eq!(
        until("the force is cut", || hear()
            .filter(|(force, _)| *force == 0.0))
        .0,
        0.0
    );
    signal(running.pid(), Signal::SIGINT);
    running.wait().expect(0);
    assert!(number(&lab.json("served.json")["tasks"]["haptics"]["counts"]["link_lost"]) >= 1);
}

#[test]
fn bad_input_to_the_service_exits_2_and_says_why() {
    let lab = lab(SLIDE);
    for (options, cause) in [
        (&["--device", "none.txt"][..], "none.txt"),
        (&["--device", "floor.obj"], "floor.obj"),
        (&["--device", "mouse"], "needs a topology"),
        (
            &["--device", "udp://127.0.0.1:1", "--stepped"],
            "real clock",
        ),
        (&["--device", "track.txt", "--stiffness", "-5"], "from 0 to"),
        (&["--device", "track.txt", "--radius", "nan"], "from 0 to"),
        (&["--device", "track.txt", "--rate", "0"], "rate must be"),
        (
            &["--device", "track.txt", "--plot", "none/plot.png"],
            "cannot write",
        ),
        (&["--device", "track.txt", "floor.obj"], "two models"),
    ] {
        lab.orrery(&[&SERVE[..], options].concat())
            .expect(2)
            .says_once(&[cause]);
    }
}
