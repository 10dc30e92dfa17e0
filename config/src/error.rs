//! What is wrong with a topology, where, and what to do about it.

use std::fmt::{self, Display};
use std::io::IsTerminal;
use std::ops::Range;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, SourceCode,
};

use crate::text::printable;

/// Lines longer than this are not quoted, as they would fill the terminal.
const LONGEST_QUOTED_LINE: usize = 400;

/// A fault in a topology. It displays as `FILE:LINE:COLUMN: cause; hint`, and [`Error::report`]
/// quotes the line as well.
#[derive(Debug)]
pub struct Error(Box<Parts>);

#[derive(Debug, Default)]
struct Parts {
    message: String,
    help: Option<String>,
    location: Option<String>,
    quote: Option<(NamedSource<String>, Range<usize>)>,
}

impl Error {
    pub(crate) fn new(message: impl Display) -> Self {
        let message = printable(&message.to_string()).into_owned();
        Self(Box::new(Parts {
            message,
            ..Parts::default()
        }))
    }

    /// Places the fault at `span` in a file's text.
    pub(crate) fn in_file(mut self, name: &str, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let line = text[..start].matches('\n').count() + 1;
        let column = text[line_start..start].chars().count() + 1;
        let name = printable(name);
        self.0.location = Some(format!("{name}:{line}:{column}"));
        let mut quoted = text.lines().skip(line.saturating_sub(2)).take(3);
        if quoted.all(|line| line.len() <= LONGEST_QUOTED_LINE) {
            let source = NamedSource::new(name, blank_controls(text));
            self.0.quote = Some((source, start..span.end.clamp(start, line_end)));
        }
        self
    }

    /// Places the fault in something that has no lines, such as an option.
    pub(crate) fn in_whole(mut self, name: &str) -> Self {
        self.0.location = Some(printable(name).into_owned());
        self
    }

    /// Adds what the user can do about it.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().map(|help| printable(&help).into_owned());
        self
    }

    /// The fault as several lines for standard error, with the line at fault quoted.
    pub fn report(&self) -> String {
        let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let mut theme = match colour {
            true => GraphicalTheme::unicode(),
            false => GraphicalTheme::unicode_nocolor(),
        };
        theme.characters.error = "error:".into();
        let handler = GraphicalReportHandler::new_themed(theme)
            .with_context_lines(1)
            .with_wrap_lines(false);
        let mut report = String::new();
        match handler.render_report(&mut report, &*self.0) {
            Ok(()) => report.trim().to_owned(),
            Err(_) => format!("error: {self}"),
        }
    }
}

/// Replaces control characters by marks of the same length, so that spans still fit.
fn blank_controls(text: &str) -> String {
    let shown = |character: char| match character {
        '\n' | '\t' => character,
        _ if character.is_ascii_control() => '?',
        _ if character.is_control() => '¿',
        _ => character,
    };
    text.chars().map(shown).collect()
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        self.0
            .help
            .iter()
            .try_for_each(|help| write!(f, "; {help}"))
    }
}

impl std::error::Error for Error {}

impl Display for Parts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Parts {}

impl Diagnostic for Parts {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.quote.as_ref()?.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let span = self.quote.as_ref()?.1.clone();
        Some(Box::new(std::iter::once(LabeledSpan::underline(span))))
    }
}
