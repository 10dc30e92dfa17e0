//! All that is done before any process starts: the tasks' keys and the files are checked, and the
//! scene is loaded. What fails here is bad input.

use orrery_config::{Named, Topology, kind, suggest};
use orrery_scene::glam::{Quat, Vec3};
use orrery_scene::{Arena, Node, Scene};

use crate::failure::Failure;
use crate::launcher::Program;
use crate::progress::Progress;

/// Adds what a command brings to a topology's scene, once the topology's own models are there.
pub(crate) type Build<'a> = Box<dyn FnOnce(&mut Scene) -> Result<(), Failure> + 'a>;

/// Checks a topology against this program, and the files that this host's tasks read.
pub(crate) fn check(program: &Program, topology: &Topology) -> Result<(), Failure> {
    for doubt in topology.doubts() {
        tracing::warn!("{doubt}");
    }
    for task in topology.tasks.iter().filter(|task| task.program.is_none()) {
        if let Some(kind) = program.kinds.get(&task.kind) {
            kind.make(topology, &task.name)?;
        } else if task.kind != kind::MASTER && topology.is_used_here(&["task", &task.name]) {
            let message = format!(
                "a task of kind `{}` needs a build with the cargo feature `graphics`",
                task.kind
            );
            // A screen implies such tasks.
            let place = match topology.screens.first() {
                Some(screen) => ["screen", &screen.name],
                None => ["task", &task.name],
            };
            return Err(topology.error_at(&place, message).into());
        }
    }
    let devices = topology.devices.iter();
    for device in devices.filter(|device| topology.is_used_here(&["device", &device.name])) {
        for (key, source) in device.sources() {
            orrery_input::check(source)
                .map_err(|error| topology.error_at(&["device", &device.name, key], error))?;
        }
    }
    #[cfg(feature = "graphics")]
    orrery_renderer::check_warps(topology)?;
    orrery_collision::check(topology)?;
    for task in topology
        .tasks_of(kind::HAPTICS)
        .filter(|task| !is_custom(program, task))
    {
        orrery_haptics::check(topology, &task.name)?;
    }
    Ok(())
}

/// Checks a topology, and loads its scene.
pub(crate) fn prepare(
    program: &Program,
    topology: &Topology,
    arena: &Arena,
    build: Option<Build>,
) -> Result<Scene, Failure> {
    let _progress = Progress::begin("setting the scene up");
    check(program, topology)?;
    let mut scene = Scene::with(arena, program.factory.clone())?;
    let needs_surfaces = needs_surfaces(program, topology);
    for model in &topology.models {
        let core = scene.create_transform(
            model.position.into(),
            Quat::from_array(model.rotation.to_array()),
            Vec3::from(model.scale.to_array()),
        )?;
        let node = scene.add_node_with(scene.root(), &model.name, core)?;
        let Some(file) = &model.file else { continue };
        let _progress = Progress::loading(file);
        let mut options = orrery_import::Options::from(&model.keys);
        options.surfaces = needs_surfaces;
        if draws_abroad(topology) && options.budget.take().is_some() {
            let name = &model.name;
            tracing::warn!(
                "`{name}` is loaded whole: other hosts cannot read its pages, so `budget` has no effect"
            );
        }
        let loaded = orrery_import::load_into(&mut scene, node, file, &options).map_err(
            |error| match error.is_arena_full() {
                true => Failure::running(error),
                false => topology
                    .error_at(&["scene", &model.name, "file"], error)
                    .into(),
            },
        )?;
        loaded
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
    }
    #[cfg(feature = "graphics")]
    orrery_renderer::add_environment(&mut scene, topology).map_err(|error| {
        error
            .downcast::<orrery_config::Error>()
            .map_or_else(Failure::running, Failure::from)
    })?;
    orrery_input::Stance::add(&mut scene, topology)?;
    build.map_or(Ok(()), |build| build(&mut scene))?;
    if topology
        .tasks
        .iter()
        .any(|task| [kind::COLLISION, kind::HAPTICS].contains(&task.kind.as_str()))
    {
        let _progress = Progress::begin("building collision trees");
        orrery_collision::prepare(&mut scene)?;
    }
    scene.commit()?;
    check_parts(program, topology, &scene)?;
    doubt_sizes(topology, &scene);
    Ok(scene)
}

/// Warns of a model that is too large for a hand to feel, in a format that names no unit.
fn doubt_sizes(topology: &Topology, scene: &Scene) {
    if topology.tasks_of(kind::HAPTICS).next().is_none() {
        return;
    }
    for Named { name, keys, .. } in &topology.models {
        let suffix = keys.file.as_deref().and_then(std::path::Path::extension);
        let suffix = suffix.unwrap_or_default().to_ascii_lowercase();
        let is_unitless = ["obj", "ply", "stl"].iter().any(|known| suffix == *known);
        let bounds = scene.find(name).and_then(|node| scene.world_bounds(node));
        let size = bounds.map_or(0.0, |bounds| (bounds.max - bounds.min).max_element());
        if is_unitless && size >= 15.0 && keys.units.metres() == 1.0 {
            let message = format!(
                "`{name}` is {size:.0} m across; if its file is in millimetres, add units = \"mm\""
            );
            tracing::warn!("{}", topology.error_at(&["scene", name, "file"], message));
        }
    }
}

/// Whether any task may do more with the models than draw them.
pub(crate) fn needs_surfaces(program: &Program, topology: &Topology) -> bool {
    let draws_only = [
        kind::MASTER,
        kind::INPUT,
        kind::APP,
        kind::CULL,
        kind::DRAW,
        crate::recording::RECORDER,
        #[cfg(feature = "cluster")]
        crate::run::cluster::shaders::KIND,
    ];
    topology
        .tasks
        .iter()
        .any(|task| !draws_only.contains(&task.kind.as_str()) || is_custom(program, task))
}

/// Whether any host but the first has a cull task.
pub(crate) fn draws_abroad(topology: &Topology) -> bool {
    let mut culls = topology.tasks_of(kind::CULL);
    culls.any(|cull| topology.host_of(cull) > 0)
}

fn is_custom(program: &Program, task: &Named<orrery_config::Task>) -> bool {
    task.program.is_some() || program.custom.contains(&task.kind)
}

/// Checks the names in `reads` and the like. A custom task may yet make a node or type that is
/// missing now, so with one in the topology only a name close to a known one draws a warning.
fn check_parts(program: &Program, topology: &Topology, scene: &Scene) -> Result<(), Failure> {
    let may_grow = topology.tasks.iter().any(|task| is_custom(program, task));
    let types = || {
        scene
            .records()
            .map(|record| record.type_info().name())
            .chain(program.factory.type_names().map(|name| name as &str))
    };
    let nodes = || {
        scene
            .records()
            .filter_map(|record| Some(record.cast::<Node>()?.name()))
            .filter(|name| !name.is_empty())
    };
    for task in &topology.tasks {
        let keys = [
            ("reads", &task.reads),
            ("writes", &task.writes),
            ("read_types", &task.read_types),
            ("write_types", &task.write_types),
        ];
        for (key, name) in keys
            .into_iter()
            .flat_map(|(key, names)| names.iter().flatten().map(move |name| (key, name)))
        {
            let (what, known): (_, std::collections::BTreeSet<_>) = match key.ends_with("_types") {
                true => ("type", types().collect()),
                false if scene.find(name).is_ok() => continue,
                false => ("node", nodes().collect()),
            };
            let help = suggest(name, known.iter().copied());
            let error = topology.error_at(
                &["task", &task.name, key],
                format!("the scene has no {what} named `{name}`"),
            );
            match help {
                _ if known.contains(name.as_str()) => {}
                help if !may_grow => return Err(error.with_help(help).into()),
                Some(help) => tracing::warn!("{error} yet: {help}"),
                None => {}
            }
        }
    }
    Ok(())
}
