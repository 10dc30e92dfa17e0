//! Pushes uniform blocks and images into the command buffer. "Recording" means what it does in `run`.

use ash::vk;

use super::{
    pass::{MATERIAL_STRIDE, Recorder},
    pipeline::binding,
};
use crate::list::Parameters;

impl Recorder<'_> {
    pub fn push_parameters(&self, material: u32) {
        self.push_block(
            binding::MATERIAL,
            self.offsets.materials + material as usize * MATERIAL_STRIDE,
            size_of::<Parameters>(),
        );
    }

    pub fn push_block(&self, binding: u32, offset: usize, size: usize) {
        let info = [vk::DescriptorBufferInfo {
            buffer: self.slot.buffer(),
            offset: offset as u64,
            range: size as u64,
        }];
        let write = vk::WriteDescriptorSet::default().dst_binding(binding);
        self.push(&[write
            .descriptor_type(vk::DescriptorType::UNIFORM_BUFFER)
            .buffer_info(&info)]);
    }

    pub fn push_image(&self, binding: u32, (image_view, sampler): (vk::ImageView, vk::Sampler)) {
        let image = [vk::DescriptorImageInfo::default()
            .image_view(image_view)
            .image_layout(vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL)];
        let sampler = [vk::DescriptorImageInfo::default().sampler(sampler)];
        let write = |binding, kind| {
            vk::WriteDescriptorSet::default()
                .dst_binding(binding)
                .descriptor_type(kind)
        };
        self.push(&[
            write(binding, vk::DescriptorType::SAMPLED_IMAGE).image_info(&image),
            write(binding + 1, vk::DescriptorType::SAMPLER).image_info(&sampler),
        ]);
    }

    fn push(&self, writes: &[vk::WriteDescriptorSet]) {
        let (point, layout) = (vk::PipelineBindPoint::GRAPHICS, self.pipelines.layout.raw);
        // SAFETY: recording, and each write has the type that the layout gives its binding.
        unsafe {
            self.device
                .push
                .cmd_push_descriptor_set(self.slot.commands, point, layout, 0, writes)
        };
    }
}
