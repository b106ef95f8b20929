//! Where an element crosses the next, if that one is fixed without its start.

use std::f64::consts::TAU;

use super::corner::{Locus, crossings};
use super::sketch::{Draft, whole};
use super::{Point, arc};

fn locus_from(from: Point, draft: &Draft) -> Option<Locus> {
    let aim = whole(
        [(0, from.x), (1, from.y)]
            .map(|(axis, at)| draft.end[axis].or(draft.step[axis].map(|step| at + step))),
    );
    if draft.turn == 0.0 {
        return Some(Locus::Line {
            through: from,
            direction: draft.direction.or_else(|| (aim? - from).unit())?,
        });
    }
    let centre = whole(draft.centre)
        .or_else(|| Some(from + whole(draft.centre_step)?))
        .or_else(|| Some(arc::by_radius(from, aim?, draft.size?, draft.turn, f64::MAX)?.bend?.centre))?;
    Some(Locus::Circle { centre, radius: (from - centre).length() })
}

/// The end of `own`, and its centre. Crossings are ordered along a line, or clockwise from the start.
pub(super) fn end(from: Point, own: &Draft, next: &Draft, choice: f64) -> Option<(Point, Option<Point>)> {
    let first = locus_from(from, own)?;
    let second = if next.turn == 0.0 {
        Locus::Line { through: whole(next.end)?, direction: next.direction? }
    } else {
        Locus::Circle { centre: whole(next.centre)?, radius: next.size?.abs() }
    };
    let order = |point: &Point| match (first, second) {
        (Locus::Line { direction, .. }, _) | (_, Locus::Line { direction, .. }) => point.dot(direction),
        (Locus::Circle { centre, .. }, _) => (*point - centre).angle_to(from - centre).rem_euclid(TAU),
    };
    let rank = |point: &Point| order(point) * choice.signum();
    let end = crossings(first, second).into_iter().max_by(|a, b| rank(a).total_cmp(&rank(b)))?;
    Some((end, if let Locus::Circle { centre, .. } = first { Some(centre) } else { None }))
}
