//! The statements of OBJ and MTL files: one a line, unless a backslash continues it.

use std::borrow::Cow;

/// Each statement, with the number of its first line.
pub(super) fn statements(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = text.split('\n').map(str::trim_ascii).zip(1..);
    std::iter::from_fn(move || {
        let (line, number) = lines.find(|(line, _)| !line.is_empty() && !line.starts_with('#'))?;
        let mut statement = Cow::Borrowed(line);
        while statement.ends_with('\\') {
            let joined = statement.to_mut();
            joined.pop();
            joined.push(' ');
            joined.extend(lines.next().map(|(line, _)| line));
        }
        Some((number, statement))
    })
}

/// A name without the comment after it. A `#` within a word, or before a digit as in
/// "Material #25", is part of the name.
pub(super) fn name(rest: &str) -> &str {
    let end = rest
        .find(" # ")
        .or_else(|| rest.find("\t# "))
        .unwrap_or(rest.len());
    rest[..end].trim()
}
