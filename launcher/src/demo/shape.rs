//! The few ways of making triangles that the demo's scene is built from.

use std::f32::consts::TAU;

use glam::{Affine3A, Vec2, Vec3, vec3};
use orrery_import::Part;

/// Triangles with a normal and a colour at each vertex.
#[derive(Clone, Default)]
pub(super) struct Shape(pub Part);

/// The point at `radius` from the Y axis and at height `y`, `turns` counter-clockwise from +X.
pub(super) fn around(radius: f32, y: f32, turns: f32) -> Vec3 {
    let (sin, cos) = (turns * TAU).sin_cos();
    vec3(radius * cos, y, -radius * sin)
}

/// The linear colour of a `0xRRGGBB` as a display shows it.
pub(super) fn rgb(hex: u32) -> Vec3 {
    let [_, red, green, blue] = hex.to_be_bytes().map(f32::from);
    (vec3(red, green, blue) / 255.0).powf(2.2)
}

impl Shape {
    /// A sheet whose `vertex` gives position and normal, with `u` to the right and `v` up, from 0 to 1.
    pub fn sheet(columns: u32, rows: u32, vertex: impl Fn(f32, f32) -> (Vec3, Vec3)) -> Self {
        let mut shape = Self::default();
        for row in 0..=rows {
            for column in 0..=columns {
                let (position, normal) =
                    vertex(column as f32 / columns as f32, row as f32 / rows as f32);
                shape.push(position, normal);
                if row < rows && column < columns {
                    let (here, above) = (
                        row * (columns + 1) + column,
                        (row + 1) * (columns + 1) + column,
                    );
                    shape
                        .0
                        .indices
                        .extend([here, here + 1, above + 1, here, above + 1, above]);
                }
            }
        }
        shape
    }

    /// Turns a profile of `[radius, y]`, listed up the outside, around the Y axis. Sharp bends stay sharp.
    pub fn lathe(profile: &[[f32; 2]], segments: u32) -> Self {
        let outward = |edge: &[[f32; 2]]| {
            -(Vec2::from(edge[1]) - Vec2::from(edge[0]))
                .perp()
                .normalize()
        };
        let normals: Vec<Vec2> = profile.windows(2).map(outward).collect();
        let mut shape = Self::default();
        for (edge, &own) in normals.iter().enumerate() {
            let ends =
                [edge.wrapping_sub(1), edge + 1].map(|neighbour| match normals.get(neighbour) {
                    Some(&other) if other.dot(own) > 0.75 => (own + other).normalize(),
                    _ => own,
                });
            shape.add(Self::sheet(segments, 1, |turns, v| {
                let ([radius, y], normal) = (profile[edge + v as usize], ends[v as usize]);
                (around(radius, y, turns), around(normal.x, normal.y, turns))
            }));
        }
        shape
    }

    /// A ring around the Y axis with a rectangular section; a rod if `inner` is 0.
    pub fn ring(inner: f32, outer: f32, bottom: f32, top: f32, segments: u32) -> Self {
        let section = [
            [inner, bottom],
            [outer, bottom],
            [outer, top],
            [inner, top],
            [inner, bottom],
        ];
        Self::lathe(&section[..if inner > 0.0 { 5 } else { 4 }], segments)
    }

    pub fn ball(radius: f32, segments: u32) -> Self {
        Self::sheet(segments, segments / 2, |u, v| {
            let direction = on_sphere(u, v);
            (direction * radius, direction)
        })
    }

    /// A flat face with its corners counter-clockwise.
    pub fn quad(corners: [Vec3; 4]) -> Self {
        let normal = (corners[2] - corners[0])
            .cross(corners[3] - corners[1])
            .normalize_or(Vec3::Y);
        Self::sheet(1, 1, |u, v| {
            (corners[[[0, 1], [3, 2]][v as usize][u as usize]], normal)
        })
    }

    pub fn block(min: [f32; 3], max: [f32; 3]) -> Self {
        const FACES: [[usize; 4]; 6] = [
            [4, 5, 7, 6],
            [1, 0, 2, 3],
            [5, 1, 3, 7],
            [0, 4, 6, 2],
            [6, 7, 3, 2],
            [0, 1, 5, 4],
        ];
        let corner =
            |bits: usize| Vec3::from([0, 1, 2].map(|axis| [min, max][bits >> axis & 1][axis]));
        FACES
            .into_iter()
            .map(|face| Self::quad(face.map(corner)))
            .collect()
    }

    pub fn moved(mut self, motion: Affine3A) -> Self {
        self.0
            .positions
            .iter_mut()
            .for_each(|point| *point = motion.transform_point3(*point));
        self.0
            .normals
            .iter_mut()
            .for_each(|normal| *normal = motion.transform_vector3(*normal));
        self
    }

    pub fn at(self, position: Vec3) -> Self {
        self.moved(Affine3A::from_translation(position))
    }

    pub fn turned(self, turns: f32) -> Self {
        self.moved(Affine3A::from_rotation_y(turns * TAU))
    }

    /// Colours each vertex by its position.
    pub fn shaded(mut self, color: impl Fn(Vec3) -> Vec3) -> Self {
        self.0.colors = self
            .0
            .positions
            .iter()
            .map(|&point| color(point).extend(1.0))
            .collect();
        self
    }

    pub fn painted(self, color: Vec3) -> Self {
        self.shaded(|_| color)
    }

    pub fn add(&mut self, other: Self) {
        let base = self.0.positions.len() as u32;
        self.0
            .indices
            .extend(other.0.indices.iter().map(|index| base + index));
        self.0.positions.extend(other.0.positions);
        self.0.normals.extend(other.0.normals);
        self.0.colors.extend(other.0.colors);
    }

    fn push(&mut self, position: Vec3, normal: Vec3) {
        self.0.positions.push(position);
        self.0.normals.push(normal);
        self.0.colors.push(glam::Vec4::ONE);
    }
}

impl FromIterator<Shape> for Shape {
    fn from_iter<I: IntoIterator<Item = Shape>>(shapes: I) -> Self {
        let mut whole = Self::default();
        shapes.into_iter().for_each(|shape| whole.add(shape));
        whole
    }
}

/// The direction at `u` of the way round and `v` of the way from the south pole to the north.
pub(super) fn on_sphere(u: f32, v: f32) -> Vec3 {
    let (sin, cos) = (v * TAU / 2.0).sin_cos();
    around(sin, -cos, u)
}
