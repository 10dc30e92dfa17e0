//! A pipe: one graphics device, which draws lists to any number of screens.
//! Frame N is recorded while frame N-1 is drawn, and the head is latched when N-1 has finished.

use std::{sync::Arc, time::Instant};

use ash::vk;
use orrery_shm::Arena;

use super::{
    device::Device,
    finish::{Finished, Timeline},
    image::Image,
    pass::{Offsets, Recorder, VIEW_STRIDE},
    pipeline::Pipelines,
    readback,
    resident::Resident,
    slot::Slot,
    swapchain::{Swapchain, Window},
};
use crate::{
    DepthImage, DrawList, Picture, Screen, Viewer,
    error::{During, Error},
    graph::{
        ImageId, ImageShape,
        plan::{Output, Plan},
    },
    shader::uniforms::{FrameBlock, ViewBlock},
};

/// Every so many frames, the pipelines of replaced shaders are freed.
const PIPELINE_SWEEP_FRAMES: u64 = 256;

/// How to open a [`Pipe`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PipeOptions {
    /// A device's number, or part of its name. The default is the most powerful kind there is.
    pub device: Option<String>,
    /// Runs the Vulkan validation layer with its synchronisation checks, and fails on any complaint.
    /// The default is whether `ORRERY_VALIDATE` is set, and not to 0.
    pub validate: bool,
    /// Keeps each screen's depth for [`Pipe::depth`].
    pub keep_depth: bool,
    /// Uploads through a staging buffer, as on a discrete GPU, even where memory is shared with the host.
    pub always_stage: bool,
}

impl Default for PipeOptions {
    fn default() -> Self {
        let validate = std::env::var_os("ORRERY_VALIDATE")
            .is_some_and(|value| value != "0" && !value.is_empty());
        Self {
            device: None,
            validate,
            keep_depth: false,
            always_stage: false,
        }
    }
}

/// One graphics device. It draws [`DrawList`]s offscreen, and shows them in the windows that it is given.
pub struct Pipe {
    device: Arc<Device>,
    timeline: Timeline,
    slots: [Slot; 2],
    resident: Resident,
    pipelines: Pipelines,
    plan: Plan,
    /// The graph's slots.
    images: Vec<(ImageShape, Image)>,
    windows: Vec<(usize, Swapchain)>,
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
    keep_depth: bool,
    /// Who saw the last frame, unless it failed.
    drawn_for: Option<Viewer>,
}

// SAFETY: the only fields that are not `Send` are the semaphore infos, whose chain pointers are null.
unsafe impl Send for Pipe {}

impl Pipe {
    /// Opens a device, which will find the meshes and images that lists name in `arena`.
    pub fn new(arena: &Arena, options: &PipeOptions) -> Result<Self, Error> {
        let device = Device::open(options)?;
        Ok(Self {
            timeline: Timeline::new(&device)?,
            slots: [Slot::new(&device)?, Slot::new(&device)?],
            resident: Resident::new(&device, arena, options.always_stage),
            pipelines: Pipelines::new(&device)?,
            plan: Plan::default(),
            images: Vec::new(),
            windows: Vec::new(),
            waits: Vec::new(),
            signals: Vec::new(),
            keep_depth: options.keep_depth,
            drawn_for: None,
            device,
        })
    }

    /// The device's name, as its driver gives it.
    pub fn device_name(&self) -> &str {
        &self.device.physical.name
    }

    /// Whether the device is a software rasteriser.
    pub fn is_software(&self) -> bool {
        self.device.is_software()
    }

    /// The most pixels a side that the device can draw at once.
    pub fn largest_side(&self) -> u32 {
        let limits = &self.device.physical.limits;
        limits
            .max_image_dimension2_d
            .min(limits.max_framebuffer_width)
            .min(limits.max_framebuffer_height)
    }

    /// How many meshes' buffers and images the device holds.
    pub fn resident(&self) -> usize {
        self.resident.len()
    }

    /// From now on, shows screen `number` in `window`. Keep the screen's size at the window's.
    pub fn show_in(&mut self, number: usize, window: Arc<dyn Window>) -> Result<(), Error> {
        self.windows.retain(|&(shown, _)| shown != number);
        self.windows
            .push((number, Swapchain::new(&self.device, window)?));
        Ok(())
    }

    /// Starts drawing `list` to `screens`, each with its number among those that cull was given.
    pub fn draw(&mut self, list: &DrawList, screens: &[(usize, Screen)]) -> Result<(), Error> {
        self.draw_latched(list, screens, |_| None)
    }

    /// As [`Self::draw`], but at the last moment `latch` may move the viewer, within cull's margin.
    /// It returns the stamp of the input that it used, if any.
    pub fn draw_latched(
        &mut self,
        list: &DrawList,
        screens: &[(usize, Screen)],
        latch: impl FnOnce(&mut Viewer) -> Option<u64>,
    ) -> Result<(), Error> {
        let (started, turn) = (Instant::now(), self.timeline.submitted as usize % 2);
        self.drawn_for = None;
        let result = self
            .record(list, screens, turn)
            .and_then(|offsets| self.submit(list, offsets, turn, started, latch));
        if result.is_err() {
            // With the device idle, the slot may be begun again although its turn has not passed.
            let _ = self.device.wait_idle();
            self.resident.forget(&mut self.slots[turn]);
        }
        result?;
        self.windows
            .iter_mut()
            .try_for_each(|(_, window)| window.present())?;
        self.device.instance.check()
    }

    fn record(
        &mut self,
        list: &DrawList,
        screens: &[(usize, Screen)],
        turn: usize,
    ) -> Result<Offsets, Error> {
        let device = &self.device;
        let screens = screens.iter().map(|&(number, screen)| {
            (
                number,
                Screen {
                    samples: device.samples(screen.samples),
                    ..screen
                },
            )
        });
        self.plan.build(list, screens, self.keep_depth)?;
        let (plan, slot) = (&self.plan, &mut self.slots[turn]);
        // SAFETY: this slot's last frame finished before the other slot's was submitted.
        unsafe { slot.begin(Offsets::bytes_needed(list, plan))? };
        self.resident.sweep(slot);
        if self
            .timeline
            .submitted
            .is_multiple_of(PIPELINE_SWEEP_FRAMES)
        {
            self.pipelines
                .outdated(&self.resident.arena)
                .for_each(|pipeline| slot.retire(pipeline));
        }

        for (index, shape) in plan.graph.slots().enumerate() {
            let kept = self.images[index..]
                .iter()
                .position(|&(made, _)| made == shape);
            if kept.is_none() {
                self.images.push((shape, Image::target(device, shape)?));
            }
            let found = kept.map_or(self.images.len() - 1, |ahead| index + ahead);
            self.images.swap(index, found);
        }
        self.images
            .drain(plan.graph.slots().len()..)
            .for_each(|image| slot.retire(image));

        let offsets = Offsets::fill(slot, list, plan);
        let (resident, pipelines, images) =
            (&mut self.resident, &mut self.pipelines, &self.images[..]);
        Recorder {
            device,
            slot,
            resident,
            pipelines,
            images,
            list,
            plan,
            offsets,
            instances_from: None,
            corners: 0,
            stretches: 0,
        }
        .record()?;
        Ok(offsets)
    }

    fn submit(
        &mut self,
        list: &DrawList,
        offsets: Offsets,
        turn: usize,
        started: Instant,
        latch: impl FnOnce(&mut Viewer) -> Option<u64>,
    ) -> Result<(), Error> {
        let (took, slot) = (started.elapsed(), &mut self.slots[turn]);
        self.timeline.wait()?;
        self.waits.clear();
        self.signals.clear();
        self.signals.push(self.timeline.signal());
        for (number, window) in &mut self.windows {
            let output = self.plan.outputs.iter().find(|(drawn, _)| drawn == number);
            let Some(index) = output.and_then(|(_, output)| self.plan.graph.slot(output.color))
            else {
                continue;
            };
            let (shape, image) = &self.images[index];
            // SAFETY: the recorder has closed its passes and exported this image.
            if let Some(semaphores) = unsafe { window.copy(slot.commands, image, shape.size)? } {
                let stage = vk::SemaphoreSubmitInfo::default()
                    .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
                self.waits.push(stage.semaphore(semaphores[0]));
                self.signals.push(stage.semaphore(semaphores[1]));
            }
        }
        let commands = slot.end()?;
        let (mut frame, mut viewer) = (FrameBlock::new(list), Viewer::stored_in(&list.frame));

        let input_ns = latch(&mut viewer).unwrap_or(list.frame.input_ns);
        frame.set_viewer(&viewer);
        slot.write(offsets.frame, &[frame]);
        for (index, run) in self.plan.runs.iter().enumerate() {
            slot.write(
                offsets.views + index * VIEW_STRIDE,
                &[ViewBlock::new(run, &viewer)],
            );
        }
        let submit = vk::SubmitInfo2::default()
            .command_buffer_infos(&commands)
            .wait_semaphore_infos(&self.waits)
            .signal_semaphore_infos(&self.signals);
        let at = Instant::now();
        // SAFETY: both command buffers have ended, and all that they name is kept until the timeline passes.
        unsafe {
            self.device
                .raw
                .queue_submit2(self.device.queue, &[submit], vk::Fence::null())
        }
        .during("submit a frame")?;
        self.timeline.watch(Finished {
            frame: list.frame.number,
            input_ns,
            at,
            took,
        });
        self.drawn_for = Some(viewer);
        Ok(())
    }

    /// Waits until the device has finished every frame.
    pub fn wait(&mut self) -> Result<(), Error> {
        self.timeline.wait()?;
        self.device.instance.check()
    }

    /// The frames that have finished since the last call, up to 16.
    pub fn finished(&self) -> impl Iterator<Item = Finished> {
        self.timeline.finished()
    }

    fn output(
        &self,
        number: usize,
        pick: impl Fn(&Output) -> Option<ImageId>,
    ) -> Result<(&(ImageShape, Image), Viewer), Error> {
        let output = self
            .plan
            .outputs
            .iter()
            .find(|&&(drawn, _)| drawn == number);
        let slot = output.and_then(|(_, output)| self.plan.graph.slot(pick(output)?));
        slot.and_then(|slot| self.images.get(slot))
            .zip(self.drawn_for)
            .ok_or(Error::NotDrawn(number))
    }

    /// Waits for the last frame, and copies its picture on screen `number`.
    pub fn picture(&mut self, number: usize) -> Result<Picture, Error> {
        let ((shape, image), _) = self.output(number, |output| Some(output.color))?;
        let pixels = readback::read(&self.device, image, shape.size, |[b, g, r, _]| [r, g, b])?;
        Ok(Picture {
            size: shape.size,
            pixels,
        })
    }

    /// Waits for the last frame, and copies its depth on screen `number`. It needs [`PipeOptions::keep_depth`].
    pub fn depth(&mut self, number: usize) -> Result<DepthImage, Error> {
        let ((shape, image), Viewer { near, far, .. }) =
            self.output(number, |output| output.depth)?;
        let metres =
            readback::read(
                &self.device,
                image,
                shape.size,
                |bytes| match f32::from_le_bytes(bytes) {
                    0.0 => f32::INFINITY,
                    depth => near / (depth * (1.0 - near / far) + near / far),
                },
            )?;
        Ok(DepthImage {
            size: shape.size,
            metres,
        })
    }

    /// The last frame's render graph, as a Mermaid flowchart.
    pub fn diagram(&self) -> String {
        self.plan.graph.to_string()
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        // A lost device fails this, and is as good as idle.
        let _ = self.device.wait_idle();
    }
}
