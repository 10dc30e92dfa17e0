//! `orrery bench load`: opening a model for the first time, and again from its cache.

use std::path::PathBuf;
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use orrery_import::clusters::Table;
use orrery_import::{Options, load_into};
use orrery_scene::{Arena, Clusters, Scene};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::launcher::Program;

/// Opening again is short, so the best of this many counts.
const REOPENINGS: usize = 3;

/// Open a model into a scene for drawing, with an empty cache and then with a full one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench load big.ply --json")]
pub(crate) struct Args {
    /// The model file
    model: PathBuf,
    /// The megabytes of memory that its prepared meshes may take
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(4..=4000))]
    budget: Option<u32>,
}

pub(super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    let cache = crate::signals::Scratch::new().map_err(Failure::running)?;
    let mut options = Options::default();
    (options.cache, options.surfaces) = (Some(cache.path().to_owned()), false);
    options.budget = args
        .budget
        .map(|megabytes| u64::from(megabytes) * 1_000_000);
    let open = || {
        let mut scene = Scene::with(&Arena::private()?, program.factory.clone())?;
        let (root, began) = (scene.root(), Instant::now());
        load_into(&mut scene, root, &args.model, &options).map_err(Failure::input)?;
        Ok::<_, Failure>((began.elapsed().as_secs_f64(), scene))
    };
    let (first_s, scene) = open()?;
    let usage = getrusage(UsageWho::RUSAGE_SELF).map_err(Failure::running)?;
    let (mut triangles, mut full_bytes, mut all_bytes) = (0, 0, 0);
    for bytes in scene
        .records()
        .filter_map(|record| Some(record.cast::<Clusters>()?.table()))
    {
        let Some(table) = Table::new(&bytes) else {
            continue;
        };
        let (count, finest) = table.full_detail();
        (triangles, full_bytes, all_bytes) = (
            triangles + count,
            full_bytes + finest,
            all_bytes + table.bytes() + bytes.len() as u64,
        );
    }
    drop(scene);
    let again_s = (0..REOPENINGS).try_fold(f64::MAX, |best, _| {
        open().map(|(seconds, _)| best.min(seconds))
    })?;
    let per_triangle = |bytes: u64| (triangles > 0).then(|| bytes as f64 / triangles as f64);
    Ok(json!({
        "first_s": first_s,
        "first_cpu_s": (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6,
        "peak_rss_mb": usage.max_rss() / 1024,
        "again_s": again_s,
        "speedup": first_s / again_s,
        "prepared_triangles": triangles,
        "bytes_per_triangle": per_triangle(full_bytes),
        "with_levels": per_triangle(all_bytes),
    }))
}
