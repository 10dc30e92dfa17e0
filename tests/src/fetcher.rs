//! A task that loads a model into the running scene, and ends the run a few ticks later.

use orrery::import::{Loading, Options};
use orrery::prelude::*;

/// Ticks for the other tasks to show the model in.
const TICKS_AFTER: u32 = 20;

#[derive(Deserialize)]
pub(crate) struct Fetcher {
    file: String,
    #[serde(skip)]
    loading: Option<Loading>,
    #[serde(skip)]
    ticks_after: u32,
}

impl Task for Fetcher {
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.loading = Some(Loading::start(
            &cx.scene,
            cx.scene.root(),
            &self.file,
            &Options::default(),
        )?);
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if let Some(loading) = &mut self.loading {
            cx.counter("loading_ticks")?.add(1);
            if loading.advance(&mut cx.scene)?.is_some() {
                self.loading = None;
            }
            return Ok(());
        }
        self.ticks_after += 1;
        if self.ticks_after == TICKS_AFTER {
            cx.end_run();
        }
        Ok(())
    }
}
