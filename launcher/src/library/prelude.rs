//! All that most tasks need.

#[doc(no_inline)]
pub use std::process::ExitCode;

#[doc(no_inline)]
pub use anyhow::{anyhow, bail, ensure};
#[doc(no_inline)]
pub use serde::{Deserialize, Serialize};

pub use crate::collision::{ContactEvent, Party, Phase, Ray, SceneWorld};
#[doc(no_inline)]
pub use crate::glam::{Affine3A, Quat, Vec2, Vec3, Vec4};
pub use crate::haptics::{ReadTouch, SetTouch, Touch};
pub use crate::scene::{
    Aabb, Access, Action, Buffer, Choice, Drawable, FieldContainer, Flow, Geometry, Group, Id,
    Light, LightKind, Mask, Material, Node, Overlay, Particles, Ref, Scene, Shape, Switch, Text,
    Transform,
};
pub use crate::{ActionEvent, Button, Context, Event, Harness, Launcher, Result, Task};
