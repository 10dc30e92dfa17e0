//! One pass of a material, and the setters through which chunks, built-in or not, change it.

use glam::{Vec3, Vec4};
use orrery_scene::{
    BlendChunk, BlendMode, ClipChunk, Compare, DepthChunk, FogChunk, OrderChunk, PolygonChunk,
    PolygonMode, Record, ReflectionChunk, Reflector, StencilAction, StencilChunk,
};

use crate::list::{
    Faces, Fill, MAX_CLIP_PLANES, MaterialRecord, Mix, Reflects, StencilWrite, Test,
};

/// The state of one pass of a material, as its fields and its earlier chunks have left it.
#[derive(Clone, Copy)]
pub struct Pass {
    pub(crate) record: MaterialRecord,
    pub(crate) priority: i32,
}

impl Pass {
    pub(crate) fn plain(color: Vec4) -> Self {
        Self {
            record: MaterialRecord::plain(color.into()),
            priority: 0,
        }
    }

    /// The base colour and alpha.
    pub fn color(&self) -> Vec4 {
        self.record.parameters.color.into()
    }

    /// Sets the base colour and alpha.
    pub fn set_color(&mut self, color: Vec4) -> &mut Self {
        self.record.parameters.color = color.into();
        self
    }

    /// Sets the light that the surface gives off.
    pub fn set_emissive(&mut self, light: Vec3) -> &mut Self {
        light.write_to_slice(&mut self.record.parameters.emissive);
        self
    }

    /// As a `BlendChunk` does.
    pub fn set_blend(&mut self, mode: BlendMode) -> &mut Self {
        let mix = match mode {
            BlendMode::Alpha => Mix::Alpha,
            BlendMode::Add => Mix::Add,
            BlendMode::Multiply => Mix::Multiply,
            _ => Mix::Replace,
        };
        let state = &mut self.record.state;
        (state.mix, state.keep_depth) = (mix as u8, u8::from(mix != Mix::Replace));
        state.keep_color = u8::from(mode == BlendMode::Invisible);
        self
    }

    /// As a `DepthChunk` does.
    pub fn set_depth(&mut self, test: Compare, write: bool) -> &mut Self {
        (self.record.state.depth_test, self.record.state.keep_depth) =
            (test_of(test), u8::from(!write));
        self
    }

    /// As a `StencilChunk` does.
    pub fn set_stencil(&mut self, test: Compare, value: u8, action: StencilAction) -> &mut Self {
        let state = &mut self.record.state;
        (state.stencil, state.stencil_test, state.stencil_value) = (1, test_of(test), value);
        state.stencil_write = match action {
            StencilAction::Replace => StencilWrite::Replace,
            StencilAction::Zero => StencilWrite::Zero,
            StencilAction::Increment => StencilWrite::Increment,
            StencilAction::Decrement => StencilWrite::Decrement,
            StencilAction::Invert => StencilWrite::Invert,
            _ => StencilWrite::Keep,
        } as u8;
        self
    }

    /// As a `PolygonChunk` does.
    pub fn set_polygons(&mut self, mode: PolygonMode, backs_only: bool) -> &mut Self {
        self.record.state.fill = match mode {
            PolygonMode::Edges => Fill::Edges,
            PolygonMode::Corners => Fill::Corners,
            _ => Fill::Solid,
        } as u8;
        if backs_only {
            self.record.state.faces = Faces::Back as u8;
        }
        self
    }

    /// Adds a plane as a `ClipChunk` does. Those after the sixth are left out.
    pub fn add_clip_plane(&mut self, plane: Vec4) -> &mut Self {
        let count = &mut self.record.state.clip_planes;
        if usize::from(*count) < MAX_CLIP_PLANES {
            self.record.parameters.clip_planes[usize::from(*count)] = plane.into();
            *count += 1;
        }
        self
    }

    /// As a `FogChunk` does.
    pub fn set_fogged(&mut self, fogged: bool) -> &mut Self {
        self.record.state.no_fog = u8::from(!fogged);
        self
    }

    /// As an `OrderChunk` does.
    pub fn set_priority(&mut self, priority: i32) -> &mut Self {
        self.priority = priority;
        self
    }

    /// As a `ReflectionChunk` does.
    pub fn set_reflection(&mut self, kind: Reflector, strength: f32) -> &mut Self {
        self.record.state.reflects = if kind == Reflector::Mirror {
            Reflects::Mirror
        } else {
            Reflects::Surroundings
        } as u8;
        self.record.parameters.raster[2] = strength.clamp(0.0, 1.0);
        self
    }

    pub(crate) fn blends(&self) -> bool {
        Mix::from(self.record.state.mix) != Mix::Replace
    }

    /// Applies a chunk of a built-in type other than a shader.
    pub(crate) fn apply(&mut self, chunk: Record) {
        if let Some(blend) = chunk.cast::<BlendChunk>() {
            self.set_blend(blend.mode());
        } else if let Some(depth) = chunk.cast::<DepthChunk>() {
            self.set_depth(depth.test(), depth.write());
        } else if let Some(stencil) = chunk.cast::<StencilChunk>() {
            self.set_stencil(stencil.test(), stencil.value(), stencil.action());
        } else if let Some(polygons) = chunk.cast::<PolygonChunk>() {
            self.set_polygons(polygons.mode(), polygons.backs_only());
        } else if let Some(clip) = chunk.cast::<ClipChunk>() {
            clip.planes()
                .iter()
                .for_each(|&plane| _ = self.add_clip_plane(plane));
        } else if let Some(fog) = chunk.cast::<FogChunk>() {
            self.set_fogged(fog.fogged());
        } else if let Some(order) = chunk.cast::<OrderChunk>() {
            self.set_priority(order.priority());
        } else if let Some(reflection) = chunk.cast::<ReflectionChunk>() {
            self.set_reflection(reflection.kind(), reflection.strength());
        }
    }
}

fn test_of(compare: Compare) -> u8 {
    (match compare {
        Compare::Less => Test::Less,
        Compare::Equal => Test::Equal,
        Compare::NotEqual => Test::NotEqual,
        Compare::Greater => Test::Greater,
        Compare::GreaterOrEqual => Test::GreaterOrEqual,
        Compare::Always => Test::Always,
        Compare::Never => Test::Never,
        _ => Test::LessOrEqual,
    }) as u8
}
