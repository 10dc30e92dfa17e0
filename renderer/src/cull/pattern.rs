//! The test pattern, by which screens are told apart and lined up, and eyes and frames are checked.

use glam::{Affine3A, Vec2, Vec4};

use super::{Sketch, group::Grouper, look::Looks, mesh::Mesh, sprites};
use crate::Error;

/// The grid has so many cells each way.
const CELLS: u32 = 8;
const GRID: Vec4 = Vec4::ONE;
/// The outermost pixels, which show whether a projector loses any.
const BORDER: Vec4 = Vec4::new(1.0, 1.0, 0.0, 1.0);
/// The colours that pass each side of anaglyph glasses.
const EYES: [Vec4; 2] = [Vec4::new(1.0, 0.0, 0.0, 1.0), Vec4::new(0.0, 1.0, 1.0, 1.0)];
const PLATE: Vec4 = Vec4::W;

impl Grouper<'_> {
    /// Bins the grid, the name and the frame number, for an eye's picture of this size.
    pub fn pattern(&mut self, name: &str, size: Vec2) -> Result<(), Error> {
        // Lines are two pixels wide, so that each eye of an interleaved screen has one of them.
        let lines = (1..CELLS).chain([0, CELLS]).flat_map(|step| {
            let at = (size * step as f32 / CELLS as f32).round();
            let color = if step % CELLS == 0 { BORDER } else { GRID };
            let (low, high) = ((at - 1.0).min(size - 2.0), (at + 1.0).max(Vec2::splat(2.0)));
            [
                (low.with_y(0.0), high.with_y(size.y), color),
                (low.with_x(0.0), high.with_x(size.x), color),
            ]
        });
        self.rectangles(lines)?;
        let (line, middle) = (size.min_element() / 10.0, size / 2.0);
        let frame = format!("frame {}", self.list.frame.number);
        for (text, rise) in [(name, 0.6), (&frame, -0.6)] {
            let fitted = line.min(1.5 * size.x / text.chars().count() as f32);
            self.sign(text, middle + Vec2::Y * rise * line, fitted, PLATE, GRID)?;
        }
        Ok(())
    }

    /// Bins an L to the left of the middle, or an R to its right.
    pub fn eye_mark(&mut self, is_right: bool, size: Vec2) -> Result<(), Error> {
        let (letter, across) = if is_right {
            ("R", 0.6875)
        } else {
            ("L", 0.3125)
        };
        let (at, line) = (size * Vec2::new(across, 0.25), size.min_element() / 6.0);
        self.sign(letter, at, line, EYES[usize::from(is_right)], PLATE)
    }

    /// A line of text on a plate, both around `at`.
    fn sign(
        &mut self,
        text: &str,
        at: Vec2,
        line: f32,
        plate: Vec4,
        ink: Vec4,
    ) -> Result<(), Error> {
        let (at, line) = (at.round(), line.max(4.0));
        let (letters, trim) =
            sprites::label(self.scene.arena(), text, line, line, Vec2::splat(0.5), ink)?;
        let half = (letters.bounds.size().truncate() / 2.0).max(Vec2::splat(line / 2.0));
        self.rectangles([(at - half, at + half, plate)])?;
        let bin = self.open_own(&letters, Looks::WHITE, Some(trim));
        (self.work.bins).add(bin, Affine3A::from_translation(at.extend(0.0)));
        Ok(())
    }

    /// Each has its lower left and upper right corner, and its colour.
    fn rectangles(
        &mut self,
        rectangles: impl IntoIterator<Item = (Vec2, Vec2, Vec4)>,
    ) -> Result<(), Error> {
        let mut sketch = Sketch::default();
        for (low, high, color) in rectangles {
            let first = sketch.positions.len() as u32;
            let corners = [low, low.with_x(high.x), high, high.with_x(low.x)];
            sketch.positions.extend(corners.map(|at| at.extend(0.0)));
            sketch.colors.extend([color; 4]);
            let halves = [[0, 1, 2], [0, 2, 3]];
            (sketch.triangles).extend(halves.map(|half| half.map(|corner| first + corner)));
        }
        let mesh = Mesh::of_sketch(self.scene.arena(), &sketch)?;
        let bin = self.open_own(&mesh, Looks::WHITE, None);
        self.work.bins.add(bin, Affine3A::IDENTITY);
        Ok(())
    }
}
