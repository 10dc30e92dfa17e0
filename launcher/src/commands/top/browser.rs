//! The browser of the scene: a container's children on the left, and the chosen one's fields on the right.

use orrery_config::text::printable;
use ratatui::Frame;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::widgets::{Block, List, ListState, Row, Table, TableState};
use serde::Deserialize;

use crate::control::{Client, Request};

/// Children are fetched from a multiple of this, which is less than the master sends at once.
const PAGE: usize = 250;

/// A container as the master describes it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Container {
    id: String,
    #[serde(rename = "type")]
    kind: Option<String>,
    name: Option<String>,
    core: Option<String>,
    has_children: bool,
    child_count: usize,
    children: Vec<Container>,
    fields: Vec<Field>,
    core_fields: Vec<Field>,
}

#[derive(Deserialize)]
struct Field {
    name: String,
    kind: String,
    value: String,
}

impl Container {
    fn fetch(client: &mut Client, id: &str, from: usize) -> Option<Self> {
        serde_json::from_value(
            client
                .ask(&Request::Browse {
                    path: id.into(),
                    from,
                })
                .ok()?,
        )
        .ok()
    }

    fn label(&self) -> String {
        let name = self
            .name
            .as_deref()
            .filter(|name| !name.is_empty())
            .unwrap_or(&self.id);
        let kind = self.core.as_ref().or(self.kind.as_ref());
        printable(&format!("{name} ({})", kind.map_or("?", String::as_str))).into()
    }

    fn all_fields(&self) -> impl Iterator<Item = &Field> {
        self.core_fields.iter().chain(&self.fields)
    }
}

/// A container that has been opened, and which of its children is chosen.
#[derive(Default)]
struct Step {
    /// Empty for the root.
    id: String,
    label: String,
    child: usize,
}

#[derive(Default)]
pub(super) struct Browser {
    above: Vec<Step>,
    here: Step,
    open: Container,
    /// The chosen child in full. Without children, the fields shown are those of `open`.
    chosen: Option<Container>,
    /// The chosen field, while the right pane has the keys.
    field: Option<usize>,
}

impl Browser {
    /// Reads what is shown again. If that has been dropped from the scene, it goes back up.
    pub fn refresh(&mut self, client: &mut Client) {
        self.open = loop {
            match Container::fetch(client, &self.here.id, self.here.child / PAGE * PAGE) {
                Some(open) if self.here.child < open.child_count.max(1) => break open,
                Some(open) => self.here.child = open.child_count.saturating_sub(1),
                None if self.back() => {}
                None => return,
            }
        };
        let child = self.open.children.get(self.here.child % PAGE);
        self.chosen = child.and_then(|child| Container::fetch(client, &child.id, usize::MAX));
    }

    pub fn press(&mut self, key: KeyCode, client: &mut Client) {
        match key {
            KeyCode::Up | KeyCode::Char('k') => self.step(-1),
            KeyCode::Down | KeyCode::Char('j') => self.step(1),
            KeyCode::PageUp => self.step(-20),
            KeyCode::PageDown => self.step(20),
            KeyCode::Home => self.step(isize::MIN),
            KeyCode::End => self.step(isize::MAX),
            KeyCode::Tab => self.field = self.field.xor(Some(0)),
            KeyCode::Right | KeyCode::Enter | KeyCode::Char('l') => self.enter(client),
            KeyCode::Left | KeyCode::Backspace | KeyCode::Char('h') => {
                if self.field.take().is_none() {
                    self.back();
                }
            }
            _ => return,
        }
        self.refresh(client);
    }

    fn shown(&self) -> &Container {
        self.chosen.as_ref().unwrap_or(&self.open)
    }

    fn step(&mut self, rows: isize) {
        let fields = self.shown().all_fields().count();
        let (index, count) = match &mut self.field {
            Some(field) => (field, fields),
            None => (&mut self.here.child, self.open.child_count),
        };
        *index = index
            .saturating_add_signed(rows)
            .min(count.saturating_sub(1));
    }

    /// Opens the chosen child, or the container that the chosen field refers to.
    fn enter(&mut self, client: &mut Client) {
        let id = match (self.field, &self.chosen) {
            (Some(field), _) => self
                .shown()
                .all_fields()
                .nth(field)
                .map(|field| field.value.trim_matches('"')),
            (None, Some(child)) if child.has_children => Some(child.id.as_str()),
            (None, _) => return self.field = Some(0),
        };
        if let Some(next) = id
            .filter(|id| id.starts_with('#'))
            .and_then(|id| Container::fetch(client, id, usize::MAX))
        {
            let step = Step {
                label: next.label(),
                id: next.id,
                child: 0,
            };
            self.above.push(std::mem::replace(&mut self.here, step));
            self.field = None;
        }
    }

    fn back(&mut self) -> bool {
        self.above.pop().map(|step| self.here = step).is_some()
    }

    pub fn draw(&self, frame: &mut Frame, area: Rect) {
        let [left, right] =
            Layout::horizontal([Constraint::Fill(2), Constraint::Fill(3)]).areas(area);
        let place = if self.above.is_empty() {
            "scene"
        } else {
            &self.here.label
        };
        let count = self.open.child_count;
        let title = format!(" {place}: {} of {count} ", (self.here.child + 1).min(count));
        let line = |child: &Container| {
            format!(
                "{} {}",
                if child.has_children { '▸' } else { ' ' },
                child.label()
            )
        };
        let highlight = if self.field.is_none() {
            Style::new().reversed()
        } else {
            Style::new().bold()
        };
        let children = List::new(self.open.children.iter().map(line))
            .highlight_style(highlight)
            .block(Block::bordered().title(title));
        frame.render_stateful_widget(
            children,
            left,
            &mut ListState::default().with_selected(Some(self.here.child % PAGE)),
        );

        let row = |field: &Field| {
            Row::new([
                printable(&field.name).into_owned().into(),
                field.kind.clone().dim(),
                printable(&field.value).into_owned().into(),
            ])
        };
        let fields = Table::new(
            self.shown().all_fields().map(row),
            [
                Constraint::Length(16),
                Constraint::Length((right.width / 4).min(18)),
                Constraint::Fill(1),
            ],
        )
        .row_highlight_style(Style::new().reversed())
        .block(Block::bordered().title(format!(" {} ", self.shown().label())));
        frame.render_stateful_widget(
            fields,
            right,
            &mut TableState::default().with_selected(self.field),
        );
    }
}
