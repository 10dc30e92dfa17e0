//! Cutting a set of things into runs that lie together in space.

use glam::{Vec3, Vec3A};

use crate::model::Extent;

/// Below this many, a second thread costs more than it saves.
const PARALLEL: usize = 50_000;

/// A place, and the number of what is there.
pub(crate) type Item = (Vec3, u32);

/// Orders the items so that each of `items.chunks(run)` is compact, and neighbouring runs are near
/// each other: the longest side is halved, again and again.
pub(crate) fn order_in_runs(items: &mut [Item], run: usize) {
    if items.len() <= run {
        return;
    }
    let extent = Extent::around(items.iter().map(|item| Vec3A::from(item.0)));
    let axis = (extent.max - extent.min).max_position();
    let middle = items.len().div_ceil(run) / 2 * run;
    match axis {
        0 => items.select_nth_unstable_by(middle, |a, b| a.0.x.total_cmp(&b.0.x)),
        1 => items.select_nth_unstable_by(middle, |a, b| a.0.y.total_cmp(&b.0.y)),
        _ => items.select_nth_unstable_by(middle, |a, b| a.0.z.total_cmp(&b.0.z)),
    };
    let (low, high) = items.split_at_mut(middle);
    if low.len() < PARALLEL {
        order_in_runs(low, run);
        order_in_runs(high, run);
    } else {
        rayon::join(|| order_in_runs(low, run), || order_in_runs(high, run));
    }
}

/// The length of the runs that cut `count` things evenly into runs of at most `most`.
pub(crate) fn even_run(count: usize, most: usize) -> usize {
    count.div_ceil(count.div_ceil(most).max(1)).max(1)
}
