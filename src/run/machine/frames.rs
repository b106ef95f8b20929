//! Work offsets, shifts, set positions, transforms and tilted planes.

use super::{Machine, number};
use crate::expand::transforms::{self, Transforms};
use crate::expand::{Measure, Position, Scalar};
use crate::geometry::Point;
use crate::geometry::affine::Affine;
use crate::ir::{Axis, AxisSet, Coord, Coordinates, Fault, Plane, Tilt, Transform};
use crate::run::event::{Action, Rate, Setting};
use crate::run::frame::Frame;

impl Machine<'_> {
    pub(super) fn transform(&mut self, transform: &Transform) -> Result<(), Fault> {
        let transforms = self.frame.transforms;
        match transform {
            Transform::WorkOffset(offset) => {
                if self.toolpath.modes().work_offset.value != *offset {
                    self.leave_contour();
                    self.lose(AxisSet::ALL);
                }
                self.toolpath.change().work_offset = Setting::new(*offset, self.span);
            }
            Transform::SetWorkOffset(offset, origin) => {
                self.act(Action::SetWorkOffset(*offset, self.toolpath.values(origin)));
                if self.toolpath.modes().work_offset.value == *offset {
                    self.lose(origin.axes());
                }
            }
            Transform::Shift(by) => self.shift(|frame| {
                for (axis, Coord { value, incremental }) in by.iter() {
                    let shift = &mut frame.shift[axis as usize];
                    *shift = number(&value) + if incremental { *shift } else { 0.0 };
                }
            }),
            Transform::LengthAllowance(length) => self.shift(|frame| frame.length_allowance = number(length)),
            Transform::Preset(to) => self.preset(to)?,
            Transform::ClearPreset(axes) => self.clear_preset(*axes),
            Transform::Rotate { angle, centre } => {
                let angle = number(&angle.value) + if angle.incremental { self.frame.angle } else { 0.0 };
                let (rotated, _) =
                    transforms.rotated(&angle.into(), centre.as_ref(), self.plane, &self.point)?;
                self.frame.angle = angle;
                self.reshape(rotated);
            }
            Transform::Tilt(tilt) => self.tilt(tilt.as_ref())?,
            Transform::Mirror(axes) => self.reshape(transforms.mirrored(*axes)),
            Transform::MirrorAt { centre, is_on } => {
                self.reshape(transforms.mirrored_at::<Measure>(centre, *is_on)?)
            }
            Transform::Scale { factors, centre, .. } => {
                self.reshape(transforms.scaled::<Measure>(factors, centre)?)
            }
        }
        self.placement = self.frame.placement(self.plane);
        Ok(())
    }

    pub(super) fn set_plane(&mut self, plane: Plane) {
        if self.behaviour.plane_is_tool_axis {
            self.toolpath.change().tool_axis = plane.normal();
        }
        if std::mem::replace(&mut self.plane, plane) != plane {
            self.leave_contour();
            self.point.forget_direction();
            self.placement = self.frame.placement(plane);
        }
    }

    /// Lets `change` move the origin. The tool stays where it physically is.
    fn shift(&mut self, change: impl FnOnce(&mut Frame)) {
        let before = self.frame.total_shift(self.plane);
        change(&mut self.frame);
        let after = self.frame.total_shift(self.plane);
        let moved: Position<Measure> = std::array::from_fn(|axis| (after[axis] - before[axis]).into());
        if let Some(by) =
            self.frame.transforms.undo_on_way(&moved).filter(|_| !moved.iter().all(Measure::is_zero))
        {
            self.leave_contour();
            self.point.at = std::array::from_fn(|axis| self.point.at[axis].minus(&by[axis]));
            self.point.polar = None;
        }
    }

    /// Changes rotation, mirror or scale. The tool stays where it physically is.
    fn reshape(&mut self, after: Transforms) {
        let before = std::mem::replace(&mut self.frame.transforms, after);
        if let Some((before, after)) =
            before.whole().zip(after.whole()).filter(|(before, after)| before != after)
        {
            self.leave_contour();
            self.point.at = transforms::apply(after.inverse().after(before), &self.point.at);
            self.point.forget_direction();
        }
    }

    /// Shifts a pass of a lathe's repeated contour.
    pub(super) fn shift_pass(&mut self, shift: Point) {
        self.point.shift_on_lathe(shift - std::mem::replace(&mut self.frame.pass_shift, shift));
        self.placement = self.frame.placement(self.plane);
    }

    fn preset(&mut self, to: &Coordinates) -> Result<(), Fault> {
        self.frame.transforms.must_be_off("the position is set")?;
        self.leave_contour();
        self.shift(|frame| to.axes().iter().for_each(|axis| frame.shift[axis as usize] = 0.0));
        if self.behaviour.turning {
            // From a known position it is a shift.
            let shift = |(axis, coord): (Axis, Coord)| {
                let at = self.point.of(axis).number().filter(|_| axis <= Axis::Z)?;
                Some((axis, at - number(&coord.value)))
            };
            if let Some(shifts) = to.iter().map(shift).collect::<Option<Vec<(Axis, f64)>>>() {
                self.shift(|frame| {
                    shifts.into_iter().for_each(|(axis, by)| frame.preset_shift[axis as usize] += by)
                });
                return Ok(());
            }
            self.clear_preset_shift(to.axes());
        }
        self.act(Action::Preset(self.toolpath.values(to)));
        self.toolpath.line_to(Rate::Rapid, to);
        to.iter().for_each(|(axis, coord)| self.point.at[axis as usize] = Measure::of(&coord.value));
        (self.preset, self.point.polar) = (self.preset.union(to.axes()), None);
        Ok(())
    }

    fn clear_preset_shift(&mut self, axes: AxisSet) {
        self.shift(|frame| axes.iter().for_each(|axis| frame.preset_shift[axis as usize] = 0.0));
    }

    fn clear_preset(&mut self, axes: AxisSet) {
        self.clear_preset_shift(axes);
        let kept = self.preset.minus(axes);
        let cleared = std::mem::replace(&mut self.preset, kept).minus(kept);
        if !cleared.is_empty() {
            self.act(Action::ClearPreset);
            self.lose(cleared);
        }
    }

    fn tilt(&mut self, tilt: Option<&Tilt>) -> Result<(), Fault> {
        if self.frame.tilted_shift.take().is_none() && tilt.is_none() {
            return Ok(());
        }
        self.leave_contour();
        let mut frame: Option<Affine> = None;
        if let Some(tilt) = tilt {
            self.frame.transforms.must_be_off("the plane is tilted")?;
            let shift = [0, 1, 2].map(|axis| self.frame.shift[axis]);
            let offset =
                [0, 1, 2].map(|axis| (number(&tilt.origin[axis]) + shift[axis]) * self.toolpath.unit());
            frame = Some(Affine { offset, ..Affine::turns([0, 1, 2], tilt.angles.each_ref().map(number)) });
            self.frame.tilted_shift = Some(shift);
        }
        self.toolpath.change().frame = Setting::new(frame, self.span);
        self.lose(AxisSet::XYZ);
        Ok(())
    }

    pub(super) fn align_tool(&mut self) {
        self.leave_contour();
        self.act(Action::AlignTool);
        self.lose(AxisSet::ALL);
    }
}
