//! Rigid bodies on rapier3d, as a task at its own rate. The haptic stylus pushes them, and holds the
//! nearest while its button is down: the forces that the hand feels come back as impulses.

use orrery::haptics::{Hold, Reaction};
use orrery::prelude::*;
use rapier3d::prelude::{ColliderBuilder, PhysicsWorld, RigidBodyBuilder, RigidBodyHandle};

/// A block's side, in metres.
const SIDE: f32 = 0.06;
/// The most time that one step of the simulation covers, in seconds.
const LONGEST_STEP: f32 = 0.02;

#[derive(Deserialize)]
struct Bodies {
    /// Where each block starts.
    blocks: Vec<Vec3>,
    kilograms: f32,
    stylus: String,
    #[serde(skip)]
    physics: PhysicsWorld,
    #[serde(skip)]
    bodies: Vec<(Id, RigidBodyHandle)>,
}

impl Task for Bodies {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (parent, cube) = (cx.scene.find("blocks")?, Shape::cuboid(Vec3::splat(SIDE)));
        for (number, &position) in self.blocks.iter().enumerate() {
            let color = Vec3::AXES[number % 3] * 0.8 + 0.02;
            let name = format!("block{number}");
            cx.scene.add_shape(
                parent,
                &name,
                Transform::at(position),
                &cube,
                Material::colored(color),
            )?;
        }
        Ok(())
    }

    /// The bodies are made from the scene, so after a restart they carry on from where they lay.
    fn start(&mut self, cx: &mut Context) -> Result<()> {
        self.physics.integration_parameters.length_unit = SIDE;
        let table = cx.scene.bounds(cx.scene.find("table")?)?;
        let half = table.size() / 2.0;
        self.physics.insert(
            RigidBodyBuilder::fixed().translation(table.center()),
            ColliderBuilder::cuboid(half.x, half.y, half.z),
        );
        for node in cx.scene.children(cx.scene.find("blocks")?) {
            let transform = cx.scene.get::<Transform>(node)?;
            let body = RigidBodyBuilder::dynamic()
                .translation(transform.position())
                .rotation(transform.rotation().to_scaled_axis())
                .linear_damping(4.0)
                .angular_damping(20.0);
            let collider =
                ColliderBuilder::cuboid(SIDE / 2.0, SIDE / 2.0, SIDE / 2.0).mass(self.kilograms);
            self.bodies
                .push((node, self.physics.insert(body, collider).0));
        }
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        for button in cx.events::<Button>()? {
            if button.device == self.stylus && button.button == 0 {
                self.hold(cx, button.down)?;
            }
        }
        for reaction in cx.events::<Reaction>()? {
            let block = cx.scene.parent(reaction.node);
            if let Some(&(_, handle)) = self.bodies.iter().find(|(node, _)| Some(*node) == block) {
                let body = &mut self.physics.bodies[handle];
                let twist = reaction.angular_about(body.center_of_mass().as_dvec3());
                body.apply_impulse(reaction.linear.as_vec3(), true);
                body.apply_torque_impulse(twist.as_vec3(), true);
            }
        }
        self.physics.integration_parameters.dt = cx.step().min(LONGEST_STEP);
        self.physics.step();
        for &(node, handle) in &self.bodies {
            let mut transform = cx.scene.edit::<Transform>(node)?;
            transform.set_position(self.physics.bodies[handle].translation());
            transform.set_rotation(*self.physics.bodies[handle].rotation());
        }
        Ok(())
    }
}

impl Bodies {
    /// Lets go of what the stylus holds, and if `takes`, couples it to the nearest block in reach.
    fn hold(&self, cx: &mut Context, takes: bool) -> Result<()> {
        if let Ok(grip) = cx.scene.find("grip") {
            cx.scene.remove(grip)?;
        }
        let Some(stylus) = cx.device(&self.stylus)?.filter(|_| takes) else {
            return Ok(());
        };
        let apart = |handle: RigidBodyHandle| {
            self.physics.bodies[handle]
                .translation()
                .distance(stylus.position)
        };
        let reachable = self
            .bodies
            .iter()
            .filter(|(_, handle)| apart(*handle) < SIDE);
        if let Some(&(block, _)) = reachable.min_by(|a, b| apart(a.1).total_cmp(&apart(b.1))) {
            cx.scene.add_node(block, "grip", Hold::by(&self.stylus))?;
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Launcher::new().task::<Bodies>("bodies").main()
}
