//! glTF's nodes: the chosen scene's trees, parents first, with their GPU instances as children.

use glam::{Affine3A, Mat4, Quat, Vec3};

use super::json::{self, Attributes, Root, Whole};
use super::{Document, each};
use crate::error::{Error, Result, refuse};
use crate::limits;
use crate::model::{Model, Node, Pose, rotation};

/// Adds the scene's nodes to the model, and returns where each node of the file went.
/// Their meshes and skins still have the file's numbers.
pub(super) fn read(document: &Document, model: &mut Model) -> Result<Vec<Option<usize>>> {
    let root = document.root;
    let parents = parents(root)?;
    let mut placed = vec![None; root.nodes.len()];
    model.nodes.reserve(root.nodes.len());
    let tops = tops(root, document.source.options().scene, &parents)?;
    let mut waiting: Vec<(usize, Option<usize>)> =
        tops.into_iter().rev().map(|top| (top, None)).collect();
    while let Some((index, parent)) = waiting.pop() {
        if placed[index].is_some() {
            continue;
        }
        let node = &root.nodes[index];
        let first = model.nodes.len();
        placed[index] = Some(first);
        let holder = add(document, node, parent, model)
            .map_err(|error| error.at(format_args!("nodes[{index}]")))?;
        model.nodes[first].number = Some(index);
        waiting.extend(
            node.children
                .iter()
                .rev()
                .map(|child| (child.0, Some(holder))),
        );
    }
    Ok(placed)
}

/// Each node's parent, once it is sure that the nodes form trees.
fn parents(root: &Root) -> Result<Vec<Option<usize>>> {
    let mut parents = vec![None; root.nodes.len()];
    each("nodes", &root.nodes, |index, node| {
        node.children.iter().try_for_each(|child| {
            child.of("node", &root.nodes)?;
            match parents[child.0].replace(index) {
                Some(other) => refuse!("its child {} is also a child of node {other}: nodes must form trees, with no cycle or sharing", child.0),
                None => Ok(()),
            }
        })
    })?;
    // Each walk towards the top marks its way, and meets its own mark only in a cycle.
    let mut walked_by = vec![usize::MAX; parents.len()];
    for start in 0..parents.len() {
        let mut at = Some(start);
        while let Some(node) = at.filter(|&node| walked_by[node] >= start) {
            if std::mem::replace(&mut walked_by[node], start) == start {
                return Err(Error::new("it is its own ancestor: the nodes form a cycle")
                    .at(format_args!("nodes[{node}]")));
            }
            at = parents[node];
        }
    }
    Ok(parents)
}

/// The top nodes of the scene: the one asked for, the default, the first, or else all there are.
fn tops(root: &Root, asked: Option<usize>, parents: &[Option<usize>]) -> Result<Vec<usize>> {
    let Some(scene) = asked
        .map(Whole)
        .or(root.scene)
        .or((!root.scenes.is_empty()).then_some(Whole(0)))
    else {
        return Ok((0..parents.len())
            .filter(|&node| parents[node].is_none())
            .collect());
    };
    let top = |node: &Whole| match node.of("node", parents)? {
        Some(parent) => refuse!(
            "node {} is at the top of the scene, but is a child of node {parent}",
            node.0
        ),
        None => Ok(node.0),
    };
    let tops: Result<_> = scene
        .of("scene", &root.scenes)?
        .nodes
        .iter()
        .map(top)
        .collect();
    tops.map_err(|error| error.at(format_args!("scenes[{}]", scene.0)))
}

/// Adds a node, and returns the one that its children go under.
fn add(
    document: &Document,
    node: &json::Node,
    parent: Option<usize>,
    model: &mut Model,
) -> Result<usize> {
    fn checked<T>(kind: &str, index: Option<Whole>, items: &[T]) -> Result<Option<usize>> {
        index
            .map(|index| index.of(kind, items).map(|_| index.0))
            .transpose()
    }
    let (root, extensions) = (document.root, node.extensions.as_deref());
    let (pose, inner) = pose(node)?;
    let mut made = Node {
        name: node.name.clone(),
        parent,
        pose,
        ..Node::default()
    };
    if let Some(rotation) = inner {
        model.nodes.push(made);
        let pose = Pose {
            rotation,
            ..Pose::default()
        };
        made = Node {
            parent: Some(model.nodes.len() - 1),
            pose,
            ..Node::default()
        };
    }
    made.light = checked(
        "light",
        extensions.and_then(|e| e.punctual.light),
        &model.lights,
    )?;
    made.camera = checked("camera", node.camera, &root.cameras)?;
    let (mesh, skin) = (
        checked("mesh", node.mesh, &root.meshes)?,
        checked("skin", node.skin, &root.skins)?,
    );
    let holder = model.nodes.len();
    let instancing = extensions
        .map(|e| &e.instancing.attributes)
        .filter(|_| mesh.is_some());
    let Some(poses) = instancing
        .map(|attributes| instances(document, attributes))
        .transpose()?
        .flatten()
    else {
        model.nodes.push(Node {
            mesh,
            skin,
            weights: node.weights.clone(),
            ..made
        });
        return Ok(holder);
    };
    model.nodes.push(made);
    document
        .allowance
        .take(poses.len(), 4 * node.weights.len())?;
    let instance = |pose| Node {
        parent: Some(holder),
        pose,
        mesh,
        weights: node.weights.clone(),
        ..Node::default()
    };
    model.nodes.extend(poses.into_iter().map(instance));
    Ok(holder)
}

fn pose(node: &json::Node) -> Result<(Pose, Option<Quat>)> {
    let numbers = [
        node.matrix.as_deref().map(|m| &m[..]),
        node.translation.as_ref().map(|t| &t[..]),
        node.rotation.as_ref().map(|r| &r[..]),
        node.scale.as_ref().map(|s| &s[..]),
    ];
    if !numbers
        .into_iter()
        .flatten()
        .flatten()
        .all(|number| number.is_finite())
    {
        refuse!("its transform is not finite");
    }
    if let Some(matrix) = node
        .matrix
        .as_deref()
        .map(Mat4::from_cols_array)
        .filter(|&m| m != Mat4::IDENTITY)
    {
        return Ok(Pose::split(Affine3A::from_mat4(matrix)));
    }
    let pose = Pose {
        position: node.translation.map_or(Vec3::ZERO, Vec3::from),
        rotation: node.rotation.map_or(Quat::IDENTITY, |r| rotation(&r)),
        scale: node.scale.map_or(Vec3::ONE, Vec3::from),
    };
    Ok((pose, None))
}

/// The poses that `EXT_mesh_gpu_instancing` gives, if it gives any.
fn instances(document: &Document, attributes: &Attributes) -> Result<Option<Vec<Pose>>> {
    type Set = fn(&mut Pose, &[f32]);
    let fields: [(&str, usize, Set); 3] = [
        ("TRANSLATION", 3, |pose, values| {
            pose.position = Vec3::from_slice(values)
        }),
        ("ROTATION", 4, |pose, values| {
            pose.rotation = rotation(values)
        }),
        ("SCALE", 3, |pose, values| {
            pose.scale = Vec3::from_slice(values)
        }),
    ];
    let mut poses: Option<Vec<Pose>> = None;
    for (name, width, set) in fields {
        let Some(&index) = attributes.get(name) else {
            continue;
        };
        let array = document.array(index, &[width])?;
        if array.count > limits::NODES {
            refuse!(
                "{} instances are more than the limit of {}",
                array.count,
                limits::NODES
            );
        }
        document.allowance.take(array.count, size_of::<Node>())?;
        let poses = poses.get_or_insert_with(|| vec![Pose::default(); array.count]);
        if array.count != poses.len() {
            refuse!(
                "it has {} instances, but {} of {name}",
                poses.len(),
                array.count
            );
        }
        for (pose, values) in poses
            .iter_mut()
            .zip(array.floats(None)?.chunks_exact(width))
        {
            set(pose, values);
        }
    }
    Ok(poses)
}
