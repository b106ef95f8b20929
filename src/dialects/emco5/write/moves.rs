//! Moves as blocks. Positions are rounded, and steps are taken between them, so no error adds up.

use super::{Writer, lacks};
use crate::code::Code;
use crate::dialects::emco5::arcs;
use crate::dialects::emco5::table::{self, FASTEST_FEED, Op};
use crate::geometry::{Curve, Point, arc};
use crate::ir::{
    Axis, Centre, Coordinates, Element, Expr, Fault, FeedMode, Motion, Notice, Plane, Shape, Thread, Turn,
};

fn rounded(point: Point) -> Point {
    Point::new(point.x.round(), point.y.round())
}

/// The highest rev/min up to each pitch in millimetres. Above it the control gives alarm A06.
const THREAD_SPEEDS: [(f64, f64); 7] =
    [(0.5, 950.0), (1.0, 500.0), (1.5, 320.0), (2.0, 250.0), (3.0, 170.0), (4.0, 120.0), (4.99, 100.0)];

impl Writer<'_> {
    fn steps(&self, length: &Expr) -> f64 {
        length.number().unwrap_or_default() * table::steps_per_unit(self.units)
    }

    /// The end of a move. The first one decides whether the tape has coordinates or only steps.
    fn end_of(&mut self, to: &Coordinates, motion: Motion) -> Result<Point, Fault> {
        let absolute = to.axes().minus(to.incremental_axes());
        if !to.axes().minus(Plane::ZX.axis_set()).is_empty() {
            return lacks("the Compact 5 has only X and Z");
        }
        let part = |axis: Axis, at: f64| {
            to.get(axis)
                .map_or(at, |coord| self.steps(&coord.value) + if coord.incremental { at } else { 0.0 })
        };
        let end = Point::new(part(Axis::Z, self.at.x), part(Axis::X, self.at.y));
        match self.is_absolute {
            None if absolute.is_empty() => self.is_absolute = Some(false),
            None if absolute == Plane::ZX.axis_set() && motion == Motion::Rapid => {
                self.add(Op::Position, [2 * end.y.round() as i32, end.x.round() as i32, 0, 0], true)?;
                (self.is_absolute, self.at) = (Some(true), end);
                self.remark("the tool must stand at the position of G92 before the start");
            }
            None => {
                return lacks("the tape must begin with a rapid to both X and Z, where the tool is to stand");
            }
            Some(false) if !absolute.is_empty() => {
                return lacks("the tape has begun with steps, so it has no zero");
            }
            Some(_) => {}
        }
        Ok(end)
    }

    fn go(&mut self, op: Op, to: Point, rate: i32) -> Result<(), Fault> {
        let is_absolute = self.is_absolute == Some(true);
        let words = if is_absolute {
            Point::new(to.x.round(), 2.0 * to.y.round())
        } else {
            rounded(to) - rounded(self.at)
        };
        if op != Op::Rapid && !std::mem::replace(&mut self.has_spindle, true) {
            // A tape without a word on the spindle leaves it to the operator.
            self.add(Op::SpindleOff, [0; 4], false)?;
        }
        self.check_speed(op, rate);
        self.at = to;
        self.add(op, [words.y as i32, words.x as i32, rate, 0], is_absolute)
    }

    /// Says so if the spindle is too fast for a move. `rate` is its feed, or its pitch in steps.
    fn check_speed(&mut self, op: Op, rate: i32) {
        let (speed, mm) = (self.speed.unwrap_or_default(), self.units.in_mm());
        let message = match op {
            Op::Thread => {
                let pitch = f64::from(rate) / self.steps(&1.0.into()) * mm;
                let most = THREAD_SPEEDS.into_iter().find(|row| pitch <= row.0 + 1e-6).map(|row| row.1);
                let Some(most) = most.filter(|&most| speed > most) else { return };
                format!("the Compact 5 cuts this pitch at up to {most} rev/min")
            }
            _ if op != Op::Rapid
                && self.feed_mode == FeedMode::PerRevolution
                && self.feed * mm * speed > FASTEST_FEED =>
            {
                format!("the Compact 5 holds this feed to {FASTEST_FEED} mm/min")
            }
            _ => return,
        };
        if self.speed_advice.insert(message.clone()) {
            let code = if self.is_tape { Code::SetUp } else { Code::TargetLacks };
            self.report(Notice::remark(code, message).next_step("set a lower speed"));
        }
    }

    pub(super) fn straight(&mut self, motion: Motion, to: &Coordinates) -> Result<(), Fault> {
        let end = self.end_of(to, motion)?;
        if motion == Motion::Feed { self.go(Op::Line, end, self.rate()) } else { self.go(Op::Rapid, end, 0) }
    }

    fn rate(&self) -> i32 {
        (self.feed * table::feed_scale(self.units, self.feed_mode)).round() as i32
    }

    pub(super) fn thread(&mut self, thread: &Thread) -> Result<(), Fault> {
        let (end, pitch) = (self.end_of(&thread.to, Motion::Feed)?, self.steps(&thread.pitch));
        if (end.y - self.at.y).abs() > 1e-6 || (pitch - pitch.round()).abs() > 1e-6 {
            return lacks("the Compact 5 cuts only straight threads, with a pitch in whole steps");
        }
        self.go(Op::Thread, end, pitch.round() as i32)
    }

    pub(super) fn arc(&mut self, element: &Element) -> Result<(), Fault> {
        let (from, to) = (self.at, self.end_of(&element.to, Motion::Feed)?);
        let curve = match &element.shape {
            _ if element.plane != Some(Plane::ZX) => None,
            Shape::Arc { turn, centre: Centre::FromStart([z, x]), .. } => Some((
                arc::about(from, to, from + Point::new(self.steps(z), self.steps(x)), turn.sign()),
                *turn,
            )),
            Shape::Arc { turn, centre: Centre::Radius(radius), .. } => {
                arc::by_radius(from, to, self.steps(radius), turn.sign(), f64::INFINITY)
                    .map(|curve| (curve, *turn))
            }
            _ => None,
        };
        let Some((curve, turn)) = curve else {
            return lacks("the Compact 5 turns only in the plane of X and Z");
        };
        let mut begun: f64 = 0.0;
        for share in arcs::quadrant_ends(curve) {
            self.quadrant(curve.part(std::mem::replace(&mut begun, share), share), turn)?;
        }
        Ok(())
    }

    /// Lines stand in for an arc whose centre the control cannot be told.
    fn quadrant(&mut self, curve: Curve, turn: Turn) -> Result<(), Fault> {
        let (way, limits) = (rounded(curve.to) - rounded(self.at), table::limits(self.units));
        let Some(bend) = curve.bend.filter(|_| way != Point::ORIGIN) else { return Ok(()) };
        let centre = bend.centre - rounded(self.at);
        let distances = rounded(Point::new(centre.x.abs(), centre.y.abs()));
        let middle = |centre: Point| arc::about(Point::ORIGIN, way, centre, turn.sign());
        let is_right = |read: &Point| {
            !arcs::leaves_quadrant(middle(*read))
                && curve.distance(rounded(self.at) + middle(*read).at(0.5)) < 1.0
        };
        let is_quarter = arcs::quarter(way, turn.sign()).filter(is_right).is_some();
        let fits = distances.y <= f64::from(limits.x) && distances.x <= f64::from(limits.k);
        if !(is_quarter || fits && arcs::centre(way, distances, turn.sign()).filter(is_right).is_some()) {
            let count = arc::chords_needed(centre.length(), bend.sweep, 0.5);
            return (1..=count)
                .try_for_each(|index| self.go(Op::Line, curve.at(index as f64 / count as f64), self.rate()));
        }
        self.go(if turn == Turn::Clockwise { Op::Clockwise } else { Op::Counter }, curve.to, self.rate())?;
        if is_quarter {
            Ok(())
        } else {
            self.add(Op::Centre, [distances.y as i32, distances.x as i32, 0, 0], false)
        }
    }
}
