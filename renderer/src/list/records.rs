//! The records of a draw list, other than materials: the frame, its views, meshes and batches.
//! Those that shaders read are laid out as `shader/frame.wgsl` declares them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat4};
use orrery_shm::Handle;

use super::{TextureRecord, material::coded};

/// The most lights that shine on one frame.
pub(crate) const MAX_LIGHTS: usize = 32;
/// The most shadow maps in one frame. A point light takes six, and other lights one.
pub(crate) const MAX_SHADOW_LAYERS: usize = 24;

/// A run of elements in one of the list's arrays.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub(crate) struct Span {
    pub first: u32,
    pub count: u32,
}

impl Span {
    pub fn new(range: Range<usize>) -> Self {
        Self {
            first: range.start as u32,
            count: range.len() as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.first as usize..self.first as usize + self.count as usize
    }

    pub fn fits(self, len: usize) -> bool {
        self.range().end <= len
    }
}

/// What holds for the whole frame.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(crate) struct FrameRecord {
    pub number: u64,
    /// When the newest input behind this frame was sampled, in nanoseconds of the monotonic clock.
    pub input_ns: u64,
    /// The prefiltered surroundings, if any.
    pub environment: TextureRecord,
    /// Position and rotation of the head that cull used, in the room.
    pub head: [f32; 7],
    /// Position and rotation of the room in the scene.
    pub room: [f32; 7],
    pub eye_separation: f32,
    pub near: f32,
    pub far: f32,
    pub seconds: f32,
    /// In display values.
    pub background: [f32; 3],
    pub flags: u32,
    pub shadow_size: u32,
    pub exposure: f32,
    pub environment_intensity: f32,
    /// Explicit, so that the record has no padding.
    pub spare: u32,
    /// Colour, and 1 if there is fog.
    pub fog_color: [f32; 4],
    /// Start, the inverse of the length of linear fog, and the density of exponential fog.
    pub fog_shape: [f32; 4],
    /// Diffuse light from all around, as nine spherical harmonics with their constants multiplied in.
    pub ambient: [[f32; 4]; 9],
}

impl FrameRecord {
    /// Colours are written as computed, with no sRGB encoding.
    pub const NO_GAMMA: u32 = 1;
    pub const TONE_MAP: u32 = 2;
    /// The environment is drawn behind the scene.
    pub const SKY: u32 = 4;

    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// What one screen shows. Both eyes share it.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(crate) struct ScreenRecord {
    /// Batches, in drawing order.
    pub scene: Span,
    /// Batches that are placed in pixels.
    pub overlay: Span,
    /// The mirrors that this screen sees.
    pub reflections: Span,
    pub visible: u32,
    /// The part of `scene` that is on each face of a curved screen's cube.
    pub faces: [Span; 6],
    /// A bit for each face that no pixel looks at.
    pub unused_faces: u32,
    /// Batches in pixels for the left eye alone, and for the right.
    pub marks: [Span; 2],
    /// Of the list's `pass_groups`.
    pub passes: Span,
}

/// A user's pass: a shader over every pixel, or some of the scene drawn once more.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(crate) struct FilterRecord {
    /// One more than the number of the material with its shader, or 0 for a scene pass.
    pub material: u32,
    /// One more than the numbers of the earlier passes whose images it reads, or 0.
    pub reads: [u32; 3],
    /// How many times smaller than the picture its image is, or 0 if it replaces the picture.
    pub shrink: u32,
    /// What a scene pass draws.
    pub mask: u32,
}

impl FilterRecord {
    pub fn material(&self) -> Option<u32> {
        self.material.checked_sub(1)
    }
}

/// A further viewer, in the room.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct HeadRecord {
    pub position: [f32; 3],
    pub rotation: [f32; 4],
    pub eye_separation: f32,
}

/// One layer of the shadow map.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct ShadowRecord {
    pub clip_from_world: [f32; 16],
    pub casters: Span,
}

/// A picture of the scene that a material reflects.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct ReflectionRecord {
    /// A mirror's plane, or the centre of an environment map.
    pub place: [f32; 4],
    pub scene: Span,
    /// The side of an environment map in pixels, or 0 for a mirror. Each map has six records in a row.
    pub cube_size: u32,
    /// What batches call this picture. Never 0.
    pub id: u32,
}

/// A light, in the form that lets one formula serve all kinds.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct LightRecord {
    /// A position and 1, or the direction to the light and 0.
    pub position: [f32; 4],
    /// Colour times intensity, and the inverse square of the range.
    pub color: [f32; 4],
    /// The axis of the cone divided by the width of its edge, and the offset that goes with it.
    pub cone: [f32; 4],
    /// First layer, number of layers, a texel's size at the light, and its growth per metre.
    pub shadow: [f32; 4],
}

coded!(
    /// How one attribute of a vertex is stored.
    Format: u16 { Absent, F32, F32x2, F32x3, F32x4, Unorm8x4, Unorm16x4, Octahedral8, Octahedral16, U16, U32 }
);

impl Format {
    pub fn bytes(self) -> u16 {
        match self {
            Self::Absent => 0,
            Self::Octahedral8 | Self::U16 => 2,
            Self::F32 | Self::Unorm8x4 | Self::Octahedral16 | Self::U32 => 4,
            Self::F32x2 | Self::Unorm16x4 => 8,
            Self::F32x3 => 12,
            Self::F32x4 => 16,
        }
    }
}

/// One attribute of every vertex, or the indices.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(crate) struct Stream {
    pub buffer: Handle,
    pub offset: u32,
    pub stride: u16,
    pub format: u16,
}

impl Stream {
    pub fn packed(buffer: Handle, format: Format) -> Self {
        Self {
            buffer,
            offset: 0,
            stride: format.bytes(),
            format: format as u16,
        }
    }

    pub fn format(&self) -> Format {
        self.format.into()
    }
}

/// The attributes of a vertex, numbered as the shaders' inputs are.
#[derive(Clone, Copy)]
pub(crate) enum Attribute {
    Position,
    Normal,
    Color,
    Uv,
    SecondUv,
    Size,
}

pub(crate) const ATTRIBUTES: usize = 6;

/// What a mesh's vertices make.
pub(crate) mod topology {
    pub const TRIANGLES: u32 = 0;
    pub const LINES: u32 = 1;
    pub const POINTS: u32 = 2;
    /// Each vertex is the centre of a square that faces the viewer.
    pub const SPRITES: u32 = 3;
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(crate) struct MeshRecord {
    pub attributes: [Stream; ATTRIBUTES],
    pub indices: Stream,
    pub topology: u32,
    /// Of indices, or of vertices where there are none.
    pub count: u32,
    /// The start and length of the bytes that stand for each of its buffers. Zeros mean all of them.
    pub stretch: [u32; 2],
}

impl MeshRecord {
    pub fn has(&self, attribute: Attribute) -> bool {
        self.attributes[attribute as usize].format != 0
    }
}

/// Instances of one mesh in one state.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Batch {
    pub mesh: u32,
    pub material: u32,
    pub instances: Span,
    /// The parts of the mesh to draw. Without any, all of it is drawn.
    pub ranges: Span,
    pub variant: Variant,
}

/// What the nodes above a drawable add to its state.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub(crate) struct Variant {
    /// The id of the picture that the material reflects, or 0.
    pub reflection: u32,
    /// How many decals lie under this one.
    pub layer: u8,
    /// 1 if the transform turns the mesh inside out.
    pub mirrored: u8,
    /// Of the [`Variant::FADE_STEPS`] pixels of the dither pattern, how many to leave out at each end.
    pub fade: [u8; 2],
}

impl Variant {
    pub const FADE_STEPS: u8 = 16;
}

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub(crate) struct IndexRange {
    pub first: u32,
    pub count: u32,
    pub base_vertex: u32,
}

/// The three rows of a transform to world space.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub(crate) struct Instance(pub [[f32; 4]; 3]);

/// An instance at any address.
pub(crate) type InstanceBytes = [u8; size_of::<Instance>()];

impl From<Affine3A> for Instance {
    #[inline(always)]
    fn from(transform: Affine3A) -> Self {
        let [x, y, z, _] = Mat4::from(transform).transpose().to_cols_array_2d();
        Self([x, y, z])
    }
}
