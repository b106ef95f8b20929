//! Turning contours as they are programmed. Pairs are Z, then X as a radius.

use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;

use super::{Axis, Centre, Coord, Coordinates, Corner, Expr, Kind, Motion, Shape, Span, Statement, Turn};
use crate::geometry::Curve;

pub(crate) const LATHE_AXES: [Axis; 2] = [Axis::Z, Axis::X];

/// An element of which parts may be left for the control to find from its neighbours.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sketch {
    pub motion: Motion,
    pub to: [End; 2],
    pub course: Course,
    pub corner: Option<Corner>,
    /// Multiplies the feed on the corner.
    pub corner_factor: Option<Expr>,
    /// The program says that the next element is not tangent.
    pub kink: bool,
    /// Where something is left open, the element may be taken as tangent to the one before.
    pub smooth_start: bool,
    /// Of two end points, the one further from the start is meant.
    pub far: bool,
    /// If set, `to` is only a point on the element, which ends where it crosses the next: at the first of two
    /// crossings if this is negative, else at the second.
    pub crossing: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum End {
    Kept,
    Given(Coord),
    /// Follows from the other words.
    Implied,
    /// Marked as unknown.
    Open(Pick),
}

/// Which of two solutions is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Pick {
    #[default]
    Any,
    Smaller,
    Larger,
}

impl Pick {
    pub fn mark(self) -> &'static str {
        ["", "<", ">"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Course {
    /// The angle counts from -Z toward +X.
    Line { angle: Option<Expr>, length: Option<Expr> },
    /// A centre that is not `absolute` counts from the start. With only a radius, the shorter arc is meant.
    Arc { turn: Turn, centre: [Option<Expr>; 2], absolute: bool, radius: Option<Expr> },
}

impl Sketch {
    pub fn line(motion: Motion, to: &Coordinates) -> Self {
        Self {
            motion,
            to: LATHE_AXES.map(|axis| to.get(axis).map_or(End::Kept, End::Given)),
            course: Course::Line { angle: None, length: None },
            corner: None,
            corner_factor: None,
            kink: false,
            smooth_start: false,
            far: false,
            crossing: None,
        }
    }

    pub fn along(curve: Curve) -> Self {
        let to = [curve.to.x, curve.to.y].map(|at| End::Given(Coord::absolute(at)));
        let line = Self { to, ..Self::line(Motion::Feed, &Coordinates::default()) };
        let Some(bend) = curve.bend else { return line };
        let centre = [bend.centre.x - curve.from.x, bend.centre.y - curve.from.y].map(|way| Some(way.into()));
        Self {
            course: Course::Arc { turn: Turn::of_sign(bend.sweep), centre, absolute: false, radius: None },
            ..line
        }
    }

    /// The coordinates that are given.
    pub fn target(&self) -> Coordinates {
        let given = |(axis, end): (Axis, &End)| match end {
            End::Given(coord) => Some((axis, coord.clone())),
            _ => None,
        };
        LATHE_AXES.into_iter().zip(&self.to).filter_map(given).collect()
    }

    /// The shape of an element that needs no solving.
    pub fn plain_shape(&self) -> Option<Shape> {
        let arc = |turn: &Turn, centre: Centre| Some(Shape::Arc { turn: *turn, centre, extra_turns: 0 });
        match &self.course {
            _ if self.is_open() => None,
            Course::Line { angle: None, length: None } => Some(Shape::Line),
            Course::Arc { turn, centre: [None, None], radius: Some(radius), .. } => {
                arc(turn, Centre::Radius(radius.clone()))
            }
            Course::Arc { turn, centre: [Some(z), Some(x)], absolute, radius: None } => {
                arc(turn, if *absolute { Centre::At } else { Centre::FromStart }([z.clone(), x.clone()]))
            }
            _ => None,
        }
    }

    pub fn is_open(&self) -> bool {
        self.crossing.is_some() || self.to.iter().any(|end| matches!(end, End::Implied | End::Open(_)))
    }
}

/// A part of a program that moves nothing: a contour, or a list such as that of the tools.
///
/// In a contour the first move is the start point. `Feed` gives the finishing feed of the elements that
/// follow, and 0 takes it back.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Contour {
    pub role: Role,
    pub name: Option<String>,
    /// What else the family's own heading says.
    pub heading: String,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    /// The name of the file, in a family whose programs call each other by it.
    File,
    Header,
    Tools,
    Clamps,
    Constants,
    /// Its assignments give variables a second name.
    Aliases,
    /// Groups the contours of one workpiece.
    Workpiece,
    Blank,
    /// A blank that is only drawn.
    ShownBlank,
    /// Closed, so its elements know on which side the material is.
    Finished,
    Auxiliary,
    FaceC,
    RearC,
    LateralC,
    FaceY,
    RearY,
    LateralY,
    /// Stands behind the cycle that uses it.
    Inline,
    /// Has no body. What comes before it is worked out when the program is selected.
    Machining,
}

impl Contour {
    pub fn new(role: Role, body: Vec<Statement>) -> Self {
        Self { role, name: None, heading: String::new(), body }
    }

    /// The statements that give the shape, each with its index in the body.
    pub fn parts(&self) -> impl Iterator<Item = (usize, &Kind)> {
        self.body
            .iter()
            .enumerate()
            .flat_map(|(index, statement)| statement.kind.meant().iter().map(move |kind| (index, kind)))
    }

    /// A start point, and `curves` from there.
    pub fn along(curves: impl IntoIterator<Item = Curve>) -> Self {
        let mut body: Vec<Kind> = Vec::new();
        for curve in curves {
            body.extend(
                body.is_empty().then(|| Kind::Move(Motion::Rapid, Sketch::along(curve.reversed()).target())),
            );
            body.push(Sketch { kink: true, ..Sketch::along(curve) }.into());
        }
        Self::new(
            Role::Auxiliary,
            body.into_iter().map(|kind| Statement::new(Span::default(), kind)).collect(),
        )
    }

    /// Lines through `points`.
    pub fn through(span: Span, points: impl IntoIterator<Item = [Expr; 2]>) -> Self {
        let line = |(index, point): (usize, [Expr; 2])| {
            let to: Coordinates = LATHE_AXES.into_iter().zip(point.map(Coord::absolute)).collect();
            Statement::new(span, Kind::Move(if index == 0 { Motion::Rapid } else { Motion::Feed }, to))
        };
        Self::new(Role::Inline, points.into_iter().enumerate().map(line).collect())
    }

    pub fn has_formulas(&self) -> bool {
        self.body.iter().any(|statement| statement.kind.any(|part| part.number().is_none()))
    }

    pub fn has_form(&self, wanted: FormKind) -> bool {
        self.parts().any(|(_, kind)| matches!(kind, Kind::Form(form) if form.kind() == Some(wanted)))
    }
}

/// The part of a contour that a cycle works on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Section {
    pub contour: Arc<Contour>,
    /// Indices into the contour's body.
    pub items: Range<usize>,
    pub reversed: bool,
    /// Whether the chamfer or rounding at the start, and that at the end, belongs to it.
    pub corners: [bool; 2],
    pub only_corner: bool,
    pub hidden: Vec<FormKind>,
    /// The cycle keeps to the tool's side of these.
    pub limits: [Option<Expr>; 2],
}

impl Section {
    pub fn whole(contour: Arc<Contour>) -> Self {
        Self {
            items: 0..contour.body.len(),
            contour,
            reversed: false,
            corners: [true; 2],
            only_corner: false,
            hidden: Vec::new(),
            limits: [None, None],
        }
    }

    pub fn is_whole(&self) -> bool {
        self.items == (0..self.contour.body.len()) && !self.reversed && !self.only_corner
    }
}

/// What a contour holds besides lines and arcs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    /// A blank that is a bar or tube.
    Bar { radius: Expr, bore: Expr, front: Expr, length: Expr },
    /// A blank that is the finished part and this much more.
    Casting(Expr),
    /// In the line before it.
    Recess(Recess),
    /// Between the cylinder before it and the face after it.
    Undercut(Undercut),
    /// Makes the line before it a thread. A depth left out is the metric one, and 0 one that the control knows.
    Thread { pitch: Option<Expr>, depth: Option<Expr>, starts: Expr, run_out: Expr },
    /// For finishing the elements that follow.
    FeedFactor(Expr),
    /// For the elements that follow, in place of the cycle's allowance or on top of it.
    Oversize { size: Expr, adds: bool },
    /// A shape that is not worked out. One of a kind does not matter to a cycle that hides that kind.
    Unknown(Option<FormKind>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FormKind {
    Din76,
    Din509,
    FormU,
    FormH,
    FormK,
    SquareGroove,
    Groove,
    Relief,
}

impl FormKind {
    pub const ALL: [Self; 8] = [
        Self::Din76,
        Self::Din509,
        Self::FormU,
        Self::FormH,
        Self::FormK,
        Self::SquareGroove,
        Self::Groove,
        Self::Relief,
    ];
}

impl Form {
    pub fn kind(&self) -> Option<FormKind> {
        match self {
            Self::Recess(recess) => Some(recess.kind),
            Self::Undercut(undercut) => Some(undercut.kind),
            Self::Unknown(kind) => *kind,
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recess {
    pub kind: FormKind,
    /// The axis of `edges`.
    pub axis: Axis,
    /// Where it opens and closes; with a `width`, both are its middle.
    pub edges: [Expr; 2],
    /// Along the line.
    pub width: Expr,
    pub floor: Floor,
    /// Degrees by which each flank leans outward.
    pub flank: Expr,
    /// The corners at the opening, in the order of travel: a rounding, or a chamfer if negative.
    pub lips: [Expr; 2],
    pub floor_radius: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Floor {
    /// On the other axis; an increment counts from the line.
    At(Coord),
    /// This far to the right of the line.
    Beside(Expr),
}

/// What is left out comes from the standard.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Undercut {
    pub kind: FormKind,
    /// DIN 509 form F, which goes into the face too.
    pub into_face: bool,
    pub depth: Option<Expr>,
    pub width: Option<Expr>,
    pub radius: Option<Expr>,
    pub angle: Option<Expr>,
    /// How deep form F goes into the face; for form U, its outer corner.
    pub face_depth: Option<Expr>,
    pub face_angle: Option<Expr>,
    pub pitch: Option<Expr>,
    pub feed: Option<Expr>,
}

impl From<Sketch> for Kind {
    fn from(sketch: Sketch) -> Self {
        Self::Sketch(Box::new(sketch))
    }
}

impl From<Form> for Kind {
    fn from(form: Form) -> Self {
        Self::Form(Box::new(form))
    }
}
