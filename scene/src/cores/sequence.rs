//! The core that shows its children one after another.

use crate::{Choice, FieldContainer};

/// What a sequence does after its last child.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Repeat {
    /// Starts again from the first.
    #[default]
    Loop,
    /// Runs back to the first, and forth again.
    Swing,
    /// Stays on the last.
    Once,
}

/// Shows one child at a time, by the frame's time. Collision and haptics use the first.
#[derive(FieldContainer, Clone, Debug, Default)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub struct Sequence {
    /// Seconds for each child. Children beyond the list get its last, or one second.
    pub durations: Vec<f32>,
    /// The run's time, in seconds, at which the first child appears.
    pub start: f64,
    /// What happens after the last.
    pub repeat: Repeat,
}

impl SequenceView<'_> {
    /// Which of `children` shows at a time of the run.
    pub fn child_at(&self, seconds: f64, children: usize) -> usize {
        let durations = self.durations();
        let duration = |child: usize| {
            f64::from(
                durations
                    .get(child)
                    .or(durations.last())
                    .map_or(1.0, |d| d.max(0.0)),
            )
        };
        let back = if self.repeat() == Repeat::Swing {
            1..children.saturating_sub(1)
        } else {
            0..0
        };
        let mut round = (0..children).chain(back.rev());
        let mut left = (seconds - self.start()).max(0.0);
        if self.repeat() != Repeat::Once {
            left %= round.clone().map(duration).sum::<f64>();
        }
        let showing = round.find(|&child| {
            left -= duration(child);
            left < 0.0
        });
        showing.unwrap_or(children.saturating_sub(1))
    }
}
