//! Plunges of a grooving tool, and its two finishing cuts.
//!
//! The programmed point is the tool's corner toward the chuck, or toward the axis on a face.

use std::sync::Arc;

use super::outline::Outline;
use super::path::{Frame, Path};
use super::rough_area::with_allowance;
use super::roughing::across;
use super::{Site, invalid, number, optional, pass_count, section, unit};
use crate::code::Code;
use crate::geometry::skyline::{self, LEVEL, Skyline};
use crate::geometry::{Curve, Point};
use crate::ir::{Allowance, Axis, Contour, Exit, Fault, Grooving, Notice, Pause, Section, Span, Turning};

/// Of the tool's width, where the program gives no step.
const STEP: f64 = 0.8;

/// The groove's contour, and the axis along which it is wide.
pub(super) fn outline(cycle: &Turning, grooving: &Grooving, site: &Site) -> Result<(Outline, Axis), Fault> {
    let other = |axis: Axis| if axis == Axis::X { Axis::Z } else { Axis::X };
    let Some(corner) = &grooving.corner else {
        let outline = Outline::of(section(cycle)?, site)?;
        let way = outline.ends()[1] - outline.ends()[0];
        let along = grooving.across.map_or(if way.x.abs() >= way.y.abs() { Axis::Z } else { Axis::X }, other);
        return Ok((outline, along));
    };
    let frame = Frame::new(other(grooving.across.unwrap_or(Axis::X)), [1.0; 2]);
    let (tool, corner) = (frame.local(site.start()?), frame.local(site.point(corner)?));
    let far = match optional(&grooving.width) {
        None => tool.x,
        Some(width) => corner.x + if width > 0.0 { width } else { site.width()? },
    };
    let chamfer = number(&grooving.chamfer).min((tool.y - corner.y).abs());
    let rim = tool.y - chamfer.copysign(tool.y - corner.y);
    let points = [
        (far + chamfer, tool.y),
        (far, rim),
        (far, corner.y),
        (corner.x, corner.y),
        (corner.x, rim),
        (corner.x - chamfer, tool.y),
    ];
    let points =
        points.map(|(x, y)| frame.real(Point::new(x, y))).map(|point| [point.x.into(), point.y.into()]);
    Ok((
        Outline::of(&Section::whole(Arc::new(Contour::through(Span::default(), points))), site)?,
        frame.axis(),
    ))
}

/// Where the programmed corner can go.
fn floor(cycle: &Turning, outline: &Outline, frame: Frame, site: &Site) -> Result<Skyline, Fault> {
    // A tool of just the groove's width still fits.
    let width = site.width()? - 2e-5 * site.mm;
    let all_round = number(&cycle.allowance.all_round).max(0.0);
    let margins = outline.pieces.iter().map(|piece| piece.margin(all_round));
    let pieces: Vec<(Curve, f64)> = outline.local_curves(frame).into_iter().zip(margins).collect();
    let [mut from, mut to] = outline.extent(frame.along);
    let mut lowest: Option<f64> = None;
    for (axis, limit) in
        [Axis::Z, Axis::X].into_iter().zip(cycle.section.iter().flat_map(|section| &section.limits))
    {
        let Some(limit) = optional(limit).map(|limit| frame.local(unit(axis) * limit)) else { continue };
        match axis == frame.axis() {
            true if frame.local(site.start()?).x <= limit.x => to = to.min(limit.x),
            true => from = from.max(limit.x),
            false => lowest = Some(limit.y),
        }
    }
    let floor = Skyline::of(skyline::swept(&with_allowance(cycle, &pieces, frame), [-width, 0.0], 0.0))
        .within(from, to - width);
    Ok(lowest.map_or_else(|| floor.clone(), |lowest| floor.filled(lowest)))
}

/// The ends of the deepest part of `floor`.
fn bottom(floor: &Skyline) -> [f64; 2] {
    let lowest = floor.lowest();
    let deepest = floor
        .vertices()
        .skip_while(|point| point.y > lowest + LEVEL)
        .take_while(|point| point.y <= lowest + LEVEL);
    deepest.fold([f64::MAX, f64::MIN], |[from, to], point| [from.min(point.x), to.max(point.x)])
}

pub(super) fn passes(cycle: &Turning, grooving: &Grooving, site: &Site) -> Result<Path, Fault> {
    let (outline, along) = outline(cycle, grooving, site)?;
    let up = Frame::new(along, [1.0; 2]).up;
    let ([lowest, highest], start) = (outline.extent(up), site.start()?);
    let frame = Frame::new(
        along,
        [1.0, outline.faces(up).unwrap_or((start.dot(up) - (lowest + highest) / 2.0).signum())],
    );
    let mut path = Path::new(frame, start, site.mm);
    let (start, lips) = (path.at, outline.extent(frame.up)[1]);
    // Whatever lies between the tool and the contour may be stock.
    let level = start.y.max(lips);
    let bare = Turning { allowance: Allowance::default(), ..cycle.clone() };
    let (rough, finished) = (floor(cycle, &outline, frame, site)?, floor(&bare, &outline, frame, site)?);
    let first = if grooving.roughs { &rough } else { &finished };
    if finished.below(lips).is_empty() || (first.below(lips).is_empty() && !grooving.finishes) {
        return invalid("the tool is wider than the groove");
    }
    let corner = if along == Axis::Z { "chuck" } else { "axis" };
    let message = format!("the grooving tool is taken to be measured at its corner toward the {corner}");
    path.say(outline.doubts.iter().cloned().chain([Notice::remark(Code::SetUp, message)]));
    let dwell = match &grooving.dwell {
        Pause::Seconds(seconds) => number(seconds),
        Pause::Revolutions(count) => site.rpm.map_or(0.0, |rpm| 60.0 * number(count) / rpm),
    };
    let roughed = if rough.below(lips).is_empty() { &finished } else { &rough };
    for [from, to] in roughed.below(lips).into_iter().filter(|_| grooving.roughs) {
        let part = roughed.within(from, to);
        let step = optional(&grooving.step).unwrap_or(STEP * site.width()?).min(site.width()?);
        let [first, last] = bottom(&part);
        let mut places = vec![last];
        for (near, far) in [(last, first), (last, to), (first, from)]
            .into_iter()
            .filter(|(near, far)| (far - near).abs() > 1e-3 * site.mm)
        {
            let count = pass_count((far - near).abs(), step)?;
            places.extend((1..=count).map(|index| near + (far - near) * index as f64 / count as f64));
        }
        for x in places.into_iter().filter(|&x| part.foot_at(x) < lips - LEVEL) {
            path.travel(Point::new(x, level), level);
            plunge(&mut path, part.foot_at(x), lips, grooving, site)?;
            path.dwell(if grooving.finishes { 0.0 } else { dwell });
            path.rapid_across(level);
        }
    }
    for [from, to] in finished.below(lips).into_iter().filter(|_| grooving.finishes) {
        let middle = bottom(&finished.within(from, to)).iter().sum::<f64>() / 2.0;
        let backward: Vec<Curve> =
            across(&finished, [middle, to], level).into_iter().rev().map(Curve::reversed).collect();
        for way in [backward, across(&finished, [from, middle], level)] {
            let Some((_, down)) = way.split_last() else { continue };
            path.travel(down[0].from, level);
            down.iter().for_each(|&curve| path.follow(curve, optional(&grooving.finishing_feed)));
            path.dwell(dwell);
            path.rapid_across(level);
        }
    }
    if grooving.exit == Exit::ToStart {
        path.travel(start, level);
    }
    Ok(path)
}

fn plunge(path: &mut Path, floor: f64, lips: f64, grooving: &Grooving, site: &Site) -> Result<(), Fault> {
    let count = optional(&grooving.peck).map_or(Ok(1), |peck| pass_count(lips - floor, peck))?;
    for left in (0..count).rev() {
        let depth = floor + (lips - floor) * left as f64 / count as f64;
        path.cut(Point::new(path.at.x, depth), optional(&grooving.plunge_feed));
        if left > 0 {
            path.rapid_across(depth + 0.2 * site.mm);
        }
    }
    Ok(())
}
