//! Contour elements, of which some have to wait for those that follow.

use super::Machine;
use crate::expand::corner::{ContourStep, Ending, Follower, Pending};
use crate::expand::open::SolvedElement;
use crate::expand::{ContourSite, Measure, Scalar, SolvedMove, lead, transforms};
use crate::ir::{Element, Fault, Kind, Register, Shape, Sketch, Statement};
use crate::run::Mode;
use crate::run::event::Event;
use crate::run::toolpath::Modes;

/// An element that ends in a corner, or an approach.
pub(super) struct Waiting {
    element: Pending<Measure>,
    /// Those that it runs under, whatever the statements behind it have set.
    modes: Modes,
    /// The events of those statements.
    held_back: Vec<Event>,
}

impl Machine<'_> {
    pub(super) fn contour_site(&self) -> ContourSite {
        let scale = if self.placement.is_identity {
            1.0
        } else {
            transforms::scale_in(self.placement.affine, self.plane)
        };
        ContourSite {
            plane: Some(self.plane),
            units: Some(self.toolpath.modes().units),
            arc_tolerance: self.behaviour.arc_tolerance,
            is_lenient: self.mode == Mode::Follow,
            tool_radius: Some(self.tools.radius),
            scale: Some(scale),
        }
    }

    pub(super) fn element(&mut self, element: &Element) -> Result<(), Fault> {
        let site = self.contour_site();
        let (mut path, polar) = self.point.solve(element, &site)?;
        if let Some(waiting) = self.waiting.take() {
            self.finish(*waiting, &mut path)?;
        }
        match (&element.shape, &element.corner) {
            (Shape::Depart(lead), _) => {
                let steps = lead::departure(lead, &path, self.tools.side(), &mut self.point, &site)?;
                return self.follow_contour(steps);
            }
            (Shape::Approach(lead), _) => {
                self.hold(path, Ending::Approach { lead: lead.clone(), was_rapid: self.point.was_rapid });
                // The statements before the next element find the approach done.
                lead.feed.iter().for_each(|feed| self.toolpath.set_feed(super::number(feed), self.span));
                self.compensate(lead.side, &Register::OfTool);
            }
            (_, Some(corner)) => self.hold(path, Ending::Corner(corner.clone())),
            (_, None) => self.travel(path)?,
        }
        if polar.is_some() {
            self.point.polar = polar;
        }
        Ok(())
    }

    fn hold(&mut self, path: SolvedMove<Measure>, ending: Ending) {
        self.leave_contour();
        self.point.arrive(&path, Some(self.plane));
        let (element, modes) = (Pending { path, span: self.span, ending }, self.toolpath.modal.clone());
        self.waiting = Some(Box::new(Waiting { element, modes, held_back: Vec::new() }));
    }

    pub(super) fn while_waiting(&mut self, kind: &Kind) -> Result<(), Fault> {
        let Some(waiting) = &self.waiting else { return self.run(kind) };
        match (waiting.element.admit(kind, Some(self.plane))?, kind) {
            (Follower::Idle, _) => {}
            (Follower::Element, Kind::Move(motion, to)) => {
                self.element(&Element::new(*motion, Shape::Line, to.clone()))?
            }
            (Follower::Element, _) => self.run(kind)?,
            (Follower::Between, _) => {
                let recorded = self.toolpath.events.len();
                self.run(kind)?;
                if let Some(waiting) = &mut self.waiting {
                    waiting.held_back.extend(self.toolpath.events.drain(recorded..));
                }
            }
        }
        Ok(())
    }

    /// Runs the waiting element, and lets `next` start where it ends.
    fn finish(
        &mut self,
        Waiting { element, modes, held_back }: Waiting,
        next: &mut SolvedMove<Measure>,
    ) -> Result<(), Fault> {
        let steps = element.finish(next, &self.contour_site()).map_err(|fault| element.blame(*fault))?;
        let now = (self.span, std::mem::replace(&mut self.toolpath.modal, modes), self.tools.compensation);
        self.span = element.span;
        if matches!(element.ending, Ending::Approach { .. }) {
            self.tools.compensation = None;
        }
        let done = self.follow_contour(steps);
        (self.span, self.toolpath.modal, self.tools.compensation) = now;
        self.toolpath.events.extend(held_back);
        done.map_err(|fault| element.blame(*fault))
    }

    fn follow_contour(&mut self, steps: Vec<ContourStep<Measure>>) -> Result<(), Fault> {
        for step in steps {
            match step {
                ContourStep::Move(path) => self.emit(&path)?,
                ContourStep::Corner { span, path, feed } => {
                    self.span = span;
                    self.at_feed(feed.and_then(|feed| feed.number()), |machine| machine.emit(&path))?;
                }
                ContourStep::ApproachFeed(feed) => self.run(&Kind::Feed(feed.expr()))?,
                ContourStep::DepartureFeed(feed) => self.run(&Kind::Feed(feed))?,
                ContourStep::Compensation(side) => self.compensate(side, &Register::OfTool),
                ContourStep::StayBeside => {
                    self.stay_beside();
                    if self.mode != Mode::Follow {
                        self.forget(self.plane.axis_set());
                    }
                }
                ContourStep::SquareApproach | ContourStep::Notice(_) => {}
            }
        }
        Ok(())
    }

    /// `kind` is the statement of `sketch`.
    pub(super) fn sketch(&mut self, sketch: &Sketch, kind: &Kind) -> Result<(), Fault> {
        match SolvedElement::of_plain(sketch) {
            Some(solved) => self.solved_element(solved),
            None => self.add_to_open_contour(kind),
        }
    }

    fn solved_element(&mut self, solved: SolvedElement) -> Result<(), Fault> {
        self.element(&solved.at_feed(&Measure::from(self.toolpath.modal.feed.value)))
    }

    pub(super) fn add_to_open_contour(&mut self, kind: &Kind) -> Result<(), Fault> {
        let (span, site) = (self.span, self.contour_site());
        let Some(solution) = self.open.add(Statement::new(span, kind.clone()), &self.point, &site)? else {
            return Ok(());
        };
        let reaches_back = solution.reaches_back();
        for (block, element) in solution.blocks {
            self.span = block.span;
            let done = match element {
                Some(solved) => self.solved_element(solved),
                None => self.dispatch(&block.kind),
            };
            done.map_err(|fault| if reaches_back { fault.about(block.subject()) } else { *fault })?;
        }
        self.span = span;
        if solution.holds_last { Ok(()) } else { self.dispatch(kind) }
    }
}
