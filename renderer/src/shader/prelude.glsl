layout(set = 0, binding = 0) uniform View { mat4 clip_from_world; mat4 world_from_clip; vec3 eye_position; };
layout(set = 0, binding = 1) uniform Frame { vec3 head_position; float seconds; };
#ifdef FRAGMENT
layout(location = 0) in vec3 world_position;
layout(location = 1) in vec3 world_normal;
layout(location = 2) in vec4 vertex_color;
layout(location = 3) in vec4 uvs;
layout(location = 0) out vec4 frag_color;
layout(set = 0, binding = 3) uniform texture2D map0;
layout(set = 0, binding = 4) uniform sampler sampler0;
vec4 color_map(vec2 uv) { return texture(sampler2D(map0, sampler0), uv); }
#else
layout(location = 0) in vec3 position;
#if defined(ORRERY_OCTAHEDRAL)
layout(location = 1) in vec2 reserved_normal;
#elif defined(ORRERY_NORMALS)
layout(location = 1) in vec3 reserved_normal;
#endif
#ifdef ORRERY_COLORS
layout(location = 2) in vec4 reserved_color;
#endif
#ifdef ORRERY_UVS
layout(location = 3) in vec2 reserved_uv;
#endif
#ifdef ORRERY_SECOND_UVS
layout(location = 4) in vec2 reserved_second_uv;
#endif
layout(location = 6) in vec4 reserved_row0;
layout(location = 7) in vec4 reserved_row1;
layout(location = 8) in vec4 reserved_row2;
layout(location = 0) out vec3 world_position;
layout(location = 1) out vec3 world_normal;
layout(location = 2) out vec4 vertex_color;
layout(location = 3) out vec4 uvs;
vec3 normal;
mat4 world_from_mesh;
void reserved_defaults() {
    normal = vec3(0.0);
#if defined(ORRERY_OCTAHEDRAL)
    float reserved_height = 1.0 - abs(reserved_normal.x) - abs(reserved_normal.y);
    vec2 reserved_fold = (1.0 - 2.0 * step(vec2(0.0), reserved_normal)) * max(-reserved_height, 0.0);
    normal = normalize(vec3(reserved_normal + reserved_fold, reserved_height));
#elif defined(ORRERY_NORMALS)
    normal = reserved_normal;
#endif
    vertex_color = vec4(1.0);
#ifdef ORRERY_COLORS
    vertex_color = reserved_color;
#endif
    uvs = vec4(0.0);
#ifdef ORRERY_UVS
    uvs = reserved_uv.xyxy;
#endif
#ifdef ORRERY_SECOND_UVS
    uvs = vec4(uvs.xy, reserved_second_uv);
#endif
    world_from_mesh = transpose(mat4(reserved_row0, reserved_row1, reserved_row2, vec4(0.0, 0.0, 0.0, 1.0)));
    world_position = (world_from_mesh * vec4(position, 1.0)).xyz;
    vec3 reserved_x = cross(reserved_row1.xyz, reserved_row2.xyz);
    vec3 reserved_turned = normal * mat3(reserved_x, cross(reserved_row2.xyz, reserved_row0.xyz), cross(reserved_row0.xyz, reserved_row1.xyz));
    world_normal = reserved_turned * sign(dot(reserved_row0.xyz, reserved_x)) * inversesqrt(max(dot(reserved_turned, reserved_turned), 1e-36));
    gl_Position = clip_from_world * vec4(world_position, 1.0);
    gl_PointSize = reserved[3].x;
}
#define main reserved_main
#endif
