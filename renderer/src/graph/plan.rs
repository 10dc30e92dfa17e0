//! Turns a draw list and the screens of one pipe into a render graph: shadow maps, environment maps,
//! mirrors, the scene for each eye, filters and the overlay. Cameras stay symbolic until the head is latched.

use std::ops::Range;

use glam::{Mat4, Vec3, Vec4};

use super::{Graph, ImageId, ImageShape, Layers, PixelFormat};
use crate::{
    Error, Screen, Viewer,
    list::{DrawList, FrameRecord, Span},
    screen::Eye,
    view::View,
};

/// Where a run of batches is seen from.
#[derive(Clone, Copy)]
pub(crate) enum Camera {
    /// Through a screen, and on through a mirror if there is one.
    Eye {
        screen: Screen,
        eye: Eye,
        mirror: Option<Vec4>,
    },
    Fixed(View),
    Light(Mat4),
    /// X and Y are pixels from the lower left corner.
    Pixels(Eye),
}

impl Camera {
    pub fn view(&self, viewer: &Viewer) -> Option<View> {
        match *self {
            Self::Eye {
                screen,
                eye,
                mirror,
            } => {
                let view = screen.view(viewer, eye);
                Some(mirror.map_or(view, |plane| view.reflected(plane)))
            }
            Self::Fixed(view) => Some(view),
            Self::Light(_) | Self::Pixels(_) => None,
        }
    }

    pub fn mirror(&self) -> Option<Vec4> {
        match *self {
            Self::Eye { mirror, .. } => mirror,
            _ => None,
        }
    }

    /// Whether it sees the scene mirrored, so that front faces wind the other way.
    pub fn is_mirrored(&self) -> bool {
        self.mirror().is_some()
            || matches!(self, Self::Fixed(view) if view.pose.matrix3.determinant() < 0.0)
    }
}

/// A group of batches, drawn once from one camera.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub batches: Span,
    pub camera: Camera,
    pub viewport: [u32; 4],
}

/// What one pass does.
#[derive(Clone, Default)]
pub(crate) struct Work {
    pub color: Option<ImageId>,
    pub depth: Option<ImageId>,
    /// Takes the multisampled colour.
    pub resolve: Option<ImageId>,
    /// Takes the multisampled depth.
    pub resolve_depth: Option<ImageId>,
    /// Of whichever attachment has several.
    pub layer: u32,
    /// Whether to draw over what is there.
    pub keep: bool,
    /// Of [`Plan::runs`].
    pub runs: Range<usize>,
    pub shadows: Option<ImageId>,
    /// Of [`Plan::reflections`].
    pub reflections: Range<usize>,
    /// A material to draw over the whole of each run's viewport, and the colour and depth that it reads.
    pub filter: Option<(u32, [ImageId; 2])>,
}

/// The results for one screen.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub color: ImageId,
    pub depth: Option<ImageId>,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub graph: Graph<Work>,
    pub runs: Vec<Run>,
    /// The id that batches use for each reflected picture, and its image.
    pub reflections: Vec<(u32, ImageId)>,
    /// By the screens' numbers.
    pub outputs: Vec<(usize, Output)>,
    shadows: Option<ImageId>,
    cubes: usize,
}

impl Plan {
    /// Plans `screens`, each with its number in the list and a count of samples that the device has.
    pub fn build(
        &mut self,
        list: &DrawList,
        screens: impl Iterator<Item = (usize, Screen)>,
        export_depth: bool,
    ) -> Result<(), Error> {
        self.graph.clear();
        self.runs.clear();
        self.reflections.clear();
        self.outputs.clear();
        self.shadow_passes(list);
        self.cube_passes(list);
        for (number, screen) in screens {
            let output = self.screen_passes(list, number, &screen, export_depth)?;
            self.outputs.push((number, output));
        }
        self.graph.compile()
    }

    fn add(&mut self, name: &'static str, mut work: Work, runs: impl IntoIterator<Item = Run>) {
        let first = self.runs.len();
        self.runs.extend(runs);
        work.runs = first..self.runs.len();
        let reflections = self.reflections[work.reflections.clone()]
            .iter()
            .map(|&(_, image)| image);
        let filtered = work.filter.into_iter().flat_map(|(_, images)| images);
        let samples = reflections.chain(work.shadows).chain(filtered);
        let draws = [work.color, work.depth, work.resolve, work.resolve_depth];
        self.graph
            .pass(name, work, samples, draws.into_iter().flatten());
    }

    fn shadow_passes(&mut self, list: &DrawList) {
        let side = list.frame.shadow_size;
        let layers = Layers::Array(list.shadows.len() as u32);
        let shape = ImageShape {
            layers,
            ..ImageShape::flat([side; 2], PixelFormat::Depth)
        };
        self.shadows = (!list.shadows.is_empty()).then(|| self.graph.image("shadow maps", shape));
        for (layer, shadow) in (0..).zip(&list.shadows) {
            let camera = Camera::Light(Mat4::from_cols_array(&shadow.clip_from_world));
            let run = Run {
                batches: shadow.casters,
                camera,
                viewport: [0, 0, side, side],
            };
            self.add(
                "shadow",
                Work {
                    depth: self.shadows,
                    layer,
                    ..Work::default()
                },
                [run],
            );
        }
    }

    fn cube_passes(&mut self, list: &DrawList) {
        let cubes = list.reflections.chunk_by(|a, b| a.id == b.id);
        for faces in cubes.filter(|faces| faces[0].cube_size > 0 && faces.len() == 6) {
            let side = faces[0].cube_size;
            let shape = ImageShape {
                layers: Layers::Cube,
                ..ImageShape::flat([side; 2], PixelFormat::Half)
            };
            let cube = self.graph.image("environment map", shape);
            for (layer, face) in faces.iter().enumerate() {
                let view = View::cube_face(
                    Vec3::from_slice(&face.place),
                    layer,
                    list.frame.near,
                    list.frame.far,
                );
                let run = Run {
                    batches: face.scene,
                    camera: Camera::Fixed(view),
                    viewport: [0, 0, side, side],
                };
                let work = Work {
                    layer: layer as u32,
                    ..self.lit_work(list, cube, [side; 2], 1)
                };
                self.add("environment", work, [run]);
            }
            self.reflections.push((faces[0].id, cube));
        }
        self.cubes = self.reflections.len();
    }

    /// Work that draws the lit scene to `color`, with a depth image of its own.
    fn lit_work(&mut self, list: &DrawList, color: ImageId, size: [u32; 2], samples: u32) -> Work {
        let stencil = list
            .materials
            .iter()
            .any(|material| material.state.stencil != 0);
        let format = if stencil {
            PixelFormat::DepthStencil
        } else {
            PixelFormat::Depth
        };
        let depth = self.graph.image(
            "depth",
            ImageShape {
                samples,
                ..ImageShape::flat(size, format)
            },
        );
        Work {
            color: Some(color),
            depth: Some(depth),
            shadows: self.shadows,
            ..Work::default()
        }
    }

    fn screen_passes(
        &mut self,
        list: &DrawList,
        number: usize,
        screen: &Screen,
        export_depth: bool,
    ) -> Result<Output, Error> {
        let record = list.screens.get(number).ok_or(Error::DamagedList)?;
        let (size, samples) = (screen.drawn_size(), screen.samples);
        let runs = |batches, mirror| {
            screen.eyes().map(move |eye| Run {
                batches,
                camera: Camera::Eye {
                    screen: *screen,
                    eye,
                    mirror,
                },
                viewport: eye.viewport,
            })
        };

        let first = self.reflections.len();
        self.reflections.extend_from_within(..self.cubes);
        for mirror in &list.reflections[record.reflections.range()] {
            let image = self
                .graph
                .image("mirror", ImageShape::flat(size, PixelFormat::Half));
            let work = Work {
                reflections: 0..self.cubes,
                ..self.lit_work(list, image, size, 1)
            };
            self.add(
                "mirror",
                work,
                runs(mirror.scene, Some(Vec4::from(mirror.place))),
            );
            self.reflections.push((mirror.id, image));
        }

        let plain = list.frame.has(FrameRecord::NO_GAMMA);
        let shape = ImageShape::flat(
            size,
            if plain {
                PixelFormat::Plain
            } else {
                PixelFormat::Srgb
            },
        );
        let mut color = self.graph.image("picture", shape);
        let mut work = self.lit_work(list, color, size, samples);
        work.reflections = first..self.reflections.len();
        let mut depth = work.depth;
        if samples > 1 {
            work.resolve = work
                .color
                .replace(self.graph.image("samples", ImageShape { samples, ..shape }));
            if export_depth || !list.filters.is_empty() {
                depth = depth.map(|depth| {
                    let shape = ImageShape {
                        samples: 1,
                        ..self.graph.images[depth.0].shape
                    };
                    self.graph.image("resolved depth", shape)
                });
                work.resolve_depth = depth;
            }
        }
        self.add("scene", work, runs(record.scene, None));

        for (&material, depth) in list.filters.iter().zip(depth.into_iter().cycle()) {
            let source = std::mem::replace(&mut color, self.graph.image("filtered picture", shape));
            let work = Work {
                color: Some(color),
                filter: Some((material, [source, depth])),
                ..Work::default()
            };
            self.add("filter", work, runs(Span::default(), None));
        }
        if record.overlay.count > 0 {
            let runs = screen.eyes().map(|eye| Run {
                batches: record.overlay,
                camera: Camera::Pixels(eye),
                viewport: eye.viewport,
            });
            self.add(
                "overlay",
                Work {
                    color: Some(color),
                    keep: true,
                    ..Work::default()
                },
                runs,
            );
        }
        let depth = depth.filter(|_| export_depth);
        depth
            .into_iter()
            .chain([color])
            .for_each(|image| self.graph.export(image));
        Ok(Output { color, depth })
    }
}
