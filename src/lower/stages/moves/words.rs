//! Choosing the coordinates that a block names, and their digits.

use super::Moves;
use crate::code::Code;
use crate::expand::{Scalar, SolvedMove, Value, agreed, refused};
use crate::geometry::grid::Grid;
use crate::ir::{Axis, AxisSet, Coord, Coordinates, Expr, Fault, Notice};
use crate::lower::centre;
use crate::lower::stages::context::{Context, Known};

impl Moves<'_> {
    pub(super) fn grid(&self, cx: &Context<'_, '_>) -> Result<Grid, Fault> {
        let grid = centre::grid(self.can, cx.units()?);
        // Such a move is rounded once the path of the tool's centre has been worked out from it.
        let exact = Grid { step: 1e-9, mismatch: f64::INFINITY, max_radius: f64::INFINITY, ..grid };
        Ok(if self.tools.is_offset_later() { exact } else { grid })
    }

    pub fn check_length(&self, known: &Known, length: &Expr) -> Result<(), Fault> {
        let Some(length) = length.number() else { return Ok(()) };
        if length.abs() * agreed(known.units, "the unit")?.in_mm() > self.can.numbers.largest_length {
            return refused(Code::Range, format!("{length} is beyond the target's largest coordinate"));
        }
        Ok(())
    }

    /// Whether the target can write each number of `to` without rounding it.
    pub(super) fn is_on_grid(&self, cx: &Context<'_, '_>, to: &Coordinates) -> Result<bool, Fault> {
        let grid = self.grid(cx)?;
        let mut steps = to.iter().filter_map(|(_, coord)| Value::of(&coord.value).number());
        Ok(steps.all(|step| (grid.round(step) - step).abs() < 1e-10))
    }

    /// The coordinates of `path`. Increments are those between rounded points, so no error adds up.
    pub(super) fn words(&self, cx: &Context<'_, '_>, path: &SolvedMove<Value>) -> Result<Coordinates, Fault> {
        let grid = self.grid(cx)?;
        let rounded = |axis: Axis, value: &Value| grid.along(axis == Axis::X).round(value.constant);
        let is_exact = |axis: Axis, step: &Value| (rounded(axis, step) - step.constant).abs() < 1e-9;
        let absolute = |axis: Axis| {
            Some(&path.to[axis as usize]).filter(|to| to.is_known()).map(|to| Coord::absolute(to.expr()))
        };
        let increment = |axis: Axis| {
            let step = path.step(axis);
            let across = rounded(axis, &path.to[axis as usize]) - rounded(axis, &path.from[axis as usize]);
            let size = if is_exact(axis, &step) || step.number().is_none() { step } else { across.into() };
            size.is_known().then(|| Coord::incremental(size.expr()))
        };
        let all = |axes: AxisSet, word: &dyn Fn(Axis) -> Option<Coord>| {
            axes.iter().map(|axis| Some((axis, word(axis)?))).collect::<Option<Coordinates>>()
        };
        let keeps_increments =
            path.incremental == path.named && path.named.iter().all(|axis| is_exact(axis, &path.step(axis)));
        let moving = || AxisSet::of(path.named.iter().filter(|&axis| !path.step(axis).is_zero()));
        let mixed = || all(path.named, &|axis| absolute(axis).or_else(|| increment(axis)));
        let words = keeps_increments
            .then(|| all(path.named, &increment))
            .flatten()
            .or_else(|| all(path.named, &absolute))
            .or_else(|| all(path.named, &increment))
            .or_else(|| all(moving(), &absolute))
            .or_else(|| self.can.mixed_increments.then(mixed)?)
            .ok_or_else(|| Notice::needs_position("on the target, this move"))?;
        words.iter().try_for_each(|(_, coord)| self.check_length(cx.known, &coord.value))?;
        Ok(words)
    }
}
