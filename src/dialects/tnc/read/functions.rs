//! The numbered functions, `FN 0` and up.

use pest::iterators::Pairs;

use super::{Reader, Rule};
use crate::code::Code;
use crate::dialects::syntax::{self, parts};
use crate::ir::{Binary, Expr, Fault, Hazard, Kind, Notice, Unary};

impl Reader<'_> {
    pub(super) fn function(&mut self, mut inner: Pairs<'_, Rule>) -> Result<(), Fault> {
        let [number, body] = parts(&mut inner);
        let (number, text) = (syntax::whole(number.as_str())?, body.as_str().trim());
        match (number, body.as_rule()) {
            (0..=7, Rule::assignment) => self.assignment(body.into_inner())?,
            (8 | 13, Rule::pairing) => {
                let [name, a, infix, b] = parts(&mut body.into_inner());
                let (a, b) = (self.value(a)?, self.value(b)?);
                let square = |x: Expr| x.binary(Binary::Power, 2.0);
                let value = if infix.as_str() == "LEN" {
                    (square(a) + square(b)).unary(Unary::Sqrt)
                } else {
                    a.binary(Binary::Bearing, b)
                };
                self.assign(name.as_str(), value)?;
            }
            (9..=12, Rule::jump) => {
                let [a, comparison, b, label] = parts(&mut body.into_inner());
                let comparison = match comparison.as_str() {
                    "EQU" => Binary::Equal,
                    "NE" => Binary::NotEqual,
                    "GT" => Binary::Greater,
                    _ => Binary::Less,
                };
                let condition = self.value(a)?.binary(comparison, self.value(b)?);
                let label = self.target_label(&label)?;
                match condition.number() {
                    Some(0.0) => self.push(Notice::remark(Code::NoEffect, "this jump is never taken")),
                    always => self.push(Kind::Jump(label, always.is_none().then_some(condition))),
                }
            }
            (0..=13, _) => {
                return syntax::refused(Code::Syntax, format!("this is not the form of FN {number}"));
            }
            (14, _) => {
                self.push(Kind::Abort(text.split_whitespace().collect::<Vec<&str>>().join(" ").into()))
            }
            (15 | 16, _) => {
                self.push(Notice::remark(Code::TargetLacks, "the output to a file or interface is left out"))
            }
            (18, _) => return syntax::refused(Code::MachineData, "this reads system data of the control"),
            (17 | 19 | 20 | 26 | 27, _) => {
                return syntax::refused(
                    Code::MachineData,
                    "this works with the control's system data, PLC or tables",
                );
            }
            (25, _) => {
                return Err(Notice::lost_move(Code::Unsupported, "this sets a new datum")
                    .hazard(Hazard::WorkOffset)
                    .into());
            }
            (23 | 24 | 28, _) => {
                // They fill consecutive parameters.
                let first = text
                    .split_once('Q')
                    .and_then(|(_, rest)| rest.split([' ', '=']).next()?.parse().ok())
                    .unwrap_or(0);
                let (code, count) = if number == 28 {
                    (Code::MachineData, text.matches(',').count() + 1)
                } else {
                    (Code::Unsupported, 3)
                };
                let sets =
                    (first..).take(count).filter_map(|number| self.variable(&format!("Q{number}")).ok());
                return Err(sets
                    .fold(Notice::refusal(code, format!("FN {number} is not converted")), Notice::setting)
                    .into());
            }
            _ => return syntax::refused(Code::Unrecognised, format!("FN {number} is not known")),
        }
        Ok(())
    }
}
