//! Makes one group of batches: what a screen, a mirror, a face of an environment map or a light sees.
//! The first drawable of each class decides how it is drawn, and the rest of a plain class cost a table look-up.

use foldhash::HashMap;
use glam::{Affine3A, Vec3};
use orrery_scene::{Inspect, Mask, Overlay, Particles, PassOrder, Scene};

use super::{
    AHEAD, Frustum, Sighting, Sketch,
    bins::{Bin, Bins},
    catalog::{Catalog, Item},
    clusters::Detail,
    look::Looks,
    mesh::Mesh,
    occlusion::Occlusion,
    rulings::{Ruling, Rulings},
    sprites::{self, Trim},
};
use crate::{
    Error,
    list::{DrawList, Mix, Reflects, Span, Variant},
    split::Part,
};

/// A class that has no bin yet, or whose members are each decided alone.
const UNDECIDED: u32 = u32::MAX;

/// Instancing all copies of a mesh together would draw far ones before the near copies of another mesh.
/// So drawables are binned in bands from near to far, each of which ends so many times later than the last.
const FIRST_BAND: usize = 512;
const BAND_GROWTH: usize = 3;

/// What a group is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Screen,
    /// The picture that the drawable in this slot reflects, which leaves that one out.
    Reflection(u32),
    Shadow,
    /// The image of a user's scene pass.
    Pass,
}

/// One look at the scene.
#[derive(Clone, Copy)]
pub(super) struct Gaze {
    pub frustum: Frustum,
    /// The point that things are sorted from.
    pub eye: Vec3,
    pub mask: u32,
    pub purpose: Purpose,
}

/// Memory that every group uses again.
#[derive(Default)]
pub(super) struct Workspace {
    pub rulings: Rulings,
    pub bins: Bins,
    pub detail: Detail,
    pub occlusion: Occlusion,
    /// What the screen whose views are being grouped draws. At other times, the whole.
    pub part: Part,
    /// The reflecting drawables that the last screen saw, each with its transform.
    pub reflectors: Vec<(u32, Reflects, Affine3A)>,
    /// Whether a cull callback had a say, so that the list may differ in a frame with no changes.
    pub judged: bool,
    found: Vec<u32>,
    bin_of_class: Vec<u32>,
    decided: Vec<u32>,
    bin_of_variant: HashMap<(usize, Variant), u32>,
    unit_box: Option<Mesh>,
}

impl Workspace {
    fn forget_bins(&mut self) {
        self.decided
            .drain(..)
            .for_each(|class| self.bin_of_class[class as usize] = UNDECIDED);
        self.bin_of_variant.clear();
    }
}

/// All that making the groups of one frame needs.
pub(super) struct Grouper<'a> {
    pub scene: &'a Scene,
    pub catalog: &'a mut Catalog,
    pub work: &'a mut Workspace,
    pub list: &'a mut DrawList,
    pub head: Vec3,
    pub seconds: f64,
    pub inspect: Inspect,
}

impl Grouper<'_> {
    /// The group's batches, and how many drawables it has.
    pub fn group(&mut self, gaze: &Gaze) -> Result<(Span, u32), Error> {
        let mut found = std::mem::take(&mut self.work.found);
        self.catalog.tree.cull(&gaze.frustum, gaze.eye, &mut found);
        if gaze.purpose == Purpose::Screen && self.inspect == Inspect::Off {
            self.drop_hidden(gaze, &mut found);
        }
        self.keep_part(&mut found);
        self.work
            .bin_of_class
            .resize(4 * self.catalog.shapes.len(), UNDECIDED);
        let (mut visible, mut band_end) = (0, FIRST_BAND);
        for (index, &slot) in found.iter().enumerate() {
            if index == band_end {
                band_end *= BAND_GROWTH;
                self.work.forget_bins();
                self.work.bins.next_band();
            }
            if let Some(&later) = found.get(index + 4 * AHEAD) {
                orrery_shm::prefetch(&self.catalog.items, later as usize);
                // It comes while this loop runs, and waits in the cache for the list to be written.
                orrery_shm::prefetch(self.catalog.placements.worlds(), later as usize);
            }
            let Item { class, mask } = self.catalog.items[slot as usize];
            if mask & gaze.mask == 0 {
                continue;
            }
            match self.work.bin_of_class[class as usize] {
                UNDECIDED => visible += u32::from(self.decide(slot, class, gaze)?),
                bin => {
                    self.work.bins.add_placed(bin, slot);
                    visible += 1;
                }
            }
        }
        if self.inspect == Inspect::Bounds && gaze.purpose == Purpose::Screen {
            self.outline(&found)?;
        }
        found.clear();
        self.work.found = found;
        self.work.forget_bins();
        let inspect = if gaze.purpose == Purpose::Shadow {
            Inspect::Off
        } else {
            self.inspect
        };
        Ok((self.flush(inspect, false), visible))
    }

    pub fn flush(&mut self, inspect: Inspect, as_opened: bool) -> Span {
        self.work
            .bins
            .flush(self.list, &mut self.catalog.looks.all, inspect, as_opened)
    }

    /// What the nodes above a drawable, and its callback, make of it.
    fn rule(&mut self, slot: usize, class: u32) -> Option<(Affine3A, Variant)> {
        let (placed, shape) = (
            self.catalog.placements.get(slot)?,
            &self.catalog.shapes[class as usize / 4],
        );
        let ruling = if placed.governed {
            self.work.rulings.of(self.scene, placed.node)
        } else {
            Ruling::FREE
        };
        let world = shape.frame(ruling.place(placed.world));
        if let Some(judge) = shape.judge.as_ref().filter(|_| ruling.shown) {
            self.work.judged = true;
            judge(
                self.scene.record(shape.core).ok()?,
                &Sighting {
                    world,
                    head: self.head,
                    seconds: self.seconds,
                },
            )
            .then_some(())?;
        }
        ruling.shown.then_some((
            world,
            Variant {
                mirrored: (class & Item::MIRRORED) as u8,
                ..ruling.variant
            },
        ))
    }

    /// Puts one drawable in a bin, unless it is not to be drawn.
    fn decide(&mut self, slot: u32, class: u32, gaze: &Gaze) -> Result<bool, Error> {
        let Some((world, mut variant)) = self.rule(slot as usize, class) else {
            return Ok(false);
        };
        let number = class as usize / 4;
        let look_number = self.catalog.look_of(self.scene, number);
        let (shape, look) = (
            &self.catalog.shapes[number],
            &self.catalog.looks.all[look_number],
        );
        let (trim, first_pass) = (shape.trim, &look.passes[0].pass);
        let transparent = first_pass.blends() || trim.is_some_and(|trim| trim.blends());
        let unwanted = match gaze.purpose {
            Purpose::Shadow => {
                transparent || !look.casts_shadows || trim.is_some() || variant.layer > 0
            }
            purpose => purpose == Purpose::Reflection(slot),
        };
        if unwanted {
            return Ok(false);
        }
        if look.reflects != Reflects::Nothing && gaze.purpose != Purpose::Shadow {
            variant.reflection = slot + 1;
            self.work
                .reflectors
                .extend((gaze.purpose == Purpose::Screen).then_some((slot, look.reflects, world)));
        }
        let alone = transparent
            || look.blends
            || variant.reflection != 0
            || (look.order == PassOrder::Together && look.passes.len() > 1);
        let plain = class & Item::GOVERNED == 0 && shape.judge.is_none() && !shape.is_skin();
        let distance = world
            .transform_point3(shape.mesh.bounds.center())
            .distance_squared(gaze.eye);

        if let Some(&bin) = self.work.bin_of_variant.get(&(number, variant)) {
            self.work.bins.add(bin, world);
            return Ok(true);
        }
        // Particles that cover each other must be drawn from far to near.
        let covering = transparent
            && matches!(
                Mix::from(first_pass.record.state.mix),
                Mix::Alpha | Mix::Replace
            );
        let mesh = match (trim, self.scene.try_get::<Particles>(shape.core)) {
            (Some(Trim::Particles { .. }), Some(particles)) if covering => {
                let eye = world.inverse().transform_point3(gaze.eye);
                self.list_mesh(&sprites::particles(self.scene.arena(), &particles, Some(eye))?.0)
            }
            _ => self.list_shape(number),
        };
        let bin = Bin {
            mesh,
            ranges: Span::default(),
            look: look_number,
            trim,
            variant,
            distance,
        };
        if let Some(clusters) = self.catalog.shapes[number].clusters {
            self.bin_clusters(clusters, world, Some(gaze), bin);
            return Ok(true);
        }
        let bin = self.work.bins.open(bin);
        self.work.bins.add(bin, world);
        if !alone && plain {
            self.work.bin_of_class[class as usize] = bin;
            self.work.decided.push(class);
        } else if !alone {
            self.work.bin_of_variant.insert((number, variant), bin);
        }
        Ok(true)
    }

    pub fn list_mesh(&mut self, mesh: &Mesh) -> u32 {
        self.list.add_mesh(mesh.record, &mesh.holds)
    }

    fn list_shape(&mut self, number: usize) -> u32 {
        let shape = &mut self.catalog.shapes[number];
        if shape.listed.0 != self.list.serial {
            shape.listed = (
                self.list.serial,
                self.list.add_mesh(shape.mesh.record, &shape.mesh.holds),
            );
        }
        shape.listed.1
    }

    /// Opens a bin for a mesh that cull has made itself.
    pub fn open_own(&mut self, mesh: &Mesh, look: usize, trim: Option<Trim>) -> u32 {
        let mesh = self.list_mesh(mesh);
        self.work.bins.open(Bin {
            mesh,
            ranges: Span::default(),
            look,
            trim,
            variant: Variant::default(),
            distance: 0.0,
        })
    }

    /// Adds the edges of the drawables' boxes.
    fn outline(&mut self, slots: &[u32]) -> Result<(), Error> {
        let unit_box = match self.work.unit_box.take() {
            Some(mesh) => mesh,
            None => {
                let positions = (0..8)
                    .map(|corner| Vec3::from([1, 2, 4].map(|bit| f32::from(corner & bit != 0))))
                    .collect();
                let lines = (0..8)
                    .flat_map(|corner| [1, 2, 4].map(|bit| [corner, corner | bit]))
                    .filter(|[a, b]| a != b)
                    .collect();
                let colors = vec![glam::Vec4::new(1.0, 1.0, 0.0, 1.0)];
                Mesh::of_sketch(
                    self.scene.arena(),
                    &Sketch {
                        positions,
                        lines,
                        colors,
                        ..Sketch::default()
                    },
                )?
            }
        };
        let bin = self.open_own(&unit_box, Looks::WHITE, None);
        for bounds in slots
            .iter()
            .map(|&slot| self.catalog.tree.get(slot as usize))
        {
            self.work.bins.add(
                bin,
                Affine3A::from_translation(bounds.min) * Affine3A::from_scale(bounds.size()),
            );
        }
        self.work.unit_box = Some(unit_box);
        Ok(())
    }

    /// Bins what lies below overlays, for an eye's picture of this size.
    pub fn overlays(&mut self, size: glam::Vec2, mask: u32) {
        for index in 0..self.catalog.overlaid.len() {
            let (slot, overlay) = self.catalog.overlaid[index];
            let item = self.catalog.items[slot];
            let shown = item.mask & Mask::DRAW != 0 && item.mask & mask != 0;
            let Some((world, variant)) = self.rule(slot, item.class).filter(|_| shown) else {
                continue;
            };
            let anchor = self
                .scene
                .try_get::<Overlay>(overlay)
                .map(|overlay| overlay.anchor())
                .unwrap_or_default();
            let from_overlay = self.scene.world(overlay).unwrap_or_default().inverse() * world;
            let number = item.class as usize / 4;
            let (mesh, look, trim) = (
                self.list_shape(number),
                self.catalog.look_of(self.scene, number),
                self.catalog.shapes[number].trim,
            );
            let bin = Bin {
                mesh,
                ranges: Span::default(),
                look,
                trim,
                variant,
                distance: 0.0,
            };
            let placed =
                Affine3A::from_translation((anchor * size).round().extend(0.0)) * from_overlay;
            if let Some(clusters) = self.catalog.shapes[number].clusters {
                self.bin_clusters(clusters, placed, None, bin);
            } else {
                let bin = self.work.bins.open(bin);
                self.work.bins.add(bin, placed);
            }
        }
    }
}
