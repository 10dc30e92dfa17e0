//! A pipe's windows, and where in each its screens lie.

use std::sync::Arc;

use ash::vk;

use super::{
    device::Device,
    image::{Image, extent, level},
    swapchain::{Swapchain, Window},
};
use crate::{
    Error,
    graph::{ImageShape, plan::Plan},
};

/// One screen's finished picture, and its place in a window.
#[derive(Clone, Copy)]
pub(super) struct Pane {
    pub image: vk::Image,
    /// Whether the image has a second picture below the first, for the window's second layer.
    pub is_layered: bool,
    position: [u32; 2],
    size: [u32; 2],
}

impl Pane {
    pub fn covers(&self, window: [u32; 2]) -> bool {
        self.position == [0; 2] && (0..2).all(|axis| self.size[axis] >= window[axis])
    }

    /// The copy to one layer of a window of this size, unless the pane lies outside it.
    pub fn region(&self, window: [u32; 2], layer: u32) -> Option<vk::ImageCopy> {
        let size = [0, 1]
            .map(|axis| self.size[axis].min(window[axis].saturating_sub(self.position[axis])));
        let offset = |[x, y]: [u32; 2]| vk::Offset3D::default().x(x as i32).y(y as i32);
        let color = level(vk::ImageAspectFlags::COLOR, 0);
        let top = u32::from(self.is_layered) * layer * self.size[1];
        (!size.contains(&0)).then(|| {
            vk::ImageCopy::default()
                .src_subresource(color)
                .src_offset(offset([0, top]))
                .dst_subresource(color.base_array_layer(layer))
                .dst_offset(offset(self.position))
                .extent(extent(size))
        })
    }
}

struct Shown {
    swapchain: Swapchain,
    /// Without one, it is as large as its only screen.
    size: Option<[u32; 2]>,
    /// Each screen's number and place.
    screens: Vec<(usize, [u32; 2])>,
}

#[derive(Default)]
pub(super) struct Windows(Vec<Shown>);

impl Windows {
    /// Gives `window` these screens, and takes them from any other.
    pub fn place(
        &mut self,
        device: &Arc<Device>,
        window: Arc<dyn Window>,
        size: Option<[u32; 2]>,
        screens: &[(usize, [u32; 2])],
    ) -> Result<(), Error> {
        let mut known = self.0.iter();
        let known = known.position(|shown| Arc::ptr_eq(&shown.swapchain.window, &window));
        let swapchain = match known {
            Some(index) => self.0.remove(index).swapchain,
            None => Swapchain::new(device, window)?,
        };
        self.0.retain_mut(|shown| {
            let stays = |number| screens.iter().all(|&(moved, _)| moved != number);
            shown.screens.retain(|&(number, _)| stays(number));
            !shown.screens.is_empty()
        });
        self.0.push(Shown {
            swapchain,
            size,
            screens: screens.to_vec(),
        });
        Ok(())
    }

    /// Records the copies to each window that `plan` has a picture for, and tells `synchronise` what
    /// the submission must wait for and signal.
    ///
    /// # Safety
    /// `commands` is recording outside a pass, and the plan's outputs are exported in `images`.
    pub unsafe fn copy(
        &mut self,
        commands: vk::CommandBuffer,
        plan: &Plan,
        images: &[(ImageShape, Image)],
        mut synchronise: impl FnMut([vk::Semaphore; 2]),
    ) -> Result<(), Error> {
        for shown in &mut self.0 {
            let panes = shown.screens.iter().filter_map(|&(number, position)| {
                let mut outputs = plan.outputs.iter();
                let (_, output) =
                    outputs.find(|(drawn, output)| *drawn == number && output.is_whole)?;
                let (shape, image) = &images[plan.graph.slot(output.color)?];
                let [width, height] = shape.size;
                Some(Pane {
                    image: image.raw(),
                    is_layered: output.is_layered,
                    position,
                    size: [width, height >> u32::from(output.is_layered)],
                })
            });
            let Some(first) = panes.clone().next() else {
                continue;
            };
            let size = shown.size.unwrap_or(first.size);
            // SAFETY: the caller's promise.
            if let Some(semaphores) = unsafe { shown.swapchain.copy(commands, panes, size)? } {
                synchronise(semaphores);
            }
        }
        Ok(())
    }

    /// Forgets the copies of a frame that has failed.
    pub fn abandon(&mut self) {
        (self.0.iter_mut()).for_each(|shown| shown.swapchain.abandon());
    }

    pub fn present(&mut self) -> Result<(), Error> {
        (self.0.iter_mut()).try_for_each(|shown| shown.swapchain.present())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quad_buffered_pane_gives_each_layer_its_half_and_a_plain_one_gives_both_the_same() {
        let mut pane = Pane {
            image: vk::Image::null(),
            is_layered: true,
            position: [30, 10],
            size: [100, 50],
        };
        let second = |pane: Pane| {
            let region = pane.region([110, 200], 1).unwrap();
            assert_eq!((region.extent.width, region.extent.height), (80, 50));
            (region.src_offset.y, region.dst_subresource.base_array_layer)
        };
        assert_eq!(pane.region([110, 200], 0).unwrap().src_offset.y, 0);
        assert_eq!(second(pane), (50, 1));
        pane.is_layered = false;
        assert_eq!(second(pane), (0, 1));
        assert!(pane.region([30, 200], 0).is_none());
    }
}
