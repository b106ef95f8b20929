//! What a turning or milling cycle removes, whatever its passes are.

use crate::geometry::{Curve, Point};

/// The values of a roughing cycle that a control's own passes show, and ours do not.
pub(crate) const OUTSIDE_STOCK: [&str; 3] = [
    "end of the contour along the passes",
    "end of the contour across the passes",
    "fall at the end of the contour",
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Removal {
    pub process: Process,
    pub outline: Vec<Curve>,
    /// Allowances, infeeds and the like, each with its name. NaN is left to the control, and agrees with any value.
    pub values: Vec<(&'static str, f64)>,
    pub passes: Passes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Process {
    Roughing,
    Finishing,
    Grooving,
    Threading,
    Drilling,
    /// Any other cycle of a lathe.
    Turning,
    Milling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passes {
    Documented,
    /// The maker gives the shape; the passes are ours.
    Modelled,
    /// They need data that only the machine has.
    Unknown,
}

/// Where two cycles disagree.
pub(crate) enum Mismatch {
    Process,
    /// In the value with this index.
    Value(usize),
    /// This point of one outline does not lie on the other.
    Outline(Point),
}

impl Process {
    pub fn name(self) -> &'static str {
        ["roughing", "finishing", "grooving", "threading", "drilling", "turning", "milling"][self as usize]
    }

    /// Whether the modal feed has no say in it.
    pub fn has_own_feed(self) -> bool {
        matches!(self, Self::Milling | Self::Threading)
    }
}

impl Removal {
    /// Whether the two differ in a way that following their passes would not show.
    pub fn differs_outside_stock(&self, other: &Self, tolerance: f64) -> bool {
        let mut pairs = self.values.iter().zip(&other.values);
        pairs.any(|(a, b)| a.0 == b.0 && OUTSIDE_STOCK.contains(&a.0) && (a.1 - b.1).abs() > tolerance)
    }

    pub fn mismatch(&self, other: &Self, tolerance: f64) -> Option<Mismatch> {
        if self.process != other.process || self.values.len() != other.values.len() {
            return Some(Mismatch::Process);
        }
        let differs = self.values.iter().zip(&other.values).position(|(a, b)| (a.1 - b.1).abs() > tolerance);
        let stray = |own: &Self, other: &Self| {
            let mut points =
                own.outline.iter().flat_map(|curve| [0.0, 0.5, 1.0].map(|share| curve.at(share)));
            points.find(|&point| !other.outline.iter().any(|curve| curve.distance(point) <= 2.0 * tolerance))
        };
        differs
            .map(Mismatch::Value)
            .or_else(|| stray(self, other).or_else(|| stray(other, self)).map(Mismatch::Outline))
    }
}
