//! The service in real time: its requests over TCP, and its VRPN clients.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use glam::{DVec3, Mat3, Vec3, Vec4};
use orrery_collision::lines::{Listener, Root};
use orrery_config::{Device, HapticsKeys, Source};
use orrery_haptics::{Feel, Service};
use orrery_input::vrpn::{Connection, Field, Message, Plane};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::rig::STIFFNESS;

/// A service whose stylus rests at the origin, and one client of it.
pub struct Served {
    replies: BufReader<TcpStream>,
    vrpn: SocketAddr,
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    _kept: (Listener, TempDir),
}

impl Served {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::write(
            folder.path().join("still.txt"),
            "0 0 0 0 0 0 0 1\n1000 0 0 0 0 0 0 1\n",
        )
        .unwrap();
        std::fs::write(
            folder.path().join("floor.obj"),
            "v -1 0 -1\nv 0 0 1\nv 1 0 -1\nf 1 2 3\n",
        )
        .unwrap();
        let mut keys = HapticsKeys::default();
        (keys.devices, keys.log) = (vec!["stylus".into()], Some(folder.path().join("log.csv")));
        let device = Device::new(Source::Track(folder.path().join("still.txt")));
        let mut service = Service::new(&device, &keys, Feel::default(), 1000.0, false).unwrap();
        let listener = Listener::start(
            "127.0.0.1:0",
            None,
            service.handler(Root::new(folder.path()).unwrap()),
        )
        .unwrap();
        let vrpn = service.serve_vrpn("127.0.0.1:0".parse().unwrap()).unwrap();
        let stopping = Arc::new(AtomicBool::new(false));
        let stop = stopping.clone();
        let thread = Some(std::thread::spawn(move || {
            drop(service.run(None, |_| stop.load(Relaxed)).unwrap())
        }));
        let stream = TcpStream::connect(listener.address()).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        Self {
            replies: BufReader::new(stream),
            vrpn,
            stopping,
            thread,
            _kept: (listener, folder),
        }
    }

    fn line(&mut self) -> Value {
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }

    pub fn ask(&mut self, request: Value) -> Value {
        self.replies
            .get_mut()
            .write_all(format!("{request}\n").as_bytes())
            .unwrap();
        self.line()
    }

    #[track_caller]
    pub fn order(&mut self, request: Value) {
        assert_eq!(self.ask(request), json!({"ok": true}));
    }

    #[track_caller]
    pub fn await_force(&mut self, force: DVec3) -> Value {
        let started = Instant::now();
        loop {
            let state = self.ask(json!({"op": "state"}));
            if serde_json::from_value::<DVec3>(state["force"].clone())
                .unwrap()
                .abs_diff_eq(force, 1e-3)
            {
                return state;
            }
            assert!(
                started.elapsed() < Duration::from_secs(30),
                "{state} never came to {force}"
            );
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Loads a floor, and raises it until the proxy is 4 mm above the stylus.
    pub fn raise_floor(&mut self) -> Value {
        self.order(json!({"op": "load", "object": "floor", "file": "floor.obj", "position": [0, -0.0005, 0]}));
        self.await_force(DVec3::Y * 0.0005 * STIFFNESS);
        self.order(json!({"op": "move", "object": "floor", "position": [0, 0.003, 0]}));
        self.await_force(DVec3::Y * 0.004 * STIFFNESS)
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.stopping.store(true, Relaxed);
        self.thread.take().unwrap().join().unwrap();
    }
}

#[test]
fn objects_materials_effects_and_holds_follow_requests() {
    let mut served = Served::start();
    let state = served.raise_floor();
    assert_eq!(
        (&state["contact"], &state["object"]),
        (&json!(true), &json!("floor"))
    );
    served.order(json!({"op": "material", "object": "floor", "stiffness": 1000}));
    served.await_force(DVec3::Y * 4.0);
    assert!(
        served.ask(json!({"op": "impulse", "object": "floor"}))["linear"][1]
            .as_f64()
            .unwrap()
            < -0.01
    );
    served.order(json!({"op": "effect", "name": "wind", "kind": "field", "direction": [2, 0, 0], "object": "floor"}));
    served.await_force(DVec3::new(1.0, 4.0, 0.0));
    served.order(json!({"op": "hold", "object": "floor", "stiffness": 100}));
    served.await_force(DVec3::X);
    served.order(json!({"op": "move", "object": "floor", "position": [0, 0.003, 0.02]}));
    served.await_force(DVec3::new(1.0, 0.0, 2.0));
    assert_eq!(
        served.ask(json!({"op": "list"}))["objects"][0]["position"],
        json!([0.0, 0.003, 0.02])
    );
    served.order(json!({"op": "remove", "object": "floor"}));
    served.await_force(DVec3::ZERO);
}

#[test]
fn wrong_requests_get_a_sentence_and_the_service_goes_on() {
    let mut served = Served::start();
    served.order(
        json!({"op": "add", "object": "tile", "vertices": [[1, 1, 1], [2, 1, 1], [1, 1, 2]]}),
    );
    for (request, expected) in [
        (json!({"op": "materal"}), "did you mean `material`?"),
        (
            json!({"op": "material", "object": "tyle"}),
            "did you mean `tile`?",
        ),
        (
            json!({"op": "material", "object": "tile", "stifness": 1}),
            "`stiffness`",
        ),
        (
            json!({"op": "material", "object": "tile", "stiffness": -1}),
            "must be from 0",
        ),
        (
            json!({"op": "material", "object": "tile", "relief": 0.001}),
            "has none",
        ),
        (
            json!({"op": "effect", "name": "sprung"}),
            "did you mean `spring`?",
        ),
        (
            json!({"op": "effect", "name": "spring", "damping": -3}),
            "must be from 0",
        ),
        (
            json!({"op": "effect", "name": "spring", "force": "much"}),
            "`force`",
        ),
        (json!({"op": "end", "name": "spring"}), "there is no effect"),
        (
            json!({"op": "add", "object": "x", "vertices": [[0, 0, 0]], "triangles": [[0, 1, 2]]}),
            "names vertex",
        ),
        (
            json!({"op": "load", "object": "x", "file": "../floor.obj"}),
            "outside",
        ),
    ] {
        let reply = served.ask(request);
        assert!(
            reply["error"]
                .as_str()
                .is_some_and(|error| error.contains(expected)),
            "{reply}"
        );
    }
}

#[test]
fn a_stream_brings_states_at_its_rate_of_the_servos_time() {
    let mut served = Served::start();
    served.ask(json!({"op": "stream", "rate": 100}));
    let times: Vec<f64> = std::iter::repeat_with(|| served.line()["state"]["time"].as_f64())
        .flatten()
        .take(30)
        .collect();
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    assert!((gaps[15] - 0.01).abs() < 0.0021, "{gaps:?}");
}

/// Listens until the server has sent `device` each of the messages that `wanted` picks.
fn await_vrpn(client: &mut Connection, device: &str, wanted: &[&dyn Fn(&Message) -> bool]) {
    let (started, mut wanted) = (Instant::now(), wanted.to_vec());
    while !wanted.is_empty() {
        assert!(
            started.elapsed() < Duration::from_secs(30),
            "{} messages never came",
            wanted.len()
        );
        client.flush().unwrap();
        client
            .receive(|from, message| wanted.retain(|picks| !(from == device && picks(&message))))
            .unwrap();
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn is_force(expected: DVec3) -> impl Fn(&Message) -> bool {
    move |message| matches!(message, Message::Force(force) if force.abs_diff_eq(expected, 1e-3))
}

#[test]
fn a_vrpn_clients_plane_and_field_are_obeyed_until_it_leaves() {
    let mut served = Served::start();
    let _stalled = TcpStream::connect(served.vrpn).unwrap();
    let mut client = Connection::open(
        "127.0.0.1",
        served.vrpn.port(),
        "Phantom",
        Duration::from_secs(30),
    )
    .unwrap();
    let mut plane = Plane::default();
    (plane.equation, plane.spring) = (Vec4::new(0.0, 2.0, 0.0, -0.01), 0.8);
    client.push("Phantom", &Message::Plane(plane));
    let on_plane = |message: &Message| matches!(message, Message::Contact(point, _) if point.abs_diff_eq(DVec3::Y * 0.005, 1e-6));
    let at_rest = |message: &Message| {
        matches!(
            message,
            Message::Pose {
                sensor: 0,
                position: DVec3::ZERO,
                ..
            }
        )
    };
    await_vrpn(
        &mut client,
        "Phantom",
        &[
            &|message| *message == Message::Pong,
            &at_rest,
            &on_plane,
            &is_force(DVec3::Y * 0.005 * 0.8 * STIFFNESS),
        ],
    );

    let mut field = Field::default();
    (field.origin, field.force, field.jacobian, field.radius) = (
        Vec3::X * 0.01,
        Vec3::Y * 1.5,
        Mat3::IDENTITY * -100.0,
        0.0101,
    );
    client.push("Phantom", &Message::Plane(Plane::default()));
    client.push("Phantom", &Message::Field(field));
    await_vrpn(
        &mut client,
        "Phantom",
        &[&is_force(DVec3::new(1.0, 1.5, 0.0))],
    );
    drop(client);
    served.await_force(DVec3::ZERO);
}

#[test]
fn a_vrpn_client_that_asks_by_udp_is_called_back_and_served_under_its_own_name() {
    let mut served = Served::start();
    served.raise_floor();
    let (listener, asker) = (
        TcpListener::bind("127.0.0.1:0").unwrap(),
        UdpSocket::bind("127.0.0.1:0").unwrap(),
    );
    asker
        .send_to(
            format!("127.0.0.1 {}\0", listener.local_addr().unwrap().port()).as_bytes(),
            served.vrpn,
        )
        .unwrap();
    let mut client = Connection::new(listener.accept().unwrap().0).unwrap();
    client.push("Tracker0", &Message::Ping);
    let on_floor = |message: &Message| matches!(message, Message::Contact(point, _) if point.abs_diff_eq(DVec3::Y * 0.003, 1e-6));
    await_vrpn(
        &mut client,
        "Tracker0",
        &[&on_floor, &|message| matches!(message, Message::Buttons(_))],
    );
}
