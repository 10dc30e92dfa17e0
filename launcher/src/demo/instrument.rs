//! The demo's object: a clockwork orrery, whose wheels carry four moons around a relief globe.

use std::f32::consts::FRAC_PI_2;

use glam::{Affine3A, Quat, Vec3, vec3};

use super::globe;
use super::noise::rough;
use super::shape::{Shape, around, rgb};
use super::stage::{Finish, Stage};

pub(super) const BRASS: u32 = 0xe6bb62;
const COPPER: u32 = 0xdd8f63;
const STEEL: u32 = 0xc5c9cf;
/// The height of the dial, on which the wheels lie.
const DIAL: f32 = 0.046;
/// A wheel's radius for each of its teeth.
const PITCH: f32 = 0.00105;

pub(super) fn build(stage: &mut Stage) {
    base(stage);
    wheels(stage);
    moons(stage);
    stage.add("mount", [(Finish::Metal, mount())]);
    stage.add(
        "globe",
        [(Finish::Matt, globe::land()), (Finish::Water, globe::sea())],
    );
}

fn base(stage: &mut Stage) {
    #[rustfmt::skip]
    let moulding = [
        [0.0, 0.012], [0.172, 0.012], [0.177, 0.015], [0.178, 0.019], [0.175, 0.023], [0.169, 0.025],
        [0.164, 0.029], [0.162, 0.035], [0.164, 0.040], [0.168, 0.042], [0.168, DIAL], [0.158, DIAL],
    ];
    let walnut = |point: Vec3| rgb(0x5a301b) * (1.0 + rough(point * vec3(25.0, 200.0, 25.0), 2));
    let mut polished = Shape::lathe(&moulding, 72).shaded(walnut);
    polished.add(Shape::lathe(&[[0.158, DIAL], [0.0, DIAL]], 72).painted(rgb(0x101c3c)));

    let mut brass = graduated_ring(0.138, 0.16, 0.002, 120).at(Vec3::Y * DIAL);
    let foot = |index| Shape::ball(0.011, 16).at(around(0.15, 0.011, index as f32 / 6.0));
    brass.add((0..6).map(foot).collect::<Shape>().painted(rgb(BRASS)));
    stage.add(
        "base",
        [(Finish::Polished, polished), (Finish::Metal, brass)],
    );
}

/// A flat brass ring with engraved marks on top, every fifth one long.
fn graduated_ring(inner: f32, outer: f32, thickness: f32, marks: u32) -> Shape {
    let mark = |index: u32| {
        let from = outer - (outer - inner) * if index.is_multiple_of(5) { 0.8 } else { 0.4 };
        let corners = [(from, 1.0), (outer, 1.0), (outer, -1.0), (from, -1.0)];
        let corners = corners.map(|(x, side)| vec3(x - 0.0005, thickness + 0.0001, side * 0.0005));
        Shape::quad(corners).turned(index as f32 / marks as f32)
    };
    let mut ring = Shape::ring(inner, outer, 0.0, thickness, 72).painted(rgb(BRASS));
    ring.add(
        (0..marks)
            .map(mark)
            .collect::<Shape>()
            .painted(rgb(0x30200c)),
    );
    ring
}

/// A sun wheel that drives three pinions, each of which drives another wheel.
fn wheels(stage: &mut Stage) {
    const SUN: (u32, i32) = (48, 4);
    let mut place = |teeth: u32, color, axle: Vec3, start: f32, direction: i32| {
        stage.add("wheel", [(Finish::Metal, wheel(teeth).painted(rgb(color)))]);
        stage.spin(axle, start, direction * SUN.1 * SUN.0 as i32 / teeth as i32);
    };
    let centre = Vec3::Y * (DIAL + 0.005);
    place(SUN.0, BRASS, centre, 0.0, 1);
    for third in 0..3 {
        let (mut driver, mut axle, mut start, mut direction) = (SUN.0, centre, 0.0, 1);
        for (teeth, color, bend) in [(24, STEEL, 0.02), (32, COPPER, 0.255)] {
            let bearing = third as f32 / 3.0 + bend + 0.25;
            axle += around((driver + teeth) as f32 * PITCH, 0.0, bearing);
            // Where the driver has a tooth on the line between the axles, this wheel has a gap.
            start = bearing + 0.5 + ((bearing - start) * driver as f32 + 0.5) / teeth as f32;
            (driver, direction) = (teeth, -direction);
            place(teeth, color, axle, start, direction);
        }
    }
}

/// A spoked wheel with a tooth on +X.
fn wheel(teeth: u32) -> Shape {
    const THICKNESS: f32 = 0.004;
    let radius = teeth as f32 * PITCH;
    let (root, tip, inner) = (radius - 0.0022, radius + 0.0018, radius - 0.007);
    let outline = [
        (root, -0.3),
        (tip, -0.13),
        (tip, 0.13),
        (root, 0.3),
        (root, 0.7),
    ];
    let mut wheel = Shape::ring(inner, inner + 0.001, 0.0, THICKNESS + 0.0005, teeth);
    for tooth in 0..teeth {
        for edge in outline.windows(2) {
            let turns = |end: usize| (tooth as f32 + edge[end].1) / teeth as f32;
            let rim = |end: usize, y| around(edge[end].0, y, turns(end));
            let hole = |end| around(inner, THICKNESS, turns(end));
            wheel.add(Shape::quad([
                rim(0, 0.0),
                rim(1, 0.0),
                rim(1, THICKNESS),
                rim(0, THICKNESS),
            ]));
            wheel.add(Shape::quad([
                hole(0),
                rim(0, THICKNESS),
                rim(1, THICKNESS),
                hole(1),
            ]));
        }
    }
    let spoke = Shape::block([0.0, 0.0005, -0.0017], [inner, THICKNESS - 0.0005, 0.0017]);
    (0..5).for_each(|index| wheel.add(spoke.clone().turned(index as f32 / 5.0)));
    wheel.add(Shape::lathe(
        &[
            [0.004, -0.005],
            [0.007, 0.0],
            [0.007, 0.006],
            [0.003, 0.006],
            [0.003, 0.009],
            [0.0, 0.01],
        ],
        12,
    ));
    wheel
}

/// Where each moon is while its arm points along +X.
pub(super) fn moon_places() -> [Vec3; 4] {
    [
        (0.128, 0.145),
        (0.160, 0.155),
        (0.205, 0.165),
        (0.272, 0.175),
    ]
    .map(|(reach, y)| vec3(reach, y, 0.0))
}

fn moons(stage: &mut Stage) {
    // Radius, two colours, start, and turns in a cycle.
    let moons = [
        (0.011, [0xdedad2, 0x77746f], 0.62, 9),
        (0.015, [0xd9703c, 0x7d3420], 0.86, 6),
        (0.023, [0xf0dfc0, 0xa8683c], 0.47, 4),
        (0.018, [0xecd9a0, 0xb89a5e], 0.03, 2),
    ];
    for (index, (radius, [light, dark], start, turns)) in moons.into_iter().enumerate() {
        let level = 0.104 - 0.011 * index as f32;
        let place @ Vec3 { x: reach, .. } = moon_places()[index];
        let mut arm = Shape::ring(0.0, 0.014, level - 0.004, level + 0.004, 24);
        arm.add(Shape::block(
            [-0.035, level - 0.0015, -0.0025],
            [reach, level + 0.0015, 0.0025],
        ));
        arm.add(Shape::ball(0.007, 14).at(vec3(-0.038, level, 0.0)));
        arm.add(Shape::ball(0.0045, 12).at(vec3(reach, level, 0.0)));
        arm.add(Shape::ring(0.0, 0.0016, level, place.y, 8).at(Vec3::X * reach));

        let stretch = if index < 2 {
            Vec3::splat(2.5)
        } else {
            vec3(0.5, 5.0, 0.5)
        };
        let markings = |point: Vec3| {
            rgb(light).lerp(
                rgb(dark),
                (0.45 + 1.8 * rough(point / radius * stretch, 2)).clamp(0.0, 1.0),
            )
        };
        let mut moon = Shape::ball(radius, 36).shaded(markings);
        if index == 3 {
            for (inner, outer, color) in [(1.3, 1.65, dark), (1.72, 2.05, light)] {
                moon.add(
                    Shape::ring(radius * inner, radius * outer, -0.0003, 0.0003, 40)
                        .painted(rgb(color)),
                );
            }
        }
        let tilt = Affine3A::from_rotation_translation(
            Quat::from_rotation_x(0.4) * Quat::from_rotation_z(0.3),
            place,
        );
        stage.add(
            "moon",
            [
                (Finish::Metal, arm.painted(rgb(BRASS))),
                (Finish::Polished, moon.moved(tilt)),
            ],
        );
        stage.spin(Vec3::ZERO, start, turns);
    }
}

/// The column, and the meridian ring that holds the globe on a tilted axis.
fn mount() -> Shape {
    #[rustfmt::skip]
    let column = [
        [0.009, DIAL], [0.009, 0.110], [0.016, 0.112], [0.017, 0.115], [0.013, 0.118], [0.008, 0.122],
        [0.006, 0.128], [0.007, 0.133], [0.011, 0.137], [0.011, 0.140], [0.0, 0.140],
    ];
    let upright = Affine3A::from_rotation_x(FRAC_PI_2);
    let mut meridian = graduated_ring(0.101, 0.111, 0.004, 120)
        .at(Vec3::Y * -0.002)
        .moved(upright);
    let mut axis = Shape::ring(0.0, 0.002, -0.112, 0.112, 10);
    axis.add(Shape::lathe(
        &[
            [0.006, 0.110],
            [0.003, 0.114],
            [0.006, 0.119],
            [0.005, 0.123],
            [0.0, 0.132],
        ],
        16,
    ));
    meridian.add(axis.painted(rgb(BRASS)));
    let tilt = Quat::from_rotation_y(-0.15) * Quat::from_rotation_z(0.41);
    let mut mount = Shape::lathe(&column, 24).painted(rgb(BRASS));
    mount.add(meridian.moved(Affine3A::from_rotation_translation(tilt, globe::CENTRE)));
    mount
}
