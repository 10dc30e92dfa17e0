//! The render graph. Passes declare the images that they read and write, in any order, and the graph
//! derives their order and barriers, drops those that nothing needs, and lets images share memory.
//! It knows nothing of Vulkan, and once warm it allocates nothing.

mod diagram;
mod filters;
mod kept;
pub(crate) mod plan;
mod screen;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PixelFormat {
    /// Eight bits a channel, encoded as sRGB on writing.
    Srgb,
    /// Eight bits a channel, as computed.
    Plain,
    /// Half floats, for light that is not yet tone mapped.
    Half,
    Depth,
    DepthStencil,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layers {
    One,
    Array(u32),
    Cube,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ImageShape {
    pub size: [u32; 2],
    pub format: PixelFormat,
    pub samples: u32,
    pub layers: Layers,
    /// Sets an image that outlasts its frame apart from all others, so that it has its memory to itself.
    pub lasting: Option<u32>,
}

impl ImageShape {
    pub fn flat(size: [u32; 2], format: PixelFormat) -> Self {
        Self {
            size,
            format,
            samples: 1,
            layers: Layers::One,
            lasting: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ImageId(usize);

/// What an image is being used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// Its contents no longer matter.
    Discarded,
    Drawn,
    Sampled,
    /// It has left the graph, for a window or a capture.
    Exported,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Barrier {
    pub image: ImageId,
    pub from: Usage,
    pub to: Usage,
}

struct Image {
    name: &'static str,
    shape: ImageShape,
    exported: bool,
    /// The rest is derived.
    usage: Usage,
    last_step: usize,
    slot: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

struct Pass<W> {
    name: &'static str,
    work: W,
    uses: Range<usize>,
    barriers: Range<usize>,
    visit: Visit,
}

/// One frame's passes, each of which does some work `W`.
pub(crate) struct Graph<W> {
    images: Vec<Image>,
    passes: Vec<Pass<W>>,
    uses: Vec<(ImageId, Usage)>,
    order: Vec<usize>,
    barriers: Vec<Barrier>,
    first_export_barrier: usize,
    /// The images that a device must hold, each with the last step that needs it.
    slots: Vec<(ImageShape, usize)>,
}

impl<W> Default for Graph<W> {
    fn default() -> Self {
        Self {
            images: Vec::new(),
            passes: Vec::new(),
            uses: Vec::new(),
            order: Vec::new(),
            barriers: Vec::new(),
            first_export_barrier: 0,
            slots: Vec::new(),
        }
    }
}

impl<W> Graph<W> {
    pub fn clear(&mut self) {
        self.images.clear();
        self.passes.clear();
        self.uses.clear();
        self.order.clear();
        self.barriers.clear();
        self.slots.clear();
    }

    pub fn image(&mut self, name: &'static str, shape: ImageShape) -> ImageId {
        let usage = Usage::Discarded;
        self.images.push(Image {
            name,
            shape,
            exported: false,
            usage,
            last_step: 0,
            slot: None,
        });
        ImageId(self.images.len() - 1)
    }

    pub fn shape(&self, image: ImageId) -> ImageShape {
        self.images[image.0].shape
    }

    /// Makes `image` a result of the frame. Only passes that lead to a result are run.
    pub fn export(&mut self, image: ImageId) {
        self.images[image.0].exported = true;
    }

    /// A pass runs after every pass that draws what it samples. Passes that draw to one image keep their order.
    pub fn pass(
        &mut self,
        name: &'static str,
        work: W,
        samples: impl IntoIterator<Item = ImageId>,
        draws: impl IntoIterator<Item = ImageId>,
    ) {
        let first = self.uses.len();
        self.uses
            .extend(samples.into_iter().map(|image| (image, Usage::Sampled)));
        self.uses
            .extend(draws.into_iter().map(|image| (image, Usage::Drawn)));
        let uses = first..self.uses.len();
        self.passes.push(Pass {
            name,
            work,
            uses,
            barriers: 0..0,
            visit: Visit::New,
        });
    }

    pub fn compile(&mut self) -> Result<(), Error> {
        for image in 0..self.images.len() {
            if self.images[image].exported {
                self.schedule_writers(ImageId(image), self.passes.len())?;
            }
        }
        for (step, &pass) in self.order.iter().enumerate() {
            for (image, _) in &self.uses[self.passes[pass].uses.clone()] {
                let image = &mut self.images[image.0];
                image.last_step = if image.exported { usize::MAX } else { step };
            }
        }
        for step in 0..self.order.len() {
            let (pass, first) = (self.order[step], self.barriers.len());
            for index in self.passes[pass].uses.clone() {
                let (image, usage) = self.uses[index];
                self.place(image, step);
                self.transition(image, usage);
            }
            self.passes[pass].barriers = first..self.barriers.len();
        }
        self.first_export_barrier = self.barriers.len();
        for image in 0..self.images.len() {
            if self.images[image].exported && self.images[image].slot.is_some() {
                self.transition(ImageId(image), Usage::Exported);
            }
        }
        Ok(())
    }

    /// Schedules those of the first `limit` passes that draw to `image`.
    fn schedule_writers(&mut self, image: ImageId, limit: usize) -> Result<(), Error> {
        for pass in 0..limit {
            if self.uses[self.passes[pass].uses.clone()].contains(&(image, Usage::Drawn)) {
                self.schedule(pass)?;
            }
        }
        Ok(())
    }

    fn schedule(&mut self, pass: usize) -> Result<(), Error> {
        match self.passes[pass].visit {
            Visit::Done => return Ok(()),
            Visit::Open => return Err(Error::GraphCycle(self.passes[pass].name)),
            Visit::New => self.passes[pass].visit = Visit::Open,
        }
        for index in self.passes[pass].uses.clone() {
            let (image, usage) = self.uses[index];
            let limit = if usage == Usage::Drawn {
                pass
            } else {
                self.passes.len()
            };
            self.schedule_writers(image, limit)?;
        }
        self.passes[pass].visit = Visit::Done;
        self.order.push(pass);
        Ok(())
    }

    /// On an image's first use, gives it the slot of one of its shape that is no longer needed.
    fn place(&mut self, image: ImageId, step: usize) {
        let image = &mut self.images[image.0];
        if image.slot.is_some() {
            return;
        }
        let free = self
            .slots
            .iter()
            .position(|&(shape, last)| shape == image.shape && last < step);
        let slot = free.unwrap_or(self.slots.len());
        if free.is_none() {
            self.slots.push((image.shape, 0));
        }
        self.slots[slot].1 = image.last_step;
        image.slot = Some(slot);
    }

    fn transition(&mut self, image: ImageId, to: Usage) {
        let from = std::mem::replace(&mut self.images[image.0].usage, to);
        if from != to || to == Usage::Drawn {
            self.barriers.push(Barrier { image, from, to });
        }
    }

    /// The work to do, in order, each with the barriers that come before it.
    pub fn steps(&self) -> impl Iterator<Item = (&[Barrier], &W)> {
        let passes = self.order.iter().map(|&pass| &self.passes[pass]);
        passes.map(|pass| (&self.barriers[pass.barriers.clone()], &pass.work))
    }

    /// The barriers that come after the last step.
    pub fn export_barriers(&self) -> &[Barrier] {
        &self.barriers[self.first_export_barrier..]
    }

    /// The images that a device must hold.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = ImageShape> {
        self.slots.iter().map(|&(shape, _)| shape)
    }

    /// Which of [`Self::slots`] holds `image`, unless all of its passes were dropped.
    pub fn slot(&self, image: ImageId) -> Option<usize> {
        self.images[image.0].slot
    }
}
