//! PLY's faces, strips and edges. Faces may come before the vertices, so they are kept as the file
//! has them until all is read.

use foldhash::HashMap;
use glam::{Vec2, Vec4};

use super::body::{Body, Row};
use super::header::{Element, Scalar};
use super::vertices::Color;
use crate::error::{Error, Result, refuse};
use crate::model::{Mode, Part};
use crate::surface::{Triangulator, smooth_or_creased, strip_triangles};

const INDEX_NAMES: &[&str] = &["vertex_indices", "vertex_index", "vertex_indexes"];

#[derive(Default)]
pub(super) struct Faces {
    /// The vertices of all polygons in a row.
    corners: Vec<u32>,
    /// Where each polygon that is not a triangle starts among the corners, and its length.
    polygons: Vec<(usize, usize)>,
    /// By corner, if the faces have them.
    uvs: Vec<Vec2>,
    /// By corner, if the faces have them.
    colors: Vec<Vec4>,
    /// By corner, which texture the face has.
    textures: Vec<u32>,
    /// Pairs of vertices.
    pub edges: Vec<u32>,
    /// Faces with fewer than three corners.
    pub too_small: usize,
}

fn vertex(value: f64, vertices: u32) -> Result<u32> {
    let index = value as u32;
    if f64::from(index) != value || index >= vertices {
        refuse!("vertex {value} is out of range: there are {vertices}");
    }
    Ok(index)
}

fn index_list(element: &Element) -> Result<usize> {
    let cause = || {
        Error::new("the element has no list \"vertex_indices\"")
            .at(format_args!("line {}", element.line))
    };
    element.list(INDEX_NAMES).ok_or_else(cause)
}

impl Faces {
    pub(super) fn read_polygons(
        &mut self,
        body: &mut impl Body,
        element: &Element,
        vertices: u32,
    ) -> Result<()> {
        let list = index_list(element)?;
        let (uvs, color) = (element.list(&["texcoord"]), Color::of(element));
        let texture = element.single(&["texnumber"]);
        let packed = matches!(&element.properties[..], [only]
            if only.length == Some(Scalar::U8) && matches!(only.scalar, Scalar::I32 | Scalar::U32));
        if body.holds(4 * element.count, 4 * element.count) {
            self.corners.reserve(3 * element.count);
        }
        let first_color = self.colors.len();
        let mut row = Row::new(element);
        let mut index = 0;
        while index < element.count {
            if packed {
                index += body.packed_triangles(element.count - index, vertices, &mut self.corners);
                if index == element.count {
                    break;
                }
            }
            row.read(body, (element, index), |row| {
                let (start, count) = (self.corners.len(), row.lists[list].len());
                if count < 3 {
                    self.too_small += 1;
                    return Ok(());
                }
                if count > 3 {
                    self.polygons.push((start, count));
                }
                for &value in &row.lists[list] {
                    self.corners.push(vertex(value, vertices)?);
                }
                if let Some(uvs) = uvs {
                    let pairs = row.lists[uvs].as_chunks::<2>().0.iter();
                    self.uvs.resize(start, Vec2::ZERO);
                    self.uvs.extend(
                        pairs
                            .take(count)
                            .map(|&[u, v]| Vec2::new(u as f32, 1.0 - v as f32)),
                    );
                }
                if let Some(color) = &color {
                    self.colors.resize(start + count, color.read(row)?);
                }
                if let Some(texture) = texture {
                    self.textures
                        .resize(start + count, row.singles[texture] as u32);
                }
                Ok(())
            })?;
            index += 1;
        }
        if let Some(color) = color {
            color.make_linear(&mut self.colors[first_color..]);
        }
        Ok(())
    }

    pub(super) fn read_strips(
        &mut self,
        body: &mut impl Body,
        element: &Element,
        vertices: u32,
    ) -> Result<()> {
        let list = index_list(element)?;
        let mut row = Row::new(element);
        (0..element.count).try_for_each(|index| {
            row.read(body, (element, index), |row| {
                for strip in row.lists[list].split(|&value| value == -1.0) {
                    let strip = strip
                        .iter()
                        .map(|&value| vertex(value, vertices))
                        .collect::<Result<Vec<_>>>()?;
                    // A repeated vertex only turns the strip, and makes no face.
                    let faces =
                        strip_triangles(&strip).filter(|[a, b, c]| a != b && b != c && a != c);
                    self.corners.extend(faces.flatten());
                }
                Ok(())
            })
        })
    }

    pub(super) fn read_edges(
        &mut self,
        body: &mut impl Body,
        element: &Element,
        ends: [usize; 2],
        vertices: u32,
    ) -> Result<()> {
        let mut row = Row::new(element);
        (0..element.count).try_for_each(|index| {
            row.read(body, (element, index), |row| {
                for end in ends {
                    self.edges.push(vertex(row.singles[end], vertices)?);
                }
                Ok(())
            })
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    /// Makes triangles of the faces: one part for each texture, with the texture's number.
    pub(super) fn into_parts(mut self, vertices: Part) -> Result<Vec<(u32, Part)>> {
        // One colour on all faces is an exporter's default, which must not hide the vertices'.
        if !vertices.colors.is_empty() && self.colors.windows(2).all(|pair| pair[0] == pair[1]) {
            self.colors.clear();
        }
        let plain = self.uvs.is_empty() && self.colors.is_empty() && self.textures.is_empty();
        let with_normals = |indices, vertices| {
            let part = Part {
                mode: Mode::Triangles,
                indices,
                ..vertices
            };
            if part.normals.is_empty() {
                smooth_or_creased(part)
            } else {
                part
            }
        };
        if plain && self.polygons.is_empty() {
            return Ok(vec![(0, with_normals(self.corners, vertices))]);
        }
        let order = self.triangle_corners(&vertices)?;
        // Normals come first, so that they are smooth across the seams that are cut below.
        let whole = with_normals(
            order.iter().map(|&corner| self.corners[corner]).collect(),
            vertices,
        );
        if plain {
            return Ok(vec![(0, whole)]);
        }
        let mut by_texture = std::collections::BTreeMap::<u32, Vec<(usize, u32)>>::new();
        for (triangle, vertices) in order.as_chunks::<3>().0.iter().zip(whole.triangles()) {
            let texture = self.textures.get(triangle[0]).copied().unwrap_or(0);
            by_texture
                .entry(texture)
                .or_default()
                .extend(triangle.iter().copied().zip(*vertices));
        }
        Ok(by_texture
            .into_iter()
            .map(|(texture, corners)| (texture, self.split(&whole, &corners)))
            .collect())
    }

    /// The corners, three for each triangle.
    fn triangle_corners(&self, vertices: &Part) -> Result<Vec<usize>> {
        let mut triangulator = Triangulator::default();
        let mut order = Vec::with_capacity(self.corners.len());
        let mut done = 0;
        for &(start, count) in &self.polygons {
            order.extend(done..start);
            done = start + count;
            let points = self.corners[start..done]
                .iter()
                .map(|&vertex| vertices.positions[vertex as usize]);
            order.extend(
                triangulator
                    .cut(points)?
                    .iter()
                    .map(|&corner| start + corner as usize),
            );
        }
        order.extend(done..self.corners.len());
        Ok(order)
    }

    /// A part of these corners, each with its vertex of `whole`. It has a vertex for each
    /// different set of their attributes.
    fn split(&self, whole: &Part, corners: &[(usize, u32)]) -> Part {
        let uv = |corner: usize| self.uvs.get(corner).copied().unwrap_or_default();
        let color = |corner: usize| self.colors.get(corner).copied().unwrap_or(Vec4::ONE);
        let (mut known, mut kept, mut vertices) = (HashMap::default(), Vec::new(), Vec::new());
        let indices = corners.iter().map(|&(corner, vertex)| {
            let key = (
                vertex,
                uv(corner).to_array().map(f32::to_bits),
                color(corner).to_array().map(f32::to_bits),
            );
            *known.entry(key).or_insert_with(|| {
                kept.push(corner);
                vertices.push(vertex);
                kept.len() as u32 - 1
            })
        });
        let indices = indices.collect();
        let mut part = whole.gather(&vertices, indices);
        if !self.uvs.is_empty() {
            part.uvs = kept.iter().map(|&corner| uv(corner)).collect();
        }
        if !self.colors.is_empty() {
            part.colors = kept.iter().map(|&corner| color(corner)).collect();
        }
        part
    }
}
