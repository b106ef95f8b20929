//! Walking two toolpaths side by side. A move may be split differently in each.

use super::{Difference, conditions, describe, removal};
use crate::geometry::Point;
use crate::ir::{Axis, Passes, Span};
use crate::run::event::{Event, EventKind, Path, Place, Rate, Segment, point};
use crate::run::machine::OWN_GAP;
use crate::run::trace::Trace;

/// The event in hand, and the share of it that has been matched.
struct Cursor {
    event: Option<Event>,
    done: f64,
    previous: Option<Event>,
}

/// How far each side gets; 1 finishes its event.
type Progress = [f64; 2];

fn distance(a: &Place, b: &Place) -> f64 {
    (0..Axis::COUNT).map(|axis| (a[axis] - b[axis]).abs()).fold(0.0, f64::max)
}

/// What the comparison has had to take on trust.
#[derive(Default)]
pub(super) struct Trust {
    /// It has passed a cycle whose passes the maker does not document.
    pub by_shape: bool,
    /// It has ended at a cycle whose passes are not known, with the side and the block.
    pub unknown: Option<(usize, Span)>,
}

/// Passes over the cycles at hand if both remove the same in passes that are not documented, and else over what
/// marks their passes.
fn enter_cycles(
    cursors: &mut [Cursor; 2],
    traces: &mut [Trace<'_>; 2],
    tolerance: f64,
    trust: &mut Trust,
) -> Result<bool, Option<Box<Difference>>> {
    let events = cursors.each_ref().map(|cursor| cursor.event.as_ref());
    let marks = events.map(|event| {
        event.and_then(
            |event| if let EventKind::Removal(mark) = &event.kind { Some(mark.as_deref()) } else { None },
        )
    });
    // A cycle that ends goes first, so that the next one meets its counterpart.
    let Some(side) =
        (0..2).filter(|&side| marks[side].is_some()).min_by_key(|&side| marks[side].flatten().is_some())
    else {
        return Ok(false);
    };
    trust.by_shape |=
        marks.into_iter().flatten().flatten().any(|removal| removal.passes != Passes::Documented);
    let is_unknown =
        |side: usize| marks[side].flatten().is_some_and(|removal| removal.passes == Passes::Unknown);
    if let ([Some(Some(first)), Some(Some(second))], [Some(a), Some(b)]) = (marks, events) {
        let difference = removal::difference([(a.span, first), (b.span, second)], tolerance);
        let can_follow = !is_unknown(0) && !is_unknown(1);
        match difference.or_else(|| conditions::difference(a, b)) {
            Some(difference) if !can_follow => return Err(Some(Box::new(difference))),
            Some(_) => {}
            // Each control approaches a finishing cut in its own way.
            None if first.name != "finishing" && [first.passes, second.passes] == [Passes::Documented; 2] => {
            }
            None => {
                for (cursor, trace) in cursors.iter_mut().zip(traces) {
                    trace.find(|event| matches!(event.kind, EventKind::Removal(None)));
                    cursor.event = trace.next();
                }
                return Ok(true);
            }
        }
    } else if is_unknown(side) {
        trust.unknown = events[side].map(|event| (side, event.span));
        return Err(None);
    }
    cursors[side].event = traces[side].next();
    Ok(true)
}

pub(super) fn first_difference(
    traces: &mut [Trace<'_>; 2],
    tolerance: f64,
    trust: &mut Trust,
) -> Option<Difference> {
    let mut cursors = [0, 1].map(|side| Cursor { event: traces[side].next(), done: 0.0, previous: None });
    // The way that each side has gone alone since the last match.
    let mut alone: [f64; 2] = [0.0; 2];
    while cursors.iter().any(|cursor| cursor.event.is_some()) {
        match enter_cycles(&mut cursors, traces, tolerance, trust) {
            Ok(true) => continue,
            Ok(false) => {}
            Err(difference) => return difference.map(|found| *found),
        }
        let progress = match matched(&cursors, tolerance) {
            Ok(progress) => {
                alone = [0.0; 2];
                if progress == [1.0; 2] && cut_alike(&cursors) {
                    Trace::pass_alike(traces, tolerance);
                }
                progress
            }
            Err(difference) => {
                // Rounding makes and removes moves that are shorter than the tolerance.
                let slight = |side: usize| {
                    Some((side, cursors[side].slight_rest()?))
                        .filter(|(_, rest)| alone[side] + rest <= tolerance)
                };
                let Some((side, rest)) = (0..2).filter_map(slight).min_by(|a, b| a.1.total_cmp(&b.1)) else {
                    return Some(
                        difference.map_or_else(|| describe::unlike(to_blame(&cursors)), |found| *found),
                    );
                };
                alone[side] += rest;
                [0, 1].map(|each| if each == side { 1.0 } else { cursors[each].done })
            }
        };
        for side in 0..2 {
            cursors[side].done = progress[side];
            if progress[side] >= 1.0 {
                cursors[side] =
                    Cursor { event: traces[side].next(), done: 0.0, previous: cursors[side].event.take() };
            }
        }
    }
    None
}

/// Whether the events that have just matched show that further plain cuts run under the same conditions.
fn cut_alike(cursors: &[Cursor; 2]) -> bool {
    let [Some(a), Some(b)] = cursors.each_ref().map(|cursor| cursor.event.as_ref()) else { return false };
    // The length offset has been compared only if that move was one in Z.
    matches!(&a.kind, EventKind::Move(segment) if segment.rate == Rate::Feed)
        && a.modes.length.value == b.modes.length.value
}

/// Where one move goes on beyond the end of the other, it is those two that differ.
fn to_blame(cursors: &[Cursor; 2]) -> [Option<&Event>; 2] {
    [0, 1].map(|side| {
        let fell_short = cursors[side].done == 0.0 && cursors[1 - side].done > 0.0;
        if fell_short { cursors[side].previous.as_ref() } else { cursors[side].event.as_ref() }
    })
}

impl Cursor {
    /// The length left of an event that may be too small to matter.
    fn slight_rest(&self) -> Option<f64> {
        match &self.event.as_ref()?.kind {
            EventKind::Move(segment) if segment.blind.is_empty() => {
                // Ends are compared axis by axis; the length tells a whole circle from no move.
                Some(
                    distance(&segment.at(self.done), &segment.to)
                        .max(segment.length() * (1.0 - self.done) / 2.0),
                )
            }
            EventKind::Dwell(seconds) if *seconds < 0.001 => Some(0.0),
            _ => None,
        }
    }
}

/// The error holds a difference of conditions; without one, the events themselves are unlike.
fn matched(cursors: &[Cursor; 2], tolerance: f64) -> Result<Progress, Option<Box<Difference>>> {
    let [Some(a), Some(b)] = cursors.each_ref().map(|cursor| cursor.event.as_ref()) else { return Err(None) };
    let progress = match (&a.kind, &b.kind) {
        (EventKind::Move(first), EventKind::Move(second)) => {
            along([first, second], [cursors[0].done, cursors[1].done], tolerance)
        }
        (EventKind::Dwell(first), EventKind::Dwell(second)) => {
            ((first - second).abs() <= 0.001).then_some([1.0; 2])
        }
        (EventKind::Tool(_, Some(first)), EventKind::Tool(_, Some(second))) => {
            (first == second).then_some([1.0; 2])
        }
        (EventKind::Tool(first, _), EventKind::Tool(second, _)) => {
            (first.map(f64::round) == second.map(f64::round)).then_some([1.0; 2])
        }
        (EventKind::Action(first), EventKind::Action(second)) => {
            let near = |(a, b): (&(char, f64), &(char, f64))| a.0 == b.0 && (a.1 - b.1).abs() <= tolerance;
            let same = first.values.len() == second.values.len()
                && first.values.iter().zip(&second.values).all(near);
            (same && first.name == second.name).then_some([1.0; 2])
        }
        _ => None,
    };
    let progress = progress.ok_or(None)?;
    conditions::difference(a, b).map_or(Ok(progress), |difference| Err(Some(Box::new(difference))))
}

fn along(segments: [&Segment; 2], done: [f64; 2], tolerance: f64) -> Option<Progress> {
    let [a, b] = segments;
    if a.relative != b.relative || a.blind != b.blind {
        return None;
    }
    match (a.rate, b.rate) {
        (Rate::PeckReturn, Rate::PeckReturn | Rate::Rapid) => {
            return stays_clear(a, b, tolerance).then_some([1.0; 2]);
        }
        (Rate::Rapid, Rate::PeckReturn) => return stays_clear(b, a, tolerance).then_some([1.0; 2]),
        (Rate::Thread { pitch: first }, Rate::Thread { pitch: second })
            if (first - second).abs() <= 2e-4 * first.abs().max(1.0) => {}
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
    let mut progress: Progress = [1.0; 2];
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
