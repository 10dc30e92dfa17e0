//! The scene's lights as records, and the views from which their shadow maps are drawn.
//! Shadows are fitted to the scene or to the head, never to a screen, so all screens agree on them.

use glam::{Affine3A, Mat4, Quat, Vec2, Vec3, Vec4};
use orrery_scene::{Aabb, Light, LightKind, LightView};

use super::{
    Frustum,
    group::{Gaze, Grouper, Purpose},
    rulings::Ruling,
};
use crate::{
    Error, Viewer,
    list::{LightRecord, MAX_LIGHTS, MAX_SHADOW_LAYERS, ShadowRecord},
    view::View,
};

/// A spot's shadow map covers at most this many radians from its axis.
const WIDEST_SHADOW: f32 = 1.35;
/// The share of a light's reach, next to it, in which nothing casts a shadow.
const SHADOW_NEAR: f32 = 1e-3;

pub(super) struct Lamp {
    record: LightRecord,
    pose: Affine3A,
    kind: LightKind,
    outer_angle: f32,
    range: f32,
    layers: usize,
}

impl Lamp {
    fn new(light: &LightView, world: Affine3A) -> Self {
        let (axis, origin) = (
            -Vec3::from(world.z_axis).normalize_or(Vec3::Z),
            Vec3::from(world.translation),
        );
        let (kind, outer_angle) = (
            light.kind(),
            light.outer_angle().clamp(1e-3, std::f32::consts::PI),
        );
        let range = if kind == LightKind::Directional {
            0.0
        } else {
            light.range().max(0.0)
        };
        let sharpness =
            1.0 / (light.inner_angle().min(outer_angle).cos() - outer_angle.cos()).max(1e-4);
        let record = LightRecord {
            position: if kind == LightKind::Directional {
                -axis.extend(0.0)
            } else {
                origin.extend(1.0)
            }
            .into(),
            color: (light.color() * light.intensity())
                .extend(if range > 0.0 { range.powi(-2) } else { 0.0 })
                .into(),
            cone: if kind == LightKind::Spot {
                axis.extend(-outer_angle.cos()) * sharpness
            } else {
                Vec4::W
            }
            .into(),
            shadow: [0.0; 4],
        };
        let layers = if !light.shadows() {
            0
        } else if kind == LightKind::Point {
            6
        } else {
            1
        };
        let pose =
            Affine3A::from_rotation_translation(Quat::from_rotation_arc(Vec3::NEG_Z, axis), origin);
        Self {
            record,
            pose,
            kind,
            outer_angle,
            range,
            layers,
        }
    }

    /// How bright it is at `point`, whichever way it faces.
    fn weight(&self, point: Vec3) -> f32 {
        let position = Vec4::from(self.record.position);
        Vec3::from_slice(&self.record.color).abs().max_element()
            / (position.truncate() - point * position.w)
                .length_squared()
                .max(1e-6)
    }
}

impl Grouper<'_> {
    /// Lists the lights and their shadow maps, and says whether the scene has any light, on or off.
    pub fn lights(&mut self, lamps: &mut Vec<Lamp>, shadow_reach: f32) -> Result<bool, Error> {
        lamps.clear();
        for (placed, light) in self.catalog.fixtures.shown::<Light>(self.scene) {
            let ruling = if placed.governed {
                self.work.rulings.of(self.scene, placed.node)
            } else {
                Ruling::FREE
            };
            match light.kind() {
                _ if !ruling.shown => {}
                LightKind::Ambient => add(
                    &mut self.list.frame.ambient[0],
                    light.color() * light.intensity(),
                ),
                _ => lamps.push(Lamp::new(&light, ruling.place(placed.world))),
            }
        }
        if lamps.len() > MAX_LIGHTS {
            lamps.sort_unstable_by(|a, b| b.weight(self.head).total_cmp(&a.weight(self.head)));
            lamps.truncate(MAX_LIGHTS);
        }

        // Shaders expect the lights with one map first, then those with six, then the rest.
        let bounds = self.catalog.tree.bounds();
        for layers in [1, 6, 0] {
            for lamp in lamps.iter_mut().filter(|lamp| lamp.layers == layers) {
                if layers > 0
                    && (bounds.is_empty() || self.list.shadows.len() + layers > MAX_SHADOW_LAYERS)
                {
                    lamp.layers = 0;
                    continue;
                }
                if layers > 0 {
                    self.shadow(lamp, bounds, shadow_reach)?;
                }
                self.list.lights.push(lamp.record);
            }
        }
        Ok(self.catalog.fixtures.has::<Light>(self.scene))
    }

    fn shadow(&mut self, lamp: &mut Lamp, bounds: Aabb, reach: f32) -> Result<(), Error> {
        let (side, origin) = (
            self.list.frame.shadow_size as f32,
            Vec3::from(lamp.pose.translation),
        );
        let furthest = (bounds.min - origin)
            .abs()
            .max((bounds.max - origin).abs())
            .length()
            .max(1e-3)
            * 1.01;
        let far = if lamp.range > 0.0 {
            lamp.range.min(furthest)
        } else {
            furthest
        };
        let slope = if lamp.kind == LightKind::Spot {
            lamp.outer_angle.min(WIDEST_SHADOW).tan()
        } else {
            1.0
        };
        lamp.record.shadow = [
            self.list.shadows.len() as f32,
            lamp.layers as f32,
            0.0,
            2.0 * slope / side,
        ];
        for face in 0..lamp.layers {
            let mut view = View::cube_face(origin, face, far * SHADOW_NEAR, far);
            // Shadow maps need not be left-handed as cube maps are.
            view.pose.x_axis *= -1.0;
            if lamp.kind == LightKind::Spot {
                view = View {
                    pose: lamp.pose,
                    low: Vec2::splat(-slope),
                    high: Vec2::splat(slope),
                    ..view
                };
            }
            let mut matrix = view.clip_from_world();
            if lamp.kind == LightKind::Directional {
                let (parallel, width) = parallel_view(lamp.pose, bounds, self.head, reach, side);
                (matrix, lamp.record.shadow[2], lamp.record.shadow[3]) =
                    (parallel, width / side, 0.0);
            }
            let (casters, _) = self.group(&Gaze {
                frustum: Frustum::of_matrix(matrix),
                eye: origin,
                mask: u32::MAX,
                purpose: Purpose::Shadow,
            })?;
            self.list.shadows.push(ShadowRecord {
                clip_from_world: matrix.to_cols_array(),
                casters,
            });
        }
        Ok(())
    }

    /// Lights a scene that has no light of its own: from the sky, and from over the viewer's shoulder.
    pub fn default_lights(&mut self, viewer: &Viewer) {
        add(&mut self.list.frame.ambient[0], Vec3::splat(0.26));
        add(&mut self.list.frame.ambient[1], Vec3::splat(0.16));
        let toward = viewer
            .head()
            .transform_vector3(Vec3::new(-0.4, 0.5, 0.77))
            .normalize();
        let (position, color) = (toward.extend(0.0).into(), [0.8, 0.8, 0.8, 0.0]);
        self.list.lights.push(LightRecord {
            position,
            color,
            cone: Vec4::W.into(),
            shadow: [0.0; 4],
        });
    }
}

pub(super) fn add(sum: &mut [f32; 4], light: Vec3) {
    *sum = (Vec4::from(*sum) + light.extend(0.0)).into();
}

/// The view along a directional light that holds the scene, or all within `reach` of the head, and its width.
fn parallel_view(pose: Affine3A, scene: Aabb, head: Vec3, reach: f32, side: f32) -> (Mat4, f32) {
    let from_world = Affine3A::from_mat3(pose.matrix3.transpose().into());
    let seen = scene.transformed(&from_world);
    let (mut centre, mut width) = (
        seen.center(),
        seen.size().truncate().max_element().max(1e-3) * 1.02,
    );
    if reach > 0.0 && 2.0 * reach < width {
        // Moving by whole texels keeps the edges of shadows from crawling.
        width = 2.0 * reach;
        centre = ((from_world.transform_point3(head) * (side / width)).round() * (width / side))
            .with_z(centre.z);
    }
    let scale = Vec3::new(
        2.0 / width,
        2.0 / width,
        1.0 / (seen.size().z * 1.02 + width * 0.02),
    );
    (
        Mat4::from_translation(Vec3::Z * 0.5)
            * Mat4::from_scale(scale)
            * Mat4::from_translation(-centre)
            * from_world,
        width,
    )
}
