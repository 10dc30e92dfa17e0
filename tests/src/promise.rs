//! Every name that the `orrery` library promises. Nothing here runs: the crate stops compiling when
//! a name goes, or when a trait asks more of those who implement it. Add to it, and never remove.

#![allow(unused)]

use orrery::glam::DVec3;
use orrery::haptics::{ReadTouch as _, SetTouch as _};
use orrery::scene::{Node, Visitor as _};
use orrery::*;

/// Implements each trait that is for users, with only what it requires.
#[derive(serde::Serialize, serde::Deserialize)]
struct Own;

impl Task for Own {
    fn tick(&mut self, _: &mut Context) -> Result<()> {
        any()
    }
}

impl Event for Own {
    const TOPIC: &'static str = "";
}

impl scene::Visitor for Own {
    fn enter(&mut self, _: &scene::Visit) -> scene::Flow {
        any()
    }
}

impl import::Loader for Own {
    fn load(&self, _: &import::Source) -> import::Result<import::Model> {
        any()
    }
}

impl haptics::effect::Effect for Own {
    fn force(&self, _: &mut haptics::effect::Probe) -> DVec3 {
        any()
    }
}

impl haptics::device::Device for Own {
    fn read(&mut self, _: f64) -> Result<haptics::device::Sample, haptics::Fault> {
        any()
    }

    fn write(&mut self, _: f64, _: &haptics::device::Command) {}

    fn limits(&self) -> haptics::Limits {
        any()
    }
}

fn any<T>() -> T {
    unreachable!("this module is only compiled")
}

/// Names each type's members. A function that takes an `impl Trait` needs its arguments.
macro_rules! members {
    ($(
        $ty:ty:
        $(fields($($field:ident)*))?
        $(variants($($variant:ident)*))?
        $(calls($($call:ident $(<$($with:ty),*>)? $(($($argument:expr),*))?)*))?;
    )*) => {$(
        const _: () = {
            type Named = $ty;
            fn name(value: &Named) {
                $($(let _ = &value.$field;)*)?
                $($(let _ = matches!(value, Named::$variant { .. });)*)?
                $($(let _ = Named::$call $(::<$($with),*>)? $(($($argument),*))?;)*)?
            }
        };
    )*};
}

// The methods that traits provide.
members! {
    Own: calls(access populate start stop leave mask);
    Context: calls(touch);
    Harness<Own>: calls(set_touch);
}

members! {
    Launcher: calls(new task<Own> container<Node> replace<Node, Node> rendering main default);
    ActionEvent: fields(action down position rotation);
    ActionState: fields(value is_down position rotation) calls(default);
    Button: fields(device button down);
    Clock: calls(stamp_ns epoch_ns now_ns sleep_until);
    Context: fields(scene) calls(action name seconds time step tick_number is_restart plan clock
        arena end_run pool<u8, u8>(any(), any(), |_, _| any()) counter device device_in_room
        publish_device publish_sample send<Own> events<Own>);
    Counter: calls(get set add);
    Harness<Own>: calls(new in_topology scene task step stop send<Own> events<Own> set_device
        set_action);
    Plan: fields(topology frames seconds headless stepped capture capture_every) calls(new);
    Sample: fields(rotation position buttons time stamp_ns analogs pose_age) calls(new has_pose
        is_stale set_stale is_down);
}

members! {
    arena::Arena: calls(private bytes buffer<u8> buffer_with<u8>(any(), any(), |_| any()) open<u8>
        is_alive adopt<u8> cell<u8> find_cell<u8>);
    arena::Buffer<u8>: calls(handle cast<u8> default);
    arena::CellReader<u8>: calls(read);
    arena::CellWriter<u8>: calls(write);
    arena::Error: variants(Full Stale Shape Limit System);
    arena::Handle: calls(EMPTY default);
}

members! {
    collision::Body: fields(transform layers meets) calls(new default);
    collision::Collider: fields(geometry shape size) calls(new of_shape default);
    collision::ColliderShape: variants(Hull Sphere Box Capsule Cylinder Cone) calls(default);
    collision::Contact: fields(a b normal depth) calls(distance swapped);
    collision::ContactEvent: fields(phase by body node triangle barycentric point normal depth)
        calls(new other_than);
    collision::Edit<'static, u8>: calls(insert set_pose remove get);
    collision::Found<u8>: fields(node hit);
    collision::Hit: fields(distance point normal triangle barycentric front);
    collision::Instance: calls(new with_mask mask pose tree bounds);
    collision::Meeting<u8>: fields(nodes contact);
    collision::OwnedTree: calls(build bytes tree default);
    collision::Party: variants(Device Body) calls(body);
    collision::Phase: variants(Begin Stay End);
    collision::Pose: calls(IDENTITY new rigid to_world default);
    collision::Query<'static, u8>: calls(mask only filter first_hit any_hit all_hits
        closest(any(), [0.0; 3], any()) sweep_sphere(any(), [0.0; 3], [0.0; 3], any())
        sweep_capsule(any(), [[0.0; 3]; 2], any(), [0.0; 3]) contains(any(), [0.0; 3]));
    collision::Ray: calls(new([0.0; 3], [0.0; 3]) segment([0.0; 3], [0.0; 3]) within);
    collision::SceneWorld: calls(query update default);
    collision::Shape: variants(Sphere Box Capsule Cylinder Cone Hull) calls(sphere cuboid capsule
        cylinder cone hull);
    collision::ShapeError: variants(Length Hull);
    collision::Surface: calls(shared(vec![0]) shape tree);
    collision::Tree<'static>: calls(sweep_capsule closest contains collides nearest
        visit_sphere(any(), any(), any(), |_| any()) visit_box(any(), any(), any(), |_| any())
        first_hit sweep_sphere refit new at triangle_count bounds triangles);
    collision::TreeError: variants(NoSuchVertex BadPosition TooManyTriangles Version Malformed);
    collision::Triangle: fields(index corners mirrored) calls(normal point closest);
    collision::Witness: fields(point triangle barycentric);
    collision::World<u8>: calls(collides nearest contacts change<u8>(any(), |_| any()) query get
        iter len is_empty default);
}

members! {
    config::Axes: calls(rows default);
    config::Device: fields(source sensor buttons analogs axes units scale rotation position offset
        offset_rotation filter min_cutoff beta predict stale_after carried looped input)
        calls(metres_per_unit default);
    config::Error: calls(with_help(any(), None) report);
    config::Frame: fields(rate phase depth barrier barrier_deadline stress max_stress)
        calls(default);
    config::Model: fields(file position rotation scale stiffness friction damping static_friction
        force_shading relief units up scene animation flatten regroup prepare pixel_error budget
        range) calls(default);
    config::Named<u8>: fields(name keys);
    config::Navigation: variants(Orbit Fly Walk Wand None);
    config::Options: calls(set<&str>(any(), [""]) kinds<&str>(any(), [""]) default);
    config::Phase: variants(Locked Floating Free);
    config::Projection: variants(Flat Fisheye Cylindrical Equirectangular);
    config::Restart: variants(Always OnFailure Never);
    config::Rotation: calls(to_array default);
    config::Scale: calls(to_array default);
    config::Screen: fields(size window position viewer projection fov angles rotation radius center
        cube_size lower_left lower_right upper_left follows_head stereo swap_eyes warp warp_region
        blend_mask black_mask mask_gamma black_level test_pattern samples mask capture_depth)
        calls(corners is_fixed default);
    config::Source: variants(Track Mouse Vrpn Dtrack Gamepad Udp Hand);
    config::Stereo: variants(Mono SideBySide TopBottom Anaglyph Rows Columns Checkerboard Left Right
        QuadBuffer);
    config::Task: fields(kind process host rate after restart max_restarts hang_timeout cpu priority
        program workers reads writes read_types write_types) calls(default);
    config::Topology: fields(frame viewer models devices tasks screens folder) calls(load parse task
        tasks_of device settings<u8> error_at(any(), any(), ""));
    config::Units: variants(Um Mm Cm M Km In Ft) calls(metres default);
    config::Up: variants(X Y Z) calls(default);
    config::Viewer: fields(position rotation look_at head room_position room_rotation eye_separation
        near far background navigation wand speed turn_speed) calls(default);
}

members! {
    haptics::device::Bridge<Own>: calls(listen address step);
    haptics::device::Command: fields(force torque surface) calls(default);
    haptics::device::Hand: fields(mass stiffness damping resolution delay) calls(default);
    haptics::device::Playback: calls(new(|_| any()) of_samples(|_| any()) of_track);
    haptics::device::Sample: fields(time position rotation buttons) calls(new default);
    haptics::device::SimulatedDevice: calls(new);
    haptics::device::UdpDevice: calls(connect);
    haptics::device::Workspace: calls(new default);
    haptics::effect::Field: calls(new);
    haptics::effect::Magnet: calls(new);
    haptics::effect::PlacedEffect: calls(new on_bodies);
    haptics::effect::Probe<'static>: fields(position velocity seconds limits memory)
        calls(way_to_surface);
    haptics::effect::Region: variants(Everywhere Ball Box);
    haptics::effect::Spring: calls(new);
    haptics::effect::StickSlip: calls(new);
    haptics::effect::Target: variants(Point Line Surface);
    haptics::effect::Vibration: calls(new);
    haptics::effect::Viscosity: calls(new);
    haptics::effect::Wall: calls(new);
    haptics::Body: calls(new);
    haptics::Coupling: fields(stiffness damping angular_stiffness angular_damping) calls(default);
    haptics::Fault: variants(Stale Invalid LinkLost Stopped Crowded) calls(name);
    haptics::Feel: fields(stiffness damping friction static_friction shading relief) calls(default);
    haptics::HapticEffect: fields(kind radius size direction force stiffness damping friction range
        frequency jacobian settings) calls(new default);
    haptics::HeightMap: calls(new laid);
    haptics::Hold: fields(device stiffness damping angular_stiffness angular_damping) calls(by
        default);
    haptics::Impulse: fields(body linear angular) calls(default);
    haptics::Limits: fields(force force_rate torque stiffness damping) calls(NONE default);
    haptics::Mesh: calls(build with_normals with_uvs);
    haptics::Reaction: fields(node linear angular) calls(angular_about default);
    haptics::Servo: calls(new(any(), []) replace_world step state counts
        take_impulses(any(), |_| any()));
    haptics::Settings: fields(radius limits timeout workspace) calls(default);
    haptics::State: fields(time position rotation buttons proxy force torque contact depth fault)
        calls(default);
    haptics::Touch: fields(position proxy force torque rotation radius contact buttons depth node)
        calls(default);
    haptics::World: calls(new([], []) hold default);
}

members! {
    import::Alpha: variants(Opaque Mask Blend);
    import::Animation: fields(name duration by_default) calls(default);
    import::Animator: fields(name speed offset looped animations) calls(ATTACHMENT default);
    import::Camera: fields(projection near far) calls(new);
    import::Channel: fields(node property interpolation times values) calls(default);
    import::Clip: fields(name channels) calls(duration default);
    import::Error: calls(new("") at(any(), "") in_file);
    import::Extent: fields(min max);
    import::Image: fields(name bytes) calls(new decode);
    import::Interpolation: variants(Step Linear Cubic) calls(default);
    import::Light: fields(kind color intensity range) calls(new);
    import::LightKind: variants(Directional Point Spot) calls(spot);
    import::Loaded: fields(warnings nodes) calls(default);
    import::Loading: calls(start(any(), any(), "", any()) advance cancel);
    import::Map: fields(image second_uvs offset rotation scale wrap nearest strength) calls(new);
    import::Material: fields(name color metallic roughness emissive alpha double_sided unlit
        color_map metallic_roughness_map normal_map occlusion_map emissive_map) calls(default);
    import::Mesh: fields(parts weights) calls(default);
    import::Mode: variants(Points Lines Triangles) calls(corners default);
    import::Model: fields(nodes meshes materials images lights cameras clips skins warnings)
        calls(summary from_parts add_mesh warn(any(), "") world_transforms instances triangles place
        default);
    import::Node: fields(name number parent pose mesh skin weights light camera) calls(default);
    import::Options: fields(unit up scene root flatten regroup prepare pixel_error budget range
        surfaces animation stiffness friction damping static_friction force_shading relief cache
        cache_limit) calls(default);
    import::Part: fields(mode indices positions normals colors uvs second_uvs joints weights targets
        material) calls(new points count triangles default);
    import::Pixels: fields(size rgba);
    import::Player: calls(play default);
    import::Pose: fields(position rotation scale) calls(matrix default);
    import::Projection: variants(Perspective Orthographic) calls(perspective orthographic);
    import::Property: variants(Position Rotation Scale Weights) calls(default);
    import::Skin: fields(joints inverse_binds) calls(default);
    import::Source<'static>: calls(path bytes text read);
    import::Summary: fields(nodes triangles points lines materials bounds) calls(default);
    import::Target: fields(positions normals) calls(default);
    import::Wrap: variants(Repeat Mirror Clamp);
}

members! {
    input::Pose: fields(position rotation) calls(IDENTITY new looking_at forward transform inverse
        interpolate default);
    input::Track: calls(open("") parse duration samples pose_at buttons_at analogs_at looped);
}

members! {
    renderer::Culler: calls(new update set_occlusion bounds faults cull default);
    renderer::Curve: fields(projection degrees fixed cube_size) calls(new);
    renderer::DepthImage: fields(size metres) calls(at save);
    renderer::DrawList: calls(frame visible batches triangles default);
    renderer::Error: variants(NoLoader NoDriver NoDevice UnknownDevice NoValidationLayer Validation
        DeviceLost OutOfMemory Vulkan ImageSize NoTiles Window Monitor Shader
        NotDrawn NoViewer Write Other Arena Scene) calls(other(""));
    renderer::Extensions: calls(drawable<Node>(any(), |_, _| any()) chunk<Node>(any(), |_, _| any())
        on_cull<Node>(any(), |_, _| any()) on_draw(any(), |_, _| any()) on_show(any(), |_| any())
        default);
    renderer::Pass: calls(color set_color set_emissive set_blend set_depth set_stencil set_polygons
        add_clip_plane set_fogged set_priority set_reflection);
    renderer::Picture: fields(size pixels) calls(at save);
    renderer::Pipe: calls(new device_name is_software largest_side show_in draw wait picture
        depth diagram);
    renderer::PipeOptions: fields(device validate keep_depth multiview) calls(default);
    renderer::Projection: variants(Fisheye Cylindrical Equirectangular);
    renderer::Screen: fields(size surface rotation stereo swap_eyes viewer test_pattern samples
        mask) calls(new);
    renderer::Shot<'static>: fields(viewer screens others names background frame seconds patient)
        calls(new);
    renderer::Sighting: fields(world head seconds);
    renderer::Sketch: fields(positions normals colors uvs triangles lines) calls(default);
    renderer::Stereo: variants(Mono SideBySide TopBottom Left Right Anaglyph Rows Columns
        Checkerboard QuadBuffer) calls(default);
    renderer::Surface: variants(Head Wall Angles Distant Visor Curved) calls(head wall angles
        distant visor);
    renderer::Viewer: fields(position rotation room_position room_rotation eye_separation near far)
        calls(new);
}

members! {
    scene::Aabb: fields(min max) calls(EMPTY new around is_empty center size union transformed
        default);
    scene::Access: calls(all read_only none reads(any(), [""]) writes(any(), [""])
        read_types(any(), [""]) write_types(any(), [""]) read_type<Node> write_type<Node> default);
    scene::Action<u8>: fields(state) calls(new on_enter<Node>(any(), |_, _, _| any())
        on_leave<Node>(any(), |_, _, _| any()) masked(any(), None));
    scene::Change<'static>: fields(record created fields) calls(touches);
    scene::Changes<'static>: calls(is_empty iter dropped);
    scene::Error: variants(Stale NotFound WrongType Forbidden Invalid Unreadable Arena);
    scene::Factory: calls(register<Node> replace<Node, Node> type_names default);
    scene::FieldInfo: fields(name kind choices target);
    scene::Flow: variants(Continue Skip Stop);
    scene::Form: variants(Single Multi Text Buffer);
    scene::Id: calls(NONE default);
    scene::Kind: fields(scalar width form);
    scene::Mask: calls(DRAW COLLISION HAPTICS ALL);
    scene::Multi<'static, 'static, u8>: calls(set push resize range_mut);
    scene::Placement: fields(world node core mask governed);
    scene::Placements: calls(of<Node> get iter slots added moved altered removed update);
    scene::Record<'static>: calls(id place type_info cast<Node>);
    scene::Ref<u8>: calls(default);
    scene::Scalar: variants(Bool U8 U16 U32 U64 I32 I64 F32 F64 Choice Id Ref);
    scene::Scene: calls(traverse traverse_by(any(), any(), any(), |_| any()) bounds world_bounds
        changes changes_since attach detach attachment attachments keep release add_field<u8>
        create<Node> create_named root add_node<Node> add_node_with(any(), any(), any(), None)
        set_parent remove parent children ancestors descendants users find world placement fields
        text set_text bytes set_bytes field<u8> set_field<u8> text_at container_at new with arena
        buffer<u8> container_count contains record records get<Node> try_get<Node> edit<Node>
        add<Node> commit describe add_shape save(any(), any(), "") load(any(), any(), ""));
    scene::Seen: calls(default);
    scene::Shape: fields(positions normals uvs triangles) calls(plane cuboid sphere cylinder cone
        torus geometry default);
    scene::TypeInfo: calls(name lineage fields is<Node>);
    scene::Visit<'static>: fields(scene node core world depth);
    scene::Billboard: fields(axis) calls(default);
    scene::BlendChunk: fields(chunk mode) calls(new default);
    scene::Camera: fields(fov size near far) calls(default);
    scene::Chunk: calls(default);
    scene::ClipChunk: fields(chunk planes) calls(new default);
    scene::Clusters: fields(pixel_error range) calls(default);
    scene::DepthChunk: fields(chunk test write) calls(new default);
    scene::Drawable: fields(material bounds margin) calls(default);
    scene::DrawableView<'static>: calls(padded_bounds);
    scene::Environment: fields(sky ground panorama panorama_intensity panorama_visible fog_color
        fog_start fog_end fog_density exposure tone_mapping gamma shadow_size shadow_reach inspect
        statistics) calls(default);
    scene::Filter: fields(shader reads writes shrink) calls(new default);
    scene::FogChunk: fields(chunk fogged) calls(new default);
    scene::Geometry: fields(drawable primitive positions normals colors byte_colors uvs second_uvs
        indices short_indices normal_indices color_indices uv_indices lengths tree clusters)
        calls(mesh default);
    scene::GeometryView<'static>: calls(primitives triangle_corners line_corners triangles lines);
    scene::Group: calls(default);
    scene::Layer: calls(default);
    scene::Light: fields(kind color intensity range inner_angle outer_angle shadows) calls(new
        default);
    scene::LightPoints: fields(drawable positions colors size min_pixels max_pixels) calls(default);
    scene::Lod: fields(center ranges fade) calls(default);
    scene::Material: fields(shading color metallic roughness emissive alpha_mode alpha_cutoff
        two_sided color_map metallic_roughness_map normal_map normal_scale occlusion_map
        occlusion_strength emissive_map stiffness damping friction static_friction force_shading
        relief_map relief_depth specular shininess point_size line_width casts_shadows chunks
        next_pass pass_order) calls(colored default);
    scene::Morph: fields(geometry offsets normal_offsets weights) calls(default);
    scene::Node: fields(name order parent core mask) calls(default);
    scene::OrderChunk: fields(chunk priority) calls(new default);
    scene::Overlay: fields(anchor) calls(at default);
    scene::Particles: fields(drawable positions colors sizes) calls(default);
    scene::PolygonChunk: fields(chunk mode backs_only) calls(new default);
    scene::ReflectionChunk: fields(chunk kind strength) calls(new default);
    scene::Room: calls(default);
    scene::ScenePass: fields(mask writes shrink) calls(new default);
    scene::Sequence: fields(durations start repeat) calls(default);
    scene::SequenceView<'static>: calls(child_at);
    scene::Shader: fields(chunk file code) calls(with_code in_file default);
    scene::Skin: fields(morph joints joint_weights bones inverse_binds) calls(default);
    scene::StencilChunk: fields(chunk test value action) calls(new default);
    scene::Switch: fields(choice) calls(NONE ALL on default);
    scene::Text: fields(drawable text size color anchor) calls(new default);
    scene::Texture: fields(pixels width height wrap_u wrap_v nearest uv_set uv_scale uv_rotation
        uv_offset) calls(default);
    scene::Transform: fields(position rotation scale) calls(at new default);
    scene::TransformView<'static>: calls(matrix);
    scene::AlphaMode: variants(Opaque Mask Blend) calls(default);
    scene::BlendMode: variants(Alpha Add Multiply Replace Invisible) calls(default);
    scene::Compare: variants(LessOrEqual Less Equal NotEqual Greater GreaterOrEqual Always Never)
        calls(default);
    scene::Inspect: variants(Off Wireframe Bounds DepthComplexity) calls(default);
    scene::LightKind: variants(Directional Point Spot Ambient) calls(default);
    scene::PassOrder: variants(InOrder Together Any) calls(default);
    scene::PolygonMode: variants(Fill Edges Corners) calls(default);
    scene::Primitive: variants(Triangles TriangleStrip TriangleFan Quads QuadStrip Lines LineStrip
        LineLoop Points) calls(default);
    scene::Reflector: variants(Mirror Surroundings) calls(default);
    scene::Repeat: variants(Loop Swing Once) calls(default);
    scene::Shading: variants(Physical Lambert Phong Unlit Gouraud) calls(default);
    scene::StencilAction: variants(Keep Replace Zero Increment Decrement Invert) calls(default);
    scene::Wrap: variants(Repeat Mirror Clamp) calls(default);
}

// What has no members to name, but for those that a derive makes from the fields above.
const _: () = {
    use orrery::{
        Choice, Error, Event, FieldContainer, Id, Result, Task, anyhow, bytemuck, glam, serde,
        tracing,
    };
};
const _: () = {
    use orrery::collision::{BodyEdit, BodyView, ColliderEdit, ColliderView, Key};
};
const _: () = {
    use orrery::haptics::{
        HapticEffectEdit, HapticEffectView, HoldEdit, HoldView, MAX_DEVICES, Shared,
    };
};
const _: () = {
    use orrery::haptics::device::Device;
};
const _: () = {
    use orrery::haptics::effect::{Effect, register};
};
const _: () = {
    use orrery::import::{
        AnimationEdit, AnimationView, AnimatorEdit, AnimatorView, Loader, Result, Up, load,
        load_into, load_with, register,
    };
};
const _: () = {
    use orrery::input::TrackError;
};
const _: () = {
    use orrery::prelude::{
        Aabb, Access, Action, ActionEvent, Affine3A, Buffer, Button, Choice, ContactEvent, Context,
        Deserialize, Drawable, Event, ExitCode, FieldContainer, Flow, Geometry, Group, Harness, Id,
        Launcher, Light, LightKind, Mask, Material, Node, Overlay, Particles, Party, Phase, Quat,
        Ray, ReadTouch, Ref, Result, Scene, SceneWorld, Serialize, SetTouch, Shape, Switch, Task,
        Text, Touch, Transform, Vec2, Vec3, Vec4, anyhow, bail, ensure,
    };
};
const _: () = {
    use orrery::renderer::Window;
};
const _: () = {
    use orrery::scene::{
        BillboardEdit, BillboardView, BlendChunkEdit, BlendChunkView, Buffer, CameraEdit,
        CameraView, Choice, ChunkEdit, ChunkView, ClipChunkEdit, ClipChunkView, ClustersEdit,
        ClustersView, DepthChunkEdit, DepthChunkView, DrawableEdit, EnvironmentEdit,
        EnvironmentView, FieldContainer, FieldValue, FilterEdit, FilterView, FogChunkEdit,
        FogChunkView, GeometryEdit, GroupEdit, GroupView, Item, LayerEdit, LayerView, LightEdit,
        LightPointsEdit, LightPointsView, LightView, LodEdit, LodView, MaterialEdit, MaterialView,
        MorphEdit, MorphView, NodeEdit, NodeView, OrderChunkEdit, OrderChunkView, OverlayEdit,
        OverlayView, ParticlesEdit, ParticlesView, PolygonChunkEdit, PolygonChunkView,
        ReflectionChunkEdit, ReflectionChunkView, RoomEdit, RoomView, ScenePassEdit, ScenePassView,
        SequenceEdit, ShaderEdit, ShaderView, SkinEdit, SkinView, StencilChunkEdit,
        StencilChunkView, SwitchEdit, SwitchView, TextEdit, TextView, TextureEdit, TextureView,
        TransformEdit, Visitor,
    };
};
