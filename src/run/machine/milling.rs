//! Calling a milling cycle: what its planner needs to know, and its passes as moves.

use super::drilling::Levels;
use super::element::{beside, in_plane, put_in_plane};
use super::state::{NONE, Slot};
use super::{Purpose, Work, agreed, refused};
use crate::code::Code;
use crate::expand::milling::{self, Cut, GENTLE_RAMP, Job};
use crate::expand::value::Value;
use crate::geometry::{Curve, NOISE};
use crate::ir::{
    Action, AxisSet, Drawing, Entry, Expr, Fault, Figure, FixedCycle, Kind, Milling, Motion, Notice, Outline,
    Passes, Program, Removal, Routine, Statement, Task,
};
use crate::options::Tool;
use crate::run::event::{EventKind, Path, point};
use crate::run::trace::{Setup, Trace};

fn lacks_radius(tool: &str) -> Fault {
    let message =
        format!("the passes of this cycle depend on the radius of {tool}, which the program does not give");
    Notice::refusal(Code::Unstated, message)
        .next_step("give it under [tools] in a profile, or with --tool-table")
        .settled_by("tools.N.radius")
        .into()
}

impl Work<'_, '_> {
    /// What the profile says of the loaded tool.
    pub(super) fn tool_data(&self) -> Tool {
        self.state
            .slot(Slot::Tool)
            .number()
            .map(|number| self.machine.options.tool(number))
            .unwrap_or_default()
    }

    /// Runs the blocks of a contour on their own.
    fn outline(&self, body: &[Statement]) -> Result<Outline, Fault> {
        if body.iter().any(|statement| statement.kind.any(|part| part.number().is_none())) {
            return Err(Notice::needs_numbers("the contour of the cycle").into());
        }
        let plane = self.plane()?;
        let opening =
            [Kind::Plane(plane), Kind::Feed(1.0.into())].map(|kind| Statement::new(self.span, kind));
        let body = [&opening, body, &[Statement::new(self.span, Kind::End)]].concat();
        let program = Program::new(vec![Routine { body, ..Routine::default() }], self.machine.behaviour);
        let mut trace = Trace::new(&program, Setup::new(self.machine.options, Purpose::Check));
        let mut outline = Outline { curves: Vec::new(), side: None };
        for event in trace.by_ref() {
            let EventKind::Move(segment) = &event.kind else { continue };
            outline.side = outline.side.or(event.modes.side.value);
            match segment.path {
                _ if segment.relative.meets(plane.axis_set()) => {
                    return refused(Code::Cycle, "a contour must start with both coordinates of the plane");
                }
                Path::Arc(own, curve) if own == plane => outline.curves.push(curve),
                Path::Straight => {
                    outline.curves.push(Curve::line(point(&segment.from, plane), point(&segment.to, plane)))
                }
                _ => {
                    return refused(
                        Code::Cycle,
                        "a contour must start with a line, and lie in the working plane",
                    );
                }
            }
        }
        outline.curves.retain(|curve| curve.length() > NOISE);
        match trace.faults.into_iter().next() {
            Some(fault) => {
                let at = fault.at.or(fault.subject.map(|subject| subject.span));
                Err(Notice { subject: None, at, wants_numbers: false, ..*fault }.into())
            }
            None if outline.curves.is_empty() => {
                refused(Code::Cycle, "a contour of the cycle has no elements")
            }
            None => Ok(outline),
        }
    }

    pub(super) fn with_outlines(&self, cycle: &FixedCycle) -> Result<FixedCycle, Fault> {
        let mut cycle = cycle.clone();
        if let Action::Mill(milling) = &mut cycle.action
            && let Figure::Contours { drawings, .. } = &mut milling.figure
        {
            for drawing in drawings {
                if let Drawing::Programmed(body) = drawing {
                    *drawing = Drawing::Solved(self.outline(body)?);
                }
            }
        }
        Ok(cycle)
    }

    fn place_of(&self, milling: &Milling) -> Result<[Value; 2], Fault> {
        Ok(milling
            .place
            .as_ref()
            .map_or(in_plane(&self.state.at, self.plane()?), |place| place.each_ref().map(Value::of)))
    }

    /// Takes the position that the cycle leaves; `by_control` if its passes are not ours.
    pub(super) fn leave_milling(&mut self, milling: &Milling, by_control: bool) -> Result<(), Fault> {
        let plane = self.plane()?;
        self.state.due.astray = !(milling.returns || (by_control && self.is_lowering()));
        if by_control {
            let place = self.place_of(milling)?;
            self.forget(if matches!(milling.figure, Figure::Ruled { .. }) {
                AxisSet::XYZ
            } else {
                plane.axis_set()
            });
            if milling.returns {
                put_in_plane(&mut self.state.at, plane, place);
            }
        }
        Ok(())
    }

    /// All that tells one cycle from another. `None` if a value is no number.
    fn milled_removal(&self, cycle: &FixedCycle, milling: &Milling, passes: Passes) -> Option<Removal> {
        let mut numbers: Vec<Option<f64>> = Vec::new();
        FixedCycle { spelling: None, ..cycle.clone() }.visit(&mut |value| numbers.push(value.number()));
        let mut outline: Vec<Curve> = Vec::new();
        if let Figure::Contours { drawings, .. } = &milling.figure {
            for drawing in drawings {
                let Drawing::Solved(Outline { curves, side }) = drawing else { continue };
                outline.extend(curves);
                numbers.push(Some(side.map_or(0.0, |side| side.sign())));
            }
        }
        let (affine, plane) = (self.worked_in().ok()?, self.plane().ok()?);
        let mut place = self.state.at.clone();
        put_in_plane(&mut place, plane, self.place_of(milling).ok()?);
        let place =
            in_plane(&self.placed(&place).ok()?, plane).map(|value| value.number().unwrap_or_default());
        let placing = affine.matrix.into_iter().flatten().map(|factor| factor * 100.0).chain(place);
        let values = numbers.into_iter().collect::<Option<Vec<f64>>>()?.into_iter().chain(placing);
        Some(Removal {
            name: "milling",
            outline,
            values: values.map(|value| ("a size", value)).collect(),
            passes,
            is_milled: true,
        })
    }

    pub(super) fn mill(&mut self, cycle: &FixedCycle, levels: &Levels) -> Result<(), Fault> {
        let cycle = self.with_outlines(cycle)?;
        let Some(milling) = cycle.milling() else { return Ok(()) };
        let radii = self.milling_radii(milling);
        let passes = if radii.is_ok() { Passes::Modelled } else { Passes::Unknown };
        let removal = agreed(self.milled_removal(&cycle, milling, passes), "the size of the cycle")?;
        let marks = !self.is_lowering();
        if marks {
            self.push(Kind::Removal(Some(Box::new(removal))));
        }
        match radii {
            Ok(radii) => self.cut_passes(&cycle, milling, levels, radii)?,
            // A control that has the cycle takes the radius from its own table.
            Err(_) if marks => self.state.at[self.plane()?.normal() as usize] = levels.end.clone(),
            Err(fault) => return Err(fault),
        }
        if marks {
            self.push(Kind::Removal(None));
        }
        self.leave_milling(milling, passes == Passes::Unknown)
    }

    /// Of the tool, and of the one that a pilot hole is for, in the program's coordinates.
    fn milling_radii(&self, milling: &Milling) -> Result<[f64; 2], Fault> {
        let radius = agreed(self.state.slot(Slot::ToolRadius).number(), "the tool radius")?;
        if radius == NONE {
            return Err(lacks_radius("the tool"));
        }
        let follower = match &milling.figure {
            Figure::Contours { task: Task::Pilot(radius), .. } => {
                Some(self.number(radius, "the tool radius")?)
                    .filter(|&radius| radius != NONE)
                    .ok_or_else(|| lacks_radius("the roughing tool"))?
            }
            _ => radius,
        };
        Ok([radius / self.plane_scale()?, follower / self.plane_scale()?])
    }

    fn cut_passes(
        &mut self,
        cycle: &FixedCycle,
        milling: &Milling,
        levels: &Levels,
        radii: [f64; 2],
    ) -> Result<(), Fault> {
        let above = |level: &Value| agreed((level - &levels.surface).number(), "the height of the cycle");
        let rate = |own: Option<&Expr>| match own.filter(|own| !own.is_zero()) {
            Some(own) => self.number(own, "the feed"),
            None => agreed(self.state.slot(Slot::Feed).number(), "the feed"),
        };
        let ramp = self.tool_data().plunge_angle.filter(|&angle| angle > 0.0);
        let job = Job {
            milling,
            depth: -above(&levels.bottom)?,
            clearance: above(&levels.clearance)?,
            safe: above(&levels.end)?,
            plunging_feed: rate(cycle.feed.as_ref())?,
            feeds: [rate(Some(&milling.feeds[0]))?, rate(Some(&milling.feeds[1]))?],
            radius: radii[0],
            follower_radius: radii[1],
            ramp: ramp.unwrap_or(if matches!(milling.figure, Figure::Bore { .. }) {
                90.0
            } else {
                GENTLE_RAMP
            }),
            is_mirrored: self.is_mirrored()?,
        };
        if job.feeds.iter().chain([&job.plunging_feed]).any(|&feed| feed <= 0.0)
            || job.safe < job.clearance.min(0.0)
        {
            return refused(
                Code::Cycle,
                "the cycle needs feeds above 0, and a safe height above its surface",
            );
        }
        let cuts = milling::plan(&job)?;
        if self.is_lowering() {
            let ramps = ramp.is_none()
                && job.ramp < 90.0
                && matches!(&milling.entry, Entry::Ramp(ramps) if !ramps.is_zero());
            let entry = if ramps { format!(", entering at {GENTLE_RAMP} degrees") } else { String::new() };
            let message = format!(
                "the cycle is written as passes for a tool of radius {}{entry}; they cut the same shape by another way",
                radii[0] * self.plane_scale()?
            );
            self.push(Notice::remark(Code::Expanded, message).next_step("for another tool, convert again"));
        }
        let origin = self.place_of(milling)?;
        self.machine.makes_own_passes = true;
        let done = cuts.iter().try_for_each(|cut| self.cut(cut, &origin, &levels.surface));
        self.machine.makes_own_passes = false;
        done
    }

    fn cut(&mut self, cut: &Cut, origin: &[Value; 2], surface: &Value) -> Result<(), Fault> {
        let plane = self.plane()?;
        let motion = if cut.feed.is_some() { Motion::Feed } else { Motion::Rapid };
        let mut leg = self.straight(motion, self.state.at.clone(), AxisSet::default());
        match cut.curve {
            Some(curve) if curve.bend.is_some() => leg.follow(curve, plane, origin),
            Some(Curve { to: end, .. }) => {
                put_in_plane(&mut leg.to, plane, beside(origin, end));
                leg.named = plane.axis_set();
            }
            None => {}
        }
        if let Some(height) = cut.height {
            leg.to[plane.normal() as usize] = surface + &height.into();
            leg.named = leg.named.with(plane.normal());
        }
        if leg.from == leg.to && leg.bow.is_none() {
            return Ok(());
        }
        self.travel_at(leg, cut.feed.map(Value::from).as_ref())
    }
}
