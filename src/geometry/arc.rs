//! Constructing arcs.

use std::f64::consts::TAU;

use super::{Curve, NOISE, Point};

/// Lines that stand in for an arc may stray from it by this many millimetres.
pub(crate) const CHORD_ERROR: f64 = 0.0005;

/// The arc about `centre` in the direction of `sign`. Equal ends give a full circle.
pub(crate) fn about(from: Point, to: Point, centre: Point, sign: f64) -> Curve {
    let turned = (sign * (from - centre).angle_to(to - centre)).rem_euclid(TAU);
    let closed = (to - from).length() < NOISE || turned == 0.0;
    Curve::arc(from, to, centre, sign * if closed { TAU } else { turned })
}

/// A negative radius gives the longer way round. A radius too short by no more than `slack` gives a half circle.
pub(crate) fn by_radius(from: Point, to: Point, radius: f64, sign: f64, slack: f64) -> Option<Curve> {
    let along = (to - from).unit()?;
    let half = (to - from).length() / 2.0;
    if half > radius.abs() + slack {
        return None;
    }
    let height = (radius * radius - half * half).max(0.0).sqrt();
    Some(about(from, to, from + along * half + along.left() * (height * sign * radius.signum()), sign))
}

/// The arc that leaves `from` in the unit `direction`; a line if `to` lies straight ahead.
pub(crate) fn tangent(from: Point, to: Point, direction: Point) -> Option<Curve> {
    let chord = to - from;
    let aside = direction.cross(chord);
    if aside.abs() < NOISE {
        return (direction.dot(chord) > NOISE).then(|| Curve::line(from, to));
    }
    let radius = chord.dot(chord) / (2.0 * aside);
    Some(about(from, to, from + direction.left() * radius, radius.signum()))
}

/// Returns how many equal chords are needed to keep within `tolerance` of the arc.
pub(crate) fn chords_needed(radius: f64, sweep: f64, tolerance: f64) -> usize {
    let step = (8.0 * tolerance / radius).sqrt().min(TAU / 8.0);
    (sweep.abs() / step).ceil().max(1.0) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sign_of_the_radius_picks_the_centre() {
        // A 6-8-10 triangle: the centre lies 6 from the middle of a chord of 16.
        let (from, to) = (Point::ORIGIN, Point::new(16.0, 0.0));
        let short = by_radius(from, to, 10.0, 1.0, 0.0).unwrap().bend.unwrap();
        let long = by_radius(from, to, -10.0, 1.0, 0.0).unwrap().bend.unwrap();
        assert_eq!((short.centre, long.centre), (Point::new(8.0, 6.0), Point::new(8.0, -6.0)));
        assert!((short.sweep + long.sweep - TAU).abs() < 1e-12);
        assert!(by_radius(from, to, 7.9, 1.0, 0.01).is_none());
    }

    #[test]
    fn a_tangent_arc_cannot_go_straight_back() {
        let ahead = Point::new(1.0, 0.0);
        assert_eq!(
            tangent(Point::ORIGIN, Point::new(5.0, -5.0), ahead).unwrap().bend.unwrap().centre.y,
            -5.0
        );
        assert!(tangent(Point::ORIGIN, Point::new(5.0, 0.0), ahead).unwrap().bend.is_none());
        assert!(tangent(Point::ORIGIN, Point::new(-5.0, 0.0), ahead).is_none());
    }
}
