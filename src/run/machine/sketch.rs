//! Elements that leave something open: kept for a control that can solve them, else held until they are solved.

use std::rc::Rc;

use super::state::Slot;
use super::{Work, refused};
use crate::code::Code;
use crate::expand::turning;
use crate::geometry::sketch::{self, Draft, Unsolved};
use crate::geometry::{Curve, Point};
use crate::ir::{
    AxisSet, Centre, Coord, Coordinates, Corner, Element, End, Expr, Fault, Kind, LATHE_AXES, Notice, Plane,
    Shape, Sketch, Statement, Turn,
};

/// No drawing leaves more elements in a row open.
const MAX_OPEN: usize = 12;

fn as_sketch(kind: &Kind) -> Option<Sketch> {
    match kind {
        Kind::Sketch(sketch) => Some((**sketch).clone()),
        Kind::Move(motion, to) if to.axes().minus(Plane::ZX.axis_set()).is_empty() => {
            Some(Sketch::line(*motion, to))
        }
        _ => None,
    }
}

impl Work<'_, '_> {
    pub(super) fn sketch(&mut self, sketch: &Sketch) -> Result<(), Fault> {
        if let Some(kept) = self.keepable(sketch) {
            return self.keep(kept);
        }
        match sketch.plain_shape() {
            Some(shape) => self.solved(sketch, shape, sketch.target()),
            None => self.while_open(&sketch.clone().into()),
        }
    }

    /// The sketch as a control takes it that has only a factor, up to 1, for the feed of a corner.
    fn keepable(&self, sketch: &Sketch) -> Option<Sketch> {
        if !self.machine.capabilities.contours.sketches
            || self.state.pending.is_some()
            || !self.state.untransformed
        {
            return None;
        }
        let mut kept = sketch.clone();
        if let Some(rate) = kept.corner.as_mut().and_then(|corner| corner.feed.take()) {
            let factor = self.value(&rate).number()? / self.state.slot(Slot::Feed).number()?;
            kept.corner_factor = Some(Some(factor).filter(|factor| *factor <= 1.0 + 1e-9)?.into());
        }
        Some(kept)
    }

    fn keep(&mut self, sketch: Sketch) -> Result<(), Fault> {
        self.before_move(sketch.motion, Plane::ZX.axis_set(), false)?;
        let kind = self.with_helpers(&sketch.clone().into());
        let is_alone = sketch.to.contains(&End::Implied) && !kind.any(|part| part.number().is_none());
        let curve = as_sketch(&kind).filter(|_| is_alone).and_then(|sketch| {
            self.solve_open(&[Draft { smooth_start: false, ..turning::draft(&sketch) }]).pop()?.ok()
        });
        self.state.at = self.end_of(&sketch.target());
        let open = LATHE_AXES
            .into_iter()
            .zip(&sketch.to)
            .filter(|(_, end)| matches!(end, End::Implied | End::Open(_)));
        self.forget(AxisSet::of(open.map(|(axis, _)| axis)));
        curve.into_iter().for_each(|curve| self.stand_at(curve.to));
        self.state.direction = None;
        self.push(kind);
        Ok(())
    }

    pub(super) fn stand_at(&mut self, point: Point) {
        super::element::put_in_plane(&mut self.state.at, Plane::ZX, [point.x.into(), point.y.into()]);
    }

    fn solved(&mut self, sketch: &Sketch, shape: Shape, to: Coordinates) -> Result<(), Fault> {
        let by_factor = |factor: &Expr| self.state.slot(Slot::Feed).times(&self.value(factor)).expr();
        let feed = sketch.corner_factor.as_ref().map(by_factor);
        let corner = sketch.corner.clone().map(|corner| Corner { feed: corner.feed.or(feed), ..corner });
        self.element(&Element { corner, ..Element::new(sketch.motion, shape, to) })
    }

    fn solve_open(&self, drafts: &[Draft]) -> Vec<Result<Curve, Unsolved>> {
        let start = LATHE_AXES.map(|axis| self.state.at[axis as usize].number());
        sketch::solve(start, self.state.direction.and_then(Point::unit), drafts, self.tolerance())
    }

    /// How far the values of an element may disagree.
    pub(super) fn tolerance(&self) -> f64 {
        self.machine.behaviour.arc_tolerance.always / self.state.units.map_or(1.0, |units| units.in_mm())
    }

    pub(super) fn while_open(&mut self, kind: &Kind) -> Result<(), Fault> {
        let mut open = self.state.open.take().map(Rc::unwrap_or_clone).unwrap_or_default();
        let element = as_sketch(kind);
        let interrupts = |kind: &Kind| {
            matches!(kind, Kind::Transform(_) | Kind::ChangeTool(_) | Kind::Home(..) | Kind::MachineMove(..))
                || matches!(kind, Kind::Notice(notice) if notice.effect == crate::ir::Effect::Moved)
        };
        let is_last =
            element.is_none() && (kind.moves() || kind.is_flow() || kind.meant().iter().any(interrupts));
        if !is_last {
            open.push(Statement { span: self.span, skip: self.skip, kind: self.with_helpers(kind) });
        }
        // The next element may fix an unknown, and only if it does not is a tangent meant.
        let waits = element.is_none_or(|element| {
            element.crossing.is_some() || element.to.iter().any(|end| matches!(end, End::Open(_)))
        });
        let subject = open[0].subject();
        let is_first = open.len() == 1 && !is_last;
        let curves = match waits && !is_last && open.len() < 4 * MAX_OPEN {
            true => None,
            false => self
                .curves(&open, is_last, kind)
                .map_err(|fault| if is_first { *fault } else { fault.about(subject) })?,
        };
        let Some(curves) = curves else {
            self.state.open = Some(Rc::new(open));
            return Ok(());
        };
        let (now, mut curves) = ((self.span, self.skip), curves.into_iter());
        for statement in &open {
            (self.span, self.skip) = (statement.span, statement.skip);
            let result = match as_sketch(&statement.kind).and_then(|sketch| Some((sketch, curves.next()?))) {
                Some((sketch, curve)) => self.replay(&sketch, curve),
                None => self.dispatch(&statement.kind),
            };
            result.map_err(|fault| if is_first { *fault } else { fault.about(statement.subject()) })?;
        }
        (self.span, self.skip) = now;
        if is_last { self.dispatch(kind) } else { Ok(()) }
    }

    /// `None` while a later element may still help.
    fn curves(&self, open: &[Statement], is_last: bool, next: &Kind) -> Result<Option<Vec<Curve>>, Fault> {
        let elements: Vec<(&Statement, Sketch)> =
            open.iter().filter_map(|statement| Some((statement, as_sketch(&statement.kind)?))).collect();
        if elements.iter().any(|(statement, _)| statement.kind.any(|part| part.number().is_none())) {
            return Err(Notice::needs_numbers("the end of the element").into());
        }
        if self.is_lowering() && elements.iter().any(|(statement, _)| statement.skip != open[0].skip) {
            return refused(
                Code::Unsupported,
                "the end of the element depends on a block that can be skipped",
            );
        }
        let drafts: Vec<Draft> = elements.iter().map(|(_, sketch)| turning::draft(sketch)).collect();
        let curves = self.solve_open(&drafts);
        let start = LATHE_AXES.map(|axis| &self.state.at[axis as usize]);
        let failed = curves.iter().enumerate().find_map(|(index, curve)| Some((index, curve.err()?)));
        Err(match failed {
            None => return Ok(Some(curves.into_iter().flatten().collect())),
            Some(_) if !start.iter().all(|part| part.is_known()) => {
                Notice::needs_position("the end of the element")
            }
            Some(_) if start.iter().any(|part| part.number().is_none()) => {
                Notice::needs_numbers("the end of the element")
            }
            Some((_, Unsolved::Open)) if !is_last && drafts.len() < MAX_OPEN => return Ok(None),
            Some((_, Unsolved::Open)) if next.is_flow() && *next != Kind::End => {
                Notice::needs_numbers("the end of the element")
            }
            Some((index, reason)) => turning::unsolved(reason, &drafts[index]).at(elements[index].0.span),
        }
        .into())
    }

    fn replay(&mut self, sketch: &Sketch, curve: Curve) -> Result<(), Fault> {
        let ends = LATHE_AXES.into_iter().zip([curve.to.x, curve.to.y]).zip(&sketch.to);
        let to: Coordinates = ends
            .filter(|(_, end)| **end != End::Kept || sketch.crossing.is_some())
            .map(|((axis, at), _)| (axis, Coord::absolute(at)))
            .collect();
        let shape = curve.bend.map_or(Shape::Line, |bend| Shape::Arc {
            turn: Turn::of_sign(bend.sweep),
            centre: Centre::At([bend.centre.x.into(), bend.centre.y.into()]),
            extra_turns: 0,
        });
        self.solved(sketch, shape, to)
    }
}
