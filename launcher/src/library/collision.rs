//! Rays, closest points, sweeps, distances and contacts.
//!
//! A task keeps a [`SceneWorld`] and hears [`ContactEvent`]s. Without a scene, an [`OwnedTree`]
//! answers for one mesh and a [`World`] for many. Arguments and answers are in world space and
//! metres. A mesh is a surface with two sides and no inside, and a [`Shape`] is solid.
//!
//! ```
//! use orrery::prelude::*;
//!
//! let mut scene = Scene::new()?;
//! let cube = Shape::cuboid(Vec3::ONE).geometry(&scene)?;
//! let cube = scene.add_node(scene.root(), "cube", cube)?;
//! scene.commit()?;
//!
//! let down = Ray::new(Vec3::new(0.1, 2.0, 0.2), Vec3::NEG_Y);
//! let hit = SceneWorld::default().query(&scene).first_hit(&down).unwrap();
//! assert_eq!(hit.node, cube);
//! // The top is at 0.5 m, and a normal points to the query's side.
//! assert!((hit.distance - 1.5).abs() < 1e-9 && hit.normal.y > 0.999);
//! # Ok::<(), orrery::Error>(())
//! ```

pub use orrery_collision::{
    Body, BodyEdit, BodyView, Collider, ColliderEdit, ColliderShape, ColliderView, Contact,
    ContactEvent, Edit, Found, Hit, Instance, Key, Meeting, OwnedTree, Party, Phase, Pose, Query,
    Ray, SceneWorld, Shape, ShapeError, Surface, Tree, TreeError, Triangle, Witness, World,
};
