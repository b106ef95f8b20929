//! Comparing two turning or milling cycles by what they remove.

use super::Difference;
use super::describe::short;
use crate::geometry::{Curve, Point};
use crate::ir::{Removal, Span};

/// A point of `own` that does not lie on `other`.
fn stray(own: &[Curve], other: &[Curve], tolerance: f64) -> Option<Point> {
    let points = own.iter().flat_map(|curve| [0.0, 0.5, 1.0].map(|share| curve.at(share)));
    points.into_iter().find(|&point| !other.iter().any(|curve| curve.distance(point) <= 2.0 * tolerance))
}

pub(super) fn difference(cycles: [(Span, &Removal); 2], tolerance: f64) -> Option<Difference> {
    let [a, b] = cycles.map(|(_, removal)| removal);
    let differs = |message: String, what: [String; 2]| {
        let [first, second] = what;
        let sides = [(Some(cycles[0].0), first), (Some(cycles[1].0), second)];
        Some(Difference { message, sides, acting_at: None, after_refusal: false })
    };
    if a.name != b.name || a.values.len() != b.values.len() {
        return differs(
            "the cycles do different things".to_owned(),
            [a, b].map(|cycle| format!("{} cycle", cycle.name)),
        );
    }
    if let Some((first, second)) = a.values.iter().zip(&b.values).find(|(a, b)| (a.1 - b.1).abs() > tolerance)
    {
        let values = [first, second].map(|(name, value)| format!("{name}: {}", short(*value)));
        return differs("a value of the cycle differs".to_owned(), values);
    }
    let point = stray(&a.outline, &b.outline, tolerance).or(stray(&b.outline, &a.outline, tolerance))?;
    let message = match a.is_milled {
        true => format!("the contours of the cycles differ at {}, {}", short(point.x), short(point.y)),
        false => {
            format!("the contours of the cycles differ at X{} Z{}", short(2.0 * point.y), short(point.x))
        }
    };
    differs(message, [a, b].map(|cycle| format!("{} cycle", cycle.name)))
}
