//! Finds the name that a user meant, among those that exist.

/// A hint for a name that matched nothing: the nearest of `known`, or else a list of them.
///
/// ```
/// use orrery_config::suggest;
/// assert_eq!(suggest("rtae", ["rate", "phase"]).unwrap(), "did you mean `rate`?");
/// assert_eq!(suggest("x", ["rate", "phase"]).unwrap(), "choose from `rate`, `phase`");
/// ```
pub fn suggest<S: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = S>) -> Option<String> {
    const LISTED: usize = 30;
    let known: Vec<S> = known.into_iter().collect();
    if let Some(name) = nearest(typed, known.iter().map(S::as_ref)) {
        return Some(format!("did you mean `{name}`?"));
    }
    let listed = known.iter().take(LISTED);
    let listed: Vec<_> = listed.map(|name| format!("`{}`", name.as_ref())).collect();
    let more = if known.len() > LISTED { ", ..." } else { "" };
    (!known.is_empty()).then(|| format!("choose from {}{more}", listed.join(", ")))
}

/// The known name that is a slip of the finger away from `typed`, or that contains it.
pub(crate) fn nearest<'a>(typed: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(256).collect();
    let score = |name: &str| {
        let name = name.to_lowercase();
        let edits = strsim::osa_distance(&typed, &name);
        let close = edits <= typed.len().max(name.len()).div_ceil(4).max(1) && edits < typed.len();
        let within =
            typed.len().min(name.len()) >= 4 && (name.contains(&typed) || typed.starts_with(&name));
        (close || within).then_some(edits)
    };
    let scored = known.filter_map(|name| Some((score(name)?, name)));
    scored.min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}
