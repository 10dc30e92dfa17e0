//! One channel's keys in an animation's buffer, and its value at any time.

use bytemuck::{Pod, Zeroable};

use crate::model::{Channel, Interpolation, Property, rotation};

const PROPERTIES: [Property; 4] = [
    Property::Position,
    Property::Rotation,
    Property::Scale,
    Property::Weights,
];
const INTERPOLATIONS: [Interpolation; 3] = [
    Interpolation::Step,
    Interpolation::Linear,
    Interpolation::Cubic,
];

/// An item of [`Animation::tracks`](super::Animation::tracks).
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Track {
    property: u32,
    interpolation: u32,
    start: u32,
    keys: u32,
    width: u32,
}

impl Track {
    /// Appends a channel's numbers to `keys`.
    pub(crate) fn new(channel: &Channel, keys: &mut Vec<f32>) -> Self {
        let start = keys.len() as u32;
        keys.extend(channel.times.iter().chain(&channel.values));
        Self {
            property: channel.property as u32,
            interpolation: channel.interpolation as u32,
            start,
            keys: channel.times.len() as u32,
            width: (channel.values.len()
                / channel.times.len()
                / channel.interpolation.values_per_key()) as u32,
        }
    }

    /// Puts the value at `time` into `value`, and says what it is of. Any task may have written
    /// the track, so one that does not fit `keys` gives nothing.
    pub(super) fn sample(&self, keys: &[f32], time: f32, value: &mut Vec<f32>) -> Option<Property> {
        let property = *PROPERTIES.get(self.property as usize)?;
        let interpolation = *INTERPOLATIONS.get(self.interpolation as usize)?;
        let (count, width, per_key) = (
            self.keys as usize,
            self.width as usize,
            interpolation.values_per_key(),
        );
        let (times, rest) = keys.get(self.start as usize..)?.split_at_checked(count)?;
        let values = rest.get(..count.checked_mul(per_key * width)?)?;
        // A cubic key is a tangent, its value and a tangent.
        let part = |key: usize, which: usize| &values[(key * per_key + which) * width..][..width];
        let own = per_key / 2;
        let after = times.partition_point(|&key| key <= time);
        let (from, to) = (after.saturating_sub(1), after.min(count.checked_sub(1)?));
        let (a, b, span) = (part(from, own), part(to, own), times[to] - times[from]);
        let t = (time - times[from]) / span;
        value.clear();
        match interpolation {
            _ if from == to => value.extend(a),
            Interpolation::Step => value.extend(a),
            Interpolation::Linear if property == Property::Rotation && width == 4 => {
                value.extend(rotation(a).slerp(rotation(b), t).to_array());
            }
            Interpolation::Linear => value.extend(a.iter().zip(b).map(|(a, b)| a + t * (b - a))),
            Interpolation::Cubic => {
                let (leaving, arriving, s) = (part(from, 2), part(to, 0), 1.0 - t);
                let eased = t * t * (3.0 - 2.0 * t);
                value.extend((0..width).map(|i| {
                    a[i] + eased * (b[i] - a[i]) + span * t * s * (s * leaving[i] - t * arriving[i])
                }));
            }
        }
        Some(property)
    }
}
