//! DTrack's datagrams, sent over loopback as a controller would send them.

use std::net::UdpSocket;
use std::time::{Duration, Instant};

use glam::{Quat, Vec3};
use orrery_input::{Reading, Tracker};

fn readings(tracker: &mut dyn Tracker, count: usize) -> Vec<Reading> {
    let (mut readings, began) = (Vec::new(), Instant::now());
    while readings.len() < count && began.elapsed() < Duration::from_secs(60) {
        tracker.poll(0.0, &mut |reading| readings.push(reading));
    }
    readings
}

#[test]
fn a_body_and_a_flystick_share_a_port_and_damage_is_passed_over() {
    let controller = UdpSocket::bind("127.0.0.1:0").unwrap();
    // The port is free at this other loopback address, since the controller keeps it from all others.
    let address = format!("127.0.0.2:{}", controller.local_addr().unwrap().port());
    let topology = crate::topology(&format!(
        "device.head = {{ source = 'dtrack://{address}', sensor = 1 }}\ndevice.wand.source = 'dtrack://{address}/flystick'"
    ));
    let [mut head, mut wand] =
        [0, 1].map(|index| orrery_input::open(&topology.devices[index]).unwrap());
    for datagram in [
        "6d 1 [1 1.0][nan 0 0 0 0 0][1 0 0 0 1 0 0 0 1]\r\n6d 1 [1 1.0][0 0 0 0 0 0][0 0 0 0 0 0 0 0 0]\r\n6d 9 [1 1.0][1 2\r\n",
        "fr 7\r\nts 1.5\r\n3d 1 [1 1.0][5 5 5]\r\n\
         6d 2 [0 1.0][9 9 9 0 0 0][1 0 0 0 1 0 0 0 1] [1 1.0][100 -200 1700 0 0 90][0 1 0 -1 0 0 0 0 1]\r\n\
         6df2 1 1 [0 1.0 6 2][10 20 30][1 0 0 0 1 0 0 0 1][5 0.5 -1.0]\r\n\0",
        "6df2 1 1 [0 -1.0 6 2][0 0 0][0 0 0 0 0 0 0 0 0][5 0 0]\r\n",
        "6df2 1 1 [0 -1.0 6 2][0 0 0][0 0 0 0 0 0 0 0 0][4 0 0]\r\n",
    ] {
        controller.send_to(datagram.as_bytes(), &address).unwrap();
    }
    let seen: Vec<_> = readings(&mut *wand, 2)
        .iter()
        .map(|reading| (reading.pose.position, reading.buttons))
        .collect();
    assert_eq!(
        seen,
        [5, 4].map(|buttons| (Vec3::new(0.01, 0.02, 0.03), buttons))
    );
    let [head] = readings(&mut *head, 1)[..] else {
        panic!("the head has one whole record")
    };
    assert_eq!(head.pose.position, Vec3::new(0.1, -0.2, 1.7));
    assert!(
        head.pose
            .rotation
            .abs_diff_eq(Quat::from_rotation_z(90f32.to_radians()), 1e-6)
    );
}
