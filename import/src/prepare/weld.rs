//! Finding the vertices that are the same, and those that only lie in the same place.

use bytemuck::cast_slice;
use glam::Vec3;
use meshopt::VertexDataAdapter;

use crate::model::Part;

/// More different vertices than this in one place are not compared, as that is quadratic.
const MOST_COMPARED: usize = 64;

pub(super) fn adapter(positions: &[Vec3]) -> VertexDataAdapter<'_> {
    VertexDataAdapter::new(cast_slice(positions), size_of::<Vec3>(), 0)
        .expect("positions fill their stride")
}

/// For each vertex, the first one in the same place.
pub(super) fn places(part: &Part) -> Vec<u32> {
    meshopt::generate_position_remap(&adapter(&part.positions))
}

/// For each vertex, the first one that equals it in every attribute.
pub(super) fn equals(part: &Part, places: &[u32]) -> Vec<u32> {
    let same = |a: usize, b: usize| {
        part.normals.get(a) == part.normals.get(b)
            && part.colors.get(a) == part.colors.get(b)
            && part.uvs.get(a) == part.uvs.get(b)
            && part.second_uvs.get(a) == part.second_uvs.get(b)
    };
    // The different vertices of a place form a chain from its first, which 0 ends.
    let mut next = vec![0; places.len()];
    let first_equal = |(vertex, &place): (usize, &u32)| {
        let mut other = place as usize;
        for _ in 0..MOST_COMPARED {
            if same(vertex, other) {
                return other as u32;
            }
            if next[other] == 0 {
                next[other] = vertex as u32;
                break;
            }
            other = next[other] as usize;
        }
        vertex as u32
    };
    places.iter().enumerate().map(first_equal).collect()
}
