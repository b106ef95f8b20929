//! A line or arc whose ends have been worked out.

use super::Scalar;
use crate::geometry::{Curve, Point};
use crate::ir::{Axis, AxisSet, Fault, Motion, Notice, Plane, Turn, Unary};

/// A coordinate for each [`Axis`].
pub(crate) type Position<N> = [N; Axis::COUNT];

#[derive(Clone, PartialEq)]
pub(crate) struct SolvedMove<N> {
    pub motion: Motion,
    pub from: Position<N>,
    pub to: Position<N>,
    /// The axes that its block names.
    pub named: AxisSet,
    /// Those of them that it names as increments.
    pub incremental: AxisSet,
    pub arc: Option<SolvedArc<N>>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct SolvedArc<N> {
    pub plane: Plane,
    pub turn: Turn,
    pub centre: Option<[N; 2]>,
    /// As programmed; negative for more than half a turn.
    pub radius: Option<N>,
    /// Signed radians, if they are a number.
    pub sweep: Option<f64>,
    pub extra_turns: u32,
}

pub(crate) fn in_plane<N: Scalar>(position: &Position<N>, plane: Plane) -> [N; 2] {
    plane.axes().map(|axis| position[axis as usize].clone())
}

pub(crate) fn put_in_plane<N>(position: &mut Position<N>, plane: Plane, [u, v]: [N; 2]) {
    let axes = plane.axes();
    (position[axes[0] as usize], position[axes[1] as usize]) = (u, v);
}

/// The way from `origin` to `point`, if that is a number.
pub(crate) fn offset<N: Scalar>(origin: &[N; 2], point: &[N; 2]) -> Option<Point> {
    Some(Point::new(point[0].above(&origin[0])?, point[1].above(&origin[1])?))
}

pub(crate) fn beside<N: Scalar>(origin: &[N; 2], by: Point) -> [N; 2] {
    [origin[0].plus(&by.x.into()), origin[1].plus(&by.y.into())]
}

/// The point at `radius` and `degrees` from `centre`.
pub(crate) fn around<N: Scalar>(centre: &[N; 2], radius: &N, degrees: &N) -> [N; 2] {
    let part = |function: Unary| radius.times(&N::of(&degrees.expr().unary(function)));
    [centre[0].plus(&part(Unary::Cos)), centre[1].plus(&part(Unary::Sin))]
}

/// The point after a `share` of the straight way.
pub(crate) fn between<N: Scalar>(from: &Position<N>, to: &Position<N>, share: f64) -> Position<N> {
    if share >= 1.0 {
        return to.clone();
    }
    std::array::from_fn(|axis| from[axis].plus(&to[axis].minus(&from[axis]).scaled(share)))
}

impl<N: Scalar> SolvedMove<N> {
    /// Its path in `plane`, counted from `origin`, if that is a number.
    pub fn curve(&self, plane: Plane, origin: &[N; 2]) -> Option<Curve> {
        let from = offset(origin, &in_plane(&self.from, plane))?;
        let to = offset(origin, &in_plane(&self.to, plane))?;
        match &self.arc {
            None => Some(Curve::line(from, to)),
            Some(arc) if arc.plane == plane => {
                Some(Curve::arc(from, to, offset(origin, arc.centre.as_ref()?)?, arc.sweep?))
            }
            Some(_) => None,
        }
    }

    /// As [`Self::curve`], where `what` cannot do without it.
    pub fn curve_for(&self, what: &str, plane: Plane, origin: &[N; 2]) -> Result<Curve, Fault> {
        self.curve(plane, origin).ok_or_else(|| self.unsolved(plane, what))
    }

    /// Makes the move run along `curve` in `plane`. The other axes stay as they are.
    pub fn follow(&mut self, curve: Curve, plane: Plane, origin: &[N; 2]) {
        put_in_plane(&mut self.from, plane, beside(origin, curve.from));
        put_in_plane(&mut self.to, plane, beside(origin, curve.to));
        self.named = self.named.union(plane.axis_set());
        self.arc = curve.bend.map(|bend| SolvedArc {
            plane,
            turn: Turn::of_sign(bend.sweep),
            centre: Some(beside(origin, bend.centre)),
            radius: None,
            sweep: Some(bend.sweep),
            extra_turns: 0,
        });
    }

    /// How far it moves `axis`.
    pub fn step(&self, axis: Axis) -> N {
        self.to[axis as usize].minus(&self.from[axis as usize])
    }

    pub fn moves_any(&self, axes: AxisSet) -> bool {
        axes.iter().any(|axis| self.from[axis as usize] != self.to[axis as usize])
    }

    /// Whether it moves an axis outside `plane`.
    pub fn leaves(&self, plane: Plane) -> bool {
        self.moves_any(AxisSet::ALL.minus(plane.axis_set()))
    }

    /// The straight way back.
    pub fn reversed(&self) -> Self {
        Self { from: self.to.clone(), to: self.from.clone(), ..self.clone() }
    }

    /// The fault of `what`, which needs the move's path in `plane` as numbers.
    pub fn unsolved(&self, plane: Plane, what: &str) -> Fault {
        let known = in_plane(&self.from, plane).iter().chain(&in_plane(&self.to, plane)).all(N::is_known);
        if known { Notice::needs_numbers(what) } else { Notice::needs_position(what) }.into()
    }
}
