//! Pixels on their way from one pipe to another, and their composition by depth.
//! A piece has only the covered span of each row: the rest is one colour, at no depth.
//! Colours are as the device stores them. Depths are floats from 0 up, so they order as integers do.

use std::ops::Range;

use orrery_shm::{Arena, Buffer};

use super::Area;

/// Loops take this many pixels at a time, with no branch among them, and so become vector instructions.
const LANES: usize = 16;

/// The flags in a piece's first word. The second is the colour outside the spans. Then come each
/// row's start and end, all the spans' colours, and all their depths.
const HAS_BACKDROP: u32 = 1;
const HAS_DEPTH: u32 = 2;
/// The depths lie as four planes of bytes, the lowest first.
const IS_SHUFFLED: u32 = 4;
const HEADER: usize = 2;

/// How a piece gets to its receiver.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    Arena,
    /// It is compressed there. Depths hardly ever repeat, but their high bytes do.
    Network,
}

/// An area's pixels, row by row. A greater depth is nearer.
#[derive(Clone, Copy)]
pub(crate) struct Pixels<'a> {
    pub area: Area,
    pub color: &'a [u32],
    /// Empty if it was not read.
    pub depth: &'a [u32],
}

/// From the first to the last of `row` that is not `blank`.
fn covered(row: &[u32], blank: u32) -> Range<usize> {
    let differs = |lanes: &[u32]| lanes.iter().fold(0, |any, word| any | (word ^ blank)) != 0;
    let Some(first) = row.chunks(LANES).position(differs) else {
        return 0..0;
    };
    let last = row.chunks(LANES).rposition(differs).unwrap_or(first);
    first * LANES..row.len().min((last + 1) * LANES)
}

impl Pixels<'_> {
    /// Packs a part of them. Without `backdrop` it leaves out what has no depth, such as the sky,
    /// for a receiver that has drawn the same.
    pub fn pack(
        &self,
        part: Area,
        backdrop: bool,
        way: Way,
        arena: &Arena,
    ) -> Result<Buffer<u8>, orrery_shm::Error> {
        let (width, has_depth) = (part.size()[0] as usize, !self.depth.is_empty());
        let rows: Vec<_> = self.area.rows_of(part).collect();
        let ends = [rows.first(), rows.last()].into_iter().flatten();
        let corners: Vec<_> = ends
            .flat_map(|row| [self.color[*row], self.color[row + width - 1]])
            .collect();
        let votes = |color: &u32| corners.iter().filter(|&other| other == color).count();
        let blank = corners.iter().copied().max_by_key(votes).unwrap_or(0);
        let span = |&row: &usize| {
            let colored = backdrop.then(|| covered(&self.color[row..][..width], blank));
            let deep = has_depth.then(|| covered(&self.depth[row..][..width], 0));
            let spans = colored.into_iter().chain(deep);
            spans
                .filter(|span| !span.is_empty())
                .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                .unwrap_or_default()
        };
        let spans: Vec<_> = rows.iter().map(span).collect();
        let count: usize = spans.iter().map(|span| span.len()).sum();
        let planes = &[self.color, self.depth][..1 + usize::from(has_depth)];
        let mut at = HEADER + 2 * spans.len();
        let buffer = arena.buffer_with(at + planes.len() * count, |words: &mut [u32]| {
            words[0] = u32::from(backdrop) * HAS_BACKDROP + u32::from(has_depth) * HAS_DEPTH;
            words[1] = blank;
            for (ends, span) in words[HEADER..].as_chunks_mut().0.iter_mut().zip(&spans) {
                *ends = [span.start as u32, span.end as u32];
            }
            for plane in planes {
                for (&row, span) in rows.iter().zip(&spans) {
                    words[at..][..span.len()].copy_from_slice(&plane[row..][span.clone()]);
                    at += span.len();
                }
            }
            if has_depth && way == Way::Network {
                words[0] |= IS_SHUFFLED;
                shuffle(&mut words[at - count..]);
            }
        })?;
        buffer.cast()
    }
}

fn shuffle(words: &mut [u32]) {
    let plain = words.to_vec();
    let planes = bytemuck::cast_slice_mut::<_, u8>(words).chunks_mut(plain.len().max(1));
    for (shift, plane) in (0..32).step_by(8).zip(planes) {
        for (byte, word) in plane.iter_mut().zip(&plain) {
            *byte = (word >> shift) as u8;
        }
    }
}

fn unshuffled(words: &[u32]) -> Vec<u32> {
    let mut plain = vec![0; words.len()];
    let planes = bytemuck::cast_slice::<_, u8>(words).chunks(words.len().max(1));
    for (shift, plane) in (0..32).step_by(8).zip(planes) {
        for (word, &byte) in plain.iter_mut().zip(plane) {
            *word |= u32::from(byte) << shift;
        }
    }
    plain
}

/// Packed pixels, checked against the area that they are said to be of.
pub(crate) struct Piece {
    pub area: Area,
    words: Buffer<u32>,
    /// Of all spans together.
    count: usize,
    /// Its depths, if those among `words` are shuffled.
    depths: Option<Vec<u32>>,
}

impl Piece {
    pub fn open(area: Area, bytes: &Buffer<u8>) -> Option<Self> {
        let (words, [width, height]) = (bytes.cast::<u32>().ok()?, area.size());
        let (header, rest) = words.split_at_checked(HEADER + 2 * height as usize)?;
        let mut spans = header[HEADER..].as_chunks().0.iter();
        let count = spans.try_fold(0, |count, &[start, end]| {
            (start <= end && end <= width).then(|| count + (end - start) as usize)
        })?;
        let planes = 1 + usize::from(header[0] & HAS_DEPTH != 0);
        (rest.len() == planes * count && !area.is_empty()).then_some(())?;
        let depths = (header[0] & IS_SHUFFLED != 0).then(|| unshuffled(&rest[count..]));
        Some(Self {
            area,
            words,
            count,
            depths,
        })
    }

    /// Each row's place among the pixels of `whole`, which holds the piece, its span, and the span's
    /// colours and depths.
    fn rows(&self, whole: Area) -> impl Iterator<Item = (Range<usize>, Range<usize>, [&[u32]; 2])> {
        let [width, height] = self.area.size().map(|side| side as usize);
        let (spans, planes) = self.words[HEADER..].split_at(2 * height);
        let (mut colors, depths) = planes.split_at(self.count);
        let mut depths = self.depths.as_deref().unwrap_or(depths);
        let rows = whole.rows_of(self.area).zip(spans.as_chunks().0);
        rows.map(move |(row, &[start, end])| {
            let span = start as usize..end as usize;
            let planes = [&mut colors, &mut depths];
            let planes = planes.map(|plane| plane.split_off(..span.len()).unwrap_or_default());
            (row..row + width, span, planes)
        })
    }

    /// Copies it to its place among the pixels of `whole`. Without depths it leaves `depth` alone.
    pub fn lay(&self, whole: Area, color: &mut [u32], depth: &mut [u32]) {
        let put = |row: &mut [u32], span: &Range<usize>, words: &[u32], blank| {
            let (before, rest) = row.split_at_mut(span.start);
            let (within, after) = rest.split_at_mut(words.len());
            before.fill(blank);
            within.copy_from_slice(words);
            after.fill(blank);
        };
        for (row, span, [colors, depths]) in self.rows(whole) {
            put(&mut color[row.clone()], &span, colors, self.words[1]);
            if let Some(row) = depth
                .get_mut(row)
                .filter(|_| self.words[0] & HAS_DEPTH != 0)
            {
                put(row, &span, depths, 0);
            }
        }
    }
}

/// Where pieces of the same area are put together.
#[derive(Default)]
pub(crate) struct Canvas {
    color: Vec<u32>,
    depth: Vec<u32>,
}

impl Canvas {
    /// Keeps the nearest of the pieces in each pixel of `area`, which holds them all.
    pub fn compose<'a>(
        &mut self,
        area: Area,
        pieces: impl Iterator<Item = &'a Piece> + Clone,
    ) -> Pixels<'_> {
        self.color.resize(area.pixels(), 0);
        self.depth.resize(area.pixels(), 0);
        let has_backdrop = |piece: &&Piece| piece.words[0] & HAS_BACKDROP != 0;
        let backdrops = pieces.clone().filter(has_backdrop);
        let base = backdrops.clone().find(|piece| piece.area == area);
        // Every pixel lies in a piece with a backdrop. What such a piece lays over another comes
        // back when that one is merged.
        for piece in backdrops.filter(|&piece| base.is_none_or(|base| std::ptr::eq(base, piece))) {
            piece.lay(area, &mut self.color, &mut self.depth);
        }
        for piece in pieces.filter(|&piece| base.is_none_or(|base| !std::ptr::eq(base, piece))) {
            for (row, span, [colors, depths]) in piece.rows(area) {
                let at = row.start + span.start;
                merge(
                    [&mut self.color[at..], &mut self.depth[at..]],
                    [colors, depths],
                );
            }
        }
        Pixels {
            area,
            color: &self.color,
            depth: &self.depth,
        }
    }
}

fn merge([color, depth]: [&mut [u32]; 2], [colors, depths]: [&[u32]; 2]) {
    let (kept, new) = (color.iter_mut().zip(depth), colors.iter().zip(depths));
    for ((color, depth), (&new_color, &new_depth)) in kept.zip(new) {
        let nearer = 0u32.wrapping_sub(u32::from(new_depth as i32 > *depth as i32));
        *color = new_color & nearer | *color & !nearer;
        *depth = new_depth & nearer | *depth & !nearer;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AREA: Area = Area {
        start: [3, 5],
        end: [103, 45],
    };
    const SKY: u32 = 7;

    /// Colours and depths of a disc on the sky.
    fn disc(random: &mut fastrand::Rng) -> [Vec<u32>; 2] {
        let (x, y) = (random.i32(0..100), random.i32(0..40));
        let pixel = |at: i32| match (at % 100 - x).pow(2) + (at / 100 - y).pow(2) < 200 {
            true => (random.u32(..), random.f32().to_bits()),
            false => (SKY, 0),
        };
        <(Vec<_>, Vec<_>)>::into((0..4000).map(pixel).unzip())
    }

    #[test]
    fn composed_pieces_show_the_nearest_in_each_pixel_and_carry_only_what_is_covered() {
        let (arena, mut random) = (Arena::private().unwrap(), fastrand::Rng::with_seed(1));
        for round in 0..40 {
            let discs = [(); 3].map(|()| disc(&mut random));
            let strip = AREA.slice(1, [0.25, 1.0]);
            // The first pipe's picture comes whole, or in two tiles.
            let tiles = [[0.0, 0.3], [0.3, 1.0]].map(|at| (0, strip.slice(0, at), true));
            let whole = [(0, strip, true)];
            let first = [&tiles[..], &whole][round % 2];
            let parts = [&[(1, strip, false)], first, &[(2, strip, round % 4 < 2)]].concat();
            let pack = |&(disc, part, backdrop): &(usize, Area, bool)| {
                let ([color, depth], area) = (&discs[disc], AREA);
                let way = [Way::Arena, Way::Network][(round / 4 + disc) % 2];
                let bytes = Pixels { area, color, depth }.pack(part, backdrop, way, &arena);
                Piece::open(part, &bytes.unwrap()).unwrap()
            };
            let pieces: Vec<_> = parts.iter().map(pack).collect();
            assert!(pieces[0].count < strip.pixels() / 2);
            let mut canvas = Canvas::default();
            let composed = canvas.compose(strip, pieces.iter());
            for (index, at) in (1000..4000).enumerate() {
                let nearest = discs.iter().map(|[color, depth]| (depth[at], color[at]));
                assert_eq!(
                    Some((composed.depth[index], composed.color[index])),
                    nearest.max()
                );
            }
        }
    }

    #[test]
    fn a_piece_that_is_cut_short_or_of_another_area_is_refused() {
        let arena = Arena::private().unwrap();
        let ([color, depth], area) = (&disc(&mut fastrand::Rng::with_seed(1)), AREA);
        let bytes = Pixels { area, color, depth }
            .pack(area, true, Way::Arena, &arena)
            .unwrap();
        assert!(Piece::open(area, &bytes).is_some());
        assert!(Piece::open(area, &arena.buffer(&bytes[..bytes.len() - 4]).unwrap()).is_none());
        assert!((0..2).all(|axis| Piece::open(area.slice(axis, [0.0, 0.1]), &bytes).is_none()));
    }
}
