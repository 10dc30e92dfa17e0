//! The kinds of task and the container types that every program has.

use orrery_actors::Kind;
use orrery_config::kind;
use orrery_scene::Factory;

/// The kinds by name. A name with a dot is one that only Orrery's own commands use.
pub(crate) fn built_in() -> Vec<(&'static str, Kind)> {
    let mut kinds = vec![
        (kind::INPUT, orrery_input::input_kind()),
        (kind::APP, crate::app::kind()),
        (kind::COLLISION, orrery_collision::collision_kind()),
        (kind::HAPTICS, orrery_haptics::haptics_kind()),
    ];
    kinds.extend(crate::recording::kinds());
    #[cfg(feature = "cluster")]
    kinds.push(crate::run::cluster::shaders::kind());
    kinds.extend(crate::commands::bench::kinds());
    kinds
}

#[cfg(feature = "graphics")]
pub(crate) fn drawing(rendering: orrery_renderer::Extensions) -> [(&'static str, Kind); 2] {
    [
        (kind::CULL, orrery_renderer::cull_kind(rendering.clone())),
        (kind::DRAW, orrery_renderer::draw_kind(rendering)),
    ]
}

/// Adds the built-in types that are not the scene crate's own.
pub(crate) fn register_types(factory: &mut Factory) {
    factory
        .register::<orrery_collision::Body>()
        .register::<orrery_collision::Collider>();
    factory
        .register::<orrery_haptics::HapticEffect>()
        .register::<orrery_haptics::Hold>();
    factory
        .register::<orrery_import::Animator>()
        .register::<orrery_import::Animation>();
}
