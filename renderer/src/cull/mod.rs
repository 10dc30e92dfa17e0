//! Cull: from a scene and a viewer to a draw list.
//!
//! The catalog follows the scene's changes. Each view then sweeps the catalog's tree of bounds, sorts
//! what it finds into bins, and appends them to the list as one group of batches.

mod ambience;
mod bins;
mod catalog;
mod clusters;
mod crew;
mod deform;
mod extensions;
mod filters;
mod fixtures;
mod frustum;
mod group;
mod kernel;
mod lights;
mod look;
mod mesh;
mod occlusion;
mod panels;
mod pass;
mod pattern;
mod reflections;
mod rulings;
mod screens;
mod shaders;
mod shape;
mod share;
mod sprites;
mod statistics;
mod transforms;
mod tree;

use std::path::Path;

use bytemuck::Zeroable;
use glam::Vec3;
use orrery_scene::{Aabb, Id, Room, Scene};
use orrery_shm::Buffer;

pub(crate) use self::shaders::check_filter;
use self::{
    ambience::Ambience,
    catalog::Catalog,
    frustum::Frustum,
    group::{Grouper, Workspace},
    lights::Lamp,
    screens::Audience,
};
pub use self::{
    extensions::{Extensions, Sighting, Sketch},
    frustum::Margin,
    pass::Pass,
    statistics::Stages,
};
use crate::{DrawList, Error, Screen, Viewer, list::FrameRecord};

/// How many drawables ahead a sweep asks for memory.
const AHEAD: usize = 12;

/// What one frame is to show.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shot<'a> {
    /// Who looks.
    pub viewer: Viewer,
    /// Through what. A screen's place here is its number for the pipe that draws it.
    pub screens: &'a [Screen],
    /// Further viewers, for the screens that name them. They share the first one's room, `near` and `far`.
    pub others: &'a [Viewer],
    /// Screens that other cullers serve. Knowing them, all choose the same levels of detail.
    #[doc(hidden)]
    pub neighbours: &'a [Screen],
    /// What test patterns call the screens. One without a name goes by its number.
    pub names: &'a [String],
    /// How far draw may move the viewer when it latches the head.
    #[doc(hidden)]
    pub margin: Margin,
    /// Where nothing is drawn, in display values from 0 to 1.
    pub background: Vec3,
    /// The frame's number.
    pub frame: u64,
    /// The time that sequences and shaders see.
    pub seconds: f64,
    /// When the newest input behind this frame was sampled, or 0.
    #[doc(hidden)]
    pub input_ns: u64,
    /// Recent frames, oldest first, for the statistics overlay.
    #[doc(hidden)]
    pub history: &'a [Stages],
    /// Whether to wait for the pages of large models, so that the picture never depends on the disk's speed.
    pub patient: bool,
}

impl<'a> Shot<'a> {
    /// Frame 0, on black.
    pub fn new(viewer: Viewer, screens: &'a [Screen]) -> Self {
        Self {
            viewer,
            screens,
            others: &[],
            neighbours: &[],
            names: &[],
            margin: Margin::default(),
            background: Vec3::ZERO,
            frame: 0,
            seconds: 0.0,
            input_ns: 0,
            history: &[],
            patient: true,
        }
    }
}

/// Follows one scene, and makes its draw lists.
pub struct Culler {
    catalog: Catalog,
    ambience: Ambience,
    lamps: Vec<Lamp>,
    work: Workspace,
    list: DrawList,
    /// The viewer and margin that `list` holds for, with `audience`, until the scene changes.
    holds_for: Option<(Viewer, Margin)>,
    audience: Audience,
}

impl Default for Culler {
    fn default() -> Self {
        Self::new(Extensions::default(), Path::new(""))
    }
}

impl Culler {
    /// A culler with a program's extensions, which finds shaders' files relative to `folder`.
    pub fn new(extensions: Extensions, folder: &Path) -> Self {
        let mut catalog = Catalog::new(extensions);
        catalog.shaders.folder = folder.to_owned();
        Self {
            catalog,
            ambience: Ambience::default(),
            lamps: Vec::new(),
            work: Workspace::default(),
            list: DrawList::default(),
            holds_for: None,
            audience: Audience::default(),
        }
    }

    /// Takes in the scene's changes. [`Self::cull`] does so too; call either after every commit, or
    /// the next call reads the whole scene again.
    pub fn update(&mut self, scene: &Scene) -> Result<(), Error> {
        if self.catalog.update(scene)? {
            self.ambience.update(scene, &mut self.catalog);
            self.holds_for = None;
        }
        Ok(())
    }

    /// Whether to leave out what lies wholly behind large opaque faces, as is the default. The
    /// pictures are the same either way.
    pub fn set_occlusion(&mut self, on: bool) {
        (self.work.occlusion.is_off, self.holds_for) = (!on, None);
    }

    /// Multiplies the distances by which levels of detail are chosen, and the errors that they may show.
    pub(crate) fn set_coarseness(&mut self, coarseness: f32) {
        if std::mem::replace(&mut self.work.rulings.stress, coarseness - 1.0) != coarseness - 1.0 {
            self.holds_for = None;
        }
    }

    /// The box around everything that is drawn, as of the last update.
    pub fn bounds(&self) -> Aabb {
        self.catalog.tree.bounds()
    }

    /// The box around what is drawn at and below `nodes`.
    pub(crate) fn bounds_below(&self, scene: &Scene, nodes: &[Id]) -> Aabb {
        let placed = self.catalog.placements.iter();
        let below = placed.filter(|(_, placed)| {
            scene
                .ancestors(placed.node)
                .any(|above| nodes.contains(&above))
        });
        below
            .map(|(slot, _)| self.catalog.tree.get(slot))
            .fold(Aabb::EMPTY, Aabb::union)
    }

    /// The faults found in shaders since the last call, each with its file and line, and in paged models.
    pub fn faults(&mut self) -> impl Iterator<Item = String> {
        self.catalog
            .shaders
            .faults
            .drain(..)
            .chain(self.work.detail.faults.drain(..))
    }

    /// The draw list of `scene` as last committed. If neither it nor the view has changed, the last
    /// list is used again.
    pub fn cull(&mut self, scene: &Scene, shot: &Shot) -> Result<&DrawList, Error> {
        self.plan(scene, shot)?;
        let (transforms, instances) = (&mut self.work.bins.transforms, &mut self.list.instances);
        if instances.is_empty() {
            instances.resize(transforms.sources.len(), Zeroable::zeroed());
            let room = bytemuck::cast_slice_mut(instances);
            transforms.gather(&self.catalog.placements, room);
        }
        Ok(&self.list)
    }

    /// As [`Self::cull`], but the whole list is in a new buffer, and the other lacks its instances.
    pub(crate) fn cull_to_arena(
        &mut self,
        scene: &Scene,
        shot: &Shot,
    ) -> Result<(Buffer<u8>, &DrawList), Error> {
        self.plan(scene, shot)?;
        self.list.instances.clear();
        let (transforms, list) = (&mut self.work.bins.transforms, &self.list);
        let count = transforms.sources.len();
        let bytes = scene.arena().buffer_filled(list.byte_len(count), |bytes| {
            transforms.gather(&self.catalog.placements, list.write(count, bytes))
        })?;
        Ok((bytes, list))
    }

    /// Brings the list up to date. A new one has no instances yet.
    fn plan(&mut self, scene: &Scene, shot: &Shot) -> Result<(), Error> {
        self.update(scene)?;
        if self.holds_for != Some((shot.viewer, shot.margin)) || !self.audience.is_of(shot) {
            self.holds_for = None;
            self.audience.take_from(shot);
            let mut lasting = self.rebuild(scene, shot)?;
            while shot.patient && self.work.detail.wait() {
                lasting = self.rebuild(scene, shot)?;
            }
            lasting &= self.work.detail.end_list();
            self.holds_for = lasting.then_some((shot.viewer, shot.margin));
        }
        let frame = &mut self.list.frame;
        (
            frame.number,
            frame.seconds,
            frame.input_ns,
            frame.background,
        ) = (
            shot.frame,
            shot.seconds as f32,
            shot.input_ns,
            shot.background.into(),
        );
        Ok(())
    }

    /// Says whether the list would be the same at another time.
    fn rebuild(&mut self, scene: &Scene, shot: &Shot) -> Result<bool, Error> {
        let (mut viewer, list) = (shot.viewer, &mut self.list);
        if let Some((room, _)) = self.catalog.fixtures.shown::<Room>(scene).next() {
            let (_, rotation, position) = room.world.to_scale_rotation_translation();
            viewer.room_position = position + rotation * viewer.room_position;
            viewer.room_rotation = rotation * viewer.room_rotation;
        }
        let viewer = &viewer;
        list.clear();
        self.work.bins.transforms.clear();
        list.frame = FrameRecord {
            number: shot.frame,
            ..FrameRecord::default()
        };
        viewer.store(&mut list.frame);
        shot.others.iter().for_each(|other| other.store_other(list));
        let (mood, head) = (
            self.ambience.describe(scene, list)?,
            viewer.head().translation.into(),
        );
        self.work
            .rulings
            .begin(head, viewer.room_rotation * Vec3::Y, shot.seconds);
        self.work.judged = false;
        let sharpest = self.audience.peers(|screen| screen.viewer == 0);
        self.work.detail.aim(viewer, shot.margin, sharpest);
        let (catalog, work) = (&mut self.catalog, &mut self.work);
        let mut grouper = Grouper {
            scene,
            catalog,
            work,
            list,
            head,
            seconds: shot.seconds,
            inspect: mood.inspect,
        };
        if !grouper.lights(&mut self.lamps, mood.shadow_reach)? && !mood.shines {
            grouper.default_lights(viewer);
        }
        for number in 0..shot.screens.len() {
            grouper.screen(shot, number, &mut self.audience, mood.statistics)?;
        }
        let counts = mood.statistics || shot.screens.iter().any(|screen| screen.test_pattern);
        Ok(!self.work.rulings.timed && !self.work.judged && !counts)
    }
}
