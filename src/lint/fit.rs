//! Whether the tool fits the contour that it is compensated along.

use super::inspector::{Check, Doing, Scene};
use crate::code::Code;
use crate::expand::offset::{Compensated, Misfit};
use crate::ir::{CompensationEntry, Offsets, Span};
use crate::run::event::{Action, Event, EventKind};
use crate::run::offset::Gatherer;

/// Of one contour. Each takes another walk along the rest of it.
const MOST_MISFITS: usize = 20;

#[derive(Default)]
pub(super) struct Fit {
    gatherer: Gatherer,
    /// Those that a doubt has cut short.
    unchecked: Vec<Compensated>,
    /// The last block with a function of the control's own, which may change its rules for corners.
    own_function: Option<Span>,
}

fn check(scene: &mut Scene<'_>, mut contour: Compensated) {
    // Such a lathe may leave out what the nose cannot reach.
    let avoids_misfits = scene.behaviour.turning && scene.behaviour.offsets != Offsets::Named;
    if avoids_misfits
        || ![Code::ToolTooLarge, Code::Lead].into_iter().any(|code| scene.options.lint.wants(code))
    {
        return;
    }
    let mut control = scene.behaviour;
    for _ in 0..MOST_MISFITS {
        let Err((span, misfit)) = contour.tracks(&control) else { return };
        if misfit != Misfit::UnknownPosition {
            scene.report(span, misfit.code(), misfit.message(contour.cutter.radius));
        } else if contour.is_lost {
            return;
        }
        // The rest is judged as if the tool had entered with the block at fault.
        let Some(index) = contour.strokes.iter().position(|stroke| stroke.span == span) else { return };
        contour.strokes.drain(..index);
        control.compensation_entry = CompensationEntry::SquareAtOnce;
    }
}

impl Check for Fit {
    fn event(&mut self, scene: &mut Scene<'_>, event: &Event) {
        if scene.doing != Doing::Block {
            return self.doubt();
        }
        if let Some(contour) = self.gatherer.add(event).ended {
            check(scene, contour);
        }
        if let EventKind::Action(Action::Vendor(..)) = event.kind {
            self.own_function = Some(event.span);
        }
        if self.own_function == Some(event.span) {
            self.gatherer.lose_track();
        }
    }

    fn doubt(&mut self) {
        self.unchecked.extend(self.gatherer.interrupt());
    }

    fn finish(&mut self, scene: &mut Scene<'_>) {
        self.doubt();
        self.unchecked.drain(..).for_each(|contour| check(scene, contour));
    }
}
