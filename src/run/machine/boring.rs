//! Boring and back boring, where the edge must leave the wall before the bar moves.

use super::drilling::Levels;
use super::element::{Leg, around, in_plane, put_in_plane};
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{AxisSet, BackBore, Expr, Fault, FixedCycle, Motion, Notice, Retract, Sidestep};
use crate::options::BoringShift;

impl Work<'_, '_> {
    pub(super) fn bore(
        &mut self,
        cycle: &FixedCycle,
        levels: &Levels,
        angle: Option<&Expr>,
        sidestep: Option<&Sidestep>,
    ) -> Result<(), Fault> {
        let turning = agreed(self.state.spindle, "the spindle's direction")?;
        let sidestep = match sidestep {
            Some(sidestep) if self.number(&sidestep.distance, "the boring bar's sidestep")? != 0.0 => {
                Some(sidestep)
            }
            _ => None,
        };
        self.plunge(cycle, &levels.bottom, &cycle.dwell)?;
        match (angle, sidestep) {
            (Some(angle), Some(sidestep)) => {
                self.orient(&Value::of(angle))?;
                self.sidestep(sidestep, 1.0)?;
            }
            _ => self.spindle(None),
        }
        self.retract(cycle, levels)?;
        self.go(Motion::Rapid, &levels.end)?;
        sidestep.map(|sidestep| self.sidestep(sidestep, -1.0)).transpose()?;
        self.ensure_spindle(turning);
        Ok(())
    }

    pub(super) fn back_bore(
        &mut self,
        cycle: &FixedCycle,
        levels: &Levels,
        bore: &BackBore,
    ) -> Result<(), Fault> {
        let turning = agreed(self.state.spindle, "the spindle's direction")?;
        let start = &levels.base + &Value::of(&bore.start);
        if bore.sidestep.distance.is_zero()
            || (&levels.bottom - &start).number().is_some_and(|rise| rise < 0.0)
        {
            return refused(Code::Cycle, "back boring needs a sidestep, and must cut upward");
        }
        let travel = |work: &mut Self, height: &Value| match &bore.travel_feed {
            Some(rate) => work.feed_to(Some(rate), height),
            None => work.go(Motion::Rapid, height),
        };
        self.orient(&Value::of(&bore.angle))?;
        self.sidestep(&bore.sidestep, 1.0)?;
        travel(self, &start)?;
        self.sidestep(&bore.sidestep, -1.0)?;
        self.ensure_spindle(turning);
        self.plunge(cycle, &levels.bottom, &cycle.dwell)?;
        if cycle.retract != Retract::Rapid {
            travel(self, &start)?;
        }
        self.orient(&Value::of(&bore.angle))?;
        self.sidestep(&bore.sidestep, 1.0)?;
        travel(self, &levels.clearance)?;
        self.go(Motion::Rapid, &levels.end)?;
        self.sidestep(&bore.sidestep, -1.0)?;
        self.ensure_spindle(turning);
        Ok(())
    }

    /// Moves in the plane by `sign` times the sidestep.
    fn sidestep(&mut self, sidestep: &Sidestep, sign: f64) -> Result<(), Fault> {
        let degrees = match (&sidestep.direction, self.machine.options.source.boring_shift) {
            (Some(direction), _) => Value::of(direction),
            (None, Some(BoringShift::PlusX)) => Value::ZERO,
            (None, Some(BoringShift::PlusY)) => 90.0.into(),
            (None, Some(BoringShift::MinusX)) => 180.0.into(),
            (None, Some(BoringShift::MinusY)) => 270.0.into(),
            // Both runs of a comparison assume the same, and the output leaves the choice to its control.
            (None, None) if !self.is_lowering() => Value::ZERO,
            (None, None) => {
                let notice = Notice::refusal(
                    Code::Unstated,
                    "a parameter of the control decides which way the boring bar moves aside",
                );
                return Err(notice
                    .next_step("set boring-shift under [source] in a profile")
                    .settled_by("source.boring-shift")
                    .into());
            }
        };
        if sign > 0.0 && (self.is_rotated() || self.state.mirror != Some(AxisSet::default())) {
            self.push(Notice::caution(
                Code::Doubtful,
                "the boring bar moves aside in the rotated or mirrored direction; check it against the edge",
            ));
        }
        let plane = self.plane()?;
        let mut to = self.state.at.clone();
        put_in_plane(
            &mut to,
            plane,
            around(&in_plane(&self.state.at, plane), &(Value::of(&sidestep.distance) * sign), &degrees),
        );
        let named = AxisSet::of(
            plane.axes().into_iter().filter(|&axis| to[axis as usize] != self.state.at[axis as usize]),
        );
        self.travel(Leg { incremental: named, ..self.straight(Motion::Rapid, to, named) })
    }
}
