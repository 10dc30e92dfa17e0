//! The parts of a pipeline's fixed state that take some working out: vertex input, depth, stencil and blending.

use ash::vk;

use super::pipeline::{INSTANCES, PipelineKey, Targets};
use crate::{
    graph::PixelFormat,
    list::{Format, Instance, Mix, State, StencilWrite, Test, topology},
    shader::Feature,
};

/// A sprite is an instance of a square, so its attributes advance by instance and its transform stands still.
pub(super) fn vertex_input(
    key: &PipelineKey,
) -> (
    Vec<vk::VertexInputBindingDescription>,
    Vec<vk::VertexInputAttributeDescription>,
) {
    let (mut bindings, mut attributes) = (Vec::new(), Vec::new());
    if key.shader.has(Feature::SKY) || key.shader.has(Feature::FILTER) {
        return (bindings, attributes);
    }
    let sprites = key.topology == topology::SPRITES;
    let input_rate = if sprites {
        vk::VertexInputRate::INSTANCE
    } else {
        vk::VertexInputRate::VERTEX
    };
    for (binding, [format, stride]) in (0..).zip(key.attributes) {
        let format = match Format::from(format) {
            Format::Absent | Format::U16 | Format::U32 => continue,
            Format::F32 => vk::Format::R32_SFLOAT,
            Format::F32x2 => vk::Format::R32G32_SFLOAT,
            Format::F32x3 => vk::Format::R32G32B32_SFLOAT,
            Format::F32x4 => vk::Format::R32G32B32A32_SFLOAT,
            Format::Unorm8x4 => vk::Format::R8G8B8A8_UNORM,
            Format::Unorm16x4 => vk::Format::R16G16B16A16_UNORM,
            Format::Octahedral8 => vk::Format::R8G8_SNORM,
            Format::Octahedral16 => vk::Format::R16G16_SNORM,
        };
        bindings.push(vk::VertexInputBindingDescription {
            binding,
            stride: stride.into(),
            input_rate,
        });
        attributes.push(vk::VertexInputAttributeDescription {
            location: binding,
            binding,
            format,
            offset: 0,
        });
    }
    let stride = if sprites {
        0
    } else {
        size_of::<Instance>() as u32
    };
    bindings.push(vk::VertexInputBindingDescription {
        binding: INSTANCES,
        stride,
        input_rate: vk::VertexInputRate::INSTANCE,
    });
    attributes.extend((0..3).map(|row| vk::VertexInputAttributeDescription {
        location: INSTANCES + row,
        binding: INSTANCES,
        format: vk::Format::R32G32B32A32_SFLOAT,
        offset: 16 * row,
    }));
    (bindings, attributes)
}

pub(super) fn depth_and_stencil(
    state: &State,
    targets: Targets,
) -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    use vk::CompareOp as Op;
    let compare = |test: u8, [less, less_or_equal, greater, greater_or_equal]: [Op; 4]| {
        match Test::from(test) {
            Test::Less => less,
            Test::LessOrEqual => less_or_equal,
            Test::Greater => greater,
            Test::GreaterOrEqual => greater_or_equal,
            Test::Equal => Op::EQUAL,
            Test::NotEqual => Op::NOT_EQUAL,
            Test::Always => Op::ALWAYS,
            Test::Never => Op::NEVER,
        }
    };
    let stencil = vk::StencilOpState::default()
        .compare_op(compare(
            state.stencil_test,
            [
                Op::LESS,
                Op::LESS_OR_EQUAL,
                Op::GREATER,
                Op::GREATER_OR_EQUAL,
            ],
        ))
        .reference(state.stencil_value.into())
        .compare_mask(0xff)
        .write_mask(0xff)
        .pass_op(match StencilWrite::from(state.stencil_write) {
            StencilWrite::Keep => vk::StencilOp::KEEP,
            StencilWrite::Replace => vk::StencilOp::REPLACE,
            StencilWrite::Zero => vk::StencilOp::ZERO,
            StencilWrite::Increment => vk::StencilOp::INCREMENT_AND_CLAMP,
            StencilWrite::Decrement => vk::StencilOp::DECREMENT_AND_CLAMP,
            StencilWrite::Invert => vk::StencilOp::INVERT,
        });
    vk::PipelineDepthStencilStateCreateInfo::default()
        .depth_test_enable(targets.depth.is_some())
        .depth_write_enable(targets.depth.is_some() && state.keep_depth == 0)
        // Nearer is greater in the depth image.
        .depth_compare_op(compare(
            state.depth_test,
            [
                Op::GREATER,
                Op::GREATER_OR_EQUAL,
                Op::LESS,
                Op::LESS_OR_EQUAL,
            ],
        ))
        .stencil_test_enable(state.stencil != 0 && targets.depth == Some(PixelFormat::DepthStencil))
        .front(stencil)
        .back(stencil)
}

pub(super) fn blend(state: &State) -> vk::PipelineColorBlendAttachmentState {
    use vk::BlendFactor as Factor;
    let (source, target) = match Mix::from(state.mix) {
        Mix::Replace => (Factor::ONE, Factor::ZERO),
        Mix::Alpha => (Factor::SRC_ALPHA, Factor::ONE_MINUS_SRC_ALPHA),
        Mix::Add => (Factor::SRC_ALPHA, Factor::ONE),
        Mix::Multiply => (Factor::DST_COLOR, Factor::ZERO),
    };
    vk::PipelineColorBlendAttachmentState::default()
        .blend_enable(Mix::from(state.mix) != Mix::Replace)
        .src_color_blend_factor(source)
        .dst_color_blend_factor(target)
        .dst_alpha_blend_factor(Factor::ONE)
        .color_write_mask(if state.keep_color == 0 {
            vk::ColorComponentFlags::RGBA
        } else {
            Default::default()
        })
}
