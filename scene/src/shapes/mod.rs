//! Builders for simple solids, about the origin and along Y.

mod flat;
mod turned;

use glam::{Vec2, Vec3};

use crate::{Geometry, Id, Material, Result, Scene, Transform};

/// The most steps along any one direction of a shape.
const MOST_STEPS: u32 = 4096;

/// A mesh in the making, with its front faces outwards. Counts of steps and segments are brought
/// within what the shape needs and 4,096.
///
/// ```
/// # mod orrery { pub use orrery_vr_scene::{self as scene, glam}; }
/// use orrery::{glam::Vec3, scene::{Scene, Shape}};
///
/// let mut scene = Scene::new()?;
/// let ball = Shape::sphere(0.5, 32).geometry(&scene)?;
/// let node = scene.add_node(scene.root(), "ball", ball)?;
/// assert!(scene.bounds(node)?.size().abs_diff_eq(Vec3::ONE, 1e-6));
/// # Ok::<(), orrery_vr_scene::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Shape {
    /// In metres.
    pub positions: Vec<Vec3>,
    /// One for each position.
    pub normals: Vec<Vec3>,
    /// One for each position. Each face of a shape has the whole image, upright from outside.
    pub uvs: Vec<Vec2>,
    /// Counter-clockwise from the front.
    pub triangles: Vec<[u32; 3]>,
}

impl Scene {
    /// Makes a transform node with this name, and a node below it that shows the shape. Returns the first.
    pub fn add_shape(
        &mut self,
        parent: Id,
        name: &str,
        transform: Transform,
        shape: &Shape,
        material: Material,
    ) -> Result<Id> {
        let mut geometry = shape.geometry(self)?;
        geometry.drawable.material = self.add(material)?.into();
        let node = self.add_node(parent, name, transform)?;
        self.add_node(node, "", geometry)?;
        Ok(node)
    }
}

impl Shape {
    /// A core of this shape, without a material.
    pub fn geometry(&self, scene: &Scene) -> Result<Geometry> {
        let mesh = Geometry::mesh(scene, &self.positions, &self.normals, &self.triangles)?;
        Ok(Geometry {
            uvs: scene.buffer(&self.uvs)?,
            ..mesh
        })
    }

    /// Adds a sheet of `columns` by `rows` quadrilaterals, which run right and down as seen from the
    /// front. `vertex` gives the position, normal and texture coordinates at a column and a row.
    fn sheet(
        &mut self,
        [columns, rows]: [u32; 2],
        vertex: impl Fn(u32, u32) -> (Vec3, Vec3, Vec2),
    ) {
        let first = self.positions.len() as u32;
        for (row, column) in
            (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column)))
        {
            let (position, normal, uv) = vertex(column, row);
            self.positions.push(position);
            self.normals.push(normal);
            self.uvs.push(uv);
        }
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)))
        {
            let above = first + row * (columns + 1) + column;
            let below = above + columns + 1;
            for triangle in [[above, below, below + 1], [above, below + 1, above + 1]] {
                let [a, b, c] = triangle.map(|corner| self.positions[corner as usize]);
                // At a pole, one triangle of each pair has shrunk to a line.
                if a != b && b != c && c != a {
                    self.triangles.push(triangle);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::f32::consts::PI;

    use super::*;

    fn corners(shape: &Shape) -> impl Iterator<Item = [Vec3; 3]> {
        shape
            .triangles
            .iter()
            .map(|triangle| triangle.map(|corner| shape.positions[corner as usize]))
    }

    #[test]
    fn solids_are_closed_face_outwards_and_have_their_formulas_volume() {
        for (name, shape, volume) in [
            ("cuboid", Shape::cuboid(Vec3::new(1.0, 2.0, 3.0)), 6.0),
            ("sphere", Shape::sphere(2.0, 128), 4.0 / 3.0 * PI * 8.0),
            ("cylinder", Shape::cylinder(2.0, 3.0, 128), PI * 4.0 * 3.0),
            ("cone", Shape::cone(2.0, 3.0, 128), PI * 4.0),
            (
                "torus",
                Shape::torus(2.0, 0.5, 256),
                2.0 * PI * PI * 2.0 * 0.25,
            ),
        ] {
            let measured: f32 = corners(&shape)
                .map(|[a, b, c]| a.dot(b.cross(c)) / 6.0)
                .sum();
            assert!((measured / volume - 1.0).abs() < 2e-3, "{name}: {measured}");
            let mut edges = HashMap::<_, i32>::new();
            for (triangle, [a, b, c]) in shape.triangles.iter().zip(corners(&shape)) {
                let facing = (b - a).cross(c - a).normalize();
                assert!(
                    triangle
                        .iter()
                        .all(|&corner| shape.normals[corner as usize].dot(facing) > 0.99),
                    "{name}"
                );
                let [a, b, c] = [a, b, c].map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    *edges.entry((from.min(to), from.max(to))).or_default() +=
                        if from < to { 1 } else { -1 };
                }
            }
            assert!(
                edges.values().all(|&balance| balance == 0),
                "{name} has a gap"
            );
        }
    }

    #[test]
    fn a_plane_faces_up_and_has_its_area() {
        let plane = Shape::plane(Vec2::new(2.0, 3.0), [4, 0]);
        assert_eq!(plane.triangles.len(), 8);
        assert_eq!(
            corners(&plane)
                .map(|[a, b, c]| (b - a).cross(c - a) / 2.0)
                .sum::<Vec3>(),
            6.0 * Vec3::Y
        );
    }
}
