//! Solving a free contour: a chain of lines and arcs of which any facts may be given.
//!
//! Each step draws one conclusion, as with ruler and compasses. Where there are two answers, both are followed
//! to the end, so the number of solutions is known and none is ever picked.

mod steps;

use super::corner::Locus;
use super::sketch::{Partial, whole};
use super::{Curve, Point, arc};

/// Steps in all, over every branch.
const MAX_STEPS: usize = 20_000;
/// Radians by which directions may differ that are given as the same.
const KINK: f64 = 0.002;

/// The meaning of the values of a fact. Elements and joints are counted from 0; joint `n` starts element `n`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Clue {
    /// A coordinate of the end, counted from the origin or from a joint.
    End(usize, Option<usize>),
    /// A coordinate of the centre.
    Centre(usize, Option<Anchor>),
    /// The end's distance from a point: x, y, distance.
    Reach,
    /// The end's direction from a point: x, y, degrees.
    Bearing,
    /// Degrees at the start, from the first axis or from another direction.
    Direction(Option<Anchor>),
    /// The length of the chord.
    Length,
    Radius,
    /// The angle that an arc sweeps, in degrees.
    Sweep,
    /// A point at a distance from the line or circle: x, y, distance.
    Beside,
    /// The distance from the line of this element, which is parallel.
    Parallel(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anchor {
    /// The element's own start; as a direction, that in which the element before ends.
    Start,
    /// The centre, or the direction at the start, of this element.
    Element(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Given {
    /// 0 for a line, else the sign of the sweep.
    pub turn: Option<f64>,
    pub tangent: bool,
    pub facts: Vec<(Clue, [f64; 3])>,
}

/// Each names the first element concerned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    Open(usize),
    Contradiction(usize),
    Ambiguous(usize),
}

/// The values of one element that have been solved so far.
#[derive(Clone, Copy, Default)]
struct PartialElement {
    turn: Option<f64>,
    /// A line is fixed by its direction and a point on it.
    direction: Option<Point>,
    through: Option<Point>,
    centre: Partial,
    radius: Option<f64>,
}

#[derive(Clone)]
struct Chain<'g> {
    given: &'g [Given],
    heading: Option<Point>,
    joints: Vec<Partial>,
    found: Vec<PartialElement>,
}

pub(crate) fn solve(
    start: Point,
    heading: Option<Point>,
    given: &[Given],
    tolerance: f64,
) -> Result<Vec<Curve>, Failure> {
    let mut joints = vec![[None; 2]; given.len() + 1];
    joints[0] = partial(start);
    let found: Vec<PartialElement> =
        given.iter().map(|given| PartialElement { turn: given.turn, ..PartialElement::default() }).collect();
    let mut open = vec![Chain { given, heading, joints, found }];
    let (mut solution, mut furthest): (Option<Vec<Curve>>, usize) = (None, 0);
    for _ in 0..MAX_STEPS {
        let Some(chain) = open.pop() else { return solution.ok_or(Failure::Contradiction(furthest)) };
        let curves: Vec<Option<Curve>> = (0..given.len()).map(|index| chain.curve(index)).collect();
        let misfit = |&index: &usize| curves[index].is_some_and(|curve| !chain.fits(index, curve, tolerance));
        if let Some(index) = (0..given.len()).find(misfit) {
            furthest = furthest.max(index);
            continue;
        }
        let Some(first_open) = curves.iter().position(Option::is_none) else {
            let curves: Vec<Curve> = curves.into_iter().flatten().collect();
            let known = solution.get_or_insert_with(|| curves.clone());
            let apart =
                |index: usize, share: f64| (known[index].at(share) - curves[index].at(share)).length();
            match (0..curves.len()).find(|&index| apart(index, 0.5).max(apart(index, 1.0)) > tolerance) {
                Some(index) => return Err(Failure::Ambiguous(index)),
                None => continue,
            }
        };
        let Some(branches) = chain.step() else { return Err(Failure::Open(first_open)) };
        furthest = furthest.max(if branches.is_empty() { first_open } else { 0 });
        open.extend(branches);
    }
    Err(Failure::Ambiguous(0))
}

fn partial(point: Point) -> Partial {
    [Some(point.x), Some(point.y)]
}

fn point([x, y, _]: [f64; 3]) -> Point {
    Point::new(x, y)
}

impl Chain<'_> {
    fn facts(&self, index: usize, wanted: Clue) -> impl Iterator<Item = [f64; 3]> {
        self.given[index].facts.iter().filter(move |fact| fact.0 == wanted).map(|fact| fact.1)
    }

    fn value(&self, index: usize, wanted: Clue) -> Option<f64> {
        self.facts(index, wanted).next().map(|values| values[0])
    }

    fn ends(&self, index: usize) -> [Option<Point>; 2] {
        [whole(self.joints[index]), whole(self.joints[index + 1])]
    }

    fn is_line(&self, index: usize) -> bool {
        self.given[index].turn == Some(0.0)
    }

    /// The centre, and the radius signed as the sweep.
    fn circle(&self, index: usize) -> Option<(Point, f64)> {
        let found = self.found[index];
        Some((whole(found.centre)?, found.radius? * found.turn?))
    }

    /// The line or circle of an element, moved `aside` to its left.
    fn locus(&self, index: usize, aside: f64) -> Option<Locus> {
        let found = self.found.get(index)?;
        match self.circle(index) {
            Some((centre, radius)) => Some(Locus::Circle { centre, radius: (radius - aside).abs() }),
            None => found.through.zip(found.direction).map(|(through, direction)| Locus::Line {
                through: through + direction.left() * aside,
                direction,
            }),
        }
    }

    /// The element that meets end 0 or 1 of this one without a kink.
    fn smooth_neighbour(&self, index: usize, end: usize) -> Option<usize> {
        self.given.get(index + end).filter(|given| given.tangent).and((index + 2 * end).checked_sub(1))
    }

    /// The direction at end 0 or 1, as far as the element's own line or circle tells.
    fn own_direction(&self, index: usize, end: usize) -> Option<Point> {
        let found = self.found[index];
        found
            .direction
            .or_else(|| ((self.ends(index)[end]? - whole(found.centre)?).left() * found.turn?).unit())
    }

    fn arrival(&self, index: usize) -> Option<Point> {
        index.checked_sub(1).map_or(self.heading, |before| self.own_direction(before, 1))
    }

    /// The directions that the facts and the neighbours ask for at end 0 or 1.
    fn required_directions(&self, index: usize, end: usize) -> Vec<Point> {
        let stated = |element: usize| {
            self.given[element].facts.iter().filter_map(move |(clue, values)| {
                let from = match clue {
                    Clue::Direction(None) => Point::new(1.0, 0.0),
                    Clue::Direction(Some(Anchor::Start)) => self.arrival(element)?,
                    Clue::Direction(Some(Anchor::Element(other))) => self.own_direction(*other, 0)?,
                    _ => return None,
                };
                Some(from.rotated(values[0].to_radians()))
            })
        };
        match (end, self.smooth_neighbour(index, end)) {
            (0, _) => {
                stated(index).chain(self.arrival(index).filter(|_| self.given[index].tangent)).collect()
            }
            (_, Some(next)) => stated(next).chain(self.own_direction(next, 0)).collect(),
            _ => Vec::new(),
        }
    }

    fn curve(&self, index: usize) -> Option<Curve> {
        let [Some(from), Some(to)] = self.ends(index) else { return None };
        if self.is_line(index) {
            return Some(Curve::line(from, to));
        }
        self.circle(index).map(|(centre, radius)| arc::about(from, to, centre, radius.signum()))
    }

    /// Whether `curve` agrees with all that is given or has been found.
    fn fits(&self, index: usize, curve: Curve, tolerance: f64) -> bool {
        let (found, near) = (self.found[index], |a: f64, b: f64| (a - b).abs() <= tolerance);
        let Some(start) = curve.start_direction() else { return false };
        let radius = curve.bend.map_or(0.0, |bend| (curve.from - bend.centre).length());
        let slack = KINK + tolerance / if curve.bend.is_some() { radius } else { curve.length() };
        let aside = |point: Point| {
            curve
                .bend
                .map_or(start.cross(point - curve.from), |bend| (point - bend.centre).length() - radius)
                .abs()
        };
        let holds = |&(clue, values): &(Clue, [f64; 3])| match clue {
            Clue::End(axis, from) => from
                .map_or(Some(0.0), |joint| self.joints[joint][axis])
                .is_none_or(|origin| near([curve.to.x, curve.to.y][axis], origin + values[0])),
            Clue::Centre(axis, from) => self
                .centre_origin(index, axis, from)
                .zip(found.centre[axis])
                .is_none_or(|(origin, centre)| near(centre, origin + values[0])),
            Clue::Reach => near((curve.to - point(values)).length(), values[2]),
            Clue::Bearing => {
                let way = curve.to - point(values);
                near((way - Point::at_degrees(values[2]) * way.length()).length(), 0.0)
            }
            Clue::Direction(_) => true,
            Clue::Length => near((curve.to - curve.from).length(), values[0]),
            Clue::Radius => near(radius, values[0].abs()),
            Clue::Sweep => near(curve.length(), radius * values[0].abs().to_radians()),
            Clue::Beside => near(aside(point(values)), values[2].abs()),
            Clue::Parallel(other) => self.curve(other).is_none_or(|other| {
                near(aside(other.from), values[0].abs()) && near(aside(other.to), values[0].abs())
            }),
        };
        let asked = self.required_directions(index, 0).into_iter().chain(found.direction);
        curve.mismatch() <= tolerance
            && asked.into_iter().all(|direction| direction.angle_to(start).abs() <= slack)
            && self.given[index].facts.iter().all(holds)
    }
}
