//! A pipe: one graphics device, which draws lists to any number of screens.
//! Frame N is recorded while frame N-1 is drawn, and the head is latched when N-1 has finished.

use std::{sync::Arc, time::Instant};

use ash::vk;
use orrery_shm::Arena;

use super::{
    device::Device,
    exchange::Exchange,
    finish::{Finished, Timeline},
    image::Image,
    pass::{FRAME_STRIDE, Offsets, Recorder, VIEW_STRIDE},
    pipeline::Pipelines,
    readback,
    resident::Resident,
    slot::Slot,
    stage::HeldWarp,
    swapchain::Window,
    windows::Windows,
};
use crate::{
    DepthImage, DrawList, Picture, Screen, Viewer, Warp,
    error::{During, Error},
    graph::{
        ImageId, ImageShape,
        plan::{Camera, Output, Plan},
    },
    screen::Warping,
    shader::{
        output::OutputBlock,
        uniforms::{FrameBlock, ViewBlock},
    },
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
    #[doc(hidden)]
    pub always_stage: bool,
    /// Whether both eyes are drawn in one pass. By default they are on a GPU, and not in software.
    pub multiview: Option<bool>,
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
            multiview: None,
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
    windows: Windows,
    pub(crate) exchange: Exchange,
    warps: Vec<(usize, HeldWarp)>,
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
    /// Those of the frame at hand.
    viewers: Vec<Viewer>,
    /// Who saw the last frame, unless it failed.
    drawn_for: Option<Viewer>,
}

impl Pipe {
    /// Opens a device, which will find the meshes and images that lists name in `arena`.
    pub fn new(arena: &Arena, options: &PipeOptions) -> Result<Self, Error> {
        let device = Device::open(options)?;
        let mut plan = Plan::default();
        plan.export_depth = options.keep_depth;
        plan.multiview = options.multiview.unwrap_or(!device.is_software());
        if plan.multiview && device.physical.is_old_lavapipe {
            tracing::warn!(
                "under multiview this driver may draw clipped triangles for the wrong eye: update \
                 Mesa to 26, or leave `multiview` out"
            );
        }
        Ok(Self {
            timeline: Timeline::new(&device)?,
            slots: [Slot::new(&device)?, Slot::new(&device)?],
            resident: Resident::new(&device, arena, options.always_stage),
            pipelines: Pipelines::new(&device)?,
            plan,
            images: Vec::new(),
            windows: Windows::default(),
            exchange: Exchange::new(&device),
            warps: Vec::new(),
            waits: Vec::new(),
            signals: Vec::new(),
            viewers: Vec::new(),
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
        self.device.largest_side()
    }

    /// Whether screen `number` has a warp.
    pub(crate) fn is_warped(&self, number: usize) -> bool {
        self.warps.iter().any(|&(warped, _)| warped == number)
    }

    /// How many meshes' buffers and images the device holds.
    #[doc(hidden)]
    pub fn resident(&self) -> usize {
        self.resident.len()
    }

    pub(crate) fn mesh_bytes(&self) -> usize {
        self.resident.mesh_bytes
    }

    /// From now on, shows screen `number` in `window`. Keep the screen's size at the window's.
    pub fn show_in(&mut self, number: usize, window: Arc<dyn Window>) -> Result<(), Error> {
        self.windows
            .place(&self.device, window, None, &[(number, [0; 2])])
    }

    /// From now on, `window` shows `screens` on black: each number at its place, in pixels right
    /// and down. Call it again when the window's `size` changes.
    #[doc(hidden)]
    pub fn show_together(
        &mut self,
        window: Arc<dyn Window>,
        size: [u32; 2],
        screens: &[(usize, [u32; 2])],
    ) -> Result<(), Error> {
        self.windows
            .place(&self.device, window, Some(size), screens)
    }

    /// From now on, bends and dims each eye's picture on screen `number`, or with none no longer does.
    #[doc(hidden)]
    pub fn set_warp(&mut self, number: usize, warp: Option<&Warp>) -> Result<(), Error> {
        self.warps.retain(|&(warped, _)| warped != number);
        if let Some(warp) = warp {
            let held = HeldWarp::new(&self.resident.arena, warp)?;
            self.warps.push((number, held));
        }
        Ok(())
    }

    /// Starts drawing `list` to `screens`, each with its number among those that cull was given.
    pub fn draw(&mut self, list: &DrawList, screens: &[(usize, Screen)]) -> Result<(), Error> {
        self.draw_latched(list, screens, |_| None)
    }

    /// As [`Self::draw`], but at the last moment `latch` may move the main viewer, within cull's
    /// margin. It returns the stamp of the input that it used, if any.
    #[doc(hidden)]
    pub fn draw_latched(
        &mut self,
        list: &DrawList,
        screens: &[(usize, Screen)],
        latch: impl FnOnce(&mut Viewer) -> Option<u64>,
    ) -> Result<(), Error> {
        self.submit_latched(list, screens, |viewers| latch(&mut viewers[0]))?;
        self.present()
    }

    /// As [`Self::draw_latched`], but no window shows the frame before [`Self::present`], and
    /// `latch` gets every viewer, the main one first. A frame that is not presented is replaced.
    #[doc(hidden)]
    pub fn submit_latched(
        &mut self,
        list: &DrawList,
        screens: &[(usize, Screen)],
        latch: impl FnOnce(&mut [Viewer]) -> Option<u64>,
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
            self.plan.kept.forget();
            self.windows.abandon();
        }
        result?;
        self.device.instance.check()
    }

    /// Shows in the windows what has been submitted since the last call.
    #[doc(hidden)]
    pub fn present(&mut self) -> Result<(), Error> {
        self.windows.present()?;
        self.device.instance.check()
    }

    fn record(
        &mut self,
        list: &DrawList,
        screens: &[(usize, Screen)],
        turn: usize,
    ) -> Result<Offsets, Error> {
        let device = &self.device;
        let fitted = screens.iter().map(|&(number, screen)| {
            let warp = self.warps.iter().find(|&&(warped, _)| warped == number);
            (
                number,
                Screen {
                    samples: device.samples(screen.samples),
                    warping: warp.map_or(Warping::None, |(_, warp)| warp.warping),
                    ..screen
                },
            )
        });
        self.plan.build(list, fitted)?;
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
            warps: &self.warps,
            exchange: &self.exchange,
            offsets,
            instances_from: None,
            corners: 0,
            stretches: 0,
        }
        .record()?;
        // SAFETY: the recorder has closed its passes and exported the plan's outputs.
        unsafe { (self.exchange).read_shares(slot.commands, (plan, images), screens)? };
        Ok(offsets)
    }

    fn submit(
        &mut self,
        list: &DrawList,
        offsets: Offsets,
        turn: usize,
        started: Instant,
        latch: impl FnOnce(&mut [Viewer]) -> Option<u64>,
    ) -> Result<(), Error> {
        let (took, slot) = (started.elapsed(), &mut self.slots[turn]);
        self.timeline.wait()?;
        self.waits.clear();
        self.signals.clear();
        self.signals.push(self.timeline.signal());
        let stage =
            vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
        let synchronise = |[wait, signal]: [vk::Semaphore; 2]| {
            self.waits.push(stage.semaphore(wait));
            self.signals.push(stage.semaphore(signal));
        };
        // SAFETY: the recorder has closed its passes and exported the plan's outputs.
        unsafe { (self.windows).copy(slot.commands, &self.plan, &self.images, synchronise)? };
        let commands = slot.end()?;
        let mut frame = FrameBlock::new(list);
        self.viewers.clear();
        self.viewers.extend(Viewer::all_in(list));

        let input_ns = latch(&mut self.viewers).unwrap_or(list.frame.input_ns);
        for (index, viewer) in self.viewers.iter().enumerate() {
            frame.set_viewer(viewer);
            slot.write(offsets.frame + index * FRAME_STRIDE, &[frame]);
        }
        for (index, run) in self.plan.runs.iter().enumerate() {
            let (at, viewer) = (
                offsets.views + index * VIEW_STRIDE,
                &self.viewers[run.camera.viewer()],
            );
            match run.camera {
                Camera::Output { screen, eye } => {
                    slot.write(at, &[OutputBlock::new(&screen, eye, viewer)])
                }
                _ => slot.write(at, &[ViewBlock::new(run, viewer)]),
            }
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
        self.drawn_for = Some(self.viewers[0]);
        Ok(())
    }

    /// Waits until the device has finished every frame.
    pub fn wait(&mut self) -> Result<(), Error> {
        self.timeline.wait()?;
        self.device.instance.check()
    }

    /// The frames that have finished since the last call, up to 16.
    #[doc(hidden)]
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
