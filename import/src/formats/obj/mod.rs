//! Wavefront OBJ: polygons, lines and points. Each object or group becomes a node, with a part for
//! each of its materials.

mod batch;
mod lines;
mod mtl;

use foldhash::HashMap;
use glam::{Vec2, Vec3, Vec4};

use self::batch::{ABSENT, Attributes, Batch, Corner};
use self::lines::{name, statements};
use self::mtl::Library;
use super::words::{Words, number};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits;
use crate::model::{Mode, Model, Part, linear_from_srgb};
use crate::source::Source;
use crate::surface::Smoothing;

const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];

pub(crate) fn load(source: &Source) -> Result<Model> {
    let (mut reader, mut library) = (Reader::default(), Library::new(source));
    for (line, statement) in statements(&source.text()) {
        reader.line = line;
        reader
            .statement(&mut library, Words::new(&statement))
            .map_err(|error| error.at(format_args!("line {line}")))?;
    }
    reader.finish(&library)
}

/// Names, numbered in the order in which they first came.
#[derive(Default)]
struct Names {
    numbers: HashMap<String, usize>,
    names: Vec<String>,
}

impl Names {
    fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }
}

#[derive(Default)]
struct Reader {
    model: Model,
    attributes: Attributes,
    line: usize,
    groups: Names,
    materials: Names,
    /// The latest `o` or `g`, `usemtl` and `s`.
    group: String,
    material: Option<usize>,
    smoothing: Option<Smoothing>,
    /// Each with the number of its group.
    batches: Vec<(usize, Batch)>,
    batch_of: HashMap<(usize, Option<usize>, Mode), usize>,
    /// The batch that the last element went to, while group and material stay the same.
    current: Option<usize>,
    /// For each attribute the highest index so far, plus one, and its line. It may be defined later.
    highest: [(usize, usize); 3],
    corners: Vec<Corner>,
    /// The line of the latest face or line with too few vertices.
    last_too_small: Option<usize>,
}

impl Reader {
    fn statement(&mut self, library: &mut Library, mut words: Words) -> Result<()> {
        match words.next().unwrap_or_default() {
            "v" => self.vertex(words)?,
            "vn" => self.attributes.normals.push(Vec3::new(
                words.number()?,
                words.number()?,
                words.number()?,
            )),
            "vt" => {
                let u = words.number()?;
                let v = values(words).next().map_or(Ok(0.0), number)?;
                self.attributes.uvs.push(Vec2::new(u, 1.0 - v));
            }
            "f" | "fo" => self.element(Mode::Triangles, words)?,
            "l" => self.element(Mode::Lines, words)?,
            "p" => self.element(Mode::Points, words)?,
            "o" | "g" => (self.group, self.current) = (name(words.rest()).to_owned(), None),
            "usemtl" => {
                let name = name(words.rest());
                self.material = (!name.is_empty()).then(|| self.materials.number(name));
                self.current = None;
            }
            "mtllib" => library.read(name(words.rest()), &mut self.model),
            "s" => {
                self.smoothing = Some(match words.next().unwrap_or("off") {
                    "off" | "0" => Smoothing::Off,
                    group => Smoothing::Group(group.parse().unwrap_or(1)),
                });
            }
            "curv" | "curv2" | "surf" => self
                .model
                .warn("free-form curves and surfaces are left out; export them as polygons"),
            "" | "vp" | "cstype" | "deg" | "bmat" | "step" | "parm" | "trim" | "hole" | "scrv"
            | "sp" | "end" | "con" | "mg" | "bevel" | "c_interp" | "d_interp" | "lod"
            | "shadow_obj" | "trace_obj" | "ctech" | "stech" | "usemap" | "maplib" => {}
            other if self.model.warnings.len() <= limits::WARNINGS => {
                self.model.warn(format_args!(
                    "the unknown statement {} is ignored",
                    quoted(other)
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn vertex(&mut self, words: Words) -> Result<()> {
        let (mut numbers, mut count) = ([1.0; 7], 0);
        for (slot, word) in numbers.iter_mut().zip(values(words)) {
            *slot = number(word)?;
            count += 1;
        }
        if count < 3 {
            refuse!("a vertex needs three numbers, but has {count}");
        }
        let Attributes {
            positions, colors, ..
        } = &mut self.attributes;
        if count >= 6 {
            colors.resize(positions.len(), Vec4::NAN);
            colors.push(Vec3::from_slice(&numbers[3..]).extend(1.0));
        }
        positions.push(Vec3::from_slice(&numbers));
        Ok(())
    }

    fn element(&mut self, mode: Mode, words: Words) -> Result<()> {
        self.corners.clear();
        for word in values(words) {
            let corner = self.corner(word)?;
            self.corners.push(corner);
        }
        let count = self.corners.len();
        if count < mode.corners() {
            self.last_too_small = Some(self.line);
            return Ok(());
        }
        if mode == Mode::Triangles && count > limits::CORNERS {
            refuse!(
                "a polygon has {count} corners, more than the limit of {}",
                limits::CORNERS
            );
        }
        let index = match self
            .current
            .filter(|&index| self.batches[index].1.mode == mode)
        {
            Some(index) => index,
            None => self.find_batch(mode),
        };
        let batch = &mut self.batches[index].1;
        match mode {
            Mode::Lines => batch.corners.extend(self.corners.windows(2).flatten()),
            _ => batch.corners.extend(&self.corners),
        }
        if mode == Mode::Triangles {
            batch
                .polygons
                .push((count as u32, self.smoothing.unwrap_or(Smoothing::ByAngle)));
        }
        Ok(())
    }

    fn find_batch(&mut self, mode: Mode) -> usize {
        let (group, material) = (self.groups.number(&self.group), self.material);
        let index = *self
            .batch_of
            .entry((group, material, mode))
            .or_insert_with(|| {
                self.batches.push((
                    group,
                    Batch {
                        mode,
                        material,
                        ..Batch::default()
                    },
                ));
                self.batches.len() - 1
            });
        self.current = Some(index);
        index
    }

    fn corner(&mut self, word: &str) -> Result<Corner> {
        let Attributes {
            positions,
            uvs,
            normals,
            ..
        } = &self.attributes;
        let defined = [positions.len(), uvs.len(), normals.len()];
        let mut corner = [ABSENT; 3];
        for (kind, field) in word
            .splitn(3, '/')
            .enumerate()
            .filter(|&(kind, field)| kind == 0 || !field.is_empty())
        {
            let Ok(given) = field.parse::<i64>() else {
                refuse!("{} is not an index", quoted(word));
            };
            let from_one = if given < 0 {
                given + 1 + defined[kind] as i64
            } else {
                given
            };
            if given == 0 && kind > 0 {
                continue;
            }
            if !(1..=limits::ELEMENTS as i64).contains(&from_one) {
                refuse!(
                    "{} {given} is out of range: they count from 1, and there are {}",
                    KINDS[kind],
                    defined[kind]
                );
            }
            if from_one as usize > self.highest[kind].0 {
                self.highest[kind] = (from_one as usize, self.line);
            }
            corner[kind] = from_one as u32 - 1;
        }
        Ok(corner)
    }

    fn finish(mut self, library: &Library) -> Result<Model> {
        let Attributes {
            positions,
            uvs,
            normals,
            colors,
        } = &mut self.attributes;
        let defined = [positions.len(), uvs.len(), normals.len()];
        for ((kind, defined), (highest, line)) in KINDS.into_iter().zip(defined).zip(self.highest) {
            if highest > defined {
                let cause = format!("{kind} {highest} is out of range: there are {defined}");
                return Err(Error::new(cause).at(format_args!("line {line}")));
            }
        }
        if positions.is_empty() {
            return Err(
                Error::new("the file ends without a vertex; is it an OBJ file?")
                    .at(format_args!("line {}", self.line.max(1))),
            );
        }
        make_linear(colors);
        let mut model = self.model;
        match self.last_too_small {
            Some(line) if line == self.line => {
                return Err(
                    Error::new("the file is cut short: this has too few vertices")
                        .at(format_args!("line {line}")),
                );
            }
            Some(line) => model.warn(format_args!(
                "line {line}: faces and lines with too few vertices are left out"
            )),
            None => {}
        }
        if self.batches.is_empty() {
            let mut cloud = Part::points(std::mem::take(positions));
            if normals.len() == cloud.positions.len() {
                cloud.normals = std::mem::take(normals);
            }
            if !colors.is_empty() {
                colors.resize(cloud.positions.len(), Vec4::ONE);
                cloud.colors = std::mem::take(colors);
            }
            model.add_mesh(&self.group, vec![cloud]);
        }
        let found: Vec<Option<usize>> = self
            .materials
            .names
            .iter()
            .map(|name| library.find(name))
            .collect();
        for (name, _) in self
            .materials
            .names
            .iter()
            .zip(&found)
            .filter(|(_, found)| found.is_none())
        {
            model.warn(format_args!("the material {} is not defined", quoted(name)));
        }
        for name in &self.groups.names {
            model.add_mesh(name, Vec::new());
        }
        for (group, batch) in self.batches {
            let material = batch.material.and_then(|number| found[number]);
            model.meshes[group].parts.push(Part {
                material,
                ..batch.into_part(&self.attributes)?
            });
        }
        Ok(model)
    }
}

/// The words up to a comment.
fn values(words: Words<'_>) -> impl Iterator<Item = &str> {
    words.take_while(|word| !word.starts_with('#'))
}

/// Turns sRGB colours up to 1 or up to 255 into linear ones, and the NaN of none into white.
fn make_linear(colors: &mut [Vec4]) {
    let in_bytes = colors
        .iter()
        .any(|color| color.x > 2.0 || color.y > 2.0 || color.z > 2.0);
    let full = if in_bytes { 255.0 } else { 1.0 };
    for color in colors {
        let linear = color
            .truncate()
            .map(|value| linear_from_srgb((value / full).clamp(0.0, 1.0)));
        *color = if color.is_nan() {
            Vec4::ONE
        } else {
            linear.extend(1.0)
        };
    }
}
