//! Which pipeline each batch of a frame needs.

use super::{
    pass::Recorder,
    pipeline::{PipelineKey, Targets},
};
use crate::{
    graph::{
        ImageId, PixelFormat,
        plan::{Camera, Run, Work},
    },
    list::{Batch, Reflects},
    shader::{Setting, ShaderVariant},
};

impl Recorder<'_> {
    /// What a pass draws to and its size, if it draws.
    pub fn targets(&self, work: &Work) -> Option<(Targets, [u32; 2])> {
        let [color, depth] = [work.color, work.depth].map(|id| id.map(|id| self.image(id).0));
        let shape = color.or(depth)?;
        let targets = Targets {
            color: color.map(|shape| shape.format),
            depth: depth.map(|shape| shape.format),
            samples: shape.samples,
            view_mask: if work.multiview { 0b11 } else { 0 },
        };
        Some((targets, shape.size))
    }

    pub fn setting(&self, run: &Run, work: &Work, targets: Targets) -> Setting {
        let mut setting = Setting::of(self.list);
        setting.depth_only = targets.color.is_none();
        setting.in_mirror = run.camera.mirror().is_some();
        setting.multiview = work.multiview;
        setting.overlay = matches!(run.camera, Camera::Pixels(_));
        setting.tone_map &= targets.color != Some(PixelFormat::Half);
        setting
    }

    /// A batch's pipeline, and the image that it reflects.
    pub fn key(
        &self,
        batch: &Batch,
        work: &Work,
        setting: &Setting,
        targets: Targets,
    ) -> (PipelineKey, Option<ImageId>) {
        let (mesh, material) = (
            &self.list.meshes[batch.mesh as usize],
            &self.list.materials[batch.material as usize],
        );
        let mut pictures = self.plan.reflections[work.reflections.clone()].iter();
        let reflection = pictures
            .find(|&&(id, _)| id == batch.variant.reflection)
            .map(|&(_, image)| image);
        let reflects = reflection.map_or(Reflects::Nothing, |_| material.state.reflects.into());
        let fading = batch.variant.fade != [0; 2];
        let shader = ShaderVariant::new(mesh, material, fading, reflects, setting);
        let attributes = std::array::from_fn(|index| {
            let stream = &mesh.attributes[index];
            if shader.reads(index) {
                [stream.format, stream.stride]
            } else {
                [0; 2]
            }
        });
        let key = PipelineKey {
            shader,
            state: material.state,
            targets,
            topology: mesh.topology,
            attributes,
        };
        (key, reflection)
    }

    /// Those of all the frame's batches.
    pub fn keys(&self) -> Vec<PipelineKey> {
        let mut keys = Vec::new();
        let passes = self.plan.graph.steps().map(|(_, work)| work);
        for work in passes.filter(|work| work.load.is_none()) {
            let Some((targets, _)) = self.targets(work) else {
                continue;
            };
            for run in &self.plan.runs[work.runs.clone()] {
                let setting = self.setting(run, work, targets);
                let batches = self.list.batches[run.batches.range()].iter();
                keys.extend(batches.map(|batch| self.key(batch, work, &setting, targets).0));
            }
        }
        keys
    }
}
