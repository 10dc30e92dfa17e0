// What every shader can read, and the types that users' functions take and return.
// The blocks are laid out as `list/` and `shader/uniforms.rs` write them.

struct View {
    clip_from_world: mat4x4f,
    world_from_clip: mat4x4f,
    eye: vec4f,       // position, and pixels a metre at unit distance
    viewport: vec4f,  // left, top, width, height
    mirror: vec4f,    // the plane that a reflected view must not see behind
    within: vec4f,    // where the viewport lies in the eye's whole picture, and that picture's size
    sheet: vec4f,     // the viewport as it is in the picture, where a pass draws to a smaller image
}

struct Light {
    position: vec4f,
    color: vec4f,
    cone: vec4f,
    shadow: vec4f,
}

struct Frame {
    head: vec4f,      // position, and the time in seconds
    up: vec4f,        // the room's up, and the exposure
    scales: vec4f,    // intensity and last level of the environment, the side of a shadow map
    fog_color: vec4f,
    fog_shape: vec4f,
    ambient: array<vec4f, 9>,
    lights: array<Light, 32>,
    shadows: array<mat4x4f, 24>,
}

struct Parameters {
    color: vec4f,
    emissive: vec4f,
    surface: vec4f,
    specular: vec4f,
    raster: vec4f,
    sprite: vec4f,
    uv_rows: array<vec4f, 10>,
    clip_planes: array<vec4f, 6>,
    values: array<vec4f, 16>,
}

#if MULTIVIEW
struct Spaced { @size(256) view: View }
@group(0) @binding(0) var<uniform> views: array<Spaced, 2>;
var<private> view: View;
#else
@group(0) @binding(0) var<uniform> view: View;
#endif
@group(0) @binding(1) var<uniform> frame: Frame;
@group(0) @binding(2) var<uniform> material: Parameters;
@group(0) @binding(3) var map0: texture_2d<f32>;
@group(0) @binding(4) var sampler0: sampler;
@group(0) @binding(5) var map1: texture_2d<f32>;
@group(0) @binding(6) var sampler1: sampler;
@group(0) @binding(7) var map2: texture_2d<f32>;
@group(0) @binding(8) var sampler2: sampler;
@group(0) @binding(9) var map3: texture_2d<f32>;
@group(0) @binding(10) var sampler3: sampler;
@group(0) @binding(11) var map4: texture_2d<f32>;
@group(0) @binding(12) var sampler4: sampler;
@group(0) @binding(13) var shadow_maps: texture_depth_2d_array;
@group(0) @binding(14) var shadow_sampler: sampler_comparison;
@group(0) @binding(15) var environment: texture_2d<f32>;
@group(0) @binding(16) var environment_sampler: sampler;
#if REFLECTS_SURROUNDINGS
@group(0) @binding(17) var reflection: texture_cube<f32>;
#else
@group(0) @binding(17) var reflection: texture_2d<f32>;
#endif
@group(0) @binding(18) var reflection_sampler: sampler;

const PI = 3.14159265;

// A vertex in the mesh's own space.
struct Vertex {
    position: vec3f,
    normal: vec3f,
    color: vec4f,
    uv: vec2f,
}

// A point of a surface in world space, before it is lit.
struct Surface {
    position: vec3f,
    normal: vec3f,
    uv: vec2f,
    color: vec4f,
    emissive: vec3f,
    metallic: f32,
    roughness: f32,
    occlusion: f32,
}

// Where a fragment lies in the sheet. With multiview each eye is drawn in the corner of its own layer.
fn in_sheet(clip: vec4f) -> vec2f {
#if MULTIVIEW
    return clip.xy + view.viewport.xy;
#else
    return clip.xy;
#endif
}

fn seconds() -> f32 {
    return frame.head.w;
}

fn surroundings(direction: vec3f, roughness: f32) -> vec3f {
#if ENVIRONMENT
    let uv = vec2f(0.5 + atan2(direction.x, -direction.z) / (2.0 * PI), acos(clamp(direction.y, -1.0, 1.0)) / PI);
    return frame.scales.x * textureSampleLevel(environment, environment_sampler, uv, roughness * frame.scales.y).rgb;
#else
    return ambient(direction);
#endif
}

fn ambient(n: vec3f) -> vec3f {
    var sum = frame.ambient[0].rgb + frame.ambient[1].rgb * n.y;
#if ENVIRONMENT
    sum += frame.ambient[2].rgb * n.z + frame.ambient[3].rgb * n.x
        + frame.ambient[4].rgb * (n.x * n.y) + frame.ambient[5].rgb * (n.y * n.z)
        + frame.ambient[6].rgb * (3.0 * n.z * n.z - 1.0) + frame.ambient[7].rgb * (n.x * n.z)
        + frame.ambient[8].rgb * (n.x * n.x - n.y * n.y);
#endif
    return max(sum, vec3f(0.0));
}

// Colours below the knee stay as they are. Brighter ones approach 1 and fade to white, keeping their hue.
fn tone_map(light: vec3f) -> vec3f {
#if TONE_MAP
    let color = light * frame.up.w;
    let knee = 0.8;
    let peak = max(max(color.r, color.g), max(color.b, knee));
    let mapped = 1.0 - (1.0 - knee) * (1.0 - knee) / (peak + 1.0 - 2.0 * knee);
    return mix(vec3f(mapped), color * (mapped / peak), 1.0 / (0.15 * (peak - mapped) + 1.0));
#else
    return light;
#endif
}
