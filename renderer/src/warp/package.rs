//! Where an MPCDI description finds its meshes and masks: in its zip, or beside it on the disk.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use orrery_config::text;
use zip::ZipArchive;

/// Of any file, and of any member of a zip once unpacked.
const LARGEST_FILE: u64 = 1 << 30;

pub(super) enum Package {
    /// With the folder in it that holds the description.
    Zip(ZipArchive<Cursor<Vec<u8>>>, String),
    Folder(PathBuf),
}

impl Package {
    /// Gives the file's text, or that of the description in it.
    pub fn open(path: &Path) -> Result<(Self, String)> {
        let bytes = read_file(path)?;
        if !bytes.starts_with(b"PK") {
            let folder = path.parent().unwrap_or(path).into();
            return Ok((Self::Folder(folder), text::decode(&bytes).into_owned()));
        }
        let mut zip = ZipArchive::new(Cursor::new(bytes)).context("the zip is damaged")?;
        let descriptions = members(&zip).filter(|(_, name)| {
            name.ends_with(".xml") && !name.contains("/._") && !name.starts_with("._")
        });
        let (index, name) = descriptions
            .min_by_key(|(_, name)| !name.ends_with("mpcdi.xml"))
            .context("the zip has no mpcdi.xml")?;
        let bytes = read_all(zip.by_index(index)?).context(name.clone())?;
        let folder = name[..name.rfind('/').map_or(0, |slash| slash + 1)].into();
        Ok((Self::Zip(zip, folder), text::decode(&bytes).into_owned()))
    }

    /// The bytes of a file that the description names.
    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let name = name.replace('\\', "/");
        let name = name.trim_start_matches("./");
        match self {
            Self::Zip(zip, folder) => {
                let wanted = format!("{folder}{}", name.to_lowercase());
                let Some((index, _)) = members(zip).find(|(_, name)| *name == wanted) else {
                    bail!("the zip has no such file");
                };
                read_all(zip.by_index(index)?)
            }
            Self::Folder(folder) => {
                let is_below = |part| matches!(part, Component::Normal(_));
                ensure!(
                    Path::new(name).components().all(is_below),
                    "it must lie beside or below the description"
                );
                read_file(&folder.join(name))
            }
        }
    }
}

/// Calibration tools run on Windows, so case and the kind of slash do not count.
fn members(zip: &ZipArchive<Cursor<Vec<u8>>>) -> impl Iterator<Item = (usize, String)> {
    (0..zip.len()).filter_map(|index| {
        let name = zip.name_for_index(index)?.ok()?;
        Some((index, name.replace('\\', "/").to_lowercase()))
    })
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>> {
    ensure!(path.metadata()?.is_file(), "it is not a regular file");
    read_all(File::open(path)?)
}

fn read_all(from: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    from.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= LARGEST_FILE,
        "it is larger than the limit of 1 GiB"
    );
    Ok(bytes)
}
