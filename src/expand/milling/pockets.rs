//! Rectangles, circles and slots. Their parallels are worked out directly, down to a line or a point.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::toolpath::{Toolpath, directed, with_leads};
use super::{Job, SLACK, faulty, number};
use crate::geometry::region::{self, Chain};
use crate::geometry::{Curve, Point};
use crate::ir::{Entry, Fault};

/// Counter-clockwise about the origin, from the middle of the right side. It has a curve even where it is a point.
fn rounded_rectangle(half: Point, corner: f64) -> Chain {
    let corner = corner.clamp(0.0, half.x.min(half.y));
    let start = Point::new(half.x, 0.0);
    if half.x.max(half.y) - corner < 1e-9 && corner > 0.0 {
        return vec![Curve::arc(start, start, Point::ORIGIN, TAU)];
    }
    let (mut chain, mut at): (Chain, Point) = (Vec::new(), start);
    for (quarter, [x, y]) in [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].into_iter().enumerate() {
        let centre = Point::new(x * (half.x - corner), y * (half.y - corner));
        let arc = Curve::swept(centre + Point::at_degrees(90.0 * quarter as f64) * corner, centre, FRAC_PI_2);
        chain.extend([Curve::line(at, arc.from), arc].into_iter().filter(|curve| curve.length() > 1e-9));
        at = arc.to;
    }
    chain.extend((chain.is_empty() || (start - at).length() > 1e-9).then(|| Curve::line(at, start)));
    chain
}

pub(super) fn rectangle(job: &Job<'_>, size: Point, corner: f64, path: &mut Toolpath) -> Result<(), Fault> {
    let half = Point::new(size.x.abs(), size.y.abs()) * 0.5;
    let width = half.x.min(half.y);
    if corner > width + SLACK || corner < 0.0 {
        return faulty("the corner radius does not fit the sides");
    }
    hollow(job, width, path, |room| {
        let inset = width - room;
        rounded_rectangle(half - Point::new(inset, inset), corner - inset)
    })
}

/// `angles` are the start and the span.
pub(super) fn arc_slot(
    job: &Job<'_>,
    radius: f64,
    width: f64,
    angles: [f64; 2],
    path: &mut Toolpath,
) -> Result<(), Fault> {
    if radius < width / 2.0 || angles[1] == 0.0 || angles[1].abs() > 360.0 {
        return faulty("the slot needs a span up to 360 degrees, on a circle wider than itself");
    }
    let (first, span) = (Point::at_degrees(angles[0] + angles[1].min(0.0)), angles[1].abs().to_radians());
    let last = first.rotated(span);
    hollow(job, width / 2.0, path, |room| {
        let lap = [
            Curve::swept(first * (radius + room), Point::ORIGIN, span),
            Curve::swept(last * (radius + room), last * radius, PI),
            Curve::swept(last * (radius - room), Point::ORIGIN, -span),
            Curve::swept(first * (radius - room), first * radius, PI),
        ];
        lap.into_iter().filter(|curve| curve.length() > 1e-9).collect()
    })
}

/// Cuts a figure whose walls lie `width` from its spine. `lap` runs around the spine at a given distance.
fn hollow(job: &Job<'_>, width: f64, path: &mut Toolpath, lap: impl Fn(f64) -> Chain) -> Result<(), Fault> {
    let (room, scope) = (width - job.radius, number(&job.milling.scope));
    let [wall, floor] = job.milling.allowances.each_ref().map(number);
    if room < -SLACK {
        return faulty(format!("a tool of radius {} does not fit the figure", job.radius));
    }
    let (room, rough_room) = (room.max(0.0), (room - wall).max(0.0));
    let laps = (rough_room / job.step_aside(job.radius) - 1e-9).ceil().clamp(0.0, 10_000.0) as usize;
    if rough_room > job.step_aside(job.radius) * 10_000.0 {
        return faulty("the figure is too large for this tool");
    }
    let laps: Vec<Chain> =
        (0..=laps).map(|index| directed(lap(rough_room * index as f64 / laps.max(1) as f64), job)).collect();
    let travel = if job.milling.place.is_some() { job.safe } else { job.clearance };
    // Where the spine is short, a ramp takes the first lap around it.
    let is_short = job.slope().is_some() && region::length(&laps[0]) < 4.0 * job.radius;
    let entry = &laps[usize::from(is_short).min(laps.len() - 1)];
    let mut stages: Vec<(Vec<f64>, f64)> = Vec::new();
    if scope != 2.0 {
        stages.push((job.levels(job.depth - floor, 0)?, job.feeds[0]));
    }
    if scope != 1.0 && floor > 0.0 {
        stages.push((vec![-job.depth], job.feeds[1]));
    }
    let mut cleared = if scope == 2.0 { floor - job.depth } else { 0.0 };
    if !stages.is_empty() {
        path.cross(entry[0].from, travel, job);
    }
    for (levels, feed) in &stages {
        for &level in levels {
            let swings = || (cleared - level) / region::length(entry);
            let slope = if job.milling.entry == Entry::Swing { Some(swings()) } else { job.slope() };
            path.descend(entry, [cleared, level], slope, job);
            laps.iter().for_each(|lap| path.follow(lap, *feed));
            path.line(entry[0].from, *feed);
            cleared = level;
            if path.is_full() {
                return Ok(());
            }
        }
    }
    if scope == 2.0 || (scope != 1.0 && rough_room < room - SLACK) {
        let pass = directed(with_leads(&lap(room), (wall.max(0.0) + job.radius).min(room) / 2.0), job);
        finish(job, &pass, if stages.is_empty() { travel } else { job.clearance }, path)?;
    }
    Ok(())
}

/// Runs the closed `pass` at each finishing level.
pub(super) fn finish(job: &Job<'_>, pass: &[Curve], travel: f64, path: &mut Toolpath) -> Result<(), Fault> {
    path.cross(pass[0].from, travel, job);
    for level in job.levels(job.depth, 1)? {
        path.plunge(level, job.plunging_feed);
        path.follow(pass, job.feeds[1]);
    }
    Ok(())
}

pub(super) fn stud(job: &Job<'_>, size: Point, corner: f64, path: &mut Toolpath) -> Result<(), Fault> {
    let half = Point::new(size.x.abs(), size.y.abs()) * 0.5;
    if corner > half.x.min(half.y) + SLACK || corner < 0.0 {
        return faulty("the corner radius does not fit the sides");
    }
    let lap = rounded_rectangle(half + Point::new(job.radius, job.radius), corner + job.radius);
    // The tool plunges 3.5 radii from the wall, and further out if the blank reaches there.
    let reach = (2.5 * job.radius).max(number(&job.milling.allowances[0]) + job.radius);
    finish(job, &directed(with_leads(&region::reversed(&lap), reach / 2.0), job), job.safe, path)
}

pub(super) fn bore(job: &Job<'_>, diameter: f64, path: &mut Toolpath) -> Result<(), Fault> {
    let (room, feed) = (diameter / 2.0 - job.radius, job.plunging_feed);
    if room < -SLACK {
        return faulty(format!("a tool of radius {} does not fit the bore", job.radius));
    }
    path.cross(Point::ORIGIN, job.clearance, job);
    if room < SLACK {
        path.plunge(-job.depth, feed);
        return Ok(());
    }
    let sign = if job.climbs() { 1.0 } else { -1.0 };
    let (start, drop) = (Point::new(room, 0.0), job.clearance + job.depth);
    let steepest = job.slope().map_or(f64::INFINITY, |slope| slope * TAU * room);
    let turns = (drop / number(&job.milling.steps[0]).min(steepest) - 1e-9).ceil();
    if !(1.0..=10_000.0).contains(&turns) {
        return faulty("the helix does not reach the depth in 10000 turns");
    }
    let circle = Curve::arc(start, start, Point::ORIGIN, TAU * sign);
    path.follow(&[Curve::swept(Point::ORIGIN, start * 0.5, PI * sign)], feed);
    for turn in 1..=turns as usize {
        path.go(Some(circle), Some(job.clearance - drop * turn as f64 / turns), Some(feed));
    }
    path.follow(&[circle, Curve::swept(start, start * 0.5, PI * sign)], feed);
    Ok(())
}
