//! Chamfers and roundings between two elements that meet.

use std::f64::consts::TAU;

use super::{Bend, Curve, NOISE, Point, arc};

/// Programs round their coordinates, so a corner may use up a whole element and this much more.
const SLACK: f64 = 1e-3;

/// The shortened first element, the piece put in, and the shortened second element.
pub(crate) type BlendedCorner = [Curve; 3];

/// Cuts `leg` from each element, measured as a chord from the corner. `None` if it does not fit.
pub(crate) fn chamfer(first: Curve, second: Curve, leg: f64) -> Option<BlendedCorner> {
    let cut = |curve: Curve| match curve.bend {
        None => Some(curve.from + curve.start_direction()? * leg),
        Some(Bend { centre, sweep }) => {
            let half_angle = (leg / (2.0 * (curve.from - centre).length())).asin();
            half_angle
                .is_finite()
                .then(|| centre + (curve.from - centre).rotated(2.0 * half_angle * sweep.signum()))
        }
    };
    let (start, end) = (cut(first.reversed())?, cut(second)?);
    Some([rest(first.reversed(), start)?.reversed(), Curve::line(start, end), rest(second, end)?])
}

/// An arc tangent to both elements. `None` if it does not fit.
pub(crate) fn round(first: Curve, second: Curve, radius: f64) -> Option<BlendedCorner> {
    let turn = first.end_direction()?.angle_to(second.start_direction()?);
    if turn.abs() < 1e-5 || radius < NOISE {
        return Some([first, Curve::line(first.to, first.to), second]);
    }
    // Where the path doubles back, only the elements' curvature tells the inside of the corner.
    let sides: &[f64] = if turn.abs() > TAU / 2.0 - 1e-5 { &[1.0, -1.0] } else { &[turn.signum()] };
    let joints = sides.iter().flat_map(|&side| {
        let centres = crossings(offset(first, side * radius), offset(second, side * radius));
        centres.into_iter().filter_map(move |centre| {
            let (start, end) = (foot(first, centre)?, foot(second, centre)?);
            let arc = arc::about(start, end, centre, side);
            Some([rest(first.reversed(), start)?.reversed(), arc, rest(second, end)?])
        })
    });
    let distance = |joint: &BlendedCorner| (joint[1].from - first.to).length();
    joints.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// Returns the rest of `curve` from `point` on, which lies on its line or circle.
fn rest(curve: Curve, point: Point) -> Option<Curve> {
    let cut = match curve.bend {
        None => (point - curve.from).dot(curve.start_direction()?),
        Some(Bend { centre, sweep }) => {
            let angle = sweep.signum() * (curve.from - centre).angle_to(point - centre);
            (if angle < -NOISE { angle + TAU } else { angle }) * (curve.from - centre).length()
        }
    };
    let length = curve.length();
    if cut < -SLACK || cut > length + SLACK {
        return None;
    }
    if cut > length - NOISE {
        return Some(Curve::line(point, point));
    }
    let bend = curve.bend.map(|bend| Bend { sweep: bend.sweep * (1.0 - cut / length), ..bend });
    Some(Curve { from: point, to: curve.to, bend })
}

fn foot(curve: Curve, point: Point) -> Option<Point> {
    match curve.bend {
        None => curve.start_direction().map(|along| curve.from + along * (point - curve.from).dot(along)),
        Some(Bend { centre, .. }) => Some(centre + (point - centre).unit()? * (curve.from - centre).length()),
    }
}

/// An endless line or a whole circle.
#[derive(Clone, Copy)]
pub(crate) enum Locus {
    Line { through: Point, direction: Point },
    Circle { centre: Point, radius: f64 },
}

/// The locus at `distance` to the left of `curve`.
pub(crate) fn offset(curve: Curve, distance: f64) -> Locus {
    match curve.bend {
        None => {
            let direction = curve.start_direction().unwrap_or_default();
            Locus::Line { through: curve.from + direction.left() * distance, direction }
        }
        Some(Bend { centre, sweep }) => {
            Locus::Circle { centre, radius: (curve.from - centre).length() - distance * sweep.signum() }
        }
    }
}

/// Returns the points where two loci meet. Loci that miss each other by a rounding error touch.
pub(crate) fn crossings(a: Locus, b: Locus) -> Vec<Point> {
    let on_chord = |middle: Point, along: Point, radius: f64, distance: f64| {
        let half = (radius * radius - distance * distance).max(0.0).sqrt();
        let meets = radius > 0.0 && distance.abs() <= radius + SLACK;
        if meets { vec![middle - along * half, middle + along * half] } else { Vec::new() }
    };
    match (a, b) {
        (Locus::Line { through: p, direction: d }, Locus::Line { through: q, direction: e }) => {
            (d.cross(e).abs() > 1e-9).then(|| p + d * ((q - p).cross(e) / d.cross(e))).into_iter().collect()
        }
        (Locus::Line { through, direction }, Locus::Circle { centre, radius })
        | (Locus::Circle { centre, radius }, Locus::Line { through, direction }) => {
            let middle = through + direction * (centre - through).dot(direction);
            on_chord(middle, direction, radius, (middle - centre).length())
        }
        (Locus::Circle { centre: p, radius: r }, Locus::Circle { centre: q, radius: s }) => {
            let Some(along) = (q - p).unit().filter(|_| s > 0.0) else { return Vec::new() };
            let apart = (q - p).length();
            let distance = (r * r - s * s + apart * apart) / (2.0 * apart);
            on_chord(p + along * distance, along.left(), r, distance)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn near(a: Point, x: f64, y: f64) -> bool {
        (a - Point::new(x, y)).length() < 1e-9
    }

    #[test]
    fn a_right_angle_is_set_back_by_the_size() {
        let first = Curve::line(Point::new(-10.0, 0.0), Point::ORIGIN);
        let second = Curve::line(Point::ORIGIN, Point::new(0.0, -4.0));
        for joint in [round(first, second, 3.0).unwrap(), chamfer(first, second, 3.0).unwrap()] {
            assert!(near(joint[1].from, -3.0, 0.0) && near(joint[1].to, 0.0, -3.0));
        }
        assert!(round(first, second, 4.0).is_some());
        assert!(round(first, second, 4.1).is_none() && chamfer(first, second, 4.1).is_none());
    }

    #[test]
    fn a_rounding_touches_an_arc_from_outside() {
        // The centre is 1 above the line and 4 + 1 from the origin.
        let first = Curve::line(Point::new(-10.0, 0.0), Point::new(-4.0, 0.0));
        let second = arc::about(first.to, Point::new(4.0, 0.0), Point::ORIGIN, -1.0);
        let joint = round(first, second, 1.0).unwrap();
        assert!(near(joint[1].bend.unwrap().centre, -(24f64.sqrt()), 1.0));
    }
}
