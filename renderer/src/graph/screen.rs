//! Plans the passes of one screen: its mirrors, the scene on its sheet, filters, a curved screen's
//! picture from its cube, the overlay, and last the mixing of the eyes and the warp.

use glam::Vec4;
use orrery_shm::Handle;

use super::{
    ImageId, ImageShape, Layers, PixelFormat,
    plan::{Camera, Output, Plan, Run, Stage, Work},
};
use crate::{
    Error, Screen, Stereo,
    list::{DrawList, FrameRecord, ScreenRecord, Span},
    screen::{Eye, Warping},
    split::Part,
};

/// A run for each view of the sheet that is in use.
pub(super) fn runs(
    screen: Screen,
    record: &ScreenRecord,
    mirror: Option<Vec4>,
    batches: impl Fn(Eye) -> Span,
) -> impl Iterator<Item = Run> {
    let is_used = |eye: &Eye| {
        eye.face
            .is_none_or(|face| record.unused_faces >> face & 1 == 0)
    };
    screen.eyes().filter(is_used).map(move |eye| Run {
        batches: batches(eye),
        camera: Camera::Eye {
            screen,
            eye,
            mirror,
        },
        viewport: eye.viewport,
    })
}

impl Plan {
    pub(super) fn screen_passes(
        &mut self,
        list: &DrawList,
        number: usize,
        screen: &Screen,
    ) -> Result<Output, Error> {
        let record = list.screens.get(number).ok_or(Error::DamagedList)?;
        if screen.viewer > list.heads.len() {
            return Err(Error::NoViewer(screen.viewer));
        }
        let (mut color, depth) = self.scene_pass(list, record, (number, screen));
        if let Part::Share { .. } = screen.part {
            (depth.into_iter().chain([color])).for_each(|image| self.graph.export(image));
            return Ok(Output {
                color,
                depth,
                is_whole: false,
                is_layered: false,
            });
        }
        if let Some(depth) = depth {
            color = self.filter_passes(list, record, screen, [color, depth]);
        }

        let spread = screen.stereo.spread(screen.size);
        if screen.curve().is_some() {
            color = self.stage(Stage::Bend, screen, color, spread);
            self.overlay_pass(record, screen.whole_eyes(), color);
        } else {
            self.overlay_pass(record, screen.eyes(), color);
        }
        if screen.stereo.is_mixed() {
            color = self.stage(Stage::Finish(number), screen, color, screen.size);
        } else if screen.warping != Warping::None {
            color = self.stage(Stage::Finish(number), screen, color, spread);
        }

        let depth = depth.filter(|_| self.export_depth);
        depth
            .into_iter()
            .chain([color])
            .for_each(|image| self.graph.export(image));
        Ok(Output {
            color,
            depth,
            is_whole: screen.tile.is_none(),
            is_layered: screen.stereo == Stereo::QuadBuffer,
        })
    }

    /// Multiview leaves no depth in the sheet, and users' code knows of one view only.
    fn is_multiview(&self, list: &DrawList, screen: &Screen) -> bool {
        let mut eyes = screen.eyes().map(|eye| [eye.viewport[2], eye.viewport[3]]);
        let is_pair =
            matches!([eyes.next(), eyes.next(), eyes.next()], [Some(a), Some(b), None] if a == b);
        self.multiview
            && is_pair
            && screen.tile.is_none()
            && screen.part == Part::Whole
            && !self.export_depth
            && list.filters.is_empty()
            && (list.materials.iter()).all(|material| material.shader == Handle::EMPTY)
    }

    /// Gives the sheet, and its depth where later passes need that.
    fn scene_pass(
        &mut self,
        list: &DrawList,
        record: &ScreenRecord,
        (number, screen): (usize, &Screen),
    ) -> (ImageId, Option<ImageId>) {
        let is_rest = matches!(screen.part, Part::Rest { .. });
        let (size, samples) = (
            screen.drawn_size(),
            if is_rest { 1 } else { screen.samples },
        );
        let first = self.reflections.len();
        self.reflections.extend_from_within(..self.cubes);
        for mirror in &list.reflections[record.reflections.range()] {
            let image = self
                .graph
                .image("mirror", ImageShape::flat(size, PixelFormat::Half));
            let work = Work {
                reflections: 0..self.cubes,
                ..self.lit_work(list, image)
            };
            let plane = Some(Vec4::from(mirror.place));
            self.add(
                "mirror",
                work,
                runs(*screen, record, plane, |_| mirror.scene),
            );
            self.reflections.push((mirror.id, image));
        }

        let format = match list.frame.has(FrameRecord::NO_GAMMA) {
            true => PixelFormat::Plain,
            false => PixelFormat::Srgb,
        };
        let multiview = self.is_multiview(list, screen);
        let (name, shape) = match screen.eyes().next().filter(|_| multiview) {
            Some(Eye {
                viewport: [.., width, height],
                ..
            }) => {
                let layers = Layers::Array(2);
                let flat = ImageShape::flat([width, height], format);
                ("both eyes", ImageShape { layers, ..flat })
            }
            None => ("picture", ImageShape::flat(size, format)),
        };
        let color = self.graph.image(name, shape);
        let drawn = match samples {
            1 => color,
            _ => self.graph.image("samples", ImageShape { samples, ..shape }),
        };
        let mut work = Work {
            resolve: (samples > 1).then_some(color),
            reflections: first..self.reflections.len(),
            multiview,
            ..self.lit_work(list, drawn)
        };
        let is_layer = screen.part.range().is_some();
        let mut depth =
            (work.depth).filter(|_| self.export_depth || is_layer || !list.filters.is_empty());
        if is_rest {
            work.keep = record.scene.count > 0;
            let load = Work {
                load: Some(number),
                color: Some(color),
                depth: if work.keep { work.depth } else { depth },
                ..Work::default()
            };
            self.add("gather", load, []);
            if !work.keep {
                return (color, depth);
            }
        }
        if samples > 1 {
            depth = depth.map(|depth| {
                let shape = ImageShape {
                    samples: 1,
                    ..self.graph.shape(depth)
                };
                self.graph.image("resolved depth", shape)
            });
            work.resolve_depth = depth;
        }
        let batches = |eye: Eye| {
            eye.face
                .map_or(record.scene, |face| record.faces[usize::from(face)])
        };
        self.add("scene", work, runs(*screen, record, None, batches));
        match multiview {
            true => (self.stage(Stage::Unfold, screen, color, size), None),
            false => (color, depth),
        }
    }

    fn overlay_pass(
        &mut self,
        record: &ScreenRecord,
        eyes: impl Iterator<Item = Eye> + Clone,
        color: ImageId,
    ) {
        let runs = eyes.flat_map(|eye| {
            let marks = record.marks[usize::from(eye.offset > 0.0)];
            let groups = [record.overlay, marks].into_iter();
            groups
                .filter(|group| group.count > 0)
                .map(move |batches| Run {
                    batches,
                    camera: Camera::Pixels(eye),
                    viewport: eye.viewport,
                })
        });
        if runs.clone().next().is_some() {
            let work = Work {
                color: Some(color),
                keep: true,
                ..Work::default()
            };
            self.add("overlay", work, runs);
        }
    }

    /// Gives the image of `size` that `stage` makes from `source`.
    fn stage(&mut self, stage: Stage, screen: &Screen, source: ImageId, size: [u32; 2]) -> ImageId {
        let (pass, image, eyes) = match stage {
            Stage::Unfold => ("unfold", "picture", 2),
            Stage::Bend => ("bend", "curved picture", 2),
            Stage::Finish(_) if screen.stereo.is_mixed() => ("mix eyes", "finished picture", 1),
            Stage::Finish(_) => ("warp", "finished picture", 2),
        };
        let shape = ImageShape::flat(size, self.graph.shape(source).format);
        let color = self.graph.image(image, shape);
        let work = Work {
            color: Some(color),
            stage: Some((stage, source)),
            ..Work::default()
        };
        let shown = screen
            .whole_eyes()
            .filter(|eye| !eye.viewport[2..].contains(&0));
        let runs = shown.take(eyes).map(|eye| Run {
            batches: Span::default(),
            camera: Camera::Output {
                screen: *screen,
                eye,
            },
            viewport: eye.viewport,
        });
        self.add(pass, work, runs);
        color
    }
}
