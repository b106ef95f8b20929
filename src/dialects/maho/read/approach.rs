//! Whether G43 or G44 has put the tool where the G41 or G42 behind it needs it.

use crate::code::Code;
use crate::dialects::maho::table::G;
use crate::geometry::{Curve, Point, arc};
use crate::ir::{Centre, Coordinates, Effect, Element, Expr, Kind, Notice, Plane, Shape, Side, Statement};

/// Up to this sine, an approach runs along the contour, and so comes from neither side.
const ALONG: f64 = 1e-3;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Approach {
    /// The programmed position in the plane, as far as it is a number.
    at: [Option<f64>; 2],
    /// If the last move in the plane was an approach: the direction from the contour to the tool's centre.
    toward_tool: Option<Point>,
    /// The last move in the plane may have been read as one that ends a tool radius from its point.
    ends_beside: bool,
}

fn point([u, v]: [Option<f64>; 2]) -> Option<Point> {
    Some(Point::new(u?, v?))
}

/// The path of an arc, or else the straight way.
fn curve(from: Point, to: Point, shape: &Shape) -> Option<Curve> {
    let Shape::Arc { turn, centre, .. } = shape else { return Some(Curve::line(from, to)) };
    let pair = |pair: &[Expr; 2]| point(pair.each_ref().map(Expr::number));
    match centre {
        Centre::At(centre) => Some(arc::about(from, to, pair(centre)?, turn.sign())),
        Centre::FromStart(way) => Some(arc::about(from, to, from + pair(way)?, turn.sign())),
        Centre::Radius(radius) => arc::by_radius(from, to, radius.number()?, turn.sign(), f64::INFINITY),
        Centre::Pole => None,
    }
}

impl Approach {
    pub fn join(&mut self, other: &Self) {
        self.at = [0, 1].map(|index| self.at[index].filter(|&own| Some(own) == other.at[index]));
        self.toward_tool.take_if(|own| Some(*own) != other.toward_tool);
        self.ends_beside |= other.ends_beside;
    }

    /// Follows the statements of one block, which start at index `first` of `out`, and warns in front of them.
    /// `compensation` is the code that is active in the block.
    pub fn check(
        &mut self,
        plane: Option<Plane>,
        compensation: Option<G>,
        out: &mut Vec<Statement>,
        first: usize,
    ) {
        let mut doubt = None;
        for statement in &out[first..] {
            let found = match (&statement.kind, plane) {
                (Kind::Move(_, to), Some(plane)) => self.follow(plane, compensation, to, &Shape::Line),
                (Kind::Element(element), Some(plane)) => {
                    let Element { to, shape, .. } = &**element;
                    self.follow(plane, compensation, to, shape)
                }
                (kind, _) => {
                    let is_lost = match kind {
                        Kind::Notice(notice) => notice.effect == Effect::Moved,
                        Kind::Transform(_) | Kind::ChangeTool(_) | Kind::Plane(_) => true,
                        _ => kind.moves(),
                    };
                    if is_lost || compensation == Some(G::CompensationOff) {
                        *self = Self { at: if is_lost { [None; 2] } else { self.at }, ..Self::default() };
                    }
                    None
                }
            };
            doubt = doubt.or(found.map(|notice| statement.with(notice.into())));
        }
        out.splice(first..first, doubt);
    }

    fn follow(
        &mut self,
        plane: Plane,
        compensation: Option<G>,
        to: &Coordinates,
        shape: &Shape,
    ) -> Option<Notice> {
        if !to.axes().meets(plane.axis_set()) && *shape == Shape::Line {
            return None;
        }
        let before = std::mem::take(self);
        self.at = [0, 1].map(|index| match to.get(plane.axes()[index]) {
            Some(step) if step.incremental => Some(before.at[index]? + step.value.number()?),
            Some(coord) => coord.value.number(),
            None => before.at[index],
        });
        self.ends_beside = matches!(shape, Shape::Paraxial(_));
        let path = || curve(point(before.at)?, point(self.at)?, shape);
        let direction = path().and_then(Curve::start_direction);
        let side = match compensation? {
            G::Left => Side::Left,
            G::Right => Side::Right,
            code @ (G::UpTo | G::Past) => {
                self.toward_tool = direction.map(|way| if code == G::Past { way } else { -way });
                return None;
            }
            _ => return None,
        };
        if before.ends_beside {
            let message = "a call, jump or repeat stands between G43 or G44 and this contour; the output starts it one tool radius off its first point";
            return Some(
                Notice::caution(Code::Unsupported, message)
                    .next_step("put G41 or G42 straight behind the approach"),
            );
        }
        (before.toward_tool?.dot(direction?.left()) * side.sign() < -ALONG).then(|| {
            let message = "the approach has left the tool on the other side of the contour than the compensation needs; the output approaches on the side of the compensation";
            Notice::caution(Code::Doubtful, message).next_step("check G43 or G44 against G41 or G42")
        })
    }
}
