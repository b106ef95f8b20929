//! The scalar of the lowering, which may hold variables as well as unknown positions.
//!
//! A value is a constant plus multiples of formulas. Differences cancel, so the distance between two
//! points is often a number although neither point is.

use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

use super::scalar::{NEGLIGIBLE, Scalar};
use crate::ir::{Binary, Expr, Unary, Variable};

#[derive(Clone, Debug, Default)]
pub(crate) struct Value {
    pub constant: f64,
    terms: Option<Rc<Vec<(Expr, f64)>>>,
}

impl Value {
    pub const ZERO: Self = Self { constant: 0.0, terms: None };

    fn term(formula: Expr) -> Self {
        Self { constant: 0.0, terms: Some(Rc::new(vec![(formula, 1.0)])) }
    }

    fn terms(&self) -> &[(Expr, f64)] {
        self.terms.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn mentions(&self, mut test: impl FnMut(&Variable) -> bool) -> bool {
        self.terms().iter().any(|(formula, _)| formula.mentions(&mut test))
    }

    /// Too long to repeat wherever it is used.
    pub fn is_unwieldy(&self) -> bool {
        let mut parts: usize = 0;
        let mut count = |_: &Expr| {
            parts += 1;
            parts > 24
        };
        self.terms().iter().any(|(formula, _)| formula.any(&mut count))
    }

    pub fn with_constant(&self, constant: f64) -> Self {
        Self { constant, terms: self.terms.clone() }
    }
}

impl Scalar for Value {
    fn unknown(serial: u64) -> Self {
        Self::term(Variable::Unknown(serial).into())
    }

    fn of(formula: &Expr) -> Self {
        match formula {
            Expr::Number(number) => Self::from(*number),
            Expr::Unary(Unary::Negate, operand) => -Self::of(operand),
            Expr::Binary(operator, operands) => match (operator, &**operands) {
                (Binary::Add, [a, b]) => Self::of(a) + Self::of(b),
                (Binary::Subtract, [a, b]) => Self::of(a) - Self::of(b),
                (Binary::Multiply, [a, Expr::Number(factor)] | [Expr::Number(factor), a]) => {
                    Self::of(a) * *factor
                }
                _ => Self::term(formula.clone()),
            },
            _ => Self::term(formula.clone()),
        }
    }

    fn number(&self) -> Option<f64> {
        self.terms.is_none().then_some(self.constant)
    }

    fn is_known(&self) -> bool {
        !self.mentions(|variable| matches!(variable, Variable::Unknown(_)))
    }

    fn times(&self, other: &Self) -> Self {
        match (self.number(), other.number()) {
            (Some(factor), _) => other.clone() * factor,
            (_, Some(factor)) => self.clone() * factor,
            _ => Self::term(self.expr() * other.expr()),
        }
    }

    fn expr(&self) -> Expr {
        let tidy = |number: f64| if number.abs() < 1e6 { (number * 1e9).round() / 1e9 } else { number };
        let Some((first, rest)) = self.terms().split_first() else { return Expr::Number(self.constant) };
        let size = |(formula, factor): &(Expr, f64)| formula.clone() * tidy(factor.abs());
        let append = |sum: Expr, part: Expr, sign: f64| if sign < 0.0 { sum - part } else { sum + part };
        let mut constant = tidy(self.constant);
        let start = match (first.1 < 0.0, constant > 0.0) {
            (true, true) => Expr::Number(std::mem::take(&mut constant)) - size(first),
            (true, false) => -size(first),
            (false, _) => size(first),
        };
        let sum = rest.iter().fold(start, |sum, term| append(sum, size(term), term.1));
        append(sum, Expr::Number(constant.abs()), constant)
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn scaled(&self, factor: f64) -> Self {
        self.clone() * factor
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        (self - other).is_zero()
    }
}

impl From<f64> for Value {
    fn from(constant: f64) -> Self {
        Self { constant, terms: None }
    }
}

impl Add for Value {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let constant = self.constant + other.constant;
        if self.terms.is_none() || other.terms.is_none() {
            return Self { constant, terms: self.terms.or(other.terms) };
        }
        let mut terms = self.terms().to_vec();
        for (formula, factor) in other.terms() {
            match terms.iter_mut().find(|term| term.0 == *formula) {
                Some(term) => term.1 += factor,
                None => terms.push((formula.clone(), *factor)),
            }
        }
        terms.retain(|term| term.1.abs() > NEGLIGIBLE);
        Self { constant, terms: (!terms.is_empty()).then(|| Rc::new(terms)) }
    }
}

impl Mul<f64> for Value {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        let terms = self.terms.filter(|_| factor.abs() > 1e-14).map(|terms| match factor {
            1.0 => terms,
            _ => Rc::new(terms.iter().map(|(formula, own)| (formula.clone(), own * factor)).collect()),
        });
        Self { constant: self.constant * factor, terms }
    }
}

impl Neg for Value {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sub for Value {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        &self - &other
    }
}

impl Sub for &Value {
    type Output = Value;

    fn sub(self, other: Self) -> Value {
        match (&self.terms, &other.terms) {
            (Some(a), Some(b)) if Rc::ptr_eq(a, b) => Value::from(self.constant - other.constant),
            _ => self.clone() + -other.clone(),
        }
    }
}

impl Add for &Value {
    type Output = Value;

    fn add(self, other: Self) -> Value {
        self.clone() + other.clone()
    }
}
