//! Simplifying one page, with the vertices that it shares with others held still.

use glam::Vec3;
use meshopt::{SimplifyOptions, SimplifyVertex};

use super::patch::Piece;
use super::weld::adapter;
use crate::model::Part;

/// The share of its triangles that a page should keep.
const KEPT: f32 = 0.4;
/// A page that must keep more than this is not worth a level.
const MOST_KEPT: f32 = 0.85;
/// How much a change of normal, colour or texture coordinate counts beside one of shape.
const WEIGHT: f32 = 0.5;

/// The fewer triangles, in the piece's vertex numbers, and their distance from the piece's.
/// `places` is the mesh's, and `is_shared` says whether another page uses a place.
pub(super) fn simplify(
    part: &Part,
    (piece, positions): (&Piece, &[Vec3]),
    places: &[u32],
    is_shared: impl Fn(u32) -> bool,
) -> Option<(Vec<u32>, f32)> {
    let mut attributes = Vec::new();
    let mut flags = Vec::with_capacity(piece.vertices.len());
    for vertex in piece.vertices.iter().map(|&vertex| vertex as usize) {
        attributes.extend(part.normals[vertex].to_array());
        attributes.extend(
            part.colors
                .get(vertex)
                .iter()
                .flat_map(|color| color.to_array()),
        );
        attributes.extend(part.uvs.get(vertex).iter().flat_map(|uv| uv.to_array()));
        let place = places[vertex] as usize;
        let mut flag = SimplifyVertex::None;
        flag.set(SimplifyVertex::Lock, is_shared(places[vertex]));
        // Creases may be smoothed over, but a texture's seams must stay seams.
        let on_seam = part.uvs.get(vertex) != part.uvs.get(place)
            || part.second_uvs.get(vertex) != part.second_uvs.get(place);
        flag.set(SimplifyVertex::Protect, on_seam);
        flags.push(flag);
    }
    let width = attributes.len() / piece.vertices.len();
    // The mesh's own border is held too, since another mesh may meet it there.
    let options = SimplifyOptions::LockBorder
        | SimplifyOptions::Permissive
        | SimplifyOptions::ErrorAbsolute
        | SimplifyOptions::ErrorClamped;
    let triangles = piece.indices.len() / 3;
    let mut error = 0.0;
    let indices = meshopt::simplify_with_attributes_and_locks(
        &piece.indices,
        &adapter(positions),
        &attributes,
        &vec![WEIGHT; width],
        width * size_of::<f32>(),
        &flags,
        3 * (KEPT * triangles as f32) as usize,
        f32::MAX,
        options,
        Some(&mut error),
    );
    let worthwhile =
        !indices.is_empty() && indices.len() as f32 <= MOST_KEPT * piece.indices.len() as f32;
    (worthwhile && error.is_finite()).then_some((indices, error))
}
