//! Records a compiled render graph: the barriers that it derived, and a rendering scope for each pass.

use ash::vk;

use super::{
    device::Device,
    exchange::Exchange,
    image::{Image, part},
    pipeline::{Pipelines, Targets},
    resident::Resident,
    slot::{ALIGNMENT, Slot, TIMESTAMPS},
    stage::HeldWarp,
};
use crate::{
    Error,
    color::decode,
    graph::{
        Barrier, ImageId, ImageShape, PixelFormat, Usage,
        plan::{Plan, Work},
    },
    list::{DrawList, FrameRecord, Parameters},
    shader::uniforms::{FrameBlock, ViewBlock},
};

pub(super) const MATERIAL_STRIDE: usize = size_of::<Parameters>().next_multiple_of(ALIGNMENT);
pub(super) const FRAME_STRIDE: usize = size_of::<FrameBlock>().next_multiple_of(ALIGNMENT);
pub(super) const VIEW_STRIDE: usize = size_of::<ViewBlock>().next_multiple_of(ALIGNMENT);
pub(super) const INDIRECT_STRIDE: usize = size_of::<vk::DrawIndexedIndirectCommand>();

/// Where a frame's data lies in its slot.
#[derive(Clone, Copy)]
pub(super) struct Offsets {
    /// One block for each viewer.
    pub frame: usize,
    pub views: usize,
    pub materials: usize,
    pub instances: usize,
    pub indirect: usize,
}

impl Offsets {
    fn sizes(list: &DrawList, plan: &Plan) -> [usize; 5] {
        [
            (1 + list.heads.len()) * FRAME_STRIDE,
            plan.runs.len() * VIEW_STRIDE,
            list.materials.len() * MATERIAL_STRIDE,
            size_of_val(&list.instances[..]),
            list.ranges.len() * INDIRECT_STRIDE,
        ]
    }

    pub fn bytes_needed(list: &DrawList, plan: &Plan) -> usize {
        Self::sizes(list, plan)
            .iter()
            .map(|size| size + ALIGNMENT)
            .sum()
    }

    /// Makes room for everything, and writes all that does not depend on the head.
    pub fn fill(slot: &mut Slot, list: &DrawList, plan: &Plan) -> Self {
        let [frame, views, materials, instances, indirect] =
            Self::sizes(list, plan).map(|size| slot.reserve(size));
        for (index, material) in list.materials.iter().enumerate() {
            slot.write(materials + index * MATERIAL_STRIDE, &[material.parameters]);
        }
        slot.write(instances, &list.instances);
        for batch in &list.batches {
            let indices = list.meshes[batch.mesh as usize].count;
            for (index, range) in batch.ranges.range().zip(&list.ranges[batch.ranges.range()]) {
                // Ranges come from a table in the scene, and robust access does not cover indices.
                let fits = range.first <= indices && range.count <= indices - range.first;
                let [first, count] = if fits {
                    [range.first, range.count]
                } else {
                    [0; 2]
                };
                let command = [
                    count,
                    batch.instances.count,
                    first,
                    range.base_vertex,
                    batch.instances.first,
                ];
                slot.write(indirect + index * INDIRECT_STRIDE, &command);
            }
        }
        Self {
            frame,
            views,
            materials,
            instances,
            indirect,
        }
    }
}

/// All that recording one frame needs. Its slot is recording, and `images` are the plan's slots.
pub(super) struct Recorder<'a> {
    pub device: &'a Device,
    pub slot: &'a mut Slot,
    pub resident: &'a mut Resident,
    pub pipelines: &'a mut Pipelines,
    pub images: &'a [(ImageShape, Image)],
    pub list: &'a DrawList,
    pub plan: &'a Plan,
    /// By the screens' numbers.
    pub warps: &'a [(usize, HeldWarp)],
    pub exchange: &'a Exchange,
    pub offsets: Offsets,
    /// The instance that the bound buffer starts at.
    pub instances_from: Option<usize>,
    /// Those drawn in this stretch, and the stretches so far.
    pub corners: u32,
    pub stretches: u32,
}

impl<'a> Recorder<'a> {
    pub fn record(&mut self) -> Result<(), Error> {
        let graph = &self.plan.graph;
        for (barriers, work) in graph.steps() {
            self.barriers(barriers);
            self.pass(work)?;
        }
        self.barriers(graph.export_barriers());
        Ok(())
    }

    pub fn image(&self, id: ImageId) -> &'a (ImageShape, Image) {
        &self.images[self
            .plan
            .graph
            .slot(id)
            .expect("a pass that runs has its images")]
    }

    fn barriers(&self, barriers: &[Barrier]) {
        for barrier in barriers {
            let (_, image) = self.image(barrier.image);
            let (from, to) = (image.phase(barrier.from), image.phase(barrier.to));
            // SAFETY: no pass is open, and the graph has followed the image's usage.
            unsafe {
                from.then(
                    to,
                    self.device,
                    self.slot.commands,
                    image.raw(),
                    part(image.aspect, 0..1),
                )
            };
        }
    }

    fn attachment(
        &self,
        id: ImageId,
        resolve: Option<ImageId>,
        work: &Work,
        clear: vk::ClearValue,
    ) -> vk::RenderingAttachmentInfo<'static> {
        let (_, image) = self.image(id);
        let layout = image.phase(Usage::Drawn).2;
        let view = |image: &Image| match work.multiview {
            true => image.all_layers(),
            false => image.attachment(work.layer),
        };
        let attachment = vk::RenderingAttachmentInfo::default()
            .image_view(view(image))
            .image_layout(layout)
            .load_op(if work.keep {
                vk::AttachmentLoadOp::LOAD
            } else {
                vk::AttachmentLoadOp::CLEAR
            })
            .store_op(vk::AttachmentStoreOp::STORE)
            .clear_value(clear);
        let Some(resolve) = resolve else {
            return attachment;
        };
        let color = image.aspect == vk::ImageAspectFlags::COLOR;
        attachment
            .store_op(vk::AttachmentStoreOp::DONT_CARE)
            .resolve_mode(if color {
                vk::ResolveModeFlags::AVERAGE
            } else {
                vk::ResolveModeFlags::SAMPLE_ZERO
            })
            .resolve_image_view(view(&self.image(resolve).1))
            .resolve_image_layout(layout)
    }

    fn pass(&mut self, work: &Work) -> Result<(), Error> {
        if let Some(number) = work.load {
            return self.load(number, work);
        }
        let Some((targets, size)) = self.targets(work) else {
            return Ok(());
        };

        self.begin(work, targets, size);
        let result = if work.multiview {
            // A timestamp would take a query for each view here, so none is written.
            let stretches = std::mem::replace(&mut self.stretches, TIMESTAMPS);
            let result = self.run(work.runs.start, work, targets);
            self.stretches = stretches;
            result
        } else {
            (work.runs.clone()).try_for_each(|run| self.run(run, work, targets))
        };
        // SAFETY: it ends the scope begun above.
        unsafe { self.device.raw.cmd_end_rendering(self.slot.commands) };
        result
    }

    fn begin(&self, work: &Work, targets: Targets, [width, height]: [u32; 2]) {
        let frame = &self.list.frame;
        let [r, g, b] = if work.bare || work.stage.is_some() {
            [0.0; 3]
        } else if frame.has(FrameRecord::NO_GAMMA) {
            frame.background
        } else {
            frame.background.map(decode)
        };
        let background = vk::ClearValue {
            color: vk::ClearColorValue {
                float32: [r, g, b, f32::from(!work.bare)],
            },
        };
        let color = work
            .color
            .map(|id| self.attachment(id, work.resolve, work, background));
        let depth = work
            .depth
            .map(|id| self.attachment(id, work.resolve_depth, work, vk::ClearValue::default()));
        let mut info = vk::RenderingInfo::default()
            .render_area(vk::Extent2D { width, height }.into())
            .layer_count(1)
            .view_mask(targets.view_mask)
            .color_attachments(color.as_slice());
        if let Some(depth) = &depth {
            info = info.depth_attachment(depth);
            if targets.depth == Some(PixelFormat::DepthStencil) {
                info = info.stencil_attachment(depth);
            }
        }
        // SAFETY: the barriers before this pass put each attachment in the layout that it names.
        unsafe {
            self.device
                .raw
                .cmd_begin_rendering(self.slot.commands, &info)
        };
    }
}
