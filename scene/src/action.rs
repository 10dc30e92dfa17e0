//! Traversals. An [`Action`] is a table of functions by core type, and a [`Visitor`] is anything
//! that can be walked over the tree, alone or beside others.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use glam::Affine3A;

use crate::aspect::Row;
use crate::inherited::{Inherited, Rule};
use crate::{Error, FieldContainer, Id, Map, Mask, Record, Result, Scene};

/// What a visitor wants next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// Go on, to this node's children.
    Continue,
    /// Leave out this node's children.
    Skip,
    /// End this visitor's traversal. It leaves no further node.
    Stop,
}

/// A node, as a traversal meets it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Visit<'a> {
    /// The scene.
    pub scene: &'a Scene,
    /// The node.
    pub node: Id,
    /// Its core, if it has one.
    pub core: Option<Record<'a>>,
    /// From the node's frame to the world's.
    pub world: Affine3A,
    /// How far it is below the node at which the traversal began.
    pub depth: usize,
}

/// Something that a traversal shows nodes to.
pub trait Visitor {
    /// Called before a node's children.
    fn enter(&mut self, visit: &Visit) -> Flow;

    /// Called after a node's children, also if they were skipped.
    fn leave(&mut self, _visit: &Visit) {}

    /// The visitor meets the nodes whose inherited mask shares a bit with this, so none that a
    /// switch has off. With `None` it meets every node.
    fn mask(&self) -> Option<u32> {
        Some(Mask::ALL)
    }
}

type Enter<S> = Arc<dyn Fn(&mut S, &Visit) -> Flow + Send + Sync>;
type Leave<S> = Arc<dyn Fn(&mut S, &Visit) + Send + Sync>;

/// A visitor made of a state and a function for each core type. A core without a function of its
/// own gets that of its nearest base, and after that the one for [`Node`](crate::Node). A clone
/// has its own table, so one action can override what another does.
///
/// ```
/// # use orrery_vr_scene::*;
/// let mut scene = Scene::new()?;
/// scene.add_node(scene.root(), "sun", Light::default())?;
/// let mut sum = Action::new(0.0).on_enter::<Light>(|total, light, _| {
///     *total += light.intensity();
///     Flow::Continue
/// });
/// scene.traverse(scene.root(), &mut [&mut sum])?;
/// assert_eq!(sum.state, 1.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Action<S> {
    /// What the functions work on.
    pub state: S,
    /// By the type's layout.
    enter: Map<u64, Enter<S>>,
    leave: Map<u64, Leave<S>>,
    mask: Option<u32>,
}

impl<S> Action<S> {
    /// An action with no functions yet.
    pub fn new(state: S) -> Self {
        Self {
            state,
            enter: Map::default(),
            leave: Map::default(),
            mask: Some(Mask::ALL),
        }
    }

    /// Sets the function for entering a node whose core is a `T`.
    #[must_use]
    pub fn on_enter<T: FieldContainer>(
        mut self,
        enter: impl Fn(&mut S, T::View<'_>, &Visit) -> Flow + Send + Sync + 'static,
    ) -> Self {
        let typed = move |state: &mut S, visit: &Visit| {
            visit
                .scene
                .try_get::<T>(visit.node)
                .map_or(Flow::Continue, |core| enter(state, core, visit))
        };
        self.enter.insert(T::SCHEMA.layout, Arc::new(typed));
        self
    }

    /// Sets the function for leaving such a node.
    #[must_use]
    pub fn on_leave<T: FieldContainer>(
        mut self,
        leave: impl Fn(&mut S, T::View<'_>, &Visit) + Send + Sync + 'static,
    ) -> Self {
        let typed = move |state: &mut S, visit: &Visit| {
            visit
                .scene
                .try_get::<T>(visit.node)
                .into_iter()
                .for_each(|core| leave(state, core, visit));
        };
        self.leave.insert(T::SCHEMA.layout, Arc::new(typed));
        self
    }

    /// Sets the [`mask`](Visitor::mask).
    #[must_use]
    pub fn masked(mut self, mask: impl Into<Option<u32>>) -> Self {
        self.mask = mask.into();
        self
    }
}

fn function_for<'a, F>(table: &'a Map<u64, F>, visit: &Visit) -> Option<&'a F> {
    let records = visit
        .core
        .into_iter()
        .chain(visit.scene.record(visit.node).ok());
    records
        .flat_map(|record| &record.info.layouts)
        .find_map(|layout| table.get(layout))
}

impl<S> Visitor for Action<S> {
    fn enter(&mut self, visit: &Visit) -> Flow {
        function_for(&self.enter, visit)
            .map_or(Flow::Continue, |enter| enter(&mut self.state, visit))
    }

    fn leave(&mut self, visit: &Visit) {
        function_for(&self.leave, visit)
            .into_iter()
            .for_each(|leave| leave(&mut self.state, visit));
    }

    fn mask(&self) -> Option<u32> {
        self.mask
    }
}

/// A node that is yet to be entered or left, and a bit for each visitor that will.
#[derive(Clone, Copy)]
struct Stop {
    node: Row,
    own: Inherited,
    depth: usize,
    visitors: u64,
}

struct Ranked(f32, usize, Stop);

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}

struct Walk<'a, 'v, 'w> {
    scene: &'a Scene,
    top: Id,
    visitors: &'v mut [&'w mut dyn Visitor],
    /// Those that have not stopped.
    going: u64,
}

impl<'a, 'v, 'w> Walk<'a, 'v, 'w> {
    fn begin(
        scene: &'a Scene,
        top: Id,
        visitors: &'v mut [&'w mut dyn Visitor],
    ) -> Result<(Self, Stop)> {
        if visitors.len() > 64 {
            return Err(Error::Invalid("one pass takes at most 64 visitors".into()));
        }
        let (node, going) = (
            scene.node(top)?,
            u64::MAX
                .checked_shr(64 - visitors.len() as u32)
                .unwrap_or(0),
        );
        let world = scene
            .parent(top)
            .map_or(Ok(Affine3A::IDENTITY), |parent| scene.world(parent))?;
        let own = Inherited {
            world,
            mask: Mask::ALL,
            governed: false,
        }
        .through(scene, node);
        Ok((
            Self {
                scene,
                top,
                visitors,
                going,
            },
            Stop {
                node,
                own,
                depth: 0,
                visitors: going,
            },
        ))
    }

    fn visit(&self, stop: &Stop) -> Visit<'a> {
        let core = self
            .scene
            .aspect
            .core(stop.node)
            .map(|core| self.scene.aspect.record(core));
        Visit {
            scene: self.scene,
            node: stop.node.id,
            core,
            world: stop.own.world,
            depth: stop.depth,
        }
    }

    /// Enters a node. Leaves in `stop` the visitors that did, and returns those that go on below.
    fn enter(&mut self, stop: &mut Stop) -> u64 {
        let (visit, mut below) = (self.visit(stop), 0);
        for (visitor, bit) in self
            .visitors
            .iter_mut()
            .zip((0..).map(|index| 1u64 << index))
        {
            if stop.visitors & self.going & bit == 0
                || visitor.mask().is_some_and(|mask| mask & stop.own.mask == 0)
            {
                stop.visitors &= !bit;
                continue;
            }
            match visitor.enter(&visit) {
                Flow::Continue => below |= bit,
                Flow::Skip => {}
                Flow::Stop => self.going &= !bit,
            }
        }
        below
    }

    fn leave(&mut self, stop: &Stop) {
        let (visit, leaving) = (self.visit(stop), stop.visitors & self.going);
        let visitors = self
            .visitors
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| leaving & 1 << index != 0);
        visitors.for_each(|(_, visitor)| visitor.leave(&visit));
    }

    fn children(&self, stop: Stop, visitors: u64) -> impl Iterator<Item = Stop> + use<'a> {
        let (scene, top, rule) = (self.scene, self.top, Rule::of(self.scene, stop.node));
        let children = scene
            .aspect
            .children(stop.node)
            .take_while(move |_| visitors != 0)
            .enumerate();
        children
            .filter(move |(_, node)| node.id != top)
            .map(move |(number, node)| Stop {
                node,
                own: rule.hand_down(stop.own, number).through(scene, node),
                depth: stop.depth + 1,
                visitors,
            })
    }
}

impl Scene {
    /// Shows a node and all below it to the visitors, depth first, in one pass. One visitor's
    /// skipping or stopping does not affect the others.
    pub fn traverse(&self, top: Id, visitors: &mut [&mut dyn Visitor]) -> Result<()> {
        let (mut walk, first) = Walk::begin(self, top, visitors)?;
        let mut stack = vec![(first, false)];
        while let Some((mut stop, entered)) = stack.pop().filter(|_| walk.going != 0) {
            if entered {
                walk.leave(&stop);
                continue;
            }
            let below = walk.enter(&mut stop);
            stack.push((stop, true));
            let from = stack.len();
            stack.extend(walk.children(stop, below).map(|child| (child, false)));
            stack[from..].reverse();
        }
        Ok(())
    }

    /// As [`traverse`](Scene::traverse), but of the nodes whose parents have been entered, the one
    /// with the highest priority comes next. Each node is left as soon as it has been entered.
    pub fn traverse_by(
        &self,
        top: Id,
        visitors: &mut [&mut dyn Visitor],
        mut priority: impl FnMut(&Visit) -> f32,
    ) -> Result<()> {
        let (mut walk, first) = Walk::begin(self, top, visitors)?;
        let (mut queue, mut met) = (BinaryHeap::from([Ranked(0.0, 0, first)]), 0);
        while let Some(Ranked(_, _, mut stop)) = queue.pop().filter(|_| walk.going != 0) {
            let below = walk.enter(&mut stop);
            walk.leave(&stop);
            for child in walk.children(stop, below) {
                met += 1;
                queue.push(Ranked(priority(&walk.visit(&child)), met, child));
            }
        }
        Ok(())
    }
}
