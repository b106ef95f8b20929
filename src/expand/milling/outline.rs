//! Solving the contours that a milling cycle names.

use crate::code::Code;
use crate::expand::corner::{ContourStep, Ending, Follower, Pending};
use crate::expand::open::OpenContour;
use crate::expand::{ContourSite, CurrentPoint, Measure, Scalar, SolvedMove, in_plane, refused};
use crate::geometry::NOISE;
use crate::ir::{
    Action, Drawing, Element, Fault, Figure, FixedCycle, Kind, Notice, Outline, Shape, Side, Span, Statement,
    Units,
};

/// Follows the blocks of one contour, which hold nothing but its elements.
struct Solver {
    site: ContourSite,
    point: CurrentPoint<Measure>,
    open: OpenContour,
    pending: Option<Pending<Measure>>,
    side: Option<Side>,
    outline: Outline,
}

/// The cycle with the curves of its contours in place of their blocks.
pub(crate) fn with_outlines(cycle: &FixedCycle, site: &ContourSite) -> Result<FixedCycle, Fault> {
    let mut cycle = cycle.clone();
    if let Action::Mill(milling) = &mut cycle.action
        && let Figure::Contours { drawings, .. } = &mut milling.figure
    {
        for drawing in drawings {
            if let Drawing::Programmed(body) = drawing {
                *drawing = Drawing::Solved(outline(body, site)?);
            }
        }
    }
    Ok(cycle)
}

fn outline(body: &[Statement], site: &ContourSite) -> Result<Outline, Fault> {
    if body.iter().any(|statement| statement.kind.any(|part| part.number().is_none())) {
        return Err(Notice::needs_numbers("the contour of the cycle").into());
    }
    site.plane()?;
    // A contour is a drawing, so neither the tool nor a transform has a part in it.
    let site = ContourSite {
        units: Some(Units::Mm),
        is_lenient: false,
        tool_radius: Some(None),
        scale: Some(1.0),
        ..*site
    };
    let mut solver = Solver {
        site,
        point: CurrentPoint::unknown(&mut 0),
        open: OpenContour::default(),
        pending: None,
        side: None,
        outline: Outline { curves: Vec::new(), side: None },
    };
    for statement in body.iter().chain([&Statement::new(Span::default(), Kind::End)]) {
        solver.take(statement).map_err(|fault| {
            let block = fault.subject.map_or(statement.span, |subject| subject.span);
            Notice { subject: None, at: fault.at.or(Some(block)), wants_numbers: false, ..*fault }
        })?;
    }
    if solver.outline.curves.is_empty() {
        return refused(Code::Cycle, "a contour of the cycle has no elements");
    }
    Ok(solver.outline)
}

impl Solver {
    fn take(&mut self, statement: &Statement) -> Result<(), Fault> {
        if self.open.is_open() || matches!(statement.kind, Kind::Free(_)) {
            let Some(solution) = self.open.add(statement.clone(), &self.point, &self.site)? else {
                return Ok(());
            };
            for (block, element) in solution.blocks {
                let done = match element {
                    Some(element) => self.element(&element.at_feed(&Measure::default()), block.span),
                    None => self.take(&block),
                };
                done.map_err(|fault| fault.about(block.subject()))?;
            }
        }
        if let Some(pending) = &self.pending
            && matches!(pending.admit(&statement.kind, self.site.plane)?, Follower::Idle)
        {
            return Ok(());
        }
        match &statement.kind {
            Kind::Move(_, to) if to.axes().is_empty() => {}
            Kind::Move(motion, to) => {
                self.element(&Element::new(*motion, Shape::Line, to.clone()), statement.span)?
            }
            Kind::Element(element) => self.element(element, statement.span)?,
            Kind::Pole(centre) => self.point.set_pole(centre, self.site.plane)?,
            Kind::Compensation(side, _) => self.side = *side,
            _ => {}
        }
        Ok(())
    }

    fn element(&mut self, element: &Element, span: Span) -> Result<(), Fault> {
        let (mut path, polar) = self.point.solve(element, &self.site)?;
        if let Some(pending) = self.pending.take() {
            for step in pending.finish(&mut path, &self.site).map_err(|fault| pending.blame(*fault))? {
                if let ContourStep::Move(path) | ContourStep::Corner { path, .. } = step {
                    self.add(&path)?;
                }
            }
        }
        self.outline.side = self.outline.side.or(self.side);
        self.point.arrive(&path, self.site.plane);
        if polar.is_some() {
            self.point.polar = polar;
        }
        match &element.corner {
            Some(corner) => {
                self.pending = Some(Pending { path, span, ending: Ending::Corner(corner.clone()) })
            }
            None => self.add(&path)?,
        }
        Ok(())
    }

    fn add(&mut self, path: &SolvedMove<Measure>) -> Result<(), Fault> {
        let plane = self.site.plane()?;
        if !in_plane(&path.to, plane).iter().all(Measure::is_known) {
            return refused(Code::Cycle, "a contour must start with both coordinates of the plane");
        }
        match path.curve(plane, &Default::default()) {
            Some(curve) => self.outline.curves.extend(Some(curve).filter(|curve| curve.length() > NOISE)),
            // The first line only gives the start point.
            None if path.arc.is_none() => {}
            None => {
                return refused(
                    Code::Cycle,
                    "a contour must start with a line, and lie in the working plane",
                );
            }
        }
        Ok(())
    }
}
