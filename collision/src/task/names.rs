//! A scene as the service's clients know it: each child of the root is an object.

use foldhash::HashSet;
use orrery_scene::{Id, Node, Scene, Seen};

use crate::service::catalog::{Catalog, Object, Step};
use crate::{Instance, SceneWorld, World};

/// Whether the scene's last changes have done more than move things.
pub(super) fn are_stale(
    catalog: &Catalog<Id>,
    scene: &Scene,
    world: &SceneWorld,
    seen: &mut Seen,
) -> bool {
    let reshaped = |&slot: &usize| {
        world.nodes[slot]
            .is_none_or(|node| catalog.triangles_of(node) != world.world.get(node).map(triangles))
    };
    scene.changes_since(seen).is_none_or(|changes| {
        changes.dropped().next().is_some()
            || changes
                .iter()
                .any(|change| change.record.type_info().is::<Node>())
            || world.changed.iter().any(reshaped)
    })
}

/// Each object's name and node. One with no name, or with an earlier one's, is called by its id.
pub(super) fn objects(scene: &Scene) -> impl Iterator<Item = (String, Id)> {
    let mut taken = HashSet::default();
    scene
        .children(scene.root())
        .map(move |node| match name_of(scene, node) {
            name if !name.is_empty() && taken.insert(name) => (name.to_owned(), node),
            _ => (node.to_string(), node),
        })
}

pub(super) fn renew(catalog: &mut Catalog<Id>, scene: &Scene, world: &World<Id>) {
    let mut gone: HashSet<String> = catalog
        .objects()
        .map(|object| object.name.clone())
        .collect();
    for (name, top) in objects(scene) {
        let (mut steps, mut pending) = (Vec::new(), vec![Some(top)]);
        while let Some(next) = pending.pop() {
            let Some(node) = next else {
                steps.push(Step::Leave);
                continue;
            };
            steps.push(Step::Enter(name_of(scene, node)));
            steps.extend(
                world
                    .get(node)
                    .map(|instance| Step::Instance(node, triangles(instance))),
            );
            pending.push(None);
            let first = pending.len();
            pending.extend(scene.children(node).map(Some));
            pending[first..].reverse();
        }
        gone.remove(&name);
        catalog.insert(Object::new(&name, steps));
    }
    gone.iter().for_each(|name| drop(catalog.remove(name)));
}

fn name_of(scene: &Scene, node: Id) -> &str {
    scene.try_get::<Node>(node).map_or("", |node| node.name())
}

fn triangles(instance: &Instance) -> usize {
    instance.tree().map_or(0, |tree| tree.triangle_count())
}
