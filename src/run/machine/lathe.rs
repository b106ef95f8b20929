//! Lathe cycles: said in the target's words where it has them, else written out.

use super::state::{NONE, Position, Slot};
use super::{Work, agreed, refused};
use crate::code::{Code, Severity};
use crate::expand::turning::{self, Path, Site, Situation, Step, target};
use crate::expand::value::Value;
use crate::geometry::{Curve, Point};
use crate::ir::{
    Axis, AxisSet, Coordinates, Fault, FeedMode, Kind, LATHE_AXES, Motion, Notice, Operation, Pitch, Plane,
    Register, Removal, Repetition, Statement, Thread, Turning,
};

impl Work<'_, '_> {
    fn site(&self) -> Site {
        let [z, x] = LATHE_AXES.map(|axis| self.state.at[axis as usize].number());
        let number = self.state.slot(Slot::Tool).number().filter(|&tool| tool != NONE);
        let options = self.machine.options;
        let by_id = self.state.tool_id.as_ref().and_then(|id| options.tools.get(id.as_ref()?));
        Site {
            at: z.zip(x).map(|(z, x)| Point::new(z, x)),
            heading: self.state.direction,
            mm: self.state.units.map_or(1.0, |units| units.in_mm().recip()),
            feed: self.state.slot(Slot::Feed).number().unwrap_or_default(),
            per_revolution: self.state.feed_mode == Some(FeedMode::PerRevolution),
            rpm: self.rpm(),
            tool: by_id.copied().or(number.map(|number| options.tool(number))).unwrap_or_default(),
            tool_key: number
                .map(|number| number.to_string())
                .or(self.state.tool_id.clone().flatten())
                .unwrap_or_else(|| "N".to_owned()),
            tolerance: self.tolerance(),
        }
    }

    /// With the helpers' values, and whether it then holds only numbers.
    fn worked_out(&self, cycle: &Turning) -> (Turning, bool) {
        let kind = self.with_helpers(&cycle.clone().into());
        let is_numeric = !kind.any(|part| part.number().is_none());
        (if let Kind::Turning(cycle) = kind { *cycle } else { cycle.clone() }, is_numeric)
    }

    pub(super) fn spelled(&self, cycle: &Turning, site: &Site, is_numeric: bool) -> Option<Vec<Kind>> {
        let spell = self.machine.turning_cycles.filter(|_| self.state.untransformed)?;
        let at = LATHE_AXES
            .map(|axis| Some(&self.state.at[axis as usize]).filter(|at| at.is_known()).map(Value::expr));
        spell(cycle, &Situation { at, site, is_numeric })
    }

    pub(super) fn turning(&mut self, cycle: &Turning) -> Result<(), Fault> {
        let (cycle, is_numeric) = self.worked_out(cycle);
        let site = self.site();
        if let Some(kinds) = self.spelled(&cycle, &site, is_numeric) {
            self.before_move(Motion::Feed, AxisSet::default(), false)?;
            kinds.into_iter().for_each(|kind| self.push(kind));
            if let Operation::Trace(tracing) = &cycle.operation {
                // Its blocks leave their feed and compensation behind.
                let pushed = self.out.len();
                self.trace(&cycle, tracing, &site)?;
                self.out.truncate(pushed);
                self.state.due.feed = true;
            }
            self.follow_cycle(&cycle);
            return Ok(());
        }
        if !is_numeric || self.state.slot(Slot::Tool).number().is_none() {
            return Err(Notice::needs_numbers("the cycle").into());
        }
        if site.at.is_none() && LATHE_AXES.iter().all(|&axis| self.state.at[axis as usize].is_known()) {
            return Err(Notice::needs_numbers("the start of the cycle").into());
        }
        match &cycle.operation {
            Operation::Repeat(repetition) => return self.repeat(&cycle, repetition, &site),
            Operation::Trace(tracing) => return self.trace_or_finish(&cycle, tracing, &site),
            Operation::Chase(chasing) => {
                return turning::chasing(chasing, &site)?.iter().try_for_each(|part| self.turning(part));
            }
            _ => {}
        }
        let path = match turning::passes(&cycle, &site) {
            Ok(path) => Some(path),
            Err(fault) if self.is_lowering() || fault.code.severity() == Severity::Error => {
                return Err(fault);
            }
            Err(_) => None,
        };
        if !self.is_lowering() {
            let removal = self.placed_removal(turning::removal(&cycle, path.as_ref(), &site), site.mm)?;
            self.push(Kind::Removal(Some(Box::new(removal))));
        }
        match path {
            Some(path) => {
                // A single pass is cut as any other move is.
                if !matches!(cycle.operation, Operation::Pass(_)) {
                    self.not_under_compensation("a cycle");
                }
                self.walk(path)?;
            }
            None => {
                self.follow_cycle(&cycle);
                // A run loses the tool in passes that it does not know, and finds it again at their end.
                if let Some(start) = site.at.filter(|_| turning::returns(&cycle)) {
                    self.forget(Plane::ZX.axis_set());
                    self.run_to(Motion::Rapid, Curve::line(start, start))?;
                }
            }
        }
        if !self.is_lowering() {
            self.push(Kind::Removal(None));
        }
        Ok(())
    }

    pub(super) fn placed_removal(&self, removal: Removal, mm: f64) -> Result<Removal, Fault> {
        let origin = self.placed(&Position::default())?;
        let [z, x] = LATHE_AXES.map(|axis| origin[axis as usize].constant);
        let place = |curve: &Curve| curve.mapped(|point| (point + Point::new(z, x)) * mm.recip(), false);
        let values = removal.values.iter().map(|&(name, value)| (name, value / mm));
        Ok(Removal {
            outline: removal.outline.iter().map(place).collect(),
            values: values.collect(),
            ..removal
        })
    }

    /// Keeps track of the position across a cycle that the control runs itself.
    pub(super) fn follow_cycle(&mut self, cycle: &Turning) {
        let (cycle, is_numeric) = self.worked_out(cycle);
        self.state.direction = None;
        if !turning::returns(&cycle) {
            match is_numeric.then(|| turning::passes(&cycle, &self.site()).ok()).flatten() {
                Some(path) => self.stand_at(path.end()),
                None => self.forget(Plane::ZX.axis_set()),
            }
        }
    }

    fn walk(&mut self, path: Path) -> Result<(), Fault> {
        for step in path.steps {
            match step {
                Step::Rapid(to) => self.run_to(Motion::Rapid, Curve::line(to, to))?,
                Step::Cut(curve, None) => self.run_to(Motion::Feed, curve)?,
                Step::Cut(curve, Some(rate)) => {
                    self.use_feed(Some(&rate.into()))?;
                    self.state.due.feed = false;
                    self.run_to(Motion::Feed, curve)?;
                    self.state.due.feed = true;
                }
                Step::Thread { to, pitch, axis, returns } => {
                    let to: Coordinates = target(to)
                        .iter()
                        .filter(|(axis, coord)| self.state.at[*axis as usize] != self.value(&coord.value))
                        .collect();
                    self.thread(&Thread {
                        measured: Pitch::Axis(axis),
                        ..Thread::new(to, pitch.into(), returns)
                    })?;
                }
                Step::Dwell(seconds) => self.run(&Kind::Dwell(seconds.into()))?,
                Step::Compensation(side) => {
                    // The cycle leads in along its first element, so the way the target enters does not matter.
                    let by_corner = std::mem::take(&mut self.machine.capabilities.tools.enters_by_corner);
                    let result = self.compensation(side, &Register::OfTool);
                    self.machine.capabilities.tools.enters_by_corner = by_corner;
                    result?;
                }
                Step::Notice(notice) => self.push(notice),
            }
        }
        Ok(())
    }

    pub(super) fn run_to(&mut self, motion: Motion, curve: Curve) -> Result<(), Fault> {
        let to = self.end_of(&target(curve.to));
        let moved = LATHE_AXES.into_iter().filter(|&axis| to[axis as usize] != self.state.at[axis as usize]);
        let mut leg = self.straight(motion, to.clone(), AxisSet::of(moved));
        if curve.bend.is_some() {
            leg.follow(curve, Plane::ZX, &Default::default());
        }
        self.travel(leg)
    }

    /// Faults are the cycle's, as no statement of the body stands in the program on its own.
    pub(super) fn run_body(&mut self, body: &[Statement]) -> Result<(), Fault> {
        let span = self.span;
        for statement in body {
            self.span = statement.span;
            if let Err(fault) = self.dispatch(&statement.kind) {
                (self.state.pending, self.state.open) = (None, None);
                return Err(Notice { subject: None, at: fault.at.or(Some(statement.span)), ..*fault }.into());
            }
        }
        self.span = span;
        if self.state.pending.take().is_some() | self.state.open.take().is_some() {
            return refused(Code::Corner, "the last element of the cycle needs one that follows it");
        }
        Ok(())
    }

    fn repeat(&mut self, cycle: &Turning, repetition: &Repetition, site: &Site) -> Result<(), Fault> {
        let first = repetition.body.iter().map(|statement| &statement.kind).find(|kind| kind.moves());
        let has_own_start = matches!(first, Some(Kind::Move(Motion::Rapid, to)) if to.axes().minus(to.incremental_axes()) == Plane::ZX.axis_set());
        let (start, untransformed) = (site.point(&repetition.target)?, self.state.untransformed);
        let passes = turning::shifts(cycle, &repetition.target, &repetition.steps, site)?
            .into_iter()
            .try_for_each(|shift| {
                self.shift_pass(shift, false);
                if !has_own_start {
                    self.run_to(Motion::Rapid, Curve::line(start, start))?;
                }
                self.run_body(&repetition.body)
            });
        self.shift_pass(Point::ORIGIN, untransformed);
        passes
    }

    pub(super) fn shift_pass(&mut self, shift: Point, untransformed: bool) {
        let change = shift - std::mem::replace(&mut self.state.pass_shift, shift);
        for (axis, by) in LATHE_AXES.into_iter().zip([change.x, change.y]) {
            self.state.at[axis as usize] = &self.state.at[axis as usize] - &Value::from(by);
        }
        self.state.untransformed = untransformed;
    }

    /// The pitch of `thread` as the target measures it.
    pub(super) fn measured_pitch(
        &self,
        thread: &Thread,
        from: &Position,
        to: &Position,
    ) -> Result<(Value, Pitch), Fault> {
        let pitch = self.value(&thread.pitch);
        let (given, capabilities) = (thread.measured, &self.machine.capabilities);
        let wanted = match given {
            _ if capabilities.moves.pitch_along_longer_axis => Pitch::LongerAxis,
            Pitch::Axis(_) if capabilities.moves.pitch_along_axis => given,
            _ => Pitch::Path,
        };
        if given == wanted {
            return Ok((pitch, wanted));
        }
        let [z, x] = LATHE_AXES.map(|axis| &to[axis as usize] - &from[axis as usize]);
        let [z, x] = match (z.is_zero(), x.is_zero()) {
            (_, true) => [1.0, 0.0],
            (true, _) => [0.0, 1.0],
            _ => [
                agreed(z.number(), "the taper of the thread")?.abs(),
                agreed(x.number(), "the taper of the thread")?.abs(),
            ],
        };
        let travel = |measured: Pitch| match measured {
            Pitch::Path => z.hypot(x),
            Pitch::Axis(axis) => {
                if axis == Axis::Z {
                    z
                } else {
                    x
                }
            }
            Pitch::LongerAxis => z.max(x),
        };
        let longer = Pitch::Axis(if z >= x { Axis::Z } else { Axis::X });
        match travel(given) {
            0.0 => refused(Code::Words, "the thread does not move along the axis of its pitch"),
            _ if given == Pitch::LongerAxis && capabilities.moves.pitch_along_axis => Ok((pitch, longer)),
            own => Ok((pitch * (travel(wanted) / own), wanted)),
        }
    }
}
