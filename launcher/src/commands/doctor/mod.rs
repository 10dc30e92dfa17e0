//! `orrery doctor`: checks what Orrery needs of this machine, and gives the fix for what it lacks.

#[cfg(feature = "graphics")]
mod graphics;
mod probes;

use orrery_config::text::printable;
use serde::Serialize;

use crate::failure::{Failure, print};

/// Check Vulkan, the display, /dev/shm, limits and the timer, and say how to fix each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery doctor")]
pub(crate) struct Args {
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Finding {
    verdict: &'static str,
    found: String,
    fix: Option<String>,
}

impl Finding {
    fn good(found: impl Into<String>) -> Self {
        Self {
            verdict: "ok",
            found: found.into(),
            fix: None,
        }
    }

    /// Orrery runs, but worse than it could.
    fn warning(found: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            verdict: "warning",
            found: found.into(),
            fix: Some(fix.into()),
        }
    }

    /// Some part of Orrery cannot run.
    fn failed(found: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            verdict: "failed",
            ..Self::warning(found, fix)
        }
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let checks: [(_, fn() -> Finding); _] = [
        #[cfg(feature = "graphics")]
        ("vulkan", graphics::vulkan),
        #[cfg(feature = "graphics")]
        ("display", graphics::display),
        ("/dev/shm", probes::shared_memory),
        ("real time", probes::real_time),
        ("memory lock", probes::memory_lock),
        ("descriptors", probes::descriptors),
        ("timer", probes::timer),
    ];
    let (mut findings, mut failed) = (serde_json::Map::new(), Vec::new());
    for (name, probe) in checks {
        let finding = probe();
        if !args.json {
            print(format_args!(
                "{:8} {name:12} {}",
                finding.verdict,
                printable(&finding.found)
            ))?;
            if let Some(fix) = &finding.fix {
                print(format_args!("{:21} fix: {}", "", printable(fix)))?;
            }
        }
        if finding.verdict == "failed" {
            failed.push(name);
        }
        findings.insert(name.into(), serde_json::json!(finding));
    }
    if args.json {
        print(format_args!("{:#}", serde_json::Value::Object(findings)))?;
    }
    if !failed.is_empty() {
        return Err(Failure::running(format!(
            "this machine fails the check of {}",
            failed.join(" and ")
        )));
    }
    Ok(())
}
