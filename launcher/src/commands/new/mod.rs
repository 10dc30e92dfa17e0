//! `orrery new`. The files that it writes are beside this one.

use std::path::{Path, PathBuf};

use crate::failure::{Failure, print};
use crate::signals::Signals;

const FILES: [(&str, &str); 4] = [
    ("Cargo.toml", include_str!("manifest.in")),
    ("src/main.rs", include_str!("main.rs.in")),
    ("topology.toml", include_str!("topology.toml")),
    (".gitignore", "/target\n"),
];

/// Where a package has the source, seen from the command's folder.
const PACKAGED_SOURCE: &str = "../src/orrery";

/// The file that Cargo leaves in each checkout of its cache.
const CARGOS_STAMP: &str = ".cargo-ok";

/// Names that Cargo or Rust keep for themselves, or that the new crate's own code uses.
const TAKEN: [&str; 12] = [
    "alloc",
    "build",
    "core",
    "deps",
    "examples",
    "incremental",
    "orrery",
    "orrery-vr",
    "self",
    "serde",
    "std",
    "test",
];

/// Start a crate with a custom task, its topology and its test
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  orrery new carousel && cd carousel && cargo run -- run topology.toml"
)]
pub(crate) struct Args {
    /// A folder that is new or empty. The crate takes its name
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The checkout of Orrery to build against [default: the one that this command was packaged with or built from]
    #[arg(long, value_name = "DIR")]
    source: Option<PathBuf>,
}

pub(crate) fn run(Args { folder, source }: Args) -> Result<(), Failure> {
    let _whole = Signals::hold();
    let source = lasting(checkout(source)?)?;
    let cannot = |cause: &dyn std::fmt::Display| {
        Failure::input(format!(
            "cannot start a crate in {}: {cause}",
            folder.display()
        ))
    };
    std::fs::create_dir_all(&folder).map_err(|error| cannot(&error))?;
    let mut entries = folder.read_dir().map_err(|error| cannot(&error))?.flatten();
    if entries.any(|entry| entry.file_name() != ".git") {
        return Err(cannot(&"it is not empty; name a new folder"));
    }
    let name = crate_name(&folder.canonicalize().map_err(|error| cannot(&error))?);
    let library =
        serde_json::to_string(&source.join("launcher")).map_err(|error| cannot(&error))?;
    let write = || -> std::io::Result<()> {
        std::fs::create_dir(folder.join("src"))?;
        for (path, text) in FILES {
            std::fs::write(
                folder.join(path),
                text.replace("@NAME@", &name).replace("@LIBRARY@", &library),
            )?;
        }
        // The lock file starts the crate on the versions that Orrery was tested with.
        std::fs::read(source.join("Cargo.lock")).map_or(Ok(()), |lock| {
            std::fs::write(folder.join("Cargo.lock"), lock)
        })
    };
    write().map_err(|error| {
        Failure::running(format!("cannot write in {}: {error}", folder.display()))
    })?;
    print(format_args!(
        "Made the crate `{name}`. In its folder:\n  cargo test\n  cargo run -- run topology.toml"
    ))
}

fn checkout(given: Option<PathBuf>) -> Result<PathBuf, Failure> {
    let packaged = || {
        let folder = std::env::current_exe()
            .ok()?
            .with_file_name(PACKAGED_SOURCE);
        folder.is_dir().then_some(folder)
    };
    let built_from = || Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let folder = given.or_else(packaged).unwrap_or_else(built_from);
    let found = folder
        .canonicalize()
        .ok()
        .filter(|folder| folder.join("launcher/Cargo.toml").is_file());
    found.ok_or_else(|| {
        let version = env!("CARGO_PKG_VERSION");
        Failure::input(format!(
            "Orrery's source is not in {}: name a checkout of version {version} with --source",
            folder.display()
        ))
    })
}

/// Cargo clears its cache of checkouts in time, so one that lies there is copied to the user's data.
fn lasting(source: PathBuf) -> Result<PathBuf, Failure> {
    let data = std::env::var_os("XDG_DATA_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute())
        .or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    let Some(data) = data.filter(|_| source.join(CARGOS_STAMP).exists()) else {
        return Ok(source);
    };
    // Cargo names a checkout by its commit.
    let (folder, commit) = (data.join("orrery"), source.file_name().unwrap_or_default());
    let kept = folder.join(commit);
    let keep = || {
        std::fs::create_dir_all(&folder)?;
        let copy = tempfile::tempdir_in(&folder)?;
        copy_tree(&source, copy.path())?;
        std::fs::rename(&copy, &kept)
    };
    match (!kept.is_dir()).then(keep) {
        Some(Err(error)) if !kept.is_dir() => Err(Failure::running(format!(
            "cannot copy Orrery's source to {}: {error}",
            kept.display()
        ))),
        _ => Ok(kept),
    }
}

fn copy_tree(from: &Path, to: &Path) -> std::io::Result<()> {
    for entry in from.read_dir()? {
        let entry = entry?;
        let copy = to.join(entry.file_name());
        if [".git", "target", CARGOS_STAMP].contains(&&*entry.file_name().to_string_lossy()) {
            continue;
        } else if entry.file_type()?.is_dir() {
            std::fs::create_dir(&copy)?;
            copy_tree(&entry.path(), &copy)?;
        } else {
            std::fs::copy(entry.path(), copy)?;
        }
    }
    Ok(())
}

/// The folder's name, changed as far as Cargo needs.
fn crate_name(folder: &Path) -> String {
    let name = folder
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let words = name
        .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("-");
    let is_free =
        name.starts_with(|c: char| c.is_ascii_alphabetic()) && !TAKEN.contains(&name.as_str());
    if is_free {
        name
    } else {
        format!("my-{name}").trim_end_matches('-').into()
    }
}
