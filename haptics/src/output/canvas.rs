//! A drawing of upright rectangles and plain text, which is saved as SVG or PNG.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use image::{ImageFormat, Rgb, RgbImage};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

pub(super) const LETTER_WIDTH: u32 =
    get_raster_width(FontWeight::Regular, RasterHeight::Size16) as u32;
pub(super) const LETTER_HEIGHT: u32 = 16;
const INK: u8 = 0x22;

/// Positions are pixels from the top left.
pub(super) struct Canvas {
    size: [u32; 2],
    rectangles: Vec<([u32; 4], [u8; 3])>,
    labels: Vec<([u32; 2], String)>,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            size: [width, height],
            rectangles: vec![([0, 0, width, height], [255; 3])],
            labels: Vec::new(),
        }
    }

    /// Fills `[x, y, width, height]`.
    pub fn fill(&mut self, rectangle: [u32; 4], colour: [u8; 3]) {
        self.rectangles.push((rectangle, colour));
    }

    /// Writes the program's own ASCII text, which needs no escaping, from its top left corner.
    pub fn label(&mut self, x: u32, y: u32, text: String) {
        self.labels.push(([x, y], text));
    }

    /// Saves a PNG if the name ends in `.png`, and otherwise an SVG.
    pub fn save(&self, path: &Path) -> Result<()> {
        match ImageFormat::from_path(path) {
            Ok(ImageFormat::Png) => self.pixels().save(path)?,
            _ => std::fs::write(path, self.svg()?)?,
        }
        Ok(())
    }

    fn svg(&self) -> Result<String, std::fmt::Error> {
        let ([width, height], mut svg) = (self.size, String::new());
        writeln!(
            svg,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
        )?;
        for run in self.rectangles.chunk_by(|a, b| a.1 == b.1) {
            let [red, green, blue] = run[0].1;
            write!(svg, r##"<path fill="#{red:02x}{green:02x}{blue:02x}" d=""##)?;
            run.iter()
                .try_for_each(|([x, y, w, h], _)| write!(svg, "M{x} {y}h{w}v{h}h-{w}z"))?;
            writeln!(svg, r#""/>"#)?;
        }
        for ([x, top], text) in &self.labels {
            writeln!(
                svg,
                r#"<text x="{x}" y="{}" font-family="monospace" font-size="12">{text}</text>"#,
                top + 12
            )?;
        }
        Ok(svg + "</svg>\n")
    }

    fn pixels(&self) -> RgbImage {
        let mut image = RgbImage::new(self.size[0], self.size[1]);
        let mut paint = |x, y, colour| {
            image
                .get_pixel_mut_checked(x, y)
                .map(|pixel| *pixel = Rgb(colour))
        };
        for &([left, top, width, height], colour) in &self.rectangles {
            for (x, y) in
                (top..top + height).flat_map(|y| (left..left + width).map(move |x| (x, y)))
            {
                paint(x, y, colour);
            }
        }
        for ([left, top], text) in &self.labels {
            let letters = text
                .chars()
                .filter_map(|letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size16));
            for (letter, left) in letters.zip((*left..).step_by(LETTER_WIDTH as usize)) {
                for (row, y) in letter.rows().zip(*top..) {
                    for (&cover, x) in row.iter().zip(left..).filter(|(cover, _)| **cover > 0) {
                        paint(x, y, [(255 - cover).max(INK); 3]);
                    }
                }
            }
        }
        image
    }
}
