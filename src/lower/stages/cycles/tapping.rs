//! Tapping on a lathe, and the speed of a tool that works on the centre line.

use super::Cycles;
use crate::code::Code;
use crate::expand::holes::Levels;
use crate::expand::{Scalar, SolvedMove, Value, spindle};
use crate::ir::{
    Axis, AxisSet, Coordinates, Expr, Fault, FeedMode, FixedCycle, Hole, HoleKind, Kind, LATHE_AXES, Motion,
    Notice, Plane, Retract, Turn,
};
use crate::lower::stages::context::{Context, Slot};

/// A turning tool that leads in to the centre of a face feeds no further than this, in millimetres.
const LONGEST_LEAD: f64 = 5.0;

/// A tapping cycle of the target's that begins and ends where the tool stands.
struct LatheTap<'a> {
    path: &'a SolvedMove<Value>,
    hand: Turn,
    feed: Option<Value>,
    dwell: Expr,
    /// The spindle speed, if the tapping is rigid.
    rigid: Option<Value>,
}

/// The one axis along which `path` runs, toward the chuck or the centre line.
fn inward_axis(path: &SolvedMove<Value>) -> Option<Axis> {
    LATHE_AXES.into_iter().find(|&axis| {
        !path.moves_any(AxisSet::ALL.minus(AxisSet::of([axis])))
            && path.step(axis).number().is_none_or(|step| step < 0.0)
    })
}

fn fixed_speed(cx: &Context<'_, '_>) -> Option<Value> {
    Some(cx.slot(Slot::Speed)).filter(|speed| !speed.is_zero() && cx.slot(Slot::SurfaceSpeed).is_zero())
}

/// For a tap that has to be written as the single `moves` in and out.
pub(super) fn untied_tap(moves: &str) -> Notice {
    let message = format!(
        "no tapping cycle of the target fits, so the tap goes in and out by two {moves} moves, and the slide stands while the spindle reverses"
    );
    Notice::caution(Code::TargetLacks, message)
        .next_step("use a floating holder, or program the machine's own cycle")
}

impl Cycles<'_> {
    /// Says whether the target has such a cycle.
    fn write_lathe_tap(&mut self, cx: &mut Context<'_, '_>, tap: LatheTap<'_>) -> Result<bool, Fault> {
        let kind = if tap.hand == Turn::Clockwise { HoleKind::Tap } else { HoleKind::TapLeft };
        let can = self.can;
        let fits = can.lathe_taps.contains(&kind)
            && (tap.dwell.is_zero() || can.holes_with_dwell.contains(&kind))
            && self.frames.is_untransformed();
        let Some(axis) = inward_axis(tap.path).filter(|&axis| fits && (axis == Axis::Z || can.taps_radially))
        else {
            return Ok(false);
        };
        let (top, bottom) = (&tap.path.from[axis as usize], &tap.path.to[axis as usize]);
        let incremental = !(top.is_known() && bottom.is_known());
        if incremental && !tap.path.step(axis).is_known() {
            return Err(Notice::needs_position("the target's tapping cycle").into());
        }
        cx.count_move()?;
        self.frames.modes_mut().ensure_spindle(cx, Some(tap.hand));
        self.frames.before_move(cx, Motion::Rapid, AxisSet::of([axis]), false)?;
        self.frames.modes_mut().use_feed(cx, tap.feed.as_ref())?;
        let plane = cx.plane()?;
        cx.push(Kind::Plane(if axis == Axis::Z { Plane::XY } else { Plane::YZ }));
        cx.push(Kind::Hole(Box::new(Hole {
            kind,
            axis,
            clearance: if incremental { Expr::ZERO } else { top.expr() },
            bottom: if incremental { tap.path.step(axis).expr() } else { bottom.expr() },
            incremental,
            to_start: false,
            step: None,
            dwell: tap.dwell,
            rigid: tap.rigid.as_ref().map(Value::expr),
            from_above: true,
            height: top.number(),
        })));
        cx.push(Kind::Plane(plane));
        if tap.rigid.is_some() {
            self.frames.modes_mut().due.speed = true;
            self.frames.modes_mut().spindle = Some(None);
        }
        Ok(true)
    }

    /// Says whether it has written the target's rigid cycle, which leaves the spindle stopped.
    pub(super) fn tap_rigidly_on_lathe(
        &mut self,
        cx: &mut Context<'_, '_>,
        path: &SolvedMove<Value>,
        hand: Turn,
        pitch: &Value,
    ) -> Result<bool, Fault> {
        let Some(speed) = fixed_speed(cx).filter(|_| self.can.rigid_tapping_holes) else { return Ok(false) };
        let limit = cx.slot(Slot::SpeedLimit);
        let speed = match cx.source().limits_any_speed && !limit.is_zero() {
            true => Value::of(&speed.expr().min(limit.expr())),
            false => speed,
        };
        // The speed is written as a whole number, and the feed must agree with what is written.
        let speed = speed.number().map_or(speed, |speed| speed.round().into());
        let feed = match self.frames.modes().feed_mode {
            Some(FeedMode::PerRevolution) => pitch.clone(),
            Some(FeedMode::PerMinute) => pitch.times(&speed),
            _ => return Ok(false),
        };
        let tap = LatheTap { path, hand, feed: Some(feed), dwell: Expr::ZERO, rigid: Some(speed) };
        self.write_lathe_tap(cx, tap)
    }

    /// The way of a floating tap in one revolution.
    fn floating_pitch(&self, cx: &Context<'_, '_>, feed: Option<Value>) -> Option<f64> {
        let feed = feed.unwrap_or_else(|| cx.slot(Slot::Feed)).number().filter(|&feed| feed > 0.0)?;
        match self.frames.modes().feed_mode? {
            FeedMode::PerRevolution => Some(feed),
            FeedMode::PerMinute => Some(feed / fixed_speed(cx)?.number()?),
            FeedMode::InverseTime => None,
        }
    }

    /// Says whether it has written the call of a floating tap as a cycle of the target's.
    pub(super) fn tap_floating_on_lathe(
        &mut self,
        cx: &mut Context<'_, '_>,
        cycle: &FixedCycle,
        hand: Option<Turn>,
        levels: &Levels<Value>,
    ) -> Result<bool, Fault> {
        if cycle.retract == Retract::FeedToEnd && levels.end != levels.clearance {
            return Ok(false);
        }
        let hand = spindle::tapping_direction(hand, self.frames.modes().spindle)?;
        self.go(cx, Motion::Rapid, &levels.clearance)?;
        let path = cx.point().along(Motion::Feed, cx.plane()?.normal(), &levels.bottom);
        let feed = cycle.feed.as_ref().map(Value::of);
        if cx.target().taps_with_any_holder {
            let is_plain = path.step(cx.plane()?.normal()).number().is_some();
            let Some(pitch) = self.floating_pitch(cx, feed).filter(|_| is_plain) else { return Ok(false) };
            if !cycle.dwell.is_zero() {
                cx.push(Notice::remark(Code::Assumed, "the dwell at the bottom of the thread is left out"));
            }
            self.frames.modes_mut().ensure_spindle(cx, Some(hand));
            self.tap(cx, &path, &pitch.into())?;
        } else {
            let tap = LatheTap { path: &path, hand, feed, dwell: cycle.dwell.clone(), rigid: None };
            if !self.write_lathe_tap(cx, tap)? {
                return Ok(false);
            }
        }
        self.go(cx, Motion::Rapid, &levels.end)?;
        Ok(true)
    }

    /// Before a drill or tap cuts along Z. Under a surface speed some controls go by its diameter, and others by X.
    pub fn set_drilling_speed(&mut self, cx: &mut Context<'_, '_>) -> Result<(), Fault> {
        let surface = cx.slot(Slot::SurfaceSpeed);
        if surface.is_zero() {
            return Ok(());
        }
        let radius = self.frames.tools().facts(cx).radius.filter(|_| cx.source().drills_by_diameter);
        let speed =
            surface.number().and_then(|surface| spindle::drilling_speed(surface, radius?, cx.known.units?));
        match speed {
            Some(speed) => return self.frames.statement(cx, &Kind::Speed(speed.into())),
            None if cx.source().drills_by_diameter == cx.target().drills_by_diameter => {}
            None if cx.source().drills_by_diameter => {
                let message = "the control works the speed out from the drill's diameter; the target goes by X, and drills at its top speed";
                let notice = Notice::caution(Code::Unstated, message).next_step(
                    "give the drill's radius under [tools] in a profile, or program a fixed speed",
                );
                cx.push(notice.settled_by("tools.N.radius"));
            }
            None => cx.push(doubtful_drilling_speed()),
        }
        Ok(())
    }

    /// Only the control's tool data say whether a plain cut along the centre line is that of a drill.
    pub(super) fn check_centre_cut(&self, cx: &mut Context<'_, '_>, to: &Coordinates) {
        if cx.source().drills_by_diameter == cx.target().drills_by_diameter
            || cx.slot(Slot::SurfaceSpeed).is_zero()
            || !cx.point().of(Axis::X).is_zero()
        {
            return;
        }
        let (path, unit) =
            (cx.point().line_to(Motion::Feed, to), cx.known.units.map_or(1.0, |units| units.in_mm()));
        if path.step(Axis::X).is_zero()
            && path.step(Axis::Z).number().is_none_or(|step| -step * unit > LONGEST_LEAD)
        {
            cx.push(doubtful_drilling_speed());
        }
    }
}

fn doubtful_drilling_speed() -> Notice {
    let message = "under a surface speed, one of the two controls turns a drill as its diameter asks, and the other at the top speed";
    Notice::caution(Code::Doubtful, message).next_step("program a fixed speed for the drill")
}
