//! Using the target's own drilling cycles, where they drive the same path.

use super::drilling::Levels;
use super::element::Leg;
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{
    Action, AxisSet, Base, Breaks, Expr, Fault, FeedMode, FixedCycle, Gap, Hole, HoleKind, Kind, Motion,
    Notice, Pecking, Retract, Turn,
};

/// One hole, before the heights are put into the output's coordinates.
pub(super) struct Plan {
    pub kind: HoleKind,
    pub step: Option<Value>,
    pub dwell: Expr,
    pub feed: Option<Value>,
    pub rigid: Option<Value>,
}

impl Plan {
    pub fn drill(cycle: &FixedCycle, dwell: &Expr) -> Self {
        let kind = if dwell.is_zero() { HoleKind::Drill } else { HoleKind::DrillDwell };
        Self { kind, step: None, dwell: dwell.clone(), feed: cycle.feed.as_ref().map(Value::of), rigid: None }
    }
}

fn tap_kind(hand: Turn) -> HoleKind {
    if hand == Turn::Clockwise { HoleKind::Tap } else { HoleKind::TapLeft }
}

impl Work<'_, '_> {
    pub(super) fn has(&self, plan: &Plan) -> bool {
        let capabilities = &self.machine.capabilities;
        capabilities.cycles.holes.contains(&plan.kind)
            && (plan.dwell.is_zero() || capabilities.cycles.holes_with_dwell.contains(&plan.kind))
            && self.state.feed_mode.is_some_and(|mode| mode != FeedMode::InverseTime)
    }

    /// Says whether the target has a cycle for this call.
    pub(super) fn native_hole(&mut self, cycle: &FixedCycle, levels: &Levels) -> Result<bool, Fault> {
        if self.machine.capabilities.cycles.holes.is_empty() {
            return Ok(false);
        }
        let Some(plan) = self.plan(cycle, levels)?.filter(|plan| self.has(plan)) else { return Ok(false) };
        let feeds_out = cycle.retract == Retract::FeedToEnd;
        let at_end = self.height()? == levels.end;
        let above_end = (&self.height()? - &levels.end).number().is_some_and(|above| above > 0.0);
        let target_feeds_out = self.machine.capabilities.cycles.holes_feeding_to_start.contains(&plan.kind);
        let to_start = levels.end != levels.clearance
            && (at_end || above_end)
            && feeds_out == target_feeds_out
            && !self.state.due.length;
        // These do more at the end level than to arrive there.
        let acts_at_end = feeds_out || matches!(plan.kind, HoleKind::FineBore | HoleKind::BackBore);
        if acts_at_end && !to_start && levels.end != levels.clearance {
            return Ok(false);
        }
        let (clearance, to_start) = match &cycle.action {
            Action::BackBore(bore) if at_end || above_end => {
                (&levels.bottom + &(Value::of(&bore.start) - Value::of(&cycle.bottom)), true)
            }
            Action::BackBore(_) => return Ok(false),
            _ => (levels.clearance.clone(), to_start),
        };
        if let (Action::Tap { .. }, HoleKind::Tap | HoleKind::TapLeft) = (&cycle.action, plan.kind) {
            self.ensure_spindle(Some(if plan.kind == HoleKind::Tap {
                Turn::Clockwise
            } else {
                Turn::Counter
            }));
        }
        if to_start {
            self.go(Motion::Rapid, &levels.end)?;
        }
        self.hole(&plan, &clearance, &levels.bottom, to_start)?;
        if plan.rigid.is_some() {
            self.spindle(None);
        }
        self.go(Motion::Rapid, &levels.end)?;
        Ok(true)
    }

    fn plan(&mut self, cycle: &FixedCycle, levels: &Levels) -> Result<Option<Plan>, Fault> {
        let drill = Plan::drill(cycle, &cycle.dwell);
        let at_rapid = cycle.retract == Retract::Rapid;
        let at_same_feed = match &cycle.retract {
            Retract::Rapid => false,
            Retract::Feed(rate) => self.plunges_at(cycle, rate),
            Retract::FeedToEnd => true,
        };
        let plain = |drill: Plan| match (at_rapid, at_same_feed, drill.kind) {
            (true, ..) => Some(drill),
            (_, true, HoleKind::Drill) => Some(Plan { kind: HoleKind::Ream, ..drill }),
            (_, true, _) => Some(Plan { kind: HoleKind::ReamDwell, ..drill }),
            _ => None,
        };
        Ok(match &cycle.action {
            Action::Drill | Action::Spot(_) => plain(drill),
            Action::Peck(pecks) if self.is_one_pass(pecks, levels) => plain(drill),
            Action::Peck(pecks) => self
                .peck_plan(pecks, levels)
                .filter(|_| at_rapid)
                .map(|(kind, step)| Plan { kind, step: Some(step), ..drill }),
            Action::Tap { hand } => Some(Plan { kind: tap_kind(self.hand(*hand)?), ..drill }),
            Action::RigidTap { pitch, step, .. }
                if step.is_zero() && self.machine.capabilities.cycles.rigid_tapping_holes =>
            {
                let (hand, pitch) = self.pitch(pitch)?;
                Some(Plan { dwell: cycle.dwell.clone(), ..self.rigid_plan(hand, &pitch)? })
            }
            Action::Bore { sidestep: None, .. }
                if at_rapid && matches!(self.state.spindle, Some(Some(_))) =>
            {
                Some(Plan { kind: HoleKind::Bore, ..drill })
            }
            Action::Bore { sidestep: Some(aside), .. } if aside.direction.is_none() => {
                Some(Plan { kind: HoleKind::FineBore, step: Some(Value::of(&aside.distance)), ..drill })
            }
            Action::BackBore(bore) if bore.sidestep.direction.is_none() => Some(Plan {
                kind: HoleKind::BackBore,
                step: Some(Value::of(&bore.sidestep.distance)),
                ..drill
            }),
            _ => None,
        })
    }

    /// The target counts equal pecks from the clearance, so it must reach the same depths that way.
    fn peck_plan(&mut self, pecks: &Pecking, levels: &Levels) -> Option<(HoleKind, Value)> {
        let step = Value::of(&pecks.step);
        let kind = match (&pecks.breaks, &pecks.lift) {
            (Breaks::Always, Gap::Own) => HoleKind::ChipBreak,
            (Breaks::Between(breaks) | Breaks::Every(breaks), _) if breaks.is_zero() => HoleKind::Peck,
            _ => return None,
        };
        if !pecks.decrement.is_zero()
            || !pecks.top_dwell.is_zero()
            || step.number().is_some_and(|step| step <= 0.0)
        {
            return None;
        }
        let air = &levels.clearance - &levels.surface;
        let in_two =
            (&levels.surface - &levels.bottom - step.clone() * 2.0).number().is_some_and(|rest| rest < 1e-9);
        match (air.is_zero(), in_two) {
            (true, _) => Some((kind, step)),
            (_, true) => Some((kind, step + air)),
            _ => None,
        }
    }

    fn rigid_plan(&mut self, hand: Turn, pitch: &Value) -> Result<Plan, Fault> {
        let speed = self.speed("rigid tapping")?;
        // The speed is written as a whole number, and the feed must agree with what is written.
        let speed = speed.number().map_or(speed, |speed| speed.round().into());
        let per_turn = agreed(self.state.feed_mode, "the unit of the feed")? == FeedMode::PerRevolution;
        let feed = if per_turn { pitch.clone() } else { pitch.times(&speed) };
        Ok(Plan { kind: tap_kind(hand), step: None, dwell: Expr::ZERO, feed: Some(feed), rigid: Some(speed) })
    }

    /// A rigid-tapping move, for a control that has it only as a cycle.
    pub(super) fn tap_as_hole(&mut self, leg: &Leg, hand: Turn, pitch: &Value) -> Result<(), Fault> {
        let plane = self.plane()?;
        let axis = plane.normal() as usize;
        let downward = (&leg.to[axis] - &leg.from[axis]).number().is_none_or(|rise| rise < 0.0);
        if !downward
            || AxisSet::ALL
                .iter()
                .any(|other| other as usize != axis && leg.from[other as usize] != leg.to[other as usize])
        {
            return refused(Code::TargetLacks, "the target taps only down the tool axis");
        }
        if self.machine.fixed_cycles.is_some() {
            let (top, bottom) = (leg.from[axis].expr(), leg.to[axis].expr());
            let action =
                Action::RigidTap { pitch: pitch.expr() * -hand.sign(), step: Expr::ZERO, lift: Expr::ZERO };
            let cycle = FixedCycle::new(String::new(), Base::Origin, [top.clone(), top, bottom], action);
            if !self.call_spelled(&cycle)? {
                return Err(Notice::needs_position("the target's tapping cycle").into());
            }
        } else {
            let plan = self.rigid_plan(hand, pitch)?;
            self.hole(&plan, &leg.from[axis], &leg.to[axis], false)?;
        }
        self.spindle(Some(hand));
        Ok(())
    }

    pub(super) fn hole(
        &mut self,
        plan: &Plan,
        clearance: &Value,
        bottom: &Value,
        to_start: bool,
    ) -> Result<(), Fault> {
        self.count_move()?;
        let axis = self.plane()?.normal();
        // A length offset is taken up on a plain move, never in a cycle block.
        if self.state.due.length && !to_start {
            self.go(Motion::Rapid, clearance)?;
        }
        self.before_move(Motion::Rapid, AxisSet::of([axis]), false)?;
        self.use_feed(plan.feed.as_ref())?;
        let placed = |height: &Value| {
            let mut point = self.state.at.clone();
            point[axis as usize] = height.clone();
            self.placed(&point).map(|point| point[axis as usize].clone())
        };
        let (start, top, low) = (placed(&self.height()?)?, placed(clearance)?, placed(bottom)?);
        let incremental = !(top.is_known() && low.is_known());
        let (first, second) = if incremental { (&top - &start, &low - &top) } else { (top.clone(), low) };
        if !(first.is_known() && second.is_known()) {
            return Err(Notice::needs_position("the height of the cycle").into());
        }
        [&first, &second].iter().try_for_each(|height| self.check_length(&height.expr()))?;
        let scale = self.worked_in()?.matrix[axis as usize][axis as usize];
        if scale < 0.0 {
            return refused(Code::Cycle, "the tool axis is mirrored");
        }
        let above = (&start - &top).number();
        self.push(Kind::Hole(Box::new(Hole {
            kind: plan.kind,
            axis,
            clearance: first.expr(),
            bottom: second.expr(),
            incremental,
            to_start,
            step: plan.step.clone().map(|step| (step * scale).expr()),
            dwell: plan.dwell.clone(),
            rigid: plan.rigid.as_ref().map(Value::expr),
            from_above: to_start || above.is_some_and(|above| above > -1e-9),
            height: start.number(),
        })));
        if !to_start {
            self.state.at[axis as usize] = clearance.clone();
        }
        self.state.due.speed |= plan.rigid.is_some();
        self.state.was_rapid = Some(true);
        Ok(())
    }
}
