//! The one stream of logs: a line each, on standard error, opened by the task's name.

use std::fmt::{self, Write as _};
use std::io::Write as _;

use orrery_config::text::printable;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::progress::Above;

/// Sends this process's logs to standard error. A thread that is named as one of `tasks` logs
/// under that name, and others under `otherwise`. `ORRERY_LOG` sets the level.
pub(crate) fn start(otherwise: &str, tasks: Vec<String>) {
    let level = std::env::var("ORRERY_LOG")
        .ok()
        .and_then(|level| level.parse().ok())
        .unwrap_or(Level::INFO);
    let format = ByTask {
        otherwise: otherwise.into(),
        tasks,
    };
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(|| Above)
        .log_internal_errors(false);
    // A program may have set up its own.
    let _ = tracing::subscriber::set_global_default(subscriber.event_format(format).finish());
}

struct ByTask {
    otherwise: String,
    tasks: Vec<String>,
}

impl<S, N> FormatEvent<S, N> for ByTask
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        cx: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let level = *event.metadata().level();
        // Only Orrery and the user's program have something to say in a normal run.
        let is_from = |names: &[&str]| {
            let target = event.metadata().target();
            names.iter().any(|name| target.starts_with(name))
        };
        // zenoh warns of every attempt to reach a host. The relay says what matters, once.
        if level == Level::INFO && is_from(&["winit", "calloop", "actix"])
            || is_from(&["zenoh", "rustls"]) && LevelFilter::current() < Level::DEBUG
        {
            return Ok(());
        }
        let mut text = String::new();
        match level {
            Level::ERROR => write!(text, "error: ")?,
            Level::WARN => write!(text, "warning: ")?,
            _ => {}
        }
        cx.format_fields(Writer::new(&mut text), event)?;
        let thread = std::thread::current();
        let task = self
            .tasks
            .iter()
            .find(|task| Some(task.as_str()) == thread.name())
            .unwrap_or(&self.otherwise);
        text.lines()
            .try_for_each(|line| writeln!(writer, "[{task}] {}", printable(line)))
    }
}

/// Passes on a line that a process wrote to its standard error, under its name unless the line has a task's.
pub(crate) fn relay(process: &str, tasks: &[String], line: &[u8]) {
    let line = String::from_utf8_lossy(line);
    let line = printable(line.trim_end());
    let named = line
        .strip_prefix('[')
        .and_then(|rest| rest.split_once("] "))
        .map(|(name, _)| name);
    let is_named =
        named.is_some_and(|name| name == process || tasks.iter().any(|task| task == name));
    let line = if is_named {
        format!("{line}\n")
    } else {
        format!("[{process}] {line}\n")
    };
    // Nobody is left to tell if standard error is closed.
    let _ = Above.write_all(line.as_bytes());
}
