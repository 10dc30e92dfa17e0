//! glTF's accessors: typed, strided, quantised or sparse arrays in buffer views.

use std::borrow::Cow;

use super::Document;
use super::json::{self, Whole};
use crate::error::{Result, quoted, refuse};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    pub(super) fn numbered(Whole(code): Whole) -> Result<Self> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => refuse!("{code} is not one of glTF's component types"),
        })
    }

    fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The value that stands for 1 if the accessor is normalised.
    pub(super) fn one(self) -> Option<f32> {
        match self {
            Self::I8 => Some(127.0),
            Self::U8 => Some(255.0),
            Self::I16 => Some(32767.0),
            Self::U16 => Some(65535.0),
            Self::U32 | Self::F32 => None,
        }
    }
}

/// An accessor whose elements are known to lie within its bytes.
pub(super) struct Array<'a> {
    /// The accessor's index, for messages.
    index: usize,
    bytes: Cow<'a, [u8]>,
    stride: usize,
    component: Component,
    /// What to divide by, if it is normalised.
    one: Option<f32>,
    pub count: usize,
    /// Components in an element.
    pub width: usize,
}

pub(super) fn width(accessor: &json::Accessor) -> Result<usize> {
    Ok(match accessor.shape.as_str() {
        "SCALAR" => 1,
        "VEC2" => 2,
        "VEC3" => 3,
        "VEC4" => 4,
        "MAT4" => 16,
        other => refuse!("the type {} does not fit here", quoted(other)),
    })
}

impl Document<'_> {
    /// The accessor of this index, which must have one of these numbers of components.
    pub(super) fn array(&self, index: Whole, widths: &[usize]) -> Result<Array<'_>> {
        let accessor = index.of("accessor", &self.root.accessors)?;
        self.open(index.0, accessor, widths)
            .map_err(|error| error.at(format_args!("accessors[{}]", index.0)))
    }

    fn open(&self, index: usize, accessor: &json::Accessor, widths: &[usize]) -> Result<Array<'_>> {
        let (component, width, count) = (
            Component::numbered(accessor.component_type)?,
            width(accessor)?,
            accessor.count.0,
        );
        if !widths.contains(&width) {
            refuse!("the type {} does not fit here", quoted(&accessor.shape));
        }
        let size = width * component.bytes();
        let (bytes, stride) = match accessor.buffer_view {
            Some(view) => self.elements(view, accessor.byte_offset, count, size)?,
            None => (&[0; 64][..], 0),
        };
        let one = component.one().filter(|_| accessor.normalized);
        let mut array = Array {
            index,
            bytes: bytes.into(),
            stride,
            component,
            one,
            count,
            width,
        };
        if let Some(sparse) = &accessor.sparse {
            self.allowance.take(count, size)?;
            let mut packed: Vec<u8> = (0..count)
                .flat_map(|i| &bytes[i * stride..][..size])
                .copied()
                .collect();
            self.replace(sparse, &mut packed, size)
                .map_err(|error| error.at("sparse"))?;
            (array.bytes, array.stride) = (packed.into(), size);
        }
        Ok(array)
    }

    fn replace(&self, sparse: &json::Sparse, packed: &mut [u8], size: usize) -> Result<()> {
        let (count, component) = (
            sparse.count.0,
            Component::numbered(sparse.indices.component_type)?,
        );
        let (bytes, stride) = self.elements(
            sparse.indices.buffer_view,
            sparse.indices.byte_offset,
            count,
            component.bytes(),
        )?;
        let places = Array {
            index: 0,
            bytes: bytes.into(),
            stride,
            component,
            one: None,
            count,
            width: 1,
        };
        let (values, stride) = self.elements(
            sparse.values.buffer_view,
            sparse.values.byte_offset,
            count,
            size,
        )?;
        self.allowance.take(count, 4)?;
        let elements = packed.len() / size;
        for (i, place) in places.wholes()?.into_iter().enumerate() {
            let Some(element) = packed.chunks_exact_mut(size).nth(place as usize) else {
                refuse!("element {place} is out of range: there are {elements}");
            };
            element.copy_from_slice(&values[i * stride..][..size]);
        }
        Ok(())
    }

    /// The bytes from the first of `count` elements on, and their stride.
    fn elements(
        &self,
        index: Whole,
        Whole(offset): Whole,
        count: usize,
        size: usize,
    ) -> Result<(&[u8], usize)> {
        let view = index.of("buffer view", &self.views)?;
        let stride = if view.stride == 0 { size } else { view.stride };
        if stride < size {
            refuse!(
                "its elements have {size} bytes, but buffer view {} has a stride of {stride}",
                index.0
            );
        }
        let end = offset + count.checked_sub(1).map_or(0, |last| last * stride + size);
        match view.bytes.get(offset..end) {
            Some(bytes) => Ok((bytes, stride)),
            None => refuse!(
                "a count of {count} needs {end} bytes, but buffer view {} has {}",
                index.0,
                view.bytes.len()
            ),
        }
    }
}

impl Array<'_> {
    /// An array of what another decoder has made.
    pub(super) fn from_floats(
        index: usize,
        values: &[f32],
        width: usize,
        one: Option<f32>,
    ) -> Self {
        let bytes = values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        let count = values.len() / width;
        Self {
            index,
            bytes,
            stride: 4 * width,
            component: Component::F32,
            one,
            count,
            width,
        }
    }

    /// The components of the chosen elements, or of all, in a row. All are finite.
    pub(super) fn floats(&self, chosen: Option<&[u32]>) -> Result<Vec<f32>> {
        let mut values = match self.component {
            Component::I8 => self.convert(chosen, |bytes| i8::from_le_bytes(bytes).into()),
            Component::U8 => self.convert(chosen, |bytes| u8::from_le_bytes(bytes).into()),
            Component::I16 => self.convert(chosen, |bytes| i16::from_le_bytes(bytes).into()),
            Component::U16 => self.convert(chosen, |bytes| u16::from_le_bytes(bytes).into()),
            Component::U32 => self.convert(chosen, |bytes| u32::from_le_bytes(bytes) as f32),
            Component::F32 => self.convert(chosen, f32::from_le_bytes),
        };
        if let Some(one) = self.one {
            values
                .iter_mut()
                .for_each(|value| *value = (*value / one).max(-1.0));
        }
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            let element = chosen.map_or(at / self.width, |chosen| chosen[at / self.width] as usize);
            let cause = format!(
                "element {element} holds {}, which is not a finite number",
                values[at]
            );
            return Err(crate::Error::new(cause).at(format_args!("accessors[{}]", self.index)));
        }
        Ok(values)
    }

    /// All components as indices.
    pub(super) fn wholes(&self) -> Result<Vec<u32>> {
        Ok(match self.component {
            Component::U8 => self.convert(None, |bytes| u8::from_le_bytes(bytes).into()),
            Component::U16 => self.convert(None, |bytes| u16::from_le_bytes(bytes).into()),
            Component::U32 => self.convert(None, u32::from_le_bytes),
            _ => refuse!("indices must be unsigned integers"),
        })
    }

    fn convert<const N: usize, T>(
        &self,
        chosen: Option<&[u32]>,
        read: impl Fn([u8; N]) -> T,
    ) -> Vec<T> {
        let size = N * self.width;
        if chosen.is_none() && self.stride == size {
            return self.bytes[..self.count * size]
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| read(bytes))
                .collect();
        }
        let count = chosen.map_or(self.count, <[u32]>::len);
        let mut values = Vec::with_capacity(count * self.width);
        for i in 0..count {
            let element = chosen.map_or(i, |chosen| chosen[i] as usize);
            let (components, _) = self.bytes[element * self.stride..][..size].as_chunks();
            values.extend(components.iter().map(|&bytes| read(bytes)));
        }
        values
    }
}
