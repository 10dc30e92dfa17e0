//! The same queries on parry3d's own triangle mesh.

use glam::{Quat, Vec3};
use parry3d::math::Pose;
use parry3d::query::{self, PointQuery, Ray, RayCast};
use parry3d::shape::{TriMesh, TriMeshBuilderError};

use super::{Query, Work};

pub(super) fn build(work: &Work) -> Result<TriMesh, TriMeshBuilderError> {
    TriMesh::new(work.positions.to_vec(), work.triangles.to_vec())
}

pub(super) fn answer(query: Query, mesh: &TriMesh, row: &[f32]) -> f32 {
    let point = |at: usize| Vec3::from_slice(&row[at..]);
    let pose = || Pose::from_parts(point(0), Quat::from_slice(&row[3..]).normalize());
    let answer = match query {
        Query::Rays => mesh.cast_local_ray(&Ray::new(point(0), point(3)), f32::MAX, false),
        Query::Closest => Some(mesh.distance_to_local_point(point(0), false).abs()),
        Query::Collide => query::intersection_test(&Pose::IDENTITY, mesh, &pose(), mesh)
            .ok()
            .map(|test| test.intersecting.into()),
        Query::Distance => query::distance(&Pose::IDENTITY, mesh, &pose(), mesh)
            .ok()
            .map(|gap| gap.distance),
    };
    answer.unwrap_or(f32::INFINITY)
}
