//! A task that edits heavily, in such a way that a lost, repeated or partial commit shows.

use orrery::prelude::*;

/// The core of an editor's node. After its `count`th tick, every leaf below it, every item of
/// `cloud` and one item of `marks` hold that count.
#[derive(FieldContainer, Default)]
#[container(name = "test.Tally")]
pub(crate) struct Tally {
    count: u32,
    cloud: Buffer<u32>,
    marks: Vec<u32>,
}

/// Sent in each tick.
#[derive(Serialize, Deserialize)]
pub(crate) struct Counted {
    pub editor: String,
    pub count: u32,
    pub padding: Vec<u8>,
}

impl Event for Counted {
    const TOPIC: &'static str = "test.Counted";
}

#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct Editor {
    leaves: usize,
    /// Bytes added to each event.
    padding: usize,
    /// The node that it works below.
    below: Option<String>,
}

impl Default for Editor {
    fn default() -> Self {
        Self {
            leaves: 40,
            padding: 0,
            below: None,
        }
    }
}

pub(crate) const MARKS: usize = 1000;

impl Task for Editor {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (name, parent) = (
            cx.name().to_owned(),
            self.below
                .as_ref()
                .map_or(Ok(cx.scene.root()), |name| cx.scene.find(name))?,
        );
        let top = cx.scene.add_node(
            parent,
            &name,
            Tally {
                marks: vec![0; MARKS],
                ..Tally::default()
            },
        )?;
        for _ in 0..self.leaves {
            cx.scene.add_node(top, "", Transform::default())?;
        }
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let top = cx.scene.find(cx.name())?;
        let count = cx.scene.get::<Tally>(top)?.count() + 1;
        let cloud = cx.scene.buffer(&vec![count; 1 + count as usize % 500])?;
        cx.scene
            .edit::<Tally>(top)?
            .set_count(count)
            .set_cloud(&cloud)
            .marks_mut()
            .set(count as usize % MARKS, count);
        let (leaves, position): (Vec<_>, _) =
            (cx.scene.children(top).collect(), Vec3::X * count as f32);
        for &leaf in &leaves {
            cx.scene.edit::<Transform>(leaf)?.set_position(position);
        }
        cx.scene.remove(leaves[0])?;
        cx.scene.add_node(top, "", Transform::at(position))?;
        cx.send(&Counted {
            editor: cx.name().into(),
            count,
            padding: vec![0; self.padding],
        })
    }
}
