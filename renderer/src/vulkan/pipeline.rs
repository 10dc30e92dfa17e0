//! Graphics pipelines, made when a frame first needs them. All share one layout, with one set of
//! pushed descriptors that is numbered as `shader/frame.wgsl` numbers it.

use std::sync::Arc;

use ash::vk;
use foldhash::{HashMap, HashSet};
use naga::ShaderStage;
use orrery_shm::Arena;
use rayon::prelude::*;

use super::{
    device::Device,
    image::format_of,
    owned::Owned,
    state::{blend, depth_and_stencil, vertex_input},
};
use crate::{
    Error,
    graph::PixelFormat,
    list::{ATTRIBUTES, Faces, Fill, State, topology},
    shader::{self, ShaderVariant},
};

/// The bindings of the descriptor set. Each image is followed by its sampler.
pub(super) mod binding {
    pub const VIEW: u32 = 0;
    pub const FRAME: u32 = 1;
    pub const MATERIAL: u32 = 2;
    pub const FIRST_MAP: u32 = 3;
    pub const SHADOWS: u32 = 13;
    pub const ENVIRONMENT: u32 = 15;
    pub const REFLECTION: u32 = 17;
    pub const COUNT: u32 = 19;
}

/// The vertex binding of the instances, which follows those of the attributes.
pub(super) const INSTANCES: u32 = ATTRIBUTES as u32;

/// What a pass draws to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Targets {
    pub color: Option<PixelFormat>,
    pub depth: Option<PixelFormat>,
    pub samples: u32,
    /// A bit for each layer of a multiview pass, or 0.
    pub view_mask: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    pub shader: ShaderVariant,
    pub state: State,
    pub targets: Targets,
    pub topology: u32,
    /// The format and stride of each attribute that the shader reads.
    pub attributes: [[u16; 2]; ATTRIBUTES],
}

pub(super) struct Pipelines {
    made: HashMap<PipelineKey, Owned<vk::Pipeline>>,
    pub layout: Owned<vk::PipelineLayout>,
    _set: Owned<vk::DescriptorSetLayout>,
}

impl Pipelines {
    pub fn new(device: &Arc<Device>) -> Result<Self, Error> {
        use vk::{DescriptorType as Kind, ShaderStageFlags as Stage};
        let bindings: [_; binding::COUNT as usize] = std::array::from_fn(|index| {
            let (kind, stages) = match index as u32 {
                ..binding::FIRST_MAP => (Kind::UNIFORM_BUFFER, Stage::VERTEX | Stage::FRAGMENT),
                _ if index % 2 == 1 => (Kind::SAMPLED_IMAGE, Stage::FRAGMENT),
                _ => (Kind::SAMPLER, Stage::FRAGMENT),
            };
            vk::DescriptorSetLayoutBinding::default()
                .binding(index as u32)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(stages)
        });
        let info = vk::DescriptorSetLayoutCreateInfo::default()
            .flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR);
        // SAFETY: the extension is enabled, and allows at least 32 descriptors.
        let set = device.own(
            unsafe {
                device
                    .raw
                    .create_descriptor_set_layout(&info.bindings(&bindings), None)
            },
            "lay out descriptors",
        )?;
        let (sets, fade) = (
            [set.raw],
            [vk::PushConstantRange {
                stage_flags: Stage::FRAGMENT,
                offset: 0,
                size: 8,
            }],
        );
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&sets)
            .push_constant_ranges(&fade);
        // SAFETY: the set is alive.
        let layout = device.own(
            unsafe { device.raw.create_pipeline_layout(&info, None) },
            "lay out pipelines",
        )?;
        Ok(Self {
            made: HashMap::default(),
            layout,
            _set: set,
        })
    }

    pub fn get(&self, key: &PipelineKey) -> Option<vk::Pipeline> {
        self.made.get(key).map(|pipeline| pipeline.raw)
    }

    /// Makes those that are missing, on all cores, but not those whose shader's text has been freed.
    pub fn make_all(
        &mut self,
        keys: impl Iterator<Item = PipelineKey>,
        arena: &Arena,
    ) -> Result<(), Error> {
        let missing: HashSet<_> = keys.filter(|key| !self.made.contains_key(key)).collect();
        let made = Vec::from_iter(missing).into_par_iter().filter_map(|key| {
            let user = arena.open::<u8>(key.shader.user).ok()?;
            let pipeline = self.make(&key, &String::from_utf8_lossy(&user));
            Some(pipeline.map(|pipeline| (key, pipeline)))
        });
        let made: Vec<_> = made.collect::<Result<_, _>>()?;
        self.made.extend(made);
        Ok(())
    }

    /// Takes out the pipelines of shaders that have been replaced.
    pub fn outdated(&mut self, arena: &Arena) -> impl Iterator<Item = Owned<vk::Pipeline>> {
        self.made
            .extract_if(|key, _| !arena.is_alive(key.shader.user))
            .map(|(_, pipeline)| pipeline)
    }

    fn module(
        &self,
        key: &PipelineKey,
        user: &str,
        stage: ShaderStage,
    ) -> Result<Owned<vk::ShaderModule>, Error> {
        let (device, code) = (
            &self.layout.device,
            shader::compile(key.shader, user, stage)?,
        );
        let info = vk::ShaderModuleCreateInfo::default().code(&code);
        // SAFETY: naga validated the module that it wrote, and put bounds on the indices in a user's code.
        device.own(
            unsafe { device.raw.create_shader_module(&info, None) },
            "load a shader",
        )
    }

    fn make(&self, key: &PipelineKey, user: &str) -> Result<Owned<vk::Pipeline>, Error> {
        let (device, state, targets) = (&self.layout.device, &key.state, key.targets);
        let vertex = self.module(key, user, ShaderStage::Vertex)?;
        let shaded = targets.color.is_some() || key.shader.may_discard();
        let fragment = shaded
            .then(|| self.module(key, user, ShaderStage::Fragment))
            .transpose()?;
        let stage = |stage, module, name| {
            vk::PipelineShaderStageCreateInfo::default()
                .stage(stage)
                .module(module)
                .name(name)
        };
        let mut stages = vec![stage(
            vk::ShaderStageFlags::VERTEX,
            vertex.raw,
            c"vertex_main",
        )];
        stages.extend(
            fragment
                .as_ref()
                .map(|module| stage(vk::ShaderStageFlags::FRAGMENT, module.raw, c"fragment_main")),
        );

        let (bindings, attributes) = match key.shader.is_output() {
            true => super::stage::vertex_input(&key.shader),
            false => vertex_input(key),
        };
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(match key.topology {
                topology::LINES => vk::PrimitiveTopology::LINE_LIST,
                topology::POINTS => vk::PrimitiveTopology::POINT_LIST,
                topology::SPRITES => vk::PrimitiveTopology::TRIANGLE_STRIP,
                _ => vk::PrimitiveTopology::TRIANGLE_LIST,
            });
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default()
            .depth_bias_enable(true)
            .polygon_mode(match Fill::from(state.fill) {
                Fill::Solid => vk::PolygonMode::FILL,
                Fill::Edges => vk::PolygonMode::LINE,
                Fill::Corners => vk::PolygonMode::POINT,
            })
            .cull_mode(match Faces::from(state.faces) {
                Faces::Front if key.topology == topology::TRIANGLES => vk::CullModeFlags::BACK,
                Faces::Back if key.topology == topology::TRIANGLES => vk::CullModeFlags::FRONT,
                _ => vk::CullModeFlags::NONE,
            });
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(targets.samples));
        let depth = depth_and_stencil(state, targets);
        let blends = [blend(state)];
        let colors: Vec<_> = targets.color.into_iter().map(format_of).collect();
        let blending =
            vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends[..colors.len()]);
        use vk::DynamicState as Dynamic;
        let dynamic = [
            Dynamic::VIEWPORT,
            Dynamic::SCISSOR,
            Dynamic::FRONT_FACE,
            Dynamic::DEPTH_BIAS,
            Dynamic::LINE_WIDTH,
        ];
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&dynamic);
        let stencil = targets
            .depth
            .filter(|&format| format == PixelFormat::DepthStencil);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .view_mask(targets.view_mask)
            .color_attachment_formats(&colors)
            .depth_attachment_format(targets.depth.map(format_of).unwrap_or_default())
            .stencil_attachment_format(stencil.map(format_of).unwrap_or_default());
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth)
            .color_blend_state(&blending)
            .dynamic_state(&dynamic)
            .layout(self.layout.raw)
            .push_next(&mut rendering);
        // SAFETY: everything that `info` points to outlives the call, and the shaders use this layout
        // and these attributes, which `check_user` sees to for a user's.
        let made = unsafe {
            device
                .raw
                .create_graphics_pipelines(vk::PipelineCache::null(), &[info], None)
        };
        device.own(
            made.map(|pipelines| pipelines[0]).map_err(|(_, code)| code),
            "make a pipeline",
        )
    }
}
