//! Areas bounded by lines and arcs: joining them, and their parallels. The work is `cavalier_contours`'.

use std::f64::consts::PI;

use cavalier_contours::core::math::Vector2;
use cavalier_contours::polyline::{
    BooleanOp, BooleanResultInfo, PlineOffsetOptions, PlineSource, PlineSourceMut, Polyline,
};
use cavalier_contours::shape_algorithms::{Shape, ShapeOffsetOptions};

use super::{Curve, Point};

/// Points this close count as one.
const SAME: f64 = 1e-5;

/// Curves that join end to start.
pub(crate) type Chain = Vec<Curve>;

pub(crate) fn reversed(chain: &[Curve]) -> Chain {
    chain.iter().rev().map(|curve| curve.reversed()).collect()
}

pub(crate) fn length(chain: &[Curve]) -> f64 {
    chain.iter().map(|curve| curve.length()).sum()
}

fn polyline(chain: &[Curve], is_closed: bool) -> Polyline {
    let mut line = if is_closed { Polyline::new_closed() } else { Polyline::new() };
    for curve in chain.iter().filter(|curve| curve.length() > 10.0 * SAME) {
        let sweep = curve.bend.map_or(0.0, |bend| bend.sweep);
        // A bulge holds half a turn at most.
        let parts = (sweep.abs() / PI - 1e-9).ceil().max(1.0);
        for from in (0..parts as usize).map(|part| curve.at(part as f64 / parts)) {
            line.add(from.x, from.y, (sweep / parts / 4.0).tan());
        }
    }
    chain.last().filter(|_| !is_closed).into_iter().for_each(|last| line.add(last.to.x, last.to.y, 0.0));
    line
}

fn chain(line: &Polyline) -> Chain {
    let curves = line.iter_segments().map(|(first, second)| {
        let (from, to, bulge) = (Point::new(first.x, first.y), Point::new(second.x, second.y), first.bulge);
        if bulge.abs() < 1e-8 {
            return Curve::line(from, to);
        }
        let centre = (from + to) * 0.5 + (to - from).left() * ((1.0 - bulge * bulge) / (4.0 * bulge));
        Curve::arc(from, to, centre, 4.0 * bulge.atan())
    });
    curves.filter(|curve| curve.length() > SAME).collect()
}

fn turning(mut line: Polyline, sign: f64) -> Polyline {
    if line.area() * sign < 0.0 {
        line.invert_direction_mut();
    }
    line
}

/// Positive for a closed chain that runs counter-clockwise.
pub(crate) fn area(chain: &[Curve]) -> f64 {
    polyline(chain, true).area()
}

/// Whether a closed chain crosses itself.
pub(crate) fn is_tangled(chain: &[Curve]) -> bool {
    polyline(chain, true).scan_for_self_intersect()
}

/// The parts of the parallel at `distance` to the left that keep that distance from all of the chain.
pub(crate) fn parallels(along: &[Curve], is_closed: bool, distance: f64) -> Vec<Chain> {
    let options = PlineOffsetOptions { handle_self_intersects: true, ..Default::default() };
    polyline(along, is_closed).parallel_offset_opt(distance, &options).iter().map(chain).collect()
}

/// The area lies to the left of each of its borders.
#[derive(Clone)]
pub(crate) struct Region(Vec<Polyline>);

/// The outlines of all that `lines` cover, and those of the holes that they enclose between them.
fn united(lines: impl Iterator<Item = Polyline>) -> (Vec<Polyline>, Vec<Polyline>) {
    let (mut outlines, mut holes): (Vec<Polyline>, Vec<Polyline>) = (Vec::new(), Vec::new());
    for mut line in lines {
        holes = holes.iter().flat_map(|hole| combined(hole, &line, BooleanOp::Not).0).collect();
        for other in std::mem::take(&mut outlines) {
            let (mut joined, enclosed) = combined(&other, &line, BooleanOp::Or);
            match (joined.pop(), joined.is_empty()) {
                (Some(one), true) => line = one,
                _ => outlines.push(other),
            }
            holes.extend(enclosed);
        }
        outlines.push(line);
    }
    (outlines, holes)
}

/// Outlines and holes, all counter-clockwise.
fn combined(a: &Polyline, b: &Polyline, operation: BooleanOp) -> (Vec<Polyline>, Vec<Polyline>) {
    let result = a.boolean(b, operation);
    let [outlines, holes] = [result.pos_plines, result.neg_plines]
        .map(|parts| parts.into_iter().map(|part| turning(part.pline, 1.0)).collect());
    (outlines, holes)
}

impl Region {
    /// All of the `pockets` and none of the `islands`. `None` if islands close a ring.
    pub fn of(pockets: &[Chain], islands: &[Chain]) -> Option<Self> {
        let closed = |chain: &Chain| turning(polyline(chain, true), 1.0);
        let (mut outlines, holes) = united(pockets.iter().map(closed));
        let (islands, rings) = united(islands.iter().map(closed).chain(holes));
        // An island that reaches a wall changes the outline, so those within it are found afterwards.
        for island in &islands {
            outlines =
                outlines.iter().flat_map(|outline| combined(outline, island, BooleanOp::Not).0).collect();
        }
        let holes = islands.iter().flat_map(|island| {
            outlines.iter().flat_map(|outline| combined(outline, island, BooleanOp::Not).1)
        });
        let holes: Vec<Polyline> = holes.map(|hole| turning(hole, -1.0)).collect();
        rings.is_empty().then(|| Self([outlines, holes].concat()))
    }

    /// Returns the area that two closed chains have in common, if their outlines cross.
    pub fn overlap(a: &[Curve], b: &[Curve]) -> Option<Vec<Chain>> {
        let result =
            turning(polyline(a, true), 1.0).boolean(&turning(polyline(b, true), 1.0), BooleanOp::And);
        matches!(result.result_info, BooleanResultInfo::Intersected)
            .then(|| result.pos_plines.iter().map(|part| chain(&part.pline)).collect())
    }

    /// Returns the region that lies at least `distance` inside. A negative distance grows the region.
    pub fn inset(&self, distance: f64) -> Self {
        let shape = Shape::from_plines(self.0.clone()).parallel_offset(distance, &ShapeOffsetOptions::new());
        Self(shape.ccw_plines.into_iter().chain(shape.cw_plines).map(|indexed| indexed.polyline).collect())
    }

    pub fn contains(&self, point: Point) -> bool {
        self.0.iter().map(|line| line.winding_number(Vector2::new(point.x, point.y))).sum::<i32>() > 0
    }

    pub fn borders(&self) -> Vec<Chain> {
        self.0.iter().map(chain).filter(|chain| !chain.is_empty()).collect()
    }
}
