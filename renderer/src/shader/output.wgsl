// The stages from a screen's views to its finished picture. `shader/output.rs` writes the block.

struct Output {
    viewport: vec4f,           // the eye's left, top, width and height
    second: vec4f,             // the same for the eye that is mixed in, if one is
    second_channels: vec4f,    // those that are always taken from that eye
    alternation: vec4u,        // whether the eyes take turns by column and by row; the eye's number; the projection
    angles: vec4f,             // radians to a curve's left, right, lower and upper edge
    eye: vec4f,                // from the curve's centre, in radii
    cube: vec4f,               // its side, half a face at unit distance, and the picture's size in a fisheye's diameters
}

@group(0) @binding(0) var<uniform> output: Output;
#if UNFOLD
@group(0) @binding(3) var source: texture_2d_array<f32>;
#else
@group(0) @binding(3) var source: texture_2d<f32>;
#endif
@group(0) @binding(4) var linear: sampler;
@group(0) @binding(5) var blend_mask: texture_2d<f32>;
@group(0) @binding(7) var black_level: texture_2d<f32>;

// Places go from 0 to 1, from the upper left.
struct Point {
    @builtin(position) clip: vec4f,
    @location(0) place: vec2f,
#if WARP
    @location(1) shows: vec2f,
    @location(2) intensity: f32,
#endif
}

#if WARP
@vertex
fn vertex_main(@location(0) place: vec2f, @location(1) shows: vec2f, @location(2) intensity: f32) -> Point {
    return Point(vec4f(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0), place, shows, intensity);
}
#else
@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Point {
    let place = 2.0 * vec2f(f32(corner & 1u), f32(corner >> 1u));
    return Point(vec4f(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0), place);
}
#endif

#if UNFOLD
@fragment
fn fragment_main(in: Point) -> @location(0) vec4f {
    return textureLoad(source, vec2u(in.clip.xy - output.viewport.xy), output.alternation.z, 0);
}
#else
// The source at a place in one of its areas. Nothing leaks in from the areas around.
fn sampled(area: vec4f, place: vec2f) -> vec3f {
    let pixel = area.xy + clamp(place * area.zw, vec2f(0.5), area.zw - 0.5);
    return textureSampleLevel(source, linear, pixel / vec2f(textureDimensions(source)), 0.0).rgb;
}
#endif

#if BEND
const FISHEYE = 0u;
const CYLINDRICAL = 1u;

fn on_cube(d: vec3f) -> vec3f {
    let size = abs(d);
    let deepest = max(size.x, max(size.y, size.z));
    // Ahead, right and behind are in the upper row, and left, up and down in the lower.
    var cell = select(vec2f(2.0, 0.0), vec2f(0.0), d.z < 0.0);
    var across = vec2f(-d.x * sign(d.z), d.y);
    if size.x == deepest {
        cell = select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), d.x < 0.0);
        across = vec2f(d.z * sign(d.x), d.y);
    } else if size.y == deepest {
        cell = select(vec2f(1.0, 1.0), vec2f(2.0, 1.0), d.y < 0.0);
        across = vec2f(d.x, d.z * sign(d.y));
    }
    cell.y += 2.0 * f32(output.alternation.z);
    let place = 0.5 + vec2f(0.5, -0.5) * across / (max(deepest, 1e-12) * output.cube.y);
    return sampled(vec4f(cell, 1.0, 1.0) * output.cube.x, place);
}

@fragment
fn fragment_main(in: Point) -> @location(0) vec4f {
    let angles = output.angles;
    let longitude = mix(angles.x, angles.y, in.place.x);
    let around = vec3f(sin(longitude), 0.0, -cos(longitude));
    var point: vec3f;
    if output.alternation.w == FISHEYE {
        let offset = (in.place - 0.5) * vec2f(2.0, -2.0) * output.cube.zw;
        let radius = max(length(offset), 1e-9);
        if radius > 1.0 {
            return vec4f(0.0, 0.0, 0.0, 1.0);
        }
        point = vec3f(offset * (sin(radius * angles.w) / radius), -cos(radius * angles.w));
    } else if output.alternation.w == CYLINDRICAL {
        point = around + vec3f(0.0, mix(tan(angles.w), tan(angles.z), in.place.y), 0.0);
    } else {
        let latitude = mix(angles.w, angles.z, in.place.y);
        point = around * cos(latitude) + vec3f(0.0, sin(latitude), 0.0);
    }
    return vec4f(on_cube(point - output.eye.xyz), 1.0);
}
#endif

#if FINISH
fn of_eye(area: vec4f, in: Point) -> vec3f {
#if WARP
    let is_inside = all(abs(in.shows - 0.5) <= vec2f(0.5));
    return sampled(area, in.shows) * (in.intensity * f32(is_inside));
#else
    return textureLoad(source, vec2u(area.xy + in.clip.xy), 0).rgb;
#endif
}

@fragment
fn fragment_main(in: Point) -> @location(0) vec4f {
    let is_seconds_turn = (dot(vec2u(in.clip.xy), output.alternation.xy) & 1u) == 1u;
    var light = of_eye(select(output.viewport, output.second, is_seconds_turn), in);
    if output.second_channels.g > 0.0 {
        light = mix(light, of_eye(output.second, in), output.second_channels.rgb);
    }
#if WARP
    let black = textureSampleLevel(black_level, linear, in.place, 0.0).rgb;
    light = mix(light, vec3f(1.0), black) * textureSampleLevel(blend_mask, linear, in.place, 0.0).rgb;
#endif
    return vec4f(light, 1.0);
}
#endif
