//! A device that the input task reads, such as the mouse. Its poses come through a cell, at that task's rate.

use glam::DAffine3;
use orrery_actors::Sample as Published;
use orrery_shm::CellReader;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::device::{Command, Device, Sample};
use crate::motion::Motion;
use crate::safety::{Fault, Limits};

pub(super) struct Relay {
    /// The cell exists only from the first sample on, and finding it allocates, so the actor sends it here.
    cells: Consumer<CellReader<Published>>,
    cell: Option<CellReader<Published>>,
    motion: Option<Motion>,
    last: f64,
}

impl Relay {
    pub fn new() -> (Self, Producer<CellReader<Published>>) {
        let (sender, cells) = RingBuffer::new(1);
        (
            Self {
                cells,
                cell: None,
                motion: None,
                last: 0.0,
            },
            sender,
        )
    }
}

impl Device for Relay {
    fn read(&mut self, now: f64) -> Result<Sample, Fault> {
        if self.cell.is_none() {
            self.cell = self.cells.pop().ok();
        }
        let published = self
            .cell
            .as_ref()
            .and_then(CellReader::read)
            .filter(|published| published.has_pose() && !published.is_stale())
            .ok_or(Fault::Stale)?;
        let (position, rotation) = (published.position.as_dvec3(), published.rotation.as_dquat());
        if !Sample::new(published.time, position, rotation).is_valid() {
            return Err(Fault::Invalid);
        }
        let mut motion = Motion::at_rest(DAffine3::from_rotation_translation(
            rotation.normalize(),
            position,
        ));
        if let Some(earlier) = &self.motion {
            motion.resume(earlier, self.last, glam::DVec3::ZERO);
        }
        motion.advance(now);
        (self.motion, self.last) = (Some(motion), now);
        let (rotation, position) = motion.frame();
        Ok(Sample {
            time: published.time - f64::from(published.pose_age),
            position,
            rotation,
            buttons: published.buttons,
        })
    }

    fn write(&mut self, _: f64, _: &Command) {}

    fn limits(&self) -> Limits {
        Limits::NONE
    }
}
