//! Fitting a compensated pass to the nose of its tool, as a control's own finishing cycle does.

use super::Site;
use super::outline::{Outline, Piece};
use crate::code::Code;
use crate::geometry::{Curve, Point};
use crate::ir::{Notice, Side};

/// No common nose needs a longer way to get round a corner. In millimetres.
const TURNING_WAY: f64 = 2.0;
/// A smaller turn, in radians, is no corner.
const TANGENT: f64 = 0.02;
/// In millimetres.
const SLACK: f64 = 1e-4;

/// The angle by which the way turns toward the tool's `side` between two curves.
fn inside_turn(before: Curve, after: Curve, side: Side) -> f64 {
    let directions = before.end_direction().zip(after.start_direction());
    directions.map_or(0.0, |(out, into)| out.angle_to(into) * side.sign())
}

fn doubt(message: &str, site: &Site) -> Notice {
    site.advise(Notice::caution(Code::Unstated, message), "tools.N.radius")
}

/// For a nose whose size is not known: where the pass ends in an inside corner, it goes on up the wall, so that
/// compensation keeps the nose out of that.
pub(super) fn round_corners(outline: &Outline, side: Side, site: &Site) -> (Vec<Piece>, Vec<Notice>) {
    let (mut pieces, mut notices) = (outline.pieces.clone(), Vec::new());
    let ([before, after], way) = (outline.neighbours, TURNING_WAY * site.mm);
    let (first, last) = (pieces[0].curve, pieces[pieces.len() - 1].curve);
    if before.is_some_and(|wall| inside_turn(wall.curve, first, side) > TANGENT) {
        notices
            .push(doubt("the pass begins in an inside corner, where the nose may cut into the wall", site));
    }
    match after.filter(|wall| inside_turn(last, wall.curve, side) > TANGENT) {
        Some(wall) if wall.curve.length() >= way - SLACK * site.mm => {
            pieces.push(Piece { curve: wall.curve.part(0.0, way / wall.curve.length()), ..wall });
            let message = "the pass ends in an inside corner, and goes a little way up the wall to keep the nose out of it";
            notices.push(site.advise(Notice::remark(Code::Assumed, message), "tools.N.radius"));
        }
        Some(_) => notices
            .push(doubt("the pass ends in an inside corner, where the nose may cut into the wall", site)),
        None => {}
    }
    (pieces, notices)
}

/// Shortens the end of `pieces` until `is_free` holds for the centre of the nose. Says whether it does anywhere.
fn stop_short(pieces: &mut Vec<Piece>, offset: f64, is_free: &impl Fn(Point) -> bool) -> bool {
    let is_free_at = |curve: Curve, share: f64| {
        let along = if share < 0.5 {
            curve.part(share, 1.0).start_direction()
        } else {
            curve.part(0.0, share).end_direction()
        };
        is_free(curve.at(share) + along.unwrap_or_default().left() * offset)
    };
    let Some(index) =
        pieces.iter().rposition(|piece| [0.0, 0.5, 1.0].iter().any(|&share| is_free_at(piece.curve, share)))
    else {
        return false;
    };
    pieces.truncate(index + 1);
    let curve = pieces[index].curve;
    if !is_free_at(curve, 1.0) {
        let (mut free, mut blocked) = (if is_free_at(curve, 0.5) { 0.5 } else { 0.0 }, 1.0);
        for _ in 0..40 {
            let middle = (free + blocked) / 2.0;
            *if is_free_at(curve, middle) { &mut free } else { &mut blocked } = middle;
        }
        pieces[index].curve = curve.part(0.0, free);
        if index > 0 && pieces[index].curve.length() < 1e-3 * offset.abs() {
            pieces.pop();
        }
    }
    true
}

fn reverse(pieces: &mut [Piece]) {
    pieces.reverse();
    pieces.iter_mut().for_each(|piece| piece.curve = piece.curve.reversed());
}

fn is_too_tight(curve: Curve, side: Side, radius: f64) -> bool {
    curve
        .bend
        .is_some_and(|bend| bend.sweep * side.sign() > 0.0 && (curve.from - bend.centre).length() <= radius)
}

/// Makes a sharp corner of each inside arc between two lines that the nose cannot follow. The nose then leaves its
/// own radius there.
fn sharpen(pieces: &mut Vec<Piece>, side: Side, radius: f64) {
    let mut index: usize = 1;
    while index + 1 < pieces.len() {
        let [before, arc, after] = [index - 1, index, index + 1].map(|index| pieces[index].curve);
        let (out, into) = (before.to - before.from, after.to - after.from);
        let ahead = (after.from - before.to).cross(into) / out.cross(into);
        if is_too_tight(arc, side, radius)
            && before.bend.or(after.bend).is_none()
            && inside_turn(before, after, side) > TANGENT
            && ahead.is_finite()
            && ahead >= 0.0
        {
            let corner = before.to + out * ahead;
            (pieces[index - 1].curve.to, pieces[index + 1].curve.from) = (corner, corner);
            pieces.remove(index);
        } else {
            index += 1;
        }
    }
}

/// Whether the nose can touch each piece between the inside corners at its ends.
fn fits(pieces: &[Piece], side: Side, radius: f64) -> bool {
    let lost = |index: usize| match index.checked_sub(1).and_then(|before| pieces.get(before..=index)) {
        Some([before, after]) => radius * (inside_turn(before.curve, after.curve, side).max(0.0) / 2.0).tan(),
        _ => 0.0,
    };
    pieces.iter().enumerate().all(|(index, piece)| {
        !is_too_tight(piece.curve, side, radius)
            && piece.curve.length() >= 0.999 * (lost(index) + lost(index + 1))
    })
}

/// Keeps a nose of this `radius` out of the rest of the part, and out of arcs that are too small for it. `allowance`
/// is the least that the pieces keep from the contour.
pub(super) fn fit(
    pieces: &mut Vec<Piece>,
    outline: &Outline,
    (side, radius): (Side, f64),
    allowance: f64,
    site: &Site,
) -> Option<Notice> {
    let neighbours = outline.neighbours.iter().flatten().map(|piece| piece.curve);
    let walls: Vec<Curve> = neighbours.chain(outline.rest.iter().copied()).collect();
    let reach = radius + allowance.min(0.0) - SLACK * site.mm;
    let is_free = |centre: Point| walls.iter().all(|wall| wall.distance(centre) >= reach);
    let has_room = [1.0, -1.0].map(|sign| {
        let has_room = stop_short(pieces, sign * side.sign() * radius, &is_free);
        reverse(pieces);
        has_room
    });
    let nose = radius + SLACK * site.mm;
    sharpen(pieces, side, nose);
    let message = "the contour has a detail that is too small for the nose; the target may stop there, or cut into the part";
    (has_room != [true; 2] || !fits(pieces, side, nose)).then(|| {
        Notice::caution(Code::Doubtful, message)
            .next_step("take a smaller nose, or leave the detail to another tool")
    })
}
