//! Points to the right command when one is given another's kind of file.

use std::path::Path;

use crate::failure::Failure;

/// Adds to the failure of reading `file` with `command`, if its suffix belongs to another.
pub(super) fn explain(failure: impl Into<Failure>, command: &str, file: &Path) -> Failure {
    let suffix = file.extension().unwrap_or_default().to_ascii_lowercase();
    let (what, takers): (_, &[_]) = match suffix.to_str().unwrap_or_default() {
        "toml" => ("a topology", &["run", "check"]),
        "glb" | "gltf" | "obj" | "ply" | "stl" | "orrery" => ("a model", &["view", "info"]),
        "eqc" | "json" | "xml" => ("a display file", &["convert"]),
        "rec" => ("a recording", &["replay"]),
        _ => return failure.into(),
    };
    match failure.into() {
        Failure::Input(text) if file.is_file() && !takers.contains(&command) => {
            let (text, taker) = (text.trim_end(), takers[0]);
            Failure::Input(format!(
                "{text}\n  help: if this is {what}, it is for `orrery {taker}`"
            ))
        }
        other => other,
    }
}
