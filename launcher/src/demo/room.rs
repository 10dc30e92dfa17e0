//! The demo's room: a study at night, with a table whose top is at the origin.

use std::f32::consts::FRAC_PI_2;

use glam::{Affine3A, Vec3, ivec3, vec3};
use orrery_import::LightKind;
use orrery_input::Pose;

use super::instrument::BRASS;
use super::noise::{chance, rough};
use super::ornaments::{self, BALL, CANDLE, MIRROR, MIRROR_HEIGHT, MIRROR_RADIUS};
use super::shape::{Shape, around, on_sphere, rgb};
use super::stage::{Finish, Stage};

const FLOOR: f32 = -0.75;
const CEILING: f32 = 1.9;
/// From the middle of the room to each wall.
const HALF: f32 = 1.7;
const OAK: u32 = 0x7a5232;

pub(super) fn build(stage: &mut Stage) {
    stage.add("table", [(Finish::Polished, table())]);
    stage.add("stands", [(Finish::Metal, stands())]);
    stage.add("floor", [(Finish::Matt, floor())]);
    for side in 0..4 {
        let turns = side as f32 / 4.0;
        let (shelves, window) = if side % 2 == 0 {
            (-0.2, -1.0)
        } else {
            (-0.6, 0.75)
        };
        let (mut furniture, (frame, night)) = (wall(), self::window(side));
        furniture.add(bookcase(side).at(Vec3::X * shelves));
        furniture.add(frame.at(Vec3::X * window));
        let against = |shape: Shape| shape.at(Vec3::NEG_Z * HALF).turned(turns);
        stage.add(
            "wall",
            [
                (Finish::Matt, against(furniture)),
                (Finish::Glowing, against(night.at(Vec3::X * window))),
            ],
        );
    }
    let spot = LightKind::spot(0.3, 0.62);
    let above = Pose::looking_at(vec3(-0.35, 1.15, 0.85), vec3(0.0, 0.1, 0.0));
    stage.lamp("lamp", spot, above, rgb(0xfff0dc), 3.6);
    let behind = Pose::looking_at(vec3(0.5, 0.9, -0.7), Vec3::ZERO);
    stage.lamp("glow", LightKind::Point, behind, rgb(0xffe2c0), 0.8);
}

/// The light that the room throws on the table: a warm ceiling, brown below, and four blue windows.
pub(super) fn panorama() -> Vec<Vec3> {
    const ROWS: u32 = 32;
    let light = |index: u32| {
        let [u, v] =
            [index % (2 * ROWS), index / (2 * ROWS)].map(|at| (at as f32 + 0.5) / ROWS as f32);
        let height = on_sphere(0.0, 1.0 - v).y;
        let is_window = (0.05..0.55).contains(&height) && (u * 2.0).fract() < 0.2;
        let walls = vec3(0.16, 0.10, 0.06).lerp(vec3(0.34, 0.30, 0.27), 0.5 + 0.5 * height);
        if is_window {
            vec3(0.3, 0.45, 0.8)
        } else {
            walls
        }
    };
    (0..2 * ROWS * ROWS).map(light).collect()
}

/// The candlestick, and what holds the silver ball and the mirror.
fn stands() -> Shape {
    let stand = |foot: f32, height: f32, cup: f32| {
        #[rustfmt::skip]
        let profile = [
            [foot, 0.0], [foot, 0.004], [foot * 0.4, 0.009], [0.005, height * 0.5], [0.009, height * 0.65],
            [0.004, height * 0.8], [cup, height], [0.0, height],
        ];
        Shape::lathe(&profile, 24)
    };
    let frame = Affine3A::from_rotation_translation(
        ornaments::mirror_rotation(),
        MIRROR + Vec3::Y * MIRROR_HEIGHT,
    );
    let pieces = [
        stand(0.035, 0.075, 0.018).at(CANDLE),
        stand(0.028, 0.024, 0.016).at(BALL),
        stand(0.04, MIRROR_HEIGHT - MIRROR_RADIUS - 0.004, 0.006).at(MIRROR),
        Shape::ring(
            MIRROR_RADIUS - 0.002,
            MIRROR_RADIUS + 0.006,
            -0.004,
            0.003,
            48,
        )
        .moved(frame),
        Shape::ring(0.0, MIRROR_RADIUS, -0.004, -0.002, 48).moved(frame),
    ];
    pieces.into_iter().collect::<Shape>().painted(rgb(BRASS))
}

fn table() -> Shape {
    const RADIUS: f32 = 0.52;
    let grain = |point: Vec3| rgb(0x86502c) * (1.0 + 0.9 * rough(point * vec3(2.5, 0.0, 40.0), 3));
    // A square grid bent into a disc, so that the grain has vertices along its whole length.
    let mut table = Shape::sheet(14, 160, |u, v| {
        let z = (0.5 - v) * 2.0;
        (
            vec3((u - 0.5) * 2.0 * (1.0 - z * z).max(0.0).sqrt(), 0.0, z) * RADIUS,
            Vec3::Y,
        )
    })
    .shaded(grain);
    #[rustfmt::skip]
    let turned = [
        [0.3, FLOOR], [0.29, FLOOR + 0.03], [0.1, FLOOR + 0.08], [0.05, FLOOR + 0.18], [0.085, -0.4], [0.07, -0.28],
        [0.045, -0.15], [0.12, -0.04], [0.53, -0.035], [0.545, -0.018], [0.542, -0.005], [0.532, 0.002], [0.51, 0.002], [0.508, -0.001],
    ];
    table.add(Shape::lathe(&turned, 72).painted(rgb(0x4d2a17)));
    table
}

fn floor() -> Shape {
    const BOARDS: i32 = 24;
    let width = 2.0 * HALF / BOARDS as f32;
    let board = |index: i32| {
        let (left, right) = (
            index as f32 * width - HALF,
            (index + 1) as f32 * width - HALF,
        );
        let corners = [(left, HALF), (right, HALF), (right, -HALF), (left, -HALF)];
        let tone = 0.6 + 0.6 * chance(ivec3(index, 0, 1));
        Shape::quad(corners.map(|(x, z)| vec3(x, FLOOR, z))).painted(rgb(OAK) * tone)
    };
    let mut floor: Shape = (0..BOARDS).map(board).collect();
    for (outer, inner, color) in [
        (1.15, 1.05, 0x5b1f1f),
        (1.05, 1.0, 0xb99b62),
        (1.0, 0.0, 0x7a2a26),
    ] {
        floor.add(
            Shape::lathe(&[[outer, FLOOR + 0.005], [inner, FLOOR + 0.005]], 48).painted(rgb(color)),
        );
    }
    let ceiling = [0.875, 0.625, 0.375, 0.125].map(|turns| around(HALF * 1.42, CEILING, turns));
    floor.add(Shape::quad(ceiling).painted(rgb(0xd8d2c4)));
    floor
}

/// A panelled wall in the plane z = 0, facing +Z.
fn wall() -> Shape {
    const RAIL: f32 = 0.02;
    let face = |bottom, top| {
        Shape::quad(
            [(-HALF, bottom), (HALF, bottom), (HALF, top), (-HALF, top)]
                .map(|(x, y)| vec3(x, y, 0.0)),
        )
    };
    let mut wall = face(RAIL, CEILING).painted(rgb(0x35595c));
    wall.add(face(FLOOR, RAIL).painted(rgb(OAK) * 0.55));
    let rails = [(FLOOR, FLOOR + 0.14), (RAIL - 0.06, RAIL + 0.02)]
        .map(|(bottom, top)| Shape::block([-HALF, bottom, 0.0], [HALF, top, 0.03]));
    let stile = |index| {
        Shape::block([-0.035, FLOOR, 0.0], [0.035, RAIL, 0.018])
            .at(Vec3::X * (index as f32 * HALF / 4.0))
    };
    wall.add(
        (-4..=4)
            .map(stile)
            .chain(rails)
            .collect::<Shape>()
            .painted(rgb(OAK) * 0.8),
    );
    wall
}

/// A bookcase whose left side is at x = 0.
fn bookcase(seed: i32) -> Shape {
    const WIDTH: f32 = 0.9;
    const SHELF: f32 = 0.31;
    const CLOTHS: [u32; 6] = [0x7d2a24, 0x24405f, 0x2f5136, 0x9a7440, 0x4a2c22, 0xb7a684];
    let side = |x: f32| {
        Shape::block(
            [x - 0.03, FLOOR, 0.0],
            [x, FLOOR + 6.0 * SHELF + 0.08, 0.24],
        )
    };
    let shelf = |level| {
        Shape::block([0.0, -0.03, 0.0], [WIDTH, 0.0, 0.23])
            .at(Vec3::Y * (FLOOR + 0.08 + level as f32 * SHELF))
    };
    let back = Shape::block(
        [0.0, FLOOR, 0.0],
        [WIDTH, FLOOR + 6.0 * SHELF + 0.08, 0.035],
    )
    .painted(rgb(0x24160d));
    let mut case = (0..=6)
        .map(shelf)
        .chain([side(0.0), side(WIDTH + 0.03)])
        .collect::<Shape>()
        .painted(rgb(OAK));
    case.add(back);
    for level in 0..6 {
        let mut x = 0.01;
        for index in 0.. {
            let [thick, tall, cloth] =
                [0, 1, 2].map(|which| chance(ivec3(index, level, seed * 3 + which)));
            let (right, top) = (x + 0.025 + 0.035 * thick, 0.17 + 0.085 * tall);
            if right > WIDTH - 0.2 * chance(ivec3(-1, level, seed)) {
                break;
            }
            let front = 0.18 + 0.03 * cloth;
            let mut book = Shape::block([x, 0.0, 0.04], [right, top, front])
                .painted(rgb(CLOTHS[(cloth * 6.0) as usize]));
            for y in [0.025, top - 0.045] {
                let corners = [(x, y), (right, y), (right, y + 0.007), (x, y + 0.007)];
                book.add(
                    Shape::quad(corners.map(|(x, y)| vec3(x, y, front + 0.001)))
                        .painted(rgb(0xd4b062)),
                );
            }
            case.add(book.at(Vec3::Y * (FLOOR + 0.08 + level as f32 * SHELF)));
            x = right + 0.003;
        }
    }
    case
}

/// A window's frame and the night sky in it, with its left side at x = 0.
fn window(seed: i32) -> (Shape, Shape) {
    const WIDTH: f32 = 0.66;
    const SILL: f32 = 0.12;
    const HEIGHT: f32 = 1.2;
    let on_glass = |u: f32, v: f32| vec3(u * WIDTH, SILL + v * HEIGHT, 0.004);
    let dusk = |point: Vec3| {
        rgb(0x4d6fa8).lerp(
            rgb(0x0b1433),
            ((point.y - SILL) / HEIGHT).max(0.0).powf(0.4),
        )
    };
    let mut night = Shape::sheet(1, 12, |u, v| (on_glass(u, v), Vec3::Z)).shaded(dusk);
    let disc = |radius: f32| {
        Shape::lathe(&[[radius, 0.002], [0.0, 0.002]], 8)
            .moved(Affine3A::from_rotation_x(FRAC_PI_2))
    };
    for index in 0..70 {
        let [u, v, size] = [0, 1, 2].map(|which| chance(ivec3(index, seed, 20 + which)));
        night.add(
            disc(0.0015 + 0.003 * size * size)
                .at(on_glass(u, 0.08 + 0.9 * v))
                .painted(rgb(0xfff6e0)),
        );
    }
    let bar = |index, last| {
        if index == 0 || index == last {
            0.03
        } else {
            0.009
        }
    };
    let upright = |i| {
        Shape::block([-bar(i, 2), 0.0, 0.0], [bar(i, 2), HEIGHT, 0.03])
            .at(on_glass(i as f32 / 2.0, 0.0))
    };
    let across = |i| {
        Shape::block([-0.03, -bar(i, 4), 0.0], [WIDTH + 0.03, bar(i, 4), 0.034])
            .at(on_glass(0.0, i as f32 / 4.0))
    };
    let frame: Shape = (0..=2).map(upright).chain((0..=4).map(across)).collect();
    (frame.painted(rgb(0xcfc6b0)), night)
}
