//! The blocks that shaders read once a frame and once a view, laid out as `frame.wgsl` declares them.
//! Both depend on the head, so they are written last, just before a frame is submitted.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

use crate::{
    Viewer,
    graph::plan::{Camera, Run},
    list::{DrawList, LightRecord, MAX_LIGHTS, MAX_SHADOW_LAYERS},
};

/// What lies this near a mirror's plane, in metres, is not reflected in it.
const MIRROR_CLEARANCE: f32 = 1e-4;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct ViewBlock {
    clip_from_world: Mat4,
    world_from_clip: Mat4,
    eye: Vec4,
    viewport: Vec4,
    mirror: Vec4,
    within: Vec4,
    sheet: Vec4,
}

impl ViewBlock {
    pub fn new(run: &Run, viewer: &Viewer) -> Self {
        let viewport = Vec4::from(run.viewport.map(|n| n as f32));
        let [within, sheet] = match run.camera {
            Camera::Eye { eye, .. } | Camera::Pixels(eye) => {
                [eye.within, eye.viewport].map(|area| Vec4::from(area.map(|n| n as f32)))
            }
            _ => [viewport; 2],
        };
        let (clip_from_world, eye) = match (run.camera.view(viewer), run.camera) {
            (Some(view), _) => (
                view.clip_from_world(),
                view.pose
                    .translation
                    .extend(view.focal_pixels(run.viewport[3])),
            ),
            (None, Camera::Light(matrix)) => (matrix, Vec4::W),
            (None, _) => {
                let (x, y) = (Vec4::X * 2.0 / viewport.z, Vec4::Y * 2.0 / viewport.w);
                let origin = Vec4::new(-1.0, -1.0, 0.5, 1.0)
                    - x * within.x
                    - y * (within.w - within.y - viewport.w);
                (Mat4::from_cols(x, y, Vec4::ZERO, origin), Vec4::W)
            }
        };
        let world_from_clip = clip_from_world.try_inverse().unwrap_or_default();
        let mirror = run.camera.mirror().unwrap_or_default() - Vec4::W * MIRROR_CLEARANCE;
        Self {
            clip_from_world,
            world_from_clip,
            eye,
            viewport,
            mirror,
            within,
            sheet,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct FrameBlock {
    head: Vec4,
    up: Vec4,
    scales: Vec4,
    fog_color: [f32; 4],
    fog_shape: [f32; 4],
    ambient: [[f32; 4]; 9],
    lights: [LightRecord; MAX_LIGHTS],
    shadows: [[f32; 16]; MAX_SHADOW_LAYERS],
}

impl FrameBlock {
    pub fn new(list: &DrawList) -> Self {
        let frame = &list.frame;
        let last_level = f32::from(frame.environment.levels.saturating_sub(1));
        let mut block = Self {
            head: Vec4::W * frame.seconds,
            up: Vec4::W * frame.exposure,
            scales: Vec4::new(
                frame.environment_intensity,
                last_level,
                frame.shadow_size as f32,
                0.0,
            ),
            fog_color: frame.fog_color,
            fog_shape: frame.fog_shape,
            ambient: frame.ambient,
            ..Self::zeroed()
        };
        block.lights[..list.lights.len()].copy_from_slice(&list.lights);
        for (matrix, shadow) in block.shadows.iter_mut().zip(&list.shadows) {
            *matrix = shadow.clip_from_world;
        }
        block
    }

    pub fn set_viewer(&mut self, viewer: &Viewer) {
        self.head = viewer.head().translation.extend(self.head.w);
        self.up = (viewer.room_rotation * Vec3::Y).extend(self.up.w);
    }
}
