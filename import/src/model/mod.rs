//! A model as plain data: what every loader makes, before any scene or arena is involved.
//! Its pieces name each other by their index in the model's lists.

mod check;
mod clip;
mod fixtures;
mod material;
mod mesh;
mod node;
mod rearrange;
mod summary;

pub use clip::{Channel, Clip, Interpolation, Property, Skin};
pub use fixtures::{Camera, Light, LightKind, Projection};
pub use material::{Alpha, Image, Map, Material, Pixels, Wrap};
pub use mesh::{Mesh, Mode, Part, Target};
pub use node::{Node, Pose};
pub use summary::{Extent, Summary};

pub(crate) use material::linear_from_srgb;
pub(crate) use node::rotation;

use glam::{Affine3A, Vec3};
use serde::{Deserialize, Serialize};

use crate::limits;
use crate::options::Options;

/// One scene of a file, with everything that it uses.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Model {
    /// A forest, in which every parent comes before its children.
    pub nodes: Vec<Node>,
    /// Geometry, which any number of nodes may show.
    pub meshes: Vec<Mesh>,
    /// The materials that the file defines.
    pub materials: Vec<Material>,
    /// The materials' images, still encoded.
    pub images: Vec<Image>,
    /// Lights, which nodes place.
    pub lights: Vec<Light>,
    /// Cameras, which nodes place.
    pub cameras: Vec<Camera>,
    /// Animations.
    pub clips: Vec<Clip>,
    /// Skeletons.
    pub skins: Vec<Skin>,
    /// What was missing or ignored, as sentences that are safe to print.
    pub warnings: Vec<String>,
}

impl Model {
    /// A model of one node that shows these parts.
    pub fn from_parts(parts: Vec<Part>) -> Self {
        let mut model = Self::default();
        model.add_mesh("", parts);
        model
    }

    /// Adds a mesh, and a node without a parent that shows it.
    pub fn add_mesh(&mut self, name: &str, parts: Vec<Part>) {
        let mesh = Some(self.meshes.len());
        self.nodes.push(Node {
            name: name.to_owned(),
            mesh,
            ..Node::default()
        });
        self.meshes.push(Mesh {
            parts,
            ..Mesh::default()
        });
    }

    /// Notes something that was missing or ignored, once.
    pub fn warn(&mut self, warning: impl std::fmt::Display) {
        if self.warnings.len() > limits::WARNINGS {
            return;
        }
        let warning = orrery_config::text::printable(&warning.to_string()).into_owned();
        if self.warnings.contains(&warning) {
            return;
        }
        let full = self.warnings.len() == limits::WARNINGS;
        self.warnings.push(if full {
            "more warnings are left out".to_owned()
        } else {
            warning
        });
    }

    /// Each node's transform from its own space to the model's, at rest.
    pub fn world_transforms(&self) -> Vec<Affine3A> {
        let mut worlds: Vec<Affine3A> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let local = node.pose.matrix();
            worlds.push(node.parent.map_or(local, |parent| worlds[parent] * local));
        }
        worlds
    }

    /// Every part that a node shows, with its transform to the model's space, in node order.
    pub fn instances(&self) -> impl Iterator<Item = (Affine3A, &Part)> {
        let placed = self.nodes.iter().zip(self.world_transforms());
        placed
            .filter_map(|(node, world)| Some((world, &self.meshes[node.mesh?])))
            .flat_map(|(world, mesh)| mesh.parts.iter().map(move |part| (world, part)))
    }

    /// All triangles at rest as one mesh in the model's space: positions, and three indices for
    /// each triangle, counter-clockwise from the front. They keep the order of the file.
    pub fn triangles(&self) -> crate::Result<(Vec<Vec3>, Vec<u32>)> {
        let faces = || {
            self.instances()
                .filter(|(_, part)| part.mode == Mode::Triangles)
        };
        let (vertices, corners) = faces().fold((0, 0), |(vertices, corners), (_, part)| {
            (
                vertices + part.positions.len(),
                corners + part.indices.len(),
            )
        });
        let (mut positions, mut indices) = (Vec::new(), Vec::new());
        if vertices.max(corners) > limits::ELEMENTS
            || positions.try_reserve_exact(vertices).is_err()
            || indices.try_reserve_exact(corners).is_err()
        {
            crate::error::refuse!("its {} triangles are too many for one mesh", corners / 3);
        }
        for (world, part) in faces() {
            let base = positions.len() as u32;
            positions.extend(part.positions.iter().map(|&p| world.transform_point3(p)));
            let mirrored = world.matrix3.determinant() < 0.0;
            for &[a, b, c] in part.triangles() {
                indices.extend(if mirrored { [a, c, b] } else { [a, b, c] }.map(|i| base + i));
            }
        }
        Ok((positions, indices))
    }

    /// Puts one node above all others that turns the file's units and axes into Orrery's.
    pub(crate) fn convert(&mut self, options: &Options) {
        if options.unit == 1.0 && options.up == orrery_config::Up::Y {
            return;
        }
        for light in self
            .lights
            .iter_mut()
            .filter(|light| light.kind != LightKind::Directional)
        {
            light.intensity *= options.unit * options.unit;
            light.range = light.range.map(|range| range * options.unit);
        }
        self.renumber_nodes(|node| node + 1);
        for node in &mut self.nodes {
            node.parent.get_or_insert(0);
        }
        let (rotation, scale) = (options.rotation(), Vec3::splat(options.unit));
        let pose = Pose {
            rotation,
            scale,
            ..Pose::default()
        };
        self.nodes.insert(
            0,
            Node {
                pose,
                ..Node::default()
            },
        );
    }

    /// Rewrites every reference to a node.
    pub(crate) fn renumber_nodes(&mut self, new: impl Fn(usize) -> usize) {
        let parents = self
            .nodes
            .iter_mut()
            .filter_map(|node| node.parent.as_mut());
        let joints = self.skins.iter_mut().flat_map(|skin| &mut skin.joints);
        let channels = self.clips.iter_mut().flat_map(|clip| &mut clip.channels);
        for node in parents
            .chain(joints)
            .chain(channels.map(|channel| &mut channel.node))
        {
            *node = new(*node);
        }
    }
}
