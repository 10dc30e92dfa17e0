//! `[task.NAME]`: the keys that every task has, whatever its kind.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The names of the built-in kinds of task.
pub mod kind {
    /// Orders all commits. There is exactly one, and this is also its name.
    pub const MASTER: &str = "master";
    /// Reads devices, the mouse and the keyboard.
    pub const INPUT: &str = "input";
    /// Makes the frames' state.
    pub const APP: &str = "app";
    /// Publishes contacts.
    pub const COLLISION: &str = "collision";
    /// Renders forces.
    pub const HAPTICS: &str = "haptics";
    /// Finds what each screen sees.
    pub const CULL: &str = "cull";
    /// Draws screens.
    pub const DRAW: &str = "draw";
    /// All of the above.
    pub const BUILT_IN: [&str; 7] = [MASTER, INPUT, APP, COLLISION, HAPTICS, CULL, DRAW];
}

/// A task: what it runs, where and when, and which part of the scene it sees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Task {
    /// What it does: input, app, collision, haptics, cull, draw, or a kind of your own. By default its name.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub kind: String,
    /// The process that it runs in. By default one of its own, with its name.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub process: String,
    /// The host that it runs on, in a cluster. By default the first.
    pub host: Option<String>,
    /// Ticks a second. A cull or draw leaves out frames to keep to it; other tasks with `after` have none.
    #[schemars(range(min = 0.01, max = 100_000))]
    pub rate: Option<f64>,
    /// Another task's name: this one ticks once for each finished tick of that one.
    pub after: Option<String>,
    /// When it is started again.
    pub restart: Restart,
    /// How often it is started again before the run fails.
    pub max_restarts: u32,
    /// Seconds without a heartbeat before it counts as hung. 0 lets a debugger hold it.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub hang_timeout: f64,
    /// The processor that it is pinned to.
    #[schemars(range(max = 1023))]
    pub cpu: Option<usize>,
    /// Its real-time priority, where the system allows one. 0 asks for none.
    #[schemars(range(min = 0, max = 99))]
    pub priority: Option<i32>,
    /// The binary that runs it, if not this one: a path, or a name on the PATH.
    pub program: Option<PathBuf>,
    /// Threads that share its one aspect.
    #[schemars(range(min = 1, max = 256))]
    pub workers: usize,
    /// The named nodes whose subtrees it receives. By default the whole scene.
    pub reads: Option<Vec<String>>,
    /// The named nodes whose subtrees it may change. By default the whole scene.
    pub writes: Option<Vec<String>>,
    /// The container types that it receives. By default all.
    pub read_types: Option<Vec<String>>,
    /// The container types that it may change. By default all.
    pub write_types: Option<Vec<String>>,
}

impl Default for Task {
    fn default() -> Self {
        Self {
            kind: String::new(),
            process: String::new(),
            host: None,
            rate: None,
            after: None,
            restart: Restart::OnFailure,
            max_restarts: 5,
            hang_timeout: 10.0,
            cpu: None,
            priority: None,
            program: None,
            workers: 1,
            reads: None,
            writes: None,
            read_types: None,
            write_types: None,
        }
    }
}

/// When a task is started again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Restart {
    /// Whenever it ends before the run does.
    Always,
    /// When it fails, hangs or is killed.
    OnFailure,
    /// Never: its failure ends the run.
    Never,
}
