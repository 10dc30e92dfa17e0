//! `orrery bench rays`, `closest`, `collide` and `distance`: the rows of a file, one at a time and
//! in order, against one mesh.

mod parry;
mod service;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ValueEnum;
use glam::{DVec3, Quat, Vec3};
use orrery_collision::{OwnedTree, Pose, Ray, Simd, Tree};
use orrery_shm::Arena;
use serde_json::{Value, json};

use crate::failure::Failure;

const PASSES: usize = 3;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The mesh
    model: PathBuf,
    /// Rows of little-endian 32-bit floats
    queries: PathBuf,
    /// Use only the first N rows
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Write each row's answer, as a 32-bit float
    #[arg(long, value_name = "FILE")]
    answers: Option<PathBuf>,
    /// What answers the queries
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// The tree's instruction set: avx512, avx2 or portable. By default the fastest
    #[arg(long, value_name = "NAME", value_parser = instruction_set)]
    simd: Option<Simd>,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Engine {
    /// A tree in this process's memory, as the library and the service keep it
    #[default]
    Tree,
    /// A tree in shared memory, as the tasks of a run read it
    Arena,
    /// A batch over loopback, on all cores. `library_s` is the tree alone on all cores
    Service,
    /// The TriMesh of parry3d, to compare with
    Parry,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Query {
    Rays,
    Closest,
    Collide,
    Distance,
}

impl Query {
    fn width(self) -> usize {
        match self {
            Self::Rays => 6,
            Self::Closest => 3,
            Self::Collide | Self::Distance => 7,
        }
    }

    #[inline]
    fn answer(self, tree: Tree, row: &[f32]) -> f32 {
        let point = |at: usize| DVec3::from(Vec3::from_slice(&row[at..]));
        let pose = || Pose::rigid(point(0), Quat::from_slice(&row[3..]).as_dquat());
        let answer = match self {
            Self::Rays => tree
                .first_hit(&Ray::new(point(0), point(3)))
                .map(|hit| hit.distance),
            Self::Closest => tree
                .closest(point(0), f64::INFINITY)
                .map(|hit| hit.distance),
            Self::Collide => pose().map(|pose| tree.collides(&tree.at(&pose)).into()),
            Self::Distance => pose()
                .and_then(|pose| Some(tree.nearest(&tree.at(&pose), f64::INFINITY)?.distance())),
        };
        answer.map_or(f32::INFINITY, |answer| answer as f32)
    }

    fn is_hit(self, answer: f32) -> bool {
        match self {
            Self::Rays | Self::Closest => answer.is_finite(),
            Self::Collide => answer == 1.0,
            Self::Distance => answer == 0.0,
        }
    }
}

/// What every engine is given.
struct Work<'a> {
    query: Query,
    positions: &'a [Vec3],
    triangles: &'a [[u32; 3]],
    rows: &'a [f32],
}

impl Work<'_> {
    /// The best time of some passes over all rows, and the answers.
    fn time(&self, answer: impl Fn(&[f32]) -> f32) -> (f64, Vec<f32>) {
        let mut answers = vec![0.0; self.rows.len() / self.query.width()];
        let mut pass = || {
            timed(|| {
                answers
                    .iter_mut()
                    .zip(self.rows.chunks_exact(self.query.width()))
                    .for_each(|(slot, row)| *slot = answer(row))
            })
            .0
        };
        (
            (0..PASSES).map(|_| pass()).fold(f64::INFINITY, f64::min),
            answers,
        )
    }
}

pub(super) fn run(query: Query, args: &Args) -> Result<Value, Failure> {
    let rows = read_rows(&args.queries, query.width(), args.limit)?;
    let model = orrery_import::load(&args.model).map_err(Failure::input)?;
    let refused = |error: &dyn std::fmt::Display| {
        Failure::input(format!("{}: {error}", args.model.display()))
    };
    let (positions, indices) = model.triangles().map_err(|error| refused(&error))?;
    if indices.is_empty() {
        return Err(refused(&"it has no triangles"));
    }
    let work = Work {
        query,
        positions: &positions,
        triangles: indices.as_chunks().0,
        rows: &rows,
    };
    let (mut build_s, built) = timed(|| OwnedTree::build(work.positions, work.triangles));
    let (built, simd) = (
        built.map_err(|error| refused(&error))?,
        args.simd.unwrap_or_else(Simd::best),
    );
    let on = |tree: Tree| work.time(|row| query.answer(tree.with_simd(simd), row));
    let mut extra = json!({ "simd": simd.name(), "tree_bytes": built.bytes().len() });
    let (query_s, answers) = match args.engine {
        Engine::Tree => on(built.tree()),
        Engine::Arena => {
            on(Tree::new(&Arena::private()?.buffer(built.bytes())?).map_err(Failure::running)?)
        }
        Engine::Service => {
            let (library_s, query_s, answers) = service::measure(&work, built.tree())?;
            extra = json!({ "library_s": library_s });
            (query_s, answers)
        }
        Engine::Parry => {
            let mesh;
            (build_s, mesh) = timed(|| parry::build(&work));
            extra = json!({});
            let mesh = mesh.map_err(|error| refused(&error))?;
            work.time(|row| parry::answer(query, &mesh, row))
        }
    };
    if let Some(file) = &args.answers {
        let bytes: Vec<u8> = answers
            .iter()
            .flat_map(|answer| answer.to_le_bytes())
            .collect();
        std::fs::write(file, bytes).map_err(|error| {
            Failure::running(format!("cannot write {}: {error}", file.display()))
        })?;
    }
    let mut figures = json!({
        "build_s": build_s,
        "queries": answers.len(),
        "query_s": query_s,
        "hits": answers.iter().filter(|&&answer| query.is_hit(answer)).count(),
        "sum": answers.iter().filter(|answer| answer.is_finite()).fold(0.0, |sum, &answer| sum + f64::from(answer)),
    });
    extra
        .as_object()
        .into_iter()
        .flatten()
        .for_each(|(key, value)| figures[key] = value.clone());
    Ok(figures)
}

pub(super) fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64(), result)
}

fn read_rows(file: &Path, width: usize, limit: Option<usize>) -> Result<Vec<f32>, Failure> {
    let wrong =
        |cause: &dyn std::fmt::Display| Failure::input(format!("{}: {cause}", file.display()));
    if !file.metadata().map_err(|error| wrong(&error))?.is_file() {
        return Err(wrong(&"it is not a regular file"));
    }
    let bytes = std::fs::read(file).map_err(|error| wrong(&error))?;
    if bytes.is_empty() || bytes.len() % (4 * width) != 0 {
        return Err(wrong(&format!(
            "its {} bytes are not rows of {width} floats",
            bytes.len()
        )));
    }
    let floats = bytes
        .as_chunks()
        .0
        .iter()
        .take(limit.unwrap_or(usize::MAX).saturating_mul(width));
    let rows: Vec<f32> = floats.map(|&float| f32::from_le_bytes(float)).collect();
    match rows.iter().position(|float| !float.is_finite()) {
        Some(at) => Err(wrong(&format!(
            "row {} has a number that is not finite",
            at / width + 1
        ))),
        None => Ok(rows),
    }
}

fn instruction_set(name: &str) -> Result<Simd, String> {
    let names = || {
        Simd::available()
            .map(Simd::name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    Simd::available()
        .find(|simd| simd.name() == name)
        .ok_or_else(|| format!("this processor has {}", names()))
}
