//! Files made from the servo's records, off its thread: the log and the plot of each device.

mod canvas;
mod log;
mod plot;

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use orrery_config::HapticsKeys;

use crate::servo::Record;
use log::Log;
use plot::Plot;

/// The files that a task's keys ask for.
pub(crate) struct Outputs {
    logs: Vec<(PathBuf, Log)>,
    plots: Vec<(PathBuf, Plot)>,
}

impl Outputs {
    /// Creates the files. After a restart, the logs go on where they ended.
    pub fn create(keys: &HapticsKeys, restarted: bool) -> Result<Self> {
        let mut outputs = Self {
            logs: Vec::new(),
            plots: Vec::new(),
        };
        for path in paths(keys.log.as_deref(), &keys.devices) {
            let log = Log::create(&path, restarted).with_context(|| cannot_write(&path))?;
            outputs.logs.push((path, log));
        }
        for path in paths(keys.plot.as_deref(), &keys.devices) {
            File::create(&path).with_context(|| cannot_write(&path))?;
            outputs.plots.push((path, Plot::default()));
        }
        Ok(outputs)
    }

    pub fn add(&mut self, record: &Record) {
        if let Some((_, log)) = self.logs.get_mut(record.device) {
            log.add(&record.state);
        }
        if let Some((_, plot)) = self.plots.get_mut(record.device) {
            plot.add(record);
        }
    }

    /// Writes the rows that have been added.
    pub fn flush(&mut self) -> Result<()> {
        self.logs
            .iter_mut()
            .try_for_each(|(path, log)| log.flush().with_context(|| cannot_write(path)))
    }

    /// Writes the last rows, and draws the plots.
    pub fn finish(&mut self) -> Result<()> {
        self.flush()?;
        self.plots
            .iter()
            .try_for_each(|(path, plot)| plot.draw().save(path).with_context(|| cannot_write(path)))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// The file itself for the first device, and `STEM-DEVICE.SUFFIX` for each other.
fn paths(file: Option<&Path>, devices: &[String]) -> Vec<PathBuf> {
    let Some(file) = file else { return Vec::new() };
    let beside = |device: &String| {
        let mut name = file.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{device}"));
        file.with_file_name(name)
            .with_added_extension(file.extension().unwrap_or_default())
    };
    [file.to_owned()]
        .into_iter()
        .chain(devices.iter().skip(1).map(beside))
        .collect()
}
