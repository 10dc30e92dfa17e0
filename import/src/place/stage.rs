//! The slow step of loading into a scene: a model's arrays and images into the arena, by way of
//! the cache if it has large parts.

use std::path::Path;

use glam::{Vec2, Vec3, Vec4};
use orrery_shm::{Arena, Buffer};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::paged::{self, StagedClusters};
use crate::cache::{Cache, Entry};
use crate::error::{Error, Result, refuse};
use crate::loaders::Format;
use crate::model::{Mode, Model, Part, Target};
use crate::options::Options;

/// A model whose large arrays have moved to the arena.
pub(super) struct Staged {
    /// Without its meshes' parts and its images' bytes.
    pub model: Model,
    /// By mesh.
    pub parts: Vec<Vec<StagedPart>>,
    /// None where an image could not be decoded.
    pub images: Vec<Option<StagedImage>>,
}

pub(super) struct StagedImage {
    pub size: [u32; 2],
    pub pixels: Buffer<[u8; 4]>,
}

#[derive(Default)]
pub(super) struct StagedPart {
    pub mode: Mode,
    pub material: Option<usize>,
    pub positions: Buffer<Vec3>,
    pub normals: Buffer<Vec3>,
    pub colors: Buffer<Vec4>,
    pub uvs: Buffer<Vec2>,
    pub second_uvs: Buffer<Vec2>,
    pub indices: Buffer<u32>,
    pub joints: Buffer<[u16; 4]>,
    pub weights: Buffer<Vec4>,
    /// Of all morph targets in turn.
    pub offsets: Buffer<Vec3>,
    pub normal_offsets: Buffer<Vec3>,
    pub targets: usize,
    pub clusters: Option<StagedClusters>,
}

impl Staged {
    pub(super) fn read(path: &Path, options: &Options, arena: &Arena) -> Result<Self> {
        let mut staged = Self::find_or_load(path, options, arena)?;
        let name = orrery_config::text::printable(&path.to_string_lossy()).into_owned();
        staged
            .model
            .warnings
            .iter_mut()
            .for_each(|warning| *warning = format!("{name}: {warning}"));
        Ok(staged)
    }

    fn find_or_load(path: &Path, options: &Options, arena: &Arena) -> Result<Self> {
        options.check()?;
        let format = Format::of(path)?;
        let Some(suffix) = format.built_in else {
            return Self::of_made(format.read(path, options)?.0, options, arena);
        };
        let cache = Cache::new(options);
        if options.prepared_from() < usize::MAX {
            let key = Cache::key(cache.digest(path)?, suffix, options);
            let found = cache.find(key, path.parent().unwrap_or(Path::new("")), options);
            if let Some(staged) = found
                .map(|entry| Self::of_entry(entry, options, arena))
                .transpose()?
                .flatten()
            {
                return Ok(staged);
            }
        }
        let (model, origin) = format.read(path, options)?;
        if model.parts_to_prepare(options).is_empty() {
            return Self::of_plain(model, arena);
        }
        let key = Cache::key(origin.digest, suffix, options);
        Self::of_new(
            cache.store(key, (model, origin.named), options)?,
            options,
            arena,
        )
    }

    /// Stages a model from other code, which may change at any time: only the model is its key.
    pub(super) fn of_made(model: Model, options: &Options, arena: &Arena) -> Result<Self> {
        if model.parts_to_prepare(options).is_empty() {
            return Self::of_plain(model, arena);
        }
        let cache = Cache::new(options);
        let key = Cache::key(
            xxh3_128(&postcard::to_stdvec(&model).map_err(Error::new)?),
            "",
            options,
        );
        match cache
            .find(key, Path::new(""), options)
            .map(|entry| Self::of_entry(entry, options, arena))
            .transpose()?
        {
            Some(Some(staged)) => Ok(staged),
            _ => Self::of_new(
                cache.store(key, (model, Vec::new()), options)?,
                options,
                arena,
            ),
        }
    }

    fn of_new(entry: Entry, options: &Options, arena: &Arena) -> Result<Self> {
        match Self::of_entry(entry, options, arena)? {
            Some(staged) => Ok(staged),
            None => {
                refuse!("its cache reads back otherwise than it was written; is the disk failing?")
            }
        }
    }

    /// None if the entry turns out to be damaged.
    fn of_entry(mut entry: Entry, options: &Options, arena: &Arena) -> Result<Option<Self>> {
        let Some(prepared) = paged::read(&entry, options, arena)? else {
            return Ok(None);
        };
        let mut staged = Self::of_plain(std::mem::take(entry.model()), arena)?;
        for (place, part) in entry.parts().iter().zip(prepared) {
            let empty = &mut staged.parts[place.mesh][place.part];
            *empty = StagedPart {
                material: empty.material,
                ..part
            };
        }
        Ok(Some(staged))
    }

    fn of_plain(mut model: Model, arena: &Arena) -> Result<Self> {
        let stage_mesh = |parts: Vec<Part>| {
            parts
                .into_iter()
                .map(|part| StagedPart::new(&part, arena))
                .collect()
        };
        let parts = model
            .meshes
            .iter_mut()
            .map(|mesh| stage_mesh(std::mem::take(&mut mesh.parts)))
            .collect::<Result<_>>()?;
        let stage_image = |image: crate::Image| {
            let pixels = image.decode()?;
            Ok(arena
                .buffer(pixels.rgba.as_chunks().0)
                .map(|buffer| StagedImage {
                    size: pixels.size,
                    pixels: buffer,
                }))
        };
        let decoded: Vec<Result<_>> = match std::mem::take(&mut model.images) {
            few if few.len() < 2 => few.into_iter().map(stage_image).collect(),
            many => many.into_par_iter().map(stage_image).collect(),
        };
        let images = decoded
            .into_iter()
            .map(|image| image.map_err(|error| model.warn(error)).ok().transpose());
        let images = images.collect::<Result<_, _>>()?;
        Ok(Self {
            model,
            parts,
            images,
        })
    }
}

impl StagedPart {
    fn new(part: &Part, arena: &Arena) -> Result<Self> {
        let vertices = part.positions.len();
        let offsets = |of: fn(&Target) -> &[Vec3]| {
            arena.buffer_with(vertices * part.targets.len(), |all| {
                for (room, target) in all.chunks_mut(vertices).zip(&part.targets) {
                    room[..of(target).len()].copy_from_slice(of(target));
                }
            })
        };
        let bends_normals = part.targets.iter().any(|target| !target.normals.is_empty());
        let all_points =
            part.mode == Mode::Points && part.indices.iter().copied().eq(0..vertices as u32);
        Ok(Self {
            mode: part.mode,
            material: part.material,
            // Without indices a geometry draws all its positions, so a part of nothing must have none.
            positions: arena.buffer(if part.indices.is_empty() {
                &[]
            } else {
                &part.positions
            })?,
            normals: arena.buffer(&part.normals)?,
            colors: arena.buffer(&part.colors)?,
            uvs: arena.buffer(&part.uvs)?,
            second_uvs: arena.buffer(&part.second_uvs)?,
            indices: arena.buffer(if all_points { &[] } else { &part.indices })?,
            joints: arena.buffer(&part.joints)?,
            weights: arena.buffer(&part.weights)?,
            offsets: offsets(|target| &target.positions)?,
            normal_offsets: if bends_normals {
                offsets(|target| &target.normals)?
            } else {
                Buffer::default()
            },
            targets: part.targets.len(),
            clusters: None,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.positions.is_empty() && self.clusters.is_none()
    }
}
