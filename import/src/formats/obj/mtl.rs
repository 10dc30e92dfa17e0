//! MTL files: OBJ's Phong materials, and the PBR keys that Blender adds, as metallic-roughness.
//! Nothing that is wrong in them stops the model from loading.

use std::path::Path;

use foldhash::HashMap;
use glam::{Vec2, Vec3};

use super::lines::{name, statements};
use crate::error::{Result, refuse};
use crate::formats::words::{Words, number};
use crate::model::{Alpha, Map, Material, Model, Wrap};
use crate::source::Source;

/// The materials and images that have been read into a model, by name.
pub(super) struct Library<'a> {
    source: &'a Source<'a>,
    materials: HashMap<String, usize>,
    images: HashMap<String, Option<usize>>,
    files: foldhash::HashSet<String>,
}

/// What a material's later statements must know of its earlier ones.
#[derive(Default)]
struct Given {
    opacity: bool,
    roughness: bool,
    color: bool,
}

impl<'a> Library<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self {
            source,
            materials: HashMap::default(),
            images: HashMap::default(),
            files: Default::default(),
        }
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.materials
            .get(name)
            .or_else(|| self.materials.get(&name.to_lowercase()))
            .copied()
    }

    /// Reads what an `mtllib` statement names: one file with spaces in its name, or several.
    pub(super) fn read(&mut self, names: &str, model: &mut Model) {
        let Err(whole) = self.read_file(names.trim_matches('"'), model) else {
            return;
        };
        let several = Words::new(names).all(|word| word.to_ascii_lowercase().ends_with(".mtl"));
        if !several || Words::new(names).count() == 1 {
            return model.warn(whole.at("material library"));
        }
        for name in Words::new(names) {
            if let Err(error) = self.read_file(name, model) {
                model.warn(error.at("material library"));
            }
        }
    }

    fn read_file(&mut self, file: &str, model: &mut Model) -> Result<()> {
        if self.files.contains(file) {
            return Ok(());
        }
        let folder = self.source.folder();
        let (path, bytes) = self.source.read_from(folder, file)?;
        self.files.insert(file.to_owned());
        let folder = path.parent().unwrap_or(folder);
        let mut current: Option<(usize, Given)> = None;
        for (line, statement) in statements(&orrery_config::text::decode(&bytes)) {
            let mut words = Words::new(&statement);
            let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
            if keyword == "newmtl" {
                let (name, index) = (name(words.rest()).to_owned(), model.materials.len());
                self.materials.entry(name.to_lowercase()).or_insert(index);
                self.materials.insert(name.clone(), index);
                model.materials.push(Material {
                    name,
                    color: Vec3::splat(0.8).extend(1.0),
                    ..Material::default()
                });
                current = Some((index, Given::default()));
            } else if let Some((index, given)) = &mut current {
                let mut material = std::mem::take(&mut model.materials[*index]);
                let outcome =
                    set_value(&keyword, words.clone(), &mut material, given).and_then(|()| {
                        self.set_map(&keyword, words, folder, (&mut material, given), model)
                    });
                model.materials[*index] = material;
                if let Err(error) = outcome {
                    model.warn(error.at(format_args!("{file}, line {line}")));
                }
            }
        }
        Ok(())
    }

    fn set_map(
        &mut self,
        keyword: &str,
        words: Words,
        folder: &Path,
        (material, given): (&mut Material, &Given),
        model: &mut Model,
    ) -> Result<()> {
        let mut map = || self.map(words.clone(), folder, model);
        match keyword {
            "map_kd" => {
                material.color_map = map()?;
                // Exporters that mean "only the texture" write no colour, or black.
                if material.color_map.is_some()
                    && (!given.color || material.color.truncate() == Vec3::ZERO)
                {
                    material.color = Vec3::ONE.extend(material.color.w);
                }
            }
            "map_ke" => {
                material.emissive_map = map()?;
                if material.emissive_map.is_some() && material.emissive == Vec3::ZERO {
                    material.emissive = Vec3::ONE;
                }
            }
            "norm" | "map_kn" => material.normal_map = map()?,
            // Nearly always the colour map again, whose own alpha then does the work.
            "map_d" => material.alpha = Alpha::Blend,
            _ => {}
        }
        Ok(())
    }

    /// Reads a map's options and its file, whose name is the rest of the line.
    fn map(&mut self, mut words: Words, folder: &Path, model: &mut Model) -> Result<Option<Map>> {
        let mut map = Map::new(0);
        while let Some(option) = words.clone().next().filter(|word| word.starts_with('-')) {
            let (fewest, most) = match option {
                "-o" | "-s" | "-t" => (1, 3),
                "-mm" => (2, 2),
                "-bm" | "-clamp" | "-blendu" | "-blendv" | "-boost" | "-cc" | "-imfchan"
                | "-texres" | "-type" => (1, 1),
                _ => break,
            };
            words.next();
            let mut values: Vec<&str> = words.by_ref().take(fewest).collect();
            while values.len() < most
                && words
                    .clone()
                    .next()
                    .is_some_and(|word| number(word).is_ok())
            {
                values.extend(words.next());
            }
            let value =
                |at: usize, default: f32| values.get(at).map_or(Ok(default), |word| number(word));
            match option {
                "-o" => map.offset = Vec2::new(value(0, 0.0)?, value(1, 0.0)?),
                "-s" => map.scale = Vec2::new(value(0, 1.0)?, value(1, 1.0)?),
                "-bm" => map.strength = value(0, 1.0)?,
                "-clamp" if values == ["on"] => map.wrap = [Wrap::Clamp; 2],
                _ => {}
            }
        }
        // The file's v points up, and a part's down.
        map.offset.y = 1.0 - map.scale.y - map.offset.y;
        let file = name(words.rest()).trim_matches('"');
        if file.is_empty() {
            return Ok(None);
        }
        if !self.images.contains_key(file) {
            self.images.insert(file.to_owned(), None);
            model.images.push(self.source.read_image(folder, file)?);
            self.images
                .insert(file.to_owned(), Some(model.images.len() - 1));
        }
        Ok(self.images[file].map(|image| Map { image, ..map }))
    }
}

fn set_value(
    keyword: &str,
    mut words: Words,
    material: &mut Material,
    given: &mut Given,
) -> Result<()> {
    match keyword {
        "kd" => {
            let color = color(words)?;
            if color != Vec3::ZERO || material.color_map.is_none() {
                material.color = color.extend(material.color.w);
            }
            given.color = true;
        }
        "ke" => material.emissive = color(words)?,
        // The roughness whose highlight is as wide as that of this Blinn-Phong exponent.
        "ns" if !given.roughness => {
            material.roughness = (2.0 / (words.number()?.max(0.0) + 2.0)).powf(0.25)
        }
        "pr" => (material.roughness, given.roughness) = (words.number()?.clamp(0.0, 1.0), true),
        "pm" => material.metallic = words.number()?.clamp(0.0, 1.0),
        "d" => {
            let value = words
                .find(|&word| word != "-halo")
                .map_or(Ok(1.0), number)?;
            set_opacity(material, value);
            given.opacity = true;
        }
        // Exporters disagree on which end of Tr is clear, and none means an invisible material.
        "tr" if !given.opacity => {
            let clear = words.number()?;
            set_opacity(material, if clear >= 1.0 { 1.0 } else { 1.0 - clear });
        }
        _ => {}
    }
    Ok(())
}

fn set_opacity(material: &mut Material, opacity: f32) {
    let from_map = material.alpha == Alpha::Blend && material.color.w == 1.0;
    material.color.w = opacity.clamp(0.0, 1.0);
    material.alpha = if opacity < 1.0 || from_map {
        Alpha::Blend
    } else {
        Alpha::Opaque
    };
}

fn color(words: Words) -> Result<Vec3> {
    let values = words
        .take_while(|word| !word.starts_with('#'))
        .take(3)
        .map(number);
    match values.collect::<Result<Vec<f32>>>()?[..] {
        [grey] => Ok(Vec3::splat(grey)),
        [red, green, blue] => Ok(Vec3::new(red, green, blue)),
        _ => refuse!("a colour needs one number or three"),
    }
}
