//! Whether two moves run together. A move may be split differently in each program.

use crate::expand::pecking::OWN_GAP;
use crate::geometry::Point;
use crate::ir::Axis;
use crate::run::event::{Path, Place, Rate, Segment, point};

fn distance(a: &Place, b: &Place) -> f64 {
    (0..Axis::COUNT).map(|axis| (a[axis] - b[axis]).abs()).fold(0.0, f64::max)
}

/// The length that is left of `segment` after the share `done`, if its way is known.
pub(super) fn rest(segment: &Segment, done: f64) -> Option<f64> {
    // Ends are compared axis by axis; the length tells a whole circle from no move.
    let rest = || distance(&segment.at(done), &segment.to).max(segment.length() * (1.0 - done) / 2.0);
    segment.blind.is_empty().then(rest)
}

/// The share of each segment up to which both run together from the shares `done`. At least one gets to its end.
pub(super) fn along(segments: [&Segment; 2], done: [f64; 2], tolerance: f64) -> Option<[f64; 2]> {
    let [a, b] = segments;
    if a.relative != b.relative || a.blind != b.blind {
        return None;
    }
    match (a.rate, b.rate) {
        (Rate::PeckReturn, Rate::PeckReturn) => {
            return (stays_clear(a, b, tolerance) && stays_clear(b, a, tolerance)).then_some([1.0; 2]);
        }
        (Rate::PeckReturn, Rate::Rapid) => return stays_clear(a, b, tolerance).then_some([1.0; 2]),
        (Rate::Rapid, Rate::PeckReturn) => return stays_clear(b, a, tolerance).then_some([1.0; 2]),
        (Rate::Thread { pitch: first }, Rate::Thread { pitch: second })
            if (first - second).abs() <= 2e-4 * first.abs().max(second.abs()).max(1.0) => {}
        (first, second) if first == second => {}
        _ => return None,
    }
    let same_end = distance(&a.to, &b.to) <= tolerance;
    match (a.path, b.path) {
        (Path::Straight, Path::Straight) if same_end => return Some([1.0; 2]),
        (Path::BlindArc(plane, turn, given), Path::BlindArc(other_plane, other_turn, other)) => {
            return (same_end
                && (plane, turn) == (other_plane, other_turn)
                && (given - other).length() <= 2.0 * tolerance)
                .then_some([1.0; 2]);
        }
        (Path::BlindArc(..), _) | (_, Path::BlindArc(..)) => return None,
        _ if !a.blind.is_empty() && !same_end => return None,
        _ => {}
    }
    if same_end && run_together(segments, done, [1.0; 2], tolerance) {
        return Some([1.0; 2]);
    }
    let rest = [0, 1].map(|side| segments[side].length() * (1.0 - done[side]));
    let (short, long) = if rest[0] <= rest[1] { (0, 1) } else { (1, 0) };
    let guess = done[long] + rest[short] / segments[long].length().max(1e-12);
    let mut progress = [1.0; 2];
    progress[long] = nearest_share(segments[long], &segments[short].to, guess).clamp(done[long], 1.0);
    run_together(segments, done, progress, tolerance).then_some(progress)
}

/// Whether `other` ends in the same hole as `peck`, and not below the depth that has been drilled.
fn stays_clear(peck: &Segment, other: &Segment, tolerance: f64) -> bool {
    let tool_axis = (0..3)
        .max_by(|&a, &b| (peck.to[a] - peck.from[a]).abs().total_cmp(&(peck.to[b] - peck.from[b]).abs()));
    let highest = |axis: usize| peck.from[axis].max(peck.to[axis] + 5.0);
    (0..Axis::COUNT).all(|axis| match Some(axis) == tool_axis {
        true => (peck.to[axis] - OWN_GAP - tolerance..=highest(axis) + tolerance).contains(&other.to[axis]),
        false => (peck.to[axis] - other.to[axis]).abs() <= tolerance,
    })
}

/// The share of `segment` that comes nearest to `place`; on an arc, in the turn that `guess` lies in.
fn nearest_share(segment: &Segment, place: &Place, guess: f64) -> f64 {
    if let Path::Arc(plane, curve) = segment.path
        && let Some(bend) = curve.bend
    {
        let radial = |to: Point| to - bend.centre;
        let is_steep = curve.length() < segment.length() / 2.0;
        return guess
            + if is_steep {
                0.0
            } else {
                radial(curve.at(guess)).angle_to(radial(point(place, plane))) / bend.sweep
            };
    }
    let dot = |to: &Place| {
        (0..Axis::COUNT)
            .map(|axis| (to[axis] - segment.from[axis]) * (segment.to[axis] - segment.from[axis]))
            .sum::<f64>()
    };
    dot(place) / dot(&segment.to).max(1e-24)
}

/// Whether both segments stay together from the shares `from` to the shares `to`.
fn run_together(segments: [&Segment; 2], from: [f64; 2], to: [f64; 2], tolerance: f64) -> bool {
    let at = |side: usize, part: f64| segments[side].at(from[side] + (to[side] - from[side]) * part);
    // A rounded centre adds to the rounding of the ends, and so does an end that lies off the circle.
    let mismatch =
        |segment: &Segment| if let Path::Arc(_, curve) = segment.path { curve.mismatch() } else { 0.0 };
    let slack = 2.0 * tolerance + mismatch(segments[0]).max(mismatch(segments[1]));
    let is_straight = segments.iter().all(|segment| matches!(segment.path, Path::Straight));
    // Uneven shares, so that arcs which differ by whole turns do not meet at all of them.
    distance(&at(0, 1.0), &at(1, 1.0)) <= tolerance
        && (is_straight
            || [0.236, 0.5, 0.809].into_iter().all(|part| distance(&at(0, part), &at(1, part)) <= slack))
}
