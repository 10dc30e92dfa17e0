//! Buffer views that `EXT_meshopt_compression` has packed. The decoder asserts on sizes that the
//! extension forbids, so they are all refused here first.

use bytemuck::{cast_slice, cast_slice_mut};

use super::json::Meshopt;
use crate::error::{Error, Result, quoted, refuse};

pub(super) fn decode(view: &Meshopt, encoded: &[u8]) -> Result<Vec<u8>> {
    let (count, stride) = (view.count.0, view.byte_stride.0);
    match (view.mode.as_str(), stride) {
        _ if count == 0 => Ok(Vec::new()),
        ("ATTRIBUTES", _) => {
            let mut words = attributes(encoded, count, stride)?;
            match (view.filter.as_deref().unwrap_or("NONE"), stride) {
                ("NONE", _) => {}
                ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(&mut words)),
                ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(&mut words)),
                ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(&mut words)),
                ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(&mut words)),
                ("COLOR", 4) => meshopt::decode_filter_color::<u8>(cast_slice_mut(&mut words)),
                ("COLOR", 8) => meshopt::decode_filter_color::<u16>(cast_slice_mut(&mut words)),
                (filter, _) => refuse!(
                    "meshopt has no filter {} for a stride of {stride}",
                    quoted(filter)
                ),
            }
            Ok(cast_slice(&words).to_vec())
        }
        ("TRIANGLES", _) if count % 3 != 0 => {
            refuse!("{count} indices are no whole number of triangles")
        }
        ("TRIANGLES", 2) => bytes(meshopt::decode_index_buffer::<u16>(encoded, count)),
        ("TRIANGLES", 4) => bytes(meshopt::decode_index_buffer::<u32>(encoded, count)),
        ("INDICES", 2) => bytes(meshopt::decode_index_sequence::<u16>(encoded, count)),
        ("INDICES", 4) => bytes(meshopt::decode_index_sequence::<u32>(encoded, count)),
        (mode, _) => refuse!(
            "meshopt has no mode {} for a stride of {stride}",
            quoted(mode)
        ),
    }
}

fn damaged(_: meshopt::Error) -> Error {
    Error::new("its meshopt data is damaged")
}

fn bytes<T: bytemuck::Pod>(decoded: meshopt::Result<Vec<T>>) -> Result<Vec<u8>> {
    Ok(cast_slice(&decoded.map_err(damaged)?).to_vec())
}

/// A vertex of any size, which the safe decoder takes as a type.
#[derive(Clone)]
#[repr(transparent)]
struct Vertex<const WORDS: usize>([u32; WORDS]);

impl<const WORDS: usize> Default for Vertex<WORDS> {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

fn attributes(encoded: &[u8], count: usize, stride: usize) -> Result<Vec<u32>> {
    fn sized<const WORDS: usize>(encoded: &[u8], count: usize) -> Result<Vec<u32>> {
        let vertices =
            meshopt::decode_vertex_buffer::<Vertex<WORDS>>(encoded, count).map_err(damaged)?;
        Ok(vertices.into_iter().flat_map(|vertex| vertex.0).collect())
    }
    macro_rules! by_words {
        ($($words:literal)*) => {
            match stride {
                $(_ if stride == 4 * $words => sized::<$words>(encoded, count),)*
                _ => refuse!("meshopt needs a stride that is a multiple of 4 up to 256, not {stride}"),
            }
        };
    }
    by_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
        33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64)
}
