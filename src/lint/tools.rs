//! Tool changes, and the moves around them.

use super::inspector::{Check, Doing, Scene};
use crate::code::Code;
use crate::ir::{Axis, Kind, Span};
use crate::run::event::{Event, EventKind, Rate};

#[derive(Default)]
pub(super) struct Tools {
    tool: Option<f64>,
    lacks_length: bool,
    /// The program has cancelled the length offset before calling any tool.
    is_length_cancelled: bool,
    /// The tool axis has moved since the change.
    has_descended: bool,
    /// The last move was a cut of the program's own, and has ended at the part.
    is_in_cut: bool,
    /// A change in the cut. If its block moves too, it is one of the offset.
    suspect: Option<Span>,
    /// A block that has moved an axis to absolute 0.
    to_zero: Option<(Span, Axis)>,
}

impl Tools {
    /// A program that never calls up a length may have its zero set with the tool; only its cuts are reported.
    fn check_rapid(&mut self, scene: &mut Scene<'_>, span: Span) {
        if scene.calls_up_lengths && (self.lacks_length || self.is_length_cancelled) {
            (self.lacks_length, self.is_length_cancelled) = (false, false);
            let message = "this rapid goes to a height on the workpiece without the tool's length offset";
            scene.report(span, Code::NoToolLength, message);
        }
    }
}

impl Check for Tools {
    fn statement(&mut self, scene: &mut Scene<'_>, kind: &Kind, span: Span) {
        if let Some(change) = self.suspect.take_if(|change| *change != span) {
            scene.report(change, Code::ChangeInCut, "the turret turns where the last cut has ended");
        }
        match kind {
            // The operator may touch the tool off.
            Kind::Stop => self.doubt(),
            Kind::ToolLength(register) => {
                self.lacks_length = register.is_none() && self.tool.is_some_and(|tool| tool != 0.0);
                self.is_length_cancelled = register.is_none() && self.tool.is_none();
            }
            Kind::ToolTip(true) => (self.lacks_length, self.is_length_cancelled) = (false, false),
            Kind::Move(_, to) => {
                let is_zero =
                    |axis: &Axis| to.get(*axis).is_some_and(|at| !at.incremental && at.value.is_zero());
                let toward_work: &[Axis] =
                    if scene.behaviour.turning { &[Axis::X, Axis::Z] } else { &[Axis::Z] };
                self.to_zero = toward_work.iter().copied().find(is_zero).map(|axis| (span, axis));
            }
            Kind::Home(..) | Kind::MachineMove(..) => {
                self.is_in_cut = false;
                if let Some((_, axis)) = self.to_zero.filter(|(block, _)| *block == span) {
                    let message = format!(
                        "on its way to the reference point, the tool goes at rapid to {}0 of the workpiece",
                        axis.letter()
                    );
                    scene.report(span, Code::ReferenceViaZero, message);
                }
            }
            _ => {}
        }
    }

    fn event(&mut self, scene: &mut Scene<'_>, event: &Event) {
        match &event.kind {
            EventKind::ToolChange(call) => {
                let tool = call.number;
                self.is_length_cancelled = false;
                if scene.requirements.changes_without_tip && event.modes.tool_tip.value {
                    scene.report(
                        event.span,
                        Code::Irregular,
                        "tool-tip control is still on at the tool change",
                    );
                }
                if self.is_in_cut
                    && scene.behaviour.turning
                    && !scene.behaviour.speed_by_hand
                    && self.tool.is_some()
                    && self.tool != tool
                {
                    self.suspect = Some(event.span);
                }
                (self.tool, self.lacks_length, self.is_in_cut, self.has_descended) =
                    (tool, tool != Some(0.0), false, false);
            }
            EventKind::Move(segment) => {
                let cuts = matches!(segment.rate, Rate::Feed | Rate::Thread { .. });
                if !cuts && segment.absolute.contains(Axis::Z) && segment.moves(Axis::Z) {
                    self.check_rapid(scene, event.span);
                }
                let height = segment.to[Axis::Z as usize];
                self.has_descended |=
                    segment.blind.contains(Axis::Z) || height != segment.from[Axis::Z as usize];
                (self.is_in_cut, self.suspect) = (cuts && scene.doing == Doing::Block && height <= 0.0, None);
                if cuts
                    && self.has_descended
                    && scene.requirements.length_by_code
                    && std::mem::take(&mut self.lacks_length)
                {
                    scene.report(
                        event.span,
                        Code::NoToolLength,
                        "the tool cuts with no length offset called up since its change",
                    );
                }
            }
            _ => {}
        }
    }

    fn doubt(&mut self) {
        (self.lacks_length, self.is_length_cancelled, self.is_in_cut) = (false, false, false);
    }
}
