//! Writing the path of the tool's centre, for a target without radius compensation.
//!
//! Such a target has no calls or loops either, so the program is one list of moves by now. The stages have left the
//! compensated ones unrounded, between statements whose register is an index into a list of cutters.

use std::f64::consts::PI;

use crate::code::Code;
use crate::control::MoveCapabilities;
use crate::expand::offset::{Compensated, Cutter, Misfit, Stroke, Track};
use crate::geometry::arc::{self, CHORD_ERROR};
use crate::geometry::grid::Grid;
use crate::geometry::{Curve, NOISE, Point};
use crate::ir::{
    Axis, AxisSet, Centre, Coord, Coordinates, Effect, Element, Hazard, Kind, Motion, Notice, Plane, Program,
    Register, Shape, Span, Statement, Turn, Units,
};

/// The digits that the target has for a move in `units`.
pub(super) fn grid(can: &MoveCapabilities, units: Units) -> Grid {
    let numbers = can.numbers;
    Grid {
        step: numbers.step(units),
        halves_second: numbers.diameters,
        mismatch: numbers.arc_mismatch / units.in_mm(),
        max_radius: numbers.largest_radius / units.in_mm(),
        chord_error: CHORD_ERROR / units.in_mm(),
    }
}

/// Replaces the compensation in `program`, which has been lowered from `source`. A contour that has no centre path
/// leaves a fault.
pub(super) fn offset(program: &mut Program, source: &Program, cutters: &[Cutter], can: &MoveCapabilities) {
    for routine in &mut program.routines {
        let mut pass = Pass {
            source,
            cutters,
            can,
            units: source.starting_units(),
            at: [None; 3],
            open: None,
            out: Vec::with_capacity(routine.body.len()),
        };
        std::mem::take(&mut routine.body).into_iter().for_each(|statement| pass.add(statement));
        pass.close();
        routine.body = pass.out;
    }
}

/// X, Y and Z in millimetres, as far as they are known.
type Position = [Option<f64>; 3];

struct Pass<'a> {
    source: &'a Program,
    cutters: &'a [Cutter],
    can: &'a MoveCapabilities,
    units: Units,
    /// As programmed.
    at: Position,
    open: Option<Open>,
    out: Vec<Statement>,
}

struct Open {
    contour: Compensated,
    /// The block that has switched compensation on.
    span: Span,
    is_cancelled: bool,
    held: Vec<(Statement, Option<Place>)>,
}

/// What a stroke's statement needs besides its track.
#[derive(Clone, Copy)]
struct Place {
    units: Units,
    /// Along the tool axis, at the start and at the end.
    heights: [Option<f64>; 2],
}

fn in_plane(position: &Position, plane: Plane) -> Option<Point> {
    let [u, v] = plane.axes().map(|axis| position[axis as usize]);
    Some(Point::new(u?, v?))
}

fn words(kind: &Kind) -> Option<(Motion, &Coordinates)> {
    match kind {
        Kind::Move(motion, to) => Some((*motion, to)),
        Kind::Element(element) => Some((element.motion, &element.to)),
        _ => None,
    }
}

impl Pass<'_> {
    fn add(&mut self, statement: Statement) {
        if let Kind::Compensation(side, register) = &statement.kind {
            let index = if let Register::Number(index) = register { index.number() } else { None };
            let Some((side, &cutter)) = side.zip(index.and_then(|index| self.cutters.get(index as usize)))
            else {
                return self.open.iter_mut().for_each(|open| open.is_cancelled = true);
            };
            let contour = Compensated::new(side, cutter, self.close());
            self.open = Some(Open { contour, span: statement.span, is_cancelled: false, held: Vec::new() });
            return;
        }
        let from = self.at;
        self.track(&statement.kind);
        let Some(plane) = self.open.as_ref().map(|open| open.contour.cutter.plane) else {
            return self.out.push(statement);
        };
        let is_move = statement.kind.moves();
        let stroke = self.stroke(&statement, &from, plane).filter(|_| is_move);
        let heights = [from, self.at].map(|position| position[plane.normal() as usize]);
        let place = Place { units: self.units, heights };
        let Some(Open { contour, is_cancelled, held, .. }) = &mut self.open else { return };
        if *is_cancelled && is_move {
            contour.exit = stroke.filter(|exit| !exit.is_blind && !contour.strokes.is_empty());
            // A move that cannot be rewritten would start from the wrong place.
            contour.is_lost |= stroke.is_none() && in_plane(&from, plane).is_some();
            held.push((statement, contour.exit.and(Some(place))));
            self.close();
            return;
        }
        let is_early = contour.strokes.is_empty()
            && matches!(&statement.kind, Kind::Move(_, to) if !to.axes().meets(plane.axis_set()));
        contour.is_lost |= is_move && stroke.is_none() && !is_early;
        contour.strokes.extend(stroke);
        held.push((statement, stroke.and(Some(place))));
    }

    fn track(&mut self, kind: &Kind) {
        let lost = match kind {
            Kind::Units(units) => return self.units = *units,
            Kind::Move(_, to) => return self.go(to),
            Kind::Element(element) => return self.go(&element.to),
            Kind::Thread(thread) if !thread.returns => return self.go(&thread.to),
            Kind::Polyline(polyline) => return polyline.moves(0).for_each(|block| self.track(&block.kind)),
            Kind::Home(_, axes) => *axes,
            Kind::MachineMove(_, to) => to.axes(),
            Kind::Vendor(vendor) => vendor.lost_axes(),
            Kind::Transform(_) | Kind::ChangeTool(_) => AxisSet::XYZ,
            // At such a stop the operator may change the tool.
            Kind::Notice(notice) if notice.code == Code::TargetLacks && notice.stops() => AxisSet::XYZ,
            Kind::Notice(notice) if notice.effect == Effect::Moved => AxisSet::XYZ,
            kind if kind.moves() => AxisSet::XYZ,
            _ => return,
        };
        Axis::XYZ
            .into_iter()
            .filter(|&axis| lost.contains(axis))
            .for_each(|axis| self.at[axis as usize] = None);
    }

    fn go(&mut self, to: &Coordinates) {
        for (axis, coord) in to.iter().filter(|(axis, _)| AxisSet::XYZ.contains(*axis)) {
            let base = if coord.incremental { self.at[axis as usize] } else { Some(0.0) };
            let value = coord.value.number().map(|value| value * self.units.in_mm());
            self.at[axis as usize] = base.zip(value).map(|(base, value)| base + value);
        }
    }

    /// For a statement that has just moved the tool on from `from`.
    fn stroke(&self, statement: &Statement, from: &Position, plane: Plane) -> Option<Stroke> {
        let ((motion, to), end) = (words(&statement.kind)?, in_plane(&self.at, plane)?);
        let (start, normal, unit) = (in_plane(from, plane), plane.normal(), self.units.in_mm());
        let is_level = !to.axes().contains(normal);
        let curve = match &statement.kind {
            Kind::Element(element) => {
                let Shape::Arc { turn, centre, extra_turns: 0 } = &element.shape else { return None };
                let start = start.filter(|_| element.plane == Some(plane))?;
                from[normal as usize].or(is_level.then_some(0.0))?;
                match centre {
                    Centre::FromStart([u, v]) => arc::about(
                        start,
                        end,
                        start + Point::new(u.number()?, v.number()?) * unit,
                        turn.sign(),
                    ),
                    Centre::Radius(radius) => {
                        arc::by_radius(start, end, radius.number()? * unit, turn.sign(), f64::INFINITY)?
                    }
                    _ => return None,
                }
            }
            _ => Curve::line(start.unwrap_or(end), end),
        };
        let stays_flat = !to.axes().meets(plane.axis_set()) && curve.bend.is_none();
        let stroke = Stroke {
            span: statement.span,
            curve,
            is_rapid: motion == Motion::Rapid,
            is_blind: start.is_none(),
        };
        // One block cannot give a coordinate for the plane and an increment for the height.
        (is_level || stays_flat || self.at[normal as usize].is_some()).then_some(stroke)
    }

    /// Writes the open contour, and says how far that leaves the tool from the programmed position.
    fn close(&mut self) -> Point {
        let Some(Open { contour, span, held, .. }) = self.open.take() else { return Point::ORIGIN };
        let tracks = if contour.is_lost {
            Err((span, Misfit::UnknownPosition))
        } else {
            contour.tracks(&self.source.behaviour)
        };
        let tracks = match tracks {
            Ok(tracks) => tracks,
            Err((at, misfit)) => {
                self.refuse(
                    span,
                    Notice::refusal(misfit.code(), misfit.message(contour.cutter.radius)).at(at),
                );
                self.out.extend(held.into_iter().map(|(statement, _)| statement));
                return Point::ORIGIN;
            }
        };
        let mut rest = tracks.iter();
        for (statement, place) in held {
            match place.and_then(|place| Some((place, rest.next()?))) {
                Some((place, track)) => self.write(&statement, track, place, contour.cutter.plane),
                None => self.out.push(statement),
            }
        }
        contour.left_displaced(&tracks)
    }

    /// Blames the statement that has switched compensation on in the block at `span`.
    fn refuse(&mut self, span: Span, notice: Notice) {
        let block = || self.source.statements().filter(|statement| statement.span == span);
        let switch = block()
            .find(|statement| statement.kind.hazard() == Some(Hazard::Compensation))
            .or_else(|| block().find(|statement| statement.kind.moves()));
        let subject = switch.map_or_else(|| Statement::new(span, Kind::End).subject(), Statement::subject);
        self.out.push(Statement::new(span, notice.about(subject).into()));
    }

    fn write(&mut self, statement: &Statement, track: &Track, place: Place, plane: Plane) {
        let Some((motion, to)) = words(&statement.kind) else { return };
        let (grid, scale) = (grid(self.can, place.units), 1.0 / place.units.in_mm());
        let stays = track.corner.is_empty() && track.curve.length() < NOISE;
        if stays && matches!(statement.kind, Kind::Move(..)) && !to.axes().meets(plane.axis_set()) {
            return self.out.push(statement.clone());
        }
        let corner = track.corner.iter().map(|&curve| (curve, false));
        for (curve, is_own) in corner.chain([(track.curve, true)]) {
            for (piece, share) in pieces(curve.mapped(|point| point * scale, false), grid) {
                let [u, v] = plane.axes();
                let mut end: Coordinates =
                    [(u, Coord::absolute(piece.to.x)), (v, Coord::absolute(piece.to.y))]
                        .into_iter()
                        .collect();
                for (axis, coord) in to.iter().filter(|(axis, _)| is_own && !plane.axis_set().contains(*axis))
                {
                    let height = place.heights[1].filter(|_| axis == plane.normal()).map(|last| {
                        let first = place.heights[0].unwrap_or(last);
                        Coord::absolute((first + (last - first) * share) * scale)
                    });
                    end.set(axis, height.unwrap_or(coord));
                }
                self.out.push(statement.with(block(motion, piece, end, plane)));
            }
        }
    }
}

/// As [`Grid::fit`]. A turn that is nearly whole is halved, since a control may take it for a short arc.
fn pieces(curve: Curve, grid: Grid) -> Vec<(Curve, f64)> {
    if curve.bend.is_none_or(|bend| bend.sweep.abs() < 1.9 * PI) {
        return grid.fit(curve);
    }
    let half = |first: f64| {
        grid.fit(curve.part(first, first + 0.5))
            .into_iter()
            .map(move |(piece, share)| (piece, first + share / 2.0))
    };
    half(0.0).chain(half(0.5)).collect()
}

fn block(motion: Motion, piece: Curve, to: Coordinates, plane: Plane) -> Kind {
    let Some(bend) = piece.bend else { return Kind::Move(motion, to) };
    let way = bend.centre - piece.from;
    let centre = Centre::FromStart([way.x.into(), way.y.into()]);
    let shape = Shape::Arc { turn: Turn::of_sign(bend.sweep), centre, extra_turns: 0 };
    Kind::Element(Box::new(Element { plane: Some(plane), ..Element::new(Motion::Feed, shape, to) }))
}
