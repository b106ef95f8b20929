//! Work offsets, shifts and set positions.

use super::state::{Position, Slot};
use super::transform::apply;
use super::{Work, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::geometry::affine::Affine;
use crate::ir::{Axis, AxisSet, Coord, Coordinates, Expr, Fault, Kind, Notice, Plane, Transform};

/// G54 to G59.
const COMMON_WORK_OFFSETS: u32 = 6;

impl Work<'_, '_> {
    pub(super) fn check_work_offset(&self, number: u32) -> Result<(), Fault> {
        match self.machine.capabilities.frames.work_offsets {
            count if number > count => refused(
                Code::TargetLacks,
                format!("this is work offset {number}, and the target has {count}"),
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn work_offset(&mut self, number: u32) -> Result<(), Fault> {
        self.check_work_offset(number)?;
        if self.state.work_offset != Some(number) {
            self.not_under_native_rotation("a change of work offset")?;
            self.not_under_compensation("a change of work offset");
            self.forget(AxisSet::ALL);
        }
        if number > COMMON_WORK_OFFSETS {
            let message = format!(
                "controls name their further work offsets differently; this is number {number}, counting G54 as 1"
            );
            self.push(Notice::remark(Code::SetUp, message));
        }
        self.state.work_offset = Some(number);
        self.push(Kind::transform(Transform::WorkOffset(number)));
        if self.machine.capabilities.frames.work_offset_clears_shift
            && self.machine.capabilities.frames.shift
            && !self.shifted_axes().is_empty()
        {
            self.say_shift(self.shifted_axes(), false);
        }
        Ok(())
    }

    pub(super) fn total_shift(&self, axis: Axis) -> Value {
        let along_tool = self.state.plane.unwrap_or(Plane::XY).normal() == axis;
        let preset = if self.machine.behaviour.turning && axis <= Axis::Z {
            self.state.slot(Slot::Preset(axis))
        } else {
            Value::ZERO
        };
        self.state.slot(Slot::Shift(axis)) - self.shift_in_tilt(axis).into()
            + preset
            + if along_tool { self.state.slot(Slot::LengthAllowance) } else { Value::ZERO }
    }

    /// Gives the output the shift of `axes`, or `clears` it.
    pub(super) fn say_shift(&mut self, axes: AxisSet, clears: bool) {
        let all = if self.machine.capabilities.frames.shift_names_all_axes {
            axes.union(AxisSet::XYZ).union(self.shifted_axes())
        } else {
            axes
        };
        let shift = |axis: Axis| {
            (axis, Coord::absolute(if clears { Expr::ZERO } else { self.total_shift(axis).expr() }))
        };
        self.push(Kind::transform(Transform::Shift(all.iter().map(shift).collect())));
    }

    pub(super) fn shifted_axes(&self) -> AxisSet {
        AxisSet::of(Axis::ALL.into_iter().filter(|&axis| !self.total_shift(axis).is_zero()))
    }

    pub(super) fn shift(
        &mut self,
        mut shifts: Vec<(Axis, Slot, Value)>,
        is_datum: bool,
    ) -> Result<(), Fault> {
        let named = AxisSet::of(shifts.iter().map(|shift| shift.0));
        shifts.retain(|(_, slot, value)| *value != self.state.slot(*slot));
        let changed = AxisSet::of(shifts.iter().map(|shift| shift.0));
        if changed.is_empty() {
            // A reset at the top of a program guards against what another program has left.
            let named = named.minus(AxisSet::ALL.minus(AxisSet::XYZ));
            if is_datum
                && self.machine.capabilities.frames.shift
                && self.is_at_datum()
                && !self.is_compensating()
                && !named.is_empty()
            {
                self.release();
                self.say_shift(named, true);
            }
            return Ok(());
        }
        self.check_axes(changed)?;
        self.not_under_native_rotation("a datum shift")?;
        self.not_under_compensation("a datum shift");
        let inverse = self.whole().map(|whole| Affine { offset: [0.0; 3], ..whole.inverse() });
        let mut moved = Position::default();
        shifts.iter().for_each(|(axis, slot, value)| moved[*axis as usize] = value - &self.state.slot(*slot));
        let in_program = inverse.map(|inverse| apply(inverse, &moved));
        // Going back to the workpiece datum means the same in every order.
        if is_datum && in_program.as_ref() != Some(&moved) && shifts.iter().any(|shift| !shift.2.is_zero()) {
            let message = "the datum is shifted while a rotation, mirror or scaling is active; the shift is taken untransformed";
            self.push(Notice::caution(Code::Doubtful, message));
        }
        match in_program {
            Some(by) => self.state.at = std::array::from_fn(|axis| &self.state.at[axis] - &by[axis]),
            None => self.forget(changed.union(AxisSet::XYZ)),
        }
        self.state.polar = None;
        shifts.into_iter().for_each(|(_, slot, value)| self.set(slot, value));
        if self.machine.capabilities.frames.shift {
            // A shift that depends on the way taken may follow one in the other axis.
            let varies = named.iter().any(|axis| self.total_shift(axis).number().is_none());
            let others = if varies { Plane::ZX.axis_set() } else { self.shifted_axes() };
            let said = named
                .union(if self.machine.behaviour.turning { others } else { named })
                .iter()
                .filter(|&axis| axis <= Axis::Z || changed.contains(axis));
            self.say_shift(AxisSet::of(said), false);
        }
        Ok(())
    }

    pub(super) fn preset(&mut self, to: &Coordinates) -> Result<(), Fault> {
        self.check_axes(to.axes())?;
        if !self.machine.capabilities.frames.preset && !self.machine.behaviour.turning {
            return refused(
                Code::TargetLacks,
                "the target cannot give the present position other coordinates",
            );
        }
        if self.whole() != Some(Affine::IDENTITY) {
            return refused(
                Code::Unsupported,
                "the position is set while a rotation, mirror or scaling is active",
            );
        }
        self.not_under_compensation("the setting of the position");
        self.shift(to.axes().iter().map(|axis| (axis, Slot::Shift(axis), Value::ZERO)).collect(), false)?;
        if self.machine.behaviour.turning {
            // From a known position it is a shift, which every lathe has.
            let shift = |(axis, coord): (Axis, Coord)| {
                let slot = Some(Slot::Preset(axis)).filter(|_| axis <= Axis::Z)?;
                let at = Some(&self.state.at[axis as usize]).filter(|at| at.is_known())?;
                Some((axis, slot, self.state.slot(slot) + (at - &self.value(&coord.value))))
            };
            match to.iter().map(shift).collect::<Option<Vec<(Axis, Slot, Value)>>>() {
                Some(shifts) if !self.is_lowering() || !self.machine.capabilities.frames.preset => {
                    return self.shift(shifts, false);
                }
                None if !self.machine.capabilities.frames.preset => {
                    return Err(
                        Notice::needs_position("the target can only shift its zero point, and that").into()
                    );
                }
                _ => self.clear_shifting_preset(to.axes())?,
            }
        }
        if to.axes().contains(self.plane()?.normal()) {
            self.apply_length();
        }
        self.pass(&Kind::transform(Transform::Preset(to.clone())));
        to.iter().for_each(|(axis, coord)| self.state.at[axis as usize] = self.value(&coord.value));
        (self.state.preset, self.state.polar) = (self.state.preset.union(to.axes()), None);
        Ok(())
    }

    pub(super) fn clear_shifting_preset(&mut self, axes: AxisSet) -> Result<(), Fault> {
        let linear = axes.iter().filter(|&axis| axis <= Axis::Z);
        self.shift(linear.map(|axis| (axis, Slot::Preset(axis), Value::ZERO)).collect(), false)
    }

    pub(super) fn clear_preset(&mut self, axes: AxisSet) -> Result<(), Fault> {
        self.clear_shifting_preset(axes)?;
        let active = self.state.preset;
        if !active.meets(axes) {
            if self.is_lowering() && axes == AxisSet::ALL {
                let note = Notice::remark(
                    Code::NoEffect,
                    "the program has set no position, so there is none to clear",
                );
                self.push(if self.machine.capabilities.frames.clears_preset {
                    Kind::transform(Transform::ClearPreset(axes))
                } else {
                    note.into()
                });
            }
            return Ok(());
        }
        if !self.machine.capabilities.frames.clears_preset || !active.minus(axes).is_empty() {
            return refused(Code::TargetLacks, "the target cannot take back this setting of the position");
        }
        self.forget(active);
        self.state.preset = AxisSet::default();
        self.push(Kind::transform(Transform::ClearPreset(AxisSet::ALL)));
        Ok(())
    }
}
