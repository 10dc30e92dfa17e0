//! Pictures and depth images in the host's memory, and the files that they are saved as.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use crate::Error;

/// What a screen showed, in display values.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// Width and height.
    pub size: [u32; 2],
    /// Red, green and blue, row by row from the top.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// The pixel `x` from the left and `y` from the top.
    ///
    /// # Panics
    /// If it is outside the picture.
    pub fn at(&self, x: u32, y: u32) -> [u8; 3] {
        self.pixels[index(self.size, x, y)]
    }

    /// Writes a PNG file. Readers see the whole file or none.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        write_whole(path, |file| {
            let [width, height] = self.size;
            let written = PngEncoder::new(file).write_image(
                self.pixels.as_flattened(),
                width,
                height,
                ExtendedColorType::Rgb8,
            );
            written.map_err(std::io::Error::other)
        })
    }
}

/// How far away each pixel of a screen was.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct DepthImage {
    /// Width and height.
    pub size: [u32; 2],
    /// Along the view's axis, row by row from the top. Infinite where nothing was drawn.
    pub metres: Vec<f32>,
}

impl DepthImage {
    /// The distance at the pixel `x` from the left and `y` from the top.
    ///
    /// # Panics
    /// If it is outside the image.
    pub fn at(&self, x: u32, y: u32) -> f32 {
        self.metres[index(self.size, x, y)]
    }

    /// Writes a grey Portable Float Map. Readers see the whole file or none.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        write_whole(path, |file| {
            write!(file, "Pf\n{} {}\n-1.0\n", self.size[0], self.size[1])?;
            let bottom_up = self.metres.rchunks(self.size[0] as usize).flatten();
            bottom_up
                .into_iter()
                .try_for_each(|metres| file.write_all(&metres.to_le_bytes()))
        })
    }
}

fn index([width, _]: [u32; 2], x: u32, y: u32) -> usize {
    assert!(x < width, "column {x} of an image {width} wide");
    y as usize * width as usize + x as usize
}

fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>,
) -> Result<(), Error> {
    let partial = path.with_added_extension("part");
    let written = File::create(&partial)
        .map(BufWriter::new)
        .and_then(|mut file| {
            write(&mut file)?;
            file.flush()?;
            std::fs::rename(&partial, path)
        });
    written.map_err(|error| {
        let _ = std::fs::remove_file(&partial);
        Error::Write {
            path: path.to_owned(),
            cause: error.to_string(),
        }
    })
}
