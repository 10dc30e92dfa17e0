//! The room of a topology as lines in space: its screens, its viewers, and the frusta between them.

use glam::{Quat, Vec3, vec3};
use orrery_config::{Named, Projection, Screen, Stereo, Topology};
use orrery_input::{Home, Pose};

/// How far from the eyes a screen is drawn that has no size of its own, in metres.
const ARMS_LENGTH: f32 = 0.6;
/// Straight pieces in a curve.
const PIECES: usize = 48;

pub(super) struct Room {
    pub people: Vec<Person>,
    pub surfaces: Vec<Surface>,
}

pub(super) struct Person {
    pub name: String,
    pub head: Pose,
    pub eyes: [Vec3; 2],
}

pub(super) struct Surface {
    /// Its name and what else is worth knowing.
    pub caption: String,
    /// A flat screen's corners, or a curved one's edges and some lines across it.
    pub outlines: Vec<Vec<Vec3>>,
    pub is_flat: bool,
    /// From each eye that sees it to each of its corners.
    pub rays: Vec<[Vec3; 2]>,
    pub middle: Vec3,
}

impl Room {
    /// `home` is where the main viewer starts.
    pub fn of(topology: &Topology, home: &Home) -> Self {
        let person = |name: &str, head: Pose, separation: f32| Person {
            name: name.into(),
            head,
            eyes: [-0.5, 0.5].map(|side| head.transform(Vec3::X * side * separation)),
        };
        let mut people = vec![person(
            "viewer",
            home.pose(),
            topology.viewer.eye_separation,
        )];
        people.extend(topology.viewers.iter().map(|other| {
            let rotation = Quat::from_array(other.rotation.to_array());
            person(
                &other.name,
                Pose::new(other.position.into(), rotation),
                other.eye_separation,
            )
        }));
        let surface = |screen: &Named<Screen>| {
            let named = people[1..]
                .iter()
                .find(|person| Some(&person.name) == screen.viewer.as_ref());
            Surface::of(screen, named.unwrap_or(&people[0]))
        };
        let surfaces = topology.screens.iter().map(surface).collect();
        Self { people, surfaces }
    }

    /// All that must be in the picture.
    pub fn points(&self) -> impl Iterator<Item = Vec3> {
        let outlines = self.surfaces.iter().flat_map(|surface| &surface.outlines);
        let eyes = self.people.iter().flat_map(|person| person.eyes);
        outlines.flatten().copied().chain(eyes).chain([Vec3::ZERO])
    }
}

impl Surface {
    fn of(screen: &Named<Screen>, person: &Person) -> Self {
        let base = match screen.is_fixed() {
            true => Pose::new(screen.center.unwrap_or_default().into(), Quat::IDENTITY),
            false => person.head,
        };
        let turn = Quat::from_array(screen.rotation.unwrap_or_default().to_array());
        let at = |u: f32, v: f32| base.transform(turn * point_on(screen, u, v));
        let corners = [at(0.0, 0.0), at(1.0, 0.0), at(1.0, 1.0), at(0.0, 1.0)];
        let is_flat = screen.projection == Projection::Flat;
        let (outlines, ends, middle) = if is_flat {
            (vec![corners.to_vec()], corners, at(0.5, 0.5))
        } else {
            let along = || (0..=PIECES).map(|piece| piece as f32 / PIECES as f32);
            let across = (0..=4).map(|v| along().map(|u| at(u, v as f32 / 4.0)).collect());
            let up = (0..=8).map(|u| along().map(|v| at(u as f32 / 8.0, v)).collect());
            let (ends, middle) = match screen.projection {
                Projection::Fisheye => ([0.0, 0.25, 0.5, 0.75].map(|u| at(u, 1.0)), at(0.0, 0.0)),
                _ => (corners, at(0.5, 0.5)),
            };
            (across.chain(up).collect(), ends, middle)
        };
        let eyes = match screen.stereo {
            Stereo::Mono => std::slice::from_ref(&person.head.position),
            Stereo::Left => &person.eyes[..1],
            Stereo::Right => &person.eyes[1..],
            _ => &person.eyes,
        };
        let [width, height] = [1, 3].map(|other| corners[0].distance(corners[other]));
        let faces = (corners[1] - corners[0])
            .cross(corners[3] - corners[0])
            .dot(person.head.position - middle)
            > 0.0;
        let extent = match screen.radius {
            Some(radius) => format!("radius {radius:.2} m"),
            None if !screen.is_fixed() => "follows the head".into(),
            None if faces => format!("{width:.2} × {height:.2} m"),
            None => format!("{width:.2} × {height:.2} m, SEEN FROM BEHIND"),
        };
        let ([across, up], stereo) = (screen.size, serde_json::json!(screen.stereo));
        let (stereo, draws) = (
            stereo.as_str().unwrap_or_default(),
            screen.draw.names().join(" + "),
        );
        Self {
            caption: format!(
                "{}: {extent}, {across} × {up} pixels, {stereo}, drawn by {draws}",
                screen.name
            ),
            outlines,
            is_flat,
            rays: eyes
                .iter()
                .flat_map(|&eye| ends.map(|end| [eye, end]))
                .collect(),
            middle,
        }
    }
}

/// The point `u` of the way across a screen and `v` of the way up, before it is turned and placed.
/// On a fisheye they go around, and out from the middle.
fn point_on(screen: &Screen, u: f32, v: f32) -> Vec3 {
    let between = |from: f32, to: f32, share: f32| from + (to - from) * share;
    if let Some([origin, right, up]) = screen.corners().map(|corners| corners.map(Vec3::from)) {
        return origin + (right - origin) * u + (up - origin) * v;
    }
    let [left, right, down, up] = screen.curved_angles().map(f32::to_radians);
    let around = Quat::from_rotation_y(-between(left, right, u));
    let direction = match screen.projection {
        Projection::Fisheye => {
            let around = Quat::from_rotation_z(u * std::f32::consts::TAU);
            around * Quat::from_rotation_x(up * v) * Vec3::NEG_Z
        }
        Projection::Cylindrical => around * vec3(0.0, between(down.tan(), up.tan(), v), -1.0),
        Projection::Equirectangular => {
            around * Quat::from_rotation_x(between(down, up, v)) * Vec3::NEG_Z
        }
        _ => {
            let [left, right, down, up] = screen.flat_extent();
            vec3(between(left, right, u), between(down, up, v), -1.0)
        }
    };
    direction * screen.radius.unwrap_or(ARMS_LENGTH)
}
