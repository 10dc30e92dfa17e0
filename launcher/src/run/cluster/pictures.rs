//! Captures. Each host writes its own to a temporary folder, and sends them to the first at the
//! end, one at a time, so that a long series takes no room in the arenas.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use orrery_actors::Plan;
use orrery_shm::{Arena, Buffer};

/// The files that the first host has yet to take.
pub(super) struct Outbox {
    files: Vec<PathBuf>,
    /// Whether the last of them is on its way.
    is_sent: bool,
}

fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

impl Outbox {
    pub fn of(plan: &Plan) -> Self {
        let entries = plan.capture.iter().flat_map(std::fs::read_dir).flatten();
        Self {
            files: entries.flatten().map(|entry| entry.path()).collect(),
            is_sent: false,
        }
    }

    /// The file that is to be sent now, if the last has been taken.
    pub fn next(&mut self, arena: &Arena) -> Result<Option<(String, Buffer<u8>)>> {
        let Some(path) = self.files.pop_if(|_| !self.is_sent) else {
            return Ok(None);
        };
        let bytes = std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()));
        let picture = (name_of(&path), arena.buffer(&bytes?)?);
        self.files.push(path);
        self.is_sent = true;
        Ok(Some(picture))
    }

    pub fn taken(&mut self, name: &str) {
        if self.files.pop_if(|path| name_of(path) == name).is_some() {
            self.is_sent = false;
        }
    }

    pub fn send_again(&mut self) {
        self.is_sent = false;
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }
}

/// On the first host: writes another's file, if its name is one that a capture can have.
pub(super) fn keep(plan: &Plan, name: &str, bytes: &[u8]) -> Result<()> {
    let folder = plan
        .capture
        .as_ref()
        .context("no captures were asked for")?;
    let screens = plan.topology.screens.iter().map(|screen| &screen.name);
    let windows = plan.topology.windows.iter().map(|window| &window.name);
    ensure!(
        screens.chain(windows).any(|shown| name.starts_with(shown))
            && (name.ends_with(".png") || name.ends_with(".pfm"))
            && !name.contains('/'),
        "{name:?} is not the name of a capture"
    );
    let path = folder.join(name);
    std::fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(test)]
mod tests {
    use orrery_config::{Options, Topology};

    #[test]
    fn another_host_can_write_only_captures_of_screens_in_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        let topology = Topology::parse("[screen.wall]", folder.path(), &Options::default());
        let mut plan = super::Plan::new(topology.unwrap());
        assert!(super::keep(&plan, "wall.png", b"x").is_err());
        std::fs::create_dir_all(folder.path().join("shots/wall")).unwrap();
        plan.capture = Some(folder.path().join("shots"));
        for name in [
            "../wall.png",
            "wall/../../x.png",
            "wall.sh",
            "floor.png",
            "",
        ] {
            assert!(super::keep(&plan, name, b"x").is_err(), "{name}");
        }
        super::keep(&plan, "wall-000010.png", b"x").unwrap();
        assert!(folder.path().join("shots/wall-000010.png").exists());
    }
}
