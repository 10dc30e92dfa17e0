//! Lists what one screen shows: the scene for both eyes at once, its mirrors and its overlay.

use glam::Vec2;
use orrery_scene::Inspect;

use super::{
    Frustum, Shot,
    group::{Gaze, Grouper, Purpose},
};
use crate::{
    Curve, Error, Screen, Viewer,
    list::{ScreenRecord, Span},
    split::Part,
};

/// The screens and further viewers of the last shot.
#[derive(Default)]
pub(super) struct Audience {
    screens: Vec<Screen>,
    neighbours: Vec<Screen>,
    others: Vec<Viewer>,
    peers: Vec<Screen>,
}

impl Audience {
    pub fn is_of(&self, shot: &Shot) -> bool {
        self.screens == shot.screens
            && self.neighbours == shot.neighbours
            && self.others == shot.others
    }

    pub fn take_from(&mut self, shot: &Shot) {
        shot.screens.clone_into(&mut self.screens);
        shot.neighbours.clone_into(&mut self.neighbours);
        shot.others.clone_into(&mut self.others);
    }

    /// The screens of all cullers that pass a test.
    pub fn peers(&mut self, test: impl Fn(&Screen) -> bool) -> &[Screen] {
        let all = self.screens.iter().chain(&self.neighbours);
        self.peers.clear();
        self.peers.extend(all.filter(|screen| test(screen)));
        &self.peers
    }
}

impl Grouper<'_> {
    /// Adds the record of the shot's screen `number`.
    pub fn screen(
        &mut self,
        shot: &Shot,
        number: usize,
        audience: &mut Audience,
        statistics: bool,
    ) -> Result<(), Error> {
        let screen = &shot.screens[number];
        let viewer = Viewer::all_in(self.list).nth(screen.viewer);
        let viewer = &viewer.ok_or(Error::NoViewer(screen.viewer))?;
        self.head = viewer.head().translation.into();
        self.work.rulings.turn_to(self.head);
        // Screens that may share an edge take their levels of detail from the sharpest of them.
        let peers = audience
            .peers(|peer| peer.viewer == screen.viewer && peer.is_fixed() == screen.is_fixed());
        self.work.detail.aim(viewer, shot.margin, peers);

        self.work.part = screen.part;
        let views = (screen.part.has_scene()).then(|| self.views(shot, screen, viewer));
        self.work.part = Part::Whole;
        let mut record = views.transpose()?.unwrap_or_default();
        record.reflections = self.reflections(screen, viewer, shot.margin)?;
        if matches!(screen.part, Part::Idle | Part::Share { .. }) {
            self.list.screens.push(record);
            return Ok(());
        }
        record.passes = self.scene_passes(screen, viewer, shot.margin)?;
        let size = screen.whole_eyes().next().map_or(Vec2::ZERO, |eye| {
            Vec2::new(eye.viewport[2] as f32, eye.viewport[3] as f32)
        });
        self.overlays(size, screen.mask);
        if statistics {
            self.statistics(&record, shot.history, size.y)?;
        }
        if screen.test_pattern {
            let name = shot.names.get(number).cloned();
            self.pattern(&name.unwrap_or_else(|| number.to_string()), size)?;
        }
        record.overlay = self.flush(Inspect::Off, true);
        if screen.test_pattern {
            for eye in screen.whole_eyes().filter(|eye| eye.offset != 0.0) {
                let is_right = eye.offset > 0.0;
                self.eye_mark(is_right, size)?;
                record.marks[usize::from(is_right)] = self.flush(Inspect::Off, true);
            }
        }
        self.list.screens.push(record);
        Ok(())
    }

    /// One group for a flat screen, or one for each face of a curved screen's cube that is in use.
    fn views(
        &mut self,
        shot: &Shot,
        screen: &Screen,
        viewer: &Viewer,
    ) -> Result<ScreenRecord, Error> {
        let (mut record, first, eye) =
            (ScreenRecord::default(), self.list.batches.len(), self.head);
        let gaze = |frustum| Gaze {
            frustum,
            eye,
            mask: screen.mask,
            purpose: Purpose::Screen,
        };
        let Some((curve, _)) = screen.curve() else {
            let frustum = Frustum::of_screen(screen, viewer, shot.margin, None);
            (record.scene, record.visible) = self.group(&gaze(frustum))?;
            return Ok(record);
        };
        let reach = shot.margin.metres + viewer.eye_separation / 2.0;
        for face in 0..Curve::FACES {
            if !curve.uses(face, viewer.position, reach) {
                record.unused_faces |= 1 << face;
                continue;
            }
            let eyes = screen.eyes().filter(move |eye| eye.face == Some(face));
            let frustum = Frustum::of_eyes(screen, eyes, viewer, shot.margin, None);
            let (batches, visible) = self.group(&gaze(frustum))?;
            record.faces[usize::from(face)] = batches;
            record.visible += visible;
        }
        record.scene = Span::new(first..self.list.batches.len());
        Ok(record)
    }
}
