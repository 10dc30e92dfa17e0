//! A page's bytes: its vertices, with their attributes packed, and its indices.

use bytemuck::bytes_of;
use glam::{Vec2, Vec3, Vec4};

use super::patch::Piece;
use crate::clusters::Layout;
use crate::model::Part;

pub(super) fn layout(part: &Part) -> Layout {
    let mut stride = size_of::<Vec3>() as u16;
    let mut place = |count: usize, bytes: u16| {
        let offset = if count > 0 { stride } else { 0 };
        stride += if count > 0 { bytes } else { 0 };
        offset
    };
    let (normal, color) = (place(part.normals.len(), 4), place(part.colors.len(), 8));
    let (uv, second_uv) = (place(part.uvs.len(), 8), place(part.second_uvs.len(), 8));
    Layout {
        stride,
        normal,
        color,
        uv,
        second_uv,
        spare: 0,
    }
}

pub(super) fn page_bytes(part: &Part, piece: &Piece, layout: Layout) -> Vec<u8> {
    let stride = usize::from(layout.stride);
    let length = (stride * piece.vertices.len() + 2 * piece.indices.len()).next_multiple_of(stride);
    let mut bytes = Vec::with_capacity(length);
    for vertex in piece.vertices.iter().map(|&vertex| vertex as usize) {
        bytes.extend(bytes_of(&part.positions[vertex]));
        if let Some(&normal) = part.normals.get(vertex) {
            bytes.extend(bytes_of(&octahedral(normal)));
        }
        if let Some(color) = part.colors.get(vertex) {
            let scaled = (color.clamp(Vec4::ZERO, Vec4::ONE) * 65535.0 + 0.5).as_u16vec4();
            bytes.extend(bytes_of(&scaled));
        }
        for uv in [part.uvs.get(vertex), part.second_uvs.get(vertex)]
            .into_iter()
            .flatten()
        {
            bytes.extend(bytes_of(uv));
        }
    }
    bytes.extend(
        piece
            .indices
            .iter()
            .flat_map(|&index| (index as u16).to_ne_bytes()),
    );
    bytes.resize(length, 0);
    bytes
}

/// A direction as a point on the octahedron, whose lower half is folded out over the corners.
fn octahedral(normal: Vec3) -> [i16; 2] {
    let on_octahedron = normal.truncate() / normal.abs().element_sum();
    let folded =
        (Vec2::ONE - Vec2::new(on_octahedron.y, on_octahedron.x).abs()).copysign(on_octahedron);
    let flat = if normal.z < 0.0 {
        folded
    } else {
        on_octahedron
    };
    (flat * 32767.0).round().as_i16vec2().into()
}
