//! Splits a track's lines into fields however they are separated, and finds the columns by their header.

/// Which field holds each of `time tx ty tz qx qy qz qw`.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    /// Four for a track of positions only, else eight.
    pub order: Vec<usize>,
    pub buttons: Option<usize>,
    /// The fields of `analog0`, `analog1` and so on, as far as they go.
    pub analogs: Vec<usize>,
    pub count: usize,
}

pub(super) const NAMES: [&str; 8] = ["time", "tx", "ty", "tz", "qx", "qy", "qz", "qw"];

impl Columns {
    /// The usual order, for rows of `count` fields.
    pub fn usual(count: usize) -> Option<Self> {
        matches!(count, 4 | 8).then(|| Self {
            order: (0..count).collect(),
            buttons: None,
            analogs: Vec::new(),
            count,
        })
    }

    /// The order that a header gives, if it names every column that is needed.
    pub fn from_header(fields: &[&str]) -> Option<Self> {
        let roles: Vec<_> = fields.iter().map(|field| role(field)).collect();
        let find = |wanted| roles.iter().position(|&role| role == Some(wanted));
        let named = |name: &str| {
            fields
                .iter()
                .position(|field| field.eq_ignore_ascii_case(name))
        };
        let analogs: Vec<_> = (0..orrery_config::ANALOGS)
            .map_while(|channel| named(&format!("analog{channel}")))
            .collect();
        let turned =
            roles.iter().flatten().any(|&role| role >= 4) || fields.len() - analogs.len() >= 8;
        let order = (0..if turned { 8 } else { 4 })
            .map(find)
            .collect::<Option<_>>()?;
        Some(Self {
            order,
            buttons: named("buttons"),
            analogs,
            count: fields.len(),
        })
    }
}

fn role(name: &str) -> Option<usize> {
    let name = name.split(['(', '[']).next()?.to_lowercase();
    let name: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    if ["t", "time", "times", "timestamp", "stamp", "seconds"].contains(&name.as_str()) {
        return Some(0);
    }
    let (stem, axis) = name.split_at(name.len().checked_sub(1)?);
    let axis = "xyzw".find(axis)?;
    match stem {
        "" | "t" | "p" | "pos" | "position" if axis < 3 => Some(1 + axis),
        "q" | "quat" | "rotation" | "orientation" => Some(4 + axis),
        _ => None,
    }
}

/// A line's data and its comment. What a spreadsheet writes for a failed formula is data, and faulty.
pub(super) fn split_comment(line: &str) -> (&str, &str) {
    const FAILURES: [&str; 7] = ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
    let is_comment =
        |(_, rest): &(&str, &str)| !FAILURES.iter().any(|failure| rest.starts_with(failure));
    line.split_once('#')
        .filter(is_comment)
        .unwrap_or((line, ""))
}

/// Replaces `fields` by those of `line`. A comma is a decimal mark wherever something else separates.
pub(super) fn split<'a>(line: &'a str, fields: &mut Vec<&'a str>) {
    let dangling =
        |word: &str| word.starts_with(',') || word.ends_with(',') || word.matches(',').count() > 1;
    fields.clear();
    if let Some(separator) = [';', '|'].into_iter().find(|&mark| line.contains(mark)) {
        fields.extend(line.split(separator));
    } else if !line.contains(',') || !line.split_whitespace().any(dangling) {
        fields.extend(line.split_whitespace());
    } else {
        fields.extend(line.split(','));
    }
    for field in fields.iter_mut() {
        *field = field
            .trim_matches(|c: char| c.is_whitespace() || "\"'\u{feff}\u{200b}\u{1a}".contains(c));
    }
    while fields.last() == Some(&"") {
        fields.pop();
    }
}

pub(super) fn number(field: &str) -> Option<f64> {
    let respelled = || {
        field
            .replace(',', ".")
            .replace('\u{2212}', "-")
            .parse()
            .ok()
    };
    field.parse().ok().or_else(respelled)
}
