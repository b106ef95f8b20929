//! Where the program has sent the tool, and what a later element may refer to.

use super::{Agreed, Position, Scalar, SolvedMove, agreed, in_plane, offset, put_in_plane};
use crate::geometry::{Curve, NOISE, Point};
use crate::ir::{Axis, AxisSet, Coord, Coordinates, Fault, LATHE_AXES, Motion, Plane, Polyline};

/// Everything is in the coordinates that the program uses, before any transform.
#[derive(Clone, PartialEq)]
pub(crate) struct CurrentPoint<N> {
    pub at: Position<N>,
    /// The direction at the end of the last move in the working plane. It is not of unit length.
    pub direction: Option<Point>,
    /// The centre for arcs and polar moves, if one has been set.
    pub pole: Agreed<Option<(Plane, [N; 2])>>,
    /// The radius and angle that led to the present position.
    pub polar: Option<[N; 2]>,
    pub was_rapid: Agreed<bool>,
}

pub(super) fn coordinate<N: Scalar>(coord: &Coord, now: &N) -> N {
    if coord.incremental { now.plus(&N::of(&coord.value)) } else { N::of(&coord.value) }
}

impl<N: Scalar> CurrentPoint<N> {
    /// At the start of a program. `unknowns` counts the unknowns that have been handed out.
    pub fn unknown(unknowns: &mut u64) -> Self {
        let mut point = Self {
            at: Position::default(),
            direction: None,
            pole: Some(None),
            polar: None,
            was_rapid: Some(true),
        };
        point.forget(AxisSet::ALL, None, unknowns);
        point
    }

    /// From here on only the machine knows where `axes` stand.
    pub fn forget(&mut self, axes: AxisSet, plane: Agreed<Plane>, unknowns: &mut u64) {
        for axis in axes.iter() {
            *unknowns += 1;
            self.at[axis as usize] = N::unknown(*unknowns);
        }
        if plane.is_none_or(|plane| axes.meets(plane.axis_set())) {
            self.forget_direction();
        }
    }

    pub fn forget_direction(&mut self) {
        (self.direction, self.polar) = (None, None);
    }

    pub fn of(&self, axis: Axis) -> &N {
        &self.at[axis as usize]
    }

    /// Z and the radius, if both are numbers.
    pub fn on_lathe(&self) -> Option<Point> {
        Some(Point::new(self.of(Axis::Z).number()?, self.of(Axis::X).number()?))
    }

    pub fn stand_on_lathe(&mut self, point: Point) {
        put_in_plane(&mut self.at, Plane::ZX, [point.x.into(), point.y.into()]);
    }

    /// Keeps the tool in place while the unit or the origin of a lathe's coordinates changes by `shift`.
    pub fn shift_on_lathe(&mut self, shift: Point) {
        for (axis, by) in LATHE_AXES.into_iter().zip([shift.x, shift.y]) {
            self.at[axis as usize] = self.of(axis).minus(&by.into());
        }
    }

    /// Keeps the tool in place while one unit of length becomes `factor` new ones.
    pub fn change_unit(&mut self, factor: f64) {
        for axis in AxisSet::ALL.minus(AxisSet::ROTARY).iter() {
            self.at[axis as usize] = self.of(axis).scaled(factor);
        }
    }

    pub fn end_of(&self, to: &Coordinates) -> Position<N> {
        let mut end = self.at.clone();
        for (axis, coord) in to.iter() {
            end[axis as usize] = coordinate(&coord, &end[axis as usize]);
        }
        end
    }

    /// A line from the present position.
    pub fn straight(&self, motion: Motion, to: Position<N>, named: AxisSet) -> SolvedMove<N> {
        SolvedMove { motion, from: self.at.clone(), to, named, incremental: AxisSet::default(), arc: None }
    }

    pub fn line_to(&self, motion: Motion, to: &Coordinates) -> SolvedMove<N> {
        SolvedMove { incremental: to.incremental_axes(), ..self.straight(motion, self.end_of(to), to.axes()) }
    }

    pub fn along(&self, motion: Motion, axis: Axis, to: &N) -> SolvedMove<N> {
        let mut line = self.straight(motion, self.at.clone(), AxisSet::of([axis]));
        line.to[axis as usize] = to.clone();
        line
    }

    pub fn across(&self, motion: Motion, plane: Plane, to: [N; 2]) -> SolvedMove<N> {
        let mut line = self.straight(motion, self.at.clone(), plane.axis_set());
        put_in_plane(&mut line.to, plane, to);
        line
    }

    /// The move along `curve` in a lathe's plane. A line names only the axes that it moves.
    pub fn along_lathe_curve(&self, motion: Motion, curve: Curve) -> SolvedMove<N> {
        let mut path = self.across(motion, Plane::ZX, [curve.to.x.into(), curve.to.y.into()]);
        path.named = AxisSet::of(LATHE_AXES.into_iter().filter(|&axis| !path.step(axis).is_zero()));
        if curve.bend.is_some() {
            path.follow(curve, Plane::ZX, &Default::default());
        }
        path
    }

    /// A move that does not travel in the plane leaves the direction as it is.
    fn set_direction(&mut self, direction: Option<Point>) {
        if direction.is_none_or(|direction| direction.dot(direction) > NOISE * NOISE) {
            (self.direction, self.polar) = (direction, None);
        }
    }

    /// Takes the end of `path` as the programmed position.
    pub fn arrive(&mut self, path: &SolvedMove<N>, plane: Agreed<Plane>) {
        if let Some(plane) = plane.filter(|plane| path.named.meets(plane.axis_set()) || path.arc.is_some()) {
            let curve = path.curve(plane, &in_plane(&path.from, plane));
            self.set_direction(curve.map(|curve| curve.end_direction().unwrap_or_default()));
        }
        self.at.clone_from(&path.to);
        self.was_rapid = Some(path.motion == Motion::Rapid);
    }

    /// As [`Self::arrive`] for a plain line, without building its move. Gives its way in the plane, if it names an
    /// axis of the plane and that way is a number.
    pub fn go_straight(&mut self, motion: Motion, to: &Coordinates, plane: Agreed<Plane>) -> Option<Point> {
        let start = plane
            .filter(|plane| to.axes().meets(plane.axis_set()))
            .map(|plane| (plane, in_plane(&self.at, plane)));
        for (axis, coord) in to.iter() {
            self.at[axis as usize] = coordinate(&coord, self.of(axis));
        }
        self.was_rapid = Some(motion == Motion::Rapid);
        let (plane, start) = start?;
        let way = offset(&start, &in_plane(&self.at, plane));
        self.set_direction(way);
        way
    }

    /// Goes to the end of `polyline`, which ends in `direction`.
    pub fn go_along(&mut self, polyline: &Polyline, direction: Point) {
        for axis in polyline.axes.iter() {
            let mut values = polyline.vertices.iter().map(|vertex| vertex.at[axis as usize]);
            self.at[axis as usize] = values.rfind(|value| !value.is_nan()).unwrap_or_default().into();
        }
        (self.direction, self.polar, self.was_rapid) = (Some(direction), None, Some(false));
    }

    /// The axes of `centre` name the pole's plane. Without two such axes it lies in the working `plane`.
    pub fn set_pole(&mut self, centre: &Coordinates, plane: Agreed<Plane>) -> Result<(), Fault> {
        let named = Plane::ALL.into_iter().find(|plane| plane.axis_set() == centre.axes());
        let plane = agreed(named.or(plane), "the working plane")?;
        let pole = Some((plane, in_plane(&self.end_of(centre), plane)));
        if self.pole.replace(pole.clone()) != Some(pole) {
            self.polar = None;
        }
        Ok(())
    }
}
