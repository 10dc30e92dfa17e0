//! PLY's vertex element: which properties mean what, and reading them.

use glam::{Vec2, Vec3, Vec4};

use super::body::{Body, Row};
use super::header::{Element, Scalar};
use crate::error::{Error, Result, refuse};
use crate::model::{Part, linear_from_srgb};

/// The properties of an element that hold a colour.
pub(super) struct Color {
    rgb: [usize; 3],
    alpha: Option<usize>,
    /// The value of full brightness.
    full: f32,
    /// The linear value of each byte.
    table: [f32; 256],
}

impl Color {
    pub(super) fn of(element: &Element) -> Option<Self> {
        let names = [
            ["red", "r", "diffuse_red"],
            ["green", "g", "diffuse_green"],
            ["blue", "b", "diffuse_blue"],
        ];
        let [red, green, blue] = names.map(|names| element.single(&names));
        let full = match element.properties[red?].scalar {
            Scalar::F32 | Scalar::F64 => 1.0,
            Scalar::U16 => 65535.0,
            _ => 255.0,
        };
        let table = std::array::from_fn(|byte| linear_from_srgb(byte as f32 / 255.0));
        Some(Self {
            rgb: [red?, green?, blue?],
            alpha: element.single(&["alpha", "a"]),
            full,
            table,
        })
    }

    /// The colour as the file has it; see [`Self::make_linear`].
    pub(super) fn read(&self, row: &Row) -> Result<Vec4> {
        let alpha = self
            .alpha
            .map_or(self.full, |alpha| row.singles[alpha] as f32);
        let color = Vec3::from(self.rgb.map(|property| row.singles[property] as f32)).extend(alpha);
        if !color.is_finite() {
            refuse!("the colour {color} is not finite");
        }
        Ok(color)
    }

    /// Turns all of an element's colours from the file's range and sRGB into linear ones.
    pub(super) fn make_linear(&self, colors: &mut [Vec4]) {
        // Writers put bytes' values into floats and shorts as well.
        let brightest = colors
            .iter()
            .map(|color| color.truncate().max_element())
            .fold(0.0, f32::max);
        let full = if (2.0..=255.0).contains(&brightest) {
            255.0
        } else {
            self.full
        };
        for color in colors {
            let rgb = color.truncate().map(|value| match full == 255.0 {
                true => self.table[value as u8 as usize],
                false => linear_from_srgb((value / full).clamp(0.0, 1.0)),
            });
            let opaque = if self.alpha.is_some() {
                full
            } else {
                self.full
            };
            *color = rgb.extend((color.w / opaque).clamp(0.0, 1.0));
        }
    }
}

/// Reads the vertices into a part that has no indices yet.
pub(super) fn read(body: &mut impl Body, element: &Element) -> Result<Part> {
    let three = |names: [&[&str]; 3]| {
        let [x, y, z] = names.map(|names| element.single(names));
        Some([x?, y?, z?])
    };
    let Some(position) = three([&["x"], &["y"], &["z"]]) else {
        return Err(
            Error::new("the vertices lack x, y or z").at(format_args!("line {}", element.line))
        );
    };
    let normal = three([
        &["nx", "normal_x"],
        &["ny", "normal_y"],
        &["nz", "normal_z"],
    ]);
    let uv = element
        .single(&["s", "u", "texture_u", "texture_s"])
        .zip(element.single(&["t", "v", "texture_v", "texture_t"]));
    let color = Color::of(element);
    let mut part = Part::default();
    let only_floats = element
        .properties
        .iter()
        .all(|p| p.length.is_none() && p.scalar == Scalar::F32);
    if only_floats
        && element.properties.len() == 3
        && position == [0, 1, 2]
        && let Some(rows) = body.packed_rows(element.count, 12)
    {
        let vector =
            |row: &[u8; 12]| bytemuck::cast::<_, [[u8; 4]; 3]>(*row).map(f32::from_le_bytes);
        part.positions = rows
            .as_chunks()
            .0
            .iter()
            .map(|row| Vec3::from(vector(row)))
            .collect();
        return match part
            .positions
            .iter()
            .position(|position| !position.is_finite())
        {
            Some(index) => {
                Err(not_finite("position", part.positions[index])
                    .at(format_args!("vertex {index}")))
            }
            None => Ok(part),
        };
    }
    part.positions.reserve_exact(element.count);
    let mut row = Row::new(element);
    for index in 0..element.count {
        row.read(body, (element, index), |row| {
            let vector = |name, properties: [usize; 3]| {
                let value = Vec3::from(properties.map(|property| row.singles[property] as f32));
                if value.is_finite() {
                    Ok(value)
                } else {
                    Err(not_finite(name, value))
                }
            };
            part.positions.push(vector("position", position)?);
            if let Some(normal) = normal {
                part.normals.push(vector("normal", normal)?);
            }
            if let Some((u, v)) = uv {
                let uv = vector("texture coordinate", [u, v, v])?;
                part.uvs.push(Vec2::new(uv.x, 1.0 - uv.y));
            }
            if let Some(color) = &color {
                part.colors.push(color.read(row)?);
            }
            Ok(())
        })?;
    }
    if let Some(color) = color {
        color.make_linear(&mut part.colors);
    }
    Ok(part)
}

#[cold]
fn not_finite(name: &str, value: Vec3) -> Error {
    Error::new(format_args!("the {name} {value} is not finite"))
}
