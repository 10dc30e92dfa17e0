// The fragment stage of meshes and sprites: gathers the surface from its maps, lights it, and adds
// reflections and fog. All of it is in world space, so that it agrees across the edges of screens.

fn map_uv(uv: vec2f, u_row: vec4f, v_row: vec4f) -> vec2f {
    return vec2f(dot(u_row.xyz, vec3f(uv, 1.0)), dot(v_row.xyz, vec3f(uv, 1.0)));
}

// Takes the tangents from how position and uv change between pixels, so meshes need not carry any.
fn bumped(normal: vec3f, position: vec3f, uv: vec2f, texel: vec3f, side: f32) -> vec3f {
    let across = cross(dpdy(position), normal);
    let along = cross(normal, dpdx(position));
    let orientation = side * sign(dot(dpdx(position), across));
    let tangent = across * dpdx(uv).x + along * dpdy(uv).x;
    let down = across * dpdx(uv).y + along * dpdy(uv).y;
    let bump = (2.0 * texel - 1.0) * vec3f(vec2f(material.surface.z * orientation), 1.0);
    return normalize(
        tangent * (bump.x * inverseSqrt(max(dot(tangent, tangent), 1e-36)))
        - down * (bump.y * inverseSqrt(max(dot(down, down), 1e-36)))
        + normal * bump.z
    );
}

// The pixel's place, from 0 to 15, in a 4 x 4 Bayer pattern.
fn dither(pixel: vec2f) -> f32 {
    let p = vec2u(pixel);
    let d = p.x ^ p.y;
    return f32((d & 1u) << 3u | (p.y & 1u) << 2u | (d & 2u) | (p.y & 2u) >> 1u);
}

// Declared in every variant, so that a user's code which passes in one has no clash of names in another.
struct DitherSteps { kept: vec2f }
var<immediate> dither_steps: DitherSteps;

@fragment
fn fragment_main(
    in: Varyings,
#if MULTIVIEW
    @builtin(view_index) layer: u32,
#endif
#if TWO_SIDED
    @builtin(front_facing) front: bool,
#endif
)
#if !DEPTH_ONLY
-> @location(0) vec4f
#endif
{
#if MULTIVIEW
    view = views[layer].view;
#endif
    var s: Surface;
#if VERTEX_PAINTED
    s.color = vec4f(1.0);
#else
    s.color = material.color;
    s.emissive = material.emissive.rgb;
#endif
    s.metallic = material.surface.x;
    s.roughness = material.surface.y;
    s.occlusion = 1.0;
#if TWO_SIDED
    let side = select(-1.0, 1.0, front);
#else
    let side = 1.0;
#endif
#if PASS_POSITION
    s.position = in.position;
#endif
#if PASS_NORMAL
    s.normal = in.normal * (side * inverseSqrt(max(dot(in.normal, in.normal), 1e-36)));
#endif
#if FACE_NORMAL
    let face = cross(dpdy(in.position), dpdx(in.position));
    s.normal = face * (sign(dot(face, view.eye.xyz - in.position)) * inverseSqrt(max(dot(face, face), 1e-36)));
#endif
#if PASS_COLOR
    var tint = in.color;
#if GOURAUD TWO_SIDED
    tint = vec4f(select(in.back_color, tint.rgb, front), tint.a);
#endif
    s.color *= tint;
#endif
#if PASS_UV
    s.uv = in.uv.xy;
#endif
#each MAP_ON_FIRST_UVS let uv$ = map_uv(in.uv.xy, material.uv_rows[2 * $], material.uv_rows[2 * $ + 1]);
#each MAP_ON_SECOND_UVS let uv$ = map_uv(in.uv.zw, material.uv_rows[2 * $], material.uv_rows[2 * $ + 1]);
#each MAPS let texel$ = textureSample(map$, sampler$, uv$);
#if COLOR_MAP
    s.color *= texel0;
#endif
#if METAL_MAP
    s.metallic *= texel1.b;
    s.roughness *= texel1.g;
#endif
#if NORMAL_MAP
    s.normal = bumped(s.normal, s.position, uv2, texel2.rgb, side);
#endif
#if OCCLUSION_MAP
    s.occlusion = mix(1.0, texel3.r, material.surface.w);
#endif
#if EMISSIVE_MAP
    s.emissive *= texel4.rgb;
#endif
#if DISC
    if length(s.uv - 0.5) > 0.5 { discard; }
#endif
#if GLOW
    s.color.a *= 1.0 - smoothstep(0.2, 0.5, length(s.uv - 0.5));
#endif
#if USER_SURFACE
    s = surface(s);
#endif

#if MASKED
    if s.color.a < material.emissive.w { discard; }
#endif
#if FADE
    let place = dither(in_sheet(in.clip) - view.viewport.xy + view.within.xy);
    if place < dither_steps.kept.x || place >= dither_steps.kept.y { discard; }
#endif
#each CLIP_PLANES if dot(material.clip_planes[$], vec4f(in.position, 1.0)) < 0.0 { discard; }
#if IN_MIRROR
    if dot(view.mirror, vec4f(in.position, 1.0)) < 0.0 { discard; }
#endif

#if !DEPTH_ONLY
#if LIT
    var color = lit(s) + s.emissive;
#else
    var color = s.color.rgb + s.emissive;
#endif
#if REFLECTS_MIRROR
    color = mix(color, textureLoad(reflection, vec2u(in_sheet(in.clip)), 0).rgb, material.raster.z);
#endif
#if REFLECTS_SURROUNDINGS
    let onward = reflect(s.position - view.eye.xyz, s.normal);
    let seen = textureSampleLevel(reflection, reflection_sampler, onward, 0.0).rgb;
    color = mix(color, seen * mix(vec3f(1.0), s.color.rgb, s.metallic), material.raster.z);
#endif
#if FOG
    let depth = max(distance(view.eye.xyz, s.position) - frame.fog_shape.x, 0.0);
    let clear = saturate(1.0 - depth * frame.fog_shape.y) * exp(-depth * frame.fog_shape.z);
#if ADDITIVE
    color *= clear;
#else
    color = mix(frame.fog_color.rgb, color, clear);
#endif
#endif
#if BLENDED
    return vec4f(tone_map(color), s.color.a);
#else
    return vec4f(tone_map(color), 1.0);
#endif
#endif
}
