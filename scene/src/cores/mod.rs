//! The built-in cores, and the containers that they refer to. They use the same derive as users' own.

mod billboard;
mod camera;
mod clusters;
mod drawable;
mod geometry;
mod group;
mod layer;
mod light;
mod light_points;
mod lod;
mod material;
mod morph;
mod particles;
mod primitive;
mod sequence;
mod switch;
mod texture;
mod transform;

pub use billboard::*;
pub use camera::*;
pub use clusters::*;
pub use drawable::{Drawable, DrawableEdit, DrawableView};
pub(crate) use drawable::{follow_buffer, follow_edits};
pub use geometry::*;
pub use group::*;
pub use layer::*;
pub use light::*;
pub use light_points::*;
pub use lod::*;
pub use material::*;
pub use morph::*;
pub use particles::*;
pub use primitive::*;
pub use sequence::*;
pub use switch::*;
pub use texture::*;
pub use transform::*;

pub(crate) fn register(factory: &mut crate::Factory) {
    factory
        .register::<Group>()
        .register::<Transform>()
        .register::<Switch>()
        .register::<Sequence>();
    factory
        .register::<Lod>()
        .register::<Billboard>()
        .register::<Layer>()
        .register::<Light>();
    factory
        .register::<Drawable>()
        .register::<Geometry>()
        .register::<Morph>();
    factory.register::<LightPoints>().register::<Particles>();
    factory.register::<Material>().register::<Texture>();
    factory.register::<Camera>().register::<Clusters>();
}
