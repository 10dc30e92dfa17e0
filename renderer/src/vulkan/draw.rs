//! The draw commands of one batch, whose state `run` has bound.
//!
//! Lavapipe transforms and bins triangles on one thread, and its other threads fill no pixel until the
//! pass ends or a timestamp is written. So on a software device long draws are cut into stretches with a
//! timestamp after each, which lets the two halves of the work run side by side.

use ash::vk;

use super::{
    pass::{INDIRECT_STRIDE, Recorder},
    pipeline::INSTANCES,
    slot::TIMESTAMPS,
};
use crate::list::{Batch, Format, Instance, MeshRecord, topology};

/// The corners in a stretch. It is a whole number of lines and of triangles.
const STRETCH: u32 = 48_000;

impl Recorder<'_> {
    pub fn draw(&mut self, batch: &Batch, mesh: &MeshRecord) {
        let (device, commands) = (&self.device.raw, self.slot.commands);
        if mesh.topology == topology::SPRITES {
            for instance in batch.instances.range() {
                self.bind_instances(instance);
                // SAFETY: recording, with all state bound.
                unsafe { device.cmd_draw(commands, 4, mesh.count, 0, 0) };
            }
            return;
        }
        self.bind_instances(0);
        let stretch = if self.device.is_software() {
            STRETCH
        } else {
            u32::MAX
        };
        if batch.ranges.count > 0 {
            return self.draw_ranges(batch, stretch);
        }
        let (instances, together) = (
            batch.instances.range(),
            (stretch / mesh.count.max(1)).max(1),
        );
        for first in instances.clone().step_by(together as usize) {
            let (first, count) = (first as u32, together.min((instances.end - first) as u32));
            for start in (0..mesh.count).step_by(stretch as usize) {
                let corners = stretch.min(mesh.count - start);
                // SAFETY: recording, with all state bound, and the list keeps its spans in range.
                unsafe {
                    match mesh.indices.format() {
                        Format::Absent => device.cmd_draw(commands, corners, count, start, first),
                        _ => device.cmd_draw_indexed(commands, corners, count, start, 0, first),
                    }
                }
                self.advance(corners.saturating_mul(count), stretch);
            }
        }
    }

    fn draw_ranges(&mut self, batch: &Batch, stretch: u32) {
        let (ranges, most) = (
            batch.ranges.range(),
            self.device.physical.limits.max_draw_indirect_count,
        );
        let (mut first, mut corners) = (ranges.start, 0u32);
        for index in ranges.clone() {
            corners = corners.saturating_add(
                self.list.ranges[index]
                    .count
                    .saturating_mul(batch.instances.count),
            );
            let count = (index + 1 - first) as u32;
            if corners >= stretch || count == most || index + 1 == ranges.end {
                let (offset, stride) = (
                    self.offsets.indirect + first * INDIRECT_STRIDE,
                    INDIRECT_STRIDE as u32,
                );
                // SAFETY: recording, with all state bound, and the slot holds a command for each range,
                // which `Offsets::fill` has kept within the mesh's indices.
                unsafe {
                    self.device.raw.cmd_draw_indexed_indirect(
                        self.slot.commands,
                        self.slot.buffer(),
                        offset as u64,
                        count,
                        stride,
                    )
                };
                self.advance(std::mem::take(&mut corners), stretch);
                first = index + 1;
            }
        }
    }

    fn bind_instances(&mut self, first: usize) {
        if self.instances_from.replace(first) != Some(first) {
            let offset = self.offsets.instances + first * size_of::<Instance>();
            // SAFETY: recording, and the slot holds every instance of the list.
            unsafe {
                self.device.raw.cmd_bind_vertex_buffers(
                    self.slot.commands,
                    INSTANCES,
                    &[self.slot.buffer()],
                    &[offset as u64],
                )
            };
        }
    }

    fn advance(&mut self, corners: u32, stretch: u32) {
        self.corners = self.corners.saturating_add(corners);
        if let Some(pool) = self
            .slot
            .timestamps()
            .filter(|_| self.corners >= stretch && self.stretches < TIMESTAMPS)
        {
            // SAFETY: recording, and the slot reset this query when it began.
            unsafe {
                self.device.raw.cmd_write_timestamp2(
                    self.slot.commands,
                    vk::PipelineStageFlags2::BOTTOM_OF_PIPE,
                    pool,
                    self.stretches,
                )
            };
            (self.corners, self.stretches) = (0, self.stretches + 1);
        }
    }
}
