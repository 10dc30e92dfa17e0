//! STL, as text or binary. Corners are welded, and shading is smooth between creases: facets'
//! own normals are often zero or wrong, so the order of their corners alone decides.

use foldhash::HashMap;
use glam::Vec3;

use super::words::Words;
use crate::error::{Error, Result, quoted, refuse};
use crate::model::{Mode, Model, Part};
use crate::source::Source;
use crate::surface::{Smoothing, Triangulator, crease};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub(crate) fn load(source: &Source) -> Result<Model> {
    let bytes = source.bytes();
    let count = bytes
        .get(80..)
        .and_then(|rest| rest.first_chunk())
        .map(|&count| u32::from_le_bytes(count) as usize);
    // Binary files may start with "solid" too. Text read as a count means gigabytes, so a size
    // that fits the count settles it.
    if let Some(count) = count.filter(|count| bytes.len() == HEADER_BYTES + count * FACET_BYTES) {
        return binary(bytes, count);
    }
    if is_text(bytes) {
        let text = source.text();
        let mut words = Words::new(&text);
        return solids(&mut words).map_err(|error| error.at(format_args!("line {}", words.line())));
    }
    match count {
        Some(count) => binary(bytes, count),
        None => Err(Error::new("the file is cut short within its header")
            .at(format_args!("byte {}", bytes.len()))),
    }
}

fn is_text(bytes: &[u8]) -> bool {
    let start = orrery_config::text::decode(&bytes[..bytes.len().min(1024)]);
    !start.trim_end_matches('\0').contains('\0')
}

fn binary(bytes: &[u8], count: usize) -> Result<Model> {
    let (facets, _) = bytes[HEADER_BYTES..].as_chunks::<FACET_BYTES>();
    if facets.len() < count {
        let cause = format!(
            "the file is cut short: it promises {count} triangles and holds {}",
            facets.len()
        );
        return Err(Error::new(cause).at(format_args!("byte {}", bytes.len())));
    }
    let mut model = Model::default();
    // Writers that stream their facets leave the count at zero.
    let count = if count == 0 { facets.len() } else { count };
    if facets.len() > count {
        model.warn(format_args!(
            "what follows the {count} triangles that the header counts is ignored"
        ));
    }
    let mut solid = Solid::default();
    solid.vertex_at.reserve(count / 2);
    for (index, facet) in facets[..count].iter().enumerate() {
        for corner in facet[12..48].as_chunks::<12>().0 {
            let (numbers, _) = corner.as_chunks::<4>();
            let corner = Vec3::from(std::array::from_fn(|axis| {
                f32::from_le_bytes(numbers[axis])
            }));
            if !corner.is_finite() {
                let place = format!(
                    "byte {}, triangle {index}",
                    HEADER_BYTES + index * FACET_BYTES
                );
                return Err(
                    Error::new(format_args!("the corner {corner} is not finite")).at(place),
                );
            }
            solid.add(corner);
        }
    }
    model.add_mesh("", vec![solid.finish()]);
    Ok(model)
}

fn solids(words: &mut Words) -> Result<Model> {
    let mut model = Model::default();
    while let Some(word) = words.next() {
        if !word.eq_ignore_ascii_case("solid") {
            refuse!("expected \"solid\", but found {}", quoted(word));
        }
        let name = name(words);
        let (solid, more) = facets(words)?;
        model.add_mesh(name, vec![solid.finish()]);
        if !more {
            model.warn("\"endsolid\" has no \"solid\" after it, and what follows is ignored");
            break;
        }
    }
    if model.nodes.is_empty() {
        refuse!("the file holds only blanks");
    }
    Ok(model)
}

/// Takes the name after "solid" or "endsolid": the rest of the line, unless facets are on it too.
fn name<'a>(words: &mut Words<'a>) -> &'a str {
    let line = words.clone().rest_of_line();
    match line.find("facet normal") {
        None => words.rest_of_line(),
        Some(end) => {
            Words::new(&line[..end]).for_each(|_| _ = words.next());
            line[..end].trim()
        }
    }
}

/// Reads up to and with "endsolid", and says whether what follows, if anything, is another solid.
fn facets(words: &mut Words) -> Result<(Solid, bool)> {
    let mut solid = Solid::default();
    let mut triangulator = Triangulator::default();
    let mut corners = Vec::new();
    loop {
        let Some(word) = words.next() else {
            refuse!("the file is cut short: \"endsolid\" is missing");
        };
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("vertex") {
            corners.push(Vec3::new(words.number()?, words.number()?, words.number()?));
        } else if is("normal") {
            words.nth(2);
        } else if is("endloop") {
            if corners.len() < 3 {
                refuse!("a facet has {} corners, but needs three", corners.len());
            }
            for &corner in triangulator.cut(corners.iter().copied())? {
                solid.add(corners[corner as usize]);
            }
            corners.clear();
        } else if !corners.is_empty() {
            refuse!(
                "expected \"vertex\" or \"endloop\", but found {}",
                quoted(word)
            );
        } else if is("endsolid")
            || (is("end")
                && words
                    .next()
                    .is_some_and(|w| w.eq_ignore_ascii_case("solid")))
        {
            words.rest_of_line();
            let more = words
                .clone()
                .next()
                .is_none_or(|word| word.eq_ignore_ascii_case("solid"));
            return Ok((solid, more));
        } else if is("color") {
            words.rest_of_line();
        } else if !(is("facet") || is("outer") || is("loop") || is("endfacet")) {
            refuse!(
                "expected \"facet\" or \"endsolid\", but found {}",
                quoted(word)
            );
        }
    }
}

/// Triangles whose equal corners are one vertex.
#[derive(Default)]
struct Solid {
    vertex_at: HashMap<[u32; 3], u32>,
    positions: Vec<Vec3>,
    indices: Vec<u32>,
}

impl Solid {
    fn add(&mut self, corner: Vec3) {
        // Adding zero makes -0 and 0 the same bits.
        let key = (corner + 0.0).to_array().map(f32::to_bits);
        let vertex = *self.vertex_at.entry(key).or_insert_with(|| {
            self.positions.push(corner);
            self.positions.len() as u32 - 1
        });
        self.indices.push(vertex);
    }

    fn finish(self) -> Part {
        drop(self.vertex_at);
        let welded = Part::new(Mode::Triangles, self.positions, self.indices);
        crease(&welded, |vertex| vertex, |_| Smoothing::ByAngle)
    }
}
