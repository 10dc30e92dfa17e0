//! A task that goes wrong in a chosen way, after it has moved a node.

use orrery::prelude::*;

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Fault {
    Error,
    Panic,
    Abort,
    Hang,
    Exit,
    /// Makes buffers until the arena is full.
    Hoard,
    /// Prints without end.
    Babble,
    /// Only the move, which its `writes` may forbid.
    None,
}

#[derive(Deserialize)]
pub(crate) struct Faulty {
    fault: Fault,
    /// The tick of each life in which it goes wrong.
    #[serde(default)]
    at: u64,
    /// Only in its first life.
    #[serde(default)]
    once: bool,
    /// The node that it moves in that tick.
    spoils: Option<String>,
    #[serde(skip)]
    ticks: u64,
}

impl Task for Faulty {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        self.ticks += 1;
        if self.ticks != self.at + 1 || self.once && cx.is_restart() {
            return Ok(());
        }
        if let Some(name) = &self.spoils {
            let node = cx.scene.find(name)?;
            cx.scene
                .edit::<Transform>(node)?
                .set_position(Vec3::splat(666.0));
        }
        eprintln!("about to \u{1b}[31mgo wrong");
        match self.fault {
            Fault::Error => bail!("the cable is cut"),
            Fault::Panic => panic!("the gears are jammed"),
            Fault::Abort => std::process::abort(),
            Fault::Exit => std::process::exit(0),
            Fault::Hang => loop {
                std::thread::park();
            },
            Fault::Hoard => std::iter::repeat_with(|| cx.scene.buffer(&[1u8; 1 << 20]))
                .collect::<Result<Vec<_>, _>>()
                .map(drop)?,
            Fault::Babble => loop {
                println!("and so on");
            },
            Fault::None => {}
        }
        Ok(())
    }
}
