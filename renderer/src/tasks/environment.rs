//! Puts a topology's `[environment]` into the scene, before any process starts.

use std::path::Path;

use anyhow::{Result, ensure};
use glam::{Quat, Vec3};
use image::{ColorType, ImageReader};
use orrery_config::Topology;
use orrery_scene::{Environment, Filter, Inspect, Light, LightKind, Scene, Shader, Transform};

use crate::{color::decode, cull::check_filter};

/// The renderer uses no more than this of a panorama.
const WIDEST_PANORAMA: u32 = 1024;

/// Adds the node `environment`, with the sun and the filters below it, if the topology has that table.
#[doc(hidden)]
pub fn add_environment(scene: &mut Scene, topology: &Topology) -> Result<()> {
    let Some(keys) = &topology.environment else {
        return Ok(());
    };
    let refuse = |key: &str, message: String| topology.error_at(&["environment", key], message);
    let node = scene.add_node(scene.root(), "environment", Environment::default())?;
    let panorama = keys.panorama.as_ref().map(|path| {
        read_panorama(path)
            .map_err(|cause| refuse("panorama", format!("{}: {cause}", path.display())))
    });
    let panorama = scene.buffer(&panorama.transpose()?.unwrap_or_default())?;
    scene
        .edit::<Environment>(node)?
        .set_sky(keys.sky.into())
        .set_ground(keys.ground.into())
        .set_panorama(&panorama)
        .set_panorama_intensity(keys.panorama_intensity)
        .set_panorama_visible(keys.panorama_visible)
        .set_fog_color(keys.fog_color.into())
        .set_fog_start(keys.fog_start)
        .set_fog_end(keys.fog_end)
        .set_fog_density(keys.fog_density)
        .set_exposure(keys.exposure)
        .set_tone_mapping(keys.tone_mapping)
        .set_shadow_size(keys.shadow_size)
        .set_shadow_reach(keys.shadow_reach)
        .set_statistics(keys.statistics)
        .set_inspect(match keys.inspect {
            orrery_config::Inspect::Wireframe => Inspect::Wireframe,
            orrery_config::Inspect::Bounds => Inspect::Bounds,
            orrery_config::Inspect::DepthComplexity => Inspect::DepthComplexity,
            _ => Inspect::Off,
        });

    if let Some(toward) = keys.sun {
        let toward = Vec3::from(toward)
            .try_normalize()
            .ok_or_else(|| refuse("sun", "a direction cannot be zero".into()))?;
        let sun = scene.add_node(
            node,
            "sun",
            Transform::new(
                Vec3::ZERO,
                Quat::from_rotation_arc(Vec3::Z, toward),
                Vec3::ONE,
            ),
        )?;
        let light = scene.add_node(
            sun,
            "sunlight",
            Light::new(LightKind::Directional, Vec3::ONE, keys.sun_intensity),
        )?;
        scene.edit::<Light>(light)?.set_shadows(true);
    }
    for path in &keys.filters {
        let shader = scene.add(Shader::in_file(&path.to_string_lossy()))?;
        check_filter(scene, shader).map_err(|fault| refuse("filters", fault))?;
        let filter = scene.add_node(
            node,
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            Filter::default(),
        )?;
        scene.edit::<Filter>(filter)?.set_shader(Some(shader));
    }
    Ok(())
}

/// Linear light, averaged over blocks of pixels until it is small enough.
fn read_panorama(path: &Path) -> Result<Vec<Vec3>> {
    let image = ImageReader::open(path)?.with_guessed_format()?.decode()?;
    let (width, height) = (image.width(), image.height());
    ensure!(
        height > 0 && width / 2 == height,
        "it is {width} x {height}, and a panorama is twice as wide as high"
    );
    let (linear, image) = (image.color() == ColorType::Rgb32F, image.into_rgb32f());
    let rows = height.min(WIDEST_PANORAMA / 2) as usize;
    let mut sums = vec![glam::Vec4::ZERO; 2 * rows * rows];
    for (x, y, pixel) in image.enumerate_pixels() {
        let light = Vec3::from(if linear { pixel.0 } else { pixel.0.map(decode) });
        sums[y as usize * rows / height as usize * 2 * rows
            + x as usize * 2 * rows / width as usize] += light.extend(1.0);
    }
    Ok(sums.into_iter().map(|sum| sum.truncate() / sum.w).collect())
}
