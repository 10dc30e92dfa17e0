//! Every kind of surface and every stereo mode, pixel by pixel against rays that are traced here.

use glam::{Quat, Vec2, Vec3};
use orrery_renderer::{Curve, Picture, Projection, Screen, Shot, Stereo, Surface, Viewer};
use orrery_scene::*;

use crate::studio::*;

/// Half the side of the hall.
const HALL: f32 = 3.0;

/// A cube seen from inside, whose colour says where each point of it is.
fn hall(mut studio: Studio) -> Studio {
    let corners: Vec<_> = (0..8)
        .map(|corner| Vec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -HALL } else { HALL })))
        .collect();
    let sides = [(1, 2, 4), (2, 4, 1), (4, 1, 2)].into_iter();
    let triangles: Vec<_> = sides
        .flat_map(|(a, b, c)| [0, c].map(|o| [[o, o + a, o + a + b], [o, o + a + b, o + b]]))
        .flatten()
        .collect();
    let colors: Vec<_> = corners.iter().map(|&at| color(at).extend(1.0)).collect();
    let material = studio.paint(WHITE);
    studio.edit(material).set_two_sided(true);
    let mut walls = Geometry::mesh(&studio.scene, &corners, &[], &triangles).unwrap();
    walls.colors = studio.scene.buffer(&colors).unwrap();
    walls.drawable.material = material.into();
    studio.node(studio.root, walls);
    studio.viewer = Viewer::new(Vec3::new(0.3, -0.2, 0.4), turn(0.3, -0.2, 0.4));
    studio.viewer.eye_separation = 0.6;
    studio
}

fn turn(x: f32, y: f32, z: f32) -> Quat {
    Quat::from_euler(glam::EulerRot::XYZ, x, y, z)
}

fn color(point: Vec3) -> Vec3 {
    0.5 + point / (2.0 * HALL)
}

fn traced(eye: Vec3, direction: Vec3) -> Vec3 {
    let reach = (direction.signum() * HALL - eye) / direction;
    color(eye + direction * reach.min_element())
}

/// The left and the right eye.
fn eyes(viewer: &Viewer) -> [Vec3; 2] {
    [-0.5, 0.5]
        .map(|side| viewer.position + viewer.rotation * Vec3::X * side * viewer.eye_separation)
}

/// `light` gives each pixel's colour from the pixel's place.
#[track_caller]
fn assert_traced(picture: &Picture, what: &str, light: impl Fn(u32, u32) -> Vec3) {
    for (x, y) in (0..picture.size[1]).flat_map(|y| (0..picture.size[0]).map(move |x| (x, y))) {
        let found = Vec3::from(picture.at(x, y).map(f32::from));
        let expected = light(x, y) * 255.0;
        assert!(
            found.abs_diff_eq(expected, 2.5),
            "{what} at {x}, {y}: found {found}, expected {expected}"
        );
    }
}

/// The middle of a pixel, from 0 to 1 right and up.
fn place(x: u32, y: u32, [width, height]: [u32; 2]) -> Vec2 {
    Vec2::new(
        (x as f32 + 0.5) / width as f32,
        1.0 - (y as f32 + 0.5) / height as f32,
    )
}

const CORNERS: [Vec3; 3] = [
    Vec3::new(-1.0, -0.8, -1.0),
    Vec3::new(0.6, -0.8, -2.2),
    Vec3::new(-0.7, 0.4, -0.6),
];

fn slanted_wall() -> Surface {
    let [lower_left, lower_right, upper_left] = CORNERS;
    Surface::wall(lower_left, lower_right, upper_left)
}

fn on_wall(at: Vec2) -> Vec3 {
    let [origin, right, up] = CORNERS;
    origin + (right - origin) * at.x + (up - origin) * at.y
}

#[test]
fn every_stereo_mode_gives_each_eye_its_pixels_of_a_slanted_wall() {
    use Stereo::*;
    let mut studio = hall(Studio::new());
    studio.screen = Screen::new([32, 24], slanted_wall());
    let modes = [
        SideBySide,
        TopBottom,
        Left,
        Right,
        Anaglyph,
        Rows,
        Columns,
        Checkerboard,
        QuadBuffer,
    ];
    for (stereo, swap_eyes) in modes.into_iter().flat_map(|m| [(m, false), (m, true)]) {
        (studio.screen.stereo, studio.screen.swap_eyes) = (stereo, swap_eyes);
        let (picture, eyes) = (studio.picture(), eyes(&studio.viewer));
        let see = |eye: u32, at: Vec2| {
            let eye = eyes[usize::from((eye == 1) != swap_eyes)];
            traced(eye, on_wall(at) - eye)
        };
        assert_eq!(
            picture.size,
            [32, if stereo == QuadBuffer { 48 } else { 24 }]
        );
        assert_traced(&picture, &format!("{stereo:?}"), |x, y| {
            let at = place(x, y % 24, [32, 24]);
            match stereo {
                SideBySide => see(x / 16, place(x % 16, y, [16, 24])),
                TopBottom => see(y / 12, place(x, y % 12, [32, 12])),
                Left => see(0, at),
                Right => see(1, at),
                Anaglyph => see(1, at).with_x(see(0, at).x),
                Rows => see(y % 2, at),
                Columns => see(x % 2, at),
                Checkerboard => see((x + y) % 2, at),
                _ => see(y / 24, at),
            }
        });
    }
}

#[test]
fn flat_screens_that_follow_the_head_turn_and_move_with_it() {
    let mut studio = hall(Studio::new());
    let (head, eyes) = (studio.viewer, eyes(&studio.viewer));
    let degrees = [-10.0, 50.0, -30.0, 20.0];
    studio.screen = Screen::new([64, 24], Surface::angles(degrees));
    (studio.screen.stereo, studio.screen.rotation) = (Stereo::SideBySide, turn(0.0, 1.0, 0.2));
    let [left, right, down, up] = degrees.map(|angle: f32| angle.to_radians().tan());
    assert_traced(&studio.picture(), "angles", |x, y| {
        let at =
            Vec2::new(left, down) + Vec2::new(right - left, up - down) * place(x % 32, y, [32, 24]);
        traced(
            eyes[x as usize / 32],
            head.rotation * turn(0.0, 1.0, 0.2) * at.extend(-1.0),
        )
    });
    studio.screen.surface = Surface::visor(CORNERS);
    assert_traced(&studio.picture(), "a visor", |x, y| {
        let point = head.position + head.rotation * on_wall(place(x % 32, y, [32, 24]));
        traced(eyes[x as usize / 32], point - eyes[x as usize / 32])
    });
}

/// The point of a curve of radius 1 at a place of its picture, which is 3 to 2, if it has one.
fn on_curve(curve: &Curve, at: Vec2) -> Option<Vec3> {
    let [left, right, down, up] = curve.degrees.map(f32::to_radians);
    let around = Quat::from_rotation_y(-(left + (right - left) * at.x));
    match curve.projection {
        Projection::Fisheye => {
            let disc = (at - 0.5) * Vec2::new(3.0, 2.0);
            let tilt = Quat::from_rotation_y(-disc.length() * up);
            (disc.length() <= 1.0)
                .then(|| Quat::from_rotation_z(disc.to_angle()) * tilt * Vec3::NEG_Z)
        }
        Projection::Cylindrical => {
            Some(around * Vec3::new(0.0, down.tan() + (up.tan() - down.tan()) * at.y, -1.0))
        }
        _ => Some(around * Quat::from_rotation_x(down + (up - down) * at.y) * Vec3::NEG_Z),
    }
}

#[test]
fn each_pixel_of_a_curved_screen_shows_what_the_eye_sees_through_its_point() {
    let mut studio = hall(Studio::new());
    let (head, eyes, tilt) = (studio.viewer, eyes(&studio.viewer), turn(1.1, 0.2, 0.0));
    for (projection, degrees) in [
        (Projection::Fisheye, [-30.0, 30.0, -30.0, 30.0]),
        (Projection::Fisheye, [-90.0, 90.0, -90.0, 90.0]),
        (Projection::Fisheye, [-170.0, 170.0, -170.0, 170.0]),
        (Projection::Cylindrical, [-20.0, 200.0, -15.0, 50.0]),
        (Projection::Equirectangular, [-180.0, 180.0, -90.0, 90.0]),
    ] {
        for fixed in [None, Some((Vec3::new(0.0, 0.1, -0.2), 1.5))] {
            let mut curve = Curve::new(projection, degrees);
            (curve.fixed, curve.cube_size) = (fixed, Some(256));
            studio.screen = Screen::new([48, 64], Surface::Curved(curve));
            (studio.screen.stereo, studio.screen.rotation) = (Stereo::TopBottom, tilt);
            assert_traced(&studio.picture(), &format!("{curve:?}"), |x, y| {
                let eye = eyes[y as usize / 32];
                on_curve(&curve, place(x, y % 32, [48, 32])).map_or(Vec3::ZERO, |point| match fixed
                {
                    Some((centre, radius)) => traced(eye, centre + tilt * point * radius - eye),
                    None => traced(eye, head.rotation * tilt * point),
                })
            });
        }
    }
}

#[test]
fn a_fisheye_culls_each_face_of_its_cube_and_draws_none_behind() {
    let mut studio = Studio::new();
    for toward in [Vec3::NEG_Z, Vec3::X, Vec3::Z] {
        studio.patch(studio.viewer.position + toward * 5.0, 0.1, RED);
    }
    let dome = Curve::new(Projection::Fisheye, [-90.0, 90.0, -90.0, 90.0]);
    studio.screen = Screen::new([32, 32], Surface::Curved(dome));
    studio.picture();
    assert_eq!(studio.visible, 2);
}

#[test]
fn each_viewer_has_its_own_view_billboards_and_latched_head() {
    let mut studio = hall(Studio::new());
    let mut screens = [Screen::new([32, 24], slanted_wall()); 2];
    screens[1].viewer = 1;
    let others = [Viewer::new(Vec3::new(1.5, 0.0, 1.0), Quat::IDENTITY)];
    let mut shot = Shot::new(studio.viewer, &screens);
    studio.scene.commit().unwrap();
    let refused = studio.culler.cull(&studio.scene, &shot).err().unwrap();
    assert!(refused.to_string().contains("viewer number 1"));
    shot.others = &others;
    let list = studio.culler.cull(&studio.scene, &shot).unwrap();
    let numbered = [(0, screens[0]), (1, screens[1])];
    let rise = |viewers: &mut [Viewer]| {
        viewers[1].position.y = 0.5;
        None
    };
    studio.pipe.submit_latched(list, &numbered, rise).unwrap();
    for (number, eye) in [(0, studio.viewer.position), (1, Vec3::new(1.5, 0.5, 1.0))] {
        assert_traced(&studio.pipe.picture(number).unwrap(), "a viewer", |x, y| {
            traced(eye, on_wall(place(x, y, [32, 24])) - eye)
        });
    }

    let (billboard, red) = (
        studio.node(studio.root, Billboard::default()),
        studio.paint(RED),
    );
    studio.square(billboard, 1.0, red);
    studio.scene.commit().unwrap();
    let mut screens = [studio.screen; 2];
    screens[1].viewer = 1;
    let [front, side] = [0.0, 2.0]
        .map(Quat::from_rotation_y)
        .map(|turn| [Viewer::new(turn * Vec3::Z * 2.0, turn)]);
    let mut shot = Shot::new(front[0], &screens);
    shot.others = &side;
    let list = studio.culler.cull(&studio.scene, &shot).unwrap();
    (studio.pipe.draw(list, &[(0, screens[0]), (1, screens[1])])).unwrap();
    for number in 0..2 {
        assert_eq!(count(&studio.pipe.picture(number).unwrap(), RED), 32 * 32);
    }
}
