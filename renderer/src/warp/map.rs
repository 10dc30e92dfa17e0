//! Blend masks and black levels: images whose values become linear light.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Result, ensure};
use image::ImageReader;

use super::{WarpError, package};

/// Twice the pixels of an 8K projector.
const MOST_TEXELS: u64 = 1 << 26;

/// A factor for each place of the output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WarpMap {
    /// Width and height.
    pub size: [u32; 2],
    /// Linear, in rows from the top.
    pub texels: Vec<[f32; 3]>,
}

impl WarpMap {
    /// Reads an image whose values give linear light when raised to `gamma`.
    pub fn read(path: &Path, gamma: f32) -> Result<Self, WarpError> {
        package::read_file(path)
            .and_then(|bytes| Self::decode(&bytes, gamma))
            .map_err(WarpError::in_file(path))
    }

    pub(super) fn decode(bytes: &[u8], gamma: f32) -> Result<Self> {
        let reader = || ImageReader::new(Cursor::new(bytes)).with_guessed_format();
        let (width, height) = reader()?.into_dimensions()?;
        ensure!(
            (1..=MOST_TEXELS).contains(&(u64::from(width) * u64::from(height))),
            "it is {width} x {height}, and a mask has 1 to {MOST_TEXELS} pixels"
        );
        let linear: Vec<f32> = (0..=u16::MAX)
            .map(|value| (f32::from(value) / f32::from(u16::MAX)).powf(gamma))
            .collect();
        let image = reader()?.decode()?.into_rgb16();
        let texel = |pixel: &[u16; 3]| pixel.map(|value| linear[usize::from(value)]);
        Ok(Self {
            size: [width, height],
            texels: image.as_chunks().0.iter().map(texel).collect(),
        })
    }
}
