//! A task that puts in its counters what it has seen, for a test to read in the report.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use orrery::prelude::*;

use crate::editor::Tally;

#[derive(Deserialize, Default)]
#[serde(default)]
pub(crate) struct Observer {
    /// The editor whose count must be one more than this task's tick number.
    follows: Option<String>,
    /// How long each tick takes.
    sleep_ms: u64,
    /// A device to read.
    device: Option<String>,
    #[serde(skip)]
    history: DefaultHasher,
}

impl Task for Observer {
    fn access(&self) -> Access {
        Access::read_only()
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        std::thread::sleep(std::time::Duration::from_millis(self.sleep_ms));
        if let Some(editor) = &self.follows {
            let count = cx.scene.get::<Tally>(cx.scene.find(editor)?)?.count();
            cx.counter("inexact")?
                .add(u64::from(u64::from(count) != cx.tick_number() + 1));
        }
        let tallies: Vec<_> = cx
            .scene
            .descendants(cx.scene.root())
            .filter_map(|node| cx.scene.try_get::<Tally>(node))
            .map(|tally| tally.id())
            .collect();
        let counts = cx.pool(&tallies, |scene, &tally| {
            scene.get::<Tally>(tally).map(|tally| tally.count()).ok()
        })?;
        (cx.time().to_bits(), counts).hash(&mut self.history);
        if let Some(device) = &self.device {
            cx.device(device)?
                .map(|sample| (sample.position.to_array().map(f32::to_bits), sample.buttons))
                .hash(&mut self.history);
            let presses = cx
                .events::<Button>()?
                .iter()
                .filter(|button| button.down)
                .count();
            cx.counter("presses")?.add(presses as u64);
        }
        cx.counter("history")?.set(self.history.finish());
        cx.counter("containers")?
            .set(cx.scene.container_count() as u64);
        Ok(())
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        let threads = cx.pool(&[(); 64], |_, ()| {
            std::thread::sleep(std::time::Duration::from_millis(1));
            std::thread::current().id()
        })?;
        cx.counter("threads")?
            .set(threads.into_iter().collect::<HashSet<_>>().len() as u64);
        Ok(())
    }
}
