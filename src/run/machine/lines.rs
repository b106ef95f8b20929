//! Moves that become other lines: staged rapids, splines, and lines that stop short by the tool's radius.

use super::element::{Leg, beside, in_plane, offset, put_in_plane};
use super::state::{NONE, Slot};
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::ir::{AxisSet, Fault, Motion, Notice, Spline};

/// How far the lines for a spline may stray from it, and its start from the tool, in millimetres.
const SPLINE_ERROR: f64 = 0.001;

impl Work<'_, '_> {
    /// Whether a rapid of these axes is, on one of the two controls, no straight line.
    pub(super) fn is_staged(&self, motion: Motion, axes: AxisSet) -> bool {
        motion == Motion::Rapid
            && (self.machine.behaviour.stages_rapids || self.machine.habits.stages_rapids)
            && self.tool_plane().is_ok_and(|plane| {
                [plane.axis_set(), AxisSet::ROTARY, AxisSet::of([plane.normal()])]
                    .iter()
                    .filter(|group| group.meets(axes))
                    .count()
                    > 1
            })
    }

    /// Says whether it has written `leg` as single moves. From an unknown height the tool axis comes last.
    pub(super) fn stage(&mut self, leg: &Leg) -> Result<bool, Fault> {
        let tool_axis = self.tool_plane()?.normal();
        let rises =
            (&leg.to[tool_axis as usize] - &leg.from[tool_axis as usize]).number().map(|rise| rise > 1e-9);
        let along = AxisSet::of([tool_axis]);
        let mut groups = [AxisSet::ROTARY, AxisSet::ALL.minus(AxisSet::ROTARY).minus(along), along];
        if self.is_lowering() && self.machine.habits.stages_rapids {
            let moves =
                |group: &&AxisSet| group.iter().any(|axis| leg.from[axis as usize] != leg.to[axis as usize]);
            if !self.machine.behaviour.stages_rapids && groups.iter().filter(moves).count() > 1 {
                let message = "the target has no slanted rapid: it moves the tool axis first on the way up, and last on the way down";
                self.push(Notice::remark(Code::Assumed, message));
            }
            return Ok(false);
        }
        if rises == Some(true) {
            groups.reverse();
        }
        let mut part = Leg { to: leg.from.clone(), ..leg.clone() };
        for group in groups.into_iter().filter(|group| group.meets(leg.named)) {
            let others = AxisSet::ALL.minus(group);
            (part.from, part.named, part.incremental) =
                (part.to.clone(), leg.named.minus(others), leg.incremental.minus(others));
            group.iter().for_each(|axis| part.to[axis as usize] = leg.to[axis as usize].clone());
            if part.from != part.to {
                self.emit(&part)?;
            }
        }
        Ok(true)
    }

    pub(super) fn spline(&mut self, Spline(axes): &Spline) -> Result<(), Fault> {
        let error = SPLINE_ERROR / self.units()?.in_mm();
        let at = |[k3, k2, k1, end]: [f64; 4], t: f64| ((k3 * t + k2) * t + k1) * t + end;
        let misses = |(axis, factors): &(crate::ir::Axis, [f64; 4])| {
            self.state.at[*axis as usize]
                .number()
                .is_some_and(|now| (now - at(*factors, 1.0)).abs() > 2.0 * error)
        };
        if axes.iter().any(misses) && self.machine.purpose != super::Purpose::Compare {
            return refused(Code::Arc, "the spline does not start where the tool stands");
        }
        // A chord strays by an eighth of the second derivative at most, and that is greatest at an end.
        let bending = |t: f64| {
            axes.iter().map(|(_, [k3, k2, ..])| (6.0 * k3 * t + 2.0 * k2).powi(2)).sum::<f64>().sqrt()
        };
        let count = (bending(0.0).max(bending(1.0)) / (8.0 * error)).sqrt().ceil().max(1.0);
        if count > 100_000.0 {
            return refused(Code::Range, "the spline bends too much to be written as lines");
        }
        self.check_split()?;
        self.push(Notice::remark(
            Code::Expanded,
            format!("the spline is written as lines, within {SPLINE_ERROR} mm"),
        ));
        for left in (0..count as usize).rev() {
            let mut to = self.state.at.clone();
            axes.iter()
                .for_each(|(axis, factors)| to[*axis as usize] = at(*factors, left as f64 / count).into());
            self.travel(self.straight(Motion::Feed, to, AxisSet::of(axes.iter().map(|each| each.0))))?;
        }
        Ok(())
    }

    /// Lengthens `leg` in the plane by this many tool radii.
    pub(super) fn lengthen(&mut self, leg: &mut Leg, radii: f64) -> Result<(), Fault> {
        let plane = self.plane()?;
        let radius = agreed(self.state.slot(Slot::ToolRadius).number(), "the tool radius")?;
        if radius == NONE {
            let notice = Notice::refusal(
                Code::Unstated,
                "this move ends one tool radius from its point, and the program does not give the radius",
            );
            return Err(notice
                .next_step("give it under [tools] in a profile")
                .settled_by("tools.N.radius")
                .into());
        }
        let end = in_plane(&leg.to, plane);
        let way = offset(&in_plane(&leg.from, plane), &end)
            .ok_or_else(|| leg.unsolved(plane, "the direction of the move"))?;
        let by = radii * radius / self.plane_scale()?;
        match way.unit().filter(|_| way.length() + by >= 0.0) {
            Some(along) => put_in_plane(&mut leg.to, plane, beside(&end, along * by)),
            None if radius == 0.0 => {}
            None => return refused(Code::Lead, "the move is shorter than the tool radius"),
        }
        Ok(())
    }
}
