//! The numbers that geometry is worked out in.
//!
//! After a tool change only the machine knows where the tool stands. Such a coordinate is never taken for zero,
//! yet the distance between two points that both count from it is still a number.

use crate::ir::Expr;

/// Sizes below this are rounding noise.
pub(super) const NEGLIGIBLE: f64 = 1e-9;

/// A length, angle or rate that may count from an unknown. Two are equal if they differ by no more than noise.
pub(crate) trait Scalar: Clone + Default + PartialEq + From<f64> {
    fn of(formula: &Expr) -> Self;

    /// A quantity that only the machine knows. Those with different `serial` numbers are unrelated.
    fn unknown(serial: u64) -> Self;

    fn number(&self) -> Option<f64>;

    /// Whether a program can say it.
    fn is_known(&self) -> bool;

    /// The formula of a quantity that is known.
    fn expr(&self) -> Expr;

    fn plus(&self, other: &Self) -> Self;

    fn minus(&self, other: &Self) -> Self;

    fn scaled(&self, factor: f64) -> Self;

    fn times(&self, other: &Self) -> Self;

    fn is_zero(&self) -> bool {
        self.number().is_some_and(|number| number.abs() < NEGLIGIBLE)
    }

    /// How far it lies above `other`, if that is a number.
    fn above(&self, other: &Self) -> Option<f64> {
        self.minus(other).number()
    }
}

/// The scalar of a run: two floats, which need no allocation.
///
/// Each unknown gets a made-up size, and `unknown` is the part of the quantity that comes of those sizes. It
/// cancels exactly where the unknowns cancel, through any shift, rotation or scaling.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measure {
    value: f64,
    unknown: f64,
}

impl Scalar for Measure {
    /// A run has worked out its formulas before it comes to any geometry.
    fn of(formula: &Expr) -> Self {
        formula.number().unwrap_or_default().into()
    }

    fn unknown(serial: u64) -> Self {
        // SplitMix64, so that no sum of a few sizes equals another by more than chance.
        let mix = |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
        let bits = mix(serial.wrapping_mul(0x9e37_79b9_7f4a_7c15), 30, 0xbf58_476d_1ce4_e5b9);
        let bits = mix(bits, 27, 0x94d0_49bb_1331_11eb);
        Self { value: 0.0, unknown: 1.0 + 1e3 * (bits as f64 / u64::MAX as f64) }
    }

    fn number(&self) -> Option<f64> {
        self.is_known().then_some(self.value)
    }

    fn is_known(&self) -> bool {
        self.unknown.abs() < NEGLIGIBLE
    }

    fn expr(&self) -> Expr {
        Expr::Number(self.value)
    }

    fn plus(&self, other: &Self) -> Self {
        Self { value: self.value + other.value, unknown: self.unknown + other.unknown }
    }

    fn minus(&self, other: &Self) -> Self {
        Self { value: self.value - other.value, unknown: self.unknown - other.unknown }
    }

    fn scaled(&self, factor: f64) -> Self {
        Self { value: self.value * factor, unknown: self.unknown * factor }
    }

    fn times(&self, other: &Self) -> Self {
        let value = self.value * other.value;
        Self { value, unknown: (self.value + self.unknown) * (other.value + other.unknown) - value }
    }
}

impl From<f64> for Measure {
    fn from(value: f64) -> Self {
        Self { value, unknown: 0.0 }
    }
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        self.minus(other).is_zero()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expand::Value;

    fn a_distance_between_unknown_points_is_a_number<N: Scalar>() {
        let start = N::unknown(1);
        let end = start.scaled(0.3).plus(&3.0.into()).plus(&start.scaled(0.7));
        assert!(!end.is_known());
        assert_eq!(end.above(&start), Some(3.0));
        assert_eq!(end.above(&N::unknown(2)), None);
        assert!(!N::unknown(1).plus(&N::unknown(3)).minus(&N::unknown(2).scaled(2.0)).is_known());
    }

    #[test]
    fn unknowns_cancel_in_a_run() {
        a_distance_between_unknown_points_is_a_number::<Measure>();
    }

    #[test]
    fn unknowns_cancel_in_formulas() {
        a_distance_between_unknown_points_is_a_number::<Value>();
    }
}
