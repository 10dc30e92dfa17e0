//! Apps whose scenes depend on the frame's number alone, so that pictures can be compared across runs.

use orrery::prelude::*;
use orrery::scene::{AlphaMode, Lod, ReflectionChunk, Reflector, Shading};

/// The squares of a [`Counter`].
pub(crate) const BITS: u32 = 24;

fn unlit(color: Vec3) -> Material {
    let mut material = Material::colored(color);
    material.shading = Shading::Unlit;
    material
}

fn square(size: f32) -> Shape {
    Shape::cuboid(Vec3::new(size, size, 1e-4))
}

/// Shows the frame's number in binary: bit N is a white square from x = N to N + 1, and y = 0 to 1.
#[derive(Deserialize)]
pub(crate) struct Counter {}

impl Task for Counter {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let root = cx.scene.root();
        let geometry = {
            let mut geometry = square(1.0).geometry(&cx.scene)?;
            geometry.drawable.material = cx.scene.add(unlit(Vec3::ONE))?.into();
            geometry
        };
        for bit in 0..BITS {
            let switch = cx
                .scene
                .add_node(root, &format!("bit{bit}"), Switch::on(Switch::NONE))?;
            let place = Transform::at(Vec3::new(bit as f32 + 0.5, 0.5, 0.0));
            let place = cx.scene.add_node(switch, "", place)?;
            cx.scene.add_node(place, "", geometry.clone())?;
        }
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let frame = cx.tick_number();
        // Counting up changes the bits up to the lowest that is set.
        for bit in (0..BITS).take_while(|&bit| bit <= frame.trailing_zeros()) {
            let node = cx.scene.find(&format!("bit{bit}"))?;
            let choice = if frame >> bit & 1 == 1 {
                Switch::ALL
            } else {
                Switch::NONE
            };
            cx.scene.edit::<Switch>(node)?.set_choice(choice);
        }
        Ok(())
    }
}

/// A turning ring of opaque and transparent things about the origin, which hide and tint each other,
/// above a mirror.
#[derive(Deserialize)]
pub(crate) struct Carousel {}

impl Task for Carousel {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let scene = &mut cx.scene;
        let ring = scene.add_node(scene.root(), "ring", Transform::default())?;
        let mut glass = Material::colored(Vec3::splat(0.6));
        let chunk = scene.add(ReflectionChunk::new(Reflector::Mirror, 0.5))?;
        glass.chunks.push(chunk.into());
        let (floor, below) = (
            Shape::cuboid(Vec3::new(4.0, 0.01, 4.0)),
            Transform::at(Vec3::NEG_Y * 1.2),
        );
        scene.add_shape(scene.root(), "", below, &floor, glass)?;
        for index in 0..18u8 {
            let turn = Quat::from_rotation_y(f32::from(index) * 20f32.to_radians());
            let at = turn * Vec3::new(0.0, 0.45 * f32::from(index % 5) - 0.9, 1.2);
            let color =
                Vec3::from([2, 3, 7].map(|step| f32::from(index % step + 1) / f32::from(step)));
            let mut material = Material::colored(color);
            material.roughness = 0.3;
            let shape = match index % 3 {
                0 => Shape::sphere(0.35, 12),
                1 => Shape::cuboid(Vec3::new(0.9, 0.3, 0.2)),
                _ => {
                    (material.color.w, material.alpha_mode) = (0.5, AlphaMode::Blend);
                    square(1.2)
                }
            };
            scene.add_shape(
                ring,
                "",
                Transform::new(at, turn, Vec3::ONE),
                &shape,
                material,
            )?;
        }
        Ok(())
    }

    fn tick(&mut self, cx: &mut Context) -> Result<()> {
        let (ring, turn) = (
            cx.scene.find("ring")?,
            0.2 * (cx.tick_number() % 1000) as f32,
        );
        cx.scene
            .edit::<Transform>(ring)?
            .set_rotation(Quat::from_rotation_y(turn));
        Ok(())
    }
}

/// A large square at the origin, whose fine level is white up to 1.5 m, and whose coarse one is blue.
#[derive(Deserialize)]
pub(crate) struct Levels {}

impl Task for Levels {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (scene, mut lod) = (&mut cx.scene, Lod::default());
        lod.ranges = vec![1.5];
        let lod = scene.add_node(scene.root(), "", lod)?;
        for color in [Vec3::ONE, Vec3::Z] {
            scene.add_shape(lod, "", Transform::default(), &square(100.0), unlit(color))?;
        }
        Ok(())
    }

    fn tick(&mut self, _: &mut Context) -> Result<()> {
        Ok(())
    }
}
