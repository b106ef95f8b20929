//! Whether two controls cut the same wall from the same compensated contour.
//!
//! Their ways round a corner differ without harm. Their ways onto the contour may leave a part of it uncut.

use super::Difference;
use super::describe::short;
use super::loss::{LossKind, Losses};
use crate::expand::offset::{Compensated, Cutter, Stroke, Track};
use crate::geometry::{Curve, Point};
use crate::ir::{Behaviour, Program};
use crate::run::event::EventKind;
use crate::run::offset::Gatherer;
use crate::run::{Run, Start};

/// In millimetres: less stock than this counts as none.
const LEAST_STOCK: f64 = 0.01;
/// The points that are looked at along one element.
const SAMPLES: u32 = 64;
/// The contours of one program that may lack a counterpart in a row, as those of a cycle that is written out do.
const MOST_UNPAIRED: usize = 64;

/// For two programs whose programmed paths agree.
pub(super) fn compare(files: [&Program; 2], starts: [Start; 2], tolerance: f64, losses: &mut Losses) {
    let controls = files.map(|file| &file.behaviour);
    if controls[0].compensation_entry == controls[1].compensation_entry {
        return;
    }
    let [first, second] = [0, 1].map(|side| contours(files[side], starts[side]));
    let mut rest = &second[..];
    for own in &first {
        let is_same = |other: &Compensated| {
            let ends = ends(own).zip(ends(other));
            own.side == other.side
                && ends.is_some_and(|(a, b)| (0..2).all(|end| (a[end] - b[end]).length() <= 2.0 * tolerance))
        };
        if let Some(index) = rest.iter().take(MOST_UNPAIRED).position(is_same) {
            compare_pair([own, &rest[index]], controls, tolerance, losses);
            rest = &rest[index + 1..];
        }
    }
}

/// Those outside cycles, which lead in by their own rules. A radius that is not known is NaN.
fn contours(program: &Program, start: Start) -> Vec<Compensated> {
    let (mut gatherer, mut found, mut is_in_cycle) = (Gatherer::with_any_radius(), Vec::new(), false);
    for event in Run::new(program, start) {
        match event.kind {
            EventKind::CycleStart(_) => is_in_cycle = true,
            EventKind::CycleEnd => is_in_cycle = false,
            _ if is_in_cycle => gatherer.lose_track(),
            _ => found.extend(gatherer.add(&event).ended),
        }
    }
    found.extend(gatherer.finish());
    found
}

fn travelling(contour: &Compensated) -> impl Iterator<Item = &Stroke> {
    contour.strokes.iter().filter(|stroke| stroke.travels())
}

fn ends(contour: &Compensated) -> Option<[Point; 2]> {
    Some([travelling(contour).next()?.curve.to, contour.strokes.last()?.curve.to])
}

fn compare_pair(pair: [&Compensated; 2], controls: [&Behaviour; 2], tolerance: f64, losses: &mut Losses) {
    // A radius that only one program gives goes into the other control's table.
    let mut radii = pair.into_iter().map(|contour| contour.cutter.radius).filter(|radius| !radius.is_nan());
    let Some(radius) = radii.next() else { return };
    let radius = radii.next().filter(|other| *other > radius).unwrap_or(radius);
    let pair = pair.map(|contour| Compensated {
        cutter: Cutter { radius, tip: None, ..contour.cutter },
        ..contour.clone()
    });
    let [Ok(first), Ok(second)] = [0, 1].map(|side| pair[side].tracks(controls[side])) else { return };
    let tracks = [first, second];
    let reaches = |side: usize, point: Point, within: f64| {
        let mut curves = tracks[side].iter().flat_map(|track| track.corner.iter().chain([&track.curve]));
        curves.any(|curve| curve.distance(point) <= radius.abs() + within)
    };
    for side in 0..2 {
        let is_left = |point: &Point| {
            reaches(side, *point, tolerance) && !reaches(1 - side, *point, tolerance + LEAST_STOCK)
        };
        let Some(point) = first_wall(&pair[side], &tracks[side]).find(is_left) else { continue };
        let blocks = pair.each_ref().map(|contour| travelling(contour).next().map(|entry| entry.span));
        let [u, v] = pair[side].cutter.plane.axes().map(|axis| axis.letter());
        let second = if controls[side].turning && v == 'X' { 2.0 * point.y } else { point.y };
        let place = format!("the wall at {u}{} {v}{} mm", short(point.x), short(second));
        let what = |own: usize| format!("{} {place}", if own == side { "cuts" } else { "leaves stock on" });
        losses.add(LossKind::UncutWall, blocks, || {
            Difference::new("", [0, 1].map(|own| (blocks[own], what(own))))
        });
    }
}

/// Points on the first element of the contour, unless that only leads onto the second.
fn first_wall(contour: &Compensated, tracks: &[Track]) -> impl Iterator<Item = Point> + use<> {
    let mut walls =
        contour.strokes.iter().zip(tracks).filter(|(_, track)| track.is_on_contour).map(|(stroke, _)| stroke);
    let (first, second) = (walls.next(), walls.next());
    let wall = first
        .filter(|first| !first.is_rapid)
        .map(|first| first.curve)
        .filter(|&first| !second.is_some_and(|second| leads_onto(first, second.curve, contour.distance())));
    (0..=SAMPLES).filter_map(move |index| Some(wall?.at(f64::from(index) / f64::from(SAMPLES))))
}

/// A lead is an arc of at most half a turn that comes from the tool's side, or a line ahead of another line.
fn leads_onto(first: Curve, second: Curve, distance: f64) -> bool {
    let directions = first.end_direction().zip(second.start_direction());
    let is_tangent = directions.is_some_and(|(out, into)| out.angle_to(into).abs() < 0.01);
    let comes_from_air = |sweep: f64| sweep * distance > 0.0 && sweep.abs() < 3.2;
    is_tangent && first.bend.map_or(second.bend.is_none(), |bend| comes_from_air(bend.sweep))
}
