//! Records one run of batches from one camera. Batches come sorted by state, and only the state
//! that differs from the batch before is set.
//!
//! Every command here goes to the slot's buffer inside an open pass, and names objects that the pipe
//! keeps until the frame has finished. The SAFETY notes call that "recording".

use ash::vk;
use orrery_shm::Handle;

use super::{
    pass::{FRAME_STRIDE, Recorder, VIEW_STRIDE},
    pipeline::{PipelineKey, Targets, binding},
};
use crate::{
    Error,
    graph::{
        ImageId, PixelFormat,
        plan::{Run, Work},
    },
    list::{
        Batch, Edge, Faces, Format, FrameRecord, MaterialRecord, MeshRecord, Sampling, State,
        Variant, topology,
    },
    shader::{Feature, Setting, ShaderVariant, uniforms::FrameBlock},
};

pub(super) const CLAMPED: Sampling = Sampling {
    edges: [Edge::Clamp as u8; 2],
    nearest: 0,
    no_mipmaps: 1,
};

/// What the command buffer has bound.
#[derive(Default)]
struct Bound {
    pipeline: Option<PipelineKey>,
    material: Option<u32>,
    mesh: Option<u32>,
    variant: Option<Variant>,
}

/// Stores `value`, and says whether it differs from the one before.
fn changes<T: PartialEq>(bound: &mut Option<T>, value: T) -> bool {
    let differs = bound.as_ref() != Some(&value);
    *bound = Some(value);
    differs
}

impl Recorder<'_> {
    pub fn run(&mut self, index: usize, work: &Work, targets: Targets) -> Result<(), Error> {
        let (list, run) = (self.list, &self.plan.runs[index]);
        let setting = self.setting(run, work, targets);
        self.begin_run(index, work)?;

        if let Some((stage, source)) = work.stage {
            return self.stage(stage, source, targets);
        }
        if let Some((material, sources)) = work.filter {
            return self.filter(material, sources, &setting, targets);
        }
        if list.frame.has(FrameRecord::SKY)
            && setting.environment
            && !work.keep
            && !setting.depth_only
            && !setting.overlay
            && !work.bare
        {
            self.cover(
                ShaderVariant::whole(Feature::SKY, Handle::EMPTY, &setting),
                targets,
            )?;
        }
        let mut bound = Bound::default();
        for batch in &list.batches[run.batches.range()] {
            self.batch(batch, run, work, &setting, targets, &mut bound)?;
        }
        Ok(())
    }

    fn begin_run(&mut self, index: usize, work: &Work) -> Result<(), Error> {
        let (device, commands) = (&self.device.raw, self.slot.commands);
        let run = &self.plan.runs[index];
        let [left, top, width, height] = run.viewport;
        let [x, y, w, h] = [left, top, width, height].map(|n| n as f32);
        let scissor = vk::Rect2D {
            offset: vk::Offset2D {
                x: left as i32,
                y: top as i32,
            },
            extent: vk::Extent2D { width, height },
        };
        // SAFETY: recording, and the plan keeps viewports within their images.
        unsafe {
            device.cmd_set_viewport(
                commands,
                0,
                &[vk::Viewport {
                    x,
                    y,
                    width: w,
                    height: h,
                    min_depth: 0.0,
                    max_depth: 1.0,
                }],
            );
            device.cmd_set_scissor(commands, 0, &[scissor]);
            device.cmd_set_front_face(commands, vk::FrontFace::COUNTER_CLOCKWISE);
            device.cmd_set_depth_bias(commands, 0.0, 0.0, 0.0);
            device.cmd_set_line_width(commands, 1.0);
        }
        self.push_block(
            binding::VIEW,
            self.offsets.views + index * VIEW_STRIDE,
            VIEW_STRIDE * (1 + usize::from(work.multiview)),
        );
        self.push_block(
            binding::FRAME,
            self.offsets.frame + run.camera.viewer() * FRAME_STRIDE,
            size_of::<FrameBlock>(),
        );
        if let Some(shadows) = work.shadows {
            let sampler = self.resident.sampler(None)?;
            self.push_image(binding::SHADOWS, (self.image(shadows).1.sampled(), sampler));
        }
        if self.list.frame.environment.is_present() {
            let texture = self
                .resident
                .texture(&self.list.frame.environment, self.slot)?;
            self.push_image(binding::ENVIRONMENT, texture);
        }
        Ok(())
    }

    fn filter(
        &mut self,
        material: u32,
        sources: [ImageId; 5],
        setting: &Setting,
        targets: Targets,
    ) -> Result<(), Error> {
        self.push_parameters(material);
        for (map, source) in (0..).zip(sources) {
            let sampler = self.resident.sampler(Some(CLAMPED))?;
            self.push_image(
                binding::FIRST_MAP + 2 * map,
                (self.image(source).1.sampled(), sampler),
            );
        }
        let text = self.list.materials[material as usize].shader;
        let mut shader = ShaderVariant::whole(Feature::FILTER, text, setting);
        shader.set(Feature::BLENDED, targets.color == Some(PixelFormat::Half));
        self.cover(shader, targets)
    }

    /// Draws one triangle over the whole viewport.
    pub fn cover(&mut self, shader: ShaderVariant, targets: Targets) -> Result<(), Error> {
        if self.bind_flat(shader, targets)? {
            // SAFETY: recording, and the pipeline reads no vertices.
            unsafe { self.device.raw.cmd_draw(self.slot.commands, 3, 1, 0, 0) };
        }
        Ok(())
    }

    /// Binds a pipeline for triangles that face either way and write no depth.
    pub fn bind_flat(&mut self, shader: ShaderVariant, targets: Targets) -> Result<bool, Error> {
        let state = State {
            faces: Faces::Both as u8,
            keep_depth: 1,
            ..State::default()
        };
        self.bind_pipeline(&PipelineKey {
            shader,
            state,
            targets,
            topology: topology::TRIANGLES,
            attributes: Default::default(),
        })
    }

    fn batch(
        &mut self,
        batch: &Batch,
        run: &Run,
        work: &Work,
        setting: &Setting,
        targets: Targets,
        bound: &mut Bound,
    ) -> Result<(), Error> {
        let (mesh, material) = (
            &self.list.meshes[batch.mesh as usize],
            &self.list.materials[batch.material as usize],
        );
        let (key, reflection) = self.key(batch, work, setting, targets);
        let shader = key.shader;
        if bound.pipeline != Some(key) {
            if !self.bind_pipeline(&key)? {
                return Ok(());
            }
            // Another shader may read other attributes and maps.
            *bound = Bound {
                pipeline: Some(key),
                ..Bound::default()
            };
        }
        if changes(&mut bound.mesh, batch.mesh) && !self.bind_mesh(mesh, &shader)? {
            bound.mesh = None;
            return Ok(());
        }
        if changes(&mut bound.material, batch.material) {
            self.bind_material(batch.material, material, &shader)?;
        }
        if changes(&mut bound.variant, batch.variant) {
            self.bind_variant(batch.variant, reflection, run, setting)?;
        }
        self.draw(batch, mesh);
        Ok(())
    }

    fn bind_pipeline(&mut self, key: &PipelineKey) -> Result<bool, Error> {
        if self.pipelines.get(key).is_none() && self.resident.arena.is_alive(key.shader.user) {
            // Where one is missing, mostly many are.
            let keys = self.keys().into_iter().chain([*key]);
            self.pipelines.make_all(keys, &self.resident.arena)?;
        }
        let Some(pipeline) = self.pipelines.get(key) else {
            return Ok(false);
        };
        // SAFETY: recording, and the pipeline was made for this pass's targets.
        unsafe {
            self.device.raw.cmd_bind_pipeline(
                self.slot.commands,
                vk::PipelineBindPoint::GRAPHICS,
                pipeline,
            )
        };
        Ok(true)
    }

    /// Says whether the mesh can be drawn. It cannot if it was freed while its list waited.
    fn bind_mesh(&mut self, mesh: &MeshRecord, shader: &ShaderVariant) -> Result<bool, Error> {
        let (device, commands) = (&self.device.raw, self.slot.commands);
        for (index, stream) in mesh
            .attributes
            .iter()
            .enumerate()
            .filter(|&(index, _)| shader.reads(index))
        {
            let found = self
                .resident
                .stretch(stream.buffer, mesh.stretch, self.slot)?;
            let Some((buffer, _)) = found.filter(|&(_, size)| (stream.offset as usize) < size)
            else {
                return Ok(false);
            };
            // SAFETY: recording, and robust access keeps fetches within the buffer.
            unsafe {
                device.cmd_bind_vertex_buffers(
                    commands,
                    index as u32,
                    &[buffer],
                    &[stream.offset.into()],
                )
            };
        }
        let (indices, format) = (&mesh.indices, mesh.indices.format());
        if format != Format::Absent {
            let end = indices.offset as usize + mesh.count as usize * usize::from(format.bytes());
            let found = self
                .resident
                .stretch(indices.buffer, mesh.stretch, self.slot)?;
            let Some((buffer, _)) = found.filter(|&(_, size)| end <= size) else {
                return Ok(false);
            };
            let kind = if format == Format::U16 {
                vk::IndexType::UINT16
            } else {
                vk::IndexType::UINT32
            };
            // SAFETY: recording, and the buffer holds all of the mesh's indices.
            unsafe { device.cmd_bind_index_buffer(commands, buffer, indices.offset.into(), kind) };
        }
        Ok(true)
    }

    fn bind_material(
        &mut self,
        index: u32,
        material: &MaterialRecord,
        shader: &ShaderVariant,
    ) -> Result<(), Error> {
        self.push_parameters(index);
        for (map, record) in material.maps.iter().enumerate() {
            if shader.samples_map(map) || shader.user != Handle::EMPTY {
                let texture = self.resident.texture(record, self.slot)?;
                self.push_image(binding::FIRST_MAP + 2 * map as u32, texture);
            }
        }
        let physical = &self.device.physical;
        let widest = if physical.features.wide_lines != 0 {
            physical.limits.line_width_range[1]
        } else {
            1.0
        };
        let width = material.parameters.raster[1].min(widest).max(1.0);
        // SAFETY: recording, and the device has this width.
        unsafe {
            self.device
                .raw
                .cmd_set_line_width(self.slot.commands, width)
        };
        Ok(())
    }

    fn bind_variant(
        &mut self,
        variant: Variant,
        reflection: Option<ImageId>,
        run: &Run,
        setting: &Setting,
    ) -> Result<(), Error> {
        let (device, commands) = (&self.device.raw, self.slot.commands);
        let clockwise = (variant.mirrored != 0) != run.camera.is_mirrored();
        let front = if clockwise {
            vk::FrontFace::CLOCKWISE
        } else {
            vk::FrontFace::COUNTER_CLOCKWISE
        };
        // Decals are pulled toward the eye, and the casters of shadows pushed from the light.
        let bias = if setting.depth_only {
            -1.5
        } else {
            f32::from(variant.layer)
        };
        let kept = [
            variant.fade[0],
            Variant::FADE_STEPS.saturating_sub(variant.fade[1]),
        ]
        .map(f32::from);
        // SAFETY: recording, and the layout has these eight bytes of constants.
        unsafe {
            device.cmd_set_front_face(commands, front);
            device.cmd_set_depth_bias(commands, 16.0 * bias, 0.0, bias);
            if variant.fade != [0; 2] {
                let stage = vk::ShaderStageFlags::FRAGMENT;
                device.cmd_push_constants(
                    commands,
                    self.pipelines.layout.raw,
                    stage,
                    0,
                    bytemuck::bytes_of(&kept),
                );
            }
        }
        if let Some(image) = reflection {
            let sampler = self.resident.sampler(Some(CLAMPED))?;
            self.push_image(
                binding::REFLECTION,
                (self.image(image).1.sampled(), sampler),
            );
        }
        Ok(())
    }
}
