//! `orrery bench cluster`: the traffic between hosts and the time of their swap barrier.

mod hosts;
mod swarm;

use std::time::Duration;

use serde_json::{Value, json};

use crate::failure::Failure;
use crate::run::Report;
use hosts::Hosts;
pub(super) use swarm::kinds;

const RATE: f64 = 60.0;
const PARTICLES: u32 = 15_000;
const STILL: &str = "count = 100, moves = false";
/// Long enough for a host to count as gone, and to need the scene afresh.
const FROZEN: Duration = Duration::from_secs(4);
/// The size of cluster for which the lines through the measured ones are evaluated.
const MODELLED: f64 = 100.0;

/// Traffic and barrier time of hosts on this machine's loopback
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery bench cluster --hosts 2,4 --seconds 3")]
pub(crate) struct Args {
    /// The sizes of cluster that draw a still scene
    #[arg(long, value_name = "N,N", value_delimiter = ',', default_value = "2,4,8,12,16", value_parser = clap::value_parser!(u8).range(2..=64))]
    hosts: Vec<u8>,
    /// How long each is measured
    #[arg(long, value_name = "S", default_value_t = 8.0, value_parser = crate::run::seconds)]
    seconds: f64,
}

/// A stretch of a run in which every host draws.
struct Stretch {
    before: Report,
    after: Report,
}

impl Stretch {
    fn measure(hosts: u8, app: &str, seconds: f64) -> Result<Self, Failure> {
        let patient = format!("frame.barrier_deadline = 10\n{}", topology(hosts, app));
        let mut hosts = Hosts::start(hosts, &patient)?;
        let before = hosts.report_when(|report| drawn(report) >= 20)?;
        std::thread::sleep(Duration::from_secs_f64(seconds));
        let after = hosts.report_when(|report| drawn(report) > drawn(&before))?;
        Ok(Self { before, after })
    }

    /// Those that the slowest pipe drew.
    fn frames(&self) -> f64 {
        let both = draws(&self.before).zip(draws(&self.after));
        let frames = both.map(|(before, after)| after.ticks.saturating_sub(before.ticks));
        frames.min().unwrap_or(0).max(1) as f64
    }

    fn rate(&self) -> f64 {
        self.frames() / (self.after.seconds - self.before.seconds)
    }

    /// What each host sent and received.
    fn bytes_a_frame(&self) -> Vec<f64> {
        let [before, after] = [&self.before, &self.after].map(|report| {
            let hosts = report.hosts.iter();
            hosts.map(|(_, host)| (host.sent_bytes + host.received_bytes) as f64)
        });
        let both = before.zip(after);
        both.map(|(before, after)| (after - before) / self.frames())
            .collect()
    }

    /// The median over the pipes of one of their counts.
    fn typical(&self, name: &str) -> f64 {
        let counts = draws(&self.after).filter_map(|draw| draw.counts.get(name));
        super::median(counts.map(|&us| us as f64)).unwrap_or(0.0)
    }
}

fn draws(report: &Report) -> impl Iterator<Item = &orrery_actors::TaskReport> {
    let tasks = report.tasks.iter().map(|(_, task)| task);
    tasks.filter(|task| task.kind == orrery_config::kind::DRAW)
}

/// The frames of the pipe that has drawn fewest.
fn drawn(report: &Report) -> u64 {
    draws(report).map(|draw| draw.ticks).min().unwrap_or(0)
}

/// The seconds' worth of frames that the first host loses when the second freezes and comes back.
fn pause_for_a_frozen_host() -> Result<f64, Failure> {
    let mut hosts = Hosts::start(2, &topology(2, STILL))?;
    let before = hosts.report_when(|report| drawn(report) >= 20)?;
    hosts.freeze_second(FROZEN)?;
    let thawed = drawn(&hosts.report_when(|_| true)?);
    let after = hosts.report_when(|report| drawn(report) >= thawed + 20)?;
    let first = |report: &Report| draws(report).next().map_or(0, |draw| draw.ticks) as f64;
    Ok((after.seconds - before.seconds - (first(&after) - first(&before)) / RATE).max(0.0))
}

/// Each host has one pipe, whose screen is so small that drawing takes next to nothing.
fn topology(hosts: u8, app: &str) -> String {
    let pipe = |host| {
        format!(
            "task.draw{host} = {{ kind = 'draw', host = 'h{host}', restart = 'never', hang_timeout = 0 }}
            screen.s{host} = {{ size = [8, 8], draw = 'draw{host}' }}\n"
        )
    };
    format!(
        "frame.rate = {RATE}
        viewer.position = [0, 2, 8]
        task.app = {{ kind = '{}', {app} }}\n{}",
        swarm::KIND,
        (0..hosts).map(pipe).collect::<String>()
    )
}

/// The least-squares line through the points, at `x`.
fn extrapolate(points: &[(f64, f64)], x: f64) -> Option<f64> {
    let mean = |term: &dyn Fn(&(f64, f64)) -> f64| {
        points.iter().map(term).sum::<f64>() / points.len() as f64
    };
    let (mean_x, mean_y) = (mean(&|point| point.0), mean(&|point| point.1));
    let spread = mean(&|(x, _)| (x - mean_x).powi(2));
    let slope = mean(&|(x, y)| (x - mean_x) * (y - mean_y)) / spread;
    (spread > 0.0).then_some(mean_y + slope * (x - mean_x))
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

pub(super) fn run(args: &Args) -> Result<Value, Failure> {
    let mut figures = serde_json::Map::new();
    let (mut barriers, mut traffics) = (Vec::new(), Vec::new());
    for &hosts in &args.hosts {
        tracing::info!("{hosts} hosts draw a still scene");
        let still = Stretch::measure(hosts, STILL, args.seconds)?;
        let (bytes, barrier) = (still.bytes_a_frame(), still.typical("barrier_p50_us"));
        barriers.push((hosts.into(), barrier));
        traffics.push((hosts.into(), bytes[0]));
        let row = json!({
            "frames_per_s": tenths(still.rate()),
            "barrier_p50_us": barrier,
            "barrier_p99_us": still.typical("barrier_p99_us"),
            "host_bytes_a_frame": bytes[1..].iter().copied().fold(0.0, f64::max).round(),
            "first_bytes_a_frame": bytes[0].round(),
        });
        figures.insert(format!("still_{hosts}"), row);
    }
    if let [Some(barrier), Some(bytes)] = [barriers, traffics].map(|of| extrapolate(&of, MODELLED))
    {
        let row = json!({"barrier_p50_us": barrier.round(), "first_bytes_a_frame": bytes.round()});
        figures.insert(format!("model_{MODELLED}"), row);
    }
    for (name, are_nodes) in [("particles", false), ("nodes", true)] {
        tracing::info!("{PARTICLES} {name} move");
        let app = format!("count = {PARTICLES}, moves = true, nodes = {are_nodes}");
        let moving = Stretch::measure(2, &app, args.seconds)?;
        let row = json!({
            "frames_per_s": tenths(moving.rate()),
            "mbit_per_s_at_60": tenths(moving.bytes_a_frame()[1] * 8.0 * RATE / 1e6),
        });
        figures.insert(name.into(), row);
    }
    tracing::info!("a host freezes");
    let pause_ms = (1e3 * pause_for_a_frozen_host()?).round();
    figures.insert("frozen_host_pause_ms".into(), pause_ms.into());
    Ok(figures.into())
}

#[cfg(test)]
mod tests {
    use super::extrapolate;

    #[test]
    fn the_line_is_the_least_squares_one_and_one_size_gives_none() {
        // The slope is 3/2, and the line passes through the mean, (2, 4).
        let points = [(1.0, 3.0), (2.0, 3.0), (3.0, 6.0)];
        assert!((extrapolate(&points, 12.0).unwrap() - 19.0).abs() < 1e-9);
        assert_eq!(extrapolate(&[(2.0, 1.0), (2.0, 3.0)], 9.0), None);
    }
}
