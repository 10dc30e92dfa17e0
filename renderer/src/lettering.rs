//! Turns text into an image, in the built-in font: DejaVu Sans, which has Latin, Greek, Cyrillic,
//! Armenian, Georgian and the common symbols. Letters are set left to right, with kerning and no joining.

use ab_glyph::{Font, FontRef, ScaleFont, point};

/// Longer or taller text is set smaller, so that its image fits any device.
const LONGEST_SIDE: f32 = 4096.0;
/// Keeps filtering from cutting off the outermost letters.
const BORDER: f32 = 2.0;
/// Characters beyond these are left out.
const MOST_CHARACTERS: usize = 20_000;

/// White letters on a clear ground.
pub(crate) struct Lettering {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 4]>,
    /// From one line to the next, in pixels.
    pub line_height: f32,
}

impl Lettering {
    /// `align` places shorter lines: 0 to the left, 0.5 in the middle, 1 to the right.
    pub fn new(text: &str, line_height: f32, align: f32) -> Self {
        let text = &text[..text
            .char_indices()
            .nth(MOST_CHARACTERS)
            .map_or(text.len(), |(end, _)| end)];
        let font =
            FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound");
        let unit = font.as_scaled(1.0);
        let set = |line: &'_ str| {
            let (mut pen, mut previous) = (0.0, None);
            let glyphs = line
                .chars()
                .map(|c| unit.glyph_id(if c.is_control() { ' ' } else { c }));
            let placed = glyphs.map(|glyph| {
                let start = pen
                    + previous
                        .replace(glyph)
                        .map_or(0.0, |previous| unit.kern(previous, glyph));
                pen = start + unit.h_advance(glyph);
                (glyph, start)
            });
            (placed.collect::<Vec<_>>(), pen)
        };
        let lines: Vec<_> = text.lines().map(set).collect();
        let (widest, tall) = (
            lines.iter().map(|line| line.1).fold(0.0, f32::max),
            lines.len() as f32,
        );
        let scale = line_height
            .max(1.0)
            .min((LONGEST_SIDE - 2.0 * BORDER) / widest.max(tall).max(1.0));
        let size @ [width, height] =
            [widest, tall].map(|side| (side * scale + 2.0 * BORDER).ceil() as u32);

        let mut pixels = vec![[255, 255, 255, 0u8]; (width * height) as usize];
        for (row, (glyphs, length)) in lines.iter().enumerate() {
            let (left, baseline) = (
                (widest - length) * align,
                (BORDER + (row as f32 + unit.ascent()) * scale).round(),
            );
            let placed = glyphs.iter().map(|(glyph, x)| {
                glyph.with_scale_and_position(scale, point(BORDER + (left + x) * scale, baseline))
            });
            for outline in placed.filter_map(|glyph| font.outline_glyph(glyph)) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, coverage| {
                    let (x, y) = (
                        x.wrapping_add_signed(corner.x as i32),
                        y.wrapping_add_signed(corner.y as i32),
                    );
                    if x < width && y < height {
                        let alpha = &mut pixels[(y * width + x) as usize][3];
                        *alpha = alpha.saturating_add((coverage * 255.0).round() as u8);
                    }
                });
            }
        }
        Self {
            size,
            pixels,
            line_height: scale,
        }
    }
}
