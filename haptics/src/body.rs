//! A body: a mesh with a feel, placed in the world and perhaps moving.

use std::ops::ControlFlow;

use glam::{DAffine3, DQuat, DVec3};
use orrery_collision::{Hit, Pose};

use crate::material::Feel;
use crate::mesh::Mesh;
use crate::motion::Motion;

/// Something that can be touched.
#[derive(Clone)]
pub struct Body {
    id: u64,
    mesh: Mesh,
    feel: Feel,
    motion: Motion,
    /// Where it is in this tick, and a box around it there.
    pose: Pose,
    bounds: [DVec3; 2],
    /// From where its points were in the last tick to where they are, if it moved.
    step: Option<DAffine3>,
    /// A bit for each stylus that holds it, and so does not touch it.
    pub(crate) held_by: u32,
}

impl Body {
    /// A body that is known by `id` from one world to the next.
    /// Gives `None` if `pose` is not finite or flattens the mesh.
    pub fn new(id: u64, mesh: Mesh, feel: Feel, pose: DAffine3) -> Option<Self> {
        let placed = Pose::new(pose)?;
        let bounds = mesh.tree().at(&placed).bounds();
        Some(Self {
            id,
            mesh,
            feel,
            motion: Motion::at_rest(pose),
            pose: placed,
            bounds,
            step: None,
            held_by: 0,
        })
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    pub(crate) fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub(crate) fn feel(&self) -> &Feel {
        &self.feel
    }

    pub(crate) fn frame(&self) -> (DQuat, DVec3) {
        self.motion.frame()
    }

    pub(crate) fn has_moved(&self) -> bool {
        self.step.is_some()
    }

    /// How far this tick has moved the point of the body's frame that was at `point`.
    pub(crate) fn shift_at(&self, point: DVec3) -> DVec3 {
        self.step
            .map_or(DVec3::ZERO, |step| step.transform_point3(point) - point)
    }

    /// The squared distance from `point` to the body's box.
    pub(crate) fn squared_gap(&self, point: DVec3) -> f64 {
        point.distance_squared(point.max(self.bounds[0]).min(self.bounds[1]))
    }

    pub(crate) fn is_within(&self, point: DVec3, range: f64) -> bool {
        self.squared_gap(point) <= range * range
    }

    pub(crate) fn nearest(&self, point: DVec3, range: f64) -> Option<Hit> {
        self.is_within(point, range)
            .then(|| self.mesh.tree().at(&self.pose).closest(point, range))?
    }

    /// Visits the triangles within `range` of `centre`, and some more, in world space.
    pub(crate) fn triangles_near(
        &self,
        centre: DVec3,
        range: f64,
        mut visit: impl FnMut(u32, [DVec3; 3]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut flow = ControlFlow::Continue(());
        if self.is_within(centre, range) {
            self.mesh
                .tree()
                .at(&self.pose)
                .visit_sphere(centre, range, |triangle| {
                    flow = visit(triangle.index, triangle.corners);
                    flow
                });
        }
        flow
    }

    /// The vertex normals' blend at a point of a triangle, in world space.
    pub(crate) fn normal(&self, triangle: u32, weights: DVec3) -> Option<DVec3> {
        let [a, b, c] = self.mesh.normals(triangle)?;
        let to_world = self.pose.to_world().matrix3.inverse().transpose();
        (to_world * (a * weights.x + b * weights.y + c * weights.z)).try_normalize()
    }

    /// Starts from where the same body is in the earlier world, unless it has jumped. Says whether it does.
    pub(crate) fn resume(&mut self, earlier: &Self, now: f64) -> bool {
        let [low, high] = self.mesh.tree().bounds();
        let resumed = self.motion.resume(&earlier.motion, now, low.midpoint(high));
        if resumed && self.pose != earlier.pose {
            self.place(earlier.pose);
        }
        resumed
    }

    /// Moves on to `now`.
    pub(crate) fn advance(&mut self, now: f64) {
        self.step = None;
        if let Some(pose) = self
            .motion
            .advance(now)
            .then(|| Pose::new(*self.motion.pose()))
            .flatten()
        {
            self.step = Some(pose.to_world() * self.pose.to_world().inverse());
            self.place(pose);
        }
    }

    fn place(&mut self, pose: Pose) {
        (self.pose, self.bounds) = (pose, self.mesh.tree().at(&pose).bounds());
    }
}
