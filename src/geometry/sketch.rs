//! Finding the points that a chain of lines and arcs leaves open.
//!
//! Each rule gathers the lines and circles that a point must lie on, and crosses two of them. Tangency is
//! used only where nothing else helps, since programs leave it unsaid whether a joint is smooth.

use super::corner::{Locus, crossings};
use super::{Curve, NOISE, Point, arc, crossing};

pub(super) type Partial = [Option<f64>; 2];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Draft {
    pub end: Partial,
    /// The increments from the start to the end.
    pub step: Partial,
    /// In each coordinate, -1 picks the smaller of two solutions and 1 the larger.
    pub pick: [f64; 2],
    pub far: bool,
    pub smooth_start: bool,
    pub direction: Option<Point>,
    /// The length of a line, or the radius of an arc.
    pub size: Option<f64>,
    /// 0 for a line, else the sign of the arc's sweep.
    pub turn: f64,
    pub centre: Partial,
    pub centre_step: Partial,
    /// `end` is only a point on the element, which ends at its first (negative) or second crossing with the next.
    pub crossing: Option<f64>,
}

/// Why the element at an index has no solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unsolved {
    Open,
    /// Its values disagree by this much.
    Contradiction(f64),
}

struct Solver {
    drafts: Vec<Draft>,
    /// The ends of the elements. There is one more joint than there are elements.
    joints: Vec<Partial>,
    heading: Option<Point>,
    uses_tangency: bool,
}

pub(super) fn whole([x, y]: Partial) -> Option<Point> {
    Some(Point::new(x?, y?))
}

pub(super) fn known_lines([x, y]: Partial) -> impl Iterator<Item = Locus> {
    let line = |through: Point, direction: Point| Locus::Line { through, direction };
    let first = x.map(|x| line(Point::new(x, 0.0), Point::new(0.0, 1.0)));
    first.into_iter().chain(y.map(|y| line(Point::new(0.0, y), Point::new(1.0, 0.0))))
}

/// Returns the crossings of the first two loci that meet.
pub(super) fn first_crossings(loci: &[Locus]) -> Vec<Point> {
    let pairs = (1..loci.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs.map(|(a, b)| crossings(loci[a], loci[b])).find(|points| !points.is_empty()).unwrap_or_default()
}

/// Makes `a + step = b` hold, and says whether that told anything new.
fn link(a: &mut Partial, step: Partial, b: &mut Partial) -> bool {
    let before = (*a, *b);
    for axis in 0..2 {
        b[axis] = b[axis].or(a[axis].zip(step[axis]).map(|(a, step)| a + step));
        a[axis] = a[axis].or(b[axis].zip(step[axis]).map(|(b, step)| b - step));
    }
    before.0.iter().chain(&before.1).flatten().count() != a.iter().chain(b.iter()).flatten().count()
}

/// Returns one result for each draft. `heading` is the direction in which the chain is entered.
pub(crate) fn solve(
    start: Partial,
    heading: Option<Point>,
    drafts: &[Draft],
    tolerance: f64,
) -> Vec<Result<Curve, Unsolved>> {
    let joints: Vec<Partial> = [start]
        .into_iter()
        .chain(drafts.iter().map(|draft| if draft.crossing.is_some() { [None; 2] } else { draft.end }))
        .collect();
    let mut solver = Solver { drafts: drafts.to_vec(), joints, heading, uses_tangency: false };
    let count = drafts.len();
    let mut first_open: usize = 0;
    loop {
        solver.uses_tangency = false;
        while (first_open..count).fold(false, |found, index| solver.advance(index) | found) {}
        first_open = (first_open..count).find(|&index| !solver.is_done(index)).unwrap_or(count);
        solver.uses_tangency = true;
        if !(first_open..count).any(|index| solver.advance(index)) {
            return (0..count).map(|index| solver.curve(index, tolerance)).collect();
        }
    }
}

impl Solver {
    fn ends(&self, index: usize) -> [Option<Point>; 2] {
        [whole(self.joints[index]), whole(self.joints[index + 1])]
    }

    fn is_done(&self, index: usize) -> bool {
        let draft = &self.drafts[index];
        self.ends(index).iter().all(Option::is_some) && (draft.turn == 0.0 || whole(draft.centre).is_some())
    }

    fn advance(&mut self, index: usize) -> bool {
        if let Some(choice) = self.drafts[index].crossing {
            let Some((end, centre)) =
                self.ends(index)[0].filter(|_| self.ends(index)[1].is_none()).and_then(|from| {
                    crossing::end(from, &self.drafts[index], self.drafts.get(index + 1)?, choice)
                })
            else {
                return false;
            };
            self.joints[index + 1] = [Some(end.x), Some(end.y)];
            self.drafts[index].centre = [centre.map(|centre| centre.x), centre.map(|centre| centre.y)];
            return true;
        }
        let (before, after) = self.joints.split_at_mut(index + 1);
        let draft = &mut self.drafts[index];
        link(&mut before[index], draft.step, &mut after[0])
            || link(&mut before[index], draft.centre_step, &mut draft.centre)
            || self.find_centre(index)
            || self.find_end(index)
            || (self.uses_tangency && self.find_tangent(index))
    }

    fn circle(&self, index: usize) -> Option<(Point, f64)> {
        let centre = whole(self.drafts.get(index)?.centre)?;
        let on_it = self.ends(index).into_iter().flatten().next();
        Some((centre, on_it.map(|point| (point - centre).length()).or(self.drafts[index].size)?))
    }

    fn direction(&self, index: usize) -> Option<Point> {
        let draft = self.drafts.get(index).filter(|draft| draft.turn == 0.0)?;
        if let [Some(from), Some(to)] = self.ends(index) {
            return (to - from).unit();
        }
        draft.direction.or_else(|| whole(draft.step)?.unit()).or_else(|| {
            // A line that keeps one coordinate runs along the other axis, toward what follows.
            let [from, to] = [self.joints[index], self.joints[index + 1]];
            let keeps = |axis: usize| {
                draft.step[axis] == Some(0.0) || (from[axis].is_some() && from[axis] == to[axis])
            };
            let along = 1 - (0..2).find(|&axis| keeps(axis))?;
            let earlier = self.joints[..=index].iter().rev().find_map(|joint| joint[along]);
            let later = self.joints[index + 1..].iter().find_map(|joint| joint[along]);
            let sign = earlier.zip(later).map_or(-1.0, |(earlier, later)| (later - earlier).signum());
            Some(if along == 0 { Point::new(sign, 0.0) } else { Point::new(0.0, sign) })
        })
    }

    /// The line or circle of an element, moved `aside` to its left.
    fn locus(&self, index: usize, aside: f64) -> Option<Locus> {
        if let Some((centre, radius)) = self.circle(index) {
            return Some(Locus::Circle { centre, radius: (radius - aside * self.drafts[index].turn).abs() });
        }
        let direction = self.direction(index)?;
        let through = self.ends(index).into_iter().flatten().next().or_else(|| {
            // One coordinate fixes a line along the other axis.
            let [x, y] = [0, 1].map(|axis| self.joints[index][axis].or(self.joints[index + 1][axis]));
            y.filter(|_| direction.y == 0.0)
                .map(|y| Point::new(0.0, y))
                .or(x.filter(|_| direction.x == 0.0).map(|x| Point::new(x, 0.0)))
        })?;
        Some(Locus::Line { through: through + direction.left() * aside, direction })
    }

    fn is_smooth(&self, joint: usize) -> bool {
        self.uses_tangency && self.drafts.get(joint).is_some_and(|draft| draft.smooth_start)
    }

    /// The direction that the element `neighbour` has at `point`.
    fn tangent(&self, neighbour: Option<usize>, point: Point) -> Option<Point> {
        let Some(index) = neighbour else { return self.heading };
        match self.circle(index) {
            Some((centre, _)) => ((point - centre).left() * self.drafts[index].turn).unit(),
            None => self.direction(index),
        }
    }

    /// The smooth joints of an element: each neighbour, and the joint if it is known.
    fn smooth_joints(&self, index: usize) -> impl Iterator<Item = (Option<usize>, Option<Point>)> {
        let [from, to] = self.ends(index);
        let joints = [(index, index.checked_sub(1), from), (index + 1, Some(index + 1), to)];
        joints.into_iter().filter(|joint| self.is_smooth(joint.0)).map(|(_, neighbour, at)| (neighbour, at))
    }

    fn choose(&self, index: usize, points: Vec<Point>) -> Option<Point> {
        let draft = &self.drafts[index];
        let from = self.joints[..=index].iter().rev().find_map(|&joint| whole(joint))?;
        let rank = |point: &Point| match draft.pick {
            [0.0, 0.0] => (*point - from).length() * if draft.far { -1.0 } else { 1.0 },
            [x, y] => -(x * point.x + y * point.y),
        };
        // An element has a length, so its own start is no solution.
        let is_new = |point: &Point| (*point - from).length() > 1e-4 || points.len() == 1;
        points.iter().copied().filter(is_new).min_by(|a, b| rank(a).total_cmp(&rank(b)))
    }

    fn find_centre(&mut self, index: usize) -> bool {
        let draft = self.drafts[index];
        if draft.turn == 0.0 || whole(draft.centre).is_some() {
            return false;
        }
        let [from, to] = self.ends(index);
        let mut loci: Vec<Locus> = known_lines(draft.centre).collect();
        let mut found: Option<Point> = None;
        if let Some((from, to)) = from.zip(to) {
            let by_radius =
                draft.size.and_then(|radius| arc::by_radius(from, to, radius, draft.turn, f64::MAX));
            found = by_radius.and_then(|curve| Some(curve.bend?.centre)).filter(|_| loci.is_empty());
            let across = (to - from).left().unit();
            loci.extend(across.map(|direction| Locus::Line { through: (from + to) * 0.5, direction }));
        }
        for (neighbour, at) in self.smooth_joints(index) {
            match (at.and_then(|at| Some((at, self.tangent(neighbour, at)?))), draft.size) {
                (Some((at, along)), Some(radius)) => {
                    found = found.or(Some(at + along.left() * (radius * draft.turn)));
                }
                (Some((at, along)), None) => loci.push(Locus::Line { through: at, direction: along.left() }),
                (None, Some(radius)) => {
                    loci.extend(neighbour.and_then(|neighbour| self.locus(neighbour, radius * draft.turn)));
                }
                (None, None) => {}
            }
        }
        let about = |centre: Point| Some(Locus::Circle { centre, radius: draft.size? });
        loci.extend([from, to].into_iter().flatten().filter_map(about));
        // A part of the centre that cannot be found is 0, as on other controls.
        let plain = from.filter(|_| to.is_some() && draft.centre_step != [None; 2]).map(|from| {
            from + Point::new(draft.centre_step[0].unwrap_or(0.0), draft.centre_step[1].unwrap_or(0.0))
        });
        // With an open start, it is the element before whose end is being chosen.
        let chooser = if from.is_none() { index.saturating_sub(1) } else { index };
        let Some(centre) = found.or_else(|| self.choose(chooser, first_crossings(&loci))).or(plain) else {
            return false;
        };
        self.drafts[index].centre = [Some(centre.x), Some(centre.y)];
        true
    }

    fn find_end(&mut self, index: usize) -> bool {
        let [from, to] = self.ends(index);
        if to.is_some() {
            return false;
        }
        let draft = &self.drafts[index];
        let mut loci: Vec<Locus> = known_lines(self.joints[index + 1]).collect();
        loci.extend(self.locus(index, 0.0));
        let reach = from.zip(draft.size).filter(|_| draft.turn == 0.0);
        loci.extend(reach.map(|(centre, radius)| Locus::Circle { centre, radius }));
        loci.extend(self.locus(index + 1, 0.0));
        let mut points = first_crossings(&loci);
        if let (Some((from, direction)), 2) = (from.zip(draft.direction), points.len()) {
            points.retain(|&point| (point - from).dot(direction) > 0.0);
        }
        if let [a, b] = points[..] {
            // Loci that touch cross twice by a rounding error, and far apart for its size.
            let is_smooth = self.drafts.get(index + 1).is_some_and(|next| next.smooth_start);
            if (a - b).length() < if is_smooth { 0.2 } else { 1e-4 } {
                points = vec![(a + b) * 0.5];
            }
        }
        let Some(end) = self.choose(index, points) else { return false };
        self.joints[index + 1] = [Some(end.x), Some(end.y)];
        true
    }

    /// Gives a line its direction, or the point where it touches an arc.
    fn find_tangent(&mut self, index: usize) -> bool {
        if self.drafts[index].turn != 0.0 || self.locus(index, 0.0).is_some() {
            return false;
        }
        // Each end lies on a circle, or is one of radius 0; the radius is signed to the left.
        let rim = |side: usize| {
            let neighbour = (index + 2 * side).checked_sub(1).filter(|_| self.is_smooth(index + side));
            self.ends(index)[side].map(|point| (point, 0.0)).or_else(|| {
                self.circle(neighbour?)
                    .map(|(centre, radius)| (centre, radius * self.drafts[neighbour.unwrap_or(0)].turn))
            })
        };
        let rims = [rim(0), rim(1)];
        let inherited = self.smooth_joints(index).find_map(|(neighbour, at)| self.tangent(neighbour, at?));
        let common = rims[0].zip(rims[1]).and_then(|((first, a), (second, b))| {
            let sine = (b - a) / (second - first).length();
            (second - first).unit().filter(|_| sine.abs() <= 1.0).map(|way| way.rotated(-sine.asin()))
        });
        let Some(direction) = self.direction(index).or(common).or(inherited) else { return false };
        let mut is_new = self.drafts[index].direction.replace(direction).is_none();
        for (side, (centre, radius)) in (0..2).filter_map(|side| Some((side, rims[side]?))) {
            if self.ends(index)[side].is_none() {
                let touch = centre - direction.left() * radius;
                let [x, y] = self.joints[index + side];
                (self.joints[index + side], is_new) = ([x.or(Some(touch.x)), y.or(Some(touch.y))], true);
            }
        }
        is_new
    }

    fn curve(&self, index: usize, tolerance: f64) -> Result<Curve, Unsolved> {
        let draft = &self.drafts[index];
        let [Some(from), Some(to)] = self.ends(index) else { return Err(Unsolved::Open) };
        let (curve, size, error) = if draft.turn == 0.0 {
            let aside = draft.direction.map_or(0.0, |direction| direction.cross(to - from).abs());
            (Curve::line(from, to), (to - from).length(), aside)
        } else {
            let centre = whole(draft.centre).ok_or(Unsolved::Open)?;
            let curve = arc::about(from, to, centre, draft.turn);
            let radius = (from - centre).length();
            (curve, radius, if radius < NOISE { f64::INFINITY } else { curve.mismatch() })
        };
        let error = error.max(draft.size.map_or(0.0, |given| (given.abs() - size).abs()));
        if error <= tolerance { Ok(curve) } else { Err(Unsolved::Contradiction(error)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends(drafts: &[Draft]) -> Vec<(f64, f64)> {
        let short = |value: f64| (value * 1e4).round() / 1e4 + 0.0;
        let curves = solve([Some(0.0); 2], None, drafts, 0.01).into_iter().map(Result::unwrap);
        curves.map(|curve| (short(curve.to.x), short(curve.to.y))).collect()
    }

    #[test]
    fn an_arc_of_which_only_the_radius_is_known_touches_both_lines() {
        let first = Draft { step: [None, Some(0.0)], ..Draft::default() };
        let arc = Draft { turn: 1.0, size: Some(4.0), smooth_start: true, ..Draft::default() };
        let up = Some(Point::new(0.0, 1.0));
        let last =
            Draft { end: [Some(10.0), Some(9.0)], direction: up, smooth_start: true, ..Draft::default() };
        assert_eq!(ends(&[first, arc, last]), [(6.0, 0.0), (10.0, 4.0), (10.0, 9.0)]);
    }

    #[test]
    fn a_line_from_a_point_touches_a_circle() {
        // A 3-4-5 triangle: the tangent is 4 long, and leans by asin(3/5).
        let centre = [Some(5.0), Some(0.0)];
        let arc =
            Draft { turn: -1.0, centre, end: [Some(8.0), Some(0.0)], smooth_start: true, ..Draft::default() };
        assert_eq!(ends(&[Draft::default(), arc])[0], (3.2, 2.4));
    }

    #[test]
    fn the_far_crossing_is_taken_on_request() {
        let line = Draft { direction: Some(Point::new(1.0, 0.0)), ..Draft::default() };
        let arc = Draft {
            turn: 1.0,
            centre: [Some(10.0), Some(3.0)],
            end: [Some(10.0), Some(8.0)],
            ..Draft::default()
        };
        assert_eq!(ends(&[line, arc])[0], (6.0, 0.0));
        assert_eq!(ends(&[Draft { far: true, ..line }, arc])[0], (14.0, 0.0));
    }
}
