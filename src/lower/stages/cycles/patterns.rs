//! Patterns: kept for a control that has them, and else one call at each point.

use super::{Cycles, given_levels};
use crate::expand::patterns::{self, PatternStep};
use crate::expand::{Scalar, Value, put_in_plane};
use crate::ir::{Action, Fault, FixedCycle, Kind, Motion, Pattern, Travel};
use crate::lower::stages::context::Context;

impl Cycles<'_> {
    pub(super) fn pattern(&mut self, cx: &mut Context<'_, '_>, pattern: &Pattern) -> Result<(), Fault> {
        let cycle = self.active_cycle(cx)?;
        if self.keep_pattern(cx, pattern, &cycle)? {
            return Ok(());
        }
        let (levels, height) = (given_levels(cx, &cycle)?, cx.height()?);
        patterns::steps(pattern, &cycle, &levels, &height, |step| match step {
            PatternStep::Rapid(to) => self.go(cx, Motion::Rapid, &to),
            PatternStep::LiftIfBelow { surface, to } => match cx.height()?.above(&surface) {
                Some(..0.0) => self.go(cx, Motion::Rapid, &to),
                _ => Ok(()),
            },
            PatternStep::Travel { motion, to, rate } => {
                self.frames.travel_at(cx, &cx.point().across(motion, cx.plane()?, to), rate.as_ref())
            }
            PatternStep::Call(cycle) => self.call(cx, &cycle),
        })
    }

    /// Says whether the target has the pattern in the source's words.
    fn keep_pattern(
        &mut self,
        cx: &mut Context<'_, '_>,
        pattern: &Pattern,
        cycle: &FixedCycle,
    ) -> Result<bool, Fault> {
        let Travel::Own { safe, .. } = &pattern.travel else { return Ok(false) };
        let is_clear = pattern.spelling.is_some() && !self.frames.needs_whole_point();
        let Some(own) = self.as_written(cx, cycle)?.filter(|_| is_clear) else { return Ok(false) };
        let plane = cx.plane()?;
        self.frames.tools_mut().not_under_compensation(cx, "a cycle call");
        self.frames.modes_mut().end_pause(cx)?;
        self.store(cx, own);
        cx.push(Kind::Pattern(Box::new(pattern.clone())));
        cx.forget(plane.axis_set());
        let point = &mut cx.known.point;
        if let Some(last) = patterns::points(&pattern.layout).ok().and_then(|mut points| points.pop()) {
            put_in_plane(&mut point.at, plane, last);
        }
        (point.at[plane.normal() as usize], point.was_rapid) = (Value::of(safe), Some(true));
        if matches!(cycle.action, Action::RigidTap { .. }) {
            self.frames.modes_mut().spindle = Some(None);
        }
        Ok(true)
    }
}
