//! Patterns: the active cycle at each point of a circle, a grid or a list.

use super::element::{around, put_in_plane};
use super::{Work, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::ir::{
    Action, Base, EndLevel, Expr, Fault, FixedCycle, Kind, Layout, Motion, Notice, Pattern, Travel,
};

const MAX_POINTS: f64 = 100_000.0;

impl Work<'_, '_> {
    pub(super) fn pattern(&mut self, pattern: &Pattern) -> Result<(), Fault> {
        let cycle = self.cycle()?;
        match &pattern.travel {
            Travel::Own { safe, .. } if self.keep_pattern(pattern, &cycle, &self.value(safe))? => Ok(()),
            Travel::Own { clearance, safe, stays_safe } => {
                let (clearance, safe) = (self.value(clearance), self.value(safe));
                let is_low = self.number(stays_safe, "the height between the holes")? == 0.0;
                let heights = [&clearance, if is_low { &clearance } else { &safe }, &safe];
                self.at_own_heights(cycle, self.points(&pattern.layout)?, heights)
            }
            Travel::OfCycle { feed, returns } => {
                let start = self.height()?;
                let floor = returns.then_some(&start);
                self.points(&pattern.layout)?
                    .into_iter()
                    .try_for_each(|point| self.call_at(&cycle, point, feed.as_ref(), floor))
            }
        }
    }

    /// Says whether the target has the pattern in the source's words.
    fn keep_pattern(&mut self, pattern: &Pattern, cycle: &FixedCycle, safe: &Value) -> Result<bool, Fault> {
        let is_clear = pattern.spelling.is_some() && !self.state.due.whole_point;
        let Some(own) = self.as_written(cycle)?.filter(|_| is_clear) else { return Ok(false) };
        let plane = self.plane()?;
        self.not_under_compensation("a cycle call");
        self.say_cycle(own);
        self.pass(&Kind::Pattern(Box::new(pattern.clone())));
        self.forget(plane.axis_set());
        if let Some(last) = self.points(&pattern.layout).ok().and_then(|mut points| points.pop()) {
            put_in_plane(&mut self.state.at, plane, last);
        }
        (self.state.at[plane.normal() as usize], self.state.was_rapid) = (safe.clone(), Some(true));
        if matches!(cycle.action, Action::RigidTap { .. }) {
            self.state.spindle = Some(None);
        }
        Ok(true)
    }

    fn go_over(&mut self, point: [Value; 2], feed: Option<&Expr>) -> Result<(), Fault> {
        let (plane, mut to) = (self.plane()?, self.state.at.clone());
        put_in_plane(&mut to, plane, point);
        let motion = if feed.is_some() { Motion::Feed } else { Motion::Rapid };
        let rate = feed.filter(|rate| !rate.is_zero()).map(|rate| self.value(rate));
        self.travel_at(self.straight(motion, to, plane.axis_set()), rate.as_ref())
    }

    /// The heights are the clearance, that between the points, and that before and after them all.
    fn at_own_heights(
        &mut self,
        mut cycle: FixedCycle,
        points: Vec<[Value; 2]>,
        heights: [&Value; 3],
    ) -> Result<(), Fault> {
        let ([clearance, between, safe], count) = (heights, points.len());
        if let Action::Mill(milling) = &mut cycle.action {
            milling.place = None;
        }
        self.go(Motion::Rapid, safe)?;
        for (index, point) in points.into_iter().enumerate() {
            let after = if index + 1 == count { safe } else { between };
            self.go_over(point, None)?;
            match cycle.base {
                Base::Origin => (cycle.end, cycle.spelling) = (EndLevel::At(after.expr()), None),
                _ => self.go(Motion::Rapid, clearance)?,
            }
            self.call(&cycle)?;
            self.go(Motion::Rapid, after)?;
        }
        Ok(())
    }

    /// The tool ends no lower than `floor`.
    fn call_at(
        &mut self,
        cycle: &FixedCycle,
        point: [Value; 2],
        feed: Option<&Expr>,
        floor: Option<&Value>,
    ) -> Result<(), Fault> {
        if cycle.base != Base::Origin {
            return refused(Code::Unsupported, "this call needs a cycle that has its own surface");
        }
        let mut cycle = cycle.clone();
        if let Action::Mill(milling) = &mut cycle.action
            && let Some(place) = &mut milling.place
        {
            *place = [0, 1].map(|index| (Value::of(&place[index]) + point[index].clone()).expr());
            cycle.spelling = None;
        }
        let levels = self.raw_levels(&cycle)?;
        if (&self.height()? - &levels.surface).number().is_some_and(|above| above < 0.0) {
            self.go(Motion::Rapid, &levels.end)?;
        }
        self.go_over(point, feed)?;
        self.call(&cycle)?;
        match floor.map(|floor| (floor, (floor - &levels.end).number())) {
            Some((floor, Some(above))) if above > 0.0 => self.go(Motion::Rapid, floor),
            Some((_, None)) => Err(Notice::needs_position("the height between the points").into()),
            _ => Ok(()),
        }
    }

    fn count(&self, count: &Expr) -> Result<usize, Fault> {
        match self.number(count, "the number of holes")?.round() {
            count @ 1.0..=MAX_POINTS => Ok(count as usize),
            _ => refused(Code::Cycle, format!("the number of holes must be from 1 to {MAX_POINTS}")),
        }
    }

    fn points(&self, layout: &Layout) -> Result<Vec<[Value; 2]>, Fault> {
        let pair = |formulas: &[Expr; 2]| formulas.each_ref().map(|formula| self.value(formula));
        match layout {
            Layout::Points(points) => Ok(points.iter().map(pair).collect()),
            Layout::Circle { centre, radius, first, last, step, count } => {
                let (count, radius, first) = (self.count(count)?, self.value(radius), self.value(first));
                let mut step = self.number(step, "the angle between the holes")?;
                if step == 0.0 && count > 1 {
                    let span = self
                        .number(&(self.value(last) - first.clone()).expr(), "the angle between the holes")?;
                    step = span / if span.abs() > 360.0 - 1e-6 { count } else { count - 1 } as f64;
                }
                if radius.number().is_some_and(|radius| radius <= 0.0) || (step == 0.0 && count > 1) {
                    return refused(
                        Code::Cycle,
                        "the hole circle needs a diameter above 0, and an end angle other than its start",
                    );
                }
                Ok((0..count)
                    .map(|index| around(&pair(centre), &radius, &(&first + &(step * index as f64).into())))
                    .collect())
            }
            Layout::Grid { first, spacing, counts, angle } => {
                let (columns, rows) = (self.count(&counts[0])?, self.count(&counts[1])?);
                self.count(&Expr::Number(columns as f64 * rows as f64))?;
                let ([along, across], angle) = (pair(spacing), self.value(angle));
                let point = |index: usize| {
                    let (row, place) = (index / columns, index % columns);
                    let column = if row % 2 == 0 { place } else { columns - 1 - place };
                    let in_row = around(&pair(first), &(along.clone() * column as f64), &angle);
                    around(&in_row, &(across.clone() * row as f64), &(&angle + &90.0.into()))
                };
                Ok((0..columns * rows).map(point).collect())
            }
        }
    }
}
