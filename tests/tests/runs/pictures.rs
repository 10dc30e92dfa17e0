//! A model whose picture can be worked out, and ways to measure pictures.

use image::{Rgb, RgbImage};

use crate::rig::Lab;

/// Writes `cube.obj`, 2 m a side about the origin: red towards +Z, green towards +X, and else blue.
pub fn write_cube(lab: &Lab) {
    lab.write(
        "cube.mtl",
        "newmtl r\nKd 1 0 0\nnewmtl g\nKd 0 1 0\nnewmtl b\nKd 0 0 1\n",
    );
    lab.write(
        "cube.obj",
        "mtllib cube.mtl\ns off\nv -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\nv -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\n\
         usemtl r\nf 1 2 3 4\nusemtl g\nf 2 6 7 3\nusemtl b\nf 6 5 8 7\nf 5 1 4 8\nf 4 3 7 8\nf 5 6 2 1\n",
    );
}

/// Whether one channel of a pixel is well above the other two.
pub fn is_mostly(channel: usize) -> impl Fn(&Rgb<u8>) -> bool {
    move |pixel| {
        (1..3).all(|other| i32::from(pixel[channel]) > i32::from(pixel[(channel + other) % 3]) + 60)
    }
}

/// The left, top, right and bottom edges of the pixels that pass a test.
pub fn extent(picture: &RgbImage, test: impl Fn(&Rgb<u8>) -> bool) -> Option<[u32; 4]> {
    let boxes = picture
        .enumerate_pixels()
        .filter(|(_, _, pixel)| test(pixel))
        .map(|(x, y, _)| [x, y, x + 1, y + 1]);
    boxes.reduce(|a, b| {
        [
            a[0].min(b[0]),
            a[1].min(b[1]),
            a[2].max(b[2]),
            a[3].max(b[3]),
        ]
    })
}
