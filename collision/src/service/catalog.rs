//! What clients call the instances of a world: objects, and named nodes within them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::lines::missing;
use crate::{Key, World};

/// A world and its names at one moment.
#[derive(Clone)]
pub(crate) struct Snapshot<N> {
    pub world: Arc<World<N>>,
    pub catalog: Arc<Catalog<N>>,
}

/// The instances below one name. They are in depth-first order, so each subtree is a range.
pub(crate) struct Object<N> {
    pub name: String,
    /// What batches call it. Never given to another object.
    pub number: u32,
    pub instances: Vec<N>,
    /// For each instance: which of `nodes` names it, and how many triangles come before it.
    labels: Vec<(Option<usize>, u64)>,
    nodes: Vec<(String, Range<usize>)>,
    pub triangles: u64,
}

/// A step of a depth-first walk over an object.
pub(crate) enum Step<'a, N> {
    Enter(&'a str),
    Instance(N, usize),
    Leave,
}

impl<N> Object<N> {
    pub fn new<'a>(name: &str, walk: impl IntoIterator<Item = Step<'a, N>>) -> Self {
        let (instances, labels, nodes) = (Vec::new(), Vec::new(), Vec::new());
        let mut object = Self {
            name: name.into(),
            number: 0,
            instances,
            labels,
            nodes,
            triangles: 0,
        };
        // For each open node, its own entry and the nearest one at or above it.
        let mut open: Vec<(Option<usize>, Option<usize>)> = Vec::new();
        for step in walk {
            let (here, nearest) = (
                object.instances.len(),
                open.last().and_then(|&(_, nearest)| nearest),
            );
            match step {
                Step::Enter("") => open.push((None, nearest)),
                Step::Enter(name) => {
                    open.push((Some(object.nodes.len()), Some(object.nodes.len())));
                    object.nodes.push((name.into(), here..here));
                }
                Step::Instance(instance, triangles) => {
                    object.instances.push(instance);
                    object.labels.push((nearest, object.triangles));
                    object.triangles += triangles as u64;
                }
                Step::Leave => {
                    if let Some((Some(own), _)) = open.pop() {
                        object.nodes[own].1.end = here;
                    }
                }
            }
        }
        object
    }
}

#[derive(Clone)]
pub(crate) struct Catalog<N> {
    objects: BTreeMap<String, Arc<Object<N>>>,
    places: HashMap<N, (Arc<Object<N>>, usize)>,
    made: u32,
}

impl<N> Default for Catalog<N> {
    fn default() -> Self {
        Self {
            objects: BTreeMap::new(),
            places: HashMap::default(),
            made: 0,
        }
    }
}

/// What an instance is called.
pub(crate) struct Label<'a, N> {
    pub object: &'a Object<N>,
    pub node: &'a str,
    pub first_triangle: u64,
}

/// An object or one of its subtrees.
pub(crate) struct Subtree<'a, N> {
    object: &'a Arc<Object<N>>,
    range: Range<usize>,
}

impl<'a, N> Subtree<'a, N> {
    pub fn instances(&self) -> &'a [N] {
        &self.object.instances[self.range.clone()]
    }
}

impl<N: Key> Catalog<N> {
    /// An object that takes the place of one with its name keeps that one's number.
    pub fn insert(&mut self, mut object: Object<N>) {
        object.number = self
            .remove(&object.name)
            .map_or(self.made, |old| old.number);
        self.made = self.made.wrapping_add(1);
        let object = Arc::new(object);
        self.places.extend(
            object
                .instances
                .iter()
                .enumerate()
                .map(|(at, &instance)| (instance, (object.clone(), at))),
        );
        self.objects.insert(object.name.clone(), object);
    }

    pub fn remove(&mut self, name: &str) -> Option<Arc<Object<N>>> {
        let object = self.objects.remove(name)?;
        for instance in &object.instances {
            if self
                .places
                .get(instance)
                .is_some_and(|(owner, _)| Arc::ptr_eq(owner, &object))
            {
                self.places.remove(instance);
            }
        }
        Some(object)
    }

    pub fn objects(&self) -> impl Iterator<Item = &Object<N>> {
        self.objects.values().map(|object| &**object)
    }

    pub fn label(&self, instance: N) -> Label<'_, N> {
        let (object, at) = &self.places[&instance];
        let (node, first_triangle) = object.labels[*at];
        Label {
            object,
            node: node.map_or(&object.name, |node| &object.nodes[node].0),
            first_triangle,
        }
    }

    pub fn triangles_of(&self, instance: N) -> Option<usize> {
        let (object, at) = self.places.get(&instance)?;
        let end = object
            .labels
            .get(at + 1)
            .map_or(object.triangles, |next| next.1);
        Some((end - object.labels[*at].1) as usize)
    }

    pub fn has(&self, subtree: &Subtree<N>, instance: N) -> bool {
        self.places.get(&instance).is_some_and(|(object, at)| {
            Arc::ptr_eq(object, subtree.object) && subtree.range.contains(at)
        })
    }

    /// `OBJECT`, or `OBJECT/NODE` for the first node of that name in it.
    pub fn find(&self, path: &str) -> Result<Subtree<'_, N>, String> {
        if let Some(object) = self.objects.get(path) {
            return Ok(Subtree {
                object,
                range: 0..object.instances.len(),
            });
        }
        let within = path
            .split_once('/')
            .and_then(|(object, node)| Some((self.objects.get(object)?, node)));
        let (object, node) = within.ok_or_else(|| self.no_object(path))?;
        match object.nodes.iter().find(|(name, _)| name == node) {
            Some((_, range)) => Ok(Subtree {
                object,
                range: range.clone(),
            }),
            None => Err(missing(
                &format!("`{}` has no node", object.name),
                node,
                object.nodes.iter().map(|(name, _)| name),
            )),
        }
    }

    pub fn no_object(&self, name: &str) -> String {
        missing("there is no object", name, self.objects.keys())
    }
}
