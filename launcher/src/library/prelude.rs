//! All that most tasks need.

pub use std::process::ExitCode;

pub use anyhow::{anyhow, bail, ensure};
pub use serde::{Deserialize, Serialize};

pub use crate::collision::{ContactEvent, Party, Phase, Ray, SceneWorld};
pub use crate::glam::{Affine3A, Quat, Vec2, Vec3, Vec4};
pub use crate::haptics::{ReadTouch, SetTouch, Touch};
pub use crate::scene::{
    Aabb, Access, Action, Buffer, Choice, Drawable, FieldContainer, Flow, Geometry, Group, Id,
    Light, LightKind, Mask, Material, Node, Overlay, Particles, Ref, Scene, Shape, Switch, Text,
    Transform,
};
pub use crate::{ActionEvent, Button, Context, Event, Harness, Launcher, Result, Task};
