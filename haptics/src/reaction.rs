//! What the hand does to bodies, summed over ticks so that a slower task loses none of it.

use glam::DVec3;

/// Bodies whose reactions can wait at once, while their reader is stalled.
const CAPACITY: usize = 256;

/// The impulse that devices have given one body.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Impulse {
    /// The body's id.
    pub body: u64,
    /// In N·s, in world space.
    pub linear: DVec3,
    /// About the world's origin, in N·m·s.
    pub angular: DVec3,
}

/// Impulses that have not been collected yet, one for each body.
pub(crate) struct Ledger(Vec<Impulse>);

impl Default for Ledger {
    fn default() -> Self {
        Self(Vec::with_capacity(CAPACITY))
    }
}

impl Ledger {
    /// Adds an impulse, and says whether there was room for it.
    pub fn add(&mut self, impulse: Impulse) -> bool {
        if let Some(sum) = self.0.iter_mut().find(|sum| sum.body == impulse.body) {
            sum.linear += impulse.linear;
            sum.angular += impulse.angular;
        } else if self.0.len() < CAPACITY {
            self.0.push(impulse);
        } else {
            return false;
        }
        true
    }

    /// Offers each sum to `take`, and keeps those that it refuses.
    pub fn settle(&mut self, mut take: impl FnMut(Impulse) -> bool) {
        self.0.retain(|&impulse| !take(impulse));
    }
}
