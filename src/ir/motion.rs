//! Contour elements, as programmed and not yet solved.

use super::{Axis, Coord, Coordinates, Expr, Plane, Span};
use crate::geometry::free::Clue;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    Rapid,
    Feed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Clockwise,
    Counter,
}

impl Turn {
    pub fn of_sign(sign: f64) -> Self {
        if sign < 0.0 { Self::Clockwise } else { Self::Counter }
    }

    pub fn sign(self) -> f64 {
        if self == Self::Clockwise { -1.0 } else { 1.0 }
    }

    pub fn reversed(self) -> Self {
        Self::of_sign(-self.sign())
    }
}

/// Where the tool is, seen in the direction of travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub fn sign(self) -> f64 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }

    pub fn reversed(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Element {
    pub motion: Motion,
    pub shape: Shape,
    pub to: Coordinates,
    /// Gives the end point in the plane, in place of those axes of `to`.
    pub polar: Option<Polar>,
    /// Between this element and the next. The programmed end is then never reached, but the next element
    /// still counts from it.
    pub corner: Option<Corner>,
    /// The plane that is active here, once lowering has worked it out.
    pub plane: Option<Plane>,
}

impl Element {
    pub fn new(motion: Motion, shape: Shape, to: Coordinates) -> Self {
        Self { motion, shape, to, polar: None, corner: None, plane: None }
    }

    /// Whether it is a line or an arc of numbers, with no polar point and no corner.
    pub fn is_plain(&self) -> bool {
        let centre: &[Expr] = match &self.shape {
            Shape::Line | Shape::Tangent | Shape::Arc { centre: Centre::Pole, .. } => &[],
            Shape::Arc { centre: Centre::FromStart(pair) | Centre::At(pair), .. } => pair,
            Shape::Arc { centre: Centre::Radius(radius), .. } => std::slice::from_ref(radius),
            _ => return false,
        };
        self.polar.is_none()
            && self.corner.is_none()
            && self.to.holds_only_numbers()
            && centre.iter().all(|part| part.number().is_some())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Line,
    /// An end equal to the start is a full circle. About the pole, an incremental polar angle is the sweep.
    Arc {
        turn: Turn,
        centre: Centre,
        extra_turns: u32,
    },
    /// The arc that is tangent to the element before.
    Tangent,
    /// A line that ends this many tool radii beyond its end point.
    Paraxial(f64),
    /// Leads onto the first contour point, which is the end point, and switches compensation on.
    Approach(Lead),
    /// Leads off the contour and switches compensation off.
    Depart(Lead),
}

/// Pairs are in the order of [`super::Plane::axes`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Centre {
    FromStart([Expr; 2]),
    At([Expr; 2]),
    /// The arc lies in the pole's plane.
    Pole,
    /// Negative for more than half a turn.
    Radius(Expr),
}

/// A part left out keeps its value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Polar {
    pub radius: Option<Coord>,
    pub angle: Option<Coord>,
    /// Otherwise about the origin.
    pub about_pole: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Corner {
    pub span: Span,
    pub kind: CornerKind,
    /// The length cut from each element, or the radius.
    pub size: Expr,
    /// For the corner alone.
    pub feed: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CornerKind {
    Chamfer,
    Round,
    /// A rounding, or a chamfer if the size turns out negative.
    BySign,
}

/// Lengths and radii describe the path of the tool's centre.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lead {
    pub form: LeadForm,
    /// Of an approach. Without one the lead is laid out as for the right side and a radius of 0.
    pub side: Option<Side>,
    /// Becomes the modal feed; an approach reaches its auxiliary point at the rate before it.
    pub feed: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LeadForm {
    Tangent {
        length: Expr,
    },
    Normal {
        length: Expr,
    },
    /// A positive radius puts the centre on the tool's side.
    Arc {
        radius: Expr,
        angle: Expr,
    },
    /// An arc on the contour, joined tangentially to the point off it.
    LineAndArc {
        radius: Expr,
    },
}

/// An element in the working plane of which only some facts are given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Free {
    pub motion: Motion,
    /// 0 for a line, else the sign of the arc's sweep; `None` is an arc that may turn either way.
    pub turn: Option<f64>,
    pub tangent: bool,
    pub facts: Vec<(Clue, [Expr; 3])>,
    pub corner: Option<Corner>,
}

/// For each axis the factors of t³, t², t and 1. The move runs from t = 1 to t = 0, at the modal feed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spline(pub Vec<(Axis, [f64; 4])>);

/// A working plane that is turned in space.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tilt {
    /// From the active datum.
    pub origin: [Expr; 3],
    /// About the fixed X, then Y, then Z.
    pub angles: [Expr; 3],
    /// Which of the two positions of the rotary axes is meant: the positive or the negative one.
    pub solution: Option<Turn>,
}

/// A straight move synchronised with the spindle.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Thread {
    pub to: Coordinates,
    pub pitch: Expr,
    pub measured: Pitch,
    /// Of the spindle, at the start.
    pub angle: Expr,
    /// Rigid tapping: the spindle reverses, the tool comes back, and the spindle turns as before.
    pub returns: bool,
}

/// What a pitch is measured along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pitch {
    Path,
    Axis(Axis),
    /// Z or X, whichever moves further.
    LongerAxis,
}

impl Thread {
    pub fn new(to: Coordinates, pitch: Expr, returns: bool) -> Self {
        Self { to, pitch, measured: Pitch::Path, angle: Expr::ZERO, returns }
    }
}
