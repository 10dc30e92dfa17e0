//! Pictures larger than a device can draw at once, made of tiles.

use crate::{DrawList, Error, Picture, Pipe, Screen};

/// Each tile is drawn this many pixels larger all round, so that wide points and lines, and filters
/// that read no further than this, leave no seams.
const APRON: u32 = 64;

impl Pipe {
    /// Draws screen `number` of `list` in tiles of about `side` pixels a side, and joins them.
    /// The tiles replace the last frame's pictures.
    #[doc(hidden)]
    pub fn poster(
        &mut self,
        list: &DrawList,
        number: usize,
        screen: Screen,
        side: u32,
    ) -> Result<Picture, Error> {
        if !screen.is_direct() || self.is_warped(number) {
            return Err(Error::NoTiles(self.largest_side()));
        }
        // A multiple of the dither pattern's size.
        let step = side.min(self.largest_side() - 2 * APRON).max(4) / 4 * 4;
        let [width, height] = screen.sheet_size();
        let mut pixels = Vec::new();
        let count = width as usize * height as usize;
        pixels
            .try_reserve_exact(count)
            .map_err(|_| Error::OutOfMemory("hold a picture"))?;
        pixels.resize(count, [0; 3]);
        let starts = |length: u32| (0..length).step_by(step as usize);
        for (x, y) in starts(height).flat_map(|y| starts(width).map(move |x| (x, y))) {
            let (left, top) = (x.saturating_sub(APRON), y.saturating_sub(APRON));
            let [right, bottom] =
                [(x, width), (y, height)].map(|(start, length)| (start + step + APRON).min(length));
            self.draw(
                list,
                &[(
                    number,
                    Screen {
                        tile: Some([left, top, right - left, bottom - top]),
                        ..screen
                    },
                )],
            )?;
            let (tile, across) = (self.picture(number)?, step.min(width - x) as usize);
            for row in y..(y + step).min(height) {
                let from = (row - top) as usize * tile.size[0] as usize + (x - left) as usize;
                pixels[row as usize * width as usize + x as usize..][..across]
                    .copy_from_slice(&tile.pixels[from..][..across]);
            }
        }
        Ok(Picture {
            size: [width, height],
            pixels,
        })
    }
}
