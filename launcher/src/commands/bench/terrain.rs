//! `orrery bench terrain`: writes a landscape of any size and a flight over it, to measure with.

use std::f32::consts::TAU;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use glam::{Quat, Vec3};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::progress::{self, Progress};
use crate::signals::Cleanup;

/// Metres along each side.
const SIDE: f32 = 1000.0;
const FLIGHT_FRAMES: u32 = 240;

const TOPOLOGY: &str = r#"version = 1

[scene.terrain]
file = "terrain.ply"
budget = 256

[device.flight]
source = "flight.txt"

[viewer]
head = "flight"
near = 0.5
far = 2000
background = [0.5, 0.7, 0.9]

[task.input]
[task.app]
[task.cull]
[task.draw]

[screen.view]
draw = "draw"
"#;

/// Write a landscape of any size, and a topology that flies over it in 24 seconds
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery bench terrain hills --triangles 30000000\n  orrery run hills/flight.toml --seconds 24 --report report.json"
)]
pub(crate) struct Args {
    /// The folder for terrain.ply, flight.txt and flight.toml, none of which may exist
    folder: PathBuf,
    /// At least this many. Each takes 19 bytes of the file
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(2..=1_000_000_000))]
    triangles: u32,
}

pub(super) fn run(Args { folder, triangles }: &Args) -> Result<Value, Failure> {
    let topology = folder.join("flight.toml");
    let (_progress, mut unfinished) = (Progress::begin("writing the terrain"), Vec::new());
    let mut create = |path: PathBuf| {
        let (file, removal) = Cleanup::removing(|| Ok((File::create_new(&path)?, path)))?;
        unfinished.push(removal);
        io::Result::Ok(file)
    };
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| create(topology.clone())?.write_all(TOPOLOGY.as_bytes()))
        .and_then(|()| write_flight(create(folder.join("flight.txt"))?))
        .and_then(|()| write_model(create(folder.join("terrain.ply"))?, *triangles));
    written.map_err(|error| {
        Failure::input(format_args!(
            "cannot write to {}: {error}",
            folder.display()
        ))
    })?;
    unfinished.into_iter().for_each(Cleanup::cancel);
    Ok(json!({"topology": topology.to_string_lossy()}))
}

/// Hills on hills, down to stones of a few centimetres.
fn height(x: f32, z: f32) -> f32 {
    let octave = |k: i32| {
        let (turned, scale) = (
            glam::Vec2::from_angle(k as f32).rotate(glam::vec2(x, z)),
            2f32.powi(k),
        );
        50.0 / scale.powf(1.15)
            * (0.009 * scale * turned.x + k as f32).sin()
            * (0.007 * scale * turned.y).cos()
    };
    (0..10).map(octave).sum()
}

/// Writes a binary PLY file of at least this many triangles.
fn write_model(file: File, triangles: u32) -> io::Result<()> {
    let cells = (f64::from(triangles) / 2.0).sqrt().ceil() as u32;
    let (side, mut file) = (cells + 1, BufWriter::with_capacity(1 << 20, file));
    writeln!(
        file,
        "ply\nformat binary_little_endian 1.0\nelement vertex {}",
        side * side
    )?;
    writeln!(
        file,
        "property float x\nproperty float y\nproperty float z\nelement face {}",
        2 * cells * cells
    )?;
    writeln!(file, "property list uchar int vertex_indices\nend_header")?;
    // The heights take nearly all the time.
    for vertex in 0..side * side {
        if vertex % side == 0 {
            progress::advance(f64::from(vertex / side) / f64::from(side));
        }
        let [x, z] =
            [vertex % side, vertex / side].map(|step| SIDE * (step as f32 / cells as f32 - 0.5));
        file.write_all([x, height(x, z), z].map(f32::to_le_bytes).as_flattened())?;
    }
    for corner in (0..cells * cells).map(|cell| cell / cells * side + cell % cells) {
        for triangle in [
            [corner, corner + side, corner + side + 1],
            [corner, corner + side + 1, corner + 1],
        ] {
            file.write_all(&[3])?;
            file.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        }
    }
    file.flush()
}

/// Writes a track that circles once, 15 m above the ground, looking ahead and a little down.
fn write_flight(file: File) -> io::Result<()> {
    let mut file = BufWriter::new(file);
    for frame in 0..FLIGHT_FRAMES {
        let heading = Quat::from_rotation_y(TAU * frame as f32 / FLIGHT_FRAMES as f32);
        let Vec3 { x, z, .. } = heading * Vec3::X * 0.35 * SIDE;
        let [qx, qy, qz, qw] = (heading * Quat::from_rotation_x(-0.25)).to_array();
        writeln!(
            file,
            "{} {x} {} {z} {qx} {qy} {qz} {qw}",
            frame as f32 / 10.0,
            height(x, z) + 15.0
        )?;
    }
    file.flush()
}
