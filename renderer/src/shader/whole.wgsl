// Programs that cover the whole viewport with one triangle: the sky, and users' filters.

struct Corner {
    @builtin(position) clip: vec4f,
    @location(0) ndc: vec2f,
}

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Corner {
    let ndc = vec2f(f32(corner & 1u), f32(corner >> 1u)) * 4.0 - 1.0;
    return Corner(vec4f(ndc, 0.0, 1.0), ndc);
}

#if SKY
@fragment
fn fragment_main(
    in: Corner,
#if MULTIVIEW
    @builtin(view_index) layer: u32,
#endif
) -> @location(0) vec4f {
#if MULTIVIEW
    view = views[layer].view;
#endif
    let far = view.world_from_clip * vec4f(in.ndc, 1e-3, 1.0);
    return vec4f(tone_map(surroundings(normalize(far.xyz - view.eye.xyz * far.w), 0.0)), 1.0);
}
#else
fn picture_size() -> vec2f {
    return view.within.zw;
}

// From a pixel of this eye's picture to the nearest one that is drawn for it.
fn within(pixel: vec2f) -> vec2u {
    return vec2u(clamp(pixel - view.within.xy, vec2f(0.0), view.sheet.zw - 1.0) + view.sheet.xy);
}

fn picture(pixel: vec2f) -> vec4f {
    return textureLoad(map0, within(pixel), 0);
}

// Metres from the eye to what the pixel shows, along the view's axis.
fn depth(pixel: vec2f) -> f32 {
    return 1.0 / (view.world_from_clip * vec4f(0.0, 0.0, textureLoad(map1, within(pixel), 0).r, 1.0)).w;
}

// Where a pixel of this eye's picture lies in a temporary image of `size`, from 0 to 1.
fn in_temporary(size: vec2u, pixel: vec2f) -> vec2f {
    let low = vec2f(vec2u(view.sheet.xy) * size / textureDimensions(map0));
    let high = vec2f(vec2u(view.sheet.xy + view.sheet.zw) * size / textureDimensions(map0));
    let at = mix(low, high, (pixel - view.within.xy) / view.sheet.zw);
    return max(min(at, high - 0.5), low + 0.5) / vec2f(size);
}

fn input0(pixel: vec2f) -> vec4f {
    return textureSampleLevel(map2, sampler2, in_temporary(textureDimensions(map2), pixel), 0.0);
}

fn input1(pixel: vec2f) -> vec4f {
    return textureSampleLevel(map3, sampler3, in_temporary(textureDimensions(map3), pixel), 0.0);
}

fn input2(pixel: vec2f) -> vec4f {
    return textureSampleLevel(map4, sampler4, in_temporary(textureDimensions(map4), pixel), 0.0);
}

@fragment
fn fragment_main(in: Corner) -> @location(0) vec4f {
    let color = effect((in.clip.xy - view.viewport.xy) * (view.sheet.zw / view.viewport.zw) + view.within.xy);
#if BLENDED
    return color;
#else
    return vec4f(color.rgb, 1.0);
#endif
}
#endif
