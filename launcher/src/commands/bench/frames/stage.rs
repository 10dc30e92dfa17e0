//! The benchmark's scene: the model and its copies, the peer's light and materials, and the flight.

use orrery_scene::glam::{IVec3, Quat, Vec3};
use orrery_scene::{
    Drawable, Environment, Id, Light, LightKind, Material, Room, Scene, Shading, Transform,
};

use super::Args;
use super::flight::{self, Flight};
use crate::failure::Failure;

pub(super) fn stage(scene: &mut Scene, args: &Args, mut flight: Flight) -> Result<(), Failure> {
    let root = scene.root();
    flight.movers = load(scene, root, args)?;
    if args.copies > 1 {
        let pitch = scene.bounds(root)?.size();
        for cell in cells(args.copies).skip(1) {
            let place = scene.add_node(root, "", Transform::at(cell.as_vec3() * pitch))?;
            flight.movers.extend(load(scene, place, args)?);
        }
    }
    light_as_the_peer(scene)?;
    let camera = scene.add_node(root, flight::NODE, flight)?;
    scene.add_node(camera, "", Room::default())?;
    Ok(())
}

/// The cells of a level grid that are nearest to the origin, which comes first.
fn cells(count: u16) -> impl Iterator<Item = IVec3> {
    let reach = i32::from(count.isqrt());
    let side = -reach..=reach;
    let mut cells: Vec<_> = side
        .clone()
        .flat_map(|z| side.clone().map(move |x| IVec3::new(x, 0, z)))
        .collect();
    cells.sort_by_key(|cell| cell.length_squared());
    cells.into_iter().take(count.into())
}

/// Loads one copy of the model, and gives those of its nodes that are to turn.
fn load(scene: &mut Scene, parent: Id, args: &Args) -> Result<Vec<Id>, Failure> {
    let mut options = orrery_import::Options::default();
    (options.surfaces, options.pixel_error) = (false, args.pixel_error);
    let loaded =
        orrery_import::load_into(scene, parent, &args.scene, &options).map_err(Failure::input)?;
    loaded
        .warnings
        .iter()
        .for_each(|warning| tracing::warn!("{warning}"));
    if args.moving == 0.0 {
        return Ok(Vec::new());
    }
    let whole = scene.bounds(parent)?.size().max_element();
    let has_mesh = |node: Id| {
        scene
            .children(node)
            .any(|child| scene.try_get::<Drawable>(child).is_some())
    };
    // What spans the model is its ground, and stays.
    let is_object = |&node: &Id| {
        has_mesh(node)
            && scene
                .bounds(node)
                .is_ok_and(|bounds| bounds.size().max_element() < 0.9 * whole)
    };
    let every = (1.0 / args.moving).round() as usize;
    let nodes = loaded.nodes.iter().step_by(every).flatten();
    Ok(nodes.copied().filter(is_object).collect())
}

fn light_as_the_peer(scene: &mut Scene) -> Result<(), Failure> {
    let root = scene.root();
    let of_type = |is: fn(&orrery_scene::TypeInfo) -> bool| -> Vec<Id> {
        scene
            .records()
            .filter(|record| is(record.type_info()))
            .map(|record| record.id())
            .collect()
    };
    let (materials, lights) = (
        of_type(orrery_scene::TypeInfo::is::<Material>),
        of_type(orrery_scene::TypeInfo::is::<Light>),
    );
    for material in materials {
        scene
            .edit::<Material>(material)?
            .set_shading(Shading::Gouraud)
            .set_two_sided(false);
    }
    for light in lights {
        scene
            .edit::<Light>(light)?
            .set_kind(LightKind::Ambient)
            .set_intensity(0.0);
    }
    let environment = scene.add_node(root, "", Environment::default())?;
    scene
        .edit::<Environment>(environment)?
        .set_gamma(false)
        .set_tone_mapping(false)
        .set_sky(Vec3::splat(0.2))
        .set_ground(Vec3::splat(0.2));
    let toward_sun = Quat::from_rotation_arc(Vec3::Z, Vec3::new(1.0, 3.0, 2.0).normalize());
    let sun = scene.add_node(root, "", Transform::new(Vec3::ZERO, toward_sun, Vec3::ONE))?;
    scene.add_node(sun, "", Light::new(LightKind::Directional, Vec3::ONE, 0.8))?;
    Ok(())
}
