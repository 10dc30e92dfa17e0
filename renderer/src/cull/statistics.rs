//! The statistics overlay: what the frame holds, and when app, cull and draw worked on recent frames.

use std::fmt::Write;

use glam::{Affine3A, Vec2, Vec3, Vec4};

use super::{Sketch, group::Grouper, look::Looks, mesh::Mesh, sprites};
use crate::{Error, list::ScreenRecord};

const LINE: f32 = 16.0;
const INSET: f32 = 8.0;
/// Where the bars begin and how wide they may be, in pixels.
const BARS: [f32; 2] = [112.0, 208.0];
const STAGES: [&str; 3] = ["app", "cull", "draw"];
/// Successive frames take these colours, so that one can be followed from stage to stage.
const COLORS: [Vec3; 3] = [
    Vec3::new(0.9, 0.35, 0.05),
    Vec3::new(0.1, 0.6, 0.2),
    Vec3::new(0.1, 0.35, 0.9),
];

/// When the stages worked on one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stages {
    /// The frame's number.
    pub frame: u64,
    /// The start and end of app, cull and draw, in seconds of any one clock. Zeros are unknown.
    pub spans: [[f64; 2]; 3],
}

impl Stages {
    /// The stages of a frame.
    pub fn new(frame: u64, spans: [[f64; 2]; 3]) -> Self {
        Self { frame, spans }
    }
}

impl Grouper<'_> {
    /// Bins a panel at the upper left of an eye's picture that is `height` pixels high.
    pub fn statistics(
        &mut self,
        screen: &ScreenRecord,
        history: &[Stages],
        height: f32,
    ) -> Result<(), Error> {
        let mut text = format!(
            "drawables {}, batches {}, triangles {}\n",
            screen.visible,
            screen.scene.count,
            self.list.triangles_in(screen.scene)
        );
        let spans = |stage: usize| {
            history
                .iter()
                .map(move |stages| (stages.frame, stages.spans[stage]))
                .filter(|(_, span)| span[1] > 0.0)
        };
        let all = || (0..STAGES.len()).flat_map(spans);
        let (first, last) = all().fold((f64::MAX, 0.0f64), |(first, last), (_, span)| {
            (first.min(span[0]), last.max(span[1]))
        });
        let ends = || spans(2).map(|(_, span)| span[1]);
        let rate = ends()
            .next()
            .zip(ends().next_back())
            .map_or(0.0, |(first, last)| {
                (ends().count() - 1) as f64 / (last - first).max(1e-9)
            });
        let _ = write!(text, "frame {}", self.list.frame.number);
        let _ = match rate > 0.0 {
            true => writeln!(text, ", {rate:.1} a second"),
            false => writeln!(text),
        };

        let mut sketch = Sketch::default();
        let mut rectangle = |left: f32, top: f32, size: Vec2, color: Vec4| {
            let first = sketch.positions.len() as u32;
            sketch.positions.extend(
                [Vec2::ZERO, Vec2::NEG_Y, Vec2::new(1.0, -1.0), Vec2::X]
                    .map(|corner| (Vec2::new(left, -top) + corner * size).extend(0.0)),
            );
            sketch.colors.extend([color; 4]);
            sketch
                .triangles
                .extend([[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(|corner| first + corner)));
        };
        rectangle(
            0.0,
            0.0,
            Vec2::new(BARS[0] + BARS[1], 5.0 * LINE) + 2.0 * INSET,
            Vec4::new(0.0, 0.0, 0.0, 0.85),
        );
        for (stage, name) in STAGES.iter().enumerate() {
            let _ = match spans(stage).next_back() {
                Some((_, [start, end])) => writeln!(text, "{name} {:.2} ms", (end - start) * 1e3),
                None => writeln!(text, "{name}"),
            };
            for (frame, span) in spans(stage) {
                let [left, right] = span.map(|time| {
                    INSET + BARS[0] + BARS[1] * ((time - first) / (last - first).max(1e-9)) as f32
                });
                let size = Vec2::new((right - left).max(2.0), LINE - 4.0);
                rectangle(
                    left,
                    INSET + (stage + 2) as f32 * LINE + 4.0,
                    size,
                    COLORS[frame as usize % COLORS.len()].extend(1.0),
                );
            }
        }

        let (arena, corner) = (self.scene.arena(), Vec3::new(0.0, height, 0.0));
        let panel = self.open_own(&Mesh::of_sketch(arena, &sketch)?, Looks::TRANSLUCENT, None);
        self.work
            .bins
            .add(panel, Affine3A::from_translation(corner));
        let (letters, trim) = sprites::label(arena, &text, LINE, LINE, Vec2::Y, Vec4::ONE)?;
        let letters = self.open_own(&letters, Looks::WHITE, Some(trim));
        self.work.bins.add(
            letters,
            Affine3A::from_translation(corner + Vec3::new(INSET, -INSET, 0.0)),
        );
        Ok(())
    }
}
