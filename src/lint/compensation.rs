//! Where radius compensation is switched, and where it must be off.

use super::inspector::{Check, Scene};
use crate::code::Code;
use crate::ir::{Course, Kind, Operation, Plane, Shape, Side, Span};

#[derive(Default)]
pub(super) struct Compensation {
    /// `None` also where it is not known.
    side: Option<Side>,
    /// It has been switched, and no move in the plane has followed.
    is_switched: bool,
    /// Since a doubt, nothing has cancelled it.
    may_be_on: bool,
    plane: Option<Plane>,
}

impl Compensation {
    fn switch(&mut self, scene: &mut Scene<'_>, side: Option<Side>, span: Span) {
        if scene.requirements.keeps_side && self.side.zip(side).is_some_and(|(before, now)| before != now) {
            scene.report(span, Code::SideChange, "the compensation changes sides without being cancelled");
        }
        if self.side.is_some() != side.is_some() && !self.may_be_on {
            self.is_switched = !self.is_switched;
        }
        (self.side, self.may_be_on, self.plane) = (side, false, Some(scene.plane));
    }

    fn arc(&mut self, scene: &mut Scene<'_>, span: Span) {
        let (way, demands_line) = if self.side.is_some() {
            ("on", scene.requirements.straight_entry)
        } else {
            ("off", scene.requirements.straight_exit)
        };
        if std::mem::take(&mut self.is_switched) && demands_line {
            scene.report(
                span,
                Code::CompensationInArc,
                format!("radius compensation is switched {way} in an arc"),
            );
        }
    }

    fn must_be_off(&mut self, scene: &mut Scene<'_>, span: Span, what: &str) {
        if self.side.is_some() {
            scene.report(
                span,
                Code::CompensationLeftOn,
                format!("radius compensation is still on at {what}"),
            );
            self.doubt();
        }
    }
}

impl Check for Compensation {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        match kind {
            Kind::Move(_, to) => self.is_switched &= !to.axes().meets(scene.plane.axis_set()),
            Kind::Compensation(side, _) => self.switch(scene, *side, span),
            Kind::Element(element) => {
                match &element.shape {
                    Shape::Approach(lead) => self.switch(scene, lead.side.or(self.side), span),
                    Shape::Depart(_) => self.side = None,
                    Shape::Arc { .. } | Shape::Tangent => self.arc(scene, span),
                    _ => {}
                }
                self.is_switched = false;
            }
            Kind::Sketch(sketch) if matches!(sketch.course, Course::Arc { .. }) => self.arc(scene, span),
            Kind::ChangeTool(change) if !change.unless_loaded || change.number.is_some() => {
                self.must_be_off(scene, span, "the tool change")
            }
            Kind::Plane(plane)
                if self.side.is_some()
                    && self.plane.replace(*plane).is_some_and(|before| before != *plane) =>
            {
                self.must_be_off(scene, span, "the change of plane")
            }
            Kind::Plane(plane) => self.plane = Some(*plane),
            Kind::Home(..)
                if scene.requirements.moves_before_home && self.is_switched && self.side.is_none() =>
            {
                scene.report(
                    span,
                    Code::CompensationInArc,
                    "no straight move has followed the end of radius compensation",
                )
            }
            Kind::End => self.must_be_off(scene, span, "the end of the program"),
            Kind::CallCycle(_) | Kind::Pattern(_) if self.side.is_some() && !scene.behaviour.turning => {
                scene.report(
                    span,
                    Code::CycleUnderCompensation,
                    "the cycle is called under radius compensation",
                );
                self.doubt();
            }
            Kind::Turning(cycle) => {
                let roughs = matches!(cycle.operation, Operation::Rough(_) | Operation::Groove(_));
                if roughs && self.side.is_some() && scene.requirements.roughs_uncompensated {
                    scene.report(
                        span,
                        Code::CycleUnderCompensation,
                        "the cycle compensates by itself, and is called under radius compensation",
                    );
                }
                // Its contour may switch it.
                if cycle.section.is_some() {
                    self.doubt();
                }
                self.is_switched = false;
            }
            kind => {
                self.is_switched &= !kind.moves() && !matches!(kind, Kind::Home(..) | Kind::MachineMove(..))
            }
        }
    }

    fn doubt(&mut self) {
        *self = Self { may_be_on: true, ..Self::default() };
    }
}
