//! `orrery top`: a running topology's tasks, live, above a browser of its scene.

mod browser;
mod tasks;

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use ratatui::crossterm::{ExecutableCommand, cursor};
use ratatui::layout::{Constraint, Layout};
use ratatui::style::Stylize;
use ratatui::{DefaultTerminal, Frame};

use self::browser::Browser;
use self::tasks::Tasks;
use crate::control::Client;
use crate::failure::Failure;
use crate::signals::Cleanup;

const KEYS: &str = " q quit   ↑↓ choose   → open   ← back   Tab nodes or fields   [ ] scroll tasks";

/// Watch a running topology's tasks, and browse its scene
#[derive(clap::Args)]
#[command(after_help = "Example:\n  orrery top lab")]
pub(crate) struct Args {
    /// The run's name [default: your only run]
    name: Option<String>,
    /// Seconds between readings
    #[arg(long, value_name = "S", default_value = "0.5", value_parser = crate::run::seconds)]
    interval: f64,
}

pub(crate) fn run(Args { name, interval }: Args) -> Result<(), Failure> {
    let mut client = Client::connect(name.as_deref())?;
    if !std::io::stdout().is_terminal() {
        return Err(Failure::input(
            "top needs a terminal: for a script, use `orrery status --json`",
        ));
    }
    let _restore = Cleanup::new(|| {
        // Neither can be done once the terminal has gone.
        let _ = ratatui::try_restore();
        let _ = std::io::stdout().execute(cursor::Show);
    });
    let mut terminal = ratatui::try_init().map_err(Failure::running)?;
    watch(
        &mut terminal,
        &mut client,
        Duration::from_secs_f64(interval.max(0.05)),
    )
}

fn watch(
    terminal: &mut DefaultTerminal,
    client: &mut Client,
    interval: Duration,
) -> Result<(), Failure> {
    let (mut tasks, mut browser, mut due) = (Tasks::default(), Browser::default(), Instant::now());
    loop {
        if Instant::now() >= due {
            let Ok(report) = client.report() else {
                return ended(client);
            };
            // Only the master can answer the browser, and waiting for it would freeze the table.
            if report
                .task(orrery_config::kind::MASTER)
                .is_some_and(|master| master.state == "running")
            {
                browser.refresh(client);
            }
            tasks.update(report);
            due = Instant::now() + interval;
        }
        terminal
            .draw(|frame| draw(frame, &client.name, &mut tasks, &mut browser))
            .map_err(Failure::running)?;
        if !event::poll(due.saturating_duration_since(Instant::now())).map_err(Failure::running)? {
            continue;
        }
        let Event::Key(key) = event::read().map_err(Failure::running)? else {
            continue;
        };
        match key.code {
            KeyCode::Char('q') | KeyCode::Esc => return Ok(()),
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => return Ok(()),
            KeyCode::Char('[') => tasks.scroll(-1),
            KeyCode::Char(']') => tasks.scroll(1),
            code => browser.press(code, client),
        }
    }
}

fn ended(client: &Client) -> Result<(), Failure> {
    match crate::control::running().contains(&client.name) {
        true => Err(Failure::running(format!(
            "the run `{}` does not answer",
            client.name
        ))),
        false => Ok(()),
    }
}

fn draw(frame: &mut Frame, name: &str, tasks: &mut Tasks, browser: &mut Browser) {
    let height = tasks.height().min(frame.area().height * 2 / 3);
    let rows = Layout::vertical([
        Constraint::Length(height),
        Constraint::Fill(1),
        Constraint::Length(1),
    ]);
    let [above, below, last] = rows.areas(frame.area());
    tasks.draw(frame, above, name);
    browser.draw(frame, below);
    frame.render_widget(KEYS.dim(), last);
}
