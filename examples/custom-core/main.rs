//! A core of your own, and an action that knows it. Each arm of a hanging mobile is a `Beam`, and
//! each ornament a `Weight`. The task weighs what hangs on either side, and tilts each beam to suit.
//!
//! Try `custom-core set NAME red.kilograms 3` while it runs.

use orrery::prelude::*;

/// A transform with a mass. Cull and draw know only the base, which is all that they need.
#[derive(FieldContainer, Clone, Default)]
struct Weight {
    #[base]
    transform: Transform,
    kilograms: f32,
}

/// A transform that tilts towards its heavier side.
#[derive(FieldContainer, Clone, Default)]
struct Beam {
    #[base]
    transform: Transform,
    /// Radians for each kilogram metre of imbalance.
    give: f32,
}

/// What the action carries through the tree.
#[derive(Default)]
struct Scales {
    /// For each beam above the node being visited: its pivot, and the moment about it so far.
    above: Vec<(f32, f32)>,
    tilts: Vec<(Id, f32)>,
}

fn weighing() -> Action<Scales> {
    Action::new(Scales::default())
        .on_enter::<Beam>(|scales, _, visit| {
            scales.above.push((visit.world.translation.x, 0.0));
            Flow::Continue
        })
        .on_enter::<Weight>(|scales, weight, visit| {
            for (pivot, moment) in &mut scales.above {
                *moment += weight.kilograms() * (*pivot - visit.world.translation.x);
            }
            Flow::Skip
        })
        .on_leave::<Beam>(|scales, beam, visit| {
            let (_, moment) = scales.above.pop().unwrap_or_default();
            scales
                .tilts
                .push((visit.node, (moment * beam.give()).clamp(-0.6, 0.6)));
        })
}

#[derive(Deserialize)]
struct Balance {}

impl Task for Balance {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let scene = &mut cx.scene;
        let upper = beam(scene, scene.root(), "upper", Vec3::ZERO, 0.4)?;
        weight(scene, upper, "red", -0.4, 1.5, Vec3::X)?;
        let lower = beam(scene, upper, "lower", Vec3::new(0.4, -0.2, 0.0), 0.2)?;
        weight(scene, lower, "green", -0.2, 0.25, Vec3::Y)?;
        weight(scene, lower, "blue", 0.2, 0.75, Vec3::Z)
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let mut action = weighing();
        cx.scene.traverse(cx.scene.root(), &mut [&mut action])?;
        let ease = (3.0 * cx.step()).min(1.0);
        for (node, tilt) in action.state.tilts {
            let now = cx.scene.get::<Transform>(node)?.rotation();
            let next = now.slerp(Quat::from_rotation_z(tilt), ease);
            cx.scene.edit::<Transform>(node)?.set_rotation(next);
        }
        Ok(())
    }
}

fn beam(scene: &mut Scene, parent: Id, name: &str, at: Vec3, reach: f32) -> Result<Id> {
    let node = scene.add_node(
        parent,
        name,
        Beam {
            transform: Transform::at(at),
            give: 1.0,
        },
    )?;
    let bar = Shape::cuboid(Vec3::new(2.0 * reach, 0.012, 0.012));
    scene.add_shape(node, "", Transform::default(), &bar, Material::default())?;
    let cord = Shape::cylinder(0.003, 0.2, 8);
    scene.add_shape(
        node,
        "",
        Transform::at(Vec3::Y * 0.1),
        &cord,
        Material::default(),
    )?;
    Ok(node)
}

fn weight(
    scene: &mut Scene,
    beam: Id,
    name: &str,
    x: f32,
    kilograms: f32,
    color: Vec3,
) -> Result<()> {
    let node = scene.add_node(
        beam,
        name,
        Weight {
            transform: Transform::at(Vec3::X * x),
            kilograms,
        },
    )?;
    let ball = Shape::sphere(0.07 * kilograms.cbrt(), 32);
    scene.add_shape(
        node,
        "",
        Transform::default(),
        &ball,
        Material::colored(color),
    )?;
    Ok(())
}

fn main() -> ExitCode {
    Launcher::new().task::<Balance>("balance").main()
}
