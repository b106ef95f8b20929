//! The single pecks of a deep hole.

use super::drilling::Levels;
use super::holes::Plan;
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{
    Binary, Breaks, Coord, Expr, Fault, FixedCycle, Gap, Kind, Motion, Notice, Pecking, Retract, Variable,
};

/// Millimetres, where the control picks the gap itself. It is what LinuxCNC uses.
pub(crate) const OWN_GAP: f64 = 0.254;
const MAX_PECKS: usize = 10_000;
/// A last peck shorter than this is rounding noise.
const SLIVER: f64 = 1e-6;

/// The depths below the surface at which the pecks end.
fn depths(depth: f64, mut step: f64, decrement: f64, minimum: f64) -> Result<Vec<f64>, Fault> {
    let mut reached: Vec<f64> = Vec::new();
    while reached.last().is_none_or(|&last| last < depth) {
        if step <= 0.0 || reached.len() == MAX_PECKS {
            return refused(
                Code::Cycle,
                format!("the pecks do not reach the depth in {MAX_PECKS} steps or fewer"),
            );
        }
        let next = reached.last().unwrap_or(&0.0) + step;
        reached.push(if next > depth - SLIVER { depth } else { next });
        if decrement > 0.0 {
            step = (step - decrement).max(minimum.min(step));
        }
    }
    Ok(reached)
}

impl Work<'_, '_> {
    pub(super) fn is_one_pass(&self, pecks: &Pecking, levels: &Levels) -> bool {
        let depth = &levels.surface - &levels.bottom;
        let covers = |step: &Expr| (&Value::of(step) - &depth).number().is_some_and(|spare| spare > -SLIVER);
        covers(&pecks.step)
            && !matches!(&pecks.breaks, Breaks::Every(every) if !every.is_zero() && !covers(every))
    }

    /// Goes from the clearance down to the bottom and out again.
    pub(super) fn peck(&mut self, cycle: &FixedCycle, pecks: &Pecking, levels: &Levels) -> Result<(), Fault> {
        let (Some(depth), Some(step)) = ((&levels.surface - &levels.bottom).number(), pecks.step.number())
        else {
            return self.peck_in_loop(cycle, pecks, levels);
        };
        let ends = depths(
            depth,
            step,
            self.number(&pecks.decrement, "the peck depth")?,
            self.number(&pecks.minimum, "the peck depth")?,
        )?;
        let (between, every) = match &pecks.breaks {
            Breaks::Always => (usize::MAX - 1, 0.0),
            Breaks::Between(count) => (self.number(count, "the chip breaking")? as usize, 0.0),
            Breaks::Every(every) => (0, self.number(every, "the chip breaking")?),
        };
        let level = |depth: f64| &levels.surface - &depth.into();
        let as_holes = between == 0
            && every == 0.0
            && cycle.retract == Retract::Rapid
            && self.has(&Plan::drill(cycle, &cycle.dwell));
        let mut resume = (Motion::Rapid, levels.clearance.clone());
        for (index, &end) in ends.iter().enumerate() {
            let is_last = index + 1 == ends.len();
            let dwell = if is_last { &cycle.dwell } else { &Expr::ZERO };
            let share = index as f64 / ends.len().saturating_sub(2).max(1) as f64;
            let breaks = !is_last && (index + 1) % between.saturating_add(1) != 0;
            if as_holes {
                self.hole(&Plan::drill(cycle, dwell), &resume.1, &level(end), true)?;
            } else {
                self.go(resume.0, &resume.1)?;
                let begun = if index == 0 { 0.0 } else { ends[index - 1] };
                let within = if every > 0.0 { depths(end - begun, every, 0.0, 0.0)? } else { Vec::new() };
                for part in within.iter().rev().skip(1).rev() {
                    self.plunge(cycle, &level(begun + part), &Expr::ZERO)?;
                    let (motion, lifted) = self.above(&pecks.lift, share, &level(begun + part), levels)?;
                    self.go(motion, &lifted)?;
                }
                self.plunge(cycle, &level(end), dwell)?;
                if !breaks && (!is_last || cycle.retract != Retract::Rapid) {
                    self.retract(cycle, levels)?;
                }
            }
            if !is_last && !breaks {
                self.wait(&pecks.top_dwell);
            }
            if !is_last {
                resume =
                    self.above(if breaks { &pecks.lift } else { &pecks.gap }, share, &level(end), levels)?;
            }
        }
        Ok(())
    }

    /// The height that lies `gap` above `reached`, but not above the clearance.
    fn above(
        &mut self,
        gap: &Gap,
        share: f64,
        reached: &Value,
        levels: &Levels,
    ) -> Result<(Motion, Value), Fault> {
        let (motion, gap) = match gap {
            Gap::Graded(first, last) => {
                (Motion::Rapid, Value::of(first) * (1.0 - share) + Value::of(last) * share)
            }
            Gap::Own if self.is_lowering() => {
                self.push(Notice::remark(
                    Code::Assumed,
                    format!("the control's own gap between pecks is taken as {OWN_GAP} mm"),
                ));
                (Motion::Rapid, (OWN_GAP / self.units()?.in_mm()).into())
            }
            Gap::Own => (Motion::PeckReturn, (OWN_GAP / self.units()?.in_mm()).into()),
        };
        if gap.number().is_some_and(|gap| gap < 0.0) {
            return refused(Code::Cycle, "the gap between pecks is negative");
        }
        let height = reached + &gap;
        let too_high = (&height - &levels.clearance).number().is_some_and(|above| above > 0.0);
        Ok((motion, if too_high { levels.clearance.clone() } else { height }))
    }

    /// Equal pecks whose number depends on a variable.
    fn peck_in_loop(&mut self, cycle: &FixedCycle, pecks: &Pecking, levels: &Levels) -> Result<(), Fault> {
        let even = pecks.decrement.is_zero()
            && matches!(&pecks.breaks, Breaks::Between(breaks) | Breaks::Every(breaks) if breaks.is_zero())
            && matches!(&pecks.gap, Gap::Graded(first, last) if first == last)
            && levels.bottom.is_known()
            && self.state.untransformed;
        agreed(even.then_some(()), "the number of pecks")?;
        let reached = Variable::helper("peck depth");
        let (now, step) = (Value::of(&reached.clone().into()), Value::of(&pecks.step));
        self.push(Kind::assign(reached.clone(), (&levels.surface - &step).expr()));
        self.push(Kind::While(now.expr().binary(Binary::Greater, (&levels.bottom + &1e-4.into()).expr())));
        self.plunge(cycle, &now, &Expr::ZERO)?;
        self.retract(cycle, levels)?;
        self.wait(&pecks.top_dwell);
        let (_, resume) = self.above(&pecks.gap, 0.0, &now, levels)?;
        self.push(Kind::Move(
            Motion::Rapid,
            [(self.plane()?.normal(), Coord::absolute(resume.expr()))].into_iter().collect(),
        ));
        self.push(Kind::assign(reached, (&now - &step).expr()));
        self.push(Kind::EndWhile);
        self.forget(crate::ir::AxisSet::of([self.plane()?.normal()]));
        self.state.due.feed = true;
        self.plunge(cycle, &levels.bottom, &cycle.dwell)?;
        self.retract(cycle, levels)
    }

    /// The bottoms of the passes of a rigid tap.
    pub(super) fn tapping_depths(
        &mut self,
        step: &Expr,
        lift: &Expr,
        levels: &Levels,
    ) -> Result<Vec<Value>, Fault> {
        if step.is_zero() {
            return Ok(vec![levels.bottom.clone()]);
        }
        let depth = agreed((&levels.surface - &levels.bottom).number(), "the number of tapping passes")?;
        let ends = depths(depth, self.number(step, "the number of tapping passes")?, 0.0, 0.0)?;
        if ends.len() > 1 && !lift.is_zero() {
            self.push(Notice::remark(Code::Assumed, "the tap backs right out for each chip break, as the target cannot reverse it part of the way"));
        }
        Ok(ends.into_iter().map(|end| &levels.surface - &end.into()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::depths;

    #[test]
    fn pecks_shrink_to_their_minimum_and_the_last_one_ends_at_the_bottom() {
        assert_eq!(depths(20.0, 8.0, 3.0, 3.0).unwrap(), [8.0, 13.0, 16.0, 19.0, 20.0]);
        assert!(depths(20.0, 8.0, 4.0, 0.0).is_err());
    }
}
