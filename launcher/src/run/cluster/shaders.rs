//! A task on the first host that puts the text of shaders' files into the scene. Names of files do
//! not cross the network, so this is how a cull on another host gets the code, and each new version.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use orrery_actors::{Context, Kind, Plan, Result, Task};
use orrery_scene::{Access, Shader};

pub(crate) const KIND: &str = "cluster.shaders";
const RATE: f64 = 5.0;
const LARGEST_FILE: u64 = 1 << 20;

pub(crate) fn kind() -> (&'static str, Kind) {
    let make = |cx: &mut Context| {
        Ok(Copier {
            folder: cx.plan().topology.folder.clone(),
            faults: HashSet::new(),
        })
    };
    (KIND, Kind::made_by(|_, _| access(), make))
}

fn access() -> Access {
    Access::none().write_type::<Shader>()
}

/// Adds the task, if another host draws.
pub(super) fn add_task(plan: &mut Plan) {
    let topology = &mut plan.topology;
    if crate::prepare::draws_abroad(topology) {
        crate::run::add_task(topology, "shaders", KIND).keys.rate = Some(RATE);
    }
}

struct Copier {
    /// Where paths start.
    folder: PathBuf,
    /// Those that have been reported.
    faults: HashSet<String>,
}

fn read(path: &Path) -> Result<String, String> {
    let text = match path.is_file() {
        true => orrery_config::text::read(path, LARGEST_FILE).map_err(|error| error.to_string()),
        false => Err("no such file".into()),
    };
    text.map_err(|cause| format!("other hosts cannot be sent {}: {cause}", path.display()))
}

impl Task for Copier {
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.tick(cx)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let shaders = cx
            .scene
            .records()
            .filter_map(|record| record.cast::<Shader>());
        let outdated = shaders
            .filter(|shader| !shader.file().is_empty())
            .filter_map(|shader| {
                let code = read(&self.folder.join(shader.file())).inspect_err(|fault| {
                    if self.faults.insert(fault.clone()) {
                        tracing::warn!("{fault}");
                    }
                });
                let code = code.ok()?;
                (code != shader.code()).then(|| (shader.id(), code))
            });
        for (shader, code) in outdated.collect::<Vec<_>>() {
            cx.scene.edit::<Shader>(shader)?.set_code(&code);
        }
        Ok(())
    }
}
