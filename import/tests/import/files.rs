//! Where the tests' files come from: the shared models, and small ones that a test writes.

use std::path::{Path, PathBuf};

use glam::Vec3;
use orrery_import::{Loaded, Model, Options, Part, load_into};
use orrery_scene::{Geometry, Id, Scene, Transform};
use tempfile::TempDir;

/// The folder of public models. Without it a test skips, unless it runs in CI.
pub fn shared_models() -> Option<PathBuf> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let data = std::env::var_os("ORRERY_TEST_DATA").unwrap_or("../shared".into());
    let folder = workspace.join(data).join("models");
    if folder.is_dir() {
        return Some(folder);
    }
    assert!(
        std::env::var_os("CI").is_none(),
        "{} is missing; set ORRERY_TEST_DATA",
        folder.display()
    );
    eprintln!(
        "skipped: {} is missing; set ORRERY_TEST_DATA",
        folder.display()
    );
    None
}

/// A folder with these files in it.
pub fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// Loads the first of these files.
pub fn load_files(files: &[(&str, &[u8])]) -> orrery_import::Result<Model> {
    orrery_import::load(folder(files).path().join(files[0].0))
}

pub fn model(name: &str, content: impl AsRef<[u8]>) -> Model {
    load_files(&[(name, content.as_ref())]).unwrap_or_else(|error| panic!("{error}"))
}

/// Asserts that a file is refused with its name and these words.
#[track_caller]
pub fn refused(name: &str, content: impl AsRef<[u8]>, words: &[&str]) {
    let message = load_files(&[(name, content.as_ref())])
        .expect_err("it loaded")
        .to_string();
    for word in words.iter().chain([&name]) {
        assert!(message.contains(word), "{word:?} is not in: {message}");
    }
}

pub fn only_part(model: &Model) -> &Part {
    let parts: Vec<&Part> = model.instances().map(|(_, part)| part).collect();
    assert_eq!(parts.len(), 1);
    parts[0]
}

/// The corners of every triangle in the model's space.
pub fn corners(model: &Model) -> Vec<[Vec3; 3]> {
    let (positions, indices) = model.triangles().unwrap();
    indices
        .as_chunks::<3>()
        .0
        .iter()
        .map(|t| t.map(|i| positions[i as usize]))
        .collect()
}

/// Each triangle's area along its normal.
pub fn areas(model: &Model) -> Vec<Vec3> {
    corners(model)
        .into_iter()
        .map(|[a, b, c]| 0.5 * (b - a).cross(c - a))
        .collect()
}

/// A PNG file of one red pixel.
pub fn red_png() -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    let pixel = image::RgbaImage::from_pixel(1, 1, image::Rgba([255, 0, 0, 255]));
    pixel.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// Loads a file below a new transform node named "model".
pub fn scene_of(path: &Path, options: &Options) -> (Scene, Loaded) {
    let mut scene = Scene::new().unwrap();
    let node = scene
        .add_node(scene.root(), "model", Transform::default())
        .unwrap();
    let loaded =
        load_into(&mut scene, node, path, options).unwrap_or_else(|error| panic!("{error}"));
    scene.commit().unwrap();
    (scene, loaded)
}

/// The nodes that show a geometry.
pub fn geometries(scene: &Scene) -> Vec<Id> {
    scene
        .descendants(scene.root())
        .filter(|&node| scene.try_get::<Geometry>(node).is_some())
        .collect()
}

/// The corners of every triangle of a scene, in world space.
pub fn scene_corners(scene: &Scene) -> Vec<[Vec3; 3]> {
    let of_node = |node| {
        let (geometry, world) = (
            scene.get::<Geometry>(node).unwrap(),
            scene.world(node).unwrap(),
        );
        let positions = geometry.positions();
        geometry
            .triangles()
            .map(move |t| t.map(|i| world.transform_point3(positions[i as usize])))
    };
    geometries(scene).into_iter().flat_map(of_node).collect()
}
