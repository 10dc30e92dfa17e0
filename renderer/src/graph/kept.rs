//! Shadow maps and environment maps outlast their frame. Each layer has a digest of all that goes into
//! it, and is drawn again only when that changes. Buffers count by handle, which never names other contents.

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use orrery_shm::Handle;
use xxhash_rust::xxh3::Xxh3Default;

use super::{Graph, ImageId, ImageShape, Usage};
use crate::list::{DrawList, FrameRecord, ReflectionRecord, ShadowRecord, Span, topology};

/// None for a layer that may follow the time or the head, and so is always drawn.
type Digest = Option<u128>;

struct Layer {
    image: ImageId,
    shape: ImageShape,
    number: u32,
    digest: Digest,
}

/// What the lasting images held after the last frame, and what they will after this one.
#[derive(Default)]
pub(crate) struct Kept {
    before: Vec<Layer>,
    after: Vec<Layer>,
}

impl Kept {
    /// Begins a frame. `last` is still the graph of the frame before.
    pub fn begin<W>(&mut self, last: &Graph<W>) {
        self.before.clear();
        let drawn = self.after.drain(..);
        self.before
            .extend(drawn.filter(|layer| last.slot(layer.image).is_some()));
    }

    /// Notes that the last frame's passes did not run.
    pub fn forget(&mut self) {
        self.after.clear();
    }

    /// Says whether a layer of the shadow maps must be drawn.
    pub fn needs_shadow<W>(
        &mut self,
        graph: &mut Graph<W>,
        (image, number): (ImageId, u32),
        list: &DrawList,
        shadow: &ShadowRecord,
    ) -> bool {
        let digest = digest(list, shadow.casters, &shadow.clip_from_world);
        self.needs(graph, image, number, digest)
    }

    /// Says whether a face of an environment map must be drawn. The shadow maps have been asked about.
    pub fn needs_face<W>(
        &mut self,
        graph: &mut Graph<W>,
        (image, number): (ImageId, u32),
        list: &DrawList,
        face: &ReflectionRecord,
    ) -> bool {
        let digest = self
            .lighting(list)
            .and_then(|lighting| digest(list, face.scene, &[lighting, bytemuck::cast(face.place)]));
        self.needs(graph, image, number, digest)
    }

    /// The digest of what lights the frame, whoever looks and when.
    fn lighting(&self, list: &DrawList) -> Digest {
        let mut hash = Xxh3Default::new();
        hash.update(bytes_of(&FrameRecord {
            number: 0,
            input_ns: 0,
            seconds: 0.0,
            head: Zeroable::zeroed(),
            room: Zeroable::zeroed(),
            ..list.frame
        }));
        hash.update(cast_slice(&list.lights));
        for shadow in &self.after[..list.shadows.len()] {
            hash.update(bytes_of(&shadow.digest?));
        }
        Some(hash.digest128())
    }

    fn needs<W>(
        &mut self,
        graph: &mut Graph<W>,
        image: ImageId,
        number: u32,
        digest: Digest,
    ) -> bool {
        let shape = graph.images[image.0].shape;
        let is_same = |layer: &&Layer| (layer.shape, layer.number) == (shape, number);
        let old = self.before.iter().find(is_same);
        if old.is_some() {
            // An image that no pass sampled had no slot, and was forgotten.
            graph.images[image.0].usage = Usage::Sampled;
        }
        self.after.push(Layer {
            image,
            shape,
            number,
            digest,
        });
        digest.is_none() || old.is_none_or(|old| old.digest != digest)
    }
}

/// The digest of a group of batches, wherever its parts lie in the list, and of how it is seen.
fn digest(list: &DrawList, group: Span, view: &impl Pod) -> Digest {
    let mut hash = Xxh3Default::new();
    hash.update(bytes_of(view));
    for batch in &list.batches[group.range()] {
        let mesh = &list.meshes[batch.mesh as usize];
        let material = &list.materials[batch.material as usize];
        if material.shader != Handle::EMPTY || mesh.topology == topology::SPRITES {
            return None;
        }
        hash.update(bytes_of(mesh));
        hash.update(bytes_of(material));
        hash.update(bytes_of(&batch.variant));
        hash.update(bytes_of(&[batch.instances.count, batch.ranges.count]));
        hash.update(cast_slice(&list.instances[batch.instances.range()]));
        hash.update(cast_slice(&list.ranges[batch.ranges.range()]));
    }
    Some(hash.digest128())
}
