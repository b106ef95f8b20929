//! Pockets of any outline with their islands, and open contours.

use super::pockets::finish;
use super::toolpath::{Toolpath, directed, with_leads};
use super::{Job, SLACK, faulty, number};
use crate::geometry::region::{self, Chain, Region};
use crate::geometry::{Curve, Point};
use crate::ir::{Drawing, Fault, Outline, Side, Task};

/// A contour is closed if its ends are this near.
const GAP: f64 = 0.002;
const MAX_RINGS: usize = 2000;

fn is_closed(curves: &[Curve]) -> bool {
    curves.first().zip(curves.last()).is_some_and(|(first, last)| (first.from - last.to).length() <= GAP)
}

fn distance(borders: &[Chain], point: Point) -> f64 {
    borders.iter().flatten().map(|curve| curve.distance(point)).fold(f64::INFINITY, f64::min)
}

pub(super) fn cut(
    job: &Job<'_>,
    task: &Task,
    drawings: &[Drawing],
    rounding: f64,
    path: &mut Toolpath,
) -> Result<(), Fault> {
    let solved = drawings
        .iter()
        .filter_map(|drawing| if let Drawing::Solved(outline) = drawing { Some(outline) } else { None });
    let outlines: Vec<&Outline> = solved.collect();
    let [wall, floor] = job.milling.allowances.each_ref().map(number);
    match task {
        Task::Train => train(job, outlines[0], wall, path)?,
        Task::Walls => walls(job, &Reach::of(&area(&outlines)?, job.radius + wall, rounding)?, path)?,
        Task::Pilot(_) => pilot(job, &area(&outlines)?, [wall, floor], rounding, path)?,
        Task::Rough | Task::Floor => {
            let tours = Reach::of(&area(&outlines)?, job.radius + wall, rounding)?.tours(job, job.radius)?;
            let (mut cleared, levels) = match task {
                Task::Rough => (0.0, job.levels(job.depth - floor, 0)?),
                _ => (floor - job.depth, vec![-job.depth]),
            };
            for level in levels {
                for tour in tours.iter().take(if path.is_full() { 0 } else { usize::MAX }) {
                    path.cross(tour[0][0].from, job.safe, job);
                    // The level before has cleared this spot.
                    path.height((cleared + job.clearance).min(job.clearance));
                    path.descend(&tour[0], [cleared, level], job.slope(), job);
                    tour.iter().for_each(|lap| path.follow(lap, job.feeds[0]));
                }
                cleared = level;
            }
        }
    }
    path.height(job.safe);
    Ok(())
}

/// What the pockets and islands leave to be cut.
fn area(outlines: &[&Outline]) -> Result<Region, Fault> {
    let (mut pockets, mut islands): (Vec<Chain>, Vec<Chain>) = (Vec::new(), Vec::new());
    for Outline { curves, side } in outlines {
        // The islands in the manual's own example leave out their last side.
        let last_side =
            curves.last().filter(|_| !is_closed(curves)).map(|last| Curve::line(last.to, curves[0].from));
        let curves: &Chain = &curves.iter().copied().chain(last_side).collect();
        if region::area(curves).abs() < SLACK || region::is_tangled(curves) {
            return faulty("a contour of the cycle encloses nothing, or crosses itself");
        }
        let Some(side) = side else { return faulty("a contour of the cycle has no side for the tool") };
        if side.sign() * region::area(curves) > 0.0 { &mut pockets } else { &mut islands }
            .push(curves.clone());
    }
    // The control walks from the first pocket's start, so a start within another pocket means their overlap.
    let start = pockets.first().map(|first| first[0].from);
    let holds_start = |chain: &Chain| {
        let (alone, start) = (std::slice::from_ref(chain), start.unwrap_or_default());
        Region::of(alone, &[]).is_some_and(|inside| inside.contains(start)) && distance(alone, start) > GAP
    };
    match (1..pockets.len()).filter(|&other| holds_start(&pockets[other])).collect::<Vec<usize>>()[..] {
        _ if start.is_none() => return faulty("the contours hold no pocket"),
        _ if islands.iter().any(holds_start) => return faulty("the first pocket starts inside an island"),
        [] => {}
        [1] if pockets.len() == 2 => pockets = Region::overlap(&pockets[0], &pockets[1]).unwrap_or(pockets),
        _ => return faulty("the first pocket starts inside another one, among more than two"),
    }
    Region::of(&pockets, &islands).map_or_else(|| faulty("the islands close a ring"), Ok)
}

/// Where the tool's centre may go.
struct Reach {
    region: Region,
    borders: Vec<Chain>,
}

impl Reach {
    fn of(area: &Region, margin: f64, rounding: f64) -> Result<Self, Fault> {
        let sharp = area.inset(margin);
        let region = if rounding > 0.0 { sharp.inset(rounding).inset(-rounding) } else { sharp.clone() };
        let (borders, walls) = (region.borders(), area.borders());
        if borders.is_empty() {
            return faulty("the tool does not fit the contour");
        }
        if borders.len() != sharp.borders().len() {
            return faulty("the rounding radius does not fit the contour");
        }
        // The parallels are another's work, and a wrong one would cut into the part.
        let points = borders.iter().flatten().flat_map(|curve| [0.0, 0.5].map(|share| curve.at(share)));
        if points.into_iter().any(|point| distance(&walls, point) < margin - GAP || !area.contains(point)) {
            return faulty("no safe path along this contour was found");
        }
        Ok(Self { region, borders })
    }

    /// Whether the tool may follow `curve`, which may start or end on a border.
    fn holds(&self, curve: Curve) -> bool {
        let within = |[share, _]: [f64; 2]| share.min(1.0 - share) * curve.length() > SLACK;
        self.region.contains(curve.at(0.5))
            && !self.borders.iter().flatten().any(|border| curve.meetings(*border).into_iter().any(within))
    }

    /// Laps from the inside out, in groups that the tool can cut without lifting.
    fn tours(&self, job: &Job<'_>, radius: f64) -> Result<Vec<Vec<Chain>>, Fault> {
        let step = job.step_aside(radius);
        let inner = (1..=MAX_RINGS).map(|ring| self.region.inset(step * ring as f64).borders());
        let rings: Vec<Vec<Chain>> =
            [self.borders.clone()].into_iter().chain(inner.take_while(|ring| !ring.is_empty())).collect();
        if rings.len() > MAX_RINGS {
            return faulty("the contour is too large for this tool");
        }
        let mut tours: Vec<Vec<Chain>> = Vec::new();
        for lap in rings.into_iter().rev().flatten().map(|lap| directed(lap, job)) {
            let at = tours.last().and_then(|tour| tour.last()).map(|last| last[0].from);
            let near = at.map(|at| started_near(&lap, at));
            let links = |near: &Chain| at.is_some_and(|at| self.holds(Curve::line(at, near[0].from)));
            match (near.filter(links), tours.last_mut()) {
                (Some(near), Some(tour)) => tour.push(near),
                _ if self.region.contains(lap[0].from) || distance(&self.borders, lap[0].from) < GAP => {
                    tours.push(vec![lap])
                }
                _ => return faulty("no safe path inside this contour was found"),
            }
        }
        Ok(tours)
    }
}

/// The same closed lap, begun where it comes nearest to `point`.
fn started_near(lap: &[Curve], point: Point) -> Chain {
    let index: usize = (0..lap.len())
        .min_by(|&a, &b| lap[a].distance(point).total_cmp(&lap[b].distance(point)))
        .unwrap_or(0);
    let share = lap[index].share_of(point).clamp(0.0, 1.0);
    let all =
        [&[lap[index].part(share, 1.0)], &lap[index + 1..], &lap[..index], &[lap[index].part(0.0, share)]]
            .concat();
    all.into_iter().filter(|curve| curve.length() > 1e-6).collect()
}

fn walls(job: &Job<'_>, reach: &Reach, path: &mut Toolpath) -> Result<(), Fault> {
    for border in &reach.borders {
        let longest =
            border.iter().copied().max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or(border[0]);
        let lap = started_near(border, longest.at(0.5));
        let mut passes = [0.5, 0.25, 0.1].into_iter().map(|share| with_leads(&lap, job.radius * share));
        // A lead touches the border at its end, so it is tried a little short of that.
        let fits = |pass: &Chain| {
            reach.holds(pass[0].part(0.0, 0.9)) && reach.holds(pass[pass.len() - 1].part(0.1, 1.0))
        };
        finish(job, &directed(passes.find(fits).unwrap_or(lap.clone()), job), job.safe, path)?;
    }
    Ok(())
}

fn pilot(
    job: &Job<'_>,
    area: &Region,
    [wall, floor]: [f64; 2],
    rounding: f64,
    path: &mut Toolpath,
) -> Result<(), Fault> {
    for tour in Reach::of(area, job.follower_radius + wall, rounding)?.tours(job, job.follower_radius)? {
        if distance(&area.borders(), tour[0][0].from) < job.radius - SLACK {
            return faulty("the drill is too large for a place where the roughing tool plunges");
        }
        path.cross(tour[0][0].from, job.safe, job);
        let mut reached: f64 = 0.0;
        for level in job.levels(job.depth - floor, 0)? {
            path.height(reached + job.clearance);
            path.plunge(level, job.plunging_feed);
            path.height(job.clearance);
            reached = level;
        }
    }
    Ok(())
}

fn train(job: &Job<'_>, outline: &Outline, allowance: f64, path: &mut Toolpath) -> Result<(), Fault> {
    let both_ways = job.milling.climb.is_zero();
    let passes = match outline.side {
        None => vec![outline.curves.clone()],
        Some(side) => {
            let aside = (job.radius + allowance) * side.sign();
            let turns = !both_ways && (side == Side::Left) != job.climbs();
            let passes = region::parallels(&outline.curves, is_closed(&outline.curves), aside).into_iter();
            passes.map(|pass| if turns { region::reversed(&pass) } else { pass }).collect()
        }
    };
    if passes.iter().all(Vec::is_empty) {
        return faulty("the tool does not fit the contour");
    }
    for mut pass in passes.into_iter().filter(|pass| !pass.is_empty()) {
        for (index, level) in job.levels(job.depth, 0)?.into_iter().enumerate() {
            if index == 0 || path.at.is_some_and(|at| (at - pass[0].from).length() > GAP) {
                path.cross(pass[0].from, job.safe, job);
            }
            path.plunge(level, job.plunging_feed);
            path.follow(&pass, job.feeds[0]);
            pass = if both_ways { region::reversed(&pass) } else { pass };
        }
    }
    Ok(())
}
