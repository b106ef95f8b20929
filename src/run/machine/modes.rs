//! Feed, spindle, variables and the other statements that need no geometry.

use std::collections::BTreeMap;

use super::state::Slot;
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::control::{ControlFlow, Orientation};
use crate::expand::value::Value;
use crate::ir::{
    Axis, AxisSet, Coolant, Coord, Coordinates, Expr, Fault, FeedMode, Kind, Motion, Notice, PathMode, Turn,
    Units, Variable,
};
use crate::options::{AxisName, Finite, Function};

fn coolant_name(coolant: Coolant) -> &'static str {
    match coolant {
        Coolant::Flood => Function::FLOOD,
        Coolant::Mist => Function::MIST,
        Coolant::Off => Function::COOLANT_OFF,
    }
}

impl Work<'_, '_> {
    pub(super) fn mode(&mut self, kind: &Kind) -> Result<(), Fault> {
        match kind {
            Kind::Notice(notice) => self.notice(notice),
            Kind::Settle(_) => {}
            Kind::Vendor(native) => self.native(native)?,
            Kind::Units(units) => self.set_units(*units)?,
            Kind::Plane(plane) => {
                if self.state.plane.replace(*plane) != Some(*plane) {
                    self.not_under_compensation("a change of plane");
                    (self.state.direction, self.state.polar) = (None, None);
                }
                if !(self.is_lowering() && self.keeps_tool_axis()) {
                    self.pass(kind);
                }
            }
            Kind::FeedMode(mode) => {
                if self.state.feed_mode.replace(*mode) != Some(*mode) {
                    self.state.due.feed = true;
                    let lacking = *mode == FeedMode::PerRevolution
                        && !self.machine.capabilities.modes.feed_per_revolution;
                    self.push(Kind::FeedMode(if lacking { FeedMode::PerMinute } else { *mode }));
                }
            }
            Kind::Feed(rate) => self.set_feed(rate)?,
            Kind::Speed(speed) => self.set_speed(speed)?,
            Kind::SurfaceSpeed(speed) => self.set_surface_speed(speed)?,
            Kind::HoldSpeed => self.hold_speed()?,
            Kind::SpeedLimit(limit) => self.set_speed_limit(limit)?,
            Kind::DwellRevolutions(count) => self.dwell_revolutions(count)?,
            Kind::Declare(contour) => self.declare(contour),
            Kind::OptionalStop if !self.machine.capabilities.modes.optional_stop => {
                return refused(Code::TargetLacks, "the target has no optional stop");
            }
            Kind::Stop | Kind::OptionalStop => {
                self.resume_spindle()?;
                self.pass(kind);
                if let Some(turn @ Some(_)) =
                    self.state.spindle.filter(|_| self.machine.capabilities.modes.stop_ends_spindle)
                {
                    self.push(Kind::Spindle(turn));
                }
            }
            Kind::Coolant(coolant)
                if self.is_lowering()
                    && self.machine.options.target.m_codes.contains_key(coolant_name(*coolant)) =>
            {
                self.builders_function(coolant_name(*coolant))?
            }
            Kind::Coolant(Coolant::Mist) if !self.machine.capabilities.modes.mist => {
                return Err(Notice::refusal(Code::TargetLacks, "the target has no code for mist coolant")
                    .next_step("give its code as mist under [target.m-codes] in a profile")
                    .settled_by("target.m-codes")
                    .into());
            }
            Kind::Spindle(turn) => self.spindle(*turn),
            Kind::Orient(angle) => self.orient(&self.value(angle))?,
            Kind::Dwell(time) => {
                self.not_negative(time, "dwell time")?;
                self.resume_spindle()?;
                self.dwell(time);
            }
            Kind::PathMode(PathMode::Blend(tolerance))
                if !self.machine.capabilities.modes.blending_tolerance =>
            {
                if tolerance.is_some() || !self.machine.capabilities.modes.blending {
                    self.push(Notice::remark(
                        Code::NoEffect,
                        "the target takes no tolerance for blending corners; the nominal path is the same",
                    ));
                }
                if self.machine.capabilities.modes.blending {
                    self.push(Kind::PathMode(PathMode::Blend(None)));
                }
            }
            Kind::PathMode(PathMode::ExactStop) if !self.machine.capabilities.modes.exact_stop => {
                self.push(Notice::remark(
                    Code::NoEffect,
                    "the target decides by itself where it stops at a corner; the nominal path is the same",
                ));
            }
            Kind::PathMode(_) => {
                self.change_mode("a change of the path mode");
                self.pass(kind);
            }
            Kind::SelectTool(tool) => self.select_tool(tool)?,
            Kind::ToolLength(register) => self.tool_length(register.as_ref())?,
            Kind::MachineMove(..)
                if self.is_lowering()
                    && self.machine.habits.zero_at_spindle
                    && !self.machine.behaviour.zero_at_spindle =>
            {
                let notice = Notice::refusal(
                    Code::TargetLacks,
                    "the target's machine coordinates count from the spindle, so these would lead into the chuck",
                );
                return Err(notice.next_step("go to the tool change point instead").into());
            }
            Kind::MachineMove(motion, to) => self.machine_move(*motion, to)?,
            Kind::Home(point, axes) => self.home(*point, *axes)?,
            Kind::DefineCycle(cycle) => {
                self.state.cycle = Some(Some(cycle.clone()));
                self.define_ahead();
            }
            Kind::MarkInitialLevel => {
                self.state.initial_level = self.state.at[self.plane()?.normal() as usize].clone()
            }
            Kind::Assign(helper, value) if matches!(**helper, Variable::Helper(_)) => {
                self.set_helper(helper, self.value(value))
            }
            Kind::Assign(assigned, _) => {
                self.pass(kind);
                self.state.renew(&mut self.machine.anchors, |variable| variable == &**assigned);
            }
            Kind::Return | Kind::Abort(_)
                if self.is_lowering() && self.machine.capabilities.flow.call_depth == 0 =>
            {
                let message = "the target has no subprograms and no alarms; the program ends here instead";
                self.push(Notice::caution(Code::TargetLacks, message));
                self.push(Kind::End);
            }
            Kind::Abort(_) if self.machine.capabilities.flow.style == ControlFlow::Calls => {
                self.push(Notice::caution(
                    Code::TargetLacks,
                    "the target has no alarms; the program ends here instead",
                ));
                self.push(Kind::End);
            }
            Kind::End => {
                self.release();
                self.reset_transforms();
                self.pass(kind);
            }
            _ => self.pass(kind),
        }
        Ok(())
    }

    pub(super) fn not_negative(&self, formula: &Expr, what: &str) -> Result<(), Fault> {
        match self.value(formula).number() {
            Some(number) if number < 0.0 => refused(Code::Range, format!("the {what} is negative")),
            _ => Ok(()),
        }
    }

    fn set_units(&mut self, units: Units) -> Result<(), Fault> {
        if self.machine.capabilities.modes.one_unit && *self.machine.only_unit.get_or_insert(units) != units {
            return refused(Code::TargetLacks, "the target has one unit for the whole program");
        }
        let before = self.state.units.replace(units);
        if before != Some(units) {
            if !self.is_at_datum() {
                self.push(Notice::caution(
                    Code::Doubtful,
                    "the unit changes while a shift or rotation is active",
                ));
            }
            let factor = agreed(before, "the unit")?.in_mm() / units.in_mm();
            for axis in AxisSet::ALL.minus(AxisSet::ROTARY).iter() {
                self.state.at[axis as usize] = self.state.at[axis as usize].clone() * factor;
            }
            // Controls differ on what becomes of the feed, so it is said again.
            self.set(Slot::Feed, self.state.slot(Slot::Feed) * factor);
            self.state.due.feed = true;
        }
        self.push(Kind::Units(units));
        Ok(())
    }

    pub(super) fn converts_feed(&self) -> bool {
        !self.machine.capabilities.modes.feed_per_revolution
            && self.state.feed_mode == Some(FeedMode::PerRevolution)
    }

    fn set_feed(&mut self, rate: &Expr) -> Result<(), Fault> {
        self.not_negative(rate, "feed")?;
        // The speed that a converted feed needs may come later in the block.
        self.state.due.feed = self.converts_feed();
        if !self.state.due.feed {
            self.say_feed(self.formula(rate))?;
        }
        self.set(Slot::Feed, self.value(rate));
        Ok(())
    }

    /// Makes `rate`, or else the modal feed, the output's feed.
    pub(super) fn use_feed(&mut self, rate: Option<&Value>) -> Result<(), Fault> {
        if rate.is_none() && !self.state.due.feed {
            return Ok(());
        }
        self.state.due.feed = rate.is_some();
        let mut rate = rate.cloned().unwrap_or_else(|| self.state.slot(Slot::Feed));
        if self.converts_feed() {
            rate = rate.times(&self.speed("a feed per revolution")?);
        }
        self.say_feed(rate.expr())
    }

    fn say_feed(&mut self, rate: Expr) -> Result<(), Fault> {
        if self.machine.capabilities.modes.feed_with_mode {
            self.push(Kind::FeedMode(agreed(self.state.feed_mode, "the feed mode")?));
        }
        self.push(Kind::Feed(rate));
        Ok(())
    }

    /// The spindle speed, for `what` cannot do without one.
    pub(super) fn speed(&mut self, what: &str) -> Result<Value, Fault> {
        self.supply_speed();
        let speed = self.state.slot(Slot::Speed);
        if speed.is_zero() {
            let message = format!("{what} needs the spindle speed, and the program gives none");
            return Err(Notice::refusal(Code::Unstated, message)
                .next_step("give it with --spindle-speed")
                .settled_by("spindle-speed")
                .into());
        }
        Ok(speed)
    }

    fn supply_speed(&mut self) {
        if let Some(speed) =
            self.machine.options.spindle_speed.filter(|_| {
                [Slot::Speed, Slot::SurfaceSpeed].iter().all(|&slot| self.state.slot(slot).is_zero())
            })
        {
            self.push(Kind::Speed(speed.into()));
            self.set(Slot::Speed, speed.into());
        }
    }

    pub(super) fn spindle(&mut self, turn: Option<Turn>) {
        if turn.is_some() {
            self.supply_speed();
            if std::mem::take(&mut self.state.due.speed) {
                self.push(Kind::Speed(self.state.slot(Slot::Speed).expr()));
            }
        }
        (self.state.spindle, self.state.due.spindle) = (Some(turn), false);
        self.push(Kind::Spindle(turn));
    }

    /// As [`Self::spindle`], but silent if nothing changes.
    pub(super) fn ensure_spindle(&mut self, turn: Option<Turn>) {
        if self.state.spindle != Some(turn) {
            self.spindle(turn);
        }
    }

    pub(super) fn orient(&mut self, angle: &Value) -> Result<(), Fault> {
        match self.machine.capabilities.modes.orientation {
            Orientation::None => return refused(Code::TargetLacks, "the target cannot orient the spindle"),
            Orientation::Fixed if !angle.is_zero() => {
                return refused(
                    Code::TargetLacks,
                    "the target orients the spindle only to the angle that its builder has set",
                );
            }
            _ => {}
        }
        self.ensure_spindle(None);
        self.push(Kind::Orient(angle.expr()));
        Ok(())
    }

    pub(super) fn check_axes(&self, axes: AxisSet) -> Result<(), Fault> {
        match axes
            .minus(AxisSet::XYZ)
            .iter()
            .find(|axis| !self.machine.capabilities.moves.axes.contains(axis.letter()))
        {
            Some(axis) => refused(Code::TargetLacks, format!("the target has no {} axis", axis.letter())),
            None => Ok(()),
        }
    }

    /// Readies a move that ends where only the machine knows.
    fn leave_workpiece(&mut self, axes: AxisSet, what: &str) -> Result<(), Fault> {
        self.check_axes(axes)?;
        self.not_under_native_rotation(what)?;
        self.not_under_compensation(what);
        // Under a rotation, one machine axis is a part of two of the program's.
        let moved = if self.is_rotated() && axes.meets(self.plane()?.axis_set()) {
            axes.union(self.plane()?.axis_set())
        } else {
            axes
        };
        self.forget(moved);
        self.state.near_workpiece &= !axes.contains(Axis::Z);
        Ok(())
    }

    /// The move of `axes` to a place that the profile gives, if it gives them all.
    fn stated_place(&self, place: &BTreeMap<AxisName, Finite>, axes: AxisSet) -> Option<Coordinates> {
        let stated = |axis: Axis| {
            let unit = if axis.is_rotary() { 1.0 } else { self.state.units?.in_mm() };
            let halves = if self.machine.behaviour.turning && axis == Axis::X { 2.0 } else { 1.0 };
            Some((axis, Coord::absolute(place.get(&AxisName(axis.letter()))?.0 / unit / halves)))
        };
        axes.iter().map(stated).collect()
    }

    /// Goes to the profile's place for a tool change: on a mill Z first, on a lathe X.
    pub(super) fn go_to_change(&mut self) -> Result<(), Fault> {
        let place = &self.machine.options.target.tool_change;
        let named = AxisSet::of(place.keys().filter_map(|name| Axis::from_letter(name.0)));
        let others =
            named.minus(AxisSet::of([if self.machine.behaviour.turning { Axis::X } else { Axis::Z }]));
        for axes in [named.minus(others), others].into_iter().filter(|axes| !axes.is_empty()) {
            self.machine_move(Motion::Rapid, &agreed(self.stated_place(place, axes), "the unit")?)?;
        }
        Ok(())
    }

    fn home(&mut self, point: u8, axes: AxisSet) -> Result<(), Fault> {
        let capabilities = &self.machine.capabilities;
        if let Some(to) =
            self.stated_place(&self.machine.options.target.reference, axes).filter(|_| point == 1)
        {
            return self.machine_move(Motion::Rapid, &to);
        }
        if point > capabilities.moves.reference_points {
            return refused(Code::TargetLacks, format!("the target has no reference point {point}"));
        }
        if capabilities.moves.homes_linear_axes && !axes.minus(AxisSet::XYZ).is_empty() {
            return refused(Code::TargetLacks, "only X and Z go to the target's tool change point");
        }
        if capabilities.moves.homes_tool_axis && axes != AxisSet::of([self.tool_plane()?.normal()]) {
            let notice = Notice::refusal(
                Code::Unstated,
                "the target has no move to a reference point but the tool axis's retract",
            );
            return Err(notice
                .next_step("give its machine coordinates as reference under [target] in a profile")
                .settled_by("target.reference")
                .into());
        }
        if capabilities.moves.homes_linear_axes && self.state.due.compensation && !self.is_compensating() {
            let notice = Notice::caution(
                Code::TargetLacks,
                "the target needs a straight move between the end of compensation and this block",
            );
            self.push(notice.next_step("leave the contour with the block that cancels it"));
        }
        self.leave_workpiece(axes, "a reference move")?;
        self.push(Kind::Home(point, axes));
        Ok(())
    }

    fn machine_move(&mut self, motion: Motion, to: &Coordinates) -> Result<(), Fault> {
        if !self.machine.capabilities.moves.machine_moves {
            return refused(Code::TargetLacks, "the target has no move in machine coordinates");
        }
        if motion == Motion::Feed && !self.machine.capabilities.moves.machine_moves_at_feed {
            return refused(Code::TargetLacks, "the target moves in machine coordinates only at rapid");
        }
        self.leave_workpiece(to.axes(), "a move in machine coordinates")?;
        if motion == Motion::Feed {
            self.use_feed(None)?;
        }
        self.pass(&Kind::MachineMove(motion, to.clone()));
        Ok(())
    }
}
