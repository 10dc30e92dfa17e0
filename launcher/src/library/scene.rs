//! The scene graph: field containers, nodes, their cores, and traversal.
//!
//! A [`Scene`] is one task's aspect. Each container type `T` has a `TView` with its getters, from
//! [`Scene::get`], and a `TEdit` with its setters, from [`Scene::edit`]. Derive
//! [`FieldContainer`](trait@FieldContainer) for a type of your own. Lengths are metres, angles are
//! radians and colours are linear.
//!
//! ```
//! use orrery::prelude::*;
//!
//! let mut scene = Scene::new()?;
//! let arm = scene.add_node(scene.root(), "arm", Transform::at(Vec3::Y))?;
//! let hand = scene.add_node(arm, "hand", Transform::at(Vec3::X))?;
//!
//! // Space is right-handed: a quarter turn about +Y takes +X to -Z.
//! let turn = Quat::from_rotation_y(90f32.to_radians());
//! scene.edit::<Transform>(arm)?.set_rotation(turn);
//! let place = scene.world(hand)?.transform_point3(Vec3::ZERO);
//! assert!(place.abs_diff_eq(Vec3::new(0.0, 1.0, -1.0), 1e-6));
//! assert_eq!(scene.text_at("arm.position")?, "[0.0,1.0,0.0]");
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_scene::{
    Aabb, Access, Action, Buffer, Change, Changes, Choice, Error, Factory, FieldContainer,
    FieldInfo, FieldValue, Flow, Form, Id, Item, Kind, Mask, Multi, Placement, Placements, Record,
    Ref, Scalar, Scene, Seen, Shape, TypeInfo, Visit, Visitor,
};

// The container types.
pub use orrery_scene::{
    Billboard, BillboardEdit, BillboardView, BlendChunk, BlendChunkEdit, BlendChunkView, Camera,
    CameraEdit, CameraView, Chunk, ChunkEdit, ChunkView, ClipChunk, ClipChunkEdit, ClipChunkView,
    Clusters, ClustersEdit, ClustersView, DepthChunk, DepthChunkEdit, DepthChunkView, Drawable,
    DrawableEdit, DrawableView, Environment, EnvironmentEdit, EnvironmentView, Filter, FilterEdit,
    FilterView, FogChunk, FogChunkEdit, FogChunkView, Geometry, GeometryEdit, GeometryView, Group,
    GroupEdit, GroupView, Layer, LayerEdit, LayerView, Light, LightEdit, LightPoints,
    LightPointsEdit, LightPointsView, LightView, Lod, LodEdit, LodView, Material, MaterialEdit,
    MaterialView, Morph, MorphEdit, MorphView, Node, NodeEdit, NodeView, OrderChunk,
    OrderChunkEdit, OrderChunkView, Overlay, OverlayEdit, OverlayView, Particles, ParticlesEdit,
    ParticlesView, PolygonChunk, PolygonChunkEdit, PolygonChunkView, ReflectionChunk,
    ReflectionChunkEdit, ReflectionChunkView, Room, RoomEdit, RoomView, ScenePass, ScenePassEdit,
    ScenePassView, Sequence, SequenceEdit, SequenceView, Shader, ShaderEdit, ShaderView, Skin,
    SkinEdit, SkinView, StencilChunk, StencilChunkEdit, StencilChunkView, Switch, SwitchEdit,
    SwitchView, Text, TextEdit, TextView, Texture, TextureEdit, TextureView, Transform,
    TransformEdit, TransformView,
};

// The choices in their fields.
pub use orrery_scene::{
    AlphaMode, BlendMode, Compare, Inspect, LightKind, PassOrder, PolygonMode, Primitive,
    Reflector, Repeat, Shading, StencilAction, Wrap,
};
