//! One writer moves 10,000 transforms in every commit, as fast as three readers apply them. Only
//! changes that a reader really applied are counted, so merging cannot flatter the figure.

use std::time::Duration;

use orrery_actors::{Context, Counter, Kind, Result, Task};
use orrery_scene::glam::Vec3;
use orrery_scene::{Access, Id, Transform};
use orrery_shm::{CellReader, CellWriter};

pub(super) const TRANSFORMS: usize = 10_000;
pub(super) const READERS: [&str; 3] = ["a", "b", "c"];
pub(super) const TOPOLOGY: &str = r#"
task.writer = { kind = "bench.mover", rate = 100000 }
task.a = { kind = "bench.counter", after = "writer" }
task.b = { kind = "bench.counter", after = "writer" }
task.c = { kind = "bench.counter", after = "writer" }
"#;
/// How many commits the writer may be ahead of the slowest reader.
const AHEAD: u64 = 3;

pub(super) fn kinds() -> Vec<(&'static str, Kind)> {
    let mover = |cx: &mut Context| {
        Ok(Mover {
            transforms: super::spread_transforms(&cx.scene, TRANSFORMS),
            readers: Vec::new(),
        })
    };
    let counter = |cx: &mut Context| {
        Ok(Reader {
            changes: cx.counter("changes")?,
            ticks: cx.arena().cell(cx.name())?,
        })
    };
    vec![
        ("bench.mover", Kind::made_by(|_, _| Access::all(), mover)),
        (
            "bench.counter",
            Kind::made_by(|_, _| Access::read_only(), counter),
        ),
    ]
}

struct Mover {
    transforms: Vec<Id>,
    readers: Vec<CellReader<u64>>,
}

impl Task for Mover {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if self.readers.is_empty() {
            self.readers = READERS
                .iter()
                .filter_map(|name| cx.arena().find_cell(name).transpose())
                .collect::<Result<_, _>>()?;
        }
        let is_behind =
            |reader: &CellReader<u64>| reader.read().unwrap_or(0) + AHEAD <= cx.tick_number();
        for _ in (0..1000).take_while(|_| self.readers.iter().any(is_behind)) {
            std::thread::sleep(Duration::from_micros(100));
        }
        let height = 1.0 + cx.tick_number() as f32;
        for (at, &transform) in self.transforms.iter().enumerate() {
            cx.scene
                .edit::<Transform>(transform)?
                .set_position(Vec3::new(at as f32, height, 0.0));
        }
        Ok(())
    }
}

struct Reader {
    changes: Counter,
    ticks: CellWriter<u64>,
}

impl Task for Reader {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.changes.add(cx.scene.changes().iter().count() as u64);
        self.ticks.write(&(cx.tick_number() + 1));
        Ok(())
    }
}
