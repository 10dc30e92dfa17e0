//! The nodes that the app adds to show what is going on. They are drawn, but never hit or felt.

use anyhow::Result;
use glam::{Quat, Vec3};
use orrery_scene::{Id, Mask, Material, Node, Scene, Shading, Shape, Transform};

/// A transform node that can be placed or hidden.
#[derive(Clone, Copy)]
pub(super) struct Marker(pub Id);

impl Marker {
    /// A marker that is hidden until it is placed.
    pub fn new(scene: &mut Scene, parent: Id, name: &str) -> Result<Self> {
        let marker = Self(scene.add_node(parent, name, Transform::default())?);
        marker.hide(scene)?;
        Ok(marker)
    }

    /// Adds a shape `height` up the marker's Y axis.
    pub fn with(
        self,
        scene: &mut Scene,
        shape: Shape,
        height: f32,
        material: Material,
    ) -> Result<Self> {
        scene.add_shape(
            self.0,
            "",
            Transform::at(Vec3::Y * height),
            &shape,
            material,
        )?;
        Ok(self)
    }

    pub fn place(
        self,
        scene: &mut Scene,
        position: Vec3,
        rotation: Quat,
        scale: Vec3,
    ) -> Result<()> {
        scene.edit::<Node>(self.0)?.set_mask(Mask::DRAW);
        let mut transform = scene.edit::<Transform>(self.0)?;
        transform.set_position(position);
        transform.set_rotation(rotation);
        transform.set_scale(scale);
        Ok(())
    }

    pub fn hide(self, scene: &mut Scene) -> Result<()> {
        scene.edit::<Node>(self.0)?.set_mask(0);
        Ok(())
    }
}

/// A colour that shows in any light.
pub(super) fn signal(color: Vec3) -> Material {
    let mut material = Material::colored(color);
    (material.shading, material.casts_shadows) = (Shading::Unlit, false);
    material
}

/// The rotation that stands a shape's Y axis along `direction`.
pub(super) fn along(direction: Vec3) -> Quat {
    Quat::from_rotation_arc(Vec3::Y, direction.normalize_or(Vec3::Y))
}
