//! Free contours: held until their section ends, then solved as one.

use std::rc::Rc;

use super::element::{in_plane, offset};
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::geometry::free::{self, Failure, Given};
use crate::geometry::{Curve, Point};
use crate::ir::{Centre, Coord, Element, Fault, Free, Hazard, Kind, Notice, Shape, Statement, Turn};

/// Solving takes the cube of this at worst; controls hold far fewer.
const MAX_ELEMENTS: usize = 250;

fn given(element: &Free) -> Option<Given> {
    let facts =
        element.facts.iter().map(|(clue, [a, b, c])| Some((*clue, [a.number()?, b.number()?, c.number()?])));
    Some(Given { turn: element.turn, tangent: element.tangent, facts: facts.collect::<Option<_>>()? })
}

impl Work<'_, '_> {
    pub(super) fn while_free(&mut self, kind: &Kind) -> Result<(), Fault> {
        let mut section = self.state.open.take().map(Rc::unwrap_or_clone).unwrap_or_default();
        let ends = *kind == Kind::Settle(Hazard::FreeContour) || kind.is_flow() || kind.moves();
        if !ends || matches!(kind, Kind::Free(_)) {
            section.push(Statement { span: self.span, skip: self.skip, kind: self.with_helpers(kind) });
            self.state.open = Some(Rc::new(section));
            return Ok(());
        }
        let curves = self.solve_free(&section).map_err(|fault| fault.about(section[0].subject()))?;
        let (now, mut curves) = ((self.span, self.skip), curves.into_iter());
        for statement in &section {
            (self.span, self.skip) = (statement.span, statement.skip);
            let result = match &statement.kind {
                Kind::Free(element) => curves.next().map_or(Ok(()), |curve| self.follow_free(element, curve)),
                kind => self.dispatch(kind),
            };
            result.map_err(|fault| fault.about(statement.subject()))?;
        }
        (self.span, self.skip) = now;
        self.dispatch(kind)
    }

    fn solve_free(&self, section: &[Statement]) -> Result<Vec<Curve>, Fault> {
        let free = |statement: &Statement| {
            if let Kind::Free(element) = &statement.kind { Some(given(element)) } else { None }
        };
        let given: Vec<Given> = agreed(section.iter().filter_map(free).collect(), "the free contour")?;
        let blocks: Vec<&Statement> =
            section.iter().filter(|statement| matches!(statement.kind, Kind::Free(_))).collect();
        if given.len() > MAX_ELEMENTS || blocks.iter().any(|block| block.skip != 0) {
            return refused(
                Code::Unsupported,
                format!("a free contour has skippable blocks, or more than {MAX_ELEMENTS}"),
            );
        }
        let at = in_plane(&self.state.at, self.plane()?);
        let start =
            offset(&Default::default(), &at).ok_or_else(|| Notice::needs_position("the free contour"))?;
        let heading = self.state.direction.and_then(Point::unit);
        free::solve(start, heading, &given, self.tolerance()).map_err(|failure| {
            let (index, code, reason) = match failure {
                Failure::Open(index) => (index, Code::Words, "its values do not fix this element"),
                Failure::Contradiction(index) => {
                    (index, Code::Words, "its values contradict each other here")
                }
                Failure::Ambiguous(index) => {
                    (index, Code::Doubtful, "this element has more than one solution")
                }
            };
            let notice = Notice::refusal(code, format!("the free contour is not converted: {reason}"));
            notice
                .at(blocks[index].span)
                .next_step("give this element's end point, as the control shows it")
                .into()
        })
    }

    fn follow_free(&mut self, element: &Free, curve: Curve) -> Result<(), Fault> {
        let plane = self.plane()?;
        let to = plane.axes().into_iter().zip([curve.to.x, curve.to.y].map(Coord::absolute)).collect();
        let shape = curve.bend.map_or(Shape::Line, |bend| Shape::Arc {
            turn: Turn::of_sign(bend.sweep),
            centre: Centre::At([bend.centre.x.into(), bend.centre.y.into()]),
            extra_turns: 0,
        });
        self.element(&Element { corner: element.corner.clone(), ..Element::new(element.motion, shape, to) })
    }
}
