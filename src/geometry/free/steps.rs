//! The conclusions that can be drawn about one element.

use super::{Anchor, Chain, Clue, partial, point};
use crate::geometry::corner::Locus;
use crate::geometry::sketch::{first_crossings, known_lines, whole};
use crate::geometry::{Curve, NOISE, Point};

/// The direction of the line that has each point at its signed distance to the left.
fn common_tangent((first, a): (Point, f64), (second, b): (Point, f64)) -> Option<Point> {
    let sine = (b - a) / (second - first).length();
    (second - first)
        .unit()
        .filter(|_| sine.abs() <= 1.0 + 1e-4)
        .map(|way| way.rotated(-sine.clamp(-1.0, 1.0).asin()))
}

fn both_signs(value: f64) -> Vec<f64> {
    if value == 0.0 { vec![0.0] } else { vec![value, -value] }
}

/// Returns the points where two of the loci meet, or `None` if no two of them fix a point.
fn fixed_by(loci: &[Locus]) -> Option<Vec<Point>> {
    let (lines, circles): (Vec<Locus>, Vec<Locus>) =
        loci.iter().partition(|locus| matches!(locus, Locus::Line { .. }));
    let points = first_crossings(&[lines.as_slice(), &circles].concat());
    let is_miss = !circles.is_empty() && !lines.is_empty();
    (!points.is_empty() || is_miss).then_some(points)
}

impl Chain<'_> {
    pub(super) fn with<T>(
        &self,
        answers: impl IntoIterator<Item = T>,
        set: impl Fn(&mut Self, T),
    ) -> Option<Vec<Self>> {
        let branch = |answer: T| {
            let mut chain = self.clone();
            set(&mut chain, answer);
            chain
        };
        Some(answers.into_iter().map(branch).collect())
    }

    /// The conclusion with the fewest answers, as a chain for each.
    pub(super) fn step(&self) -> Option<Vec<Self>> {
        let mut best: Option<Vec<Self>> = None;
        type Rule<T> = fn(&T, usize) -> Option<Vec<T>>;
        let rules: [Rule<Self>; 4] =
            [Self::find_coordinate, Self::find_line, Self::find_circle, Self::find_end];
        for rule in rules {
            for branches in (0..self.given.len()).filter_map(|index| rule(self, index)) {
                if branches.len() <= 1 {
                    return Some(branches);
                }
                best = best.filter(|best| best.len() <= branches.len()).or(Some(branches));
            }
        }
        best
    }

    pub(super) fn centre_origin(&self, index: usize, axis: usize, from: Option<Anchor>) -> Option<f64> {
        match from {
            None => Some(0.0),
            Some(Anchor::Start) => self.joints[index][axis],
            Some(Anchor::Element(other)) => self.found[other].centre[axis],
        }
    }

    pub(super) fn find_coordinate(&self, index: usize) -> Option<Vec<Self>> {
        self.given[index].facts.iter().find_map(|&(clue, [value, ..])| match clue {
            Clue::End(axis, from) => {
                match (self.joints[index + 1][axis], from.map_or(Some(0.0), |joint| self.joints[joint][axis]))
                {
                    (None, Some(origin)) => {
                        self.with([origin + value], |chain, at| chain.joints[index + 1][axis] = Some(at))
                    }
                    (Some(end), None) => {
                        self.with(from, |chain, joint| chain.joints[joint][axis] = Some(end - value))
                    }
                    _ => None,
                }
            }
            Clue::Centre(axis, from) if self.found[index].centre[axis].is_none() => {
                let at = self.centre_origin(index, axis, from)? + value;
                self.with([at], |chain, at| chain.found[index].centre[axis] = Some(at))
            }
            _ => None,
        })
    }

    /// The points that a line passes, each with the distances to the line's left that it may have.
    pub(super) fn guide_points(&self, index: usize) -> Vec<(Point, Vec<f64>)> {
        let rim = |end: usize| {
            let touched = || self.circle(self.smooth_neighbour(index, end)?);
            self.ends(index)[end]
                .map(|joint| (joint, 0.0))
                .or_else(touched)
                .map(|(at, aside)| (at, vec![aside]))
        };
        let beside = self.facts(index, Clue::Beside).map(|values| (point(values), both_signs(values[2])));
        let parallel = self.given[index].facts.iter().filter_map(|(clue, values)| match clue {
            Clue::Parallel(other) => Some((self.found[*other].through?, both_signs(values[0]))),
            _ => None,
        });
        rim(0).into_iter().chain(rim(1)).chain(beside).chain(parallel).collect()
    }

    pub(super) fn find_line(&self, index: usize) -> Option<Vec<Self>> {
        let found = Some(self.found[index]).filter(|_| self.is_line(index))?;
        let guides = self.guide_points(index);
        let Some(direction) = found.direction else {
            let set = |chain: &mut Self, direction: Point| chain.found[index].direction = Some(direction);
            let chord = match self.ends(index) {
                [Some(from), Some(to)] => (to - from).unit(),
                _ => None,
            };
            if let Some(direction) = chord
                .or(self.required_directions(index, 0).pop())
                .or(self.required_directions(index, 1).pop())
            {
                return self.with([direction], set);
            }
            if let Some(other) = self.given[index].facts.iter().find_map(|fact| match fact.0 {
                Clue::Parallel(other) => Some(other),
                _ => None,
            }) {
                let along = self.found[other].direction?;
                return self.with([along, -along], set);
            }
            let [first, rest @ ..] = &guides[..] else { return None };
            let second = rest.iter().find(|other| (other.0 - first.0).length() > NOISE)?;
            let pairs =
                first.1.iter().flat_map(|&a| second.1.iter().map(move |&b| ((first.0, a), (second.0, b))));
            // A point beside the line may lie ahead of its start or behind it.
            return self
                .with(pairs.flat_map(|(a, b)| [common_tangent(a, b), common_tangent(b, a)]).flatten(), set);
        };
        let set = |chain: &mut Self, through: Point| chain.found[index].through = Some(through);
        match guides.first() {
            _ if found.through.is_some() => None,
            Some((at, asides)) => self.with(asides.iter().map(|&aside| *at - direction.left() * aside), set),
            // One coordinate fixes a line along the other axis.
            None => [self.joints[index], self.joints[index + 1]].into_iter().flat_map(known_lines).find_map(
                |line| {
                    let Locus::Line { through, direction: along } = line else { return None };
                    self.with([through], set).filter(|_| along.cross(direction).abs() < 1e-9)
                },
            ),
        }
    }

    pub(super) fn find_circle(&self, index: usize) -> Option<Vec<Self>> {
        let (found, ends) = (Some(self.found[index]).filter(|_| !self.is_line(index))?, self.ends(index));
        let Some(turn) = found.turn else {
            return self.with([1.0, -1.0], |chain, turn| chain.found[index].turn = Some(turn));
        };
        let passed = self.facts(index, Clue::Beside).filter(|values| values[2] == 0.0).map(point);
        let points: Vec<Point> = ends.into_iter().flatten().chain(passed).collect();
        let neighbours = || (0..2).filter_map(|end| self.smooth_neighbour(index, end));
        if found.radius.is_none() {
            let set = |chain: &mut Self, radius: f64| chain.found[index].radius = Some(radius.abs());
            let chord = ends[0].zip(ends[1]).map(|(from, to)| (to - from).length());
            let by_sweep = chord.or(self.value(index, Clue::Length)).zip(self.value(index, Clue::Sweep));
            let by_sweep = by_sweep.map(|(chord, degrees)| chord / 2.0 / (degrees.to_radians() / 2.0).sin());
            let by_point =
                whole(found.centre).zip(points.first()).map(|(centre, on)| (*on - centre).length());
            if let Some(radius) =
                self.value(index, Clue::Radius).or(by_point).or(by_sweep.filter(|radius| radius.abs() < 1e7))
            {
                return self.with([radius], set);
            }
            if let Some(centre) = whole(found.centre) {
                return neighbours().find_map(|other| match self.locus(other, 0.0)? {
                    Locus::Line { through, direction } => self.with([direction.cross(centre - through)], set),
                    Locus::Circle { centre: theirs, radius } => {
                        self.with([radius, -radius].map(|radius| (centre - theirs).length() + radius), set)
                    }
                });
            }
        }
        if whole(found.centre).is_some() {
            return None;
        }
        let set = |chain: &mut Self, centre: Point| chain.found[index].centre = partial(centre);
        let mut loci: Vec<Locus> = known_lines(found.centre).collect();
        for (at, along) in (0..2).filter_map(|end| ends[end].zip(self.required_directions(index, end).pop()))
        {
            if let Some(radius) = found.radius {
                return self.with([at + along.left() * (radius * turn)], set);
            }
            loci.push(Locus::Line { through: at, direction: along.left() });
        }
        loci.extend(points.windows(2).filter_map(|pair| {
            Some(Locus::Line {
                through: (pair[0] + pair[1]) * 0.5,
                direction: (pair[1] - pair[0]).left().unit()?,
            })
        }));
        if let Some(radius) = found.radius {
            loci.extend(points.first().map(|&centre| Locus::Circle { centre, radius }));
            loci.extend(neighbours().filter_map(|other| self.locus(other, radius * turn)));
        }
        self.with(fixed_by(&loci)?, set)
    }

    /// The joint at the end of the element.
    pub(super) fn find_end(&self, index: usize) -> Option<Vec<Self>> {
        let ([from, None], next) = (self.ends(index), index + 1) else { return None };
        let set = |chain: &mut Self, end: Point| chain.joints[next] = partial(end);
        let smooth = self.smooth_neighbour(index, 1);
        let along = self.required_directions(index, 1).pop().or(smooth.and(self.found[index].direction));
        match (self.circle(index), smooth.and_then(|next| self.circle(next)), along) {
            (Some((centre, radius)), _, Some(along)) | (_, Some((centre, radius)), Some(along)) => {
                return self.with([centre - along.left() * radius], set);
            }
            (Some((first, a)), Some((second, b)), _) if (a - b).abs() > NOISE => {
                return self.with([first + (second - first) * (a / (a - b))], set);
            }
            _ => {}
        }
        if let (Some(from), Some((centre, radius)), Some(degrees)) =
            (from, self.circle(index), self.value(index, Clue::Sweep))
        {
            return self.with([Curve::swept(from, centre, degrees.to_radians().copysign(radius)).to], set);
        }
        let mut loci: Vec<Locus> = known_lines(self.joints[next]).collect();
        let ray = |values: [f64; 3]| Locus::Line {
            through: point(values),
            direction: Point::at_degrees(values[2]),
        };
        loci.extend(self.facts(index, Clue::Bearing).map(ray));
        // Elements that touch would cross anywhere near that point, by their rounding.
        loci.extend(self.locus(index, 0.0).or(smooth.and_then(|next| self.locus(next, 0.0))));
        loci.extend(self.locus(next, 0.0).filter(|_| smooth.is_none()));
        let about = |(centre, radius): (Point, f64)| Locus::Circle { centre, radius };
        loci.extend(self.facts(index, Clue::Reach).map(|values| about((point(values), values[2]))));
        loci.extend(from.zip(self.value(index, Clue::Length)).map(about));
        if next < self.given.len() {
            loci.extend(self.ends(next)[1].zip(self.value(next, Clue::Length)).map(about));
        }
        self.with(fixed_by(&loci)?, set)
    }
}
