//! The requests that make objects: from a file, from triangles in the request, or from a shape.

use glam::Vec3;

use super::{Content, Edit};
use crate::lines::{Load, Move, Request, Root, Stance, mesh};
use crate::{Shape, Surface};

pub(super) fn load(request: &mut Request, root: &Root) -> Result<Edit, String> {
    let mask = request.optional("mask")?.unwrap_or(u32::MAX);
    let Load {
        object,
        stance,
        model,
    } = Load::read(request, root)?;
    Ok(Edit::Put {
        object,
        content: Content::Model(model.into()),
        stance,
        mask,
    })
}

pub(super) fn add(request: &mut Request) -> Result<Edit, String> {
    let place = Move::take(request)?;
    let mask = request.optional("mask")?.unwrap_or(u32::MAX);
    let vertices: Option<Vec<Vec3>> = request.optional("vertices")?;
    let triangles: Option<Vec<[u32; 3]>> = request.optional("triangles")?;
    let shape: Option<Shape> = request.optional("shape")?;
    request.finish()?;
    let content = match (vertices, triangles, shape) {
        (Some(vertices), triangles, None) => Content::Model(mesh(vertices, triangles)?.into()),
        (None, None, Some(shape)) => Surface::shape(&shape)
            .map(|_| Content::Shape(shape))
            .map_err(|error| error.to_string())?,
        _ => return Err("give either `vertices` and `triangles`, or `shape`".into()),
    };
    Ok(Edit::Put {
        stance: place.applied_to(Stance::default()),
        object: place.object,
        content,
        mask,
    })
}
