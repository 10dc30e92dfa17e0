//! The elements of one OBJ group that share a material, and their making into a part.

use foldhash::HashMap;
use glam::{Vec2, Vec3, Vec4};

use crate::error::Result;
use crate::model::{Mode, Part};
use crate::surface::{Smoothing, Triangulator, crease};

/// Stands for an attribute that a corner does not name. It is beyond every list.
pub(super) const ABSENT: u32 = u32::MAX;

/// The lists that corners index.
#[derive(Default)]
pub(super) struct Attributes {
    pub positions: Vec<Vec3>,
    /// By position, up to the last one that has a colour.
    pub colors: Vec<Vec4>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
}

/// Indices of a position, a texture coordinate and a normal.
pub(super) type Corner = [u32; 3];

#[derive(Default)]
pub(super) struct Batch {
    pub mode: Mode,
    /// A number in the order in which `usemtl` first named them.
    pub material: Option<usize>,
    pub corners: Vec<Corner>,
    /// The number of corners of each polygon, and how it is smoothed.
    pub polygons: Vec<(u32, Smoothing)>,
}

impl Batch {
    pub(super) fn into_part(self, attributes: &Attributes) -> Result<Part> {
        let (kept, places, mut indices) = self.weld();
        let has = |attribute: usize| kept.iter().any(|corner| corner[attribute] != ABSENT);
        fn pick<T: Copy>(kept: &[Corner], attribute: usize, values: &[T], absent: T) -> Vec<T> {
            kept.iter()
                .map(|corner| {
                    values
                        .get(corner[attribute] as usize)
                        .copied()
                        .unwrap_or(absent)
                })
                .collect()
        }
        let mut part = Part::new(
            self.mode,
            pick(&kept, 0, &attributes.positions, Vec3::ZERO),
            Vec::new(),
        );
        if !attributes.colors.is_empty() {
            part.colors = pick(&kept, 0, &attributes.colors, Vec4::ONE);
        }
        if has(1) {
            part.uvs = pick(&kept, 1, &attributes.uvs, Vec2::ZERO);
        }
        if has(2) {
            part.normals = pick(&kept, 2, &attributes.normals, Vec3::ZERO);
        }
        if self.mode != Mode::Triangles {
            return Ok(Part { indices, ..part });
        }
        let mut triangulator = Triangulator::default();
        let mut smoothing = Vec::with_capacity(self.polygons.len());
        let mut rest = &mut indices[..];
        for &(count, smoothed) in &self.polygons {
            let polygon;
            (polygon, rest) = rest.split_at_mut(count as usize);
            let corners = triangulator.cut(
                polygon
                    .iter()
                    .map(|&vertex| part.positions[vertex as usize]),
            )?;
            part.indices
                .extend(corners.iter().map(|&corner| polygon[corner as usize]));
            smoothing.resize(part.indices.len() / 3, smoothed);
        }
        if kept.iter().all(|corner| corner[2] != ABSENT) {
            return Ok(part);
        }
        Ok(crease(
            &part,
            |vertex| places[vertex as usize],
            |triangle| smoothing[triangle],
        ))
    }

    /// The different corners; for each the first of them at its position; and each corner's number.
    fn weld(&self) -> (Vec<Corner>, Vec<u32>, Vec<u32>) {
        let (mut kept, mut places) = (Vec::<Corner>::new(), Vec::new());
        let mut first_at = HashMap::<u32, u32>::default();
        let mut others = HashMap::<Corner, u32>::default();
        let mut indices = Vec::with_capacity(self.corners.len());
        for &corner in &self.corners {
            let next = kept.len() as u32;
            let first = *first_at.entry(corner[0]).or_insert(next);
            let vertex = match first == next || kept[first as usize] == corner {
                true => first,
                false => *others.entry(corner).or_insert(next),
            };
            if vertex == next {
                kept.push(corner);
                places.push(first);
            }
            indices.push(vertex);
        }
        (kept, places, indices)
    }
}
