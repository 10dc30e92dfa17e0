//! What a haptics task tells other tasks about each of its devices, through a latest-value cell.

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use orrery_actors::{Context, Harness, Task};
use orrery_config::{HapticsKeys, kind};
use orrery_scene::Id;

use crate::stylus::State;

/// A stylus, its proxy and its force after the latest tick, in world space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Touch {
    /// Where the device is.
    pub position: Vec3,
    /// The proxy's centre.
    pub proxy: Vec3,
    /// On the hand, in newtons.
    pub force: Vec3,
    /// On the hand, in N·m.
    pub torque: Vec3,
    /// The device's rotation, `[x, y, z, w]`.
    pub rotation: [f32; 4],
    /// The proxy's, in metres.
    pub radius: f32,
    /// 1 while the proxy rests on a surface, and otherwise 0.
    pub contact: u32,
    /// Bit N is set while button N is down.
    pub buttons: u32,
    /// How far the device is below the proxy, along the normal, in metres.
    pub depth: f32,
    /// The geometry node that bears most of the proxy's load, or [`Id::NONE`].
    pub node: Id,
}

impl Touch {
    pub(crate) fn new(state: &State, radius: f64) -> Self {
        Self {
            position: state.position.as_vec3(),
            proxy: state.proxy.as_vec3(),
            force: state.force.as_vec3(),
            torque: state.torque.as_vec3(),
            rotation: state.rotation.as_quat().to_array(),
            radius: radius as f32,
            contact: state.contact.is_some().into(),
            buttons: state.buttons,
            depth: state.depth as f32,
            node: state
                .contact
                .map_or(Id::NONE, |(body, _)| bytemuck::cast(body)),
        }
    }

    /// The name of the cell that holds the touch of `device`.
    #[doc(hidden)]
    pub fn cell(device: &str) -> String {
        format!("touch/{device}")
    }
}

/// Only this crate implements the two traits below, so they can gain methods.
mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Context {}
    impl<T> Sealed for super::Harness<T> {}
}

/// Gives a task's [`Context`] what the hands feel.
pub trait ReadTouch: sealed::Sealed {
    /// The newest touch of a device that a haptics task holds, from that task's first tick on.
    fn touch(&self, device: &str) -> Result<Option<Touch>>;
}

impl ReadTouch for Context {
    fn touch(&self, device: &str) -> Result<Option<Touch>> {
        if let Some(cell) = self.arena().find_cell(&Touch::cell(device))? {
            return Ok(cell.read());
        }
        let topology = &self.plan().topology;
        let holders = topology.tasks_of(kind::HAPTICS);
        let mut holders =
            holders.filter_map(|task| topology.settings::<HapticsKeys>(&task.name).ok());
        ensure!(
            holders.any(|keys| keys.devices.iter().any(|held| held == device)),
            "no haptics task holds a device named `{device}`"
        );
        Ok(None)
    }
}

/// Lets a [`Harness`] stand in for the haptics task.
pub trait SetTouch: sealed::Sealed {
    /// Sets what [`ReadTouch::touch`] gives for a device.
    fn set_touch(&mut self, device: &str, touch: Touch) -> Result<()>;
}

impl<T: Task> SetTouch for Harness<T> {
    fn set_touch(&mut self, device: &str, touch: Touch) -> Result<()> {
        let arena = self.scene().arena();
        arena.cell(&Touch::cell(device))?.write(&touch);
        Ok(())
    }
}
