//! Working out where a contour element ends and how it bends.

use std::f64::consts::TAU;

use super::state::Position;
use super::{Purpose, Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::geometry::{Curve, NOISE, Point, arc};
use crate::ir::{
    AxisSet, Centre, Coord, Coordinates, Element, Expr, Fault, Kind, Motion, Notice, Plane, Polar, Shape,
    Thread, Turn, Unary,
};

/// No control turns further in one block.
const MAX_TURNS: f64 = 10_000.0;

/// A solved element, in the program's coordinates.
#[derive(Clone, PartialEq)]
pub(super) struct Leg {
    pub motion: Motion,
    pub from: Position,
    pub to: Position,
    pub named: AxisSet,
    /// The axes that are best written as increments.
    pub incremental: AxisSet,
    pub bow: Option<Bow>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Bow {
    pub plane: Plane,
    pub turn: Turn,
    pub centre: Option<[Value; 2]>,
    /// As programmed; negative for more than half a turn.
    pub radius: Option<Value>,
    /// Signed radians, if they are a number.
    pub sweep: Option<f64>,
    pub extra_turns: u32,
}

pub(super) fn in_plane(position: &Position, plane: Plane) -> [Value; 2] {
    plane.axes().map(|axis| position[axis as usize].clone())
}

pub(super) fn put_in_plane(position: &mut Position, plane: Plane, [u, v]: [Value; 2]) {
    let axes = plane.axes();
    (position[axes[0] as usize], position[axes[1] as usize]) = (u, v);
}

/// From `origin` to `point`, if that is a number.
pub(super) fn offset(origin: &[Value; 2], point: &[Value; 2]) -> Option<Point> {
    Some(Point::new((&point[0] - &origin[0]).number()?, (&point[1] - &origin[1]).number()?))
}

pub(super) fn beside(origin: &[Value; 2], by: Point) -> [Value; 2] {
    [&origin[0] + &by.x.into(), &origin[1] + &by.y.into()]
}

/// The point at `radius` and `degrees` from `centre`.
pub(super) fn around(centre: &[Value; 2], radius: &Value, degrees: &Value) -> [Value; 2] {
    let part = |function: Unary| radius.times(&Value::of(&degrees.expr().unary(function)));
    [&centre[0] + &part(Unary::Cos), &centre[1] + &part(Unary::Sin)]
}

impl Leg {
    /// In `plane`, with `origin` as the origin.
    pub fn curve(&self, plane: Plane, origin: &[Value; 2]) -> Option<Curve> {
        let (from, to) =
            (offset(origin, &in_plane(&self.from, plane))?, offset(origin, &in_plane(&self.to, plane))?);
        match &self.bow {
            None => Some(Curve::line(from, to)),
            Some(bow) if bow.plane == plane => {
                Some(Curve::arc(from, to, offset(origin, bow.centre.as_ref()?)?, bow.sweep?))
            }
            Some(_) => None,
        }
    }

    /// Makes the leg run along `curve` in `plane`. The other axes stay as they are.
    pub fn follow(&mut self, curve: Curve, plane: Plane, origin: &[Value; 2]) {
        put_in_plane(&mut self.from, plane, beside(origin, curve.from));
        put_in_plane(&mut self.to, plane, beside(origin, curve.to));
        self.named = self.named.union(plane.axis_set());
        self.bow = curve.bend.map(|bend| Bow {
            plane,
            turn: Turn::of_sign(bend.sweep),
            centre: Some(beside(origin, bend.centre)),
            radius: None,
            sweep: Some(bend.sweep),
            extra_turns: 0,
        });
    }

    /// Whether it moves an axis outside `plane`.
    pub fn leaves(&self, plane: Plane) -> bool {
        AxisSet::ALL
            .minus(plane.axis_set())
            .iter()
            .any(|axis| self.from[axis as usize] != self.to[axis as usize])
    }

    /// The fault of a leg whose `curve` is needed and is not a number.
    pub fn unsolved(&self, plane: Plane, what: &str) -> Fault {
        let known = in_plane(&self.from, plane).iter().chain(&in_plane(&self.to, plane)).all(Value::is_known);
        if known { Notice::needs_numbers(what) } else { Notice::needs_position(what) }.into()
    }
}

impl Work<'_, '_> {
    pub(super) fn end_of(&self, to: &Coordinates) -> Position {
        let mut end = self.state.at.clone();
        for (axis, coord) in to.iter() {
            end[axis as usize] = self.coordinate(&coord, &end[axis as usize]);
        }
        end
    }

    fn coordinate(&self, coord: &Coord, now: &Value) -> Value {
        if coord.incremental { now + &self.value(&coord.value) } else { self.value(&coord.value) }
    }

    /// A leg from the present position.
    pub(super) fn straight(&self, motion: Motion, to: Position, named: AxisSet) -> Leg {
        Leg { motion, from: self.state.at.clone(), to, named, incremental: AxisSet::default(), bow: None }
    }

    pub(super) fn leg_to(&self, motion: Motion, to: &Coordinates) -> Leg {
        Leg { incremental: to.incremental_axes(), ..self.straight(motion, self.end_of(to), to.axes()) }
    }

    /// The way of nearly every block of a CAM file, so it avoids building a [`Leg`] where it can.
    pub(super) fn plain_move(&mut self, motion: Motion, to: &Coordinates) -> Result<(), Fault> {
        let (named, incremental) = (to.axes(), to.incremental_axes());
        if named.is_empty() {
            return Ok(());
        }
        if motion == Motion::Feed && named.meets(AxisSet::ROTARY) && self.is_lowering() {
            self.check_rotary_feed(&self.end_of(to));
        }
        let as_written = self.state.untransformed
            && !self.state.due.whole_point
            && !self.is_staged(motion, named)
            && (incremental.is_empty() || (incremental == named && self.is_on_grid(to)?));
        if !as_written {
            return self.travel(self.leg_to(motion, to));
        }
        self.check_increments(incremental);
        let is_switched = self.state.due.compensation;
        self.before_move(motion, named, false)?;
        let plane = self.state.plane.filter(|plane| named.meets(plane.axis_set()));
        let start = plane.map(|plane| in_plane(&self.state.at, plane));
        for (axis, coord) in to.iter() {
            self.check_length(&coord.value)?;
            self.state.at[axis as usize] = self.coordinate(&coord, &self.state.at[axis as usize]);
        }
        if let Some((plane, start)) = plane.zip(start) {
            let way = offset(&start, &in_plane(&self.state.at, plane));
            self.stand_still(is_switched && way == Some(Point::ORIGIN));
            self.note_direction(way);
        }
        self.state.was_rapid = Some(motion == Motion::Rapid);
        match to {
            Coordinates::Plain { .. } => self.push(Kind::Move(motion, to.clone())),
            Coordinates::General(_) => {
                self.pass(&Kind::Move(motion, to.clone()));
                self.forget_unwieldy();
            }
        }
        Ok(())
    }

    fn is_on_grid(&self, to: &Coordinates) -> Result<bool, Fault> {
        let Some(grid) = self.grid()? else { return Ok(true) };
        Ok(to
            .iter()
            .filter_map(|(_, coord)| self.value(&coord.value).number())
            .all(|step| (grid.round(step) - step).abs() < 1e-10))
    }

    fn forget_unwieldy(&mut self) {
        self.forget(AxisSet::of(
            AxisSet::ALL.iter().filter(|&axis| self.state.at[axis as usize].is_unwieldy()),
        ));
    }

    fn note_direction(&mut self, direction: Option<Point>) {
        if direction.is_none_or(|direction| direction.dot(direction) > NOISE * NOISE) {
            (self.state.direction, self.state.polar) = (direction, None);
        }
    }

    /// Takes the end of `leg` as the programmed position.
    pub(super) fn arrive(&mut self, leg: &Leg) {
        if let Some(plane) =
            self.state.plane.filter(|plane| leg.named.meets(plane.axis_set()) || leg.bow.is_some())
        {
            let curve = leg.curve(plane, &in_plane(&leg.from, plane));
            self.note_direction(curve.map(|curve| curve.end_direction().unwrap_or_default()));
        }
        self.state.at = leg.to.clone();
        self.state.was_rapid = Some(leg.motion == Motion::Rapid);
        self.forget_unwieldy();
    }

    pub(super) fn travel(&mut self, leg: Leg) -> Result<(), Fault> {
        self.emit(&leg)?;
        self.arrive(&leg);
        Ok(())
    }

    /// At `rate`, or at the modal feed, which stays as it is.
    pub(super) fn travel_at(&mut self, leg: Leg, rate: Option<&Value>) -> Result<(), Fault> {
        if rate.is_none() {
            return self.travel(leg);
        }
        self.use_feed(rate)?;
        self.state.due.feed = false;
        self.travel(leg)?;
        self.state.due.feed = true;
        Ok(())
    }

    pub(super) fn thread(&mut self, thread: &Thread) -> Result<(), Fault> {
        let leg = self.leg_to(Motion::Feed, &thread.to);
        let ((pitch, measured), angle) =
            (self.measured_pitch(thread, &leg.from, &leg.to)?, self.formula(&thread.angle));
        if !angle.is_zero() && !self.machine.capabilities.moves.thread_angle {
            return refused(Code::TargetLacks, "the target cannot start a thread at an angle of the spindle");
        }
        if thread.returns {
            return self.tap_and_return(leg, &pitch);
        }
        self.thread_leg(leg, Thread { pitch: pitch.expr(), measured, angle, ..thread.clone() })
    }

    pub(super) fn set_pole(&mut self, centre: &Coordinates) -> Result<(), Fault> {
        let named = Plane::ALL.into_iter().find(|plane| plane.axis_set() == centre.axes());
        let plane = named.map_or_else(|| self.plane(), Ok)?;
        let pole = Some((plane, in_plane(&self.end_of(centre), plane)));
        if self.state.pole.replace(pole.clone()) != Some(pole) {
            self.state.polar = None;
        }
        Ok(())
    }

    fn pole(&self) -> Result<(Plane, [Value; 2]), Fault> {
        agreed(self.state.pole.clone(), "the circle centre")?
            .map_or_else(|| Err(Notice::unset(Code::Arc, "no circle centre has been set")), Ok)
    }

    /// The present position as radius and angle about `centre`.
    fn present_polar(&self, plane: Plane, centre: &[Value; 2]) -> Result<[Value; 2], Fault> {
        let at = in_plane(&self.state.at, plane);
        match (&self.state.polar, offset(centre, &at)) {
            (Some(polar), _) => Ok(polar.clone()),
            (_, Some(way)) => Ok([way.length().into(), way.y.atan2(way.x).to_degrees().into()]),
            _ if at.iter().all(Value::is_known) => Err(Notice::needs_numbers("the polar start point").into()),
            _ => Err(Notice::needs_position("the polar end point").into()),
        }
    }

    /// Sets the end of `leg` in the plane, and gives it as radius and angle.
    fn polar_end(&self, polar: &Polar, leg: &mut Leg) -> Result<Option<[Value; 2]>, Fault> {
        let (plane, centre) =
            if polar.about_pole { self.pole()? } else { (self.plane()?, Default::default()) };
        leg.named = leg.named.union(plane.axis_set());
        let part = |index: usize, coord: &Option<Coord>| match coord {
            Some(coord) if !coord.incremental => Ok(self.value(&coord.value)),
            _ => self.present_polar(plane, &centre).map(|now| {
                coord.as_ref().map_or(now[index].clone(), |step| self.coordinate(step, &now[index]))
            }),
        };
        let turned = polar
            .angle
            .as_ref()
            .filter(|angle| angle.incremental)
            .and_then(|angle| self.value(&angle.value).number());
        if let (None, Some(degrees), Err(_)) = (&polar.radius, turned, self.present_polar(plane, &centre)) {
            // Turning by a known angle needs no radius, so it works for any start.
            let [u, v] = [0, 1].map(|index| &in_plane(&leg.from, plane)[index] - &centre[index]);
            let (sin, cos) = degrees.to_radians().sin_cos();
            let end = [&centre[0] + &(u.clone() * cos - v.clone() * sin), &centre[1] + &(u * sin + v * cos)];
            put_in_plane(&mut leg.to, plane, end);
            return Ok(None);
        }
        let [radius, angle] = [part(0, &polar.radius)?, part(1, &polar.angle)?];
        put_in_plane(&mut leg.to, plane, around(&centre, &radius, &angle));
        Ok(Some([radius, angle]))
    }

    /// The leg of `element`, and its end as radius and angle if it was given so.
    pub(super) fn solve(&mut self, element: &Element) -> Result<(Leg, Option<[Value; 2]>), Fault> {
        let mut leg = self.leg_to(element.motion, &element.to);
        let polar =
            element.polar.as_ref().map(|polar| self.polar_end(polar, &mut leg)).transpose()?.flatten();
        match &element.shape {
            Shape::Arc { turn, centre, extra_turns } => {
                let step = element
                    .polar
                    .as_ref()
                    .and_then(|polar| polar.angle.as_ref())
                    .filter(|angle| angle.incremental);
                let swept = step.filter(|_| *centre == Centre::Pole).map(|angle| &angle.value);
                leg.bow = self.bow(&leg, *turn, centre, *extra_turns, swept)?;
            }
            Shape::Tangent => {
                let plane = self.plane()?;
                let origin = in_plane(&leg.from, plane);
                let chord =
                    leg.curve(plane, &origin).ok_or_else(|| leg.unsolved(plane, "the tangential arc"))?;
                let direction = self.state.direction.and_then(Point::unit);
                let direction =
                    direction.ok_or_else(|| Notice::needs_position("the direction of the tangential arc"))?;
                let Some(curve) = arc::tangent(chord.from, chord.to, direction) else {
                    return refused(
                        Code::Arc,
                        "no arc that is tangent to the element before reaches this end point",
                    );
                };
                leg.follow(curve, plane, &origin);
            }
            Shape::Paraxial(radii) => self.lengthen(&mut leg, *radii)?,
            Shape::Line | Shape::Approach(_) | Shape::Depart(_) => {}
        }
        Ok((leg, polar))
    }

    fn bow(
        &mut self,
        leg: &Leg,
        turn: Turn,
        centre: &Centre,
        extra_turns: u32,
        swept: Option<&Expr>,
    ) -> Result<Option<Bow>, Fault> {
        let plane = if *centre == Centre::Pole { self.pole()?.0 } else { self.plane()? };
        let start = in_plane(&leg.from, plane);
        let end = offset(&start, &in_plane(&leg.to, plane));
        let mut bow = Bow { plane, turn, centre: None, radius: None, sweep: None, extra_turns };
        match centre {
            Centre::FromStart(pair) => {
                bow.centre = Some([0, 1].map(|index| &start[index] + &self.value(&pair[index])))
            }
            Centre::At(pair) => bow.centre = Some(pair.each_ref().map(|part| self.value(part))),
            Centre::Pole => bow.centre = Some(self.pole()?.1),
            Centre::Radius(radius) => {
                let radius = self.value(radius);
                if let Some((end, radius)) = end.zip(radius.number()) {
                    let slack = self.arc_slack(radius.abs())?;
                    let Some(curve) = arc::by_radius(Point::ORIGIN, end, radius, turn.sign(), slack) else {
                        return refused(
                            Code::Arc,
                            match end.length() {
                                ..NOISE => "an arc given by its radius cannot end where it starts".to_owned(),
                                chord => format!(
                                    "the end point is {chord:.4} away, too far for a radius of {}",
                                    radius.abs()
                                ),
                            },
                        );
                    };
                    bow.centre = curve.bend.map(|bend| beside(&start, bend.centre));
                }
                bow.radius = Some(radius);
            }
        }
        if let Some(degrees) = swept {
            let degrees = self.number(degrees, "the angle of the arc")?;
            if degrees * turn.sign() < 0.0 {
                return refused(
                    Code::Arc,
                    "the incremental angle and the direction of the arc have opposite signs",
                );
            }
            if degrees == 0.0 {
                return Ok(None);
            }
            bow.sweep = Some(degrees.to_radians());
        }
        if let Some((end, centre)) = end.zip(bow.centre.as_ref().and_then(|centre| offset(&start, centre))) {
            let curve = arc::about(Point::ORIGIN, end, centre, turn.sign());
            self.check_arc(curve, centre.length())?;
            let turns = f64::from(extra_turns) * TAU * turn.sign();
            bow.sweep = bow.sweep.or(curve.bend.map(|bend| bend.sweep + turns));
        }
        if bow.sweep.map_or(f64::from(extra_turns), |sweep| sweep.abs() / TAU) > MAX_TURNS {
            return refused(Code::Range, format!("the arc makes more than {MAX_TURNS} turns"));
        }
        Ok(Some(bow))
    }

    /// A comparison follows any arc: where a block was refused, the next arc may start off its circle.
    fn arc_slack(&self, radius: f64) -> Result<f64, Fault> {
        let mm = self.units()?.in_mm();
        Ok(if self.machine.purpose == Purpose::Compare {
            f64::INFINITY
        } else {
            self.machine.behaviour.arc_tolerance.at_radius(radius * mm) / mm
        })
    }

    fn check_arc(&self, curve: Curve, radius: f64) -> Result<(), Fault> {
        if radius < NOISE && self.machine.purpose != Purpose::Compare {
            return refused(Code::Arc, "the centre of the arc is its start point");
        }
        if curve.mismatch() > self.arc_slack(radius)? + NOISE {
            return refused(
                Code::Arc,
                format!("the end point lies {:.4} off the circle of radius {radius:.4}", curve.mismatch()),
            );
        }
        Ok(())
    }
}
