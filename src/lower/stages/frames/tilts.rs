//! Tilted working planes. The target works them out, or they are refused.

use super::Frames;
use crate::code::Code;
use crate::expand::{Scalar, Value, agreed, refused};
use crate::ir::{Axis, AxisSet, Fault, Kind, Notice, Tilt, Transform};
use crate::lower::stages::context::{Context, Slot};

fn datum_shift(cx: &Context<'_, '_>) -> [Value; 3] {
    Axis::XYZ.map(|axis| cx.slot(Slot::Shift(axis)))
}

impl Frames<'_> {
    /// Whether the datum has been shifted since the active tilt began.
    pub(super) fn is_shifted_under_tilt(&self, cx: &Context<'_, '_>) -> bool {
        self.tilt.flatten().is_some_and(|before| datum_shift(cx) != before.map(Value::from))
    }

    pub(super) fn set_tilt(&mut self, cx: &mut Context<'_, '_>, tilt: Option<&Tilt>) -> Result<(), Fault> {
        if tilt.is_none() && self.tilt == Some(None) {
            return Ok(());
        }
        if !self.can.tilt {
            return refused(Code::TargetLacks, "the target cannot tilt its working plane");
        }
        self.tools_mut().not_under_compensation(cx, "a change of the tilt");
        self.end_length_of_tilt(cx);
        self.due.tilted_shift |=
            self.is_shifted_under_tilt(cx) && !datum_shift(cx).iter().all(Value::is_zero);
        self.tilt = Some(None);
        let tilt = tilt.map(|tilt| self.begin_tilt(cx, tilt)).transpose()?;
        cx.forget(AxisSet::XYZ);
        cx.push(Kind::transform(Transform::Tilt(tilt)));
        Ok(())
    }

    /// For a change of the tilt. A length offset that was switched on inside a tilt must end inside it.
    pub(super) fn end_length_of_tilt(&mut self, cx: &mut Context<'_, '_>) {
        if self.tilt != Some(None) && self.tools().has_added_length(cx) {
            // The end of the offset can move the tool toward the work by its whole length.
            if self.moves.is_near_workpiece {
                let message = "the target must cancel the length offset before it ends the tilt, and the tool has not been retracted for that";
                let advice = "retract the tool axis in machine coordinates before this block";
                cx.push(Notice::caution(Code::TargetLacks, message).next_step(advice));
            } else {
                self.tools_mut().suspend_length(cx);
            }
        }
        self.tools_mut().has_new_length = false;
    }

    /// The active shift goes into the origin of the tilt.
    fn begin_tilt(&mut self, cx: &mut Context<'_, '_>, tilt: &Tilt) -> Result<Tilt, Fault> {
        self.transforms.must_be_off("the plane is tilted")?;
        if tilt.solution.is_some() && !self.can.aligns_about_tip {
            cx.push(Notice::unchosen_solution());
        }
        let [x, y, z] = datum_shift(cx).map(|part| agreed(part.number(), "the origin of the tilt"));
        let shift = [x?, y?, z?];
        self.tilt = Some(Some(shift));
        Ok(Tilt { origin: [0, 1, 2].map(|axis| tilt.origin[axis].clone() + shift[axis]), ..tilt.clone() })
    }

    pub(super) fn align_tool(&mut self, cx: &mut Context<'_, '_>, keeps_tip: bool) -> Result<(), Fault> {
        if !self.can.tilt {
            return refused(Code::TargetLacks, "the target cannot turn its rotary axes to a working plane");
        }
        if keeps_tip && !self.can.aligns_about_tip && self.moves.is_near_workpiece {
            let message = "the rotary axes turn without keeping the tool's tip in place";
            cx.push(
                Notice::caution(Code::TargetLacks, message).next_step("retract the tool before this block"),
            );
        }
        self.tools_mut().not_under_compensation(cx, "a turn of the rotary axes");
        cx.forget(AxisSet::ALL);
        cx.push(Kind::AlignTool { keeps_tip });
        Ok(())
    }
}
