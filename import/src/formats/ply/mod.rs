//! PLY, as text and in both byte orders: meshes, strips, edges and clouds of points.
//! Faces keep the file's order.

mod body;
mod faces;
mod header;
mod vertices;

use orrery_config::text;

use self::body::{Binary, Body, Row, Text};
use self::faces::Faces;
use self::header::{Encoding, Header};
use super::words::Words;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Map, Material, Mode, Model, Part};
use crate::source::Source;

pub(crate) fn load(source: &Source) -> Result<Model> {
    let bytes = source.bytes();
    if let Some(start) = header::body_start(bytes).filter(|_| !text::is_wide(bytes)) {
        let (header, _) = Header::parse(&text::decode(&bytes[..start]))?;
        let (rest, file_bytes) = (&bytes[start..], bytes.len());
        match header.encoding {
            Some(Encoding::LittleEndian) => {
                return read(source, &header, Binary::<false> { rest, file_bytes });
            }
            Some(Encoding::BigEndian) => {
                return read(source, &header, Binary::<true> { rest, file_bytes });
            }
            _ => {}
        }
    }
    let text = source.text();
    let (header, rest) = Header::parse(&text)?;
    if header.encoding != Some(Encoding::Text) {
        return Err(
            Error::new("this binary file was saved again as text, which destroyed it").at("line 1"),
        );
    }
    read(
        source,
        &header,
        Text {
            words: Words::new(rest),
            header_lines: header.lines,
        },
    )
}

fn read(source: &Source, header: &Header, mut body: impl Body) -> Result<Model> {
    let Some(vertex_element) = header
        .elements
        .iter()
        .find(|element| element.name == "vertex")
    else {
        return Err(
            Error::new("the header declares no vertices").at(format_args!("line {}", header.lines))
        );
    };
    body.check_room(vertex_element)?;
    let count = vertex_element.count.min(limits::ELEMENTS) as u32;
    let (mut vertices, mut faces) = (Part::default(), Faces::default());
    for element in header.elements.iter().filter(|element| element.count > 0) {
        body.check_room(element)?;
        let ends = element
            .single(&["vertex1"])
            .zip(element.single(&["vertex2"]));
        match (element.name.as_str(), ends) {
            _ if std::ptr::eq(element, vertex_element) => {
                vertices = vertices::read(&mut body, element)?
            }
            _ if element.properties.is_empty() => {}
            ("face", _) => faces.read_polygons(&mut body, element, count)?,
            ("tristrips", _) => faces.read_strips(&mut body, element, count)?,
            ("edge", Some(ends)) => faces.read_edges(&mut body, element, ends.into(), count)?,
            _ => {
                let mut row = Row::new(element);
                (0..element.count)
                    .try_for_each(|index| row.read(&mut body, (element, index), |_| Ok(())))?;
            }
        }
    }
    let mut model = Model::default();
    if body.has_more() {
        model.warn(format_args!(
            "{}: what follows the elements that the header counts is ignored",
            body.place()
        ));
    }
    if faces.too_small > 0 {
        model.warn(format_args!(
            "{} faces have fewer than three corners, and are left out",
            faces.too_small
        ));
    }
    let edges = std::mem::take(&mut faces.edges);
    let lines = (!edges.is_empty()).then(|| Part {
        mode: Mode::Lines,
        indices: edges,
        ..vertices.clone()
    });
    let mut parts = Vec::new();
    if !faces.is_empty() {
        for (texture, mut part) in faces.into_parts(vertices)? {
            if let Some(name) = header
                .textures
                .get(texture as usize)
                .filter(|_| !part.uvs.is_empty())
            {
                apply_texture(source, name, &mut part, &mut model);
            }
            parts.push(part);
        }
    } else if lines.is_none() {
        parts.push(Part {
            mode: Mode::Points,
            indices: (0..count).collect(),
            ..vertices
        });
    }
    parts.extend(lines);
    model.add_mesh("", parts);
    Ok(model)
}

fn apply_texture(source: &Source, name: &str, part: &mut Part, model: &mut Model) {
    match source.read_image(source.folder(), name) {
        Ok(image) => {
            // Scanners write the colours a second time, for viewers that know no textures.
            part.colors = Vec::new();
            part.material = Some(model.materials.len());
            let color_map = Some(Map::new(model.images.len()));
            model.materials.push(Material {
                color_map,
                ..Material::default()
            });
            model.images.push(image);
        }
        Err(error) => model.warn(error.at("texture")),
    }
}
