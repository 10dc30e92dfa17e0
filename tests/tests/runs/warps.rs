//! Warp meshes, blend masks and black levels, from their files through a topology to the pixels.

use glam::{Quat, Vec2, Vec3, vec2, vec3};
use image::{GrayImage, Luma};

use crate::hall::{WALL, assert_shows, capture, eyes, hold, in_fisheye, on_wall, traced};
use crate::rig::{Lab, data};

const HEAD: Vec3 = Vec3::new(0.3, -0.2, 0.4);

fn turn() -> Quat {
    Quat::from_rotation_y(0.7)
}

fn topology(lab: &Lab, screens: &str) -> String {
    hold(lab, "head.txt", HEAD, turn());
    format!(
        "task.app.kind = 'hall'
        device.head.source = 'head.txt'
        viewer = {{ head = 'head', eye_separation = 0.6, background = [1, 1, 1] }}
        [screen]\n{screens}"
    )
}

/// Writes a mask that rises by 4 in 255 for each of its 64 pixels, to the right or down.
fn ramp(lab: &Lab, file: &str, axis: usize) {
    let mask = GrayImage::from_fn(64, 64, |x, y| Luma([4 * [x, y][axis] as u8]));
    mask.save(lab.path(file)).unwrap();
}

fn ramp_at(pixel: u32) -> f32 {
    4.0 * pixel as f32 / 255.0
}

#[test]
fn a_bourke_mesh_bends_and_dims_each_eyes_picture_and_a_fisheye() {
    let lab = Lab::new();
    // On an output twice as wide as high, it covers the right three quarters. It shows the
    // middle of the picture turned by a quarter, and is brightest at the top.
    let mesh = "2\n2 2\n-1 -1 0.8 0.2 0.2\n2 -1 0.8 0.8 0.2\n-1 1 0.2 0.2 1\n2 1 0.2 0.8 1\n";
    lab.write("mesh.data", mesh);
    let screens = format!(
        "wall = {{ size = [128, 32], stereo = 'side-by-side', warp = 'mesh.data', {WALL} }}
        rows = {{ size = [64, 32], stereo = 'rows', warp = 'mesh.data', {WALL} }}
        dome = {{ size = [512, 256], projection = 'fisheye', cube_size = 512, warp = 'mesh.data' }}"
    );
    capture(&lab, &topology(&lab, &screens));
    let warped = |at: Vec2, picture: &dyn Fn(Vec2) -> Vec3| {
        let shown = vec2(0.8 - 0.6 * at.y, 0.2 + 0.6 * (at.x - 0.25) / 0.75);
        picture(shown) * (0.2 + 0.8 * at.y) * f32::from(at.x > 0.25)
    };
    let wall = |eye: u32, at| {
        let eye = eyes(HEAD, turn(), 0.6)[eye as usize];
        warped(at, &|at| traced(eye, on_wall(at) - eye))
    };
    assert_shows(&lab.picture("out/wall.png"), "wall", |at, [x, _]| {
        wall(x / 64, at.with_x((at.x * 2.0).fract()))
    });
    assert_shows(&lab.picture("out/rows.png"), "rows", |at, [_, y]| {
        wall(y % 2, at)
    });
    let dome = |at| in_fisheye(at, 180.0).map_or(Vec3::ZERO, |ray| traced(HEAD, turn() * ray));
    assert_shows(&lab.picture("out/dome.png"), "dome", |at, _| {
        warped(at, &dome)
    });
}

const SITE: &str = "<MPCDI profile='3d'><display><buffer><region id='other'/>
<region id='east'><frustum><yaw>90</yaw><pitch>0</pitch><roll>0</roll>
<leftAngle>-45</leftAngle><rightAngle>0</rightAngle><downAngle>-45</downAngle><upAngle>45</upAngle></frustum></region>
</buffer></display><files><fileset region='east'><geometryWarpFile><path>mesh.pfm</path></geometryWarpFile>
<alphaMap><path>across.png</path><gammaEmbedded>2</gammaEmbedded></alphaMap><betaMap><path>down.png</path></betaMap>
</fileset></files></MPCDI>";

/// Writes a mesh that shows the picture from `low` to `high`, which go right and down.
fn write_pfm(lab: &Lab, file: &str, low: Vec2, high: Vec2) {
    let nodes = [low, low.with_x(high.x), high.with_x(low.x), high];
    let floats = nodes.into_iter().flat_map(|node| [node.x, node.y, 0.0]);
    let bytes: Vec<_> = floats.flat_map(f32::to_le_bytes).collect();
    lab.write(file, [b"PF\n2 2\n-1\n", &bytes[..]].concat());
}

#[test]
fn mpcdi_gives_a_view_in_the_room_a_mesh_and_masks_and_keys_give_masks_too() {
    let lab = Lab::new();
    ramp(&lab, "across.png", 0);
    ramp(&lab, "down.png", 1);
    write_pfm(&lab, "mesh.pfm", vec2(0.1, 0.3), vec2(0.7, 0.9));
    write_pfm(&lab, "corner.pfm", vec2(0.05, 0.05), vec2(0.25, 0.25));
    lab.write("site.xml", SITE);
    lab.write(
        "flat.xml",
        SITE.replace("3d", "2d").replace("mesh.", "corner."),
    );
    let screens = format!(
        "east = {{ size = [64, 64], warp = 'site.xml' }}
        tile = {{ size = [64, 64], warp = 'flat.xml', warp_region = 'east', black_level = 0, {WALL} }}
        masked = {{ size = [64, 64], blend_mask = 'down.png', black_mask = 'across.png', black_level = 0.5, {WALL} }}
        lifted = {{ size = [64, 64], black_level = 0.25, {WALL} }}"
    );
    capture(&lab, &topology(&lab, &screens));
    let check = |name: &str, light: &dyn Fn(Vec2, [u32; 2]) -> Vec3| {
        assert_shows(&lab.picture(&format!("out/{name}.png")), name, light)
    };
    let wall = |at| traced(HEAD, on_wall(at) - HEAD);
    // It looks along +X however the head is turned, so its left is -Z.
    check("east", &|at, [x, y]| {
        let shown = 0.1 + 0.6 * at;
        let light = traced(HEAD, vec3(1.0, 2.0 * shown.y - 1.0, shown.x - 1.0));
        light.lerp(Vec3::ONE, ramp_at(y)) * ramp_at(x).powi(2)
    });
    check("tile", &|at, [x, _]| {
        wall(vec2(0.05, 0.75) + 0.2 * at) * ramp_at(x).powi(2)
    });
    check("masked", &|at, [x, y]| {
        wall(at).lerp(Vec3::ONE, 0.5 * ramp_at(x).powf(2.2)) * ramp_at(y).powf(2.2)
    });
    check("lifted", &|at, _| wall(at).lerp(Vec3::ONE, 0.25));
}

#[test]
fn a_real_mpcdi_file_aims_its_screen() {
    let Some(file) = data("displays/mpcdi/correction_mesh.mpcdi") else {
        return;
    };
    let lab = Lab::new();
    let screens = format!("real = {{ size = [64, 64], warp = {file:?} }}");
    capture(&lab, &topology(&lab, &screens));
    // The file has a yaw of 326.7 and a pitch of 27.3 degrees, and its mesh moves the middle little.
    let [yaw, pitch] = [326.7f32, 27.3].map(f32::to_radians);
    let ahead = vec3(
        yaw.sin() * pitch.cos(),
        pitch.sin(),
        -yaw.cos() * pitch.cos(),
    );
    let middle = lab.picture("out/real.png").get_pixel(32, 32).0;
    let found = Vec3::from(middle.map(|value| (f32::from(value) / 255.0).powf(2.2)));
    assert!(found.abs_diff_eq(traced(HEAD, ahead), 0.05), "{found}");
}

#[test]
fn a_faulty_warp_or_mask_is_refused_with_its_key_before_any_process_starts() {
    let lab = Lab::new();
    lab.write("mesh.data", "2\n2 2\n-1 -1 0 0 1\n1 -1 one 0 1\n");
    lab.write("site.xml", SITE);
    for (key, cause) in [
        ("warp = 'mesh.data'", "mesh.data: line 4: `one`"),
        ("warp = 'site.xml'", "`warp_region`"),
        ("blend_mask = 'mesh.data'", "mesh.data: "),
    ] {
        lab.write("lab.toml", format!("[screen.wall]\n{key}"));
        let outcome = lab.orrery(&["check", "lab.toml"]).expect(2);
        outcome.says_once(&["lab.toml:2", cause]);
    }
}
