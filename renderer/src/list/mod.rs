//! The draw list: all that draw needs for one frame, as flat arrays of plain data.
//! It names meshes and images by handle and depends on no earlier list, so a draw task can start from any one.

mod material;
mod records;

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use orrery_shm::Buffer;

pub(crate) use self::{material::*, records::*};
use crate::Error;

/// Changes whenever a record's layout does.
const VERSION: u32 = 1;

/// Keeps alive the buffers that a record names.
pub(crate) type Holds = Arc<Vec<Buffer<u8>>>;

/// Declares the list's arrays once, for the struct, the writer and the reader alike.
macro_rules! draw_list {
    ($($(#[$doc:meta])* $name:ident: $record:ty,)*) => {
        /// What cull found for one frame, sorted and instanced, for any number of screens.
        #[derive(Clone, Default)]
        pub struct DrawList {
            pub(crate) frame: FrameRecord,
            /// Rises each time the list is emptied. Neither this nor `holds` is written.
            pub(crate) serial: u64,
            pub(crate) holds: Vec<Holds>,
            $($(#[$doc])* pub(crate) $name: Vec<$record>,)*
        }

        #[repr(C)]
        #[derive(Clone, Copy, Pod, Zeroable)]
        struct Lengths {
            version: u32,
            $($name: u32,)*
        }

        impl DrawList {
            /// Empties the list and keeps its memory.
            pub(crate) fn clear(&mut self) {
                self.serial += 1;
                self.holds.clear();
                $(self.$name.clear();)*
            }

            /// Passes the list's bytes to `put`, a piece at a time. `more` instances are to follow.
            fn pieces(&self, more: usize, mut put: impl FnMut(&[u8])) {
                let mut lengths = Lengths { version: VERSION, $($name: self.$name.len() as u32,)* };
                lengths.instances += more as u32;
                put(bytemuck::bytes_of(&lengths));
                put(bytemuck::bytes_of(&self.frame));
                $(put(bytemuck::cast_slice(&self.$name));)*
            }

            fn parse(&mut self, mut bytes: &[u8]) -> Option<()> {
                let lengths: Lengths = take(&mut bytes)?;
                (lengths.version == VERSION).then_some(())?;
                self.frame = take(&mut bytes)?;
                $(take_array(&mut bytes, lengths.$name, &mut self.$name)?;)*
                self.is_consistent().then_some(())
            }
        }
    };
}

draw_list! {
    /// What each screen shows, in the order that cull was given the screens.
    screens: ScreenRecord,
    /// The viewers after the main one.
    heads: HeadRecord,
    /// Layers of the shadow map.
    shadows: ShadowRecord,
    /// Mirrors and live environment maps.
    reflections: ReflectionRecord,
    /// Users' passes, in order.
    filters: FilterRecord,
    /// The batches that each screen's scene passes draw.
    pass_groups: Span,
    lights: LightRecord,
    materials: MaterialRecord,
    meshes: MeshRecord,
    batches: Batch,
    ranges: IndexRange,
    /// They come last, so that cull can write them after the rest.
    instances: Instance,
}

impl DrawList {
    /// The number of the frame that this list shows.
    pub fn frame(&self) -> u64 {
        self.frame.number
    }

    /// How many drawables the screens show together, each instance counted.
    pub fn visible(&self) -> usize {
        self.screens
            .iter()
            .map(|screen| screen.visible as usize)
            .sum()
    }

    /// How many runs of equal state and mesh the list holds.
    pub fn batches(&self) -> usize {
        self.batches.len()
    }

    /// How many triangles the screens show together, each instance counted.
    pub fn triangles(&self) -> u64 {
        self.screens
            .iter()
            .map(|screen| self.triangles_in(screen.scene))
            .sum()
    }

    pub(crate) fn triangles_in(&self, group: Span) -> u64 {
        let triangles = self.batches[group.range()].iter().map(|batch| {
            let (mesh, ranges) = (
                &self.meshes[batch.mesh as usize],
                &self.ranges[batch.ranges.range()],
            );
            let corners = if ranges.is_empty() {
                mesh.count.into()
            } else {
                ranges
                    .iter()
                    .map(|range| u64::from(range.count))
                    .sum::<u64>()
            };
            u64::from(mesh.topology == topology::TRIANGLES) * corners / 3
                * u64::from(batch.instances.count)
        });
        triangles.sum()
    }

    /// Gives the mesh's number.
    pub(crate) fn add_mesh(&mut self, record: MeshRecord, holds: &Holds) -> u32 {
        self.meshes.push(record);
        self.holds.push(holds.clone());
        self.meshes.len() as u32 - 1
    }

    /// With room for `more` instances.
    pub(crate) fn byte_len(&self, more: usize) -> usize {
        let mut total = more * size_of::<Instance>();
        self.pieces(more, |piece| total += piece.len());
        total
    }

    /// Writes to `out`, which is [`Self::byte_len`] long, and gives the room for `more` instances.
    pub(crate) fn write<'a>(&self, more: usize, out: &'a mut [u8]) -> &'a mut [InstanceBytes] {
        let mut at = 0;
        self.pieces(more, |piece| {
            out[at..at + piece.len()].copy_from_slice(piece);
            at += piece.len();
        });
        out[at..].as_chunks_mut().0
    }

    /// Replaces the contents with those of `bytes`. Afterwards every index in the list is in range.
    pub(crate) fn read(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.parse(bytes).ok_or_else(|| {
            self.clear();
            Error::DamagedList
        })
    }

    fn is_consistent(&self) -> bool {
        let group = |span: Span| span.fits(self.batches.len());
        let material = |index: u32| (index as usize) < self.materials.len();
        self.screens.iter().all(|screen| {
            group(screen.scene)
                && group(screen.overlay)
                && screen.faces.into_iter().chain(screen.marks).all(group)
                && screen.passes.fits(self.pass_groups.len())
                && screen.reflections.fits(self.reflections.len())
        }) && self.shadows.iter().all(|shadow| group(shadow.casters))
            && self
                .reflections
                .iter()
                .all(|reflection| group(reflection.scene))
            && (0..).zip(&self.filters).all(|(earlier, filter)| {
                filter.material().is_none_or(material)
                    && filter.reads.iter().all(|&writer| writer <= earlier)
            })
            && self.pass_groups.iter().copied().all(group)
            && self.lights.len() <= MAX_LIGHTS
            && self.shadows.len() <= MAX_SHADOW_LAYERS
            && self.batches.iter().all(|batch| {
                let mesh = self.meshes.get(batch.mesh as usize);
                mesh.is_some_and(|mesh| {
                    batch.ranges.count == 0 || mesh.indices.format() != Format::Absent
                }) && material(batch.material)
                    && batch.instances.fits(self.instances.len())
                    && batch.ranges.fits(self.ranges.len())
            })
    }
}

fn take<T: Pod>(bytes: &mut &[u8]) -> Option<T> {
    bytes
        .split_off(..size_of::<T>())
        .map(bytemuck::pod_read_unaligned)
}

fn take_array<T: Pod>(bytes: &mut &[u8], len: u32, out: &mut Vec<T>) -> Option<()> {
    let source = bytes.split_off(..len as usize * size_of::<T>())?;
    out.resize(len as usize, T::zeroed());
    bytemuck::cast_slice_mut(out).copy_from_slice(source);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Vec<u8> {
        let mut list = DrawList::default();
        list.frame.number = 7;
        list.meshes.push(Zeroable::zeroed());
        list.materials.push(Zeroable::zeroed());
        list.instances.push(Zeroable::zeroed());
        list.batches.push(Batch {
            instances: Span::new(0..3),
            ..Zeroable::zeroed()
        });
        let mut bytes = vec![0; list.byte_len(2)];
        assert_eq!(list.write(2, &mut bytes).len(), 2);
        bytes
    }

    #[test]
    fn a_list_reads_back_as_it_was_written() {
        let mut list = DrawList::default();
        list.read(&sample()).unwrap();
        assert_eq!(
            (list.frame(), list.batches(), list.instances.len()),
            (7, 1, 3)
        );
    }

    #[test]
    fn a_list_cut_short_or_naming_missing_instances_is_refused() {
        let (bytes, mut list) = (sample(), DrawList::default());
        assert!((0..bytes.len()).all(|len| list.read(&bytes[..len]).is_err()));
        let mut fewer = bytes;
        fewer[std::mem::offset_of!(Lengths, instances)] = 2;
        assert!(list.read(&fewer).is_err());
    }
}
