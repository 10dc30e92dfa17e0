//! glTF 2.0, as .gltf and .glb: one scene, with the meshes and skins that it uses.
//! Errors name their place as the file does, such as `meshes[2], primitives[0], NORMAL`.

mod accessor;
mod buffers;
mod draco;
mod fixtures;
mod json;
mod materials;
mod meshes;
mod meshopt;
mod motion;
mod nodes;

use rayon::prelude::*;

use self::buffers::{Allowance, View};
use self::json::{Asset, Root, Versioned};
use crate::error::{Error, Result, quoted, refuse};
use crate::model::{Model, Node};
use crate::source::Source;

const EXTENSIONS: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_texture_transform",
];

/// A file's JSON with its data at hand.
struct Document<'a> {
    source: &'a Source<'a>,
    root: &'a Root,
    views: Vec<View<'a>>,
    allowance: Allowance,
}

pub(crate) fn load(source: &Source) -> Result<Model> {
    let (text, chunk) = match source.bytes() {
        glb @ [b'g', b'l', b'T', b'F', ..] => buffers::split_glb(glb)?,
        text => (text, None),
    };
    let root = &parse(orrery_config::text::decode(text).trim_end_matches(['\0', '\x1a', '\n']))?;
    let mut model = Model::default();
    check_extensions(root, &mut model)?;
    let buffers = buffers::read_buffers(source, root, chunk)?;
    let allowance =
        Allowance::for_file(text.len() + buffers.iter().map(|buffer| buffer.len()).sum::<usize>());
    let views = buffers::read_views(root, &buffers, &allowance)?;
    let document = &Document {
        source,
        root,
        views,
        allowance,
    };

    model.lights = fixtures::lights(&root.extensions.punctual.lights)?;
    model.cameras = each("cameras", &root.cameras, |_, camera| {
        fixtures::camera(camera)
    })?;
    let placed = nodes::read(document, &mut model)?;
    materials::read(document, &mut model)?;

    let used = keep_used(&mut model.nodes, root.meshes.len(), |node| &mut node.mesh);
    let mesh = |&index: &usize| {
        meshes::read(document, &root.meshes[index])
            .map_err(|error| error.at(format_args!("meshes[{index}]")))
    };
    // Gathered whole first, so that the error reported is the first whichever thread finds it.
    model.meshes = used
        .par_iter()
        .map(mesh)
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<_>>()?;

    for index in keep_used(&mut model.nodes, root.skins.len(), |node| &mut node.skin) {
        let skin = motion::skin(document, &root.skins[index], &placed);
        model
            .skins
            .push(skin.map_err(|error| error.at(format_args!("skins[{index}]")))?);
    }
    model.clips = each("animations", &root.animations, |_, animation| {
        motion::clip(document, animation, &placed, &model)
    })?;
    Ok(model)
}

fn parse(text: &str) -> Result<Root> {
    let root = serde_json::from_str::<Root>(text).or_else(|error| {
        // Version 1 has another shape, and its version says more than the first difference does.
        if let Ok(Versioned { asset: Some(asset) }) = serde_json::from_str(text) {
            check_version(&asset)?;
        }
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(message.as_str(), |(cause, _)| cause);
        let cause = match error.classify() {
            serde_json::error::Category::Eof => "the file is cut short".to_owned(),
            serde_json::error::Category::Syntax => format!("this is not valid JSON: {cause}"),
            _ => cause.chars().take(200).collect(),
        };
        Err(Error::new(cause).at(format_args!(
            "line {}, column {}",
            error.line(),
            error.column()
        )))
    })?;
    let Some(asset) = &root.asset else {
        refuse!("this JSON is not glTF: it has no \"asset\"");
    };
    check_version(asset)?;
    Ok(root)
}

fn check_version(asset: &Asset) -> Result<()> {
    let version = asset.min_version.as_ref().unwrap_or(&asset.version);
    let readable = if asset.min_version.is_some() {
        version == "2.0"
    } else {
        version.split('.').next() == Some("2")
    };
    match readable {
        true => Ok(()),
        false => Err(Error::new(format_args!(
            "this is glTF {}, but only 2.0 is read",
            quoted(version)
        ))
        .at("asset")),
    }
}

fn check_extensions(root: &Root, model: &mut Model) -> Result<()> {
    let unknown = |name: &&String| !EXTENSIONS.contains(&name.as_str());
    let required: Vec<String> = root
        .extensions_required
        .iter()
        .filter(unknown)
        .take(10)
        .map(|name| quoted(name))
        .collect();
    if !required.is_empty() {
        let cause = format!(
            "it needs {}, which Orrery does not read; export it without",
            required.join(" and ")
        );
        return Err(Error::new(cause).at("extensionsRequired"));
    }
    for name in root.extensions_used.iter().filter(unknown) {
        model.warn(format_args!(
            "the optional extension {} is ignored",
            quoted(name)
        ));
    }
    Ok(())
}

/// Renumbers a field of the nodes to leave no gaps, and returns the old number of each new one.
fn keep_used(
    nodes: &mut [Node],
    count: usize,
    field: impl Fn(&mut Node) -> &mut Option<usize>,
) -> Vec<usize> {
    let mut is_used = vec![false; count];
    nodes
        .iter_mut()
        .filter_map(|node| *field(node))
        .for_each(|index| is_used[index] = true);
    let used: Vec<usize> = (0..count).filter(|&index| is_used[index]).collect();
    if used.len() < count {
        for index in nodes.iter_mut().filter_map(|node| field(node).as_mut()) {
            *index = used.partition_point(|earlier| earlier < index);
        }
    }
    used
}

/// Converts each item of one of the file's lists. An error names the item.
fn each<T, U>(
    list: &str,
    items: &[T],
    mut convert: impl FnMut(usize, &T) -> Result<U>,
) -> Result<Vec<U>> {
    let item = |(index, item)| {
        convert(index, item).map_err(|error| error.at(format_args!("{list}[{index}]")))
    };
    items.iter().enumerate().map(item).collect()
}
