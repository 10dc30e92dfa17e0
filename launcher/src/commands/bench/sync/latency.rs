//! A commit of ten transforms, timed from the end of its tick, and from its first edit, until a task
//! in another process has it.
//! Halfway between each two, as many bytes go over two bare ipc-channel hops through a third process.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Context as _;
use ipc_channel::ipc::{self, IpcBytesReceiver, IpcBytesSender, IpcOneShotServer, IpcSender};
use orrery_actors::{Clock, Context, Histogram, Kind, Result, Task};
use orrery_scene::glam::Vec3;
use orrery_scene::{Access, Arena, Id, Transform};
use orrery_shm::CellWriter;

pub(super) const TOPOLOGY: &str = r#"
task.writer = { kind = "bench.sender", rate = 500 }
task.relay = { kind = "bench.relay", rate = 1 }
task.reader = { kind = "bench.receiver", after = "writer" }
"#;
const PERIOD_NS: u64 = 2_000_000;
/// What the writer's message to the master takes.
const BYTES: usize = 220;

pub(super) fn kinds() -> Vec<(&'static str, Kind)> {
    vec![
        (
            "bench.sender",
            Kind::made_by(|_, _| Access::all(), Writer::new),
        ),
        (
            "bench.relay",
            Kind::made_by(|_, _| Access::none(), Relay::new),
        ),
        (
            "bench.receiver",
            Kind::made_by(|_, _| Access::read_only(), Reader::new),
        ),
    ]
}

/// Waits for the hop before this one to connect.
fn listen(arena: &Arena, hop: &str) -> Result<impl FnOnce() -> Result<IpcBytesReceiver> + use<>> {
    let (server, name) = IpcOneShotServer::<IpcBytesReceiver>::new()?;
    arena.ring(hop, 1024)?.push(name.as_bytes())?;
    Ok(move || Ok(server.accept()?.1))
}

fn connect(arena: &Arena, hop: &str) -> Result<IpcBytesSender> {
    let name = std::iter::repeat_with(|| {
        std::thread::sleep(Duration::from_millis(1));
        Some(String::from_utf8_lossy(arena.find_ring(hop)?.pop()?).into_owned())
    });
    let (sender, receiver) = ipc::bytes_channel()?;
    IpcSender::connect(
        name.take(60_000)
            .flatten()
            .next()
            .context("the next hop did not start")?,
    )?
    .send(receiver)?;
    Ok(sender)
}

struct Writer {
    transforms: Vec<Id>,
    began: CellWriter<[u64; 3]>,
    bare: Option<IpcBytesSender>,
}

impl Writer {
    fn new(cx: &mut Context) -> Result<Self> {
        let bare = Some(connect(cx.arena(), "first hop")?);
        Ok(Self {
            transforms: super::spread_transforms(&cx.scene, 10),
            began: cx.arena().cell("began")?,
            bare,
        })
    }
}

impl Task for Writer {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if let Some((bare, clock)) = self.bare.take().zip(cx.clock()) {
            std::thread::spawn(move || {
                let mut message = [0; BYTES];
                loop {
                    clock.sleep_until(
                        (clock.now_ns() + PERIOD_NS / 2) / PERIOD_NS * PERIOD_NS + PERIOD_NS / 2,
                    );
                    message[..8].copy_from_slice(&Clock::stamp_ns().to_ne_bytes());
                    if bare.send(&message).is_err() {
                        return;
                    }
                }
            });
        }
        let began = Clock::stamp_ns();
        let position = Vec3::splat(1.0 + cx.seconds());
        for &transform in &self.transforms {
            cx.scene
                .edit::<Transform>(transform)?
                .set_position(position);
        }
        self.began
            .write(&[cx.tick_number(), began, Clock::stamp_ns()]);
        Ok(())
    }
}

struct Relay;

impl Relay {
    fn new(cx: &mut Context) -> Result<Self> {
        let (accept, next) = (
            listen(cx.arena(), "first hop")?,
            connect(cx.arena(), "second hop")?,
        );
        let previous = accept()?;
        std::thread::spawn(move || {
            while previous
                .recv()
                .is_ok_and(|message| next.send(&message).is_ok())
            {}
        });
        Ok(Self)
    }
}

impl Task for Relay {
    fn tick(&mut self, _: &mut Context) -> Result<()> {
        Ok(())
    }
}

struct Reader {
    commits: Histogram,
    with_edits: Histogram,
    floor: Arc<Mutex<Histogram>>,
}

impl Reader {
    fn new(cx: &mut Context) -> Result<Self> {
        let (previous, floor) = (
            listen(cx.arena(), "second hop")?()?,
            Arc::<Mutex<Histogram>>::default(),
        );
        let shared = floor.clone();
        std::thread::spawn(move || {
            while let Ok(message) = previous.recv() {
                let taken = Clock::stamp_ns() - bytemuck::pod_read_unaligned::<u64>(&message[..8]);
                shared
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .record(taken);
            }
        });
        Ok(Self {
            commits: Histogram::default(),
            with_edits: Histogram::default(),
            floor,
        })
    }
}

impl Task for Reader {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let now = Clock::stamp_ns();
        if let Some([number, began, committed]) = cx
            .arena()
            .find_cell::<[u64; 3]>("began")?
            .and_then(|cell| cell.read())
        {
            // If the writer has moved on, this commit took at least the periods between.
            let now = now + (number - cx.tick_number()) * PERIOD_NS;
            self.commits.record(now.saturating_sub(committed));
            self.with_edits.record(now.saturating_sub(began));
        }
        Ok(())
    }

    fn stop(&mut self, cx: &mut Context) -> Result<()> {
        for (name, histogram) in [
            ("commit", &self.commits),
            ("edits", &self.with_edits),
            (
                "floor",
                &*self.floor.lock().unwrap_or_else(PoisonError::into_inner),
            ),
        ] {
            let percentiles = histogram.percentiles(1.0);
            cx.counter(&format!("{name} p50"))?
                .set(percentiles.p50 as u64);
            cx.counter(&format!("{name} p99"))?
                .set(percentiles.p99 as u64);
        }
        Ok(())
    }
}
