//! glTF's skins and animations, as far as they concern the scene that is loaded.

use glam::Mat4;

use super::Document;
use super::json::{self, Whole};
use crate::error::{Result, quoted, refuse};
use crate::model::{Channel, Clip, Interpolation, Model, Property, Skin};

impl Document<'_> {
    fn floats(&self, index: Whole, width: usize) -> Result<Vec<f32>> {
        let array = self.array(index, &[width])?;
        self.allowance.take(array.count, 4 * width)?;
        array.floats(None)
    }
}

/// `placed` says where each node of the file is in the model.
pub(super) fn skin(
    document: &Document,
    skin: &json::Skin,
    placed: &[Option<usize>],
) -> Result<Skin> {
    let joint = |node: &Whole| match node.of("node", placed)? {
        Some(joint) => Ok(*joint),
        None => refuse!("its joint, node {}, is not in the scene", node.0),
    };
    let joints = skin.joints.iter().map(joint).collect::<Result<Vec<_>>>()?;
    let inverse_binds = match skin.inverse_bind_matrices {
        Some(index) => {
            let numbers = document.floats(index, 16)?;
            numbers
                .as_chunks()
                .0
                .iter()
                .take(joints.len())
                .map(Mat4::from_cols_array)
                .collect()
        }
        None => vec![Mat4::IDENTITY; joints.len()],
    };
    Ok(Skin {
        joints,
        inverse_binds,
    })
}

pub(super) fn clip(
    document: &Document,
    animation: &json::Animation,
    placed: &[Option<usize>],
    model: &Model,
) -> Result<Clip> {
    let channels = super::each("channels", &animation.channels, |_, channel| {
        let Some(&Some(node)) = channel
            .target
            .node
            .map(|node| node.of("node", placed))
            .transpose()?
        else {
            return Ok(None);
        };
        let morphs = model.nodes[node]
            .mesh
            .is_some_and(|mesh| model.meshes[mesh].targets() > 0);
        let (property, width) = match channel.target.path.as_str() {
            "translation" => (Property::Position, 3),
            "rotation" => (Property::Rotation, 4),
            "scale" => (Property::Scale, 3),
            "weights" if morphs => (Property::Weights, 1),
            _ => return Ok(None),
        };
        let keys = channel.sampler.of("sampler", &animation.samplers)?;
        let interpolation = match keys.interpolation.as_deref() {
            None | Some("LINEAR") => Interpolation::Linear,
            Some("STEP") => Interpolation::Step,
            Some("CUBICSPLINE") => Interpolation::Cubic,
            Some(other) => refuse!("{} is not one of glTF's interpolations", quoted(other)),
        };
        let (times, values) = (
            document.floats(keys.input, 1)?,
            document.floats(keys.output, width)?,
        );
        Ok(Some(Channel {
            node,
            property,
            interpolation,
            times,
            values,
        }))
    })?;
    Ok(Clip {
        name: animation.name.clone(),
        channels: channels.into_iter().flatten().collect(),
    })
}
