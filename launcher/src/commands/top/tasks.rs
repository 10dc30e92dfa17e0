//! The table of tasks. Rates and traffic are of the time since the last reading; percentiles are of the whole run.

use orrery_actors::TaskReport;
use orrery_config::text::printable;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Paragraph, Row, Table, TableState};

use crate::run::Report;

/// Each column's two-line heading and width, and the terminal width from which it is shown.
const COLUMNS: [(&str, &str, u16, u16); 16] = [
    ("", "task", 10, 0),
    ("", "pid", 7, 108),
    ("", "state", 8, 0),
    ("ticks", "/s", 6, 0),
    ("busy", "%", 4, 100),
    ("work", "p50", 6, 0),
    ("", "p99", 6, 0),
    ("", "max", 6, 124),
    ("late", "p50", 6, 92),
    ("late", "p99", 6, 0),
    ("", "max", 6, 131),
    ("", "missed", 6, 0),
    ("re-", "starts", 6, 0),
    ("sent", "B/s", 6, 0),
    ("own", "memory", 6, 0),
    ("", "arena", 6, 115),
];

#[derive(Default)]
pub(super) struct Tasks {
    before: Report,
    now: Report,
    state: TableState,
}

impl Tasks {
    pub fn update(&mut self, report: Report) {
        self.before = std::mem::replace(&mut self.now, report);
    }

    pub fn scroll(&mut self, rows: isize) {
        let last = self.now.tasks.len().saturating_sub(1);
        *self.state.offset_mut() = self.state.offset().saturating_add_signed(rows).min(last);
    }

    /// The lines that it would like.
    pub fn height(&self) -> u16 {
        self.now.tasks.len() as u16 + 4 + self.hosts_height()
    }

    fn hosts_height(&self) -> u16 {
        match self.now.hosts.len() {
            0 => 0,
            hosts => hosts as u16 + 3,
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, name: &str) {
        let height = Constraint::Length(self.hosts_height().min(area.height / 2));
        let [area, below] = Layout::vertical([Constraint::Fill(1), height]).areas(area);
        let hosts = crate::commands::status::host_table(&self.now).join("\n");
        frame.render_widget(Paragraph::new(hosts).block(Block::bordered()), below);
        let shown: Vec<usize> = (0..COLUMNS.len())
            .filter(|&column| COLUMNS[column].3 <= area.width)
            .collect();
        let aligned = |column: usize, text: String| match column {
            0 | 2 => Line::from(text),
            _ => Line::from(text).right_aligned(),
        };
        let heading = |&column: &usize| {
            [COLUMNS[column].0, COLUMNS[column].1]
                .map(|text| aligned(column, text.into()))
                .to_vec()
        };
        let rows = self.now.tasks.iter().map(|(name, task)| {
            let (cells, style) = self.row(name, task);
            Row::new(
                shown
                    .iter()
                    .map(|&column| aligned(column, cells[column].clone())),
            )
            .style(style)
        });
        let widths = shown.iter().map(|&column| match column {
            0 => Constraint::Min(COLUMNS[0].2),
            _ => Constraint::Length(COLUMNS[column].2),
        });
        let table = Table::new(rows, widths)
            .header(Row::new(shown.iter().map(heading)).height(2).bold())
            .block(Block::bordered().title(self.title(name)));
        frame.render_stateful_widget(table, area, &mut self.state);
    }

    fn per_second(&self, now: f64, before: f64) -> f64 {
        let seconds = self.now.seconds - self.before.seconds;
        if seconds > 0.0 {
            (now - before).max(0.0) / seconds
        } else {
            0.0
        }
    }

    fn title(&self, name: &str) -> String {
        let frames = self.per_second(self.now.frames as f64, self.before.frames as f64);
        format!(
            " {}: {:.0} s, {frames:.0} frames/s, input to frame {:.0} ms, arena {}B ",
            printable(name),
            self.now.seconds,
            self.now.input_to_frame_ms.p50,
            amount(self.now.arena_bytes as f64),
        )
    }

    fn row(&self, name: &str, task: &TaskReport) -> ([String; COLUMNS.len()], Style) {
        let fresh = TaskReport::default();
        let before = self.before.task(name).unwrap_or(&fresh);
        let cells = [
            printable(name).into(),
            task.pid.to_string(),
            task.state.clone(),
            format!(
                "{:.0}",
                self.per_second(task.ticks as f64, before.ticks as f64)
            ),
            format!("{:.0}", 100.0 * self.per_second(task.busy_s, before.busy_s)),
            time(task.work_us.p50),
            time(task.work_us.p99),
            time(task.work_us.max),
            time(task.late_us.p50),
            time(task.late_us.p99),
            time(task.late_us.max),
            amount(task.missed as f64),
            task.restarts.to_string(),
            amount(self.per_second(task.bytes as f64, before.bytes as f64)),
            amount(task.memory_bytes as f64),
            amount(task.arena_bytes as f64),
        ];
        let color = match (task.state == "running", task.missed > before.missed) {
            (false, _) => Color::Red,
            (true, true) => Color::Yellow,
            (true, false) => Color::Reset,
        };
        (cells, Style::new().fg(color))
    }
}

fn time(microseconds: f64) -> String {
    match microseconds {
        ..999.5 => format!("{microseconds:.0}µs"),
        ..99_950.0 => format!("{:.1}ms", microseconds / 1e3),
        ..9_999_500.0 => format!("{:.0}ms", microseconds / 1e3),
        _ => format!("{:.0}s", microseconds / 1e6),
    }
}

fn amount(count: f64) -> String {
    let mut units = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter();
    match units.find(|&(size, _)| count >= size * 0.99995) {
        Some((size, unit)) => format!("{:.1}{unit}", count / size),
        None => format!("{count:.0}"),
    }
}
