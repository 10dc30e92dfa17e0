//! Every public model against the triangles and bounds that other programs measured.

use glam::Vec3;
use orrery_import::{Mode, load};

use crate::files::shared_models;

fn vector(text: &str) -> Vec3 {
    let numbers: Vec<f32> = text
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    Vec3::from_slice(&numbers)
}

#[test]
fn every_listed_model_has_its_triangles_and_bounds() {
    let Some(folder) = shared_models() else {
        return;
    };
    let manifest = std::fs::read_to_string(folder.join("MANIFEST.tsv")).unwrap();
    let rows = manifest
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let (mut checked, mut faults) = (0, Vec::new());
    for row in rows.filter(|row| row[1] == "model") {
        let (path, note) = (row[0], row[11]);
        let mut expected = (
            row[7].parse::<u64>().unwrap(),
            vector(row[8]),
            vector(row[9]),
        );
        // The columns leave GPU instances out, and the note gives the figures with them.
        if let Some((_, instanced)) = note.split_once(" instances, ") {
            let pieces: Vec<&str> = instanced.split(['[', ']']).collect();
            expected = (
                instanced.split(' ').next().unwrap().parse().unwrap(),
                vector(pieces[1]),
                vector(pieces[3]),
            );
        }
        let model = load(folder.join(path)).unwrap_or_else(|error| panic!("{error}"));
        let summary = model.summary();
        let bounds = summary.bounds.unwrap();
        let (triangles, min, max) = expected;
        let tolerance = 1e-5 * min.abs().max(max.abs()).max_element();
        if summary.triangles != triangles
            || !bounds.min.abs_diff_eq(min, tolerance)
            || !bounds.max.abs_diff_eq(max, tolerance)
        {
            faults.push(format!("{path}: {summary:?}, expected {expected:?}"));
        }
        // Some files use a material that they define nowhere.
        let mut warnings = model.warnings.iter();
        if warnings.any(|warning| !warning.contains("is not defined"))
            != note.contains("not supplied")
        {
            faults.push(format!("{path}: warnings {:?}", model.warnings));
        }
        for part in model
            .meshes
            .iter()
            .flat_map(|mesh| &mesh.parts)
            .filter(|part| part.mode == Mode::Triangles)
        {
            assert_eq!(part.normals.len(), part.positions.len(), "{path}");
            assert!(
                part.normals.iter().all(|normal| normal.is_normalized()),
                "{path}"
            );
        }
        for image in &model.images {
            image
                .decode()
                .unwrap_or_else(|error| panic!("{path}: {error}"));
        }
        checked += 1;
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(checked > 100, "only {checked} models are listed");
}
