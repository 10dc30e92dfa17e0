//! What the levels of detail, sequences, billboards and layers above a node make of it in one frame.
//! All of them go by the head and not by a screen, so every screen, eye and shadow gets the same answer.

use foldhash::HashMap;
use glam::{Affine3A, Mat3, Quat, Vec3};
use orrery_scene::{Aabb, Billboard, Id, Layer, Lod, LodView, Scene, Sequence};

use crate::list::Variant;

#[derive(Clone, Copy)]
pub(super) struct Ruling {
    pub shown: bool,
    pub variant: Variant,
    /// What billboards do to the node's place in the world.
    pub turn: Option<Affine3A>,
}

impl Ruling {
    pub const FREE: Self = Self {
        shown: true,
        variant: Variant {
            reflection: 0,
            layer: 0,
            mirrored: 0,
            fade: [0; 2],
        },
        turn: None,
    };

    pub fn place(&self, world: Affine3A) -> Affine3A {
        self.turn.map_or(world, |turn| turn * world)
    }
}

/// The rulings of one frame, worked out for the nodes that are asked about and those above them.
#[derive(Default)]
pub(super) struct Rulings {
    head: Vec3,
    up: Vec3,
    seconds: f64,
    known: HashMap<Id, Ruling>,
    path: Vec<Id>,
    /// Whether any ruling so far would differ at another time.
    pub timed: bool,
    /// The share by which overload lengthens distances.
    pub stress: f32,
}

impl Rulings {
    pub fn begin(&mut self, head: Vec3, up: Vec3, seconds: f64) {
        (self.head, self.up, self.seconds, self.timed) = (head, up, seconds, false);
        self.known.clear();
    }

    /// Goes on with the frame for another viewer.
    pub fn turn_to(&mut self, head: Vec3) {
        if std::mem::replace(&mut self.head, head) != head {
            self.known.clear();
        }
    }

    pub fn of(&mut self, scene: &Scene, node: Id) -> Ruling {
        self.path.clear();
        let mut ruling = Ruling::FREE;
        for above in scene.ancestors(node) {
            self.path.push(above);
            if let Some(&known) = self.known.get(&above) {
                ruling = known;
                break;
            }
        }
        while let (Some(parent), Some(&child)) = (self.path.pop(), self.path.last()) {
            self.rule(scene, parent, child, ruling);
            ruling = self.known.get(&child).copied().unwrap_or(ruling);
        }
        ruling
    }

    /// Rules on `child`, and on its siblings too where its place among them matters.
    fn rule(&mut self, scene: &Scene, parent: Id, child: Id, above: Ruling) {
        let world = || above.place(scene.world(parent).unwrap_or_default());
        let children = || scene.children(parent).enumerate();
        if let Some(lod) = scene.try_get::<Lod>(parent) {
            let distance =
                world().transform_point3(lod.center()).distance(self.head) * (1.0 + self.stress);
            self.known.extend(
                children().map(|(level, child)| (child, faded(above, &lod, level, distance))),
            );
        } else if let Some(sequence) = scene.try_get::<Sequence>(parent) {
            let showing = sequence.child_at(self.seconds, children().count());
            self.known.extend(children().map(|(step, child)| {
                (
                    child,
                    Ruling {
                        shown: above.shown && step == showing,
                        ..above
                    },
                )
            }));
            self.timed = true;
        } else if scene.try_get::<Layer>(parent).is_some() {
            let raised = |by: usize| Variant {
                layer: above.variant.layer.saturating_add(by.min(255) as u8),
                ..above.variant
            };
            self.known.extend(children().map(|(height, child)| {
                (
                    child,
                    Ruling {
                        variant: raised(height),
                        ..above
                    },
                )
            }));
        } else if let Some(billboard) = scene.try_get::<Billboard>(parent) {
            let turn = facing(world(), billboard.axis(), self.head, self.up);
            self.known.insert(
                child,
                Ruling {
                    turn: Some(above.turn.map_or(turn, |earlier| turn * earlier)),
                    ..above
                },
            );
        } else {
            self.known.insert(child, above);
        }
    }
}

/// Two levels that fade into each other take opposite ends of the dither pattern, so each pixel shows one.
fn faded(above: Ruling, lod: &LodView, level: usize, distance: f32) -> Ruling {
    let steps = f32::from(Variant::FADE_STEPS);
    let beyond = |range: Option<&f32>| match range {
        None => 0,
        Some(range) if lod.fade() > 0.0 => {
            (((distance - range) / lod.fade() + 0.5).clamp(0.0, 1.0) * steps).round() as u8
        }
        Some(&range) => u8::from(distance >= range) * Variant::FADE_STEPS,
    };
    let arrived = level.checked_sub(1).map_or(Variant::FADE_STEPS, |nearer| {
        beyond(lod.ranges().get(nearer))
    });
    let [low, high] = above.variant.fade;
    let fade = [
        low.max(beyond(lod.ranges().get(level))),
        high.max(Variant::FADE_STEPS - arrived),
    ];
    Ruling {
        shown: above.shown && fade[0] + fade[1] < Variant::FADE_STEPS,
        variant: Variant {
            fade,
            ..above.variant
        },
        ..above
    }
}

/// The turn about a billboard's origin that points its +Z at the head, as far as its axis allows.
fn facing(world: Affine3A, axis: Vec3, head: Vec3, up: Vec3) -> Affine3A {
    let origin = Vec3::from(world.translation);
    let (front, toward) = (Vec3::from(world.z_axis), head - origin);
    let rotation = match world.transform_vector3(axis).try_normalize() {
        Some(axis) => {
            let (from, to) = (
                front.reject_from_normalized(axis),
                toward.reject_from_normalized(axis),
            );
            Mat3::from_quat(Quat::from_axis_angle(
                axis,
                from.cross(to).dot(axis).atan2(from.dot(to)),
            ))
        }
        None => {
            let frame = |front: Vec3, up: Vec3| {
                let z = front.normalize_or(Vec3::Z);
                let x = up.cross(z).normalize_or(z.any_orthonormal_vector());
                Mat3::from_cols(x, z.cross(x), z)
            };
            frame(toward, up) * frame(front, world.y_axis.into()).transpose()
        }
    };
    Affine3A::from_mat3_translation(rotation, origin - rotation * origin)
}

/// Widens the world bounds of what is at `node` to hold every way that billboards above it can turn it.
pub(super) fn swept(scene: &Scene, node: Id, bounds: Aabb) -> Aabb {
    let billboards = scene
        .ancestors(node)
        .filter(|&above| !bounds.is_empty() && scene.try_get::<Billboard>(above).is_some());
    billboards.fold(bounds, |bounds, billboard| {
        let origin = Vec3::from(scene.world(billboard).unwrap_or_default().translation);
        let reach = (bounds.min - origin)
            .abs()
            .max((bounds.max - origin).abs())
            .length();
        Aabb::new(origin - reach, origin + reach)
    })
}
