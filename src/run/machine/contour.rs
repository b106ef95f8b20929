//! Elements that cannot be finished until the next one is known: corners and approaches.

use std::rc::Rc;

use super::element::{Leg, in_plane};
use super::state::Slot;
use super::{Work, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::geometry::corner::{self};
use crate::geometry::{Curve, NOISE};
use crate::ir::{
    AxisSet, Corner, CornerKind, Element, Fault, Kind, Lead, Motion, Notice, Shape, Span, Statement, Subject,
};

#[derive(Clone, PartialEq)]
pub(super) struct Pending {
    leg: Leg,
    span: Span,
    skip: u8,
    /// The modal feed when the element was met.
    feed: Value,
    sequel: Sequel,
    /// The output of the statements since then.
    held_back: Vec<Statement>,
}

#[derive(Clone, PartialEq)]
enum Sequel {
    Corner(Corner),
    Approach { lead: Lead, was_rapid: Option<bool> },
}

impl Pending {
    fn subject(&self) -> Subject {
        let span = match &self.sequel {
            Sequel::Corner(corner) => corner.span,
            Sequel::Approach { .. } => self.span,
        };
        Subject::of_element(span)
    }

    fn name(&self) -> (Code, &'static str) {
        match &self.sequel {
            Sequel::Corner(Corner { kind: CornerKind::Chamfer, .. }) => (Code::Corner, "the chamfer"),
            Sequel::Corner(_) => (Code::Corner, "the rounding"),
            Sequel::Approach { .. } => (Code::Lead, "the approach"),
        }
    }
}

impl Work<'_, '_> {
    pub(super) fn element(&mut self, element: &Element) -> Result<(), Fault> {
        if self.keep_element(element)? {
            return Ok(());
        }
        let (mut leg, polar) = self.solve(element)?;
        if let Some(pending) = self.state.pending.take() {
            let subject = pending.subject();
            self.finish(Rc::unwrap_or_clone(pending), &mut leg).map_err(|fault| fault.about(subject))?;
        }
        match (&element.shape, &element.corner) {
            (Shape::Depart(lead), _) => return self.depart(lead, leg),
            (Shape::Approach(lead), _) => {
                self.hold(leg, Sequel::Approach { lead: lead.clone(), was_rapid: self.state.was_rapid })?;
                if let Some(feed) = &lead.feed {
                    self.set(Slot::Feed, self.value(feed));
                }
                // The output follows when the approach is finished; the blocks before that must find it on.
                self.state.compensation = Some(lead.side.map(|side| (side, crate::ir::Register::OfTool)));
            }
            (_, Some(corner)) => {
                let feed = corner.feed.as_ref().map(|feed| self.formula(feed));
                self.hold(
                    leg,
                    Sequel::Corner(Corner { size: self.formula(&corner.size), feed, ..corner.clone() }),
                )?;
            }
            (_, None) => self.travel(leg)?,
        }
        self.state.due.astray |= matches!(element.shape, Shape::Paraxial(_));
        if polar.is_some() {
            self.state.polar = polar;
        }
        Ok(())
    }

    fn hold(&mut self, leg: Leg, sequel: Sequel) -> Result<(), Fault> {
        if matches!(sequel, Sequel::Approach { .. }) {
            self.not_under_compensation("an approach");
        }
        self.before_move(Motion::Feed, leg.named, leg.bow.is_some())?;
        self.arrive(&leg);
        let feed = self.state.slot(Slot::Feed);
        self.state.pending = Some(Rc::new(Pending {
            leg,
            span: self.span,
            skip: self.skip,
            feed,
            sequel,
            held_back: Vec::new(),
        }));
        Ok(())
    }

    pub(super) fn while_pending(&mut self, kind: &Kind) -> Result<(), Fault> {
        let Some(pending) = self.state.pending.clone() else { return self.run(kind) };
        let (code, name) = pending.name();
        let fault = |notice: Notice| Err(notice.about(pending.subject()).into());
        let unfinished = || fault(Notice::refusal(code, format!("no contour element follows {name}")));
        match kind {
            Kind::Move(..) | Kind::Element(_) | Kind::Sketch(_)
                if self.skip != pending.skip && self.is_lowering() =>
            {
                fault(Notice::refusal(
                    Code::Unsupported,
                    format!("{name} depends on a block that can be skipped"),
                ))
            }
            Kind::Move(_, to) if to.axes().is_empty() => Ok(()),
            Kind::Move(motion, to) => self.element(&Element::new(*motion, Shape::Line, to.clone())),
            Kind::Element(element) if matches!(element.shape, Shape::Approach(_) | Shape::Depart(_)) => {
                unfinished()
            }
            Kind::Element(element) => self.element(element),
            Kind::Sketch(_) | Kind::Free(_) => self.run(kind),
            Kind::Notice(notice) if notice.effect == crate::ir::Effect::Moved => fault(Notice::refusal(
                Code::Dependent,
                format!("{name} depends on a block that was not converted"),
            )),
            Kind::End
            | Kind::Transform(_)
            | Kind::ChangeTool(_)
            | Kind::Home(..)
            | Kind::MachineMove(..)
            | Kind::Units(_) => unfinished(),
            Kind::Plane(plane) if self.state.plane != Some(*plane) => unfinished(),
            Kind::CallCycle(Some(condition)) if self.value(condition).is_zero() => Ok(()),
            _ if kind.moves() => unfinished(),
            _ if kind.is_flow() && self.is_lowering() => fault(Notice::needs_numbers(name)),
            Kind::Assign(assigned, _)
                if pending
                    .leg
                    .to
                    .iter()
                    .chain([&pending.feed])
                    .any(|value| value.mentions(|variable| variable == &**assigned)) =>
            {
                fault(Notice::needs_numbers(name))
            }
            _ => {
                drop(pending);
                let pushed = self.out.len();
                self.run(kind)?;
                if let Some(pending) = &mut self.state.pending {
                    Rc::make_mut(pending).held_back.extend(self.out.drain(pushed..));
                }
                Ok(())
            }
        }
    }

    /// Writes the pending element, and lets `next` start where it ends.
    fn finish(&mut self, pending: Pending, next: &mut Leg) -> Result<(), Fault> {
        let plane = self.plane()?;
        let (code, name) = pending.name();
        let origin = in_plane(&pending.leg.to, plane);
        let second = next.curve(plane, &origin).ok_or_else(|| next.unsolved(plane, name))?;
        let Some(direction) = second.start_direction() else {
            return refused(code, format!("the element after {name} does not move in the working plane"));
        };
        // What is due now belongs to `next`; the pending element has seen to its own.
        let now = (self.span, self.skip, std::mem::take(&mut self.state.due));
        (self.span, self.skip) = (pending.span, pending.skip);
        match &pending.sequel {
            Sequel::Corner(corner) => self.corner(&pending, corner, second, next)?,
            Sequel::Approach { lead, was_rapid } => {
                self.approach(lead, &pending.leg, direction, *was_rapid)?
            }
        }
        (self.span, self.skip, self.state.due) = now;
        self.out.extend(pending.held_back);
        Ok(())
    }

    fn corner(
        &mut self,
        pending: &Pending,
        corner: &Corner,
        second: Curve,
        next: &mut Leg,
    ) -> Result<(), Fault> {
        let (plane, name) = (self.plane()?, pending.name().1);
        self.check_split()?;
        let mut leg = pending.leg.clone();
        let origin = in_plane(&leg.to, plane);
        let first = leg.curve(plane, &origin).ok_or_else(|| leg.unsolved(plane, name))?;
        let size = self.number(&corner.size, name)?;
        if size < 0.0 && corner.kind != CornerKind::BySign {
            return refused(Code::Corner, format!("the size of {name} is negative"));
        }
        let joint = match corner.kind {
            CornerKind::Chamfer => corner::chamfer(first, second, size),
            CornerKind::BySign if size < 0.0 => corner::chamfer(first, second, -size),
            CornerKind::Round | CornerKind::BySign => corner::round(first, second, size),
        };
        let Some([first, piece, second]) = joint else {
            return refused(Code::Corner, format!("{name} of {size} does not fit between its two elements"));
        };
        let leaves_plane = |leg: &Leg| leg.leaves(plane);
        if leaves_plane(&leg) || leaves_plane(next) {
            let message = format!(
                "an element beside {name} leaves the working plane; {name} is laid flat at the corner's height"
            );
            self.push(Notice::caution(Code::Doubtful, message).at(corner.span));
        }
        leg.follow(first, plane, &origin);
        if first.length() > NOISE || leaves_plane(&leg) || self.is_compensating() && leg.from != leg.to {
            self.emit(&leg)?;
        }
        self.span = corner.span;
        let mut inserted = Leg {
            motion: Motion::Feed,
            from: leg.to.clone(),
            named: plane.axis_set(),
            incremental: AxisSet::default(),
            ..leg
        };
        inserted.follow(piece, plane, &origin);
        if piece.length() > NOISE {
            if let Some(feed) = &corner.feed {
                self.use_feed(Some(&Value::of(feed)))?;
                self.state.due.feed = false;
            }
            self.emit(&inserted)?;
            if corner.feed.is_some() && pending.feed.is_zero() {
                let message = "the feed that holds after the corner is not known here, so the corner's stays";
                self.push(
                    Notice::caution(Code::Doubtful, message).next_step("program the feed before this block"),
                );
            } else if corner.feed.is_some() {
                self.use_feed(Some(&pending.feed))?;
            }
        }
        next.follow(second, plane, &origin);
        if second.length() <= NOISE && !leaves_plane(next) {
            next.named = AxisSet::default();
        }
        Ok(())
    }
}
