//! The shapes made by turning an outline about Y: sphere, cylinder, cone and torus.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2};

use super::{MOST_STEPS, Shape};

/// A point of an outline and its normal, each as a distance from the axis and a height.
type Outline = (Vec2, Vec2);

impl Shape {
    /// A sphere with this many segments around, and half as many from pole to pole.
    pub fn sphere(radius: f32, segments: u32) -> Self {
        let rows = (segments / 2).clamp(2, MOST_STEPS);
        let point = |row: u32| {
            let (sin, cos) = (PI * row as f32 / rows as f32).sin_cos();
            let normal = vec2(if row == rows { 0.0 } else { sin }, cos);
            (radius.abs() * normal, normal)
        };
        Self::default().turn(&(0..=rows).map(point).collect::<Vec<_>>(), segments)
    }

    /// A cylinder with both ends closed.
    pub fn cylinder(radius: f32, height: f32, segments: u32) -> Self {
        let (top, bottom) = (
            vec2(radius, height / 2.0).abs(),
            vec2(radius.abs(), -height.abs() / 2.0),
        );
        Self::default()
            .turn(&[(top.with_x(0.0), Vec2::Y), (top, Vec2::Y)], segments)
            .turn(&[(top, Vec2::X), (bottom, Vec2::X)], segments)
            .turn(
                &[(bottom, Vec2::NEG_Y), (bottom.with_x(0.0), Vec2::NEG_Y)],
                segments,
            )
    }

    /// A cone with its tip up and its base closed. The origin is half way between them.
    pub fn cone(radius: f32, height: f32, segments: u32) -> Self {
        let (tip, rim) = (
            vec2(0.0, height.abs() / 2.0),
            vec2(radius.abs(), -height.abs() / 2.0),
        );
        let slope = (rim - tip).perp().normalize_or(Vec2::Y);
        Self::default()
            .turn(&[(tip, slope), (rim, slope)], segments)
            .turn(
                &[(rim, Vec2::NEG_Y), (rim.with_x(0.0), Vec2::NEG_Y)],
                segments,
            )
    }

    /// A ring whose tube's centre is `radius` from Y, with half as many segments around the tube.
    pub fn torus(radius: f32, tube_radius: f32, segments: u32) -> Self {
        let rows = (segments / 2).clamp(3, MOST_STEPS);
        let point = |row: u32| {
            let normal = -Vec2::from_angle(-TAU * (row % rows) as f32 / rows as f32);
            (vec2(radius.abs(), 0.0) + tube_radius.abs() * normal, normal)
        };
        Self::default().turn(&(0..=rows).map(point).collect::<Vec<_>>(), segments)
    }

    /// Adds the surface of an outline that runs clockwise. A level outline gets the image from
    /// above or below, and any other gets it wrapped around, with the seam at -Z.
    fn turn(mut self, outline: &[Outline], segments: u32) -> Self {
        let (columns, rows) = (segments.clamp(3, MOST_STEPS), outline.len() as u32 - 1);
        let level = outline.iter().all(|point| point.1.x == 0.0);
        let width = 2.0
            * outline
                .iter()
                .map(|point| point.0.x)
                .fold(f32::MIN_POSITIVE, f32::max);
        self.sheet([columns, rows], |column, row| {
            // The last column repeats the first exactly, so that the seam is closed.
            let (sin, cos) = (TAU * (column % columns) as f32 / columns as f32).sin_cos();
            let around = |flat: Vec2| Vec3::new(-sin * flat.x, flat.y, -cos * flat.x);
            let (position, normal) = (
                around(outline[row as usize].0),
                around(outline[row as usize].1),
            );
            let uv = match level {
                true => 0.5 + vec2(position.x, position.z * normal.y) / width,
                false => vec2(column as f32 / columns as f32, row as f32 / rows as f32),
            };
            (position, normal, uv)
        });
        self
    }
}
