//! The block that the stages of a screen's output read, laid out as `output.wgsl` declares it.
//! A dome's picture depends on where the eye is, so this too is written after the head is latched.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use crate::{
    Curve, Screen, Stereo, Viewer,
    screen::{Eye, Warping},
};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct OutputBlock {
    viewport: [f32; 4],
    second: [f32; 4],
    second_channels: [f32; 4],
    alternation: [u32; 4],
    angles: [f32; 4],
    eye: Vec4,
    cube: [f32; 4],
}

impl OutputBlock {
    /// `eye` is one of the screen's whole eyes.
    pub fn new(screen: &Screen, eye: Eye, viewer: &Viewer) -> Self {
        let area = |eye: Eye| eye.viewport.map(|n| n as f32);
        let (anaglyph, by_column, by_row) = (
            f32::from(screen.stereo == Stereo::Anaglyph),
            matches!(screen.stereo, Stereo::Columns | Stereo::Checkerboard),
            matches!(screen.stereo, Stereo::Rows | Stereo::Checkerboard),
        );
        let is_second = screen.whole_eyes().next() != Some(eye);
        let mut block = Self {
            viewport: area(eye),
            second: area(screen.whole_eyes().last().unwrap_or(eye)),
            second_channels: [0.0, anaglyph, anaglyph, 0.0],
            alternation: [by_column.into(), by_row.into(), is_second.into(), 0],
            ..Self::zeroed()
        };
        let Some((curve, side)) = screen.curve() else {
            return block;
        };
        block.alternation[3] = curve.projection as u32;
        block.angles = curve.degrees.map(f32::to_radians);
        if let Some((centre, radius)) = curve.fixed {
            let at =
                viewer.position + viewer.rotation * Vec3::X * (eye.offset * viewer.eye_separation);
            block.eye = (screen.rotation.inverse() * (at - centre) / radius).extend(0.0);
        }
        // A mesh takes a fisheye's disc to touch all four edges of the picture, whatever its shape.
        let size = Vec2::from_slice(&block.viewport[2..]);
        let diameters = match screen.warping {
            Warping::Mesh => Vec2::ONE,
            _ => size / size.min_element(),
        };
        block.cube = [
            side as f32,
            Curve::half_face(side),
            diameters.x,
            diameters.y,
        ];
        block
    }
}
