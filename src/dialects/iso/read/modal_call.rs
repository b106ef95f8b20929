//! G66: a macro call behind each move. It is followed in the order of the text.

use super::codes::Codes;
use super::flow::FlowBuilder;
use super::line::{Form, Line};
use crate::code::Code;
use crate::dialects::iso::table::{G, M};
use crate::ir::{Hazard, Kind, Notice, Variable};

impl FlowBuilder<'_> {
    /// The arguments keep the values that they have now.
    pub(super) fn begin_modal_call(&mut self, line: &Line) {
        if self.modal_call.is_some() || self.skip != 0 {
            let message = "a modal call within another, or in a block that can be skipped, is not converted";
            return self.push(Notice::refusal(Code::Unsupported, message).hazard(Hazard::AxisMeaning));
        }
        let mut words = line.words.clone();
        for word in words.iter_mut().filter(|word| word.form == Form::Formula) {
            let kept = Variable::helper(&format!("argument {}", word.letter));
            self.push(Kind::assign(kept.clone(), std::mem::replace(&mut word.value, kept.into())));
        }
        self.modal_call = Some(words);
    }

    pub(super) fn follow_modal_call(&mut self, line: &Line, codes: &Codes) {
        if codes.has(G::ModalCallOff) {
            self.modal_call = None;
        }
        if codes.m.iter().any(|code| matches!(code, M::Call | M::LocalCall | M::Return)) {
            self.leave_modal_call();
        }
        let moves = line.words.iter().any(|word| "XYZCUVWH".contains(word.letter));
        if let Some(words) = self.modal_call.clone().filter(|_| moves && codes.one_shot().is_none()) {
            self.macro_call(&Line { words, ..Line::default() });
        }
    }

    /// Warns if a modal call is active at a block where the run may leave the order of the text.
    pub(super) fn leave_modal_call(&mut self) {
        if self.modal_call.is_some() {
            let message =
                "a modal call is active here, and only the moves between G66 and G67 in the text get it";
            self.push(Notice::caution(Code::Unsupported, message));
        }
    }
}
