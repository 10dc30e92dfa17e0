//! Primitives that `KHR_draco_mesh_compression` has packed.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::Document;
use super::accessor::{Array, Component, width};
use super::json::{Draco, Whole};
use crate::error::{Error, Result, refuse};

pub(super) struct Unpacked<'a> {
    mesh: Mesh,
    extension: &'a Draco,
}

impl<'a> Unpacked<'a> {
    pub(super) fn new(document: &Document, extension: &'a Draco) -> Result<Self> {
        let view = extension.buffer_view.of("buffer view", &document.views)?;
        let left = document.allowance.left() as u64;
        let mut limits = DecodeLimits::default();
        (
            limits.max_points,
            limits.max_faces,
            limits.max_decoded_bytes,
        ) = (left / 64, left / 64, left);
        let mut mesh = Mesh::new();
        MeshDecoder::new()
            .decode(
                &mut DecoderBuffer::new(&view.bytes).with_limits(limits),
                &mut mesh,
            )
            .map_err(|error| Error::new(format_args!("its Draco data is damaged: {error}")))?;
        document
            .allowance
            .take(mesh.num_faces() + mesh.num_points(), 12)?;
        Ok(Self { mesh, extension })
    }

    pub(super) fn indices(&self) -> Vec<u32> {
        self.mesh
            .faces()
            .iter()
            .flatten()
            .map(|point| point.0)
            .collect()
    }

    /// The attribute of this name, if it is among the packed ones. Its accessor gives its type.
    pub(super) fn array(
        &self,
        document: &Document,
        name: &str,
        index: Whole,
        widths: &[usize],
    ) -> Result<Option<Array<'static>>> {
        let Some(&Whole(id)) = self.extension.attributes.get(name) else {
            return Ok(None);
        };
        let accessor = index.of("accessor", &document.root.accessors)?;
        let width = width(accessor)?;
        let attribute = u32::try_from(id)
            .ok()
            .and_then(|id| self.mesh.attribute_by_unique_id(id));
        let Some(attribute) = attribute.filter(|_| widths.contains(&width)) else {
            refuse!("its Draco data has no attribute {id} of the right type");
        };
        let quantised = accessor.normalized && attribute.data_type() != DataType::Float32;
        let one = Component::numbered(accessor.component_type)?
            .one()
            .filter(|_| quantised);
        let values = attribute.read_f32s(self.mesh.num_points(), width);
        Ok(Some(Array::from_floats(index.0, &values, width, one)))
    }
}
