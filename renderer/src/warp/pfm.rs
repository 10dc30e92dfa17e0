//! MPCDI's geometry files: a PFM image whose first two channels say where each node's picture comes
//! from. Unlike in other PFM files, the rows run from the top.

use anyhow::{Context, Result, ensure};
use glam::{Vec2, vec2};

use super::{MOST_VERTICES, Warp, WarpVertex};

/// A 2d profile's places can lie near 0 too, so only where `may_displace` are values taken as displacements.
pub(super) fn read(bytes: &[u8], may_displace: bool) -> Result<Warp> {
    let ([columns, rows], is_little, data) =
        header(bytes).context("it does not start as a PFM image of three channels does")?;
    ensure!(
        columns >= 2 && rows >= 2,
        "its grid of {columns} x {rows} has no area"
    );
    ensure!(
        data.len() / 12 / columns >= rows,
        "it is too short for its grid of {columns} x {rows}"
    );
    let (floats, _) = data.as_chunks::<4>();
    let float = |at: usize| match is_little {
        true => f32::from_le_bytes(floats[at]),
        false => f32::from_be_bytes(floats[at]),
    };
    let kept = |count: usize| {
        let most = count.min(MOST_VERTICES.isqrt());
        (0..most).map(move |index| index * (count - 1) / (most - 1))
    };
    let node = |column: usize, row: usize| {
        let at = (row * columns + column) * 3;
        let place = vec2(column as f32, row as f32) / vec2(columns as f32 - 1.0, rows as f32 - 1.0);
        let value = vec2(float(at), float(at + 1));
        value.is_finite().then_some((place, value))
    };
    let nodes: Vec<_> = kept(rows)
        .flat_map(|row| kept(columns).map(move |column| node(column, row)))
        .collect();

    // SGCT's files have each node's displacement, with Y up. Those lie around 0, and places around a half.
    let values = || nodes.iter().flatten().map(|(_, value)| value.as_dvec2());
    let mean = values().map(|value| value.element_sum()).sum::<f64>() / values().count() as f64;
    let vertex = |(place, value): (Vec2, Vec2)| {
        let (position, uv) = match may_displace && mean < 0.4 {
            true => (place + vec2(value.x, -value.y), place),
            false => (place, value),
        };
        WarpVertex {
            position,
            uv,
            intensity: 1.0,
        }
    };
    let vertices: Vec<_> = nodes.iter().map(|node| node.map(vertex)).collect();
    Warp::of_grid(kept(columns).len(), &vertices)
}

/// The size, whether the floats are little-endian, and their bytes.
fn header(mut bytes: &[u8]) -> Option<([usize; 2], bool, &[u8])> {
    let mut word = || {
        let start = bytes.trim_ascii_start();
        let (word, rest) = start.split_at(start.iter().position(u8::is_ascii_whitespace)?);
        bytes = rest;
        str::from_utf8(word).ok()
    };
    word().filter(|&magic| magic == "PF")?;
    let size = [word()?.parse().ok()?, word()?.parse().ok()?];
    let scale: f32 = word()?.parse().ok()?;
    let data = bytes.strip_prefix(b"\r\n").unwrap_or(&bytes[1..]);
    Some((size, scale < 0.0, data))
}
