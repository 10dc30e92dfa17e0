//! What a topology will start, and how the parts are linked: as a table, as JSON and as a Mermaid diagram.

use std::fmt::{self, Display};

use orrery_config::text::printable;
use orrery_config::{Named, Process, Task, Topology, kind};
use serde::Serialize;
use serde_json::{Value, json};

/// Something that one task sends to another.
#[derive(Serialize)]
struct Link<'a> {
    from: &'a str,
    to: &'a str,
    carries: &'static str,
}

const CHANGES: &str = "changes";

/// Every task trades change lists with the master, and each `after` is a link of its own.
fn links(topology: &Topology) -> Vec<Link<'_>> {
    let tasks = topology.tasks[1..].iter();
    let star = tasks.clone().map(|task| Link {
        from: kind::MASTER,
        to: &task.name,
        carries: CHANGES,
    });
    let chains = tasks.filter_map(|task| {
        let carries = if task.kind == kind::DRAW {
            "draw lists"
        } else {
            "finished ticks"
        };
        Some(Link {
            from: task.after.as_deref()?,
            to: &task.name,
            carries,
        })
    });
    star.chain(chains).collect()
}

fn pace(task: &Task) -> String {
    let pace = match (&task.after, task.rate) {
        (Some(after), None) => format!("after {after}"),
        (Some(after), Some(rate)) => format!("after {after}, up to {rate} Hz"),
        (None, Some(rate)) => format!("{rate} Hz"),
        (None, None) => "on each commit".into(),
    };
    if task.workers > 1 {
        format!("{pace}, {} workers", task.workers)
    } else {
        pace
    }
}

fn tasks_in<'a>(topology: &'a Topology, process: &'a str) -> impl Iterator<Item = &'a Named<Task>> {
    topology
        .tasks
        .iter()
        .filter(move |task| task.process == process)
}

/// The processes, host by host. Without a cluster they are all on host 0.
fn processes_by_host(topology: &Topology) -> Vec<(usize, Process)> {
    let place = |process: Process| {
        let first = tasks_in(topology, &process.name).next();
        (first.map_or(0, |task| topology.host_of(task)), process)
    };
    let mut processes: Vec<_> = topology.processes().into_iter().map(place).collect();
    processes.sort_by_key(|(host, _)| *host);
    processes
}

fn tasks_on(topology: &Topology, host: usize) -> Vec<&str> {
    let tasks = topology.tasks.iter();
    let own = tasks.filter(|task| topology.host_of(task) == host);
    own.map(|task| task.name.as_str()).collect()
}

pub(super) fn json(topology: &Topology) -> Value {
    fn by_name<T: Serialize>(tables: &[Named<T>]) -> Value {
        tables
            .iter()
            .map(|table| (table.name.clone(), json!(table.keys)))
            .collect()
    }
    let mut hosts = by_name(&topology.hosts);
    for (index, host) in topology.hosts.iter().enumerate() {
        hosts[&host.name]["tasks"] = json!(tasks_on(topology, index));
    }
    let process = |(host, process): (usize, Process)| {
        let mut process = json!(process);
        if let Some(host) = topology.hosts.get(host) {
            process["host"] = json!(host.name);
        }
        process
    };
    json!({
        "hosts": hosts,
        "processes": processes_by_host(topology).into_iter().map(process).collect::<Value>(),
        "links": links(topology),
        "frame": topology.frame,
        "viewer": topology.viewer,
        "tasks": by_name(&topology.tasks),
        "scene": by_name(&topology.models),
        "devices": by_name(&topology.devices),
        "actions": by_name(&topology.actions),
        "screens": by_name(&topology.screens),
        "windows": by_name(&topology.windows),
        "viewers": by_name(&topology.viewers),
    })
}

/// The plan as a table for people.
pub(super) struct Table<'a>(pub &'a Topology);

impl Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let topology = self.0;
        let processes = processes_by_host(topology);
        let mut rows = vec![["HOST", "PROCESS", "TASK", "KIND", "TICKS", "USES"].map(String::from)];
        for (host, process) in &processes {
            let host = topology.hosts.get(*host).map_or("", |host| &host.name);
            rows.extend(tasks_in(topology, &process.name).map(|task| {
                let (pace, uses) = (pace(task), uses(topology, task));
                [host, &task.process, &task.name, &task.kind, &pace, &uses].map(String::from)
            }));
        }
        if topology.hosts.is_empty() {
            columns(f, rows.iter().map(|row| &row[1..]))?;
        } else {
            hosts(f, topology)?;
            columns(f, rows.iter().map(|row| &row[..]))?;
        }
        let count = processes.len();
        writeln!(
            f,
            "\n{count} process{}. Links:",
            if count == 1 { "" } else { "es" }
        )?;
        writeln!(f, "  master <-> every task: {CHANGES}")?;
        let mut chains = links(topology)
            .into_iter()
            .filter(|link| link.carries != CHANGES);
        chains.try_for_each(|link| writeln!(f, "  {} -> {}: {}", link.from, link.to, link.carries))
    }
}

fn uses(topology: &Topology, task: &Named<Task>) -> String {
    let screens =
        topology
            .shares_of(&task.name)
            .map(|screen| match screen.draw.first() == task.name {
                true => format!("screen {}", screen.name),
                false => format!("a share of screen {}", screen.name),
            });
    let devices = (topology.devices.iter())
        .filter(|device| device.input.as_ref() == Some(&task.name))
        .map(|device| format!("device {}", device.name));
    let program = (task.program.iter()).map(|program| format!("program {}", program.display()));
    let all: Vec<_> = screens.chain(devices).chain(program).collect();
    all.join(", ")
}

fn hosts(f: &mut fmt::Formatter<'_>, topology: &Topology) -> fmt::Result {
    let mut rows = vec![["HOST", "ADDRESS", "REQUIRED", "TASKS"].map(String::from)];
    for (index, host) in topology.hosts.iter().enumerate() {
        rows.push([
            host.name.clone(),
            host.address.to_string(),
            if host.required { "yes" } else { "no" }.into(),
            tasks_on(topology, index).join(", "),
        ]);
    }
    columns(f, rows.iter().map(|row| &row[..]))?;
    writeln!(f)
}

/// Writes rows with each column as wide as its widest cell.
fn columns<'a>(
    f: &mut fmt::Formatter<'_>,
    rows: impl Iterator<Item = &'a [String]> + Clone,
) -> fmt::Result {
    let width = |column: usize| {
        let cells = rows
            .clone()
            .map(|row| printable(&row[column]).chars().count());
        cells.max().unwrap_or(0)
    };
    let count = rows.clone().next().map_or(0, <[_]>::len);
    let widths: Vec<_> = (0..count).map(width).collect();
    for row in rows {
        let cells =
            (row.iter().zip(&widths)).map(|(cell, &width)| format!("{:width$}", printable(cell)));
        writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}

/// The plan as a Mermaid flowchart.
pub(super) struct Mermaid<'a>(pub &'a Topology);

impl Display for Mermaid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let topology = self.0;
        let number = |name: &str| topology.index_of(name).unwrap_or(0);
        writeln!(f, "flowchart LR")?;
        for (index, (host, process)) in processes_by_host(topology).iter().enumerate() {
            let host = topology.hosts.get(*host);
            let host = host.map_or(String::new(), |host| format!(" on {}", host.name));
            let title = label(&format!("process {}{host}", process.name));
            writeln!(f, "  subgraph p{index} [\"{title}\"]")?;
            for task in tasks_in(topology, &process.name) {
                writeln!(
                    f,
                    "    t{}[\"{}<br>{}\"]",
                    number(&task.name),
                    label(&task.name),
                    label(&pace(task))
                )?;
            }
            writeln!(f, "  end")?;
        }
        for link in links(topology) {
            let arrow = if link.carries == CHANGES {
                "<-->".into()
            } else {
                format!("==>|{}|", link.carries)
            };
            writeln!(f, "  t{} {arrow} t{}", number(link.from), number(link.to))?;
        }
        for (index, screen) in topology.screens.iter().enumerate() {
            for pipe in screen.draw.names() {
                let (pipe, name) = (number(pipe), label(&screen.name));
                writeln!(f, "  t{pipe} -.-> s{index}([\"screen {name}\"])")?;
            }
        }
        Ok(())
    }
}

/// Writes whatever could be markup as a character code, so that a name stays a name.
fn label(text: &str) -> String {
    let escape = |c: char| match c.is_alphanumeric() || " .,-".contains(c) {
        true => c.to_string(),
        false => format!("#{};", u32::from(c)),
    };
    text.chars().map(escape).collect()
}
