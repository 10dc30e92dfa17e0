//! Sorts what one view sees into batches. Drawables that can be instances of each other share a bin,
//! only the bins are sorted, and one more sweep gives every instance its place in the list.

use glam::Affine3A;
use orrery_scene::{Inspect, PassOrder};

use super::{
    Pass,
    look::{Look, LookPass},
    sprites::Trim,
    transforms::Transforms,
};
use crate::list::{Batch, DrawList, Faces, Fill, MaterialRecord, Mix, Span, Test, Variant};

/// What each surface adds to a pixel in the view of depth complexity.
const DEPTH_COMPLEXITY_STEP: [f32; 4] = [0.25, 0.125, 0.0625, 1.0];

/// The only order that a picture needs. Within a phase, state decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Opaque,
    Decal,
    Transparent,
}

/// Instances of one mesh, with one look.
#[derive(Clone, Copy)]
pub(super) struct Bin {
    /// Its number in the list.
    pub mesh: u32,
    pub ranges: Span,
    pub look: usize,
    pub trim: Option<Trim>,
    pub variant: Variant,
    /// The square of the distance from the eye to its first instance.
    pub distance: f32,
}

/// One pass of one bin. The fields are in the order of sorting.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Action {
    phase: Phase,
    /// Within the phase: the priority, the layer, or the distance from far to near.
    order: i64,
    /// The pass, where a material's passes stay in order but need not be together.
    round: u8,
    state: u64,
    band: u8,
    look: u32,
    near_first: u32,
    bin: u32,
    pass: u8,
}

#[derive(Default)]
pub(super) struct Bins {
    bins: Vec<Bin>,
    /// The first bin of each band but the nearest.
    bands: Vec<u32>,
    /// By bin: how many instances it has, and then where its next one goes.
    counts: Vec<u32>,
    starts: Vec<u32>,
    /// Each instance's bin, and the source of its transform.
    members: Vec<(u32, u32)>,
    /// Those of the whole list.
    pub transforms: Transforms,
    actions: Vec<Action>,
}

impl Bins {
    pub fn open(&mut self, bin: Bin) -> u32 {
        self.bins.push(bin);
        self.counts.push(0);
        self.bins.len() as u32 - 1
    }

    /// Bins opened from now on lie further away, so within one state they are drawn later.
    pub fn next_band(&mut self) {
        self.bands.push(self.bins.len() as u32);
    }

    #[inline]
    pub fn add_placed(&mut self, bin: u32, slot: u32) {
        self.counts[bin as usize] += 1;
        self.members.push((bin, slot));
    }

    pub fn add(&mut self, bin: u32, world: Affine3A) {
        let source = self.transforms.moved_to(world);
        self.add_placed(bin, source);
    }

    fn plan(&mut self, looks: &[Look], as_opened: bool) {
        for (number, bin) in (0..).zip(&self.bins) {
            let (look, mut phase) = (&looks[bin.look], Phase::Opaque);
            for (pass, each) in (0..).zip(&look.passes) {
                let together = look.order == PassOrder::Together || phase == Phase::Transparent;
                let lead = if together { &look.passes[0] } else { each };
                let own = match bin.variant.layer {
                    0 if lead.pass.blends() || bin.trim.is_some_and(|trim| trim.blends()) => {
                        Phase::Transparent
                    }
                    0 => Phase::Opaque,
                    _ => Phase::Decal,
                };
                phase = if look.order == PassOrder::Any {
                    own
                } else {
                    phase.max(own)
                };
                let mut action = Action {
                    phase,
                    order: lead.pass.priority.into(),
                    round: if look.order == PassOrder::InOrder {
                        pass
                    } else {
                        0
                    },
                    state: lead.state_key,
                    band: self.bands.partition_point(|&first| first <= number) as u8,
                    look: bin.look as u32,
                    near_first: bin.distance.to_bits(),
                    bin: number,
                    pass,
                };
                match phase {
                    _ if as_opened => {
                        action = Action {
                            phase: Phase::Opaque,
                            order: number.into(),
                            round: pass,
                            ..action
                        }
                    }
                    Phase::Opaque => {}
                    Phase::Decal => action.order = bin.variant.layer.into(),
                    Phase::Transparent => {
                        action = Action {
                            order: -i64::from(bin.distance.to_bits()),
                            round: 0,
                            state: 0,
                            band: 0,
                            ..action
                        }
                    }
                }
                self.actions.push(action);
            }
        }
        self.actions.sort_unstable();
    }

    /// Appends the batches to `list`, and empties the bins. `as_opened` keeps their order.
    pub fn flush(
        &mut self,
        list: &mut DrawList,
        looks: &mut [Look],
        inspect: Inspect,
        as_opened: bool,
    ) -> Span {
        self.plan(looks, as_opened);
        self.starts.resize(self.bins.len(), u32::MAX);
        let (first_batch, mut next) = (list.batches.len(), self.transforms.sources.len() as u32);
        for action in &self.actions {
            let (bin, count) = (
                &self.bins[action.bin as usize],
                self.counts[action.bin as usize],
            );
            let start = &mut self.starts[action.bin as usize];
            if *start == u32::MAX {
                (*start, next) = (next, next + count);
            }
            let look = &mut looks[bin.look];
            let material = list_material(list, look, action.pass.into(), bin.trim, inspect);
            let batch = Batch {
                mesh: bin.mesh,
                material,
                instances: Span {
                    first: *start,
                    count,
                },
                ranges: bin.ranges,
                variant: bin.variant,
            };
            match list.batches[first_batch..].last_mut() {
                Some(last) if continues(last, &batch) => last.instances.count += count,
                _ => list.batches.push(batch),
            }
        }

        let sources = &mut self.transforms.sources;
        sources.resize(next as usize, 0);
        for (bin, source) in self.members.drain(..) {
            let at = &mut self.starts[bin as usize];
            if let Some(place) = sources.get_mut(*at as usize) {
                (*place, *at) = (source, *at + 1);
            }
        }
        self.bins.clear();
        self.bands.clear();
        self.counts.clear();
        self.starts.clear();
        self.actions.clear();
        Span::new(first_batch..list.batches.len())
    }
}

fn continues(last: &Batch, next: &Batch) -> bool {
    (last.mesh, last.material, last.variant) == (next.mesh, next.material, next.variant)
        && last.ranges.count + next.ranges.count == 0
        && last.instances.first + last.instances.count == next.instances.first
}

fn list_material(
    list: &mut DrawList,
    look: &mut Look,
    pass: usize,
    trim: Option<Trim>,
    inspect: Inspect,
) -> u32 {
    let LookPass { pass, listed, .. } = &mut look.passes[pass];
    let shared = trim.is_none() && matches!(inspect, Inspect::Off | Inspect::Bounds);
    if shared && listed.0 == list.serial {
        return listed.1;
    }
    let (mut pass, number): (Pass, _) = (*pass, list.materials.len() as u32);
    trim.inspect(|trim| trim.apply(&mut pass));
    match inspect {
        Inspect::Wireframe => pass.record.state.fill = Fill::Edges as u8,
        Inspect::DepthComplexity => {
            let (faces, sprite) = (
                Faces::from(pass.record.state.faces),
                pass.record.parameters.sprite,
            );
            pass.record = MaterialRecord::plain(DEPTH_COMPLEXITY_STEP);
            pass.record.parameters.sprite = sprite;
            let state = &mut pass.record.state;
            (state.faces, state.mix, state.depth_test, state.no_fog) =
                (faces as u8, Mix::Add as u8, Test::Always as u8, 1);
        }
        _ => {}
    }
    list.materials.push(pass.record);
    list.holds.push(look.holds.clone());
    if shared {
        *listed = (list.serial, number);
    }
    number
}
