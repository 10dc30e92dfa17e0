//! The smallest custom task: it turns one node.

use orrery::prelude::*;

/// Its keys come from `[task.spin]`.
#[derive(Deserialize)]
struct Spin {
    target: String,
    /// Radians a second.
    speed: f32,
}

impl Task for Spin {
    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let turn = Quat::from_rotation_y(self.speed * cx.seconds());
        let node = cx.scene.find(&self.target)?;
        cx.scene.edit::<Transform>(node)?.set_rotation(turn);
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new().task::<Spin>("spin").main()
}
