//! A task's own named numbers in the report.

use std::collections::BTreeMap;

use anyhow::ensure;
use orrery_shm::{Arena, CountersWriter};

use crate::Result;

const MAX_NAME_BYTES: usize = 100;

/// A number in a task's part of the report. Any one thread may change it, without allocating or locking.
pub struct Counter(CountersWriter);

fn names_of(task: &str) -> String {
    format!("host/counts/{task}")
}

fn port_of(task: &str, name: &str) -> String {
    format!("count/{task}/{name}")
}

impl Counter {
    #[doc(hidden)]
    pub fn new(arena: &Arena, task: &str, name: &str) -> Result<Self> {
        ensure!(
            name.len() <= MAX_NAME_BYTES,
            "a counter's name has at most {MAX_NAME_BYTES} bytes"
        );
        if arena.find_counters(&port_of(task, name)).is_none() {
            let mut names = arena.ring(&names_of(task), 32 << 10)?;
            ensure!(names.count() < 256, "a task has at most 256 counters");
            names.push(name.as_bytes())?;
        }
        Ok(Self(arena.counters(&port_of(task, name), 1)?))
    }

    /// Its value.
    pub fn get(&self) -> u64 {
        self.0.get(0)
    }

    /// Sets it.
    pub fn set(&self, value: u64) {
        self.0.set(0, value);
    }

    /// Adds to it.
    pub fn add(&self, amount: u64) {
        self.0.add(0, amount);
    }

    pub(super) fn all_of(arena: &Arena, task: &str) -> BTreeMap<String, u64> {
        let mut names = arena.find_ring(&names_of(task));
        let names = std::iter::from_fn(|| {
            Some(String::from_utf8_lossy(names.as_mut()?.pop()?).into_owned())
        });
        names
            .filter_map(|name| Some((arena.find_counters(&port_of(task, &name))?.get(0), name)))
            .map(|(value, name)| (name, value))
            .collect()
    }
}
