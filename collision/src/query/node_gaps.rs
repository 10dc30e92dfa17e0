//! Lower bounds on the distance from each child of a node to a part of another tree. Each is the
//! gap between the two as projected on some axis.

use glam::{DVec3, Mat3A, Vec3, Vec3A};

use crate::Tree;
use crate::simd::{Lanes, WIDTH, Wide3, per_axis};
use crate::tree::layout::{Node, Sheets};

/// A node or leaf, with its box and sheet in its own tree's coordinates.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub link: u32,
    heights: [f32; 2],
    pub centre: Vec3A,
    pub half: Vec3A,
    normal: Vec3A,
}

impl Part {
    #[inline(always)]
    pub fn new(link: u32, [low, high]: [Vec3; 2]) -> Self {
        let (low, high) = (Vec3A::from(low), Vec3A::from(high));
        Self {
            link,
            heights: [0.0; 2],
            centre: (low + high) * 0.5,
            half: (high - low) * 0.5,
            normal: Vec3A::ZERO,
        }
    }

    #[inline(always)]
    pub fn with_sheet(
        self,
        Sheets {
            normals: [x, y, z],
            heights: [low, high],
        }: &Sheets,
        lane: usize,
    ) -> Self {
        let lane = lane % WIDTH;
        Self {
            heights: [low[lane], high[lane]],
            normal: Vec3A::new(x[lane], y[lane], z[lane]),
            ..self
        }
    }
}

/// One tree's coordinates, and how the other tree lies in them.
pub(super) struct Frame {
    pub from_other: Mat3A,
    pub other_origin: Vec3A,
    pub to_world: Mat3A,
    pub slack: f32,
    pub stretch: Vec3,
    reach_from_other: Mat3A,
}

impl Frame {
    #[inline(always)]
    pub fn new(own: &Tree, other: &Tree) -> Self {
        let from_other = Mat3A::from((own.pose.to_local * other.pose.to_world.matrix3).as_mat3());
        let other_origin = own.localize(other.place(DVec3::ZERO)).as_vec3a();
        let farthest = other_origin.abs() + from_other.abs() * Vec3A::splat(other.header.reach);
        Self {
            from_other,
            other_origin,
            to_world: own.pose.to_world.matrix3.as_mat3().into(),
            slack: own.slack(farthest.into()),
            stretch: own.pose.stretch.as_vec3(),
            reach_from_other: from_other.abs(),
        }
    }
}

/// The children of a node, seen from a part of the other tree.
pub(super) struct Gaps<'a, F> {
    own: &'a Frame,
    others: &'a Frame,
    other: &'a Part,
    half: Wide3<F>,
    /// From the other's centre to each child's, in this tree's coordinates and in the other's.
    apart: Wide3<F>,
    turned: Wide3<F>,
}

impl<'a, F: Lanes> Gaps<'a, F> {
    #[inline(always)]
    pub fn new(node: &Node, own: &'a Frame, other: &'a Part, others: &'a Frame) -> Self {
        let ([low, high], one_half, slack) =
            (node.boxes::<F>(), F::splat(0.5), F::splat(own.slack));
        let centre = Wide3::<F>::splat((own.from_other * other.centre + own.other_origin).into());
        let apart = per_axis!(|low, high, centre| (low + high).mul_sub(one_half, centre));
        let half = per_axis!(|low, high| (high - low).mul_add(one_half, slack));
        Self {
            own,
            others,
            other,
            half,
            apart,
            turned: apart.mapped(&others.from_other),
        }
    }

    /// Squared, along the axes of both boxes.
    #[inline(always)]
    pub fn between_boxes(&self) -> F {
        let Self {
            own,
            others,
            other,
            half,
            apart,
            turned,
        } = *self;
        let zero = F::splat(0.0);
        let (reach, stretch) = (
            Wide3::<F>::splat((own.reach_from_other * other.half).into()),
            Wide3::<F>::splat(own.stretch),
        );
        let gap = per_axis!(
            |apart, half, reach, stretch| (apart.abs() - half - reach).max(zero) * stretch
        );
        let reach = half.mapped(&others.reach_from_other);
        let (half, stretch) = (
            Wide3::<F>::splat(other.half.into()),
            Wide3::<F>::splat(others.stretch),
        );
        let other_gap = per_axis!(|turned, half, reach, stretch| (turned.abs() - half - reach)
            .max(zero)
            * stretch);
        other_gap.dot(other_gap).max(gap.dot(gap))
    }

    /// The squared distance between the centres, in this tree's units.
    #[inline(always)]
    pub fn between_centres(&self) -> F {
        self.apart.dot(self.apart)
    }

    /// Along the line between the centres. Both poses must keep angles.
    #[inline(always)]
    pub fn along_centres(&self, sheets: &Sheets) -> F {
        let (scale, other_scale) = (
            F::splat(self.own.stretch.x.powi(2)),
            F::splat(self.others.stretch.x.powi(2)),
        );
        let (squared, back) = (
            self.apart.dot(self.apart),
            Wide3::splat(Vec3::ZERO) - self.apart,
        );
        let clear = (squared * F::splat(1.0 - 1e-5) - self.own_reach(sheets, back)) * scale
            - self.other_reach(self.turned) * other_scale;
        clear / (squared * scale).max(F::splat(1e-30)).sqrt()
    }

    /// Along a unit direction of the world, which leads from the other towards the children.
    #[inline(always)]
    pub fn along(&self, sheets: &Sheets, direction: Vec3A) -> F {
        let back = Wide3::<F>::splat((self.own.to_world.transpose() * -direction).into());
        let forth = Wide3::<F>::splat((self.others.to_world.transpose() * direction).into());
        F::splat(0.0)
            - self.apart.dot(back)
            - self.own_reach(sheets, back)
            - self.other_reach(forth)
    }

    #[inline(always)]
    fn own_reach(&self, sheets: &Sheets, axis: Wide3<F>) -> F {
        reach(
            axis,
            self.half,
            Wide3::load(&sheets.normals),
            [F::load(&sheets.heights[0]), F::load(&sheets.heights[1])],
        )
    }

    #[inline(always)]
    fn other_reach(&self, axis: Wide3<F>) -> F {
        let Part {
            half,
            normal,
            heights: [low, high],
            ..
        } = *self.other;
        reach(
            axis,
            Wide3::splat(half.into()),
            Wide3::splat(normal.into()),
            [F::splat(low), F::splat(high)],
        )
    }
}

/// The most that `axis · (point - centre)` can be within a box and its sheet. The sheet bounds the
/// share of the axis along its normal, and the box the rest.
#[inline(always)]
fn reach<F: Lanes>(axis: Wide3<F>, half: Wide3<F>, normal: Wide3<F>, [low, high]: [F; 2]) -> F {
    let share = axis.dot(normal);
    let rest = normal.mul_sub(share, axis);
    let within_sheet = (share * low).max(share * high) + per_axis!(|rest| rest.abs()).dot(half);
    within_sheet.min(per_axis!(|axis| axis.abs()).dot(half))
}
