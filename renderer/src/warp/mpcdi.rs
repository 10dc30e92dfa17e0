//! MPCDI's description: regions, each with a frustum and a set of files.

use anyhow::{Context, Result, anyhow, bail, ensure};
use glam::Vec3;
use orrery_config::suggest;
use roxmltree::{Document, Node};

use super::{Package, Warp, WarpFrustum, WarpMap, pfm};

pub(super) fn regions(text: &str) -> Result<Vec<String>> {
    let document = parse(text)?;
    Ok(all_regions(&document).map(|node| id(node).into()).collect())
}

pub(super) fn read(package: &mut Package, text: &str, region: Option<&str>) -> Result<Warp> {
    let document = parse(text)?;
    let region = choose(&document, region)?;
    let files = document
        .descendants()
        .find(|&node| is(node, "fileset") && attribute(node, "region") == Some(id(region)));
    let file = |kind| {
        let entry = child(files?, kind)?;
        let path = child(entry, "path")?.text()?.trim();
        (!path.is_empty()).then_some((entry, path))
    };
    let profile = attribute(document.root_element(), "profile").unwrap_or("3d");
    let mesh = match (file("geometryWarpFile"), &*profile.to_lowercase()) {
        // A shader lamp's points describe the lit object. Its frustum says all about the picture.
        (None, _) | (_, "sl") => Warp::default(),
        (Some(_), "a3") => bail!(
            "the advanced 3D profile (a3), whose mesh is in space, is not read: export the 3d or 2d profile"
        ),
        (Some((_, path)), profile) => (package.read(path))
            .and_then(|bytes| pfm::read(&bytes, profile != "2d"))
            .with_context(|| path.to_owned())?,
    };
    let mut map = |(entry, path): (Node, &str)| {
        let gamma = match child(entry, "gammaEmbedded") {
            Some(_) => number(entry, "gammaEmbedded")?,
            None => 1.0,
        };
        // Tools write 0 for a map that has no gamma in it.
        let gamma = if gamma > 0.0 { gamma } else { 1.0 };
        (package.read(path))
            .and_then(|bytes| WarpMap::decode(&bytes, gamma))
            .with_context(|| path.to_owned())
    };
    let side = |name| {
        attribute(region, name)?
            .trim()
            .parse()
            .ok()
            .filter(|&side| side > 0)
    };
    Ok(Warp {
        alpha: file("alphaMap").map(&mut map).transpose()?,
        beta: file("betaMap").map(&mut map).transpose()?,
        frustum: child(region, "frustum")
            .map(|angles| frustum(angles, child(region, "coordinateFrame")))
            .transpose()?,
        size: side("xResolution").zip(side("yResolution")).map(Into::into),
        ..mesh
    })
}

fn parse(text: &str) -> Result<Document<'_>> {
    let document = orrery_config::text::xml(text).map_err(|cause| anyhow!(cause))?;
    ensure!(
        is(document.root_element(), "MPCDI"),
        "this XML is not MPCDI"
    );
    Ok(document)
}

/// Extensions may mention regions too, so only those of the display count.
fn all_regions<'a>(document: &'a Document) -> impl Iterator<Item = Node<'a, 'a>> {
    child(document.root_element(), "display")
        .into_iter()
        .flat_map(|display| display.descendants())
        .filter(|&node| is(node, "region"))
}

fn choose<'a>(document: &'a Document, wanted: Option<&str>) -> Result<Node<'a, 'a>> {
    let regions: Vec<_> = all_regions(document).collect();
    let hint = |typed| suggest(typed, regions.iter().map(|&node| id(node))).unwrap_or_default();
    match (wanted, &regions[..]) {
        (_, []) => bail!("it has no region"),
        (None, [only]) => Ok(*only),
        (None, _) => bail!("it has several regions, so set `warp_region`; {}", hint("")),
        (Some(wanted), _) => (regions.iter().copied())
            .find(|&node| id(node) == wanted)
            .with_context(|| format!("it has no region `{wanted}`; {}", hint(wanted))),
    }
}

fn frustum(node: Node, frame: Option<Node>) -> Result<WarpFrustum> {
    let angles = numbers(node, ["leftAngle", "rightAngle", "downAngle", "upAngle"])?;
    let [left, right, down, up] = angles;
    ensure!(
        left < right && down < up && angles.iter().all(|angle| angle.abs() < 90.0),
        "line {}: a frustum's left and down are less than its right and up, and all are within 90 degrees",
        line(node)
    );
    let (position, axes) = match frame {
        Some(frame) => {
            let vector = |name: &str| {
                let names = ["x", "y", "z"].map(|axis| format!("{name}{axis}"));
                numbers(frame, names.each_ref().map(String::as_str)).map(Vec3::from)
            };
            (
                vector("pos")?,
                [vector("pitch")?, vector("yaw")?, vector("roll")?],
            )
        }
        None => (Vec3::ZERO, WarpFrustum::USUAL_AXES),
    };
    let rotation = WarpFrustum::turned(axes, numbers(node, ["yaw", "pitch", "roll"])?);
    Ok(WarpFrustum {
        position,
        rotation: rotation.with_context(|| {
            let line = line(frame.unwrap_or(node));
            format!("line {line}: the axes of pitch, yaw and roll are not square and right-handed")
        })?,
        angles,
    })
}

fn numbers<const N: usize>(parent: Node, names: [&str; N]) -> Result<[f32; N]> {
    let mut values = [0.0; N];
    for (value, name) in values.iter_mut().zip(names) {
        *value = number(parent, name)?;
    }
    Ok(values)
}

fn number(parent: Node, name: &str) -> Result<f32> {
    let node = child(parent, name)
        .with_context(|| format!("line {}: <{name}> is missing", line(parent)))?;
    let text = node.text().unwrap_or_default().trim();
    let value = text.replace(',', ".").parse::<f32>().ok();
    value
        .filter(|value| value.is_finite())
        .with_context(|| format!("line {}: {name} is `{text:.40}`, not a number", line(node)))
}

fn line(node: Node) -> u32 {
    node.document().text_pos_at(node.range().start).row
}

/// Writers disagree on the case of names, as in `xSize` and `xsize`.
fn is(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

fn child<'a>(parent: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    parent.children().find(|&node| is(node, name))
}

fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    let mut attributes = node.attributes();
    let found = attributes.find(|attribute| attribute.name().eq_ignore_ascii_case(name));
    found.map(|attribute| attribute.value())
}

fn id<'a>(region: Node<'a, 'a>) -> &'a str {
    attribute(region, "id").unwrap_or_default()
}
