//! Showing screens' pictures in a window: a surface, and a swapchain that follows the window's size.

use std::sync::Arc;

use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};

use super::{
    device::Device,
    image::{Phase, part},
    owned::Owned,
    windows::Pane,
};
use crate::error::{During, Error};

/// A hidden window may never give an image back, and must not hold up the pipe's other screens for long.
const ACQUIRE_TIMEOUT_NS: u64 = 100_000_000;

/// A window of any toolkit that speaks `raw-window-handle` 0.6.
pub trait Window: HasWindowHandle + HasDisplayHandle + Send + Sync {}

impl<T: HasWindowHandle + HasDisplayHandle + Send + Sync> Window for T {}

pub(super) struct Swapchain {
    device: Arc<Device>,
    surfaces: khr::surface::Instance,
    chains: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
    raw: vk::SwapchainKHR,
    /// The size that the chain was made for and whether for two layers, unless it is out of date.
    made_for: Option<([u32; 2], bool)>,
    size: [u32; 2],
    layers: u32,
    /// Each image, and the semaphore that says that it is drawn.
    images: Vec<(vk::Image, Owned<vk::Semaphore>)>,
    /// Used in turn, one more than there are frames in flight.
    acquired: [Owned<vk::Semaphore>; 3],
    /// The image that has been copied to, and is yet to be shown.
    current: Option<u32>,
    pub window: Arc<dyn Window>,
}

impl Swapchain {
    pub fn new(device: &Arc<Device>, window: Arc<dyn Window>) -> Result<Self, Error> {
        let (instance, physical) = (&device.instance, &device.physical);
        let cannot = || Error::Window(format!("{} cannot draw to this display", physical.name));

        let lost = |error: raw_window_handle::HandleError| Error::Window(error.to_string());
        let (display, handle) = (
            window.display_handle().map_err(lost)?.as_raw(),
            window.window_handle().map_err(lost)?.as_raw(),
        );
        let needed = match display {
            RawDisplayHandle::Xlib(_) => khr::xlib_surface::NAME,
            RawDisplayHandle::Xcb(_) => khr::xcb_surface::NAME,
            RawDisplayHandle::Wayland(_) => khr::wayland_surface::NAME,
            _ => return Err(cannot()),
        };
        if !physical.has_swapchains || !instance.surfaces.contains(&needed) {
            return Err(cannot());
        }
        let semaphore = || device.semaphore(vk::SemaphoreType::BINARY);
        let chain = Self {
            acquired: [semaphore()?, semaphore()?, semaphore()?],
            // SAFETY: the instance has this window system's extension, and the chain keeps the window
            // alive until it has destroyed the surface.
            surface: unsafe {
                ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None)
            }
            .during("use a window")?,
            device: device.clone(),
            surfaces: khr::surface::Instance::new(&instance.entry, &instance.raw),
            chains: khr::swapchain::Device::new(&instance.raw, &device.raw),
            raw: vk::SwapchainKHR::null(),
            made_for: None,
            size: [0; 2],
            layers: 0,
            images: Vec::new(),
            current: None,
            window,
        };
        // SAFETY: a query on a live surface.
        let supported = unsafe {
            chain.surfaces.get_physical_device_surface_support(
                physical.raw,
                physical.family,
                chain.surface,
            )
        };
        if supported.during("query a window")? {
            Ok(chain)
        } else {
            Err(cannot())
        }
    }

    fn remake(&mut self, picture: [u32; 2], is_layered: bool) -> Result<(), Error> {
        let physical = self.device.physical.raw;
        self.device.wait_idle()?;
        // SAFETY: queries on a live surface.
        let (limits, formats) = unsafe {
            (
                self.surfaces
                    .get_physical_device_surface_capabilities(physical, self.surface)
                    .during("query a window")?,
                self.surfaces
                    .get_physical_device_surface_formats(physical, self.surface)
                    .during("query a window")?,
            )
        };
        let format = formats.iter().find(|offer| {
            matches!(
                offer.format,
                vk::Format::B8G8R8A8_UNORM | vk::Format::B8G8R8A8_SRGB
            )
        });
        let format = format
            .ok_or_else(|| Error::Window("the display has no format of 8 bits a channel".into()))?;
        if !limits
            .supported_usage_flags
            .contains(vk::ImageUsageFlags::TRANSFER_DST)
        {
            return Err(Error::Window(
                "pictures cannot be copied to the display".into(),
            ));
        }
        let (least, most) = (limits.min_image_extent, limits.max_image_extent);
        let (width, height) = (
            picture[0].clamp(least.width, most.width),
            picture[1].clamp(least.height, most.height),
        );
        if width == 0 || height == 0 {
            return Ok(());
        }
        let layers = (1 + u32::from(is_layered)).min(limits.max_image_array_layers);
        if is_layered && layers < 2 && self.layers == 0 {
            tracing::warn!(
                "this display offers no quad-buffer stereo, so the window shows one eye: turn stereo \
                 on in the GPU's driver, or choose another `stereo`"
            );
        }
        self.current = None;
        let alpha = limits.supported_composite_alpha.as_raw();
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count(limits.min_image_count)
            .image_format(format.format)
            .image_color_space(format.color_space)
            .image_extent(vk::Extent2D { width, height })
            .image_array_layers(layers)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(limits.current_transform)
            // The lowest bit, which is "opaque" wherever that is offered.
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(
                alpha & alpha.wrapping_neg(),
            ))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true)
            .old_swapchain(self.raw);
        // SAFETY: every value is one that the surface offered, and the idle device no longer uses the old chain.
        let images = unsafe {
            let new = self.chains.create_swapchain(&info, None);
            self.chains.destroy_swapchain(
                std::mem::replace(&mut self.raw, new.unwrap_or_default()),
                None,
            );
            self.chains
                .get_swapchain_images(new.during("make a swapchain")?)
                .during("make a swapchain")?
        };
        let with_semaphore = |image| Ok((image, self.device.semaphore(vk::SemaphoreType::BINARY)?));
        self.images = images
            .into_iter()
            .map(with_semaphore)
            .collect::<Result<_, Error>>()?;
        // One that an abandoned image has signalled cannot be used again.
        for acquired in &mut self.acquired {
            *acquired = self.device.semaphore(vk::SemaphoreType::BINARY)?;
        }
        (self.size, self.layers) = ([width, height], layers);
        self.made_for = Some((picture, is_layered));
        Ok(())
    }

    /// The image to copy to and the semaphore to wait for first, unless the window cannot take a
    /// picture now.
    fn acquire(&mut self) -> Result<Option<(u32, vk::Semaphore)>, Error> {
        if let Some(unshown) = self.current {
            return Ok(Some((unshown, self.images[unshown as usize].1.raw)));
        }
        let semaphore = self.acquired[0].raw;
        // SAFETY: the frame that last waited for this semaphore has finished.
        let index = match unsafe {
            self.chains.acquire_next_image(
                self.raw,
                ACQUIRE_TIMEOUT_NS,
                semaphore,
                vk::Fence::null(),
            )
        } {
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => return Ok(None),
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.made_for = None;
                return Ok(None);
            }
            result => result.during("take a window's image")?.0,
        };
        self.current = Some(index);
        self.acquired.rotate_left(1);
        Ok(Some((index, semaphore)))
    }

    /// Records copies of `panes` to a window of this size. Gives the semaphores that the submission
    /// must wait for and signal, or none where the window cannot take a picture now.
    ///
    /// # Safety
    /// `commands` is recording outside a pass, and the panes' images have been exported.
    pub unsafe fn copy(
        &mut self,
        commands: vk::CommandBuffer,
        panes: impl Iterator<Item = Pane> + Clone,
        size: [u32; 2],
    ) -> Result<Option<[vk::Semaphore; 2]>, Error> {
        let is_layered = panes.clone().any(|pane| pane.is_layered);
        if self.made_for != Some((size, is_layered)) {
            self.made_for = None;
            self.remake(size, is_layered)?;
        }
        if self.made_for.is_none() {
            return Ok(None);
        }
        let Some((index, acquired)) = self.acquire()? else {
            return Ok(None);
        };
        let (device, (image, drawn)) = (&*self.device, &self.images[index as usize]);
        let (all, to) = (part(vk::ImageAspectFlags::COLOR, 0..1), Phase::COPY_TO);
        // SAFETY: the caller's promise. Each region lies within both images, whose texels have one size.
        unsafe {
            let mut phase = Phase::DISCARDED;
            let mut next =
                || std::mem::replace(&mut phase, to).then(to, device, commands, *image, all);
            if !panes.clone().any(|pane| pane.covers(self.size)) {
                let black = vk::ClearColorValue {
                    float32: [0.0, 0.0, 0.0, 1.0],
                };
                next();
                (device.raw).cmd_clear_color_image(commands, *image, to.2, &black, &[all]);
            }
            for pane in panes {
                // Panes may overlap, and the later one then shows.
                next();
                for region in (0..self.layers).filter_map(|layer| pane.region(self.size, layer)) {
                    let from = Phase::COPY_FROM.2;
                    (device.raw).cmd_copy_image(
                        commands,
                        pane.image,
                        from,
                        *image,
                        to.2,
                        &[region],
                    );
                }
            }
            to.then(Phase::PRESENTED, device, commands, *image, all);
        }
        Ok(Some([acquired, drawn.raw]))
    }

    /// Gives up an image whose copy was recorded and never submitted, with its semaphores. The
    /// device is idle.
    pub fn abandon(&mut self) {
        (self.current, self.made_for) = (None, None);
    }

    /// Shows what the frame just submitted has copied, if anything.
    pub fn present(&mut self) -> Result<(), Error> {
        let Some(index) = self.current.take() else {
            return Ok(());
        };
        let (waits, chains, indices) = ([self.images[index as usize].1.raw], [self.raw], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&chains)
            .image_indices(&indices);
        // SAFETY: the image is acquired, and a submission that signals the semaphore has been made.
        match unsafe { self.chains.queue_present(self.device.queue, &info) } {
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.made_for = None,
            result => _ = result.during("show a picture")?,
        }
        Ok(())
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        let _ = self.device.wait_idle();
        // SAFETY: the device is idle or lost, so neither object is in use.
        unsafe {
            self.chains.destroy_swapchain(self.raw, None);
            self.surfaces.destroy_surface(self.surface, None);
        }
    }
}
