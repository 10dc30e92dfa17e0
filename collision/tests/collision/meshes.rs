//! Seeded meshes and poses that are awkward for a tree, and their triangles for brute force.

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, Vec3};
use orrery_collision::{OwnedTree, Pose, Simd, Tree};

pub struct Mesh {
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub fn build(&self) -> OwnedTree {
        OwnedTree::build(&self.positions, &self.triangles).unwrap()
    }

    pub fn placed(&self, map: DAffine3) -> Vec<[DVec3; 3]> {
        let corner = |i: u32| map.transform_point3(self.positions[i as usize].into());
        self.triangles
            .iter()
            .map(|triangle| triangle.map(corner))
            .collect()
    }
}

/// In the cube from -1 to 1.
pub fn point(rng: &mut Rng) -> DVec3 {
    DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0
}

pub fn rotation(rng: &mut Rng) -> DQuat {
    DQuat::from_axis_angle(point(rng).normalize(), rng.f64() * 6.3)
}

/// A closed, bumpy ball of radius about 0.8, with fronts outside and degenerate triangles at its poles.
pub fn ball(rings: u32) -> Mesh {
    let (mut positions, mut triangles, around) = (vec![], vec![], 2 * rings);
    for ring in 0..=rings {
        for step in 0..around {
            let [down, turn] = [ring, step].map(|i| i as f32 / rings as f32 * std::f32::consts::PI);
            let across = if ring % rings == 0 { 0.0 } else { down.sin() };
            let unit = Vec3::new(across * turn.cos(), down.cos(), across * turn.sin());
            positions.push(unit * (0.8 + 0.1 * (5.0 * unit.x).sin() * (4.0 * unit.y).cos()));
            let (a, b) = (ring * around + step, ring * around + (step + 1) % around);
            if ring < rings {
                triangles.extend([[a, b, a + around], [b, b + around, a + around]]);
            }
        }
    }
    Mesh {
        positions,
        triangles,
    }
}

/// Loose triangles of many sizes, with slivers, lines, points and repeats among them.
pub fn soup(rng: &mut Rng, count: u32) -> Mesh {
    let mut positions: Vec<Vec3> = vec![];
    for i in 0..count {
        let (a, size) = (point(rng), 0.5 * rng.f64().powi(3) + 0.01);
        let (b, c) = (a + point(rng) * size, a + point(rng) * size);
        let corners = match i % 12 {
            3 => [a, b, a.lerp(b, 0.4) + point(rng) * 1e-5],
            5 => [a, b, b],
            7 => [a, a, a],
            9 => [a, b, a.lerp(b, 0.5)],
            11 => [0, 1, 2].map(|corner| positions[corner].into()),
            _ => [a, b, c],
        };
        positions.extend(corners.map(|corner| corner.as_vec3()));
    }
    Mesh {
        positions,
        triangles: (0..count).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect(),
    }
}

/// Rigid, scaled, mirrored, stretched or sheared, by `kind`.
pub fn map(rng: &mut Rng, kind: usize) -> DAffine3 {
    let rigid = DAffine3::from_rotation_translation(rotation(rng), point(rng) * 0.3);
    let scale = |x, y, z| DAffine3::from_scale(DVec3::new(x, y, z));
    match kind % 5 {
        0 => rigid,
        1 => rigid * scale(1.7, 1.7, 1.7),
        2 => rigid * scale(-0.6, 0.6, 0.6),
        3 => rigid * scale(2.0, 0.3, -1.0),
        _ => scale(1.5, 0.4, 1.0) * rigid,
    }
}

/// A placed tree, its triangles in the world, and the point that they lie around.
pub struct Case<'a> {
    pub tree: Tree<'a>,
    pub triangles: &'a [[DVec3; 3]],
    pub centre: DVec3,
}

/// Runs `check` for each kind of mesh and pose, near and far from the origin, on each instruction set.
pub fn each_case(mut check: impl FnMut(&Case, &mut Rng)) {
    let mut rng = Rng::with_seed(1);
    let mut offset_ball = ball(8);
    let offset = Vec3::new(40_000.0, 0.0, -9_000.0);
    offset_ball
        .positions
        .iter_mut()
        .for_each(|position| *position += offset);
    let meshes = [
        (ball(14), Vec3::ZERO),
        (soup(&mut rng, 400), Vec3::ZERO),
        (soup(&mut rng, 1), Vec3::ZERO),
        (offset_ball, offset),
    ];
    for (mesh, offset) in meshes {
        let built = mesh.build();
        for kind in 0..10 {
            let centre = if kind < 5 {
                DVec3::ZERO
            } else {
                DVec3::new(6.4e6, -2e5, 1e6)
            };
            let map = DAffine3::from_translation(centre)
                * map(&mut rng, kind)
                * DAffine3::from_translation(-offset.as_dvec3());
            let (pose, triangles) = (Pose::new(map).unwrap(), mesh.placed(map));
            for simd in Simd::available() {
                let tree = built.tree().at(&pose).with_simd(simd);
                check(
                    &Case {
                        tree,
                        triangles: &triangles,
                        centre,
                    },
                    &mut rng,
                );
            }
        }
    }
}

/// Distance to a triangle by the normal equations, as the crate does not do it.
pub fn distance_to(p: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let edge = |from: DVec3, to: DVec3| {
        let along = (p - from).dot(to - from) / (to - from).length_squared().max(1e-300);
        ((p - from) - (to - from) * along.clamp(0.0, 1.0)).length()
    };
    let (u, v, w) = (b - a, c - a, p - a);
    let determinant = u.dot(u) * v.dot(v) - u.dot(v).powi(2);
    let s = (w.dot(u) * v.dot(v) - w.dot(v) * u.dot(v)) / determinant;
    let t = (w.dot(v) * u.dot(u) - w.dot(u) * u.dot(v)) / determinant;
    let face = if s >= 0.0 && t >= 0.0 && s + t <= 1.0 {
        (w - u * s - v * t).length()
    } else {
        f64::INFINITY
    };
    face.min(edge(a, b)).min(edge(b, c)).min(edge(c, a))
}

pub fn distance_to_all(p: DVec3, triangles: &[[DVec3; 3]]) -> f64 {
    triangles
        .iter()
        .map(|&triangle| distance_to(p, triangle))
        .fold(f64::INFINITY, f64::min)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        found == expected || (found - expected).abs() <= tolerance,
        "found {found}, expected {expected}"
    );
}

/// The cube from -0.5 to 0.5, with fronts outside.
pub fn cube() -> Mesh {
    let positions = (0..8)
        .map(|i| Vec3::new((i & 1) as f32, (i >> 1 & 1) as f32, (i >> 2) as f32) - 0.5)
        .collect();
    let quads = [
        [0, 2, 3, 1],
        [4, 5, 7, 6],
        [0, 1, 5, 4],
        [2, 6, 7, 3],
        [0, 4, 6, 2],
        [1, 3, 7, 5],
    ];
    Mesh {
        positions,
        triangles: quads
            .iter()
            .flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]])
            .collect(),
    }
}

pub fn at(x: f64, y: f64, z: f64) -> Pose {
    Pose::rigid(DVec3::new(x, y, z), DQuat::IDENTITY).unwrap()
}

/// How far along the ray it meets the triangle, by solving the linear system.
pub fn ray_distance(origin: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> Option<f64> {
    let system = glam::DMat3::from_cols(b - a, c - a, -direction);
    let [u, v, t] = (system.determinant().abs() > 1e-14)
        .then(|| system.inverse() * (origin - a))?
        .to_array();
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t >= 0.0).then_some(t)
}

/// The least distance from a segment to a triangle, by ternary search: it is convex along the segment.
pub fn segment_distance([from, to]: [DVec3; 2], triangle: [DVec3; 3]) -> f64 {
    let gap = |along: f64| distance_to(from + (to - from) * along, triangle);
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..52 {
        let third = (high - low) / 3.0;
        if gap(low + third) < gap(high - third) {
            high -= third
        } else {
            low += third
        }
    }
    gap(low)
}
