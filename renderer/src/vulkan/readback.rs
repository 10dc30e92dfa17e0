//! Copying a finished picture or depth image from the device to the host.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use gpu_allocator::MemoryLocation;

use super::{
    buffer::Buffer,
    device::Device,
    image::{Image, Phase, extent, level},
    slot::Slot,
};
use crate::error::{During, Error};

/// The texels of an exported image, top row first, each as `convert` makes it from its four bytes.
pub(super) fn read<T>(
    device: &Arc<Device>,
    image: &Image,
    size: [u32; 2],
    convert: impl Fn([u8; 4]) -> T,
) -> Result<Vec<T>, Error> {
    let bytes = size[0] as usize * size[1] as usize * 4;
    let mut buffer = Buffer::new(
        device,
        bytes,
        vk::BufferUsageFlags::TRANSFER_DST,
        MemoryLocation::GpuToCpu,
    )?;
    let mut slot = Slot::new(device)?;
    let aspect = image.aspect & !vk::ImageAspectFlags::STENCIL;
    let whole = vk::BufferImageCopy::default()
        .image_subresource(level(aspect, 0))
        .image_extent(extent(size));
    let to_host = [vk::MemoryBarrier2::default()
        .src_stage_mask(Stage::ALL_TRANSFER)
        .src_access_mask(Access::TRANSFER_WRITE)
        .dst_stage_mask(Stage::HOST)
        .dst_access_mask(Access::HOST_READ)];
    // SAFETY: the slot is new, the buffer fits the image, and the wait below outlasts the device's use of both.
    unsafe {
        slot.begin(0)?;
        device.raw.cmd_copy_image_to_buffer(
            slot.commands,
            image.raw(),
            Phase::COPY_FROM.2,
            buffer.raw(),
            &[whole],
        );
        device.raw.cmd_pipeline_barrier2(
            slot.commands,
            &vk::DependencyInfo::default().memory_barriers(&to_host),
        );
        let commands = slot.end()?;
        let submit = vk::SubmitInfo2::default().command_buffer_infos(&commands);
        device
            .raw
            .queue_submit2(device.queue, &[submit], vk::Fence::null())
            .during("read a picture")?;
    }
    device.wait_idle()?;
    device.instance.check()?;
    Ok(buffer
        .bytes()
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(convert)
        .collect())
}
