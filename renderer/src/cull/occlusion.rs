//! Leaves out of a screen's group what lies wholly behind one large, opaque panel.
//!
//! A panel hides a volume: behind its plane, and within a plane through each edge. Those are tilted
//! inward until they hold for every place that an eye can have when the frame is drawn, so no pixel
//! changes. Where the search costs more than it saves, a view goes without it for some frames.

use glam::{Affine3A, Vec3, Vec4};
use orrery_scene::Morph;
use orrery_shm::Handle;

use super::{
    Frustum,
    catalog::Item,
    group::{Gaze, Grouper},
    panels::{self, Panel},
    tree::BoundsTree,
};
use crate::list::{Faces, Fill, MaterialRecord, Mix, Test, topology};

/// A drawable's panels are tried if its diagonal is this share of its distance, for so many at most.
const LOOMING: f32 = 0.2;
const MAX_LOOMING: usize = 64;
/// The least solid angle of a panel that is used: about 4 degrees square.
const LEAST_STERADIANS: f32 = 0.005;
/// For rounding in the device: radians by which edges move in, and the share of its distance by
/// which a plane moves back.
const SLACK: f32 = 2e-3;

/// Effort is counted in tests of a block, about 10 ns each. This much is always worth it.
const FREE_EFFORT: usize = 2000;
/// What a hidden drawable saves cull and draw at least, and how many of its corners save one more.
const SAVING: usize = 10;
const CORNERS_A_SAVING: usize = 100;
/// What a panel costs to place, and a triangle to find panels in.
const PANEL_EFFORT: usize = 5;
const TRIANGLE_EFFORT: usize = 20;
/// The most lists that a view goes without a search.
const LONGEST_PAUSE: u32 = 32;

/// What may be done with a drawable that lies behind a panel.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Behind {
    Unknown,
    Dropped,
    /// It may show all the same, or reach some pixels beyond its bounds.
    Kept,
    /// It changes depth or stencil so that others may show: nothing in the view can be dropped.
    Reveals,
}

impl Behind {
    fn of(MaterialRecord { state, .. }: &MaterialRecord) -> Self {
        let sees_through = matches!(
            state.depth_test.into(),
            Test::Always | Test::Greater | Test::GreaterOrEqual | Test::NotEqual
        );
        if state.stencil != 0 || state.keep_depth == 0 && (sees_through || state.keep_color != 0) {
            Self::Reveals
        } else if sees_through || Fill::from(state.fill) != Fill::Solid {
            Self::Kept
        } else {
            Self::Dropped
        }
    }
}

/// Whether a pass fills colour and depth wherever its triangles are.
fn is_opaque(pass: &MaterialRecord) -> bool {
    let state = &pass.state;
    Behind::of(pass) == Behind::Dropped
        && matches!(state.depth_test.into(), Test::Less | Test::LessOrEqual)
        && Mix::from(state.mix) == Mix::Replace
        && [state.masked, state.keep_depth, state.clip_planes] == [0; 3]
        && pass.shader == Handle::EMPTY
}

#[derive(Clone, Copy, Default)]
struct Pause {
    length: u32,
    left: u32,
}

#[derive(Default)]
pub(super) struct Occlusion {
    pub is_off: bool,
    /// The list at hand, and how many of its views have been here.
    views: (u64, usize),
    pauses: Vec<Pause>,
    looming: Vec<(f32, u32)>,
    /// Each with its panel's solid angle.
    candidates: Vec<(f32, Frustum)>,
    volumes: Vec<Frustum>,
    hidden: Vec<u32>,
    /// By slot.
    is_hidden: Vec<bool>,
    /// By shape.
    behind: Vec<Behind>,
}

/// Where the eyes of one view can be.
struct Eyes {
    centre: Vec3,
    reach: f32,
    /// A plane nearer to `centre` than this may be cut by the near plane.
    clearance: f32,
}

impl Eyes {
    fn new(gaze: &Gaze, reach: f32, near: f32) -> Option<Self> {
        let [left, right, low, high, front, _] = gaze.frustum.planes.map(Vec4::truncate);
        let axis = front.try_normalize()?;
        let slope = |side: Vec3| side.dot(axis).abs() / side.cross(axis).length();
        let corner = Vec3::new(
            slope(left).max(slope(right)),
            slope(low).max(slope(high)),
            1.0,
        );
        Some(Self {
            centre: gaze.eye,
            reach,
            clearance: reach + 1.01 * near * corner.length(),
        })
    }

    /// What a panel that faces them hides from them all, and its solid angle. `doubt` is how far
    /// the real triangles may be from it.
    fn volume(&self, panel: &Panel, doubt: f32) -> Option<(f32, Frustum)> {
        let normal = panel.normal().try_normalize()?;
        let height = normal.dot(self.centre - panel.corners()[0]);
        (height > self.clearance + doubt).then_some(())?;
        let rays = panel.map(|corner| (corner - self.centre).normalize_or_zero());
        let first = rays.corners()[0];
        let fan = rays.corners()[1..].windows(2).map(|pair| {
            let (b, c) = (pair[0], pair[1]);
            2.0 * first
                .dot(c.cross(b))
                .atan2(1.0 + first.dot(b) + b.dot(c) + c.dot(first))
        });
        let steradians = Some(fan.sum::<f32>()).filter(|&angle| angle >= LEAST_STERADIANS)?;

        let plane =
            |normal: Vec3, point: Vec3, inset: f32| normal.extend(-normal.dot(point) - inset);
        let mut planes = [Vec4::W; 6];
        planes[0] = plane(-normal, panel.corners()[0], doubt + SLACK * height);
        for (side, (from, to)) in planes[1..].iter_mut().zip(panel.edges()) {
            let along = (to - from).try_normalize()?;
            let (onward, distance) = (from - self.centre)
                .reject_from_normalized(along)
                .normalize_and_length();
            let (sin, cos) = ((self.reach / distance).asin() + SLACK).sin_cos();
            *side = plane(along.cross(onward) * cos - onward * sin, from, doubt);
        }
        Some((steradians, Frustum { planes }))
    }
}

impl Grouper<'_> {
    /// Takes what is hidden out of the slots that a screen's frustum touches.
    pub fn drop_hidden(&mut self, gaze: &Gaze, found: &mut Vec<u32>) {
        let mut own = std::mem::take(&mut self.work.occlusion);
        let view = if own.views.0 == self.list.serial {
            own.views.1
        } else {
            0
        };
        own.views = (self.list.serial, view + 1);
        own.pauses
            .resize(own.pauses.len().max(view + 1), Pause::default());
        if own.pauses[view].left > 0 {
            own.pauses[view].left -= 1;
        } else if !own.is_off && found.len() > 1 {
            let mut effort = self.find_volumes(&mut own, gaze);
            own.hidden.clear();
            if !own.volumes.is_empty() {
                effort += self
                    .catalog
                    .tree
                    .hidden(&gaze.frustum, &own.volumes, &mut own.hidden);
            }
            let mut saved = 0;
            if !own.hidden.is_empty() {
                effort += found.len() / 4;
                saved = self.sift(&mut own, gaze, found);
            }
            let length = match effort <= FREE_EFFORT + saved {
                true => 0,
                false => (2 * own.pauses[view].length).clamp(1, LONGEST_PAUSE),
            };
            own.pauses[view] = Pause {
                length,
                left: length,
            };
        }
        self.work.occlusion = own;
    }

    /// Fills `volumes` with those of the largest panels in sight, and returns the effort.
    fn find_volumes(&mut self, own: &mut Occlusion, gaze: &Gaze) -> usize {
        own.volumes.clear();
        let Some(eyes) = Eyes::new(gaze, self.work.detail.reach, self.list.frame.near) else {
            return 0;
        };
        let note = &mut |slot, ratio| own.looming.push((ratio, slot));
        let mut effort = self
            .catalog
            .tree
            .looming(&gaze.frustum, gaze.eye, LOOMING, note);
        keep_greatest(&mut own.looming, MAX_LOOMING);
        let mut triangles = 0;
        for (_, slot) in own.looming.drain(..) {
            let Some((world, faces, shape)) = self.occluder(slot as usize, gaze) else {
                continue;
            };
            let shape = &mut self.catalog.shapes[shape];
            if shape.panels.is_none() && triangles < panels::MAX_TRIANGLES {
                let found = shape.panels.insert(panels::of_mesh(&shape.mesh));
                triangles += usize::from(!found.is_empty()) * shape.mesh.record.count as usize / 3;
            }
            // Coordinates far from the origin are rounded more coarsely.
            let bounds = self.catalog.tree.get(slot as usize);
            let stretch = world.matrix3.abs() * Vec3::splat(shape.mesh.bounds.size().length());
            let doubt = 4.0 * panels::FLATNESS * stretch.length()
                + 1e-6 * bounds.min.abs().max(bounds.max.abs()).length();
            let is_mirrored = world.matrix3.determinant() < 0.0;
            for panel in shape.panels.iter().flatten() {
                effort += PANEL_EFFORT;
                let panel = panel.map(|corner| world.transform_point3(corner));
                let faces_eyes = panel.normal().dot(gaze.eye - panel.corners()[0]) > 0.0;
                let is_drawn =
                    faces == Faces::Both || (faces == Faces::Front) == (faces_eyes != is_mirrored);
                let is_outside = |plane: &Vec4| {
                    panel
                        .corners()
                        .iter()
                        .all(|corner| plane.dot(corner.extend(1.0)) < 0.0)
                };
                if is_drawn && !gaze.frustum.planes.iter().any(is_outside) {
                    let panel = if faces_eyes { panel } else { panel.reversed() };
                    own.candidates.extend(eyes.volume(&panel, doubt));
                }
            }
        }
        keep_greatest(&mut own.candidates, BoundsTree::MAX_VOLUMES);
        own.volumes
            .extend(own.candidates.drain(..).map(|(_, volume)| volume));
        effort + TRIANGLE_EFFORT * triangles
    }

    /// If a slot is sure to be drawn, opaque and as its mesh is: its transform, the faces drawn, and its shape.
    fn occluder(&mut self, slot: usize, gaze: &Gaze) -> Option<(Affine3A, Faces, usize)> {
        let item = self.catalog.items[slot];
        (item.mask & gaze.mask != 0 && item.class & Item::GOVERNED == 0).then_some(())?;
        let number = item.shape()?;
        let look = self.catalog.look_of(self.scene, number);
        let shape = &self.catalog.shapes[number];
        let pass = &self.catalog.looks.all[look].passes[0].pass.record;
        let is_fixed = !shape.is_skin() && self.scene.try_get::<Morph>(shape.core).is_none();
        let is_plain = shape.judge.is_none() && shape.trim.is_none() && shape.clusters.is_none();
        let world = self.catalog.placements.get(slot)?.world;
        (is_fixed && is_plain && is_opaque(pass)).then_some((
            world,
            pass.state.faces.into(),
            number,
        ))
    }

    /// Takes the `hidden` that may go out of `found`, and returns the effort that this saves.
    fn sift(&mut self, own: &mut Occlusion, gaze: &Gaze, found: &mut Vec<u32>) -> usize {
        own.behind.clear();
        own.behind
            .resize(self.catalog.shapes.len(), Behind::Unknown);
        for &slot in found.iter() {
            let item = self.catalog.items[slot as usize];
            let number = item.class as usize / 4;
            if own.behind[number] == Behind::Unknown && item.mask & gaze.mask != 0 {
                own.behind[number] = self.behind(number);
                if own.behind[number] == Behind::Reveals {
                    return 0;
                }
            }
        }
        own.is_hidden.resize(self.catalog.items.len(), false);
        own.hidden
            .iter()
            .for_each(|&slot| own.is_hidden[slot as usize] = true);
        let mut saved = 0;
        found.retain(|&slot| {
            let number = self.catalog.items[slot as usize].class as usize / 4;
            let goes = own.is_hidden[slot as usize] && own.behind[number] == Behind::Dropped;
            if goes {
                saved += SAVING
                    + self.catalog.shapes[number].mesh.record.count as usize / CORNERS_A_SAVING;
            }
            !goes
        });
        own.hidden
            .iter()
            .for_each(|&slot| own.is_hidden[slot as usize] = false);
        saved
    }

    fn behind(&mut self, shape: usize) -> Behind {
        let look = self.catalog.look_of(self.scene, shape);
        let least = match self.catalog.shapes[shape].mesh.record.topology {
            topology::TRIANGLES => Behind::Dropped,
            _ => Behind::Kept,
        };
        let passes = self.catalog.looks.all[look].passes.iter();
        passes
            .map(|each| Behind::of(&each.pass.record))
            .fold(least, Ord::max)
    }
}

/// Leaves at most `most` items, from the greatest down.
fn keep_greatest<T>(items: &mut Vec<(f32, T)>, most: usize) {
    let descending = |a: &(f32, T), b: &(f32, T)| b.0.total_cmp(&a.0);
    if items.len() > most {
        items.select_nth_unstable_by(most, descending);
        items.truncate(most);
    }
    items.sort_unstable_by(descending);
}
