//! Labels, jumps, repeats and subprograms.

use super::{Modal, Writer};
use crate::code::Code;
use crate::dialects::tnc::is_last_block;
use crate::ir::{Binary, Call, Callee, Expr, Kind, Name, Notice, Routine, Statement, Variable};
use crate::options::Generation;

impl Writer<'_> {
    pub(super) fn open_subprogram(&mut self, routine: &Routine, is_uncalled: bool) {
        self.modal = Modal::default();
        if !routine.name.starts_with("LBL ") || routine.name[4..].parse::<u32>().is_err() {
            self.comment(
                &routine
                    .number
                    .map_or(routine.name.clone(), |number| format!("PROGRAM {number} {}", routine.name)),
            );
        }
        let label = self.usable(self.names.routine(self.routine));
        self.label(label);
        if is_uncalled {
            self.span = routine.first_span().unwrap_or_default();
            let message = "a TNC file holds one program; this one is kept as a subprogram that nothing calls, and is not verified";
            self.report(
                Notice::remark(Code::TargetLacks, message).next_step("convert it from a file of its own"),
            );
        }
    }

    pub(super) fn close_routine(&mut self, routine: &Routine) {
        self.flush();
        // A rejected feed is still pending, and is no concern of the next routine.
        (self.skip, self.pending.feed) = (0, None);
        self.faults.end_routine();
        let last = routine.body.iter().rfind(|statement| !statement.kind.is_text());
        if self.routine > 0 && !last.is_some_and(|last| last.kind == Kind::Return && last.skip == 0) {
            self.label(0);
        }
    }

    pub(super) fn usable(&mut self, label: Option<u32>) -> u32 {
        label.unwrap_or_else(|| {
            self.faults.reject_unless_unrolled("the target has no label left");
            0
        })
    }

    pub(super) fn new_label(&mut self) -> u32 {
        let label = self.names.new_label();
        self.usable(label)
    }

    pub(super) fn label(&mut self, label: u32) {
        self.block_in_either_form(&format!("LBL {label}"), &format!("G98 L{label}"));
    }

    pub(super) fn flow(&mut self, kind: &Kind, following: &[Statement]) {
        let is_last = self.skip == 0 && following.iter().all(|statement| statement.kind.is_text());
        match kind {
            Kind::Assign(variable, value) => {
                if self.pending.feed.as_ref().is_some_and(|rate| rate.number().is_none()) {
                    self.flush_path_words();
                }
                return self.set_variable(variable, value);
            }
            Kind::Label(label) if self.names.label(self.routine, *label).is_none() => return,
            Kind::End => self.pending.feed = None,
            _ => {}
        }
        let comment = self.pending.comment.take();
        self.flush_path_words();
        self.pending.comment = comment;
        match kind {
            Kind::Label(label) => {
                let label = self.usable(self.names.label(self.routine, *label).flatten());
                self.label(label);
            }
            Kind::Jump(label, condition) => {
                let label = self.usable(self.names.label(self.routine, *label).flatten());
                self.jump(label, condition.as_ref().unwrap_or(&1.0.into()));
            }
            Kind::Repeat(count) => {
                let more =
                    count.number().map(|count| count.round_ties_even() - 1.0).filter(|&more| more > 0.0);
                let repeat = more.map(|more| (self.new_label(), more));
                repeat.iter().for_each(|repeat| self.label(repeat.0));
                self.repeats.push(repeat);
            }
            Kind::EndRepeat => {
                if let Some((label, more)) = self.repeats.pop().flatten() {
                    let left = if self.generation() == Generation::Tnc426 {
                        format!("/{more}")
                    } else {
                        String::new()
                    };
                    self.block_in_either_form(
                        &format!("CALL LBL {label} REP {more}{left}"),
                        &format!("L{label},{more}"),
                    );
                }
            }
            Kind::Call(call) => self.call(call),
            Kind::Return if self.routine > 0 => self.label(0),
            Kind::Return => {
                self.report(Notice::remark(Code::Assumed, "the program returns to its caller here; run on its own, it ends and does not start again"));
                self.go_to_end(is_last);
            }
            Kind::End
                if self.program.behaviour.end_returns && is_last_block(self.source.slice(self.span)) =>
            {
                self.go_to_end(is_last)
            }
            Kind::End => self.end_function("M30"),
            Kind::Abort(text) => {
                let own = text
                    .strip_prefix("ERROR")
                    .and_then(|rest| rest.trim_start_matches([' ', '=']).parse().ok());
                let number = own.unwrap_or_else(|| {
                    self.comment(text);
                    1
                });
                self.block_in_either_form(&format!("FN 14: ERROR = {number}"), &format!("D14 P01 {number}"));
            }
            _ => self.faults.reject_unless_unrolled("the target has no such loop"),
        }
        self.modal = Modal::default();
    }

    /// The last block ends a program without M30, which a called program must not hold.
    fn go_to_end(&mut self, is_last: bool) {
        if !is_last || self.program.routines.len() > 1 || !self.contours.is_empty() {
            let label = self.end_label.unwrap_or_else(|| self.new_label());
            self.end_label = Some(label);
            self.jump(label, &1.0.into());
        }
    }

    fn jump(&mut self, label: u32, condition: &Expr) {
        let (test, [a, b]) = match condition {
            Expr::Number(0.0) => return,
            Expr::Number(_) => (Binary::Equal, [Expr::ZERO, Expr::ZERO]),
            Expr::Binary(Binary::Or, sides) => return sides.iter().for_each(|side| self.jump(label, side)),
            Expr::Binary(Binary::And, sides) => {
                let past = self.new_label();
                self.jump(past, &sides[0].negated());
                self.jump(label, &sides[1]);
                return self.label(past);
            }
            Expr::Binary(test, sides) if test.opposite().is_some() => (*test, (**sides).clone()),
            _ => (Binary::NotEqual, [condition.clone(), Expr::ZERO]),
        };
        let functions: &[usize] = match test {
            Binary::Equal => &[9],
            Binary::NotEqual => &[10],
            Binary::Greater => &[11],
            Binary::Less => &[12],
            Binary::GreaterOrEqual => &[11, 9],
            _ => &[12, 9],
        };
        let (a, b) = (self.operand(&a), self.operand(&b));
        for &number in functions {
            let name = ["EQU", "NE", "GT", "LT"][number - 9];
            self.block_in_either_form(
                &format!("FN {number}: IF {a} {name} {b} GOTO LBL {label}"),
                &format!("D{number:02} P01 {a} P02 {b} P03 {label}"),
            );
        }
    }

    fn call(&mut self, call: &Call) {
        let Callee::Routine(callee) = call.callee else {
            return self.faults.reject_unless_unrolled("the target cannot call by a variable");
        };
        if call.arguments.is_none() && self.uses.shares_locals {
            self.faults.reject_unless_unrolled(
                "one subprogram shares its caller's local variables and another has its own",
            );
        }
        for (number, value) in call.arguments.iter().flatten() {
            let name =
                self.names.variable(callee, &Variable::Local(Name::Number(*number))).map(str::to_owned);
            name.into_iter().for_each(|name| self.assign(&name, value));
        }
        let label = self.usable(self.names.routine(callee));
        self.block_in_either_form(&format!("CALL LBL {label}"), &format!("L{label},0"));
    }
}
