//! `orrery bench sync`: how soon a commit reaches another process, and how many changes can.

mod latency;
mod throughput;

use std::path::Path;

use orrery_actors::{Clock, Kind, Meter};
use orrery_config::{Options, Topology};
use orrery_scene::{Arena, Id, Scene, Transform};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::launcher::Program;
use crate::run::{Report, Run, RunOptions};

/// Commits between processes, beside bare ipc-channel
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench sync --nodes 1000000")]
pub(crate) struct Args {
    /// Transform nodes in the scene
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(10..=4_000_000))]
    nodes: u32,
    /// How long each of the two parts runs
    #[arg(long, value_name = "S", default_value_t = 3.0, value_parser = crate::run::seconds)]
    seconds: f64,
}

pub(super) fn kinds() -> Vec<(&'static str, Kind)> {
    [latency::kinds(), throughput::kinds()].concat()
}

pub(super) fn run(args: &Args, program: &Program) -> Result<Value, Failure> {
    let launch = |topology: &str, nodes: u32| {
        let options = RunOptions {
            seconds: Some(args.seconds),
            ..RunOptions::default()
        };
        let known = Options::default().kinds(kinds().into_iter().map(|(name, _)| name));
        Run::new(
            program,
            Topology::parse(topology, Path::new("."), &known)?,
            &options,
        )
        .named("bench")
        .build(|scene| fill(scene, nodes))
        .launch()
    };
    let soon = launch(latency::TOPOLOGY, args.nodes)?;
    let many = launch(
        throughput::TOPOLOGY,
        args.nodes.max(throughput::TRANSFORMS as u32),
    )?;
    let spread = |name: &str| {
        let at = |percentile| count(&soon, "reader", &format!("{name} {percentile}")) as f64 / 1e3;
        json!({"p50": at("p50"), "p99": at("p99")})
    };
    let applied = throughput::READERS
        .iter()
        .map(|reader| count(&many, reader, "changes"))
        .min()
        .unwrap_or(0);
    Ok(json!({
        "latency_us": spread("commit"),
        "with_edits_us": spread("edits"),
        "floor_us": spread("floor"),
        "changes_per_s": (applied as f64 / many.seconds).round(),
        "nodes": args.nodes,
        "statistics_ns": statistics_ns()?,
    }))
}

/// What timing a tick and entering it in the statistics and the trace takes.
fn statistics_ns() -> Result<u64, Failure> {
    const TICKS: u64 = 1_000_000;
    let (mut meter, began) = (
        Meter::new(&Arena::private()?, "bench", true)?,
        Clock::stamp_ns(),
    );
    for _ in 0..TICKS {
        let stamp = Clock::stamp_ns();
        meter.record(stamp, Clock::stamp_ns() - stamp, stamp % 4096);
    }
    Ok((Clock::stamp_ns() - began) / TICKS)
}

fn count(report: &Report, task: &str, name: &str) -> u64 {
    report
        .task(task)
        .and_then(|task| task.counts.get(name).copied())
        .unwrap_or(0)
}

/// Transform nodes in a tree with ten children to a node.
fn fill(scene: &mut Scene, count: u32) -> Result<(), Failure> {
    let mut nodes = vec![scene.root()];
    for at in 0..count as usize {
        nodes.push(scene.add_node(nodes[at / 10], "", Transform::default())?);
    }
    Ok(())
}

/// This many transforms, from all over the scene.
fn spread_transforms(scene: &Scene, count: usize) -> Vec<Id> {
    let all: Vec<_> = scene
        .records()
        .filter(|record| record.type_info().is::<Transform>())
        .map(|record| record.id())
        .collect();
    all.iter()
        .copied()
        .step_by((all.len() / count).max(1))
        .take(count)
        .collect()
}
