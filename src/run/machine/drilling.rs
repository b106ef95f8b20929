//! Calling a drilling cycle, and its moves where the control has no cycle that does the same.

use super::element::Leg;
use super::state::Slot;
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::control::ControlFlow;
use crate::expand::value::Value;
use crate::ir::{
    Action, AxisSet, Base, Callee, Coord, EndLevel, Expr, Fault, FixedCycle, Kind, Motion, Notice, Retract,
    Statement, Turn, Variable,
};

/// The output of one cycle call.
#[derive(Clone, PartialEq)]
pub(crate) struct CycleBody {
    pub name: String,
    /// Makes use of the height at this call.
    pub here: Vec<Statement>,
    /// Right from any height, so that calls can share it as a subprogram.
    pub anywhere: Option<Vec<Statement>>,
}

/// The heights of one call, along the tool axis.
pub(super) struct Levels {
    pub clearance: Value,
    pub surface: Value,
    pub bottom: Value,
    pub end: Value,
    pub base: Value,
}

impl Work<'_, '_> {
    /// The active cycle, with what is known put into its formulas.
    pub(super) fn cycle(&self) -> Result<FixedCycle, Fault> {
        let Some(cycle) = agreed(self.state.cycle.as_ref(), "the cycle to call")? else {
            return Err(Notice::unset(Code::Cycle, "no cycle has been defined"));
        };
        let mut cycle = (**cycle).clone();
        cycle.visit(&mut |formula| *formula = self.formula(formula));
        Ok(cycle)
    }

    pub(super) fn height(&self) -> Result<Value, Fault> {
        Ok(self.state.at[self.plane()?.normal() as usize].clone())
    }

    /// With the bottom that the tool's point gives.
    pub(super) fn levels(&self, cycle: &FixedCycle) -> Result<Levels, Fault> {
        let mut levels = self.raw_levels(cycle)?;
        if let Action::Spot(diameter) = &cycle.action
            && !diameter.is_zero()
        {
            // Both runs of a comparison assume the same, and an output that keeps the cycle has its own table.
            let Some(angle) = self.tool_data().point_angle.or((!self.is_lowering()).then_some(90.0)) else {
                let notice = Notice::refusal(
                    Code::Unstated,
                    "the depth follows from the tool's point angle, which the program does not give",
                );
                return Err(notice
                    .next_step("give point-angle under [tools] in a profile, or use --tool-table")
                    .settled_by("tools.N.point-angle")
                    .into());
            };
            levels.bottom =
                &levels.surface + &(Value::of(diameter) * (0.5 / (angle / 2.0).to_radians().tan()));
        }
        Ok(levels)
    }

    pub(super) fn raw_levels(&self, cycle: &FixedCycle) -> Result<Levels, Fault> {
        let base = match cycle.base {
            Base::Origin => Value::ZERO,
            Base::Tool => self.height()?,
            Base::InitialLevel | Base::InitialLevelToOrigin => self.state.initial_level.clone(),
        };
        let level = |formula: &Expr| &base + &Value::of(formula);
        let clearance = level(&cycle.clearance);
        let end = match &cycle.end {
            EndLevel::Clearance => clearance.clone(),
            EndLevel::At(end) => level(end),
            EndLevel::Initial
                if (&self.state.initial_level - &clearance).number().is_some_and(|above| above < 0.0) =>
            {
                clearance.clone()
            }
            EndLevel::Initial => self.state.initial_level.clone(),
        };
        let mut levels =
            Levels { clearance, surface: level(&cycle.surface), bottom: level(&cycle.bottom), end, base };
        if matches!((&cycle.action, &cycle.end), (Action::BackBore(_), EndLevel::Initial)) {
            (levels.clearance, levels.end) =
                (self.state.initial_level.clone(), self.state.initial_level.clone());
        }
        if cycle.base == Base::InitialLevelToOrigin {
            levels.bottom = Value::of(&cycle.bottom);
        }
        let has_pecks = matches!(&cycle.action, Action::Peck(pecks) if !self.is_one_pass(pecks, &levels));
        if has_pecks && self.machine.options.target.pecks_from_clearance {
            levels.surface = levels.clearance.clone();
        }
        Ok(levels)
    }

    pub(super) fn call_cycle(&mut self, condition: Option<&Expr>) -> Result<(), Fault> {
        match condition.map_or(Some(1.0), |condition| self.value(condition).number()) {
            Some(0.0) => Ok(()),
            Some(_) => self.call(&self.cycle()?),
            None => Err(Notice::needs_numbers("the modal cycle call").into()),
        }
    }

    pub(super) fn lift_for_cycle(&mut self) -> Result<(), Fault> {
        let levels = self.levels(&self.cycle()?)?;
        match (&self.height()? - &levels.clearance).number() {
            Some(above) if above < 1e-9 => self.go(Motion::Rapid, &levels.end),
            _ => Ok(()),
        }
    }

    /// Where the target has subprograms, the output is kept aside, for lowering to share or put in line.
    pub(super) fn call(&mut self, cycle: &FixedCycle) -> Result<(), Fault> {
        self.not_under_compensation("a cycle call");
        // Controls differ in what their own cycles make of compensation.
        if !self.is_compensating() && self.call_spelled(cycle)? {
            return Ok(());
        }
        if self.machine.capabilities.flow.style == ControlFlow::None || cycle.milling().is_some() {
            return self.drill(cycle);
        }
        let mut anywhere = self.state.clone();
        anywhere.forget(AxisSet::of([self.plane()?.normal()]), &mut self.machine.anchors);
        anywhere.due.feed = true;
        let (mut own, mut shared): (Vec<Statement>, Vec<Statement>) = (Vec::new(), Vec::new());
        Work { machine: self.machine, state: self.state, out: &mut own, span: self.span, skip: self.skip }
            .drill(cycle)?;
        let mut work = Work {
            machine: self.machine,
            state: &mut anywhere,
            out: &mut shared,
            span: Default::default(),
            skip: 0,
        };
        let is_bound = |statement: &Statement| {
            matches!(statement.kind, Kind::Notice(_))
                || statement.kind.reads(|variable| matches!(variable, Variable::Local(_)))
        };
        let can_share = work.drill(cycle).is_ok() && !shared.iter().any(is_bound);
        self.state.due.feed |= anywhere.due.feed && cycle.feed.is_some();
        let body = CycleBody { name: cycle.name.clone(), here: own, anywhere: can_share.then_some(shared) };
        let index = self.machine.cycles.len();
        let known: Option<usize> =
            (index.saturating_sub(256)..index).rfind(|&earlier| self.machine.cycles[earlier] == body);
        if known.is_none() {
            self.machine.cycles.push(body);
        }
        self.push(Kind::call(Callee::Cycle(known.unwrap_or(index))));
        Ok(())
    }

    fn drill(&mut self, cycle: &FixedCycle) -> Result<(), Fault> {
        let levels = self.levels(cycle)?;
        let depth = (&levels.surface - &levels.bottom).number().filter(|_| {
            !matches!(cycle.action, Action::BackBore(_))
                && !cycle.milling().is_some_and(|own| own.figure.is_face())
        });
        if depth.is_some_and(|depth| depth < -1e-9) && !matches!(cycle.action, Action::CutThread { .. }) {
            let notice = Notice::refusal(
                Code::Doubtful,
                "the bottom of the hole lies above its start, so the cycle would work upward",
            );
            return Err(notice
                .next_step("check the sign of the depth")
                .linted_as(Code::UpwardDrilling)
                .into());
        }
        if depth.is_some_and(|depth| depth.abs() < 1e-9) {
            self.push(Notice::caution(
                Code::Doubtful,
                "the depth is 0; some controls skip such a cycle and some run it",
            ));
        }
        if cycle.dwell.number().is_some_and(|time| time < 0.0)
            || cycle.feed.as_ref().and_then(Expr::number).is_some_and(|rate| rate <= 0.0)
        {
            return refused(Code::Cycle, "the cycle needs a feed above 0 and a dwell of 0 or more");
        }
        if self.state.due.whole_point {
            return Err(Notice::needs_position("the first move after a rotation").into());
        }
        if cycle.milling().is_some() {
            return if depth.is_some_and(|depth| depth.abs() < 1e-9) {
                Ok(())
            } else {
                self.mill(cycle, &levels)
            };
        }
        if !self.native_hole(cycle, &levels)? {
            self.expand(cycle, &levels)?;
        }
        Ok(())
    }

    fn expand(&mut self, cycle: &FixedCycle, levels: &Levels) -> Result<(), Fault> {
        self.go(Motion::Rapid, &levels.clearance)?;
        match &cycle.action {
            Action::Mill(_) => {}
            Action::Drill | Action::Spot(_) => {
                self.plunge(cycle, &levels.bottom, &cycle.dwell)?;
                if cycle.retract != Retract::Rapid {
                    self.retract(cycle, levels)?;
                }
            }
            Action::Peck(pecks) => self.peck(cycle, pecks, levels)?,
            Action::Tap { hand } => {
                let hand = self.hand(*hand)?;
                self.ensure_spindle(Some(hand));
                self.plunge(cycle, &levels.bottom, &cycle.dwell)?;
                self.spindle(Some(hand.reversed()));
                self.retract(cycle, levels)?;
                self.spindle(Some(hand));
            }
            Action::RigidTap { pitch, step, lift } => {
                let (hand, pitch) = self.pitch(pitch)?;
                for bottom in self.tapping_depths(step, lift, levels)? {
                    self.ensure_spindle(Some(hand));
                    self.tap_and_return(self.along_tool(Motion::Feed, &bottom)?, &pitch)?;
                }
                if !cycle.dwell.is_zero() {
                    self.push(Notice::remark(
                        Code::Assumed,
                        "the dwell at the bottom of a rigid tap is left out",
                    ));
                }
                self.spindle(None);
            }
            Action::CutThread { pitch } => {
                let (hand, pitch) = self.pitch(pitch)?;
                let upward = (&levels.bottom - &levels.surface).number().is_some_and(|rise| rise > 0.0);
                self.ensure_spindle(Some(if upward { hand.reversed() } else { hand }));
                self.synchronised(self.along_tool(Motion::Feed, &levels.bottom)?, &pitch, false)?;
                self.spindle(None);
                return Ok(());
            }
            Action::Bore { angle, sidestep } => {
                return self.bore(cycle, levels, angle.as_ref(), sidestep.as_ref());
            }
            Action::BackBore(bore) => return self.back_bore(cycle, levels, bore),
        }
        self.go(Motion::Rapid, &levels.end)
    }

    fn along_tool(&self, motion: Motion, height: &Value) -> Result<Leg, Fault> {
        let axis = self.plane()?.normal();
        let mut to = self.state.at.clone();
        to[axis as usize] = height.clone();
        Ok(self.straight(motion, to, AxisSet::of([axis])))
    }

    /// Moves along the tool axis.
    pub(super) fn go(&mut self, motion: Motion, height: &Value) -> Result<(), Fault> {
        let leg = self.along_tool(motion, height)?;
        let way = height - &self.height()?;
        if way.is_zero() {
            return Ok(());
        }
        if !self.is_lowering() && !height.is_known() && !way.is_known() {
            self.push(Kind::Move(
                Motion::Unknown,
                leg.named.iter().map(|axis| (axis, Coord::incremental(0.0))).collect(),
            ));
            self.arrive(&leg);
            return Ok(());
        }
        self.travel(leg)
    }

    /// Moves along the tool axis at `rate`, or at the modal feed.
    pub(super) fn feed_to(&mut self, rate: Option<&Expr>, height: &Value) -> Result<(), Fault> {
        let leg = self.along_tool(Motion::Feed, height)?;
        let way = height - &self.height()?;
        if way.is_zero() || !(height.is_known() || way.is_known()) {
            return self.go(Motion::Feed, height);
        }
        self.travel_at(leg, rate.map(Value::of).as_ref())
    }

    pub(super) fn plunge(&mut self, cycle: &FixedCycle, height: &Value, dwell: &Expr) -> Result<(), Fault> {
        self.feed_to(cycle.feed.as_ref(), height)?;
        self.wait(dwell);
        Ok(())
    }

    pub(super) fn wait(&mut self, seconds: &Expr) {
        if !seconds.is_zero() {
            self.dwell(seconds);
        }
    }

    /// Leaves the hole, at least up to the clearance.
    pub(super) fn retract(&mut self, cycle: &FixedCycle, levels: &Levels) -> Result<(), Fault> {
        match &cycle.retract {
            Retract::Rapid => self.go(Motion::Rapid, &levels.clearance),
            Retract::Feed(rate) if rate.is_zero() => self.feed_to(cycle.feed.as_ref(), &levels.clearance),
            Retract::Feed(rate) => self.feed_to(Some(rate), &levels.clearance),
            Retract::FeedToEnd => self.feed_to(cycle.feed.as_ref(), &levels.end),
        }
    }

    pub(super) fn hand(&self, hand: Option<Turn>) -> Result<Turn, Fault> {
        match hand {
            Some(hand) => Ok(hand),
            None => agreed(self.state.spindle, "the spindle's direction")?.map_or_else(
                || {
                    Err(Notice::unset(
                        Code::Cycle,
                        "the spindle stands still, so the hand of the thread is not given",
                    )
                    .linted_as(Code::SpindleStopped)
                    .into())
                },
                Ok,
            ),
        }
    }

    /// The direction that drives the tap in, and the size of the pitch.
    pub(super) fn pitch(&self, pitch: &Expr) -> Result<(Turn, Value), Fault> {
        match self.number(pitch, "the hand of the thread")? {
            0.0 => refused(Code::Cycle, "the pitch is 0"),
            pitch => Ok((Turn::of_sign(-pitch), pitch.abs().into())),
        }
    }

    pub(super) fn tap_and_return(&mut self, leg: Leg, pitch: &Value) -> Result<(), Fault> {
        if self.machine.capabilities.cycles.tapping_moves {
            return self.synchronised(leg, pitch, true);
        }
        let hand = self.hand(None)?;
        if self.machine.capabilities.cycles.rigid_tapping_holes || self.machine.fixed_cycles.is_some() {
            return self.tap_as_hole(&leg, hand, pitch);
        }
        if self.is_lowering() {
            let message = "the tap goes in and out by two thread moves, so it needs a floating holder";
            self.push(Notice::remark(Code::SetUp, message));
        }
        let back = Leg { from: leg.to.clone(), to: leg.from.clone(), ..leg.clone() };
        self.synchronised(leg, pitch, false)?;
        self.spindle(Some(hand.reversed()));
        self.synchronised(back, pitch, false)?;
        self.spindle(Some(hand));
        Ok(())
    }

    /// Whether the cycle's own feed is `rate`.
    pub(super) fn plunges_at(&self, cycle: &FixedCycle, rate: &Expr) -> bool {
        rate.is_zero()
            || Value::of(rate) == cycle.feed.as_ref().map_or_else(|| self.state.slot(Slot::Feed), Value::of)
    }
}
