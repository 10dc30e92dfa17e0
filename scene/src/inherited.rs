//! What a node hands down to its children: its frame, its mask, and a switch's choice among them.

use glam::Affine3A;

use crate::aspect::Row;
use crate::{Billboard, Layer, Lod, Mask, Node, Overlay, Scene, Sequence, Switch};

#[derive(Clone, Copy)]
pub(crate) struct Inherited {
    pub world: Affine3A,
    pub mask: u32,
    /// Whether a core above makes drawing depend on the view, the time or the siblings.
    pub governed: bool,
}

impl Inherited {
    /// With a node's own transform and mask.
    #[inline]
    pub fn through(self, scene: &Scene, node: Row) -> Self {
        let world = scene
            .local(node)
            .map_or(self.world, |local| self.world * local);
        Self {
            world,
            mask: self.mask & scene.aspect.node_field::<u32>(node, Node::MASK),
            ..self
        }
    }
}

/// How a node's core treats its children.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    Alike,
    Governed,
    /// They are on the screen, where nothing can touch them.
    Overlaid,
    /// They stand for one thing, and only the first is solid.
    Alternatives,
    Only(i32),
}

impl Rule {
    #[inline]
    pub fn of(scene: &Scene, node: Row) -> Self {
        let Some(core) = scene
            .aspect
            .core(node)
            .map(|core| scene.aspect.record(core))
        else {
            return Self::Alike;
        };
        if let Some(switch) = core.cast::<Switch>() {
            Self::Only(switch.choice())
        } else if core.info.is::<Lod>() || core.info.is::<Sequence>() {
            Self::Alternatives
        } else if core.info.is::<Billboard>() || core.info.is::<Layer>() {
            Self::Governed
        } else if core.info.is::<Overlay>() {
            Self::Overlaid
        } else {
            Self::Alike
        }
    }

    /// Whether a child's number among its siblings matters.
    #[inline]
    pub fn numbers(self) -> bool {
        matches!(self, Self::Alternatives | Self::Only(_))
    }

    #[inline]
    pub fn hand_down(self, own: Inherited, number: usize) -> Inherited {
        let allowed = match self {
            Self::Only(choice)
                if choice != Switch::ALL && usize::try_from(choice) != Ok(number) =>
            {
                0
            }
            Self::Alternatives if number > 0 => !(Mask::COLLISION | Mask::HAPTICS),
            Self::Overlaid => !(Mask::COLLISION | Mask::HAPTICS),
            _ => Mask::ALL,
        };
        let governed =
            own.governed || matches!(self, Self::Governed | Self::Alternatives | Self::Overlaid);
        Inherited {
            world: own.world,
            mask: own.mask & allowed,
            governed,
        }
    }
}
