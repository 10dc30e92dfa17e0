//! Paul Bourke's warp meshes: the kind of picture, the grid's size, and `x y u v intensity` for each node.
//! X goes from minus the aspect ratio to plus, Y from -1 to 1 upwards, and U and V from the lower left.

use anyhow::{Context, Result, bail, ensure};
use glam::vec2;

use super::{MOST_VERTICES, Warp, WarpVertex};

const FORMAT: &str = "a warp file is MPCDI, or a Bourke mesh: a type, `columns rows`, then `x y u v intensity` on each line";

pub(super) fn read(text: &str, aspect: f32) -> Result<Warp> {
    let mut lines = text.lines().zip(1..).filter_map(|(line, number)| {
        let data = line.split('#').next()?;
        let data = data.trim_matches(|c: char| c.is_whitespace() || ",;\u{1a}\0".contains(c));
        (!data.is_empty()).then_some((data, number))
    });
    let [_kind] = numbers(lines.next().context(format!("it is empty; {FORMAT}"))?)?;
    let line = lines.next().context("it ends before the grid's size")?;
    let [columns, rows] = numbers(line)?;
    ensure!(
        [columns, rows]
            .iter()
            .all(|&side| side >= 2.0 && side.fract() == 0.0)
            && columns * rows <= MOST_VERTICES as f32,
        "line {}: a grid has at least 2 x 2 nodes and at most {MOST_VERTICES}, not {columns} x {rows}",
        line.1
    );
    let count = columns as usize * rows as usize;
    let node = |line| {
        let [x, y, u, v, intensity] = numbers(line)?;
        // A negative intensity marks a node that is not drawn.
        Ok((intensity >= 0.0).then_some(WarpVertex {
            position: vec2(x / aspect + 1.0, 1.0 - y) / 2.0,
            uv: vec2(u, 1.0 - v),
            intensity,
        }))
    };
    let nodes: Vec<_> = lines
        .by_ref()
        .take(count)
        .map(node)
        .collect::<Result<_>>()?;
    let found = nodes.len() + lines.count();
    ensure!(
        found == count,
        "it has {found} nodes, and its grid of {columns} x {rows} needs {count}"
    );
    Warp::of_grid(columns as usize, &nodes)
}

fn numbers<const N: usize>((line, number): (&str, usize)) -> Result<[f32; N]> {
    let split = |is_separator: fn(char) -> bool| -> Vec<_> {
        let words = line.split(is_separator);
        words.filter(|word| !word.is_empty()).collect()
    };
    // A comma is a decimal mark where that gives the right count.
    let mut words = split(|c| c.is_whitespace() || c == ';');
    if words.len() != N || words.iter().any(|word| word.ends_with(',')) {
        words = split(|c| c.is_whitespace() || c == ';' || c == ',');
    }
    let mut values = [0.0; N];
    for (value, word) in values.iter_mut().zip(&words) {
        match word.replace(',', ".").parse::<f32>() {
            Ok(parsed) if parsed.abs() < 1e6 => *value = parsed,
            _ => bail!("line {number}: `{word:.40}` is not a usable number; {FORMAT}"),
        }
    }
    ensure!(
        words.len() == N,
        "line {number}: found {} numbers instead of {N}; {FORMAT}",
        words.len()
    );
    Ok(values)
}
