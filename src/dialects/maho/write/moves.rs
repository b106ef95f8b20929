//! Lines and arcs, and the approach that switches radius compensation on.

use super::{Writer, cycles};
use crate::code::Code;
use crate::dialects::maho::TABLE;
use crate::dialects::maho::table::G;
use crate::dialects::text::decimal;
use crate::geometry::{Curve, Point, arc};
use crate::ir::{
    Centre, Coord, Coordinates, Element, Expr, Kind, Motion, Notice, Plane, Program, Shape, Side, Span,
    Statement, Turn, Units,
};

/// A curve counts as finely divided if more than this many of its points are off the target's steps.
const FINE_POINTS: usize = 20;
/// The most axes that G1 moves at once.
const MOST_AXES: usize = 3;
/// The cosine up to which an approach counts as being at right angles.
const SQUARE: f64 = 1e-3;

fn end_of(from: [Option<f64>; 2], to: &Coordinates, plane: Plane) -> [Option<f64>; 2] {
    [0, 1].map(|index| match to.get(plane.axes()[index]) {
        Some(Coord { value, incremental: true }) => Some(from[index]? + value.number()?),
        Some(coord) => coord.value.number(),
        None => from[index],
    })
}

fn point([u, v]: [Option<f64>; 2]) -> Option<Point> {
    Some(Point::new(u?, v?))
}

/// The direction in which the next move in the plane leaves `at`.
fn next_direction(at: [Option<f64>; 2], following: &[Statement], plane: Plane) -> Option<Point> {
    let next = following.iter().map(|next| &next.kind).find(|kind| match kind {
        Kind::Move(_, to) => to.axes().meets(plane.axis_set()),
        _ => kind.moves() || kind.is_flow(),
    })?;
    let (from, pair) = (point(at)?, |pair: &[Expr; 2]| point(pair.each_ref().map(Expr::number)));
    let curve = match next {
        Kind::Move(_, to) => Curve::line(from, point(end_of(at, to, plane))?),
        Kind::Element(element) => {
            let (Shape::Arc { turn, centre, .. }, to) =
                (&element.shape, point(end_of(at, &element.to, plane))?)
            else {
                return None;
            };
            match centre {
                Centre::At(centre) => arc::about(from, to, pair(centre)?, turn.sign()),
                Centre::FromStart(way) => arc::about(from, to, from + pair(way)?, turn.sign()),
                Centre::Radius(radius) => {
                    arc::by_radius(from, to, radius.number()?, turn.sign(), f64::INFINITY)?
                }
                Centre::Pole => return None,
            }
        }
        _ => return None,
    };
    curve.start_direction()
}

/// The first block of a finely divided curve whose points lie between the target's steps.
pub(super) fn roughened_curve(program: &Program, units: Units) -> Option<Span> {
    let step = TABLE.common.capabilities.moves.numbers.step(units);
    let (mut at, mut cuts): ([Option<f64>; 2], Vec<(Span, Point)>) = ([None; 2], Vec::new());
    let mut roughened =
        program.statements().filter(|statement| statement.kind.moves()).filter_map(|statement| {
            let Kind::Move(Motion::Feed, to) = &statement.kind else {
                cuts.clear();
                return None;
            };
            at = end_of(at, to, Plane::XY);
            cuts.push((statement.span, point(at)?));
            let &[(_, from), (span, middle), (last, to)] = cuts.last_chunk()?;
            let bulge = (middle - from).dot((to - from).unit()?.left()).abs();
            let is_between = |at: f64| (at / step - (at / step).round()).abs() > 0.01;
            (span != last
                && (0.1 * step..5.0 * step).contains(&bulge)
                && (is_between(middle.x) || is_between(middle.y)))
            .then_some(span)
        });
    roughened.next().filter(|_| roughened.nth(FINE_POINTS).is_some())
}

impl Writer<'_> {
    pub(super) fn number(&mut self, value: &Expr) -> f64 {
        value.number().unwrap_or_else(|| {
            self.faults.reject_unless_unrolled("the target's parameters are not documented");
            1.0
        })
    }

    /// The word begins with a blank.
    pub(super) fn length_word(&mut self, letter: char, value: &Expr) -> String {
        let decimals = TABLE.common.capabilities.moves.numbers.decimals(self.units);
        format!(" {letter}{}", decimal(self.number(value), decimals, false))
    }

    pub(super) fn coordinates(&mut self, to: &Coordinates) -> String {
        let word = |(axis, coord): (crate::ir::Axis, Coord)| match axis.is_rotary() {
            true => format!(" {}{}", axis.letter(), decimal(self.number(&coord.value), 3, false)),
            false => self.length_word(axis.letter(), &coord.value),
        };
        to.iter().map(word).collect()
    }

    pub(super) fn working_plane(&self) -> Option<Plane> {
        self.only_plane.or(self.modal.plane)
    }

    pub(super) fn distance(&mut self, incremental: bool) {
        if self.modal.incremental.replace(incremental) != Some(incremental) {
            self.code(if incremental { G::Incremental } else { G::Absolute });
        }
    }

    pub(super) fn flush_side(&mut self) {
        self.pending
            .side
            .take()
            .into_iter()
            .for_each(|side| self.code(if side == Side::Left { G::Left } else { G::Right }));
    }

    fn arrive(&mut self, code: String, to: &Coordinates) {
        self.block(code);
        self.blocks.last_mut().into_iter().for_each(|block| block.has_room = !block.code.contains('M'));
        self.modal.at = self.working_plane().map_or([None; 2], |plane| end_of(self.modal.at, to, plane));
    }

    pub(super) fn line(&mut self, motion: Motion, to: &Coordinates, following: &[Statement]) {
        let plane = self.working_plane();
        if motion == Motion::Rapid
            && self.pending.side.is_none()
            && plane.is_some_and(|plane| cycles::call_makes_move(to, plane, following, self.skip))
        {
            return;
        }
        if motion == Motion::Feed && to.axes().iter().count() > MOST_AXES {
            self.faults.reject(format!("the target moves at most {MOST_AXES} axes along a line"));
        }
        let code = if motion == Motion::Feed { G::Line } else { G::Rapid };
        self.distance(!to.incremental_axes().is_empty());
        let (words, feed) =
            (self.coordinates(to), if motion == Motion::Feed { self.feed_word() } else { String::new() });
        let said = if self.modal.motion.replace(code) == Some(code) {
            String::new()
        } else {
            format!("G{}", code.number())
        };
        let Some(side) =
            self.pending.side.filter(|_| plane.is_none_or(|plane| to.axes().meets(plane.axis_set())))
        else {
            if self.pending.side.is_some() {
                let message = "compensation begins with a move outside the plane, and the manual does not say where that puts the tool";
                self.report(
                    Notice::remark(Code::Doubtful, message)
                        .next_step("switch it on with a move in the plane"),
                );
                self.flush_side();
            }
            return self.arrive(format!("{said}{words}{feed}"), to);
        };
        self.block(format!("{said}{feed}"));
        match plane.and_then(|plane| self.approach(side, to, plane, following)) {
            Some(code) => {
                self.arrive(format!("G{}{words}", code.number()), to);
                self.flush_side();
            }
            None => {
                let message = "this move does not meet the contour at right angles, as G43 must; the target then meets it as at any corner";
                self.report(
                    Notice::remark(Code::Assumed, message)
                        .next_step("check the start of the contour, or approach it at right angles"),
                );
                self.pending.side = None;
                self.arrive(
                    format!("G{}{words}", if side == Side::Left { G::Left } else { G::Right }.number()),
                    to,
                );
            }
        }
    }

    /// G43 or G44, if one of them puts the tool beside the start of the contour.
    fn approach(&self, side: Side, to: &Coordinates, plane: Plane, following: &[Statement]) -> Option<G> {
        let end = end_of(self.modal.at, to, plane);
        let (way, contour) =
            ((point(end)? - point(self.modal.at)?).unit()?, next_direction(end, following, plane)?.unit()?);
        let comes_from_side = way.dot(contour.left()) * side.sign() < 0.0;
        (way.dot(contour).abs() <= SQUARE).then_some(if comes_from_side { G::UpTo } else { G::Past })
    }

    pub(super) fn arc(&mut self, element: &Element) {
        let Shape::Arc { turn, centre, .. } = &element.shape else {
            return self.faults.reject("the element has not been solved");
        };
        let incremental = !element.to.incremental_axes().is_empty()
            || (element.to.axes().is_empty() && matches!(centre, Centre::FromStart(_)));
        self.flush_side();
        self.distance(incremental);
        let code = if *turn == Turn::Clockwise { G::Clockwise } else { G::Counter };
        let mut words = format!("G{}{}", code.number(), self.coordinates(&element.to));
        match (centre, incremental) {
            (Centre::Radius(radius), _) if radius.number().is_none_or(|radius| radius > 0.0) => {
                words += &self.length_word('R', radius)
            }
            (Centre::At(pair), false) | (Centre::FromStart(pair), true) => {
                let centre: Coordinates = element
                    .plane
                    .unwrap_or(Plane::XY)
                    .axes()
                    .into_iter()
                    .zip(pair.clone().map(Coord::absolute))
                    .collect();
                centre.iter().for_each(|(axis, coord)| {
                    words += &self.length_word(char::from(b'I' + axis as u8), &coord.value)
                });
            }
            _ => self.faults.reject_unless_unrolled(
                "the target needs the arc's centre as a point, and its start is not known here",
            ),
        }
        words += &self.feed_word();
        self.modal.motion = Some(code);
        self.arrive(words, &element.to);
    }
}
