//! The ways in which corners make up points, lines and polygons, and iterators over them.

use std::ops::Range;

use crate::{Buffer, Choice, GeometryView};

/// What a geometry's corners make up.
#[derive(Choice, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[container(crate = orrery_scene)]
#[non_exhaustive]
pub enum Primitive {
    /// Each three a triangle.
    #[default]
    Triangles,
    /// Each a triangle with the two before it.
    TriangleStrip,
    /// Each a triangle with the one before it and the first.
    TriangleFan,
    /// Each four a quadrilateral.
    Quads,
    /// Each pair a quadrilateral with the pair before it.
    QuadStrip,
    /// Each two a line.
    Lines,
    /// Each a line from the one before it.
    LineStrip,
    /// As a strip, and the last a line to the first.
    LineLoop,
    /// Each a point.
    Points,
}

impl Primitive {
    /// The corners of one, if that is fixed.
    fn corners(self) -> Option<u32> {
        match self {
            Self::Points => Some(1),
            Self::Lines => Some(2),
            Self::Triangles => Some(3),
            Self::Quads => Some(4),
            _ => None,
        }
    }

    fn triangles_in(self, corners: u32) -> u32 {
        match self {
            Self::Triangles | Self::Quads | Self::TriangleStrip | Self::TriangleFan => {
                corners.saturating_sub(2)
            }
            Self::QuadStrip => (corners & !1).saturating_sub(2),
            _ => 0,
        }
    }

    fn triangle(self, at: u32) -> [u32; 3] {
        match self {
            Self::TriangleStrip | Self::QuadStrip if at % 2 == 1 => [at + 1, at, at + 2],
            Self::TriangleStrip | Self::QuadStrip => [at, at + 1, at + 2],
            _ => [0, at + 1, at + 2],
        }
    }
}

/// Which position each corner has.
struct Corners {
    long: Buffer<u32>,
    short: Buffer<u16>,
    positions: u32,
}

impl Corners {
    fn of(geometry: &GeometryView) -> Self {
        Self {
            long: geometry.indices(),
            short: geometry.short_indices(),
            positions: geometry.positions().len() as u32,
        }
    }

    fn count(&self) -> u32 {
        [self.long.len() as u32, self.short.len() as u32]
            .into_iter()
            .find(|&count| count > 0)
            .unwrap_or(self.positions)
    }

    #[inline]
    fn positions<const N: usize>(&self, corners: [u32; N]) -> Option<[u32; N]> {
        let short = |corner: u32| {
            self.short
                .get(corner as usize)
                .map_or(corner, |&index| index.into())
        };
        let indices = corners.map(|corner| {
            self.long
                .get(corner as usize)
                .copied()
                .unwrap_or_else(|| short(corner))
        });
        indices
            .iter()
            .all(|&index| index < self.positions)
            .then_some(indices)
    }
}

impl GeometryView<'_> {
    /// The corners of each point, line, triangle or quadrilateral, or of each whole strip, fan or loop.
    pub fn primitives(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let (count, fixed, lengths) = (
            Corners::of(self).count(),
            self.primitive().corners(),
            self.lengths(),
        );
        let (mut start, mut number) = (0, 0);
        std::iter::from_fn(move || {
            let whole = (lengths.is_empty() && number == 0).then_some(count);
            let len = fixed
                .or_else(|| Some(lengths.get(number).copied().or(whole)?.min(count - start)))?;
            let corners = (start < count && len <= count - start).then(|| start..start + len)?;
            (start, number) = (corners.end, number + 1);
            Some(corners)
        })
    }

    /// The three corners of each triangle, with strips, fans and quadrilaterals split up.
    pub fn triangle_corners(&self) -> impl Iterator<Item = [u32; 3]> + use<> {
        let kind = self.primitive();
        self.primitives().flat_map(move |corners| {
            (0..kind.triangles_in(corners.len() as u32))
                .map(move |at| kind.triangle(at).map(|corner| corners.start + corner))
        })
    }

    /// The two corners of each line, with strips and loops split up.
    pub fn line_corners(&self) -> impl Iterator<Item = [u32; 2]> + use<> {
        let kind = self.primitive();
        let is_lines = matches!(
            kind,
            Primitive::Lines | Primitive::LineStrip | Primitive::LineLoop
        );
        self.primitives()
            .take_while(move |_| is_lines)
            .flat_map(move |corners| {
                let closing = (kind == Primitive::LineLoop && corners.len() > 2)
                    .then(|| [corners.end - 1, corners.start]);
                corners
                    .skip(1)
                    .map(|corner| [corner - 1, corner])
                    .chain(closing)
            })
    }

    /// Each triangle as indices of positions. One with an index beyond them is left out.
    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> + use<> {
        let corners = Corners::of(self);
        self.triangle_corners()
            .filter_map(move |triangle| corners.positions(triangle))
    }

    /// Each line as indices of positions. One with an index beyond them is left out.
    pub fn lines(&self) -> impl Iterator<Item = [u32; 2]> + use<> {
        let corners = Corners::of(self);
        self.line_corners()
            .filter_map(move |line| corners.positions(line))
    }
}
