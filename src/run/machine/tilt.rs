//! Tilted working planes and tool-tip control. The target works them out, or they are refused.

use super::state::Slot;
use super::{Work, agreed, refused};
use crate::code::Code;
use crate::expand::value::Value;
use crate::geometry::affine::Affine;
use crate::ir::{Axis, AxisSet, Fault, Kind, Notice, Tilt, Transform};

impl Work<'_, '_> {
    fn datum_shift(&self) -> [Value; 3] {
        Axis::XYZ.map(|axis| self.state.slot(Slot::Shift(axis)))
    }

    /// The part of the shift that has gone into the origin of the tilt.
    pub(super) fn shift_in_tilt(&self, axis: Axis) -> f64 {
        self.state.tilt.flatten().and_then(|shift| shift.get(axis as usize).copied()).unwrap_or_default()
    }

    pub(super) fn tilt(&mut self, tilt: Option<&Tilt>) -> Result<(), Fault> {
        if tilt.is_none() && self.state.tilt == Some(None) {
            return Ok(());
        }
        if !self.machine.capabilities.frames.tilt {
            return refused(Code::TargetLacks, "the target cannot tilt its working plane");
        }
        self.not_under_compensation("a change of the tilt");
        let shift = self.datum_shift();
        self.state.due.tilted_shift |= self
            .state
            .tilt
            .flatten()
            .is_some_and(|before| shift != before.map(Value::from) && !shift.iter().all(Value::is_zero));
        let mut said: Option<Tilt> = None;
        self.state.tilt = Some(None);
        if let Some(tilt) = tilt {
            if self.whole() != Some(Affine::IDENTITY) {
                return refused(
                    Code::Unsupported,
                    "the plane is tilted while a rotation, mirror or scaling is active",
                );
            }
            if tilt.solution.is_some() && !self.machine.capabilities.frames.aligns_about_tip {
                self.push(Notice::unchosen_solution());
            }
            let [x, y, z] = shift.map(|part| agreed(part.number(), "the origin of the tilt"));
            let shift = [x?, y?, z?];
            let origin = [0, 1, 2].map(|axis| self.formula(&tilt.origin[axis]) + shift[axis]);
            said = Some(Tilt {
                origin,
                angles: tilt.angles.each_ref().map(|angle| self.formula(angle)),
                ..*tilt
            });
            self.state.tilt = Some(Some(shift));
        }
        self.forget(AxisSet::XYZ);
        self.push(Kind::transform(Transform::Tilt(said)));
        Ok(())
    }

    /// Notes whether a shift that has just been replaced may count from the datum or from the tilt's origin.
    pub(super) fn after_shift(&mut self, is_absolute: bool) {
        self.state.due.tilted_shift =
            is_absolute
                && self.state.tilt.flatten().is_some_and(|before| {
                    before != [0.0; 3] && self.datum_shift() != before.map(Value::from)
                });
    }

    pub(super) fn align_tool(&mut self, keeps_tip: bool) -> Result<(), Fault> {
        if !self.machine.capabilities.frames.tilt {
            return refused(Code::TargetLacks, "the target cannot turn its rotary axes to a working plane");
        }
        if keeps_tip && !self.machine.capabilities.frames.aligns_about_tip && self.state.near_workpiece {
            let message = "the rotary axes turn without keeping the tool's tip in place";
            self.push(
                Notice::caution(Code::TargetLacks, message).next_step("retract the tool before this block"),
            );
        }
        self.not_under_compensation("a turn of the rotary axes");
        self.forget(AxisSet::ALL);
        self.push(Kind::AlignTool { keeps_tip });
        Ok(())
    }

    pub(super) fn tool_tip(&mut self, is_on: bool) -> Result<(), Fault> {
        if self.state.tool_tip == Some(is_on) {
            return Ok(());
        }
        if !self.machine.capabilities.tools.tool_tip {
            return refused(Code::TargetLacks, "the target has no tool-tip control");
        }
        self.not_under_compensation("a switch of tool-tip control");
        self.state.tool_tip = Some(is_on);
        // Where it is a kind of length offset, it starts with that and takes it along at its end.
        if self.machine.capabilities.tools.offset_registers && self.is_lowering() {
            self.state.due.length = !is_on && self.state.has_length;
            if is_on {
                (self.state.due.length, self.state.has_length) = (true, true);
                self.apply_length();
                return Ok(());
            }
            // The end of the length offset has ended it.
            if !self.state.has_length {
                return Ok(());
            }
            let message = "tool-tip control ends with the length offset; a control that is set up so then moves the tool axis";
            self.push(Notice::remark(Code::SetUp, message));
        }
        self.push(Kind::ToolTip(is_on));
        Ok(())
    }
}
