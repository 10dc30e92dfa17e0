//! Rearranging a model's nodes for speed, without changing what it shows: flattening what never
//! moves, and grouping long lists of siblings by where they are.

use foldhash::HashMap;
use glam::{Affine3A, Vec3, Vec3A};

use super::{Extent, Mesh, Mode, Model, Node, Part};
use crate::error::{Result, refuse};
use crate::prepare::split::{Item, order_in_runs};

/// The most children that regrouping leaves under a node.
const FAN_OUT: usize = 8;
/// The most indices that flattening may make, as it copies a mesh for each of its instances.
const MOST_FLAT_INDICES: usize = 1 << 30;

impl Model {
    /// Removes the nodes that only place static meshes, and merges those meshes by material.
    pub(crate) fn flatten(&mut self) -> Result<()> {
        let indices: usize = self.instances().map(|(_, part)| part.indices.len()).sum();
        if indices > MOST_FLAT_INDICES {
            refuse!(
                "flattened, it would have {indices} indices, more than the limit of {MOST_FLAT_INDICES}"
            );
        }
        let kept = self.needed_nodes();
        let (old_nodes, old_meshes) = (
            std::mem::take(&mut self.nodes),
            std::mem::take(&mut self.meshes),
        );
        // For each old node, the new one that holds its mesh, and the transform into that.
        let mut anchors: Vec<(Option<usize>, Affine3A)> = Vec::with_capacity(old_nodes.len());
        let mut copied = HashMap::default();
        let mut merged: Vec<(Option<usize>, Part)> = Vec::new();
        let mut merged_at = HashMap::default();
        for (node, kept) in old_nodes.into_iter().zip(kept) {
            let (anchor, above) = node
                .parent
                .map_or((None, Affine3A::IDENTITY), |parent| anchors[parent]);
            if kept {
                anchors.push((Some(self.nodes.len()), Affine3A::IDENTITY));
                let mesh = node.mesh.map(|mesh| {
                    *copied.entry(mesh).or_insert_with(|| {
                        self.meshes.push(old_meshes[mesh].clone());
                        self.meshes.len() - 1
                    })
                });
                self.nodes.push(Node {
                    parent: anchor,
                    mesh,
                    ..node
                });
                continue;
            }
            let transform = above * node.pose.matrix();
            anchors.push((anchor, transform));
            for part in node.mesh.iter().flat_map(|&mesh| &old_meshes[mesh].parts) {
                let attributes = [
                    part.normals.len(),
                    part.colors.len(),
                    part.uvs.len(),
                    part.second_uvs.len(),
                ]
                .map(|count| count > 0);
                let index = *merged_at
                    .entry((anchor, part.material, part.mode, attributes))
                    .or_insert_with(|| {
                        merged.push((
                            anchor,
                            Part {
                                mode: part.mode,
                                material: part.material,
                                ..Part::default()
                            },
                        ));
                        merged.len() - 1
                    });
                merged[index].1.append(part, &transform);
            }
        }
        let parents: Vec<_> = self
            .nodes
            .iter_mut()
            .map(|node| node.parent.take())
            .collect();
        self.renumber_nodes(|node| anchors[node].0.unwrap_or(0));
        self.nodes
            .iter_mut()
            .zip(parents)
            .for_each(|(node, parent)| node.parent = parent);
        for (parent, part) in merged {
            self.nodes.push(Node {
                parent,
                mesh: Some(self.meshes.len()),
                ..Node::default()
            });
            self.meshes.push(Mesh {
                parts: vec![part],
                weights: Vec::new(),
            });
        }
        Ok(())
    }

    /// The nodes that move, bend, shine or see, and their ancestors.
    fn needed_nodes(&self) -> Vec<bool> {
        let deforms = |node: &Node| {
            node.skin.is_some()
                || node
                    .mesh
                    .is_some_and(|mesh| self.meshes[mesh].targets() > 0)
        };
        let mut needed: Vec<bool> = self
            .nodes
            .iter()
            .map(|node| deforms(node) || node.light.or(node.camera).is_some())
            .collect();
        let animated = self
            .clips
            .iter()
            .flat_map(|clip| &clip.channels)
            .map(|channel| &channel.node);
        for &node in animated.chain(self.skins.iter().flat_map(|skin| &skin.joints)) {
            needed[node] = true;
        }
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent.filter(|_| needed[index]) {
                needed[parent] = true;
            }
        }
        needed
    }

    /// Puts unnamed nodes between every node and its children, until none has more than [`FAN_OUT`].
    pub(crate) fn regroup(&mut self) {
        let mut children: Vec<Vec<Item>> = vec![Vec::new(); self.nodes.len() + 1];
        let top = self.nodes.len();
        let part_center =
            |part: &Part| Extent::around(part.positions.iter().map(|&p| Vec3A::from(p)));
        let extent = |mesh: &Mesh| {
            mesh.parts
                .iter()
                .map(part_center)
                .fold(Extent::EMPTY, Extent::union)
        };
        let centers: Vec<Vec3> = self
            .meshes
            .iter()
            .map(|mesh| extent(mesh).center())
            .collect();
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let below = || {
                children[index].iter().map(|child| child.0).sum::<Vec3>()
                    / children[index].len() as f32
            };
            let center = Some(node.mesh.map_or_else(below, |mesh| centers[mesh]))
                .filter(|center| center.is_finite());
            let center = node
                .pose
                .matrix()
                .transform_point3(center.unwrap_or_default());
            children[node.parent.unwrap_or(top)].push((center, index as u32));
        }
        let mut old = std::mem::take(&mut self.nodes);
        let (mut nodes, mut new_of) = (Vec::with_capacity(old.len()), vec![0; old.len()]);
        let mut waiting = vec![(None, std::mem::take(&mut children[top]))];
        while let Some((parent, mut items)) = waiting.pop() {
            let run = std::iter::successors(Some(1), |run| Some(run * FAN_OUT))
                .find(|run| run * FAN_OUT >= items.len())
                .unwrap_or(1);
            match run {
                1 => items.sort_unstable_by_key(|item| item.1),
                _ => order_in_runs(&mut items, run),
            }
            for items in items.chunks(run) {
                let (node, below) = match *items {
                    [(_, index)] => {
                        new_of[index as usize] = nodes.len();
                        (
                            std::mem::take(&mut old[index as usize]),
                            std::mem::take(&mut children[index as usize]),
                        )
                    }
                    _ => (Node::default(), items.to_vec()),
                };
                waiting.push((Some(nodes.len()), below));
                nodes.push(Node { parent, ..node });
            }
        }
        self.renumber_nodes(|node| new_of[node]);
        self.nodes = nodes;
    }
}

impl Part {
    /// Adds a transformed copy of a part that has the same attributes.
    fn append(&mut self, other: &Self, transform: &Affine3A) {
        let (base, start) = (self.positions.len() as u32, self.indices.len());
        self.indices
            .extend(other.indices.iter().map(|index| base + index));
        if self.mode == Mode::Triangles && transform.matrix3.determinant() < 0.0 {
            self.indices[start..]
                .as_chunks_mut::<3>()
                .0
                .iter_mut()
                .for_each(|triangle| triangle.swap(1, 2));
        }
        self.positions.extend(
            other
                .positions
                .iter()
                .map(|&position| transform.transform_point3(position)),
        );
        let for_normals = transform.matrix3.inverse().transpose();
        self.normals.extend(
            other
                .normals
                .iter()
                .map(|&normal| (for_normals * normal).normalize_or(Vec3::Y)),
        );
        self.colors.extend(&other.colors);
        self.uvs.extend(&other.uvs);
        self.second_uvs.extend(&other.second_uvs);
    }
}
