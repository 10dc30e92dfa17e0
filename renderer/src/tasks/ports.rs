//! The rings and cells through which cull and draw tasks hear of each other.

use bytemuck::{Pod, Zeroable};
use orrery_shm::{Arena, CellReader, Handle, RingReader, RingWriter};

const RING_BYTES: usize = 1 << 16;

/// What a cull task says of each frame, in its ring.
#[doc(hidden)]
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Culled {
    pub frame: u64,
    /// The draw list.
    pub list: Handle,
    /// How the shared screens are divided in it, if the cull has any.
    pub layouts: Handle,
    /// By how much stress has coarsened it.
    pub coarseness: f64,
    /// The time spent on the view and on writing the list, without that on the scene's changes.
    pub cull_ns: u64,
    /// The same in the processor time of cull's thread.
    pub processor_ns: u64,
    pub visible: u64,
}

impl Culled {
    pub fn ring(cull: &str) -> String {
        format!("culled/{cull}")
    }
}

/// What a draw task says of each frame that its device has finished, in its ring.
#[doc(hidden)]
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Drawn {
    pub frame: u64,
    pub took_ns: u64,
    /// The stamp of its end.
    pub end_ns: u64,
    /// The stamp of the newest input that it shows, or 0.
    pub input_ns: u64,
    /// The id of the task's process.
    pub process: u64,
}

impl Drawn {
    pub fn ring(draw: &str) -> String {
        format!("drawn/{draw}")
    }
}

/// The cell in which a draw task keeps the present size of the topology's screen of this index.
pub(super) fn size_cell(screen: usize) -> String {
    format!("screen-size/{screen}")
}

pub(super) fn ring(arena: &Arena, name: &str) -> Result<RingWriter, orrery_shm::Error> {
    arena.ring(name, RING_BYTES)
}

/// Another task's port, which is looked for until that task has made it.
pub(super) struct Awaited<P> {
    name: String,
    port: Option<P>,
}

impl<P> Awaited<P> {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            port: None,
        }
    }
}

impl<T: Pod> Awaited<CellReader<T>> {
    pub fn read(&mut self, arena: &Arena) -> Option<T> {
        if self.port.is_none() {
            self.port = arena.find_cell(&self.name).ok()?;
        }
        self.port.as_ref()?.read()
    }
}

impl Awaited<RingReader> {
    pub fn pop<T: Pod>(&mut self, arena: &Arena) -> Option<T> {
        if self.port.is_none() {
            self.port = arena.find_ring(&self.name);
        }
        bytemuck::try_pod_read_unaligned(self.port.as_mut()?.pop()?).ok()
    }
}
