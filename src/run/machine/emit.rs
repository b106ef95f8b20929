//! Putting a solved leg into the moves and numbers that the control takes.

use super::element::{Leg, in_plane, put_in_plane};
use super::{Work, refused};
use crate::code::Code;
use crate::control::Helix;
use crate::expand::value::Value;
use crate::geometry::arc::CHORD_ERROR;
use crate::ir::{
    Axis, AxisSet, Coord, Coordinates, Expr, Fault, FeedMode, Kind, Motion, Notice, Plane, Thread, Turn,
};

impl Work<'_, '_> {
    /// Sees to what is due before a move of these axes.
    pub(super) fn before_move(&mut self, motion: Motion, axes: AxisSet, is_arc: bool) -> Result<(), Fault> {
        self.check_axes(axes)?;
        if motion == Motion::Feed {
            if !self.machine.capabilities.modes.inverse_time
                && self.state.feed_mode == Some(FeedMode::InverseTime)
            {
                return refused(Code::TargetLacks, "the target has no inverse-time feed");
            }
            self.use_feed(None)?;
        }
        self.state.near_workpiece |= axes.contains(Axis::Z);
        if self.state.due == Default::default() {
            return Ok(());
        }
        self.resume_spindle()?;
        let plane = self.plane()?;
        if axes.is_empty() && !is_arc {
            return Ok(());
        }
        if std::mem::take(&mut self.state.due.tilted_shift) {
            let message = "the datum was shifted under a tilt; the change is taken along the tilted axes while the tilt lasts";
            self.push(Notice::caution(Code::Doubtful, message).next_step("end the tilt before the shift"));
        }
        if (self.machine.behaviour.turning || axes.contains(Axis::Z))
            && std::mem::take(&mut self.state.due.offset)
        {
            let message =
                "the tool's offset has been cancelled for this move, and the target keeps it active";
            self.push(Notice::caution(Code::TargetLacks, message));
        }
        if is_arc || axes.meets(plane.axis_set()) {
            self.state.due.astray = false;
            let switched = std::mem::take(&mut self.state.due.compensation) || self.state.due.release;
            if switched
                && is_arc
                && !(self.is_compensating() && self.machine.capabilities.tools.compensation_starts_on_arcs)
            {
                self.push(Notice::caution(
                    Code::TargetLacks,
                    "the target switches radius compensation only on a straight move",
                ));
            }
            self.release();
        } else {
            self.stand_still(self.state.due.compensation);
            self.state.due.compensation &= self.is_compensating();
        }
        // An arc moves both axes of its plane, whether it names them or not.
        if axes.contains(plane.normal()) || axes.contains(Axis::Z) || (is_arc && plane != Plane::XY) {
            self.apply_length();
            if std::mem::take(&mut self.state.due.scale_doubt) {
                let message =
                    "a machine parameter decides whether the tool axis is scaled too; it is taken to be";
                self.push(
                    Notice::caution(Code::Unstated, message)
                        .next_step("set scale-tool-axis under [source] in a profile")
                        .settled_by("source.scale-tool-axis"),
                );
            }
        }
        Ok(())
    }

    pub(super) fn check_length(&self, length: &Expr) -> Result<(), Fault> {
        let (Some(numbers), Some(length)) = (self.numbers(), length.number()) else {
            return Ok(());
        };
        if length.abs() * self.units()?.in_mm() > numbers.largest_length {
            return refused(Code::Range, format!("{length} is beyond the target's largest coordinate"));
        }
        Ok(())
    }

    pub(super) fn emit(&mut self, leg: &Leg) -> Result<(), Fault> {
        self.count_move()?;
        self.check_increments(leg.incremental);
        let Some(bow) = &leg.bow else {
            if self.is_staged(leg.motion, leg.named) && self.stage(leg)? {
                return Ok(());
            }
            self.before_move(leg.motion, leg.named, false)?;
            let placed = self.place(leg)?;
            let to = self.words(&placed)?;
            if !to.axes().is_empty() {
                self.push(Kind::Move(leg.motion, to));
            }
            return Ok(());
        };
        if leg.motion == Motion::Rapid {
            self.push(Notice::remark(
                Code::Assumed,
                "the target has no arc at rapid; this one runs at the modal feed",
            ));
        }
        self.before_move(Motion::Feed, leg.named, true)?;
        let (affine, working) =
            (self.worked_in()?, if self.is_lowering() { self.tool_plane()? } else { self.plane()? });
        let axes = bow.plane.axes().map(|axis| axis as usize);
        if bow.plane != working {
            self.not_under_native_rotation("an arc outside the working plane")?;
            if self.is_compensating() {
                return refused(
                    Code::TargetLacks,
                    "an arc outside the working plane cannot run under radius compensation",
                );
            }
        }
        if self.state.due.whole_point {
            return Err(Notice::needs_numbers(
                "the target needs a straight move after a rotation, and this arc",
            )
            .into());
        }
        if !(affine.keeps_plane(axes) && affine.keeps_circles(axes)) {
            if bow.plane == working {
                return refused(Code::Arc, "an arc cannot be scaled by unequal factors");
            }
            return self.as_chords(leg, bow.plane);
        }
        if self.machine.capabilities.moves.helix == Helix::AsLines
            && (bow.plane != working || leg.leaves(bow.plane))
        {
            if !self.machine.makes_own_passes {
                let message = format!(
                    "the target has no helix, nor an arc outside its working plane; this becomes lines within {CHORD_ERROR} mm"
                );
                self.push(
                    Notice::remark(Code::TargetLacks, message)
                        .next_step("check that the control keeps up with the short blocks"),
                );
            }
            return self.as_chords(leg, bow.plane);
        }
        let changes_plane =
            bow.plane != working && !(self.is_lowering() && self.machine.habits.plane_is_tool_axis);
        if changes_plane {
            self.push(Kind::Plane(bow.plane));
        }
        let placed = self.place(leg)?;
        self.by_turns(placed)?;
        if changes_plane {
            self.push(Kind::Plane(working));
        }
        Ok(())
    }

    /// A move that is synchronised with the spindle.
    pub(super) fn synchronised(&mut self, leg: Leg, pitch: &Value, returns: bool) -> Result<(), Fault> {
        self.thread_leg(leg, Thread::new(Coordinates::default(), pitch.expr(), returns))
    }

    /// Cuts `thread` along `leg`.
    pub(super) fn thread_leg(&mut self, leg: Leg, thread: Thread) -> Result<(), Fault> {
        let returns = thread.returns;
        if !returns && !self.machine.capabilities.moves.threads {
            return refused(Code::TargetLacks, "the target cannot move in step with the spindle");
        }
        self.before_move(Motion::Rapid, leg.named, false)?;
        let placed = self.place(&leg)?;
        self.push(Kind::Thread(Box::new(Thread { to: self.words(&placed)?, ..thread })));
        // Some controls take the pitch in the feed word.
        self.state.due.feed = true;
        if !returns {
            self.arrive(&leg);
        }
        Ok(())
    }

    /// `leg` in the output's coordinates.
    fn place(&mut self, leg: &Leg) -> Result<Leg, Fault> {
        let mut placed = leg.clone();
        if self.state.due.whole_point && leg.named.meets(self.plane()?.axis_set()) {
            if !in_plane(&leg.to, self.plane()?).iter().all(Value::is_known) {
                return Err(Notice::needs_position("the first move after a rotation").into());
            }
            self.state.due.whole_point = false;
            (placed.named, placed.incremental) =
                (leg.named.union(self.plane()?.axis_set()), AxisSet::default());
        }
        if self.state.untransformed {
            return Ok(placed);
        }
        let affine = self.worked_in()?;
        let touched = |axes: AxisSet| {
            let row_moves = |row: &Axis| {
                Axis::XYZ.iter().any(|&k| axes.contains(k) && affine.matrix[*row as usize][k as usize] != 0.0)
            };
            axes.minus(AxisSet::XYZ).union(AxisSet::of(Axis::XYZ.into_iter().filter(row_moves)))
        };
        (placed.from, placed.to) = (self.placed(&leg.from)?, self.placed(&leg.to)?);
        placed.incremental =
            touched(placed.incremental).minus(touched(placed.named.minus(placed.incremental)));
        placed.named = touched(placed.named);
        if let Some(bow) = &mut placed.bow {
            let area = affine.area_factor(bow.plane.axes().map(|axis| axis as usize));
            if let Some(centre) = bow.centre.take() {
                let mut point = leg.from.clone();
                put_in_plane(&mut point, bow.plane, centre);
                bow.centre = Some(in_plane(&self.placed(&point)?, bow.plane));
            }
            bow.radius = bow.radius.take().map(|radius| radius * area.abs().sqrt());
            bow.sweep = bow.sweep.map(|sweep| sweep * area.signum());
            bow.turn = Turn::of_sign(bow.turn.sign() * area);
        }
        Ok(placed)
    }

    /// The coordinates of a placed leg. Increments are those between rounded points, so no error adds up.
    pub(super) fn words(&self, leg: &Leg) -> Result<Coordinates, Fault> {
        let grid = self.grid()?;
        let rounded = |axis: Axis, value: &Value| {
            grid.map_or(value.constant, |grid| grid.along(axis == Axis::X).round(value.constant))
        };
        let absolute = |axis: Axis| {
            Some(&leg.to[axis as usize]).filter(|to| to.is_known()).map(|to| Coord::absolute(to.expr()))
        };
        let step = |axis: Axis| &leg.to[axis as usize] - &leg.from[axis as usize];
        let is_exact = |axis: Axis, step: &Value| (rounded(axis, step) - step.constant).abs() < 1e-9;
        let increment = |axis: Axis| {
            let (step, across) =
                (step(axis), rounded(axis, &leg.to[axis as usize]) - rounded(axis, &leg.from[axis as usize]));
            let size = if is_exact(axis, &step) || step.number().is_none() { step } else { across.into() };
            size.is_known().then(|| Coord::incremental(size.expr()))
        };
        let all = |axes: AxisSet, word: &dyn Fn(Axis) -> Option<Coord>| {
            axes.iter().map(|axis| Some((axis, word(axis)?))).collect::<Option<Coordinates>>()
        };
        let keeps_increments =
            leg.incremental == leg.named && leg.named.iter().all(|axis| is_exact(axis, &step(axis)));
        let moving = || AxisSet::of(leg.named.iter().filter(|&axis| !step(axis).is_zero()));
        let words = keeps_increments
            .then(|| all(leg.named, &increment))
            .flatten()
            .or_else(|| all(leg.named, &absolute))
            .or_else(|| all(leg.named, &increment))
            .or_else(|| all(moving(), &absolute))
            .or_else(|| {
                self.machine
                    .capabilities
                    .moves
                    .mixed_increments
                    .then(|| all(leg.named, &|axis| absolute(axis).or_else(|| increment(axis))))?
            });
        let words = words.ok_or_else(|| Notice::needs_position("on the target, this move"))?;
        words.iter().try_for_each(|(_, coord)| self.check_length(&coord.value))?;
        Ok(words)
    }

    /// An inverse-time feed gives the time of one block, so that block must stay one.
    pub(super) fn check_split(&self) -> Result<(), Fault> {
        if self.state.feed_mode == Some(FeedMode::InverseTime) {
            return refused(
                Code::Unsupported,
                "this must become several blocks, which its inverse-time feed does not allow",
            );
        }
        Ok(())
    }
}
