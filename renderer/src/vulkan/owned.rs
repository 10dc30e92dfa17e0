//! Ownership of Vulkan objects: each is destroyed when its one owner is dropped.

use std::sync::Arc;

use ash::vk;

use super::device::Device;
use crate::error::{During, Error};

/// A kind of Vulkan object that needs only its device to be destroyed.
pub(super) trait Object: Copy {
    /// # Safety
    /// `self` came from `device`, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! objects {
    ($($kind:ident $destroy:ident,)*) => {$(
        impl Object for vk::$kind {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise.
                unsafe { device.$destroy(self, None) }
            }
        }
    )*};
}

objects! {
    Buffer destroy_buffer,
    CommandPool destroy_command_pool,
    DescriptorSetLayout destroy_descriptor_set_layout,
    Image destroy_image,
    ImageView destroy_image_view,
    Pipeline destroy_pipeline,
    PipelineLayout destroy_pipeline_layout,
    QueryPool destroy_query_pool,
    Sampler destroy_sampler,
    Semaphore destroy_semaphore,
    ShaderModule destroy_shader_module,
}

/// The one owner of a Vulkan object.
pub(super) struct Owned<T: Object> {
    pub raw: T,
    pub device: Arc<Device>,
}

impl Device {
    /// Takes charge of an object that this device has just made.
    pub fn own<T: Object>(
        self: &Arc<Self>,
        made: Result<T, vk::Result>,
        action: &'static str,
    ) -> Result<Owned<T>, Error> {
        Ok(Owned {
            raw: made.during(action)?,
            device: self.clone(),
        })
    }

    pub fn semaphore(
        self: &Arc<Self>,
        kind: vk::SemaphoreType,
    ) -> Result<Owned<vk::Semaphore>, Error> {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: timeline semaphores are enabled.
        self.own(
            unsafe { self.raw.create_semaphore(&info, None) },
            "make a semaphore",
        )
    }
}

impl<T: Object> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: by the module's rule, an owner is dropped only once no frame uses its object.
        unsafe { self.raw.destroy(&self.device.raw) }
    }
}
