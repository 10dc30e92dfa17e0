//! Another user's program, for `program`. It has a type of its own, and its own idea of `Tally`.

use orrery::prelude::*;

#[derive(FieldContainer, Default)]
#[container(name = "other.Flag")]
struct Flag {
    colour: Vec3,
}

#[derive(FieldContainer, Default)]
#[container(name = "test.Tally")]
struct Tally {
    count: f32,
}

#[derive(Deserialize)]
struct Stranger {
    /// A node to read as a `Tally`.
    tally: Option<String>,
}

impl Task for Stranger {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        cx.scene
            .add_node(cx.scene.root(), "flag", Flag { colour: Vec3::Y })?;
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        if let Some(node) = self
            .tally
            .as_ref()
            .and_then(|name| cx.scene.find(name).ok())
        {
            cx.scene.get::<Tally>(node)?;
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new().task::<Stranger>("stranger").main()
}
