//! Nodes and the tree that they form.

use glam::Affine3A;

use crate::aspect::Row;
use crate::{Error, FieldContainer, Id, Ref, Result, Scene, Transform};

/// The bits of a node's mask. A node takes part in what its own mask and those of all nodes above
/// it allow. Bits from 8 up are the user's.
#[non_exhaustive]
pub struct Mask;

impl Mask {
    /// It is drawn.
    pub const DRAW: u32 = 1;
    /// Collision queries find it.
    pub const COLLISION: u32 = 2;
    /// It can be felt.
    pub const HAPTICS: u32 = 4;
    /// Every bit, as a new node has.
    pub const ALL: u32 = u32::MAX;
}

/// A place in the tree. Its core says what it is, and may be shared with other nodes.
#[derive(FieldContainer, Clone, Debug)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Node {
    /// What [`Scene::find`] knows it by. Names need not be unique.
    pub name: String,
    /// Siblings are in the order of this, and then of their ids.
    pub order: u64,
    /// The node above it, which keeps it alive. [`Scene::set_parent`] sets this and `order`.
    pub parent: Id,
    /// A transform, geometry, light or other core. A node without one only groups its children.
    pub core: Ref,
    /// Bits of [`Mask`].
    pub mask: u32,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            name: String::new(),
            order: 0,
            parent: Id::NONE,
            core: Ref::default(),
            mask: Mask::ALL,
        }
    }
}

impl Node {
    pub(crate) const NAME_FIELD: usize = 0;
    pub(crate) const ORDER: usize = 1;
    pub(crate) const PARENT: usize = 2;
    pub(crate) const CORE: usize = 3;
    pub(crate) const MASK: usize = 4;
    /// Where those fields lie in a row, also in that of an heir.
    pub(crate) const OFFSETS: [u32; 5] = [0, 4, 12, 20, 28];
}

impl Scene {
    /// The top of the tree.
    pub fn root(&self) -> Id {
        Id::ROOT
    }

    /// Makes a node with a new core, as the last child of `parent`.
    pub fn add_node<T: FieldContainer>(&mut self, parent: Id, name: &str, core: T) -> Result<Id> {
        let core = self.add(core)?;
        self.add_node_with(parent, name, core)
    }

    /// Makes a node with a core that exists already, or with none, as the last child of `parent`.
    pub fn add_node_with(
        &mut self,
        parent: Id,
        name: &str,
        core: impl Into<Option<Id>>,
    ) -> Result<Id> {
        let (node, order) = (
            self.create::<Node>()?,
            self.aspect.next_order(self.node(parent)?),
        );
        let mut editor = self.editor(self.row(node)?)?;
        editor.try_set(Node::NAME_FIELD, name.as_bytes())?;
        editor.try_set(Node::ORDER, &order.to_ne_bytes())?;
        editor.try_set(Node::PARENT, bytemuck::bytes_of(&parent))?;
        editor.try_set(
            Node::CORE,
            bytemuck::bytes_of(&core.into().unwrap_or_default()),
        )?;
        Ok(node)
    }

    /// Makes `node` the last child of `parent`. Its transforms stay as they are.
    pub fn set_parent(&mut self, node: Id, parent: Id) -> Result<()> {
        let (node, order) = (self.node(node)?, self.aspect.next_order(self.node(parent)?));
        self.check_write(node)?;
        self.check_parent(node, parent)?;
        let mut editor = self.editor(node)?;
        editor.try_set(Node::PARENT, &[0; 8])?;
        editor.try_set(Node::ORDER, &order.to_ne_bytes())?;
        editor.try_set(Node::PARENT, bytemuck::bytes_of(&parent))
    }

    /// Takes a node out of the tree. Unless something else refers to it, the commit frees it with
    /// all that only it refers to.
    pub fn remove(&mut self, node: Id) -> Result<()> {
        self.editor(self.node(node)?)?
            .try_set(Node::PARENT, &[0; 8])
    }

    /// A node's parent, if it has one.
    pub fn parent(&self, node: Id) -> Option<Id> {
        self.aspect
            .parent(self.node(node).ok()?)
            .map(|parent| parent.id)
    }

    /// A node's children, in order. Anything but a living node has none.
    pub fn children(&self, node: Id) -> impl Iterator<Item = Id> {
        self.aspect
            .find(node)
            .into_iter()
            .flat_map(|node| self.aspect.children(node))
            .map(|child| child.id)
    }

    /// A node, its parent and so on upwards.
    pub fn ancestors(&self, node: Id) -> impl Iterator<Item = Id> {
        self.node(node)
            .into_iter()
            .flat_map(|node| self.aspect.upwards(node))
            .map(|above| above.id)
    }

    /// A node and all below it, depth first.
    pub fn descendants(&self, node: Id) -> impl Iterator<Item = Id> {
        let mut stack: Vec<_> = self.node(node).into_iter().collect();
        std::iter::from_fn(move || {
            let (at, from) = (stack.pop()?, stack.len());
            stack.extend(self.aspect.children(at).filter(|child| child.id != node));
            stack[from..].reverse();
            Some(at.id)
        })
    }

    /// The nodes whose core this is.
    pub fn users(&self, core: Id) -> impl Iterator<Item = Id> {
        self.aspect
            .find(core)
            .into_iter()
            .flat_map(|core| self.aspect.users(core))
            .map(|node| node.id)
    }

    /// The node of this name that is nearest to the root. `"car/wheel"` is the nearest "wheel"
    /// below that "car".
    pub fn find(&self, name: &str) -> Result<Id> {
        let missing = || {
            Error::not_found(
                "the scene has no node named",
                name,
                self.aspect.node_names(),
            )
        };
        self.lookup(name).map(|node| node.id).ok_or_else(missing)
    }

    /// From a node's frame to the world's: its own transform, if it is one, and all above it.
    pub fn world(&self, node: Id) -> Result<Affine3A> {
        Ok(self
            .aspect
            .upwards(self.node(node)?)
            .fold(Affine3A::IDENTITY, |below, above| {
                self.local(above).map_or(below, |local| local * below)
            }))
    }

    /// A node's own transform, if its core is one.
    #[inline]
    pub(crate) fn local(&self, node: Row) -> Option<Affine3A> {
        Some(
            self.aspect
                .record(self.aspect.core(node)?)
                .cast::<Transform>()?
                .matrix(),
        )
    }

    pub(crate) fn lookup(&self, name: &str) -> Option<Row> {
        let below = |top: Id, name: &str| {
            let depth = |node: Row| {
                Some((
                    self.aspect
                        .upwards(node)
                        .skip(1)
                        .position(|above| above.id == top)?,
                    node,
                ))
            };
            let found = self.aspect.nodes_named(name).filter_map(depth);
            found
                .min_by_key(|&(depth, node)| (depth, node.id))
                .map(|(_, node)| node)
        };
        let root = self.aspect.find(Id::ROOT)?;
        below(Id::ROOT, name).or_else(|| {
            let mut steps = name.split('/').filter(|step| !step.is_empty());
            name.contains('/')
                .then(|| steps.try_fold(root, |top, step| below(top.id, step)))?
        })
    }

    #[inline]
    pub(crate) fn node(&self, id: Id) -> Result<Row> {
        self.typed::<Node>(id).ok_or_else(|| self.not_a::<Node>(id))
    }

    pub(crate) fn check_parent(&mut self, node: Row, parent: Id) -> Result<()> {
        if node.id == Id::ROOT || node.id == Id::KEEPER {
            return Err(Error::Invalid("the root cannot be moved".into()));
        }
        let Some(parent) = parent.some() else {
            return Ok(());
        };
        let parent = self.node(parent)?;
        let is_leaf = self.aspect.children(node).next().is_none();
        if parent.id == node.id
            || !is_leaf && self.aspect.upwards(parent).any(|above| above.id == node.id)
        {
            let (node, parent) = (self.describe(node.id), self.describe(parent.id));
            return Err(Error::Invalid(format!(
                "{node} cannot go below {parent}, which is in its own subtree"
            )));
        }
        self.check_write(parent)
    }
}
