//! The VRPN codec and tracker, on bytes that VRPN 07.38's own library sent.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use glam::{DQuat, DVec3, Mat3, Quat, Vec3, Vec4};
use orrery_actors::Sample;
use orrery_input::vrpn::{Decoder, Encoder, Error, Message};

use crate::Bench;

const TRACKER_SERVER: &[u8] = include_bytes!("captures/tracker-server.bin");
const TRACKER_CLIENT: &[u8] = include_bytes!("captures/tracker-client.bin");
const FORCE_CLIENT: &[u8] = include_bytes!("captures/force-client.bin");

fn decode(bytes: &[u8], piece: usize) -> Result<Vec<(String, Message)>, Error> {
    let (mut decoder, mut messages) = (Decoder::default(), Vec::new());
    for piece in bytes.chunks(piece) {
        decoder.feed(piece, |device, message| {
            messages.push((device.to_owned(), message))
        })?;
    }
    Ok(messages)
}

/// The payloads of all but descriptions.
fn payloads(stream: &[u8]) -> Vec<&[u8]> {
    let (mut rest, mut payloads) = (&stream[24..], Vec::new());
    while !rest.is_empty() {
        let length = u32::from_be_bytes(rest[..4].try_into().unwrap()) as usize;
        payloads.extend((rest[16] == 0).then_some(&rest[24..length]));
        rest = &rest[length.next_multiple_of(8)..];
    }
    payloads
}

#[test]
fn a_servers_poses_buttons_and_analogs_are_read_in_pieces_of_any_size() {
    let messages = decode(TRACKER_SERVER, usize::MAX).unwrap();
    assert_eq!(messages, decode(TRACKER_SERVER, 7).unwrap());
    let (mut step, mut clicks) = (0.0f64, Vec::new());
    for (device, message) in messages {
        match (device.as_str(), message) {
            (
                "Tracker0",
                Message::Pose {
                    sensor: 1,
                    position,
                    rotation,
                },
            ) => {
                assert!(position.abs_diff_eq(DVec3::new(-0.25, 0.01 * step, -0.5), 1e-12));
                assert!(
                    rotation.abs_diff_eq(DQuat::from_rotation_y((0.9 * step).to_radians()), 1e-12)
                );
            }
            ("Analog0", Message::Analog(channels)) => {
                assert_eq!(channels, [step / 100.0, -0.5]);
                step += 1.0;
            }
            ("Button0", Message::Button { button, down }) => clicks.push((button, down)),
            _ => {}
        }
    }
    assert_eq!(
        (step, clicks),
        (101.0, vec![(1, true), (1, false), (2, true)])
    );
}

#[test]
fn a_clients_plane_and_field_are_read() {
    let messages: Vec<_> = decode(FORCE_CLIENT, 100)
        .unwrap()
        .into_iter()
        .map(|(_, message)| message)
        .collect();
    let [
        Message::Plane(plane),
        Message::Plane(ended),
        Message::Field(field),
        Message::Field(none),
        ..,
    ] = messages[..]
    else {
        panic!("{messages:?}")
    };
    assert_eq!(
        (plane.equation, ended.equation),
        (Vec4::new(0.0, 1.0, 0.0, 0.01), Vec4::ZERO)
    );
    assert_eq!(
        [
            plane.spring,
            plane.damping,
            plane.dynamic_friction,
            plane.static_friction
        ],
        [0.8, 0.001, 0.3, 0.7]
    );
    assert_eq!(
        (field.origin, field.force, field.radius),
        (Vec3::Y * 0.1, Vec3::Y * 1.5, 0.05)
    );
    assert_eq!(
        (field.jacobian, none),
        (Mat3::IDENTITY * -100.0, Default::default())
    );
}

#[test]
fn messages_are_written_with_the_bytes_that_vrpn_gives_them() {
    for capture in [TRACKER_SERVER, TRACKER_CLIENT, FORCE_CLIENT] {
        let (messages, mut encoder) = (decode(capture, 1000).unwrap(), Encoder::default());
        messages
            .iter()
            .for_each(|(device, message)| encoder.push(device, message));
        assert_eq!(encoder.pending()[..24], capture[..24]);
        assert_eq!(payloads(encoder.pending()), payloads(capture));
        assert_eq!(decode(encoder.pending(), 1000).unwrap(), messages);
    }
}

#[test]
fn damaged_streams_give_errors_and_no_panic() {
    assert!(matches!(
        decode(b"GET / HTTP/1.1\r\nHost: localhost", 5),
        Err(Error::Cookie(_))
    ));
    let mut refused = 0;
    for place in 24..4000 {
        let mut bytes = TRACKER_SERVER[..4000].to_vec();
        bytes[place] ^= [0x7f, 0x80, 0x10][place % 3];
        refused += usize::from(matches!(decode(&bytes, 512), Err(Error::Damaged(_))));
    }
    assert!(refused > 100);
}

/// Polls until the client has connected, and sends it the capture.
fn serve(listener: &TcpListener, bench: &mut Bench) -> TcpStream {
    let began = Instant::now();
    listener.set_nonblocking(true).unwrap();
    loop {
        bench.poll();
        if let Ok((mut stream, _)) = listener.accept() {
            stream.write_all(TRACKER_SERVER).unwrap();
            return stream;
        }
        assert!(began.elapsed() < Duration::from_secs(60));
    }
}

#[test]
fn devices_take_their_sensors_buttons_and_analogs_from_one_connection() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let server = listener.local_addr().unwrap();
    let mut bench = Bench::new(&format!(
        "device.head.source = 'Tracker0@{server}'\n\
         device.box.source = 'Button0@tcp://{server}'\n\
         [device.wand]\nsource = 'vrpn://{server}/Tracker0'\nsensor = 1\nscale = 2\n\
         buttons = 'Button0'\nanalogs = 'Analog0@{server}'"
    ));
    let _stream = serve(&listener, &mut bench);
    let wand = bench.until(2, |wand| wand.position.y == 2.0 && wand.analogs[0] == 1.0);
    assert_eq!((wand.position.x, wand.analogs[1]), (-0.5, -0.5));
    assert!(
        wand.rotation
            .abs_diff_eq(Quat::from_rotation_y(90f32.to_radians()), 1e-6)
    );
    let changes = bench.samples[2]
        .windows(2)
        .filter(|pair| pair[0].buttons != pair[1].buttons);
    let changes = changes.map(|pair| (pair[1].buttons, (pair[1].position.y * 5.0).round()));
    assert_eq!(changes.collect::<Vec<_>>(), [(2, 2.0), (0, 6.0), (4, 8.0)]);

    let head = bench.until(0, |head| head.position.x == 0.05);
    assert_eq!((bench.samples[0].len(), head.buttons), (101, 0));
    bench.seconds = 10.0;
    bench.until(0, Sample::is_stale);
    let buttons = bench.until(1, |buttons| buttons.buttons == 4);
    assert!(!buttons.has_pose() && !buttons.is_stale());
    assert!(listener.accept().is_err());
}

#[test]
fn a_server_may_start_late_close_or_freeze_and_the_pose_holds_until_it_is_back() {
    let reserved = TcpListener::bind("127.0.0.1:0").unwrap();
    let server = format!("127.0.0.3:{}", reserved.local_addr().unwrap().port());
    let mut bench = Bench::new(&format!(
        "device.wand = {{ source = 'Tracker0@{server}', buttons = 'Button0', analogs = 'Analog0' }}"
    ));
    (0..50).for_each(|_| bench.poll());
    assert!(bench.samples[0].is_empty());
    let listener = TcpListener::bind(&server).unwrap();
    for closes in [true, false, true] {
        let mut stream = serve(&listener, &mut bench);
        let wand = bench.until(0, |wand| wand.position.x == 0.05 && wand.analogs[0] == 1.0);
        assert!(wand.buttons == 4 && !wand.is_stale());
        if closes {
            stream.shutdown(std::net::Shutdown::Write).unwrap();
        } else {
            let mut pong = Encoder::default();
            pong.push("Tracker0", &Message::Pong);
            stream.write_all(&pong.pending()[24..]).unwrap();
        }
        let held = bench.until(0, Sample::is_stale);
        assert_eq!(
            (held.position, held.buttons, held.analogs[0]),
            (wand.position, 0, 0.0)
        );
    }
}
