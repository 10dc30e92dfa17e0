//! What a scene's `Environment` adds to a frame.

use std::sync::Arc;

use glam::Vec3;
use orrery_scene::{Environment, EnvironmentView, Id, Inspect, Scene};
use orrery_shm::{Buffer, Handle};

use super::{catalog::Catalog, filters::Filters, lights::add};
use crate::{
    Error,
    environment::{LEVELS, Panorama},
    list::{DrawList, Edge, FrameRecord, Holds, Sampling, Texel, TextureRecord},
};

/// What the rest of cull needs to know of the environment.
#[derive(Clone, Copy, Default)]
pub(super) struct Mood {
    /// Whether it gives any light.
    pub shines: bool,
    pub shadow_reach: f32,
    pub inspect: Inspect,
    pub statistics: bool,
}

struct Prefiltered {
    source: Handle,
    record: TextureRecord,
    harmonics: [Vec3; 9],
    holds: Holds,
}

#[derive(Default)]
pub(super) struct Ambience {
    panorama: Option<Prefiltered>,
    filters: Filters,
    environment: Option<Id>,
}

impl Ambience {
    /// After any change.
    pub fn update(&mut self, scene: &Scene, catalog: &mut Catalog) {
        self.environment = catalog
            .fixtures
            .shown::<Environment>(scene)
            .next()
            .map(|(placed, _)| placed.core);
        self.filters.update(scene, catalog);
    }

    /// Fills in the frame's look, and adds the filters.
    pub fn describe(&mut self, scene: &Scene, list: &mut DrawList) -> Result<Mood, Error> {
        self.filters.add_to(list);
        let Some(environment) = self
            .environment
            .and_then(|core| scene.try_get::<Environment>(core))
        else {
            let default = Environment::default();
            (
                list.frame.flags,
                list.frame.exposure,
                list.frame.shadow_size,
            ) = (FrameRecord::TONE_MAP, default.exposure, default.shadow_size);
            self.panorama = None;
            return Ok(Mood::default());
        };
        let frame = &mut list.frame;
        let flags = [
            (!environment.gamma(), FrameRecord::NO_GAMMA),
            (environment.tone_mapping(), FrameRecord::TONE_MAP),
            (environment.panorama_visible(), FrameRecord::SKY),
        ];
        frame.flags = flags
            .into_iter()
            .filter(|&(on, _)| on)
            .map(|(_, flag)| flag)
            .sum();
        (frame.exposure, frame.shadow_size) = (
            environment.exposure(),
            environment.shadow_size().clamp(16, 8192),
        );
        let (start, length, density) = (
            environment.fog_start(),
            environment.fog_end() - environment.fog_start(),
            environment.fog_density().max(0.0),
        );
        let slope = if environment.fog_end() > 0.0 {
            1.0 / length.max(1e-6)
        } else {
            0.0
        };
        frame.fog_color = environment
            .fog_color()
            .extend(f32::from(slope > 0.0 || density > 0.0))
            .into();
        frame.fog_shape = [start, slope, density, 0.0];
        add(
            &mut frame.ambient[0],
            (environment.sky() + environment.ground()) / 2.0,
        );
        add(
            &mut frame.ambient[1],
            (environment.sky() - environment.ground()) / 2.0,
        );

        self.prefilter(scene, &environment)?;
        if let Some(panorama) = self
            .panorama
            .as_ref()
            .filter(|panorama| panorama.record.is_present())
        {
            (frame.environment, frame.environment_intensity) =
                (panorama.record, environment.panorama_intensity());
            frame
                .ambient
                .iter_mut()
                .zip(panorama.harmonics)
                .for_each(|(sum, light)| add(sum, light * environment.panorama_intensity()));
            list.holds.push(panorama.holds.clone());
        }
        Ok(Mood {
            shines: frame.environment.is_present() || frame.ambient[0] != [0.0; 4],
            shadow_reach: environment.shadow_reach(),
            inspect: environment.inspect(),
            statistics: environment.statistics(),
        })
    }

    fn prefilter(&mut self, scene: &Scene, environment: &EnvironmentView) -> Result<(), Error> {
        let source = environment.panorama();
        if self
            .panorama
            .as_ref()
            .is_some_and(|known| known.source == source.handle())
        {
            return Ok(());
        }
        let height = (source.len() / 2).isqrt();
        let mut made = Prefiltered {
            source: source.handle(),
            record: TextureRecord::default(),
            harmonics: [Vec3::ZERO; 9],
            holds: Holds::default(),
        };
        if 2 * height * height != source.len() {
            tracing::warn!(
                "the panorama is not used: its {} pixels make no image twice as wide as high",
                source.len()
            );
        } else if height > 0 {
            let texels = source
                .iter()
                .map(|light| {
                    if light.is_finite() {
                        light.max(Vec3::ZERO)
                    } else {
                        Vec3::ZERO
                    }
                })
                .collect();
            let (width, texels, harmonics) = Panorama {
                width: 2 * height,
                height,
                texels,
            }
            .prefilter();
            let pixels: Buffer<u8> = scene.buffer(bytemuck::cast_slice(&texels))?;
            let sampling = Sampling {
                edges: [Edge::Repeat as u8, Edge::Clamp as u8],
                ..Sampling::default()
            };
            made.record = TextureRecord {
                pixels: pixels.handle(),
                width,
                height: width / 2,
                sampling,
                texel: Texel::Half as u8,
                levels: LEVELS as u8,
                ..made.record
            };
            (made.harmonics, made.holds) = (harmonics, Arc::new(vec![pixels]));
        }
        self.panorama = Some(made);
        Ok(())
    }
}
