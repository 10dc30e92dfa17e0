//! The UDP protocol and the VRPN force device, over loopback sockets.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, UdpSocket};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DAffine3, DMat3, DQuat, DVec3, Vec3};
use orrery_haptics::device::{Bridge, Device, Hand, SimulatedDevice, UdpDevice, VrpnDevice};
use orrery_haptics::effect::{Field, PlacedEffect, Region};
use orrery_haptics::{Fault, Feel, State, World};
use orrery_input::vrpn::{Connection, Message};

use crate::rig::*;

fn datagram(tag: &[u8; 4], integers: &[u32], floats: &[f32]) -> Vec<u8> {
    let words = integers
        .iter()
        .map(|value| value.to_le_bytes())
        .chain(floats.iter().map(|value| value.to_le_bytes()));
    tag.iter().copied().chain(words.flatten()).collect()
}

fn socket() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(20)))
        .unwrap();
    socket
}

fn bridge() -> Bridge<SimulatedDevice> {
    let device = SimulatedDevice::new(Hand::default(), press(DVec3::Y * -0.004), 0.001);
    Bridge::listen("127.0.0.1:0".parse().unwrap(), device).unwrap()
}

#[test]
fn a_bridge_closes_the_loop_and_each_end_times_out_without_the_other() {
    let mut bridge = bridge();
    let mut servo = servo(
        UdpDevice::connect(bridge.address().unwrap()).unwrap(),
        settings(|_| {}),
    );
    servo.replace_world(alone(&sheet(), &Feel::default()), 0.0);
    let mut now = 0.0;
    let mut run = |ticks, servo_runs, bridge_runs| {
        let mut applied = DVec3::ZERO;
        for _ in 0..ticks {
            now += 0.001;
            if servo_runs {
                servo.step(now);
            }
            if bridge_runs {
                applied = bridge.step(now).force;
            }
        }
        (*servo.state(0), applied)
    };
    let balance = DVec3::Y * 0.005 * (STIFFNESS * 300.0 / (STIFFNESS + 300.0));
    assert_near(run(1500, true, true).1, balance, 0.03);
    assert_eq!(run(52, false, true).1, DVec3::ZERO);
    // The hand has sunk meanwhile, and the proxy has waited on the surface.
    assert_near(run(1500, true, true).1, balance, 0.03);
    let state = run(53, true, false).0;
    assert_eq!(
        (state.fault, state.force),
        (Some(Fault::LinkLost), DVec3::ZERO)
    );
    assert_near(run(1500, true, true).1, balance, 0.03);
}

#[test]
fn a_bridge_applies_none_of_the_forces_that_waited_through_its_pause() {
    let (mut bridge, orrery) = (bridge(), socket());
    orrery.connect(bridge.address().unwrap()).unwrap();
    let push = |number| {
        let force = datagram(b"ORF1", &[number], &[0.0, 3.0, 0.0, 0.0, 0.0, 0.0]);
        orrery.send(&force).unwrap();
    };
    bridge.step(0.0);
    // A servo at 4 kHz sends so many before it takes the link as lost.
    (0..200).for_each(push);
    for tick in 0..10 {
        assert_eq!(
            bridge.step(1.0 + f64::from(tick) / 1000.0).force,
            DVec3::ZERO
        );
    }
    push(200);
    assert_eq!(bridge.step(1.01).force, DVec3::Y * 3.0);
}

#[test]
fn the_example_bridge_is_felt_from_another_process_until_it_is_killed() {
    let program = std::env::current_exe()
        .unwrap()
        .with_file_name("../examples/bridge");
    if !program.exists() && std::env::var_os("CI").is_none() {
        return eprintln!(
            "skipped: `cargo test` without --test builds {}",
            program.display()
        );
    }
    let track = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&track, "0 0 0.01 0 0 0 0 1\n1000 0 0.01 0 0 0 0 1\n").unwrap();
    let mut bridge = Command::new(program)
        .arg("127.0.0.1:0")
        .arg(track.path())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let address = BufReader::new(bridge.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let mut servo = servo(
        UdpDevice::connect(address["udp://".len()..].parse().unwrap()).unwrap(),
        settings(|_| {}),
    );
    let lift = Arc::new(Field::new(DVec3::Y * 1.5, DMat3::ZERO));
    servo.replace_world(
        World::new(
            [],
            [PlacedEffect::new(
                1,
                lift,
                Region::Everywhere,
                DAffine3::IDENTITY,
            )],
        ),
        0.0,
    );

    let started = Instant::now();
    let mut comes_to = |wanted: &dyn Fn(&State) -> bool| {
        while !wanted(servo.state(0)) && started.elapsed() < Duration::from_secs(120) {
            std::thread::sleep(Duration::from_millis(1));
            servo.step(started.elapsed().as_secs_f64());
        }
        wanted(servo.state(0))
    };
    // 1.5 N stretch the hand's spring of 300 N/m by 5 mm.
    let lifted = comes_to(&|state| state.position.y > 0.0149);
    bridge.kill().unwrap();
    bridge.wait().unwrap();
    assert!(
        lifted
            && comes_to(&|state| state.fault == Some(Fault::LinkLost) && state.force == DVec3::ZERO)
    );
}

#[test]
fn poses_that_are_old_damaged_or_from_a_stranger_are_ignored() {
    let bridge = socket();
    let mut device = UdpDevice::connect(bridge.local_addr().unwrap()).unwrap();
    device.write(0.0, &Default::default());
    let mut bytes = [0; 64];
    let (length, orrery) = bridge.recv_from(&mut bytes).unwrap();
    assert_eq!(bytes[..length], datagram(b"ORF1", &[1], &[0.0; 6]));

    let pose = |number, x| {
        datagram(
            b"ORP1",
            &[number, 1, 5],
            &[x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 3.0, 0.0, 900.0, 2.0],
        )
    };
    for bytes in [
        pose(u32::MAX, 1.0),
        pose(1, 2.0),
        pose(0, 3.0),
        pose(1, 4.0),
        pose(2, 5.0)[..56].to_vec(),
        vec![0; 2000],
    ] {
        bridge.send_to(&bytes, orrery).unwrap();
    }
    socket().send_to(&pose(9, 6.0), orrery).unwrap();
    let sample = device.read(0.001).unwrap();
    assert_eq!((sample.position.x, sample.buttons), (2.0, 5));
    assert_eq!(
        (device.limits().force, device.limits().stiffness),
        (3.0, 900.0)
    );
}

#[test]
fn a_bridge_limits_forces_refuses_nan_and_serves_one_orrery() {
    let (mut bridge, orrery) = (bridge(), socket());
    let address = bridge.address().unwrap();
    let force = |number, y| datagram(b"ORF1", &[number], &[0.0, y, 0.0, 0.0, 0.0, 0.0]);
    orrery.send_to(&force(1, 500.0), address).unwrap();
    socket().send_to(&force(2, -1.0), address).unwrap();
    assert_eq!(bridge.step(0.001).force, DVec3::Y * 10.0);
    orrery.send_to(&force(2, f32::NAN), address).unwrap();
    assert_eq!(bridge.step(0.002).force, DVec3::ZERO);
}

#[test]
fn a_vrpn_force_device_is_sent_the_local_field_and_then_its_end() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let mut servo = servo(
        VrpnDevice::connect("127.0.0.1", port, "Phantom", 0, Default::default()).unwrap(),
        settings(|settings| settings.timeout = 1e3),
    );
    servo.replace_world(alone(&sheet(), &feel(|feel| feel.stiffness = 800.0)), 0.0);
    let mut server = Connection::new(listener.accept().unwrap().0).unwrap();
    server.push(
        "Phantom",
        &Message::Button {
            button: 1,
            down: true,
        },
    );

    let (started, mut now, mut field) = (Instant::now(), 0.0, None);
    let mut hear = |server: &mut Connection| {
        assert!(
            started.elapsed() < Duration::from_secs(60),
            "the last field was {field:?}"
        );
        std::thread::sleep(Duration::from_micros(200));
        let open = server.receive(|device, message| {
            if let ("Phantom", Message::Field(newer)) = (device, message) {
                field = Some(newer);
            }
        });
        (field.unwrap_or_default(), open.is_ok())
    };
    // The sheet's 800 N/m is softened to the 500 N/m that an unknown device is trusted with.
    let full = loop {
        let height = if servo.state(0).buttons == 2 {
            -0.003
        } else {
            0.01
        };
        server.push(
            "Phantom",
            &Message::Pose {
                sensor: 0,
                position: DVec3::Y * height,
                rotation: DQuat::IDENTITY,
            },
        );
        server.push(
            "Other",
            &Message::Pose {
                sensor: 0,
                position: DVec3::NAN,
                rotation: DQuat::IDENTITY,
            },
        );
        server.flush().unwrap();
        now += 0.001;
        servo.step(now);
        let (field, _) = hear(&mut server);
        if field.force.abs_diff_eq(Vec3::Y * 2.0, 1e-4) {
            break field;
        }
    };
    assert_eq!(full.origin, Vec3::Y * -0.003);
    assert!((full.jacobian * Vec3::ONE).abs_diff_eq(Vec3::Y * -500.0, 0.1));
    drop(servo);
    while hear(&mut server).1 {}
    assert_eq!(hear(&mut server).0.radius, 0.0);
}
