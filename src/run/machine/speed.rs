//! Spindle speed, surface speed and the limit on both.

use std::f64::consts::TAU;

use super::state::{Position, Slot};
use super::{Work, refused};
use crate::code::Code;
use crate::control::SpeedLimit;
use crate::expand::value::Value;
use crate::ir::{Axis, AxisSet, Expr, Fault, FeedMode, Kind, Notice, Units};

impl Work<'_, '_> {
    pub(super) fn set_speed(&mut self, speed: &Expr) -> Result<(), Fault> {
        self.not_negative(speed, "spindle speed")?;
        if self.value(speed).number().is_some_and(|speed| speed > 0.0 && speed < 0.5) {
            return refused(Code::Range, "the spindle speed is less than one turn a minute");
        }
        self.set(Slot::SurfaceSpeed, Value::ZERO);
        self.set(Slot::Speed, self.value(speed));
        self.say_speed();
        self.state.due.feed |= self.converts_feed();
        self.state.due.speed = false;
        Ok(())
    }

    pub(super) fn hold_speed(&mut self) -> Result<(), Fault> {
        if self.state.slot(Slot::SurfaceSpeed).is_zero() {
            return Ok(());
        }
        let notice = || {
            Notice::needs_position("the speed that holds after the surface speed")
                .next_step("give S in this block")
        };
        self.set_speed(&self.rpm().ok_or_else(notice)?.round().into())
    }

    pub(super) fn dwell(&mut self, seconds: &Expr) {
        let mode = self.state.feed_mode;
        let switches =
            self.machine.capabilities.modes.dwell_follows_feed && mode != Some(FeedMode::PerMinute);
        if switches {
            self.push(Kind::FeedMode(FeedMode::PerMinute));
        }
        self.pass(&Kind::Dwell(seconds.clone()));
        if switches {
            let message = "the feed mode after this dwell depends on the way taken; a feed per minute holds";
            self.push(
                mode.map_or_else(|| Notice::caution(Code::TargetLacks, message).into(), Kind::FeedMode),
            );
            self.state.due.feed = true;
        }
    }

    fn say_speed(&mut self) {
        let (mut speed, limit) = (self.state.slot(Slot::Speed).expr(), self.state.slot(Slot::SpeedLimit));
        let is_within = speed.number().zip(limit.number()).is_some_and(|(speed, limit)| speed <= limit);
        match (
            self.machine.behaviour.limits_any_speed,
            self.machine.capabilities.modes.speed_limit == SpeedLimit::OnAnySpeed,
        ) {
            _ if limit.is_zero() || is_within => {}
            (true, false) => speed = speed.min(limit.expr()),
            (false, true) => {
                self.push(Kind::SpeedLimit(speed.clone().max(limit.expr())));
                self.state.due.limit = true;
            }
            _ => {}
        }
        self.push(Kind::Speed(speed));
    }

    pub(super) fn set_surface_speed(&mut self, speed: &Expr) -> Result<(), Fault> {
        self.not_negative(speed, "surface speed")?;
        if self.machine.capabilities.modes.speed_limit == SpeedLimit::NoSurfaceSpeed {
            return refused(Code::TargetLacks, "the target has no constant surface speed");
        }
        self.set(Slot::SurfaceSpeed, self.value(speed));
        self.say_surface_speed();
        Ok(())
    }

    fn say_surface_speed(&mut self) {
        if std::mem::take(&mut self.state.due.limit)
            || self.machine.capabilities.modes.speed_limit == SpeedLimit::WithSurfaceSpeed
        {
            self.push(Kind::SpeedLimit(self.state.slot(Slot::SpeedLimit).expr()));
        }
        self.push(Kind::SurfaceSpeed(self.state.slot(Slot::SurfaceSpeed).expr()));
    }

    pub(super) fn set_speed_limit(&mut self, limit: &Expr) -> Result<(), Fault> {
        self.not_negative(limit, "speed limit")?;
        let limit = self.value(limit);
        if limit.is_zero() && self.state.slot(Slot::SpeedLimit).is_zero() {
            return Ok(());
        }
        self.set(Slot::SpeedLimit, limit.clone());
        let kind = self.machine.capabilities.modes.speed_limit;
        if matches!(kind, SpeedLimit::OnAnySpeed | SpeedLimit::OnSurfaceSpeed) {
            if limit.is_zero() {
                return refused(Code::TargetLacks, "the target cannot take back its speed limit");
            }
            self.push(Kind::SpeedLimit(limit.expr()));
        }
        let is_over = self
            .state
            .slot(Slot::Speed)
            .number()
            .zip(limit.number())
            .is_none_or(|(speed, limit)| speed > limit);
        let differs = self.machine.behaviour.limits_any_speed != (kind == SpeedLimit::OnAnySpeed);
        match self.state.slot(Slot::SurfaceSpeed).number() {
            Some(0.0) if is_over && differs => self.say_speed(),
            Some(0.0) => {}
            Some(_) if kind == SpeedLimit::WithSurfaceSpeed => self.say_surface_speed(),
            None if differs || kind == SpeedLimit::WithSurfaceSpeed => {
                return Err(Notice::needs_numbers("what the speed limit acts on").into());
            }
            _ => {}
        }
        Ok(())
    }

    /// At the present position, if that is a known number.
    pub(super) fn rpm(&self) -> Option<f64> {
        let (surface, limit) =
            (self.state.slot(Slot::SurfaceSpeed).number()?, self.state.slot(Slot::SpeedLimit).number()?);
        let rpm = if surface == 0.0 {
            self.state.slot(Slot::Speed).number()?
        } else {
            let per_unit = if self.state.units? == Units::Mm { 1000.0 } else { 12.0 };
            surface * per_unit / (TAU * self.state.at[Axis::X as usize].number()?.abs())
        };
        let is_limited = limit > 0.0 && (surface > 0.0 || self.machine.behaviour.limits_any_speed);
        Some(if is_limited { rpm.min(limit) } else { rpm }).filter(|rpm| rpm.is_finite() && *rpm > 0.0)
    }

    pub(super) fn dwell_revolutions(&mut self, count: &Expr) -> Result<(), Fault> {
        let rpm = self
            .rpm()
            .ok_or_else(|| Notice::needs_position("the spindle speed, and with it the time of the dwell,"))?;
        self.run(&Kind::Dwell(count.clone() * (60.0 / rpm)))
    }

    /// Starts the spindle again after a tool change that the source makes without stopping it.
    pub(super) fn resume_spindle(&mut self) -> Result<(), Fault> {
        if self.state.due.spindle {
            self.spindle(super::agreed(self.state.spindle, "the direction of the spindle")?);
        }
        Ok(())
    }

    /// For a feed move to `end` that names a rotary axis. One warning stands for all such moves.
    pub(super) fn check_rotary_feed(&mut self, end: &Position) {
        if self.state.doubted_rotary_feed
            || self.state.feed_mode != Some(FeedMode::PerMinute)
            || self.state.tool_tip == Some(true)
        {
            return;
        }
        let way = |axes: AxisSet| {
            let steps =
                axes.iter().filter_map(|axis| (&end[axis as usize] - &self.state.at[axis as usize]).number());
            steps.map(|step| step * step).sum::<f64>().sqrt()
        };
        let ([linear, rotary], own, other) =
            ([AxisSet::XYZ, AxisSet::ROTARY].map(way), self.machine.behaviour, self.machine.habits);
        let turns_alone =
            Axis::XYZ.into_iter().all(|axis| end[axis as usize] == self.state.at[axis as usize]);
        let message = if turns_alone
            && self.state.units == Some(Units::Inch)
            && own.feeds_in_tenths != other.feeds_in_tenths
        {
            "in an inch program, one of the two controls counts a rotary axis's feed in degrees and all others in tenths; from here on such feeds are out by a factor of ten"
        } else if linear > 0.0 && rotary > linear && own.feeds_linear_axes != other.feeds_linear_axes {
            "one of the two controls feeds the linear axes at F, and the other shares F with the rotary axis; from here on such moves take another time"
        } else {
            return;
        };
        self.state.doubted_rotary_feed = true;
        self.push(
            Notice::caution(Code::Doubtful, message)
                .next_step("work out the feeds of the moves that turn a rotary axis"),
        );
    }
}
