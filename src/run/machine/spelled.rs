//! Cycles for a control that stores a definition and calls it: in the source's own words, or in new ones.

use std::sync::Arc;

use super::drilling::Levels;
use super::element::in_plane;
use super::state::Slot;
use super::{Purpose, Work};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{
    Action, AxisSet, Base, CycleWords, EndLevel, Expr, Fault, FeedMode, FixedCycle, Kind, Motion, Notice,
    Retract, Units,
};
use crate::options::Options;

/// In millimetres.
const USUAL_CLEARANCE: f64 = 10.0;

/// Where a cycle is called, in the output's coordinates.
pub(crate) struct CallSite<'a> {
    /// In the plane, if it is known.
    pub at: Option<[f64; 2]>,
    /// The tool is known not to stand below the clearance.
    pub from_above: bool,
    pub units: Units,
    pub options: &'a Options,
}

impl CallSite<'_> {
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

/// Gives the target's words for a cycle that has them already, or whose heights count from the origin.
pub(crate) type CycleWriter = fn(&FixedCycle, &CallSite<'_>) -> Option<CycleWords>;

impl Work<'_, '_> {
    fn spell(&self, cycle: FixedCycle) -> Option<FixedCycle> {
        let (placed, plane) = (self.placed(&self.state.at).ok()?, self.plane().ok()?);
        let [u, v] = in_plane(&placed, plane);
        let from_above = (&placed[plane.normal() as usize] - &Value::of(&cycle.clearance))
            .number()
            .is_some_and(|above| above > -1e-9);
        let at = u.number().zip(v.number()).map(<[f64; 2]>::from);
        let spot = CallSite { at, from_above, units: self.state.units?, options: self.machine.options };
        let spelling = self.machine.fixed_cycles?(&cycle, &spot)?;
        Some(FixedCycle { spelling: Some(spelling), ..cycle })
    }

    /// The cycle in the words that the source gave it.
    pub(super) fn as_written(&self, cycle: &FixedCycle) -> Result<Option<FixedCycle>, Fault> {
        let same_family =
            cycle.spelling.as_ref().is_some_and(|own| self.machine.purpose == Purpose::Lower(own.family));
        if !same_family || !self.state.untransformed || self.converts_feed() || self.machine.options.flatten {
            return Ok(None);
        }
        Ok(self.spell(self.with_outlines(cycle)?))
    }

    /// A drilling cycle that drives the same path as far as its end level, which may be lower.
    fn restated(&self, cycle: &FixedCycle, levels: &Levels) -> Option<(FixedCycle, Value)> {
        let (plane, capabilities) = (self.plane().ok()?, &self.machine.capabilities);
        let axis = plane.normal() as usize;
        let is_wanted = match cycle.action {
            Action::RigidTap { .. } => true,
            Action::Mill(_) => false,
            Action::Bore { .. } | Action::BackBore(_) if !self.state.untransformed => false,
            _ => !self.machine.options.flatten,
        };
        if !is_wanted || plane != self.tool_plane().ok()? || self.worked_in().ok()?.matrix[axis][axis] != 1.0
        {
            return None;
        }
        let is_lower = (&levels.end - &levels.clearance).number().is_some_and(|above| above < 0.0);
        let end =
            if capabilities.cycles.ends_at_clearance || is_lower { &levels.clearance } else { &levels.end };
        let placed = |height: &Value| {
            let mut point = self.state.at.clone();
            point[axis] = height.clone();
            Some(self.placed(&point).ok()?[axis].clone()).filter(Value::is_known).map(|height| height.expr())
        };
        let per_minute = match self.state.feed_mode? {
            FeedMode::InverseTime => return None,
            _ if self.converts_feed() => self.state.slot(Slot::Speed),
            _ => 1.0.into(),
        };
        let feed =
            cycle.feed.as_ref().map_or_else(|| self.state.slot(Slot::Feed), Value::of).times(&per_minute);
        let action = match &cycle.action {
            Action::Peck(pecks) if self.is_one_pass(pecks, levels) => Action::Drill,
            Action::Spot(diameter) if diameter.is_zero() => Action::Drill,
            action => action.clone(),
        };
        let retract = match &cycle.retract {
            Retract::FeedToEnd if levels.end != levels.clearance => return None,
            Retract::Feed(rate) if !self.plunges_at(cycle, rate) => {
                Retract::Feed(Value::of(rate).times(&per_minute).expr())
            }
            Retract::Rapid => Retract::Rapid,
            _ => Retract::Feed(0.0.into()),
        };
        if feed.is_zero() && !matches!(action, Action::RigidTap { .. }) {
            return None;
        }
        let heights = [placed(&levels.clearance)?, placed(&levels.surface)?, placed(&levels.bottom)?];
        let restated = FixedCycle {
            end: EndLevel::At(placed(end)?),
            feed: Some(feed.expr()),
            dwell: cycle.dwell.clone(),
            retract,
            ..FixedCycle::new(String::new(), Base::Origin, heights, action)
        };
        Some((self.spell(restated)?, end.clone()))
    }

    /// The target's cycle, and the height at which it ends.
    fn spelled_cycle(&self, cycle: &FixedCycle) -> Result<Option<(FixedCycle, Value)>, Fault> {
        if self.machine.fixed_cycles.is_none() {
            return Ok(None);
        }
        Ok(match self.as_written(cycle)? {
            Some(own) => {
                let levels = self.raw_levels(cycle)?;
                let stays_down = matches!(cycle.action, Action::CutThread { .. });
                Some((own, if stays_down { levels.bottom } else { levels.end }))
            }
            None => self.restated(cycle, &self.levels(cycle)?),
        })
    }

    pub(super) fn say_cycle(&mut self, cycle: FixedCycle) {
        if self.state.said_cycle.as_deref() != Some(&cycle) || !self.machine.capabilities.cycles.defines_ahead
        {
            let cycle = Arc::new(cycle);
            self.state.said_cycle = Some(cycle.clone());
            self.push(Kind::DefineCycle(cycle));
        }
    }

    /// Where the source defines its cycle, so that a subprogram of positions can serve several cycles.
    pub(super) fn define_ahead(&mut self) {
        if self.machine.capabilities.cycles.defines_ahead
            && !self.machine.options.flatten
            && let Ok(Some((cycle, _))) = self.cycle().and_then(|cycle| self.spelled_cycle(&cycle))
        {
            self.say_cycle(cycle);
        }
    }

    /// Says whether the target has a cycle for this call.
    pub(super) fn call_spelled(&mut self, cycle: &FixedCycle) -> Result<bool, Fault> {
        let Some((spelled, end)) = self.spelled_cycle(cycle)?.filter(|_| !self.state.due.whole_point) else {
            return Ok(false);
        };
        let (plane, last) = (self.plane()?, self.raw_levels(cycle)?.end);
        let hand = match &cycle.action {
            Action::Tap { hand } => *hand,
            Action::RigidTap { pitch, .. }
                if cycle.spelling.is_none() || !self.machine.capabilities.cycles.defines_ahead =>
            {
                Some(self.pitch(pitch)?.0)
            }
            _ => None,
        };
        hand.into_iter().for_each(|hand| self.ensure_spindle(Some(hand)));
        self.before_move(Motion::Rapid, AxisSet::of([plane.normal()]), false)?;
        if spelled.feed.is_none() && !self.machine.capabilities.cycles.defines_ahead {
            self.use_feed(None)?;
        }
        self.say_cycle(spelled);
        self.push(Kind::CallCycle(None));
        (self.state.at[plane.normal() as usize], self.state.was_rapid) = (end, Some(true));
        // Some controls take the cycle's feed for the modal one.
        self.state.due.feed = true;
        match &cycle.action {
            Action::Mill(milling) => self.leave_milling(milling, true)?,
            Action::RigidTap { .. } | Action::CutThread { .. }
                if self.machine.capabilities.cycles.rigid_tapping_holes =>
            {
                self.state.spindle = Some(None)
            }
            Action::RigidTap { .. } => {
                self.push(Notice::remark(Code::SetUp, "the target's tapping cycle needs a floating holder"));
                self.spindle(None);
            }
            _ => {}
        }
        if !matches!(cycle.action, Action::Mill(_) | Action::CutThread { .. }) {
            self.go(Motion::Rapid, &last)?;
        }
        Ok(true)
    }
}
