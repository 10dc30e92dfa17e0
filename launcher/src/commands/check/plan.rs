//! What a topology will start, and how the parts are linked: as a table, as JSON and as a Mermaid diagram.

use std::fmt::{self, Display};

use orrery_config::text::printable;
use orrery_config::{Named, Task, Topology, kind};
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

pub(super) fn json(topology: &Topology) -> Value {
    fn by_name<T: Serialize>(tables: &[Named<T>]) -> Value {
        tables
            .iter()
            .map(|table| (table.name.clone(), json!(table.keys)))
            .collect()
    }
    json!({
        "processes": topology.processes(),
        "links": links(topology),
        "frame": topology.frame,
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
        let processes = topology.processes();
        let mut rows = vec![["PROCESS", "TASK", "KIND", "TICKS", "USES"].map(String::from)];
        for task in processes
            .iter()
            .flat_map(|process| tasks_in(topology, &process.name))
        {
            let screens = topology
                .screens_of(&task.name)
                .map(|screen| format!("screen {}", screen.name));
            let devices = topology
                .devices
                .iter()
                .filter(|device| device.input.as_ref() == Some(&task.name));
            let devices = devices.map(|device| format!("device {}", device.name));
            let program = task
                .program
                .iter()
                .map(|program| format!("program {}", program.display()));
            let uses = screens
                .chain(devices)
                .chain(program)
                .collect::<Vec<_>>()
                .join(", ");
            rows.push([
                task.process.clone(),
                task.name.clone(),
                task.kind.clone(),
                pace(task),
                uses,
            ]);
        }
        let width = |column: usize| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths = [0, 1, 2, 3, 4].map(width);
        for row in &rows {
            let cells = row
                .iter()
                .zip(widths)
                .map(|(cell, width)| format!("{:width$}", printable(cell)));
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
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

/// The plan as a Mermaid flowchart.
pub(super) struct Mermaid<'a>(pub &'a Topology);

impl Display for Mermaid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let topology = self.0;
        let number = |name: &str| {
            topology
                .tasks
                .iter()
                .position(|task| task.name == name)
                .unwrap_or(0)
        };
        writeln!(f, "flowchart LR")?;
        for (index, process) in topology.processes().iter().enumerate() {
            writeln!(
                f,
                "  subgraph p{index} [\"process {}\"]",
                label(&process.name)
            )?;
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
