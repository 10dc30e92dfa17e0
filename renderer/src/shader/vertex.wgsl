// The vertex stage of meshes and sprites. Only what a variant needs is passed on,
// because a software rasteriser pays for every value at every triangle.

struct Attributes {
    @location(0) position: vec3f,
#if NORMALS
#if OCTAHEDRAL
    @location(1) normal: vec2f,
#else
    @location(1) normal: vec3f,
#endif
#endif
#if COLORS
    @location(2) color: vec4f,
#endif
#if UVS
    @location(3) uv: vec2f,
#endif
#if SECOND_UVS
    @location(4) second_uv: vec2f,
#endif
#if SIZES
    @location(5) size: f32,
#endif
    @location(6) row0: vec4f,
    @location(7) row1: vec4f,
    @location(8) row2: vec4f,
#if SPRITES
    @builtin(vertex_index) corner: u32,
#endif
}

struct Varyings {
    @builtin(position) clip: vec4f,
#if PASS_POSITION
    @location(0) position: vec3f,
#endif
#if PASS_NORMAL
    @location(1) normal: vec3f,
#endif
#if PASS_COLOR
    @location(2) color: vec4f,
#endif
#if PASS_UV
    @location(3) uv: vec4f,
#endif
#if GOURAUD TWO_SIDED
    @location(4) back_color: vec3f,
#endif
#if POINT_SIZE
    @location(15) point_size: f32, // WGSL lacks this built-in: `compile` makes it one
#endif
}

@vertex
fn vertex_main(
    in: Attributes,
#if MULTIVIEW
    @builtin(view_index) layer: u32,
#endif
) -> Varyings {
#if MULTIVIEW
    view = views[layer].view;
#endif
    var v = Vertex(in.position, vec3f(0.0), vec4f(1.0), vec2f(0.0));
#if NORMALS
#if OCTAHEDRAL
    let height = 1.0 - abs(in.normal.x) - abs(in.normal.y);
    let fold = max(-height, 0.0);
    v.normal = vec3f(in.normal + select(vec2f(fold), vec2f(-fold), in.normal >= vec2f(0.0)), height);
#else
    v.normal = in.normal;
#endif
#endif
#if COLORS
    v.color = in.color;
#endif
#if UVS
    v.uv = in.uv;
#endif
#if USER_VERTEX
    v = vertex(v);
#endif

    let local = vec4f(v.position, 1.0);
    var position = vec3f(dot(in.row0, local), dot(in.row1, local), dot(in.row2, local));
    // Cofactors carry normals through any scale. The determinant's sign undoes a mirror.
    let across = cross(in.row1.xyz, in.row2.xyz);
    let turned = vec3f(
        dot(across, v.normal),
        dot(cross(in.row2.xyz, in.row0.xyz), v.normal),
        dot(cross(in.row0.xyz, in.row1.xyz), v.normal),
    );
    let normal = turned * (sign(dot(in.row0.xyz, across)) * inverseSqrt(max(dot(turned, turned), 1e-36)));

#if SPRITES
    // Sprites face the head and not the screen, so that they agree across the edges of screens.
    let to_head = frame.head.xyz - position;
    let range = max(length(to_head), 1e-6);
    let facing = to_head / range;
    let right = normalize(cross(frame.up.xyz, facing) + vec3f(1e-6, 0.0, 0.0));
    var size = material.sprite.x;
#if SIZES
    size *= in.size;
#endif
    size *= length(vec3f(in.row0.x, in.row1.x, in.row2.x));
    let pixel = range / view.eye.w;
    size = clamp(size, material.sprite.y * pixel, min(material.sprite.z, 1e6) * pixel);
    v.uv = vec2f(f32(in.corner >> 1u), f32(in.corner & 1u));
    position += size * (right * (v.uv.x - 0.5) + cross(facing, right) * (0.5 - v.uv.y));
#endif

    var out: Varyings;
    out.clip = view.clip_from_world * vec4f(position, 1.0);
#if PASS_POSITION
    out.position = position;
#endif
#if PASS_NORMAL
    out.normal = normal;
#endif
#if PASS_COLOR
    out.color = v.color;
#endif
#if GOURAUD
#if VERTEX_PAINTED
    // With no maps the material is applied here too, so that the fragment stage need not read it.
    let paint = v.color * material.color;
    let glow = material.emissive.rgb;
#else
    let paint = v.color;
    let glow = vec3f(0.0);
#endif
    out.color = vec4f(paint.rgb * diffuse_light(position, normal) + glow, paint.a);
#if TWO_SIDED
    out.back_color = paint.rgb * diffuse_light(position, -normal) + glow;
#endif
#endif
#if PASS_UV
    out.uv = v.uv.xyxy;
#if SECOND_UVS
    out.uv = vec4f(v.uv, in.second_uv);
#endif
#endif
#if POINT_SIZE
    out.point_size = material.raster.x;
#endif
    return out;
}
