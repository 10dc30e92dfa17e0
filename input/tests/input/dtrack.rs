//! DTrack's datagrams, sent over loopback as a controller would send them.

use std::net::UdpSocket;

use glam::{Quat, Vec3};

use crate::Bench;

/// A controller, and where it sends to.
fn controller() -> (UdpSocket, String) {
    let controller = UdpSocket::bind("127.0.0.1:0").unwrap();
    // The port is free at this other loopback address, since the controller keeps it from all others.
    let address = format!("127.0.0.2:{}", controller.local_addr().unwrap().port());
    (controller, address)
}

#[test]
fn a_body_and_a_flystick_share_a_port_and_damage_is_passed_over() {
    let (controller, address) = controller();
    let mut bench = Bench::new(&format!(
        "device.head = {{ source = 'dtrack://{address}', sensor = 1 }}\ndevice.wand.source = 'dtrack://{address}/flystick'"
    ));
    for datagram in [
        "6d 1 [1 1.0][nan 0 0 0 0 0][1 0 0 0 1 0 0 0 1]\r\n6d 1 [1 1.0][0 0 0 0 0 0][0 0 0 0 0 0 0 0 0]\r\n6d 9 [1 1.0][1 2\r\n",
        "fr 7\r\nts 1.5\r\n3d 1 [1 1.0][5 5 5]\r\n\
         6d 2 [0 1.0][9 9 9 0 0 0][1 0 0 0 1 0 0 0 1] [1 1.0][100 -200 1700 0 0 90][0 1 0 -1 0 0 0 0 1]\r\n\
         6df2 1 1 [0 1.0 6 2][10 20 30][1 0 0 0 1 0 0 0 1][5 0.5 -1.0]\r\n\0",
        "6df2 1 1 [0 -1.0 6 2][0 0 0][0 0 0 0 0 0 0 0 0][5 0.5 -1.0]\r\n",
        "6df2 1 1 [0 -1.0 6 9][0 0 0][0 0 0 0 0 0 0 0 0][7 0]\r\n",
        "6df2 1 1 [0 -1.0 40 2][0 0 0][0 0 0 0 0 0 0 0 0][4 9 0 0.25]\r\n",
    ] {
        controller.send_to(datagram.as_bytes(), &address).unwrap();
    }
    bench.until(1, |wand| wand.buttons == 4);
    let controls = bench.samples[1].iter().map(|wand| {
        assert!(wand.position.abs_diff_eq(Vec3::new(0.01, 0.02, 0.03), 1e-7));
        (wand.buttons, wand.analogs[0], wand.analogs[1])
    });
    assert_eq!(
        controls.collect::<Vec<_>>(),
        [(5, 0.5, -1.0), (4, 0.0, 0.25)]
    );
    let [head] = bench.samples[0][..] else {
        panic!("the head has one whole record")
    };
    assert!(head.position.abs_diff_eq(Vec3::new(0.1, -0.2, 1.7), 1e-6));
    let quarter_turn = Quat::from_rotation_z(90f32.to_radians());
    assert!(head.rotation.abs_diff_eq(quarter_turn, 1e-6));
}

#[test]
fn a_hidden_flystick_holds_its_pose_and_a_silent_controller_lets_go_of_its_controls() {
    let (controller, address) = controller();
    let mut bench = Bench::new(&format!(
        "device.wand = {{ source = 'dtrack://{address}/flystick', units = 'cm' }}"
    ));
    let send = |quality, x, buttons| {
        let line = format!("6df2 1 1 [0 {quality} 6 2][{x} 0 0][1 0 0 0 1 0 0 0 1][{buttons} 0 1]");
        controller.send_to(line.as_bytes(), &address).unwrap();
    };
    send(1, 100, 0);
    assert!(!bench.until(0, |wand| wand.position.x == 1.0).is_stale());
    bench.seconds = 0.5;
    send(-1, 0, 2);
    let hidden = bench.until(0, |wand| wand.buttons == 2 && wand.is_stale());
    assert_eq!(
        (hidden.position.x, hidden.analogs[1], hidden.pose_age),
        (1.0, 1.0, 0.5)
    );
    let abandoned = bench.until(0, |wand| wand.buttons == 0);
    assert!(abandoned.is_stale() && abandoned.analogs[1] == 0.0 && abandoned.position.x == 1.0);
    send(1, 200, 0);
    assert!(!bench.until(0, |wand| wand.position.x == 2.0).is_stale());
}

#[test]
fn prediction_goes_by_the_controllers_clock_when_datagrams_come_in_a_bunch() {
    let (controller, address) = controller();
    let mut bench = Bench::new(&format!(
        "device.head = {{ source = 'dtrack://{address}', predict = 0.1 }}"
    ));
    for frame in 0..=40 {
        let (seconds, millimetres) = (40_000.0 + f64::from(frame) / 100.0, frame * 10);
        let text = format!("ts {seconds}\n6d 1 [0 1][{millimetres} 0 0 0 0 0][1 0 0 0 1 0 0 0 1]");
        controller.send_to(text.as_bytes(), &address).unwrap();
    }
    bench.until(0, |head| (head.position.x - 0.5).abs() < 1e-4);
}
