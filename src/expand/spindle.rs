//! Spindle speeds, and the pitch of a thread.

use std::f64::consts::TAU;

use super::{Agreed, Scalar, SolvedMove, agreed, not_negative, refused};
use crate::code::Code;
use crate::ir::{Axis, Fault, LATHE_AXES, Notice, Pitch, Turn, Units};

/// What the program has said of the spindle's speed. A value of 0 has not been given.
#[derive(Clone, Copy, Default)]
pub(crate) struct Speeds {
    pub fixed: f64,
    /// In m/min or ft/min. While it is given, `fixed` does not count.
    pub surface: f64,
    pub limit: f64,
}

impl Speeds {
    /// The rev/min with the tool at `radius`, if the spindle has any.
    pub fn rpm(self, radius: Option<f64>, units: Units, limits_any_speed: bool) -> Option<f64> {
        let per_unit = if units == Units::Mm { 1000.0 } else { 12.0 };
        let rpm =
            if self.surface == 0.0 { self.fixed } else { self.surface * per_unit / (TAU * radius?.abs()) };
        let is_limited = self.limit > 0.0 && (self.surface > 0.0 || limits_any_speed);
        Some(if is_limited { rpm.min(self.limit) } else { rpm }).filter(|rpm| rpm.is_finite() && *rpm > 0.0)
    }
}

pub(crate) fn check_speed(speed: &impl Scalar) -> Result<(), Fault> {
    not_negative(speed, "spindle speed")?;
    if speed.number().is_some_and(|speed| speed > 0.0 && speed < 0.5) {
        return refused(Code::Range, "the spindle speed is less than one turn a minute");
    }
    Ok(())
}

/// The fixed speed that stays when a surface speed ends at `rpm`.
pub(crate) fn held_speed(rpm: Option<f64>) -> Result<f64, Fault> {
    let notice = || {
        Notice::needs_position("the speed that holds after the surface speed")
            .next_step("give S in this block")
    };
    Ok(rpm.ok_or_else(notice)?.round())
}

/// The fixed speed that gives a drill of this `radius`, in millimetres, the `surface` speed.
pub(crate) fn drilling_speed(surface: f64, radius: f64, units: Units) -> Option<f64> {
    let speeds = Speeds { surface, ..Speeds::default() };
    speeds.rpm(Some(radius / units.in_mm()), units, false).map(|rpm| rpm.round().max(1.0))
}

/// The seconds that one revolution takes.
pub(crate) fn revolution_time(rpm: Option<f64>) -> Result<f64, Fault> {
    Ok(60.0
        / rpm
            .ok_or_else(|| Notice::needs_position("the spindle speed, and with it the time of the dwell,"))?)
}

/// The direction that drives a tap in: the `hand` that its cycle gives, or else that of the `spindle`.
pub(crate) fn tapping_direction(hand: Option<Turn>, spindle: Agreed<Option<Turn>>) -> Result<Turn, Fault> {
    if let Some(hand) = hand {
        return Ok(hand);
    }
    agreed(spindle, "the spindle's direction")?.ok_or_else(|| {
        let message = "the spindle stands still, so the hand of the thread is not given";
        Notice::unset(Code::Cycle, message).linted_as(Code::SpindleStopped).into()
    })
}

/// The travel in Z and in X, in proportion.
pub(crate) fn taper<N: Scalar>(path: &SolvedMove<N>) -> Result<[f64; 2], Fault> {
    let [z, x] = LATHE_AXES.map(|axis| path.step(axis));
    let size = |step: &N| Ok::<f64, Fault>(agreed(step.number(), "the taper of the thread")?.abs());
    Ok(match (z.is_zero(), x.is_zero()) {
        (_, true) => [1.0, 0.0],
        (true, _) => [0.0, 1.0],
        _ => [size(&z)?, size(&x)?],
    })
}

/// The `pitch` of the thread along `path`, which is measured as `given`, when it is measured as `wanted`.
pub(crate) fn remeasured<N: Scalar>(
    pitch: N,
    path: &SolvedMove<N>,
    given: Pitch,
    wanted: Pitch,
) -> Result<N, Fault> {
    if given == wanted {
        return Ok(pitch);
    }
    let [z, x] = taper(path)?;
    let travel = |measured: Pitch| match measured {
        Pitch::Path => z.hypot(x),
        Pitch::Axis(Axis::Z) => z,
        Pitch::Axis(_) => x,
        Pitch::LongerAxis => z.max(x),
    };
    match travel(given) {
        0.0 => refused(Code::Words, "the thread does not move along the axis of its pitch"),
        own => Ok(pitch.scaled(travel(wanted) / own)),
    }
}
