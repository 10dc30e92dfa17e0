//! Turns a draw list and the screens of one pipe into a render graph: shadow maps, environment maps,
//! and then each screen's own passes. Cameras stay symbolic until the head is latched.

use std::ops::Range;

use glam::{Mat4, Vec3, Vec4};

use super::{Graph, ImageId, ImageShape, Layers, PixelFormat, kept::Kept};
use crate::{
    Error, Screen, Viewer,
    list::{DrawList, Span},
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
    /// It sees no scene: a [`Stage`] makes this eye's part of the screen from an earlier image.
    Output {
        screen: Screen,
        eye: Eye,
    },
}

impl Camera {
    /// The number of the viewer whose head it goes by.
    pub fn viewer(&self) -> usize {
        match self {
            Self::Eye { screen, .. } | Self::Output { screen, .. } => screen.viewer,
            _ => 0,
        }
    }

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
            Self::Light(_) | Self::Pixels(_) | Self::Output { .. } => None,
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

/// A step on the way from the scene's views to a screen's finished picture.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    /// Lays the two layers of a multiview pass out as a sheet.
    Unfold,
    /// Makes a curved screen's picture from the faces of its cube.
    Bend,
    /// Mixes the eyes, and applies the warp of the screen with this number.
    Finish(usize),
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
    /// Whether its two runs are drawn at once, each to its own layer.
    pub multiview: bool,
    /// Whether it starts out transparent, with no background or sky.
    pub bare: bool,
    /// It draws nothing, but takes the gathered pixels of the shared screen with this number.
    pub load: Option<usize>,
    /// Whether to draw over what is there.
    pub keep: bool,
    /// Of [`Plan::runs`].
    pub runs: Range<usize>,
    pub shadows: Option<ImageId>,
    /// Of [`Plan::reflections`].
    pub reflections: Range<usize>,
    /// A material to draw over the whole of each run's viewport, and the picture, depth and inputs that it reads.
    pub filter: Option<(u32, [ImageId; 5])>,
    /// A stage to run in each run's viewport, and the image that it reads.
    pub stage: Option<(Stage, ImageId)>,
}

/// The results for one screen.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub color: ImageId,
    pub depth: Option<ImageId>,
    /// Whether it is a whole picture, which a window can show.
    pub is_whole: bool,
    /// Whether its upper and its lower half are for the two layers of a window.
    pub is_layered: bool,
}

#[derive(Default)]
pub(crate) struct Plan {
    /// Whether each screen's depth is a result too.
    pub export_depth: bool,
    /// Whether both eyes are drawn in one pass where they can be.
    pub multiview: bool,
    pub graph: Graph<Work>,
    pub runs: Vec<Run>,
    /// The id that batches use for each reflected picture, and its image.
    pub reflections: Vec<(u32, ImageId)>,
    /// By the screens' numbers.
    pub outputs: Vec<(usize, Output)>,
    pub kept: Kept,
    shadows: Option<ImageId>,
    pub(super) cubes: usize,
    /// The image that each of the users' passes has written on the screen at hand.
    pub(super) written: Vec<ImageId>,
}

impl Plan {
    /// Plans `screens`, each with its number in the list and a count of samples that the device has.
    pub fn build(
        &mut self,
        list: &DrawList,
        screens: impl Iterator<Item = (usize, Screen)>,
    ) -> Result<(), Error> {
        self.kept.begin(&self.graph);
        self.graph.clear();
        self.runs.clear();
        self.reflections.clear();
        self.outputs.clear();
        self.shadow_passes(list);
        self.cube_passes(list);
        for (number, screen) in screens {
            let output = self.screen_passes(list, number, &screen)?;
            self.outputs.push((number, output));
        }
        self.graph.compile()
    }

    pub(super) fn add(
        &mut self,
        name: &'static str,
        mut work: Work,
        runs: impl IntoIterator<Item = Run>,
    ) {
        let first = self.runs.len();
        self.runs.extend(runs);
        work.runs = first..self.runs.len();
        let reflections = self.reflections[work.reflections.clone()]
            .iter()
            .map(|&(_, image)| image);
        let filtered = work.filter.into_iter().flat_map(|(_, images)| images);
        let staged = work.stage.map(|(_, image)| image);
        let samples = reflections
            .chain(work.shadows)
            .chain(filtered)
            .chain(staged);
        let draws = [work.color, work.depth, work.resolve, work.resolve_depth];
        self.graph
            .pass(name, work, samples, draws.into_iter().flatten());
    }

    fn shadow_passes(&mut self, list: &DrawList) {
        let side = list.frame.shadow_size;
        let layers = Layers::Array(list.shadows.len() as u32);
        let shape = ImageShape {
            layers,
            lasting: Some(0),
            ..ImageShape::flat([side; 2], PixelFormat::Depth)
        };
        self.shadows = (!list.shadows.is_empty()).then(|| self.graph.image("shadow maps", shape));
        for (layer, shadow) in (0..).zip(&list.shadows) {
            let needs = |maps| {
                self.kept
                    .needs_shadow(&mut self.graph, (maps, layer), list, shadow)
            };
            if !self.shadows.is_some_and(needs) {
                continue;
            }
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
                lasting: Some(faces[0].id),
                ..ImageShape::flat([side; 2], PixelFormat::Half)
            };
            let cube = self.graph.image("environment map", shape);
            for (layer, face) in faces.iter().enumerate() {
                if !self
                    .kept
                    .needs_face(&mut self.graph, (cube, layer as u32), list, face)
                {
                    continue;
                }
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
                    ..self.lit_work(list, cube)
                };
                self.add("environment", work, [run]);
            }
            self.reflections.push((faces[0].id, cube));
        }
        self.cubes = self.reflections.len();
    }

    /// Work that draws the lit scene to `color`, with a depth image of its own.
    pub(super) fn lit_work(&mut self, list: &DrawList, color: ImageId) -> Work {
        let shape = self.graph.shape(color);
        let layers = match shape.layers {
            Layers::Cube => Layers::One,
            layers => layers,
        };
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
                format,
                layers,
                ..shape
            },
        );
        Work {
            color: Some(color),
            depth: Some(depth),
            shadows: self.shadows,
            ..Work::default()
        }
    }
}
