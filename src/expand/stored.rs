//! What a writer is told when it puts a cycle into the words of a control that stores a definition and calls it.

use crate::ir::{Action, CycleWords, Expr, FixedCycle, Units};

/// In millimetres.
const USUAL_CLEARANCE: f64 = 10.0;

/// Where a cycle is called, in the output's coordinates.
pub(crate) struct CallSite {
    /// The point in the plane, if it is known.
    pub at: Option<[f64; 2]>,
    /// The tool is known not to stand below the clearance.
    pub from_above: bool,
    pub units: Units,
}

impl CallSite {
    /// Where a source gives no surface and nothing counts from it, a hole that starts just above the datum is
    /// taken to have its surface there.
    pub fn surface(&self, cycle: &FixedCycle) -> Expr {
        let has_steps = matches!(&cycle.action, Action::Peck(_))
            || matches!(&cycle.action, Action::RigidTap { step, .. } if !step.is_zero());
        let passes_datum = cycle.clearance == cycle.surface
            && cycle
                .clearance
                .number()
                .is_some_and(|top| top > 0.0 && top * self.units.in_mm() <= USUAL_CLEARANCE)
            && cycle.bottom.number().is_some_and(|bottom| bottom < 0.0);
        if passes_datum && !has_steps { Expr::ZERO } else { cycle.surface.clone() }
    }
}

/// Gives the target's words for a cycle that has them already, or whose heights count from the origin. The choice
/// may depend on the user's `Settings`.
pub(crate) type CycleWriter<Settings> = fn(&FixedCycle, &CallSite, &Settings) -> Option<CycleWords>;
