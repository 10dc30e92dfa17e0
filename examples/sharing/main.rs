//! Four ways for tasks to share a scene, from the same three kinds of task. Only the topology differs:
//! `pool.toml`, `pipeline.toml`, `fork.toml` and `star.toml`.

use orrery::prelude::*;

/// A transform that says for which moment it was set.
#[derive(FieldContainer, Clone, Default)]
struct Stamped {
    #[base]
    transform: Transform,
    time: f64,
}

/// Hangs a ball below the node that the topology names after this task.
fn add_ball(cx: &mut Context, color: Vec3) -> Result<()> {
    let home = cx.scene.find(cx.name())?;
    let ball = cx.scene.add_node(home, "ball", Stamped::default())?;
    cx.scene.add_shape(
        ball,
        "",
        Transform::default(),
        &Shape::sphere(0.08, 24),
        Material::colored(color),
    )?;
    Ok(())
}

fn ball_of(scene: &Scene, task: &str) -> Result<Id> {
    Ok(scene.find(&format!("{task}/ball"))?)
}

fn move_ball(cx: &mut Context, position: Vec3, time: f64) -> Result<()> {
    let ball = ball_of(&cx.scene, cx.name())?;
    cx.scene.edit::<Transform>(ball)?.set_position(position);
    cx.scene.edit::<Stamped>(ball)?.set_time(time);
    Ok(())
}

/// Swings a ball from side to side.
#[derive(Deserialize)]
struct Swing {}

impl Task for Swing {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        add_ball(cx, Vec3::X)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        move_ball(cx, Vec3::X * 0.6 * (2.0 * cx.seconds()).sin(), cx.time())
    }
}

/// Copies another task's ball, and counts the ticks in which it saw that of another moment.
#[derive(Deserialize)]
struct Follow {
    leader: String,
    color: Vec3,
}

impl Task for Follow {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        add_ball(cx, self.color)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let leader = ball_of(&cx.scene, &self.leader)?;
        let (position, time) = (
            cx.scene.get::<Transform>(leader)?.position(),
            cx.scene.get::<Stamped>(leader)?.time(),
        );
        cx.counter("out_of_step")?.add((time != cx.time()).into());
        move_ball(cx, position, time)
    }
}

/// Raises a row of pins towards another task's ball. Its workers share the reading.
#[derive(Deserialize)]
struct Pins {
    leader: String,
    count: u16,
}

impl Task for Pins {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (home, width) = (cx.scene.find(cx.name())?, 1.6 / f32::from(self.count));
        let pin = Shape::cuboid(Vec3::new(width * 0.8, 1.0, 0.05));
        for number in 0..self.count {
            let at = Transform::at(Vec3::X * ((f32::from(number) + 0.5) * width - 0.8));
            cx.scene
                .add_shape(home, "pin", at, &pin, Material::colored(Vec3::Y))?;
        }
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let ball = ball_of(&cx.scene, &self.leader)?;
        let pins: Vec<Id> = cx.scene.children(cx.scene.find(cx.name())?).collect();
        let heights = cx.pool(&pins, |scene, &pin| -> Result<f32> {
            let apart = scene.world(pin)?.translation.x - scene.world(ball)?.translation.x;
            Ok(0.4 * (-20.0 * apart * apart).exp() + 0.001)
        })?;
        for (pin, height) in pins.into_iter().zip(heights) {
            cx.scene
                .edit::<Transform>(pin)?
                .set_scale(Vec3::new(1.0, height?, 1.0));
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new()
        .task::<Swing>("swing")
        .task::<Follow>("follow")
        .task::<Pins>("pins")
        .main()
}
