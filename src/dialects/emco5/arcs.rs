//! Arcs as the control knows them: within one quadrant, and with a centre that has no signs.

use std::f64::consts::FRAC_PI_2;

use crate::geometry::{Curve, NOISE, Point, arc};

/// In steps: how far the two radii may differ after rounding.
const MISMATCH: f64 = 2.0;

/// The signs of the way to the centre, for an arc that stays in its quadrant.
fn inward(way: Point, sign: f64) -> Point {
    Point::new(-way.y.signum(), way.x.signum()) * sign
}

/// The way to the centre of the quarter circle that ends `way` from its start.
pub(super) fn quarter(way: Point, sign: f64) -> Option<Point> {
    // An odd diameter leaves half a step.
    let is_square = (way.x.abs() - way.y.abs()).abs() <= 0.5 && way.x != 0.0 && way.y != 0.0;
    is_square.then(|| on_bisector(way, (way + way.left() * sign) * 0.5))
}

/// The way to the centre that lies `distances` off, moved so that both ends are on the circle.
pub(super) fn centre(way: Point, distances: Point, sign: f64) -> Option<Point> {
    let (usual, radius) = (inward(way, sign), distances.length());
    let signs = [(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)].into_iter();
    let centres = signs.map(|(z, x)| Point::new(distances.x * usual.x * z, distances.y * usual.y * x));
    let curves = centres.map(|centre| arc::about(Point::ORIGIN, way, centre, sign));
    let best = curves
        .filter(|curve| radius > NOISE && curve.length() <= radius * FRAC_PI_2 + 2.0 * MISMATCH)
        .filter(|curve| curve.mismatch() <= MISMATCH && way.length() > NOISE)
        .min_by(|a, b| a.mismatch().total_cmp(&b.mismatch()))?;
    Some(on_bisector(way, best.bend?.centre))
}

fn on_bisector(way: Point, centre: Point) -> Point {
    let along = way.unit().unwrap_or_default();
    let off = (centre - way * 0.5).dot(along);
    if off.abs() < NOISE { centre } else { centre - along * off }
}

/// The shares of the way at which `curve` passes into another quadrant, and then 1.
pub(super) fn quadrant_ends(curve: Curve) -> Vec<f64> {
    let Some(bend) = curve.bend else { return vec![1.0] };
    let start = curve.from - bend.centre;
    let first = FRAC_PI_2 - (start.y.atan2(start.x) * bend.sweep.signum()).rem_euclid(FRAC_PI_2);
    let shares = (0..).map(|count| (first + f64::from(count) * FRAC_PI_2) / bend.sweep.abs());
    shares.take_while(|&share| share < 1.0).chain([1.0]).collect()
}

/// Whether `curve` turns back along an axis by more than rounding explains.
pub(super) fn leaves_quadrant(curve: Curve) -> bool {
    let beyond = |at: f64, a: f64, b: f64| (a.min(b) - at).max(at - a.max(b)) > 1.0;
    quadrant_ends(curve)
        .into_iter()
        .map(|share| curve.at(share))
        .any(|point| beyond(point.x, curve.from.x, curve.to.x) || beyond(point.y, curve.from.y, curve.to.y))
}
