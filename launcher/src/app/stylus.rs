//! Shows a device as a pen, and under haptics also its proxy as a ball and its force as an arrow.

use anyhow::Result;
use glam::{Quat, Vec3, vec3};
use orrery_haptics::Touch;
use orrery_input::Pose;
use orrery_scene::{Id, Material, Scene, Shape};

use super::marker::{Marker, along, signal};

/// The force whose arrow is half as long as it can get, in newtons.
const MIDDLING_FORCE: f32 = 2.0;

pub(super) struct Stylus {
    /// The pen's length in metres, which all other sizes follow.
    length: f32,
    pen: Marker,
    proxy: Marker,
    shaft: Marker,
    head: Marker,
}

impl Stylus {
    pub fn new(scene: &mut Scene, parent: Id, device: &str, length: f32) -> Result<Self> {
        let finish = |color, metallic| {
            let mut material = Material::colored(color);
            (material.metallic, material.roughness) = (metallic, 0.3);
            material
        };
        let (steel, red) = (finish(Vec3::splat(0.8), 0.6), signal(vec3(1.0, 0.06, 0.03)));
        let mut marker = |part: &str| Marker::new(scene, parent, &format!("{device}-{part}"));
        let (pen, proxy, shaft, head) = (
            marker("pen")?,
            marker("proxy")?,
            marker("force")?,
            marker("force-head")?,
        );
        // The pen hangs down its Y axis from a tip at the origin.
        pen.with(scene, Shape::cone(0.035, 0.2, 20), -0.1, steel.clone())?
            .with(
                scene,
                Shape::cylinder(0.04, 0.22, 20),
                -0.31,
                finish(vec3(0.02, 0.025, 0.03), 0.0),
            )?
            .with(
                scene,
                Shape::cylinder(0.035, 0.55, 20),
                -0.69,
                finish(Vec3::splat(0.85), 0.0),
            )?
            .with(scene, Shape::sphere(0.036, 20), -0.965, steel)?;
        proxy.with(
            scene,
            Shape::sphere(1.0, 20),
            0.0,
            signal(vec3(0.05, 0.9, 1.0)),
        )?;
        shaft.with(scene, Shape::cylinder(0.012, 1.0, 12), 0.5, red.clone())?;
        head.with(scene, Shape::cone(0.035, 0.1, 16), 0.05, red)?;
        Ok(Self {
            length,
            pen,
            proxy,
            shaft,
            head,
        })
    }

    pub fn show_pose(&self, scene: &mut Scene, pose: Pose) -> Result<()> {
        let tip_forward = pose.rotation * Quat::from_rotation_arc(Vec3::Y, Vec3::NEG_Z);
        self.pen
            .place(scene, pose.position, tip_forward, Vec3::splat(self.length))
    }

    pub fn show_touch(&self, scene: &mut Scene, touch: &Touch) -> Result<()> {
        self.show_pose(
            scene,
            Pose::new(touch.position, Quat::from_array(touch.rotation)),
        )?;
        let radius = touch.radius.max(self.length * 0.02);
        self.proxy
            .place(scene, touch.proxy, Quat::IDENTITY, Vec3::splat(radius))?;
        let newtons = touch.force.length();
        if newtons < 0.01 {
            self.shaft.hide(scene)?;
            return self.head.hide(scene);
        }
        let reach = radius + self.length * newtons / (newtons + MIDDLING_FORCE);
        let (rotation, end) = (
            along(touch.force),
            touch.proxy + touch.force * (reach / newtons),
        );
        self.shaft.place(
            scene,
            touch.proxy,
            rotation,
            vec3(self.length, reach, self.length),
        )?;
        self.head
            .place(scene, end, rotation, Vec3::splat(self.length))
    }
}
