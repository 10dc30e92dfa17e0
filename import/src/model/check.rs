//! The rules that every loaded model keeps, whichever loader made it, so that no later step need
//! doubt an index or a number.

use bytemuck::cast_slice;

use super::{Channel, Mesh, Model, Node, Part, Property};
use crate::error::{Result, refuse};
use crate::limits;

impl Model {
    pub(crate) fn check(&self) -> Result<()> {
        if self.nodes.len() > limits::NODES {
            refuse!("it has more than the limit of {} nodes", limits::NODES);
        }
        each("mesh", &self.meshes, |_, mesh| {
            finite("morph weight", &mesh.weights, 1)?;
            each("part", &mesh.parts, |_, part| self.check_part(part))
        })?;
        each("material", &self.materials, |_, material| {
            finite("colour", &material.color.to_array(), 4)?;
            finite("emission", &material.emissive.to_array(), 3)?;
            finite("factor", &[material.metallic, material.roughness], 1)?;
            material
                .maps()
                .try_for_each(|map| within("image", Some(map.image), self.images.len()))
        })?;
        each("skin", &self.skins, |_, skin| {
            if skin.inverse_binds.len() != skin.joints.len() {
                refuse!(
                    "it has {} joints but {} matrices",
                    skin.joints.len(),
                    skin.inverse_binds.len()
                );
            }
            finite("matrix", cast_slice(&skin.inverse_binds), 16)?;
            skin.joints
                .iter()
                .try_for_each(|&joint| within("node", Some(joint), self.nodes.len()))
        })?;
        let joints_needed: Vec<usize> = self.meshes.iter().map(joints_needed).collect();
        let mut depths: Vec<u32> = Vec::with_capacity(self.nodes.len());
        each("node", &self.nodes, |index, node| {
            if node.parent.is_some_and(|parent| parent >= index) {
                refuse!("its parent must come before it");
            }
            depths.push(node.parent.map_or(1, |parent| depths[parent] + 1));
            if depths[index] > limits::DEPTH {
                refuse!("nodes nest deeper than the limit of {}", limits::DEPTH);
            }
            self.check_node(node, &joints_needed)
        })?;
        each("node", &self.world_transforms(), |_, world| {
            match world.is_finite() {
                true => Ok(()),
                false => refuse!("its transform is not finite"),
            }
        })?;
        each("animation", &self.clips, |_, clip| {
            each("channel", &clip.channels, |_, channel| {
                self.check_channel(channel)
            })
        })
    }

    fn check_node(&self, node: &Node, joints_needed: &[usize]) -> Result<()> {
        within("mesh", node.mesh, self.meshes.len())?;
        within("skin", node.skin, self.skins.len())?;
        within("light", node.light, self.lights.len())?;
        within("camera", node.camera, self.cameras.len())?;
        if let (Some(mesh), Some(skin)) = (node.mesh, node.skin) {
            within(
                "joint",
                joints_needed[mesh].checked_sub(1),
                self.skins[skin].joints.len(),
            )?;
        }
        finite("morph weight", &node.weights, 1)
    }

    fn check_part(&self, part: &Part) -> Result<()> {
        let vertices = part.positions.len();
        if vertices.max(part.indices.len()) > limits::ELEMENTS {
            refuse!(
                "it has more than the limit of {} vertices or indices",
                limits::ELEMENTS
            );
        }
        if !part.indices.len().is_multiple_of(part.mode.corners()) {
            refuse!(
                "{} indices are no whole number of {:?}",
                part.indices.len(),
                part.mode
            );
        }
        within(
            "vertex",
            part.indices.iter().copied().max().map(|most| most as usize),
            vertices,
        )?;
        within("material", part.material, self.materials.len())?;
        if part.joints.len() != part.weights.len() {
            refuse!(
                "it has {} joint sets but {} weights",
                part.joints.len(),
                part.weights.len()
            );
        }
        let attribute = |name: &str, values: &[f32], width: usize| {
            if !values.is_empty() && values.len() != vertices * width {
                refuse!(
                    "it has {vertices} positions but {} of {name}",
                    values.len() / width
                );
            }
            finite(name, values, width)
        };
        attribute("position", cast_slice(&part.positions), 3)?;
        attribute("normal", cast_slice(&part.normals), 3)?;
        attribute("colour", cast_slice(&part.colors), 4)?;
        attribute("texture coordinate", cast_slice(&part.uvs), 2)?;
        attribute("texture coordinate", cast_slice(&part.second_uvs), 2)?;
        attribute("joint weight", cast_slice(&part.weights), 4)?;
        each("morph target", &part.targets, |_, target| {
            attribute("position", cast_slice(&target.positions), 3)?;
            attribute("normal", cast_slice(&target.normals), 3)
        })
    }

    fn check_channel(&self, channel: &Channel) -> Result<()> {
        within("node", Some(channel.node), self.nodes.len())?;
        let width = match channel.property {
            Property::Position | Property::Scale => 3,
            Property::Rotation => 4,
            Property::Weights => self.nodes[channel.node]
                .mesh
                .map_or(0, |mesh| self.meshes[mesh].targets()),
        };
        let expected = channel.times.len() * width * channel.interpolation.values_per_key();
        if expected == 0 || channel.values.len() != expected {
            refuse!(
                "its {} keys need {expected} numbers, but have {}",
                channel.times.len(),
                channel.values.len()
            );
        }
        finite("time", &channel.times, 1)?;
        finite("value", &channel.values, width)?;
        match channel.times.windows(2).position(|pair| pair[1] < pair[0]) {
            Some(key) => refuse!("time goes backwards at key {}", key + 1),
            None => Ok(()),
        }
    }
}

impl Mesh {
    /// How many morph targets it has.
    pub(crate) fn targets(&self) -> usize {
        self.parts
            .iter()
            .map(|part| part.targets.len())
            .max()
            .unwrap_or(0)
    }
}

/// One more than the highest joint that moves any vertex.
fn joints_needed(mesh: &Mesh) -> usize {
    let vertices = mesh
        .parts
        .iter()
        .flat_map(|part| part.joints.iter().zip(&part.weights));
    let influences = vertices.flat_map(|(joints, weights)| joints.iter().zip(weights.to_array()));
    let used = influences.filter(|&(_, weight)| weight != 0.0);
    used.map(|(&joint, _)| usize::from(joint) + 1)
        .max()
        .unwrap_or(0)
}

fn each<T>(kind: &str, items: &[T], mut check: impl FnMut(usize, &T) -> Result<()>) -> Result<()> {
    items.iter().enumerate().try_for_each(|(index, item)| {
        check(index, item).map_err(|error| error.at(format_args!("{kind} {index}")))
    })
}

fn within(kind: &str, index: Option<usize>, count: usize) -> Result<()> {
    match index {
        Some(index) if index >= count => {
            refuse!("{kind} {index} is out of range: there are {count}")
        }
        _ => Ok(()),
    }
}

fn finite(kind: &str, values: &[f32], width: usize) -> Result<()> {
    // The first pass has no early exit, so that it is vectorised.
    if values
        .iter()
        .fold(true, |all, value| all & value.is_finite())
    {
        return Ok(());
    }
    let at = values.iter().take_while(|value| value.is_finite()).count();
    refuse!(
        "{kind} {} holds {}, which is not a finite number",
        at / width,
        values[at]
    )
}
