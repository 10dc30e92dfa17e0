//! The links that follow from fields and are kept in the process: a node's children, a core's
//! nodes, nodes by name, and what hangs on a container.
//!
//! Only the child names its parent, so two tasks can add children to one node at the same time.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::{Aspect, Row};
use crate::{Id, Node, Result};

const NONE: u32 = u32::MAX;
/// A child is walked this far back to its position. Beyond that, its siblings are sorted later.
const NEAR: usize = 16;

/// Circular doubly linked lists of places, each headed at a place.
#[derive(Default)]
struct Lists {
    first: Vec<u32>,
    /// The previous and the next.
    neighbours: Vec<[u32; 2]>,
}

impl Lists {
    #[inline]
    fn of(&self, head: u32) -> impl Iterator<Item = u32> {
        let first = self
            .first
            .get(head as usize)
            .copied()
            .filter(|&first| first != NONE);
        std::iter::successors(first, move |&at| {
            Some(self.neighbours[at as usize][1]).filter(|&next| Some(next) != first)
        })
    }

    fn backwards(&self, head: u32) -> impl Iterator<Item = u32> {
        let first = self
            .first
            .get(head as usize)
            .copied()
            .filter(|&first| first != NONE);
        let previous = |at: u32| self.neighbours[at as usize][0];
        std::iter::successors(first.map(previous), move |&at| {
            (Some(at) != first).then(|| previous(at))
        })
    }

    /// Puts `item` before `before`, or at the end.
    fn insert(&mut self, head: u32, item: u32, before: Option<u32>) {
        if self.first.len() <= head as usize {
            self.first.resize(head as usize + 1, NONE);
        }
        if self.neighbours.len() <= item as usize {
            self.neighbours.resize(item as usize + 1, [NONE; 2]);
        }
        let first = self.first[head as usize];
        if first == NONE || before == Some(first) {
            self.first[head as usize] = item;
        }
        let next = before.unwrap_or(if first == NONE { item } else { first });
        let previous = if first == NONE {
            item
        } else {
            self.neighbours[next as usize][0]
        };
        self.neighbours[item as usize] = [previous, next];
        self.neighbours[previous as usize][1] = item;
        self.neighbours[next as usize][0] = item;
    }

    fn remove(&mut self, head: u32, item: u32) {
        let Some(&[previous, next]) = self
            .neighbours
            .get(item as usize)
            .filter(|pair| pair[0] != NONE)
        else {
            return;
        };
        self.neighbours[previous as usize][1] = next;
        self.neighbours[next as usize][0] = previous;
        self.neighbours[item as usize] = [NONE; 2];
        if self.first[head as usize] == item {
            self.first[head as usize] = if next == item { NONE } else { next };
        }
    }
}

#[derive(Default)]
pub(crate) struct Links {
    children: Lists,
    /// Made when first asked for, which the master and many tasks never do.
    users: OnceLock<Lists>,
    unsorted: BTreeSet<u32>,
    /// The hash of a name, and a node that has it.
    pub(super) names: BTreeSet<(u64, Id)>,
    /// A container, and an attachment or added field on it.
    pub(super) extras: BTreeSet<(Id, Id)>,
}

pub(super) fn name_hash(name: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name)
}

impl Aspect {
    /// A node's children in order. Lists are by place, so a child of a freed parent is passed over.
    #[inline]
    pub fn children(&self, node: Row) -> impl Iterator<Item = Row> {
        let listed = self
            .links
            .children
            .of(node.place)
            .filter_map(|place| self.at(place));
        listed.filter(move |&child| self.node_field::<Id>(child, Node::PARENT) == node.id)
    }

    /// The nodes whose core this is.
    #[inline]
    pub fn users(&self, core: Row) -> impl Iterator<Item = Row> {
        let listed = (self.user_lists().of(core.place)).filter_map(|place| self.at(place));
        listed.filter(move |&node| self.node_field::<Id>(node, Node::CORE) == core.id)
    }

    #[inline]
    fn user_lists(&self) -> &Lists {
        self.links.users.get_or_init(|| {
            let mut users = Lists::default();
            for node in self.rows().filter(|&row| self.info(row).is::<Node>()) {
                let core = self.node_field::<Id>(node, Node::CORE).some();
                if let Some(head) = core.and_then(|core| self.slots.place(core)) {
                    users.insert(head, node.place, None);
                }
            }
            users
        })
    }

    /// The nodes that name, as parent or core, whatever has or had this place.
    pub fn linked_to(&self, place: u32) -> impl Iterator<Item = Row> {
        self.links
            .children
            .of(place)
            .chain(self.user_lists().of(place))
            .filter_map(|place| self.at(place))
    }

    pub fn extras(&self, owner: Id) -> impl DoubleEndedIterator<Item = Row> {
        let all = self
            .links
            .extras
            .range((owner, Id::NONE)..=(owner, Id::new(u32::MAX, u32::MAX)));
        all.filter_map(|&(_, extra)| self.find(extra))
    }

    pub fn nodes_named(&self, name: &str) -> impl Iterator<Item = Row> {
        let hash = name_hash(name.as_bytes());
        let all = self
            .links
            .names
            .range((hash, Id::NONE)..=(hash, Id::new(u32::MAX, u32::MAX)));
        all.filter_map(|&(_, node)| self.find(node))
            .filter(move |&node| self.record(node).str(Node::NAME_FIELD) == name)
    }

    pub fn node_names(&self) -> impl Iterator<Item = &str> {
        self.links
            .names
            .iter()
            .filter_map(|&(_, node)| Some(self.record(self.find(node)?).str(Node::NAME_FIELD)))
    }

    #[inline]
    pub fn node_field<T: bytemuck::Pod>(&self, node: Row, index: usize) -> T {
        bytemuck::pod_read_unaligned(self.in_row(node, Node::OFFSETS[index], size_of::<T>()))
    }

    #[inline]
    pub fn parent(&self, node: Row) -> Option<Row> {
        self.find(self.node_field(node, Node::PARENT))
            .filter(|&parent| self.info(parent).is::<Node>())
    }

    #[inline]
    pub fn core(&self, node: Row) -> Option<Row> {
        self.find(self.node_field(node, Node::CORE))
    }

    /// A node, its parent and so on. Two tasks' edits can close a loop until the master has ruled on
    /// them; the walk then ends after it has been round.
    #[inline]
    pub fn upwards(&self, node: Row) -> impl Iterator<Item = Row> {
        let (mut marker, mut steps) = (node.id, 0u32);
        std::iter::successors(Some(node), move |&at| {
            let parent = self.parent(at).filter(|parent| parent.id != marker)?;
            steps += 1;
            if steps.is_power_of_two() {
                marker = parent.id;
            }
            Some(parent)
        })
    }

    /// The order that puts a new child after all the others.
    pub fn next_order(&self, parent: Row) -> u64 {
        let last = self
            .links
            .children
            .backwards(parent.place)
            .next()
            .and_then(|place| self.at(place));
        last.map_or(0, |last| {
            self.node_field::<u64>(last, Node::ORDER).saturating_add(1)
        })
    }

    fn rank(&self, place: u32) -> Option<(u64, Id)> {
        self.at(place)
            .map(|node| (self.node_field(node, Node::ORDER), node.id))
    }

    pub(super) fn link_child(&mut self, node: Row) -> Result<()> {
        let Some(parent) = self.node_field::<Id>(node, Node::PARENT).some() else {
            return Ok(());
        };
        let (head, rank) = (self.slots.make_place(parent)?, self.rank(node.place));
        let later = self
            .links
            .children
            .backwards(head)
            .take(NEAR)
            .take_while(|&at| self.rank(at) > rank);
        let (passed, before) = later.fold((0, None), |(passed, _), at| (passed + 1, Some(at)));
        if passed == NEAR {
            self.links.unsorted.insert(head);
        }
        self.links.children.insert(head, node.place, before);
        Ok(())
    }

    pub(super) fn unlink_child(&mut self, node: Row) {
        if let Some(head) = self.slots.place(self.node_field(node, Node::PARENT)) {
            self.links.children.remove(head, node.place);
        }
    }

    pub(super) fn link_user(&mut self, node: Row) -> Result<()> {
        if let Some(core) = self.node_field::<Id>(node, Node::CORE).some() {
            let head = self.slots.make_place(core)?;
            if let Some(users) = self.links.users.get_mut() {
                users.insert(head, node.place, None);
            }
        }
        Ok(())
    }

    pub(super) fn unlink_user(&mut self, node: Row) {
        if let Some(head) = self.slots.place(self.node_field(node, Node::CORE))
            && let Some(users) = self.links.users.get_mut()
        {
            users.remove(head, node.place);
        }
    }

    /// Puts in order the children that could not be placed as they came.
    #[inline]
    pub fn sort_children(&mut self) {
        while let Some(head) = self.links.unsorted.pop_first() {
            let mut children: Vec<u32> = self.links.children.of(head).collect();
            children.sort_by_cached_key(|&child| self.rank(child));
            self.links.children.first[head as usize] = NONE;
            children
                .into_iter()
                .for_each(|child| self.links.children.insert(head, child, None));
        }
    }
}
