//! Numbers and formulas.

use super::Writer;
use crate::dialects::text::decimal;
use crate::ir::{Binary, Expr, Unary};

pub(in crate::dialects::dinplus) const FUNCTIONS: [(&str, Unary); 11] = [
    ("ABS", Unary::Abs),
    ("ROUND", Unary::Round),
    ("INT", Unary::TowardZero),
    ("SQRT", Unary::Sqrt),
    ("SIN", Unary::Sin),
    ("COS", Unary::Cos),
    ("TAN", Unary::Tan),
    ("ASIN", Unary::Asin),
    ("ACOS", Unary::Acos),
    ("LOGN", Unary::Ln),
    ("EXP", Unary::Exp),
];

/// The operators, with how tightly each binds.
pub(in crate::dialects::dinplus) const OPERATORS: [(&str, Binary, u8); 12] = [
    ("OR", Binary::Or, 1),
    ("AND", Binary::And, 2),
    ("==", Binary::Equal, 3),
    ("<>", Binary::NotEqual, 3),
    ("<", Binary::Less, 3),
    ("<=", Binary::LessOrEqual, 3),
    (">", Binary::Greater, 3),
    (">=", Binary::GreaterOrEqual, 3),
    ("+", Binary::Add, SUM),
    ("-", Binary::Subtract, SUM),
    ("*", Binary::Multiply, SUM + 1),
    ("/", Binary::Divide, SUM + 1),
];

const SUM: u8 = 4;
const OPERAND: u8 = u8::MAX;
const MAX_BRACKETS: i32 = 6;
const DECIMALS: u8 = 7;

fn entry(operator: Binary) -> Option<(&'static str, u8)> {
    OPERATORS.into_iter().find(|entry| entry.1 == operator).map(|(symbol, _, binding)| (symbol, binding))
}

impl Writer<'_> {
    pub(super) fn decimals(&self) -> u8 {
        self.table.common.capabilities.moves.numbers.decimals(self.units)
    }

    /// Formats a word with `more` decimals than a length has.
    pub(super) fn word(&mut self, address: &str, value: &Expr, more: u8) -> String {
        let text = match value {
            Expr::Number(number) => decimal(*number, self.decimals() + more, false),
            Expr::Variable(variable)
                if self.names.variable(variable).is_some_and(|name| name.starts_with('#')) =>
            {
                self.part(value, 0)
            }
            _ => format!("({})", self.part(value, 0)),
        };
        format!("{address}{}", self.within_limits(text))
    }

    pub(super) fn calculation(&mut self, formula: &Expr) -> String {
        let text = self.part(formula, 0);
        self.within_limits(text)
    }

    fn within_limits(&mut self, text: String) -> String {
        if crate::dialects::syntax::bracket_depth(&text) > MAX_BRACKETS {
            self.faults
                .reject(format!("a formula needs more than the target's {MAX_BRACKETS} levels of brackets"));
        }
        text
    }

    pub(super) fn condition(&mut self, formula: &Expr) -> String {
        let text = match formula {
            Expr::Binary(operator @ (Binary::And | Binary::Or), operands) => {
                let symbol = entry(*operator).map_or("", |entry| entry.0);
                format!("({}) {symbol} ({})", self.comparison(&operands[0]), self.comparison(&operands[1]))
            }
            _ => self.comparison(formula),
        };
        self.within_limits(text)
    }

    fn comparison(&mut self, formula: &Expr) -> String {
        match formula {
            Expr::Binary(operator, operands) if operands[1] == Expr::Empty && self.same_family => {
                let name = self.part(&operands[0], 0).replace('#', "");
                format!("{}({name})", if *operator == Binary::Equal { "NDEF" } else { "DEF" })
            }
            Expr::Binary(operator, operands) if operator.opposite().is_some() => {
                let symbol = entry(*operator).map_or("", |entry| entry.0);
                format!("{}{symbol}{}", self.part(&operands[0], SUM), self.part(&operands[1], SUM))
            }
            _ => format!("{}<>0", self.part(formula, SUM)),
        }
    }

    fn lacking(&mut self, what: &str) -> (String, u8) {
        self.faults.reject(format!("the target has no {what}"));
        (String::new(), OPERAND)
    }

    /// Formats an operand, in brackets unless it binds at least as tightly as `least`.
    fn part(&mut self, formula: &Expr, least: u8) -> String {
        let (text, binding) = match formula {
            Expr::Number(number) if number.abs() >= 1e10 => self.lacking("number so large"),
            Expr::Number(number) => {
                (decimal(*number, DECIMALS, false), if *number < 0.0 { SUM } else { OPERAND })
            }
            Expr::Empty => self.lacking("empty value"),
            Expr::Variable(variable) => self
                .names
                .variable(variable)
                .map(str::to_owned)
                .map_or_else(|| self.lacking("variable left"), |name| (name, OPERAND)),
            Expr::Unary(Unary::Negate, operand) => (format!("0-{}", self.part(operand, SUM + 1)), SUM),
            Expr::Unary(function, operand) => {
                match FUNCTIONS.into_iter().find(|entry| entry.1 == *function) {
                    Some((name, _)) => (format!("{name}({})", self.part(operand, 0)), OPERAND),
                    None => self.lacking("such function"),
                }
            }
            Expr::Binary(Binary::Atan2, operands) if operands[1].number() == Some(1.0) => {
                (format!("ATAN({})", self.part(&operands[0], 0)), OPERAND)
            }
            Expr::Binary(operator, operands) => match entry(*operator).filter(|entry| entry.1 >= SUM) {
                Some((symbol, binding)) => {
                    // The manual can be read as ranking multiplication above division.
                    let is_quotient = binding > SUM && matches!(operands[0], Expr::Binary(Binary::Divide, _));
                    let left = self.part(&operands[0], binding + u8::from(is_quotient));
                    (format!("{left}{symbol}{}", self.part(&operands[1], binding + 1)), binding)
                }
                None => self.lacking("such operation, and joins at most two comparisons"),
            },
        };
        if binding < least { format!("({text})") } else { text }
    }
}
