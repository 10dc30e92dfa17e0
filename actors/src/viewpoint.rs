//! Where a frame was seen from, as cull and draw tell a recorder and a player tells them.

use bytemuck::{Pod, Zeroable};

/// A pose is a position and a quaternion.
#[doc(hidden)]
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Viewpoint {
    pub frame: u64,
    /// As cull had them.
    pub head: [f32; 7],
    pub room: [f32; 7],
    pub near: f32,
    pub far: f32,
    /// As draw latched it. All zeros if it did not.
    pub latched: [f32; 7],
    /// 1 if cull allowed for latching.
    pub is_tracked: u32,
}

impl Viewpoint {
    /// The cell in which a player puts the frame's viewpoint.
    pub const REPLAYED: &str = "viewer/replayed";

    /// The ring in which a cull or draw task puts its part of each viewpoint while a run is recorded.
    pub fn ring(task: &str) -> String {
        format!("viewpoints/{task}")
    }
}
