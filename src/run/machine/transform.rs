//! Shifts, rotation, mirroring and scaling: passed on where the target has them, else worked into the moves.

use super::state::{Position, Slot};
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::geometry::affine::Affine;
use crate::ir::{Axis, AxisSet, Coord, Coordinates, Expr, Fault, Kind, Notice, Plane, Transform};

pub(super) fn apply(affine: Affine, point: &Position) -> Position {
    let row = |row: usize| {
        (0..3).fold(Value::from(affine.offset[row]), |sum, k| sum + point[k].clone() * affine.matrix[row][k])
    };
    std::array::from_fn(|axis| if axis < 3 { row(axis) } else { point[axis].clone() })
}

impl Work<'_, '_> {
    pub(super) fn transform(&mut self, transform: &Transform) -> Result<(), Fault> {
        match transform {
            Transform::WorkOffset(number) => self.work_offset(*number)?,
            Transform::SetWorkOffset(number, origin) => {
                self.check_work_offset(*number)?;
                self.check_axes(origin.axes())?;
                self.change_mode("the setting of a work offset");
                if self.state.work_offset.is_none_or(|active| active == *number) {
                    self.forget(origin.axes());
                }
                self.pass(&Kind::transform(transform.clone()));
            }
            Transform::Shift(by) => {
                let absolute = |(axis, coord): (Axis, Coord)| {
                    let from =
                        if coord.incremental { self.state.slot(Slot::Shift(axis)) } else { Value::ZERO };
                    (axis, Slot::Shift(axis), from + self.value(&coord.value))
                };
                let shifts: Vec<(Axis, Slot, Value)> = by.iter().map(absolute).collect();
                self.shift(shifts, true)?;
                self.after_shift(by.incremental_axes() != by.axes());
            }
            Transform::LengthAllowance(length) => {
                self.shift(vec![(self.plane()?.normal(), Slot::LengthAllowance, self.value(length))], false)?;
            }
            Transform::Preset(to) => self.preset(to)?,
            Transform::ClearPreset(axes) => self.clear_preset(*axes)?,
            Transform::Rotate { angle, centre } => self.rotate(angle, centre.as_ref())?,
            Transform::Tilt(tilt) => self.tilt(tilt.as_ref())?,
            Transform::Mirror(axes) => self.mirror(*axes, [0.0; 3]),
            Transform::MirrorAt { centre, is_on } => self.mirror_at(centre, *is_on)?,
            Transform::Scale { factors, centre, tool_axis_doubtful } => {
                let numbers = |formulas: &[Expr; 3]| {
                    let [x, y, z] = formulas.each_ref().map(|formula| self.number(formula, "the scaling"));
                    Ok::<[f64; 3], Fault>([x?, y?, z?])
                };
                let (factors, centre) = (numbers(factors)?, numbers(centre)?);
                if factors.iter().any(|&factor| factor < 1e-6) {
                    return refused(Code::Range, "a scaling factor must be above 0");
                }
                self.state.due.scale_doubt = *tool_axis_doubtful && factors != [1.0; 3];
                self.reshape(|work| work.state.scale = Some(Affine::scaling(factors, centre)));
            }
        }
        let shifted = !self.machine.capabilities.frames.shift && !self.shifted_axes().is_empty();
        self.state.untransformed = !shifted && self.worked_in().ok() == Some(Affine::IDENTITY);
        Ok(())
    }

    fn mirror_at(&mut self, centre: &Coordinates, is_on: bool) -> Result<(), Fault> {
        let (axes, mut about) = agreed(self.state.mirror.zip(self.state.mirror_centre), "the mirror")?;
        for (axis, coord) in centre.iter().filter(|(axis, _)| *axis <= Axis::Z) {
            about[axis as usize] = if is_on { self.number(&coord.value, "the mirror")? } else { 0.0 };
        }
        let axes = if is_on { axes.union(centre.axes()) } else { axes.minus(centre.axes()) };
        self.mirror(axes, about);
        Ok(())
    }

    fn mirror(&mut self, axes: AxisSet, about: [f64; 3]) {
        let is_said = self.machine.capabilities.frames.mirror && self.state.mirror != Some(axes);
        self.reshape(|work| (work.state.mirror, work.state.mirror_centre) = (Some(axes), Some(about)));
        if is_said {
            self.push(Kind::transform(Transform::Mirror(axes)));
        }
    }

    fn rotate(&mut self, angle: &Coord, centre: Option<&Coordinates>) -> Result<(), Fault> {
        let plane = self.plane()?;
        let angle = self.value(&angle.value)
            + if angle.incremental { self.state.slot(Slot::Angle) } else { Value::ZERO };
        if angle.is_zero() && !self.is_rotated() {
            return Ok(());
        }
        let about = match centre.filter(|_| !angle.is_zero()) {
            None => Default::default(),
            Some(centre)
                if centre.incremental_axes().is_empty()
                    && plane.axis_set().minus(centre.axes()).is_empty() =>
            {
                plane
                    .axes()
                    .map(|axis| centre.get(axis).map_or(Value::ZERO, |coord| self.value(&coord.value)))
            }
            Some(_) if self.is_rotated() => {
                return refused(
                    Code::Unsupported,
                    "a rotation about the present position begins under another rotation",
                );
            }
            Some(centre) => plane.axes().map(|axis| self.end_of(centre)[axis as usize].clone()),
        };
        if !about.iter().all(Value::is_known) {
            return Err(Notice::needs_position("the centre of rotation").into());
        }
        let rotation =
            angle.number().zip(about[0].number().zip(about[1].number())).map(|(degrees, (u, v))| {
                let axes = plane.axes().map(|axis| axis as usize);
                let mut centre: [f64; 3] = [0.0; 3];
                (centre[axes[0]], centre[axes[1]]) = (u, v);
                Affine::rotation(axes, degrees, centre)
            });
        let native = self.machine.capabilities.frames.rotation;
        let is_about_datum = about.iter().all(Value::is_zero) && plane == self.tool_plane()?;
        if native && self.machine.capabilities.frames.rotates_about_datum && !is_about_datum {
            return Err(
                Notice::needs_numbers("the target rotates only about its datum, and this rotation").into()
            );
        }
        if native
            && self.is_rotated()
            && (angle.is_zero() || !self.machine.capabilities.frames.rotates_about_datum)
        {
            self.push(Kind::transform(Transform::Rotate { angle: Coord::absolute(0.0), centre: None }));
        }
        self.reshape(|work| work.state.rotation = rotation);
        self.set(Slot::Angle, angle);
        self.state.due.whole_point = native;
        if native && self.is_rotated() {
            let centre: Coordinates = plane
                .axes()
                .into_iter()
                .zip(about)
                .map(|(axis, value)| (axis, Coord::absolute(value.expr())))
                .collect();
            let angle = self.state.slot(Slot::Angle);
            let angle = angle.number().map_or_else(|| angle.expr(), |degrees| Expr::Number(degrees % 360.0));
            self.push(Kind::transform(Transform::Rotate {
                angle: Coord::absolute(angle),
                centre: Some(centre),
            }));
        }
        Ok(())
    }

    /// Lets `change` alter rotation, mirror or scale. The tool stays where it physically is.
    fn reshape(&mut self, change: impl FnOnce(&mut Self)) {
        let before = self.whole();
        change(self);
        let after = self.whole();
        if before.is_some() && before == after {
            return;
        }
        self.not_under_compensation("a rotation, mirror or scaling");
        if self.is_rotated() && self.is_mirrored().unwrap_or(false) {
            let message =
                "a rotation and a mirror of one axis are active together; the mirror is taken first";
            self.push(Notice::caution(Code::Doubtful, message));
        }
        match before.zip(after) {
            Some((before, after)) => self.state.at = apply(after.inverse().after(before), &self.state.at),
            None if self.state.scale == Some(Affine::IDENTITY) => {
                self.forget(self.state.plane.map_or(AxisSet::XYZ, Plane::axis_set))
            }
            None => self.forget(AxisSet::XYZ),
        }
        (self.state.direction, self.state.polar) = (None, None);
    }

    /// Some controls keep a shift or rotation beyond the end of the program.
    pub(super) fn reset_transforms(&mut self) {
        if self.machine.capabilities.frames.rotation && self.is_rotated() {
            self.push(Kind::transform(Transform::Rotate { angle: Coord::absolute(0.0), centre: None }));
        }
        if self.machine.capabilities.frames.mirror && self.state.mirror != Some(AxisSet::default()) {
            self.push(Kind::transform(Transform::Mirror(AxisSet::default())));
        }
        if self.state.tilt != Some(None) {
            self.push(Kind::transform(Transform::Tilt(None)));
        }
        if self.machine.capabilities.frames.shift
            && !self.machine.capabilities.frames.shift_ends_with_program
            && !self.shifted_axes().is_empty()
        {
            self.say_shift(self.shifted_axes(), true);
        }
    }

    pub(super) fn is_rotated(&self) -> bool {
        self.state.rotation != Some(Affine::IDENTITY)
    }

    pub(super) fn is_at_datum(&self) -> bool {
        !self.is_rotated() && self.shifted_axes().is_empty()
    }

    pub(super) fn is_mirrored(&self) -> Result<bool, Fault> {
        let ([u, v], mirror) = (self.plane()?.axes(), agreed(self.state.mirror, "the mirror")?);
        Ok(mirror.contains(u) != mirror.contains(v))
    }

    pub(super) fn not_under_native_rotation(&self, what: &str) -> Result<(), Fault> {
        if self.machine.capabilities.frames.rotation && self.is_rotated() {
            return Err(Notice::needs_numbers(&format!(
                "the target cannot rotate across {what}, and the rotation"
            ))
            .into());
        }
        Ok(())
    }

    fn mirror_and_scale(&self) -> Option<Affine> {
        let mirror = self.state.mirror?;
        let signs = Axis::XYZ.map(|axis| if mirror.contains(axis) { -1.0 } else { 1.0 });
        Some(Affine::scaling(signs, self.state.mirror_centre?).after(self.state.scale?))
    }

    pub(super) fn whole(&self) -> Option<Affine> {
        Some(self.state.rotation?.after(self.mirror_and_scale()?))
    }

    /// The part of the transforms that the output's coordinates must hold.
    pub(super) fn worked_in(&self) -> Result<Affine, Fault> {
        let part = match (self.machine.capabilities.frames.rotation, self.machine.capabilities.frames.mirror)
        {
            (true, true) => self.state.scale,
            (true, false) => self.mirror_and_scale(),
            (false, _) => self.whole(),
        };
        agreed(part, "the rotation, mirror or scaling")
    }

    /// How much longer a length in the plane is in the output's coordinates.
    pub(super) fn plane_scale(&self) -> Result<f64, Fault> {
        Ok(self.worked_in()?.area_factor(self.plane()?.axes().map(|axis| axis as usize)).abs().sqrt())
    }

    /// A point of the program in the output's coordinates.
    pub(super) fn placed(&self, point: &Position) -> Result<Position, Fault> {
        if self.state.untransformed {
            return Ok(point.clone());
        }
        agreed(self.state.tilt, "the tilt")?;
        let shift = [self.state.pass_shift.y, 0.0, self.state.pass_shift.x];
        let mut placed = apply(self.worked_in()?.after(Affine { offset: shift, ..Affine::IDENTITY }), point);
        if !self.machine.capabilities.frames.shift {
            Axis::ALL
                .into_iter()
                .for_each(|axis| placed[axis as usize] = &placed[axis as usize] + &self.total_shift(axis));
        }
        Ok(placed)
    }
}
