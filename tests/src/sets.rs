//! Apps whose still scenes show whether screens are right.

use orrery::prelude::*;
use orrery::scene::{Billboard, Lod, ReflectionChunk, Reflector, Shading};

fn shaded(shading: Shading, color: Vec3) -> Material {
    let mut material = Material::colored(color);
    material.shading = shading;
    material
}

/// An unlit cube from -3 to 3, seen from inside. Its colour at each point is `0.5 + point / 6`.
#[derive(Deserialize)]
pub(crate) struct Hall {}

impl Task for Hall {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (scene, cube) = (&mut cx.scene, Shape::cuboid(Vec3::splat(6.0)));
        let colors = cube.positions.iter().map(|at| (0.5 + at / 6.0).extend(1.0));
        let mut material = shaded(Shading::Unlit, Vec3::ONE);
        material.two_sided = true;
        let mut walls = cube.geometry(scene)?;
        walls.colors = scene.buffer(&colors.collect::<Vec<_>>())?;
        walls.drawable.material = scene.add(material)?.into();
        scene.add_node(scene.root(), "hall", walls)?;
        Ok(())
    }

    fn tick(&mut self, _: &mut Context) -> Result<()> {
        Ok(())
    }
}

/// Things whose look depends on the eye, in a cross about the origin, above a floor at Y = -1.
#[derive(Deserialize)]
pub(crate) struct Showroom {
    roughness: f32,
    casts_shadows: bool,
}

impl Task for Showroom {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        let (scene, at) = (&mut cx.scene, |x, y, z| Transform::at(Vec3::new(x, y, z)));
        let (root, ball) = (scene.root(), Shape::sphere(0.4, 24));
        let card = Shape::cuboid(Vec3::new(0.6, 0.6, 0.01));
        let finished = |shading, color: [f32; 3]| {
            let mut material = shaded(shading, color.into());
            (material.roughness, material.casts_shadows) = (self.roughness, self.casts_shadows);
            material
        };
        let floor = Shape::cuboid(Vec3::new(12.0, 0.2, 12.0));
        let polished = finished(Shading::Physical, [0.6, 0.5, 0.4]);
        scene.add_shape(root, "", at(0.0, -1.1, 0.0), &floor, polished)?;
        let mut gold = finished(Shading::Physical, [0.9, 0.6, 0.2]);
        gold.metallic = 1.0;
        scene.add_shape(root, "", at(0.0, 0.0, 0.0), &ball, gold)?;
        let plastic = finished(Shading::Phong, [0.8, 0.1, 0.1]);
        scene.add_shape(root, "", at(-0.9, 0.0, 0.0), &ball, plastic)?;
        let reflectors = [
            (Reflector::Surroundings, at(0.9, 0.0, 0.0), &ball),
            (Reflector::Mirror, at(0.0, -0.6, -1.0), &card),
        ];
        for (reflector, place, shape) in reflectors {
            let mut material = finished(Shading::Physical, [1.0; 3]);
            let chunk = scene.add(ReflectionChunk::new(reflector, 0.8))?;
            material.chunks.push(chunk.into());
            scene.add_shape(root, "", place, shape, material)?;
        }
        let sign = scene.add_node(root, "", at(0.0, 0.8, 0.0))?;
        let (sign, mut lod) = (
            scene.add_node(sign, "", Billboard::default())?,
            Lod::default(),
        );
        (lod.ranges, lod.fade) = (vec![3.0], 2.0);
        let lod = scene.add_node(sign, "", lod)?;
        for color in [[0.0, 0.8, 0.0], [0.0, 0.0, 0.8]] {
            let paint = finished(Shading::Lambert, color);
            scene.add_shape(lod, "", Transform::default(), &card, paint)?;
        }
        Ok(())
    }

    fn tick(&mut self, _: &mut Context) -> Result<()> {
        Ok(())
    }
}

/// Squares in a row along X, each of its own colour, whose four ways of shading take turns.
#[derive(Deserialize)]
pub(crate) struct Patchwork {}

impl Task for Patchwork {
    fn populate(&mut self, cx: &mut Context) -> Result<()> {
        use Shading::*;
        let (root, square) = (cx.scene.root(), Shape::cuboid(Vec3::splat(0.5)));
        for (index, shading) in [Unlit, Lambert, Phong, Physical]
            .repeat(10)
            .into_iter()
            .enumerate()
        {
            let place = Transform::at(Vec3::X * (index as f32 - 20.0));
            let material = shaded(shading, Vec3::new(index as f32 / 40.0, 1.0, 0.0));
            cx.scene.add_shape(root, "", place, &square, material)?;
        }
        Ok(())
    }

    fn tick(&mut self, _: &mut Context) -> Result<()> {
        Ok(())
    }
}
