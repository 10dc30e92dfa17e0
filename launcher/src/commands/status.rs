//! `orrery status`.

use std::fmt::Write;

use orrery_config::text::printable;

use crate::control::{Client, running};
use crate::failure::{Failure, print};
use crate::run::Report;

/// Show the tasks of a running topology, or of all your runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery status lab --json")]
pub(crate) struct Args {
    /// The run's name
    name: Option<String>,
    /// Print the report as it stands
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(Args { name, json }: Args) -> Result<(), Failure> {
    if json {
        let report = Client::connect(name.as_deref())?.report()?;
        return print(serde_json::to_string_pretty(&report).map_err(Failure::running)?);
    }
    let shown = |name: &str| Ok::<_, Failure>(table(name, &Client::connect(Some(name))?.report()?));
    let tables = match name {
        Some(name) => vec![shown(&name)?],
        // A run may end between being listed and being asked.
        None => running()
            .iter()
            .filter_map(|name| shown(name).ok())
            .collect(),
    };
    print(if tables.is_empty() {
        "no runs".into()
    } else {
        tables.join("\n\n")
    })
}

pub(super) fn table(name: &str, report: &Report) -> String {
    let (seconds, frames, megabytes) = (
        report.seconds,
        report.frames,
        report.arena_bytes as f64 / 1e6,
    );
    let mut text = format!(
        "{}: {seconds:.1} s, {frames} frames, {megabytes:.1} MB of arena\n",
        printable(name)
    );
    let width = report
        .tasks
        .iter()
        .map(|(name, _)| name.chars().count())
        .fold(4, usize::max);
    let _ = write!(
        text,
        "{:width$}  {:>7}  {:10} {:>8} {:>9} {:>7} {:>12} {:>12}",
        "task", "pid", "state", "restarts", "ticks/s", "missed", "work p99 µs", "late p99 µs"
    );
    for (name, task) in &report.tasks {
        let rate = if seconds > 0.0 {
            task.ticks as f64 / seconds
        } else {
            0.0
        };
        let (name, work, late) = (printable(name), task.work_us.p99, task.late_us.p99);
        let _ = write!(
            text,
            "\n{name:width$}  {:>7}  {:10} {:>8} {rate:>9.1} {:>7} {work:>12.0} {late:>12.0}",
            task.pid, task.state, task.restarts, task.missed
        );
        if let Some(host) = &task.host {
            let _ = write!(text, "  on {}", printable(host));
        }
    }
    if !report.hosts.is_empty() {
        text += "\n\n";
        text += &host_table(report).join("\n");
    }
    text
}

/// A heading, and a line for each host of a cluster.
pub(super) fn host_table(report: &Report) -> Vec<String> {
    let names = report.hosts.iter().map(|(name, _)| name.chars().count());
    let width = names.fold(4, usize::max);
    let heading = format!(
        "{:width$}  {:8} {:>16} {:>13} {:>10} {:>12}",
        "host", "state", "clock offset ms", "round trip µs", "sent MB", "received MB"
    );
    let lines = report.hosts.iter().map(|(name, host)| {
        let [sent, received] =
            [host.sent_bytes, host.received_bytes].map(|bytes| bytes as f64 / 1e6);
        let (name, offset) = (printable(name), host.clock_offset_us / 1e3);
        format!(
            "{name:width$}  {:8} {offset:>16.3} {:>13.0} {sent:>10.2} {received:>12.2}",
            host.state, host.round_trip_us
        )
    });
    [heading].into_iter().chain(lines).collect()
}
