//! Topologies as users write them, right and wrong, through the public API.

mod defaults;
mod displays;
mod hosts;
mod mistakes;
mod reference;
mod versions;

use orrery_config::{Error, Options, Topology};
use tempfile::TempDir;

/// A folder with the files that the topologies here name.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["bunny.ply", "stroke.txt"] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    folder
}

fn load(text: &str, overrides: &[&str]) -> Result<Topology, Error> {
    let folder = folder();
    let path = folder.path().join("lab.toml");
    std::fs::write(&path, text).unwrap();
    let options = Options::default().set(overrides.to_vec()).kinds(["spin"]);
    Topology::load(&path, &options)
}

const REFERENCE: &str = include_str!("../../../docs/topology.md");

/// The example that opens the reference.
fn example() -> &'static str {
    let (_, rest) = REFERENCE.split_once("```toml\n").unwrap();
    rest.split_once("```").unwrap().0
}
