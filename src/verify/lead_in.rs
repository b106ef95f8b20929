//! An entry of radius compensation that ends in an arc which is barely larger than the tool. The tool's centre
//! hardly moves on that arc, so it takes the path of a plain entry that ends at right angles to the contour.

use super::side::Side;
use crate::geometry::{Curve, Point};
use crate::ir::Plane;
use crate::run::event::{Event, EventKind, Path, Rate, Segment, point};

/// In millimetres: the largest arc that the tool's centre may run on.
const LARGEST_CENTRE_ARC: f64 = 0.02;
/// In radians: how far a tangent may be off through rounding.
const TANGENT: f64 = 0.005;

#[derive(Clone, Copy)]
pub(super) struct LeadIn {
    plane: Plane,
    arc: Curve,
}

fn is_along(first: Option<Point>, second: Option<Point>) -> bool {
    first.zip(second).is_some_and(|(first, second)| first.angle_to(second).abs() <= TANGENT)
}

/// The straight move in hand with the sign of its side, if compensation begins with it.
fn entry(side: &Side<'_>) -> Option<(Segment, f64)> {
    let tool_side = side.event.as_ref()?.modes.side.value.filter(|_| side.contour_side.is_none())?;
    let segment = side.segment().filter(|segment| matches!(segment.path, Path::Straight))?;
    Some((*segment, tool_side.sign()))
}

impl LeadIn {
    /// The side whose entry has such an arc, where the other goes straight to the arc's end.
    pub fn find(sides: &mut [Side<'_>; 2], tolerance: f64) -> Option<(usize, Self)> {
        let entries = [entry(&sides[0])?, entry(&sides[1])?];
        let radius = sides.iter().filter_map(|side| side.run.tool_radius()).reduce(f64::max)?;
        (0..2).find_map(|index| {
            let ((line, tool_side), (plain, _), side) =
                (entries[index], entries[1 - index], &mut sides[index]);
            side.ahead = side.ahead.take().or_else(|| side.run.next());
            let EventKind::Move(next) = &side.ahead.as_ref()?.kind else { return None };
            let Path::Arc(plane, arc) = next.path else { return None };
            let (bend, [from, end]) = (arc.bend?, [line.from, plain.to].map(|place| point(&place, plane)));
            let is_lead_in = next.rate == Rate::Feed
                && next.length() - arc.length() <= tolerance
                && (arc.from - end).length() > tolerance
                && (arc.to - end).length() <= tolerance
                && (0.0..std::f64::consts::TAU).contains(&(bend.sweep * tool_side))
                && (0.0..=LARGEST_CENTRE_ARC).contains(&((arc.to - bend.centre).length() - radius))
                && is_along((arc.from - from).unit(), arc.start_direction());
            is_lead_in.then_some((index, Self { plane, arc }))
        })
    }

    /// Makes one straight move of the entry in hand and the arc.
    pub fn straighten(self, side: &mut Side<'_>) {
        side.ahead = None;
        if let Some(Event { kind: EventKind::Move(entry), .. }) = &mut side.event {
            let [u, v] = self.plane.axes();
            (entry.to[u as usize], entry.to[v as usize]) = (self.arc.to.x, self.arc.to.y);
        }
    }

    /// Whether `next` sets out as the arc ends. It is `None` for a move that does not travel in the plane.
    pub fn is_tangent_to(self, next: &Segment) -> Option<bool> {
        let curve = match next.path {
            Path::Arc(plane, curve) if plane == self.plane => curve,
            _ => Curve::line(point(&next.from, self.plane), point(&next.to, self.plane)),
        };
        Some(is_along(self.arc.end_direction(), Some(curve.start_direction()?)))
    }
}
