//! Collecting the moves of a cycle, in a frame in which all cycles look alike.

use crate::expand::{CurrentPoint, Scalar};
use crate::geometry::{Curve, Point};
use crate::ir::{Axis, Coord, Notice, Pitch, Side, Thread};

/// A feed of `None` is the modal one.
pub(crate) enum Step {
    Rapid(Point),
    Cut(Curve, Option<f64>),
    Thread(ThreadPass),
    Dwell(f64),
    Compensation(Option<Side>),
    Notice(Notice),
}

/// A move in step with the spindle, whose pitch is measured along `axis`.
pub(crate) struct ThreadPass {
    pub(super) to: Point,
    pitch: f64,
    axis: Axis,
    returns: bool,
}

impl ThreadPass {
    /// As a statement that names only the axes which move from `point`.
    pub fn from<N: Scalar>(&self, point: &CurrentPoint<N>) -> Thread {
        let moves = |(axis, coord): &(Axis, Coord)| *point.of(*axis) != N::of(&coord.value);
        let to = super::target(self.to).iter().filter(moves).collect();
        Thread { measured: Pitch::Axis(self.axis), ..Thread::new(to, self.pitch.into(), self.returns) }
    }
}

/// Its x runs along the cut, and its y away from the material.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub along: Point,
    pub up: Point,
}

impl Frame {
    pub const LATHE: Self = Self { along: Point::new(1.0, 0.0), up: Point::new(0.0, 1.0) };

    /// Each sign is that of the lathe's axis which becomes x, and y.
    pub fn new(along: Axis, [ahead, up]: [f64; 2]) -> Self {
        let first = super::unit(along);
        Self { along: first * ahead, up: Point::new(first.y, first.x) * up }
    }

    pub fn axis(self) -> Axis {
        if self.along.y == 0.0 { Axis::Z } else { Axis::X }
    }

    pub fn local(self, point: Point) -> Point {
        Point::new(point.dot(self.along), point.dot(self.up))
    }

    pub fn real(self, point: Point) -> Point {
        self.along * point.x + self.up * point.y
    }

    pub fn mirrors(self) -> bool {
        self.along.cross(self.up) < 0.0
    }

    pub fn local_curve(self, curve: Curve) -> Curve {
        curve.mapped(|point| self.local(point), self.mirrors())
    }

    pub fn real_curve(self, curve: Curve) -> Curve {
        curve.mapped(|point| self.real(point), self.mirrors())
    }
}

/// Its methods take points of the frame; its steps hold those of the lathe.
pub(crate) struct Path {
    pub steps: Vec<Step>,
    pub(super) frame: Frame,
    pub(super) at: Point,
    /// Shorter moves are left out.
    least: f64,
}

impl Path {
    /// `start` is a point of the lathe.
    pub(super) fn new(frame: Frame, start: Point, mm: f64) -> Self {
        Self { steps: Vec::new(), frame, at: frame.local(start), least: 1e-4 * mm }
    }

    pub fn end(&self) -> Point {
        self.frame.real(self.at)
    }

    /// For a tool whose position is not known.
    pub(super) fn enter(&mut self) {
        self.steps.push(Step::Rapid(self.end()));
    }

    pub(super) fn rapid(&mut self, to: Point) {
        if (to - self.at).length() > self.least {
            self.at = to;
            self.enter();
        }
    }

    pub(super) fn rapid_along(&mut self, x: f64) {
        self.rapid(Point::new(x, self.at.y));
    }

    pub(super) fn rapid_across(&mut self, y: f64) {
        self.rapid(Point::new(self.at.x, y));
    }

    /// Up to `height` if the tool is lower, along, and down.
    pub(super) fn travel(&mut self, to: Point, height: f64) {
        if (to.x - self.at.x).abs() > self.least {
            self.rapid_across(self.at.y.max(height).max(to.y));
        }
        self.rapid_along(to.x);
        self.rapid(to);
    }

    pub(super) fn follow(&mut self, curve: Curve, feed: Option<f64>) {
        if curve.length() > self.least {
            self.steps.push(Step::Cut(self.frame.real_curve(Curve { from: self.at, ..curve }), feed));
            self.at = curve.to;
        }
    }

    pub(super) fn cut(&mut self, to: Point, feed: Option<f64>) {
        self.follow(Curve::line(self.at, to), feed);
    }

    pub(super) fn thread(&mut self, to: Point, pitch: f64, returns: bool) {
        if (to - self.at).length() > self.least {
            self.steps.push(Step::Thread(ThreadPass {
                to: self.frame.real(to),
                pitch,
                axis: self.frame.axis(),
                returns,
            }));
            self.at = if returns { self.at } else { to };
        }
    }

    pub(super) fn dwell(&mut self, seconds: f64) {
        self.steps.extend((seconds > 0.0).then_some(Step::Dwell(seconds)));
    }

    pub(super) fn say(&mut self, notices: impl IntoIterator<Item = Notice>) {
        self.steps.splice(..0, notices.into_iter().map(Step::Notice));
    }
}
