// Light: how much arrives from each lamp, and what each shading model makes of it.
// `#each` repeats a line with constant indices, which software rasterisers read far faster than a loop's.

struct Arriving {
    direction: vec3f,
    color: vec3f,
}

fn arriving(light: Light, position: vec3f) -> Arriving {
#if ONLY_SUNS
    return Arriving(light.position.xyz, light.color.rgb);
#else
    let offset = light.position.xyz - position * light.position.w;
    let square = max(dot(offset, offset), 1e-8);
    let direction = offset * inverseSqrt(square);
    let reach = square * light.color.w;
    let cone = saturate(light.cone.w - dot(light.cone.xyz, direction));
    return Arriving(direction, light.color.rgb * (saturate(1.0 - reach * reach) * cone * cone / square));
#endif
}

fn diffuse_from(light: Light, position: vec3f, normal: vec3f) -> vec3f {
    let a = arriving(light, position);
    return a.color * max(dot(normal, a.direction), 0.0);
}

fn diffuse_light(position: vec3f, normal: vec3f) -> vec3f {
    var sum = ambient(normal);
#each LIGHTS sum += diffuse_from(frame.lights[$], position, normal);
    return sum;
}

// Lifts a point off its surface by about a texel, so that the surface does not shadow itself.
fn lifted(light: Light, s: Surface) -> vec4f {
    let texel = light.shadow.z + light.shadow.w * distance(light.position.xyz, s.position);
    return vec4f(s.position + s.normal * (1.5 * texel), 1.0);
}

fn unshadowed(clip: vec4f, layer: i32) -> f32 {
    let ndc = clip.xyz / clip.w;
    let uv = ndc.xy * vec2f(0.5, -0.5) + 0.5;
    let spread = 0.5 / frame.scales.z;
    let outside = f32(max(abs(ndc.x), abs(ndc.y)) > 1.0);
    let seen = 0.5 * (textureSampleCompareLevel(shadow_maps, shadow_sampler, uv + vec2f(spread, -spread), layer, ndc.z)
        + textureSampleCompareLevel(shadow_maps, shadow_sampler, uv - vec2f(spread, -spread), layer, ndc.z));
    return max(seen, outside);
}

fn unshadowed_all_round(light: Light, s: Surface) -> f32 {
    let at = lifted(light, s);
    let d = at.xyz - light.position.xyz;
    let size = abs(d);
    var face = 4 + i32(d.z < 0.0);
    if size.x >= max(size.y, size.z) {
        face = i32(d.x < 0.0);
    } else if size.y >= size.z {
        face = 2 + i32(d.y < 0.0);
    }
    let layer = i32(light.shadow.x) + face;
    return unshadowed(frame.shadows[layer] * at, layer);
}

// Scaled so that a light of intensity 1 lights a white surface that faces it to 1.
fn reflected(light: Light, s: Surface, to_eye: vec3f) -> vec3f {
    let a = arriving(light, s.position);
    let nl = max(dot(s.normal, a.direction), 0.0);
#if PHONG
    let glint = max(dot(reflect(-a.direction, s.normal), to_eye), 1e-6);
    return a.color * (s.color.rgb * nl + material.specular.rgb * (pow(glint, material.specular.w) * f32(nl > 0.0)));
#endif
#if METALLIC_ROUGHNESS
    let halfway = normalize(a.direction + to_eye);
    let nv = max(dot(s.normal, to_eye), 1e-4);
    let nh = saturate(dot(s.normal, halfway));
    let alpha = max(s.roughness * s.roughness, 0.004);
    let a2 = alpha * alpha;
    let spread = nh * nh * (a2 - 1.0) + 1.0;
    let hidden = nl * sqrt(nv * nv * (1.0 - a2) + a2) + nv * sqrt(nl * nl * (1.0 - a2) + a2);
    let grazing = 1.0 - saturate(dot(to_eye, halfway));
    let head_on = mix(vec3f(0.04), s.color.rgb, s.metallic);
    let fresnel = mix(head_on, vec3f(1.0), grazing * grazing * grazing * grazing * grazing);
    let lobe = 0.5 * a2 / max(spread * spread * hidden, 1e-12);
    return a.color * nl * mix(s.color.rgb * (1.0 - s.metallic), vec3f(lobe), fresnel);
#endif
#if !PHONG !METALLIC_ROUGHNESS
    return a.color * s.color.rgb * nl;
#endif
}

fn lit(s: Surface) -> vec3f {
    let to_eye = normalize(view.eye.xyz - s.position);
    var sum = ambient(s.normal) * s.color.rgb;
#if METALLIC_ROUGHNESS
    // Schlick's term, weakened at grazing angles as roughness grows, stands in for the integral over the lobe.
    let grazing = 1.0 - saturate(dot(s.normal, to_eye));
    let head_on = mix(vec3f(0.04), s.color.rgb, s.metallic);
    let edge = max(vec3f((1.0 - s.roughness) * (1.0 - s.roughness)), head_on);
    let fresnel = mix(head_on, edge, grazing * grazing * grazing * grazing * grazing);
    sum = mix(sum * (1.0 - s.metallic), surroundings(reflect(-to_eye, s.normal), s.roughness), fresnel);
#endif
    sum *= s.occlusion;
#each FLAT_SHADOWS sum += reflected(frame.lights[$], s, to_eye) * unshadowed(frame.shadows[$] * lifted(frame.lights[$], s), $);
#each ROUND_SHADOWS sum += reflected(frame.lights[$], s, to_eye) * unshadowed_all_round(frame.lights[$], s);
#each UNSHADOWED sum += reflected(frame.lights[$], s, to_eye);
    return sum;
}
