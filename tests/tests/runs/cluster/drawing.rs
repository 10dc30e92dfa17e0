//! Pipes on other hosts, which have none of the files.

use super::{Cluster, stop_both};
use crate::pictures::write_cube;
use crate::rig::{Lab, number, until};

const ROOM: &str = "
scene.cube = { file = 'cube.obj', rotation = [0, 0.6, 0, 0.8] }
scene.ground = { file = 'ground.ply', position = [-4, -2, -4], scale = 0.1 }
device.head = { source = 'head.txt' }
viewer = { head = 'head', position = [0, 0, 4] }
environment = { filters = ['swap.wgsl'] }
task.near = { kind = 'draw' }
screen.near = { size = [96, 64], draw = 'near' }
screen.far = { size = [96, 64], draw = 'far' }
";

fn filter(color: &str) -> String {
    format!("fn effect(pixel: vec2f) -> vec4f {{ let c = picture(pixel); return {color}; }}")
}

/// Returns the bytes of the ground's heights, which no compression makes fewer.
fn furnish(lab: &Lab) -> u64 {
    const SIDE: usize = 80;
    write_cube(lab);
    lab.write("head.txt", "0 -1 0 4 0 0 0 1\n1 1 1 4 0 0 0 1\n");
    lab.write("swap.wgsl", filter("c.bgra"));
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = format!(
        "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n\
         element face {}\nproperty list uchar int vertex_indices\nend_header\n",
        SIDE * SIDE,
        (SIDE - 1) * (SIDE - 1)
    );
    for at in 0..SIDE * SIDE {
        text += &format!("{} {} {}\n", at % SIDE, random.f32(), at / SIDE);
    }
    for at in (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1) {
        text += &format!("4 {at} {} {} {}\n", at + SIDE, at + SIDE + 1, at + 1);
    }
    lab.write("ground.ply", text);
    (3 * SIDE * SIDE) as u64
}

#[test]
fn another_host_draws_the_same_frames_and_keeps_the_buffers_for_next_time() {
    let options = [
        "--stepped",
        "--frames",
        "21",
        "--capture",
        "out",
        "--capture-every",
        "10",
    ];
    let alone = Lab::new();
    furnish(&alone);
    alone.run(&format!("{ROOM}task.far = {{ kind = 'draw' }}"), &options);
    let cluster = Cluster::new(
        2,
        &format!("{ROOM}task.far = {{ kind = 'draw', host = 'b' }}"),
    );
    let heights = furnish(cluster.first());
    let received = [(); 2].map(|()| {
        let report = cluster.run(&[&options[..], &["--record", "run.rec"]].concat());
        for name in
            ["far", "far-000000", "far-000010", "near"].map(|name| format!("out/{name}.png"))
        {
            assert!(
                cluster.first().picture(&name) == alone.picture(&name),
                "{name}"
            );
        }
        number(&report["hosts"]["b"]["received_bytes"])
    });
    assert!(alone.picture("out/far-000000.png") != alone.picture("out/far.png"));
    assert!(received[1] + heights < received[0], "{received:?}");
    assert_eq!(
        std::fs::read_dir(cluster.labs[1].path("tmp"))
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn a_shader_that_is_saved_on_the_first_host_reaches_the_others() {
    let cluster = Cluster::new(
        2,
        &format!("{ROOM}task.far = {{ kind = 'draw', host = 'b' }}"),
    );
    let lab = cluster.first();
    furnish(lab);
    let (a, b) = (
        cluster.start(0, &["--capture", "out"]),
        cluster.start(1, &[]),
    );
    a.ready();
    lab.write("swap.wgsl", filter("vec4(1.0, 0.0, 1.0, 1.0)"));
    let other = &cluster.labs[1];
    let field = |name: &str| {
        other
            .orrery(&["get", other.name(), &format!("swap.shader.{name}")])
            .expect(0)
            .stdout
    };
    until("the code has come", || {
        field("code").contains("1.0, 0.0, 1.0").then_some(())
    });
    assert_eq!(field("file").trim(), "\"\"");
    a.after_ticks("far", 5);
    stop_both(a, b);
    assert!(
        lab.picture("out/far.png")
            .pixels()
            .all(|pixel| pixel.0 == [255, 0, 255])
    );
}
