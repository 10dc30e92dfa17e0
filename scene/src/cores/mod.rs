//! The built-in cores, and the containers that they refer to. They use the same derive as users' own.

mod billboard;
mod camera;
mod chunk;
mod clusters;
mod drawable;
mod environment;
mod filter;
mod geometry;
mod group;
mod layer;
mod light;
mod light_points;
mod lod;
mod material;
mod morph;
mod overlay;
mod particles;
mod primitive;
mod reflection;
mod room;
mod sequence;
mod shader;
mod skin;
mod switch;
mod text;
mod texture;
mod transform;

pub use billboard::*;
pub use camera::*;
pub use chunk::*;
pub use clusters::*;
pub use drawable::{Drawable, DrawableEdit, DrawableView};
pub(crate) use drawable::{follow_buffer, follow_edits};
pub use environment::*;
pub use filter::*;
pub use geometry::*;
pub use group::*;
pub use layer::*;
pub use light::*;
pub use light_points::*;
pub use lod::*;
pub use material::*;
pub use morph::*;
pub use overlay::*;
pub use particles::*;
pub use primitive::*;
pub use reflection::*;
pub use room::*;
pub use sequence::*;
pub use shader::*;
pub use skin::*;
pub use switch::*;
pub use text::*;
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
    factory
        .register::<Skin>()
        .register::<Text>()
        .register::<Overlay>();
    factory
        .register::<Environment>()
        .register::<Filter>()
        .register::<Room>();
    factory
        .register::<Chunk>()
        .register::<BlendChunk>()
        .register::<DepthChunk>()
        .register::<StencilChunk>()
        .register::<PolygonChunk>()
        .register::<ClipChunk>()
        .register::<FogChunk>()
        .register::<OrderChunk>()
        .register::<ReflectionChunk>()
        .register::<Shader>();
    factory.register::<Material>().register::<Texture>();
    factory
        .register::<Camera>()
        .register::<Clusters>()
        .register::<ScenePass>();
}
